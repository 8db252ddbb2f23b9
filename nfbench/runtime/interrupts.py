"""Whether Ctrl-C has cut a command short. Its result is then only the best so far, and is treated as that."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_is_watched = _has_happened = False


@contextmanager
def watched() -> Iterator[None]:
    """Around a command. Elsewhere nothing is remembered, so that one Python call cannot affect the next."""
    global _is_watched, _has_happened
    _is_watched = True
    try:
        yield
    finally:
        _is_watched = _has_happened = False


def note() -> None:
    global _has_happened
    _has_happened = _is_watched


def has_happened() -> bool:
    return _has_happened


@contextmanager
def deferred(action: Callable[[], None] = lambda: None) -> Iterator[None]:
    """The first Ctrl-C is only noted, and calls `action`. A second one does not wait."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, previous)
        note()
        action()

    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield  # The signal does not come here, or is ignored.
        return
    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
