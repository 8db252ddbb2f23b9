"""A sparse matrix times a factor that has a row per component."""

import numpy as np

from nfbench.kernels.jit import Array, Csr, kernel
from nfbench.kernels.lanes import LANES, broadcast, fma, load, store

_TILE = 16  # Turning this many vertices at a time reads and writes whole cache lines.
_U = np.uint64


@kernel
def sparse_times(pattern: Csr, values: Array, factor: Array, turned: Array, products: Array) -> None:
    """products[k, i] = Σ_j M[i, j]·factor[k, j].

    `turned` is scratch space for the factor's transpose: r·n entries and one more vector.
    """
    (indptr, indices), (r, n), m = pattern, factor.shape, products.shape[1]
    padded = (r + LANES - 1) // LANES * LANES
    for first in range(0, n, _TILE):
        for k in range(_U(r)):
            for j in range(_U(first), _U(min(n, first + _TILE))):
                turned[j * _U(r) + k] = factor[k, j]
    sums, zero = np.empty(_TILE * padded, values.dtype), broadcast(np.zeros(1, values.dtype), 0)
    for first in range(0, m, _TILE):
        count = min(_TILE, m - first)
        for i in range(count):
            for part in range(0, r, 2 * LANES):
                low = high = zero
                # The last vector runs on into the next vertex; those lanes are never read back.
                for edge in range(_U(indptr[first + i]), _U(indptr[first + i + 1])):
                    value, at = broadcast(values, edge), indices[edge] * r + part
                    low = fma(value, load(turned, at), low)
                    if part + LANES < r:
                        high = fma(value, load(turned, at + LANES), high)
                store(sums, i * padded + part, low)
                if part + LANES < r:
                    store(sums, i * padded + part + LANES, high)
        for k in range(_U(r)):
            for offset in range(_U(count)):
                products[k, _U(first) + offset] = sums[offset * _U(padded) + k]
