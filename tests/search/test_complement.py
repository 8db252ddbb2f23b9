"""The search by gaps and the constraints, against brute force."""

import itertools
import pickle

import numpy as np
import pytest

from nfbench import InputError, Run, UsageError, dropna, factorize, find_biclique, read_graph
from nfbench.graph import NearlyCompleteGraph
from nfbench.runtime.stopping import Stop
from nfbench.search.exact.bounds import bound_on_complement
from nfbench.search.exact.proof import Proof
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import merge_twins
from nfbench.search.tabu.complement import ComplementSearch
from nfbench.search.tradeoff import most_rows
from tests.helpers import graph_of, random_matrices

NAMES = ("min_rows", "min_cols", "max_rows", "max_cols", "keep_rows", "keep_cols")


def subsets(size):
    return (np.arange(2**size)[:, None] >> np.arange(size)) & 1


def brute_force(M, min_rows=1, min_cols=1, max_rows=99, max_cols=99, keep_rows=(), keep_cols=(), share=0):
    """By trying every pair of sets."""
    R, C = subsets(len(M)), subsets(M.shape[1])
    R = R[(R.sum(1) >= min_rows) & (R.sum(1) <= max_rows) & R[:, list(keep_rows)].all(1)]
    C = C[(C.sum(1) >= min_cols) & (C.sum(1) <= max_cols) & C[:, list(keep_cols)].all(1)]
    sizes = np.outer(R.sum(1), C.sum(1))
    return int(sizes[share * sizes + 1e-9 >= R @ ~M @ C.T].max(initial=0))


def every_mix(repeats):
    """Small matrices, some with twins, each with one of the 64 mixes of constraints."""
    rng = np.random.default_rng(0)
    mixes = itertools.cycle(itertools.product((False, True), repeat=len(NAMES)))
    for M, mix in zip(random_matrices(64 * repeats, largest=8), mixes, strict=False):
        M = M | (rng.random(M.shape) < 0.4)
        M = (
            M[rng.integers(len(M), size=len(M))][:, rng.integers(M.shape[1], size=M.shape[1])]
            if rng.random() < 0.3
            else M
        )
        kept = (rng.integers(size, size=rng.integers(1, 3)).tolist() for size in M.shape)
        values = (*rng.integers(1, 4, 2).tolist(), *rng.integers(3, 6, 2).tolist(), *kept)
        yield M, {name: value for name, value, is_used in zip(NAMES, values, mix, strict=True) if is_used}


def assert_meets(best, M, given, share=0):
    assert (~M[np.ix_(best.rows, best.cols)]).sum() <= share * best.edges + 1e-9
    for side, found in (("rows", best.rows), ("cols", best.cols)) if best.edges else ():
        assert given.get(f"min_{side}", 1) <= len(found) <= given.get(f"max_{side}", 99)
        assert set(given.get(f"keep_{side}", ())) <= set(found)


@pytest.fixture(params=["by edges", "by gaps"])
def either_engine(request, monkeypatch):
    if request.param == "by gaps":
        for name in ("_LEAST_CELLS", "_LEAST_DENSITY", "_NEARLY_ALL"):
            monkeypatch.setattr(f"nfbench.graph.{name}", 1e-9)
        monkeypatch.setattr("nfbench.search.exact.proof._MOST_EDGES_TO_LIST", 0)


def test_solve_with_every_mix_of_constraints(either_engine):
    for M, given in every_mix(8):
        best = find_biclique(M, **given)
        assert (best.edges, best.optimal) == (brute_force(M, **given), True), (M, given)
        assert_meets(best, M, given)


@pytest.mark.parametrize("finder", ["tabu:moves=300", "greedy", "mult"])
def test_heuristics_meet_the_constraints_and_their_bound_holds(finder, either_engine):
    for M, given in every_mix(1):
        best = find_biclique(M, finder=finder, runs=2, **given)
        assert best.edges <= brute_force(M, **given) <= best.upper_bound
        assert_meets(best, M, given)


@pytest.mark.parametrize("share", [0, 0.15])
def test_dropna_with_every_mix_of_constraints(share, either_engine):
    for M, given in every_mix(2):
        table, optimum = (
            np.where(M, np.arange(M.size).reshape(M.shape), np.nan),
            brute_force(M, share=share, **given),
        )
        try:
            clean, best = dropna(table, max_missing=share, return_block=True, **given)
        except InputError:
            assert optimum == 0 and given
            continue
        assert (best.edges, best.optimal) == (optimum, True), (M, given)
        assert_meets(best, M, given, share)
        np.testing.assert_array_equal(clean, table[np.ix_(best.rows, best.cols)] if optimum else clean[:0])


def test_each_proof_alone_finds_the_optimum_under_caps():
    for M, given in every_mix(20):
        given = {name: value for name, value in given.items() if not name.startswith("keep")}
        optimum, graph, stopped = brute_force(M, **given), NearlyCompleteGraph.of(graph_of(M)), Stop()
        stopped.set()
        assert bound_on_complement(Incumbent(graph, Run(**given)), stopped) >= optimum
        incumbent = Incumbent(graph, Run(**given))
        assert bound_on_complement(incumbent, Stop()) == incumbent.best.edges == optimum
        proof = Proof(Incumbent(graph_of(M), Run(**given)))
        proof.work(Stop())
        assert proof.upper_bound() == proof.incumbent.best.edges == optimum


def test_tabu_by_gaps_keeps_true_counts_and_reaches_the_optimum():
    for M, _ in every_mix(3):
        search = ComplementSearch(incumbent := Incumbent(NearlyCompleteGraph.of(graph_of(M)), Run()), 0)
        search.start(Stop())
        search.run(Stop(), lambda search=search: search.restarts >= 12)
        assert incumbent.best.edges == brute_force(M)
        for k, rows in enumerate(search.frontiers[1][1:], 1):
            assert k * rows <= brute_force(M, min_cols=k, max_cols=k)


def test_the_tradeoff():
    for M, _ in every_mix(3):
        rows, is_proved = most_rows(Incumbent(NearlyCompleteGraph.of(graph_of(M)), Run()))
        assert is_proved
        assert rows[1:].tolist() == [
            brute_force(M, min_cols=k, max_cols=k) // k for k in range(1, M.shape[1] + 1)
        ]


def test_twins_are_merged():
    M = np.repeat(np.repeat(~np.eye(3, dtype=bool), [4, 1, 2], axis=0), [1, 5, 1], axis=1)
    merged = merge_twins(NearlyCompleteGraph.of(graph_of(M)))
    assert (merged.complement.shape, [one.tolist() for one in merged.weights]) == (
        (3, 3),
        [[4, 1, 2], [1, 5, 1]],
    )


def test_a_large_nearly_complete_array_is_never_listed_by_its_edges(monkeypatch):
    rng = np.random.default_rng(0)
    values = rng.integers(1, 4, (80_000, 100)) * (rng.random((80_000, 100)) > rng.random(100) ** 30)
    graph = read_graph(values)
    with monkeypatch.context() as patch:
        patch.setattr(NearlyCompleteGraph, "_listed", None)
        for finder in ("auto", "tabu"):
            best = find_biclique(graph, finder=finder, time_limit=0.3, keep_cols=[3])
            assert values[np.ix_(best.rows, best.cols)].all() and 3 in best.cols
    assert pickle.loads(pickle.dumps(graph)).fingerprint == graph_of(values).fingerprint
    assert factorize(graph, 1, iterations=3).relative_error == pytest.approx(
        factorize(values, 1, iterations=3).relative_error, 1e-3
    )


def test_a_weighted_search_keeps_labels_too():
    best = find_biclique([[9, 9, 0], [9, 8, 1], [0, 2, 1]], weighted=True, keep_rows=2, time_limit=0.2)
    assert (best.rows, best.cols, best.weight) == ([0, 1, 2], [1], 19)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"keep_cols": "tee"}, "no column 'tee'. Did you mean 'tea'"),
        ({"min_rows": 3, "max_rows": 2}, "max_rows=2 is below min_rows=3"),
        ({"keep_rows": ["ann", "bob"], "max_rows": 1}, "2 rows are to be kept"),
    ],
)
def test_constraints_that_make_no_sense(given, message):
    with pytest.raises(UsageError, match=message):
        find_biclique({"ann": {"tea"}, "bob": {"tea", "jam"}}, **given)
