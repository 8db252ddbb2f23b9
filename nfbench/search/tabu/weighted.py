"""Tabu search for the heaviest biclique. Each walk works in a dense copy of one vertex's neighbourhood."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from nfbench.graph import BipartiteGraph, weight_matrix
from nfbench.kernels.simd import LANES
from nfbench.kernels.tabu.weighted import heaviest_rows
from nfbench.runtime.stopping import Stop
from nfbench.search.iterations import Schedule, balanced_schedule, iterate_mult, starts, vector_of
from nfbench.search.tabu.restarts import Strategy, TabuSearch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_WINDOW_ROWS = 200
_WINDOW_CELLS = 1 << 20
_MOVES = 150
_ALIVE = 0.01  # of the largest score; below it, Mult. has given a vertex up
_MULT_AT = 12  # restarts; an easy graph is proved before then


class _Side:
    def __init__(self, weights: "csr_array") -> None:
        self.weights = weights  # with this side as the rows
        self.heaviest = np.argsort(-weights.sum(1), kind="stable")


def _sides(graph: BipartiteGraph) -> tuple[_Side, _Side]:
    weights = graph.derived(weight_matrix)
    return _Side(weights), _Side(weights.T.tocsr())


class WeightedSearch(TabuSearch):
    first_moves, opening_moves = 6 * _MOVES, 100 * _MOVES

    def start(self, stop: Stop) -> None:
        for side, vertices in enumerate(self.graph.derived(_sides)):
            self.incumbent.offer(side, vertices.heaviest[:1])

    def strategies(self) -> Sequence[Strategy]:
        return self._from_heavy_vertex, self._from_best, self._from_edge

    def _from_heavy_vertex(self, side: int, stop: Stop) -> None:
        if self.restarts == _MULT_AT:
            self.run_mult(balanced_schedule(self.graph), LANES, stop, _MOVES)
        heaviest = self.graph.derived(_sides)[side].heaviest
        if self.cycles >= len(heaviest):
            return self._from_edge(side, stop)
        self._restart(side, heaviest[[self.cycles]], stop)

    def _from_best(self, side: int, stop: Stop) -> None:
        if not len(best := self.incumbent.best.vertices(side)):
            return self._from_edge(side, stop)
        self._restart(side, self.rng.permutation(best)[: self.rng.integers(1, len(best) + 1)], stop)

    def _from_edge(self, side: int, stop: Stop) -> None:
        self._restart(side, self.rng.choice(self.graph.derived(_sides)[1 - side].weights.indices, 1), stop)

    def _restart(self, side: int, start: np.ndarray, stop: Stop) -> None:
        self._walk(side, start, _MOVES, stop)
        self.moves += _MOVES

    def _walk(self, side: int, start: np.ndarray, moves: int, stop: Stop) -> None:
        """Among the neighbours of the first vertex of `start`, beginning with all of `start`."""
        graph, _ = self.graph.oriented(side)
        limits = self.incumbent.run.kernel_limits(side)
        cols = graph.neighbours(start[0])
        if len(cols) < limits.min_other:
            return
        reach = self.graph.derived(_sides)[1 - side].weights[cols]
        rows, codes = np.unique(reach.indices, return_inverse=True)
        room = max(4, min(_WINDOW_ROWS, _WINDOW_CELLS // len(cols)))
        start = start[: 4 * room]
        rows = np.union1d(start, rows[np.argsort(-np.bincount(codes, reach.data))[:room]])
        window = np.ascontiguousarray(reach[:, rows].toarray().T)
        seed = self.rng.integers(2**63, dtype=np.uint64)
        mask, weight = heaviest_rows(window, np.searchsorted(rows, start), limits, moves, seed, stop.flag)
        if weight > self.incumbent.measure:
            self.incumbent.offer(side, rows[mask])

    def run_mult(self, schedule: Schedule, runs: int, stop: Stop, moves: int = 0) -> None:
        """Each run's best prefix by weight, on either side, then a walk of `moves` from there."""
        for _ in range(0, runs, LANES):
            vectors = starts(self.graph, self.rng.integers(2**63, size=LANES, dtype=np.uint64))
            with stop.after(stop.remaining() / 3) as own:
                iterate_mult(self.graph, *vectors, replace(self.incumbent.run, stop=own), schedule)
            for lane, side in np.ndindex(LANES, 2):
                scores = vector_of(vectors[side], lane)
                leading = np.flatnonzero(scores > _ALIVE * scores.max())
                self._walk(side, leading[np.argsort(-scores[leading], kind="stable")], moves, stop)
                if stop.is_set():
                    return
