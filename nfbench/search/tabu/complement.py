"""Tabu search on a nearly complete graph, in time and memory that follow its non-edges.

Twins are merged first, so a walk chooses among *groups* of them; sizes and limits still count vertices. A
side's *frontier* holds, for each number of its vertices, the most vertices of the other side seen with so
many.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from nfbench.kernels.arrays import SideLimits, Walk
from nfbench.kernels.csr import weight_untouched
from nfbench.kernels.tabu.complement import tabu_on_complement
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import greedy_deletion, merge_twins
from nfbench.search.tabu.dense import Breeder
from nfbench.search.tabu.restarts import Strategy, TabuSearch

_FEW_ENOUGH = 3000  # A move scans the side that it chooses from, so a long one is left alone.
_SHORT_RESTARTS, _SHORT_LENGTH, _LENGTHS = 12, 150, (300, 1000, 4000)  # Short ones give an early answer.
_HELD_CHANCE, _SIZE_SPREAD = 0.4, 0.1  # of a walk that is held near one size
_BREEDING_TURNS = 24  # in a cycle. Where both sides can be scanned, most improvements come from these.
_LEAST_KEPT = 0.5  # of the incumbent, in a start from a part of it


class ComplementSearch(TabuSearch):
    tenures = (3, 6, 12, 24, 48)
    first_moves, opening_moves = 150, 500

    def __init__(self, incumbent: Incumbent, seed: int | list[int]) -> None:
        super().__init__(incumbent, seed)
        self.merged = self.graph.derived(merge_twins)
        short, shape = self.merged.short_side, self.merged.complement.shape
        self.sides = (short, 1 - short) if max(shape) <= max(_FEW_ENOUGH, 2 * min(shape)) else (short,)
        self.frontiers = [np.zeros(size + 1, np.int64) for size in self.graph.shape]

    @cached_property
    def _breeder(self) -> Breeder:
        return Breeder(self)

    def start(self, stop: Stop) -> None:
        """The vertices with fewest non-edges, what greedy deletion leaves, and a greedy choice."""
        for side in (0, 1):
            self._offer_fullest(side)
        self.offer_greedy_deletions(stop)
        for side in self.sides:
            size = self.graph.shape[side]
            walk = self.new_walk((size, size), self.merged.complement.shape[side], hold=None)
            self.walk_groups(side, np.zeros(0), walk, stop)

    def _offer_fullest(self, side: int) -> None:
        """The best prefix of the groups, by rising number of non-edges."""
        complement, _ = self.merged.complement.oriented(side)
        order = np.argsort(complement.degrees, kind="stable")
        a = np.cumsum(self.merged.weights[side][order])
        b = weight_untouched(complement.csr, order, self.merged.weights[1 - side])
        self.frontiers[side][a] = np.maximum(self.frontiers[side][a], b)
        a_min, b_min, a_max, b_max = self.incumbent.run.kernel_limits(side)
        sizes = np.where((a >= a_min) & (b >= b_min), np.minimum(a, a_max) * np.minimum(b, b_max), 0)
        if sizes.max() > self.incumbent.best.edges:
            self.incumbent.offer(side, self.merged.vertices(side, np.argsort(order) <= sizes.argmax()))

    def walk_groups(
        self, side: int, start: np.ndarray, walk: Walk, stop: Stop, limits: SideLimits | None = None
    ) -> np.ndarray:
        """Return the best groups seen, as a mask."""
        limits = limits or self.incumbent.run.kernel_limits(side)
        mask, edges = tabu_on_complement(
            self.merged.for_kernel(side),
            start.astype(np.int32),
            walk,
            limits,
            stop.flag,
            self.frontiers[side],
        )
        if edges > self.incumbent.best.edges:
            self.incumbent.offer(side, self.merged.vertices(side, mask))
        return mask

    def strategies(self) -> Sequence[Strategy]:
        near_best = self._from_best, self._from_part, self._with_one_more, self._from_best
        others = self._with_one_more_across, self._from_deletion, self._from_nothing
        breeding = [self._breeder.turn] * _BREEDING_TURNS if len(self.sides) == 2 else []
        return *near_best, *others, *breeding

    def _groups_of(self, side: int, answer: Answer) -> np.ndarray:
        chosen = np.zeros(self.merged.complement.shape[side], bool)
        chosen[self.merged.groups[side][answer.vertices(side)]] = True
        return chosen

    def _from_best(self, side: int, stop: Stop) -> None:
        self._restart(side, self._groups_of(side, self.incumbent.best), stop)

    def _from_part(self, side: int, stop: Stop) -> None:
        chosen = self._groups_of(side, self.incumbent.best)
        self._restart(side, chosen & (self.rng.random(len(chosen)) < self.rng.uniform(_LEAST_KEPT, 1)), stop)

    def _with_one_more(self, side: int, stop: Stop) -> None:
        """Non-edges come in blocks, and one move never brings a whole block in. A forced vertex does."""
        self._restart(side, self._groups_of(side, self.incumbent.best), stop, forced=1)

    def _with_one_more_across(self, side: int, stop: Stop) -> None:
        """Drop whatever keeps a random vertex of the other side out."""
        chosen = self._groups_of(side, self.incumbent.best)
        _, across = self.merged.complement.oriented(side)
        chosen[across.neighbours(int(self.rng.choice(self.merged.groups[1 - side])))] = False
        self._restart(side, chosen, stop)

    def _from_deletion(self, side: int, stop: Stop) -> None:
        left = greedy_deletion(self.graph, math.exp(self.rng.normal()), stop)
        self._restart(side, self._groups_of(side, left), stop)

    def _from_nothing(self, side: int, stop: Stop) -> None:
        self._restart(side, self._groups_of(side, NOTHING), stop, forced=1)

    def _restart(self, side: int, chosen: np.ndarray, stop: Stop, forced: int = 0) -> None:
        outside = self.rng.permutation(np.flatnonzero(~chosen))
        start = np.append(outside[:forced], self.rng.permutation(np.flatnonzero(chosen)))
        sizes = self._sizes(side)
        length = _SHORT_LENGTH if self.restarts < _SHORT_RESTARTS else int(self.rng.choice(_LENGTHS))
        moves = length + max(0, len(self.incumbent.best.vertices(side)) - len(start))
        self.walk_groups(side, start, self.new_walk(sizes, moves, hold=None), stop)

    def _sizes(self, side: int) -> tuple[int, int]:
        limits = self.incumbent.run.kernel_limits(side)
        least, most = limits.min_own, min(limits.max_own, self.graph.shape[side])
        if self.restarts < len(self.sides) or self.rng.random() > _HELD_CHANCE:
            return max(1, least - 1), most + 1
        size = round(len(self.incumbent.best.vertices(side)) * math.exp(self.rng.normal(0, _SIZE_SPREAD)))
        size = max(least, min(size, most))
        return size - 1, size + 1
