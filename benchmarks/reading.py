"""Ten million edges as a list and as baskets, beside the release."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import process, show
from benchmarks.release import RELEASE, environment

EDGES, REPEATS = 10**7, 5
TIMER = """
import sys, time, pyarrow.csv
from nfbench import read_graph
started = time.perf_counter()
graph = read_graph(sys.argv[1])
print(time.perf_counter() - started, graph.edges)
"""


def write_files(folder, prefixes):
    rng = np.random.default_rng(0)
    m, n = EDGES // 10, EDGES // 50
    u, v = np.divmod(np.unique(rng.integers(m * n, size=EDGES)), n)
    users, items = (
        prefix + pd.Series(ends).astype(str) for prefix, ends in zip(prefixes, (u, v), strict=True)
    )
    edges = pd.concat([users, items, pd.Series(rng.integers(1, 6, len(u)))], axis=1)
    edges[[0, 1]].to_csv(folder / "edges", sep="\t", header=False, index=False)
    edges.to_csv(folder / "rated", sep="\t", header=False, index=False)
    ends_line = np.append(np.diff(u) > 0, True)
    (folder / "baskets").write_text("".join(items + np.where(ends_line, "\n", " ")))
    return len(u)


def main():
    rows = []
    for prefixes in (("", ""), ("user", "item")):
        with tempfile.TemporaryDirectory() as name:
            edges = write_files(Path(name), prefixes)
            cases = [("edges", True), ("edges", False), ("rated", True), ("rated", False), ("baskets", False)]
            seconds, peaks = dict.fromkeys(cases, np.inf), dict.fromkeys(cases, 0)
            for file, is_release in cases * REPEATS:
                run = process(sys.executable, "-c", TIMER, Path(name, file), **environment(is_release))
                taken, found = map(float, run.output.split())
                assert found == edges, (file, found)
                seconds[file, is_release] = min(seconds[file, is_release], taken)
                peaks[file, is_release] = max(peaks[file, is_release], run.megabytes)
        for file, baseline in (("edges", cases[0]), ("rated", cases[2]), ("baskets", cases[1])):
            against = f"{RELEASE}" if baseline[1] else "the edge list"
            ours = seconds[file, False]
            rows.append(
                [f"{prefixes[1]}123", file, ours, against, ours / seconds[baseline], peaks[file, False]]
            )
    header = ["labels", "file", "seconds", "baseline", "time over the baseline's", "peak MB"]
    show(f"Reading {EDGES:,} edges, the best of {REPEATS}", header, rows)


if __name__ == "__main__":
    main()
