"""Missing entries, penalties, the Kullback-Leibler loss, and choices by held-out cells."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import kl_div

from nfbench import UsageError, choose_rank, factorize
from nfbench.datasets.inputs import load
from nfbench.factorization.known import Known
from nfbench.factorization.losses import FROBENIUS, KL
from nfbench.factorization.problem import Penalty, Problem
from nfbench.factorization.solvers.kl import KlSide, padded
from nfbench.factorization.solvers.masked import Masked, MaskedSide

SHARES = [0.1, 0.7]  # of gaps: the first is stored by its gaps, and the second by its known cells


def planted(shape, rank, noise=0.0, gaps=0.0, seed=0):
    rng = np.random.default_rng(seed)
    clean = rng.random((shape[0], rank)) @ rng.random((rank, shape[1]))
    M = clean + rng.normal(0, noise * clean.std(), shape)
    return clean, np.where(rng.random(shape) < gaps, np.nan, M)


def counts(gaps):
    rng = np.random.default_rng(0)
    return np.where(rng.random((40, 300)) < gaps, np.nan, rng.poisson(0.7, (40, 300)))


def objective(M, V, W, loss, l1, l2):
    known = ~np.isnan(M)
    terms = kl_div(M, V @ W) if loss == "kl" else (M - V @ W) ** 2 / 2
    paid = known.sum(1) @ (l1 * V + l2 * V**2 / 2).sum(1) + known.sum(0) @ (l1 * W + l2 * W**2 / 2).sum(0)
    return terms[known].sum() + paid


@pytest.mark.parametrize("gaps", SHARES)
def test_the_masked_kernel_against_its_twin(gaps):
    rng, problem = (
        np.random.default_rng(1),
        Problem(Known.of(counts(gaps) - 0.5), FROBENIUS, Penalty((0.2, 0), (0.3, 0))),
    )
    M, known = problem.target.matrix(), ~np.isnan(counts(gaps))
    M, ((l1, _), (l2, _)) = M.toarray() if sparse.issparse(M) else M, problem.scaled_penalty
    V, W = rng.random((40, 5)) / 9, rng.random((300, 5))
    twin, n = V.copy(), known.sum(1)
    for k in [*range(5)] * 3:
        rest = known * (M - twin @ W.T + np.outer(twin[:, k], W[:, k]))
        twin[:, k] = np.maximum(0, (rest @ W[:, k] - l1 * n) / (known @ W[:, k] ** 2 + l2 * n))
    gain = MaskedSide(problem, 0, 5).fit(V, W, 3)
    np.testing.assert_allclose(V, twin, atol=1e-12)
    assert twin.any()
    assert gain + np.sum(M**2) == pytest.approx(np.sum(known * (M - V @ W.T) ** 2))


@pytest.mark.parametrize("gaps", [0, *SHARES])
@pytest.mark.parametrize(("rank", "is_dense", "l2"), [(3, False, 0), (20, True, 0.3), (37, False, 0.3)])
def test_the_kl_kernels_against_their_twin(gaps, rank, is_dense, l2):
    rng, problem = np.random.default_rng(1), Problem(Known.of(counts(gaps)), KL, Penalty((0.2, 0), (l2, 0)))
    M, known = problem.target.matrix(np.float32), ~np.isnan(counts(gaps))
    V, W, n = rng.random((40, rank)), rng.random((rank, 300)) / rank, known.sum(1, keepdims=True)
    side, other = KlSide(problem, 0, V.T, M, is_dense), padded(W, np.float32)
    measured = side.update(other, other.sum(0), beta=0.4, boldness=0, measures=True)
    X, ((l1, _), _) = M.toarray() if sparse.issparse(M) else M, problem.scaled_penalty
    gain, cost = V * ((X / (V @ W)) @ W.T), known @ W.T + l1 * n
    twin = 2 * gain / (cost + np.sqrt(cost**2 + 4 * l2 * n * gain))
    np.testing.assert_allclose(side.factor().T, twin, rtol=1e-4)
    np.testing.assert_allclose(side.ahead[:, :rank], np.maximum(twin + 0.4 * (twin - V), twin / 2), rtol=1e-3)
    assert measured - X.sum() == pytest.approx(kl_div(X, V @ W)[known].sum(), rel=1e-4)


def test_with_nothing_missing_the_masked_method_equals_the_plain_one():
    _, M = planted((30, 20), 2, noise=0.2)
    rng = np.random.default_rng(0)
    solver = Masked(Problem(Known.of(M), FROBENIUS), rng.random((2, 30)), rng.random((2, 20)))
    assert [solver.step() for _ in range(300)][-1] == pytest.approx(factorize(M, 2).relative_error, rel=1e-6)
    for same in (
        factorize(np.ma.array(M, mask=False), 2),
        factorize(sparse.csr_array(M), 2, absent="missing"),
    ):
        assert same.relative_error == pytest.approx(factorize(M, 2).relative_error)


@pytest.mark.parametrize("gaps", SHARES)
def test_every_way_to_leave_a_cell_out_gives_one_fit(gaps, tmp_path):
    M = counts(gaps)
    hidden, frame = np.isnan(M), pd.DataFrame(M).add_prefix("c").rename(index="r{}".format)
    frame.to_csv(tmp_path / "blank.csv")
    frame.to_csv(tmp_path / "na.csv", na_rep="NA")
    listed = sparse.coo_array((M[~hidden], np.nonzero(~hidden)), M.shape)
    settings = {"rank": 2, "iterations": 20, "l2": 0.01}
    wanted = factorize(M, **settings)
    fits = [
        factorize(np.ma.array(np.where(hidden, held, M), mask=hidden), **settings)
        for held in (0, 1e9, np.inf)
    ]
    fits += [
        factorize(given, **settings) for given in (frame, frame.astype("Int64"), *tmp_path.glob("*.csv"))
    ]
    fits += [factorize(given, absent="missing", **settings) for given in (listed, tmp_path / "blank.csv")]
    for fit in fits:
        assert fit.missing == hidden.sum()
        np.testing.assert_allclose(fit.V @ fit.W, wanted.V @ wanted.W, atol=1e-8)
    assert factorize(tmp_path / "blank.csv", absent="zero", **settings).missing == 0


@pytest.mark.parametrize("gaps", [0, *SHARES])
@pytest.mark.parametrize(("loss", "l1", "l2"), [("frobenius", 0.02, 0.05), ("kl", 0, 0), ("kl", 0.02, 0.05)])
def test_the_fit_is_stationary_for_the_documented_objective(gaps, loss, l1, l2):
    M = 7 * counts(gaps)[:, :30]
    fit = factorize(M, 2, loss=loss, l1=l1, l2=l2)
    assert fit.objective == pytest.approx(objective(M, fit.V, fit.W, loss, l1, l2))
    rng = np.random.default_rng(0)
    for _ in range(20):
        V, W = (factor * (1 + 1e-2 * rng.normal(size=factor.shape)) for factor in (fit.V, fit.W))
        assert objective(M, V, W, loss, l1, l2) > fit.objective
    for V, W in ((1.02 * fit.V, fit.W / 1.02), (fit.V / 1.02, 1.02 * fit.W)):
        assert objective(M, V, W, loss, l1, l2) > fit.objective * (1 - 1e-9)


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_gaps_are_filled_and_no_thread_changes_the_result(loss):
    clean, M = planted((900, 300), 4, gaps=0.6)
    one, two = (factorize(M, 4, loss=loss, iterations=250, jobs=jobs) for jobs in (1, 2))
    assert np.abs(one.V @ one.W - clean).max() < 0.1
    assert np.array_equal(one.V, two.V)


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
def test_labels_and_what_has_nothing_known(caplog, loss):
    frame = pd.DataFrame({"tea": [1, 2, None], "jam": [3, None, None], "ham": np.nan}, ["ann", "bob", "cy"])
    fit = factorize(frame, 1, loss=loss)
    assert fit.predict("bob", "jam") == pytest.approx(6, rel=1e-2)
    assert pickle.loads(pickle.dumps(fit)).predict(["cy", "ann"], ["tea", "ham"]).tolist() == [0, 0]
    assert "nothing is known in 1 row, first 'cy'" in caplog.text
    with pytest.raises(UsageError, match="Did you mean 'bob'"):
        fit.predict("bobb", "jam")


@pytest.mark.parametrize(("rank", "gaps"), [(3, 0.0), (7, 0.3), (15, 0.15)])
def test_planted_ranks_are_recovered(rank, gaps):
    choice = choose_rank(planted((300, 120), rank, 0.3, gaps)[1], range(rank - 2, rank + 3))
    assert (choice.rank, len(choice.errors)) == (rank, 5)


def test_the_rank_of_counts_and_of_a_large_sparse_matrix(monkeypatch):
    monkeypatch.setattr("nfbench.factorization.selection._MOST_ZEROS", 3000)
    rng = np.random.default_rng(0)
    M = sparse.csr_array(rng.poisson(rng.gamma(0.2, 2, (300, 4)) @ rng.gamma(0.2, 2, (4, 200))))
    assert factorize(M, "auto", loss="kl").rank == 4


def test_real_ratings_are_predicted(public_data):
    ratings = load(public_data / "real" / "movielens-100k.txt.gz", True).values.tocoo()
    held = np.random.default_rng(0).random(ratings.nnz) < 0.2
    rest = sparse.coo_array((ratings.data[~held], (ratings.row[~held], ratings.col[~held])), ratings.shape)
    fit = factorize(rest, 10, absent="missing", l2="auto", iterations=100)
    assert np.std(fit.predict(ratings.row[held], ratings.col[held]) - ratings.data[held]) < 0.92


def test_a_total_that_skips_a_column_with_gaps_is_left_out(tmp_path):
    (path := tmp_path / "t.csv").write_text("user,tea,jam,ham\nann,1.5,,3\nbob,2,4,NA\nTotal,3.5,4,\n")
    assert list(factorize(path, 1, iterations=1).row_labels) == ["ann", "bob"]
