"""An experiment's results in the paper's layout: a line per instance or density, columns per finder."""

from dataclasses import dataclass, replace
from functools import cached_property

from nfbench import __version__
from nfbench.experiments.summary import Results
from nfbench.formats.reading import JsonObject
from nfbench.reporting.table import Figure, Table, to_json

Cells = list[tuple[tuple[str, ...], str]]  # (heading, cell)

_ADJACENCY = {"lower": "lower (the strictly lower triangle, as in the paper)", "full": "full (symmetric)"}
_FAR = 0.15  # from the paper's figure


def _is_far(figures: JsonObject, key: str) -> bool:
    return abs(figures["difference"][key]) > _FAR * figures["paper"][key]


def figure(value: float | None, decimals: int = 1) -> Figure:
    return Figure("" if value is None else value if isinstance(value, int) else f"{value:.{decimals}f}")


def share(value: float | None, flat: bool = False) -> Figure:
    return figure(value, 4) if flat or value is None else Figure(f"{value:.1%}")


def size_label(shape: list[int]) -> str:
    return str(shape[0]) if shape[0] == shape[1] else f"{shape[0]}x{shape[1]}"


def row_label(keys: JsonObject) -> str:
    return keys.get("instance") or f"random {size_label(keys['shape'])}, density {keys['density']:g}"


@dataclass
class ResultsView:
    results: Results
    compare_paper: bool = False
    show_times: bool = False
    reference: bool = False
    spells_shape: bool = False  # Where "size" also means a biclique's edges, the graph's is headed otherwise.

    def render(self, output_format: str) -> str:
        if output_format == "json":
            return to_json(self.document())
        if output_format == "text" and self.compare_paper:
            return self._beside_the_paper().render("text")
        return self.table(flat=output_format == "csv").render(output_format)

    def _beside_the_paper(self) -> Table:
        """With the paper's figures on a line of their own, which fits a terminal."""
        table = replace(self, compare_paper=False).table()
        lines = []
        for r, line in enumerate(table.rows):
            printed: list[str] = ["(paper)"] + [""] * (len(line) - 1)
            for f, column in enumerate(self.results.outline.finders):
                figures = self.results.figures(r, f, compare_paper=True)
                for heading, key in self.size_headings(column) if figures["paper"] else ():
                    mark = "*" * _is_far(figures, key)
                    printed[table.header.index(heading)] = Figure(f"{mark}{figures['paper'][key]}")
            lines += [line, printed] if any(printed[1:]) else [line]
        header = [(*parts[0].split(" ", 1), *parts[1:]) for parts in table.header]
        return Table(header, lines, table.notes + self._unreproduced("* "))

    def _unreproduced(self, prefix: str = "") -> list[str]:
        outline = self.results.outline
        far = []
        for r, keys in enumerate(outline.rows):
            for f, column in enumerate(outline.finders):
                figures = self.results.figures(r, f, compare_paper=True)
                if figures["paper"] and any(_is_far(figures, key) for _, key in self.size_headings(column)):
                    place = f"on {keys['instance']}" if "instance" in keys else f"at {keys['density']:g}"
                    far.append(f"{column['title']} {place}")
        listed = ", ".join(far[:4]) + (f" and {len(far) - 4} more" if len(far) > 4 else "")
        note = f"{prefix}Not reproduced within {_FAR:.0%}: {listed}; see docs/protocol.md."
        return [note] if far else []

    def document(self) -> JsonObject:
        outline = self.results.outline
        rows = [
            self.results.figures(row, finder, self.compare_paper, self.reference)
            for row in range(len(outline.rows))
            for finder in range(len(outline.finders))
        ]
        adjacency = {"adjacency": kinds[0]} if len(kinds := self._adjacencies) == 1 else {}
        return {"nfbench": __version__, "settings": outline.settings, **adjacency, "rows": rows}

    def table(self, flat: bool = False, most_rows: int | None = None) -> Table:
        """`flat` puts one value in each cell, and what the notes would say in further columns."""
        lines = [self._line(row, flat) for row in range(len(self.results.outline.rows))[:most_rows]]
        return Table(
            [heading for heading, _ in lines[0]], [[c for _, c in line] for line in lines], self.notes()
        )

    @cached_property
    def _adjacencies(self) -> list[str]:
        return sorted({row["adjacency"] for row in self.results.outline.rows if "adjacency" in row})

    @cached_property
    def _is_by_density(self) -> bool:
        rows = self.results.outline.rows
        return all("instance" not in row and row["shape"] == rows[0]["shape"] for row in rows)

    @staticmethod
    def size_headings(column: JsonObject) -> list[tuple[tuple[str, ...], str]]:
        """A finder's columns of sizes, each with the JSON key that it shows."""
        title = column["title"]
        if column["deterministic"]:
            return [((title,), "best")]
        return [((title, key), key) for key in ("mean", "best")]

    def _shape(self, keys: JsonObject) -> str:
        return "{} × {}".format(*keys["shape"]) if self.spells_shape else size_label(keys["shape"])

    def _line(self, row: int, flat: bool) -> Cells:
        keys = self.results.outline.rows[row]
        cells: Cells = [
            (("Instance",), row_label(keys)),
            (("Shape",) if self.spells_shape else ("Size",), Figure(self._shape(keys))),
        ]
        if self._is_by_density:
            cells = [(("Density",), Figure(f"{keys['density']:g}"))]
        if self.reference:
            cells += self._reference_cells(row)
        trailing: Cells = []
        for finder, column in enumerate(self.results.outline.finders):
            figures = self.results.figures(row, finder, self.compare_paper, self.reference)
            title = column["title"]
            for heading, key in self.size_headings(column):
                cells += self._size_cells(heading, key, figures, flat)
            if self.reference:
                cells.append(((title, "gap"), share(figures["gap"], flat)))
            if self.show_times:
                cells.append(((title, "seconds"), figure(float(figures["seconds"]), 3)))
            if flat:
                trailing.append(((title, "failed runs"), figure(figures["failed_runs"])))
        if len(self._adjacencies) > (0 if flat else 1):
            trailing.append((("Adjacency",), keys.get("adjacency", "")))
        return cells + trailing

    def _reference_cells(self, row: int) -> Cells:
        known = self.results.row_reference(row)
        graphs = self.results.outline.rows[row]["graphs"]
        proved = "yes" if known["proved"] else "no"
        if 0 < known["proved_graphs"] < graphs:
            proved = f"{known['proved_graphs']} of {graphs}"
        return [(("Best", "known"), figure(known["best_known"])), (("Proved",), proved)]

    def _size_cells(self, heading: tuple[str, ...], key: str, figures: JsonObject, flat: bool) -> Cells:
        ours = figure(figures[key])
        if not self.compare_paper:
            return [(heading, ours)]
        paper, difference = (figures[source] and figures[source][key] for source in ("paper", "difference"))
        if flat:
            return [
                (heading, ours),
                ((*heading, "paper"), figure(paper)),
                ((*heading, "difference"), figure(difference)),
            ]
        return [(heading, ours if paper is None else Figure(f"{ours} ({paper}, {difference / paper:+.1%})"))]

    def notes(self) -> list[str]:
        outline = self.results.outline
        settings, first = outline.settings, outline.rows[0]
        protocol = (
            f"Edges of the biclique found; {settings['runs']} runs of {settings['iterations']} iterations"
        )
        if settings["time_limit"]:
            protocol += f", at most {settings['time_limit']:g} s each"
        if (settings["min_rows"], settings["min_cols"]) != (1, 1):
            protocol += f"; sides of at least {settings['min_rows']} × {settings['min_cols']}"
        notes = [f"{protocol}; seed {settings['seed']}."]
        if self._is_by_density and all(row["graphs"] == first["graphs"] for row in outline.rows):
            notes.append(
                f"Averages over {first['graphs']} graphs of {first['shape'][0]} × {first['shape'][1]}."
            )
        elif any(row["graphs"] > 1 for row in outline.rows):
            notes.append("A random family's figures are averages over its graphs.")
        if len(kinds := self._adjacencies) == 1:
            notes.append(f"Adjacency: {_ADJACENCY[kinds[0]]}.")
        if self.compare_paper:
            notes.append("In brackets: the paper's figure and our difference, where it ran the same case.")
            notes += self._unreproduced()
        if self.reference:
            notes.append("Gap: how far a finder's best falls short of the best known.")
        return notes + self._failure_notes() + self.missing_notes()

    def missing_notes(self) -> list[str]:
        outline = self.results.outline
        missing = self.results.missing()
        if not missing:
            return []
        places = [
            f"{outline.finders[f]['title']} on {row_label(outline.rows[r])} ({runs})"
            for r, f, runs in missing[:8]
        ]
        more = f"; and {len(missing) - 8} more" if len(missing) > 8 else ""
        total = sum(runs for _, _, runs in missing)
        return [
            f"Unfinished: {total} runs are missing, and the figures cover the rest. "
            f"Missing: {'; '.join(places)}{more}."
        ]

    def _failure_notes(self) -> list[str]:
        titles = [column["title"] for column in self.results.outline.finders]
        failures = sorted(self.results.failure_reasons.items())
        notes = [
            f"Failed runs, scored 0: {titles[f]}, {count} ({reason})." for (f, reason), count in failures
        ]
        more = [f"… and {len(notes) - 12} more kinds of failure."] if len(notes) > 12 else []
        return notes[:12] + more or ["Failed runs: none."]

    def timing(self) -> str:
        """Each finder's time, summed over cores."""
        seconds = [0.0] * len(self.results.outline.finders)
        for (_, _, finder), tally in self.results.tallies.items():
            seconds[finder] += tally.seconds
        columns = zip(self.results.outline.finders, seconds, strict=True)
        return ", ".join(f"{column['title']} {total:.2f} s" for column, total in columns)
