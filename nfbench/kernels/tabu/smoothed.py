"""A tabu walk over sets of rows, in which a column that few of them miss may still count for something.

A column that c chosen rows miss is *worth* λ^c, and the walk seeks the greatest rows × worth. With λ = 0 that
is the biclique's edges. With a *smoothing* λ above 0, it also sees the columns that are a few moves away from
joining, where the edges alone show only a plateau.

A row's *stake* is the worth that adding it would lose, or that dropping it would gain. A move scans the
stakes, and touches only that row's non-edges and those of the columns whose worth changes.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr, SideLimits, Walk
from nfbench.kernels.bits import lowest_bit, peek
from nfbench.kernels.jit import helper, inner_kernel
from nfbench.kernels.rng import below, draw

PADDING = 32  # Loops over a multiple of this vectorise without a remainder.
_WHOLE, _LEAST_WORTH = 64, 3  # a column's worth in fixed point; less counts as none
_DEPTHS = 32
_NEVER = 2**31 - 1
_U, _I = np.uint64, np.int32


class Misses(NamedTuple):
    """The non-edges of one side's vertices: as lists if they are few, and otherwise as cells."""

    size: int
    limits: SideLimits
    lists: Csr
    cells: Array  # a padded row of bytes for each vertex, −1 at a non-edge; or no rows


class Scratch(NamedTuple):
    inside: Array  # by row: −1 or 0, which makes a mask
    positions: Array
    stake: Array
    free_at: Array  # the move from which it may change sides
    missed_by: Array  # by column
    changed: Array  # a byte for each column
    changed_words: Array  # the same memory
    worth: Array  # by the number of rows that miss a column


def padded(size: int) -> int:
    return -(-size // PADDING) * PADDING


def new_scratch(size: int) -> Scratch:
    stake, free_at, missed_by = np.zeros((3, padded(size)), np.int32)
    inside, changed = np.zeros((2, padded(size)), np.int8)
    positions, worth = np.arange(padded(size), dtype=np.int32), np.zeros(_DEPTHS, np.int32)
    return Scratch(inside, positions, stake, free_at, missed_by, changed, changed.view(_U), worth)


@helper
def merit(rows: int, columns: float, limits: SideLimits) -> float:
    """The edges that count, less a penalty for too few columns."""
    size = min(rows, limits.max_own) * min(columns, limits.max_other)
    return size if columns >= limits.min_other else size * (columns / limits.min_other) ** 2


@helper
def mark_misses(side: Misses, vertex: int, mask: Array) -> None:
    if len(side.cells):
        for k in range(min(side.cells.shape[1], len(mask))):
            mask[k] |= side.cells[vertex, k] & 1
    else:
        indptr, others = side.lists
        for cell in range(indptr[vertex], indptr[vertex + 1]):
            mask[others[cell]] = 1


@helper
def _set_worth(smoothing: float, worth: Array) -> int:
    """Return the number of misses from which a column is worth nothing."""
    depth, exact = 0, float(_WHOLE)
    for k in range(_DEPTHS):
        worth[k] = int(exact + 0.5) if exact >= _LEAST_WORTH and k < _DEPTHS - 3 else 0
        depth += worth[k] > 0
        exact *= smoothing
    return depth


@helper
def _add_to_stakes(cols: Misses, column: int, if_outside: int, if_inside: int, work: Scratch) -> None:
    """For the rows that miss this column."""
    stake, inside = work.stake, work.inside
    if len(cols.cells):
        cells = cols.cells[_U(column)]
        amount, flipped = np.int8(if_outside), np.int8(if_outside ^ if_inside)
        for i in range(_U(len(cells))):
            stake[i] += np.int8(cells[i] & np.int8(amount ^ np.int8(inside[i] & flipped)))
    else:
        indptr, rows = cols.lists
        for cell in range(_U(indptr[column]), _U(indptr[column + 1])):
            row = np.uint32(rows[cell])
            stake[row] += if_inside if inside[row] else if_outside


@helper
def _count(rows: Misses, row: int, step: int, depth: int, work: Scratch) -> None:
    """Add `step` to the misses of this row's columns. With cells, mark those that may change the stakes."""
    missed_by, changed = work.missed_by, work.changed
    if len(rows.cells):
        cells, deepest = rows.cells[_U(row)], _I(depth + (step > 0))
        for j in range(_U(len(cells))):
            count = _I(missed_by[j] + (cells[j] & step))
            missed_by[j], changed[j] = count, cells[j] & (count <= deepest)
    else:
        indptr, columns = rows.lists
        for cell in range(_U(indptr[row]), _U(indptr[row + 1])):
            missed_by[np.uint32(columns[cell])] += step


@helper
def _stakes_at(count: int, worth: Array) -> tuple[int, int]:
    """What a column with so many misses puts at stake for a row outside, and for one inside."""
    own = worth[_U(count)]
    return own - worth[_U(count + 1)], worth[_U(max(count - 1, 0))] - own


@helper
def _revalue(cols: Misses, column: int, step: int, work: Scratch) -> None:
    count = np.int64(work.missed_by[_U(column)])
    (outside, inside), before = _stakes_at(count, work.worth), _stakes_at(count - step, work.worth)
    _add_to_stakes(cols, column, outside - before[0], inside - before[1], work)


@helper
def _flip(rows: Misses, cols: Misses, row: int, step: int, depth: int, work: Scratch) -> None:
    """Add (step 1) or drop (step −1) a row. Undoing that has the same stake."""
    own_stake = work.stake[row]
    _count(rows, row, step, depth, work)
    if len(rows.cells):
        for w in range(_U(rows.cells.shape[1] // 8)):
            word = work.changed_words[w]
            while word:
                _revalue(cols, 8 * np.int64(w) + lowest_bit(word) // 8, step, work)
                word &= word - _U(1)
    else:
        indptr, columns = rows.lists
        for cell in range(_U(indptr[row]), _U(indptr[row + 1])):
            if work.missed_by[np.uint32(columns[cell])] <= depth + (step > 0):
                _revalue(cols, columns[cell], step, work)
    work.inside[row], work.stake[row] = -1 if step > 0 else 0, own_stake


@helper
def _begin(rows: Misses, cols: Misses, chosen: Array, depth: int, work: Scratch) -> tuple[int, int]:
    """Return the number of rows, and the columns' worth."""
    for k in range(_U(len(work.stake))):
        work.inside[k] = work.stake[k] = work.missed_by[k] = 0
        work.free_at[k] = 0 if k < _U(rows.size) else _NEVER
    size = worth = 0
    for row in range(rows.size):
        if chosen[row]:
            work.inside[row] = -1
            size += 1
            _count(rows, row, 1, depth, work)
    for column in range(cols.size):
        count = np.int64(work.missed_by[column])
        if count <= depth:
            worth += work.worth[count]
            outside, inside = _stakes_at(count, work.worth)
            _add_to_stakes(cols, column, outside, inside, work)
    return size, worth


@helper
def _best_moves(work: Scratch, size: int, bits: int, move: int, salt: int) -> tuple[int, int]:
    """The free row outside with the least stake, and the one inside with the most; −1 if there is none.

    A key has the stake in its high bits and the row in its low ones, scrambled to break ties at random.
    """
    low = (1 << bits) - 1
    salt &= low
    unit, most = _I(1 << bits), _I((_NEVER >> bits) - 1)
    added, dropped = _I(_NEVER), _I(-1)
    for i in range(_U((size + PADDING - 1) // PADDING * PADDING)):
        key = _I(_I(min(work.stake[i], most) * unit) | _I(work.positions[i] ^ _I(salt)))
        is_free, is_inside = work.free_at[i] <= _I(move), work.inside[i] != 0
        added = min(added, key if is_free & (not is_inside) else _I(_NEVER))
        dropped = max(dropped, key if is_free & is_inside else _I(-1))
    to_add = (added & low) ^ salt if added < _NEVER else -1
    to_drop = (dropped & low) ^ salt if dropped >= 0 else -1
    return int(to_add), int(to_drop)


@inner_kernel
def smoothed_walk(
    rows: Misses,
    cols: Misses,
    chosen: Array,
    common: Array,
    forced: int,
    smoothing: float,
    walk: Walk,
    work: Scratch,
    stop: Array,
) -> float:
    """Walk from the `chosen` rows and the row `forced`, unless that is −1, which is held.

    Leave the best rows seen in `chosen`, and their common neighbours in `common`. Return their merit,
    or a number below 0 if they are outside the limits.
    """
    depth = _set_worth(smoothing, work.worth)
    if forced >= 0:
        chosen[forced] = 1
    size, worth = _begin(rows, cols, chosen, depth, work)
    if forced >= 0:
        work.free_at[forced] = walk.hold
    bits = 5
    while 1 << bits < rows.size:
        bits += 1
    limits, best = rows.limits, -np.inf
    for move in range(walk.moves + 1):
        value = merit(size, worth / _WHOLE, limits)
        if not max(walk.min_size, limits.min_own) <= size <= walk.max_size:
            value = -2.0 - abs(size - walk.min_size)
        elif worth < _WHOLE * limits.min_other:
            value = -1 / (1 + value)
        if value > best:
            best = value
            for i in range(_U(rows.size)):
                chosen[i] = work.inside[i] & 1
            for j in range(_U(cols.size)):
                common[j] = work.missed_by[j] == 0
        if move == walk.moves or peek(stop):
            break
        random = draw(walk.seed, move)
        added, dropped = _best_moves(work, rows.size, bits, move, np.int64(random >> _U(36)))
        if size >= walk.max_size:
            added = -1
        if size <= walk.min_size:
            dropped = -1
        if added >= 0 and dropped >= 0:
            with_more = merit(size + 1, (worth - work.stake[added]) / _WHOLE, limits)
            if with_more < merit(size - 1, (worth + work.stake[dropped]) / _WHOLE, limits):
                added = -1
        row, step = (added, 1) if added >= 0 else (dropped, -1)
        if row >= 0:
            size, worth = size + step, worth - step * work.stake[row]
            _flip(rows, cols, row, step, depth, work)
            if step > 0:
                work.free_at[row] = move + 2 + below(random, 1 + min(size, walk.tenure) // 2)
            else:
                work.free_at[row] = move + 2 + walk.tenure // 4 + below(random, walk.tenure)
    return best
