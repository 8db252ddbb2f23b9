import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_saved_factors_are_those_of_the_npz(ending, nfbench, repository, tmp_path):
    saved, source = tmp_path / f"factors.{ending}", repository / "data" / "purchases.csv"
    nfbench(
        "factorize",
        source,
        "--rank",
        2,
        "-o",
        tmp_path / "f.npz",
        "--factors",
        saved,
        "--plot",
        tmp_path / "f.svg",
    )
    fit = np.load(tmp_path / "f.npz")
    if ending == "csv":
        table = pd.read_csv(saved, index_col="label", float_precision="round_trip")
        V, W = (table[table.side == side].iloc[:, 1:] for side in ("row", "col"))
    else:
        V, W = (pd.read_excel(saved, f"{side} factors", index_col=0) for side in ("Row", "Column"))
    assert np.array_equal(V.astype(fit["V"].dtype), fit["V"]) and np.array_equal(
        W.T.astype(fit["W"].dtype), fit["W"]
    )
    assert (
        set(W.index) == set(pd.read_csv(source).iloc[:, 1]) and W.index[0] in (tmp_path / "f.svg").read_text()
    )


def test_a_filled_table_is_called_one(nfbench, repository, tmp_path):
    said = nfbench(
        "factorize", repository / "data" / "purchases.csv", "--rank", 1, "-o", tmp_path / "f.csv"
    ).stderr
    assert "the table, filled in" in said and "--factors" in said


def test_a_column_with_few_known_cells_does_not_lead(nfbench, tmp_path):
    table = np.full((30, 4), [3.0, 2, 1, np.nan])
    table[0, 3] = 5
    np.save(tmp_path / "in.npy", table)
    assert nfbench.json("factorize", tmp_path / "in.npy", "--rank", 1)["components"][0]["cols"] == [
        0,
        1,
        2,
        3,
    ]


def test_a_block_of_nearly_all_the_counts_points_to_the_threshold(nfbench, tmp_path):
    counts = np.random.default_rng(0).poisson(4, (40, 30))
    for table, flags, is_said in (
        (counts, [], True),
        (counts, ["--threshold", 1], False),
        (counts > 0, [], False),
    ):
        np.save(tmp_path / "in.npy", table)
        said = nfbench("bicluster", tmp_path / "in.npy", "--min-density", 0.9, *flags).stderr
        assert ("try --threshold" in said) == is_said
