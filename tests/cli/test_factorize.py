import numpy as np
import pytest
from scipy import sparse

from nfbench.datasets.inputs import load
from tests.factorization.test_missing import planted

RATINGS = "user,film,rating\n007,$a$,2\n007,b,4\nann,$a$,1\nann,b,2\nbob,c,-3\n"


def test_factors_are_saved_with_their_labels_and_serve_as_a_start(nfbench, tmp_path):
    saved, plot = tmp_path / "fit.npz", tmp_path / "fit.png"
    text = nfbench("factorize", "-", "--rank", 1, "--output", saved, "--plot", plot, stdin=RATINGS).stdout
    assert "007, ann" in text and "b, $a$" in text
    assert plot.read_bytes().startswith(b"\x89PNG")
    with np.load(saved, allow_pickle=False) as fit:
        assert (fit["row_labels"].tolist(), fit["col_labels"].tolist()) == (
            ["007", "ann", "bob"],
            ["$a$", "b", "c"],
        )
        np.testing.assert_allclose(fit["V"] @ fit["W"], [[2, 4, 0], [1, 2, 0], [0, 0, 0]], atol=1e-4)
    again = nfbench.json("factorize", "-", "--rank", 1, "--init", saved, "--iterations", 1, stdin=RATINGS)
    assert again["history"][0]["relative_error"] == pytest.approx(3 / 34**0.5, rel=1e-4)


def test_weighted_solve_reports_the_weight(nfbench):
    best = nfbench.json("solve", "-", "--weighted", stdin=RATINGS.replace("-3", "30"))
    assert (best["rows"], best["cols"], best["weight"]) == (["bob"], ["c"], 30)
    assert "negative" in nfbench("solve", "-", "--weighted", stdin=RATINGS, status=1).stderr


def test_biclusters_in_each_layout(nfbench, tmp_path):
    plot = tmp_path / "blocks.pdf"
    found = nfbench.json("bicluster", "-", "--min-density", 0.9, "--count", 3, "--plot", plot, stdin=RATINGS)
    assert [(block["rows"], block["size"]) for block in found["biclusters"]] == [
        (["007", "ann"], 4),
        (["bob"], 1),
    ]
    assert plot.read_bytes().startswith(b"%PDF")
    table = nfbench("bicluster", "-", "--d-max", 0.1, "--d-max", 1, "--format", "csv", stdin=RATINGS).stdout
    assert table.startswith("d_max,0.1,1\nsize,4,4\n")
    nfbench("bicluster", "-", stdin=RATINGS, status=2)


def test_a_matrix_of_the_catalogue_is_downloaded_and_checked(nfbench, mirror, public_data):
    good = (public_data / "matrices" / "Swimmer.mat").read_bytes()
    mirror.replies["Swimmer.mat"] = [good[:-1], good]
    assert "fingerprint" in nfbench("info", "swimmer", status=1).stderr
    assert nfbench.json("factorize", "swimmer", "--rank", 17)["relative_error"] < 1e-6


def test_a_table_is_filled_in(nfbench, tmp_path):
    ratings = "user,film,rating\n007,=a,2\n007,b,4\nann,=a,1\nbob,b,0\n"
    for name in ("filled.csv", "filled.xlsx", "filled.parquet"):
        result = nfbench(
            "factorize", "-", "--rank", 1, "--absent", "missing", "-o", tmp_path / name, stdin=ratings
        )
        assert "try --l2 auto" in result.stderr
        filled = load(tmp_path / name, True, row_labels=True)
        assert list(filled.row_labels) == ["007", "ann", "bob"]
        np.testing.assert_allclose(
            sparse.csr_array(filled.values).toarray(), [[2, 4], [1, 2], [0, 0]], atol=1e-3
        )
    assert (tmp_path / "filled.csv").read_text().startswith(",'=a,b\n007,2,4\n")


def test_the_rank_is_chosen_with_a_table_and_a_plot(nfbench, tmp_path):
    np.save(path := tmp_path / "M.npy", planted((80, 50), 2, 0.3, 0.1)[1])
    text = nfbench("factorize", path, "--rank", "1..4", "--plot", tmp_path / "ranks.png").stdout
    assert "Held-out RMSE" in text and "Rank 2 fit" in text and (tmp_path / "ranks.png").exists()
    answer = nfbench.json("factorize", path, "--rank", "auto", "--l2", "auto", "--iterations", 5)
    assert answer["rank"] == min(answer["ranks"], key=lambda tried: tried["error"])["rank"]
    assert answer["l2"] > 0
    assert "empty range" in nfbench("factorize", path, "--rank", "4..2", status=2).stderr
