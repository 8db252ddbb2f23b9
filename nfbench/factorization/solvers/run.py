"""Choosing a solver for a problem and running it: the start, the iterations, and when to stop."""

import functools
import itertools
import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from nfbench.errors import InputError, check_count
from nfbench.factorization.known import Known
from nfbench.factorization.losses import FROBENIUS, KL
from nfbench.factorization.problem import Problem
from nfbench.factorization.result import Step
from nfbench.factorization.solvers.base import Solver
from nfbench.factorization.solvers.hals import ExtrapolatedHals, ReseedingHals
from nfbench.factorization.solvers.kl import KlUpdate, without_traces
from nfbench.factorization.solvers.masked import Masked
from nfbench.factorization.solvers.paper import Hals, MultiplicativeUpdate, RankOneUpdate
from nfbench.factorization.target import EPSILON, Factors
from nfbench.formats.matrix import Matrix, as_dense, entries
from nfbench.kernels.jit import warming
from nfbench.runtime import interrupts
from nfbench.runtime.threads import interruptibly

PAPER_METHODS: dict[str, type[Solver]] = {"hals": Hals, "mu": MultiplicativeUpdate, "mu-rank1": RankOneUpdate}
_COST_OF_ZEROS = 1e-5  # of the error
_SLOWER_STEP, _OF_TIME_LIMIT = 1.5, 0.97  # Some iterations are slower, and the final error takes time.


class Stopping(NamedTuple):
    iterations: int | None
    tolerance: float
    seconds: float = math.inf
    window: int = 100  # iterations over which progress is judged


class Fitted(NamedTuple):
    V: np.ndarray  # Both have a row per component.
    W: np.ndarray
    relative_error: float
    objective: float
    history: list[Step]
    stopped_by: str


def _solver_for(problem: Problem, method: str) -> type[Solver]:
    if method != "auto":
        return PAPER_METHODS[method]
    if problem.loss is KL:
        return KlUpdate
    if problem.known.missing:
        return Masked
    return ExtrapolatedHals if problem.penalty else ReseedingHals


@warming
def compile_solver(kind: type[Solver]) -> None:
    start = np.ones((1, 8))
    identity = sparse.eye_array(8, format="csr")
    kind(
        Problem(Known.of(identity, kind is Masked), KL if kind is KlUpdate else FROBENIUS), start, start
    ).step()
    if kind is ReseedingHals:
        compile_solver(ExtrapolatedHals)  # for float64


def start_for(shape: tuple[int, int], rank: int, init: tuple[Matrix, Matrix] | None, seed: int) -> Factors:
    m, n = shape
    rng = np.random.default_rng(check_count("seed", seed, 0))
    if init is None:
        return rng.random((rank, m)), rng.random((rank, n))
    try:
        V, W = (np.array(as_dense(factor), float) for factor in init)
    except (TypeError, ValueError):
        raise InputError("init must be a pair of matrices (V, W)") from None
    for name, factor, wanted in (("V", V, (m, rank)), ("W", W, (rank, n))):
        if factor.shape != wanted:
            raise InputError(f"the start's {name} must have the shape {wanted}, not {factor.shape}")
        if len(bad := np.argwhere(~np.isfinite(factor) | (factor < 0))):
            place = "row {}, column {}".format(*bad[0])
            raise InputError(f"the start's {name} has a negative, NaN or infinite entry at {place}")
    return np.ascontiguousarray(V.T), np.ascontiguousarray(W)


def _scaled_start(problem: Problem, start: Factors, dtype: type) -> tuple[np.ndarray, np.ndarray, float]:
    """The multiple of VᵀW nearest to M, and its error."""
    V, W = (np.maximum(factor / (factor.max() or 1), EPSILON) for factor in start)
    multiple, error = problem.loss.best_multiple(problem.target, problem.known, V, W, dtype)
    root = math.sqrt(multiple)
    if not problem.penalty:
        return V * root, W * root, error
    return *problem.balanced((V * root, W * root)), error


def _with_zeros(
    problem: Problem, V: np.ndarray, W: np.ndarray, error: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Unless the fit is still so far from a minimum that it would suffer."""
    M = problem.target.matrix()
    factors = without_traces(M, V, W), without_traces(M.T, W, V)
    new_error = problem.loss.relative_error(problem.target, problem.known, *factors)
    return (*factors, new_error) if new_error <= error * (1 + _COST_OF_ZEROS) else (V, W, error)


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _iterate(
    solver: Solver,
    history: list[Step],
    started: float,
    stopping: Stopping,
    progress: Callable[[Step], None] | None,
) -> str:
    """Return why it stopped."""
    pace = history[0].seconds / 4  # a guess at the first iteration
    merits = [math.inf]
    for iteration in itertools.count(1) if stopping.iterations is None else range(1, stopping.iterations + 1):
        before = time.perf_counter() - started
        if before + _SLOWER_STEP * pace > _OF_TIME_LIMIT * stopping.seconds:
            return "time_limit"
        if interrupts.has_happened():
            return "interruption"
        error = solver.step()
        history.append(Step(iteration, time.perf_counter() - started, error))
        merits.append(solver.merit)
        pace = history[-1].seconds - before
        if progress:
            progress(history[-1])
        if solver.is_settled:
            return "convergence"
        may_stop = stopping.tolerance and iteration >= stopping.window and not solver.is_exploring
        if may_stop and merits[-stopping.window] - merits[-1] <= stopping.tolerance * merits[-1]:
            return "convergence"
    return "iterations"


def minimise(
    problem: Problem,
    start: Factors,
    stopping: Stopping,
    method: str = "auto",
    progress: Callable[[Step], None] | None = None,
) -> Fitted:
    known, target = problem.known, problem.target
    kind = _solver_for(problem, method)
    interruptibly(lambda: compile_solver(kind))
    started = time.perf_counter()
    if entries(known.values).max(initial=0) <= 0:  # Nothing nonnegative comes closer than zero does.
        V, W = map(np.zeros_like, start)
        error = float(entries(known.values).any())
        history = [Step(0, 0.0, error)]
        stopped_by = "convergence"
    else:
        V, W, error = _scaled_start(problem, start, kind.start_dtype)
        solver = kind(problem, V, W)
        history = [Step(0, time.perf_counter() - started, error)]
        with _blas().limit(limits=1) if kind.has_own_threads else nullcontext():  # Idle BLAS threads spin.
            stopped_by = _iterate(solver, history, started, stopping, progress)
        V, W = (np.asarray(factor, np.float64) for factor in solver.factors)
        if known.missing:
            in_rows, in_cols = known.counts
            V, W = V * (in_rows > 0), W * (in_cols > 0)
        if problem.penalty.free_side is not None:
            V, W = problem.balanced((V, W))
        error = problem.loss.relative_error(target, known, V, W)
        if problem.loss is KL:
            V, W, error = _with_zeros(problem, V, W, error)
        history[-1] = history[-1]._replace(relative_error=error)
    if method == "auto" and not problem.penalty:
        # It keeps the best, so an earlier figure below a later one is rounding.
        errors = np.maximum.accumulate([step.relative_error for step in reversed(history)])[::-1].tolist()
        history = [step._replace(relative_error=one) for step, one in zip(history, errors, strict=True)]
    objective = problem.objective((V, W), error)
    for _ in range(2 * problem.loss.degree):  # One at a time, as a float's power cannot overflow to infinity.
        objective *= target.root_scale
    return Fitted(V * target.root_scale, W * target.root_scale, error, objective, history, stopped_by)
