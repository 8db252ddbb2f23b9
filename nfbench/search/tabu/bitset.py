"""Tabu search on bitsets: of the whole graph if it is small or dense, or else of one neighbourhood at a time.

A *window* is the part of the graph that one walk works in. Memory stays linear in the edges.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.arrays import Walk
from nfbench.kernels.neighbourhood import as_bitsets, sharing_rows
from nfbench.kernels.paper.greedy import greedy_biclique
from nfbench.kernels.tabu.bitset import tabu_on_bitsets
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answer
from nfbench.search.incumbent import Incumbent
from nfbench.search.iterations import Schedule, mult_blocks
from nfbench.search.tabu.restarts import Strategy, TabuSearch

_SMALL_CELLS, _DENSE = 300_000, 0.1  # Either makes bitsets of the whole graph worth their memory.
_WORTH_DELETING = 0.3  # Below this density, listing the complement costs too much.
_FIRST_MOVES, _LEAST_OPENING, _MOST_OPENING = 400, 3000, 40_000
# Structured graphs have distant optima of different shapes, so most walks are held near some size.
_SIZE_CHANCES = {"free": 0.4, "the start's": 0.2, "the best's": 0.25, "any": 0.15}
_SIZE_SPREAD = 0.15

_SHORT_RESTARTS, _SHORT_LENGTH, _LENGTHS = 16, 500, (1000, 2000, 8000)  # Short ones give an early answer.
_LEAST_KEPT = 0.3  # of the incumbent, in a start from it
_MOST_EDGES_FOR_MULT = 12_000_000
_MULT_ITERATIONS = 60  # enough to pick a region, which the walk then refines
_MULT_LOG_SPREAD = (-1, 2.5)  # of its first d around the balanced one; a larger d keeps nearer to its start
_SHARING_DENSITY, _SHARING_WALKS, _SHARING_MOVES = 0.7, 40, 100
_ELITE = (0.02, 0.05, 0.1, 0.2)  # shares of the best columns, from one of which a start draws its first
_PARTNERS = 0.4  # and the share for its second
_TRIES_PER_COLUMN = 5  # Then all is forgotten, since a column may have been unlucky.

_HUBS = 4096
_RETURN_TO_BEST = 4  # Every so many cycles, since the incumbent's few vertices are soon used up.
_WINDOW_ROWS = 400
_WINDOW_CELLS = 1 << 23
_WINDOW_COST, _WINDOW_MOVES = 100, 200  # in moves


def is_dense(graph: BipartiteGraph) -> bool:
    return math.prod(graph.shape) <= _SMALL_CELLS or graph.density >= _DENSE


class _Window:
    def __init__(
        self, graph: BipartiteGraph, rows: np.ndarray, cols: np.ndarray, scratch: np.ndarray
    ) -> None:
        self.rows, self.columns = rows, len(cols)
        bits = as_bitsets(graph.csr, rows, cols, scratch)
        self.by_row, self.by_word = bits.ravel(), np.ascontiguousarray(bits.T).ravel()


def _whole_windows(graph: BipartiteGraph) -> tuple[_Window, _Window]:
    """All of the graph, seen from each side."""
    rows, cols = (np.arange(size, dtype=np.int32) for size in graph.shape)
    return _Window(graph, rows, cols, np.zeros_like(cols)), _Window(graph.T, cols, rows, np.zeros_like(rows))


class _BitsetSearch(TabuSearch):
    tenures = (4, 8, 16, 32)

    def start(self, stop: Stop) -> None:
        """The two largest stars, Greedy's answer and, in a dense graph, what greedy deletion leaves."""
        for side, graph in enumerate((self.graph, self.graph.T)):
            self.incumbent.offer(side, np.array([graph.degrees.argmax()]))
        # In a sparse graph Greedy ends at a star, unless the side limits rule those out.
        if (is_dense(self.graph) or not self.incumbent.best.edges) and not stop.is_set():
            rows, _ = greedy_biclique(self.graph.csr, self.graph.T.csr)
            self.incumbent.offer(0, rows)
        if self.graph.density >= _WORTH_DELETING:
            self.offer_greedy_deletions(stop)

    @property
    def first_moves(self) -> int:  # type: ignore[override]
        return 0 if self.incumbent.best.edges else _FIRST_MOVES

    @property
    def opening_moves(self) -> int:  # type: ignore[override]
        return _LEAST_OPENING + min(4 * self.graph.edges, _MOST_OPENING)

    def _sizes(self, side: int, rows: int, current: int) -> tuple[int, int]:
        """Leave the number of vertices free, or hold it near the start's, the incumbent's, or at random."""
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
            near = current if kind == "the start's" and current > 1 else len(best.vertices(side))
            size = near * math.exp(self.rng.normal(0, _SIZE_SPREAD))
        low = max(limits.min_own, min(round(size), most) - 1)
        return low, low + 2

    def _walk_in(self, window: _Window, side: int, start: np.ndarray, walk: Walk, stop: Stop) -> np.ndarray:
        """`start` holds positions in the window; the vertices that come back are the graph's."""
        limits = self.incumbent.run.kernel_limits(side)
        found, edges = tabu_on_bitsets(
            window.by_row, window.by_word, window.columns, start.astype(np.int32), walk, limits, stop.flag
        )
        best = self.incumbent.best.edges
        if edges > best or (edges == best and not is_dense(self.graph)):  # A tie may grow outside its window.
            self.incumbent.offer(side, window.rows[found])
        return window.rows[found]


class DenseSearch(_BitsetSearch):
    def __init__(self, incumbent: Incumbent, seed: int | list[int]) -> None:
        super().__init__(incumbent, seed)
        self._mult_answers: list[Answer] = []
        # By side, the most edges that each vertex of the other has led to; 0 until it is tried.
        self._led_to = [np.zeros(size) for size in reversed(self.graph.shape)]
        self._sharing_walks = [0, 0]

    def strategies(self) -> Sequence[Strategy]:
        starts = self._from_best, self._from_mult, self._from_neighbours, self._from_vertex
        return *starts, self.perturb, self._from_shared_non_edges

    def walk_from(self, side: int, start: np.ndarray, walk: Walk, stop: Stop) -> np.ndarray:
        return self._walk_in(self.graph.derived(_whole_windows)[side], side, start, walk, stop)

    def _restart(self, side: int, start: np.ndarray, stop: Stop) -> None:
        length = _SHORT_LENGTH if self.restarts < _SHORT_RESTARTS else int(self.rng.choice(_LENGTHS))
        moves = length + 2 * max(len(start), len(self.incumbent.best.vertices(side)))
        sizes = self._sizes(side, self.graph.shape[side], len(start))
        self.walk_from(side, start, self.new_walk(sizes, moves), stop)

    def _from_best(self, side: int, stop: Stop) -> None:
        if not len(start := self.incumbent.best.vertices(side)):
            return self._from_vertex(side, stop)
        if self.cycles:
            start = start[self.rng.random(len(start)) < self.rng.uniform(_LEAST_KEPT, 1)]
        self._restart(side, start, stop)

    def _from_mult(self, side: int, stop: Stop) -> None:
        if self.graph.edges > _MOST_EDGES_FOR_MULT:
            return self._from_vertex(side, stop)
        if not self._mult_answers:
            density = min(self.graph.density, 0.999)
            d = density / (1 - density) * math.exp(self.rng.uniform(*_MULT_LOG_SPREAD))
            run = replace(self.incumbent.run, iterations=_MULT_ITERATIONS, stop=stop)
            self._mult_answers = mult_blocks(self.graph, self.rng, run, Schedule(d))
        self._restart(side, self._mult_answers.pop().vertices(side), stop)

    def _from_neighbours(self, side: int, stop: Stop) -> None:
        _, transposed = self.graph.oriented(side)
        self._restart(side, transposed.neighbours(int(self.rng.integers(transposed.shape[0]))), stop)

    def _from_vertex(self, side: int, stop: Stop) -> None:
        self._restart(side, self.rng.integers(self.graph.shape[side], size=1), stop)

    def _from_shared_non_edges(self, side: int, stop: Stop) -> None:
        """Start from the rows that miss one or two columns: together they cost only those."""
        if self.graph.density < _SHARING_DENSITY:
            return
        graph, transposed = self.graph.oriented(side)
        m = graph.shape[0]
        for _ in range(_SHARING_WALKS):
            cols = self._columns_to_miss(side)
            joined = np.bincount(np.concatenate([transposed.neighbours(j) for j in cols]), minlength=m)
            if not stop.is_set() and len(start := np.flatnonzero(joined < len(cols))):
                found = self.walk_from(side, start, self.new_walk((1, m), _SHARING_MOVES), stop)
                edges = max(1, len(found) * len(graph.common_neighbours(found)))
                self._led_to[side][cols] = np.maximum(self._led_to[side][cols], edges)

    def _columns_to_miss(self, side: int) -> np.ndarray:
        """Single columns are tried first. Then one of those that have led furthest is paired with another."""
        rng, led_to = self.rng, self._led_to[side]
        self._sharing_walks[side] += 1
        if self._sharing_walks[side] % (_TRIES_PER_COLUMN * len(led_to)) == 0:
            led_to[:] = 0
        order = np.argsort(rng.random(len(led_to)) - led_to)
        if rng.random() < 2 * np.mean(led_to == 0):
            return order[-1:]
        places = rng.random(2) * (_ELITE[rng.integers(len(_ELITE))], _PARTNERS) * len(order)
        return order[places.astype(int)]


def _hubs(graph: BipartiteGraph) -> np.ndarray:
    """The first few thousand rows by falling degree."""
    degrees = graph.degrees
    top = np.argpartition(-degrees, min(len(degrees), _HUBS) - 1)[:_HUBS]
    return top[np.lexsort((top, -degrees[top]))]


class SparseSearch(_BitsetSearch):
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
        window = _Window(graph, rows, cols, self._scratch[1 - side])
        for _ in range(2):
            walk = self.new_walk(self._sizes(side, len(rows), 1), min(_WINDOW_MOVES, 4 * len(rows)))
            self._walk_in(window, side, np.zeros(1), walk, stop)
