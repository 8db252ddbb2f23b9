"""The product of a 0/1 matrix with 16 vectors at once, which is most of the work of Mult. and M.-S.

A *plan* turns each row into a list of places in a table, whose values are added:

- In a sparse matrix the table is the vector, and the places are the row's edges.
- In a denser one the table holds all 16 subset sums of each 4 columns (the "Four Russians" method),
  so a row costs at most n/4 additions.
- Above density ½ the places are the row's non-edges.

Rows are added four at a time, sorted by length, so that four independent sums hide the adder's latency.
Each sum runs in column order, as does `table_total`: a row joined to every nonzero entry
therefore equals the total exactly, which Mult. needs once d is large.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.simd import LANES, Lanes, aligned_zeros, load, splat, store

ROWS_AT_ONCE = 128  # for a method that keeps two values of each in the spare buffer
_GROUP = 4
_TABLE_COST = 8  # per column, in additions
_MAX_GROUPED_COLUMNS = 4096  # beyond this the table outgrows the cache


class Plan(NamedTuple):
    order: Array  # of the rows, the longest first
    quartet_ends: Array
    offsets: Array  # the places of four rows in turn
    group: int  # columns that share a part of the table
    is_complement: bool


class Buffers(NamedTuple):
    v: Array
    w: Array
    table: Array
    spare: Array  # for one more vector of either side


@helper
def _list_places(graph: Csr, n: int, group: int, complement: bool) -> Csr:
    indptr, indices = graph
    m, groups = len(indptr) - 1, (n + group - 1) // group
    ends = np.zeros(m + 1, np.int64)
    places = np.empty((m * n - len(indices) if complement else len(indices)) + 1, np.int32)
    masks = np.zeros(groups, np.int32)
    count = 0
    for i in range(m):
        if group == 1 and not complement:
            for edge in range(indptr[i], indptr[i + 1]):
                places[count] = indices[edge]
                count += 1
        else:
            for edge in range(indptr[i], indptr[i + 1]):
                j = indices[edge]
                if group == 1:
                    masks[j] = 1
                else:
                    masks[j >> 2] |= 1 << (j & 3)
            for g in range(groups):
                mask = masks[g] ^ ((1 << min(group, n - g * group)) - 1) if complement else masks[g]
                masks[g] = 0
                places[count] = g if group == 1 else 16 * g + mask
                count += mask != 0
        ends[i + 1] = count
    return ends, places


@helper
def _longest_first(ends: Array, longest: int) -> Array:
    m = len(ends) - 1
    starts = np.zeros(longest + 2, np.int64)
    for i in range(m):
        starts[longest - (ends[i + 1] - ends[i]) + 1] += 1
    for rank in range(longest):
        starts[rank + 1] += starts[rank]
    order = np.empty((m + 3) // 4 * 4, np.int32)
    for i in range(m):
        rank = longest - (ends[i + 1] - ends[i])
        order[starts[rank]] = i
        starts[rank] += 1
    for spare in range(m, len(order)):
        order[spare] = m
    return order


@kernel
def plan_fields(graph: Csr, n: int) -> tuple[Array, Array, Array, int, bool]:
    indptr, indices = graph
    m, edges = len(indptr) - 1, len(indices)
    complement = 2 * edges > m * n
    terms = m * n - edges if complement else edges
    grouped_terms = m * n / _GROUP * (1 - (1 - terms / max(1, m * n)) ** _GROUP) + _TABLE_COST * n
    group = _GROUP if grouped_terms < terms and n <= _MAX_GROUPED_COLUMNS else 1
    ends, places = _list_places(graph, n, group, complement)
    order = _longest_first(ends, n)
    quartet_ends = np.zeros(len(order) // 4 + 1, np.int64)
    for q in range(len(order) // 4):
        quartet_ends[q + 1] = quartet_ends[q] + 4 * (ends[order[4 * q] + 1] - ends[order[4 * q]])
    offsets = np.empty(quartet_ends[-1], np.uint32)
    padding = n if group == 1 else 0  # a place that holds zero
    for k in range(len(order)):
        source, end = ends[order[k]], ends[min(order[k] + 1, m)]
        for target in range(quartet_ends[k // 4] + k % 4, quartet_ends[k // 4 + 1], 4):
            offsets[target] = LANES * (places[source] if source < end else padding)
            source += 1
    return order, quartet_ends, offsets, group, complement


@helper
def fill_table(plan: Plan, vector: Array, n: int, table: Array) -> Array:
    """The table for multiplying by `vector`, which must be zero from entry n on."""
    if plan.group == 1:
        return vector
    for g in range((n + 3) // 4):
        source, target = 4 * LANES * g, 16 * LANES * g
        a, b = load(vector, source), load(vector, source + LANES)
        c, d = load(vector, source + 2 * LANES), load(vector, source + 3 * LANES)
        ab, ac, bc = a + b, a + c, b + c
        abc = ab + c
        sums = (a, b, ab, c, ac, bc, abc, d, a + d, b + d, ab + d, c + d, ac + d, bc + d, abc + d)
        for mask in range(15):
            store(table, target + LANES * (mask + 1), sums[mask])
    return table


@helper
def table_total(plan: Plan, table: Array, n: int) -> Lanes:
    """The vector's sum, added up as a full row would be."""
    first, step = (0, LANES) if plan.group == 1 else (15 * LANES, 16 * LANES)
    total = splat(0.0)
    for g in range((n + plan.group - 1) // plan.group):
        total = total + load(table, first + step * g)
    return total


@helper
def quartet_sums(ends: Array, offsets: Array, table: Array, q: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The sums of rows order[4q : 4q + 4]; under a complement plan, of their missing entries."""
    a = b = c = d = splat(0.0)
    k, end = np.uint64(ends[q]), np.uint64(ends[q + 1])
    while k < end:
        a = a + load(table, offsets[k])
        b = b + load(table, offsets[k + np.uint64(1)])
        c = c + load(table, offsets[k + np.uint64(2)])
        d = d + load(table, offsets[k + np.uint64(3)])
        k += np.uint64(4)
    return a, b, c, d


def new_buffers(m: int, n: int) -> Buffers:
    sizes = [m + 4, n + 4, 4 * min(max(m, n), _MAX_GROUPED_COLUMNS) + 16, max(m, n, 2 * ROWS_AT_ONCE)]
    v, w, table, spare = (LANES * end for end in accumulate(sizes))
    buffer = aligned_zeros(spare)
    return Buffers(buffer[:v], buffer[v:w], buffer[w:table], buffer[table:])
