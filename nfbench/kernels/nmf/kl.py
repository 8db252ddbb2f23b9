"""The multiplicative update for the Kullback-Leibler loss.

Factors have a row per vertex, padded with zeros to whole vectors.
"""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.simd import LANES, Lanes, broadcast, fma, load, maximum, square_root, store, total

# The places of scalars in one array, which gives them the factors' precision.
BETA, STRETCH, MOST_STRETCH, LEAST_KEPT, SIGN, TINY, _ZERO, _ONE, _L1, _L2, NUMBERS = range(11)
_CHUNK = 96  # nonzeros whose rows of the other factor stay in the first-level cache
_U = np.uint64


@helper
def _add_rows(
    other: Array, indices: Array, first: int, end: int, weights: Array, step: int, sums: Array, start: int
) -> None:
    """Add Σ weights[step·edge] × that edge's row of `other` to `sums`, from `start` on."""
    width = other.shape[1]
    for part in range(0, width - LANES, 2 * LANES):
        low, high = load(sums, start + part), load(sums, start + part + LANES)
        for edge in range(first, end):
            weight, at = broadcast(weights, step * edge), indices[_U(edge)] * width + part
            low, high = fma(weight, load(other, at), low), fma(weight, load(other, at + LANES), high)
        store(sums, start + part, low)
        store(sums, start + part + LANES, high)
    if width % (2 * LANES):
        last = width - LANES
        low = load(sums, start + last)
        for edge in range(first, end):
            low = fma(broadcast(weights, step * edge), load(other, indices[_U(edge)] * width + last), low)
        store(sums, start + last, low)


@helper
def _root(gain: Lanes, cost: Lanes, l2: Lanes) -> Lanes:
    """Of l2·v² + cost·v = gain."""
    twice = gain + gain
    return twice / (cost + square_root(fma(twice + twice, l2, cost * cost)))


@kernel
def sparse_gains(
    nonzeros: Csr, values: Array, own: Array, other: Array, tiny: float, ratios: Array, gains: Array
) -> None:
    """For each row v of `own`: ratios = x / ⟨v, w⟩ for its nonzeros x, and gains = Σ ratio·w."""
    indptr, indices = nonzeros
    width = other.shape[1]
    for i in range(len(own)):
        for k in range(_U(width)):
            gains[i, k] = 0
        for first in range(indptr[i], indptr[i + 1], _CHUNK):
            end = min(first + _CHUNK, indptr[i + 1])
            for edge in range(_U(first), _U(end)):
                at, start = i * width, indices[edge] * width
                products = load(own, at) * load(other, start)
                for part in range(LANES, width, LANES):
                    products = fma(load(own, at + part), load(other, start + part), products)
                ratios[edge] = total(products)
            for edge in range(_U(first), _U(end)):
                ratios[edge] = values[edge] / max(ratios[edge], tiny)
            _add_rows(other, indices, first, end, ratios, 1, gains, i * width)


@helper
def _least(a: Lanes, b: Lanes, zero: Lanes) -> Lanes:
    return zero - maximum(zero - a, zero - b)


@helper
def _stepped(v: Lanes, gain: Lanes, cost: Lanes, lift: Lanes, numbers: Array) -> Lanes:
    """Lee and Seung's step, stretched a little; an entry that wants to grow gets some of `lift` / cost."""
    zero, most = broadcast(numbers, _ZERO), broadcast(numbers, MOST_STRETCH)
    inverse = broadcast(numbers, _ONE) / cost
    new = v * gain * inverse if numbers[_L2] == 0 else _root(v * gain, cost, broadcast(numbers, _L2))
    wish = (gain - fma(new, broadcast(numbers, _L2), cost)) * inverse
    stretched = fma(new * broadcast(numbers, STRETCH), maximum(_least(wish, most, zero), zero - most), new)
    return fma(lift * inverse, _least(maximum(wish, zero), broadcast(numbers, _ONE), zero), stretched)


@kernel
def update_rows(
    gains: Array,
    cells: Csr,
    base: Array,
    other: Array,
    by_row: tuple[Array, Array],
    minima: Array,
    settings: Array,
    factors: tuple[Array, Array, Array],
) -> tuple[Array, float]:
    """v ← v ∘ gains / cost for each row v of `current`, where cost = base + SIGN · Σ w over its `cells`.

    `factors` is (current, previous, ahead). `previous` holds the last result and takes this one, and `ahead`
    takes the point BETA times their difference further on. Return the column sums of those two, and the sum
    of the fitted values over the known cells as they were before. `by_row` is the penalties and the lifts.
    """
    current, previous, ahead = factors
    penalties, lifts = by_row
    indptr, indices = cells
    width = other.shape[1]
    costs = np.zeros(width, other.dtype)
    sums, block_sums = np.zeros((2, width)), np.zeros((2, width), other.dtype)
    numbers, sign = settings.copy(), settings[SIGN : SIGN + 1]
    fitted = 0.0
    numbers[_ONE] = 1
    for i in range(len(current)):
        for part in range(0, width, LANES):
            store(costs, part, load(base, part))
        if indptr[i + 1] > indptr[i]:
            _add_rows(other, indices, indptr[i], indptr[i + 1], sign, 0, costs, 0)
        numbers[_L1], numbers[_L2] = penalties[i, 0], penalties[i, 1]
        for part in range(0, width, LANES):
            at = i * width + part
            least = load(minima, part)
            cost = maximum(load(costs, part) + broadcast(numbers, _L1), broadcast(numbers, TINY))
            new = _stepped(load(current, at), load(gains, at), cost, broadcast(lifts, i), numbers)
            new = maximum(new, least)
            onward = fma(broadcast(numbers, BETA), new - load(previous, at), new)
            onward = maximum(maximum(onward, new * broadcast(numbers, LEAST_KEPT)), least)
            fitted += total(load(current, at) * load(costs, part))
            store(previous, at, new)
            store(ahead, at, onward)
            store(block_sums, part, load(block_sums, part) + new)
            store(block_sums, width + part, load(block_sums, width + part) + onward)
        if i % 64 == 63 or i == len(current) - 1:  # A long sum in float32 would lose its small terms.
            for which in range(2):
                for k in range(width):
                    sums[which, k], block_sums[which, k] = sums[which, k] + block_sums[which, k], 0
    return sums, fitted
