"""Tabu search with restarts: where each spell starts, from which side, and at what shape."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nfbench.finders.greedy import Greedy
from nfbench.finders.iterative import starts, vector_of
from nfbench.finders.multiplicative import Multiplicative
from nfbench.finders.search.incumbent import Incumbent
from nfbench.finders.search.window import Window, whole_windows
from nfbench.graph import BipartiteGraph
from nfbench.kernels.lanes import LANES
from nfbench.stopping import Stop

_SMALL_CELLS, _DENSE = 300_000, 0.1
_MOST_EDGES_FOR_MULT = 12_000_000
_MULT_ITERATIONS = 60


def _by_falling_degree(graph: BipartiteGraph) -> np.ndarray:
    """The first few thousand rows."""
    degrees = graph.degrees
    top = np.argpartition(-degrees, min(len(degrees), 4096) - 1)[:4096]
    return top[np.lexsort((top, -degrees[top]))]


class LocalSearch:
    """What it does depends on the seed and on the incumbent alone, never on the clock."""

    def __init__(self, incumbent: Incumbent, seed: int | list[int]) -> None:
        self.incumbent, self.graph = incumbent, incumbent.graph
        self.rng = np.random.default_rng(seed)
        self.moves = self.spells = 0
        m, n = self.graph.shape
        self._is_dense = m * n <= _SMALL_CELLS or self.graph.density >= _DENSE
        self._scratch = np.zeros(m, np.int32), np.zeros(n, np.int32)
        self._from_mult: list[tuple[np.ndarray, np.ndarray]] = []

    def start(self, stop: Stop) -> None:
        """Offer the two largest stars and Greedy's answer."""
        for side in (0, 1):
            self.incumbent.offer(side, np.array([self.incumbent.oriented(side)[0].degrees.argmax()]))
        if not stop.is_set():
            unlimited = replace(self.incumbent.run, min_rows=1, min_cols=1)
            greedy = Greedy().find(self.graph, unlimited)
            self.incumbent.offer(0, greedy.rows)

    def run(self, stop: Stop, is_enough: Callable[[], bool]) -> None:
        while not (stop.is_set() or is_enough() or self.incumbent.best.edges == self.graph.edges):
            side = self.spells % 2
            (self._dense_spell if self._is_dense else self._sparse_spell)(side, stop)
            self.spells += 1

    def _sizes(self, side: int, window: Window, current: int) -> tuple[int, int]:
        """Leave the number of rows free, or hold it near the start's, the best's, or at random."""
        least, most = self.incumbent.run.limits(side)[0], len(window.rows)
        kind = self.rng.random()
        if kind < 0.4:
            return least, most
        if kind < 0.85:
            size = (current if kind < 0.6 and current > 1 else len(self.incumbent.vertices(side))) * math.exp(
                self.rng.normal(0, 0.15)
            )
        else:
            size = math.exp(self.rng.uniform(0, math.log(1 + 2 * math.sqrt(self.incumbent.best.edges))))
        low = max(least, min(round(size), most) - 1)
        return low, low + 2

    def _spell(self, side: int, window: Window, start: np.ndarray, moves: int, stop: Stop) -> np.ndarray:
        sizes, tenure = self._sizes(side, window, len(start)), int(self.rng.choice((4, 8, 16, 32)))
        seed = self.rng.integers(2**63, dtype=np.uint64)
        rows, edges = window.search(
            start, sizes, self.incumbent.run.limits(side), tenure, moves, seed, stop.flag
        )
        self.moves += moves
        if edges >= self.incumbent.best.edges:
            self.incumbent.offer(side, rows)
        return rows

    def _dense_spell(self, side: int, stop: Stop) -> None:
        window, kind = self.graph.derived(whole_windows)[side], self.spells // 2 % 4
        best = self.incumbent.vertices(side)
        if kind == 0 and len(best):
            start = best if self.spells < 2 else best[self.rng.random(len(best)) < self.rng.uniform(0.3, 1)]
        elif kind == 1 and self.graph.edges <= _MOST_EDGES_FOR_MULT:
            start = self._mult_start(stop)[side]
        elif kind == 2:
            transposed = self.incumbent.oriented(side)[1]
            start = transposed.neighbours(int(self.rng.integers(transposed.shape[0])))
        else:
            start = self.rng.integers(len(window.rows), size=1)
        length = 500 if self.spells < 16 else int(self.rng.choice((1000, 2000, 8000)))
        self._spell(side, window, start, length + 2 * max(len(start), len(best)), stop)

    def _mult_start(self, stop: Stop) -> tuple[np.ndarray, np.ndarray]:
        if not self._from_mult:
            density = min(self.graph.density, 0.999)
            finder = Multiplicative(d=density / (1 - density) * math.exp(self.rng.uniform(-1, 2.5)))
            v, w = starts(self.graph, self.rng.integers(2**63, size=LANES, dtype=np.uint64))
            finder.iterate(
                self.graph, v, w, replace(self.incumbent.run, iterations=_MULT_ITERATIONS, stop=stop)
            )
            self._from_mult = [
                (np.flatnonzero(vector_of(v, k) > 0.5), np.flatnonzero(vector_of(w, k) > 0.5))
                for k in range(LANES)
            ]
        return self._from_mult.pop()

    def _sparse_spell(self, side: int, stop: Stop) -> None:
        """Search the neighbourhood of one vertex: of high degree, of the best biclique, or at random."""
        graph, transposed = self.incumbent.oriented(side)
        turn, kind = divmod(self.spells // 2, 3)
        hubs, best = graph.derived(_by_falling_degree), self.incumbent.vertices(side)
        if kind == 0 and turn < len(hubs):
            vertex = hubs[turn]
        elif kind == 1 and len(best) and (turn < 4 or turn % 4 == 0):
            vertex = self.rng.choice(best)
        else:
            vertex = self.rng.choice(transposed.indices)  # in proportion to its degree
        cols, least = graph.neighbours(vertex), self.incumbent.run.limits(side)[1]
        self.moves += 100  # for making the window
        # From this side, look only for bicliques that are at least as wide as tall.
        least = max(least, math.isqrt(self.incumbent.best.edges) // 2)
        if len(cols) >= least:
            scratches = self._scratch[side], self._scratch[1 - side]
            window = Window.around(graph, transposed, cols, least, scratches)
            for _ in range(2):
                self._spell(side, window, np.zeros(1), min(200, 4 * len(window.rows)), stop)
