"""The fewest bicliques that cover every edge: the biclique cover number, or Boolean rank. It is NP-hard.

1. Twins are merged, and the edges that a smallest cover gets for free are set aside
   (`kernels/cover/reduction`). The edges that remain are *live*.
2. What holds them is split into connected components.
3. In each, a fooling set and a cover are improved until their sizes meet. A program may close what is left.

Side limits rule the reduction out, as a block may then have no room for one more edge.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from nfbench.formats.matrix import as_kernel_csr
from nfbench.kernels.arrays import Csr
from nfbench.kernels.cover.blocks import fewer_blocks
from nfbench.kernels.cover.fooling import improve_fooling_set
from nfbench.kernels.cover.greedy import Side
from nfbench.kernels.cover.reduction import FORCED, LIVE, PackedRows, inherit_blocks, set_aside
from nfbench.runtime.stopping import Stop
from nfbench.search.cover.blocks import (
    NO_LISTS,
    Blocks,
    Bound,
    MergedGraph,
    NumberedGraph,
    Outcome,
    count_lists,
    from_csr,
    pattern,
)
from nfbench.search.cover.programs import EFFORT_IN_ROUND, Effort, Solution, fewest_by_program
from nfbench.search.cover.rounds import Job, Round, in_rounds
from nfbench.search.reductions import Subgraph, peel
from nfbench.search.run import Run

_NEEDLESS = -3  # in place of a parent
_REDUCING_SHARE = 0.5  # of the time, at most
_MOST_COMPONENTS = 32  # The smallest are searched as one.


def _reduce(numbered: NumberedGraph, parent: np.ndarray, stop: Stop) -> tuple[np.ndarray, np.ndarray]:
    """Each edge's parent, and the order in which they were set aside."""
    graph, rows, cols = numbered.graph, numbered.edge_rows, numbered.edge_cols
    starts = np.flatnonzero(np.diff(rows, prepend=-1) | np.diff(cols >> 6, prepend=-1))
    bits = np.uint64(1) << (cols & 63).astype(np.uint64)
    words, live_words = (np.bitwise_or.reduceat(own, starts) for own in (bits, bits * (parent == LIVE)))
    packed = PackedRows(np.searchsorted(starts, graph.indptr), cols[starts] >> 6, words, starts, live_words)
    order = np.empty(graph.edges + 1, np.int32)
    # An edge with few compatible ones is quick to test, and sets most others aside.
    live = np.argsort(numbered.spans, kind="stable")
    count = 0
    while not stop.is_set():
        count = set_aside(packed, graph.T.csr, live, rows, cols, parent, order, count, stop.flag)
        left = live[parent[live] == LIVE]
        if len(left) == len(live):
            break
        live = left
    return parent, order[:count]


def _vertex_cover(edges: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The fewest rows and columns that touch every edge, as masks: König's theorem, from a matching."""
    m, n = edges.shape
    row_of = csgraph.maximum_bipartite_matching(edges)
    matched = np.flatnonzero(row_of >= 0)
    free_rows = np.flatnonzero(np.bincount(row_of[matched], minlength=m) == 0)
    # Follow alternating paths from the unmatched rows, which one more vertex leads to.
    rows, cols = edges.nonzero()
    tails = np.concatenate([rows, m + matched, np.full(len(free_rows), m + n)])
    heads = np.concatenate([m + cols, row_of[matched], free_rows])
    is_reached = np.zeros(m + n + 1, bool)
    paths = pattern(tails, heads, (m + n + 1, m + n + 1))
    is_reached[csgraph.breadth_first_order(paths, m + n, return_predecessors=False)] = True
    return ~is_reached[:m], is_reached[m:-1]


def stars(side: Side, is_centre: np.ndarray, most: int) -> sparse.csr_array:
    """A row of edges for each. A star of more than `most` is cut up, and its last piece may overlap."""
    centres = np.flatnonzero(is_centre & (np.diff(side.ends) > 0))
    degrees = np.diff(side.ends)[centres]
    pieces = -(-degrees // most)
    sizes = np.repeat(np.minimum(degrees, most), pieces)
    starts = np.repeat(side.ends[centres], pieces) + most * _places(pieces)
    starts = np.minimum(starts, np.repeat(side.ends[centres + 1], pieces) - sizes)
    edges = side.edges[np.repeat(starts, sizes) + _places(sizes)]
    return from_csr((np.append(0, np.cumsum(sizes)), edges), len(side.edges))


def _places(sizes: np.ndarray) -> np.ndarray:
    """
    >>> _places(np.array([2, 3])).tolist()
    [0, 1, 0, 1, 2]
    """
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


@dataclass
class _Lane:
    """One local search, between its rounds."""

    weight: np.ndarray  # of each edge
    blocks: Csr | None = None
    best: Csr = NO_LISTS


class _Component:
    def __init__(self, whole: NumberedGraph, edges: np.ndarray, is_live: np.ndarray, run: Run) -> None:
        self.edges = edges  # in the whole graph
        rows, cols = (np.flatnonzero(np.bincount(ends[edges])) for ends in (whole.edge_rows, whole.edge_cols))
        self.numbered = NumberedGraph(whole.graph.subgraph(rows, cols), run)
        self.is_live = is_live[edges]
        self.is_settled = True  # False if time ran out before it was known which edges a block can hold
        self.best = self._star_cover() or self._feasible_cover(run)
        self.fooling = np.flatnonzero(self.is_live)[:1]
        self.proved = Solution(self._counting_bound(), "the side limits")
        self._lanes = [_Lane(self.is_live.astype(np.int64)) for _ in range(2)]

    @property
    def lower_bound(self) -> int:
        return max(len(self.fooling), self.proved.bound)

    def _star_cover(self) -> Csr | None:
        """The best of the covers by stars that the side limits allow."""
        numbered = self.numbered
        rows, cols = numbered.sides
        live = pattern(rows.of_edge[self.is_live], cols.of_edge[self.is_live], numbered.graph.shape)
        covers = []
        if rows.least == 1:
            covers.append(stars(rows, live.sum(1) > 0, cols.most))
        if cols.least == 1:
            covers.append(stars(cols, live.sum(0) > 0, rows.most))
        if rows.least == cols.least == 1:
            has_row, has_col = _vertex_cover(live)
            covers.append(sparse.vstack([stars(rows, has_row, cols.most), stars(cols, has_col, rows.most)]))
        return min(map(as_kernel_csr, covers), key=count_lists, default=None)

    def _feasible_cover(self, run: Run) -> Csr:
        """Try a block through each edge. Only the edges that get one stay live."""
        through = np.argsort(self.numbered.spans, kind="stable")
        weight = self.is_live.astype(np.int64)
        sides = self.numbered.sides
        _, blocks, tried = fewer_blocks(
            *sides, weight, NO_LISTS, through, 0, 0, np.uint64(run.seed), run.stop.flag
        )
        _, covered = blocks
        self.is_live &= np.bincount(covered, minlength=len(weight)) > 0
        self.is_settled = tried == len(through)
        return blocks

    def _counting_bound(self) -> int:
        """A block holds only so many edges, so many vertices of a side, and so many of one vertex's edges."""
        rows, cols = self.numbered.sides
        needs = [np.count_nonzero(self.is_live) / (rows.most * cols.most)]
        for own, other in ((rows, cols), (cols, rows)):
            degrees = np.bincount(own.of_edge[self.is_live], minlength=1)
            needs.append(np.ceil(degrees / other.most).sum() / own.most)
            needs.append(degrees.max() / other.most)
        return math.ceil(max(needs))

    def take_stock(self) -> None:
        for found in (*(lane.best for lane in self._lanes), self.proved.blocks or NO_LISTS):
            if 0 < count_lists(found) < count_lists(self.best):
                self.best = found

    def jobs(self, now: Round) -> list[Job]:
        if self.lower_bound >= count_lists(self.best):
            return []
        if now.number == 0:  # Both lanes start from the fooling set.
            return [partial(self._raise_bound, now, now.budget, now.seed())]
        first, second = self._lanes
        if now.number > 1 and count_lists(second.blocks or NO_LISTS) > count_lists(self.best):
            second.blocks = self.best
        search = partial(self._search, self.fooling, self.lower_bound, now.stop)
        jobs: list[Job] = [
            partial(search, first, now.budget, now.seed()),
            partial(search, second, now.budget // 2, now.seed()),
            partial(self._raise_bound, now, now.budget // 2, now.seed()),
        ]
        if effort := EFFORT_IN_ROUND.get(now.number):
            jobs.insert(0, partial(self._solve_program, effort, count_lists(self.best), now.stop))
        return jobs

    def _by_span(self) -> np.ndarray:
        live = np.flatnonzero(self.is_live)
        return live[np.argsort(self.numbered.spans[live], kind="stable")]

    def _raise_bound(self, now: Round, budget: int, seed: np.uint64) -> None:
        start = self.fooling if now.number else self._by_span()
        enough = count_lists(self.best)
        found = improve_fooling_set(
            *self.numbered.sides, self.is_live, start, enough, budget, seed, now.stop.flag
        )
        if np.count_nonzero(found) >= len(self.fooling):
            self.fooling = np.flatnonzero(found)

    def _search(
        self, fooling: np.ndarray, enough: int, stop: Stop, lane: _Lane, budget: int, seed: np.uint64
    ) -> None:
        through = np.append(fooling, self._by_span()) if lane.blocks is None else fooling[:0]
        lane.best, lane.blocks, _ = fewer_blocks(
            *self.numbered.sides,
            lane.weight,
            lane.blocks or NO_LISTS,
            through,
            enough,
            budget,
            seed,
            stop.flag,
        )

    def _solve_program(self, effort: Effort, known: int, stop: Stop) -> None:
        solution = fewest_by_program(self.numbered, self.is_live, known, effort, stop)
        if solution and solution.bound >= self.proved.bound:
            self.proved = solution


def _split(numbered: NumberedGraph, is_live: np.ndarray) -> list[np.ndarray]:
    """The edges of each component of the subgraph on the live edges' vertices, the largest first."""
    m, n = numbered.graph.shape
    rows, cols = numbered.edge_rows, numbered.edge_cols
    inside = np.flatnonzero(numbered.graph.edges_within(rows[is_live], cols[is_live]))
    links = pattern(rows[inside], m + cols[inside], (m + n, m + n))
    _, component_of = csgraph.connected_components(links, directed=False)
    components = component_of[rows[inside]]
    rank = np.argsort(np.argsort(-np.bincount(components), kind="stable"))
    groups = np.minimum(rank[components], _MOST_COMPONENTS - 1)
    return [inside[groups == group] for group in np.flatnonzero(np.bincount(groups))]


class FewestBlocks:
    """It has a cover and a bound from the start, which `search` improves.

    Given `is_needed`, for each edge of the merged graph, the others may be in blocks but need not be.
    """

    def __init__(self, merged: MergedGraph, run: Run, is_needed: np.ndarray | None = None) -> None:
        self.merged = merged
        graph = merged.graph
        self._parent, self._order = np.full(graph.edges, LIVE, np.int32), np.zeros(0, np.int32)
        if is_needed is not None:
            self._parent[~is_needed] = _NEEDLESS
        if not merged.has_limits:
            with run.stop.after(_REDUCING_SHARE * run.stop.remaining()) as stop:
                self._parent, self._order = _reduce(merged, self._parent, stop)
        self._forced = np.flatnonzero(self._parent == FORCED)
        is_live = self._parent == LIVE
        if run.min_rows > 1 or run.min_cols > 1:
            core = peel(graph, graph.T, run.min_rows, run.min_cols, Stop()) or Subgraph.whole(graph)
            is_live &= graph.edges_within(core.rows, core.cols)
        self._components = [_Component(merged, edges, is_live, run) for edges in _split(merged, is_live)]

    @property
    def count(self) -> int:
        return len(self._forced) + sum(count_lists(one.best) for one in self._components)

    @property
    def lower_bound(self) -> int:
        return len(self._forced) + sum(one.lower_bound for one in self._components)

    @property
    def least_errors(self) -> int:
        """The edges that are known to fit in no block."""
        if not (self.merged.has_limits and all(one.is_settled for one in self._components)):
            return 0
        weights = self.merged.weights
        return int(weights.sum() - sum(weights[one.edges[one.is_live]].sum() for one in self._components))

    def search(self, run: Run, is_enough: Callable[[Round], bool] = lambda _: False) -> None:
        def jobs_of(now: Round) -> list[Job]:
            self._take_stock(run)
            return [] if is_enough(now) else [job for one in self._components for job in one.jobs(now)]

        in_rounds(jobs_of, run, sum(len(one.edges) for one in self._components))
        self._take_stock(run)

    def _take_stock(self, run: Run) -> None:
        for one in self._components:
            one.take_stock()
        if run.report:
            run.report(self.count, self.lower_bound)

    def fooling_set(self) -> np.ndarray:
        return np.sort(np.concatenate([self._forced, *(one.edges[one.fooling] for one in self._components)]))

    def blocks(self) -> Blocks:
        """In the merged graph."""
        sizes, members = [np.ones(len(self._forced), int)], [self._forced]
        for one in self._components:
            ends, edges = one.best
            sizes.append(np.diff(ends))
            members.append(one.edges[edges])
        owners, edges = np.repeat(np.arange(self.count), np.concatenate(sizes)), np.concatenate(members)
        if not self.merged.has_limits:  # Each edge that is left gets one block, and hands it to its children.
            block_of = np.empty(len(self._parent), np.int64)
            block_of[edges] = owners
            inherit_blocks(block_of, self._parent, self._order)
            edges = np.flatnonzero(self._parent != _NEEDLESS)
            owners = block_of[edges]
        lists = pattern(owners, edges, (self.count, len(self._parent)))
        return self.merged.as_blocks(as_kernel_csr(lists[np.flatnonzero(np.diff(lists.indptr))]))

    @property
    def bound(self) -> Bound:
        proofs = [one.proved.proof for one in self._components if one.proved.bound > len(one.fooling)]
        certificate = self.merged.lift_edges(self.fooling_set())
        return Bound(self.lower_bound, self.least_errors, " and ".join(sorted(set(proofs))), certificate)

    def outcome(self) -> Outcome:
        return Outcome(self.merged.lift(self.blocks()), self.bound, self.least_errors)
