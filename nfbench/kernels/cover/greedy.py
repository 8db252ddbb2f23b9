"""A valuable block through a given edge, which is the one move of the searches over blocks.

Every biclique through the edge (i, j) lies in the rows of j and the columns of i; the edges there are the
*compatible* ones. Start with the column j and all those rows, and keep adding the column that leaves the most
value, which drops the rows that miss it. The best block on the way is the result. A step costs O(the
compatible edges still in play). The code speaks of rows and columns, but is given the sides in either order.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import peek
from nfbench.kernels.csr import sort
from nfbench.kernels.jit import helper, inner_kernel
from nfbench.kernels.rng import draw, uniform

_NEVER = 2**31 - 1
_U = np.uint32


class Side(NamedTuple):
    """One side of a graph whose edges are numbered."""

    ends: Array  # of each vertex's edges
    edges: Array
    of_edge: Array  # each edge's vertex on this side
    reach: Array  # for each vertex, the edges of all its neighbours
    least: int  # vertices of this side in a block
    most: int


class Scratch(NamedTuple):
    near: Array  # the compatible edges
    in_play: Array
    rows: Array
    cols: Array
    mark: Array  # zero between uses
    dropped_at: Array  # for each row, the step
    added_at: Array  # for each column
    shared: Array  # for each column, its rows in play
    row_value: Array
    col_value: Array


@helper
def new_scratch(rows: Side, cols: Side) -> Scratch:
    edges, size = len(rows.edges), max(len(rows.ends), len(cols.ends))
    lists, numbers, values = (
        np.empty((2, edges + 1), np.int32),
        np.zeros((6, size), np.int32),
        np.zeros((2, size)),
    )
    return Scratch(
        lists[0],
        lists[1],
        numbers[0],
        numbers[1],
        numbers[2],
        numbers[3],
        numbers[4],
        numbers[5],
        values[0],
        values[1],
    )


@helper
def _scan(rows: Side, cols: Side, e: int, mark: Array, near: Array) -> int:
    i, j = rows.of_edge[e], cols.of_edge[e]
    for p in range(rows.ends[i], rows.ends[i + 1]):
        mark[cols.of_edge[rows.edges[p]]] = 1
    count = 0
    for q in range(cols.ends[j], cols.ends[j + 1]):
        k = rows.of_edge[cols.edges[q]]
        for p in range(np.uint64(rows.ends[k]), np.uint64(rows.ends[k + 1])):
            near[np.uint64(count)] = rows.edges[p]
            count += mark[_U(cols.of_edge[_U(rows.edges[p])])]
    for p in range(rows.ends[i], rows.ends[i + 1]):
        mark[cols.of_edge[rows.edges[p]]] = 0
    return count


@inner_kernel
def list_compatible(rows: Side, cols: Side, e: int, mark: Array, near: Array) -> tuple[int, int]:
    """Into `near`, from the cheaper side. Return how many, and the edges looked at."""
    by_rows, by_cols = cols.reach[cols.of_edge[e]], rows.reach[rows.of_edge[e]]
    if by_cols < by_rows:
        rows, cols = cols, rows
    return _scan(rows, cols, e, mark, near), min(by_rows, by_cols)


@helper
def _neighbours(own: Side, other: Side, e: int, out: Array) -> int:
    """Of the edge's end on its own side."""
    vertex = own.of_edge[e]
    degree = own.ends[vertex + 1] - own.ends[vertex]
    for k in range(degree):
        out[k] = other.of_edge[own.edges[own.ends[vertex] + k]]
    return degree


@helper
def _feasible_columns(rows: Side, cols: Side, e: int, count: int, work: Scratch, stop: Array) -> bool:
    """Search depth first for enough columns that leave enough rows. They get an `added_at` of 0."""
    m, n = _neighbours(cols, rows, e, work.rows), _neighbours(rows, cols, e, work.cols)
    # Here a column's `added_at` is the depth at which it was taken, or minus that at which it was ruled out.
    for k in work.rows[:m]:
        work.dropped_at[k] = _NEVER
    for col in work.cols[:n]:
        work.added_at[col] = _NEVER
    work.added_at[cols.of_edge[e]] = 0
    depth = 1
    while 0 < depth < cols.least and not peek(stop):
        for col in work.cols[:n]:
            work.shared[col] = 0
        for f in work.near[:count]:
            work.shared[_U(cols.of_edge[_U(f)])] += work.dropped_at[_U(rows.of_edge[_U(f)])] == _NEVER
        viable, best = 0, -1
        for col in work.cols[:n]:
            if work.added_at[col] == _NEVER and work.shared[col] >= rows.least:
                viable += 1
                best = col if best < 0 or work.shared[col] > work.shared[best] else best
        if depth + viable >= cols.least:
            work.added_at[best] = depth
            for k in work.rows[:m]:
                work.dropped_at[k] = min(work.dropped_at[k], depth)
            for f in work.near[:count]:
                if cols.of_edge[f] == best and work.dropped_at[rows.of_edge[f]] == depth:
                    work.dropped_at[rows.of_edge[f]] = _NEVER
            depth += 1
            continue
        depth -= 1
        for col in work.cols[:n]:
            if work.added_at[col] == depth:
                work.added_at[col] = -depth
            elif work.added_at[col] == -depth - 1:
                work.added_at[col] = _NEVER
        for k in work.rows[:m]:
            work.dropped_at[k] = _NEVER if work.dropped_at[k] == depth else work.dropped_at[k]
    for col in work.cols[:n]:
        work.added_at[col] = 0 if 0 <= work.added_at[col] < _NEVER else _NEVER
    return depth == cols.least


@helper
def _best_rows(rows: Array, keep: int, most: int, row_value: Array) -> float:
    """The value of the `most` best rows, which are moved to the end. The row `keep` is one of them."""
    if len(rows) > most:
        own = row_value[keep]
        row_value[keep] = np.inf
        sort(rows, row_value)
        row_value[keep] = own
    total = 0.0
    for k in rows[max(0, len(rows) - most) :]:
        total += row_value[_U(k)]
    return total


@helper
def _descend(
    rows: Side, cols: Side, e: int, count: int, value: Array, seed: np.uint64, noise: float, work: Scratch
) -> tuple[int, int]:
    """Add columns, from those whose `added_at` is 0. Return the best step, or −1, and the edges looked at."""
    m, n = _neighbours(cols, rows, e, work.rows), _neighbours(rows, cols, e, work.cols)
    in_play, row_value, col_value, shared = work.in_play, work.row_value, work.col_value, work.shared
    for k in work.rows[:m]:
        work.dropped_at[k] = _NEVER
        row_value[k] = 0
    for p in range(count):
        in_play[p] = work.near[p]
    step = width = effort = 0
    best_step, best_value = -1, -1.0
    while True:
        # Take this step's columns: the rows that have them all gain their value, and the others drop out.
        added = open_count = 0
        for col in work.cols[:n]:
            added += work.added_at[col] == step
            work.cols[open_count] = col
            open_count += work.added_at[col] == _NEVER
            shared[col] = col_value[col] = 0
        n = open_count
        width += added
        for f in in_play[:count]:
            if work.added_at[_U(cols.of_edge[_U(f)])] == step:
                work.mark[_U(rows.of_edge[_U(f)])] += 1
                row_value[_U(rows.of_edge[_U(f)])] += value[_U(f)]
        height = 0
        for k in work.rows[:m]:
            work.rows[height] = k
            height += work.mark[k] == added
            work.dropped_at[k] = _NEVER if work.mark[k] == added else step
            work.mark[k] = 0
        m = height
        total = _best_rows(work.rows[:m], rows.of_edge[e], rows.most, row_value)
        if total >= best_value and width >= cols.least:
            best_step, best_value = step, total

        effort += 2 * count
        kept = 0
        for f in in_play[:count]:
            k, col = _U(rows.of_edge[_U(f)]), _U(cols.of_edge[_U(f)])
            if work.dropped_at[k] == _NEVER and work.added_at[col] == _NEVER:
                in_play[kept] = f
                kept += 1
                shared[col] += 1
                col_value[col] += row_value[k] + value[_U(f)]
                total += value[_U(f)]
        count = kept
        if width == cols.most or (total < best_value and m <= rows.most):
            return best_step, effort

        step += 1
        chosen, chosen_value, free = -1, -1.0, 0
        for col in work.cols[:n]:
            free += shared[col] == m
            jitter = 1 + noise * uniform(seed, step * len(shared) + col)
            gain = (col_value[col] * min(1, rows.most / shared[col]) + 1e-12) * jitter
            if shared[col] >= rows.least and gain > chosen_value:
                chosen, chosen_value = col, gain
        if chosen < 0:
            return best_step, effort
        if free and width + n <= cols.most:  # These cost no row, and crowd out no other column.
            for col in work.cols[:n]:
                work.added_at[col] = step if shared[col] == m else _NEVER
        else:
            work.added_at[chosen] = step


@inner_kernel
def block_through(
    rows: Side,
    cols: Side,
    e: int,
    value: Array,
    seed: np.uint64,
    noise: float,
    work: Scratch,
    out: Array,
    stop: Array,
) -> tuple[int, int]:
    """Write the block's edges to `out`. Return how many (0 if the limits allow none), and the effort."""
    count, effort = list_compatible(rows, cols, e, work.mark, work.near)
    if draw(seed, 0) & np.uint64(1):
        rows, cols = cols, rows
    best_step = -1
    for is_second_try in (False, True):
        if is_second_try and cols.least > rows.least:  # The depth of the search is the columns' least.
            rows, cols = cols, rows
        m, n = _neighbours(cols, rows, e, work.rows), _neighbours(rows, cols, e, work.cols)
        for col in work.cols[:n]:
            work.added_at[col] = 0 if col == cols.of_edge[e] else _NEVER
        if m < rows.least or (is_second_try and not _feasible_columns(rows, cols, e, count, work, stop)):
            return 0, effort
        best_step, spent = _descend(rows, cols, e, count, value, seed, noise, work)
        effort += spent
        if best_step >= 0:
            break

    m = 0
    for k in work.rows[: _neighbours(cols, rows, e, work.rows)]:
        work.row_value[k] = 0
        work.rows[m] = k
        m += work.dropped_at[k] > best_step
    if m > rows.most:
        for f in work.near[:count]:
            work.row_value[rows.of_edge[f]] += value[f] if work.added_at[cols.of_edge[f]] <= best_step else 0
        _best_rows(work.rows[:m], rows.of_edge[e], rows.most, work.row_value)
        for k in work.rows[: m - rows.most]:
            work.dropped_at[k] = 0
    size = 0
    for f in work.near[:count]:
        out[size] = f
        size += work.dropped_at[_U(rows.of_edge[_U(f)])] > best_step >= work.added_at[_U(cols.of_edge[_U(f)])]
    return size, effort
