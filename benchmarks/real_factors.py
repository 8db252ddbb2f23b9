"""Missing entries and the Kullback-Leibler loss: prediction, the choice of rank, speed and growth."""

import contextlib
import logging
import sys
import warnings
from statistics import median

import numpy as np
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.decomposition import NMF

from benchmarks.factorization import ReachedError
from benchmarks.measure import process, show, timed
from nfbench import choose_rank, factorize
from nfbench.datasets.inputs import load
from tests.factorization.test_missing import planted

GROWTH = """
import sys, tracemalloc
from scipy import sparse
from nfbench import factorize
size, loss = int(sys.argv[1]), sys.argv[2]
M = sparse.random_array((size // 50, size // 100), density=5000 / size, rng=0, format="csr")
factorize([[1, None]], 1, loss=loss)
seconds = factorize(M, 10, absent="missing", loss=loss, iterations=20).history[-1].seconds
tracemalloc.start()
factorize(M, 10, absent="missing", loss=loss, iterations=2)
print(seconds, tracemalloc.get_traced_memory()[1] / 1e6)
"""


def predicted(name, ratings, seed):
    held = np.random.default_rng(seed).random(ratings.nnz) < 0.2
    (rows, cols), actual = (ratings.row[held], ratings.col[held]), ratings.data[held]
    rest = sparse.csr_array((ratings.data[~held], (ratings.row[~held], ratings.col[~held])), ratings.shape)
    seconds, fit = timed(factorize, rest, 10, absent="missing", l2="auto")
    means = rest.sum(0) / np.maximum(np.bincount(rest.indices, minlength=rest.shape[1]), 1)
    guesses = fit.predict(rows, cols), fit.predict(rows, cols).clip(actual.min(), actual.max()), means[cols]
    return [
        name,
        seed,
        fit.l2,
        *(f"{np.sqrt(np.mean((guess - actual) ** 2)):.4f}" for guess in guesses),
        seconds,
    ]


def race(M, rank, seed):
    model = NMF(rank, init="random", solver="mu", beta_loss="kullback-leibler", tol=0, random_state=seed)
    theirs = timed(model.fit, M)[0]
    goal, reached = model.reconstruction_err_**2 / 2 / M.sum(), []

    def check(step):
        if step.relative_error <= goal:
            reached.append(step)
            raise ReachedError

    def ours():
        with contextlib.suppress(ReachedError):
            factorize(M, rank, loss="kl", seed=seed, time_limit=theirs, progress=check)

    seconds = timed(ours)[0]
    return theirs, theirs / seconds if reached else 0.0


def kl_speed(ratings):
    rng = np.random.default_rng(0)
    cases = [
        ("classic, sparse", load("classic", True).values.astype(float), 20),
        ("MovieLens 100k, sparse", ratings.tocsr(), 20),
        ("digits, dense", load_digits().data, 16),
        ("CBCL, dense", load("CBCL", True).values.astype(float), 40),
        (
            "Poisson counts, dense",
            rng.poisson(rng.gamma(1, 1, (2000, 10)) @ rng.gamma(1, 1, (10, 500))) * 1.0,
            10,
        ),
    ]
    factorize(np.eye(2), 1, loss="kl")  # compiles
    rows = []
    for name, M, rank in cases:
        seconds, ratios = zip(*(race(M, rank, seed) for seed in range(3)), strict=True)
        rows.append(
            [name, rank, median(seconds), median(ratios), ", ".join(f"{ratio:.1f}" for ratio in ratios)]
        )
    show(
        "KL: to scikit-learn's divergence after 200 iterations (0: missed)",
        ["matrix", "rank", "its s", "median ratio", "each seed"],
        rows,
    )


def main():
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    ratings = load("movielens-100k", True).values.tocoo()
    kl_speed(ratings)
    jester = load("jester", True, absent="missing").values.tocoo()
    rated = ~np.isnan(jester.data)
    jester = sparse.coo_array((jester.data[rated], (jester.row[rated], jester.col[rated])), jester.shape)
    factorize([[1, None]], 1)  # compiles
    rows = [
        *(predicted("MovieLens 100k", ratings, seed) for seed in range(5)),
        predicted("Jester", jester, 0),
    ]
    show(
        "A fifth held out, rank 10, l2 auto",
        ["data", "split", "l2", "RMSE", "clipped", "column means", "s"],
        rows,
    )
    ranks = range(3, 16)
    found = [choose_rank(planted((300, 120), rank, 0.3, 0.2, rank)[1]).rank for rank in ranks]
    show("300 × 120, noise 30%, gaps 20%", ["planted", *map(str, ranks)], [["chosen", *found]])
    rows = [
        [loss, f"{size:,}", *map(float, process(sys.executable, "-c", GROWTH, size, loss).output.split())]
        for loss in ("frobenius", "kl")
        for size in (10**5, 10**6, 10**7)
    ]
    show("20 iterations at rank 10, 50 known cells a row", ["loss", "known", "s", "MB allocated"], rows)


if __name__ == "__main__":
    main()
