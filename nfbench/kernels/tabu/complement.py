"""Tabu search on the non-edges alone. A move adds or drops a column; the rows are those that miss none.

Each row keeps how many chosen columns it misses, and their XOR, which names the column when there is one. A
column's *stake* is the weight of the rows that adding it would lose, or that dropping it would gain. A move
scans the stakes, and touches only that column's non-edges and those of the rows that it loses or gains.
"""

import numpy as np

from nfbench.kernels.arrays import Array, Complement, Csr, SideLimits, Walk
from nfbench.kernels.bits import peek
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.rng import below, draw

_U = np.uint64
_NEVER = 2**62
_UNIT = 1 << 16  # A column's stake is compared per unit of its weight, in this fixed point.
_COUNT, _XOR = range(2)  # the columns of `misses`, which lie together for the cache


@helper
def _add_to_stakes(by_row: Csr, row: int, weight: int, stake: Array) -> None:
    indptr, indices = by_row
    for cell in range(_U(indptr[row]), _U(indptr[row + 1])):
        stake[np.uint32(indices[cell])] += weight


@helper
def _flip(graph: Complement, column: int, step: int, misses: Array, stake: Array) -> int:
    """Add (step 1) or drop (step −1) a column, and return the change in the rows' weight."""
    indptr, rows = graph.by_column
    own_stake = stake[column]
    change = 0
    for cell in range(_U(indptr[column]), _U(indptr[column + 1])):
        row = np.uint32(rows[cell])
        others = misses[row, _COUNT] - (step < 0)  # the chosen columns that it misses besides this one
        misses[row, _COUNT] += step
        if others == 0:
            change -= step * graph.row_weights[row]
            _add_to_stakes(graph.by_row, row, -step * graph.row_weights[row], stake)
        elif others == 1:
            stake[misses[row, _XOR] ^ (column if step < 0 else 0)] -= step * graph.row_weights[row]
        misses[row, _XOR] ^= column
    stake[column] = own_stake
    return change


@helper
def _extreme(stake: Array, scale: Array, sign: int, free_at: Array, move: int, random: np.uint64) -> int:
    """Among the columns free to move, one of least sign × stake per weight; −1 if there is none."""
    n = len(stake)
    least = _NEVER
    for j in range(_U(n)):
        least = min(least, sign * stake[j] * scale[j] if free_at[j] <= move else _NEVER)
    if least == _NEVER:
        return -1
    j = below(random, n)
    while sign * stake[_U(j)] * scale[_U(j)] != least or free_at[_U(j)] > move:
        j = j + 1 if j + 1 < n else 0
    return j


@helper
def _score(columns: int, rows: int, limits: SideLimits) -> float:
    """Too few rows are penalised, not forbidden. Rows past the most that count only break ties."""
    size = min(columns, limits.max_own) * min(rows, limits.max_other)
    return size * (min(rows, limits.min_other) / limits.min_other) ** 2 + rows * 1e-9


@helper
def _start(graph: Complement, start: Array, misses: Array, stake: Array) -> int:
    indptr, rows = graph.by_column
    for column in start:
        for cell in range(indptr[column], indptr[column + 1]):
            misses[rows[cell], _COUNT] += 1
            misses[rows[cell], _XOR] ^= column
    total = 0
    for row in range(len(misses)):
        if misses[row, _COUNT] == 0:
            total += graph.row_weights[row]
            _add_to_stakes(graph.by_row, row, graph.row_weights[row], stake)
        elif misses[row, _COUNT] == 1:
            stake[misses[row, _XOR]] += graph.row_weights[row]
    return total


@kernel
def tabu_on_complement(
    graph: Complement, start: Array, walk: Walk, limits: SideLimits, stop: Array, frontier: Array
) -> tuple[Array, int]:
    """The best columns seen, as a mask, and their block's size.

    frontier[k] is raised to the most rows seen with a weight of k columns.
    """
    weights = graph.col_weights
    n = len(weights)
    misses, stake = np.zeros((len(graph.row_weights), 2), np.int32), np.zeros(n, np.int64)
    add_at, drop_at, scale = np.zeros(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    for j in range(n):
        drop_at[j] = _NEVER
        scale[j] = 1 + _UNIT // weights[j]
    rows, columns = _start(graph, start, misses, stake), 0
    for j in start:
        add_at[j], drop_at[j] = _NEVER, walk.hold if j == start[0] else 0
        columns += weights[j]
    best, best_mask = 0, np.zeros(n, np.bool_)
    for move in range(walk.moves + 1):
        frontier[columns] = max(frontier[columns], rows)
        size = min(columns, limits.max_own) * min(rows, limits.max_other)
        if size > best and columns >= limits.min_own and rows >= limits.min_other:
            best = size
            for j in range(n):
                best_mask[j] = add_at[j] == _NEVER
        if peek(stop) or move == walk.moves or (rows == 0 and columns < walk.min_size):
            break
        random = draw(walk.seed, move)
        added = _extreme(stake, scale, 1, add_at, move, random) if columns < walk.max_size else -1
        dropped = _extreme(stake, scale, -1, drop_at, move, random) if columns > walk.min_size else -1
        if added >= 0 and dropped >= 0:
            with_more = _score(columns + weights[added], rows - stake[added], limits)
            if with_more <= _score(columns - weights[dropped], rows + stake[dropped], limits):
                added = -1
        column, step = (added, 1) if added >= 0 else (dropped, -1)
        if column >= 0:
            salt = np.int64(random >> _U(36))
            add_at[column] = _NEVER if step > 0 else move + 2 + walk.tenure // 4 + salt % walk.tenure
            drop_at[column] = move + 2 + salt % (1 + min(columns, walk.tenure) // 2) if step > 0 else _NEVER
            rows += _flip(graph, column, step, misses, stake)
            columns += step * weights[column]
    return best_mask, best
