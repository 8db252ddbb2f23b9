"""`factorize` and `choose_rank`: checking the arguments and the data, and choosing what was left open."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import Any

import psutil

from nfbench.errors import UsageError, check_count, check_seconds, option, unknown
from nfbench.factorization import frobenius, kl
from nfbench.factorization.choosing import Chooser
from nfbench.factorization.data import Data
from nfbench.factorization.descending import PAPER_METHODS, Limits, descend, start_for
from nfbench.factorization.penalty import Penalty
from nfbench.factorization.problem import Problem
from nfbench.factorization.result import Factorization, RankChoice, Step  # Released pickles seek them here.
from nfbench.stopping import usable_cores

METHODS, LOSSES = ("auto", *PAPER_METHODS), {"frobenius": frobenius, "kl": kl}
DEFAULT_ITERATIONS = 2000
DEFAULT_TOLERANCE = 1e-7
_BYTES_AN_ENTRY = 8 * 6  # A solver holds several copies of the factors.
_SHARE_FOR_CHOOSING = 0.7  # of a time limit

Trial = Callable[[int, float, float], None]


def check_rank(rank: Any, shape: tuple[int, int]) -> int:
    rank, (m, n) = check_count("rank", rank), shape
    needed, memory = _BYTES_AN_ENTRY * rank * (m + n + rank), psutil.virtual_memory().total
    if needed > memory:
        raise UsageError(
            f"rank {rank} on {m} × {n} needs about {needed / 1e9:,.0f} GB, of {memory / 1e9:.0f}"
        )
    return rank


def check_strength(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise UsageError(f"{name} must be a number of at least 0, not {value!r}")
    return float(value)


def checked_limits(iterations: int | None, time_limit: float | None, tolerance: float) -> Limits:
    seconds = check_seconds("time_limit", time_limit) or math.inf
    if iterations is not None or seconds == math.inf:
        iterations = check_count("iterations", DEFAULT_ITERATIONS if iterations is None else iterations, 0)
    if not 0 <= tolerance < 1:
        raise UsageError(f"tolerance must be at least 0 and below 1, not {tolerance}")
    return Limits(iterations, tolerance, seconds)


def check_method(method: str, problem: Problem) -> None:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    lacks = {
        "the loss kl": problem.loss is kl,
        "penalties": problem.penalty,
        "missing entries": problem.known.missing,
    }
    if method != "auto" and (lacking := [name for name, is_asked in lacks.items() if is_asked]):
        raise UsageError(
            f"the paper's {method} does not handle {' or '.join(lacking)}; use {option('method', 'auto')}"
        )


@contextmanager
def threads(jobs: int | None) -> Iterator[Any]:
    """A `map` on that many cores."""
    count = usable_cores() if jobs is None else check_count("jobs", jobs)
    with ThreadPoolExecutor(count) as pool:
        yield lambda work, items: (pool.map if min(count, len(items)) > 1 else map)(work, items)


@contextmanager
def _posed(data: Data, loss: str, l1: float, l2: float | str, jobs: int | None) -> Iterator[Problem]:
    if loss not in LOSSES:
        raise unknown("loss", str(loss), LOSSES)
    data.check_for(LOSSES[loss])
    l1, l2 = (
        check_strength("l1", l1),
        1.0 if l2 == "auto" else check_strength("l2", l2),
    )  # That one is replaced.
    with threads(jobs) as mapping:
        yield Problem(data.known, LOSSES[loss], Penalty((l1, l1), (l2, l2)), map=mapping)


def _checked_ranks(ranks: Any, shape: tuple[int, int]) -> list[int] | None:
    if ranks is None or (isinstance(ranks, str) and ranks == "auto"):
        return None
    if (
        isinstance(ranks, str)
        or not isinstance(ranks, Iterable)
        or not (checked := sorted({check_rank(rank, shape) for rank in ranks}))
    ):
        raise UsageError(f'rank must be a whole number, several of them or "auto", not {ranks!r}')
    return checked


def choose_rank(
    M: Any,
    ranks: Iterable[int] | None = None,
    *,
    absent: str | None = None,
    loss: str = "frobenius",
    l1: float = 0.0,
    l2: float | str = 0.0,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    **options: Any,
) -> RankChoice:
    """The rank with the least error on 15% of the known cells, which the fits do not see.

    The error is the root mean square or, under ``kl``, the mean divergence. Without `ranks`, it goes up
    from 1 until four in a row are no better. The other arguments are those of `factorize`.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> M = rng.random((60, 3)) ** 2 @ rng.random((3, 40)) ** 2 + rng.normal(0, 0.05, (60, 40))
    >>> choose_rank(M, range(1, 7)).rank
    3
    """
    seconds, data = check_seconds("time_limit", time_limit) or math.inf, Data(M, absent, options)
    with _posed(data, loss, l1, l2, jobs) as problem:
        chooser = Chooser(problem, check_count("seed", seed, 0), seconds, None)
        return chooser.best_rank(_checked_ranks(ranks, data.known.shape), None if l2 == "auto" else float(l2))


def factorize(
    M: Any,
    rank: int | str | Iterable[int],
    method: str = "auto",
    *,
    absent: str | None = None,
    loss: str = "frobenius",
    l1: float = 0.0,
    l2: float | str = 0.0,
    init: tuple[Any, Any] | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[Step], None] | None = None,
    trials: Trial | None = None,
    **options: Any,
) -> Factorization:
    """Minimise ‖M − VW‖ over V, W ≥ 0 of the given rank. M may have entries of any sign.

    `M` and `options` are anything that `read_graph` takes. NaN and masked cells are left out, and with
    ``absent="missing"`` so is whatever a sparse matrix or an edge list does not list. ``loss="kl"`` is for
    counts. `l1` and `l2` are penalties; docs/factorization.md writes out the objective.

    `rank` may be ``"auto"`` or a range, and `l2` may be ``"auto"``: held-out cells then decide, as in
    `choose_rank`, and `trials` is called with each rank, l2 and error tried.

    `method` is ``auto`` (the fastest) or one of the paper's ``hals``, ``mu-rank1`` and ``mu``. The start is
    `init`, a pair (V, W), or else uniform random numbers from `seed`; either is scaled to fit M first.

    It stops after `iterations` (2000 if neither limit is given), before `time_limit` seconds have passed, or
    once 100 iterations have lowered the error by less than `tolerance` of itself; 0 turns that off.

    >>> fit = factorize([[1, 2, -5], [2, 4, -5]], rank=1)
    >>> (fit.V @ fit.W).round(3).tolist()
    [[1.0, 2.0, 0.0], [2.0, 4.0, 0.0]]
    """
    stopping, seed = checked_limits(iterations, time_limit, tolerance), check_count("seed", seed, 0)
    data, choice = M if isinstance(M, Data) else Data(M, absent, options, method), None
    is_open, shape = isinstance(rank, Iterable), data.known.shape
    with _posed(data, loss, l1, l2, jobs) as problem:
        check_method(method, problem)
        if is_open and (init is not None or method != "auto"):
            raise UsageError(
                f"choosing the rank takes neither {option('init')} nor one of the paper's methods"
            )
        ranks = _checked_ranks(rank, shape) if is_open else [check_rank(rank, shape)]
        if is_open or l2 == "auto":
            chooser = Chooser(problem, seed, _SHARE_FOR_CHOOSING * stopping.seconds, trials)
            choice = chooser.best_rank(ranks, None if l2 == "auto" else float(l2))
            ranks, l2 = [choice.rank], choice.l2[choice.rank]
            problem = replace(problem, penalty=problem.penalty._replace(l2=(l2, l2)))
            stopping = stopping._replace(seconds=stopping.seconds - chooser.seconds())
        assert ranks
        fit = descend(problem, start_for(shape, ranks[0], init, seed), stopping, method, progress)
    return Factorization(
        fit.V.T, fit.W, fit.relative_error, fit.history, fit.stopped_by, method,
        data.matrix.row_labels, data.matrix.col_labels,
        loss, float(l1), float(l2), fit.objective, data.known.missing, choice if is_open else None,
    )  # fmt: skip
