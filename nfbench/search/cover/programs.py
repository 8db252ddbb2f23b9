"""Bounds and exact answers from linear and integer programs, where there are few candidate blocks.

Some best cover has only maximal bicliques, or their largest parts within the side limits. So each of those
gets a variable, and each edge a constraint. SciPy's HiGHS solves the programs; it cannot be interrupted, so
each gets a few seconds at most.
"""

import itertools
import math
from contextlib import closing
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nfbench.formats.matrix import as_kernel_csr
from nfbench.kernels.arrays import Csr
from nfbench.kernels.uncompiled import for_small_input
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answer
from nfbench.search.cover.blocks import Blocks, MergedGraph, NumberedGraph, from_csr
from nfbench.search.listing import BATCH_ROOM, Listing
from nfbench.search.reductions import Subgraph
from nfbench.search.run import Run

_TOLERANCE = 1e-6
_ROUNDING = 0.25  # The solver's error in a sum of whole weights grows with them, but stays far below this.
_CELLS_A_CANDIDATE = 10  # at least, on average; this only ends a hopeless listing early


class Effort(NamedTuple):
    cells: int  # in all the candidates together; HiGHS gets nowhere in a few seconds with more
    seconds: float

    @property
    def candidates(self) -> int:
        return self.cells // _CELLS_A_CANDIDATE


# By round: early, for what is easy; and once the local search has had its chance.
EFFORT_IN_ROUND = {2: Effort(40_000, 0.5), 8: Effort(200_000, 3.0)}


class Solution(NamedTuple):
    bound: int
    proof: str
    blocks: Csr | None = None  # as lists of edges


def _maximal_bicliques(numbered: NumberedGraph, most: int, stop: Stop) -> list[Answer] | None:
    run = Run(min_rows=numbered.run.min_rows, min_cols=numbered.run.min_cols, stop=stop)
    listing = Listing(Subgraph.whole(numbered.graph), run, 0, BATCH_ROOM)
    found: list[Answer] = []
    with closing(listing.batches()) as batches:
        for batch in batches:
            if len(found) + batch.count > most:
                return None
            found += batch.each()
    return found if listing.is_complete else None


def _candidates(numbered: NumberedGraph, effort: Effort, stop: Stop) -> sparse.csr_array | None:
    """A row of edges for each. None if there are too many."""
    with for_small_input(numbered.graph.edges), stop.after(effort.seconds) as soon:
        maximal = _maximal_bicliques(numbered, effort.candidates, soon)
    if not maximal:
        return None
    max_rows, max_cols = numbered.run.caps(0)
    parts: list[Answer] = []
    for rows, cols, _ in maximal:
        height, width = min(len(rows), max_rows), min(len(cols), max_cols)
        if len(parts) + math.comb(len(rows), height) * math.comb(len(cols), width) > effort.candidates:
            return None
        choices = itertools.product(itertools.combinations(rows, height), itertools.combinations(cols, width))
        parts += [Answer(np.array(some_rows), np.array(some_cols)) for some_rows, some_cols in choices]
    if sum(part.edges for part in parts) > effort.cells:
        return None
    return from_csr(Blocks.of(parts, numbered.graph.shape).edge_lists(numbered.graph), numbered.graph.edges)


def _options(effort: Effort, stop: Stop) -> dict[str, float]:
    """Presolve can run ten times past the limit."""
    return {"time_limit": min(effort.seconds, stop.remaining()) + 1e-3, "presolve": False}


def fewest_by_program(
    numbered: NumberedGraph, is_live: np.ndarray, known: int, effort: Effort, stop: Stop
) -> Solution | None:
    """A lower bound on the blocks that cover the live edges, of which `known` are known to do."""
    if (candidates := _candidates(numbered, effort, stop)) is None:
        return None
    from scipy.optimize import Bounds, LinearConstraint, linprog, milp

    holds = candidates[:, np.flatnonzero(is_live)].astype(float)
    count, edges = holds.shape
    # The dual: weights for the edges such that no block weighs more than 1. It is checked here, not trusted.
    dual = linprog(-np.ones(edges), holds, np.ones(count), options=_options(effort, stop))
    if dual.x is None:
        return None
    weights = dual.x.clip(0)
    bound = math.ceil(weights.sum() / max(1, (holds @ weights).max()) - _TOLERANCE)
    if bound >= known or stop.is_set():
        return Solution(bound, "a linear program")
    exact = milp(
        np.ones(count),
        constraints=LinearConstraint(holds.T, lb=1),
        integrality=np.ones(count),
        bounds=Bounds(0, 1),
        options=_options(effort, stop) | {"mip_rel_gap": 0},
    )
    if exact.x is None:
        return Solution(bound, "a linear program")
    blocks = as_kernel_csr(candidates[np.flatnonzero(exact.x > 0.5)])
    if exact.mip_dual_bound - _TOLERANCE > bound:
        return Solution(math.ceil(exact.mip_dual_bound - _TOLERANCE), "an integer program", blocks)
    return Solution(bound, "a linear program", blocks)


def most_by_program(merged: MergedGraph, blocks: int, effort: Effort, stop: Stop) -> Solution | None:
    """An upper bound on the weight that so many blocks cover."""
    if (candidates := _candidates(merged, effort, stop)) is None:
        return None
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, edges = candidates.shape
    is_block = np.append(np.ones(count), np.zeros(edges))  # The other variables say that an edge is covered.
    needs_a_block = sparse.hstack([-candidates.T.astype(float), sparse.eye_array(edges)])
    exact = milp(
        np.append(np.zeros(count), -merged.weights),
        constraints=[LinearConstraint(needs_a_block, ub=0), LinearConstraint(is_block, ub=blocks)],
        integrality=is_block,
        bounds=Bounds(0, 1),
        options=_options(effort, stop) | {"mip_rel_gap": 0},
    )
    if exact.x is None or not math.isfinite(exact.mip_dual_bound):
        return None
    bound = math.floor(-exact.mip_dual_bound + _ROUNDING)
    return Solution(
        bound, "an integer program", as_kernel_csr(candidates[np.flatnonzero(exact.x[:count] > 0.5)])
    )
