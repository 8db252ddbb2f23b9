"""The multiplicative update, one component at a time, on the residual."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import summing_kernel


@summing_kernel
def update_by_rank_one(pattern: Csr, values: Array, V: Array, W: Array, gram: Array, least: float) -> None:
    """Update V (r × m) in place, for M ≈ VᵀW.

    Where M is zero the residual R_k cannot be positive. So its positive part lives on M's stored entries,
    and its negative part follows from N·w = P·w − R·w: the cost is O(r · entries), with nothing dense.
    """
    indptr, indices = pattern
    r, n = W.shape
    residual, gathered = np.empty(n), np.empty((r, n))
    for i in range(V.shape[1]):
        start, size = indptr[i], np.uint64(indptr[i + 1] - indptr[i])
        row, rows = values[start:], W
        if size < n:
            rows = gathered
            for k in range(r):
                for e in range(size):
                    gathered[k, e] = W[k, indices[start + np.int64(e)]]
        for e in range(size):
            residual[e] = row[e]
        for k in range(r):
            v = V[k, i]
            for e in range(size):
                residual[e] -= v * rows[k, e]
        for k in range(r):
            v, positive, whole = V[k, i], 0.0, 0.0
            for e in range(size):
                positive += max(residual[e] + v * rows[k, e], 0.0) * rows[k, e]
                whole += row[e] * rows[k, e]
            for j in range(r):
                whole -= V[j, i] * gram[j, k] if j != k else 0.0
            V[k, i] = max(least, v * positive / (v * gram[k, k] + max(positive - whole, 0.0)))
            step = v - V[k, i]
            for e in range(size):
                residual[e] += step * rows[k, e]
