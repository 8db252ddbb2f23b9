"""Starts of many shapes, and rounds of local search (`kernels/limited`) in which the worse half drops out.

Steps seldom lead from one shape to another, since a line's allowance is a whole number. So each start holds
one side at a size where the allowance has just risen, and lets the two sides choose each other in turn.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.csr import column_counts
from nfbench.kernels.limited import FORCED, IN, KEPT, Problem, State, improve
from nfbench.runtime import clock
from nfbench.search.limited.limits import NO_PART, Limits, Part
from nfbench.search.run import Run

_STARTING_SHARE = 0.35  # of the time, at most
_GROWTH, _TURNS = 1.15, 5  # from one start's size to the next; of the two sides, in each
_SURVIVORS, _FIRST_EFFORT, _LONGEST_EFFORT = 16, 2_000_000, 100_000_000  # A unit takes about a nanosecond.
_HEATS = 0.15, 0.4, 1.0, 2.5
_FRESH_EFFORT = 5_000_000  # A round has a fresh start for so much of a job's effort.
_QUIET_ROUNDS = 4  # without a gain, end a search that has no time limit

Lines = tuple[np.ndarray, np.ndarray]


class _Candidate(NamedTuple):
    merit: float
    lines: Lines


class LimitedSearch:
    def __init__(self, gaps: BipartiteGraph, limits: Limits, run: Run, bound: int) -> None:
        self._graphs, self._limits, self._run, self._bound = (gaps, gaps.T), limits, run, bound
        shares = np.array([share.as_integer_ratio() for share in limits.shares], np.int64)
        self._problem = Problem((gaps.csr, gaps.T.csr), shares, np.array(limits.least), np.array(limits.most))
        self.best = NO_PART

    def _counts(self, side: int, others: np.ndarray) -> np.ndarray:
        """Each line's gaps in these lines of the other side."""
        other = self._graphs[1 - side]
        return column_counts(other.csr, others.astype(np.int32), other.shape[1])

    def _fewest_gaps(self, side: int, counts: np.ndarray, size: int) -> np.ndarray:
        keys = counts + self._graphs[side].degrees / (1 + self._graphs[side].shape[1])
        keys[self._limits.kept[side]] = -1
        size = min(max(size, self._limits.least[side]), self._limits.most[side])
        return np.argpartition(keys, size - 1)[:size]

    def _improved(
        self, lines: Lines, forced: int | None, heat: float, effort: int, seed: np.uint64
    ) -> _Candidate:
        shape = self._graphs[0].shape
        status = np.zeros(shape[0], np.int8), np.zeros(shape[1], np.int8)
        for side in (0, 1):
            status[side][lines[side]] = FORCED if side == forced else IN
            status[side][self._limits.kept[side]] = KEPT
        lines = np.flatnonzero(status[0]), np.flatnonzero(status[1])
        counts = self._counts(0, lines[1]), self._counts(1, lines[0])
        totals = np.array([*map(len, lines), counts[0][lines[0]].sum(), 0, 0], np.int64)
        log, longest = np.empty((6 * sum(shape), 2), np.int32), max(shape) + 1
        state = State(
            status, counts, totals, np.zeros(2, np.int64), log, np.empty(longest, np.int32), np.empty(longest)
        )
        best = np.zeros(shape[0], bool), np.zeros(shape[1], bool)
        merit, values = improve(self._problem, state, best, heat, effort, seed, self._run.stop.flag)
        rows, cols = best if values else status
        found = np.flatnonzero(rows), np.flatnonzero(cols)
        if values > self.best.values:
            self.best = Part(values, found)
        return _Candidate(values or min(merit, self.best.values / 2 or merit), found)

    def _start(self, side: int, size: int, first: np.ndarray | None, seed: np.uint64) -> _Candidate:
        """With this side at this size. It begins from these lines of the other side, or from all."""
        other, allowed = 1 - side, self._limits.allowance(1 - side, size)
        counts = self._graphs[side].degrees if first is None else self._counts(side, first)
        for turn in range(_TURNS, -1, -1):
            own = self._fewest_gaps(side, counts, size)
            across = self._counts(other, own)
            # Those that nearly suit it have a say too, at first.
            others = self._fewest_gaps(
                other, across, int(np.count_nonzero(across <= allowed) * (1 + turn / 10)) + 2 * turn
            )
            if turn:
                counts = self._counts(side, others)
        lines = (others, own) if side else (own, others)
        return max(
            (self._improved(lines, forced, 0.0, 0, seed) for forced in (side, None)),
            key=lambda one: one.merit,
        )

    def _sizes(self, side: int) -> list[int]:
        """Coarse ones first, in case time runs out."""
        least, most, share = self._limits.least[side], self._limits.most[side], self._limits.shares[1 - side]
        steps = np.unique(np.geomspace(least, most, 2 + int(math.log(most / least, _GROWTH))).round()).astype(
            int
        )
        risen = {math.ceil(int(share * size) / share) for size in steps.tolist()} if share else set()
        small = {size for size in steps.tolist() if share * size < 1}
        sizes = sorted((size for size in risen | small | {least, most} if size >= least), reverse=True)
        return [sizes[k] for k in sorted(range(len(sizes)), key=lambda k: -(k & -k) if k else -math.inf)]

    def _first_candidates(self, pool: ThreadPoolExecutor) -> list[_Candidate]:
        """All of the table, as a greedy method would cut it down; and each size of each side."""
        run, shape = self._run, self._graphs[0].shape
        deadline = clock.now() + _STARTING_SHARE * run.stop.remaining()

        def started(side: int, size: int, seed: np.uint64) -> _Candidate | None:
            is_hopeless = size * self._limits.most[1 - side] <= self.best.values
            is_late = self.best.values and clock.now() > deadline
            return (
                None if is_hopeless or is_late or run.out_of_time() else self._start(side, size, None, seed)
            )

        rows, cols = (self._fewest_gaps(side, self._graphs[side].degrees, shape[side]) for side in (0, 1))
        jobs: list[Future] = [pool.submit(self._improved, (rows, cols), None, 0.0, 0, self._seed())]
        short = int(shape[1] <= shape[0])  # Its sizes matter more, and come twice as soon.
        plans = [
            (k * (1 + (side != short)), side, size)
            for side in (0, 1)
            for k, size in enumerate(self._sizes(side))
        ]
        jobs += [pool.submit(started, side, size, self._seed()) for _, side, size in sorted(plans)]
        return list(filter(None, (job.result() for job in jobs)))

    def _fresh_job(self, like: _Candidate) -> Callable[[], _Candidate]:
        """A start of about this shape, from one line's values, which may lie apart from the fullest."""
        rng, side = self._run.rng, int(len(like.lines[1]) <= len(like.lines[0]))
        degrees = self._graphs[1 - side].degrees
        line = min(rng.integers(len(degrees), size=3), key=degrees.__getitem__)
        wanted = len(like.lines[side]) * rng.lognormal(0, 0.4)
        size = min(self._sizes(side), key=lambda size: abs(size - wanted))
        return partial(self._start, side, size, np.array([line]), self._seed())

    def _seed(self) -> np.uint64:
        return self._run.rng.integers(2**63, dtype=np.uint64)

    def search(self, start: Part) -> Part:
        run, self.best = self._run, start
        with ThreadPoolExecutor(run.threads) as pool:
            found = [self._improved(start.lines, None, 0.0, 0, self._seed()), *self._first_candidates(pool)]
            effort, count, quiet = _FIRST_EFFORT, _SURVIVORS, 0
            while not run.out_of_time() and self.best.values < self._bound:
                before = self.best.values
                if run.report:
                    run.report(before, self._bound)
                by_shape = {
                    tuple(map(len, one.lines)): one for one in sorted(found, key=lambda one: one.merit)
                }
                found = sorted(by_shape.values(), key=lambda one: -one.merit)[:count]
                jobs: list[Callable[[], _Candidate]] = [
                    partial(self._improved, one.lines, None, run.rng.choice(_HEATS), effort, self._seed())
                    for one in found
                ]
                jobs += [
                    self._fresh_job(found[0])
                    for _ in range(effort // (_FRESH_EFFORT + 10 * self._graphs[0].edges))
                ]
                found += filter(None, pool.map(lambda job: None if run.out_of_time() else job(), jobs))
                quiet = quiet + 1 if self.best.values == before else 0
                if quiet >= _QUIET_ROUNDS and not run.time_limit:
                    break
                effort, count = min(2 * effort, _LONGEST_EFFORT), max(4, count * 2 // 3)
        return self.best
