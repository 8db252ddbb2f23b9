"""Basic operations on a 0/1 matrix given as (indptr, indices)."""

import numpy as np

from nfbench.kernels.jit import Array, Csr, helper, kernel
from nfbench.kernels.machine import peek


@kernel
def _transpose(graph: Csr, n: int, rows: Array, stop: Array) -> Array:
    indptr, indices = graph
    ends = np.zeros(n + 2, np.int64)
    for j in indices:
        ends[j + 2] += 1
    for j in range(n):
        ends[j + 2] += ends[j + 1]
    for i in range(len(indptr) - 1):
        if peek(stop):
            break
        for edge in range(indptr[i], indptr[i + 1]):
            slot = indices[edge] + 1
            rows[ends[slot]] = i
            ends[slot] += 1
    return ends[: n + 1]


def transpose(graph: Csr, n: int, stop: Array | None = None) -> Csr:
    """The result means nothing if `stop` was set meanwhile."""
    rows = np.empty(len(graph[1]), np.int32)  # NumPy asks for huge pages, which scattered writes need.
    return _transpose(graph, n, rows, np.zeros(1, np.int64) if stop is None else stop), rows


@helper
def intersect(kept: Array, size: int, indices: Array, start: int, end: int, out: Array) -> int:
    """Write kept[:size] ∩ indices[start:end] to `out`, which may be `kept`. Both are sorted."""
    count = 0
    gallop = end - start > 16 * size
    for k in range(size):
        j = kept[k]
        if gallop:
            high = end
            while start < high:
                middle = (start + high) >> 1
                if indices[middle] < j:
                    start = middle + 1
                else:
                    high = middle
        while start < end and indices[start] < j:
            start += 1
        if start < end and indices[start] == j:
            out[count] = j
            count += 1
    return count


@kernel
def common_neighbours(graph: Csr, rows: Array) -> Array:
    indptr, indices = graph
    if len(rows) == 0:
        return np.empty(0, np.int32)
    common = indices[indptr[rows[0]] : indptr[rows[0] + 1]].copy()
    size = len(common)
    for i in rows[1:]:
        size = intersect(common, size, indices, indptr[i], indptr[i + 1], common)
    return common[:size]


@kernel
def are_bicliques(graph: Csr, n: int, row_sets: Csr, col_sets: Csr) -> Array:
    """For each pair of sets: are its vertices in range, distinct, and all joined?"""
    indptr, indices = graph
    m = len(indptr) - 1
    (row_ends, rows), (col_ends, cols) = row_sets, col_sets
    row_mark, col_mark = np.zeros(m, np.int32), np.zeros(n, np.int32)
    valid = np.zeros(len(row_ends) - 1, np.bool_)
    for k in range(len(valid)):
        mark, good = np.int32(k + 1), True
        for j in cols[col_ends[k] : col_ends[k + 1]]:
            good = 0 <= j < n and col_mark[j] != mark
            if not good:
                break
            col_mark[j] = mark
        for i in rows[row_ends[k] : row_ends[k + 1]]:
            good = good and 0 <= i < m and row_mark[i] != mark
            if not good:
                break
            row_mark[i] = mark
            joined = 0
            for edge in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
                joined += col_mark[np.uint32(indices[edge])] == mark
            good = joined == col_ends[k + 1] - col_ends[k]
        valid[k] = good
    return valid


@kernel
def neighbour_sums(graph: Csr, values: Array) -> Array:
    indptr, indices = graph
    sums = np.zeros(len(indptr) - 1)
    for i in range(len(sums)):
        for edge in range(indptr[i], indptr[i + 1]):
            sums[i] += values[indices[edge]]
    return sums
