"""The process that a user's finder runs in. It answers pickled requests on its standard input."""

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

import numpy as np
import psutil

import nfbench
from nfbench.errors import NfbenchError
from nfbench.finders.base import Finder
from nfbench.formats.options import Options
from nfbench.graph import BipartiteGraph
from nfbench.plugins.process import kill_tree
from nfbench.plugins.program import ProgramCrashError
from nfbench.plugins.sources import FinderSource
from nfbench.search.run import Run


def _as_json(value: object) -> object:
    is_plain = isinstance(value, bool | int | str | None) or (
        isinstance(value, float) and math.isfinite(value)
    )
    return value if is_plain else repr(value)


class _Host:
    finder: Finder
    graph: BipartiteGraph

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch

    def load(self, source: FinderSource, parameters: Options) -> bool:
        """Return whether the finder has a warm-up of its own."""
        self.source = source
        self.finder = source.load(parameters, self.scratch)
        return type(self.finder).warm_up is not Finder.warm_up

    def describe(self) -> Options:
        finder = self.finder
        params = {key: _as_json(value) for key, value in finder.params.items()}
        facts = {"name": finder.name, "spec": finder.spec, "deterministic": finder.deterministic}
        return facts | {"params": params, "digest": self.source.settle(), "source": self.source}

    def warm_up(self) -> None:
        self.finder.warm_up()

    def prepare(self, graph: BipartiteGraph) -> None:
        self.graph = graph
        self.finder.prepare(graph)

    def find(self, seed: int, settings: Options) -> tuple[np.ndarray, np.ndarray, float | None]:
        answers = self.finder.find_many(self.graph, np.array([seed], np.uint64), Run(**settings))
        return answers[0].rows, answers[0].cols, answers.seconds[0] if answers.seconds else None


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
    host = _Host(scratch)
    while requests.peek(1):
        method, arguments = pickle.load(requests)
        try:
            reply = "ok", getattr(host, method)(*arguments)
        except BaseException as error:
            reply = "crash" if isinstance(error, ProgramCrashError) else "error", _reason(error)
        pickle.dump(reply, replies)
        replies.flush()
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
