"""Running one task, and checking what the finder returned. No finder is trusted."""

import time
from dataclasses import dataclass, replace

import numpy as np

from nfbench.datasets.random_graphs import derive_seed
from nfbench.experiments.experiment import Task
from nfbench.experiments.machine import describe_machine
from nfbench.finders.answers import NOTHING, Answer, Answers
from nfbench.finders.base import Run
from nfbench.graph import BipartiteGraph
from nfbench.kernels.csr import are_bicliques
from nfbench.kernels.rng import run_seeds
from nfbench.stopping import Stop

NOT_A_BICLIQUE = ("invalid", "the answer is not a biclique")
TOO_SMALL = ("invalid", "the biclique is below the side limits")
NONE_FOUND = ("empty", "no biclique was found")


@dataclass
class Records:
    """The outcome of each run of a task. A failed run has size 0."""

    cell: tuple[int, int, int]
    runs: list[int]
    seeds: list[int]
    sizes: list[int]
    seconds: list[float]
    failures: dict[int, tuple[str, str]]  # by position: (status, reason)
    upper_bounds: dict[int, int]  # by position
    best: Answer
    machine: str


def seeds_for(graph: BipartiteGraph, seed: int, runs: np.ndarray) -> np.ndarray:
    """A run's seed depends on the experiment's seed, the graph and the run's index alone."""
    return run_seeds(derive_seed("runs", seed, graph.fingerprint), runs)


def check(graph: BipartiteGraph, answers: Answers, run: Run) -> tuple[np.ndarray, dict[int, tuple[str, str]]]:
    """Each answer's size, and why those that count as 0 have failed."""
    rows, cols = (ends[1:] - ends[:-1] for ends, _ in (answers.row_sets, answers.col_sets))
    valid = are_bicliques(graph.csr, graph.shape[1], answers.row_sets, answers.col_sets)
    sizes = rows * cols * (valid & (rows >= run.min_rows) & (cols >= run.min_cols))
    failures = {}
    for k in np.flatnonzero(sizes == 0).tolist():
        if not valid[k]:
            failures[k] = NOT_A_BICLIQUE
        elif rows[k] and cols[k]:
            failures[k] = TOO_SMALL
        elif graph.edges and answers.upper_bounds.get(k) != 0:
            failures[k] = NONE_FOUND
    return sizes, failures | answers.failures


def execute(task: Task, stop: Stop, threads: int = 1) -> Records:
    graph, runs = task.instance.load(), list(task.runs)
    seeds = seeds_for(graph, task.settings.seed, np.array(runs, np.int64))
    run = replace(task.settings.template(), threads=threads, stop=stop)
    task.finder.prepare(graph)
    started = time.perf_counter()
    answers = task.finder.find_many(graph, seeds, run)
    seconds = answers.seconds or [(time.perf_counter() - started) / len(runs)] * len(runs)
    sizes, failures = check(graph, answers, run)
    bounds = {k: bound for k, bound in answers.upper_bounds.items() if task.finder.proves}
    winner = int(sizes.argmax())
    best = answers[winner] if sizes[winner] else NOTHING
    return Records(
        task.cell, runs, seeds.tolist(), sizes.tolist(), seconds, failures, bounds, best, describe_machine()
    )
