"""Proofs, bounds and the default search beside the last release; then checkpoints and a cluster."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import NFBENCH, process, public_data, show, timed
from benchmarks.release import environment
from nfbench import find_biclique, read_graph
from nfbench.datasets.best_known import best_known_table
from nfbench.datasets.random_graphs import random_graph
from nfbench.kernels import uncompiled
from nfbench.search.exact import proof as proof_module
from tests.dask_cluster import two_workers
from tests.helpers import brute_force, shuffled
from tests.known import known_answers, real_graph, real_optima

SOLVE = """
import json, sys, time
import numpy as np
from nfbench import BipartiteGraph, find_biclique
for settings in json.loads(sys.argv[1]):
    saved = np.load(settings.pop("file"))
    graph = lambda: BipartiteGraph(saved["indptr"], saved["indices"], saved["shape"])
    find_biclique(graph(), **settings | {"time_limit": 0.01})
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 8:  # The best of three, if they are short.
        fresh, started = graph(), time.perf_counter()
        best = find_biclique(fresh, **settings)
        seconds.append(time.perf_counter() - started)
        if settings.get("finder") != "exact":
            break
    print(json.dumps([min(seconds), best.edges, best.upper_bound]))
"""


def in_both(cases, folder):
    """For each (graph, least side, settings): (seconds, edges, bound) of the release, and of this copy."""
    calls = []
    for k, (graph, side, settings) in enumerate(cases):
        np.savez(path := folder / f"{k}.npz", indptr=graph.indptr, indices=graph.indices, shape=graph.shape)
        calls.append({"file": str(path), "min_rows": side, "min_cols": side} | settings)
    runs = [
        process(sys.executable, "-c", SOLVE, json.dumps(calls), **environment(old)) for old in (True, False)
    ]
    return zip(*(map(json.loads, run.output.splitlines()) for run in runs), strict=True)


def stopped_at_random(count=2000):
    """These proofs are short, so probes start at once."""
    rng, faults, unproved = np.random.default_rng(0), 0, 0
    usual, proof_module._MAIN_ALONE_SECONDS = proof_module._MAIN_ALONE_SECONDS, 0
    uncompiled.end()
    for k in range(count):
        M = rng.random((rng.integers(8, 15), rng.integers(8, 200)) if k % 8 else (60, 60)) < rng.uniform(
            0.5, 0.85
        )
        optimum, bounds = brute_force(M) if k % 8 else find_biclique(M, finder="exact").edges, []
        limit = 10 ** rng.uniform(-4, -2 if k % 8 else -0.7)
        best = find_biclique(M, time_limit=limit, progress=lambda _, bound, seen=bounds: seen.append(bound))
        bounds.append(best.upper_bound)
        faults += bounds[-1] < optimum or bounds != sorted(bounds, reverse=True)
        unproved += not best.optimal
    proof_module._MAIN_ALONE_SECONDS = usual
    known = [
        (read_graph(one.instance), one.min_side, one.edges)
        for one in best_known_table().values()
        if " " not in one.instance
    ]
    if folder := public_data():
        known += [case[1:4] for case in (*known_answers(folder), *real_optima(folder))]
    for graph, side, edges in known:
        best = find_biclique(graph, min_rows=side, min_cols=side, time_limit=10 ** rng.uniform(-2, 0))
        faults, unproved = faults + (best.upper_bound < edges), unproved + (not best.optimal)
    header = ["graphs", "stopped unproved", "bounds that were false or rose"]
    show("Stopped at random moments", header, [[count + len(known), unproved, faults]])


def bounds(folder):
    cases = {
        "100 × 100, 0.9": (random_graph((100, 100), 0.9, seed=1), 1, {}),
        "1,000 × 50, 0.95": (random_graph((1000, 50), 0.95, seed=1), 1, {}),
    }
    if data := public_data():
        cases["movielens-1m-part, sides ≥ 3"] = real_graph(data, "movielens-1m-part.npz"), 3, {}
    rows = [
        [name, old[1], old[2] / old[1], new[1], new[2] / new[1]]
        for name, (old, new) in zip(cases, in_both(cases.values(), folder), strict=True)
    ]
    show("The default 10 s", ["graph", "release's answer", "bound over it", "answer", "bound over it"], rows)


def proofs(folder):
    alone = {"finder": "exact", "jobs": 1}
    files = {"jester": 2, "chess": 2, "mushroom": 2, "retail": 2, "movielens-100k": 3}
    cases = {file: (read_graph(file), side, alone) for file, side in files.items()}
    cases |= {f"100 × 100, {p}": (random_graph((100, 100), p, seed=1), 1, alone) for p in (0.7, 0.8)}
    rows = [
        [name, new[1], old[1] == new[1], old[0], new[0], old[0] / new[0]]
        for name, (old, new) in zip(cases, in_both(cases.values(), folder), strict=True)
    ]
    show("Proofs on one core", ["graph", "edges", "same", "release s", "s", "ratio"], rows)


def settling(folder):
    names = "MANN_a27", "san200_0.9_1"
    cases = [(shuffled(read_graph(name), seed), 1, {"seed": seed}) for name in names for seed in range(5)]
    sizes = np.array([[old[1], new[1]] for old, new in in_both(cases, folder)]).reshape(2, 5, 2)
    rows = [[name, *map(str, each.T.tolist())] for name, each in zip(names, sizes, strict=True)]
    show("The default, from five seeds on shuffled vertices", ["graph", "release", "now"], rows)


def long_proofs(folder):
    np.save(folder / "hard.npy", random_graph((100, 100), 0.8, seed=1).to_scipy(bool).toarray())
    command = [*NFBENCH, "solve", str(folder / "hard.npy"), "--finder", "exact", "--format", "json"]

    def solve(*options, meanwhile=lambda running: None):
        with subprocess.Popen(
            [*command, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as running:
            meanwhile(running)
            answer = json.loads(running.stdout.read() or "{}")
        return answer.get("edges"), answer.get("optimal")

    seconds, answer = timed(solve)
    rows, saved = [["in one go", seconds, *answer]], ("--checkpoint", str(folder / "proof"))

    def after_half(action):
        time.sleep(seconds / 2)
        action()

    first, _ = timed(solve, *saved, meanwhile=lambda running: after_half(running.kill))
    second, answer = timed(solve, *saved)
    rows.append(["killed halfway and resumed", first + second, *answer])
    with two_workers(folder) as (address, workers):
        taken, answer = timed(solve, "--scheduler", address, meanwhile=lambda _: after_half(workers[0].kill))
    rows.append(["two workers, one killed", taken, *answer])
    show("100 × 100, 0.8, as whole processes", ["how", "s", "edges", "proved"], rows)
    if data := public_data():
        taken, best = timed(
            find_biclique, real_graph(data, "movielens-1m-part.npz"), finder="exact", min_rows=3, min_cols=3
        )
        show("movielens-1m-part on all cores", ["s", "edges", "proved"], [[taken, best.edges, best.optimal]])


def main():
    parts = {part.__name__: part for part in (bounds, proofs, settling, long_proofs)}
    if not sys.argv[1:] or "stopped" in sys.argv:
        stopped_at_random()
    for name in parts if not sys.argv[1:] else parts.keys() & sys.argv:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
