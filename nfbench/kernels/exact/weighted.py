"""What weights add to the exact search: a node's weight, and a bound on the weights below it.

Weights are whole numbers here, rounded up, so every bound is exact. The bound is our own.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import extract_bits, lowest_bit, peek, popcount
from nfbench.kernels.csr import first_after, sort
from nfbench.kernels.exact.bounds import IMPOSSIBLE
from nfbench.kernels.exact.stack import BUDGET, Level, Node, Shape, Workspace, list_columns
from nfbench.kernels.jit import helper

_U = np.uint64
_CELL_COST = 6  # in the budget's unit
_COLUMN_SUMS, _SUMS, _EXCESSES, SCRATCH_ROWS = range(4)


class Weights(NamedTuple):
    lower_bound: Array  # One number, which threads share. Only heavier bicliques are wanted.
    rounding: int  # the most that a weight was raised by
    graph: Csr
    values: Array  # parallel to its indices
    dense: Array  # the same as a matrix, or empty
    columns: Array  # Scratch space from here on.
    sums: Array


@helper
def _weight(weights: Weights, row: int, position: int) -> int:
    """Of the edge to the node's column at this position."""
    column = weights.columns[_U(position)]
    if len(weights.dense):
        return weights.dense[_U(row), _U(column)]
    indptr, indices = weights.graph
    return weights.values[first_after(indices, indptr[row], indptr[row + 1], column - 1)]


@helper
def _sum_candidate(
    work: Workspace, weights: Weights, level: Level, c: int, mean: int
) -> tuple[int, int, int]:
    """Its weights' sum, their excess over `mean`, and the largest."""
    base, total, words = level
    row = work.members[work.arena[_U(base + total * words + c)]]
    offset = weight_sum = excess = largest = 0
    for w in range(words):
        left = extract_bits(work.arena[_U(base + c * words + w)], work.mask[w])
        while left:
            weight = _weight(weights, row, offset + lowest_bit(left))
            weight_sum += weight
            excess += max(weight - mean, 0)
            largest = max(largest, weight)
            left &= left - _U(1)
        offset += popcount(work.mask[w])
    return weight_sum, excess, largest


@helper
def _heaviest_first(values: Array, count: int) -> None:
    """Turn values[1 … count] into the sums of the 1, 2, … largest."""
    for k in range(1, count + 1):
        values[_U(k)] = -values[_U(k)]
    sort(values[1 : count + 1], None)
    values[0] = 0
    for k in range(1, count + 1):
        values[_U(k)] = values[_U(k - 1)] - values[_U(k)]


@helper
def weigh(work: Workspace, weights: Weights, depth: int, level: Level, node: Node, shape: Shape) -> int:
    """Raise work.needed to what a heavier biclique takes. Return the weight of the node's own.

    With b columns, the chosen rows give at most their b heaviest columns. For any θ, a candidate gives
    at most b·θ plus its excess over θ. That is tried with 0, the chosen rows' mean, and the largest weight.
    """
    size, count, columns = node
    sums = weights.sums
    by_column = sums[_COLUMN_SUMS]
    list_columns(work, depth, weights.columns, 0)
    for j in range(columns):
        total = 0
        for k in range(size):
            total += _weight(weights, work.chosen[k], j)
        by_column[j + 1] = total
    _heaviest_first(by_column, columns)
    own = by_column[columns]
    cells = size * columns
    mean, largest = own // cells, 0
    for k in range(count):
        total, excess, peak = _sum_candidate(work, weights, level, work.order[k], mean)
        sums[_SUMS, k + 1], sums[_EXCESSES, k + 1] = total, excess
        largest = max(largest, peak)
        own += total * (work.degree[work.order[k]] == columns)
        cells += work.degree[work.order[k]]
    work.counters[BUDGET] -= _CELL_COST * cells
    for kind in (_SUMS, _EXCESSES):
        _heaviest_first(sums[kind], count)
    best = peek(weights.lower_bound)
    for k in range(shape.a_min - size, shape.a_max - size + 1):
        most = int(work.degree[work.order[k - 1]]) if k else columns
        low, high = int(work.needed[k]), most + 1
        while low < high:
            b = (low + high) >> 1
            if by_column[b] + min(sums[_SUMS, k], k * b * mean + sums[_EXCESSES, k], k * b * largest) > best:
                high = b
            else:
                low = b + 1
        work.needed[k] = low if low <= most else IMPOSSIBLE
    return own
