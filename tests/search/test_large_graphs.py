import itertools

import numpy as np
import pytest

from nfbench import find_biclique
from nfbench.runtime.stopping import Stop
from nfbench.search.hubs import best_among_hubs
from nfbench.search.reductions import peel
from nfbench.search.run import Run
from tests.helpers import assert_maximal_biclique, brute_force, graph_of, random_matrices


def power_law(shape, seed):
    rng = np.random.default_rng(seed)
    rows, cols = (rng.permutation(np.arange(1, size + 1) ** -0.5) for size in shape)
    return rng.random(shape) < 3 * np.outer(rows, cols)


def test_where_a_side_is_all_hubs_they_give_the_largest_biclique():
    rng = np.random.default_rng(0)
    for M in random_matrices(100):
        min_rows, min_cols = map(int, rng.integers(1, 4, 2))
        found = best_among_hubs(graph_of(M), Run(min_rows=min_rows, min_cols=min_cols))
        assert found.edges == brute_force(M, min_rows, min_cols)
        if found.edges:
            assert_maximal_biclique(M, found.rows, found.cols)


def test_thinning_first_gives_the_same_core(monkeypatch):
    monkeypatch.setattr("nfbench.search.reductions._LEAST_TO_THIN", 1)
    for seed, (min_rows, min_cols) in enumerate(itertools.product((1, 2, 4, 9, 30), repeat=2)):
        core = (M := power_law((150, 90), seed)).copy()
        while (
            smaller := core & (core.sum(1) >= min_cols)[:, None] & (core.sum(0) >= min_rows)
        ).sum() < core.sum():
            core = smaller
        graph = graph_of(M)
        found = peel(graph, graph.T, min_rows, min_cols, Stop(), by_degree=True)
        rows = np.flatnonzero(core.any(1))
        assert np.array_equal(found.rows, rows[np.argsort(core.sum(1)[rows], kind="stable")])
        assert np.array_equal(found.cols, np.flatnonzero(core.any(0)))
        assert np.array_equal(found.graph.to_scipy().toarray(), M[np.ix_(found.rows, found.cols)])


@pytest.mark.parametrize("finder", ["auto", "exact"])
def test_with_no_time_at_all_a_large_graph_gets_the_best_triple_of_hubs(finder, monkeypatch):
    M = power_law((3000, 400), 0)
    proved = find_biclique(M, min_rows=3, min_cols=3, time_limit=60)
    for module in ("finders.portfolio", "search.reductions"):
        monkeypatch.setattr(f"nfbench.{module}.LARGE", 1)
    assert find_biclique(M, min_rows=3, min_cols=3, time_limit=60).edges == proved.edges
    best = find_biclique(M, finder=finder, min_rows=3, min_cols=3, time_limit=1e-9)
    triples = itertools.combinations(np.argsort(M.sum(0))[-15:], 3)
    assert 3 * max(M[:, triple].all(1).sum() for triple in triples) <= best.edges
    assert best.edges <= proved.edges <= best.upper_bound
    assert_maximal_biclique(M, best.rows, best.cols)
