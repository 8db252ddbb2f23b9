"""The priced and capped questions, against an integer program over every block."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from nfbench import InputError, find_cover
from tests.helpers import planted_roles
from tests.tasks.test_cover import assert_sound, every_block, random_limits

QUESTIONS = [
    {"minimize": "assignments"},
    {"minimize": "assignments", "block_cost": 4.5},
    {"minimize": "assignments", "coverage": 0.7, "block_cost": 0},
    {"exception_cost": 1.5},
    {"exception_cost": 2, "allow_added": True},
    {"exception_cost": 3, "blocks": 1},
    {"exception_cost": 3, "blocks": 2, "allow_added": True},
    {"max_per_row": 1},
    {"max_per_row": 2},
    {"max_per_row": 1, "coverage": 0.7},
    {"max_per_row": 1, "blocks": 2},
    {"max_per_row": 1, "blocks": 2, "allow_added": True},
    {"max_per_row": 1, "minimize": "assignments"},
    {"max_per_row": 1, "exception_cost": 2, "allow_added": True},
]


def best_figures(M, unknown, question, limits):
    """The fewest errors that the limits allow, if the edges are to be covered; and the least of the aim."""
    blocks = every_block(M, **limits)
    zeros = (~M & ~unknown).ravel()
    blocks = blocks if question.get("allow_added") else blocks[~(blocks & zeros).any(1)]
    grids = blocks.reshape(-1, *M.shape)
    in_row, members = grids.any(2), grids.any(2).sum(1) + grids.any(1).sum(1)
    none, count = np.zeros(M.size), len(blocks)
    is_block, errors = np.append(np.ones(count), none), np.append(np.zeros(count), M.ravel() | zeros)
    both = np.hstack([blocks.T, np.diag(np.where(zeros, -9, 1))])
    rules = [
        LinearConstraint(both[M.ravel()], lb=1),
        LinearConstraint(both[zeros], ub=0),
        LinearConstraint(is_block, ub=question.get("blocks", 99)),
        LinearConstraint(
            np.hstack([in_row.T, np.zeros((len(M), M.size))]), ub=question.get("max_per_row", 99)
        ),
    ]

    def least(aim):
        return round(milp(aim, constraints=rules, integrality=1, bounds=Bounds(0, 1)).fun, 3)

    price, may_stay = question.get("exception_cost"), None
    if not (price or "blocks" in question):
        may_stay = max(least(errors), M.sum() - np.ceil(round(question.get("coverage", 1) * M.sum(), 6)))
        rules.append(LinearConstraint(errors, ub=may_stay))
    if price or "minimize" in question:
        cost = question.get("block_cost", 1) * is_block + np.append(members, none) + (price or 0) * errors
        return may_stay, "cost", least(cost)
    return (
        (may_stay, "errors", least(errors)) if "blocks" in question else (may_stay, "count", least(is_block))
    )


def cases(count, seed):
    rng = np.random.default_rng(seed)
    for question in itertools.islice(itertools.cycle(QUESTIONS), count):
        M = rng.random(rng.permutation([4, 3 if question.get("allow_added") else 5])) < rng.uniform(0.5, 0.9)
        M[0, 0], M[-1, -1] = True, False
        unknown = ~M & (rng.random(M.shape) < 0.3) & bool(question.get("allow_added"))
        unknown[-1, -1] = False
        yield M, unknown, question, random_limits(rng)


def is_best(M, unknown, question, limits, **settings):
    """Assert that what it claims is true."""
    may_stay, aim, least = best_figures(M, unknown, question, limits)
    try:
        cover = find_cover(np.where(unknown, np.nan, M), **question, **limits, **settings)
    except InputError as error:
        assert "cannot both hold" in str(error) and may_stay > 0
        return True, True
    assert_sound(M, cover, unknown, **limits)
    errors = cover.uncovered + cover.added
    assert cover.V.sum(1).max(initial=0) == cover.most_per_row <= question.get("max_per_row", 99)
    assert cover.count <= question.get("blocks", 99) and (question.get("allow_added") or not cover.added)
    written = question.get("block_cost", 1) * cover.count + sum(
        len(b.rows) + len(b.cols) for b in cover.blocks
    )
    assert cover.cost == pytest.approx(written + question.get("exception_cost", 0) * errors)
    own, bound = {
        "cost": (cover.cost, cover.least_cost),
        "errors": (errors, cover.least_errors),
        "count": (cover.count, cover.lower_bound),
    }[aim]
    covers_enough = may_stay is None or errors <= may_stay
    assert may_stay is None or cover.least_errors <= may_stay
    assert bound <= least + 1e-9 or not covers_enough
    reached = covers_enough and own == pytest.approx(least)
    assert reached or not cover.optimal
    return reached, cover.optimal


def test_small_tables_are_proved():
    outcomes = [is_best(*case) for case in cases(98, 0)]
    assert all(reached and is_proved for reached, is_proved in outcomes)


def test_the_local_search_alone_claims_nothing_false_and_is_nearly_always_best(monkeypatch):
    monkeypatch.setattr("nfbench.search.cover.small._MOST_VERTICES", 0)
    outcomes = [is_best(*case, time_limit=0.1)[0] for case in cases(70, 1)]
    assert np.mean(outcomes) > 0.85


def test_a_cover_in_a_hurry_claims_nothing_false(monkeypatch):
    monkeypatch.setattr(
        "nfbench.tasks.cover.is_hurried", lambda graph, question, run: not question.allow_added
    )
    for M, unknown, question, _ in cases(42, 3):
        is_best(M, unknown, question, {})
        cover = find_cover(M)
        assert_sound(M, cover)
        assert not cover.uncovered and cover.count <= min(M.shape)


def test_nothing_is_false_wherever_the_search_stops(monkeypatch, looks_left):
    monkeypatch.setattr("nfbench.search.cover.small._MOST_VERTICES", 0)
    for looks, case in enumerate(cases(56, 2)):
        looks_left[0] = looks % 25
        is_best(*case, time_limit=0.1)


@pytest.mark.parametrize("blocks", ["auto", 30])
def test_planted_roles_are_found_under_noise(blocks):
    M, V, W = planted_roles(800, 2000, 30, 0.03, seed=0)
    cover = find_cover(M, blocks=blocks, allow_added=True, time_limit=2)
    found = {frozenset(block.cols) for block in cover.blocks}
    assert sum(frozenset(role.indices.tolist()) in found for role in sparse.csr_matrix(W)) >= 28
    assert cover.uncovered + cover.added <= 1.05 * (M != V @ W).nnz


def test_the_least_cost_is_never_above_the_default_covers(public_data):
    path = public_data / "cover" / "hc.txt.gz"
    cheapest = find_cover(path, minimize="assignments", time_limit=1)
    assert cheapest.least_cost <= cheapest.cost <= 247 < find_cover(path).cost  # 247 is Blundo et al.'s best.
