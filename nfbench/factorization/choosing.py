"""Choosing the rank and the penalty by the error on cells that the fit does not see."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from nfbench import interrupts
from nfbench.factorization import kl
from nfbench.factorization.descending import Limits, compile_solver, descend, start_for
from nfbench.factorization.held_out import HeldOut
from nfbench.factorization.kl_update import KlUpdate
from nfbench.factorization.masked import Masked
from nfbench.factorization.problem import Problem
from nfbench.factorization.result import RankChoice
from nfbench.formats.matrix import entries
from nfbench.threads import interruptibly

_LIMITS = Limits(iterations=300, tolerance=1e-3, window=12)
_FIRST_L2 = 0.03  # for a matrix of unit size
_RATIOS, _MOST_STEPS = (3.0, 1.7, 1.3, 1.13), 8
_EXACT = 1e-3  # of the error of all zeros. Below that, ranks differ only in how far they have converged.
_ONE_BY_ONE, _GROWTH, _MOST_RANK, _PATIENCE = 20, 1.2, 100, 4


def _usual_ranks(most: int) -> list[int]:
    ranks = list(range(1, _ONE_BY_ONE + 1))
    while ranks[-1] < _MOST_RANK:
        ranks.append(min(round(_GROWTH * ranks[-1]), _MOST_RANK))
    return [rank for rank in ranks if rank <= most]


class Chooser:
    def __init__(
        self, problem: Problem, seed: int, seconds: float, report: Callable[[int, float, float], None] | None
    ) -> None:
        """`report` is told each rank, l2 and error. No new fit begins after `seconds`."""
        known, self._seed, self._report = problem.known, seed, report
        interruptibly(lambda: compile_solver(KlUpdate if problem.loss is kl else Masked))
        self._started = time.perf_counter()
        self._deadline = self._started + seconds
        self._held = HeldOut(problem, seed)
        self._problem = self._held.rest
        size = float(np.abs(entries(known.values)).sum(dtype=np.float64)) / known.count
        self._l2 = _FIRST_L2 * size ** (problem.loss.DEGREE - 1) or _FIRST_L2

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def _is_late(self) -> bool:
        return time.perf_counter() > self._deadline or interrupts.has_happened()

    def error(self, rank: int, l2: float) -> float:
        problem = replace(self._problem, penalty=self._problem.penalty._replace(l2=(l2, l2)))
        limits = _LIMITS._replace(seconds=self._deadline - time.perf_counter())
        fit = descend(problem, start_for(problem.known.shape, rank, None, self._seed), limits)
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
                    self._l2, least = self._l2 * step, error
                if self._l2 != start:
                    break
        return self._l2, least

    def best_rank(self, ranks: Iterable[int] | None, l2: float | None) -> RankChoice:
        """Without `ranks`, it goes up from 1 until several are no better. Without `l2`, each gets its own."""
        errors, penalties, loss = dict[int, float](), dict[int, float](), self._problem.loss
        zeros = (np.zeros((1, size)) for size in self._problem.known.shape)
        exact = _EXACT ** (3 - loss.DEGREE) * self._held.error(*zeros)
        best = 0
        for rank in ranks or _usual_ranks(min(self._problem.known.shape)):
            if l2 is None:
                penalties[rank], errors[rank] = self.best_l2(rank, _RATIOS[2:3] if errors else _RATIOS)
            else:
                penalties[rank], errors[rank] = l2, self.error(rank, l2)
            best = min(errors, key=lambda tried: max(errors[tried], exact))
            if self._is_late() or (not ranks and sum(tried > best for tried in errors) >= _PATIENCE):
                break
        return RankChoice(best, errors, penalties, len(self._held.cells[0]), loss.NAME)
