"""Whole commands beside the last release, with the cache of compiled code empty and full."""

import tempfile
from statistics import median

from benchmarks.measure import NFBENCH, process, show
from benchmarks.release import REPOSITORY, environment

WARM_RUNS = 7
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


def main():
    youtube, retail, movielens = (
        process(*NFBENCH, "fetch", name).output.strip() for name in ("youtube", "retail", "movielens-100k")
    )
    cases = {
        "solve, the README's": ["solve", REPOSITORY / "data" / "purchases.csv"],
        "solve youtube, sides ≥ 3": ["solve", youtube, *SIDES],
        "solve retail, sides ≥ 3": ["solve", retail, *SIDES],
        "solve movielens-100k, sides ≥ 3": ["solve", movielens, *SIDES],
        "enumerate youtube, top 10": ["enumerate", youtube, *SIDES, "--top", 10],
        "enumerate retail, counting": ["enumerate", retail, "--min-rows", 20, "--count-only"],
    }
    rows = [[name, *cold_and_warm(arguments)] for name, arguments in cases.items()]
    show("Seconds", ["", "cold", "release over it", "warm", "release over it"], rows)


if __name__ == "__main__":
    main()
