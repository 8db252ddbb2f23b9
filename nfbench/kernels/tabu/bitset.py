"""Tabu search over sets of rows. The columns are the rows' common neighbours; a move adds or drops a row.

The best move that is not tabu is made, even if it loses edges. A move costs O(rows × the words that change).
"""

import numpy as np

from nfbench.kernels.arrays import Array, SideLimits, Walk
from nfbench.kernels.bits import peek, popcount
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.rng import below, draw
from nfbench.kernels.tabu.smoothed import merit

_U = np.uint64
_IN_SET = 2**31 - 1


@helper
def _count_misses(
    bits: Array, members: Array, size: int, everything: Array, common: Array, nearly: Array
) -> None:
    """The columns that no member misses, and those that at most one does."""
    words = _U(len(common))
    for w in range(words):
        common[w] = nearly[w] = everything[w]
    for k in range(size):
        start = _U(members[k]) * words
        for w in range(words):
            nearly[w] = (nearly[w] & bits[start + w]) | common[w]
            common[w] &= bits[start + w]


@helper
def _update_gains(by_word: Array, old: Array, new: Array, gain: Array) -> int:
    """Keep gain[i], the columns left if row i joins, up to date. Return the number of columns."""
    m = _U(len(gain))
    columns = 0
    for w in range(len(new)):
        before, after = old[w], new[w]
        columns += popcount(after)
        if before != after:
            sign = np.int32(1 if after & ~before else -1)  # A move goes one way only.
            start = _U(w) * m
            for i in range(m):
                gain[i] += sign * np.int32(popcount(by_word[start + i] & (before ^ after)))
            old[w] = after
    return columns


@helper
def _best_add(gain: Array, free_at: Array, move: int, random: np.uint64) -> tuple[int, int]:
    m = len(gain)
    most = np.int32(-1)
    for i in range(_U(m)):
        most = max(most, gain[i] if free_at[i] <= np.int32(move) else np.int32(-1))
    if most < 0:
        return -1, 0
    i = below(random, m)
    while gain[_U(i)] != most or free_at[_U(i)] > move:
        i = i + 1 if i + 1 < m else 0
    return i, int(most)


@helper
def _best_drop(
    bits: Array, members: Array, size: int, held: Array, nearly: Array, move: int, salt: int
) -> tuple[int, int]:
    """The position of the member that alone misses most columns, and how many it misses."""
    words = _U(len(nearly))
    best = best_key = -1
    for k in range(size):
        start = _U(members[k]) * words
        freed = 0
        for w in range(words):
            freed += popcount(nearly[w] & ~bits[start + w])
        # The low bits break ties at random.
        key = (freed << 16) | (((k + 1) * salt >> 8) & 0xFFFF) if held[k] <= move else -1
        if key > best_key:
            best, best_key = k, key
    return best, best_key >> 16


@kernel
def tabu_on_bitsets(
    bits: Array, by_word: Array, n: int, start: Array, walk: Walk, limits: SideLimits, stop: Array
) -> tuple[Array, int]:
    """The best rows seen that meet `limits`, and the edges that count.

    The bitsets of n columns come flattened twice: row by row, and word by word.
    """
    tenure = walk.tenure
    words = (n + 63) // 64
    m = len(bits) // words
    everything = np.empty(words, np.uint64)
    for w in range(words):
        everything[w] = ~_U(0) >> _U(max(0, 64 * (w + 1) - n))
    counted = np.zeros(words, np.uint64)  # the columns that `gain` was last counted in
    common, nearly = np.empty(words, np.uint64), np.empty(words, np.uint64)
    gain, free_at, held = np.zeros(m, np.int32), np.zeros(m, np.int32), np.zeros(m, np.int32)
    members, best_rows = np.empty(m, np.int32), np.empty(m, np.int32)
    size = len(start)
    best_size = best_edges = 0
    for k in range(size):
        members[k] = start[k]
        free_at[start[k]] = _IN_SET
    held[0] = walk.hold
    stale = True
    for move in range(walk.moves):
        if stale:
            _count_misses(bits, members, size, everything, common, nearly)
        columns = _update_gains(by_word, counted, common, gain)
        edges = min(size, limits.max_own) * min(columns, limits.max_other)
        if edges > best_edges and size >= limits.min_own and columns >= limits.min_other:
            best_size, best_edges = size, edges
            for k in range(size):
                best_rows[k] = members[k]
        if peek(stop):
            break
        random = draw(walk.seed, move)
        salt = np.int64(random >> _U(32))
        row, kept = _best_add(gain, free_at, move, random) if size < walk.max_size else (-1, 0)
        may_drop = size > walk.min_size
        position, freed = _best_drop(bits, members, size, held, nearly, move, salt) if may_drop else (-1, 0)
        adding = merit(size + 1, kept, limits) >= merit(size - 1, columns + freed, limits)
        stale = False
        if row >= 0 and (position < 0 or adding):
            members[size] = row
            free_at[row] = _IN_SET
            held[size] = move + 2 + (salt >> 4) % (1 + min(size // 2, tenure // 2))
            size += 1
            for w in range(_U(words)):
                word = bits[_U(row * words) + w]
                nearly[w] = (nearly[w] & word) | common[w]
                common[w] &= word
        elif position >= 0:
            free_at[members[position]] = move + 2 + tenure // 4 + (salt >> 4) % tenure
            size -= 1
            members[position], held[position] = members[size], held[size]
            stale = True
    return best_rows[:best_size].copy(), best_edges
