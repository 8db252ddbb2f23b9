"""A signal that ends compiled loops early: at a deadline, on Ctrl-C, or when another thread is done."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from nfbench.runtime import clock

_WHILE_PAUSED = 0.01  # seconds between looks at the clock


class Stop:
    """Kernels poll `flag[0]`. They release the GIL, so a timer or another thread can set it."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.flag = np.zeros(1, np.int64)
        self.deadline = deadline
        self._children: list[Stop] = []
        self._parent: Stop | None = None

    def set(self) -> None:
        self.flag[0] = 1
        for child in list(self._children):
            child.set()

    def interrupt(self) -> None:
        """For Ctrl-C, which also ends whatever would follow this part of the work."""
        if self._parent:
            self._parent.interrupt()
        self.set()

    def is_set(self) -> bool:
        return bool(self.flag[0]) or clock.now() >= self.deadline

    def remaining(self) -> float:
        """Seconds until the deadline; infinite without one."""
        return 0.0 if self.flag[0] else max(0.0, self.deadline - clock.now())

    @contextmanager
    def after(self, seconds: float | None) -> Iterator["Stop"]:
        """A signal that fires with this one, or once `seconds` have passed."""
        child = Stop(self.deadline)
        self._children.append(child)
        child._parent = self
        if self.flag[0]:
            child.set()
        has_ended = threading.Event()
        if seconds is not None and clock.now() + seconds < self.deadline:
            # On a busy machine a thread can be slow to start, so the seconds count from when it has.
            threading.Thread(target=child._set_at_deadline, args=(has_ended, seconds), daemon=True).start()
            child.deadline = min(self.deadline, clock.now() + seconds)
        try:
            yield child
        finally:
            has_ended.set()
            self._children.remove(child)

    def _set_at_deadline(self, has_ended: threading.Event, longest_wait: float) -> None:
        while (left := self.deadline - clock.now()) > 0:
            seconds = min(left, longest_wait, threading.TIMEOUT_MAX)
            if has_ended.wait(max(seconds, _WHILE_PAUSED) if clock.is_paused() else seconds):
                return
        self.set()
