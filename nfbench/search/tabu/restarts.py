"""Tabu search with restarts, as a heuristic for the largest biclique.

The state is a set of vertices on one side; the other side is their common neighbours. A *move* adds or drops
a vertex, which is then tabu for a few moves (Glover, "Tabu Search - Part I", ORSA Journal on Computing
1(3), 1989). A *walk* is some hundreds or thousands of moves from one start. Each *restart* makes a walk or a
few, by one of several *strategies*, which take turns on each side. The strategies are our own.

What it does depends on the seed and on the incumbent alone, never on the clock.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.arrays import Walk
from nfbench.kernels.paper.greedy import greedy_biclique
from nfbench.runtime.stopping import Stop
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import greedy_deletion

Strategy = Callable[[int, Stop], None]  # It is given the side.

_DELETION_BIASES = (1, 2, 0.5, 4, 0.25)
_WORTH_DELETING = 0.3  # Below this density, listing the complement costs too much.
_FIRST_MOVES, _LEAST_OPENING, _MOST_OPENING = 400, 3000, 40_000
_SMALL_CELLS, _DENSE = 300_000, 0.1
_MANY_CELLS = 200_000_000
_DENSE_IF_MANY = 0.25  # From this density, the cells take no more memory than the edges do.


def is_dense(graph: BipartiteGraph) -> bool:
    """Whether a byte for each cell is worth its memory."""
    cells = math.prod(graph.shape)
    return cells <= _SMALL_CELLS or graph.density >= (_DENSE if cells <= _MANY_CELLS else _DENSE_IF_MANY)


class TabuSearch:
    """The scheduler. A subclass supplies the strategies."""

    sides: Sequence[int] = (0, 1)
    tenures: Sequence[int]  # No one value suits every graph, so each walk draws one.

    def __init__(self, incumbent: Incumbent, seed: int | list[int]) -> None:
        self.incumbent, self.graph = incumbent, incumbent.graph
        self.rng = np.random.default_rng(seed)
        self.moves = self.restarts = 0
        self.cycles = 0  # through all the strategies

    def start(self, stop: Stop) -> None:
        """Offer what needs no search: the largest stars, Greedy's answer, and what greedy deletion leaves."""
        for side, graph in enumerate((self.graph, self.graph.T)):
            self.incumbent.offer(side, np.array([graph.degrees.argmax()]))
        # In a sparse graph Greedy ends at a star, unless the side limits rule those out.
        if (is_dense(self.graph) or not self.incumbent.best.edges) and not stop.is_set():
            rows, _ = greedy_biclique(self.graph.csr, self.graph.T.csr)
            self.incumbent.offer(0, rows)
        if self.graph.density >= _WORTH_DELETING:
            self.offer_greedy_deletions(stop)

    @property
    def first_moves(self) -> int:
        """Before the proof is first tried, which needs some answer to prune by."""
        return 0 if self.incumbent.best.edges else _FIRST_MOVES

    @property
    def opening_moves(self) -> int:
        """Beside the start of a proof."""
        return _LEAST_OPENING + min(4 * self.graph.edges, _MOST_OPENING)

    def strategies(self) -> Sequence[Strategy]:
        raise NotImplementedError

    def run(self, stop: Stop, is_enough: Callable[[], bool]) -> None:
        strategies: Sequence[Strategy] = ()  # Setting them up can take long, so that waits for the first use.
        while not (stop.is_set() or is_enough() or self.incumbent.best.edges == self.graph.edges):
            strategies = strategies or self.strategies()
            turn, place = divmod(self.restarts, len(self.sides))
            self.cycles, strategy = divmod(turn, len(strategies))
            strategies[strategy](self.sides[place], stop)
            self.restarts += 1

    def new_walk(self, sizes: tuple[int, int], moves: int, hold: int | None = 0) -> Walk:
        """With no `hold`, the start's first vertex stays for one tenure."""
        tenure = int(self.rng.choice(self.tenures))
        self.moves += moves
        seed = self.rng.integers(2**63, dtype=np.uint64)
        return Walk(*sizes, moves, tenure if hold is None else hold, tenure, seed)

    def offer_greedy_deletions(self, stop: Stop) -> None:
        for bias in _DELETION_BIASES:
            if not stop.is_set():
                self.incumbent.offer(0, greedy_deletion(self.graph, bias, stop).rows)
