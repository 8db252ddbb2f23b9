"""`dropna` beside OptiMask, and its time and memory on a large table."""

import sys

import numpy as np
from optimask import OptiMask

from benchmarks.measure import process, show, timed
from nfbench import dropna, read_graph

TABLES = [
    ("uniform", 2_000, 200, 0.02),
    ("uniform", 1_000, 1_000, 0.005),
    ("uniform", 200, 20_000, 0.02),
    ("uniform", 100_000, 1_000, 0.02),
    ("uneven", 20_000, 1_000, 0.01),
    ("uneven", 1_000, 20_000, 0.01),
    ("uneven", 3_000, 3_000, 0.005),
    ("uneven", 500_000, 30, 0.1),
    ("uneven", 300, 40, 0.1),
    ("blocks", 50_000, 300, 0.1),
    ("blocks", 300, 50_000, 0.1),
    ("blocks", 2_000, 2_000, 0.1),
]
LEAST_SECONDS = 0.1
LARGE = """
import resource, sys, time
import numpy as np, pandas as pd
from nfbench.tasks.dropna import Constraints, DropnaProblem, dropna
rows, kind, rng = int(sys.argv[1]), sys.argv[2], np.random.default_rng(0)
dropna(np.where(rng.random((4000, 100)) < 0.02, np.nan, 1), time_limit=0.1)
table = np.ones((rows, 1000))
for start in range(0, rows, 1000):
    table[start : start + 1000][rng.random((1000, 1000)) < 0.02] = np.nan
given = pd.DataFrame(table, copy=False) if kind == "frame" else table
started = time.perf_counter()
problem = DropnaProblem(given, Constraints(), time_limit=1, jobs=2)
located = time.perf_counter()
best = problem.best()
searched = time.perf_counter()
clean = problem.part(best).like_input()
held = (table.nbytes + 8 * clean.size) / 1e6
print(located - started, searched - located, time.perf_counter() - started, held)
"""


def gaps(kind, m, n, share, rng):
    if kind == "uniform":
        return rng.random((m, n), np.float32) < share
    if kind == "uneven":
        return rng.random((m, n), np.float32) < share * np.outer(rng.gamma(0.5, 2, m), rng.gamma(0.5, 2, n))
    mask = rng.random((m, n), np.float32) < share / 500
    while mask.mean() < share:  # as when a group was not asked some of the questions
        mask[
            np.ix_(*(rng.choice(size, 1 + int(size * rng.uniform(0, 0.2)), replace=False) for size in (m, n)))
        ] = True
    return mask


def beside_optimask(name, mask):
    table = np.where(mask, np.float32("nan"), np.float32(1))
    seconds, (rows, cols) = timed(OptiMask(random_state=0).solve, table)
    theirs, line = len(rows) * len(cols), [name, "{:,} × {:,}".format(*mask.shape), seconds]
    for limit in (max(LEAST_SECONDS, seconds), 2, None):
        taken, (_, best) = timed(dropna, table, time_limit=limit, return_block=True)
        line += [f"{best.edges / theirs - 1:+.1%}{' proved' * best.optimal}", taken]
    return line


def main():
    rng = np.random.default_rng(0)
    for shape in ((50, 50), (4000, 100)):  # Both compile.
        beside_optimask("", gaps("uniform", *shape, 0.02, rng))
    header = ["gaps", "shape", "OptiMask s", "same time", "all s", "2 s", "all s", "default", "all s"]
    lines = [
        beside_optimask(f"{kind}, {share:.1%}", gaps(kind, m, n, share, rng)) for kind, m, n, share in TABLES
    ]
    show("Cells kept, above OptiMask's; the seconds include locating the gaps and copying", header, lines)
    lines = []
    for rows, kind in ((10_000, "array"), (100_000, "array"), (100_000, "frame")):
        run = process(sys.executable, "-c", LARGE, rows, kind)
        *seconds, held = map(float, run.output.split())
        lines.append([f"{rows:,} × 1,000", kind, *seconds, run.megabytes - held])
    columns = ["table", "as", "locating s", "search s", "all s", "peak MB above input and result"]
    show("2% gaps and a limit of 1 s; the peak includes Python and its libraries", columns, lines)
    jester = read_graph("jester")
    show("Jester", header, [beside_optimask("real", ~jester.to_scipy(bool).toarray())])


if __name__ == "__main__":
    main()
