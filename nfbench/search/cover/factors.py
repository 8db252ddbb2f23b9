"""Boolean matrix factorization: K blocks with the fewest cells left uncovered or added.

Lanes of simulated annealing on bitsets (`kernels/cover/factors`) run at different temperatures. Some start
from the best blocks of a complete cover, which finds many blocks far better than a random start does; the
others start afresh, again and again. A table too large for bitsets gets a partial cover, whose rows and
columns then join and leave blocks while that helps.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from nfbench.graph import BipartiteGraph
from nfbench.kernels.cover.factors import Half, fewer_errors
from nfbench.runtime.stopping import Stop
from nfbench.search.cover.blocks import Blocks, MergedGraph, Outcome
from nfbench.search.cover.partial import PartialCover, complete_cover_briefly
from nfbench.search.cover.rounds import Job, Round, in_rounds
from nfbench.search.run import Run

_MOST_CELLS = 1 << 26  # for bitsets; a lane holds about a byte for each
_TEMPERATURES = (0.25, 1.0, 0.5, 2.0)  # in errors
_AGREEING_STARTS = 24  # Without a time limit, so many fresh starts that end at the best end the search.
_POLISHING_ROUNDS = 3


def _bitsets(matrix: sparse.csr_array) -> np.ndarray:
    rows, cols = matrix.nonzero()
    bits = np.zeros((matrix.shape[0], (matrix.shape[1] + 63) // 64), np.uint64)
    np.bitwise_or.at(bits, (rows, cols >> 6), np.uint64(1) << (cols & 63).astype(np.uint64))
    return bits


def _ones_and_zeros(edges: sparse.csr_array, unknown: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    ones = _bitsets(edges)
    every = _bitsets(sparse.csr_array(np.ones((1, edges.shape[1]), bool)))
    return ones, every & ~ones & ~_bitsets(unknown)


class _Lane:
    """One annealing. All that changes lies in one array, so that a step is undone by one copy."""

    def __init__(
        self, cells: list[tuple[np.ndarray, np.ndarray]], run: Run, count: int, temperature: float
    ) -> None:
        self._cells, self._run, self._count = cells, run, count
        self.temperature = temperature
        self.errors = 2**62
        self._state = np.zeros(sum(map(sum, map(self._lengths, (0, 1)))), np.uint64)
        self._best = self._state.copy()

    def _lengths(self, side: int) -> list[int]:
        """In words, of the arrays of one `Half`."""
        ones, _ = self._cells[side]
        vertices, count = len(ones), self._count
        return [ones.size, count * ((vertices + 63) // 64), count, (vertices + 7) // 8, (count + 7) // 8]

    def _halves(self, state: np.ndarray) -> list[Half]:
        arrays = np.split(state, np.cumsum(self._lengths(0) + self._lengths(1)))
        halves = []
        for side, (ones, zeros) in enumerate(self._cells):
            covered, members, sizes, is_stale, is_new = arrays[5 * side : 5 * side + 5]
            limits = self._run.kernel_limits(side)
            changing = covered.reshape(ones.shape), members.reshape(self._count, -1), sizes.view(np.int64)
            halves.append(
                Half(
                    ones,
                    zeros,
                    *changing,
                    is_stale.view(bool),
                    is_new.view(bool),
                    limits.min_own,
                    limits.max_own,
                )
            )
        return halves

    def start_from(self, blocks: Blocks) -> None:
        """The kernel seeds the blocks that are missing."""
        self._state[:] = 0
        for half, members in zip(self._halves(self._state), (blocks.rows, blocks.cols), strict=True):
            half.members[: len(blocks)] = _bitsets(members)
            half.sizes[: len(blocks)] = np.diff(members.indptr)
            half.is_stale[:] = half.is_new[:] = True

    def anneal(self, budget: int, seed: np.uint64, stop: Stop) -> None:
        rows, cols = self._halves(self._state)
        self.errors = fewer_errors(
            rows, cols, self._state, self._best, self.temperature, budget, seed, stop.flag
        )

    def best(self) -> Blocks:
        sides = []
        for half in self._halves(self._best):
            members = np.unpackbits(
                half.members.view(np.uint8), axis=1, count=len(half.ones), bitorder="little"
            )
            sides.append(sparse.csr_array(members.astype(bool)))
        return Blocks(*sides)


class _Annealing:
    def __init__(
        self, graph: BipartiteGraph, unknown: sparse.csr_array, run: Run, count: int, start: Blocks
    ) -> None:
        edges = graph.to_scipy(bool)
        cells = [_ones_and_zeros(edges, unknown), _ones_and_zeros(edges.T, unknown.T)]
        self._run = run
        self._lanes = [_Lane(cells, run, count, temperature) for temperature in _TEMPERATURES]
        self.best, self._errors = start, sum(one.nnz for one in start.exceptions(graph, unknown))
        self._agreeing = 0
        self._lanes[0].start_from(start)

    def take_stock(self) -> None:
        for lane in self._lanes:
            if lane.errors < self._errors:
                self.best, self._errors = lane.best(), lane.errors
                self._agreeing = 0
        if self._run.report:
            self._run.report(self._errors, 0)

    def jobs(self, now: Round) -> list[Job]:
        self.take_stock()
        _, *fresh = self._lanes
        self._agreeing += sum(lane.errors == self._errors for lane in fresh)
        if not self._errors or (self._run.time_limit is None and self._agreeing >= _AGREEING_STARTS):
            return []
        if now.number % 4 == 0:
            for lane in fresh:
                lane.start_from(self.best[:0])
        return [partial(lane.anneal, now.budget // 2, now.seed(), now.stop) for lane in self._lanes]


def fewest_errors(merged: MergedGraph, unknown: sparse.csr_array, run: Run, count: int) -> Outcome:
    graph = merged.given
    complete = complete_cover_briefly(merged, run, count)
    cover = PartialCover(complete, replace(run, report=None), count)
    fits_limits = run.min_rows <= graph.shape[0] and run.min_cols <= graph.shape[1]
    if cover.weight == graph.edges or not fits_limits:
        blocks = cover.outcome().blocks
    elif math.prod(graph.shape) <= _MOST_CELLS:
        annealing = _Annealing(graph, unknown, run, count, cover.outcome().blocks)
        in_rounds(annealing.jobs, run, graph.edges)
        annealing.take_stock()
        blocks = annealing.best
    else:
        cover.search()
        blocks = cover.outcome().blocks
        for _ in range(_POLISHING_ROUNDS):
            blocks = blocks.reassigned(graph, unknown, run.kernel_limits(0), may_join=True)
            blocks = blocks.T.reassigned(graph.T, unknown.T, run.kernel_limits(1), may_join=True).T
    least_errors = 0 if fits_limits else graph.edges
    errors = sum(one.nnz for one in blocks.exceptions(graph, unknown))
    return Outcome(blocks, errors == least_errors, int(errors < graph.edges), least_errors=least_errors)
