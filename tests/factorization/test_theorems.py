"""The paper's link between bicliques and rank-one factors of M_d, which is 1 on an edge and −d elsewhere."""

from itertools import product

import numpy as np

from nfbench import factorize
from tests.helpers import brute_force, random_matrices


def bicliques(M):
    for v, w in product(*(list(product((0.0, 1.0), repeat=size))[1:] for size in M.shape)):
        if (np.outer(v, w) <= M).all():
            yield np.array(v), np.array(w)


def test_a_biclique_is_stationary_exactly_when_it_is_maximal():
    for M in random_matrices(25, largest=4):
        M_d = np.where(M, 1, -(max(M.shape) - 0.5))
        for v, w in bicliques(M):
            fit = factorize(M_d, 1, "hals", init=(v[:, None], w[None]), iterations=1)
            is_maximal = (M[:, w > 0].all(1) == v).all() and (M[v > 0].all(0) == w).all()
            assert np.allclose(fit.V @ fit.W, np.outer(v, w)) == is_maximal


def test_the_best_rank_one_factor_is_a_maximum_biclique():
    for M in filter(np.any, random_matrices(15, largest=5, seed=1)):
        M_d = np.where(M, 1, -np.sqrt(M.sum()) - 0.01)
        starts = [(v[:, None] + 0.01, w[None] + 0.01) for v, w in bicliques(M)]
        best = min(
            (factorize(M_d, 1, "hals", init=s, iterations=30) for s in starts), key=lambda f: f.relative_error
        )
        block = (best.V @ best.W).round(3)
        assert set(block.flat) <= {0, 1} and (block <= M).all()
        assert block.sum() == brute_force(M)
