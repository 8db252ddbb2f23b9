"""The memory of the branch and bound: a stack of *levels*, one for each node on the current path.

The levels follow each other in one array, the *arena*. A level holds a bitset of columns for each candidate
and then for each excluded row, followed by their positions in the first level.
Branching takes the last candidate, so once tried it is already in place as an excluded row.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import extract_bits, lowest_bit, popcount
from nfbench.kernels.jit import helper

# A frame says where a level lies, which candidates are left (NEXT down to LAST), and what it may still hold.
BASE, ROWS, WORDS, NEXT, LAST, CHOSEN, A_MIN, A_MAX, B_MIN, FIELDS = range(10)
# The counters: the frame that the search stopped in, the work that it may still do, and what it has found.
DEPTH, BUDGET, FOUND, WRITTEN, COUNTERS = range(5)
_U = np.uint64  # Unsigned indices spare Numba's check for negative ones, which blocks vectorising.


class Level(NamedTuple):
    base: int  # where it starts in the arena
    rows: int
    words: int  # in each row


class Node(NamedTuple):
    chosen: int
    candidates: int
    columns: int


class Shape(NamedTuple):
    """The bicliques with a_min ≤ a ≤ a_max rows, and b ≥ max(b_min, a + margin) columns."""

    a_min: int
    a_max: int
    b_min: int
    margin: int


class Spans(NamedTuple):
    """Scratch space for gathering a level: each column's span of rows in the transposed graph."""

    shared: Array  # a zero for each row, between uses
    starts: Array
    later: Array  # where the rows after the root start
    ends: Array


class Workspace(NamedTuple):
    arena: Array
    frames: Array
    counters: Array
    output: Array  # for each biclique found: its two sizes, its rows and its columns
    members: Array  # the rows of the first level
    columns: Array  # and its columns
    chosen: Array
    mask: Array  # the current node's columns
    # Scratch space
    degree: Array
    order: Array
    picked: Array
    needed: Array
    tally: Array
    free: Array


def new_workspace(rows: int, columns: int, arena: Array, output: Array) -> Workspace:
    """For a graph with this many rows, and levels of at most this many columns."""
    words = columns // 64 + 1
    members, chosen, degree, order, picked, needed = np.empty((6, rows + 2), np.int32)
    in_level, tally = np.empty((2, 64 * words + 1), np.int32)
    mask, free = np.empty((2, words), np.uint64)
    frames = np.empty((min(rows, columns) + 3, FIELDS), np.int64)
    counters = np.zeros(COUNTERS, np.int64)
    scratch = degree, order, picked, needed, tally, free
    return Workspace(arena, frames, counters, output, members, in_level, chosen, mask, *scratch)


def new_spans(rows: int, columns: int) -> Spans:
    return Spans(np.zeros(rows, np.int32), *np.empty((3, columns + 1), np.int64))


@helper
def set_frame(
    frames: Array, depth: int, level: Level, top: int, last: int, chosen: int, shape: Shape
) -> None:
    frame = level.base, level.rows, level.words, top, last, chosen, shape.a_min, shape.a_max, shape.b_min
    for field in range(len(frame)):
        frames[depth, field] = frame[field]


@helper
def load_mask(arena: Array, start: int, words: int, mask: Array) -> int:
    columns = 0
    for w in range(_U(words)):
        mask[w] = arena[_U(start) + w]
        columns += popcount(mask[w])
    return columns


@helper
def _is_sparse(mask: Array, words: int) -> bool:
    """Whether skipping the empty words is quicker than going row by row."""
    used = 0
    for w in range(_U(words)):
        used += mask[w] != 0
    return 2 * used <= words + 24


@helper
def _next_word(mask: Array, words: int, w: int) -> tuple[np.uint64, np.uint64, int]:
    """The place and bits of the first word from w on that has any, or zeros; and the next w."""
    while w < words and mask[_U(w)] == 0:
        w += 1
    return (_U(w), mask[_U(w)], w + 1) if w < words else (_U(0), _U(0), w)


@helper
def count_degrees(
    arena: Array, base: int, words: int, mask: Array, first: int, end: int, degree: Array
) -> None:
    """How many columns of `mask` rows first … end − 1 of a level have."""
    start = _U(base)
    low = mask[0]
    if words == 1:
        for c in range(_U(first), _U(end)):
            degree[c] = popcount(arena[start + c] & low)
    elif words == 2:
        high = mask[1]
        for c in range(_U(first), _U(end)):
            place = start + c + c
            degree[c] = popcount(arena[place] & low) + popcount(arena[place + _U(1)] & high)
    elif _is_sparse(mask, words):
        for c in range(_U(first), _U(end)):
            degree[c] = 0
        w = 0
        while w < words:  # Four words at a time stay in registers.
            at0, bits0, w = _next_word(mask, words, w)
            at1, bits1, w = _next_word(mask, words, w)
            at2, bits2, w = _next_word(mask, words, w)
            at3, bits3, w = _next_word(mask, words, w)
            for c in range(_U(first), _U(end if bits0 else first)):
                place = start + c * _U(words)
                shared = popcount(arena[place + at0] & bits0) + popcount(arena[place + at1] & bits1)
                shared += popcount(arena[place + at2] & bits2) + popcount(arena[place + at3] & bits3)
                degree[c] += shared
    else:
        for c in range(_U(first), _U(end)):
            place = start + c * _U(words)
            shared = 0
            for w in range(_U(words)):
                shared += popcount(arena[place + w] & mask[w])
            degree[c] = shared


@helper
def pick(degree: Array, first: int, end: int, least: int, picked: Array, count: int) -> int:
    """Append the rows of degree `least` or more to picked[:count], and return the new count."""
    for c in range(_U(first), _U(end)):
        picked[_U(count)] = c
        count += degree[c] >= least
    return count


@helper
def _pick_within(work: Workspace, level: Level, end: int, least: int, words: int) -> int:
    """Inlined with a constant for `words`, this keeps the mask in registers."""
    arena, degree, picked = work.arena, work.degree, work.picked
    mask = work.mask
    a, b, c = mask[0], mask[1], mask[2]
    d = mask[3] if words > 3 else _U(0)
    e = mask[4] if words > 4 else _U(0)
    f = mask[5] if words > 5 else _U(0)
    count = 0
    for row in range(_U(end)):
        at = _U(level.base) + row * _U(words)
        shared = popcount(arena[at] & a) + popcount(arena[at + _U(1)] & b) + popcount(arena[at + _U(2)] & c)
        if words > 3:
            shared += popcount(arena[at + _U(3)] & d)
        if words > 4:
            shared += popcount(arena[at + _U(4)] & e)
        if words > 5:
            shared += popcount(arena[at + _U(5)] & f)
        degree[row] = shared
        picked[_U(count)] = row
        count += shared >= least
    return count


@helper
def pick_candidates(work: Workspace, level: Level, end: int, least: int) -> int:
    """`count_degrees` and `pick` for the first rows of a level; for a few words, in one pass."""
    if level.words == 3:
        return _pick_within(work, level, end, least, 3)
    if level.words == 4:
        return _pick_within(work, level, end, least, 4)
    if level.words == 5:
        return _pick_within(work, level, end, least, 5)
    if level.words == 6:
        return _pick_within(work, level, end, least, 6)
    count_degrees(work.arena, level.base, level.words, work.mask, 0, end, work.degree)
    return pick(work.degree, 0, end, least, work.picked, 0)


@helper
def rank(degree: Array, picked: Array, count: int, least: int, most: int, tally: Array, order: Array) -> None:
    """Put picked[:count] into `order` by falling degree, keeping ties as they are."""
    if 4 * (most - least) > count * count:
        for k in range(count):
            row, place = picked[_U(k)], k
            while place and degree[_U(order[_U(place - 1)])] < degree[_U(row)]:
                order[_U(place)] = order[_U(place - 1)]
                place -= 1
            order[_U(place)] = row
        return
    for d in range(_U(least), _U(most + 1)):
        tally[d] = 0
    for k in range(_U(count)):
        tally[_U(degree[_U(picked[k])])] += 1
    place = 0
    for d in range(most, least - 1, -1):
        tally[_U(d)], place = place, place + tally[_U(d)]
    for k in range(_U(count)):
        slot = _U(degree[_U(picked[k])])
        order[_U(tally[slot])] = picked[k]
        tally[slot] += 1


@helper
def copy_level(arena: Array, level: Level, mask: Array, columns: int, rows: Array, count: int) -> int:
    """Write these rows of a level just after it, within `mask`. Return their words, which may be fewer."""
    base, total, words = level
    ids = base + total * words
    child = ids + total
    narrow = (columns + 63) // 64
    for k in range(count):
        source, target = _U(base + rows[_U(k)] * words), _U(child + k * narrow)
        arena[_U(child + count * narrow + k)] = arena[_U(ids + rows[_U(k)])]
        if words == 1:
            arena[target] = arena[source] & mask[0]
        elif narrow == words:
            for w in range(_U(words)):
                arena[target + w] = arena[source + w] & mask[w]
        else:
            packed, filled = _U(0), 0
            for w in range(_U(words)):
                bits = extract_bits(arena[source + w], mask[w])
                packed |= bits << _U(filled)
                if filled + popcount(mask[w]) >= 64:
                    arena[target] = packed
                    target += _U(1)
                    packed = (bits >> _U(1)) >> _U(63 - filled)
                filled = (filled + popcount(mask[w])) & 63
            if filled:
                arena[target] = packed
    return narrow


@helper
def list_columns(work: Workspace, depth: int, out: Array, place: int) -> None:
    """Write the current node's columns, as the graph numbers them, from out[place] on."""
    frames, arena = work.frames, work.arena
    words = frames[0, WORDS]
    for w in range(_U(words)):
        work.free[w] = ~_U(0)
    for d in range(depth + 1):
        ids = frames[d, BASE] + frames[d, ROWS] * frames[d, WORDS]
        start = arena[_U(ids + frames[d, NEXT] + 1)] * _U(words)
        for w in range(_U(words)):
            work.free[w] &= arena[start + w]
    for word in range(words):
        left = work.free[_U(word)]
        while left:
            out[_U(place)] = work.columns[_U(64 * word + lowest_bit(left))]
            place += 1
            left &= left - _U(1)
