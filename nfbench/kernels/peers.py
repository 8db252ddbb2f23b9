"""How unlike its row's peers each edge is. Rows are compared by their Jaccard similarity."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.csr import sort
from nfbench.kernels.jit import helper, kernel


@helper
def _compare(graph: Csr, degree: int, other: int, nearest_with: Array) -> tuple[float, int]:
    """The similarity and the shared edges. `nearest_with` is −1 but for the row's own columns."""
    indptr, indices = graph
    cols, shared = indices[indptr[other] : indptr[other + 1]], 0
    for j in cols:
        shared += nearest_with[j] >= 0
    similarity = shared / (degree + len(cols) - shared)
    for j in cols:
        if 0 <= nearest_with[j] < similarity:
            nearest_with[j] = similarity
    return similarity, shared


@kernel
def score_edges(graph: Csr, transposed: Csr, rows: Array, reach: int, compared: int, scores: Array) -> None:
    """Fill in these rows' scores; `roles/review.py` defines them. No two rows may be equal.

    A row's likely peers are those that share most of its rarest columns, whose rows are visited until they
    number `reach`. Only the `compared` likeliest are compared in full.
    """
    indptr, indices = graph
    col_ends, col_rows = transposed
    holders = np.empty(len(col_ends) - 1)
    for j in range(len(holders)):
        holders[j] = col_ends[j + 1] - col_ends[j]
    nearest_with = np.full(len(holders), -1.0)
    met, found = np.zeros(len(indptr), np.int32), np.empty(len(indptr), np.int32)
    for i in rows:
        cols = indices[indptr[i] : indptr[i + 1]].copy()
        sort(cols, holders)
        count, left = 0, reach
        for j in cols:
            nearest_with[j] = 0.0
            for other in col_rows[col_ends[j] : min(col_ends[j + 1], col_ends[j] + max(left, 0))]:
                found[count] = other
                count += met[other] == 0 and other != i
                met[other] += other != i
            left -= col_ends[j + 1] - col_ends[j]
        # Sort the candidates into bins by the similarity that these columns suggest, and take the best bins.
        bins = np.zeros(256, np.int32)
        for other in found[:count]:
            met[other] = 255 * met[other] // (len(cols) + indptr[other + 1] - indptr[other] - met[other])
            bins[met[other]] += 1
        least, room = 255, compared
        while least and room > bins[least]:
            room -= bins[least]
            least -= 1
        nearest, lacked = 0.0, len(cols)
        for other in found[:count]:
            if met[other] > least or (met[other] == least and (room := room - 1) >= 0):
                similarity, shared = _compare(graph, len(cols), other, nearest_with)
                if similarity > nearest:
                    nearest, lacked = similarity, len(cols) - shared
            met[other] = 0
        left = compared
        for j in cols:  # No peer so far has it; perhaps they were passed over.
            for other in col_rows[col_ends[j] : col_ends[j + 1]][: max(left, 0) * (nearest_with[j] == 0)]:
                left -= 1
                if other != i:
                    _compare(graph, len(cols), other, nearest_with)
        for edge in range(indptr[i], indptr[i + 1]):
            scores[edge] = np.sqrt(max(0.0, nearest - nearest_with[indices[edge]])) / max(1, lacked)
            nearest_with[indices[edge]] = -1.0
