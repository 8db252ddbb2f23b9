"""Search for better bicliques and proofs, and rewrite the best-known table. It never gets worse.

python -m benchmarks.update_best_known dimacs|random SECONDS [SEED [NAME_PREFIX]]
"""

import sys
from pathlib import Path

from nfbench import datasets, find_biclique, read_graph
from nfbench.datasets import best_known as known
from nfbench.datasets.catalogue import dimacs_entries
from nfbench.datasets.constructed import is_constructed
from nfbench.datasets.folder import DataFolder
from nfbench.datasets.random_graphs import random_graph
from nfbench.experiments import paper
from nfbench.files import write_file


def dimacs_graphs():
    """Those that are built in, or already in the data folder."""
    for name, entry in dimacs_entries().items():
        if is_constructed(name) or DataFolder.at().stored_files(entry):
            for adjacency in ("lower", "full"):
                yield f"{name} {adjacency}", read_graph(name, adjacency=adjacency)


def random_graphs():
    for density in paper.TABLE2:
        for index in range(paper.TABLE2_GRAPHS):
            yield f"random {density} {index}", random_graph(paper.TABLE2_SHAPE, density, paper.SEED, index)


def main(family, seconds, seed=0, prefix=""):
    table = dict(known.best_known_table())
    for name, graph in {"dimacs": dimacs_graphs, "random": random_graphs}[family]():
        key = graph.fingerprint[: known.KEY_LENGTH]
        old = table.get(key)
        if (old and old.proved) or not name.startswith(prefix):
            continue
        best = find_biclique(graph, time_limit=float(seconds), seed=int(seed))
        if not old or (best.edges, best.optimal) > (old.edges, old.proved):
            masks = known.to_mask(best.row_indices), known.to_mask(best.col_indices)
            table[key] = known.BestKnown(name, key, best.edges, best.optimal, *masks)
            write_file(Path(datasets.__file__).with_name(known.FILE_NAME), known.table_text(table.values()))
            print(name, old and old.edges, "->", best.edges, "proved" * best.optimal, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
