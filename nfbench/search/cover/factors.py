"""Boolean matrix factorization: K blocks with the fewest cells left uncovered or added.

Each job is one simulated annealing on bitsets (`kernels/cover/factors`). It starts from nothing, from the
best answer, or from some blocks of each of two good ones. The first answer is the best blocks of a complete
cover, or what the sparse search of `weighted.py` finds. A large sparse table gets only that search.
"""

import heapq
import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nfbench.formats.matrix import as_kernel_csr
from nfbench.graph import BipartiteGraph
from nfbench.kernels.cover.factors import Half, fewer_errors
from nfbench.kernels.neighbourhood import as_bitsets
from nfbench.search.cover.blocks import Blocks, MergedGraph, Outcome
from nfbench.search.cover.partial import PartialCover, complete_cover_briefly
from nfbench.search.cover.question import Question
from nfbench.search.cover.rounds import Job, Round, in_rounds
from nfbench.search.cover.weighted import Priced, WeightedSearch
from nfbench.search.run import Run

# A job holds about a byte for each cell, so bitsets are for tables that are small, or dense enough.
_FEW_CELLS, _MOST_CELLS_AN_EDGE = 1 << 20, 12
_FEW_BLOCKS = 20  # With more, the sparse search gives a better start, in this share of the time:
_SPARSE_SHARE = 0.4
_PRICED_SHARE = 0.6  # of the sparse search's time
_COMPLETE_SHARE, _MOST_EDGES_FOR_COMPLETE = 0.15, 1_000_000  # for a first start, from a complete cover
_AMPLE_SECONDS = 0.5  # for a first annealing of a small table
_KEPT = 12  # answers, each with another number of errors
# The first temperature of each job in a round, in units of the square root of a block's errors. Small tables
# do best with the lower ones, and large ones with the higher.
_BEST_HEAT, _FRESH_HEATS, _CROSSED_HEATS = 0.3, (0.6, 0.6, 2.5), (0.4, 0.4, 1.2, 2.5)
_ENOUGH_EFFORT = 4_000  # of a job, for each cell and block; past that, more jobs do better than longer ones
_AGREEING_STARTS = 24  # Without a time limit, so many fresh starts that end at the best end the search.
_FITTING_SHARE = 0.75  # of a block's columns, with which a row could take it
_POLISHING_ROUNDS = 3


def _bitsets(matrix: sparse.csr_array) -> np.ndarray:
    rows, cols = (np.arange(size, dtype=np.int32) for size in matrix.shape)
    return as_bitsets(as_kernel_csr(matrix), rows, cols, np.zeros_like(cols))


def _ones_and_zeros(edges: sparse.csr_array, unknown: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    ones = _bitsets(edges)
    every = _bitsets(sparse.csr_array(np.ones((1, edges.shape[1]), bool)))
    return ones, every & ~ones & ~_bitsets(unknown)


class _Scored(NamedTuple):
    errors: int
    blocks: Blocks


class _Annealer:
    """All that an annealing changes lies in one array, its *state*, so that a step is undone by one copy."""

    def __init__(self, graph: BipartiteGraph, unknown: sparse.csr_array, run: Run, count: int) -> None:
        edges = graph.to_scipy(bool)
        self._cells = _ones_and_zeros(edges, unknown), _ones_and_zeros(edges.T, unknown.T)
        self._run, self._count = run, count
        self.enough_budget = _ENOUGH_EFFORT * count * math.prod(graph.shape)
        self._lengths = []  # in words, of the arrays of each `Half`
        for ones, _ in self._cells:
            size = len(ones)
            self._lengths += [
                ones.size,
                count * ((size + 63) // 64),
                count,
                (size + 7) // 8,
                (count + 7) // 8,
            ]

    def _halves(self, state: np.ndarray) -> list[Half]:
        arrays = iter(np.split(state, np.cumsum(self._lengths)))
        return [
            Half(
                ones,
                zeros,
                covered=next(arrays).reshape(ones.shape),
                members=next(arrays).reshape(self._count, -1),
                sizes=next(arrays).view(np.int64),
                is_stale=next(arrays).view(bool),
                is_new=next(arrays).view(bool),
                least=self._run.kernel_limits(side).min_own,
                most=self._run.kernel_limits(side).max_own,
            )
            for side, (ones, zeros) in enumerate(self._cells)
        ]

    def anneal(self, start: Blocks, temperature: float, budget: int, seed: np.uint64) -> _Scored:
        """The kernel seeds the blocks that the start lacks."""
        state, best = np.zeros((2, sum(self._lengths)), np.uint64)
        halves = self._halves(state)
        for half, members in zip(halves, (start.rows, start.cols), strict=True):
            half.members[: len(start)] = _bitsets(members)
            half.sizes[: len(start)] = np.diff(members.indptr)
            half.is_stale[:] = half.is_new[:] = True
        errors = fewer_errors(*halves, state, best, temperature, budget, seed, self._run.stop.flag)
        bits = [
            np.unpackbits(half.members.view(np.uint8), 1, len(half.ones), "little")
            for half in self._halves(best)
        ]
        blocks = Blocks(*(sparse.csr_array(side.view(bool)) for side in bits))
        return _Scored(errors, blocks[np.flatnonzero(np.diff(blocks.rows.indptr))])


def _crossed(first: Blocks, second: Blocks, rng: np.random.Generator) -> Blocks:
    """Some of the first's blocks give way to the second's that are most like them."""
    from scipy.optimize import linear_sum_assignment

    shared = (
        (first.rows.astype(int) @ second.rows.T).multiply(first.cols.astype(int) @ second.cols.T).toarray()
    )
    likeness = shared / np.add.outer(first.sizes(), second.sizes())
    own, others = linear_sum_assignment(likeness, maximize=True)
    is_replaced = rng.random(len(own)) < 0.5
    kept, taken = first[np.setdiff1d(np.arange(len(first)), own[is_replaced])], second[others[is_replaced]]
    return kept + taken


class _Population:
    def __init__(self, annealer: _Annealer, first: _Scored, run: Run, count: int) -> None:
        self._annealer, self._run, self._count = annealer, run, count
        self._kept = [first]  # the best first
        self._fresh: list[_Scored] = []
        self._results: dict[int, _Scored] = {}  # of this round, by job
        self._agreeing = 0

    def best(self) -> _Scored:
        """After taking in the results that have come."""
        results = [self._results.pop(job) for job in sorted(self._results)]
        before = self._kept[0].errors
        by_errors = {one.errors: one for one in self._kept + results}
        self._kept = [by_errors[errors] for errors in sorted(by_errors)[:_KEPT]]
        best = self._kept[0]
        self._fresh = results[1 : 1 + len(_FRESH_HEATS)]
        if best.errors < before:
            self._agreeing = 0
        self._agreeing += sum(one.errors == best.errors for one in self._fresh)
        if self._run.report:
            self._run.report(best.errors, 0)
        return best

    def jobs(self, now: Round) -> list[Job]:
        best = self.best()
        if not best.errors or (self._run.time_limit is None and self._agreeing >= _AGREEING_STARTS):
            return []
        starts = [(best.blocks, _BEST_HEAT, 2), *((best.blocks[:0], heat, 1) for heat in _FRESH_HEATS)]
        parents = self._kept + self._fresh
        for heat in _CROSSED_HEATS if len(parents) > 1 else ():
            first, second = (parents[k].blocks for k in now.rng.choice(len(parents), 2, replace=False))
            starts.append((_crossed(first, second, now.rng), heat, 1))
        budget = min(now.budget // 4, self._annealer.enough_budget)
        unit = math.sqrt(best.errors / self._count)
        return [
            partial(self._anneal, job, start, heat * unit, share * budget, now.seed())
            for job, (start, heat, share) in enumerate(starts)
        ]

    def _anneal(self, job: int, start: Blocks, temperature: float, budget: int, seed: np.uint64) -> None:
        self._results[job] = self._annealer.anneal(start, temperature, budget, seed)


def _most_needed(blocks: Blocks, graph: BipartiteGraph, count: int) -> Blocks:
    """Drop the block whose edges the others could best take over, until so many are left.

    The largest are not the most needed: a block that joins two common ones only saves assignments.
    """
    shared = sparse.csr_array(blocks.cols @ graph.to_scipy(np.int32).T)
    widths = np.repeat(np.diff(blocks.cols.indptr), np.diff(shared.indptr))
    shared.data = shared.data >= _FITTING_SHARE * widths
    shared.eliminate_zeros()
    ends, edges = Blocks(shared + blocks.rows, blocks.cols).edge_lists(graph)
    holders = np.bincount(edges, minlength=graph.edges)
    waiting = [(0, k) for k in range(len(blocks))]  # with the edges that only it holds, at least
    while len(waiting) > count:
        least, k = heapq.heappop(waiting)
        own = edges[ends[k] : ends[k + 1]]
        alone = int(np.count_nonzero(holders[own] == 1))
        if alone > least:
            heapq.heappush(waiting, (alone, k))
        else:
            holders[own] -= 1
    return blocks[np.array(sorted(k for _, k in waiting), int)]


def _sparse_start(
    merged: MergedGraph, unknown: sparse.csr_array, question: Question, run: Run, start: Blocks, share: float
) -> Blocks:
    graph = merged.given
    own = MergedGraph(graph, run, merges=False) if unknown.nnz else merged
    starts = [Blocks.of([], own.graph.shape), start if unknown.nnz else merged.lower(start)]

    def is_done(best: Priced) -> bool:
        if run.report:
            run.report(best.errors, 0)
        return not best.errors

    # While members are free, a block gains from absorbing noise, and the search is slow to undo that.
    seconds = share * run.stop.remaining()
    priced = WeightedSearch(
        own, unknown, Question.of("auto", allow_added=True), run, lambda best: not best.errors
    )
    priced.search([starts[0]] * run.threads, _PRICED_SHARE * seconds)
    clear = _most_needed(own.lift(priced.found[0].blocks), graph, question.blocks or 1)
    clear = clear.reassigned(graph, unknown, run.kernel_limits(0), may_join=True)
    search = WeightedSearch(own, unknown, question, run, is_done)
    search.search([own.lower(clear), starts[1]], (1 - _PRICED_SHARE) * seconds)
    blocks = own.lift(search.found[0].blocks)
    for _ in range(_POLISHING_ROUNDS):  # This counts a cell that two blocks add only once.
        blocks = blocks.reassigned(graph, unknown, run.kernel_limits(0), may_join=True)
        blocks = blocks.T.reassigned(graph.T, unknown.T, run.kernel_limits(1), may_join=True).T
    return blocks


def fewest_errors(merged: MergedGraph, unknown: sparse.csr_array, question: Question, run: Run) -> Outcome:
    graph, count = merged.given, min(question.blocks or 1, merged.given.edges)
    if run.min_rows > graph.shape[0] or run.min_cols > graph.shape[1]:
        return Outcome(Blocks.of([], graph.shape), least_errors=graph.edges)
    starts = [Blocks.of([], graph.shape)]
    # K blocks make at most 2^K distinct rows. With more, on a small table, the annealing needs no start.
    is_far_from_complete = count < math.log2(max(merged.graph.shape)) and not merged.has_limits
    is_quick = math.prod(graph.shape) <= _FEW_CELLS and run.stop.remaining() >= _AMPLE_SECONDS
    if graph.edges <= _MOST_EDGES_FOR_COMPLETE and not (is_far_from_complete and is_quick):
        cover = PartialCover(
            complete_cover_briefly(merged, run, count, _COMPLETE_SHARE), replace(run, report=None), count
        )
        starts = [cover.outcome().blocks]
        if cover.weight == graph.edges:
            return Outcome(starts[0])
    suits_bitsets = math.prod(graph.shape) <= max(_FEW_CELLS, _MOST_CELLS_AN_EDGE * graph.edges)
    if not suits_bitsets or count > _FEW_BLOCKS:
        starts.append(
            _sparse_start(merged, unknown, question, run, starts[0], _SPARSE_SHARE if suits_bitsets else 1)
        )
    first = min(
        (_Scored(one.count_errors(graph, unknown), one) for one in starts), key=lambda one: one.errors
    )
    if not suits_bitsets:
        return Outcome(first.blocks)
    population = _Population(_Annealer(graph, unknown, run, count), first, run, count)
    in_rounds(population.jobs, run, graph.edges)
    return Outcome(population.best().blocks)
