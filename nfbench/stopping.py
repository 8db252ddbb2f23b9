"""A signal that ends compiled loops early: at a deadline, on Ctrl-C, or when another thread is done."""

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Stop:
    """Kernels poll `flag[0]`. They release the GIL, so a timer or another thread can set it."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.flag = np.zeros(1, np.int64)
        self.deadline = deadline
        self._children: list[Stop] = []

    def set(self) -> None:
        self.flag[0] = 1
        for child in list(self._children):
            child.set()

    def is_set(self) -> bool:
        return bool(self.flag[0]) or time.perf_counter() >= self.deadline

    def remaining(self) -> float:
        """Seconds until the deadline; infinite without one."""
        return 0.0 if self.flag[0] else max(0.0, self.deadline - time.perf_counter())

    @contextmanager
    def after(self, seconds: float | None) -> Iterator["Stop"]:
        """A signal that fires with this one, or once `seconds` have passed."""
        deadline = math.inf if seconds is None else time.perf_counter() + seconds
        child = Stop(min(deadline, self.deadline))
        self._children.append(child)
        if self.flag[0]:
            child.set()
        timer = None
        if seconds is not None and deadline < self.deadline:
            timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), child.set)
            timer.daemon = True
            timer.start()
        try:
            yield child
        finally:
            if timer:
                timer.cancel()
            self._children.remove(child)
