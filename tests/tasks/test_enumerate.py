import csv
import threading
from itertools import islice

import fim
import numpy as np
import pytest

from nfbench import count_bicliques, maximal_bicliques
from nfbench.search import listing
from nfbench.search.exact import work
from tests.helpers import assert_maximal_biclique, graph_of, random_matrices
from tests.known import real_graph
from tests.search.test_exact import structured


def by_brute_force(M):
    chosen = ((np.arange(1, 2 ** len(M))[:, None] >> np.arange(len(M))) & 1).astype(np.float32)
    return with_rows(M, {tuple(np.flatnonzero(cols).tolist()) for cols in chosen @ ~M == 0 if cols.any()})


def by_pyfim(M):
    closed = fim.eclat([np.flatnonzero(row).tolist() for row in M] + [[]], target="c", supp=-1, zmin=1)
    return with_rows(M, [tuple(sorted(items)) for items, _ in closed])


def with_rows(M, col_sets):
    return [(tuple(np.flatnonzero(M[:, cols].all(1)).tolist()), cols) for cols in col_sets]


def some_limits(M, rng):
    m, n = M.shape
    choices = {
        "min_rows": rng.integers(1, 4), "min_cols": rng.integers(1, 4), "min_edges": rng.integers(1, 25),
        "max_rows": rng.integers(3, 9), "max_cols": rng.integers(3, 9),
        "keep_rows": [rng.integers(m)], "keep_cols": [rng.integers(n)],
    }  # fmt: skip
    return {name: value for name, value in choices.items() if rng.random() < 0.25}


def meets(rows, cols, limits):
    return (
        limits.get("min_rows", 1) <= len(rows) <= limits.get("max_rows", np.inf)
        and limits.get("min_cols", 1) <= len(cols) <= limits.get("max_cols", np.inf)
        and len(rows) * len(cols) >= limits.get("min_edges", 1)
        and {*limits.get("keep_rows", ())} <= {*rows}
        and {*limits.get("keep_cols", ())} <= {*cols}
    )


def listed(M, **arguments):
    return [(tuple(one.rows), tuple(one.cols)) for one in maximal_bicliques(graph_of(M), **arguments)]


def assert_lists(M, everything, limits):
    wanted = sorted(one for one in everything if meets(*one, limits))
    assert sorted(listed(M, **limits)) == wanted, (M.astype(int).tolist(), limits)
    assert count_bicliques(graph_of(M), **limits) == len(wanted)
    best = listed(M, top=4, **limits)
    assert len(set(best) & set(wanted)) == len(best)
    sizes = sorted((len(rows) * len(cols) for rows, cols in wanted), reverse=True)
    assert [len(rows) * len(cols) for rows, cols in best] == sizes[:4]


@pytest.fixture(params=["as for small graphs", "as for large ones"])
def either_way(request, monkeypatch):
    if request.param == "as for large ones":
        monkeypatch.setattr(work, "_MOST_WHOLE_WORDS", 0)
        monkeypatch.setattr(work, "_BUDGET", 20_000)
        monkeypatch.setattr(listing, "_MANY_VERTICES", 0)
        monkeypatch.setattr(listing, "_MOST_SPARE_TIES", 0)


def test_equals_brute_force_under_every_mix_of_limits(either_way):
    rng = np.random.default_rng(0)
    for M in random_matrices(300, largest=10):
        M = structured(M, rng)
        assert_lists(M, by_brute_force(M), some_limits(M, rng))


def test_equals_pyfim_on_larger_graphs(either_way):
    rng = np.random.default_rng(1)
    for shape, density in [((200, 14), 0.6), ((30, 300), 0.15), ((25, 25), 0.6), ((300, 300), 0.02)]:
        M = rng.random(shape) < density
        everything = by_pyfim(M)
        for limits in [{}, *(some_limits(M, rng) for _ in range(4)), {"min_rows": 6, "min_cols": 5}]:
            assert_lists(M, everything, limits)


@pytest.mark.parametrize("arguments", [{}, {"min_edges": 40}, {"min_rows": 5, "min_cols": 5}, {"top": 30}])
def test_the_order_depends_on_neither_jobs_nor_pauses(monkeypatch, arguments):
    M = np.random.default_rng(2).random((90, 24)) < 0.5
    alone = listed(M, jobs=1, **arguments)
    monkeypatch.setattr(work, "_BUDGET", 30_000)
    assert len(alone) >= 30
    assert listed(M, jobs=3, **arguments) == alone


def test_the_published_counts(public_data):
    with (public_data / "real" / "counts.csv").open() as stream:
        for row in csv.DictReader(stream):
            limits = {name: int(row[name]) for name in ("min_rows", "min_cols")}
            count = count_bicliques(real_graph(public_data, row["file"]), **limits)
            assert (count, count.complete) == (int(row["maximal_bicliques"]), True)


CROWN = ~np.eye(60, dtype=bool)  # 2⁶⁰ − 2 of them


def test_it_is_lazy_and_leaves_no_thread_behind():
    threads = threading.active_count()
    found = maximal_bicliques(CROWN, jobs=2)
    for biclique in islice(found, 50):
        assert_maximal_biclique(CROWN, biclique.rows, biclique.cols)
    assert not found.complete
    del found
    assert threading.active_count() <= threads


def test_the_top_among_countless_ties():
    found = maximal_bicliques(CROWN[:40, :40], top=3)
    assert [biclique.edges for biclique in found] == [400] * 3
    assert found.complete


def test_a_time_limit_is_never_silent(caplog):
    count = count_bicliques(CROWN, time_limit=0.1)
    assert not count.complete
    assert "not complete" in caplog.text


def test_no_edge_and_every_edge():
    assert listed(np.zeros((3, 4), bool)) == []
    assert listed(np.ones((2, 3), bool)) == [((0, 1), (0, 1, 2))]


def dense_baskets(rng, baskets, items):
    """Many baskets are alike, and some items imply others."""
    kinds = rng.random((baskets // 3, items)) < rng.uniform(0.75, 0.97, items)
    kinds[:, 0] |= kinds[:, 1]
    return kinds[(len(kinds) * rng.random(baskets) ** 3).astype(int)]


@pytest.mark.parametrize("budget", [500, 10**9])
def test_merged_baskets_give_the_closed_itemsets(budget, monkeypatch):
    monkeypatch.setattr("nfbench.search.exact.work._BUDGET", budget)
    monkeypatch.setattr("nfbench.search.exact.work._MERGING_BUDGET", 2)
    rng = np.random.default_rng(0)
    for least in (1, 700, 1200):
        M = dense_baskets(rng, 2500, 13)
        sets = (np.arange(1, 2**13)[:, None] >> np.arange(13)) & 1
        holds = sets.astype(np.float32) @ ~M.T == 0
        is_closed = ((holds.astype(np.float32) @ ~M == 0) == sets).all(1) & (holds.sum(1) >= least)
        expected = {
            (tuple(np.flatnonzero(one)), rows.sum())
            for one, rows in zip(sets[is_closed], holds[is_closed], strict=True)
        }
        found = [(tuple(one.cols), len(one.rows)) for one in maximal_bicliques(M, min_rows=least)]
        assert len(found) == len(expected) and set(found) == expected


def test_merging_changes_no_count_with_more_items_than_a_word(monkeypatch):
    rng = np.random.default_rng(1)
    M = np.hstack([dense_baskets(rng, 4000, 16), rng.random((4000, 70)) < 0.62])
    cases = [{"min_rows": 1700}, {"min_rows": 1700, "min_cols": 4, "max_cols": 7, "max_rows": 2000}]
    merged = [count_bicliques(M, **limits) for limits in cases]
    monkeypatch.setattr("nfbench.search.listing._WIDE", 10**9)
    assert merged == [count_bicliques(M, **limits) for limits in cases] and min(merged) > 1000
