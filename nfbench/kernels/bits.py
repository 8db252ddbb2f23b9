"""Scalar instructions that Numba does not expose. `llvm/bits` has each in machine terms."""

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.jit import instruction


@instruction
def popcount(word: np.uint64) -> int:
    return np.uint64(word).bit_count()


@instruction
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


@instruction
def zero_unless(condition: bool, word: np.uint64) -> np.uint64:
    """`word` or 0, without the jump that the compiler would otherwise risk."""
    return np.uint64(word if condition else 0)


@instruction
def prefetch(array: Array, offset: int) -> None:
    """Start to fetch the value at `offset`, counted from the start of a contiguous array."""


@instruction
def peek(cell: Array) -> int:
    """Read ``cell[0]`` afresh. A plain read may be hoisted out of a loop and miss another thread's write."""
    return cell[0]


@instruction
def raise_to(cell: Array, value: int) -> None:
    """``cell[0] = max(cell[0], value)``, atomically."""
    cell[0] = max(cell[0], value)


@instruction
def extract_bits(word: np.uint64, mask: np.uint64) -> np.uint64:
    """The bits of `word` at the places in `mask`, packed together at the low end."""
    packed, one = np.uint64(0), np.uint64(1)
    left = word & mask
    while left:
        packed |= one << np.uint64(popcount(mask & (left - one) & ~left))
        left &= left - one
    return packed


@instruction
def lowest_bits(word: np.uint64, count: int) -> np.uint64:
    """The lowest `count` set bits of `word`, or all if it has fewer. `count` is from 0 to 255."""
    left = word
    for _ in range(count):
        left &= left - np.uint64(1)
    return word ^ left
