"""Tabu search on a sparse graph, in bitsets of one neighbourhood at a time.

A *window* is the part of the graph that one walk works in. Memory stays linear in the edges.
"""

import math
from collections.abc import Sequence

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.neighbourhood import as_bitsets, sharing_rows
from nfbench.kernels.tabu.bitset import tabu_on_bitsets
from nfbench.runtime.stopping import Stop
from nfbench.search.incumbent import Incumbent
from nfbench.search.tabu.restarts import Strategy, TabuSearch

# Structured graphs have distant optima of different shapes, so most walks are held near some size.
_SIZE_CHANCES = {"free": 0.4, "the best's": 0.45, "any": 0.15}
_SIZE_SPREAD = 0.15
_HUBS = 4096
_RETURN_TO_BEST = 4  # Every so many cycles, since the incumbent's few vertices are soon used up.
_WINDOW_ROWS = 400
_WINDOW_CELLS = 1 << 23
_WINDOW_COST, _WINDOW_MOVES = 100, 200  # in moves


def _hubs(graph: BipartiteGraph) -> np.ndarray:
    """The first few thousand rows by falling degree."""
    degrees = graph.degrees
    top = np.argpartition(-degrees, min(len(degrees), _HUBS) - 1)[:_HUBS]
    return top[np.lexsort((top, -degrees[top]))]


class SparseSearch(TabuSearch):
    tenures = (4, 8, 16, 32)

    def __init__(self, incumbent: Incumbent, seed: int | list[int]) -> None:
        super().__init__(incumbent, seed)
        self._scratch = [np.zeros(size, np.int32) for size in self.graph.shape]

    def strategies(self) -> Sequence[Strategy]:
        return self._around_hub, self._around_best, self._around_edge

    def _around_hub(self, side: int, stop: Stop) -> None:
        hubs = (self.graph.T if side else self.graph).derived(_hubs)
        if self.cycles >= len(hubs):
            return self._around_edge(side, stop)
        self._around(side, hubs[self.cycles], stop)

    def _around_best(self, side: int, stop: Stop) -> None:
        best = self.incumbent.best.vertices(side)
        if not len(best) or (self.cycles > _RETURN_TO_BEST and self.cycles % _RETURN_TO_BEST):
            return self._around_edge(side, stop)
        self._around(side, self.rng.choice(best), stop)

    def _around_edge(self, side: int, stop: Stop) -> None:
        _, transposed = self.graph.oriented(side)
        self._around(side, self.rng.choice(transposed.indices), stop)

    def _around(self, side: int, vertex: int, stop: Stop) -> None:
        """Walk among this vertex's columns, and the rows that are joined to most of them."""
        graph, transposed = self.graph.oriented(side)
        cols = graph.neighbours(vertex)
        self.moves += _WINDOW_COST
        # From this side, look only for bicliques that are about as wide as tall, or wider.
        least = max(
            self.incumbent.run.kernel_limits(side).min_other, math.isqrt(self.incumbent.best.edges) // 2
        )
        if len(cols) < least:
            return
        rows, shared = sharing_rows(transposed.csr, cols, least, self._scratch[side])
        rows = rows[
            np.argsort(-shared, kind="stable")[: max(8, min(_WINDOW_ROWS, _WINDOW_CELLS // len(cols)))]
        ]
        bits = as_bitsets(graph.csr, rows, cols, self._scratch[1 - side])
        window = bits.ravel(), np.ascontiguousarray(bits.T).ravel(), len(cols)
        limits, start = self.incumbent.run.kernel_limits(side), np.zeros(1, np.int32)
        for _ in range(2):
            walk = self.new_walk(self._sizes(side, len(rows)), min(_WINDOW_MOVES, 4 * len(rows)))
            found, edges = tabu_on_bitsets(*window, start, walk, limits, stop.flag)
            if edges >= self.incumbent.best.edges:  # A tie may grow outside its window.
                self.incumbent.offer(side, rows[found])

    def _sizes(self, side: int, rows: int) -> tuple[int, int]:
        """Leave the number of vertices free, or hold it near the incumbent's, or at random."""
        best = self.incumbent.best
        limits = self.incumbent.run.kernel_limits(side)
        most = min(rows, limits.max_own + 1)
        thresholds = np.cumsum(list(_SIZE_CHANCES.values()))[:-1]
        kind = list(_SIZE_CHANCES)[np.searchsorted(thresholds, self.rng.random())]
        if kind == "free":
            return limits.min_own, most
        if kind == "any":
            size = math.exp(self.rng.uniform(0, math.log(1 + 2 * math.sqrt(best.edges))))
        else:
            size = len(best.vertices(side)) * math.exp(self.rng.normal(0, _SIZE_SPREAD))
        low = max(limits.min_own, min(round(size), most) - 1)
        return low, low + 2
