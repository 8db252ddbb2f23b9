"""Listing maximal bicliques on several threads, in an order that does not depend on how many.

It is the exact search with every find kept, and takes the same `WorkQueue`. Answers wait there for all that
come before them. Only a few may wait, so a slow reader slows the search and memory stays bounded. The number
of maximal bicliques, and so the time, can be exponential.
"""

import itertools
import threading
from collections import defaultdict
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from nfbench.errors import NfbenchError
from nfbench.graph import BipartiteGraph
from nfbench.kernels.csr import induced
from nfbench.kernels.exact.listing import star_centres, unpack
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answer, Answers
from nfbench.search.exact.subproblems import Subproblem, split_by_shape
from nfbench.search.exact.work import OutOfRoom, Task, TaskResult, Worker, WorkQueue
from nfbench.search.incumbent import Objective
from nfbench.search.reductions import Subgraph
from nfbench.search.run import Run

BATCH_ROOM = 1 << 18  # vertices in one batch of results
_TOP_ROOM = 1 << 13  # the same when seeking the largest; small batches let the lower bound rise early
_MOST_SPARE_TIES = 1000
_ANY_SHAPE = -(2**31)  # as a subproblem's margin
_AHEAD = 2  # tasks under way, and twice as many batches waiting, for each thread
_TASK_SECONDS, _CHECK_SECONDS = 0.005, 0.1
# Merging pays with so many columns, if the top rows have that share of them.
_WIDE, _TOP_ROWS, _DENSE = 2000, 32, 0.2
_MANY_VERTICES = 1000  # From here on, stars are listed apart.


@dataclass(eq=False)
class Batch:
    count: int
    answers: Answers | None = None  # in the whole graph's numbering; None when only counting

    def each(self) -> Iterator[Answer]:
        return (self.answers[k] for k in range(self.count) if self.answers)


def _suits_merging(core: BipartiteGraph) -> bool:
    """Whether its levels are wide, and stay so for many rows. The rows are in order of rising degree."""
    _, columns = core.shape
    return columns >= _WIDE and core.degrees[-_TOP_ROWS:].mean() >= _DENSE * columns


class Listing:
    """The maximal bicliques of `within` that meet the run's limits and have more edges than lower_bound[0].

    The reader may raise that bound. `room` is the size of a batch; with 0, bicliques are only counted.
    """

    def __init__(
        self, within: Subgraph, run: Run, lower_bound: int, room: int, may_rise: bool = False
    ) -> None:
        self._within, self._run, self._room = within, run, room
        self._prunes = may_rise or lower_bound >= run.min_rows * run.min_cols
        self.lower_bound = np.array([lower_bound if self._prunes else 0], np.int64)
        self.is_complete = False

    def batches(self) -> Generator[Batch, None, None]:
        """Some may be empty: one comes several times a second."""
        with ThreadPoolExecutor(self._run.threads) as pool, self._run.stop.after(None) as stop:
            try:
                yield from self._by_shape(pool, stop) if self._prunes else self._from_one_side(pool, stop)
                self.is_complete = not stop.is_set()
            except OutOfRoom:
                raise NfbenchError(
                    "a branch of the search needs more than 512 MB; raise the limits"
                ) from None
            finally:
                stop.set()

    def _by_shape(self, pool: ThreadPoolExecutor, stop: Stop) -> Iterator[Batch]:
        graph = self._within.graph
        # The lower bound may be far from the sizes that matter, so all of them are split finely.
        for subproblem, upper_bound in split_by_shape(graph, self._run, graph.edges, (0, 1)).items():
            if upper_bound > self.lower_bound[0] and not stop.is_set():
                yield from self._search(pool, subproblem.above(int(self.lower_bound[0])), stop)

    def _from_one_side(self, pool: ThreadPoolExecutor, stop: Stop) -> Iterator[Batch]:
        """With nothing to prune by, one subproblem does. It branches on the side with fewer vertices left."""
        graph, run = self._within.graph, self._run
        rows = np.count_nonzero(graph.degrees >= run.min_cols)
        cols = np.count_nonzero(graph.T.degrees >= run.min_rows)
        side = 1 if cols <= rows else 0
        a_min, b_min, a_max, _ = run.kernel_limits(side)
        # In the search, stars would keep every vertex with one edge there alive, at every level.
        if b_min == 1 and graph.shape[side] > _MANY_VERTICES:
            b_min = 2
            yield from self._stars(1 - side, a_min, a_max, stop)
        yield from self._search(pool, Subproblem(side, a_min, a_max, b_min, _ANY_SHAPE), stop)

    def _stars(self, side: int, least: int, most: int, stop: Stop) -> Iterator[Batch]:
        """The bicliques with one vertex on this side."""
        graph, transposed = self._within.graph.oriented(side)
        own, other = self._positions(side)
        rows = np.flatnonzero((graph.degrees >= least) & (graph.degrees <= most)).astype(np.int32)
        for some in np.split(rows, np.flatnonzero(np.diff(np.cumsum(graph.degrees[rows]) // BATCH_ROOM)) + 1):
            if stop.is_set():
                return
            centres = some[star_centres(graph.csr, transposed.csr, some, stop.flag)]
            batch = Batch(len(centres))
            if self._room and len(centres):
                leaves = induced(graph.csr, centres, other, Stop().flag)
                batch.answers = Answers.seen_from(side, (np.arange(len(centres) + 1), own[centres]), leaves)
            yield batch

    def _positions(self, side: int) -> tuple[np.ndarray, np.ndarray]:
        """This side's vertices in the whole graph, and the other's."""
        return (self._within.cols, self._within.rows) if side else (self._within.rows, self._within.cols)

    def _search(self, pool: ThreadPoolExecutor, subproblem: Subproblem, stop: Stop) -> Iterator[Batch]:
        if not (core := subproblem.core(self._within.graph, stop)):
            return
        side, threads = subproblem.side, self._run.threads
        own, other = self._positions(side)
        row_of, col_of = own[core.rows], other[core.cols]
        merges = not self._prunes and _suits_merging(core.graph)
        worker_of_thread = defaultdict[int, Worker](lambda: Worker(self._room, merges))

        def perform(task: Task) -> tuple[Task, TaskResult, Answers | None]:
            result = worker_of_thread[threading.get_ident()].run(task, core, Objective(), stop)
            if not len(result.output):
                return task, result, None
            return task, result, Answers.seen_from(side, *unpack(result.output, result.found, row_of, col_of))

        queue = WorkQueue([range(len(core.rows))])
        running: set[Future[tuple[Task, TaskResult, Answers | None]]] = set()
        while queue and not stop.is_set():
            while (place := queue.first_waiting()) is not None:
                is_ahead = len(running) >= _AHEAD * threads or queue.count_answers() >= 2 * _AHEAD * threads
                if is_ahead and place > 0:
                    break
                task = Task(
                    subproblem, [], _TASK_SECONDS, self.lower_bound, self._run.caps(side), lists_all=True
                )
                running.add(pool.submit(perform, queue.assign(task, threads)))
            done, running = wait(running, _CHECK_SECONDS, FIRST_COMPLETED)
            counted = 0  # A count has no place in the order, so it need not wait.
            for task, result, answers in (future.result() for future in done):
                queue.finish(task, result, answers)
                counted += 0 if answers else result.found
            yield Batch(counted)
            yield from (Batch(len(answers.sizes()), answers) for answers in queue.pop_answers())


def _rank(answer: Answer) -> tuple[int, list[int]]:
    return -answer.edges, answer.rows.tolist()


def largest_bicliques(
    within: Subgraph, run: Run, least: int, count: int, report: Callable[[int], None]
) -> tuple[list[Answer], bool]:
    """By falling size, and whether they are proved the largest. Which of several ties come is fixed too."""
    listing = Listing(within, run, least - 1, _TOP_ROOM, may_rise=True)
    bound = listing.lower_bound
    best: list[Answer] = []
    with closing(listing.batches()) as batches:
        for batch in batches:
            if batch.answers:
                best += [batch.answers[k] for k in np.flatnonzero(batch.answers.sizes() > bound[0]).tolist()]
                if len(best) >= count:
                    last = sorted(answer.edges for answer in best)[-count]
                    best = [answer for answer in best if answer.edges >= last]
                    # Ties are kept, so that timing does not choose among them; but there can be billions.
                    bound[0] = max(bound[0], last - 1 if len(best) <= count + _MOST_SPARE_TIES else last)
            report(min(len(best), count))
    best.sort(key=_rank)
    if listing.is_complete and len(best) >= count and bound[0] == best[count - 1].edges:
        larger = [answer for answer in best if answer.edges > bound[0]]
        ties = _first_of_size(within, run, int(bound[0]), count - len(larger))
        if len(larger) + len(ties) == count:
            return larger + sorted(ties, key=_rank), True
    return best[:count], listing.is_complete


def _first_of_size(within: Subgraph, run: Run, edges: int, count: int) -> list[Answer]:
    with closing(Listing(within, run, edges - 1, _TOP_ROOM, may_rise=True).batches()) as batches:
        found = (answer for batch in batches for answer in batch.each() if answer.edges == edges)
        return list(itertools.islice(found, count))
