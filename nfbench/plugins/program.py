"""A finder that is a program in any language. docs/your-finder.md describes its input and its answer."""

import contextlib
import io
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np

from nfbench.errors import NfbenchError, excerpt, unknown
from nfbench.finders.base import Finder
from nfbench.formats.options import Options
from nfbench.graph import BipartiteGraph
from nfbench.plugins.process import GIVE_UP_AFTER, kill_tree
from nfbench.search.answers import Answers
from nfbench.search.run import Run

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_PROVIDED = ("graph", "python", "seed", "iterations", "time_limit", "min_rows", "min_cols")
_LINE_LENGTH, _LENGTH_PER_VERTEX = 1 << 16, 24  # No answer needs a longer line, and memory is not endless.
_LAST_WORDS = 4096  # bytes of standard error
_TO_FINISH = 0.05  # seconds after a late answer, in which the program may say how long it took, and exit


class ProgramCrashError(NfbenchError):
    pass


def placeholders(arguments: list[str]) -> list[str]:
    return [name for argument in arguments for name in _PLACEHOLDER.findall(argument)]


def check_placeholders(arguments: list[str], parameters: Options) -> None:
    used = placeholders(arguments)
    # An argument with spaces is likely to be a script, whose braces are its own.
    alone = placeholders([argument for argument in arguments if len(argument.split()) == 1])
    for name in sorted(set(alone) - {*_PROVIDED, *parameters}):
        raise unknown("placeholder", name, [*_PROVIDED, *parameters])
    for name in sorted(parameters.keys() - set(used)):
        raise unknown("key or {placeholder} of the command", name, ["name", "command", *dict.fromkeys(used)])


def _whole_lines(stream: IO[bytes], longest: int) -> Iterator[str]:
    """A line that is too long ends in an ellipsis. Only the last can lack its line break."""
    with io.TextIOWrapper(stream, "utf-8-sig", "replace") as text:
        while line := text.readline(longest):
            rest = line
            while len(rest) == longest and not rest.endswith("\n"):
                rest = text.readline(longest)
            yield line if rest is line else line + "…\n"


class _Output:
    """What a program prints, read as it comes so that each answer has its time."""

    def __init__(self, process: subprocess.Popen[bytes], graph: BipartiteGraph, run: Run) -> None:
        self.answer: tuple[list[int], list[int]] = [], []
        self.own_seconds: float | None = None
        self.malformed: str | None = None
        self.last_words = b""
        self.is_cut_off = False  # The program is being stopped, perhaps in the middle of a line.
        self.has_spoken, self.has_ended = threading.Event(), threading.Event()
        self._run = run
        longest = _LINE_LENGTH + _LENGTH_PER_VERTEX * max(graph.shape)
        threading.Thread(target=self._read_answers, args=(process.stdout, longest), daemon=True).start()
        self.errors = threading.Thread(target=self._read_errors, args=(process.stderr,), daemon=True)
        self.errors.start()

    def _read_errors(self, stream: io.BufferedReader) -> None:
        with stream:
            while piece := stream.read1():
                self.last_words = (self.last_words + piece)[-_LAST_WORDS:]

    def _read_answers(self, stream: IO[bytes], longest: int) -> None:
        rows, line = None, ""
        for printed in _whole_lines(stream, longest):
            if self.is_cut_off or self.malformed or printed.strip()[:1] in "#":
                continue
            line, words = printed, printed.replace(",", " ").split()
            try:
                if rows is None and words[0] == "seconds":
                    self.own_seconds = float(words[1])
                elif rows is None:
                    rows = [int(word) for word in words]
                else:
                    self._take(rows, [int(word) for word in words])
                    rows = None
            except (ValueError, IndexError, TypeError):
                self.malformed = line
        if rows is not None and not (self.is_cut_off or self.malformed):
            self.malformed = line
        self.has_spoken.set()
        self.has_ended.set()

    def _take(self, rows: list[int], cols: list[int]) -> None:
        self._run.improved(rows, cols)
        self.answer, self.own_seconds = (rows, cols), None
        self.has_spoken.set()


def _wait(event: threading.Event, seconds: float) -> bool:
    return event.wait(min(seconds, threading.TIMEOUT_MAX))


def _ends_in_time(process: subprocess.Popen[bytes], output: _Output, run: Run) -> bool:
    """It is stopped at its limit, unless the run would then be left without an answer."""
    if not _wait(output.has_ended, run.stop.remaining()) and run.trace and not run.trace.improvements:
        _wait(output.has_spoken, run.trace.last + GIVE_UP_AFTER - 2 * _TO_FINISH - run.trace.elapsed())
        _wait(output.has_ended, _TO_FINISH)
    if not output.has_ended.is_set():
        return False
    output.errors.join(min(max(run.stop.remaining(), _TO_FINISH), threading.TIMEOUT_MAX))
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(None if run.time_limit is None else max(run.stop.remaining(), _TO_FINISH))
    return process.returncode is not None


class Program(Finder):
    def __init__(self, arguments: list[str], parameters: Options, folder: Path, scratch: Path) -> None:
        self._arguments = arguments if any("{graph}" in one for one in arguments) else [*arguments, "{graph}"]
        self._parameters, self._folder = parameters, folder
        self._input = scratch / "graph.txt"
        self._own_seconds: float | None = None

    @property
    def params(self) -> Options:
        return self._parameters

    @property
    def changed_params(self) -> Options:
        return self._parameters

    def warm_up(self) -> None:
        """Each run is a new process, so there is nothing to warm."""

    def prepare(self, graph: BipartiteGraph) -> None:
        with self._input.open("w") as stream:
            print(*graph.shape, graph.edges, file=stream)
            edges = np.column_stack([graph.edge_rows(), graph.indices])
            for block in np.array_split(edges, 1 + graph.edges // 100_000):
                stream.write("%d %d\n" * len(block) % tuple(block.ravel().tolist()))

    def find(self, graph: BipartiteGraph, run: Run) -> tuple[list[int], list[int]]:
        values = self._parameters | {name: getattr(run, name) for name in _PROVIDED[2:]}
        values |= {"graph": self._input, "python": sys.executable, "time_limit": run.time_limit or 0}
        command = [_PLACEHOLDER.sub(lambda m: str(values.get(m[1], m[0])), one) for one in self._arguments]
        process = subprocess.Popen(
            command,
            cwd=self._folder,
            env={"PYTHONUNBUFFERED": "1"} | os.environ,  # An answer left in a buffer is lost at the limit.
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
        output = _Output(process, graph, run)
        if not _ends_in_time(process, output, run):
            output.is_cut_off = True
            kill_tree(process.pid)
            process.wait()
        elif hasattr(os, "killpg"):  # What it left running would take time from the next run.
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        if process.returncode and not output.is_cut_off:
            last_words = output.last_words.decode(errors="replace").strip().rpartition("\n")[2]
            raise ProgramCrashError(
                f"the program ended with status {process.returncode}: {last_words}".rstrip(": ")
            )
        if output.malformed:
            shown = excerpt(output.malformed.strip())
            raise NfbenchError(f"expected a line of rows and a line of columns, not {shown}")
        self._own_seconds = output.own_seconds
        return output.answer

    def find_many(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        answers = super().find_many(graph, seeds, run)
        if answers.seconds and self._own_seconds is not None and 0 <= self._own_seconds < answers.seconds[-1]:
            answers.seconds[-1] = self._own_seconds
        return answers
