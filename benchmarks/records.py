"""How soon `tabu` reaches the best known size on the DIMACS graphs, shuffled, beside the release.

python -m benchmarks.records [RUNS [PATTERN]]
"""

import json
import sys
import tempfile
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from benchmarks.measure import process, public_copy, show
from benchmarks.release import environment
from nfbench import read_graph
from nfbench.datasets.best_known import best_known_table
from nfbench.datasets.catalogue import dimacs_entries
from tests.helpers import shuffled

MOMENTS = (0.1, 0.25, 1)
# The release has no traces, so both versions are watched where they take a better answer.
SEARCH = """
import json, sys, time
import numpy as np
from nfbench import BipartiteGraph, Run
from nfbench.finders.tabu import Tabu
from nfbench.runtime.stopping import Stop
from nfbench.search.incumbent import Incumbent
def watched(self, *answer, offer=Incumbent.offer):
    offer(self, *answer)
    steps.append((time.perf_counter() - started, int(self.measure)))
    if self.measure >= record:
        stop.set()
Tabu().warm_up()
Incumbent.offer = watched
for file, record, runs in json.loads(sys.argv[1]):
    saved = np.load(file)
    Tabu().prepare(graph := BipartiteGraph(saved["indptr"], saved["indices"], saved["shape"]))
    found = []
    for seed in range(-1, runs):  # The first is not counted.
        steps, started = [], time.perf_counter()
        with Stop().after(1 if seed >= 0 else 0.05) as stop:
            Tabu().find(graph, Run(seed=seed + 1, time_limit=1, stop=stop))
        found.append(steps)
    print(json.dumps(found[1:]))
"""


def dimacs_graph(name):
    return read_graph(public_copy(f"dimacs*/{name}.clq*") or name, adjacency="full")


def shares(traces, record):
    """By run and moment: the best so far, as a share of the record."""
    return [
        [max([0] + [size for seconds, size in steps if seconds <= moment]) / record for moment in MOMENTS]
        for steps in traces
    ]


def main(runs=5, pattern="*"):
    known = {entry.instance: entry.edges for entry in best_known_table().values()}
    records = {name: known[f"{name} full"] for name in dimacs_entries() if fnmatch(name, pattern)}
    with tempfile.TemporaryDirectory() as folder:
        for name in records:
            graph = shuffled(dimacs_graph(name), 1)
            np.savez(Path(folder, name), indptr=graph.indptr, indices=graph.indices, shape=graph.shape)
        calls = json.dumps([(f"{Path(folder, name)}.npz", size, int(runs)) for name, size in records.items()])
        outputs = [process(sys.executable, "-c", SEARCH, calls, **environment(old)) for old in (True, False)]
    old, new = (
        np.array([*map(shares, map(json.loads, one.output.splitlines()), records.values())])
        for one in outputs
    )
    rows = [
        [name, *(f"{1 - sizes.mean():.2%}" for sizes in (before[:, 2], now[:, 1], now[:, 2]))]
        for name, before, now in zip(records, old, new, strict=True)
        if min(before[:, 1].min(), now[:, 1].min()) < 1
    ]
    show("The mean gap, where either is slow", ["graph", "release, 1 s", "0.25 s", "1 s"], rows)
    rows = [
        [label, *(f"{share:.1%}" for share in (sizes >= 1).mean((0, 1)))]
        for label, sizes in (("release", old), ("now", new))
    ]
    show("Runs that have reached the record", ["", *(f"{moment} s" for moment in MOMENTS)], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
