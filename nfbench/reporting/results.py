"""An experiment's results in the paper's layout: a line per instance or density, columns per finder."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from nfbench import __version__
from nfbench.experiments.significance import Samples
from nfbench.experiments.summary import Results
from nfbench.formats.escaping import for_terminal
from nfbench.formats.reading import JsonObject
from nfbench.reporting.significance import SignificanceView, counted
from nfbench.reporting.table import Figure, Table, figure, share, to_json

Cells = list[tuple[tuple[str, ...], str]]  # (heading, cell)

_ADJACENCY = {"lower": "lower (the strictly lower triangle, as in the paper)", "full": "full (symmetric)"}
_FAR = 0.15  # from the paper's figure


def _is_far(figures: JsonObject, key: str) -> bool:
    return abs(figures["difference"][key]) > _FAR * figures["paper"][key]


def size_label(shape: list[int]) -> str:
    return str(shape[0]) if shape[0] == shape[1] else f"{shape[0]}x{shape[1]}"


def row_label(keys: JsonObject) -> str:
    name = keys.get("instance_label") or keys.get("instance")
    return name or f"random {size_label(keys['shape'])}, density {keys['density']:g}"


@dataclass
class ResultsView:
    results: Results
    compare_paper: bool = False
    show_times: bool = False
    reference: bool = False
    with_tests: bool = False
    has_config: bool = True  # Otherwise advice names flags.
    spells_shape: bool = False  # Where "size" also means a biclique's edges, the graph's is headed otherwise.

    def render(self, output_format: str) -> str:
        if output_format == "json":
            return to_json(self.document())
        if output_format == "csv":
            return self.table(flat=True).render("csv")
        table = self._beside_the_paper() if output_format == "text" and self.compare_paper else self.table()
        if self.with_tests and not self.significance.tested:
            table.notes += self.significance.notes()
        return table.render(output_format) + (
            self.significance.render(output_format) if self.with_tests else ""
        )

    def verdict(self, finders: Iterable[int]) -> str:
        """The ranks, and in words how each of these finders did."""
        tests = self.significance
        table = tests.ranks_table() if tests.tested else self.table()
        table.notes = [self._protocol(), *tests.notes(), *self._warnings()]
        lines = (f"{for_terminal(line)}\n" for finder in finders for line in tests.in_words(finder))
        return f"{table.render('text')}\n{''.join(lines)}"

    @cached_property
    def significance(self) -> SignificanceView:
        return SignificanceView(Samples(self.results), self.results.outline)

    @property
    def budget(self) -> float | None:
        """As `time_limit` may have cut it."""
        settings = self.results.outline.settings
        return settings["budget"] and min(settings["budget"], settings["time_limit"] or settings["budget"])

    def winners(self, row: int) -> set[tuple[int, str]]:
        """(finder, key) for the largest mean and the largest best. A single run's one figure is a mean."""
        columns = self.results.outline.finders
        figures = [self.results.figures(row, f) for f in range(len(columns))]
        top = {key: max(one[key] or 0 for one in figures) for key in ("mean", "best")}
        return {
            (f, key)
            for f, (column, own) in enumerate(zip(columns, figures, strict=True))
            for _, key in self.size_headings(column)
            if own[key] and own[key] == top["mean" if column["deterministic"] else key]
        }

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
        adjacency = {"adjacency": kinds[0]} if len(kinds := self.adjacencies) == 1 else {}
        tests = {"tests": self.significance.document()} if self.with_tests else {}
        return {"nfbench": __version__, "settings": outline.settings, **adjacency, "rows": rows, **tests}

    def table(self, flat: bool = False, most_rows: int | None = None) -> Table:
        """`flat` puts one value in each cell, and what the notes would say in further columns."""
        lines = [self._line(row, flat) for row in range(len(self.results.outline.rows))[:most_rows]]
        if flat and self.with_tests:
            tests = self.significance.columns()
            lines = [line + tests for line in lines]
        return Table(
            [heading for heading, _ in lines[0]], [[c for _, c in line] for line in lines], self.notes()
        )

    @cached_property
    def adjacencies(self) -> list[str]:
        return sorted({row["adjacency"] for row in self.results.outline.rows if "adjacency" in row})

    @cached_property
    def _is_by_density(self) -> bool:
        rows = self.results.outline.rows
        is_named = any("instance" in row or "instance_label" in row for row in rows)
        return not is_named and all(row["shape"] == rows[0]["shape"] for row in rows)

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
            cells += self._reference_cells(row, flat)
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
        if len(self.adjacencies) > (0 if flat else 1):
            trailing.append((("Adjacency",), keys.get("adjacency", "")))
        if flat and self.reference:
            trailing.append((("Has reference",), "yes" if self.results.has_reference(row) else "no"))
        return cells + trailing

    def _reference_cells(self, row: int, flat: bool) -> Cells:
        known = self.results.row_reference(row)
        graphs = self.results.outline.rows[row]["graphs"]
        proved = "yes" if known["proved"] else "no"
        if 0 < known["proved_graphs"] < graphs:
            proved = f"{known['proved_graphs']} of {graphs}"
        if not (known["has_reference"] or flat):
            proved = "no reference"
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

    def _protocol(self) -> str:
        settings = self.results.outline.settings
        protocol = f"Edges of the biclique found; {settings['runs']} runs of "
        if self.budget:
            protocol += f"{self.budget:g} s each, with restarts after {settings['iterations']} iterations"
        else:
            protocol += f"{settings['iterations']} iterations"
            protocol += f", at most {settings['time_limit']:g} s each" if settings["time_limit"] else ""
        if (settings["min_rows"], settings["min_cols"]) != (1, 1):
            protocol += f"; sides of at least {settings['min_rows']} × {settings['min_cols']}"
        return f"{protocol}; seed {settings['seed']}."

    def notes(self) -> list[str]:
        outline = self.results.outline
        first, notes = outline.rows[0], [self._protocol()]
        if self._is_by_density and all(row["graphs"] == first["graphs"] for row in outline.rows):
            notes.append(
                f"Averages over {first['graphs']} graphs of {first['shape'][0]} × {first['shape'][1]}."
            )
        elif any(row["graphs"] > 1 for row in outline.rows):
            notes.append("A random family's figures are averages over its graphs.")
        if len(kinds := self.adjacencies) == 1:
            notes.append(f"Adjacency: {_ADJACENCY[kinds[0]]}.")
        if self.compare_paper:
            notes.append("In brackets: the paper's figure and our difference, where it ran the same case.")
            notes += self._unreproduced()
        if self.reference:
            notes += ["Gap: how far a finder's best falls short of the best known.", *self.reference_notes()]
        return notes + self._warnings()

    def _warnings(self) -> list[str]:
        return self._failure_notes() + self.remarks() + self.unequal_time_notes() + self.missing_notes()

    def unequal_time_notes(self) -> list[str]:
        way_out = (
            "set budget = SECONDS at the top of the config" if self.has_config else "pass --budget SECONDS"
        )
        if self.budget:
            way_out = "raise the budget, or have the slower finder look at run.out_of_time()"
        return self.significance.unequal_time_notes(f"For equal time, {way_out}.")

    def reference_notes(self) -> list[str]:
        rows = self.results.outline.rows
        lacking = [row_label(keys) for r, keys in enumerate(rows) if not self.results.has_reference(r)]
        listed = ", ".join(lacking[:4]) + (f" and {len(lacking) - 4} more" if len(lacking) > 4 else "")
        note = (
            f"No reference search was made on {listed}. There, the best known is only the best of these "
            "finders, and the true gaps may be larger; nfbench run makes one."
        )
        return [note] if lacking else []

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

    def remarks(self) -> list[str]:
        return [
            f"In {counted(count, 'run')} of {self.significance.titles[f]}, {remark}."
            for (f, remark), count in sorted(self.results.remarks.items())[:12]
        ]

    def timing(self) -> str:
        """Each finder's time, summed over cores."""
        seconds = [0.0] * len(self.results.outline.finders)
        for (_, _, finder), tally in self.results.tallies.items():
            seconds[finder] += tally.seconds
        columns = zip(self.results.outline.finders, seconds, strict=True)
        return ", ".join(f"{column['title']} {total:.2f} s" for column, total in columns)
