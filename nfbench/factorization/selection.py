"""Choosing the rank and the penalty by the error on *held-out* cells, which the fit does not see.

Each rank and penalty tried costs one short fit.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from nfbench.errors import InputError
from nfbench.factorization.known import Known, fitted_at, places
from nfbench.factorization.problem import Problem
from nfbench.factorization.result import RankChoice
from nfbench.factorization.solvers.run import Stopping, minimise, start_for
from nfbench.formats.matrix import entries
from nfbench.runtime import clock, interrupts

Trial = Callable[[int, float, float], None]  # It is told each rank, l2 and error.
_SHARE = 0.15
_MOST_ZEROS = 1_000_000  # held out of a sparse matrix; each then stands for several
_STOPPING = Stopping(iterations=300, tolerance=1e-3, window=12)
_FIRST_L2 = 0.03  # for a matrix of unit size
_RATIOS, _LATER_RATIOS = (3.0, 1.7, 1.3, 1.13), (1.3,)  # between penalties, for the first rank and the rest
_MOST_STEPS = 8
_EXACT = 1e-3  # of the error of all zeros. Below that, ranks differ only in how far they have converged.
_ONE_BY_ONE, _GROWTH, _MOST_RANK = 20, 1.2, 100  # the ranks that are tried
_PATIENCE = 4  # ranks in a row that are no better


def _sample(known: Known, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows and columns of known cells, and how many cells each stands for."""
    m, n = known.shape
    values = known.values
    if known.is_listed:
        rows, cols = places(known.cells)
        chosen = rng.random(len(rows)) < _SHARE
        return rows[chosen], cols[chosen], np.ones(np.count_nonzero(chosen))
    count = round(_SHARE * m * n)
    rows, cols = np.divmod(np.sort(rng.choice(m * n, min(count, _MOST_ZEROS), replace=False)), n)
    if count <= _MOST_ZEROS or not sparse.issparse(values):
        chosen = ~known.cells[rows, cols] if len(rows) else np.zeros(0, bool)
        return rows[chosen], cols[chosen], np.ones(np.count_nonzero(chosen))
    zeros = ~known.cells[rows, cols] & (values[rows, cols] == 0)
    nonzeros = rng.random(values.nnz) < _SHARE
    stored_rows, stored_cols = places(values)
    rows, cols = np.append(rows[zeros], stored_rows[nonzeros]), np.append(cols[zeros], stored_cols[nonzeros])
    return rows, cols, np.where(np.arange(len(rows)) < np.count_nonzero(zeros), count / _MOST_ZEROS, 1.0)


class HeldOut:
    def __init__(self, problem: Problem, seed: int, needs_columns: bool = True) -> None:
        """A fit can say nothing about a row with no cell left, nor about such a column if it is new."""
        known = problem.known
        self._loss = problem.loss
        rows, cols, weights = _sample(known, np.random.default_rng([seed, 1]))
        self.rest = replace(problem, known=known.without(rows, cols))
        in_rows, in_cols = self.rest.known.counts
        usable = in_rows[rows] > 0
        if needs_columns:
            usable &= in_cols[cols] > 0
        if not usable.any():
            raise InputError("there are too few known cells to hold some out")
        self.rows, self.cols, self._weights = rows[usable], cols[usable], weights[usable]
        self._actual = np.asarray(known.values[self.rows, self.cols], np.float64)

    def error(self, V: np.ndarray, W: np.ndarray) -> float:
        return self._loss.held_out_error(self._actual, fitted_at(V, W, self.rows, self.cols), self._weights)


def _usual_ranks(most: int) -> list[int]:
    ranks = list(range(1, _ONE_BY_ONE + 1))
    while ranks[-1] < _MOST_RANK:
        ranks.append(min(round(_GROWTH * ranks[-1]), _MOST_RANK))
    return [rank for rank in ranks if rank <= most]


class Chooser:
    def __init__(self, problem: Problem, seed: int, seconds: float, report: Trial | None) -> None:
        """No new fit begins after `seconds`."""
        known = problem.known
        self._seed, self._report = seed, report
        self._started = clock.now()
        self._deadline = self._started + seconds
        self._held = HeldOut(problem, seed)
        self._problem = self._held.rest
        size = float(np.abs(entries(known.values)).sum(dtype=np.float64)) / known.count
        self._l2 = _FIRST_L2 * size ** (problem.loss.degree - 1) or _FIRST_L2

    def seconds(self) -> float:
        return clock.now() - self._started

    def _is_late(self) -> bool:
        return clock.now() > self._deadline or interrupts.has_happened()

    def error(self, rank: int, l2: float) -> float:
        problem = replace(self._problem, penalty=self._problem.penalty._replace(l2=(l2, l2)))
        limits = _STOPPING._replace(seconds=self._deadline - clock.now())
        fit = minimise(problem, start_for(problem.known.shape, rank, None, self._seed), limits)
        error = self._held.error(fit.V, fit.W)
        if self._report:
            self._report(rank, l2, error)
        return error

    def best_l2(self, rank: int, ratios: tuple[float, ...]) -> tuple[float, float]:
        """Walk from the last choice by each ratio for as long as the error falls. Return l2 and its error."""
        least = self.error(rank, self._l2)
        for ratio in ratios:
            start = self._l2
            for step in (ratio, 1 / ratio):
                for _ in range(_MOST_STEPS):
                    if self._is_late() or (error := self.error(rank, self._l2 * step)) >= least:
                        break
                    self._l2 = self._l2 * step
                    least = error
                if self._l2 != start:
                    break
        return self._l2, least

    def best_rank(self, ranks: Iterable[int] | None, l2: float | None) -> RankChoice:
        """Without `ranks`, it goes up from 1 until several are no better. Without `l2`, each gets its own."""
        errors, penalties = dict[int, float](), dict[int, float]()
        loss = self._problem.loss
        zeros = (np.zeros((1, size)) for size in self._problem.known.shape)
        exact = _EXACT ** (3 - loss.degree) * self._held.error(*zeros)
        best = 0
        for rank in ranks or _usual_ranks(min(self._problem.known.shape)):
            if l2 is None:
                penalties[rank], errors[rank] = self.best_l2(rank, _LATER_RATIOS if errors else _RATIOS)
            else:
                penalties[rank] = l2
                errors[rank] = self.error(rank, l2)
            best = min(errors, key=lambda tried: max(errors[tried], exact))
            if self._is_late() or (not ranks and sum(tried > best for tried in errors) >= _PATIENCE):
                break
        return RankChoice(best, errors, penalties, len(self._held.rows), loss.name)
