"""Compiling every kernel ahead of time, by giving each task a tiny input."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from nfbench.factorization.known import Known
from nfbench.factorization.losses import FROBENIUS, KL
from nfbench.factorization.problem import Problem
from nfbench.factorization.projection import project
from nfbench.factorization.solvers.hals import ReseedingHals
from nfbench.factorization.solvers.kl import KlUpdate
from nfbench.factorization.solvers.masked import Masked
from nfbench.factorization.solvers.paper import RankOneUpdate
from nfbench.factorization.solvers.run import compile_solver
from nfbench.kernels import ahead, uncompiled
from nfbench.plugins.registry import make_finder
from nfbench.roles.review import unusual_edges
from nfbench.search import warm_up
from nfbench.tasks.bicluster import find_bicluster
from nfbench.tasks.cover import find_cover
from nfbench.tasks.dropna import dropna

_FINDERS = "greedy ms mult ms:rounding=sweep mult:rounding=sweep mult:precision=double".split()


def _finders() -> None:
    for spec in _FINDERS:
        make_finder(spec).warm_up()


def _dense_blocks() -> None:
    for setting in ({"min_density": 0.8}, {"d_max": 1}):
        find_bicluster(np.tri(6), **setting)


def _covers() -> None:
    crown = ~np.eye(6, dtype=bool)  # Its fooling sets are too small to end a search early.
    find_cover(crown, time_limit=1)
    find_cover(crown, blocks=2, time_limit=1)
    find_cover(crown, blocks=2, allow_added=True, time_limit=0.1)
    find_cover(np.tri(40), minimize="assignments", time_limit=0.1)
    unusual_edges(crown)


def _limited_parts() -> None:
    dropna(np.where(np.tri(24, k=-9), np.nan, 1), max_row_missing=0.1, max_col_missing=0.1, time_limit=0.05)


def _projection() -> None:
    for loss in (FROBENIUS, KL):
        project(Problem(Known.of(np.eye(2)), loss), np.ones((1, 2)))


STEPS: dict[str, Callable[[], None]] = {
    "tabu search": warm_up.compile_tabu,
    "the proof": warm_up.compile_proof,
    "the search on the complement": warm_up.compile_complement_search,
    "listing": warm_up.compile_listing,
    "the weighted search": warm_up.compile_weighted_search,
    "the weighted proof": partial(warm_up.compile_proof, is_weighted=True),
    "the paper's finders": _finders,
    "dense blocks": _dense_blocks,
    "limits on gaps": _limited_parts,
    "covers": _covers,
    "factorization": partial(compile_solver, ReseedingHals),
    "the paper's rank-one update": partial(compile_solver, RankOneUpdate),
    "missing entries": partial(compile_solver, Masked),
    "the KL loss": partial(compile_solver, KlUpdate),
    "the estimator": _projection,
}


def compile_back_from(last: int) -> None:
    """For another process. It works towards the first one, which finds its work in the cache."""
    uncompiled.end()
    for step in list(STEPS.values())[last::-1]:
        step()


@contextmanager
def other_cores_helping(jobs: int) -> Iterator[None]:
    uncompiled.end()
    ends = np.linspace(0, len(STEPS) - 1, min(jobs, len(STEPS) // 2), dtype=int)[1:]
    processes = [ahead.start(compile_back_from, last) for last in ends.tolist()]
    try:
        yield
    finally:
        for process in processes:
            ahead.end(process)
