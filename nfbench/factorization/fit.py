"""`factorize` and `choose_rank`: checking the arguments and the data, and choosing what was left open."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real

import numpy as np
import psutil
from scipy import sparse

from nfbench.datasets.inputs import Input, load
from nfbench.errors import UsageError, check_count, check_seconds, option, unknown
from nfbench.factorization.known import Known
from nfbench.factorization.losses import FROBENIUS, KL, Loss
from nfbench.factorization.problem import Penalty, Problem
from nfbench.factorization.result import Factorization, RankChoice, Step  # Released pickles seek them here.
from nfbench.factorization.selection import Chooser, Trial
from nfbench.factorization.solvers.run import PAPER_METHODS, Stopping, minimise, start_for
from nfbench.formats.matrix import LabelledMatrix, Matrix, entries
from nfbench.formats.options import Options, as_list
from nfbench.formats.reading import counted
from nfbench.runtime.threads import checked_jobs

METHODS = ("auto", *PAPER_METHODS)
LOSSES: dict[str, Loss] = {"frobenius": FROBENIUS, "kl": KL}
DEFAULT_ITERATIONS = 2000
DEFAULT_TOLERANCE = 1e-7
_BYTES_AN_ENTRY = 8 * 6  # A solver holds several copies of the factors.
_SHARE_FOR_CHOOSING = 0.7  # of a time limit


class Data:
    """A matrix as it was read, and its known cells."""

    def __init__(self, M: Input, absent: str | None, options: Options, method: str = "auto") -> None:
        if absent not in (None, "zero", "missing"):
            raise unknown("meaning of absent", str(absent), ("zero", "missing"))
        unless_told = "either" if method == "auto" else "zero by need"  # The paper's need every cell.
        self.matrix: LabelledMatrix = load(
            M, with_values=True, absent=absent or unless_told, **options
        ).as_values()
        values, reading = self.matrix.values, self.matrix.reading
        cells = values.shape[0] * values.shape[1]
        # A sparse array that is mostly full, as a table in a text file is, is both smaller and faster dense.
        is_full = sparse.issparse(values) and 3 * values.nnz >= 2 * cells and absent != "missing"
        self.known = Known.of(values.toarray() if is_full else values, absent == "missing")
        if absent == "missing" and not self.known.missing and not entries(values).all():
            reading.warn(
                f"it lists every cell, so none is absent; {option('na', '0')} makes its zeros missing."
            )
        sides = {"row": self.matrix.row_labels, "column": self.matrix.col_labels}
        for counts, (side, labels) in zip(self.known.counts, sides.items(), strict=True):
            if self.known.missing and len(empty := np.flatnonzero(counts == 0)):
                first = labels[int(empty[0])]
                reading.warn(
                    f"nothing is known in {counted(len(empty), side)}, first {first!r}; they get zeros."
                )

    def check_for(self, loss: Loss) -> None:
        if loss is KL and (negative := entries(self.matrix.values) < 0).any():
            place = self.matrix.place_of_first(negative)
            raise self.matrix.reading.error(
                f"the entry at {place} is negative, and the loss kl is for counts"
            )


def check_rank(rank: object, shape: tuple[int, int]) -> int:
    rank = check_count("rank", rank)
    m, n = shape
    needed = _BYTES_AN_ENTRY * rank * (m + n + rank)
    memory = psutil.virtual_memory().total
    if needed > memory:
        raise UsageError(
            f"rank {rank} on {m} × {n} needs about {needed / 1e9:,.0f} GB, of {memory / 1e9:.0f}"
        )
    return rank


def check_strength(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise UsageError(f"{name} must be a number of at least 0, not {value!r}")
    return float(value)


def checked_stopping(iterations: int | None, time_limit: float | None, tolerance: float) -> Stopping:
    seconds = check_seconds("time_limit", time_limit) or math.inf
    if iterations is not None or seconds == math.inf:
        iterations = check_count("iterations", DEFAULT_ITERATIONS if iterations is None else iterations, 0)
    if not 0 <= tolerance < 1:
        raise UsageError(f"tolerance must be at least 0 and below 1, not {tolerance}")
    return Stopping(iterations, tolerance, seconds)


def check_method(method: str, problem: Problem) -> None:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    lacks = {
        "the loss kl": problem.loss is KL,
        "penalties": problem.penalty,
        "missing entries": problem.known.missing,
    }
    if method != "auto" and (lacking := [name for name, is_asked in lacks.items() if is_asked]):
        raise UsageError(
            f"the paper's {method} does not handle {' or '.join(lacking)}; use {option('method', 'auto')}"
        )


@contextmanager
def threads(jobs: int | None) -> Iterator[Callable[..., Iterable]]:
    """A `map` on that many cores."""
    count = checked_jobs(jobs)
    with ThreadPoolExecutor(count) as pool:
        yield lambda work, items: (pool.map if min(count, len(items)) > 1 else map)(work, items)


@contextmanager
def _posed(data: Data, loss: str, l1: float, l2: float | str, jobs: int | None) -> Iterator[Problem]:
    if loss not in LOSSES:
        raise unknown("loss", str(loss), LOSSES)
    data.check_for(LOSSES[loss])
    l1 = check_strength("l1", l1)
    l2 = 1.0 if l2 == "auto" else check_strength("l2", l2)  # That 1 is replaced by the choice.
    with threads(jobs) as mapping:
        yield Problem(data.known, LOSSES[loss], Penalty((l1, l1), (l2, l2)), map=mapping)


def _checked_ranks(ranks: object, shape: tuple[int, int]) -> list[int] | None:
    if ranks is None or (isinstance(ranks, str) and ranks == "auto"):
        return None
    are_several = isinstance(ranks, Iterable) and not isinstance(ranks, str)
    if not (checked := sorted({check_rank(rank, shape) for rank in as_list(ranks) if are_several})):
        raise UsageError(f'rank must be a whole number, several of them or "auto", not {ranks!r}')
    return checked


def choose_rank(
    M: Input,
    ranks: Iterable[int] | None = None,
    *,
    absent: str | None = None,
    loss: str = "frobenius",
    l1: float = 0.0,
    l2: float | str = 0.0,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    **options: object,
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
    seconds = check_seconds("time_limit", time_limit) or math.inf
    data = Data(M, absent, options)
    with _posed(data, loss, l1, l2, jobs) as problem:
        chooser = Chooser(problem, check_count("seed", seed, 0), seconds, None)
        return chooser.best_rank(_checked_ranks(ranks, data.known.shape), None if l2 == "auto" else float(l2))


def factorize(
    M: Input,
    rank: int | str | Iterable[int],
    method: str = "auto",
    *,
    absent: str | None = None,
    loss: str = "frobenius",
    l1: float = 0.0,
    l2: float | str = 0.0,
    init: tuple[Matrix, Matrix] | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[Step], None] | None = None,
    trials: Trial | None = None,
    **options: object,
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
    stopping = checked_stopping(iterations, time_limit, tolerance)
    seed = check_count("seed", seed, 0)
    data = M if isinstance(M, Data) else Data(M, absent, options, method)
    shape = data.known.shape
    is_open = isinstance(rank, Iterable)
    choice = None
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
            ranks = [choice.rank]
            l2 = choice.l2[choice.rank]
            problem = replace(problem, penalty=problem.penalty._replace(l2=(l2, l2)))
            stopping = stopping._replace(seconds=stopping.seconds - chooser.seconds())
        assert ranks
        problem = replace(
            problem, is_hurried=(iterations, time_limit, tolerance) == (None, None, DEFAULT_TOLERANCE)
        )
        fit = minimise(problem, start_for(shape, ranks[0], init, seed), stopping, method, progress)
    return Factorization(
        fit.V.T, fit.W, fit.relative_error, fit.history, fit.stopped_by, method,
        data.matrix.row_labels, data.matrix.col_labels,
        loss, float(l1), float(l2), fit.objective, data.known.missing, choice if is_open else None,
    )  # fmt: skip
