"""HALS with repeated sweeps, and with extrapolation and restarts (Ang and Gillis, 2019)."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.factorization.target import Target
from nfbench.kernels.hals import sweep_and_extrapolate
from nfbench.kernels.lanes import LANES
from nfbench.kernels.sparse_product import sparse_times

_FIRST_BETA, _BETA_GROWTH, _CEILING_GROWTH, _BETA_CUT = 0.5, 1.05, 1.01, 1.5
_MOST_SWEEPS, _ENOUGH_CHANGE = 20, 0.01
_SPARSE_COST = 12  # of a stored entry in a product, against a dense one


class _Side:
    """One factor, with every buffer that its update needs: allocating them anew would cost as much."""

    def __init__(self, M: Any, rank: int) -> None:
        self.M = M.tocsr() if sparse.issparse(M) else M
        self.accepted, self.ahead, self.updated, self.products = np.zeros((4, rank, M.shape[0]), M.dtype)
        # Sweeps may take about half as long as the product, which is what they are there to save.
        product_cost = M.size * (_SPARSE_COST if sparse.issparse(M) else 1)
        self.sweeps = min(_MOST_SWEEPS, 1 + product_cost // (2 * self.ahead.size))
        if sparse.issparse(M):
            self._pattern = self.M.indptr.astype(np.int64), self.M.indices.astype(np.int32)
            self._turned = np.zeros(rank * M.shape[1] + LANES, M.dtype)

    def update(self, other: np.ndarray, beta: float, sweeps: int) -> np.ndarray:
        """Fit this factor to the other, and return the other's Gram matrix."""
        if sparse.issparse(self.M):
            sparse_times(self._pattern, self.M.data, other, self._turned, self.products)
        else:
            np.matmul(other, self.M.T, out=self.products)
        gram = (other @ other.T).astype(np.float64)
        sweep_and_extrapolate(
            self.products, gram, self.ahead, self.accepted, self.updated, beta, sweeps, _ENOUGH_CHANGE
        )
        return gram


class Descent:
    """Each step updates both factors from points extrapolated by beta, which grows while the error falls."""

    factors: tuple[np.ndarray, np.ndarray]  # of the last step; the next one overwrites them
    strengths: np.ndarray  # the squared norm of each of their components

    def __init__(self, target: Target, rank: int, dtype: Any) -> None:
        self.target, self.dtype, M = target, dtype, target.matrix(dtype)
        self._v, self._w = _Side(M, rank), _Side(M.T, rank)
        # The error needs an extra Gram matrix of the factor that comes second, so that is the shorter one.
        self._long, self._short = (self._v, self._w) if M.shape[0] >= M.shape[1] else (self._w, self._v)

    def start(self, V: np.ndarray, W: np.ndarray, plain_steps: int) -> None:
        """The first `plain_steps` are ordinary HALS, while the components are still finding their places."""
        for side, factor in ((self._v, V), (self._w, W)):
            side.accepted[:] = side.ahead[:] = factor
        self._plain_steps, self._error = plain_steps, math.inf
        self._beta = self._good_beta = _FIRST_BETA
        self._ceiling = 1.0
        if plain_steps and self._long is self._w:  # HALS starts with V.
            self._v.update(self._w.ahead, 0.0, 1)

    def step(self) -> float:
        """Return the relative error of `factors`."""
        long, short = self._long, self._short
        is_plain, self._plain_steps = self._plain_steps > 0, self._plain_steps - 1
        beta = 0.0 if is_plain else self._beta
        long.update(short.ahead, beta, 1 if is_plain else long.sweeps)
        gram = short.update(long.ahead, beta, 1 if is_plain else short.sweeps)
        error = self.target.error_from(short.products, gram, short.updated.astype(np.float64))
        self.factors = (long.ahead, short.updated) if long is self._v else (short.updated, long.ahead)
        if error < 1e-5 and self.dtype == np.float64:
            error = self.target.error(*self.factors)
        self.strengths = gram.diagonal() * np.einsum("ki,ki->k", short.updated, short.updated)
        if error > self._error and not is_plain:
            # Restart: go on from here, without the momentum.
            long.accepted[:] = long.ahead
            short.accepted[:] = short.ahead[:] = short.updated
            self._ceiling, self._beta = self._good_beta, beta / _BETA_CUT
        else:
            for side in (long, short):
                side.accepted, side.updated = side.updated, side.accepted
            if not is_plain:
                self._good_beta, self._beta = beta, min(self._ceiling, beta * _BETA_GROWTH)
                self._ceiling = min(1.0, self._ceiling * _CEILING_GROWTH)
        self._error = error
        return error
