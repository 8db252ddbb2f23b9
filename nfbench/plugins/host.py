"""The process that a finder runs in. It answers pickled requests on its standard input."""

import contextlib
import math
import os
import pickle
import shutil
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import BinaryIO

import psutil

import nfbench
from nfbench.errors import NfbenchError
from nfbench.finders.base import Finder, parameter_names
from nfbench.finders.timing import TimedRun
from nfbench.formats.options import Options
from nfbench.graph import BipartiteGraph
from nfbench.plugins.process import GIVE_UP_AFTER, kill_tree
from nfbench.plugins.program import ProgramCrashError
from nfbench.plugins.sources import EntryPoint, FinderSource, PythonFile
from nfbench.search.answers import NOTHING, Answers, check
from nfbench.search.run import Run
from nfbench.search.trace import Trace


def _as_json(value: object) -> object:
    is_plain = isinstance(value, bool | int | str | None) or (
        isinstance(value, float) and math.isfinite(value)
    )
    return value if is_plain else repr(value)


class _Host:
    """A user's finder has hosts to itself. The built-in ones share theirs, so finders go by a key."""

    graph: BipartiteGraph

    def __init__(self, scratch: Path, replies: BinaryIO) -> None:
        self.scratch = scratch
        self.finders: dict[str, Finder] = {}
        self._replies, self._replying = replies, threading.Lock()

    def reply(self, status: str, content: object) -> None:
        with self._replying:
            pickle.dump((status, content), self._replies)
            self._replies.flush()

    def parameter_names(self, source: PythonFile | EntryPoint) -> list[str]:
        return parameter_names(source.finder_class(self.scratch))

    def describe(self, source: FinderSource, parameters: Options) -> Options:
        finder = source.load(parameters, self.scratch)
        params = {key: _as_json(value) for key, value in finder.params.items()}
        facts = {"name": finder.name, "spec": finder.spec, "deterministic": finder.deterministic}
        return facts | {"params": params, "digest": source.settle(), "source": source}

    def load(self, key: str, source: FinderSource | Finder, parameters: Options) -> bool:
        """Return whether the finder has a warm-up of its own."""
        finder = source if isinstance(source, Finder) else source.load(parameters, self.scratch)
        self.finders[key] = finder
        return finder is source or type(finder).warm_up is not Finder.warm_up

    def warm_up(self, key: str) -> None:
        self.finders[key].warm_up()

    def hold(self, graph: BipartiteGraph, has_budget: bool) -> None:
        self.graph = graph
        if has_budget:  # Restarts check their answers, and the kernel for that must be loaded before then.
            check(graph, Answers.of([NOTHING]), Run())

    def prepare(self, key: str) -> None:
        self.finders[key].prepare(self.graph)

    def find(self, key: str, run_settings: Options, due: float, last: float) -> Answers:
        run = Run(**run_settings)
        timed = TimedRun(self.finders[key], self.graph, run, Trace(self.graph.shape, run, due, last))
        has_ended = threading.Event()
        if math.isfinite(last):
            threading.Thread(target=self._give_up_on, args=(timed, has_ended), daemon=True).start()
        try:
            return timed.make()
        finally:
            has_ended.set()

    def _give_up_on(self, timed: TimedRun, has_ended: threading.Event) -> None:
        """A finder that ignores the clock keeps what it has reported."""
        while (left := timed.trace.last + GIVE_UP_AFTER - timed.trace.elapsed()) > 0:
            if has_ended.wait(min(left, threading.TIMEOUT_MAX)):
                return
        self.reply("stuck", timed.outcome())


def _reason(error: BaseException) -> str:
    """The exception, and the last place in the user's own code that it passed."""
    if isinstance(error, NfbenchError):
        return str(error)
    ours = os.path.dirname(nfbench.__file__)
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)
    ]
    frames = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:300]}{place}"


def _end_with_parent(parent: int, scratch: Path) -> None:
    """`parent` need not be this process's own: on Windows, a virtual environment puts a launcher between."""
    with contextlib.suppress(psutil.NoSuchProcess):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    shutil.rmtree(scratch, ignore_errors=True)
    kill_tree(os.getpid())


def main(parent: int, scratch: Path) -> None:
    # The finder may print and read as it likes, so the protocol moves to descriptors of its own.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, args=(parent, scratch), daemon=True).start()
    host = _Host(scratch, replies)
    while requests.peek(1):
        method, arguments = pickle.load(requests)
        try:
            reply = "ok", getattr(host, method)(*arguments)
        except BaseException as error:
            reply = "crash" if isinstance(error, ProgramCrashError) else "error", _reason(error)
        host.reply(*reply)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
