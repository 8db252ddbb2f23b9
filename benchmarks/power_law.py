"""Large power-law graphs beside the last release: an early answer, proofs, and 10⁸ edges from a file."""

import itertools
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import NFBENCH, process, show
from benchmarks.release import environment
from nfbench import BipartiteGraph

SEARCH = """
import json, sys, time
import numpy as np
from nfbench import BipartiteGraph, find_biclique
find_biclique("movielens-100k", min_rows=3, min_cols=3)  # compiles
saved = np.load(sys.argv[1])
for side, limit in ((3, 2), (1, 600), (3, 600)):
    graph, started = BipartiteGraph(saved["indptr"], saved["indices"], saved["shape"]), time.perf_counter()
    best = find_biclique(graph, min_rows=side, min_cols=side, time_limit=limit)
    print(json.dumps([side, limit, best.edges, best.optimal, time.perf_counter() - started]))
"""


def draw_edges(count):
    rng = np.random.default_rng(0)
    for size, exponent in ((count // 10, 0.6), (count // 30, 0.8)):
        chances = np.cumsum((np.arange(size) + 10.0) ** -exponent)
        ranks = np.searchsorted(chances, np.sort(rng.random(count)) * chances[-1])
        yield rng.permutation(rng.permutation(size).astype(np.int32)[ranks])


def best_triple(graph):
    """Of the 16 largest columns."""
    triples = itertools.combinations(np.argsort(graph.T.degrees)[-16:], 3)
    return 3 * max(len(graph.T.common_neighbours(triple)) for triple in triples)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        rows, cols = draw_edges(20_000_000)
        graph = BipartiteGraph.from_edges(rows, cols, (rows.max() + 1, cols.max() + 1))
        np.savez(
            path := Path(scratch, "graph.npz"), indptr=graph.indptr, indices=graph.indices, shape=graph.shape
        )
        old, new = (
            map(
                json.loads,
                process(sys.executable, "-c", SEARCH, path, **environment(is_release)).output.splitlines(),
            )
            for is_release in (True, False)
        )
        table = [[*now, before[2], before[4] / now[4]] for before, now in zip(old, new, strict=True)]
        header = ["sides ≥", "limit", "edges", "proved", "s", "the release's edges", "its time over ours"]
        show(f"20 million edges, where the best triple has {best_triple(graph)}", header, table)

        edges = pa.table(list(draw_edges(100_000_000)), ["row", "col"])
        pyarrow.csv.write_csv(edges, path := Path(scratch, "edges.csv"))
        run = process(
            *NFBENCH, "solve", path, "--min-rows", 3, "--min-cols", 3, "--time-limit", 600, "--format", "json"
        )
        show(
            "10⁸ edges, the whole process",
            ["proved", "s", "MB"],
            [[json.loads(run.output)["optimal"], run.seconds, run.megabytes]],
        )


if __name__ == "__main__":
    main()
