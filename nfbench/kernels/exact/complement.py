"""Branch and bound on the non-edges alone, for a long table with few columns or uneven missing cells.

A node has excluded columns and *living* rows. It holds every other column that no living row misses; the rest
are *open*. A branch excludes an open column, or takes it and loses the rows that miss it. A column's *loss*
is the living rows that miss it. Its *charge* is its part of them, when each row is shared equally among the
open columns that it misses. Vertices have weights, so that twins can be merged.

A node costs O(the living rows' non-edges + n log n). The method is our own.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Complement, Csr, SideLimits
from nfbench.kernels.bits import peek
from nfbench.kernels.csr import sort
from nfbench.kernels.jit import helper, kernel

_U = np.uint64
_NEVER = 2**62
_ROUNDING = 1e-9  # far above the relative error of a sum of charges


class _Costs(NamedTuple):
    loss: Array
    charge: Array  # for each unit of a column's weight
    by_loss: Array  # the open columns, by rising loss
    by_charge: Array


@helper
def _tally(graph: Complement, living: Array, excluded: Array, costs: _Costs) -> int:
    """Work out each column's loss and charge, and return the living rows' weight."""
    indptr, indices = graph.by_row
    loss, charge = costs.loss, costs.charge
    for j in range(len(loss)):
        loss[j] = charge[j] = 0
    total = 0
    for row in living:
        weight = graph.row_weights[row]
        sharers = 0
        for cell in range(_U(indptr[row]), _U(indptr[row + 1])):
            sharers += 1 - excluded[np.uint32(indices[cell])]
        share = weight / max(sharers, 1)
        for cell in range(_U(indptr[row]), _U(indptr[row + 1])):
            loss[np.uint32(indices[cell])] += weight
            charge[np.uint32(indices[cell])] += share
        total += weight
    return total


@helper
def _rows_to_beat(columns: int, limits: SideLimits, best: int, frontier: Array) -> int:
    if len(frontier):
        return frontier[columns]
    rows = max(best // min(columns, limits.max_own), limits.min_other - 1)
    return rows if columns >= limits.min_own and rows < limits.max_other else _NEVER


@helper
def _bound(
    columns: int,
    rows: int,
    costs: _Costs,
    open_count: int,
    col_weights: Array,
    limits: SideLimits,
    best: int,
    frontier: Array,
) -> tuple[int, int]:
    """The largest block that more columns could give, and the fewest rows that a better one can have.

    k more columns lose at least the k-th least loss, and at least the k least charges together.
    """
    bound, fewest = 0, _NEVER
    charged = 0.0
    place, weight_left = -1, 0  # in by_loss
    for column in costs.by_charge[:open_count]:
        for _ in range(col_weights[column]):
            if weight_left == 0:
                place += 1
                weight_left = col_weights[costs.by_loss[place]]
            weight_left -= 1
            columns += 1
            charged += costs.charge[column]
            most = int(rows - max(costs.loss[costs.by_loss[place]], charged * (1 - _ROUNDING)))
            beaten = _rows_to_beat(columns, limits, best, frontier)
            if most > beaten:
                bound = max(bound, min(columns, limits.max_own) * min(most, limits.max_other))
                fewest = min(fewest, beaten + 1)
    return bound, fewest


@helper
def _take(by_column: Csr, column: int, living: Array, marks: Array) -> int:
    """Move the rows that miss it to the end, and return how many do not."""
    indptr, rows = by_column
    for cell in range(indptr[column], indptr[column + 1]):
        marks[rows[cell]] = column
    count = 0
    for k in range(len(living)):
        if marks[living[k]] != column:
            living[count], living[k] = living[k], living[count]
            count += 1
    return count


@kernel
def prove_on_complement(
    graph: Complement, limits: SideLimits, best: int, frontier: Array, stop: Array
) -> tuple[bool, int, Array]:
    """Whether the search was complete, an upper bound, and a mask of the columns of a block above `best`.

    Given a `frontier`, it seeks instead the most rows for every number of columns, and raises those there.
    """
    n, count = len(graph.col_weights), len(graph.row_weights)
    living, marks = np.empty(count, np.int32), np.empty(count, np.int32)
    for row in range(count):
        living[row], marks[row] = row, -1
    excluded, best_mask = np.zeros(n, np.int32), np.zeros(n, np.bool_)
    costs = _Costs(np.empty(n), np.empty(n), np.empty(n, np.int32), np.empty(n, np.int32))
    loss = costs.loss
    # The stack: each excluded column, and the living rows for taking it instead (−1 once that is done).
    decided, counts = np.empty(n, np.int64), np.empty(n, np.int64)
    depth = 0
    root_bound = -1
    while True:
        rows = _tally(graph, living[:count], excluded, costs)
        columns = open_count = 0
        is_maximal = True
        for j in range(n):
            is_maximal &= loss[j] > 0 or not excluded[j]
            columns += graph.col_weights[j] * (loss[j] == 0)
            costs.charge[j] /= graph.col_weights[j]
            if loss[j] > 0 and not excluded[j]:
                costs.by_loss[open_count] = costs.by_charge[open_count] = j
                open_count += 1
        fewest = _NEVER
        if is_maximal:
            if columns and rows > _rows_to_beat(columns, limits, best, frontier):
                best = min(columns, limits.max_own) * min(rows, limits.max_other)
                for j in range(n):
                    best_mask[j] = loss[j] == 0
                for k in range(min(columns + 1, len(frontier))):
                    frontier[k] = max(frontier[k], rows)
            sort(costs.by_loss[:open_count], loss)
            sort(costs.by_charge[:open_count], costs.charge)
            bound, fewest = _bound(
                columns, rows, costs, open_count, graph.col_weights, limits, best, frontier
            )
            root_bound = bound if root_bound < 0 else root_bound
        if fewest != _NEVER:
            if peek(stop):
                return False, max(root_bound, best), best_mask
            # Exclude the costliest column; and for good, each one that would leave too few rows.
            for k in range(open_count - 1, -1, -1):
                column = costs.by_loss[k]
                is_hopeless = rows - loss[column] < fewest
                if is_hopeless or k == open_count - 1:
                    decided[depth], counts[depth] = column, -1 if is_hopeless else count
                    excluded[column] = 1
                    depth += 1
            continue
        while depth and counts[depth - 1] < 0:
            depth -= 1
            excluded[decided[depth]] = 0
        if depth == 0:
            return True, best, best_mask
        column = decided[depth - 1]
        count = _take(graph.by_column, column, living[: counts[depth - 1]], marks)
        counts[depth - 1] = -1
        excluded[column] = 0
