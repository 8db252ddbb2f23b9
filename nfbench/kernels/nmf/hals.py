"""HALS sweeps on blocks of columns that stay in the first-level cache, and the sparse product they need."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.simd import LANES, broadcast, fma, load, maximum, store

BLOCK = 4 * LANES
_TILE = 16  # Turning this many vertices at a time reads and writes whole cache lines.
_U = np.uint64


@helper
def _aligned(count: int, like: Array) -> Array:
    raw = np.zeros(count + LANES, like.dtype)
    skip = (-np.int64(raw.ctypes.data) % 64) // like.itemsize
    return raw[skip : skip + count]


@helper
def _sweep(h: Array, target: Array, coupling: Array, diagonal: Array, numbers: Array, change: Array) -> float:
    """Update each component of a block in turn. Return the squared change, weighted by `diagonal`."""
    r = len(diagonal)
    total = zero = broadcast(numbers, 0)
    for k in range(r):
        at = k * BLOCK
        a, b = load(target, at), load(target, at + LANES)
        c, d = load(target, at + 2 * LANES), load(target, at + 3 * LANES)
        for j in range(r):
            weight, source = broadcast(coupling, k * r + j), j * BLOCK
            a, b = fma(weight, load(h, source), a), fma(weight, load(h, source + LANES), b)
            c, d = fma(weight, load(h, source + 2 * LANES), c), fma(weight, load(h, source + 3 * LANES), d)
        for part, value in enumerate((a, b, c, d)):
            step = maximum(value, zero) - load(h, at + part * LANES)
            total = fma(step * broadcast(diagonal, k), step, total)
            store(h, at + part * LANES, maximum(value, zero))
    store(change, 0, total)
    squared = 0.0
    for lane in range(LANES):
        squared += change[lane]
    return squared


@kernel
def sweep_and_extrapolate(
    products: Array,
    gram: Array,
    ahead: Array,
    previous: Array,
    updated: Array,
    beta: float,
    most: int,
    enough: float,
) -> None:
    """Minimise hᵀ·gram·h − 2·productsᵀh over h ≥ 0 for each column, starting from `ahead`.

    All are r × n. A block gets at most `most` sweeps, and stops once one changes it less than `enough` times
    the first. The result goes to `updated`, and `ahead` becomes max(0, updated + beta·(updated − previous)).
    """
    r, n = ahead.shape
    coupling = np.zeros(r * r, ahead.dtype)
    diagonal, inverse = np.zeros(r, ahead.dtype), np.zeros(r, ahead.dtype)
    for k in range(r):
        if gram[k, k] > 1e-30:
            diagonal[k], inverse[k] = gram[k, k], 1 / gram[k, k]
            for j in range(r):
                coupling[k * r + j] = 0 if j == k else -gram[k, j] / gram[k, k]
        else:
            coupling[k * r + k] = 1  # Its partner is zero, so it stays as it is, and may yet come back.
    h, target = _aligned(r * BLOCK, ahead), _aligned(r * BLOCK, ahead)
    numbers, change = np.zeros(2, ahead.dtype), np.zeros(LANES, ahead.dtype)
    numbers[1] = beta
    for first in range(0, n, BLOCK):
        width = min(BLOCK, n - first)
        for k in range(r):
            for c in range(0, width - LANES + 1, LANES):
                store(h, k * BLOCK + c, load(ahead, k * n + first + c))
                store(target, k * BLOCK + c, load(products, k * n + first + c) * broadcast(inverse, k))
            for c in range(width - width % LANES, BLOCK):
                h[k * BLOCK + c] = ahead[k, first + c] if c < width else 0
                target[k * BLOCK + c] = products[k, first + c] * inverse[k] if c < width else 0
        limit = 0.0
        for sweep in range(most):
            squared = _sweep(h, target, coupling, diagonal, numbers, change)
            limit = enough * squared if sweep == 0 else limit
            if squared <= limit:
                break
        for k in range(r):
            for c in range(0, width - LANES + 1, LANES):
                value, place = load(h, k * BLOCK + c), k * n + first + c
                onward = fma(broadcast(numbers, 1), value - load(previous, place), value)
                store(updated, place, value)
                store(ahead, place, maximum(onward, broadcast(numbers, 0)))
            for c in range(width - width % LANES, width):
                entry = h[k * BLOCK + c]
                ahead[k, first + c] = max(0, entry + beta * (entry - previous[k, first + c]))
                updated[k, first + c] = entry


@kernel
def sparse_times(pattern: Csr, values: Array, factor: Array, turned: Array, products: Array) -> None:
    """products[k, i] = Σ_j M[i, j]·factor[k, j].

    `turned` is scratch space for the factor's transpose: r·n entries and one more vector.
    """
    indptr, indices = pattern
    r, n = factor.shape
    m = products.shape[1]
    padded = (r + LANES - 1) // LANES * LANES
    for first in range(0, n, _TILE):
        for k in range(_U(r)):
            for j in range(_U(first), _U(min(n, first + _TILE))):
                turned[j * _U(r) + k] = factor[k, j]
    sums = np.empty(_TILE * padded, values.dtype)
    zero = broadcast(np.zeros(1, values.dtype), 0)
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
