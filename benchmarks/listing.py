"""Counting and writing maximal bicliques beside pyfim and the release, and a weighted proof."""

import json
import math
import sys
import tempfile
from pathlib import Path

import fim
import numpy as np

from benchmarks.measure import NFBENCH, process, show, timed
from benchmarks.release import environment
from nfbench import BipartiteGraph, count_bicliques, find_biclique, read_graph

CASES = [
    ("youtube", 1, 1), ("youtube", 2, 2), ("mushroom", 1, 1), ("customer", 1, 1), ("chess", 2000, 1),
    ("chess", 1000, 1), ("retail", 5, 2), ("movielens-100k", 120, 1), ("movielens-100k", 100, 8),
]  # fmt: skip


COUNT = """
import json, sys, time
from nfbench import BipartiteGraph, count_bicliques, read_graph
count_bicliques([[1]])  # compiles
for name, min_rows, min_cols in json.loads(sys.argv[1]):
    graph, seconds = read_graph(name), []
    for _ in range(5):
        fresh, started = BipartiteGraph(*graph.csr, graph.shape), time.perf_counter()
        count = count_bicliques(fresh, min_rows=min_rows, min_cols=min_cols)
        seconds.append(time.perf_counter() - started)
    print(json.dumps([min(seconds), count]))
"""


def counts(is_release):
    output = process(sys.executable, "-c", COUNT, json.dumps(CASES), **environment(is_release)).output
    return map(json.loads, output.splitlines())


def by_pyfim(graph, min_rows, min_cols):
    baskets = [graph.neighbours(i).tolist() for i in range(graph.shape[0])] + [[]]
    settings = {"target": "c", "supp": -min_rows, "zmin": min_cols, "report": "#"}
    runs = [timed(miner, baskets, **settings) for miner in (fim.eclat, fim.fpgrowth)]
    return min(seconds for seconds, _ in runs), sum(runs[0][1].values())


def on_one_core(sources):
    """From 90% of the rows down, until pyfim takes long. More FIMI files may be named on the command line."""
    rows = []
    count_bicliques(np.tri(3000, 9), min_rows=2)  # compiles
    for source in sources:
        graph, theirs = read_graph(source), 0
        for share in (0.9, 0.7, 0.5, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001, 0.00003):
            least = math.ceil(share * graph.shape[0])
            fresh = (BipartiteGraph(*graph.csr, graph.shape) for _ in range(3))
            seconds, count = min(
                timed(count_bicliques, one, min_rows=least, jobs=1, time_limit=3) for one in fresh
            )
            if not count.complete or theirs > 1.5:
                break
            if count:
                theirs, their_count = by_pyfim(graph, least, 1)
                rows.append(
                    [Path(source).name, least, count, count == their_count, seconds, theirs / seconds]
                )
    show("Counting on one core", ["graph", "rows ≥", "count", "same", "s", "pyfim over it"], rows)


def main():
    on_one_core(["chess", "mushroom", "retail", *sys.argv[1:]])
    rows = []
    for (name, *least), (before, _), (seconds, count) in zip(CASES, counts(True), counts(False), strict=True):
        theirs, their_count = by_pyfim(read_graph(name), *least)
        rows.append([name, *least, count, count == their_count, seconds, theirs / seconds, before / seconds])
    header = ["graph", "rows ≥", "columns ≥", "count", "same", "s", "pyfim over it", "release over it"]
    show("Counting, the best of five", header, rows)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        command = *NFBENCH, "enumerate", "youtube", "--output", Path(scratch) / "all.jsonl"
        for name, is_release in (("release", True), ("now", False)):
            solving = [process(*NFBENCH, "solve", "youtube", **environment(is_release)) for _ in range(2)][-1]
            writing = min(
                (process(*command, **environment(is_release)) for _ in range(3)), key=lambda run: run.seconds
            )
            rows.append([name, writing.seconds, writing.megabytes - solving.megabytes])
    show("youtube as JSON Lines, the whole process", ["", "s", "MB above solve"], rows)
    ratings, rows = read_graph("movielens-100k", weighted=True), []
    find_biclique([[1, 2]], weighted=True)
    for side in (1, 3):
        seconds, best = timed(
            find_biclique, ratings, weighted=True, min_rows=side, min_cols=side, time_limit=60
        )
        rows.append([side, best.weight, best.optimal, seconds])
    show("MovieLens 100k by its ratings", ["sides ≥", "weight", "proved", "s"], rows)


if __name__ == "__main__":
    main()
