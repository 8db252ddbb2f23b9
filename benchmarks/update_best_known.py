"""Search for better bicliques and bounds, and rewrite the best-known tables. They never get worse.

python -m benchmarks.update_best_known dimacs|real|random SECONDS [SEED [NAME_PREFIX]]
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.release import REPOSITORY
from nfbench import datasets, find_biclique, read_graph
from nfbench.datasets import best_known as known
from nfbench.datasets.catalogue import catalogue, dimacs_entries
from nfbench.datasets.random_graphs import random_graph
from nfbench.experiments import paper
from nfbench.reporting.table import Figure, Table
from nfbench.runtime.files import write_file

REAL_SIDES = (1, 3, 10)
PAGE = """# The best known bicliques

Each biclique is shipped whole, and the tests check it against its graph. No biclique has more edges than the
bound, which comes from nfbench's own exact search. To try for a record with the default finder, or your own:

    nfbench solve keller5 --adjacency full --time-limit 600 --seed 7 --output best.json
    nfbench verify keller5 best.json --adjacency full

`python -m benchmarks.update_best_known dimacs 600 7 keller5` does that search, and rewrites this page and the
shipped table if it finds a larger biclique or a lower bound.

"""


def dimacs_graphs():
    for name in dimacs_entries():
        for adjacency in ("lower", "full"):
            yield f"{name} {adjacency}", partial(read_graph, name, adjacency=adjacency), 1


def real_graphs():
    for name, entry in catalogue().items():
        if entry.kind == "real":
            yield from ((name, partial(read_graph, name), side) for side in REAL_SIDES)


def random_graphs():
    for density in paper.TABLE2:
        for index in range(paper.TABLE2_GRAPHS):
            yield (
                f"random {density} {index}",
                partial(random_graph, paper.TABLE2_SHAPE, density, paper.SEED, index),
                1,
            )


def page(entries):
    def cells(entry):
        shape = "{} × {}".format(*(len(known.from_mask(mask)) for mask in (entry.rows, entry.cols)))
        return [Figure(entry.edges), Figure(shape), Figure("proved" if entry.proved else entry.upper_bound)]

    named = {(entry.instance, entry.min_side): entry for entry in entries}
    dimacs = [
        [name, *cells(named[f"{name} full", 1]), *cells(named[f"{name} lower", 1])]
        for name in dimacs_entries()
        if {(f"{name} full", 1), (f"{name} lower", 1)} <= named.keys()
    ]
    real = [
        [name, Figure(side), *cells(named[name, side]), catalogue()[name].credit]
        for name, _, side in real_graphs()
        if (name, side) in named
    ]
    tables = {
        "Real graphs": (["Graph", "Sides at least", "Edges", "Shape", "Bound", "Data from"], real),
        "DIMACS graphs": (
            ["Graph", "Full adjacency", "Shape", "Bound", "Lower triangle", "Shape", "Bound"],
            dimacs,
        ),
    }
    return PAGE + "\n".join(
        f"## {title}\n\n" + Table([(name,) for name in header], rows).render("markdown")
        for title, (header, rows) in tables.items()
    )


def main(family, seconds, seed=0, prefix=""):
    table = dict(known.best_known_table())
    for name, load, side in {"dimacs": dimacs_graphs, "real": real_graphs, "random": random_graphs}[family]():
        if not name.startswith(prefix):
            continue
        graph = load()
        old = table.get(key := (graph.fingerprint[: known.KEY_LENGTH], side))
        if old and old.proved:
            continue
        best = find_biclique(graph, min_rows=side, min_cols=side, time_limit=float(seconds), seed=int(seed))
        masks = known.to_mask(best.row_indices), known.to_mask(best.col_indices)
        new = known.BestKnown(name, *key, best.edges, best.upper_bound, *masks)
        if old:
            new = replace(
                max(old, new, key=lambda entry: entry.edges),
                upper_bound=min(old.upper_bound, new.upper_bound),
            )
        table[key] = new
        write_file(Path(datasets.__file__).with_name(known.FILE_NAME), known.table_text(table.values()))
        print(name, side, old and old.edges, "->", new.edges, "of at most", new.upper_bound, flush=True)
    write_file(REPOSITORY / "results" / "best_known.md", page(table.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
