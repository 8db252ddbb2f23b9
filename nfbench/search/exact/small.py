"""The exact search in plain Python, for graphs so small that it ends before a kernel would have loaded.

It branches as `kernels/exact/branch` does, prunes by degrees alone, and gives up after a fixed amount of
work.
"""

import math

import numpy as np

from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.kernels.arrays import SideLimits
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.constraints import Kept
from nfbench.search.run import Run

_MOST_CELLS, _MOST_SHORT_SIDE = 100_000, 200
_BUDGET, _NODE_COST = 60_000, 8  # in rows looked at, which makes some tens of milliseconds


class _OverBudget(Exception):
    pass


def _as_array(graph: BipartiteGraph) -> np.ndarray:
    listed = graph.complement if isinstance(graph, NearlyCompleteGraph) else graph
    M = np.zeros(graph.shape)
    M[listed.edge_rows(), listed.indices] = 1 if graph.weights is None else graph.weights
    return M if listed is graph else 1 - M


class _Search:
    """Sets of columns are integers, with a bit for each."""

    def __init__(self, M: np.ndarray, limits: SideLimits, is_weighted: bool) -> None:
        self.M, self.limits, self.is_weighted = M, limits, is_weighted
        self.sets = [int.from_bytes(np.packbits(row > 0, bitorder="little").tobytes(), "little") for row in M]
        self.heaviest_edge = float(M.max(initial=0))
        self.budget = _BUDGET
        self.best = NOTHING
        self.measure = 0.0 if is_weighted else 0

    def _size(self, rows: int, cols: int) -> int:
        """The edges that count; none if there are too few rows."""
        limits = self.limits
        return min(rows, limits.max_own) * min(cols, limits.max_other) if rows >= limits.min_own else 0

    def _offer(self, rows: list[int], common: int) -> None:
        size = self._size(len(rows), common.bit_count())
        if size * self.heaviest_edge > self.measure:
            cols = np.flatnonzero(self.M[rows].all(0))
            self.budget -= _NODE_COST + size // _NODE_COST
            measure = math.fsum(self.M[rows][:, cols].flat) if self.is_weighted else size
            if measure > self.measure:
                self.best = Answer(np.sort(rows)[: self.limits.max_own], cols[: self.limits.max_other])
                self.measure = measure

    def branch(self, chosen: list[int], common: int, candidates: list[int], excluded: list[int]) -> None:
        self.budget -= _NODE_COST + len(candidates) + len(excluded)
        if self.budget < 0:
            raise _OverBudget
        if any(common & self.sets[row] == common for row in excluded):
            return
        ranked = sorted((((common & self.sets[row]).bit_count(), row) for row in candidates), reverse=True)
        chosen = chosen + [row for degree, row in ranked if degree == common.bit_count()]
        ranked = [
            (degree, row) for degree, row in ranked if self.limits.min_other <= degree < common.bit_count()
        ]
        self._offer(chosen, common)
        rows = [row for _, row in ranked]
        for k, (degree, row) in enumerate(ranked):
            # A biclique whose last row is this one has no more rows than are before it, nor more columns.
            if self._size(len(chosen) + k + 1, degree) * self.heaviest_edge > self.measure:
                self.branch([*chosen, row], common & self.sets[row], rows[:k], excluded + rows[k + 1 :])


def solve_small(graph: BipartiteGraph, run: Run, kept: Kept) -> tuple[Answer, float] | None:
    """The best biclique with its edges or its weight; None if that is not known at once."""
    if graph.shape[0] * graph.shape[1] > _MOST_CELLS or min(graph.shape) > _MOST_SHORT_SIDE:
        return None
    M = _as_array(graph)
    if not M[kept.rows][:, kept.cols].all():
        return NOTHING, 0
    M = M * np.outer(M[:, kept.cols].all(1), M[kept.rows].all(0))
    side = 1 if M.shape[1] < M.shape[0] else 0
    search = _Search(M.T if side else M, run.kernel_limits(side), graph.weights is not None)
    try:
        if max(M.shape) >= search.limits.min_other:
            search.branch([], (1 << max(M.shape)) - 1, list(range(min(M.shape))), [])
    except _OverBudget:
        return None
    return Answer(search.best.cols, search.best.rows) if side else search.best, search.measure
