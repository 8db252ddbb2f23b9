"""Limits on each row's and column's gaps, complete columns, and the warning of bias."""

import itertools

import numpy as np
import pandas as pd
import pytest

from nfbench import InputError, UsageError, dropna, dropna_tradeoff, read_graph


def subsets(size):
    return np.array(list(itertools.product((0, 1), repeat=size)))[1:]


def most_values(gaps, asked):
    """By trying every part. Shares are in per cent, so that the sums are exact."""
    rows, cols = map(subsets, gaps.shape)
    heights, widths = rows.sum(1)[:, None], cols.sum(1)[None]
    in_row = (rows[:, :, None] * (gaps @ cols.T)).max(1)
    in_col = (cols.T * (rows @ gaps)[:, :, None]).max(1)
    in_all = rows @ gaps @ cols.T
    row, col, whole = (round(100 * asked.get(f"max_{key}missing", 1)) for key in ("row_", "col_", ""))
    fits = (
        (100 * in_row <= row * widths)
        & (100 * in_col <= col * heights)
        & (100 * in_all <= whole * heights * widths)
    )
    fits &= (heights >= asked.get("min_rows", 1)) & (heights <= asked.get("max_rows", 99))
    fits &= (widths >= asked.get("min_cols", 1)) & (widths <= asked.get("max_cols", 99))
    complete = [int(name) for name in asked.get("complete", [])]
    fits &= rows[:, asked.get("keep_rows", [])].all(1)[:, None] & cols[
        :, asked.get("keep_cols", []) + complete
    ].all(1)
    fits &= (rows @ gaps[:, complete].sum(1) == 0)[:, None]
    return int((fits * (heights * widths - in_all)).max())


def cases(count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        gaps = (rng.random(rng.integers(3, 9, 2)) < rng.uniform(0.1, 0.6)).astype(int)
        choices = {
            "max_row_missing": (0.8, rng.choice([0, 0.2, 0.25, 0.34, 0.5])),
            "max_col_missing": (0.8, rng.choice([0, 0.2, 0.29, 0.4, 1])),
            "max_missing": (0.2, rng.choice([0.1, 0.2])),
            "min_rows": (0.2, 3),
            "min_cols": (0.2, 2),
            "max_rows": (0.2, 4),
            "max_cols": (0.2, 3),
            "keep_rows": (0.15, [1]),
            "keep_cols": (0.15, [0]),
            "complete": (0.2, [2]),
        }
        asked = {key: value for key, (chance, value) in choices.items() if rng.random() < chance}
        yield gaps, {"max_row_missing": 0.25} | asked if "max_col_missing" not in asked else asked


def is_best(gaps, asked, **settings):
    """Assert that what it claims is true."""
    best = most_values(gaps, asked)
    try:
        kept, block = dropna(pd.DataFrame(np.where(gaps, np.nan, 1)), **asked, **settings, return_block=True)
    except InputError as error:
        assert not best or "found no part" in str(error)
        return not best, True
    if kept.size:  # The part itself keeps every limit.
        positions = {"keep_rows": kept.index, "keep_cols": kept.columns, "complete": kept.columns}
        own = {
            key: list(map(positions[key].get_loc, one)) if key in positions else one
            for key, one in asked.items()
        }
        assert most_values(kept.isna().to_numpy(int), own) == kept.count().sum()
        assert kept.isna().mean(axis=1).max() <= asked.get("max_row_missing", 1)
        assert kept.isna().mean().max() <= asked.get("max_col_missing", 1)
    values = kept.count().sum()
    assert values <= best <= block.upper_bound and (values == best or not block.optimal)
    return values == best, block.optimal


def test_a_table_with_a_short_side_is_proved():
    assert all(all(is_best(*case)) for case in cases(200, 0))


def test_the_local_search_alone_claims_nothing_false_and_is_nearly_always_best(monkeypatch):
    monkeypatch.setattr("nfbench.search.limited.exact._SHORT", 0)
    assert np.mean([is_best(*case, time_limit=0.05)[0] for case in cases(120, 1)]) > 0.95


def test_nothing_is_false_wherever_the_search_stops(looks_left):
    for looks, case in enumerate(cases(72, 2)):
        looks_left[0] = looks % 12
        is_best(*case, time_limit=0.1)


@pytest.mark.parametrize(("share", "by_mr_clean"), [(0.05, 1353), (0.1, 2509)])
def test_a_sparse_table_keeps_more_than_mr_clean_does(share, by_mr_clean, public_data):
    rated = read_graph(public_data / "real" / "movielens-100k.txt.gz").to_scipy(bool).toarray()
    kept = dropna(np.where(rated, 1, np.nan), max_row_missing=share, max_col_missing=share)
    assert (
        np.isfinite(kept).sum() >= by_mr_clean and max(np.isnan(kept).mean(k).max() for k in (0, 1)) <= share
    )


FRAME = pd.DataFrame({"target": [1, None, 0, 1], "a": [1, 2, None, 4], "b": [1, 2, 3, 4], "c": [5, 6, 7, 8]})


@pytest.mark.parametrize(
    "asked", [{}, {"max_missing": 0.5}, {"values": "a..c"}, {"consecutive": True}, {"max_row_missing": 0.5}]
)
def test_a_complete_column_stays_and_has_no_gap(asked):
    kept, block = dropna(FRAME, complete="target", return_block=True, **asked)
    assert kept.target.notna().all() and block.rows == block.row_indices == list(kept.index)
    assert dropna_tradeoff(FRAME, complete="target").rows == {1: 3, 2: 3, 3: 3, 4: 2}


def test_what_does_not_go_together_says_why():
    with pytest.raises(UsageError, match="sought only without gaps"):
        dropna(FRAME, max_row_missing=0.1, consecutive=True)
    with pytest.raises(UsageError, match="narrower part"):
        dropna_tradeoff(FRAME, max_col_missing=0.1)
    with pytest.raises(UsageError, match="whose columns are periods"):
        dropna(FRAME, complete="a", panel="b,c")


def test_a_panel_may_lack_a_share_of_each_units_periods():
    lines = [
        (unit, year, 1.0) for unit, years in enumerate([5, 5, 4, 2]) for year in range(2000, 2000 + years)
    ]
    kept = dropna(
        pd.DataFrame(lines, columns=["firm", "year", "sales"]), panel="firm,year", max_row_missing=0.2
    )
    assert (len(kept), set(kept.firm)) == (14, {0, 1, 2})


def clinic(rng, rows, is_biased):
    is_malignant = rng.random(rows) < 0.38
    frame = pd.DataFrame(
        {"patient": [f"p{k}" for k in range(rows)], "diagnosis": np.where(is_malignant, "M", "B")}
    )
    frame["rare"], frame["cost"] = (rng.random(rows) < 0.01).astype(int), rng.lognormal(0, 3, rows)
    frame["radius"] = rng.normal(12 + 5 * is_malignant, 2)
    for k in range(12):
        frame[f"test{k}"] = np.where(
            rng.random(rows) < 0.02 + 0.04 * is_malignant * is_biased, np.nan, rng.random(rows)
        )
    return frame


@pytest.mark.parametrize("rows", [569, 60_000])
def test_a_bias_is_named_with_both_figures(rows, nfbench, tmp_path):
    (frame := clinic(np.random.default_rng(0), rows, True)).to_csv(tmp_path / "in.csv", index=False)
    answer = nfbench.json("dropna", tmp_path / "in.csv", "--min-cols", 17)
    found = {one["column"]: one for one in answer["differences"]}
    assert found.keys() == {"diagnosis", "radius"} and "'diagnosis' is 'M' in" in answer["warnings"][-1]
    shares = (frame.diagnosis == "M").groupby(frame.index.isin(answer["rows"])).mean()
    assert [found["diagnosis"]["dropped"], found["diagnosis"]["kept"]] == pytest.approx(
        list(shares), abs=rows / 3e6
    )


def test_nothing_is_said_of_gaps_at_random(caplog):
    rng = np.random.default_rng(1)
    for rows in [20, 100, 1000] * 8:
        dropna(clinic(rng, rows, False), min_cols=17)
    assert "differ" not in caplog.text
    dropna(clinic(rng, 2000, True), min_cols=17)
    assert "differ" in caplog.text


def test_the_text_names_rows_by_their_first_column_and_the_worst_shares(nfbench, tmp_path):
    (path := tmp_path / "in.csv").write_text("land,a,b,c\nChad,,,\nPeru,1,2,\nFiji,4,5,6\nMali,7,8,9\n")
    text = nfbench("dropna", path, "--max-missing", 0.1).stdout
    assert "Dropped rows (1): 0 (Chad)" in text and "25.0% of row 1 (Peru), and 33.3% of column c" in text
    answer = nfbench.json("dropna", path, "--max-row-missing", 0.25, "--plot", tmp_path / "gaps.svg")
    assert (answer["dropped_rows"], answer["values"], answer["upper_bound"]) == ([0], 11, 11)
    assert ">Chad<" in (tmp_path / "gaps.svg").read_text()
