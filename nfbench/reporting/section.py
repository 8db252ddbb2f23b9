"""What `report --paper` writes: the experiments section of a paper, with its figures."""

import textwrap
from collections import Counter

from nfbench import __version__
from nfbench.experiments.comparison import Comparison
from nfbench.experiments.significance import LEVEL
from nfbench.finders.base import format_params
from nfbench.formats.reading import JsonObject
from nfbench.plugins.registry import BUILT_IN, parse_spec
from nfbench.reporting import targets
from nfbench.reporting.comparison_plots import Plot
from nfbench.reporting.results import ResultsView, row_label
from nfbench.reporting.significance import counted
from nfbench.reporting.table import Figure, Table, figure, seconds, share
from nfbench.reporting.typesetting import PaperTable, breakable

_LIBRARIES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
_ADJACENCY = {
    "full": "its full adjacency matrix",
    "lower": "the strictly lower triangle of its adjacency matrix",
}
_MOST_MACHINES = 5
_LEAST_P = 0.001


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _paragraph(title: str, *sentences: str) -> str:
    """The sentences are LaTeX already."""
    lines = textwrap.fill(" ".join(sentences), 100, break_long_words=False, break_on_hyphens=False)
    return f"\\paragraph{{{title}}}\n\\begingroup\\sloppy\n{lines}\n\\par\\endgroup\n"


def _machine(machine: JsonObject) -> str:
    versions = machine["versions"]
    libraries = [f"{name} {versions[key]}" for key, name in _LIBRARIES.items() if key in versions]
    hardware = f"{machine['processor']} ({counted(machine['cores'], 'core')}, {machine['system']})"
    return f"{hardware}, with nfbench {versions['nfbench']}, {_listed(libraries)}"


def _printed_p(cell: str) -> Figure:
    return Figure(f"<{_LEAST_P}" if float(cell) < _LEAST_P else cell)


def _figure(name: str, plot: Plot) -> str:
    caption, label = breakable(f"{plot.title}. {plot.caption}"), f"fig:nfbench-{name.replace('_', '-')}"
    return (
        "\\begin{figure}[!htbp]\n\\centering\n"
        f"\\includegraphics[width=\\linewidth]{{{name}.pdf}}\n"
        f"\\caption{{{caption}}}\\label{{{label}}}\n"
        "\\end{figure}\n"
    )


class Section:
    def __init__(self, view: ResultsView, comparison: Comparison, machines: list[JsonObject]) -> None:
        self.view, self.comparison, self.machines = view, comparison, machines
        self.results, self.outline, self.tests = view.results, view.results.outline, view.significance
        self.finders = sorted(finder.position for finder in comparison.finders)
        groups = self.outline.groups
        places = {name: place for place, name in enumerate(dict.fromkeys(groups))}
        self.rows = sorted(range(len(groups)), key=lambda r: places[groups[r]])
        self.headings = {}  # by line of a table
        for line, r in enumerate(self.rows if len(places) > 1 else ()):
            if not line or groups[r] != groups[self.rows[line - 1]]:
                self.headings[line] = groups[r]

    def _methods(self) -> str:
        named = []
        for column in (self.outline.finders[f] for f in self.finders):
            # A built-in finder's defaults go with the version, and not all of them apply to a timed run.
            shown = parse_spec(column["spec"])[1] if column["finder"] in BUILT_IN else column["params"]
            parameters = format_params(shown).replace(",", ", ")
            named.append(f"{column['title']} ({parameters})" if parameters else column["title"])
        counts = Counter[str]()
        for group, row in zip(self.outline.groups, self.outline.rows, strict=True):
            counts[group] += row["graphs"]
        groups = f" ({', '.join(f'{name}: {n}' for name, n in counts.items())})" if len(counts) > 1 else ""
        text = f"We ran {_listed(named)} on {counted(counts.total(), 'graph')}{groups}."
        text += " Parameters that are not named have their defaults."
        if self.comparison.left_out:
            text += f" A further {counted(self.comparison.left_out, 'method')} did worse, and are not shown."
        if len(self.view.adjacencies) == 1:
            text += f" A DIMACS graph is given as {_ADJACENCY[self.view.adjacencies[0]]}."
        return text

    def _protocol(self) -> str:
        settings = self.outline.settings
        runs = counted(settings["runs"], "run")
        text = f"On each graph, a randomised method made {runs}, and a deterministic method made one."
        if budget := self.view.budget:
            text += (
                f" Every run had a budget of {budget:g} s of wall-clock time, in a process of its own "
                "with one thread. A randomised method that returned early was started again with fresh "
                "seeds, and the run kept its best."
            )
        elif settings["time_limit"]:
            text += f" A run could take at most {settings['time_limit']:g} s, and did not have to use them."
        else:
            text += " Runs had no time limit."
        text += f" An iterative method made at most {settings['iterations']} iterations from each start."
        if (settings["min_rows"], settings["min_cols"]) != (1, 1):
            text += f" A biclique needed at least {settings['min_rows']} × {settings['min_cols']} vertices."
        return text + (
            f" A run's seed derives from the seed {settings['seed']}, the graph and the run's index, "
            "and is the same for every method. Every answer was checked against the graph."
        )

    def _failures(self) -> list[str]:
        counts, reasons = Counter[int](), dict[int, str]()
        for (f, reason), count in sorted(self.results.failure_reasons.items(), key=lambda entry: entry[1]):
            counts[f] += count
            reasons[f] = f"mostly as {reason}" if f in reasons else reason
        failed = [f"{counts[f]} of {self.tests.titles[f]} ({reasons[f]})" for f in self.finders if counts[f]]
        return [f"Failed runs count as size 0: {_listed(failed)}." if failed else "No run failed."]

    def _set_up(self) -> str:
        machines = list(dict.fromkeys(map(_machine, self.machines)))
        where = "; and on ".join(machines[:_MOST_MACHINES]) + (
            "; and elsewhere" if machines[_MOST_MACHINES:] else ""
        )
        notes = self._failures() + self.view.remarks() + self.view.missing_notes()
        sentences = self._methods(), self._protocol(), f"The runs were made on {where}.", *notes
        return _paragraph("Set-up.", *map(breakable, sentences))

    def _findings(self) -> str:
        """Only what the tests bear out."""
        whole = self.tests.tested[0]
        best, rank = next(iter(whole.mean_ranks.items()))
        titles = self.tests.titles
        text = f"On all {whole.graphs} graphs, {titles[best]} has the best mean rank, {rank:.2f}."
        if list(whole.mean_ranks.values()).count(rank) > 1:
            text = text.replace(" has the best ", " shares the best ")
        for verdict, words in (("first", "is significantly better than"), ("unclear", "cannot be told from")):
            others = [
                titles[pair.second] for pair in whole.pairs if pair.first == best and pair.verdict == verdict
            ]
            text += f" It {words} {_listed(others)}".removesuffix(".") + "." if others else ""
        return text

    def _discussion(self) -> str:
        sentences = [
            r"Table~\ref{tab:nfbench-sizes} gives the sizes of the bicliques found, and "
            r"Table~\ref{tab:nfbench-hits} how often and how soon each method reached the best known size. "
            r"Figures~\ref{fig:nfbench-best-so-far} and~\ref{fig:nfbench-targets} follow the runs over time."
        ]
        if self.tests.tested:
            sentences += [
                r"Following Dem\v{s}ar (JMLR 7, 2006), we take the graphs as the sample, and a method's "
                r"mean size on a graph as an observation. Table~\ref{tab:nfbench-ranks} has the mean ranks"
                + (r" with Friedman's test" if len(self.finders) > 2 else "")
                + r", and Table~\ref{tab:nfbench-pairs} Wilcoxon's two-sided signed-rank test for each pair, "
                rf"with Holm's correction at the {100 * LEVEL:g}\% level.",
                breakable(self._findings()),
            ]
        way_out = "Such a lead does not show that a method is better."
        notes = self.tests.notes() + self.tests.unequal_time_notes(way_out) + self.view.reference_notes()
        return _paragraph("Results.", *sentences, *map(breakable, notes))

    def _name(self, r: int) -> str:
        keys = self.outline.rows[r]
        is_ambiguous = "adjacency" in keys and len(self.view.adjacencies) > 1
        return f"{row_label(keys)} ({keys['adjacency']})" if is_ambiguous else row_label(keys)

    def _sizes(self) -> PaperTable:
        columns = [
            (f, *one) for f in self.finders for one in self.view.size_headings(self.outline.finders[f])
        ]
        header = [("Instance",), ("Best known",), *((heading[0], key) for _, heading, key in columns)]
        rows: list[list[str]] = []
        bold, gaps = set(), [list[float]() for _ in columns]
        for line, r in enumerate(self.rows):
            known = self.results.row_reference(r)
            figures = {f: self.results.figures(r, f) for f in self.finders}
            winners = self.view.winners(r)
            rows.append([self._name(r), Figure("*" * known["proved"] + figure(known["best_known"]))])
            for k, (f, _, key) in enumerate(columns):
                rows[-1].append(figure(figures[f][key]))
                bold |= {(line, 2 + k)} if (f, key) in winners else set()
                if figures[f]["runs"] and known["best_known"] and not figures[f].get("missing_runs"):
                    gaps[k].append(max(0.0, 1 - figures[f][key] / known["best_known"]))
        rows.append(["Mean gap", Figure(), *(share(sum(own) / len(own) if own else None) for own in gaps)])
        wins = Counter(k for _, k in bold)
        rows.append(["Rows won or tied", Figure(), *(figure(wins[2 + k]) for k in range(len(columns)))])
        caption = (
            "Edges of the biclique found: the mean and the best over the runs. The largest mean and the "
            "largest best of each row are bold, and * marks a proved optimum. Gaps are to the best known."
        )
        if any(row["graphs"] > 1 for row in self.outline.rows):
            caption += " A random family's figures are averages over its graphs."
        return PaperTable(Table(header, rows), caption, "tab:nfbench-sizes", 2, bold, self.headings, 2)

    def _hits(self) -> PaperTable:
        hits = self.comparison.hits
        header: list[tuple[str, ...]] = [("Instance",)]
        rows: list[list[str]] = [[self._name(r)] for r in self.rows] + [["All"]]
        bold = set()
        most = [max(hits[r][f].hits[0] / max(1, hits[r][f].runs) for f in self.finders) for r in self.rows]
        for f in self.finders:
            column, own = self.outline.finders[f], [hits[r][f] for r in self.rows]
            parts = ["hits", "time"] if column["deterministic"] else ["hits", "SD", "time"]
            for line, one in enumerate(own):
                cells = {"hits": Figure(f"{one.hits[0]}/{one.runs}"), "SD": figure(one.deviation)}
                cells["time"] = seconds(one.expected_seconds[0], 2) or Figure("–")
                rows[line] += [cells[part] for part in parts]
                bold |= (
                    {(line, len(header))} if one.hits[0] and one.hits[0] / one.runs == most[line] else set()
                )
            total = Figure(f"{sum(one.hits[0] for one in own)}/{sum(one.runs for one in own)}")
            rows[-1] += [total, *[Figure()] * (len(parts) - 1)]
            header += [(column["title"], part) for part in parts]
        caption = (
            f"Runs that reach the best known size, and the expected seconds until one does. {targets.METHOD}"
        )
        return PaperTable(Table(header, rows), caption, "tab:nfbench-hits", 1, bold, self.headings, 1)

    def _ranks(self) -> PaperTable:
        """A finder on each line, since there are usually more of them than groups."""
        tested = self.tests.tested
        finders = list(tested[0].mean_ranks)
        rows: list[list[str]] = [
            [self.tests.titles[f], *(figure(sample.mean_ranks[f], 2) for sample in tested)] for f in finders
        ]
        bold = {
            (line, k)
            for line, f in enumerate(finders)
            for k, sample in enumerate(tested, 1)
            if sample.mean_ranks[f] == min(sample.mean_ranks.values())
        }
        rows.append(["Graphs", *(figure(sample.graphs) for sample in tested)])
        if len(finders) > 2:
            rows.append(["Friedman's p", *(_printed_p(f"{sample.friedman_p:.3f}") for sample in tested)])
        table = Table([("Method",), *((sample.name,) for sample in tested)], rows)
        caption = "Mean ranks; the largest mean size on a graph has rank 1."
        return PaperTable(table, caption, "tab:nfbench-ranks", 1, bold, summary_rows=len(rows) - len(finders))

    def _pairs(self) -> PaperTable:
        table = self.tests.pairs_table()
        starts = range(0, len(table.rows), len(self.tests.tested[0].pairs))
        headings = {line: table.rows[line][0] for line in starts if len(starts) > 1}
        rows = [[*row[1:-3], *map(_printed_p, row[-3:-1]), row[-1]] for row in table.rows]
        caption = (
            "Wilcoxon's test for each pair. Wins, ties and losses count graphs, from the first method's "
            "side. The lead is the mean difference, as a share of the best known size."
        )
        return PaperTable(Table(table.header[1:], rows), caption, "tab:nfbench-pairs", 2, sections=headings)

    def render(self, plots: dict[str, Plot]) -> str:
        """The figures come last: one that floats onto a page with a long table can overfill it."""
        tables = [self._sizes(), self._hits(), *([self._ranks(), self._pairs()] if self.tests.tested else [])]
        parts = [
            f"% Written by nfbench {__version__}. It needs the packages booktabs, graphicx and longtable.\n"
            "\\section{Experiments}\n",
            self._set_up(),
            self._discussion(),
            *(table.render() for table in tables),
            *(_figure(name, plot) for name, plot in plots.items()),
        ]
        return "\n".join(parts)
