"""From run records to the figures of a table."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from nfbench.experiments import paper
from nfbench.experiments.experiment import Experiment
from nfbench.finders.base import format_params
from nfbench.formats.reading import JsonObject

if TYPE_CHECKING:
    from nfbench.experiments.runner import Records


class Reference(NamedTuple):
    edges: int
    proved: bool


@dataclass(slots=True)
class Tally:
    """The runs of one finder on one graph. Sizes add as integers, so their order cannot matter."""

    runs: int = 0
    total: int = 0
    best: int = 0
    failed: int = 0
    seconds: float = 0.0
    upper_bound: int | None = None

    @property
    def mean(self) -> float:
        return self.total / self.runs

    def add(self, records: "Records") -> None:
        self.runs += len(records.sizes)
        self.total += sum(records.sizes)
        self.best = max(self.best, *records.sizes)
        self.failed += len(records.failures)
        self.seconds += sum(records.seconds)
        bounds = [*records.upper_bounds.values(), self.upper_bound]
        self.upper_bound = min((bound for bound in bounds if bound is not None), default=None)


def _show_what_varies(finders: list[JsonObject]) -> None:
    """A title leaves out defaults. Beside the same finder with another value, the default is shown too."""
    values = defaultdict(set)
    for column in finders:
        for key, value in column["params"].items():
            values[column["finder"], key].add(repr(value))
    for column in finders:
        given = re.findall(r"[:,](\w+)=", column["spec"])
        params = column["params"].items()
        shown = {
            key: value for key, value in params if key in given or len(values[column["finder"], key]) > 1
        }
        if column["title"] == column["spec"] and len(shown) > len(given):
            column["title"] = f"{column['finder']}:{format_params(shown)}"


def _apply_labels(finders: list[JsonObject], labels: dict[int, str]) -> None:
    """A label that a grid of parameters shares is followed by those that vary."""
    shared = defaultdict(list)
    for f, label in labels.items():
        shared[label].append(finders[f])
    for label, columns in shared.items():
        first = columns[0]["params"]
        varying = {
            key
            for one in columns
            for key in one["params"] | first
            if one["params"].get(key) != first.get(key)
        }
        for column in columns:
            shown = format_params({key: value for key, value in column["params"].items() if key in varying})
            column["label"] = column["title"] = f"{label} {shown}" if shown else label


def _numbered(names: list[str]) -> list[str]:
    """Those that repeat are told apart by their places."""
    counts = Counter(names)
    return [f"{name} ({place})" if counts[name] > 1 else name for place, name in enumerate(names, 1)]


def _kind(row: JsonObject) -> str:
    if "density" in row:
        return "planted" if "planted" in row else "random"
    return "DIMACS" if "adjacency" in row else "data sets"


@dataclass
class Outline:
    """An experiment as plain data: all that is needed to lay out its results."""

    rows: list[JsonObject]  # the JSON keys of each, and "graphs"
    finders: list[JsonObject]  # finder, params, spec, title, runs, deterministic; perhaps label
    settings: JsonObject
    origin: dict[str, str] = field(default_factory=dict)  # config, text and date, where they were recorded

    @classmethod
    def of(cls, experiment: Experiment) -> "Outline":
        finders = [
            {
                "finder": finder.name,
                "params": {key: value for key, value in finder.params.items() if value is not None},
                "spec": finder.spec,
                "title": finder.title,
                "runs": experiment.settings.runs_of(finder),
                "deterministic": finder.deterministic,
            }
            for finder in experiment.finders
        ]
        _show_what_varies(finders)
        _apply_labels(finders, experiment.labels)
        for column, title in zip(finders, _numbered([str(one["title"]) for one in finders]), strict=True):
            column["title"] = title
        rows = [row.keys | {"graphs": len(row.instances)} for row in experiment.rows]
        return cls(rows, finders, vars(experiment.settings).copy())

    @property
    def names(self) -> list[str]:
        """What the finders are called in CSV and JSON, where a title such as "M.-S." would be awkward."""
        return _numbered([column.get("label") or column["spec"] for column in self.finders])

    @property
    def groups(self) -> list[str]:
        """Of each row: the label of the graphs that it was listed with, or else its kind."""
        return [row.get("group") or _kind(row) for row in self.rows]


def average(values: Sequence[float]) -> float | None:
    """The mean over a row's graphs; a single graph's figure stays a whole number."""
    return values[0] if len(values) == 1 else fmean(values) if values else None


@dataclass
class Results:
    outline: Outline
    tallies: dict[tuple[int, int, int], Tally] = field(default_factory=lambda: defaultdict(Tally))
    failure_reasons: dict[tuple[int, str], int] = field(default_factory=lambda: defaultdict(int))
    known: dict[tuple[int, int], Reference] = field(default_factory=dict)  # by (row, graph)
    remarks: dict[tuple[int, str], int] = field(default_factory=lambda: defaultdict(int))
    fingerprints: list[str] | None = None  # of every graph, where they were recorded

    def add(self, batch: Iterable["Records"]) -> None:
        for records in batch:
            self.tallies[records.cell].add(records)
            for _, reason in records.failures.values():
                self.failure_reasons[records.cell.finder, reason] += 1
            for remark in records.remarks.values():
                self.remarks[records.cell.finder, remark] += 1

    @cached_property
    def _by_row_and_finder(self) -> dict[tuple[int, int], dict[int, Tally]]:
        grouped: dict[tuple[int, int], dict[int, Tally]] = defaultdict(dict)
        for (row, graph, finder), tally in self.tallies.items():
            grouped[row, finder][graph] = tally
        return grouped

    def tallies_of(self, row: int, finder: int) -> dict[int, Tally]:
        """By graph, for the graphs that have records. Ask once the records are in."""
        return self._by_row_and_finder.get((row, finder), {})

    @cached_property
    def references(self) -> list[list[Reference]]:
        """By row and graph, the best size known, counting this experiment. Ask once the records are in."""
        unknown = Reference(0, False)
        found = [
            [self.known.get((r, g), unknown) for g in range(row["graphs"])]
            for r, row in enumerate(self.outline.rows)
        ]
        for (r, g, _), tally in self.tallies.items():
            found[r][g] = max(found[r][g], Reference(tally.best, tally.upper_bound == tally.best))
        return found

    def row_reference(self, row: int) -> JsonObject:
        edges, proved = zip(*self.references[row], strict=True)
        return {
            "best_known": average(list(edges)),
            "proved": all(proved),
            "proved_graphs": sum(proved),
            "has_reference": self.has_reference(row),
        }

    def has_reference(self, row: int) -> bool:
        """False if on some graph the best known is merely the best of the finders compared."""
        return all(one.proved or (row, g) in self.known for g, one in enumerate(self.references[row]))

    def gap(self, row: int, finder: int) -> float | None:
        """How far the finder's best falls short of the best known, as a share of it, on the graphs it ran."""
        tallies = self.tallies_of(row, finder)
        references = self.references[row]
        known = sum(references[graph].edges for graph in tallies)
        return (known - sum(tally.best for tally in tallies.values())) / max(known, 1) if tallies else None

    def missing(self) -> list[tuple[int, int, int]]:
        """(row, finder, number of runs) for each that has runs still to be made."""
        lacking = (
            (r, f, row["graphs"] * column["runs"] - sum(one.runs for one in self.tallies_of(r, f).values()))
            for r, row in enumerate(self.outline.rows)
            for f, column in enumerate(self.outline.finders)
        )
        return [(r, f, runs) for r, f, runs in lacking if runs > 0]

    def figures(
        self, row: int, finder: int, compare_paper: bool = False, reference: bool = False
    ) -> JsonObject:
        """One entry of the JSON output's "rows"."""
        keys, column = self.outline.rows[row], self.outline.finders[finder]
        tallies = list(self.tallies_of(row, finder).values())
        figures = keys | {
            "finder": column["finder"],
            "params": column["params"],
            "mean": average([tally.mean for tally in tallies]),
            "best": average([tally.best for tally in tallies]),
            "runs": sum(tally.runs for tally in tallies),
            "failed_runs": sum(tally.failed for tally in tallies),
            "seconds": round(sum(tally.seconds for tally in tallies), 6),
        }
        if "label" in column:
            figures["finder_label"] = column["label"]
        if missing := keys["graphs"] * column["runs"] - figures["runs"]:
            figures["missing_runs"] = missing
        if bounds := [tally.upper_bound for tally in tallies if tally.upper_bound is not None]:
            figures |= {
                "upper_bound": average(bounds),
                "optimal": bounds == [tally.best for tally in tallies],
            }
        if reference:
            figures |= self.row_reference(row) | {"gap": self.gap(row, finder)}
        if compare_paper:
            figures |= self._comparison(keys, column["spec"], figures)
        return figures

    def _comparison(self, keys: JsonObject, spec: str, figures: JsonObject) -> JsonObject:
        unlimited = self.outline.settings["min_rows"] == self.outline.settings["min_cols"] == 1
        printed = paper.published(keys, spec) if unlimited and figures["runs"] else None
        if printed is None:
            return {"paper": None, "difference": None}
        theirs = dict(zip(("mean", "best"), printed, strict=True))
        return {"paper": theirs, "difference": {key: round(figures[key] - theirs[key], 6) for key in theirs}}
