"""Talking to the processes that host finders."""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator
from typing import IO, Any

import psutil

from nfbench.runtime import clock
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import TOO_LATE

GIVE_UP_AFTER = 0.5  # seconds past the last moment for an answer, which leaves time for one to arrive
# What the usual libraries read for their number of threads.
_THREAD_COUNTS = """OMP_NUM_THREADS OPENBLAS_NUM_THREADS MKL_NUM_THREADS VECLIB_MAXIMUM_THREADS
    NUMBA_NUM_THREADS RAYON_NUM_THREADS JULIA_NUM_THREADS""".split()


class RunFailedError(Exception):
    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status, self.reason = status, reason


def _relay(stream: IO[bytes], replies: queue.SimpleQueue[tuple | None]) -> None:
    with contextlib.suppress(Exception), stream:
        while True:
            replies.put(pickle.load(stream))
    replies.put(None)


def kill_tree(pid: int) -> None:
    """End a host and whatever it started. Its process group, where there is one, also holds orphans."""
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()
    with contextlib.suppress(OSError, psutil.Error):
        os.killpg(pid, signal.SIGKILL) if hasattr(os, "killpg") else psutil.Process(pid).kill()


def _end(process: subprocess.Popen[bytes], scratch: str) -> None:
    kill_tree(process.pid)
    with contextlib.suppress(OSError):
        process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()
    shutil.rmtree(scratch, ignore_errors=True)


class HostProcess:
    def __init__(self, has_one_thread: bool = False) -> None:
        scratch = tempfile.mkdtemp(prefix="nfbench-")
        # -B: cached bytecode could hide a quick edit. -P: the working folder must not shadow modules.
        command = [sys.executable, "-B", "-P", "-u", "-m", "nfbench.plugins.host", str(os.getpid()), scratch]
        environment = os.environ | dict.fromkeys(_THREAD_COUNTS if has_one_thread else (), "1")
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
        )
        self._replies: queue.SimpleQueue[tuple | None] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self._process.stdout, self._replies), daemon=True).start()
        self.end = weakref.finalize(self, _end, self._process, scratch)
        self.fingerprint: str | None = None  # of the graph that it holds
        self.loaded: set[str] = set()  # its finders, by spec
        self.prepared: set[str] = set()  # and those that are ready for that graph

    @property
    def is_alive(self) -> bool:
        return self.end.alive

    def _crash(self) -> RunFailedError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.end()
        code = self._process.returncode
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        return RunFailedError("crash", f"its process crashed ({how})")

    def ask(
        self, method: str, *arguments: object, seconds: float | None = None, stop: Stop | None = None
    ) -> Any:
        """Call a method of the host. If it takes too long, or `stop` comes early, the process is ended."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # If it has died, the missing reply will say so.
            pickle.dump((method, arguments), self._process.stdin)
            self._process.stdin.flush()
        started = time.monotonic()
        while True:
            try:
                reply = self._replies.get(timeout=0.05)
                break
            except queue.Empty:
                is_interrupted = stop is not None and stop.is_set() and clock.now() < stop.deadline
                if is_interrupted or (seconds is not None and time.monotonic() - started > seconds):
                    self.end()
                    raise RunFailedError(*TOO_LATE) from None
        if reply is None:
            raise self._crash()
        status, content = reply
        if status == "stuck":  # It has given what it had, but its finder is still at work.
            self.end()
        elif status != "ok":
            raise RunFailedError(status, content)
        return content


class Hosts:
    """As many processes as there are runs at once. Each run takes one, and gives it back."""

    def __init__(self, has_one_thread: bool = False) -> None:
        self._has_one_thread = has_one_thread
        self._idle: list[HostProcess] = []
        self._all = weakref.WeakSet[HostProcess]()

    def __reduce__(self) -> tuple:
        return Hosts, (self._has_one_thread,)

    @contextlib.contextmanager
    def one(self) -> Iterator[HostProcess]:
        try:
            host = self._idle.pop()
        except IndexError:
            host = HostProcess(self._has_one_thread)
            self._all.add(host)
        try:
            yield host
        finally:
            if host.is_alive:
                self._idle.append(host)

    def close(self) -> None:
        self._idle.clear()
        for host in list(self._all):
            host.end()
