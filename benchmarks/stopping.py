"""Where `factorize` stops by default, beside the last release, from the same starts."""

import json
import sys
from statistics import median

from benchmarks.measure import process, show
from benchmarks.release import REPOSITORY, environment

FIT = """
import json, sys, time
sys.path.append(sys.argv[1])
from benchmarks.matrices import cases
from nfbench import factorize, read_graph
named = [("CBCL", 20), ("CBCL", 40), ("classic", 20), ("Swimmer", 17)]
for name, M, rank in [*(case[:3] for case in cases()), *((name, name, rank) for name, rank in named)]:
    factorize(M, rank, iterations=1)
    fits = [factorize(M, rank, seed=seed) for seed in (10, 11, 12)]
    print(json.dumps([name, rank, [[fit.history[-1].seconds, fit.relative_error] for fit in fits]]))
"""


def main():
    old, new = (
        map(
            json.loads,
            process(sys.executable, "-c", FIT, REPOSITORY, **environment(is_release)).output.splitlines(),
        )
        for is_release in (True, False)
    )
    rows = []
    for (name, rank, before), (_, _, now) in zip(old, new, strict=True):
        pairs = list(zip(before, now, strict=True))
        sooner = median(theirs / ours for (theirs, _), (ours, _) in pairs)
        excess = ", ".join(f"{ours / theirs - 1:+.2%}" for (_, theirs), (_, ours) in pairs)
        rows.append([name, rank, median(error for _, error in now), sooner, excess])
    show("The default stop", ["matrix", "rank", "error", "times sooner", "error over the release's"], rows)


if __name__ == "__main__":
    main()
