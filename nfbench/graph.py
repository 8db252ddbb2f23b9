"""The graph that every finder takes, in its two kinds of storage, and the blocks that users get back."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

if TYPE_CHECKING:
    import networkx
    import scipy.sparse

Label = Hashable  # whatever the source calls a row or a column
Derived = TypeVar("Derived")
BLOCK_CELLS = 1 << 22  # in a mask that is worked on at once
_LEAST_CELLS = 300_000  # Below this, bitsets of the whole graph are quick at any density.
_LEAST_DENSITY, _NEARLY_ALL = 0.7, 0.97  # for an awkward shape, and for any
_LOPSIDED, _MANY_CELLS = 8, 4_000_000  # Either makes a shape awkward.


class BipartiteGraph:
    """An m × n 0/1 matrix in CSR form, with a label for each row and column.

    The columns of row ``i`` are ``indices[indptr[i]:indptr[i + 1]]``, sorted and distinct. ``weights``,
    if there are any, run parallel to ``indices``. So do ``entries``: the values that an unweighted graph's
    edges had in its source, kept for a weighted search or a factorization. Treat a graph as immutable.

    >>> graph = BipartiteGraph.from_edges([0, 0, 1, 1], [0, 2, 2, 2], shape=(2, 3))
    >>> graph
    BipartiteGraph(2 × 3, 3 edges)
    >>> graph.neighbours(0).tolist(), graph.T.neighbours(2).tolist()
    ([0, 2], [0, 1])
    """

    def __init__(
        self,
        indptr: ArrayLike,
        indices: ArrayLike,
        shape: tuple[int, int],
        row_labels: Sequence[Label] | None = None,
        col_labels: Sequence[Label] | None = None,
        weights: ArrayLike | None = None,
        entries: np.ndarray | None = None,
    ) -> None:
        # One set of types, so that each kernel is compiled once.
        self.indptr = np.require(indptr, np.int64, ["C", "W"])
        self.indices = np.require(indices, np.int32, ["C", "W"])
        self.weights = None if weights is None else np.require(weights, np.float64, ["C", "W"])
        self.entries = entries
        self.shape = (int(shape[0]), int(shape[1]))
        self.row_labels = range(self.shape[0]) if row_labels is None else row_labels
        self.col_labels = range(self.shape[1]) if col_labels is None else col_labels
        self._derived: dict[Callable, Any] = {}

    @classmethod
    def from_edges(
        cls,
        rows: ArrayLike,
        cols: ArrayLike,
        shape: tuple[int, int],
        row_labels: Sequence[Label] | None = None,
        col_labels: Sequence[Label] | None = None,
    ) -> BipartiteGraph:
        """Build a graph from the positions of its edges; a repeated edge counts once."""
        from scipy.sparse import csr_array

        rows, cols = np.asarray(rows, np.int32), np.asarray(cols, np.int32)
        matrix = csr_array((np.ones(len(rows), bool), (rows, cols)), shape=shape)
        matrix.sum_duplicates()
        return cls(matrix.indptr, matrix.indices, shape, row_labels, col_labels)

    def derived(self, compute: Callable[[BipartiteGraph], Derived]) -> Derived:
        """``compute(graph)``, worked out once and kept with the graph."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        return self._derived[compute]

    @property
    def edges(self) -> int:
        return len(self.indices)

    @property
    def density(self) -> float:
        return self.edges / max(1, self.shape[0] * self.shape[1])

    @property
    def degrees(self) -> np.ndarray:
        """The degree of each row; ``graph.T.degrees`` gives the columns'."""
        return np.diff(self.indptr)

    @property
    def csr(self) -> tuple[np.ndarray, np.ndarray]:
        return self.indptr, self.indices

    @property
    def T(self) -> BipartiteGraph:
        """The same edges with the sides swapped, without weights."""
        return self.derived(_transpose)

    def oriented(self, side: int) -> tuple[BipartiteGraph, BipartiteGraph]:
        """The graph with this side (0 for rows, 1 for columns) as its rows, and the transpose of that."""
        return (self.T, self) if side else (self, self.T)

    def transpose_unless(self, stop: np.ndarray) -> bool:
        """Work out `T` now, giving up if ``stop[0]`` is set meanwhile. Return whether it was done."""
        if _transpose not in self._derived:
            transposed = _transpose(self, stop)
            if not stop[0]:
                self._derived[_transpose] = transposed
        return _transpose in self._derived

    @property
    def fingerprint(self) -> str:
        """SHA-256 of the shape and the edges. Labels and weights do not count."""
        return self.derived(_fingerprint)

    def unweighted(self) -> BipartiteGraph:
        """The edges alone, without weights or entries."""
        if self.weights is None and self.entries is None:
            return self
        return BipartiteGraph(self.indptr, self.indices, self.shape, self.row_labels, self.col_labels)

    def unlabelled(self) -> BipartiteGraph:
        return BipartiteGraph(*self.csr, self.shape, weights=self.weights)

    def subgraph(self, rows: np.ndarray, cols: np.ndarray) -> BipartiteGraph:
        """The edges between these rows and these columns, which are in order, without their labels."""
        from nfbench.kernels.csr import induced

        new_col = np.full(self.shape[1], -1, np.int32)
        new_col[cols] = np.arange(len(cols))
        if self.weights is None:
            indptr, indices = induced(self.csr, rows.astype(np.int32), new_col, np.zeros(1, np.int64))
            return BipartiteGraph(indptr, indices, (len(rows), len(cols)))
        part = weight_matrix(self)[rows][:, cols]
        return BipartiteGraph(part.indptr, part.indices, part.shape, weights=part.data)

    def neighbours(self, row: int) -> np.ndarray:
        return self.indices[self.indptr[row] : self.indptr[row + 1]]

    def edge_rows(self) -> np.ndarray:
        """The row of each edge, parallel to ``indices``."""
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), self.degrees)

    def edges_within(self, rows: ArrayLike, cols: ArrayLike) -> np.ndarray:
        """Whether each edge lies in this block, parallel to ``indices``."""
        return np.isin(self.edge_rows(), rows) & np.isin(self.indices, cols)

    def common_neighbours(self, rows: ArrayLike) -> np.ndarray:
        """The columns joined to every one of these rows; none, if there is no row."""
        from nfbench.kernels.csr import common_neighbours

        return common_neighbours(self.csr, np.array(rows, np.int32))

    def to_scipy(self, dtype: DTypeLike = np.float64) -> scipy.sparse.csr_array:
        """A copy of the 0/1 matrix as a SciPy sparse array."""
        from scipy.sparse import csr_array

        indptr = self.indptr.astype(np.int32 if self.edges < 2**31 else np.int64)
        return csr_array((np.ones(self.edges, dtype), self.indices.copy(), indptr), shape=self.shape)

    def __reduce__(self) -> tuple[type, tuple]:
        labels = self.row_labels, self.col_labels
        return type(self), (*self.csr, self.shape, *labels, self.weights, self.entries)

    def __repr__(self) -> str:
        return f"BipartiteGraph({self.shape[0]} × {self.shape[1]}, {self.edges} edges)"


def weight_matrix(graph: BipartiteGraph) -> scipy.sparse.csr_array:
    matrix = graph.to_scipy()
    matrix.data = graph.weights
    return matrix


def _transpose(graph: BipartiteGraph, stop: np.ndarray | None = None) -> BipartiteGraph:
    from nfbench.kernels.csr import transpose

    m, n = graph.shape
    indptr, indices = transpose(graph.csr, n, stop)
    return BipartiteGraph(indptr, indices, (n, m), graph.col_labels, graph.row_labels)


def _fingerprint(graph: BipartiteGraph) -> str:
    digest = hashlib.sha256(np.array(graph.shape, "<i8").data)
    digest.update(graph.indptr.astype("<i8", copy=False).data)
    digest.update(graph.indices.astype("<i4", copy=False).data)
    return digest.hexdigest()


def is_nearly_complete(shape: tuple[int, int], density: float) -> bool:
    """Whether searching the complement beats bitsets, whose every move costs all of the longer side."""
    cells = shape[0] * shape[1]
    is_awkward = max(shape) >= _LOPSIDED * min(shape) or cells > _MANY_CELLS
    return cells > _LEAST_CELLS and density >= (_LEAST_DENSITY if is_awkward else _NEARLY_ALL)


def row_blocks(shape: tuple[int, ...]) -> list[slice]:
    """Runs of rows small enough that a mask of one takes little memory."""
    step = max(1, BLOCK_CELLS // max(1, shape[1]))
    return [slice(start, start + step) for start in range(0, shape[0], step)]


def graph_of_masks(
    masks: Iterable[np.ndarray],
    n: int,
    rows: Sequence[Label] | None = None,
    cols: Sequence[Label] | None = None,
) -> BipartiteGraph:
    """The graph of the true entries, given some rows at a time."""
    degrees, indices = [np.zeros(1, np.int64)], [np.zeros(0, np.int32)]
    for mask in masks:
        i, j = np.divmod(np.flatnonzero(mask), max(n, 1))
        degrees.append(np.bincount(i, minlength=len(mask)))
        indices.append(j.astype(np.int32))
    indptr = np.cumsum(np.concatenate(degrees))
    return BipartiteGraph(indptr, np.concatenate(indices), (len(indptr) - 1, n), rows, cols)


def complement_of(graph: BipartiteGraph) -> BipartiteGraph:
    from nfbench.kernels.csr import complement

    indices = np.empty(graph.shape[0] * graph.shape[1] - graph.edges, np.int32)
    indptr = complement(graph.csr, graph.shape[1], indices)
    return BipartiteGraph(indptr, indices, graph.shape, graph.row_labels, graph.col_labels)


class NearlyCompleteGraph(BipartiteGraph):
    """A graph that is stored as its complement. The edges are listed only if something asks for them.

    >>> graph = NearlyCompleteGraph(BipartiteGraph.from_edges([0], [1], shape=(2, 3)))
    >>> graph.edges, graph.neighbours(0).tolist(), graph.indices.tolist()
    (5, [0, 2], [0, 2, 0, 1, 2])
    """

    def __init__(self, complement: BipartiteGraph, entries: np.ndarray | None = None) -> None:
        self.complement = complement
        self.weights, self.entries = None, entries
        self._derived = {}
        self.shape = complement.shape
        self.row_labels, self.col_labels = complement.row_labels, complement.col_labels

    @classmethod
    def of(cls, graph: BipartiteGraph) -> NearlyCompleteGraph:
        if isinstance(graph, cls):
            return graph
        stored = cls(complement_of(graph))
        stored._listed = graph
        return stored

    @cached_property
    def _listed(self) -> BipartiteGraph:
        return complement_of(self.complement)

    @property
    def indptr(self) -> np.ndarray:  # type: ignore[override]
        return self._listed.indptr

    @property
    def indices(self) -> np.ndarray:  # type: ignore[override]
        return self._listed.indices

    @property
    def edges(self) -> int:
        return self.shape[0] * self.shape[1] - self.complement.edges

    @property
    def degrees(self) -> np.ndarray:
        return self.shape[1] - self.complement.degrees

    @cached_property
    def T(self) -> NearlyCompleteGraph:
        return NearlyCompleteGraph(self.complement.T)

    def transpose_unless(self, stop: np.ndarray) -> bool:
        return self.complement.transpose_unless(stop)

    def unweighted(self) -> BipartiteGraph:
        return self if self.entries is None else NearlyCompleteGraph(self.complement)

    def subgraph(self, rows: np.ndarray, cols: np.ndarray) -> NearlyCompleteGraph:
        return NearlyCompleteGraph(self.complement.subgraph(rows, cols))

    def neighbours(self, row: int) -> np.ndarray:
        return self.common_neighbours([row])

    def missing_counts(self, rows: ArrayLike) -> np.ndarray:
        """For each column, how many of these rows miss it."""
        from nfbench.kernels.csr import column_counts

        return column_counts(self.complement.csr, np.array(rows, np.int32), self.shape[1])

    def common_neighbours(self, rows: ArrayLike) -> np.ndarray:
        return np.flatnonzero(self.missing_counts(rows) == 0 if np.size(rows) else []).astype(np.int32)

    def __reduce__(self) -> tuple[type, tuple]:
        return type(self), (self.complement, self.entries)


def stored_as_complement(graph: BipartiteGraph) -> NearlyCompleteGraph:
    return graph if isinstance(graph, NearlyCompleteGraph) else graph.derived(NearlyCompleteGraph.of)


def is_large_and_dense(graph: BipartiteGraph) -> bool:
    return graph.shape[0] * graph.shape[1] > _LEAST_CELLS and graph.density >= 0.5


@dataclass(frozen=True)
class Biclique:
    """Rows and columns, by their labels, of which every pair is an edge.

    ``optimal`` is true only when no larger biclique exists within the side limits that were asked for.
    None has more edges than ``upper_bound``. ``weight`` is set by a weighted search, and then ``optimal``
    and ``upper_bound`` speak of weight.
    """

    rows: list[Label]
    cols: list[Label]
    optimal: bool = False
    upper_bound: float | None = None
    weight: float | None = None
    row_indices: list[int] = field(default_factory=list, repr=False, compare=False)
    col_indices: list[int] = field(default_factory=list, repr=False, compare=False)

    @property
    def edges(self) -> int:
        return len(self.rows) * len(self.cols)

    def to_networkx(self, source: networkx.Graph | None = None) -> networkx.Graph:
        """The biclique as a NetworkX graph whose nodes carry ``bipartite`` 0 (rows) or 1 (columns).

        Given the NetworkX graph that was searched, return a copy of its subgraph on the biclique's
        edges instead, with their attributes. Without it, if a label stands on both sides, the nodes
        are ``("row", label)`` and ``("col", label)``, so that the sides stay apart.
        """
        import networkx

        rows, cols = self.rows, self.cols
        if source is not None:
            pairs = [(row, col) for row in rows for col in cols]
            if source.is_directed():
                pairs = [pair if source.has_edge(*pair) else pair[::-1] for pair in pairs]
            if source.is_multigraph():
                return source.edge_subgraph((u, v, key) for u, v in pairs for key in source[u][v]).copy()
            return source.edge_subgraph(pairs).copy()
        if not set(rows).isdisjoint(cols):
            rows, cols = [("row", row) for row in rows], [("col", col) for col in cols]
        graph = networkx.Graph()
        graph.add_nodes_from(rows, bipartite=0)
        graph.add_nodes_from(cols, bipartite=1)
        graph.add_edges_from((row, col) for row in rows for col in cols)
        return graph


@dataclass(frozen=True)
class Bicluster:
    """Rows and columns by their labels, and the number of ones in their block."""

    rows: list[Label]
    cols: list[Label]
    ones: int = 0
    row_indices: list[int] = field(default_factory=list, repr=False, compare=False)
    col_indices: list[int] = field(default_factory=list, repr=False, compare=False)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.cols)

    @property
    def density(self) -> float:
        return self.ones / self.size if self.size else 0.0
