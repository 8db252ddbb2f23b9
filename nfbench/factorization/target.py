"""The matrix to be fitted, and its error, without ever making a sparse one dense.

Inside this package both factors have a row per component: M ≈ VᵀW with V r × m and W r × n. The two
half-steps of every method are then the same code, on M and on its transpose.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from nfbench.formats.matrix import Matrix, entries

Factors = tuple[np.ndarray, np.ndarray]  # V and W
EPSILON = 1e-16  # the paper's ε, for a matrix whose largest entry is near 1
_BLOCK_CELLS = 1 << 18


def times(M: Matrix, W: np.ndarray) -> np.ndarray:
    """(M·Wᵀ)ᵀ, which has a row per component as the factors do."""
    return np.ascontiguousarray((M @ W.T).T) if sparse.issparse(M) else W @ M.T


class Target:
    """M divided by a power of 4 that brings its largest entry near 1, so that no square overflows."""

    def __init__(self, M: Matrix) -> None:
        self.shape = M.shape
        self.is_sparse = sparse.issparse(M)
        largest = max(float(entries(M).max(initial=0)), -float(entries(M).min(initial=0)))
        self.root_scale = 2.0 ** max(-511, min(511, math.frexp(largest)[1] // 2))
        self._given = M
        self._copies: dict[type, Matrix] = {}

    def matrix(self, dtype: type = np.float64) -> Matrix:
        if dtype not in self._copies:
            M = self._given
            scaled: np.ndarray = np.empty_like(entries(M), dtype)
            np.multiply(entries(M), np.float64(self.root_scale**-2), out=scaled, casting="same_kind")
            if self.is_sparse:
                scaled = sparse.csr_array((scaled, M.indices, M.indptr), M.shape)
            self._copies[dtype] = scaled
        return self._copies[dtype]

    @cached_property
    def squared_norm(self) -> float:
        flat = entries(self.matrix()).ravel("K")
        return float(flat @ flat)

    def error_from(self, products: np.ndarray, gram: np.ndarray, V: np.ndarray) -> float:
        """‖M − VᵀW‖ / ‖M‖, given products = times(M, W) and gram = WWᵀ."""
        squared = self.squared_norm - 2 * float(np.vdot(products, V)) + float(np.vdot(gram, V @ V.T))
        return math.sqrt(max(squared, 0) / self.squared_norm)

    def error(self, V: np.ndarray, W: np.ndarray) -> float:
        M = self.matrix()
        error = self.error_from(times(M, W), W @ W.T, V)
        if error > 1e-4 or self.is_sparse:
            return error
        # The formula has cancelled too many digits, so add up the residual, a few rows at a time.
        step = max(1, _BLOCK_CELLS // self.shape[1])
        blocks = (M[i : i + step] - V[:, i : i + step].T @ W for i in range(0, self.shape[0], step))
        return math.sqrt(sum(float(np.vdot(block, block)) for block in blocks) / self.squared_norm)
