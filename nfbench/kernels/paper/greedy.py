"""The Greedy heuristic."""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import helper, kernel

_GONE, _FREE, _CHOSEN = 0, 1, 2


class _Side(NamedTuple):
    indptr: Array
    indices: Array
    alive: Array  # in order, up to a count that the caller keeps
    degree: Array
    state: Array


@helper
def _fresh_side(graph: Csr) -> _Side:
    indptr, indices = graph
    size = len(indptr) - 1
    alive, degree, state = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    for vertex in range(size):
        alive[vertex], degree[vertex], state[vertex] = vertex, indptr[vertex + 1] - indptr[vertex], _FREE
    return _Side(indptr, indices, alive, degree, state)


@helper
def _highest_free(side: _Side, count: int) -> tuple[int, int]:
    best = best_degree = -1
    for vertex in side.alive[:count]:
        if side.degree[vertex] > best_degree and side.state[vertex] == _FREE:
            best, best_degree = vertex, side.degree[vertex]
    return best, best_degree


@helper
def _choose(chosen: int, own: _Side, other: _Side, count: int) -> tuple[int, int]:
    """Delete its non-neighbours on the other side. Return how many vertices stay, and the edges lost."""
    own.state[chosen] = _CHOSEN
    edge, end = own.indptr[chosen], own.indptr[chosen + 1]
    kept = lost = 0
    for vertex in other.alive[:count]:
        while edge < end and own.indices[edge] < vertex:
            edge += 1
        if edge < end and own.indices[edge] == vertex:
            other.alive[kept] = vertex
            kept += 1
        else:
            other.state[vertex] = _GONE
            for neighbour in other.indices[other.indptr[vertex] : other.indptr[vertex + 1]]:
                own.degree[neighbour] -= 1
                lost += own.state[neighbour] != _GONE
    return kept, lost


@kernel
def greedy_biclique(graph: Csr, transposed: Csr) -> tuple[Array, Array]:
    rows, cols = _fresh_side(graph), _fresh_side(transposed)
    m, n, edges = len(rows.alive), len(cols.alive), len(rows.indices)
    while edges < m * n:
        row, row_degree = _highest_free(rows, m)
        col, col_degree = _highest_free(cols, n)
        if row_degree > col_degree:
            n, lost = _choose(row, rows, cols, n)
        else:
            m, lost = _choose(col, cols, rows, m)
        edges -= lost
    return rows.alive[:m].copy(), cols.alive[:n].copy()
