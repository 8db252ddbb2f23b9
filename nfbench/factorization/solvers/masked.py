"""The Frobenius loss over the known cells alone.

Each row of V, then each column of W, gets a few coordinate sweeps on its own Gram matrix. That is summed over
its known cells, or is the whole one less its missing cells. Both factors are extrapolated as in `hals`. An
iteration costs O(r² · (the fewer of known and missing cells + m + n) + r · entries).
"""

import math

import numpy as np
from scipy import sparse

from nfbench.factorization.known import places
from nfbench.factorization.problem import Problem
from nfbench.factorization.solvers.base import (
    PLAIN_STEPS,
    ExtrapolatingSolver,
    Momentum,
    blocks,
)
from nfbench.factorization.target import Factors
from nfbench.formats.matrix import Matrix, as_kernel_csr
from nfbench.kernels.nmf.masked import fit_rows

_SWEEPS = 4
_REVIVALS = (2, 5, 10, 20)  # the iterations at which a dead component is started afresh


class MaskedSide:
    """Fitting the rows of one factor, which has a row per vertex here."""

    def __init__(self, problem: Problem, side: int, rank: int) -> None:
        known = problem.known
        M = problem.target.matrix()
        M, cells = (M.T, sparse.csr_array(known.cells.T)) if side else (M, known.cells)
        if sparse.issparse(M):
            M = sparse.csr_array(M)
        self._problem = problem
        self._is_unknown = known.counts[side] == 0
        self._penalties = problem.scaled_penalty.by_vertex(side, known.counts[side])
        self._ends, self._cells = as_kernel_csr(cells)
        # Listed cells bring their values, so that the kernel reads each row of the other factor only once.
        self._values = M[places(cells)] if known.is_listed and cells.nnz else np.zeros(0)
        self._blocks = [(rows, None if known.is_listed else M[rows]) for rows in blocks(self._ends, rank)]

    def fit(self, factor: np.ndarray, other: np.ndarray, sweeps: int) -> float:
        """In place. Return the squared error less ‖M‖²."""
        rank = other.shape[1]
        is_listed = self._problem.known.is_listed
        base, sign = (np.zeros((rank, rank)), 1.0) if is_listed else (other.T @ other, -1.0)
        order = self._problem.order(rank)

        def fit_block(block: tuple[slice, Matrix | None]) -> float:
            rows, M = block
            products = np.zeros_like(factor[rows]) if M is None else np.ascontiguousarray(M @ other)
            cells = (self._ends[rows.start : rows.stop + 1], self._cells)
            penalties = self._penalties[rows]
            return fit_rows(
                cells, self._values, base, sign, other, products, penalties, order, sweeps, factor[rows]
            )

        factor[self._is_unknown] = 0
        return sum(self._problem.map(fit_block, self._blocks))


class Masked(ExtrapolatingSolver):
    """Its pairs are indexed by side."""

    has_own_threads = True

    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        super().__init__(problem, V, W)
        self._sides = [MaskedSide(problem, side, len(V)) for side in (0, 1)]
        self._momentum = Momentum(PLAIN_STEPS)
        self._rng = np.random.default_rng(0)
        self._restart(V, W)

    def _restart(self, V: np.ndarray, W: np.ndarray) -> None:
        self._accepted, self._ahead = [V.T.copy(), W.T.copy()], [V.T.copy(), W.T.copy()]

    def advance(self) -> Factors:
        if self.iterations in _REVIVALS:
            self._revive()
        ahead = self._ahead
        updated = list(self._ahead)
        for k, side in enumerate(self._sides):
            gain = side.fit(updated[k], ahead[1 - k], 1 if self._momentum.is_plain else _SWEEPS)
            ahead[k] = np.maximum(updated[k] + self._momentum.beta * (updated[k] - self._accepted[k]), 0)
        factors = ahead[0].T, updated[1].T
        error = math.sqrt(max(0, 1 + gain / self.problem.target.squared_norm))
        objective = self.problem.objective(factors, error)
        self.offer(factors, error, objective)
        if self._momentum.accepts(objective):
            self._accepted = updated
        else:
            self._restart(*factors)
        return factors

    def _revive(self) -> None:
        is_dead = ~(self._ahead[0].any(0) & self._ahead[1].any(0))
        for accepted, ahead in zip(self._accepted, self._ahead, strict=True):
            shape = len(ahead), np.count_nonzero(is_dead)
            accepted[:, is_dead] = ahead[:, is_dead] = (ahead.mean() or 1) * self._rng.random(shape) ** 4

    def rescale(self, by: np.ndarray) -> None:
        self._accepted, self._ahead = ([V * by, W / by] for V, W in (self._accepted, self._ahead))
