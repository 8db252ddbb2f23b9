"""Compiling on the other cores. Numba compiles under one lock, so that takes other processes.

They hand their work over through the cache. If one fails, or cannot be started, this process does its work
too.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from nfbench.errors import PASSING, log

_TICK = 0.1  # seconds between looks at the cache


def start(function: Callable[..., None], *numbers: int) -> subprocess.Popen | None:
    """Call a function of ours in a new process. It says nothing, and Ctrl-C does not reach it."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")  # not a program that embeds it
    code = (
        f"import gc; gc.disable(); from {function.__module__} import {function.__name__} as f; f(*{numbers})"
    )
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *map(str, filter(None, sys.path))])
    }
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        if is_python:
            command = [sys.executable, "-P", "-c", code]
            return subprocess.Popen(
                command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment, start_new_session=True
            )
    return None


def end(process: subprocess.Popen | None) -> None:
    if process:
        process.kill()
        process.wait()


@dataclass(eq=False)
class _Plan:
    names: set[str]  # of the kernels that are left to the other process
    function: Callable[[], None]
    meanwhile: list[Callable[[], None]]
    is_started: bool = False
    process: subprocess.Popen | None = None

    def wait_a_little(self, process: subprocess.Popen, name: str) -> None:
        if process.poll() is not None:
            self.names.discard(name)
        elif self.meanwhile:
            self.meanwhile.pop(0)()
        else:
            log.log(PASSING, "Compiling %s on another core", name)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_TICK)


_plans: list[_Plan] = []


@contextmanager
def expecting(
    kernels: Sequence[Callable], function: Callable[[], None], meanwhile: Sequence[Callable[[], None]] = ()
) -> Iterator[None]:
    """If anything has to be compiled in here, another process compiles these kernels with `function`.

    Should we have to wait for it, the time goes to `meanwhile`. If it is never needed, that process is ended.
    """
    _plans.append(plan := _Plan({kernel.__name__ for kernel in kernels}, function, list(meanwhile)))
    try:
        yield
    finally:
        _plans.remove(plan)
        end(plan.process)


def is_worth_another_look(name: str) -> bool:
    """The cache asks this for as long as it lacks a kernel. True while another process may yet compile it."""
    for plan in _plans[:1]:
        if name in plan.names and plan.process:
            plan.wait_a_little(plan.process, name)
            return True
        if not (name in plan.names or plan.is_started):
            plan.process = start(plan.function)
        plan.is_started = True
    return False
