"""What to run, and how it divides into tasks."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nfbench import limits
from nfbench.errors import UsageError
from nfbench.experiments import paper
from nfbench.experiments.instances import Instance, Row
from nfbench.finders.base import Finder
from nfbench.search.run import Run


def check_size(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise UsageError(f"this makes {count:,} {what}, over the limit of {limit:,}; split the experiment")


def check_pairs(graphs: int, finders: int) -> None:
    check_size("pairs of a graph and a finder", graphs * finders, limits.MAX_EXPERIMENT_PAIRS)


@dataclass(frozen=True)
class Settings:
    runs: int = paper.RUNS
    iterations: int = paper.ITERATIONS
    seed: int = paper.SEED
    time_limit: float | None = None
    min_rows: int = 1
    min_cols: int = 1
    budget: float | None = None

    def runs_of(self, finder: Finder) -> int:
        return 1 if finder.deterministic else self.runs

    def template(self) -> Run:
        """A run with these settings, yet to be given its own seed."""
        seconds = min(filter(None, (self.time_limit, self.budget)), default=None)
        return Run(0, self.iterations, seconds, self.min_rows, self.min_cols, budget=self.budget and seconds)


class Cell(NamedTuple):
    """Positions in the experiment."""

    row: int
    graph: int  # within the row
    finder: int


@dataclass(frozen=True)
class Task:
    """Some runs of one finder on one graph."""

    cell: Cell
    instance: Instance
    finder: Finder
    runs: Sequence[int]
    settings: Settings


@dataclass(frozen=True)
class Experiment:
    rows: Sequence[Row]
    finders: Sequence[Finder]
    settings: Settings
    labels: dict[int, str] = field(default_factory=dict)  # by finder

    def __post_init__(self) -> None:
        check_pairs(sum(len(row.instances) for row in self.rows), len(self.finders))

    @property
    def total_runs(self) -> int:
        return sum(len(row.instances) for row in self.rows) * sum(map(self.settings.runs_of, self.finders))

    def on_one_clock(self) -> "Experiment":
        """With its finders as they are to be compared. If runs are timed, each has a process to itself."""
        if self.settings.template().time_limit is None:
            return self

        from nfbench.plugins.isolated import on_one_clock

        return replace(self, finders=on_one_clock(self.finders, self.settings.template()))

    def fingerprints(self) -> list[list[str]]:
        """By row and graph."""
        return [[instance.load().fingerprint for instance in row.instances] for row in self.rows]

    def cells(self) -> Iterator[Task]:
        """All the runs of each finder on each graph."""
        for r, row in enumerate(self.rows):
            for g, instance in enumerate(row.instances):
                for f, finder in enumerate(self.finders):
                    yield Task(
                        Cell(r, g, f), instance, finder, range(self.settings.runs_of(finder)), self.settings
                    )


def _batches(task: Task) -> Iterator[Task]:
    step = task.finder.batch_size(task.instance.size, task.settings.template())
    for start in range(0, len(task.runs), step):
        yield Task(task.cell, task.instance, task.finder, task.runs[start : start + step], task.settings)


def in_batches(tasks: Iterator[Task]) -> Iterator[Task]:
    """Timed finders take turns on a graph, in a rotating order, so that a busy spell slows them all alike."""
    for _, on_graph in itertools.groupby(tasks, lambda task: task.cell[:2]):
        cells = list(on_graph)
        if cells[0].settings.template().time_limit is None:
            yield from itertools.chain.from_iterable(map(_batches, cells))
            continue
        for turn, batches in enumerate(itertools.zip_longest(*map(_batches, cells)), cells[0].cell.graph):
            first = turn % len(batches)
            yield from filter(None, batches[first:] + batches[:first])
