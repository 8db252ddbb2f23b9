"""An integer program for the priced questions on a table with a short side.

Each subset of the short side is a *pattern*. A variable counts the blocks with each pattern, and another says
in how many of those a vertex of the long side is. Dealing the vertices out in turn then gives the blocks.
"""

import itertools

import numpy as np
from scipy import sparse

from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answer
from nfbench.search.cover.blocks import Blocks, MergedGraph
from nfbench.search.cover.question import Question

_MOST_VERTICES, _MOST_VARIABLES = 12, 6_000  # of the short side; of the program


def _sums(entries: np.ndarray, groups: np.ndarray, count: int) -> sparse.csr_array:
    """A row for each group, which adds up its variables times these entries."""
    return sparse.csr_array(
        (entries.astype(float), (groups, np.arange(len(groups)))), shape=(count, len(groups))
    )


def best_by_program(
    merged: MergedGraph, unknown: sparse.csr_array, question: Question, seconds: float, stop: Stop
) -> Blocks | None:
    """The best blocks, in the merged graph. None unless that is proved in time."""
    side = int(merged.graph.shape[0] < merged.graph.shape[1])  # the long one
    n, m = sorted(merged.graph.shape)
    if n > _MOST_VERTICES or m > _MOST_VARIABLES:
        return None
    edges = merged.graph.to_scipy(bool).toarray()
    zeros = ~edges & ~unknown.toarray() if unknown.nnz else ~edges
    edges, zeros = (edges.T, zeros.T) if side else (edges, zeros)
    long_weights, short_weights = (merged.row_weights, merged.col_weights)[:: 1 - 2 * side]
    least, least_short, most, most_short = merged.run.kernel_limits(side)
    patterns = np.array(list(itertools.product((0, 1), repeat=n)))
    patterns = patterns[(least_short <= patterns.sum(1)) & (patterns.sum(1) <= most_short)]
    may_join = (zeros @ patterns.T == 0) | question.allow_added
    is_used = may_join.sum(0) >= least
    patterns, (vertex, own) = patterns[is_used], np.nonzero(may_join[:, is_used])
    if len(vertex) > _MOST_VARIABLES:
        return None
    if not len(vertex):
        return Blocks.of([], merged.graph.shape)
    from scipy.optimize import Bounds, LinearConstraint, milp

    # The variables: the blocks of each pattern; a vertex's places in them; whether each cell is wrong.
    sizes = len(patterns), len(vertex), m * n

    def constraint(
        *parts: sparse.csr_array | None, lb: float = -np.inf, ub: float = np.inf
    ) -> LinearConstraint:
        height = next(part.shape[0] for part in parts if part is not None)
        filled = [
            sparse.csr_array((height, size)) if part is None else part
            for part, size in zip(parts, sizes, strict=True)
        ]
        return LinearConstraint(sparse.hstack(filled), lb, ub)

    ones = np.ones(len(vertex))
    in_pattern, each = _sums(ones, own, len(patterns)), sparse.eye_array(len(patterns), format="csr")
    place, short = np.nonzero(patterns[own])
    cell = vertex[place] * n + short
    holds = sparse.csr_array((np.ones(len(place)), (cell, place)), shape=(m * n, len(vertex)))
    cells, is_added = sparse.eye_array(m * n, format="csr"), zeros.ravel()[cell]
    copies = m if least > 1 else 1  # of a pattern that a vertex is in; only a least size calls for several
    constraints = [
        constraint(-in_pattern.T, sparse.eye_array(len(vertex)), None, ub=0),
        constraint(-least * each, in_pattern, None, lb=0),
        constraint(-min(most, m) * each, in_pattern, None, ub=0),
        constraint(None, holds[edges.ravel()], cells[edges.ravel()], lb=1),
        constraint(
            None,
            _sums(is_added[is_added], place[is_added], len(vertex)).T,
            -copies * cells[cell[is_added]],
            ub=0,
        ),
        constraint(sparse.csr_array(np.ones((1, len(patterns)))), None, None, ub=question.blocks or np.inf),
    ]
    if question.max_per_row:
        places = (sparse.csr_array(patterns.T), None) if side else (None, _sums(ones, vertex, m))
        constraints.append(constraint(*places, None, ub=question.max_per_row))
    weights = np.outer(long_weights, short_weights).ravel()
    errors = np.concatenate([np.zeros(sizes[0] + sizes[1]), weights * (edges | zeros).ravel()])
    is_block = np.arange(sum(sizes)) < sizes[0]
    assignments = np.concatenate([patterns @ short_weights, long_weights[vertex], np.zeros(m * n)])
    aim = errors if question.seeks_fewest_errors else is_block.astype(float)
    if question.seeks_cost:
        aim = question.block_cost * is_block + assignments + (question.exception_cost or 0) * errors

    def solved(objective: np.ndarray) -> np.ndarray | None:
        highest = np.repeat([np.inf, copies, 1], sizes)
        options = {"time_limit": min(seconds, stop.remaining()) + 1e-3, "mip_rel_gap": 0, "presolve": False}
        result = milp(
            objective, constraints=constraints, integrality=1, bounds=Bounds(0, highest), options=options
        )
        return result.x.round().astype(int) if result.status == 0 else None

    if question.must_cover:  # As many edges as the limits allow come first.
        may_stay = question.may_stay(merged.given.edges)
        if least > 1 or least_short > 1 or (question.max_per_row and merged.has_limits):
            if (fewest := solved(errors)) is None:
                return None
            may_stay = max(may_stay, int(errors @ fewest))
        constraints.append(LinearConstraint(errors, ub=may_stay + 0.5))
    if (best := solved(aim)) is None:
        return None
    found = []
    for k in np.flatnonzero(best[: sizes[0]]):
        dealt = np.repeat(vertex[own == k], best[sizes[0] :][: sizes[1]][own == k])
        sides = [(dealt[copy :: best[k]], np.flatnonzero(patterns[k])) for copy in range(best[k])]
        found += [Answer(*(pair[::-1] if side else pair)) for pair in sides]
    return Blocks.of(found, merged.graph.shape)
