"""Running an experiment's tasks on this machine's cores, and recording what each finder returned."""

import contextlib
import functools
import itertools
import json
import platform
import re
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numba
import numpy as np
import scipy

from nfbench import __version__
from nfbench.datasets.random_graphs import derive_seed
from nfbench.experiments.experiment import Cell, Experiment, Task, in_batches
from nfbench.finders.base import warmed_up
from nfbench.finders.timing import TimedRun
from nfbench.graph import BipartiteGraph
from nfbench.kernels.rng import run_seeds
from nfbench.plugins.isolated import IsolatedFinder
from nfbench.runtime.stopping import Stop
from nfbench.runtime.threads import in_threads, usable_cores
from nfbench.search.answers import NOTHING, Answer, Answers, Failure, check


def _processor() -> str:
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()


@functools.cache
def describe_machine() -> str:
    versions = {
        "nfbench": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "numba": numba.__version__,
        "scipy": scipy.__version__,
    }
    system = f"{platform.system()} {platform.machine()}"
    return json.dumps(
        {
            "host": platform.node(),
            "processor": _processor(),
            "cores": usable_cores(),
            "system": system,
            "versions": versions,
        }
    )


@dataclass
class Records:
    """The outcome of each run of a task. A failed run has size 0."""

    cell: Cell
    runs: list[int]
    seeds: list[int]
    sizes: list[int]
    seconds: list[float]
    failures: dict[int, Failure]  # by position
    upper_bounds: dict[int, int]  # by position
    remarks: dict[int, str]  # by position
    steps: dict[int, list[tuple[float, int]]]  # by position: the seconds and size of each improvement
    best: Answer
    machine: str


def seeds_for(graph: BipartiteGraph, seed: int, runs: np.ndarray) -> np.ndarray:
    """A run's seed depends on the experiment's seed, the graph and the run's index alone."""
    return run_seeds(derive_seed("runs", seed, graph.fingerprint), runs)


def execute(task: Task, stop: Stop, threads: int = 1) -> Records:
    graph = task.instance.load()
    runs = list(task.runs)
    seeds = seeds_for(graph, task.settings.seed, np.array(runs, np.int64))
    run = replace(task.settings.template(), threads=threads, stop=stop)
    task.finder.prepare(graph)
    started = time.perf_counter()
    if isinstance(task.finder, IsolatedFinder) or task.finder.batch_size(task.instance.size, run) > 1:
        answers = task.finder.find_many(graph, seeds, run)
    else:
        answers = Answers.joined(
            [TimedRun(task.finder, graph, replace(run, seed=seed)).make() for seed in seeds.tolist()]
        )
    seconds = answers.seconds or [(time.perf_counter() - started) / len(runs)] * len(runs)
    sizes, failures = check(graph, answers, run)
    bounds = {k: bound for k, bound in answers.upper_bounds.items() if task.finder.proves}
    winner = int(sizes.argmax())
    best = answers[winner] if sizes[winner] else NOTHING
    remarks = {k: remark for k, remark in answers.remarks.items() if sizes[k]}
    steps = {
        k: [(step.seconds, step.answer.edges) for step in improvements]
        for k, improvements in answers.improvements.items()
        if sizes[k] and (run.budget or improvements[0].is_reported)  # Otherwise its one result says it all.
    }
    outcomes = sizes.tolist(), seconds, failures, bounds, remarks, steps
    return Records(task.cell, runs, seeds.tolist(), *outcomes, best, describe_machine())


def run_tasks(
    experiment: Experiment, cells: Iterator[Task], jobs: int
) -> Generator[list[Records], None, None]:
    """Run these cells of the experiment, yielding their records as they finish, in no fixed order."""
    tasks = in_batches(cells)
    first = list(itertools.islice(tasks, jobs))
    if not first:
        return
    # Cores that no task would use go to the finders, unless each is to have the same share.
    threads = 1 if experiment.settings.budget else jobs // len(first)
    with warmed_up(experiment.finders):
        yield from in_threads(
            lambda task, stop: execute(task, stop, threads), itertools.chain(first, tasks), len(first)
        )
