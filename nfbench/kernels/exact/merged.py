"""Levels whose identical columns are merged, for listing where few rows have very many columns.

That is itemset mining on dense baskets, with the items as rows. Columns that agree on a level's candidates
stay together in everything below it, so they become one *group* with a weight, as in LCM's database reduction
(Uno, Kiyomi and Arimura, FIMI 2004). An excluded row keeps a group only if it has all of its columns.

The level stays a bitset: a group has a bit for each 1 in its weight, and all bits of a word weigh the same
power of two, its *shift*. A level's shifts lie just before it in the arena. That form is our own. Merging
costs about as much as fifty nodes, and a node then costs O(rows × groups / 64).
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import lowest_bit, popcount
from nfbench.kernels.exact.stack import Level, Workspace
from nfbench.kernels.jit import helper, inner_kernel

MOST_CANDIDATES = 64  # so that a column's key is one word
SPARE_WORDS = 32  # Each shift may leave a word unfilled.
_U = np.uint64
_HASH = _U(0x9E3779B97F4A7C15)


class Merging(NamedTuple):
    """Scratch space, but for the first."""

    candidates: Array  # by depth: how many there were at the last merge, or 0 if there has been none
    tile: Array  # 64 × 64 bits
    by_shift: Array
    table: Array  # a hash table of the groups
    group_of: Array  # by column
    bit_groups: Array  # by bit of the new level
    weights: Array  # by group, from here on
    keys: Array
    rows: Array


def new_merging(depth: int, columns: int) -> Merging:
    bits = columns + 64 * (SPARE_WORDS + 2)
    group_of, bit_groups, weights = np.empty((3, bits), np.int32)
    keys, rows = np.empty((2, bits), _U)
    small = np.zeros(depth, np.int64), np.empty(64, _U), np.empty(SPARE_WORDS + 1, np.int64)
    return Merging(*small, np.empty(4 * bits, np.int32), group_of, bit_groups, weights, keys, rows)


@helper
def count_weights(arena: Array, level: Level, mask: Array, first: int, end: int, degree: Array) -> None:
    """The weight within `mask` of rows first … end − 1."""
    shifts = _U(level.base - level.words)
    for c in range(first, end):
        start, weight = _U(level.base + c * level.words), _U(0)
        for w in range(_U(level.words)):
            weight += _U(popcount(arena[start + w] & mask[w])) << arena[shifts + w]
        degree[_U(c)] = weight


@helper
def copy_weighted(work: Workspace, level: Level, rows: Array, count: int) -> Level:
    """Write these rows just after their level, within the mask, leaving out the words that it empties."""
    arena, mask, used = work.arena, work.mask, work.free
    ids = level.base + level.rows * level.words
    words = 0
    for w in range(level.words):
        used[_U(words)] = w
        arena[_U(ids + level.rows + words)] = arena[_U(level.base - level.words + w)]
        words += mask[_U(w)] != 0
    base = ids + level.rows + words
    for k in range(count):
        source, target = _U(level.base + rows[_U(k)] * level.words), _U(base + k * words)
        arena[_U(base + count * words + k)] = arena[_U(ids + rows[_U(k)])]
        if words == level.words:
            for w in range(_U(words)):
                arena[target + w] = arena[source + w] & mask[w]
        else:
            for w in range(_U(words)):
                arena[target + w] = arena[source + used[w]] & mask[used[w]]
    return Level(base, count, words)


@inner_kernel
def _transpose_tile(tile: Array) -> None:
    step, low = _U(32), _U(0xFFFFFFFF)
    while step:
        for first in range(_U(0), _U(64), step + step):
            for k in range(first, first + step):
                swapped = ((tile[k] >> step) ^ tile[k + step]) & low
                tile[k] ^= swapped << step
                tile[k + step] ^= swapped
        step >>= _U(1)
        low ^= low << step


@helper
def _load_columns(arena: Array, level: Level, rows: Array, w: int, tile: Array) -> None:
    """For each column of word w, which of up to 64 rows have it."""
    for k in range(64):
        tile[k] = arena[_U(level.base + rows[k] * level.words + w)] if k < len(rows) else _U(0)
    _transpose_tile(tile)


@helper
def _find_groups(
    work: Workspace, merging: Merging, level: Level, is_weighted: bool, rows: Array, candidates: int
) -> int:
    """Return how many. Group 0 has the columns that no candidate has, and gets no weight."""
    table, keys, mask = merging.table, merging.keys, work.mask
    columns = 0
    for w in range(level.words):
        columns += popcount(mask[w])
    size = 1
    while 1 << size < 2 * columns and size <= candidates:
        size += 1
    for slot in range(1 << size):
        table[slot] = 0
    groups, column = 1, 0
    for w in range(level.words):
        left = mask[w]
        if left:
            _load_columns(work.arena, level, rows, w, merging.tile)
        weight = 1 << work.arena[level.base - level.words + w] if is_weighted else 1
        while left:
            pattern = merging.tile[lowest_bit(left)]
            left &= left - _U(1)
            key = pattern << _U(64 - candidates)
            slot = (pattern & (~_U(0) >> _U(64 - candidates))) * _HASH >> _U(64 - size)
            while table[slot] and keys[_U(table[slot])] != key:
                slot = (slot + _U(1)) & _U((1 << size) - 1)
            group = _U(table[slot])
            if key and not group:
                table[slot] = group = _U(groups)
                keys[group], merging.weights[group], merging.rows[group] = key, 0, pattern
                groups += 1
            merging.weights[group] += weight
            merging.rows[group] &= pattern
            merging.group_of[_U(column)] = group
            column += 1
    return groups


@helper
def _lay_out(merging: Merging, groups: int, shifts: Array) -> int:
    """Give each group its bits, and each word its shift. Return the words."""
    by_shift = merging.by_shift
    for shift in range(len(by_shift)):
        by_shift[shift] = 0
    for group in range(1, groups):
        weight = _U(merging.weights[group])
        while weight:
            by_shift[lowest_bit(weight)] += 1
            weight &= weight - _U(1)
    # The few heaviest bits would each leave a word nearly empty, so they are split into lighter ones.
    top = len(by_shift) - 1
    while top:
        joined = by_shift[top - 1] + 2 * by_shift[top]
        if (joined + 63) // 64 >= (by_shift[top - 1] + 63) // 64 + max(1, (by_shift[top] + 63) // 64):
            break
        top -= 1
        by_shift[top] = joined
    words = 0
    for shift in range(top + 1):
        end = words + (by_shift[shift] + 63) // 64
        by_shift[shift] = 64 * words  # From here on, its next free bit.
        for w in range(words, end):
            shifts[w] = shift
        words = end
    for bit in range(64 * words):
        merging.bit_groups[bit] = 0
    for group in range(1, groups):
        left = np.int64(merging.weights[group])
        while left:
            shift = min(lowest_bit(_U(left)), top)
            left -= 1 << shift
            merging.bit_groups[by_shift[shift]] = group
            by_shift[shift] += 1
    return words


@inner_kernel
def merge_level(
    work: Workspace,
    merging: Merging,
    level: Level,
    is_weighted: bool,
    rows: Array,
    count: int,
    candidates: int,
) -> Level:
    """Write these rows just after their level, with the mask's columns merged. The candidates come first."""
    arena, tile = work.arena, merging.tile
    ids = level.base + level.rows * level.words
    groups = _find_groups(work, merging, level, is_weighted, rows[: min(count, 64)], candidates)
    words = _lay_out(merging, groups, arena[ids + level.rows :])
    base = ids + level.rows + words
    for first in range(0, count, 64):
        some = rows[first : min(count, first + 64)]
        for group in range(groups if first else 0):
            merging.rows[group] = ~_U(0)
        column = 0
        for w in range(level.words if first else 0):
            _load_columns(arena, level, some, w, tile)
            left = work.mask[w]
            while left:
                merging.rows[merging.group_of[column]] &= tile[lowest_bit(left)]
                left &= left - _U(1)
                column += 1
        merging.rows[0] = 0
        for w in range(words):
            for bit in range(64):
                tile[bit] = merging.rows[_U(merging.bit_groups[64 * w + bit])]
            _transpose_tile(tile)
            for k in range(len(some)):
                arena[_U(base + (first + k) * words + w)] = tile[k]
    for k in range(count):
        arena[base + count * words + k] = arena[ids + rows[k]]
    return Level(base, count, words)
