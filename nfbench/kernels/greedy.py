"""The Greedy heuristic."""

import numpy as np

from nfbench.kernels.jit import Array, Csr, helper, kernel

_GONE, _FREE, _CHOSEN = 0, 1, 2


@helper
def _highest_free(alive: Array, count: int, state: Array, degree: Array) -> tuple[int, int]:
    best, best_degree = -1, -1
    for k in range(count):
        vertex = alive[k]
        if degree[vertex] > best_degree and state[vertex] == _FREE:
            best, best_degree = vertex, degree[vertex]
    return best, best_degree


@helper
def _keep_neighbours(
    neighbours: Array, other_side: Csr, alive: Array, count: int, state: Array, own_degree: Array, own: Array
) -> tuple[int, int]:
    """Delete the other side's vertices that are not in `neighbours`. Return how many stay, and lost edges."""
    indptr, indices = other_side
    kept = lost = position = 0
    for k in range(count):
        vertex = alive[k]
        while position < len(neighbours) and neighbours[position] < vertex:
            position += 1
        if position < len(neighbours) and neighbours[position] == vertex:
            alive[kept] = vertex
            kept += 1
        else:
            state[vertex] = _GONE
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                own_degree[indices[edge]] -= 1
                lost += own[indices[edge]] != _GONE
    return kept, lost


@helper
def _fresh_side(indptr: Array) -> tuple[Array, Array, Array]:
    size = len(indptr) - 1
    alive, degree, state = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    for vertex in range(size):
        alive[vertex], degree[vertex], state[vertex] = vertex, indptr[vertex + 1] - indptr[vertex], _FREE
    return alive, degree, state


@kernel
def greedy_biclique(graph: Csr, transposed: Csr) -> tuple[Array, Array]:
    rows, row_degree, row_state = _fresh_side(graph[0])
    cols, col_degree, col_state = _fresh_side(transposed[0])
    m, n, edges = len(rows), len(cols), len(graph[1])
    while edges < m * n:
        row, row_best = _highest_free(rows, m, row_state, row_degree)
        col, col_best = _highest_free(cols, n, col_state, col_degree)
        if row_best > col_best:
            row_state[row] = _CHOSEN
            neighbours = graph[1][graph[0][row] : graph[0][row + 1]]
            n, lost = _keep_neighbours(neighbours, transposed, cols, n, col_state, row_degree, row_state)
        else:
            col_state[col] = _CHOSEN
            neighbours = transposed[1][transposed[0][col] : transposed[0][col + 1]]
            m, lost = _keep_neighbours(neighbours, graph, rows, m, row_state, col_degree, col_state)
        edges -= lost
    return rows[:m].copy(), cols[:n].copy()
