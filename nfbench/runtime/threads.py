"""Working in background threads while the main thread stays free for Ctrl-C.

Kernels release the GIL, so threads use every core while sharing one copy of each graph.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

from nfbench.errors import check_count, log
from nfbench.runtime import clock, interrupts
from nfbench.runtime.stopping import Stop

Item = TypeVar("Item")
Result = TypeVar("Result")
_PROMPT_SECONDS, _WAKING_SECONDS = 1.0, 0.2


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def checked_jobs(jobs: int | None) -> int:
    return usable_cores() if jobs is None else check_count("jobs", jobs)


def in_threads(
    work: Callable[[Item, Stop], Result], items: Iterable[Item], jobs: int, interval: float = 0.2
) -> Iterator[list[Result]]:
    """Yield, every `interval` seconds, the results that have come in. Leaving the loop stops the work."""
    pending = iter(items)
    turn = threading.Lock()
    stop = Stop()
    results: deque[Result] = deque()
    errors: list[BaseException] = []

    def worker() -> None:
        try:
            while not stop.is_set():
                with turn:
                    item = next(pending, None)
                if item is None:
                    return
                result = work(item, stop)
                if not stop.is_set():  # Otherwise it may have been cut short.
                    results.append(result)
        except BaseException as error:
            errors.append(error)
            stop.set()

    threads = [threading.Thread(target=worker, daemon=True) for _ in range(jobs)]
    try:
        for thread in threads:
            thread.start()
        while threads:
            threads[0].join(interval)
            threads = [thread for thread in threads if thread.is_alive()]
            yield [results.popleft() for _ in range(len(results))]
    finally:
        stop.set()
    if errors:
        raise errors[0]


def interruptibly(work: Callable[[], Result]) -> Result:
    """`work()`, off the main thread: the compiler would delay a Ctrl-C there, or swallow it."""
    (result,) = [result for batch in in_threads(lambda work, _: work(), [work], 1) for result in batch]
    return result


def _wait_for(outcome: Future[Result]) -> None:
    """Windows cannot interrupt a wait that has no timeout."""
    while not outcome.done():
        wait([outcome], _WAKING_SECONDS)


def until_interrupted(work: Callable[[], Result], stop: Stop) -> Result:
    """`work()`, where a Ctrl-C sets `stop` and waits for the result so far. A second one does not wait."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()  # It spells options alike.
    try:
        _wait_for(outcome)
    except KeyboardInterrupt:
        stop.interrupt()
        interrupts.note()
        log.warning("Interrupted; this is the best result so far.")
        if not wait([outcome], _PROMPT_SECONDS).done and clock.is_paused():
            log.info("A compilation has to end first; Ctrl-C again quits without a result.")
        _wait_for(outcome)
    return outcome.result()
