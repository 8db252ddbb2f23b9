"""`solve` on a large edge list with a planted biclique: reading, memory, growth and the time limit."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import NFBENCH, process, show, timed
from nfbench import find_biclique, read_graph

READERS = {
    "nfbench": "from nfbench import read_graph; import pyarrow.csv; start = now(); read_graph(path)",
    "pandas": "import pandas as pd; start = now(); t = pd.read_csv(path, sep='\\t', header=None, dtype=str); "
    "pd.factorize(t[0]), pd.factorize(t[1])",
}
TIMER = "import sys; from time import perf_counter as now; path = sys.argv[1]; {}; print(now() - start)"


def write_graph(path, edges, prefixes):
    rng = np.random.default_rng(0)
    m, n = edges // 10, edges // 50
    rows, cols = rng.choice(m, 40, replace=False), rng.choice(n, 30, replace=False)
    u = np.append(rng.integers(m, size=edges), rows.repeat(30))
    v = np.append(rng.integers(n, size=edges), np.tile(cols, 40))
    order = rng.permutation(len(u))
    sides = [
        prefix + pd.Series(ends[order]).astype(str) for prefix, ends in zip(prefixes, (u, v), strict=True)
    ]
    pd.concat(sides, axis=1).to_csv(path, sep="\t", header=False, index=False)
    return {prefixes[0] + str(row) for row in rows}


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.tsv"
        process(*NFBENCH, "solve", "ham64")  # fills the cache of compiled code
        for edges, prefixes in ((10**6, ("", "")), (10**7, ("user", "item")), (10**7, ("", ""))):
            planted = write_graph(path, edges, prefixes)
            ours, theirs = (
                min(float(process(sys.executable, "-c", TIMER.format(code), path).output) for _ in range(3))
                for code in READERS.values()
            )
            solved = process(*NFBENCH, "solve", path, "--format", "json")
            best = json.loads(solved.output)
            found = set(best["rows"]) == planted and best["edges"] == 1200
            figures = [ours, theirs, theirs / ours, solved.seconds, solved.megabytes, found, best["optimal"]]
            rows.append([f"{edges:,}", f"{prefixes[0]}123", *figures])
        header = ["edges", "labels", "read s", "pandas s", "ratio", "solve s", "peak MB", "found", "proved"]
        show("A planted 40 × 30 biclique in a tab-separated file", header, rows)
        graph = read_graph(path)
    # Without the planted rows there is no quick proof, so each finder has to use all of its time.
    noise = graph.to_scipy(bool)[graph.degrees < 31]
    limits, rows = (0.5, 1, 2), []
    for finder in ("tabu", "exact", "auto"):
        find_biclique([[1]], finder=finder)
        rows.append(
            [
                finder,
                *(timed(find_biclique, read_graph(noise), finder=finder, time_limit=s)[0] for s in limits),
            ]
        )
    show(
        "Seconds taken under a time limit, on 10 million edges", ["finder", *(f"{s} s" for s in limits)], rows
    )


if __name__ == "__main__":
    main()
