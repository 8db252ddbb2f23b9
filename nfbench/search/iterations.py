"""Running the paper's iterations from random starts, several side by side, and rounding where they end.

The finders' docstrings have the formulas. Mult. also has a plain form in float64, with the extensions of the
paper's last remark: edges may have weights, and the objective may have a‖v‖² + b‖w‖² added to it. With P the
weights and M the 0/1 pattern::

    v ← v ∘ Pw / (v(‖w‖₂² + a) + d(‖w‖₁ − Mw))
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.csr import neighbour_sums
from nfbench.kernels.paper.multiplicative import iterate_multiplicative
from nfbench.kernels.paper.product import Buffers, Plan, new_buffers, plan_fields
from nfbench.kernels.paper.rounding import best_prefix
from nfbench.kernels.rng import random_starts
from nfbench.kernels.simd import LANES
from nfbench.search.answers import NOTHING, Answer, extend
from nfbench.search.run import Run

if TYPE_CHECKING:
    from scipy.sparse import sparray

_SMALLEST = 1e-60  # of a vector's largest entry, and of that itself; this keeps every product normal
_LARGEST_D = 1e12


class Schedule(NamedTuple):
    """Mult.'s settings."""

    d: float  # at first
    alpha: float = 1.1  # its growth
    d_max: float = math.inf
    row_penalty: float = 0.0
    col_penalty: float = 0.0
    in_float64: bool = False  # Weights and penalties imply this.


def balanced_schedule(graph: BipartiteGraph, d_max: float = math.inf) -> Schedule:
    """From the d at which the edges and the non-edges weigh the same, or 1 if that is less."""
    density = min(graph.density, 0.5)
    return Schedule(density / (1 - density), d_max=d_max)


def product_plans(graph: BipartiteGraph) -> tuple[Plan, Plan]:
    m, n = graph.shape
    return Plan(*plan_fields(graph.csr, n)), Plan(*plan_fields(graph.T.csr, m))


def kernel_inputs(graph: BipartiteGraph) -> tuple[tuple[Plan, Plan], Buffers]:
    return graph.derived(product_plans), new_buffers(*graph.shape)


def starts(graph: BipartiteGraph, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starting vectors of each side, as (block, entry, lane). They depend on the seeds alone."""
    m, n = graph.shape
    return random_starts(seeds, 0, m), random_starts(seeds, m, n)


def vector_of(vectors: np.ndarray, run: int) -> np.ndarray:
    return vectors[run // LANES, :, run % LANES]


def iterate_mult(
    graph: BipartiteGraph, v: np.ndarray, w: np.ndarray, run: Run, schedule: Schedule, early_exit: bool = True
) -> None:
    """Update the starts in place."""
    if graph.weights is None and not (schedule.in_float64 or schedule.row_penalty or schedule.col_penalty):
        growth = schedule.d, schedule.alpha, schedule.d_max
        iterate_multiplicative(*kernel_inputs(graph), v, w, growth, run.iterations, early_exit, run.stop.flag)
        return
    for block in range(len(v)):
        v[block], w[block] = iterate_in_float64(
            graph, v[block].astype(float), w[block].astype(float), run, schedule
        )


def _update(P: "sparray", M: "sparray", v: np.ndarray, w: np.ndarray, d: float, penalty: float) -> np.ndarray:
    neighbour_sums = M @ w
    # Rounding can push this below zero, and d is large enough to turn that into a sign flip.
    missing = np.maximum(w.sum(0) - neighbour_sums, 0)
    v = v * (neighbour_sums if P is M else P @ w) / (v * ((w * w).sum(0) + penalty) + d * missing + 1e-300)
    largest = np.maximum(v.max(0), 1e-300)
    return np.maximum(v / largest, _SMALLEST) * np.clip(largest, _SMALLEST, 1 / _SMALLEST)


def iterate_in_float64(
    graph: BipartiteGraph, v: np.ndarray, w: np.ndarray, run: Run, schedule: Schedule
) -> tuple[np.ndarray, np.ndarray]:
    """Runs are the columns of v and w, which come back scaled to a largest entry of 1."""
    P = M = graph.to_scipy()
    if graph.weights is not None:
        relative = graph.weights / graph.weights.max()
        P = M.copy()
        P.data = relative / relative.mean()  # so that d means the same whatever the weights' unit
    Mt = M.T
    Pt = Mt if P is M else P.T
    d = schedule.d
    for _ in range(run.iterations):
        v = _update(P, M, v, w, d, schedule.row_penalty)
        w = _update(Pt, Mt, w, v, d, schedule.col_penalty)
        d = min(schedule.alpha * d, schedule.d_max, _LARGEST_D)
        if run.out_of_time():
            break
    return v / v.max(0), w / w.max(0)


def mult_blocks(
    graph: BipartiteGraph, rng: np.random.Generator, run: Run, schedule: Schedule
) -> list[Answer]:
    """The vertices above half after each of a batch of runs of Mult. They need not be bicliques."""
    v, w = starts(graph, rng.integers(2**63, size=LANES, dtype=np.uint64))
    iterate_mult(graph, v, w, run, schedule)
    ends = ((vector_of(v, k), vector_of(w, k)) for k in range(LANES))
    return [Answer(np.flatnonzero(rows > 0.5), np.flatnonzero(cols > 0.5)) for rows, cols in ends]


def _ranking(graph: BipartiteGraph, scores: np.ndarray, other_scores: np.ndarray) -> np.ndarray:
    """Rows by falling score. Entries that died out tie, and go by their neighbours' scores."""
    support = neighbour_sums(graph.csr, np.ascontiguousarray(other_scores, np.float64))
    return np.lexsort((-support, -scores)).astype(np.int32)


def sweep(graph: BipartiteGraph, v: np.ndarray, w: np.ndarray, run: Run) -> Answer:
    """Order each side by its scores, take the best prefix, and extend it to a maximal biclique."""
    rows = best_prefix(graph.csr, _ranking(graph, v, w), run.min_rows, run.min_cols)
    cols = best_prefix(graph.T.csr, _ranking(graph.T, w, v), run.min_cols, run.min_rows)
    return max(NOTHING, extend(graph, 0, rows), extend(graph, 1, cols), key=lambda answer: answer.edges)
