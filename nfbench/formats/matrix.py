"""What every reader returns, a matrix with labels; and which of its entries are edges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from nfbench.errors import option
from nfbench.formats.labels import warn_of_look_alikes
from nfbench.formats.reading import Reading, counted
from nfbench.formats.sides import split_sides, suggest_unordered
from nfbench.graph import (
    BipartiteGraph,
    Label,
    NearlyCompleteGraph,
    graph_of_masks,
    is_nearly_complete,
    row_blocks,
)
from nfbench.kernels.arrays import Csr

Matrix = Any  # an ndarray or a CSR array; SciPy has no types to say so with
_SAMPLE_ROWS = 200


def entries(values: Matrix) -> np.ndarray:
    return values.data if sparse.issparse(values) else values


def as_dense(values: Matrix) -> np.ndarray:
    return values.toarray() if sparse.issparse(values) else values


def as_kernel_csr(matrix: Matrix) -> Csr:
    rows = sparse.csr_array(matrix)
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int32, copy=False)


def stored(values: Matrix, keeps_zeros: bool) -> sparse.csr_array:
    """As a CSR array, which holds a dense array's zeros only if asked."""
    if sparse.issparse(values):
        return sparse.csr_array(values)
    m, n = values.shape
    if not keeps_zeros:  # SciPy's own way goes through coordinates, and takes three times as long.
        is_stored = np.ascontiguousarray(values != 0)
        indptr = np.append(0, np.cumsum(np.count_nonzero(is_stored, axis=1)))
        indices = np.broadcast_to(np.arange(n, dtype=np.int32), (m, n))[is_stored]
        indptr = indptr.astype(np.int32) if indptr[-1] < 2**31 else indptr
        return sparse.csr_array((values[is_stored], indices, indptr), shape=(m, n))
    return sparse.csr_array((values.ravel(), np.tile(np.arange(n), m), n * np.arange(m + 1)), shape=(m, n))


def _where(matrix: sparse.csr_array, keep: np.ndarray) -> sparse.csr_array:
    if keep.all():
        return matrix
    indptr = np.append(0, np.cumsum(keep))[matrix.indptr]
    return sparse.csr_array((matrix.data[keep], matrix.indices[keep], indptr), shape=matrix.shape)


@dataclass
class LabelledMatrix:
    values: Matrix  # without duplicates; NaN is a missing cell
    row_labels: Sequence[Label]
    col_labels: Sequence[Label]
    reading: Reading
    is_listed: bool = False  # Every stored entry is an edge, whatever its value.
    may_be_unordered: bool = False  # The edges came as pairs of labels.

    def as_graph(self, weighted: bool = False, keeps_entries: bool = False) -> BipartiteGraph:
        """Every nonzero entry is an edge, or every one that reaches the threshold."""
        reading = self.reading
        is_dense = not weighted and self._is_nearly_complete()
        edges = self if is_dense else self._edges()
        graph = edges._by_complement(keeps_entries) if is_dense else edges._by_edges(weighted, keeps_entries)
        values = entries(edges.values)
        signs_matter = weighted or not (self.is_listed or reading.options.threshold is not None)
        if signs_matter and values.dtype != bool and (negative := values < 0).any():
            place = edges.place_of_first(negative)
            if weighted:
                raise reading.error(f"the weight at {place} is negative: {values[negative][0]:g}")
            reading.warn(
                f"negative entries, first at {place}, are edges like any other nonzero; "
                f"{option('threshold')} keeps only the larger ones."
            )
        edges._report(graph.edges, "edge")
        if not weighted and graph.edges == graph.shape[0] * graph.shape[1] > 1:
            advice = "" if values.dtype == bool else f"; {option('threshold')} keeps only the larger entries"
            reading.warn(f"this reading fills the whole matrix, so all of it is one biclique{advice}.")
        return graph

    def _by_edges(self, weighted: bool, keeps_entries: bool) -> BipartiteGraph:
        matrix, labels = self.values, (self.row_labels, self.col_labels)
        kept = matrix.data if keeps_entries and not weighted and (matrix.data != 1).any() else None
        return BipartiteGraph(
            matrix.indptr, matrix.indices, matrix.shape, *labels, matrix.data if weighted else None, kept
        )

    def _is_edge(self, block: np.ndarray) -> np.ndarray:
        threshold = self.reading.options.threshold
        if threshold is not None:
            return block >= threshold
        return block if block.dtype == bool else (block > 0) | (block < 0)  # NaN is neither.

    def _is_nearly_complete(self) -> bool:
        if sparse.issparse(self.values) or self.reading.options.unordered or not self.values.size:
            return False
        sample = self.values[:: 1 + len(self.values) // _SAMPLE_ROWS]
        return is_nearly_complete(self.values.shape, float(self._is_edge(sample).mean()))

    def _by_complement(self, keeps_entries: bool) -> NearlyCompleteGraph:
        values = self.values
        blocks = [values[rows] for rows in row_blocks(values.shape)]
        if values.dtype.kind == "f":
            self._warn_of_missing(np.isnan(values))
        complement = graph_of_masks(
            (~self._is_edge(block) for block in blocks), values.shape[1], self.row_labels, self.col_labels
        )
        has_values = keeps_entries and any((self._is_edge(block) & (block != 1)).any() for block in blocks)
        return NearlyCompleteGraph(complement, values[self._is_edge(values)] if has_values else None)

    def _warn_of_missing(self, is_missing: np.ndarray) -> None:
        if count := int(np.count_nonzero(is_missing)):
            self.reading.facts["missing"] = count
            # A table's are in the line that says what was read.
            if "gaps" not in self.reading.facts and self.reading.absent != "unknown":
                place = self.place_of_first(is_missing)
                self.reading.warn(f"{counted(count, 'missing cell')}, first at {place}, taken as no edge.")

    def unknown_cells(self, graph: BipartiteGraph) -> sparse.csr_array:
        """The missing cells of this matrix's graph, if it was read so as to keep them."""
        reading, none = self.reading, sparse.csr_array(graph.shape, dtype=bool)
        if reading.absent != "unknown" or reading.options.unordered or self.values.dtype.kind != "f":
            return none
        if sparse.issparse(self.values):
            missing = _where(self.values, np.isnan(self.values.data)).astype(bool)
        else:
            missing = stored(np.isnan(self.values), keeps_zeros=False)
        unknown = missing > graph.to_scipy(bool)
        if unknown.nnz and unknown.nnz + graph.edges == graph.shape[0] * graph.shape[1]:
            cells = counted(unknown.nnz, "missing cell")
            reading.warn(
                f"every known cell is an edge, so the {cells} were taken as no edge, not as unknown."
            )
            return none
        return unknown

    def as_values(self) -> "LabelledMatrix":
        """The entries themselves, dense or sparse as they came. Those below the threshold are zero."""
        options = self.reading.options
        is_filtered = options.threshold is not None or options.unordered
        matrix = self._edges(keeps_missing=True) if is_filtered else self
        values = entries(matrix.values)
        matrix._report(int(np.count_nonzero(values) - np.count_nonzero(np.isnan(values))), "nonzero")
        return matrix

    def _edges(self, keeps_missing: bool = False) -> "LabelledMatrix":
        options = self.reading.options
        matrix = stored(self.values, self.reading.keeps_zeros)
        is_missing = np.isnan(matrix.data) if matrix.dtype.kind == "f" else np.zeros(0, bool)
        if (options.na or not self.is_listed) and not keeps_missing and is_missing.any():
            replace(self, values=matrix)._warn_of_missing(is_missing)
            matrix = _where(matrix, ~is_missing)
        if options.threshold is not None:
            matrix = _where(
                matrix, (matrix.data >= options.threshold) | (keeps_missing & np.isnan(matrix.data))
            )
        elif not (self.is_listed or keeps_missing):
            matrix = _where(matrix, matrix.data != 0)
        rows, cols = self.row_labels, self.col_labels
        if options.unordered:
            matrix, rows, cols = split_sides(matrix, rows, cols, self.reading)
        elif self.may_be_unordered:
            suggest_unordered(matrix, rows, cols, self.reading)
        return replace(self, values=matrix, row_labels=rows, col_labels=cols)

    def _report(self, count: int, noun: str) -> None:
        reading = self.reading
        warn_of_look_alikes(self.row_labels, "row", reading)
        warn_of_look_alikes(self.col_labels, "column", reading)
        if reading.options.unordered:
            reading.note("sides by two-colouring")
        if reading.options.threshold is not None:
            reading.note(f"entries of at least {reading.options.threshold:g}")
        reading.announce(self.values.shape, count, noun)
        if not count:
            reading.warn(f"this reading leaves no {noun}.")

    def place_of_first(self, marked: np.ndarray) -> str:
        """`marked` runs parallel to the stored entries."""
        first = int(marked.argmax())
        if sparse.issparse(self.values):
            row = int(np.searchsorted(self.values.indptr, first, "right")) - 1
            col = self.values.indices[first]
        else:
            row, col = divmod(first, self.values.shape[1])
        return f"row {self.row_labels[row]!r}, column {self.col_labels[int(col)]!r}"


def _real(values: Matrix, reading: Reading) -> Matrix:
    if values.dtype.kind not in "biuf":
        kinds = {"c": "complex numbers", "O": "Python objects", "U": "text", "S": "text"}
        raise reading.error(f"expected real numbers, found {kinds.get(values.dtype.kind, values.dtype)}")
    usual = values.dtype.isnative and (values.dtype.kind != "f" or values.dtype.itemsize in (4, 8))
    return values if usual else values.astype(np.float64)


def _canonical(matrix: sparse.sparray, keeps_zeros: bool) -> sparse.csr_array:
    # In a small integer type, duplicates could add up to zero.
    dtype = matrix.dtype if matrix.dtype.kind in "bf" else np.float64
    matrix = sparse.csr_array(matrix.astype(dtype, copy=matrix.format != "coo"))
    matrix.sum_duplicates()
    if not keeps_zeros:
        matrix.eliminate_zeros()
    return matrix


def _with_markers_missing(values: Matrix, markers: list[float]) -> Matrix:
    if not markers or not (marked := np.isin(entries(values), markers)).any():
        return values
    values = values.astype(np.float64)
    entries(values)[marked] = np.nan
    return values


def labelled(
    values: Matrix,
    reading: Reading,
    rows: Sequence[Label] | None = None,
    cols: Sequence[Label] | None = None,
    is_canonical: bool = False,
) -> LabelledMatrix:
    """Check a dense or sparse array, leaving it as it is. Missing labels are positions from 0.

    `is_canonical` says that a sparse one is CSR without duplicates or unwanted zeros, and needs no copy.
    """
    if values.ndim != 2:
        raise reading.error(f"expected a matrix, found an array of shape {values.shape}")
    m, n = values.shape
    reading.check_size(m, n)
    for labels, size, side in ((rows, m, "row"), (cols, n, "column")):
        if labels is not None and len(labels) != size:
            raise reading.error(f"there are {counted(len(labels), 'label')} for {counted(size, side)}")
    values = _real(values, reading)
    if sparse.issparse(values) and not is_canonical:
        values = _canonical(values, reading.keeps_zeros)
    values = _with_markers_missing(values, reading.options.na_numbers)
    matrix = LabelledMatrix(
        values, range(m) if rows is None else rows, range(n) if cols is None else cols, reading
    )
    if values.dtype.kind == "f" and (infinite := np.isinf(entries(values))).any():
        raise reading.error(f"the entry at {matrix.place_of_first(infinite)} is infinite")
    return matrix
