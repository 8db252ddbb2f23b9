"""Tabu search with restarts, as a heuristic for the largest biclique.

The state is a set of vertices on one side; the other side is their common neighbours. A *move* adds or drops
a vertex, which is then tabu for a few moves (Glover, "Tabu TabuSearch - Part I", ORSA Journal on Computing
1(3), 1989). A *walk* is some hundreds or thousands of moves from one start. Each *restart* makes a walk or a
few, by one of several *strategies*, which take turns on each side. The strategies are our own.

What it does depends on the seed and on the incumbent alone, never on the clock.
"""

from collections.abc import Callable, Sequence

import numpy as np

from nfbench.kernels.arrays import Walk
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import greedy_deletion

Strategy = Callable[[int, Stop], None]  # It is given the side.

_DELETION_BIASES = (1, 2, 0.5, 4, 0.25)
_PERTURBATIONS, _PERTURBED_MOVES = 20, 60  # in one restart; in each of their walks
_TOLERANCE = 0.004  # A perturbation that ends this much below the last is still the next one's start.
_MOST_BELOW_BEST = 0.02
_GROWING_CHANCE = 0.6  # of a perturbation that only adds; a drop often looks cheaper, and leads nowhere


class TabuSearch:
    """The scheduler. A subclass supplies `start`, the strategies and the walks."""

    sides: Sequence[int] = (0, 1)
    tenures: Sequence[int]  # No one value suits every graph, so each walk draws one.
    first_moves: int  # before the proof is first tried, which needs some answer to prune by
    opening_moves: int  # beside the start of a proof

    def __init__(self, incumbent: Incumbent, seed: int | list[int]) -> None:
        self.incumbent, self.graph = incumbent, incumbent.graph
        self.rng = np.random.default_rng(seed)
        self.moves = self.restarts = 0
        self.cycles = 0  # through all the strategies
        self._perturbed = self._perturbed_from = NOTHING

    def start(self, stop: Stop) -> None:
        """Offer the answers that need no search."""
        raise NotImplementedError

    def strategies(self) -> Sequence[Strategy]:
        raise NotImplementedError

    def walk_from(self, side: int, start: np.ndarray, walk: Walk, stop: Stop) -> np.ndarray:
        """Offer the best vertices of this side that a walk sees, and return them."""
        raise NotImplementedError

    def run(self, stop: Stop, is_enough: Callable[[], bool]) -> None:
        strategies = self.strategies()
        while not (stop.is_set() or is_enough() or self.incumbent.best.edges == self.graph.edges):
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

    def perturb(self, side: int, stop: Stop) -> None:
        """A strategy that leaves a local optimum by forcing a vertex into it.

        A walk sees what adding a vertex gains, but not what dropping several together would. So it never
        takes a costly vertex that pays only once its neighbours have changed sides. Here such a vertex is
        held while its side settles, and then the other side settles.
        """
        graph, transposed = self.graph.oriented(side)
        m, n = graph.shape
        for _ in range(_PERTURBATIONS):
            best = self.incumbent.best
            if (
                best is not self._perturbed_from
                or self._perturbed.edges < (1 - _MOST_BELOW_BEST) * best.edges
            ):
                self._perturbed = self._perturbed_from = best
            inside = self._perturbed.vertices(side)
            chances = np.square(n - graph.degrees, dtype=np.float64)  # Ordinary moves leave these out.
            chances[inside] = 0
            if stop.is_set() or not (len(inside) and chances.any()):
                return
            chances = np.cumsum(chances)
            forced = np.searchsorted(chances, (1 - self.rng.random()) * chances[-1])
            grows = self.rng.random() < _GROWING_CHANCE
            walk = self.new_walk((m if grows else 1, m), _PERTURBED_MOVES, hold=_PERTURBED_MOVES)
            other = graph.common_neighbours(self.walk_from(side, np.append(forced, inside), walk, stop))
            if len(other):
                other = self.walk_from(
                    1 - side, other, self.new_walk((n if grows else 1, n), _PERTURBED_MOVES), stop
                )
                own = transposed.common_neighbours(other)
                if len(own) * len(other) >= (1 - _TOLERANCE) * self._perturbed.edges:
                    self._perturbed = Answer(other, own) if side else Answer(own, other)
