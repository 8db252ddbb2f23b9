import numba
import numpy as np
import pytest

from nfbench import Run
from nfbench.datasets.random_graphs import random_graph
from nfbench.kernels.bits import extract_bits, lowest_bits
from nfbench.kernels.csr import are_bicliques
from nfbench.kernels.llvm import bits as machine
from nfbench.kernels.llvm.dispatch import source_of
from nfbench.kernels.paper.multiplicative import iterate_multiplicative
from nfbench.kernels.paper.rounding import above_half, best_prefix
from nfbench.plugins.registry import make_finder
from nfbench.search.answers import Answer, Answers
from nfbench.search.iterations import kernel_inputs, product_plans, starts
from tests import twins
from tests.helpers import as_columns, graph_of, random_matrices

RUNS = 37
SEEDS = np.arange(RUNS, dtype=np.uint64)
CASES = {
    "ms": twins.ms,
    "ms:alpha=1.05,beta=1.2": lambda *a, **k: twins.ms(*a, alpha=1.05, beta=1.2, **k),
    "ms:alpha=2": lambda *a, **k: twins.ms(*a, alpha=2, **k),
    "mult": twins.mult,
    "mult:precision=double": twins.mult,
    "mult:d=0.05,alpha=1.3,d_max=0.2": lambda *a, **k: twins.mult(*a, d=0.05, alpha=1.3, d_max=0.2, **k),
}
# Between them, these densities use plain and grouped tables, of the edges and of the missing edges.
DENSITIES = [0.06, 0.4, 0.6, 0.95]


def both_ways(spec, graph, iterations):
    M, (v, w) = graph.to_scipy().toarray(), starts(graph, SEEDS)
    expected = CASES[spec](M, as_columns(v, RUNS), as_columns(w, RUNS), iterations=iterations)
    make_finder(spec).iterate(graph, v, w, Run(iterations=iterations))
    return M, (as_columns(v, RUNS), as_columns(w, RUNS)), expected


def test_the_densities_cover_every_kind_of_plan():
    kinds = {product_plans(random_graph((71, 53), density))[0][3:] for density in DENSITIES}
    assert kinds == {(1, False), (4, False), (4, True), (1, True)}


@pytest.mark.parametrize("density", DENSITIES)
@pytest.mark.parametrize("spec", CASES)
def test_vectors_equal_the_twins(spec, density):
    _, found, expected = both_ways(spec, random_graph((71, 53), density), iterations=8)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours / ours.max(0), theirs / theirs.max(0), atol=5e-4)


@pytest.mark.parametrize("density", DENSITIES)
@pytest.mark.parametrize("spec", ["ms", "mult"])
def test_sizes_equal_the_twins_after_200_iterations(spec, density):
    M, found, expected = both_ways(spec, random_graph((71, 53), density), iterations=200)
    # A run that passes close to a saddle point may leave it the other way in float32.
    assert (twins.half_sizes(M, *found) != twins.half_sizes(M, *expected)).sum() <= 1


def test_early_exit_keeps_the_same_vertices():
    for M in random_matrices(150, largest=60):
        graph, kept = graph_of(M), []
        for early_exit in (False, True):
            v, w = starts(graph, SEEDS)
            iterate_multiplicative(
                *kernel_inputs(graph), v, w, (1.0, 1.1, np.inf), 200, early_exit, Run().stop.flag
            )
            assert np.isfinite(v).all() and np.isfinite(w).all()
            kept.append([part.tolist() for side in (v, w) for part in above_half(side, RUNS)])
        assert kept[0] == kept[1]


def test_starts_are_uniform_and_sum_to_one():
    v = as_columns(starts(random_graph((500, 3), 0.5), SEEDS)[0], RUNS)
    np.testing.assert_allclose(v.sum(0), 1, rtol=1e-5)
    np.testing.assert_allclose(np.quantile(v * 250, [0.1, 0.5, 0.9]), [0.1, 0.5, 0.9], atol=0.02)


def test_transpose_and_best_prefix_equal_their_twins():
    rng = np.random.default_rng(0)
    for M in filter(np.any, random_matrices(200)):
        graph, order = graph_of(M), rng.permutation(len(M)).astype(np.int32)
        assert (graph.T.to_scipy().toarray() == M.T).all()
        rows = best_prefix(graph.csr, order, 1, 1)
        assert len(rows) * M[rows].all(0).sum() == twins.best_prefix_edges(M, order)


def test_the_check_equals_indexing():
    rng = np.random.default_rng(0)
    for M in random_matrices(100, largest=6):
        sets = [Answer(*(np.flatnonzero(rng.random(size) < 0.5) for size in M.shape)) for _ in range(9)]
        packed = Answers.of(sets)
        valid = are_bicliques(graph_of(M).csr, M.shape[1], packed.row_sets, packed.col_sets)
        assert valid.tolist() == [M[np.ix_(rows, cols)].all() for rows, cols, _ in sets]


def test_the_lowest_bits_with_and_without_the_instruction():
    by_instruction = numba.njit(lambda word, count: machine.lowest_bits(word, count))
    by_loop = numba.njit(source_of(lowest_bits))
    for count, word in enumerate(np.random.default_rng(0).integers(2**64, size=256, dtype=np.uint64)):
        bits = [1 << k for k in range(64) if int(word) >> k & 1]
        assert by_instruction(word, count) == by_loop(word, count) == sum(bits[:count])


def test_packing_bits_with_and_without_the_instruction():
    by_instruction = numba.njit(lambda word, mask: machine.extract_bits(word, mask))
    by_loop = numba.njit(source_of(extract_bits))
    for word, mask in np.random.default_rng(0).integers(2**64, size=(200, 2), dtype=np.uint64):
        bits = [bit for bit, kept in zip(f"{word:064b}", f"{mask:064b}", strict=True) if kept == "1"]
        assert by_instruction(word, mask) == by_loop(word, mask) == int("".join(bits), 2)
