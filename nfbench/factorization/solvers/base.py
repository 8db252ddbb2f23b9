"""The interface of a solver, and what several solvers share."""

import math
from itertools import pairwise
from typing import ClassVar

import numpy as np

from nfbench.factorization.problem import Problem
from nfbench.factorization.target import Factors

_BALANCE_EVERY = 5  # iterations
PLAIN_STEPS = 5  # without extrapolation, while the components are still finding their places
_FIRST_BETA, _BETA_GROWTH, _CAP_GROWTH, _BETA_CUT = 0.5, 1.05, 1.01, 1.5
_BLOCK_WORK, _MOST_BLOCKS = 500_000, 64  # cells times rank; fixed, so that no result depends on the threads


class Solver:
    """It improves its `factors` one iteration at a time."""

    start_dtype: ClassVar[type] = np.float64  # the precision in which to scale its start
    has_own_threads: ClassVar[bool] = False

    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        self.problem = problem
        self.factors: Factors = V, W
        self.error = 1.0  # of the factors, relative
        self.merit = math.inf  # what convergence is judged by: the objective, or else the error
        self.is_settled = False  # by a rule of its own, for a problem that `is_hurried`

    def step(self) -> float:
        """One iteration. Return `error`."""
        raise NotImplementedError

    @property
    def is_exploring(self) -> bool:
        """Whether the factors may be standing still only because it is trying something else."""
        return False


class ExtrapolatingSolver(Solver):
    """Extrapolation may overshoot, so its factors are the best that it has seen."""

    def __init__(self, problem: Problem, V: np.ndarray, W: np.ndarray) -> None:
        super().__init__(problem, V, W)
        self.iterations = 0

    def step(self) -> float:
        factors = self.advance()
        penalty = self.problem.penalty
        if penalty and (penalty.free_side is not None or self.iterations % _BALANCE_EVERY == 0):
            self.rescale(self.problem.balance(factors))
        self.iterations += 1
        return self.error

    def advance(self) -> Factors:
        """Update both factors, `offer` them and return them."""
        raise NotImplementedError

    def offer(self, factors: Factors, error: float, merit: float) -> None:
        if merit >= self.merit:
            return
        if self.merit == math.inf:
            V, W = factors
            self.factors = np.empty_like(V), np.empty_like(W)
        for kept, factor in zip(self.factors, factors, strict=True):
            kept[:] = factor  # in place, since allocating can cost as much as an iteration
        self.error, self.merit = error, merit

    def rescale(self, by: np.ndarray) -> None:
        """Multiply each component of V by this, and divide W's."""
        raise NotImplementedError


class Momentum:
    """How far to extrapolate: more while the error falls, and less after it has risen.

    Ang and Gillis, Neural Computation 31(2), 2019.
    """

    def __init__(self, plain_steps: int) -> None:
        self._plain_steps = plain_steps
        self._error = math.inf
        self._beta = self._good_beta = _FIRST_BETA
        self._cap = 1.0

    @property
    def is_plain(self) -> bool:
        return self._plain_steps > 0

    @property
    def beta(self) -> float:
        return 0.0 if self.is_plain else self._beta

    def accepts(self, error: float) -> bool:
        """Take a step's error. False means that the next step should start without momentum."""
        has_risen = error > self._error
        self._error = error
        if self.is_plain:
            self._plain_steps -= 1
            return True
        if has_risen:
            self._cap = self._good_beta
            self._beta /= _BETA_CUT
        else:
            self._good_beta = self._beta
            self._beta = min(self._cap, self._beta * _BETA_GROWTH)
            self._cap = min(1.0, self._cap * _CAP_GROWTH)
        return not has_risen


def blocks(ends: np.ndarray, rank: int) -> list[slice]:
    """Runs of rows with about equal work for threads, given the cells up to the end of each row."""
    work = (ends + rank * np.arange(len(ends)) // 4) * rank
    count = min(_MOST_BLOCKS, 2 * round(work[-1] / _BLOCK_WORK / 2) or 1)
    cuts = np.unique([0, *np.searchsorted(work, work[-1] * np.arange(1, count) / count), len(ends) - 1])
    return [slice(start, end) for start, end in pairwise(cuts.tolist())]
