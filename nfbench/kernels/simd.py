"""Sixteen floating-point values, computed at once. `llvm/simd` has each instruction in machine terms.

LLVM maps them onto whatever vector registers the processor has. Writing the vectors out keeps sums in
registers and fixes the order of every addition, neither of which the auto-vectoriser promises.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.jit import helper, instruction

LANES = 16
Lanes = Any  # a vector in compiled code, and an array in Python; it has + − × /
_HUGE_PAGE = 2 << 20


@instruction
def load(array: Any, offset: int) -> Lanes:
    """The 16 values from `offset` on, counted from the start of a contiguous array."""
    return array.flat()[offset : offset + LANES].data.copy()


@instruction
def broadcast(array: Any, offset: int) -> Lanes:
    """The value at `offset` in every lane."""
    return array.flat()[offset : offset + 1].data.repeat(LANES)


@instruction
def store(array: Any, offset: int, value: Lanes) -> None:
    array.flat()[offset : offset + LANES] = value


@instruction
def splat(value: float) -> Lanes:
    """One number, as float32, in every lane."""
    return np.full(LANES, value, np.float32).data


@instruction
def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    return (a.astype(np.float64) * b + c).astype(a.dtype)


@instruction
def where_greater(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return (a > b).choose([otherwise, then])


@instruction
def maximum(a: Lanes, b: Lanes) -> Lanes:
    """The larger in each lane; `b` where `a` is NaN."""
    return where_greater(a, b, a, b)


@instruction
def square_root(a: Lanes) -> Lanes:
    return np.sqrt(a)


@instruction
def total(a: Lanes) -> float:
    """The sum of the lanes."""
    return a.sum()


@instruction
def any_greater(a: Lanes, b: Lanes) -> bool:
    return bool((a > b).any())


@instruction
def _split(value: Lanes) -> tuple[Lanes, Lanes]:
    """(e, f) with value = f·2^e and f in [√½, √2), for a positive normal value."""
    bits = value.view(np.int32)
    exponent = (bits - 0x3F3504F3) >> 23  # the bits of √½
    return exponent.astype(np.float32), (bits - (exponent << 23)).view(np.float32)


@instruction
def _add_to_exponent(value: Lanes, rounded: Lanes) -> Lanes:
    """value·2^k, where the integer k sits in the low bits of `rounded`."""
    return (value.view(np.int32) + (rounded.view(np.int32) << 23)).view(np.float32)


def _fit(function: Callable[[Array], Array], low: float, high: float, degree: int) -> tuple[float, ...]:
    series = np.polynomial.Chebyshev.interpolate(function, degree, [low, high])
    return tuple(map(float, series.convert(kind=np.polynomial.Polynomial).coef))


_LOG = _fit(lambda t: np.log2(1 + t) / t, 0.5**0.5 - 1, 2**0.5 - 1, 5)
_EXP = _fit(lambda t: (np.exp2(t) - 1) / t, -0.5, 0.5, 3)
_ROUNDER = 1.5 * 2**23  # Adding this rounds a float32 to an integer.


@helper
def log2(z: Lanes) -> Lanes:
    e, f = _split(z)
    t = f - splat(1.0)
    log = fma(fma(splat(_LOG[5]), t, splat(_LOG[4])), t, splat(_LOG[3]))
    log = fma(fma(fma(log, t, splat(_LOG[2])), t, splat(_LOG[1])), t, splat(_LOG[0]))
    return fma(log, t, e)


@helper
def times_exp2(z: Lanes, y: Lanes) -> Lanes:
    """z·2^y."""
    rounded = y + splat(_ROUNDER)
    r = y - (rounded - splat(_ROUNDER))
    exp = fma(fma(fma(splat(_EXP[3]), r, splat(_EXP[2])), r, splat(_EXP[1])), r, splat(_EXP[0]))
    return _add_to_exponent(fma(exp * r, z, z), rounded)


def aligned_zeros(count: int) -> Array:
    """`count` floats that start a cache line, since a split load costs twice as much.

    A large buffer starts a huge page, which NumPy asks the system for and Numba does not. Scattered reads
    are several times faster there.
    """
    boundary = _HUGE_PAGE if 4 * count >= _HUGE_PAGE // 2 else 64
    raw = np.zeros(count + boundary // 2, np.float32)
    skip = -raw.__array_interface__["data"][0] % boundary // 4
    return raw[skip : skip + count]


@helper
def copy_lanes(source: Array, target: Array, count: int) -> None:
    for offset in range(0, count * LANES, LANES):
        store(target, offset, load(source, offset))
