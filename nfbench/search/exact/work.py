"""Searching a subproblem a little at a time. Proofs and listings share this.

The search tree has a *root* for each row of the subproblem's core: the bicliques whose first row that is. A
*subtree* is a range of roots, or a `Branch` within one. A `Task` gives a worker a few subtrees and a few
milliseconds, and what it does not finish comes back as smaller subtrees. Sharing the work between threads or
machines, saving it, and streaming results in order all rest on that.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.exact.branch import (
    FINISHED,
    OUT_OF_ROOM,
    Goal,
    fill_level,
    search_roots,
)
from nfbench.kernels.exact.merged import SPARE_WORDS, new_merging
from nfbench.kernels.exact.stack import (
    BUDGET,
    DEPTH,
    FOUND,
    WRITTEN,
    Level,
    Shape,
    new_spans,
    new_workspace,
)
from nfbench.kernels.exact.weighted import Weights
from nfbench.runtime import clock
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answers
from nfbench.search.exact.subproblems import Subproblem
from nfbench.search.incumbent import Objective
from nfbench.search.reductions import Subgraph

_BUDGET = 40_000_000  # of one call of a kernel, which makes some tens of milliseconds
_MERGING_BUDGET = 300  # more for each edge, as each branch that is left is gathered and merged again
_FIRST_ARENA, _LARGEST_ARENA = 1 << 17, 1 << 26  # words
_MOST_WHOLE_WORDS = 1 << 21  # in the bitsets of a whole core
_WORDS_PER_STEP = 8  # A step of gathering a neighbourhood takes as long as this many words.
_FIRST_ROOTS = 4  # in a task, until their time is known
_MEMORY = 0.5  # Each task counts this much less than the next in the time that a root takes.


class Branch(NamedTuple):
    """The bicliques that have the chosen rows, some of rows[last:candidates], and no later one of `rows`."""

    chosen: np.ndarray
    rows: np.ndarray
    candidates: int
    last: int
    sizes: tuple[int, ...]  # a_min, a_max and b_min


Subtree = range | Branch  # A range is searched from the top, where the degrees are highest.


@dataclass(eq=False)
class Task:
    subproblem: Subproblem
    subtrees: list[Subtree]
    seconds: float
    lower_bound: np.ndarray  # one number, in the objective's units, which threads share
    caps: tuple[int, int]
    lists_all: bool = False


class TaskResult(NamedTuple):
    left: list[Subtree]
    found: int
    output: np.ndarray  # for each find: its two sizes, its rows and its columns, as the core numbers them
    seconds: float

    def row_sets(self) -> Iterator[np.ndarray]:
        start = 0
        while start < len(self.output):
            rows, cols = self.output[start : start + 2]
            yield self.output[start + 2 : start + 2 + rows]
            start += 2 + rows + cols


def _count_roots(subtrees: Iterable[object]) -> int:
    return sum(len(subtree) for subtree in subtrees if isinstance(subtree, range))


class WorkQueue:
    """A subproblem's subtrees in the order of the search. It takes no lock; its owner does.

    A task stands in the place of its subtrees while it runs, and a listing's answers wait there afterwards.
    """

    def __init__(self, subtrees: Iterable[Subtree]) -> None:
        self._entries: list[Subtree | Task | Answers] = [subtree for subtree in subtrees if len(subtree)]
        self._recent_seconds = self._recent_roots = 0.0

    def __bool__(self) -> bool:
        return bool(self._entries)

    def unfinished(self) -> list[Subtree]:
        groups = (entry.subtrees if isinstance(entry, Task) else [entry] for entry in self._entries)
        return [entry for group in groups for entry in group if not isinstance(entry, Answers)]

    def first_waiting(self) -> int | None:
        return next((k for k, entry in enumerate(self._entries) if isinstance(entry, range | Branch)), None)

    def _seconds_per_root(self) -> float:
        return self._recent_seconds / max(self._recent_roots, 1)

    def seconds_left(self) -> float:
        """A rough estimate."""
        return self._seconds_per_root() * _count_roots(self._entries)

    def assign(self, task: Task, workers: int) -> Task:
        """Fill a task with the first subtrees that wait: enough for its time, leaving some for others."""
        entries = self._entries
        place = self.first_waiting()
        assert place is not None
        if isinstance(roots := entries[place], range):
            affordable = task.seconds / max(self._seconds_per_root(), 1e-9)
            count = max(1, int(min(_FIRST_ROOTS + 2 * self._recent_roots, affordable, len(roots) // workers)))
            task.subtrees = [roots[-count:]]
            entries[place : place + 1] = [task, roots[:-count]] if len(roots) > count else [task]
            return task
        branches = list(itertools.takewhile(lambda entry: isinstance(entry, Branch), entries[place:]))
        # A listing's answers wait for all before them, so there the threads stay close together.
        count = 1 if task.lists_all else math.ceil(len(branches) / workers)
        task.subtrees = cast(list[Subtree], branches[:count])
        entries[place : place + count] = [task]
        return task

    def finish(self, task: Task, result: TaskResult, answers: Answers | None = None) -> None:
        place = self._entries.index(task)
        self._entries[place : place + 1] = [answers, *result.left] if answers else result.left
        if roots := _count_roots(task.subtrees) - _count_roots(result.left):
            self._recent_seconds *= _MEMORY
            self._recent_roots = _MEMORY * self._recent_roots + roots
        self._recent_seconds += result.seconds

    def count_answers(self) -> int:
        return sum(isinstance(entry, Answers) for entry in self._entries)

    def pop_answers(self) -> Iterator[Answers]:
        """Those that have nothing unfinished before them."""
        while self._entries and isinstance(answers := self._entries[0], Answers):
            del self._entries[0]
            yield answers


class OutOfRoom(Exception):
    """A branch needs more memory than the largest arena."""


def _whole_words(core: BipartiteGraph) -> int:
    """The words in a row, if bitsets of the whole core beat gathering each neighbourhood; otherwise 0."""
    m, n = core.shape
    words = (n + 63) // 64
    steps = float(np.square(core.T.degrees, dtype=np.float64).sum())
    return words if m * words <= _MOST_WHOLE_WORDS and m * m * words <= _WORDS_PER_STEP * steps else 0


class Worker:
    """One thread's memory for the search. `room` is for what a kernel finds; with 0 it only counts.

    A listing that has no lower bound may merge columns, as `kernels/exact/merged` describes.
    """

    def __init__(self, room: int = 1, may_merge: bool = False) -> None:
        self._room, self._may_merge = room, may_merge
        self._arena = np.empty(_FIRST_ARENA, np.uint64)
        self._core: BipartiteGraph | None = None

    def run(self, task: Task, core: Subgraph, objective: Objective, stop: Stop) -> TaskResult:
        started = clock.now()
        weights = objective.for_kernel(core, task.subproblem.side, task.lower_bound)
        left = list(task.subtrees)
        found = 0
        outputs = []
        while left:
            edges = objective.edges_within(int(task.lower_bound[0]))
            goal = Goal(task.lower_bound, stop.flag, task.subproblem.margin, *task.caps, task.lists_all)
            if weights:  # Rounding may hide which of two is heavier, so every find is kept.
                goal = goal._replace(lower_bound=np.array([edges], np.int64), lists_all=True)
            left[:1] = self._search(core.graph, task.subproblem.above(edges), left[0], goal, weights)
            found += int(self._work.counters[FOUND])
            outputs.append(self._work.output[: self._work.counters[WRITTEN]].copy())
            if stop.is_set() or clock.now() - started > task.seconds:
                break
        return TaskResult(left, found, np.concatenate(outputs), clock.now() - started)

    def _search(
        self,
        core: BipartiteGraph,
        subproblem: Subproblem,
        subtree: Subtree,
        goal: Goal,
        weights: Weights | None,
    ) -> list[Subtree]:
        """Spend one budget, and return what is left."""
        if core is not self._core:
            self._prepare(core)
        self._work.counters[:] = 0
        self._work.counters[BUDGET] = _BUDGET + (_MERGING_BUDGET * core.edges if self._merging else 0)
        if isinstance(subtree, range):
            status, left = self._search_roots(core, subproblem.shape, subtree, goal, weights)
        else:
            status, left = self._search_branch(core, subtree, goal, weights)
        if status == OUT_OF_ROOM:
            if len(self._arena) >= _LARGEST_ARENA and not self._work.counters[FOUND]:
                raise OutOfRoom
            self._arena = np.empty(min(8 * len(self._arena), _LARGEST_ARENA), np.uint64)
            self._core = None
        return left

    def _prepare(self, core: BipartiteGraph) -> None:
        m, n = core.shape
        columns = n if core.derived(_whole_words) else int(core.degrees.max(initial=0))
        room = self._room
        if self._may_merge:  # Pauses cost more here, so there is room to make them rare.
            room = max(room, core.edges)
            self._arena = np.empty(max(len(self._arena), min(core.edges, _LARGEST_ARENA)), np.uint64)
        output = np.empty(room + 2 + m + columns if self._room else 0, np.int32)
        self._work = new_workspace(m, columns + 64 * SPARE_WORDS * self._may_merge, self._arena, output)
        self._merging = new_merging(len(self._work.frames), columns) if self._may_merge else None
        self._spans = new_spans(m, columns)
        self._core = core
        self._holds_whole_core = False

    def _fill(self, core: BipartiteGraph, rows: np.ndarray, columns: np.ndarray) -> bool:
        self._work.members[: len(rows)], self._work.columns[: len(columns)] = rows, columns
        return fill_level(core.T.csr, len(columns), len(rows), self._work, self._spans)

    def _search_roots(
        self, core: BipartiteGraph, shape: Shape, roots: range, goal: Goal, weights: Weights | None
    ) -> tuple[int, list[Subtree]]:
        m, n = core.shape
        if (words := core.derived(_whole_words)) and not self._holds_whole_core:
            self._holds_whole_core = self._fill(core, np.arange(m)[::-1], np.arange(n))
            if not self._holds_whole_core:
                return OUT_OF_ROOM, [roots]
        status, high = search_roots(
            core.csr,
            core.T.csr,
            roots.start,
            roots.stop,
            shape,
            words,
            goal,
            weights,
            self._merging,
            self._work,
            self._spans,
        )
        left = self._branches_left(from_depth=1)
        if high > roots.start:
            left.append(range(roots.start, high))
        return status, left

    def _search_branch(
        self, core: BipartiteGraph, branch: Branch, goal: Goal, weights: Weights | None
    ) -> tuple[int, list[Subtree]]:
        columns = core.common_neighbours(branch.chosen)
        self._holds_whole_core = False
        if not self._fill(core, branch.rows, columns):
            return OUT_OF_ROOM, [branch]
        level = Level(0, len(branch.rows), (len(columns) + 63) // 64)
        self._work.frames[0] = *level, branch.candidates - 1, branch.last, len(branch.chosen), *branch.sizes
        self._work.chosen[: len(branch.chosen)] = branch.chosen
        status, _ = search_roots(
            core.csr,
            core.T.csr,
            0,
            0,
            Shape(0, 0, 0, 0),
            0,
            goal,
            weights,
            self._merging,
            self._work,
            self._spans,
        )
        return status, [] if status == FINISHED else self._branches_left(from_depth=0)

    def _branches_left(self, from_depth: int) -> list[Subtree]:
        """The deepest first, as the search would have gone on."""
        work = self._work
        left: list[Subtree] = []
        for frame in work.frames[from_depth : work.counters[DEPTH] + 1].tolist():
            base, total, words, top, last, size, a_min, a_max, b_min = frame
            if top >= last and size + 1 + top >= a_min:
                rows = work.members[work.arena[base + total * words :][:total]]
                left.append(Branch(work.chosen[:size].copy(), rows, top + 1, last, (a_min, a_max, b_min)))
        return left[::-1]


def compile_search() -> None:
    """The search's one large kernel, and no other."""
    graph = BipartiteGraph([0, 0], [], (1, 1)).csr
    work = new_workspace(1, 1, np.empty(1, np.uint64), np.empty(0, np.int32))
    goal = Goal(np.zeros(1, np.int64), Stop().flag, 0, 1, 1, False)
    search_roots(graph, graph, 0, 1, Shape(1, 1, 1, 0), 0, goal, None, None, work, new_spans(1, 1))
