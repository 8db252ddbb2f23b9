"""The Frobenius loss with nothing missing, by extrapolated HALS.

HALS sets each component of a factor in turn to its best value, which is a *sweep*. The product with M costs
more than a sweep, so several follow each product (Gillis and Glineur, Neural Computation 24(4), 2012). Each
factor is then extrapolated (Ang and Gillis, Neural Computation 31(2), 2019). The switch of precision and the
reseeding of components are our own. An iteration costs O(r · entries + r² · (m + n)).
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from nfbench.factorization.problem import Problem
from nfbench.factorization.solvers.base import PLAIN_STEPS, ExtrapolatingSolver, Momentum
from nfbench.factorization.target import Factors
from nfbench.formats.matrix import Matrix, as_kernel_csr
from nfbench.kernels.nmf.hals import sparse_times, sweep_and_extrapolate
from nfbench.kernels.simd import LANES

_MOST_SWEEPS, _ENOUGH_CHANGE = 20, 0.01
_SPARSE_COST = 12  # of a stored entry in a product, against a dense one
_SPAN = 10  # iterations over which progress is judged
_STALL = 5e-4  # a relative gain over that span
_FLOAT32_RESOLUTION = 1e-6  # of the squared relative error, with a margin
_MOST_FAILED_TRIALS = 8  # in a row
# In a hurry, trials are judged over a shorter span; they end once so many in a row have together gained
# less than this share; and the fit is settled once a span gains less than that one.
_HURRIED_SPAN, _HURRIED_STALL = 5, 6e-4
_IDLE_TRIALS, _IDLE_GAIN, _SETTLED = 4, 3e-4, 2e-5
_WORTH_HURRYING = 200_000  # entries times rank; nobody waits for fewer
_POWER_STEPS = 6
_EXACT = 1e-14  # a relative error that is all rounding
_DEAD = 1e-30  # a component's squared norm


class _Side:
    """One factor, with every buffer that its update needs: allocating them anew would cost as much."""

    def __init__(self, M: Matrix, rank: int, problem: Problem, side: int) -> None:
        m, n = M.shape
        self._problem = problem
        self._l1, self._l2 = problem.scaled_penalty.l1[side] * n, problem.scaled_penalty.l2[side] * n
        self.accepted, self.ahead, self.updated, self.products = np.zeros((4, rank, m), M.dtype)
        self._M = M
        product_cost = M.size
        if sparse.issparse(M):
            self._M = sparse.csr_array(M)
            self._pattern = as_kernel_csr(self._M)
            self._turned = np.zeros(rank * n + LANES, M.dtype)
            product_cost *= _SPARSE_COST
        # Sweeps may take about half as long as the product, which is what they are there to save.
        self.sweeps = min(_MOST_SWEEPS, 1 + product_cost // (2 * self.ahead.size))

    def update(self, other: np.ndarray, beta: float, sweeps: int) -> np.ndarray:
        """Fit this factor to the other, and return the other's Gram matrix."""
        if sparse.issparse(self._M):
            sparse_times(self._pattern, self._M.data, other, self._turned, self.products)
        else:
            np.matmul(other, self._M.T, out=self.products)
        gram = (other @ other.T).astype(np.float64)
        products = self.products - self._l1 if self._l1 else self.products
        ridged = gram + self._l2 * np.eye(len(gram))
        buffers, settings = (self.ahead, self.accepted, self.updated), (beta, sweeps, _ENOUGH_CHANGE)
        if self._problem.shuffling:
            order = self._problem.order(len(gram))
            ahead, accepted, updated = (buffer[order] for buffer in buffers)
            sweep_and_extrapolate(
                products[order], ridged[np.ix_(order, order)], ahead, accepted, updated, *settings
            )
            self.ahead[order], self.updated[order] = ahead, updated
        else:
            sweep_and_extrapolate(products, ridged, *buffers, *settings)
        return gram


class ExtrapolatedHals(ExtrapolatingSolver):
    """By itself it serves for penalties, under which a component that dies is meant to."""

    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        super().__init__(problem, V, W)
        self._allocate(self.start_dtype)
        self._restart(V, W, PLAIN_STEPS)

    def _allocate(self, dtype: type) -> None:
        M = self.problem.target.matrix(dtype)
        rank = len(self.factors[0])
        self._dtype = dtype
        self._v, self._w = _Side(M, rank, self.problem, 0), _Side(M.T, rank, self.problem, 1)
        # The error needs an extra Gram matrix of the factor that comes second, so that is the shorter one.
        self._long, self._short = (self._v, self._w) if M.shape[0] >= M.shape[1] else (self._w, self._v)

    def _restart(self, V: np.ndarray, W: np.ndarray, plain_steps: int = 0) -> None:
        for side, factor in ((self._v, V), (self._w, W)):
            side.accepted[:] = side.ahead[:] = factor
        self._momentum = Momentum(plain_steps)
        self._errors: list[float] = []  # since the restart
        if plain_steps and self._long is self._w:  # HALS starts with V.
            self._v.update(self._w.ahead, 0.0, 1)

    def advance(self) -> Factors:
        """The next iteration overwrites what this returns."""
        long, short, target = self._long, self._short, self.problem.target
        is_plain, beta = self._momentum.is_plain, self._momentum.beta
        long.update(short.ahead, beta, 1 if is_plain else long.sweeps)
        gram = short.update(long.ahead, beta, 1 if is_plain else short.sweeps)
        factors = (long.ahead, short.updated) if long is self._v else (short.updated, long.ahead)
        error = target.error_from(short.products, gram, short.updated.astype(np.float64))
        if error < 1e-5 and self._dtype == np.float64:  # That formula has lost its digits.
            error = target.error(*factors)
        self._errors.append(error)
        self._strengths = gram.diagonal() * np.einsum("ki,ki->k", short.updated, short.updated)
        objective = self.problem.objective(factors, error)
        self.offer(factors, error, objective if self.problem.penalty else error)
        if self._momentum.accepts(objective):
            for side in (long, short):
                side.accepted, side.updated = side.updated, side.accepted
        else:
            long.accepted[:] = long.ahead
            short.accepted[:] = short.ahead[:] = short.updated
        return factors

    def rescale(self, by: np.ndarray) -> None:
        for side, factor in ((self._v, by), (self._w, 1 / by)):
            side.accepted *= factor[:, None]
            side.ahead *= factor[:, None]


def _rank_one_fit(M: Matrix, V: np.ndarray, W: np.ndarray, w: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nonnegative power steps on M − VᵀW, from w."""
    w = w.astype(W.dtype)
    for _ in range(_POWER_STEPS):
        v = np.maximum(M @ w - (W @ w) @ V, 0)
        v /= np.linalg.norm(v) or 1
        w = np.maximum(M.T @ v - (V @ v) @ W, 0)
    return v, w


class ReseedingHals(ExtrapolatedHals):
    """The default. It works in float32 for as long as that can resolve the progress.

    A component that has died is started afresh from the residual. When progress stalls, so is one of the
    least useful ones, as a *trial* that is undone unless it leads lower.
    """

    start_dtype = np.float32

    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        super().__init__(problem, V, W)
        self.factors = V.astype(np.float32), W.astype(np.float32)
        self._rng = np.random.default_rng(0)
        self._is_hurried = problem.is_hurried and problem.known.values.size * len(V) >= _WORTH_HURRYING
        self._span, self._stall = _SPAN, _STALL
        self._failed_trials = 0
        self._errors_before_trials: list[float] = []
        self._to_beat: float | None = None  # during a trial

    @property
    def is_exploring(self) -> bool:
        return self._to_beat is not None or (self._failed_trials > 0 and len(self._errors) < 3 * self._span)

    def step(self) -> float:
        factors = self.advance()
        if self._dtype == np.float32 and self._errors[-1] ** 2 < 2 * _FLOAT32_RESOLUTION:
            self._use_float64()
        elif len(self._errors) % self._span == 3 and len(dead := np.flatnonzero(self._strengths < _DEAD)):
            self._restart(*self._reseeded(*factors, dead))
        elif len(self._errors) > self._span:
            # Extrapolation overshoots at times, so take the whole range.
            recent = self._errors[-1 - self._span :]
            self._judge(max(recent), min(recent))
        self.is_settled |= self._is_hurried and self.error < _EXACT
        return self.error

    def _judge(self, earlier: float, error: float) -> None:
        has_stalled = earlier - error < self._stall * error
        if self._to_beat is None:
            if has_stalled and self._may_try():
                self._next_trial()
            elif self._is_hurried and earlier - error < _SETTLED * error:
                self.is_settled = True
            elif self._dtype == np.float32 and earlier**2 - error**2 < _FLOAT32_RESOLUTION:
                self._use_float64()
        elif error < self._to_beat:
            self._failed_trials = 0
            self._to_beat = None
        elif has_stalled or error - self._to_beat > 3 * (earlier - error):
            self._failed_trials += 1
            self._to_beat = None
            self._next_trial()

    def _may_try(self) -> bool:
        before = self._errors_before_trials
        if (
            self._is_hurried
            and len(before) >= _IDLE_TRIALS
            and before[-_IDLE_TRIALS] < (1 + _IDLE_GAIN) * self.error
        ):
            return False
        return self._failed_trials < min(_MOST_FAILED_TRIALS, len(self._strengths) - 1) and self.error > 1e-7

    def _next_trial(self) -> None:
        V, W = (factor.astype(np.float64) for factor in self.factors)
        if not self._may_try():
            self._restart(V, W)
            return
        # What is lost if a component goes and the others make up for it as well as they can.
        of_v, of_w = V @ V.T, W @ W.T
        inverse_v, inverse_w = (
            np.linalg.inv(gram + (1e-12 * gram.trace() + 1e-300) * np.eye(len(V))) for gram in (of_v, of_w)
        )
        loss = np.minimum(of_v.diagonal() / inverse_w.diagonal(), of_w.diagonal() / inverse_v.diagonal())
        self._errors_before_trials.append(self.error)
        if self._is_hurried:
            self._span, self._stall = _HURRIED_SPAN, _HURRIED_STALL
        self._to_beat = self.error * (1 - self._stall / 10)
        self._restart(*self._reseeded(V, W, np.argsort(loss)[[self._failed_trials]]))

    def _reseeded(self, V: np.ndarray, W: np.ndarray, components: np.ndarray) -> Factors:
        """Each of these components becomes the best rank-one fit that a few steps find in the residual."""
        V, W = V.copy(), W.copy()
        M = self.problem.target.matrix(V.dtype.type)
        for k in components:
            v, w = _rank_one_fit(M, V, W, np.power(self._rng.random(W.shape[1]), 8))
            if not w.any():  # Where most of the residual is negative, only a narrow start gets anywhere.
                column = self._rng.choice(self._columns_with_positives)
                v, w = _rank_one_fit(M, V, W, np.arange(W.shape[1]) == column)
            root = math.sqrt(np.linalg.norm(w)) or 1
            V[k], W[k] = v * root, w / root
        return V, W

    @cached_property
    def _columns_with_positives(self) -> np.ndarray:
        return np.flatnonzero((self.problem.target.matrix() > 0).sum(0))

    def _use_float64(self) -> None:
        V, W = (factor.astype(np.float64) for factor in self.factors)
        self.factors = V, W
        self.error = self.merit = self.problem.target.error(V, W)
        self._to_beat = None
        self._allocate(np.float64)
        self._restart(V, W)
