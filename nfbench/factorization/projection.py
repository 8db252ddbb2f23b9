"""The best nonnegative V for a fixed W, as the estimator's `transform` needs it."""

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from nfbench.factorization.losses import KL
from nfbench.factorization.problem import Problem
from nfbench.factorization.solvers.kl import KlSide, beta_after, padded, without_traces
from nfbench.factorization.solvers.masked import MaskedSide
from nfbench.factorization.target import times
from nfbench.formats.matrix import Matrix
from nfbench.kernels.nmf.hals import sweep_and_extrapolate

_SWEEPS, _MASKED_SWEEPS = 300, 2000
_KL_STEPS, _KL_STEPS_FROM_A_FIT, _KL_RESTART = 120, 10, 60
_KL_STEPS_IF_SMALL, _LITTLE_WORK = 1200, 200_000


def project(problem: Problem, W: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
    """The V ≥ 0 with the least objective. Each row depends on its own row of M alone."""
    known, root = problem.known, problem.target.root_scale
    if problem.loss is KL:
        return _by_multiplying(problem, W / root, None if start is None else start / root) * root
    if not known.missing:
        (l1, _), (l2, _) = problem.penalty
        return _by_least_squares(known.values, W, l1 * known.shape[1], l2 * known.shape[1])
    V = np.zeros((known.shape[0], len(W)))
    MaskedSide(problem, 0, len(W)).fit(V, np.ascontiguousarray(W.T / root), _MASKED_SWEEPS)
    return V * root


def _by_multiplying(problem: Problem, W: np.ndarray, start: np.ndarray | None) -> np.ndarray:
    M = sparse.csr_array(problem.target.matrix())
    other = padded(W, np.float64)
    other[~W.any(0)] = 0  # A column that no component has says nothing about a row.
    sums = other.sum(0)
    first = np.outer(1 / np.maximum(sums[: len(W)], 1e-30), M.sum(1) / len(W)) if start is None else start.T
    side = KlSide(problem, 0, first, M)
    steps = _KL_STEPS if start is None else _KL_STEPS_FROM_A_FIT
    for step in range(_KL_STEPS_IF_SMALL if M.nnz * len(W) <= _LITTLE_WORK else steps):
        side.update(other, sums, beta_after(step % _KL_RESTART), boldness=0.0)
    return without_traces(M, side.factor(), W).T


def _by_least_squares(M: Matrix, W: np.ndarray, l1: float, l2: float) -> np.ndarray:
    peaks = W.max(1, keepdims=True)
    lengths = peaks * np.linalg.norm(W / np.where(peaks > 0, peaks, 1), axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    unit = W / lengths
    # The ridge makes the answer unique when components depend on each other.
    gram = unit @ unit.T + 1e-10 * np.eye(len(W))
    products = np.ascontiguousarray(times(M, unit), np.float64)
    if l1 or l2:
        products = products - l1 / lengths
        gram = gram + np.diag(l2 / lengths[:, 0] ** 2)
    start, V = np.zeros_like(products), np.zeros_like(products)
    sweep_and_extrapolate(products, gram, start.copy(), start, V, 0.0, _SWEEPS, 1e-26)
    # Sweeps crawl where components are alike. Those rows are finished by an active-set method.
    gradient = gram @ V - products
    violation = np.abs(np.where(V > 0, gradient, np.minimum(gradient, 0))).max(0)
    unfinished = np.flatnonzero(violation > 1e-12 * np.abs(products).max(0))
    root = np.linalg.cholesky(gram)
    for i, wanted in zip(unfinished, np.linalg.solve(root, products[:, unfinished]).T, strict=True):
        V[:, i] = nnls(root.T, wanted, maxiter=100 * len(W))[0]
    return (V / lengths).T
