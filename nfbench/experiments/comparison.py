"""Comparing finders across graphs. A run's *quality* is its size as a share of its graph's best known."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nfbench.experiments.stored import StoredExperiment
from nfbench.experiments.summary import Results

MOST_FINDERS = 20


class Pair(NamedTuple):
    """The first finder's mean quality less the second's, over the graphs that both ran."""

    first: str
    second: str
    difference: float
    margin: float | None  # half the width of the 95% interval
    wins: int
    ties: int
    losses: int


@dataclass
class FinderRuns:
    """One finder's runs, as an entry for each distinct size on each graph, sorted by graph and size."""

    title: str
    graph: np.ndarray
    quality: np.ndarray
    share: np.ndarray  # of its graph's runs
    seconds: float  # mean of a run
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
        finished = np.cumsum(np.diff(self.graph, prepend=self.graph[0]) > 0)  # graphs before this entry's
        up_to = (np.cumsum(self.share) - finished).clip(0, 1)
        return float(self.quality @ (up_to**k - (up_to - self.share).clip(0) ** k)) / (finished[-1] + 1)


class Comparison:
    def __init__(self, stored: StoredExperiment, results: Results) -> None:
        known = np.array([reference.edges for row in results.references for reference in row], float)
        cell, size, count = stored.size_counts().T
        totals = np.zeros((len(stored.outline.finders), 2))
        for (_, _, f), tally in results.tallies.items():
            totals[f] += tally.seconds, tally.runs
        self.graphs = len(known)
        finders = []
        for f, column in enumerate(stored.outline.finders):
            first, end = (np.searchsorted(cell, stored.cells[:, f], side) for side in ("left", "right"))
            graph = np.repeat(np.arange(self.graphs), end - first)
            entry = np.arange(len(graph)) - np.searchsorted(graph, graph) + first[graph]
            if len(graph):
                runs = np.bincount(graph, count[entry])
                quality = np.where(known[graph] > 0, size[entry] / np.maximum(known[graph], 1), 1.0)
                seconds = totals[f, 0] / totals[f, 1]
                share = count[entry] / runs[graph]
                finders.append(FinderRuns(column["title"], graph, quality, share, seconds, int(runs.max())))
        self.left_out = max(0, len(finders) - MOST_FINDERS)
        self.finders = sorted(finders, key=lambda runs: -runs.expected_best(1))[:MOST_FINDERS]  # best first

    def profile(self, finder: FinderRuns, gaps: np.ndarray) -> np.ndarray:
        """The share of its graphs on which the finder's mean is within each gap of the best known."""
        means = finder.mean_quality(self.graphs)
        own = np.sort(1 - means[~np.isnan(means)])
        return np.searchsorted(own, gaps + 1e-12, "right") / len(own)

    def pairs(self) -> list[Pair]:
        """Student's paired interval, with graphs as the sample."""
        from scipy.special import stdtrit

        found = []
        means = [(finder.title, finder.mean_quality(self.graphs)) for finder in self.finders]
        for (first, a), (second, b) in itertools.combinations(means, 2):
            differences = (a - b)[~np.isnan(a - b)].round(12)
            if n := len(differences):
                margin = float(stdtrit(n - 1, 0.975) * differences.std(ddof=1) / n**0.5) if n > 1 else None
                wins, ties, losses = (int((np.sign(differences) == sign).sum()) for sign in (1, 0, -1))
                found.append(Pair(first, second, float(differences.mean()), margin, wins, ties, losses))
        return found
