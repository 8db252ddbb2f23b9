"""A row's two-hop neighbourhood: the rows that share its columns, as bitsets over those columns."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import helper, kernel


@helper
def count_shared(rows: Array, starts: Array, ends: Array, least: int, shared: Array, reached: Array) -> int:
    """Add up how often each row occurs in the spans rows[starts[k]:ends[k]].

    Those that get to `least` are listed in `reached`; return how many.
    """
    count = 0
    for k in range(len(starts)):
        for edge in range(np.uint64(starts[k]), np.uint64(ends[k])):
            row = np.uint32(rows[edge])
            shared[row] += 1
            if shared[row] == least:
                reached[count] = row
                count += 1
    return count


@helper
def clear_shared(rows: Array, starts: Array, ends: Array, shared: Array) -> None:
    visits = 0
    for k in range(len(starts)):
        visits += ends[k] - starts[k]
    if 8 * visits > len(shared):
        for row in range(len(shared)):
            shared[row] = 0
        return
    for k in range(len(starts)):
        for edge in range(np.uint64(starts[k]), np.uint64(ends[k])):
            shared[np.uint32(rows[edge])] = 0


@helper
def gather_bits(rows: Array, starts: Array, ends: Array, members: Array, slot: Array, bits: Array) -> None:
    """Set bit k of each member that occurs in span k. `slot` is all zero before and after.

    The bitsets follow each other. One more after them is scrap, and saves a branch.
    """
    total, words = len(members), (len(starts) + 63) // 64
    for place in range(np.uint64(total * words)):
        bits[place] = 0
    for position in range(total):
        slot[members[position]] = total - position
    for k in range(len(starts)):
        end = total * words + (k >> 6)
        bit = np.uint64(1) << np.uint64(k & 63)
        for edge in range(np.uint64(starts[k]), np.uint64(ends[k])):
            bits[np.uint64(end - slot[np.uint32(rows[edge])] * words)] |= bit
    for position in range(len(members)):
        slot[members[position]] = 0


@kernel
def sharing_rows(transposed: Csr, cols: Array, least: int, scratch: Array) -> tuple[Array, Array]:
    """The rows joined to at least `least` of these columns, and to how many. `scratch` stays zero."""
    indptr, rows = transposed
    starts, ends = np.empty(len(cols), np.int64), np.empty(len(cols), np.int64)
    for k in range(len(cols)):
        starts[k], ends[k] = indptr[cols[k]], indptr[cols[k] + 1]
    reached = np.empty(len(scratch), np.int32)
    count = count_shared(rows, starts, ends, least, scratch, reached)
    counts = np.empty(count, np.int32)
    for k in range(count):
        counts[k] = scratch[reached[k]]
    clear_shared(rows, starts, ends, scratch)
    return reached[:count].copy(), counts


@kernel
def as_bitsets(graph: Csr, rows: Array, cols: Array, scratch: Array) -> Array:
    """The submatrix as (row, word). `scratch` has a place per column of the graph, and stays zero."""
    indptr, indices = graph
    bits = np.zeros((len(rows), (len(cols) + 63) // 64), np.uint64)
    for k in range(len(cols)):
        scratch[cols[k]] = k + 1
    for position in range(len(rows)):
        for edge in range(indptr[rows[position]], indptr[rows[position] + 1]):
            k = scratch[indices[edge]] - 1
            if k >= 0:
                bits[position, k >> 6] |= np.uint64(1) << np.uint64(k & 63)
    for k in range(len(cols)):
        scratch[cols[k]] = 0
    return bits
