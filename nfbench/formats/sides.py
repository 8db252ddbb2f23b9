"""Finding the two sides of a graph whose edges name their ends in either order."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from nfbench.errors import option
from nfbench.formats.labels import positions_in
from nfbench.formats.reading import Reading
from nfbench.graph import Label

Labels = Sequence[Label]
_FIRST_EDGES = 20_000  # Most graphs that have an odd cycle show one among these.
_TELLING_CYCLES = 3  # Two sides that are both numbered from 1 can form a few even cycles by chance.


def two_colours(u: np.ndarray, v: np.ndarray, vertices: int) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's colour, 0 for the first of its component; and whether that has an odd cycle."""
    from scipy.sparse.csgraph import connected_components

    # Each edge joins one copy of the graph to the other, so only an odd cycle links a vertex to its own copy.
    ends = np.append(u, u + vertices), np.append(v + vertices, v)
    cover = sparse.coo_array((np.ones(2 * len(u), bool), ends), shape=(2 * vertices, 2 * vertices))
    count, component = connected_components(cover, directed=False)
    first = np.full(count, vertices)
    np.minimum.at(first, component[:vertices], np.arange(vertices))
    own, mirrored = first[component[:vertices]], first[component[vertices:]]
    return own > mirrored, own == mirrored


def _vertex_of_column(rows: Labels, cols: Labels) -> np.ndarray:
    """Rows keep their numbers. A column takes that of the row with its label, or else a new one."""
    if len(cols) < len(rows):  # Hashing the shorter side is quicker.
        twin = positions_in(rows, cols)
        vertex = np.full(len(cols), -1, np.int32)
        vertex[twin[twin >= 0]] = np.flatnonzero(twin >= 0)
    else:
        vertex = positions_in(cols, rows).copy()
    vertex[vertex < 0] = len(rows) + np.arange(np.count_nonzero(vertex < 0))
    return vertex


def split_sides(
    matrix: sparse.csr_array, rows: Labels, cols: Labels, reading: Reading
) -> tuple[sparse.csr_array, Labels, Labels]:
    """The same edges with each label on one side. In each component, the first label listed is a row."""
    vertex = _vertex_of_column(rows, cols)
    labels = [*rows, *(cols[k] for k in np.flatnonzero(vertex >= len(rows)).tolist())]
    edges = matrix.tocoo()
    u, v, values = edges.row, vertex[edges.col], edges.data
    is_column, is_odd = two_colours(u, v, len(labels))
    if is_odd.any():
        raise reading.error(
            f"there are no two sides: {labels[int(is_odd.argmax())]!r} is linked to a cycle of odd length; "
            f"without {option('unordered', True)}, the first ends are the rows and the second the columns"
        )
    is_column[len(rows) :] |= np.bincount(v, minlength=len(labels))[len(rows) :] == 0
    place = np.where(is_column, np.cumsum(is_column), np.cumsum(~is_column)) - 1
    backwards = is_column[u]
    i, j = place[np.where(backwards, v, u)], place[np.where(backwards, u, v)]
    shape = int((~is_column).sum()), int(is_column.sum())
    result = sparse.coo_array((values, (i, j)), shape=shape).tocsr()
    if 2 * result.nnz == len(values):  # Every edge is listed both ways, and its weight must not double.
        result = sparse.coo_array((values[~backwards], (i[~backwards], j[~backwards])), shape=shape).tocsr()
    first, second = ([labels[k] for k in np.flatnonzero(is_column == side)] for side in (False, True))
    return result, first, second


def _has_odd_cycle(u: np.ndarray, v: np.ndarray) -> bool:
    used, ends = np.unique(np.append(u, v), return_inverse=True)
    return bool(two_colours(ends[: len(u)], ends[len(u) :], len(used))[1].any())


def suggest_unordered(matrix: sparse.csr_array, rows: Labels, cols: Labels, reading: Reading) -> None:
    """Warn if labels stand on both sides, and yet the graph on the labels is bipartite."""
    vertex = _vertex_of_column(rows, cols)
    if (vertex >= len(rows)).all():
        return
    u, v = np.repeat(np.arange(len(rows), dtype=np.int32), np.diff(matrix.indptr)), vertex[matrix.indices]
    if (u == v).any() or _has_odd_cycle(u[:_FIRST_EDGES], v[:_FIRST_EDGES]):
        return
    vertices = len(rows) + int(np.count_nonzero(vertex >= len(rows)))
    on_both_sides = u[np.bincount(v, minlength=vertices)[u] > 0]
    if not len(on_both_sides) or two_colours(u, v, vertices)[1].any():
        return
    example = rows[int(on_both_sides[0])]
    if not str(example).isdigit() or matrix.nnz - vertices + 1 >= _TELLING_CYCLES:
        reading.warn(
            f"labels such as {example!r} stand on both sides, and were read as two vertices each; if an "
            f"edge's ends come in either order, {option('unordered', True)} finds the sides."
        )
