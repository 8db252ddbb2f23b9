"""Running one method on one problem: the start, the iterations, and when to stop."""

import functools
import itertools
import math
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from nfbench import interrupts
from nfbench.errors import InputError, check_count
from nfbench.factorization import frobenius, kl
from nfbench.factorization.accelerated import Accelerated
from nfbench.factorization.extrapolation import Descent
from nfbench.factorization.hals import Hals
from nfbench.factorization.kl_update import KlUpdate
from nfbench.factorization.known import Known
from nfbench.factorization.masked import Masked
from nfbench.factorization.mu import MultiplicativeUpdate
from nfbench.factorization.mu_rank1 import RankOneUpdate
from nfbench.factorization.penalised import Penalised
from nfbench.factorization.problem import Problem
from nfbench.factorization.result import Step
from nfbench.factorization.target import FLOOR
from nfbench.formats.matrix import entries
from nfbench.threads import interruptibly

PAPER_METHODS: dict[str, Any] = {"hals": Hals, "mu": MultiplicativeUpdate, "mu-rank1": RankOneUpdate}


class Limits(NamedTuple):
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


def start_for(shape: tuple[int, int], rank: int, init: Any, seed: int) -> tuple[np.ndarray, np.ndarray]:
    (m, n), rng = shape, np.random.default_rng(check_count("seed", seed, 0))
    if init is None:
        return rng.random((rank, m)), rng.random((rank, n))
    try:
        V, W = (np.array(factor.toarray() if sparse.issparse(factor) else factor, float) for factor in init)
    except (TypeError, ValueError):
        raise InputError("init must be a pair of matrices (V, W)") from None
    for name, factor, wanted in (("V", V, (m, rank)), ("W", W, (rank, n))):
        if factor.shape != wanted:
            raise InputError(f"the start's {name} must have the shape {wanted}, not {factor.shape}")
        if len(bad := np.argwhere(~np.isfinite(factor) | (factor < 0))):
            place = "row {}, column {}".format(*bad[0])
            raise InputError(f"the start's {name} has a negative, NaN or infinite entry at {place}")
    return np.ascontiguousarray(V.T), np.ascontiguousarray(W)


def _solver_for(problem: Problem, method: str) -> Any:
    if method != "auto":
        return PAPER_METHODS[method]
    if problem.loss is kl:
        return KlUpdate
    return Masked if problem.known.missing else Penalised if problem.penalty else Accelerated


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@functools.cache
def compile_solver(solver: Any) -> None:
    start, identity = np.ones((1, 8)), sparse.eye_array(8, format="csr")
    problem = Problem(Known.of(identity, solver is Masked), kl if solver is KlUpdate else frobenius)
    solver(problem, start, start).step()
    if solver is Accelerated:
        (descent := Descent(problem, 1, np.float64)).start(start, start, 0)
        descent.step()


def _scaled_start(
    problem: Problem, V: np.ndarray, W: np.ndarray, solver: Any
) -> tuple[np.ndarray, np.ndarray, float]:
    """The multiple of VᵀW nearest to M, and its error."""
    target, known, loss = problem.target, problem.known, problem.loss
    if hasattr(solver, "dtype"):
        return target.scaled_start(V, W, solver.dtype)
    V, W = (np.maximum(factor / (factor.max() or 1), FLOOR) for factor in (V, W))
    root = math.sqrt(loss.best_multiple(target, known, V, W))
    by = problem.scaled_penalty.balance((V * root, W * root), known.counts)[:, None] if problem.penalty else 1
    V, W = V * (root * by), W * (root / by)
    return V, W, loss.relative_error(target, known, V, W)


def _iterate(solver: Any, history: list[Step], started: float, limits: Limits, progress: Any) -> str:
    pace, merits = history[0].seconds / 4, [math.inf]  # That is a guess at the first iteration.
    for iteration in itertools.count(1) if limits.iterations is None else range(1, limits.iterations + 1):
        before = time.perf_counter() - started
        # Some iterations are slower, and the final error takes time.
        if before + 1.5 * pace > 0.97 * limits.seconds:
            return "time_limit"
        if interrupts.has_happened():
            return "interruption"
        error = solver.step()
        history.append(Step(iteration, time.perf_counter() - started, error))
        merits.append(error if solver.merit is None else solver.merit)
        pace = history[-1].seconds - before
        if progress:
            progress(history[-1])
        may_stop = limits.tolerance and iteration >= limits.window and not solver.is_exploring
        if may_stop and merits[-limits.window] - merits[-1] <= limits.tolerance * merits[-1]:
            return "convergence"
    return "iterations"


def descend(
    problem: Problem,
    start: tuple[np.ndarray, np.ndarray],
    limits: Limits,
    method: str = "auto",
    progress: Callable[[Step], None] | None = None,
) -> Fitted:
    kind, known, target = _solver_for(problem, method), problem.known, problem.target
    interruptibly(lambda: compile_solver(kind))
    started = time.perf_counter()
    if entries(known.values).max(initial=0) <= 0:  # Nothing nonnegative comes closer than zero does.
        error = float(entries(known.values).any())
        V, W, history, stopped_by = 0 * start[0], 0 * start[1], [Step(0, 0.0, error)], "convergence"
    else:
        V, W, error = _scaled_start(problem, *start, kind)
        solver, history = kind(problem, V, W), [Step(0, time.perf_counter() - started, error)]
        # Idle BLAS threads would spin on the cores that these two need.
        with _blas().limit(limits=1) if kind in (Masked, KlUpdate) else nullcontext():
            stopped_by = _iterate(solver, history, started, limits, progress)
        V, W = (np.asarray(factor, np.float64) for factor in solver.factors())
        if known.missing:
            V, W = V * (known.counts[0] > 0), W * (known.counts[1] > 0)
        error = problem.loss.relative_error(target, known, V, W)
        history[-1] = history[-1]._replace(relative_error=error)
    if method == "auto" and not problem.penalty:
        # It keeps the best, so an earlier figure below a later one is rounding.
        floors = np.maximum.accumulate([step.relative_error for step in reversed(history)])[::-1].tolist()
        history = [step._replace(relative_error=floor) for step, floor in zip(history, floors, strict=True)]
    objective = problem.loss.value(target, error) + problem.scaled_penalty.value((V, W), known.counts)
    for _ in range(2 * problem.loss.DEGREE):  # One at a time, as a float's power cannot overflow to infinity.
        objective *= target.root_scale
    return Fitted(V * target.root_scale, W * target.root_scale, error, objective, history, stopped_by)
