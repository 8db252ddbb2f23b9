"""A run's *trace*: the answers that it gave, each with its time.

Recording is on the run's clock, so it only copies. `answers.check` looks at the graph afterwards.
"""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfbench.runtime import clock
from nfbench.search.answers import FALSE_IMPROVEMENT, NOTHING, Answer, Failure, Step, as_answer
from nfbench.search.run import Run

# A finder may report without end. Past either limit, answers that improve nothing are dropped, and an
# improvement replaces the one before it unless that had gained _LEAST_GAIN.
_MOST_STEPS, _MOST_VERTICES = 1000, 4_000_000
_LEAST_GAIN = 1.01


class Trace:
    """An answer that comes after `due` seconds counts only if there is no other. After `last`, none does."""

    def __init__(
        self, shape: tuple[int, int], run: Run, due: float = math.inf, last: float = math.inf
    ) -> None:
        self.due, self.last = due, last
        self.improvements: list[Step] = []
        self.others: list[Step] = []  # They count for nothing, but a false one still fails the run.
        self.fault: Failure | None = None
        self._shape, self._run = shape, run
        self._vertices = 0  # in the steps that are kept
        self._lock = threading.Lock()
        self._started = clock.now()

    def start(self) -> None:
        self._started = clock.now()

    def elapsed(self) -> float:
        return clock.now() - self._started

    @property
    def best(self) -> Answer:
        return self.improvements[-1].answer if self.improvements else NOTHING

    def report(self, rows: Any, cols: Any) -> None:
        """For `Run.improved`. A fault is also noted, as the finder may catch the exception."""
        try:
            answer = as_answer((rows, cols), "run.improved takes")
        except TypeError as error:
            self.fault = "error", str(error)
            raise
        if len(answer.rows) > self._shape[0] or len(answer.cols) > self._shape[1]:
            self.fault = FALSE_IMPROVEMENT
        else:
            self.add(answer, is_reported=True)

    def add(self, answer: Answer, is_reported: bool = False) -> None:
        with self._lock:
            step = Step(self.elapsed(), answer, is_reported)
            is_in_time = step.seconds <= self.due or not self.improvements
            is_allowed = self._run.allows(len(answer.rows), len(answer.cols))
            if is_in_time and is_allowed and answer.edges > self.best.edges:
                steps = self.improvements
                is_full = self._is_full(steps) and len(steps) > 1
                if is_full and steps[-1].answer.edges < _LEAST_GAIN * steps[-2].answer.edges:
                    steps.pop()
                steps.append(step)
            elif not (is_reported and self._is_full(self.others)):
                self.others.append(step)
            else:
                return
            self._vertices += len(answer.rows) + len(answer.cols)

    def _is_full(self, steps: list[Step]) -> bool:
        return len(steps) >= _MOST_STEPS or self._vertices >= _MOST_VERTICES

    def within(self, rows: np.ndarray, cols: np.ndarray) -> "PartTrace":
        return PartTrace(self, rows, cols)


@dataclass(frozen=True)
class PartTrace:
    """For a search of some rows and columns, which numbers them afresh."""

    whole: "Trace | PartTrace"
    rows: np.ndarray
    cols: np.ndarray

    def report(self, rows: np.ndarray, cols: np.ndarray) -> None:
        self.whole.report(self.rows[rows], self.cols[cols])

    def within(self, rows: np.ndarray, cols: np.ndarray) -> "PartTrace":
        return PartTrace(self, rows, cols)
