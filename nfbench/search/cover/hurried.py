"""A cover in a few passes over the edges, for a graph too large to set a search up in the time given.

Each distinct row, or each distinct column, is a block with its neighbours. No two such blocks overlap.
"""

import numpy as np
from scipy import sparse

from nfbench.graph import BipartiteGraph
from nfbench.search.cover.blocks import Blocks, Bound, Outcome, pattern
from nfbench.search.cover.cheapest import least_cost_of
from nfbench.search.cover.question import Question
from nfbench.search.reductions import twin_groups
from nfbench.search.run import Run

_SECONDS_AN_EDGE, _LEAST_EDGES = 1e-6, 500_000  # that setting up takes at least; below this it is soon done


def is_hurried(graph: BipartiteGraph, question: Question, run: Run) -> bool:
    has_limits = run.min_rows > 1 or run.min_cols > 1 or run.max_rows or run.max_cols
    most = max(_LEAST_EDGES, run.stop.remaining() / _SECONDS_AN_EDGE)
    if has_limits or question.allow_added or graph.edges <= most:
        return False
    return all(own.degrees[own.derived(twin_groups)[0]].sum() > most for own in (graph, graph.T))


def _fooling_set(graph: BipartiteGraph, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row offers its edge to its rarest column. Of two edges that fit in one block, the later goes."""
    keys = graph.T.degrees[graph.indices] << 32 | graph.indices
    filled = np.flatnonzero(graph.degrees)
    rarest = np.minimum.reduceat(keys, graph.indptr[filled])[np.searchsorted(filled, rows)] & (2**32 - 1)
    cols, first = np.unique(rarest, return_index=True)
    joined = graph.to_scipy(bool)[rows[first]][:, cols]
    is_kept = np.bincount(sparse.triu(joined.multiply(joined.T), 1).col, minlength=len(cols)) == 0
    return rows[first][is_kept], cols[is_kept]


def hurried_cover(graph: BipartiteGraph, question: Question, run: Run) -> Outcome:
    def size(side: int) -> float:
        """Of the cover by this side."""
        own, _ = graph.oriented(side)
        degrees = own.degrees[own.derived(twin_groups)[0]]
        if question.blocks:
            return -np.sort(degrees * np.bincount(own.derived(twin_groups)[1]))[-question.blocks :].sum()
        count = int(np.count_nonzero(degrees))
        return question.cost(count, int(degrees.sum()) + own.shape[0], 0) if question.seeks_cost else count

    side = 0 if question.max_per_row else min((0, 1), key=size)
    own, _ = graph.oriented(side)
    first, group = own.derived(twin_groups)
    twins, degrees = np.bincount(group), own.degrees[first]
    gains = twins * degrees
    if question.exception_cost:
        gains *= question.exception_cost * gains > question.block_cost + twins + degrees
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)][: question.blocks]
    order = order[: np.searchsorted(np.cumsum(gains[order]), question.wanted_edges(graph.edges)) + 1]
    members = pattern(group, np.arange(len(group)), (len(first), len(group)))
    blocks = Blocks(members[order], own.to_scipy(bool)[first[order]])
    bound = Bound(0, 0)
    if gains[order].sum() == graph.edges and question.must_cover:
        ends = _fooling_set(own, first[order])
        bound = Bound(len(ends[0]), 0, certificate=(ends[1], ends[0]) if side else ends)
    least_cost = least_cost_of(graph, question, bound, run)
    return Outcome(blocks.T if side else blocks, bound, least_cost=least_cost, is_tidy=True)
