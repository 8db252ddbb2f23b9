import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import nnls

from nfbench import InputError, UsageError, factorize
from nfbench.factorization.known import Known
from nfbench.factorization.losses import FROBENIUS
from nfbench.factorization.problem import Problem
from nfbench.factorization.projection import project
from nfbench.kernels.nmf.hals import sparse_times, sweep_and_extrapolate
from tests import twins

PAPERS = ["mu", "mu-rank1", "hals"]
ALL = [*PAPERS, "auto"]


def problems(count, seed=0, shift=0.7):
    """Matrices of mixed sign with some zeros, and a start for each."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        (m, n), r = rng.integers(8, 30, 2), rng.integers(1, 4)
        yield (
            (rng.normal(size=(m, n)) + shift) * (rng.random((m, n)) < 0.6),
            rng.random((m, r)),
            rng.random((r, n)),
        )


def true_error(M, fit):
    return np.linalg.norm(M - fit.V @ fit.W) / np.linalg.norm(M)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("method", PAPERS)
def test_each_rule_equals_its_twin(method, form):
    for M, V, W in problems(20):
        fit = factorize(form(M), len(W), method, init=(V, W), iterations=5)
        np.testing.assert_allclose(fit.V @ fit.W, np.matmul(*twins.factorize(M, V, W, method, 5)), atol=1e-8)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("r", "n"), [(1, 5), (7, 64), (17, 150), (40, 99)])
def test_the_fast_kernels_equal_their_twins(r, n, dtype):
    rng = np.random.default_rng(0)
    M, other = (
        sparse.random_array((n, 90), density=0.3, rng=0, format="csr", dtype=dtype),
        rng.random((r, 90)) ** 4,
    )
    ahead, previous, updated, products = (rng.random((4, r, n)) / r).astype(dtype)
    expected = twins.hals_half_step(
        M.toarray(), twins.hals_half_step(M.toarray(), ahead.T * 1.0, other), other
    ).T
    pattern = M.indptr.astype(np.int64), M.indices.astype(np.int32)
    sparse_times(pattern, M.data, other.astype(dtype), np.zeros(r * 90 + 16, dtype), products)
    sweep_and_extrapolate(products, other @ other.T, ahead, previous, updated, 0.5, 2, 0.0)
    np.testing.assert_allclose(updated, expected, atol=100 * np.finfo(dtype).eps)
    np.testing.assert_allclose(
        ahead, np.maximum(0, 1.5 * expected - 0.5 * previous), atol=200 * np.finfo(dtype).eps
    )


@pytest.mark.parametrize("method", PAPERS)
def test_no_update_raises_the_error(method):
    for M, V, W in problems(30, seed=1, shift=0.1):
        errors = [
            step.relative_error for step in factorize(M, len(W), method, init=(V, W), iterations=30).history
        ]
        assert (np.diff(errors) < 1e-12).all()


@pytest.mark.parametrize("method", PAPERS)
def test_at_rank_one_each_is_the_power_method(method):
    for M, V, W in problems(10, seed=2):
        M, w = np.abs(M), W[0]
        fit = factorize(M, 1, method, init=(V[:, :1], W[:1]), iterations=3)
        for _ in range(3):
            w = M.T @ (M @ w)
        np.testing.assert_allclose(fit.W[0] / fit.W.sum(), w / w.sum(), atol=1e-12)


def test_on_cbcl_hals_beats_mu_rank1_beats_mu(public_data):
    errors = [
        factorize(public_data / "matrices" / "CBCL.mat", 40, m, iterations=25).relative_error for m in ALL
    ]
    assert errors[0] > errors[1] > errors[2] > errors[3]


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_auto_ends_at_a_stationary_point_and_reports_its_true_error(form):
    for M, _, W in problems(15, seed=3):
        fit = factorize(form(M), len(W))
        assert fit.stopped_by == "convergence"
        assert fit.relative_error == pytest.approx(true_error(M, fit), rel=1e-9)
        polished = factorize(M, len(W), "hals", init=(fit.V, fit.W), iterations=300)
        assert polished.relative_error > fit.relative_error * (1 - 1e-6)


def test_an_exact_product_is_fitted_beyond_float32():
    rng = np.random.default_rng(0)
    M = rng.random((40, 4)) ** 3 @ rng.random((4, 70)) ** 3
    fit = factorize(M, 4)
    assert true_error(M, fit) < 1e-10 and fit.relative_error < 1e-10


def test_a_dead_component_is_revived():
    M = np.kron(np.diag([3.0, 2, 1]), np.ones((5, 6)))
    V, W = np.zeros((15, 3)), np.zeros((3, 18))
    V[:5, 0], W[0, :6] = 1, 3
    V[:5, 1:], W[1:, :6] = 1e-3, 1e-3
    assert factorize(M, 3, init=(V, W)).relative_error < 1e-6


@pytest.mark.parametrize("method", ALL)
def test_extreme_and_degenerate_matrices(method):
    M = np.pad(np.outer([1, 2, 3], [4, 0, 5, 6]), 1)
    for scale in (1, 1e-30, 1e30, 1e-300, 1e300, np.float32(1e30)):
        for given in (M * scale, sparse.csr_array(M * scale)):
            fit = factorize(given, 2, method, iterations=200)
            np.testing.assert_allclose(fit.V @ fit.W / scale, M, atol=2e-2)
    for hopeless, error in ((np.zeros((3, 4)), 0), (-np.ones((3, 4)), 1), (np.zeros((0, 4)), 0)):
        fit = factorize(hopeless, 2, method)
        assert (fit.relative_error, fit.V.any(), fit.W.shape) == (error, False, (2, 4))


def test_auto_is_not_trapped_at_zero_by_a_mostly_negative_matrix():
    M = np.full((30, 40), -9.0)
    M[:2, :3], M[7, 9] = 1, 2
    fit = factorize(M, 5)
    np.testing.assert_allclose(fit.V @ fit.W, M.clip(0), atol=1e-2)


@pytest.mark.parametrize("method", ALL)
def test_a_huge_sparse_matrix_is_never_made_dense(method):
    M = sparse.random_array(
        (300_000, 300_000), density=1e-7, rng=0, data_sampler=lambda size: np.linspace(-1, 2, size)
    )
    assert factorize(M, 2, method, iterations=3).relative_error <= 1


def test_arguments_are_not_modified_and_limits_stop_it():
    M, V, W = next(problems(1))
    copies = [array.copy() for array in (M, V, W)]
    fit = factorize(M, len(W), init=(V, W), iterations=7)
    assert all(map(np.array_equal, (M, V, W), copies))
    assert ([step.iteration for step in fit.history], fit.stopped_by) == (list(range(8)), "iterations")
    assert factorize(M, 3, time_limit=0.01, tolerance=0).stopped_by == "time_limit"


def test_projection_equals_nnls():
    for M, _, W in problems(10, seed=4):
        np.testing.assert_allclose(
            project(Problem(Known.of(M), FROBENIUS), W + 5), [nnls(W.T + 5, row)[0] for row in M], atol=1e-6
        )


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"M": [[1, 2], [np.inf, 1]]}, InputError, "row 1, column 0 is infinite"),
        ({"M": [[1, 2], [np.nan, 1]], "method": "hals"}, UsageError, "hals does not handle missing entries"),
        ({"method": "mu", "loss": "kl", "l1": 1}, UsageError, "does not handle the loss kl or penalties"),
        ({"M": [[1, 2], [-1, 1]], "loss": "kl"}, InputError, "row 1, column 0 is negative"),
        ({"rank": 10**7}, UsageError, "needs about .* GB"),
        ({"rank": "best"}, UsageError, "rank must be"),
        ({"l2": -1}, UsageError, "l2 must be"),
        ({"M": [[1]], "l2": "auto"}, InputError, "too few known cells"),
        ({"rank": 0}, UsageError, "rank must be"),
        ({"method": "hlas"}, UsageError, "Did you mean 'hals'"),
        ({"init": (np.ones((3, 1)), np.ones((1, 2)))}, InputError, r"V must have the shape \(2, 1\)"),
        ({"init": (np.ones((2, 1)), [[1, -1]])}, InputError, "W has a negative.*column 1"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        factorize(**{"M": np.eye(2), "rank": 1} | arguments)
