"""Chosen columns, balanced panels and adjacent columns, against brute force."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from nfbench import InputError, UsageError, dropna, dropna_tradeoff
from tests.helpers import random_matrices


def column_sets(n, adjacent):
    if adjacent:
        return [list(range(a, b)) for a, b in combinations(range(n + 1), 2)]
    return [list(cols) for size in range(1, n + 1) for cols in combinations(range(n), size)]


def most_rows(M, adjacent, min_rows=1, min_cols=1, max_rows=99, max_cols=99, keep_rows=(), keep_cols=()):
    """By the number of columns."""
    found = {}
    for cols in column_sets(M.shape[1], adjacent):
        rows = M[:, cols].all(1)
        fits = (
            min_cols <= len(cols) <= max_cols and set(keep_cols) <= set(cols) and rows[list(keep_rows)].all()
        )
        if fits and rows.sum() >= min_rows:
            found[len(cols)] = max(found.get(len(cols), 0), min(int(rows.sum()), max_rows))
    return found


def random_limits(rng, shape):
    choices = {
        "min_rows": 2,
        "min_cols": 2,
        "max_rows": 3,
        "max_cols": 3,
        "keep_rows": [int(rng.integers(shape[0]))],
        "keep_cols": rng.integers(shape[1], size=2).tolist(),
    }
    return {key: value for key, value in choices.items() if rng.random() < 0.25}


def long_form(M, rng):
    """An incomplete line is there with a gap, or is not there. Every unit and period has some line."""
    cells = [(i, j) for i, j in np.ndindex(M.shape) if M[i, j] or not i * j or rng.random() < 0.5]
    lines = [(i, j, 1.5 + i if M[i, j] else np.nan, None) for i, j in rng.permutation(cells).tolist()]
    return pd.DataFrame(lines, columns=["firm", "year", "sales", "remark"])


@pytest.mark.parametrize("adjacent", [False, True])
def test_panels_equal_brute_force(adjacent):
    rng = np.random.default_rng(0)
    for M in random_matrices(120, largest=7):
        long, limits = long_form(M, rng), random_limits(rng, M.shape)
        settings = {"panel": ("firm", "year"), "values": "sales", "consecutive": adjacent, **limits}
        best = max((cols * rows for cols, rows in most_rows(M, adjacent, **limits).items()), default=0)
        try:
            kept, block = dropna(long, return_block=True, **settings)
        except InputError:
            assert best == 0
            continue
        assert (len(kept), block.edges, block.optimal) == (best, best, True)
        pd.testing.assert_frame_equal(kept, long[long.firm.isin(block.rows) & long.year.isin(block.cols)])
        assert kept.sales.notna().all() and (not adjacent or (np.diff(block.cols) == 1).all())


def test_adjacent_columns_and_their_tradeoff_equal_brute_force(monkeypatch):
    monkeypatch.setattr("nfbench.search.adjacent.BLOCK_CELLS", 25)
    rng = np.random.default_rng(1)
    for M in random_matrices(300, seed=1):
        table, limits = np.where(M, 1.0, np.nan), random_limits(rng, M.shape)
        if expected := most_rows(M, True, **limits):
            kept, block = dropna(table, consecutive=True, return_block=True, **limits)
            assert (
                kept.size == max(cols * rows for cols, rows in expected.items()) and not np.isnan(kept).any()
            )
            assert (np.diff(block.cols) == 1).all() and set(limits.get("keep_rows", ())) <= set(block.rows)
            assert dropna_tradeoff(table, consecutive=True, **limits) == (expected, True)


def test_the_tradeoff_in_python():
    for M in random_matrices(30, largest=8, seed=2):
        if M.any():
            assert dropna_tradeoff(np.where(M, 1.0, np.nan)) == (most_rows(M, False), True)


@pytest.mark.parametrize(
    "periods",
    [
        ["8", "9", "10", "11"],
        ["-1.5", "0", "0.5", "12"],
        ["2023-12-31", "2024-01-15", "2024-02-01", "2024-11-01"],
        ["30/12/2023", "02/01/2024", "01/02/2024", "13/02/2024"],
        ["12/30/2023", "01/02/2024", "02/01/2024", "02/13/2024"],
        ["Nov 2023", "Dec 2023", "Jan 2024", "Apr 2024"],
        ["Q3 2019", "Q4 2019", "Q1 2020", "Q2 2020"],
        ["wave 8", "wave 9", "wave 10", "wave 11"],
    ],
)
def test_periods_sort_as_numbers_or_dates(periods, nfbench):
    text = "who,when,x\n" + "".join(f"{who},{periods[k]},{k}\n" for who in "ab" for k in (2, 0, 3, 1))
    best = nfbench.json("dropna", "-", "--panel", "who,when", "--consecutive", stdin=text)
    assert (best["cols"], best["warnings"]) == (periods, [])


def test_other_periods_follow_the_lines(caplog):
    lines = [("a", "during", 1), ("a", "after", 2), ("b", "before", 1), ("b", "during", 3), ("b", "after", 4)]
    long = pd.DataFrame(lines, columns=["who", "when", "x"]).set_index(["who", "when"])
    kept = dropna(long, panel="who,when", consecutive=True)
    assert kept.x.tolist() == [1, 2, 3, 4] and "run before, during, after" in caplog.text


PANEL = 'firm;year;sales\n"A";2001;1,5\nA;2002;2\nA;2003;NA\nB;2001;3\nB;2002;4\nB;2003;5\nC;2003;6\n'


def test_a_panel_on_the_command_line(nfbench, tmp_path):
    out, plot = tmp_path / "out.csv", tmp_path / "plot.png"
    result = nfbench(
        "dropna", "-", "--panel", "firm,year", "--tradeoff", "--plot", plot, "-o", out, stdin=PANEL
    )
    assert out.read_text() == "".join(line for line in PANEL.splitlines(True) if "2003" not in line)
    assert (
        "Kept 2 units × 2 periods = 4 lines" in result.stdout and "Dropped periods (1): 2003" in result.stdout
    )
    assert "Most units" in result.stdout and plot.stat().st_size
    best = nfbench.json("dropna", "-", "--panel", "1,2", "--keep-row", "C", stdin=PANEL)
    assert (best["rows"], best["cols"], best["input"]) == (
        ["B", "C"],
        ["2003"],
        {"rows": 3, "cols": 3, "edges": 6},
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--panel firm,year", 1, "the unit 'B' has more than one line for the period '2002'"),
        ("--panel firm", 2, "name the columns of the units and the periods"),
        ("--panel firm,yaer", 2, "Did you mean 'year'"),
        ("--consecutive --max-missing 0.1", 2, "do not go together"),
    ],
)
def test_panels_that_cannot_be(arguments, status, message, nfbench):
    assert (
        message
        in nfbench("dropna", "-", *arguments.split(), stdin=PANEL + "B;2002;7\n", status=status).stderr
    )


def test_other_columns_come_along(nfbench, tmp_path):
    text = "id,gene,a,b,c,flag\n1,,1,2,,\n2,G2,3,4,,+\n3,G3,0,5,6,\n4,,7,8,,\n"
    out = tmp_path / "out.csv"
    assert "with --values a..c" in nfbench("dropna", "-", stdin=text).stderr
    best = nfbench.json(
        "dropna", "-", "--values", "a..c", "--na", 0, "--keep-col", "gene", "-o", out, stdin=text
    )
    assert (best["input"], best["cols"]) == ({"rows": 4, "cols": 3, "edges": 8}, ["a", "b"])
    assert out.read_text() == "id,gene,a,b,flag\n1,,1,2,\n2,G2,3,4,+\n4,,7,8,\n"
    frame = pd.read_csv(out).assign(c=np.nan)
    pd.testing.assert_frame_equal(dropna(frame, values=["a", "b", "c"]), frame.drop(columns="c"))
    with pytest.raises(UsageError, match="unknown column"):
        dropna(frame, values="LFQ*")
