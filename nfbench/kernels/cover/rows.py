"""Which blocks each row needs, and which edges each block has, on the sparse graph as it was given."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.csr import first_after
from nfbench.kernels.jit import helper, kernel


@helper
def _row_gain(cols: Array, times: Array, value: Array, alone: int) -> int:
    """The value of these cells, of those that the row's blocks cover `alone` times."""
    gain = 0
    for j in cols:
        gain += value[j] if times[j] == alone else 0
    return gain


@kernel
def reassign_rows(
    graph: Csr, unknown: Csr, held: Csr, offered: Csr, block_cols: Csr, sizes: Array, least: int, most: int
) -> Csr:
    """Each row's blocks, once it has left those that gain it nothing and joined the offered ones that do.

    A cell is worth 1 if it is an edge, 0 if it is unknown, and otherwise −1. `sizes` follows the blocks'
    rows.
    """
    col_ends, cols = block_cols
    held_ends, held_blocks = held
    offered_ends, offered_blocks = offered
    indptr, indices = graph
    unknown_ends, unknown_cols = unknown
    n = 1
    for listed in (cols, indices, unknown_cols):
        for j in listed:
            n = max(n, j + 1)
    times, value = np.zeros(n, np.int32), np.full(n, -1, np.int32)
    is_held = np.zeros(len(sizes), np.bool_)
    ends, kept = np.zeros(len(indptr), np.int64), np.empty(len(held_blocks) + len(offered_blocks), np.int32)
    for i in range(len(indptr) - 1):
        own, others = (
            held_blocks[held_ends[i] : held_ends[i + 1]],
            offered_blocks[offered_ends[i] : offered_ends[i + 1]],
        )
        for j in indices[indptr[i] : indptr[i + 1]]:
            value[j] = 1
        for j in unknown_cols[unknown_ends[i] : unknown_ends[i + 1]]:
            value[j] = 0
        for block in own:
            is_held[block] = True
            for j in cols[col_ends[block] : col_ends[block + 1]]:
                times[j] += 1
        has_changed = True
        while has_changed:
            has_changed = False
            for blocks in (own, others):
                for block in blocks:
                    cells = cols[col_ends[block] : col_ends[block + 1]]
                    step = -1 if is_held[block] else 1
                    gain = _row_gain(cells, times, value, 1 if is_held[block] else 0)
                    if (
                        (gain <= 0 and sizes[block] > least)
                        if is_held[block]
                        else (gain > 0 and sizes[block] < most)
                    ):
                        has_changed, is_held[block] = True, step > 0
                        sizes[block] += step
                        for j in cells:
                            times[j] += step
        ends[i + 1] = ends[i]
        for blocks in (own, others):
            for block in blocks:
                if is_held[block]:
                    is_held[block] = False
                    kept[ends[i + 1]] = block
                    ends[i + 1] += 1
                    for j in cols[col_ends[block] : col_ends[block + 1]]:
                        times[j] = 0
        for listed in (
            indices[indptr[i] : indptr[i + 1]],
            unknown_cols[unknown_ends[i] : unknown_ends[i + 1]],
        ):
            for j in listed:
                value[j] = -1
    return ends, kept[: ends[-1]]


@kernel
def edges_in_blocks(graph: Csr, block_rows: Csr, block_cols: Csr) -> Csr:
    """Each block's columns are in order."""
    indptr, indices = graph
    row_ends, rows = block_rows
    col_ends, cols = block_cols
    room = 0
    for block in range(len(row_ends) - 1):
        for i in rows[row_ends[block] : row_ends[block + 1]]:
            room += min(col_ends[block + 1] - col_ends[block], indptr[i + 1] - indptr[i])
    ends, edges = np.zeros(len(row_ends), np.int64), np.empty(room, np.int32)
    count = 0
    for block in range(len(row_ends) - 1):
        for i in rows[row_ends[block] : row_ends[block + 1]]:
            edge = indptr[i]
            for j in cols[col_ends[block] : col_ends[block + 1]]:
                edge = first_after(indices, edge, indptr[i + 1], j - 1)
                if edge < indptr[i + 1] and indices[edge] == j:
                    edges[count] = edge
                    count += 1
        ends[block + 1] = count
    return ends, edges[:count]
