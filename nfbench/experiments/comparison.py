"""Comparing finders run by run, and over time.

A run's *quality* is its size as a share of its graph's best known. A *target* is that size, or one within a
few percent of it, and a run that reaches it is a *hit*. The two views over time are those of COCO and
IOHprofiler: the quality at a fixed budget, and the hits at a fixed target.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nfbench.experiments.significance import Samples
from nfbench.experiments.stored import StoredExperiment
from nfbench.experiments.summary import Results

TARGETS = (0, 1, 5)  # percent below the best known


class Hits(NamedTuple):
    """One finder's runs on one row of the table. The tuples are by target."""

    runs: int
    deviation: float | None  # of a run's size, pooled within graphs
    hits: tuple[int, ...]
    expected_seconds: tuple[float | None, ...]  # the time of all runs, up to a hit if any, for each hit


def _up_to(times: np.ndarray, moments: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weight of the moments up to each of these rising times."""
    return np.cumsum(np.bincount(np.searchsorted(times, moments), weights, len(times) + 1))[:-1]


@dataclass
class FinderRuns:
    """One finder's runs, sorted by graph and size, and their steps."""

    position: int
    title: str
    graph: np.ndarray
    quality: np.ndarray
    share: np.ndarray  # of its graph's runs
    reached_at: np.ndarray  # by target and run; infinite for a miss
    step_seconds: np.ndarray
    step_gains: np.ndarray  # in quality, times the run's share
    seconds: float  # mean of a run
    longest: float
    runs: int  # on a graph, at most

    def mean_quality(self, graphs: int) -> np.ndarray:
        """By graph; NaN where it has not run."""
        sums = np.bincount(self.graph, self.quality * self.share, graphs)
        ran = np.bincount(self.graph, minlength=graphs)
        return np.where(ran > 0, sums, np.nan)

    def quantiles(self, levels: list[float]) -> np.ndarray:
        return np.quantile(self.quality, levels, weights=self.share, method="inverted_cdf")

    def expected_best(self, k: int) -> float:
        """The mean quality of the best of k runs drawn from those made, by order statistics."""
        rises, share_below, graphs = self._levels
        return float(rises @ (1 - share_below**k)) / graphs

    @cached_property
    def _levels(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Each rise in a graph's sorted qualities, the share of its runs below that, and the graphs."""
        is_first = np.diff(self.graph, prepend=-1) > 0
        rises = np.where(is_first, self.quality, np.diff(self.quality, prepend=0))
        share_below = (np.cumsum(self.share) - self.share - (np.cumsum(is_first) - 1)).clip(0, 1)
        return rises[rises > 0], share_below[rises > 0], int(is_first.sum())

    def best_so_far(self, times: np.ndarray) -> np.ndarray:
        """The mean quality at each time. A run counts as 0 until its first answer."""
        return _up_to(times, self.step_seconds, self.step_gains) / self.share.sum()

    def reached(self, target: int, times: np.ndarray) -> np.ndarray:
        """The share of runs that have reached the target by each time."""
        return _up_to(times, self.reached_at[TARGETS.index(target)], self.share) / self.share.sum()


def _entries_of(cells: np.ndarray, sorted_cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each entry of `sorted_cells` that is one of these cells: which one, and where the entry is."""
    first, end = (np.searchsorted(sorted_cells, cells, side) for side in ("left", "right"))
    which = np.repeat(np.arange(len(cells)), end - first)
    return which, np.arange(len(which)) - np.searchsorted(which, which) + first[which]


class Comparison:
    def __init__(self, stored: StoredExperiment, results: Results, samples: Samples) -> None:
        self._cells, self._outline = stored.cells, stored.outline
        self.graphs = len(stored.cells)
        self._runs, self._steps = runs, steps = stored.runs_and_steps()
        self._count = max(stored.cells.max(), runs["cell"].max(initial=0)) + 1  # of cells
        known = np.zeros(self._count, np.int64)
        known[stored.cells] = [[reference.edges] for row in results.references for reference in row]
        self._known = known[runs["cell"]]  # by run

        is_first = np.diff(steps["of"], prepend=-1) > 0
        before = np.where(is_first, 0, np.roll(steps["size"], 1))
        self._gains = (steps["size"] - before) / np.maximum(self._known[steps["of"]], 1)
        self._reached_at = np.full((len(TARGETS), len(runs)), np.inf)
        for reached_at, target in zip(self._reached_at, TARGETS, strict=True):
            needed = self._known[steps["of"]] * (100 - target)
            is_hit = (100 * steps["size"] >= needed) & (is_first | (100 * before < needed))
            reached_at[steps["of"][is_hit]] = steps["seconds"][is_hit]
        # A graph without a biclique is solved by finding none.
        self._gains[self._known[steps["of"]] == 0] = 1

        self.left_out = samples.left_out
        self.finders = [self._finder_runs(f) for f in samples.best_finders]  # best first

    def _finder_runs(self, finder: int) -> FinderRuns:
        runs, steps, cells = self._runs, self._steps, self._cells[:, finder]
        graph, run = _entries_of(cells, runs["cell"])
        run = run[np.lexsort((runs["size"][run], graph))]
        counts, known = np.bincount(graph), self._known[run]
        step_graph, step = _entries_of(cells, runs["cell"][steps["of"]])
        return FinderRuns(
            position=finder,
            title=self._outline.finders[finder]["title"],
            graph=graph,
            quality=np.where(known > 0, runs["size"][run] / np.maximum(known, 1), 1.0),
            share=1 / counts[graph],
            reached_at=self._reached_at[:, run],
            step_seconds=steps["seconds"][step],
            step_gains=self._gains[step] / counts[step_graph],
            seconds=float(runs["seconds"][run].mean()),
            longest=float(runs["seconds"][run].max()),
            runs=int(counts.max()),
        )

    def profile(self, finder: FinderRuns, gaps: np.ndarray) -> np.ndarray:
        """The share of its graphs on which the finder's mean is within each gap of the best known."""
        means = finder.mean_quality(self.graphs)
        own = np.sort(1 - means[~np.isnan(means)])
        return np.searchsorted(own, gaps + 1e-12, "right") / len(own)

    @cached_property
    def hits(self) -> list[list[Hits]]:
        """By row of the table, and finder."""
        cell, size = self._runs["cell"], self._runs["size"]
        firsts = np.cumsum([0, *(row["graphs"] for row in self._outline.rows)])[:-1]

        def by_row(of_cells: np.ndarray) -> np.ndarray:
            return np.add.reduceat(of_cells[self._cells], firsts)

        def total(of_runs: np.ndarray) -> np.ndarray:
            return by_row(np.bincount(cell, of_runs, self._count))

        counts = np.bincount(cell, minlength=self._count)
        means = np.bincount(cell, size, self._count) / np.maximum(counts, 1)
        runs, freedom, squares = (
            by_row(counts),
            by_row((counts - 1).clip(0)),
            total((size - means[cell]) ** 2),
        )
        hits = np.stack([total(np.isfinite(at)) for at in self._reached_at], -1).astype(int)
        spent = np.stack([total(np.minimum(at, self._runs["seconds"])) for at in self._reached_at], -1)

        def entry(r: int, f: int) -> Hits:
            deviation = float(squares[r, f] / freedom[r, f]) ** 0.5 if freedom[r, f] else None
            own = hits[r, f].tolist()
            expected = (time / n if n else None for time, n in zip(spent[r, f].tolist(), own, strict=True))
            return Hits(int(runs[r, f]), deviation, tuple(own), tuple(expected))

        return [[entry(r, f) for f in range(runs.shape[1])] for r in range(len(runs))]
