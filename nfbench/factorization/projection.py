"""The best nonnegative V for a fixed W."""

from typing import Any

import numpy as np
from scipy.optimize import nnls

from nfbench.factorization.target import times
from nfbench.kernels.hals import sweep_and_extrapolate

_SWEEPS = 300


def project(M: Any, W: np.ndarray) -> np.ndarray:
    """The V ≥ 0 that minimises ‖M − VW‖. Each row depends on its own row of M alone."""
    peaks = W.max(1, keepdims=True)
    lengths = peaks * np.linalg.norm(W / np.where(peaks > 0, peaks, 1), axis=1, keepdims=True)
    lengths[lengths == 0] = 1
    unit = W / lengths
    # The ridge makes the answer unique when components depend on each other.
    products, gram = np.ascontiguousarray(times(M, unit), np.float64), unit @ unit.T + 1e-10 * np.eye(len(W))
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
