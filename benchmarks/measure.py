"""Timing whole processes, and printing results."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from tabulate import tabulate

NFBENCH = (sys.executable, "-m", "nfbench")

# A child's peak memory starts from its parent's, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call(sys.argv[2:])
seconds = time.perf_counter() - started
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open(sys.argv[1], "w"))
sys.exit(status)
"""


@dataclass
class Measured:
    seconds: float
    megabytes: float
    output: str


def process(*command: object, **environment: str) -> Measured:
    """Wall time and peak resident memory of a command."""
    with tempfile.NamedTemporaryFile("r") as figures:
        wrapped = [sys.executable, "-S", "-c", _MEASURE, figures.name, *map(str, command)]
        done = subprocess.run(wrapped, capture_output=True, text=True, env=os.environ | environment)
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stderr}")
        seconds, peak = map(float, figures.read().split())
    return Measured(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, done.stdout)


def timed(function, *arguments, **keywords):
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def show(title: str, header: list[str], rows: list[list[object]]) -> None:
    cells = [
        [
            f"{c:.3g}" if isinstance(c, float) and c < 100 else f"{c:.0f}" if isinstance(c, float) else c
            for c in row
        ]
        for row in rows
    ]
    print(f"\n## {title}\n\n{tabulate(cells, header, 'github', disable_numparse=True)}", flush=True)


def public_data() -> Path | None:
    """The folder of further public data, if there is one; docs/development.md describes it."""
    return Path(os.environ["NFBENCH_TEST_DATA"]) if os.environ.get("NFBENCH_TEST_DATA") else None


def public_copy(pattern: str) -> Path | None:
    """The first file of the public data that matches."""
    folder = public_data()
    return min(folder.glob(pattern), default=None) if folder else None
