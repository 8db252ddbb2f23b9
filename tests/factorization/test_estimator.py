import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.decomposition import NMF
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from nfbench import NonnegativeFactorization


def test_it_passes_scikit_learns_checks():
    results = check_estimator(NonnegativeFactorization(), on_skip=None)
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
