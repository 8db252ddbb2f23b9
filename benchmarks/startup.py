"""Whole commands beside the last release, with the cache of compiled code empty and full.

python -m benchmarks.startup [WORD]...
"""

import sys
import tempfile
from statistics import median

from benchmarks.measure import NFBENCH, process, public_copy, show
from benchmarks.release import REPOSITORY, environment

WARM_RUNS = 5
SIDES = "--min-rows", 3, "--min-cols", 3


def cold_and_warm(arguments):
    """The release and the working copy take turns."""
    with tempfile.TemporaryDirectory() as old, tempfile.TemporaryDirectory() as new:
        both = environment(True) | {"NUMBA_CACHE_DIR": old}, environment(False) | {"NUMBA_CACHE_DIR": new}
        cold, *warm = (
            [process(*NFBENCH, *arguments, **one).seconds for one in both] for _ in range(1 + WARM_RUNS)
        )
    return [
        cold[1],
        cold[0] / cold[1],
        median(now for _, now in warm),
        median(before / now for before, now in warm),
    ]


def path_of(name):
    return public_copy(f"*/{name}.*") or process(*NFBENCH, "fetch", name).output.strip()


def main():
    youtube, retail, movielens, americas = map(
        path_of, ("youtube", "retail", "movielens-100k", "americas_small")
    )
    purchases, permissions, survey = (
        REPOSITORY / "data" / f"{name}.csv" for name in ("purchases", "permissions", "survey")
    )
    cases = {
        "solve, the README's": ["solve", purchases],
        "dropna, the README's": ["dropna", survey],
        "cover, the README's": ["cover", permissions],
        "enumerate, the README's": ["enumerate", purchases],
        "bicluster, the README's": ["bicluster", purchases, "--min-density", 0.8],
        "factorize, the README's": ["factorize", purchases, "--rank", 2],
        "cover americas_small": ["cover", americas],
        "solve youtube, sides ≥ 3": ["solve", youtube, *SIDES],
        "solve retail, sides ≥ 3": ["solve", retail, *SIDES],
        "solve movielens-100k, sides ≥ 3": ["solve", movielens, *SIDES],
        "enumerate youtube, top 10": ["enumerate", youtube, *SIDES, "--top", 10],
        "enumerate retail, counting": ["enumerate", retail, "--min-rows", 20, "--count-only"],
    }
    if zoo := public_copy("cover/zoo.txt"):
        flags = "--blocks", 5, "--allow-added", "--time-limit", 1
        cases["cover zoo, 5 blocks"] = ["cover", zoo, *flags]
    chosen = [name for name in cases if any(word in name for word in sys.argv[1:] or [""])]
    rows = [[name, *cold_and_warm(cases[name])] for name in chosen]
    show("Seconds", ["", "cold", "release over it", "warm", "release over it"], rows)


if __name__ == "__main__":
    main()
