from itertools import product

import numpy as np
import pytest

from nfbench import UsageError, find_bicluster, find_biclusters, read_graph
from tests.helpers import random_matrices, shuffled
from tests.known import PLAIN_ALTERNATION


def largest_block(M, density, min_rows, min_cols):
    rows, cols = (np.array(list(product((0, 1), repeat=size))) for size in M.shape)
    padded = (rows @ (M @ cols.T == 0) > 0) | ((rows @ M == 0) @ cols.T > 0)
    sizes = np.outer(rows.sum(1) * (rows.sum(1) >= min_rows), cols.sum(1) * (cols.sum(1) >= min_cols))
    return sizes[~padded & (rows @ M @ cols.T / np.maximum(sizes, 1) >= density)].max(initial=0)


def test_blocks_keep_their_promises_and_nearly_always_are_the_largest():
    rng, optimal = np.random.default_rng(0), 0
    for M in random_matrices(100, largest=7):
        density, (min_rows, min_cols) = rng.choice([0.3, 0.5, 0.75, 0.9, 1]), rng.integers(1, 4, 2)
        found = find_bicluster(M, min_density=density, min_rows=min_rows, min_cols=min_cols)
        optimal += found.size == largest_block(M * 1, density, min_rows, min_cols)
        if found.size:
            block = M[np.ix_(found.rows, found.cols)]
            assert block.mean() == found.density >= density
            assert block.any(0).all() and block.any(1).all()
            assert block.shape[0] >= min_rows and block.shape[1] >= min_cols
    assert optimal >= 97


@pytest.mark.parametrize("method", [{"min_density": 0.85}, {"d_max": 1}])
def test_planted_noisy_blocks_are_recovered_in_turn(method):
    rng = np.random.default_rng(1)
    M = rng.random((400, 300)) < 0.05
    planted = [(range(10, 60), range(100, 140)), (range(200, 230), range(5, 30))]
    for rows, cols in planted:
        M[np.ix_(rows, cols)] = rng.random((len(rows), len(cols))) < 0.87
    for block, sides in zip(find_biclusters(M, count=2, **method), planted, strict=True):
        for found, side in zip((block.rows, block.cols), sides, strict=True):
            assert len(set(found) ^ set(side)) <= 3


@pytest.mark.parametrize("density", PLAIN_ALTERNATION)
def test_classic_in_any_order(density, public_data):
    graph = shuffled(read_graph(public_data / "matrices" / "classic.mat"))
    assert find_bicluster(graph, min_density=density).size >= 0.95 * PLAIN_ALTERNATION[density]


@pytest.mark.parametrize(
    "arguments", [{}, {"min_density": 0}, {"min_density": 1.1}, {"min_density": 0.5, "d_max": 1}]
)
def test_bad_arguments(arguments):
    with pytest.raises(UsageError, match="density"):
        find_bicluster([[1]], **arguments)
