"""A first answer from the *hubs*, the vertices of highest degree. The method is our own.

In most large real graphs the largest biclique has a few hubs as one side. Every set of the 16 largest of each
side is tried, in O(edges) together, and without transposing the graph.
"""

from typing import NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.csr import column_counts
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.run import Run

_HUBS = 16


class _HubSets(NamedTuple):
    """A set of hubs is a number, with a bit for each."""

    joined: np.ndarray  # for each vertex of the other side, its set
    shared: np.ndarray  # for each set, the vertices that are joined to all of it


def _largest(degrees: np.ndarray) -> np.ndarray:
    return np.sort(np.argpartition(-degrees, min(_HUBS, len(degrees)) - 1)[:_HUBS]).astype(np.int32)


def _count_sets(joined: np.ndarray) -> _HubSets:
    shared = np.bincount(joined, minlength=1 << _HUBS)
    for hub in range(_HUBS):  # Whoever is joined to a set with this hub is joined to the set without it.
        halves = shared.reshape(-1, 2, 1 << hub)
        halves[:, 0] += halves[:, 1]
    return _HubSets(joined, shared)


def _hub_sets(graph: BipartiteGraph) -> tuple[_HubSets, _HubSets]:
    """Of the rows, and of the columns."""
    m, n = graph.shape
    every_row = np.arange(m, dtype=np.int32)
    of_cols = np.zeros(n, np.int64)
    for bit, row in enumerate(_largest(graph.degrees)):
        of_cols[graph.neighbours(row)] += 1 << bit
    to_hubs = graph.subgraph(every_row, _largest(column_counts(graph.csr, every_row, n)))
    running = np.append(0, np.cumsum(np.int64(1) << to_hubs.indices))
    return _count_sets(of_cols), _count_sets(np.diff(running[to_hubs.indptr]))


def best_columns(graph: BipartiteGraph, run: Run) -> np.ndarray:
    """Those of the largest biclique that has only hubs on one side; none, if none meets the side limits."""
    sizes = np.bitwise_count(np.arange(1 << _HUBS)).astype(np.int64)
    most, cols = 0, NOTHING.cols
    for side, (joined, shared) in enumerate(graph.derived(_hub_sets)):
        limits = run.kernel_limits(side)
        edges = np.minimum(sizes, limits.max_own) * np.minimum(shared, limits.max_other)
        edges[(sizes < limits.min_own) | (shared < limits.min_other)] = 0
        if edges[best := edges.argmax()] > most:
            most, others = edges[best], np.flatnonzero(joined & best == best)
            cols = graph.common_neighbours(others) if side else others
    return cols


def best_among_hubs(graph: BipartiteGraph, run: Run) -> Answer:
    """With its rows, at the cost of another pass. It is maximal within the side limits."""
    if not len(cols := best_columns(graph, run)):
        return NOTHING
    rows = np.flatnonzero(graph.subgraph(np.arange(graph.shape[0]), cols).degrees == len(cols))
    max_rows, max_cols = run.caps(0)
    return Answer(rows[:max_rows].astype(np.int32), cols[:max_cols].astype(np.int32))
