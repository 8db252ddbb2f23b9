"""For listing: from what the exact search wrote to sets of vertices, and the stars that need no search."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek
from nfbench.kernels.csr import first_after, sort
from nfbench.kernels.jit import helper, kernel


@kernel
def unpack(output: Array, count: int, row_of: Array, col_of: Array) -> tuple[Csr, Csr]:
    """The rows and the columns of each biclique, renumbered and in order. `col_of` is in order already."""
    row_ends, col_ends = np.zeros(count + 1, np.int64), np.zeros(count + 1, np.int64)
    rows, cols = np.empty(len(output), np.int32), np.empty(len(output), np.int32)
    place = 0
    for k in range(count):
        a, b = output[place], output[place + 1]
        row_ends[k + 1], col_ends[k + 1] = row_ends[k] + a, col_ends[k] + b
        for i in range(a):
            rows[row_ends[k] + i] = row_of[output[place + 2 + i]]
        for j in range(b):
            cols[col_ends[k] + j] = col_of[output[place + 2 + a + j]]
        sort(rows[row_ends[k] : row_ends[k + 1]], None)
        place += 2 + a + b
    return (row_ends, rows[: row_ends[count]]), (col_ends, cols[: col_ends[count]])


@helper
def _has_all(graph: Csr, row: int, columns: Array) -> bool:
    indptr, indices = graph
    start, end = indptr[row], indptr[row + 1]
    for k in range(len(columns)):
        start = first_after(indices, start, end, columns[k] - 1)
        if end - start < len(columns) - k or indices[start] != columns[k]:
            return False
    return True


@kernel
def star_centres(graph: Csr, transposed: Csr, rows: Array, stop: Array) -> Array:
    """For each of these rows, which have edges: whether no other row has all of its columns."""
    indptr, indices = graph
    col_ends, others = transposed
    is_centre = np.zeros(len(rows), np.bool_)
    for k in range(len(rows)):
        if peek(stop):
            break
        columns = indices[indptr[rows[k]] : indptr[rows[k] + 1]]
        rarest = columns[0]
        for j in columns:
            rarest = j if col_ends[j + 1] - col_ends[j] < col_ends[rarest + 1] - col_ends[rarest] else rarest
        is_centre[k] = True
        for other in others[col_ends[rarest] : col_ends[rarest + 1]]:
            if other != rows[k] and _has_all(graph, other, columns):
                is_centre[k] = False
                break
    return is_centre
