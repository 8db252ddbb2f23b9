"""A false proof is the worst fault possible, so the search is also tested without its heuristic start."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from nfbench import Run, find_biclique
from nfbench.runtime.stopping import Stop
from nfbench.search.exact import proof as proof_module
from nfbench.search.exact import work
from nfbench.search.exact.bounds import matching_bound, spectral_bound
from nfbench.search.exact.proof import Proof
from nfbench.search.incumbent import Incumbent
from tests.helpers import assert_maximal_biclique, brute_force, graph_of, random_matrices, shuffled
from tests.known import known_answers, real_optima


def bare_proof(M, min_rows=1, min_cols=1, floor=0):
    """With `floor`, as if a biclique of that size were known, which makes every bound as tight as can be."""
    incumbent = Incumbent(graph_of(M), Run(min_rows=min_rows, min_cols=min_cols))
    incumbent.best = incumbent.best._replace(rows=np.zeros(1), cols=np.zeros(floor))
    incumbent.lower_bound[0] = incumbent.value = incumbent.measure = floor
    return Proof(incumbent)


def assert_proves(M, optimum, *limits):
    for floor in {0, max(optimum - 1, 0)}:
        proof = bare_proof(M, *limits, floor=floor)
        proof.work(Stop())
        assert proof.incumbent.best.edges == proof.upper_bound() == optimum, (M.astype(int).tolist(), limits)


def structured(M, rng):
    """Symmetric, triangular, or with repeated rows and columns."""
    square = M[: min(M.shape), : min(M.shape)]
    repeated = M[rng.integers(len(M), size=len(M))][:, rng.integers(M.shape[1], size=M.shape[1])]
    return [M, M, square | square.T, np.tril(M), repeated][rng.integers(5)]


def test_equals_brute_force_on_thousands_of_small_graphs():
    rng = np.random.default_rng(1)
    for M in random_matrices(3000, largest=13):
        M, limits = structured(M, rng), rng.integers(1, 5, 2).tolist() if rng.random() < 0.5 else (1, 1)
        assert_proves(M, brute_force(M, *limits), *limits)


def test_equals_brute_force_on_graphs_wider_than_a_word():
    rng = np.random.default_rng(2)
    for k in range(150):
        M = rng.random((rng.integers(8, 14), rng.integers(60, 400))) < rng.uniform(0.3, 1) ** 0.5
        M, limits = M.T if k % 2 else M, rng.integers(1, 9, 2).tolist()
        assert_proves(M, brute_force(M, *limits), *limits)


def by_closure(M, min_rows, min_cols):
    """Every maximal biclique's columns are an intersection of rows."""
    masks = np.array([sum(1 << int(j) for j in np.flatnonzero(row)) for row in M], np.uint64)
    sets = masks[:0]
    for mask in masks:
        sets = np.sort(np.concatenate([sets, sets & mask, [mask]]))
        sets = sets[np.append(True, sets[1:] != sets[:-1])]  # `np.unique` takes many times as long.
    rows, cols = sum((sets & mask) == sets for mask in masks), np.bitwise_count(sets)
    return int((rows * cols)[(rows >= min_rows) & (cols >= min_cols)].max(initial=0))


def test_equals_enumeration_where_the_missing_edge_bounds_are_at_work():
    rng = np.random.default_rng(3)
    for _ in range(100):
        M = rng.random(rng.integers(18, 33, 2)) < rng.uniform(0.6, 0.82)
        limits = rng.integers(1, 9, 2).tolist()
        assert_proves(M, by_closure(M, *limits), *limits)


def test_equals_enumeration_on_tall_blocks_wider_than_a_word():
    """Limits on the rows keep many candidates in play, which the quick test for wide levels is about."""
    rng = np.random.default_rng(6)
    for _ in range(60):
        M = rng.random((rng.integers(13, 16), rng.integers(66, 260))) < rng.uniform(0.8, 0.99)
        limits = int(rng.integers(1, len(M))), 1
        assert_proves(M, by_closure(M.T, *limits[::-1]), *limits)


def by_integer_program(M):
    """For each number of rows, the most columns: x_i + y_j ≤ 1 on every missing edge."""
    (m, n), best = M.shape, 0
    is_row, missing = np.arange(m + n) < m, np.argwhere(~M) + np.array([0, len(M)])
    conflicts = LinearConstraint(np.eye(m + n)[missing].sum(1), ub=1)
    rows = 1
    while rows <= m:
        constraints = [conflicts, LinearConstraint(is_row * 1, lb=rows)]
        solved = milp(
            -1.0 * ~is_row - is_row / (m + 1),
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0},
        )
        rows, cols = round(solved.x[:m].sum()), round(solved.x[m:].sum())
        best, rows = max(best, rows * cols), rows + 1
    return best


@pytest.mark.parametrize(("shape", "density"), [((20, 24), 0.5), ((26, 22), 0.85), ((34, 36), 0.95)])
def test_equals_an_integer_program(shape, density):
    M = np.random.default_rng(4).random(shape) < density
    best = find_biclique(M, finder="exact")
    assert (best.edges, best.optimal) == (by_integer_program(M), True)
    assert_proves(M, best.edges)


def test_the_finders_prove_small_graphs_with_maximal_answers():
    for k, M in enumerate(random_matrices(200, seed=5)):
        limits = {"min_rows": 1 + k % 3, "min_cols": 1 + k % 4}
        best = find_biclique(M, finder=("exact", "auto")[k % 2], jobs=1 + k % 3, **limits)
        assert (best.edges, best.upper_bound, best.optimal) == (brute_force(M, **limits), best.edges, True)
        if best.edges:
            assert_maximal_biclique(M, best.rows, best.cols)


@pytest.mark.parametrize("falls", [False, True])
def test_the_bound_holds_and_never_rises_in_the_smallest_steps(monkeypatch, falls):
    monkeypatch.setattr(work, "_BUDGET", 1500)
    monkeypatch.setattr(proof_module, "_TASK_SECONDS", 0)
    monkeypatch.setattr(proof_module, "_MAIN_ALONE_SECONDS", 0 if falls else 1e9)
    monkeypatch.setattr(proof_module, "_PROBING_RATE", 50)
    rng, lowered_by_a_pass = np.random.default_rng(6), 0
    for k in range(60):
        M = rng.random(rng.integers(15, 30, 2)) < rng.uniform(0.3, 0.8)
        monkeypatch.setattr(work, "_MOST_WHOLE_WORDS", k % 2 * 10**6)
        optimum, proof = by_closure(M, 1, 1), bare_proof(M)
        bounds = [proof.upper_bound()]
        while not proof.is_complete():
            proof.work(Stop(), lambda: True)
            assert proof.incumbent.best.edges <= optimum <= proof.upper_bound() <= bounds[-1]
            bounds.append(proof.upper_bound())
            lowered_by_a_pass += bounds[-1] < proof.main.upper_bound()
        assert bounds[-1] == optimum
    assert bool(lowered_by_a_pass) == falls


def test_neighbourhoods_give_what_whole_bitsets_do(monkeypatch):
    monkeypatch.setattr(work, "_MOST_WHOLE_WORDS", 0)
    rng = np.random.default_rng(10)
    for k in range(300):
        M = rng.random((rng.integers(4, 13), rng.integers(4, 200))) < rng.uniform(0.05, 1) ** 0.5
        M, limits = M.T if k % 2 else M, rng.integers(1, 5, 2).tolist()
        assert_proves(M, brute_force(M, *limits), *limits)


def test_a_time_limit_never_gives_a_false_proof():
    M = np.random.default_rng(7).random((70, 70)) < 0.8
    optimum = find_biclique(M, finder="exact").edges
    for seconds in (1e-6, 1e-4, 1e-3, 1e-2, 0.05):
        best = find_biclique(M, finder="exact", time_limit=seconds)
        assert 0 < best.edges <= optimum <= best.upper_bound


def test_running_out_of_room_is_not_a_proof(monkeypatch):
    M = np.random.default_rng(8).random((40, 40)) < 0.7
    optimum = by_closure(M, 1, 1)
    monkeypatch.setattr(work, "_FIRST_ARENA", 8)
    assert_proves(M, optimum)
    monkeypatch.setattr(work, "_LARGEST_ARENA", 64)
    proof = bare_proof(M)
    proof.work(Stop())
    assert proof.upper_bound() > optimum


def test_the_bounds_that_need_no_search():
    for M in filter(np.any, random_matrices(600, seed=9)):
        assert min(
            spectral_bound(M), matching_bound(graph_of(~M)), bare_proof(M).upper_bound()
        ) >= brute_force(M)


def test_the_optima_of_real_graphs_are_proved(public_data):
    for name, graph, side, edges in real_optima(public_data):
        if not name.startswith("movielens-1m"):
            best = find_biclique(graph, finder="exact", min_rows=side, min_cols=side)
            assert (best.edges, best.optimal) == (edges, True), (name, side)


def test_published_optima_are_proved(public_data):
    for name, graph, side, edges, proved in known_answers(public_data):
        if proved:
            best = find_biclique(shuffled(graph), finder="exact", min_rows=side, min_cols=side)
            assert (best.edges, best.optimal) == (edges, True), name
