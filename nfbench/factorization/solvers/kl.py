"""The Kullback-Leibler loss, by extrapolated multiplicative updates.

The rule is Lee and Seung's ("Algorithms for Non-negative Matrix Factorization", 2001), for V and then W, in
float32. Our own additions speed it up: each step starts from an extrapolated point, is *stretched* a little,
and *lifts* entries that want to grow. An iteration costs O(r · (nonzeros + m + n)).
"""

import numpy as np
from scipy import sparse

from nfbench.factorization.problem import Problem
from nfbench.factorization.solvers.base import ExtrapolatingSolver, blocks
from nfbench.factorization.target import Factors
from nfbench.formats.matrix import Matrix, as_dense, as_kernel_csr, entries
from nfbench.kernels.nmf import kl
from nfbench.kernels.simd import LANES, aligned_zeros

# An entry at zero would stay there, and a product of two smaller ones would be subnormal, which is slow.
_LEAST_ENTRY, _TINY = 1e-14, 1e-30
_TRACE = 1e-3  # of a cell, at most, for all the entries that are set to zero together
_LEAST_KEPT = 0.5  # of an entry, by extrapolation
_MOST_BETA, _RAMP, _KEPT_AT_RESTART = 0.97, 3, 0.5
# A tiny entry takes many multiplications to grow, so it is lifted by up to this share of an average one.
_LIFT, _STRETCH, _MOST_STRETCH = 0.2, 0.3, 0.3
_BOLDNESS_KEPT = 0.7  # of both, each time that the objective rises
_DENSE_FROM, _DENSE_CELLS = 0.15, 1 << 16  # the share of nonzeros; the cells in one product


def beta_after(steps: float) -> float:
    """Nesterov's sequence, capped."""
    return min(steps / (steps + _RAMP), _MOST_BETA)


def padded(factor: np.ndarray, dtype: type) -> np.ndarray:
    """With a row per vertex, of whole vectors."""
    shape = factor.shape[1], -(-len(factor) // LANES) * LANES
    rows = aligned_zeros(shape[0] * shape[1]).reshape(shape) if dtype == np.float32 else np.zeros(shape)
    rows[:, : len(factor)] = np.maximum(factor.T, _LEAST_ENTRY)
    return rows


def without_traces(M: Matrix, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The factor of M's rows, with zeros for the entries that multiplying can shrink but never end.

    Near a minimum, an entry gives a cell at most the share (its total over its row) / (that cell). So an
    entry whose total is far below its row's least cell is not missed.
    """
    M = sparse.csr_array(M, copy=True)
    M.eliminate_zeros()
    least = np.full(M.shape[0], np.inf)
    if len(filled := np.flatnonzero(np.diff(M.indptr))):
        least[filled] = np.minimum.reduceat(M.data, M.indptr[filled])
    return np.where(own * other.sum(1, keepdims=True) < _TRACE / len(own) * least, 0, own)


class _SparseGains:
    def __init__(self, M: Matrix) -> None:
        M = sparse.csr_array(M, copy=True)
        M.data[M.data < _TINY] = 0
        M.eliminate_zeros()
        self.ends, self._indices = as_kernel_csr(M)
        self._values = M.data
        self._ratios = np.empty_like(M.data)

    def __call__(
        self, rows: slice, own: np.ndarray, other: np.ndarray, measures: bool
    ) -> tuple[np.ndarray, float]:
        """(M / fitted)·other for these rows; and if it `measures`, Σ M·log(M / fitted)."""
        ends = self.ends[rows.start : rows.stop + 1]
        gains = np.empty_like(own)
        kl.sparse_gains(
            (ends, self._indices), self._values, own, other, own.dtype.type(_TINY), self._ratios, gains
        )
        span = slice(ends[0], ends[-1])
        return gains, _weighted_logs(self._values[span], self._ratios[span]) if measures else 0.0


class _DenseGains:
    """The same by matrix products, a cache's worth at a time."""

    def __init__(self, M: Matrix, rank: int) -> None:
        self._M = np.ascontiguousarray(as_dense(M))
        self._rank = rank
        self.ends = np.arange(len(self._M) + 1) * M.shape[1] // 4  # in the work of sparse entries

    def __call__(
        self, rows: slice, own: np.ndarray, other: np.ndarray, measures: bool
    ) -> tuple[np.ndarray, float]:
        M, rank = self._M[rows], self._rank
        gains = np.zeros_like(own)
        logs = 0.0
        for start in range(0, len(M), step := max(16, _DENSE_CELLS // M.shape[1])):
            some = slice(start, start + step)
            ratios = own[some, :rank] @ other[:, :rank].T
            gains[some, :rank] = np.divide(M[some], ratios, out=ratios) @ other[:, :rank]
            logs += _weighted_logs(M[some], np.add(ratios, _TINY, out=ratios)) if measures else 0.0
        return gains, logs


def _weighted_logs(values: np.ndarray, ratios: np.ndarray) -> float:
    return float(np.multiply(np.log(ratios, out=ratios), values, out=ratios).sum())


class KlSide:
    """One factor, and what its update needs. `ahead` is the point extrapolated from `updated`."""

    def __init__(
        self, problem: Problem, side: int, factor: np.ndarray, M: Matrix, is_dense: bool = False
    ) -> None:
        known, dtype = problem.known, M.dtype
        self._problem = problem
        self.rank = len(factor)
        self._gains = _DenseGains(M, self.rank) if is_dense else _SparseGains(M)
        self._ends, self._cells = as_kernel_csr(known.cells.T if side else known.cells)
        self._penalties = problem.scaled_penalty.by_vertex(side, known.counts[side])
        self._shares = np.asarray(M.sum(1) / self.rank, dtype)
        self._blocks = blocks(self._gains.ends + self._ends, self.rank)
        self.ahead, self.updated, self._before = (padded(factor, dtype) for _ in range(3))
        self.updated_sums, self.ahead_sums = np.tile(self.ahead.sum(0, np.float64), (2, 1))
        self._minima = np.where(np.arange(self.ahead.shape[1]) < self.rank, _LEAST_ENTRY, 0).astype(dtype)
        self._settings = np.zeros(kl.NUMBERS, dtype)
        self._settings[[kl.MOST_STRETCH, kl.LEAST_KEPT, kl.TINY]] = _MOST_STRETCH, _LEAST_KEPT, _TINY
        self._settings[kl.SIGN] = 1 if known.is_listed else -1

    def update(
        self, other: np.ndarray, other_sums: np.ndarray, beta: float, boldness: float, measures: bool = False
    ) -> float:
        """If it `measures`, return Σ (x·log(x / y) + y) over the known cells as they were fitted before."""
        self._settings[[kl.BETA, kl.STRETCH]] = beta, boldness * _STRETCH
        lifts = boldness * _LIFT * self._shares
        base = np.zeros(len(other_sums)) if self._problem.known.is_listed else other_sums
        base = base.astype(other.dtype)

        def update_block(rows: slice) -> tuple[np.ndarray, float]:
            gains, logs = self._gains(rows, self.ahead[rows], other, measures)
            cells = self._ends[rows.start : rows.stop + 1], self._cells
            by_row = self._penalties[rows], lifts[rows]
            factors = self.ahead[rows], self.updated[rows], self._before[rows]
            sums, fitted = kl.update_rows(
                gains, cells, base, other, by_row, self._minima, self._settings, factors
            )
            return sums, logs + fitted

        sums, measured = zip(*self._problem.map(update_block, self._blocks), strict=True)
        self.updated_sums, self.ahead_sums = np.sum(sums, 0)
        self.ahead, self._before = self._before, self.ahead
        return sum(measured)

    def factor(self, is_before: bool = False) -> np.ndarray:
        return (self._before if is_before else self.updated)[:, : self.rank].T

    def rescale(self, by: np.ndarray) -> None:
        for array in (self.ahead, self.updated, self.ahead_sums):
            array[..., : self.rank] *= by


class KlUpdate(ExtrapolatingSolver):
    """The loss comes out of the second half of each iteration."""

    has_own_threads = True

    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        super().__init__(problem, V, W)
        M = problem.target.matrix(np.float32)
        is_dense = np.count_nonzero(entries(M)) > _DENSE_FROM * M.shape[0] * M.shape[1]
        self._v, self._w = KlSide(problem, 0, V, M, is_dense), KlSide(problem, 1, W, M.T, is_dense)
        self._total = float(entries(M).sum(dtype=np.float64))
        self._last_objective = np.inf
        self._steps, self._boldness = 0.0, 1.0

    def advance(self) -> Factors:
        v, w = self._v, self._w
        beta = beta_after(self._steps)
        v.update(w.ahead, w.ahead_sums, beta, beta * self._boldness)
        fitted = w.update(v.updated, v.updated_sums, beta, beta * self._boldness, measures=True)
        loss = max(0.0, fitted - self._total)
        factors = v.factor(), w.factor(is_before=True)
        objective = loss + self.problem.penalty_of(factors)
        self.offer(factors, loss / self._total, objective)
        if objective <= self._last_objective:
            self._steps += 1
        else:
            self._steps *= _KEPT_AT_RESTART
            self._boldness *= _BOLDNESS_KEPT
        self._last_objective = objective
        return factors

    def rescale(self, by: np.ndarray) -> None:
        self._v.rescale(by)
        self._w.rescale(1 / by)
