"""dropna with a limit on each row's and column's gaps, beside Mr. Clean (arXiv:2405.00764).

MRCLEAN names its program, built from github.com/ClimerLab/mrclean-greedy. Without that, only ours is run.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import public_data, show, timed
from nfbench import dropna, read_graph
from nfbench.tasks.dropna import Constraints, DropnaProblem

SHARES = 0.05, 0.1, 0.2


def tables():
    """Each as a mask of its gaps."""
    rng, real = np.random.default_rng(0), public_data() and public_data() / "real"
    jester = read_graph(real / "jester.zip", na=99, threshold=-10) if real else read_graph("jester")
    yield "Jester's first 5,000 rows", ~jester.to_scipy(bool)[:5000].toarray()
    movies = read_graph(real / "movielens-100k.txt.gz" if real else "movielens-100k")
    yield "MovieLens 100k", ~movies.to_scipy(bool).toarray()
    chances = 0.12 * np.outer(rng.lognormal(-0.3, 0.8, 2000), rng.lognormal(-0.3, 0.8, 300))
    yield "2,000 × 300, uneven 12%", rng.random(chances.shape) < chances
    yield "1,000 × 200, uniform 12%", rng.random((1000, 200)) < 0.12
    yield "200 × 3,000, uniform 25%", rng.random((200, 3000)) < 0.25
    yield "400 × 400, uniform 60%", rng.random((400, 400)) < 0.6
    mask = rng.random((2000, 1000)) < 0.9
    mask[np.ix_(rng.choice(2000, 80, False), rng.choice(1000, 40, False))] = rng.random((80, 40)) < 0.04
    yield "2,000 × 1,000, 90% but for 80 × 40", mask


def mr_clean(mask, share):
    with tempfile.TemporaryDirectory() as folder:
        cells = np.pad(np.where(mask, "NA", "1"), ((1, 0), (1, 0)), constant_values="x")
        Path(folder, "t.tsv").write_text("".join("\t".join(row) + "\n" for row in cells.tolist()))
        command = os.environ["MRCLEAN"], "t.tsv", str(share), "1", "1", "NA", "./"
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        return int(Path(folder, "Greedy_summary.csv").read_text().splitlines()[-1].split(",")[3])


def beside_mr_clean():
    rows = []
    for name, mask in tables():
        for share in SHARES:
            limits = {"max_row_missing": share, "max_col_missing": share}
            kept, best = dropna(np.where(mask, np.nan, 1), **limits, time_limit=2, return_block=True)
            values = int(np.isfinite(kept).sum())
            theirs = mr_clean(mask, share) if "MRCLEAN" in os.environ else 0
            ratio = f"{values / theirs:.3f}" if theirs else ""
            rows.append(
                [name, share, "{} × {}".format(*kept.shape), values, best.upper_bound, theirs or "", ratio]
            )
    show("Values kept in 2 s", ["", "limit", "shape", "values", "bound", "Mr. Clean", "ratio"], rows)


def large_tables():
    rng, rows = np.random.default_rng(0), []
    for shape, seconds in (((100_000, 1000), None), ((600, 60_000), 2)):
        for share in (0.02, 0.12):
            table = np.where(rng.random(shape, np.float32) < share, np.float32("nan"), np.float32(1))
            both = {"max_row_missing": share / 2, "max_col_missing": share / 2}
            for limits in (both, {"max_missing": share / 2}, {}):
                problem = DropnaProblem(table, Constraints(), time_limit=seconds, **limits)
                taken, best = timed(problem.best)
                rows.append(
                    ["{:,} × {:,}".format(*shape), share, ", ".join(limits), seconds or "", best.edges, taken]
                )
    show("Large tables, after reading", ["", "gaps", "limits", "time limit", "cells", "s"], rows)


if __name__ == "__main__":
    for part in (beside_mr_clean, large_tables):
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
