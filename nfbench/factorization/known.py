"""A matrix and which of its cells are known. It lists the known or the missing ones, whichever are fewer."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from nfbench.formats.matrix import Matrix, as_dense, entries

_BLOCK_CELLS = 1 << 16


def pattern_of(rows: np.ndarray, cols: np.ndarray, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, cols)), shape=shape)


def places(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr)), matrix.indices


def fitted_at(V: np.ndarray, W: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Entries of VᵀW, which is never formed."""
    if len(rows) < max(V.shape[1], W.shape[1]):  # Too few to pay for turning the factors.
        return np.einsum("kc,kc->c", V[:, rows], W[:, cols], dtype=np.float64)
    left, right = np.ascontiguousarray(V.T), np.ascontiguousarray(W.T)
    fitted = np.empty(len(rows))
    for start in range(0, len(rows), step := max(1, _BLOCK_CELLS // len(V))):
        some = slice(start, start + step)
        fitted[some] = np.einsum("ck,ck->c", left.take(rows[some], 0), right.take(cols[some], 0))
    return fitted


@dataclass(frozen=True, eq=False)
class Known:
    values: Matrix  # dense or CSR, and zero wherever a cell is missing
    cells: sparse.csr_array  # the missing cells or, if `is_listed`, the known ones
    is_listed: bool = False

    @classmethod
    def of(cls, values: Matrix, absent_is_missing: bool = False) -> "Known":
        """NaN is missing. `values` is dense, or CSR without duplicates, and is left as it is."""
        shape = values.shape
        cells = math.prod(shape)
        is_missing = np.isnan(entries(values))
        missing = int(np.count_nonzero(is_missing))
        if sparse.issparse(values) and (absent_is_missing and values.nnz < cells):
            if 2 * (values.nnz - missing) > cells:
                dense = np.full(shape, np.nan)
                dense[places(values)] = values.data
                return cls.of(dense)
            return cls._listed(shape, *(each[~is_missing] for each in (*places(values), values.data)))
        if not missing:
            return cls(values, sparse.csr_array(shape, dtype=bool))
        if sparse.issparse(values) and 2 * missing <= cells:
            filled = values.copy()
            filled.data[is_missing] = 0
            filled.eliminate_zeros()
            rows, cols = places(values)
            return cls(filled, pattern_of(rows[is_missing], cols[is_missing], shape))
        if sparse.issparse(values):
            return cls.of(values.toarray())
        if 2 * missing > cells:
            rows, cols = np.nonzero(~is_missing)
            return cls._listed(shape, rows, cols, values[~is_missing])
        return cls(np.where(is_missing, 0, values), sparse.csr_array(is_missing))

    @classmethod
    def _listed(
        cls, shape: tuple[int, int], rows: np.ndarray, cols: np.ndarray, values: np.ndarray
    ) -> "Known":
        matrix = sparse.csr_array((values.astype(np.float64), (rows, cols)), shape=shape)
        matrix.eliminate_zeros()
        return cls(matrix, pattern_of(rows, cols, shape), True)

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape

    @property
    def count(self) -> int:
        return self.cells.nnz if self.is_listed else self.shape[0] * self.shape[1] - self.cells.nnz

    @property
    def missing(self) -> int:
        return self.shape[0] * self.shape[1] - self.count

    @cached_property
    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the known cells in each row, and in each column."""
        rows, cols = np.diff(self.cells.indptr), np.bincount(self.cells.indices, minlength=self.shape[1])
        return (rows, cols) if self.is_listed else (self.shape[1] - rows, self.shape[0] - cols)

    def without(self, rows: np.ndarray, cols: np.ndarray) -> "Known":
        """With these known cells missing too."""
        hidden = pattern_of(rows, cols, self.shape)
        if sparse.issparse(self.values):
            values = sparse.csr_array(self.values.astype(np.float64) - self.values.multiply(hidden))
        else:
            values = self.values.copy()
            values[rows, cols] = 0
        return Known(values, self.cells != hidden, self.is_listed)

    def sum_fitted(self, V: np.ndarray, W: np.ndarray, power: int) -> float:
        """Σ (VᵀW)^power over the known cells, for the power 1 or 2."""
        at_cells = float(np.sum(fitted_at(V, W, *places(self.cells)) ** power)) if self.cells.nnz else 0.0
        if self.is_listed:
            return at_cells
        return float(V.sum(1) @ W.sum(1) if power == 1 else np.vdot(V @ V.T, W @ W.T)) - at_cells

    def filled(self, rows: slice, fitted: np.ndarray) -> np.ndarray:
        """These rows, with `fitted` where a cell is missing."""
        return np.where(self.cells[rows].toarray() == self.is_listed, as_dense(self.values[rows]), fitted)
