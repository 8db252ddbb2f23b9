"""A finder that is a program in any language. docs/your-finder.md describes its input and its answer."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from nfbench.errors import NfbenchError, excerpt, unknown
from nfbench.finders.base import Finder
from nfbench.formats.options import Options
from nfbench.graph import BipartiteGraph
from nfbench.search.answers import Answers
from nfbench.search.run import Run

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_PROVIDED = ("graph", "python", "seed", "iterations", "time_limit", "min_rows", "min_cols")


class ProgramCrashError(NfbenchError):
    pass


def check_placeholders(arguments: list[str], parameters: Options) -> None:
    used = [name for argument in arguments for name in _PLACEHOLDER.findall(argument)]
    # An argument with spaces is likely to be a script, whose braces are its own.
    alone = [
        name
        for argument in arguments
        if len(argument.split()) == 1
        for name in _PLACEHOLDER.findall(argument)
    ]
    for name in sorted(set(alone) - {*_PROVIDED, *parameters}):
        raise unknown("placeholder", name, [*_PROVIDED, *parameters])
    for name in sorted(parameters.keys() - set(used)):
        raise unknown("key or {placeholder} of the command", name, ["name", "command", *dict.fromkeys(used)])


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
        done = subprocess.run(command, cwd=self._folder, stdin=subprocess.DEVNULL, capture_output=True)
        if done.returncode:
            last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise ProgramCrashError(
                f"the program ended with status {done.returncode}: {last_words}".rstrip(": ")
            )
        printed = done.stdout.decode("utf-8-sig", "replace")
        lines = [
            line.replace(",", " ").split() for line in printed.splitlines() if line.strip()[:1] not in "#"
        ]
        try:
            self._own_seconds = float(lines.pop()[1]) if lines and lines[-1][0] == "seconds" else None
            rows, cols = ([int(vertex) for vertex in line] for line in lines or ([], []))
        except (ValueError, IndexError):
            raise NfbenchError(
                f"expected a line of rows and a line of columns, not {excerpt(printed)}"
            ) from None
        return rows, cols

    def find_many(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        answers = super().find_many(graph, seeds, run)
        if answers.seconds and self._own_seconds is not None and 0 <= self._own_seconds < answers.seconds[-1]:
            answers.seconds[-1] = self._own_seconds
        return answers
