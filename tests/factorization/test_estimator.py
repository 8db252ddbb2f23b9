import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.decomposition import NMF
from sklearn.decomposition._nmf import _beta_divergence, _initialize_nmf
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from nfbench import NonnegativeFactorization
from nfbench.factorization.fit import factorize
from nfbench.factorization.known import Known
from nfbench.factorization.nndsvd import STARTS, svd_start
from tests.factorization.test_missing import planted


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_it_passes_scikit_learns_checks(loss):
    results = check_estimator(NonnegativeFactorization(beta_loss=loss), on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("init", [None, "nndsvda"])
def test_it_stands_where_nmf_stood(init):
    X, y = load_digits(return_X_y=True)
    ours, theirs = (
        make_pipeline(kind(n_components=12, init=init, random_state=0), RidgeClassifier()).fit(X, y)
        for kind in (NonnegativeFactorization, NMF)
    )
    assert ours.score(X, y) > theirs.score(X, y) - 0.04
    assert ours[0].reconstruction_err_ < 1.01 * theirs[0].reconstruction_err_
    residual = X - ours[0].inverse_transform(ours[0].transform(X))
    assert np.linalg.norm(residual) == pytest.approx(ours[0].reconstruction_err_, rel=1e-3)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"alpha_W": 0.01, "l1_ratio": 0.5},
        {"alpha_W": 0.02, "alpha_H": 0.001, "shuffle": True},
        {"solver": "mu", "beta_loss": "kullback-leibler"},
        {"solver": "mu", "beta_loss": 1, "alpha_W": 0.001, "alpha_H": 0.002, "l1_ratio": 0.7},
    ],
)
def test_the_objective_is_scikit_learns(settings):
    X, objectives = load_digits().data[:200], []
    start = _initialize_nmf(X, 5, "nndsvda", random_state=0)
    theirs, ours = (
        kind(5, init="custom", random_state=0, **settings) for kind in (NMF, NonnegativeFactorization)
    )
    for model in (theirs, ours):
        W, H = model.fit_transform(X, None, start[0].copy(), start[1].copy()), model.components_
        loss = _beta_divergence(X, W, H, theirs.beta_loss)
        assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * loss))
        l1_w, l1_h, l2_w, l2_h = theirs._compute_regularization(X)
        objectives.append(
            loss + l1_w * W.sum() + l1_h * H.sum() + (l2_w * np.sum(W**2) + l2_h * np.sum(H**2)) / 2
        )
    assert objectives[1] < 1.005 * objectives[0]
    if "alpha_W" in settings and "solver" not in settings:
        theirs.components_, theirs.tol, theirs.max_iter = ours.components_, 1e-12, 5000
        np.testing.assert_allclose(ours.transform(X), theirs.transform(X), atol=1e-5)


@pytest.mark.parametrize("init", STARTS)
def test_the_svd_starts_are_scikit_learns(init):
    X = load_digits().data[:200]
    ours, theirs = (
        svd_start(Known.of(X), 6, init, np.random.RandomState(0)),
        _initialize_nmf(X, 6, init, random_state=0),
    )
    for own, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(own, other, atol=0.05 * X.mean() if init == "nndsvdar" else 1e-5)
        assert np.array_equal(own == 0, other == 0)


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler"])
def test_a_grid_search_with_gaps_finds_the_rank(loss):
    clean, X = planted((200, 40), 3, noise=0.2, gaps=0.2)
    model = NonnegativeFactorization(init="nndsvda", beta_loss=loss, random_state=0)
    search = GridSearchCV(model, {"n_components": [1, 3, 12]}, cv=2).fit(X.clip(0))
    assert search.best_params_ == {"n_components": 3}
    assert np.std(search.inverse_transform(search.transform(X.clip(0))) - clean) < 0.15 * clean.std()


def test_duplicate_entries_add_up_and_the_input_is_left_alone():
    X = sparse.csr_array(([1.0, 2, 4, 5], [0, 0, 1, 0], [0, 3, 4]), (2, 2))
    model = NonnegativeFactorization(1)
    residual = X.toarray() - model.fit_transform(X) @ model.components_
    assert (model.reconstruction_err_, X.nnz) == (pytest.approx(np.linalg.norm(residual)), 4)


def test_what_it_lacks_is_refused_by_name():
    with pytest.raises(ValueError, match="itakura-saito"):
        NonnegativeFactorization(beta_loss="itakura-saito").fit(np.eye(3))


@pytest.mark.parametrize("is_transposed", [False, True])
def test_a_penalty_on_one_factor_acts(is_transposed):
    X, zeros = load_digits().data[:600], []
    for alpha in (0, 0.1):
        strengths = {"alpha_W": alpha, "alpha_H": 0} if is_transposed else {"alpha_W": 0, "alpha_H": alpha}
        model = NonnegativeFactorization(8, l1_ratio=1, random_state=0, max_iter=2000, **strengths)
        W = model.fit_transform(X.T if is_transposed else X)
        penalised, free = (W, model.components_.T) if is_transposed else (model.components_, W)
        zeros.append(np.mean(penalised == 0))
    assert zeros[1] > zeros[0] + 0.08
    np.testing.assert_allclose(np.sqrt(np.mean(free**2, 0)), np.sqrt(X.mean()) / 8, rtol=0.25)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_under_kl_there_are_exact_zeros_and_no_factor_runs_away():
    X = load_digits().data[:300]
    model = NonnegativeFactorization(8, beta_loss=1, alpha_W=0, alpha_H=0.1, l1_ratio=1, random_state=0)
    for W in (model.fit_transform(X), model.transform(X)):
        assert np.mean(W == 0) > 0.1 and np.mean(model.components_ == 0) > 0.4 and W.max() < 100
        assert (W @ model.components_)[X > 0].min() > 0


def test_it_warns_only_when_it_is_stopped_on_its_way(recwarn):
    X = load_digits().data[:600]
    model = NonnegativeFactorization(8, random_state=0).fit(X)
    assert not recwarn.list
    np.testing.assert_allclose(model.inverse_transform(np.ones(8)), model.components_.sum(0))
    with pytest.warns(ConvergenceWarning, match="max_iter=5"):
        model.set_params(max_iter=5).fit(X)


def test_the_default_stop_leaves_little_for_many_more_iterations():
    X = load_digits().data
    quick, thorough = factorize(X, 10), factorize(X, 10, iterations=2000)
    assert 2 * len(quick.history) < len(thorough.history)
    assert quick.relative_error < 1.001 * thorough.relative_error
