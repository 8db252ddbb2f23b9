"""The most edges that K bicliques cover, or the fewest bicliques for a number of edges. No cell is added.

A short search for a complete cover comes first. It may answer the question, its best blocks are a start, and
its fooling set is a bound: K blocks miss all but K of those edges. Then several lanes of simulated annealing
(`kernels/cover/blocks`) run at different temperatures. For a number of edges, K falls by one at each success.
"""

import bisect
import itertools
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nfbench.formats.matrix import as_kernel_csr
from nfbench.kernels.arrays import Csr
from nfbench.kernels.cover.blocks import cover_more
from nfbench.runtime.stopping import Stop
from nfbench.search.cover.blocks import (
    NO_LISTS,
    Blocks,
    Bound,
    MergedGraph,
    Outcome,
    by_falling_gain,
    from_csr,
)
from nfbench.search.cover.fewest import FewestBlocks
from nfbench.search.cover.programs import EFFORT_IN_ROUND, Effort, most_by_program
from nfbench.search.cover.rounds import Job, Round, in_rounds
from nfbench.search.listing import largest_bicliques
from nfbench.search.reductions import Subgraph
from nfbench.search.run import Run

_COMPLETE_SHARE, _COMPLETE_ROUNDS = 0.3, 6  # of the time, and of rounds, for the complete cover
_LARGEST_SHARE = 0.1  # of the time, for the largest biclique
# Of the weight of the weakest block. The cold lanes suit many blocks, and the hot ones few.
_TEMPERATURES = (0.3, 0.1, 0.03, 0.01)


def complete_cover_briefly(
    merged: MergedGraph, run: Run, enough: int, share: float = _COMPLETE_SHARE
) -> FewestBlocks:
    """It ends early with `enough` blocks or fewer."""
    with run.stop.after(share * run.stop.remaining()) as stop:
        brief = replace(run, stop=stop, report=None)
        complete = FewestBlocks(merged, brief)
        complete.search(brief, lambda now: now.number >= _COMPLETE_ROUNDS or complete.count <= enough)
    return complete


@dataclass
class _Lane:
    temperature: float
    blocks: Csr
    best: Csr = NO_LISTS


class PartialCover:
    """At most `most_blocks` that cover most weight; or, given `wanted`, the fewest that cover that much."""

    def __init__(self, complete: FewestBlocks, run: Run, most_blocks: int, wanted: int | None = None) -> None:
        self._merged = merged = complete.merged
        self._complete = complete
        self._run = run
        self._total = int(merged.weights.sum())
        self._coverable = self._total - complete.least_errors
        self._most_blocks = most_blocks
        self._wanted = None if wanted is None else min(wanted, self._coverable)
        self._largest = self._total  # an upper bound on one block's weight
        self._fooling_weights = np.sort(merged.weights[complete.fooling_set()])
        self._proved: dict[int, int] = {}  # by a program: the most weight for a number of blocks
        self._solution: Csr = NO_LISTS
        self.best: Csr = NO_LISTS
        self._gains = np.zeros(0, np.int64)  # of the best blocks, falling

        start = complete.blocks()
        if not merged.has_limits:  # Its blocks hold no more than they must, which hides what each is worth.
            start = start.made_maximal(merged.graph)
        self._offer(start.edge_lists(merged.graph))
        starts = itertools.cycle([NO_LISTS, self.best])
        self._lanes = [_Lane(heat, blocks) for heat, blocks in zip(_TEMPERATURES, starts, strict=False)]

    @property
    def weight(self) -> int:
        return int(self._gains.sum())

    def _offer(self, lists: Csr) -> None:
        """Keep as many of these as the question needs, if they are better."""
        order, gains = by_falling_gain(lists, self._merged.weights)
        gains = gains[: self._most_blocks]
        if self._wanted is not None:
            gains = gains[: np.searchsorted(np.cumsum(gains), self._wanted) + 1]
        if self._merit(gains) > self._merit(self._gains):
            self.best = as_kernel_csr(from_csr(lists, self._merged.graph.edges)[order[: len(gains)]])
            self._gains = gains

    def _merit(self, gains: np.ndarray) -> tuple[int, ...]:
        """Enough weight comes first, then few blocks, then more weight."""
        weight = int(gains.sum())
        return min(weight, self._wanted or self._total), -len(gains), weight

    def _find_largest_biclique(self) -> None:
        merged, run = self._merged, self._run
        max_rows, max_cols = run.caps(0)
        with run.stop.after(_LARGEST_SHARE * run.stop.remaining()) as stop:
            uncapped = replace(run, stop=stop, max_rows=None, max_cols=None)
            found, is_proved = largest_bicliques(Subgraph.whole(merged.given), uncapped, 1, 1, lambda _: None)
        if found and len(found[0].rows) <= max_rows and len(found[0].cols) <= max_cols:
            self._offer(merged.lower(Blocks.of(found, merged.given.shape)).edge_lists(merged.graph))
        self._largest = min(found[0].edges if found and is_proved else self._total, max_rows * max_cols)

    def most_weight(self, blocks: int) -> int:
        """An upper bound for so many blocks."""
        missed = self._fooling_weights[: max(0, len(self._fooling_weights) - blocks)].sum()
        programs = [bound for count, bound in self._proved.items() if count >= blocks]
        return min(self._coverable - int(missed), blocks * self._largest, *programs)

    @property
    def lower_bound(self) -> int:
        """On the blocks that cover the weight that is wanted, or else that the best ones cover."""
        weight = min(self._wanted or self._total, self.weight)
        return bisect.bisect_left(range(len(self._gains)), weight, key=self.most_weight)

    @property
    def is_optimal(self) -> bool:
        if self._wanted is None:
            return self.weight >= self.most_weight(self._most_blocks)
        return self.lower_bound == len(self._gains) and self.weight >= self._wanted

    def search(self) -> None:
        if not self.is_optimal:
            self._find_largest_biclique()
        in_rounds(self._jobs, self._run, self._merged.graph.edges)
        self._take_stock()

    def _take_stock(self) -> None:
        for lists in (*(lane.best for lane in self._lanes), self._solution):
            self._offer(lists)
        if self._run.report and self._wanted is None:
            self._run.report(self._total - self.weight, self._total - self.most_weight(self._most_blocks))
        elif self._run.report:
            self._run.report(len(self._gains), self.lower_bound)

    def _jobs(self, now: Round) -> list[Job]:
        self._take_stock()
        if self.is_optimal:
            return []
        blocks = self._most_blocks
        if self._wanted is not None and self.weight >= self._wanted:
            blocks = len(self._gains) - 1
        weakest = float(self._gains[-1]) if len(self._gains) else 1.0
        if now.number % 4 == 3:
            self._lanes[-1].blocks = self.best
        jobs: list[Job] = [
            partial(self._anneal, lane, blocks, weakest, now, now.seed()) for lane in self._lanes
        ]
        if effort := EFFORT_IN_ROUND.get(now.number):
            jobs.insert(0, partial(self._solve_program, blocks, effort, now.stop))
        return jobs

    def _anneal(self, lane: _Lane, blocks: int, weakest: float, now: Round, seed: np.uint64) -> None:
        merged = self._merged
        enough = self._wanted or self._coverable
        heat = lane.temperature * weakest
        lane.best, _, lane.blocks = cover_more(
            *merged.sides,
            merged.weights,
            lane.blocks,
            blocks,
            enough,
            heat,
            now.budget // 2,
            seed,
            now.stop.flag,
        )

    def _solve_program(self, blocks: int, effort: Effort, stop: Stop) -> None:
        if solution := most_by_program(self._merged, blocks, effort, stop):
            self._proved = self._proved | {blocks: min(solution.bound, self.most_weight(blocks))}
            self._solution = solution.blocks or NO_LISTS

    def outcome(self) -> Outcome:
        blocks = self._merged.lift(self._merged.as_blocks(self.best))
        wants_all = self._wanted in (None, self._coverable)
        if wants_all and self.weight == self._coverable and self._complete.lower_bound >= self.lower_bound:
            return Outcome(blocks, self._complete.bound, self._complete.least_errors)
        proof = "an integer program" if self._proved else "the largest biclique and a fooling set"
        bound = Bound(self.lower_bound, self._total - min(self._wanted or self._total, self.weight), proof)
        return Outcome(blocks, bound, self._total - self.most_weight(self._most_blocks))
