"""What every reader returns: a matrix with labels, and an account of how it was read."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from nfbench import limits
from nfbench.errors import InputError, excerpt, file_error
from nfbench.formats.options import ReadOptions
from nfbench.graph import BipartiteGraph

log = logging.getLogger("nfbench")


@dataclass
class Reading:
    """One attempt to read an input: what was asked for, and what has been found out."""

    name: str
    options: ReadOptions = field(default_factory=ReadOptions)
    with_values: bool = False  # False: only where the entries are matters
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Say which of two readings was taken, or what was left out."""
        if message not in self.warnings:
            self.warnings.append(message)
            log.warning("%s: %s", self.name, message)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return file_error(self.name, cause, line)

    def check_size(self, rows: int, cols: int, entries: int = 0, line: int | None = None) -> None:
        if problem := limits.size_problem(rows, cols, entries):
            raise self.error(problem, line)


@dataclass
class LabelledMatrix:
    values: Any  # a finite ndarray, or a CSR array without duplicates or stored zeros
    row_labels: Sequence[Any]
    col_labels: Sequence[Any]
    reading: Reading

    def as_graph(self, weighted: bool = False) -> BipartiteGraph:
        """Every nonzero entry is an edge."""
        matrix = sparse.csr_array(self.values)
        if matrix.dtype != bool and len(negative := np.flatnonzero(matrix.data < 0)):
            row = int(np.searchsorted(matrix.indptr, negative[0], side="right")) - 1
            place = self.place(row, matrix.indices[negative[0]])
            if weighted:
                raise self.reading.error(f"the weight at {place} is negative: {matrix.data[negative[0]]:g}")
            self.reading.warn(f"negative entries, first at {place}, are edges like any other nonzero.")
        labels, weights = (self.row_labels, self.col_labels), matrix.data if weighted else None
        return BipartiteGraph(matrix.indptr, matrix.indices, matrix.shape, *labels, weights)

    def place(self, row: int, col: int) -> str:
        return f"row {self.row_labels[row]!r}, column {self.col_labels[col]!r}"


def distinct_labels(labels: list[Any], side: str, reading: Reading) -> list[Any]:
    """A table's rows are distinct even where their labels repeat, and an answer must tell them apart."""
    taken = set(labels)
    if len(taken) == len(labels):
        return labels
    seen: Counter[Any] = Counter()
    for k, label in enumerate(labels):
        seen[label] += 1
        if seen[label] > 1:
            while f"{label} ({seen[label]})" in taken:
                seen[label] += 1
            labels[k] = example = f"{label} ({seen[label]})"
            taken.add(example)
    reading.warn(f"{side} labels repeat; later ones are numbered, as in {excerpt(example)}.")
    return labels


def _real(values: Any, reading: Reading) -> Any:
    if values.dtype.kind not in "biuf":
        kind = {"c": "complex numbers", "O": "Python objects", "U": "text", "S": "text"}.get(
            values.dtype.kind
        )
        raise reading.error(f"expected real numbers, found {kind or values.dtype}")
    usual = values.dtype.isnative and (values.dtype.kind != "f" or values.dtype.itemsize in (4, 8))
    return values if usual else values.astype(np.float64)


def _canonical(matrix: Any) -> sparse.csr_array:
    # In a small integer type, duplicates could add up to zero.
    dtype = matrix.dtype if matrix.dtype.kind in "bf" else np.float64
    matrix = sparse.csr_array(matrix.astype(dtype, copy=matrix.format != "coo"))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def labelled(
    values: Any, reading: Reading, rows: Sequence[Any] | None = None, cols: Sequence[Any] | None = None
) -> LabelledMatrix:
    """Check a dense or sparse array, leaving it as it is. Missing labels are positions from 0."""
    if values.ndim != 2:
        raise reading.error(f"expected a matrix, found an array of shape {values.shape}")
    m, n = values.shape
    reading.check_size(m, n)
    values = _real(values, reading)
    values = _canonical(values) if sparse.issparse(values) else values
    matrix = LabelledMatrix(
        values, range(m) if rows is None else rows, range(n) if cols is None else cols, reading
    )
    entries = values.data if sparse.issparse(values) else values
    if entries.dtype.kind == "f" and not np.isfinite(entries).all():
        nonzero = sparse.coo_array(values)
        k = np.flatnonzero(~np.isfinite(nonzero.data))[0]
        fault = "NaN" if np.isnan(nonzero.data[k]) else "infinite"
        raise reading.error(f"the entry at {matrix.place(nonzero.row[k], nonzero.col[k])} is {fault}")
    return matrix
