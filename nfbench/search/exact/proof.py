"""Proving the incumbent largest, as work that threads or machines share and that can be resumed.

A *pass* rules out every biclique above some lower bound, one subproblem after another. The *main pass* takes
the incumbent as that bound, and its end is the proof. When it is slow, *probes* come between: passes that
assume a higher lower bound, which prunes far more. Each probe that ends makes its bound the upper bound.

The time is exponential at worst. docs/finders.md has the whole method; the probes' schedule is our own.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from nfbench.graph import NearlyCompleteGraph, stored_as_complement
from nfbench.runtime import clock
from nfbench.runtime.stopping import Stop
from nfbench.search.exact.bounds import bound_on_complement, matching_bound, widths_by_degree
from nfbench.search.exact.subproblems import Subproblem, is_symmetric, split_by_shape
from nfbench.search.exact.work import OutOfRoom, Task, TaskResult, Worker, WorkQueue
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import Subgraph

_TASK_SECONDS = 0.02
_MAIN_ALONE_SECONDS = 3.0  # unless it is hopeless; most proofs end sooner
_FIRST_JUDGED = 0.1  # of that, before which its estimates mean little
_PROBING_RATE, _PROBING_RATE_IF_HOPELESS = 0.03, 12  # seconds of probes for each of the main pass
_COMPLEMENT_SHARE, _COMPLEMENT_SECONDS = 0.4, 1.0  # The proof on the complement ends quickly or not at all.
_MOST_EDGES_TO_LIST = 6_000_000  # They take about 30 bytes each in the cores.
_MOST_NON_EDGES_TO_MATCH = 50_000  # A matching cannot be stopped, and says nothing once it covers a side.

_QUICK, _GROWTH = 0.04, 3.0  # A probe aims at this many seconds, or this many times the last.
_OF_TIME_LEFT = 0.4  # A probe that does not end is wasted, and the prediction tends to be low.
_OVERRUN = 8  # times its aim, after which a probe is given up for a smaller step
_FIRST_STEP, _MOST_STEP = 0.3, 0.5  # of the way to the incumbent
_LEAST_STEP = 0.004


@dataclass(eq=False)
class OpenSubproblem:
    subproblem: Subproblem
    upper_bound: int  # in the objective's units, like every bound here
    queue: WorkQueue | None = None  # None until its core has first been built
    core: Subgraph | None = None
    is_being_built: bool = False

    def has_work(self) -> bool:
        """A core to build, or a subtree that waits."""
        if self.core is None:
            return not self.is_being_built
        return self.queue is not None and self.queue.first_waiting() is not None


@dataclass
class Pass:
    lower_bound: np.ndarray  # one number, which the kernels may raise
    open: list[OpenSubproblem]
    seconds: float = 0.0  # of all threads together

    def upper_bound(self) -> int:
        # Work is dropped only under the lower bound, so that is read last.
        return max(max((one.upper_bound for one in self.open), default=0), int(self.lower_bound[0]))

    def next_open(self, known: int) -> OpenSubproblem | None:
        """The first that can exceed `known` and has work."""
        self.open = [one for one in self.open if one.upper_bound > known]
        return next((one for one in self.open if one.has_work()), None)


class Proof:
    def __init__(self, incumbent: Incumbent, limit_memory: bool = False) -> None:
        """`limit_memory`: skip the search on bitsets if the graph is large and stored as its complement."""
        graph = incumbent.graph
        self.incumbent, self._objective = incumbent, incumbent.objective
        self.workers = incumbent.run.threads
        self.lock = threading.Condition()
        # Of two equal bicliques, the first found stays. That is the one with fewer of the shorter side.
        self._sides: tuple[int, ...] = (1, 0) if graph.shape[1] < graph.shape[0] else (0, 1)
        if not incumbent.is_weighted and is_symmetric(graph, incumbent.run):
            self._sides = (0,)
        self._must_try_complement = isinstance(graph, NearlyCompleteGraph)
        self._can_branch = not (
            self._must_try_complement and limit_memory and graph.edges > _MOST_EDGES_TO_LIST
        )
        self._upper_bound = self._objective.most(graph.edges)
        self.main = self._new_pass(incumbent.lower_bound)
        self._probe: Pass | None = None
        self._schedule = _ProbeSchedule()
        self._probe_budget_seconds = 0.0
        self._running: dict[Task, tuple[Pass, OpenSubproblem]] = {}
        self._worker_of_thread = defaultdict[int, Worker](Worker)

    def _new_pass(self, lower_bound: np.ndarray) -> Pass:
        edges = self._objective.edges_within(int(lower_bound[0]))
        bounds = split_by_shape(self.incumbent.graph, self.incumbent.run, edges, self._sides)
        return Pass(lower_bound, [OpenSubproblem(one, self._objective.most(bounds[one])) for one in bounds])

    def tighten(self, upper_bound: int) -> None:
        """Take a bound that is known by other means."""
        with self.lock:
            self._upper_bound = min(self._upper_bound, upper_bound)

    def upper_bound(self) -> int:
        """Valid at any moment, and never rising."""
        with self.lock:
            for one in filter(None, (self.main, self._probe)):
                # A find on another machine prunes there without raising the lower bound here.
                self.tighten(max(one.upper_bound(), self.incumbent.value))
            return max(self._upper_bound, self.incumbent.value)

    def is_complete(self) -> bool:
        return self.upper_bound() == self.incumbent.value

    def _seconds_available(self) -> float:
        return self.workers * self.incumbent.run.stop.remaining()

    def is_hopeless(self) -> bool:
        """Whether the proof seems unable to end in time. With a checkpoint, there is always more time."""
        with self.lock:
            needed = sum(one.queue.seconds_left() for one in self.main.open if one.queue)
            return self.incumbent.run.checkpoint is None and needed > self._seconds_available()

    def work(self, stop: Stop, is_enough: Callable[[], bool] = lambda: False) -> bool:
        """Search until the end, `stop` or `is_enough`. Any number of threads may call this.

        Return False if it has nothing more to offer, though it is not complete.
        """
        self.try_complement(stop)
        worker = self._worker_of_thread[threading.get_ident()]
        while self._can_branch and not (stop.is_set() or self.is_complete()):
            if task := self.next_task(_TASK_SECONDS, stop):
                _, one = self._running[task]
                assert one.core
                try:
                    self.finish(task, worker.run(task, one.core, self._objective, stop))
                except OutOfRoom:
                    self._can_branch = False
            if is_enough():
                break
        return self._can_branch

    def try_complement(self, stop: Stop) -> None:
        """The first thread to come does this, for a share of the time."""
        with self.lock:
            if not self._must_try_complement:
                return
            self._must_try_complement = False
        most = _COMPLEMENT_SECONDS if self._can_branch else math.inf
        with stop.after(min(_COMPLEMENT_SHARE * stop.remaining(), most)) as own:
            self.tighten(bound_on_complement(self.incumbent, own))
        complement = stored_as_complement(self.incumbent.graph).complement
        if not (self.is_complete() or stop.is_set()) and complement.edges <= _MOST_NON_EDGES_TO_MATCH:
            self.tighten(matching_bound(complement))

    def next_task(self, seconds: float, stop: Stop) -> Task | None:
        """None after building a core, or after a short wait for other threads."""
        with self.lock:
            for owner, known in self._passes_due():
                if one := owner.next_open(known):
                    break
            else:
                self.lock.wait(0.01)
                return None
            if one.core and one.queue:
                caps = self.incumbent.run.caps(one.subproblem.side)
                task = one.queue.assign(
                    Task(one.subproblem, [], seconds, owner.lower_bound, caps), self.workers
                )
                self._running[task] = owner, one
                return task
            if one.queue is None:  # A saved queue refers to the core as it was.
                one.subproblem = one.subproblem.above(self._objective.edges_within(known))
            one.is_being_built = True
        self._build_core(owner, one, stop)
        return None

    def _build_core(self, owner: Pass, one: OpenSubproblem, stop: Stop) -> None:
        started = clock.now()
        core = one.subproblem.core(self.incumbent.graph, stop)
        with self.lock:
            one.core, one.is_being_built = core, False
            if core:
                edges = one.subproblem.upper_bound(widths_by_degree(core.graph, core.graph.T))
                one.upper_bound = min(one.upper_bound, self._objective.most(edges))
                if one.queue is None:
                    one.queue = WorkQueue([range(len(core.rows))])
            self._account(owner, clock.now() - started)

    def finish(self, task: Task, result: TaskResult) -> None:
        owner, one = self._running.pop(task)
        assert one.core and one.queue
        for rows in result.row_sets():
            self.incumbent.offer(task.subproblem.side, one.core.rows[rows])
        with self.lock:
            one.queue.finish(task, result)
            # What is left has no more columns than its root, and the roots are in order of rising degree.
            roots = [
                tree[-1] if isinstance(tree, range) else tree.chosen[0] for tree in one.queue.unfinished()
            ]
            degree = len(one.core.graph.neighbours(max(roots))) if roots else 0
            edges = degree * min(degree, task.subproblem.a_max)
            one.upper_bound = min(one.upper_bound, self._objective.most(edges))
            self._account(owner, result.seconds)

    def _account(self, owner: Pass, seconds: float) -> None:
        """Time on the main pass earns time for probes."""
        owner.seconds += seconds
        if owner is not self.main:
            self._probe_budget_seconds -= seconds
        elif owner.seconds >= _FIRST_JUDGED * _MAIN_ALONE_SECONDS:
            rate = _PROBING_RATE if owner.seconds >= _MAIN_ALONE_SECONDS else 0
            if self.is_hopeless():
                rate = _PROBING_RATE_IF_HOPELESS
            self._probe_budget_seconds = min(self._probe_budget_seconds, 0) + rate * seconds
        self.lock.notify_all()

    def _passes_due(self) -> Iterator[tuple[Pass, int]]:
        """In the order in which to try them, each with the size that it has to exceed."""
        if self._probe_budget_seconds > 0 and (probe := self._current_probe()):
            yield probe, int(probe.lower_bound[0])
        yield self.main, self.incumbent.value

    def _current_probe(self) -> Pass | None:
        best = self.incumbent.value
        upper_bound = self.upper_bound()
        if probe := self._probe:
            if probe.upper_bound() == probe.lower_bound[0]:
                self._schedule.ended(probe.seconds)
            elif best < probe.lower_bound[0] < upper_bound and not self._schedule.gives_up(probe.seconds):
                return probe
        target = self._schedule.next_target(best, upper_bound, self._seconds_available(), self.main.seconds)
        self._probe = None if target is None else self._new_pass(np.array([target], np.int64))
        return self._probe


class _ProbeSchedule:
    """Choosing each probe's *target*: the lower bound that it assumes.

    A probe's time grows about exponentially as its target falls, so the last two predict the next. A *step*
    is the logarithm of the upper bound over the target.
    """

    def __init__(self) -> None:
        self._step = math.inf
        self._last_seconds = self._aim_seconds = 0.0
        self._slope = 0.0  # of the logarithm of the time, against the step
        self._resting_until = 0.0  # in seconds of the main pass
        self._rested_at_bound = 0

    def next_target(
        self, best: int, upper_bound: int, seconds_left: float, main_seconds: float
    ) -> int | None:
        """None while the main pass looks as quick."""
        way = math.log(upper_bound / max(best, 1))
        aim = min(max(_GROWTH * self._last_seconds, _QUICK), _OF_TIME_LEFT * seconds_left)
        step = _FIRST_STEP * way
        if self._slope:
            step = math.log(max(aim, 1e-9) / self._last_seconds) / self._slope
        step = max(min(step, 2 * self._step), _LEAST_STEP)
        if step >= way and self._rested_at_bound != upper_bound:
            self._rested_at_bound = upper_bound
            self._resting_until = main_seconds + _GROWTH * aim
        target = min(upper_bound - 1, round(upper_bound * math.exp(-min(step, _MOST_STEP * way))))
        if main_seconds < self._resting_until or target <= best:
            return None
        self._step = math.log(upper_bound / target)
        self._aim_seconds = max(aim, self._last_seconds, _QUICK)
        return target

    def ended(self, seconds: float) -> None:
        seconds = max(seconds, _QUICK / _GROWTH)
        if self._last_seconds:
            self._slope = max(math.log(seconds / self._last_seconds) / self._step, self._slope / 2, 1e-3)
        self._last_seconds = seconds

    def gives_up(self, seconds: float) -> bool:
        if seconds < _OVERRUN * self._aim_seconds:
            return False
        if self._step <= _LEAST_STEP * 2:
            self._aim_seconds = seconds
            return False
        self._step /= 4
        self._last_seconds = max(self._last_seconds, self._aim_seconds / 2)
        return True
