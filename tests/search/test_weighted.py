import math
from itertools import product

import numpy as np
import pytest

from nfbench import InputError, Run, find_biclique, read_graph
from nfbench.datasets.random_graphs import random_graph
from nfbench.finders.multiplicative import Multiplicative
from nfbench.runtime.stopping import Stop
from nfbench.search import incumbent as incumbent_module
from nfbench.search.exact import proof as proof_module
from nfbench.search.exact import work
from nfbench.search.exact.proof import Proof
from nfbench.search.incumbent import Incumbent
from nfbench.search.iterations import starts
from tests.helpers import assert_maximal_biclique, random_matrices


def heaviest(A, min_rows):
    subsets = [np.array(rows) for rows in product((False, True), repeat=len(A)) if sum(rows) >= min_rows]
    return max((math.fsum(A[rows][:, A[rows].all(0)].flat) for rows in subsets), default=0)


WEIGHTS = {
    "ratings": lambda rng, shape: rng.integers(1, 6, shape),
    "tenths": lambda rng, shape: rng.integers(1, 4, shape) / 10,
    "uniform": lambda rng, shape: 1 - rng.random(shape),
    "wide apart": lambda rng, shape: 10.0 ** rng.uniform(-30, 30, shape),
    "nearly equal": lambda rng, shape: 1 + rng.integers(3, size=shape) * 2.0**-45,
}


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_proof_alone_equals_brute_force_and_its_bound_always_holds(monkeypatch, kind):
    monkeypatch.setattr(work, "_BUDGET", 3000)
    monkeypatch.setattr(proof_module, "_TASK_SECONDS", 0)
    monkeypatch.setattr(proof_module, "_MAIN_ALONE_SECONDS", 0)
    rng = np.random.default_rng(0)
    for k in range(50):
        monkeypatch.setattr(incumbent_module, "_MOST_DENSE_CELLS", k % 2 * 10**6)
        M = rng.random((rng.integers(2, 10), rng.integers(2, 90 if k % 3 else 12))) < rng.uniform(0.3, 1)
        A, least = M * WEIGHTS[kind](rng, M.shape).astype(float), 1 + k % 3
        optimum, run = heaviest(A, least), Run(min_cols=least) if k % 4 else Run(min_rows=least)
        graph = read_graph(A.T if k % 4 else A, weighted=True)
        proof = Proof(incumbent := Incumbent(graph, run, incumbent_module.objective_of(graph)))
        while not proof.is_complete():
            assert incumbent.measure <= optimum <= incumbent.bound(proof.upper_bound())
            proof.work(Stop(), lambda: True)
        assert incumbent.measure == incumbent.bound(proof.upper_bound()) == optimum


def test_the_finders_prove_small_graphs(tmp_path):
    rng = np.random.default_rng(0)
    for k, M in enumerate(random_matrices(20, largest=8)):
        A, min_rows = M * rng.integers(1, 20, M.shape), 1 + k % 2
        for checkpoint in (None, tmp_path / str(k), tmp_path / str(k)):
            settings = {"finder": ("auto", "exact")[k // 2 % 2], "checkpoint": checkpoint}
            best = find_biclique(A, weighted=True, min_rows=min_rows, **settings)
            assert (
                best.weight
                == A[np.ix_(best.rows, best.cols)].sum()
                == heaviest(A, min_rows)
                == best.upper_bound
            )
            assert best.optimal
        if best.edges:
            assert_maximal_biclique(M, best.rows, best.cols)


@pytest.mark.parametrize("finder", ["auto", "mult"])
def test_a_heavy_biclique_wins_over_a_larger_light_one(finder):
    rng = np.random.default_rng(1)
    A = (rng.random((300, 200)) < 0.1) * rng.uniform(0.5, 1.5, (300, 200))
    A[:20, :15], A[100:106, 50:55] = 1, 25
    best = find_biclique(A, weighted=True, finder=finder)
    assert (best.rows, best.cols, best.weight) == (list(range(100, 106)), list(range(50, 55)), 750)
    assert best.optimal or finder == "mult"
    assert find_biclique(A).edges >= 300


def test_equal_weights_allow_a_proof_and_negative_ones_are_refused():
    best = find_biclique(2.5 * np.tri(5), weighted=True)
    assert (best.weight, best.optimal) == (22.5, True)
    with pytest.raises(InputError, match="row 0, column 1 is negative"):
        find_biclique([[1, -2]], weighted=True)


def test_the_penalties_enter_as_the_objective_says():
    graph = random_graph((9, 7), 0.6)
    M, (vs, ws) = graph.to_scipy().toarray(), starts(graph, np.zeros(1, np.uint64))
    v, w = vs[0, :, 0].astype(float), ws[0, :, 0].astype(float)
    for d in (1, 1.1, 1.21):
        v = v * (M @ w) / (v * (w @ w) + 0.3 * v + d * (1 - M) @ w)
        w = w * (v @ M) / (w * (v @ v) + 2 * w + d * v @ (1 - M))
    Multiplicative(row_penalty=0.3, col_penalty=2).iterate(graph, vs, ws, Run(iterations=3))
    np.testing.assert_allclose(ws[0, :, 0], w / w.max(), atol=1e-6)
