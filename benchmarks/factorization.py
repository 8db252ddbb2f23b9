"""`factorize` against scikit-learn's NMF: time to its final error, from the same start, with all threads."""

import warnings
from statistics import median

import numpy as np
from scipy import sparse
from sklearn.decomposition import NMF

from benchmarks.matrices import cases
from benchmarks.measure import NFBENCH, process, show, timed
from nfbench import factorize
from nfbench.datasets.inputs import load
from nfbench.formats.matrix import entries

STARTS = 5


class ReachedError(Exception):
    pass


def race(M, rank, iterations, seed):
    rng = np.random.default_rng(seed)
    V, W = rng.random((M.shape[0], rank)), rng.random((rank, M.shape[1]))
    scale = np.sqrt(np.vdot(M @ W.T, V) / np.vdot(V.T @ V, W @ W.T))
    V, W = V * scale, W * scale
    model = NMF(rank, init="custom", solver="cd", tol=0, max_iter=iterations)
    theirs = timed(model.fit_transform, M, W=V.copy(), H=W.copy())[0]
    # Where both fit exactly, the last digits are rounding and not a goal.
    goal = max(model.reconstruction_err_ / np.linalg.norm(entries(M)), 1e-10)

    def ours():
        def check(step):
            if step.relative_error <= goal:
                raise ReachedError

        try:
            factorize(M, rank, init=(V, W), time_limit=theirs, progress=check)
        except ReachedError:
            return True
        return False

    seconds, reached = timed(ours)
    return theirs, goal, theirs / seconds if reached else 0.0


def compare(name, M, rank, iterations):
    seconds, errors, ratios = zip(*(race(M, rank, iterations, seed) for seed in range(STARTS)), strict=True)
    each = ", ".join(f"{ratio:.1f}" if ratio else "missed" for ratio in ratios)
    return [name, rank, iterations, median(errors), median(seconds), median(ratios), each]


def growth():
    def seconds(shape, nonzeros):
        M = sparse.random_array(shape, density=nonzeros / shape[0] / shape[1], rng=0, format="csr")
        return min(timed(factorize, M, 20, iterations=20)[0] for _ in range(2))

    sizes = 10**5, 10**6, 10**7
    rows = [
        ["20,000 × 10,000", *(seconds((20_000, 10_000), size) for size in sizes)],
        ["20 nonzeros a row", *(seconds((size // 20, size // 50), size) for size in sizes)],
    ]
    show(
        "Seconds for 20 iterations at rank 20, by nonzeros",
        ["matrix", *(f"{size:,}" for size in sizes)],
        rows,
    )


def main():
    warnings.simplefilter("ignore")
    factorize(np.eye(2), 1)  # compiles
    header = ["matrix", "rank", "its iterations", "its error", "its seconds", "median ratio", "each start"]
    show("Against scikit-learn", header, [compare(*case) for case in cases()])
    growth()
    M = {name: load(name, True).values.astype(float) for name in ("CBCL", "classic", "Swimmer")}
    settings = ("CBCL", 40, 1000), ("classic", 20, 50), ("Swimmer", 17, 200)
    show("Against scikit-learn", header, [compare(name, M[name], *rest) for name, *rest in settings])
    limits = (0.2, 1, 3)
    rows = [
        [name, *(timed(factorize, M[name], rank, time_limit=s, tolerance=0)[0] for s in limits)]
        for name, rank, _ in settings[:2]
    ]
    show("Seconds taken under a time limit", ["matrix", *(f"{s} s" for s in limits)], rows)
    whole = process(*NFBENCH, "factorize", "classic", "--rank", 20)
    show("nfbench factorize classic --rank 20", ["seconds", "peak MB"], [[whole.seconds, whole.megabytes]])


if __name__ == "__main__":
    main()
