"""Nonnegative least squares for each row of a factor, over that row's known entries alone."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import prefetch
from nfbench.kernels.jit import summing_kernel

_AHEAD, _PER_LINE = 24, 8  # cells whose rows are fetched early; values in a cache line
_CHUNK = 128  # cells gathered at once, which then stay in the first-level cache
_NOTHING = 1e-13  # of the base's diagonal; less is the rounding left by subtracting the missing cells
_U = np.uint64


@summing_kernel
def fit_rows(
    cells: Csr,
    values: Array,
    base: Array,
    sign: float,
    other: Array,
    products: Array,
    penalties: Array,
    order: Array,
    sweeps: int,
    factor: Array,
) -> float:
    """Lower ½vᵀGv − pᵀv + l1·Σv + ½·l2·‖v‖² over v ≥ 0 for each row v of `factor`, by coordinate sweeps.

    G is `base` plus `sign` times Σ wwᵀ over the row's cells, where w is that cell's row of `other`. p is its
    row of `products`, to which Σ value·w is first added if the cells have `values`. (l1, l2) is its row of
    `penalties`. Return Σ (vᵀGv − 2pᵀv): the squared error less ‖M‖².
    """
    indptr, indices = cells
    r = factor.shape[1]
    gain = 0.0
    gram, gathered, slope = np.zeros((r, r + 3)), np.zeros((r + 3, _CHUNK)), np.empty(r)
    for i in range(len(factor)):
        for k in range(_U(r)):
            for j in range(_U(r)):
                gram[k, j] = base[k, j]
        for first in range(indptr[i], indptr[i + 1], _CHUNK):
            count = _U(min(_CHUNK, indptr[i + 1] - first))
            for cell in range(count):
                source = _U(indices[_U(first) + cell])
                coming = indices[min(_U(first + _AHEAD) + cell, _U(len(indices) - 1))] * r
                for offset in range(0, r + _PER_LINE - 1, _PER_LINE):
                    prefetch(other, coming + min(offset, r - 1))
                for k in range(_U(r)):
                    gathered[k, cell] = other[source, k]
            for k in range(_U(r)):
                dot = 0.0
                for cell in range(count if len(values) else _U(0)):
                    dot += gathered[k, cell] * values[_U(first) + cell]
                products[i, k] += dot
                for j in range(_U(0), k + _U(1), _U(4)):  # Four sums at once hide the adder's latency.
                    a = b = c = d = 0.0
                    for cell in range(count):
                        own = gathered[k, cell]
                        a, b = a + own * gathered[j, cell], b + own * gathered[j + _U(1), cell]
                        c, d = c + own * gathered[j + _U(2), cell], d + own * gathered[j + _U(3), cell]
                    for place, dot in enumerate((a, b, c, d)):
                        gram[k, j + _U(place)] += sign * dot
        for k in range(_U(r)):
            for j in range(k):
                gram[j, k] = gram[k, j]
        l1, l2 = penalties[i, 0], penalties[i, 1]
        for k in range(_U(r)):
            dot = 0.0
            for j in range(_U(r)):
                dot += gram[k, j] * factor[i, j]
            slope[k] = dot - products[i, k]
        for _ in range(sweeps):
            moved = False
            for place in range(r):
                at = _U(order[place])
                if gram[at, at] + l2 > _NOTHING * base[at, at] + 1e-200:
                    step = max(-factor[i, at], -(slope[at] + l1 + l2 * factor[i, at]) / (gram[at, at] + l2))
                    moved |= abs(step) > 1e-13 * factor[i, at]
                    factor[i, at] += step
                    for j in range(_U(r)):
                        slope[j] += step * gram[at, j]
            if not moved:
                break
        for k in range(_U(r)):
            gain += factor[i, k] * (slope[k] - products[i, k])
    return gain
