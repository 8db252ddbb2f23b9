import csv
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from nfbench import UsageError, find_cover, read_graph
from tests.helpers import random_matrices


def subsets(size):
    return np.array(list(itertools.product((False, True), repeat=size)))


def every_block(M, min_rows=1, min_cols=1, max_rows=99, max_cols=99):
    """A row of cells for each block within the limits."""
    rows, cols = (subsets(size) for size in M.shape)
    rows = rows[(rows.sum(1) >= min_rows) & (rows.sum(1) <= max_rows)]
    cols = cols[(cols.sum(1) >= min_cols) & (cols.sum(1) <= max_cols)]
    return (rows[:, None, :, None] & cols[None, :, None, :]).reshape(-1, M.size)


def every_biclique(M, **limits):
    blocks = every_block(M, **limits)
    return blocks[~(blocks & ~M.ravel()).any(1)]


def fewest_blocks(bicliques):
    if not len(bicliques):
        return 0
    holds = LinearConstraint(bicliques.T[bicliques.any(0)], lb=1)
    return round(milp(np.ones(len(bicliques)), constraints=holds, integrality=1, bounds=Bounds(0, 1)).fun)


def unions(blocks, most):
    """For 0 to `most` blocks, every set of cells that so many can make, as a number."""
    masks = np.unique(blocks @ (1 << np.arange(blocks.shape[1])))
    found = [np.zeros(1, np.int64)]
    for _ in range(most):
        found.append(np.union1d(found[-1], np.bitwise_or.outer(found[-1], masks)))
    return found


def random_limits(rng):
    if rng.random() < 0.4:
        return {}
    limits = {}
    for side in ("rows", "cols"):
        limits[f"min_{side}"] = int(rng.choice([1, 1, 2, 3]))
        if rng.random() < 0.4:
            limits[f"max_{side}"] = limits[f"min_{side}"] + int(rng.integers(2))
    return limits


def assert_sound(M, cover, unknown=np.False_, min_rows=1, min_cols=1, max_rows=10**9, max_cols=10**9):
    """All that a cover says of itself, checked with NumPy."""
    times = np.zeros(M.shape, int)
    for block in cover.blocks:
        cells = np.ix_(block.rows, block.cols)
        assert min_rows <= len(set(block.rows)) == len(block.rows) <= max_rows
        assert min_cols <= len(set(block.cols)) == len(block.cols) <= max_cols
        assert (block.edges, block.new_edges) == (M[cells].sum(), (M & (times == 0))[cells].sum())
        times[cells] += 1
    gains = [block.new_edges for block in cover.blocks]
    assert gains == sorted(gains, reverse=True) and all(gains)
    assert (cover.uncovered, cover.added) == ((M & (times == 0)).sum(), (~M & ~unknown & (times > 0)).sum())
    assert np.array_equal((cover.V @ cover.W).toarray(), times > 0)
    for block in cover.blocks:
        is_needed = (M & (times == 1))[np.ix_(block.rows, block.cols)].any(1)
        assert is_needed.all() or len(block.rows) == min_rows > 1
    rows, cols = np.array(cover.certificate, int).reshape(-1, 2).T
    joined = M[np.ix_(rows, cols)]
    assert np.array_equal(joined & joined.T, np.eye(len(rows)))
    assert len(rows) <= cover.lower_bound <= cover.count == len(cover.blocks)
    assert cover.proof or len(rows) == cover.lower_bound


def test_the_fewest_blocks_are_those_of_an_integer_program():
    rng = np.random.default_rng(0)
    for M in random_matrices(200, largest=6):
        limits = random_limits(rng)
        bicliques = every_biclique(M, **limits)
        cover = find_cover(M, **limits)
        assert_sound(M, cover, **limits)
        assert (cover.count, cover.optimal, cover.added) == (fewest_blocks(bicliques), True, 0)
        assert cover.uncovered == cover.least_errors == M.sum() - bicliques.any(0).sum()


def test_the_most_edges_and_the_fewest_blocks_for_a_share_are_those_of_brute_force():
    rng = np.random.default_rng(1)
    for M in random_matrices(50, largest=5, seed=1):
        limits, blocks, share = random_limits(rng), int(rng.integers(1, 4)), rng.choice([0.3, 0.6, 0.8])
        bicliques = every_biclique(M, **limits)
        most = [int(np.bitwise_count(sets).max()) for sets in unions(bicliques, 3)]
        cover = find_cover(M, blocks=blocks, **limits)
        assert_sound(M, cover, **limits)
        assert (cover.uncovered, cover.added, cover.optimal) == (M.sum() - most[blocks], 0, True)
        assert cover.count <= blocks
        wanted = min(np.ceil(round(share * M.sum(), 6)), bicliques.any(0).sum())
        if most[-1] >= wanted:
            cover = find_cover(M, coverage=share, **limits)
            assert_sound(M, cover, **limits)
            assert (cover.count, cover.optimal) == (np.searchsorted(most, wanted), True)
            assert M.sum() - cover.uncovered >= wanted


def test_the_fewest_errors_are_those_of_brute_force():
    rng = np.random.default_rng(2)
    for _ in range(30):
        M = rng.random((5, 5)) < rng.uniform(0.3, 0.8)
        unknown = ~M & (rng.random(M.shape) < 0.2) & (np.count_nonzero(~M) > 8)
        limits, blocks = random_limits(rng), int(rng.integers(1, 3))
        ones, known = (cells.ravel() @ (1 << np.arange(M.size)) for cells in (M, ~unknown))
        fewest = np.bitwise_count((unions(every_block(M, **limits), blocks)[-1] ^ ones) & known).min()
        cover = find_cover(np.where(unknown, np.nan, M), blocks=blocks, allow_added=True, **limits)
        assert_sound(M, cover, unknown, **limits)
        assert cover.uncovered + cover.added == fewest and cover.count <= blocks
        assert cover.optimal == (fewest == 0)


def test_a_table_too_large_for_bitsets_still_gains_from_added_cells(monkeypatch):
    monkeypatch.setattr("nfbench.search.cover.factors._FEW_CELLS", 0)
    monkeypatch.setattr("nfbench.search.cover.factors._MOST_CELLS_AN_EDGE", 0)
    M = np.kron(np.eye(3), np.ones((10, 10))) > np.eye(30)
    cover = find_cover(M, blocks=3, allow_added=True, time_limit=0.3)
    assert_sound(M, cover)
    assert (cover.uncovered, cover.added) == (0, 30)


def test_the_answer_and_the_bound_are_valid_wherever_the_search_stops(looks_left):
    rng, cut_short = np.random.default_rng(3), 0
    for _ in range(80):
        M, limits = rng.random((6, 6)) < 0.7, random_limits(rng)
        bicliques = every_biclique(M, **limits)
        looks_left[0] = rng.integers(6)
        cover = find_cover(M, **limits)
        assert_sound(M, cover, **limits)
        fewest = fewest_blocks(bicliques)
        assert cover.lower_bound <= fewest and (cover.count == fewest or not cover.optimal)
        assert cover.uncovered == 0 or limits
        cut_short += not cover.optimal
        looks_left[0] = rng.integers(12)
        cover = find_cover(M, blocks=2, **limits)
        assert_sound(M, cover, **limits)
        assert (
            cover.least_errors
            <= M.sum() - np.bitwise_count(unions(bicliques, 2)[-1]).max()
            <= cover.uncovered
        )
    assert cut_short > 10


def test_a_bound_for_every_edge_is_not_given_for_a_share(looks_left):
    M = np.array([list(map(int, row)) for row in "10000 01101 11001 11111 01110".split()], bool)
    counts = set()
    for looks in range(60):
        looks_left[0] = looks
        cover = find_cover(M, coverage=0.9)
        counts.add(cover.count)
        assert cover.lower_bound <= 3 and (cover.count == 3 or not cover.optimal)
    assert 3 in counts


def test_no_block_is_empty_wherever_the_search_stops(looks_left):
    M = planted(np.random.default_rng(0), 30, (150, 150), 0.12)
    for looks in range(60):
        looks_left[0] = looks
        assert_sound(M, find_cover(M, seed=looks))


def test_the_program_keeps_its_proof_with_a_million_edges():
    cover = find_cover(np.kron(~np.eye(6, dtype=bool), np.ones((250, 250), bool)), blocks=3, time_limit=60)
    assert (cover.optimal, cover.uncovered % 250**2) == (True, 0)


def test_a_program_proves_what_no_certificate_can():
    cover = find_cover(~np.eye(6, dtype=bool))  # By Sperner's theorem, k blocks do for C(k, k // 2) rows.
    assert (cover.count, cover.lower_bound, len(cover.certificate)) == (4, 4, 3)
    assert cover.optimal and "program" in cover.proof


def test_there_is_never_more_than_a_block_for_each_distinct_row():
    M = (np.random.default_rng(0).random((60, 100)) < 0.5).repeat(2, axis=0)
    for table in (M, M.T):
        assert find_cover(table, time_limit=1e-3).count <= 60


def planted(rng, blocks, shape, density):
    return (rng.random((shape[0], blocks)) < density) @ (rng.random((blocks, shape[1])) < density)


def test_many_components_are_covered_each_by_itself():
    rng = np.random.default_rng(4)
    parts = [planted(rng, 6, (12, 12), 0.35) for _ in range(40)]
    M = sparse.block_diag(parts, "csr")
    for limits in ({}, {"min_rows": 2}):
        cover = find_cover(M, **limits)
        assert_sound(M.toarray(), cover, **limits)
        assert cover.count == sum(find_cover(part, **limits).count for part in parts)


def test_the_seed_fixes_the_answer_on_any_number_of_cores():
    M = planted(np.random.default_rng(5), 30, (150, 150), 0.12)
    one, three = (find_cover(M, seed=7, jobs=jobs, time_limit=60) for jobs in (1, 3))
    assert one.optimal and one == three == pickle.loads(pickle.dumps(one))


def test_gaps_are_unknown_only_where_cells_may_be_added_and_some_zero_is_known(caplog):
    frame = pd.DataFrame({"a": [1, 1, 0], "b": [1, None, 0], "c": [1, 1, 0]}, index=list("xyz"))
    cover = find_cover(frame, blocks=1, allow_added=True)
    assert (cover.blocks[0].rows, cover.blocks[0].cols, cover.added) == (["x", "y"], ["a", "b", "c"], 0)
    assert "WARNING" not in caplog.text
    assert find_cover(frame).count == 2
    assert find_cover(frame[:2], blocks=1, allow_added=True).optimal is False
    assert "every known cell is an edge" in caplog.text


@pytest.mark.parametrize(
    "arguments",
    [
        {"blocks": 0},
        {"coverage": 95},
        {"coverage": "all"},
        {"blocks": 2, "coverage": 0.5},
        {"allow_added": True},
        {"minimize": "roles"},
        {"block_cost": -1},
        {"exception_cost": 0},
        {"exception_cost": 1, "coverage": 0.5},
        {"exception_cost": 1, "minimize": "blocks"},
        {"max_per_row": 0},
    ],
)
def test_a_wrong_question_is_refused(arguments):
    with pytest.raises(UsageError, match=next(iter(arguments))):
        find_cover([[1]], **arguments)


def test_the_known_minima_are_reached_and_proved(public_data):
    with (public_data / "cover" / "known.csv").open() as stream:
        cases = [case for case in csv.DictReader(stream) if (case["errors"], case["proved"]) == ("0", "yes")]
    assert len(cases) >= 17
    for case in cases:
        graph = read_graph(public_data / "cover" / case["file"])
        cover = find_cover(graph, time_limit=120)
        assert (cover.count, cover.optimal) == (int(case["blocks"]), True), case
        assert (graph.to_scipy(bool) != cover.V @ cover.W).nnz == 0
