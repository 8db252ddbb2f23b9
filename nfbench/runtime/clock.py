"""The clock of time limits. It stands still while a kernel is compiled or loaded, which is on first use."""

import threading
import time

_lock = threading.Lock()
_pauses = 0
_state: tuple[float, float | None] = (0.0, None)  # the seconds lost so far, and the time shown while paused


def now() -> float:
    lost, shown = _state
    return time.perf_counter() - lost if shown is None else shown


def is_paused() -> bool:
    return _pauses > 0


def pause() -> None:
    global _pauses, _state
    with _lock:
        lost, _ = _state
        _state = lost, now()
        _pauses += 1


def resume() -> None:
    global _pauses, _state
    with _lock:
        _pauses = max(0, _pauses - 1)
        if not _pauses:
            _state = time.perf_counter() - now(), None
