"""Cores: what is left once vertices of too low a degree are removed, again and again."""

import numpy as np

from nfbench.kernels.jit import Array, Csr, helper, kernel
from nfbench.kernels.machine import peek


@helper
def _degrees(indptr: Array, least: int) -> tuple[Array, Array, int]:
    """The degrees, and a stack of the vertices below `least` with its height."""
    degree, doomed = np.empty(len(indptr) - 1, np.int32), np.empty(len(indptr) - 1, np.int32)
    count = 0
    for vertex in range(len(degree)):
        degree[vertex] = indptr[vertex + 1] - indptr[vertex]
        if degree[vertex] < least:
            doomed[count] = vertex
            count += 1
    return degree, doomed, count


@helper
def _remove(
    graph: Csr, doomed: Array, count: int, degree: Array, least: int, next_doomed: Array, stop: Array
) -> int:
    indptr, indices = graph
    added = 0
    for k in range(count):
        for edge in range(indptr[doomed[k]], indptr[doomed[k] + 1]):
            neighbour = indices[edge]
            degree[neighbour] -= 1
            if degree[neighbour] == least - 1:
                next_doomed[added] = neighbour
                added += 1
        if peek(stop):
            break
    return added


@kernel
def core_degrees(
    graph: Csr, transposed: Csr, min_rows: int, min_cols: int, stop: Array
) -> tuple[Array, Array]:
    """Each vertex's degree in the core that holds every biclique of at least min_rows × min_cols.

    Rows outside it end below min_cols, columns below min_rows. Stopping early only removes fewer.
    """
    row_degree, rows, row_count = _degrees(graph[0], min_cols)
    col_degree, cols, col_count = _degrees(transposed[0], min_rows)
    row_count += _remove(transposed, cols, col_count, row_degree, min_cols, rows[row_count:], stop)
    while row_count and not peek(stop):
        col_count = _remove(graph, rows, row_count, col_degree, min_rows, cols, stop)
        row_count = _remove(transposed, cols, col_count, row_degree, min_cols, rows, stop)
    return row_degree, col_degree


@kernel
def induced(graph: Csr, rows: Array, new_col: Array, stop: Array) -> Csr:
    """These rows in this order, with column j renamed new_col[j], or left out if that is negative."""
    indptr, indices = graph
    room = 0
    for i in rows:
        room += indptr[i + 1] - indptr[i]
    ends, kept = np.zeros(len(rows) + 1, np.int64), np.empty(room + 1, np.int32)
    count = 0
    for k in range(len(rows)):
        if not peek(stop):
            for edge in range(indptr[rows[k]], indptr[rows[k] + 1]):
                kept[count] = new_col[indices[edge]]
                count += kept[count] >= 0
        ends[k + 1] = count
    return ends, kept[:count]
