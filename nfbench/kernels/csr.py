"""Basic operations on a 0/1 matrix given as (indptr, indices), and on sorted lists of vertices."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek
from nfbench.kernels.jit import helper, kernel

_U = np.uint64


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
        for edge in range(_U(indptr[i]), _U(indptr[i + 1])):
            slot = _U(indices[edge] + 1)
            rows[_U(ends[slot])] = i
            ends[slot] += 1
    return ends[: n + 1]


def transpose(graph: Csr, n: int, stop: Array | None = None) -> Csr:
    """The result means nothing if `stop` was set meanwhile."""
    _, indices = graph
    rows = np.empty(len(indices), np.int32)  # NumPy asks for huge pages, which scattered writes need.
    return _transpose(graph, n, rows, np.zeros(1, np.int64) if stop is None else stop), rows


@helper
def first_after(indices: Array, start: int, end: int, row: int) -> int:
    while start < end:
        middle = (start + end) >> 1
        if indices[middle] <= row:
            start = middle + 1
        else:
            end = middle
    return start


@helper
def intersect(kept: Array, size: int, indices: Array, start: int, end: int, out: Array) -> int:
    """Write kept[:size] ∩ indices[start:end] to `out`, which may be `kept`. Both are sorted."""
    count = 0
    gallop = end - start > 16 * size
    for k in range(size):
        j = kept[k]
        if gallop:
            start = first_after(indices, start, end, j - 1)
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
    return common[:size].copy()  # A view would keep all of a hub's neighbours.


@kernel
def are_bicliques(graph: Csr, n: int, row_sets: Csr, col_sets: Csr) -> Array:
    """For each pair of sets: are its vertices in range, distinct, and all joined?"""
    indptr, indices = graph
    m = len(indptr) - 1
    row_ends, rows = row_sets
    col_ends, cols = col_sets
    row_mark, col_mark = np.zeros(m, np.int32), np.zeros(n, np.int32)
    valid = np.zeros(len(row_ends) - 1, np.bool_)
    for k in range(len(valid)):
        mark = np.int32(k + 1)
        good = True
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


@kernel
def complement(graph: Csr, n: int, out: Array) -> Array:
    """Write the columns that each row lacks to `out`, and return where the rows end."""
    indptr, indices = graph
    ends = np.zeros(len(indptr), np.int64)
    count = 0
    for i in range(len(indptr) - 1):
        start = 0
        for edge in range(indptr[i], indptr[i + 1] + 1):
            stop = indices[edge] if edge < indptr[i + 1] else n
            for j in range(start, stop):
                out[count] = j
                count += 1
            start = stop + 1
        ends[i + 1] = count
    return ends


@kernel
def column_counts(graph: Csr, rows: Array, n: int) -> Array:
    """For each column, how many of these rows have it."""
    indptr, indices = graph
    counts = np.zeros(n, np.int32)
    for i in rows:
        for edge in range(np.uint64(indptr[i]), np.uint64(indptr[i + 1])):
            counts[np.uint32(indices[edge])] += 1
    return counts


@kernel
def weight_untouched(graph: Csr, order: Array, weights: Array) -> Array:
    """For each k, the weight of the columns that none of the rows order[:k + 1] has."""
    indptr, indices = graph
    left, remaining = weights.copy(), np.empty(len(order), np.int64)
    total = 0
    for weight in weights:
        total += weight
    for k in range(len(order)):
        for edge in range(indptr[order[k]], indptr[order[k] + 1]):
            total -= left[indices[edge]]
            left[indices[edge]] = 0
        remaining[k] = total
    return remaining


@helper
def _degrees(graph: Csr, least: int) -> tuple[Array, Array, int]:
    """The degrees, and a stack of the vertices below `least` with its height."""
    indptr, _ = graph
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
    row_degree, rows, row_count = _degrees(graph, min_cols)
    col_degree, cols, col_count = _degrees(transposed, min_rows)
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
            for edge in range(_U(indptr[rows[k]]), _U(indptr[rows[k] + 1])):
                col = kept[_U(count)] = new_col[np.uint32(indices[edge])]
                count += col >= 0
        ends[k + 1] = count
    return ends, kept[:count]


@helper
def _key(value: int, keys: Array | None) -> float:
    if keys is None:
        return value
    return keys[_U(value)]


@helper
def sort(values: Array, keys: Array | None) -> None:
    """By keys[value], or else by value. Shell sort compiles sooner than NumPy's, and allocates nothing."""
    step = 1
    while 3 * step < len(values):
        step = 3 * step + 1
    while step:
        for k in range(step, len(values)):
            moved, place = values[_U(k)], k
            while place >= step and _key(values[_U(place - step)], keys) > _key(moved, keys):
                values[_U(place)] = values[_U(place - step)]
                place -= step
            values[_U(place)] = moved
        step //= 3
