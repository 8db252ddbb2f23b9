"""`factorize` as a scikit-learn transformer."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from nfbench.datasets.inputs import Input
from nfbench.errors import InputError, UsageError, check_count, unknown
from nfbench.factorization.fit import (
    DEFAULT_TOLERANCE,
    Data,
    check_method,
    check_rank,
    check_strength,
    checked_stopping,
    threads,
)
from nfbench.factorization.losses import FROBENIUS, KL, Loss
from nfbench.factorization.problem import Penalty, Problem
from nfbench.factorization.projection import project
from nfbench.factorization.result import Step
from nfbench.factorization.selection import HeldOut
from nfbench.factorization.solvers.run import minimise, start_for
from nfbench.formats.matrix import Matrix, entries

try:
    from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.utils import Tags, check_array, check_random_state
    from sklearn.utils.validation import check_is_fitted, validate_data

    from nfbench.factorization.nndsvd import STARTS, svd_start
except ImportError as error:
    raise ImportError('NonnegativeFactorization needs scikit-learn: pip install ".[sklearn]"') from error

_INPUT: dict[str, object] = {
    "accept_sparse": "csr",
    "dtype": [np.float64, np.float32],
    "ensure_all_finite": "allow-nan",
}
_LOSSES: dict[str | float, Loss] = {"frobenius": FROBENIUS, 2: FROBENIUS, "kullback-leibler": KL, 1: KL}
_SAID_EVERY = 10  # iterations
_MOVING = 1e-4  # a share of the error, gained in as many iterations
_AS_GOOD_AS_EXACT = 1e-6  # a relative error


def _say(step: Step) -> None:
    if step.iteration % _SAID_EVERY == 1:
        print(
            f"Iteration {step.iteration} after {step.seconds:.3f} s: relative error {step.relative_error:.6g}"
        )


def _is_still_moving(history: list[Step]) -> bool:
    errors = [step.relative_error for step in history[-_SAID_EVERY - 1 :]]
    return errors[-1] > _AS_GOOD_AS_EXACT and abs(errors[0] - errors[-1]) > _MOVING * errors[-1]


def _root_of_loss(problem: Problem, V: np.ndarray, W: np.ndarray) -> float:
    """√(2 · loss), as scikit-learn reports it. For the Frobenius loss that is ‖X − VW‖."""
    target, known, loss = problem.target, problem.known, problem.loss
    root = target.root_scale
    V, W = V.T.astype(np.float64) / root, W.astype(np.float64) / root
    if entries(known.values).any():
        value = loss.value(target, loss.relative_error(target, known, V, W))
    else:
        value = known.sum_fitted(V, W, loss.degree) / loss.degree
    return math.sqrt(2 * max(value, 0)) * root**loss.degree


class NonnegativeFactorization(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """A stand-in for scikit-learn's ``NMF`` that is faster and also takes negative entries and NaN.

    The parameters that it shares with ``NMF`` set the same objective and the same start. Either `solver`
    runs the fastest method for that objective. `method`, `time_limit` and `tol` are those of
    `nfbench.factorize`, and ``init=None`` is random.

    >>> model = NonnegativeFactorization(n_components=1, random_state=0)
    >>> model.inverse_transform(model.fit_transform([[1, 2, -5], [2, 4, -5]])).round(3).tolist()
    [[1.0, 2.0, 0.0], [2.0, 4.0, 0.0]]
    """

    # A model that was pickled before it had these parameters finds them here.
    solver: str = "cd"
    beta_loss: str | float = "frobenius"
    alpha_W: float = 0.0
    alpha_H: float | str = "same"
    l1_ratio: float = 0.0
    verbose: int = 0
    shuffle: bool = False

    def __init__(
        self,
        n_components: int | str | None = None,
        *,
        init: str | None = None,
        solver: str = "cd",
        beta_loss: str | float = "frobenius",
        method: str = "auto",
        max_iter: int | None = 200,
        tol: float = DEFAULT_TOLERANCE,
        time_limit: float | None = None,
        random_state: int | np.random.RandomState | None = None,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        verbose: int = 0,
        shuffle: bool = False,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.method = method
        self.max_iter = max_iter
        self.tol = tol
        self.time_limit = time_limit
        self.random_state = random_state
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.verbose = verbose
        self.shuffle = shuffle

    def _penalty(self) -> Penalty:
        of_v, ratio = check_strength("alpha_W", self.alpha_W), check_strength("l1_ratio", self.l1_ratio)
        of_w = of_v if self.alpha_H == "same" else check_strength("alpha_H", self.alpha_H)
        if ratio > 1:
            raise UsageError(f"l1_ratio is a share from 0 to 1, not {ratio}")
        return Penalty((of_v * ratio, of_w * ratio), (of_v * (1 - ratio), of_w * (1 - ratio)))

    @contextmanager
    def _posed(self, X: Input) -> Iterator[Problem]:
        if self.solver not in ("cd", "mu"):
            raise unknown("solver", str(self.solver), ("cd", "mu"))
        if self.beta_loss not in tuple(_LOSSES):
            raise UsageError(
                f"beta_loss={self.beta_loss!r} is not supported; use 'frobenius' or 'kullback-leibler'"
            )
        data = Data(X, None, {})
        loss = _LOSSES[self.beta_loss]
        try:
            data.check_for(loss)
        except InputError as error:  # scikit-learn's tools look for these words.
            raise InputError(f"Negative values in data passed to {type(self).__name__}; {error}") from None
        with threads(None) as mapping:
            is_hurried = self.time_limit is None and self.tol >= DEFAULT_TOLERANCE
            yield Problem(data.known, loss, self._penalty(), map=mapping, is_hurried=is_hurried)

    def _start(
        self, problem: Problem, rng: np.random.RandomState, W: Matrix | None, H: Matrix | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if self.init not in (None, "random", "custom", *STARTS):
            raise unknown("init", str(self.init), ("random", "custom", *STARTS))
        if (self.init == "custom") != (W is not None and H is not None):
            raise UsageError('init="custom" and the arguments W and H go together')
        shape = problem.known.shape
        if self.n_components in (None, "auto"):
            rank = shape[1] if H is None else np.shape(H)[0]
        else:
            rank = check_rank(check_count("n_components", self.n_components), shape)
        given = (W, H) if self.init == "custom" else None
        if self.init in STARTS:
            given = svd_start(problem.known, rank, self.init, rng)
        return start_for(shape, rank, given, int(rng.randint(2**31 - 1)))

    def _fit(self, problem: Problem, W: Matrix | None, H: Matrix | None, dtype: type) -> np.ndarray:
        rng = check_random_state(self.random_state)
        stopping = checked_stopping(self.max_iter, self.time_limit, self.tol)
        start = self._start(problem, rng, W, H)
        if self.shuffle and self.solver == "cd":
            problem = replace(problem, shuffling=np.random.default_rng(rng.randint(2**31 - 1)))
        check_method(self.method, problem)
        fit = minimise(problem, start, stopping, self.method, _say if self.verbose else None)
        self.components_: np.ndarray = fit.W.astype(dtype)
        self.n_components_ = self._n_features_out = len(fit.W)
        self.n_iter_ = max(1, fit.history[-1].iteration)
        if fit.stopped_by == "iterations" and self.tol and _is_still_moving(fit.history):
            message = f"The fit was still improving after max_iter={self.max_iter} iterations; allow it more."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return fit.V.T

    def fit(
        self, X: Input, y: object = None, W: Matrix | None = None, H: Matrix | None = None
    ) -> "NonnegativeFactorization":
        """`W` and `H` are the start under ``init="custom"``, in scikit-learn's letters: X ≈ WH."""
        X = validate_data(self, X, **_INPUT)
        with self._posed(X) as problem:
            weights = self._fit(problem, W, H, X.dtype)
            self.reconstruction_err_ = _root_of_loss(problem, weights, self.components_)
        return self

    def fit_transform(
        self, X: Input, y: object = None, W: Matrix | None = None, H: Matrix | None = None
    ) -> np.ndarray:
        X = validate_data(self, X, **_INPUT)
        with self._posed(X) as problem:
            fitted = self._fit(problem, W, H, X.dtype)
            weights = project(problem, self.components_.astype(np.float64), fitted).astype(X.dtype)
            self.reconstruction_err_ = _root_of_loss(problem, weights, self.components_)
        return weights

    def transform(self, X: Input) -> np.ndarray:
        """The nonnegative weights that best rebuild each sample's known entries from `components_`."""
        check_is_fitted(self)
        X = validate_data(self, X, reset=False, **_INPUT)
        with self._posed(X) as problem:
            return project(problem, self.components_.astype(np.float64)).astype(X.dtype)

    def inverse_transform(self, X: Input) -> np.ndarray:
        check_is_fitted(self)
        return check_array(X, accept_sparse=True, ensure_2d=False) @ self.components_

    def score(self, X: Input, y: object = None) -> float:
        """Minus the error on 15% of the known entries, when each sample's weights are fitted to its others.

        The error on the entries that were fitted would always favour more components and no penalty.
        """
        check_is_fitted(self)
        with self._posed(validate_data(self, X, reset=False, **_INPUT)) as problem:
            held = HeldOut(problem, seed=0, needs_columns=False)
            components = self.components_.astype(np.float64)
            return -held.error(project(held.rest, components).T, components)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        tags.input_tags.positive_only = self.beta_loss in ("kullback-leibler", 1)
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
