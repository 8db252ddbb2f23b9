"""One run of any finder: its clock, its trace, and under a budget its restarts.

A *start* is one call of the finder. Without a budget a run is one start. With one, the finder is started
again with fresh seeds until the time is used, and the run keeps its best.
"""

import math
from dataclasses import replace

import numpy as np

from nfbench.finders.base import Finder
from nfbench.graph import BipartiteGraph
from nfbench.search.answers import NOT_A_BICLIQUE, TOO_LATE, Answers, Failure, check
from nfbench.search.run import Run
from nfbench.search.trace import Trace

_TICKS = 10_000  # a second. The time left is rounded up to one, so that a program is never given "3e-05".
_SOME_FALSE = "some starts returned a block that is no biclique, and did not count"


class TimedRun:
    """Another thread may ask for the `outcome` of a finder that does not return."""

    def __init__(self, finder: Finder, graph: BipartiteGraph, run: Run, trace: Trace | None = None) -> None:
        self.finder, self.graph, self.run = finder, graph, run
        self.trace = trace or Trace(graph.shape, run)
        self._upper_bound: float | None = None
        self._own_seconds: float | None = None  # A program may time itself.
        self._failure: Failure | None = None  # why the run has no answer, if it has none
        self._has_false_start = self._has_sound_start = False

    def make(self) -> Answers:
        with self.run.stop.after(self.run.time_limit) as stop:
            self.trace.start()
            run = replace(self.run, stop=stop, trace=self.trace, budget=None)
            if self.run.budget and not self.finder.deterministic:
                self._start_until_stopped(run)
            else:
                self._start_once(run)
            return self.outcome()

    def _start_once(self, run: Run) -> None:
        answers = self.finder.find_many(self.graph, np.array([run.seed], np.uint64), run)
        self.trace.add(answers[0])
        self._upper_bound = answers[0].upper_bound
        if answers.seconds and not self.run.budget:
            self._own_seconds = answers.seconds[0]

    def _start_until_stopped(self, run: Run) -> None:
        """A finder that computes several starts side by side, as Mult. does, is given that many at a time."""
        width = self.finder.batch_size(sum(self.graph.shape) + self.graph.edges, run)
        rng = np.random.default_rng([run.seed, 1])
        seeds = rng.integers(2**63, size=width, dtype=np.uint64)
        seeds[0] = run.seed
        while True:
            left = max(1, math.ceil(run.stop.remaining() * _TICKS)) / _TICKS
            answers = self.finder.find_many(self.graph, seeds, replace(run, time_limit=left))
            if answers.sizes().max() > self.trace.best.edges or not self._has_sound_start:
                self._keep_best(answers, run)
            self._upper_bound = min(answers.upper_bounds.values(), default=None)
            is_proved = self._upper_bound is not None and self._upper_bound <= self.trace.best.edges
            if is_proved or self.trace.fault or run.out_of_time():
                return
            seeds = rng.integers(2**63, size=width, dtype=np.uint64)

    def _keep_best(self, answers: Answers, run: Run) -> None:
        """A rounding may miss, as M.-S.'s does. That start then scores 0, as a whole run would."""
        sizes, failures = check(self.graph, answers, run)
        false_starts = sum(failure == NOT_A_BICLIQUE for failure in failures.values())
        self._has_sound_start |= false_starts < len(sizes)
        self._has_false_start |= false_starts > 0 and not (run.out_of_time() and self.trace.improvements)
        self._failure = self._failure or next(iter(failures.values()), None)
        if sizes.max() > self.trace.best.edges:
            self.trace.add(answers[int(sizes.argmax())])

    def outcome(self) -> Answers:
        trace = self.trace
        elapsed, improvements, others = trace.elapsed(), list(trace.improvements), list(trace.others)
        seconds = elapsed if self._own_seconds is None else self._own_seconds
        untimed = elapsed - seconds
        steps = [step._replace(seconds=min(max(step.seconds - untimed, 0), seconds)) for step in improvements]
        if steps:  # What came later did not count, so neither does its time.
            seconds = min(seconds, max(trace.due, steps[0].seconds))
        best = (steps or others)[-1].answer if steps or others else trace.best
        answers = Answers.of([best._replace(upper_bound=self._upper_bound)])
        answers.seconds = [seconds]
        answers.improvements[0], answers.others[0] = steps, others
        if failure := self._why_failed(seconds, bool(steps)):
            answers.failures[0] = failure
        elif self._has_false_start:
            answers.remarks[0] = _SOME_FALSE
        return answers

    def _why_failed(self, seconds: float, has_answer: bool) -> Failure | None:
        if self.trace.fault:
            return self.trace.fault
        if seconds > self.trace.last:
            return TOO_LATE
        if self._has_false_start and not self._has_sound_start:
            return NOT_A_BICLIQUE
        return None if has_answer else self._failure
