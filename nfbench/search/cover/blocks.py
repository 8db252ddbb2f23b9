"""A set of blocks, and a graph with numbered edges for the kernels to search them in."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nfbench.formats.matrix import as_kernel_csr
from nfbench.graph import BipartiteGraph
from nfbench.kernels.arrays import Csr, SideLimits
from nfbench.kernels.cover.greedy import Side
from nfbench.kernels.cover.rows import edges_in_blocks, reassign_rows
from nfbench.search.answers import NOTHING, Answer, Answers, extend
from nfbench.search.reductions import twin_groups
from nfbench.search.run import Run

_MANY_BLOCKS = 20_000  # Growing more than these takes seconds, which must not come on top of a time limit.
_MOST_OVERLAP = 8  # Blocks grow until they have cost so many passes over the edges.


def pattern(rows: ArrayLike, cols: ArrayLike, shape: tuple[int, int]) -> sparse.csr_array:
    """A Boolean matrix that is true at these places."""
    return sparse.csr_array((np.ones(np.size(rows), bool), (rows, cols)), shape=shape)


def from_csr(lists: Csr, width: int) -> sparse.csr_array:
    ends, members = lists
    return sparse.csr_array((np.ones(len(members), bool), members, ends), shape=(len(ends) - 1, width))


class Exceptions(NamedTuple):
    """The cells that blocks get wrong."""

    uncovered: sparse.csr_array
    added: sparse.csr_array


@dataclass(frozen=True)
class Blocks:
    rows: sparse.csr_array  # blocks × the graph's rows
    cols: sparse.csr_array

    @classmethod
    def of(cls, blocks: Sequence[Answer], shape: tuple[int, int]) -> "Blocks":
        packed = Answers.of(blocks)
        return cls(from_csr(packed.row_sets, shape[0]), from_csr(packed.col_sets, shape[1]))

    def __len__(self) -> int:
        return self.rows.shape[0]

    def __getitem__(self, chosen: np.ndarray | slice) -> "Blocks":
        return Blocks(self.rows[chosen], self.cols[chosen])

    def __add__(self, other: "Blocks") -> "Blocks":
        return Blocks(
            sparse.vstack([self.rows, other.rows], "csr"), sparse.vstack([self.cols, other.cols], "csr")
        )

    @property
    def assignments(self) -> int:
        return self.rows.nnz + self.cols.nnz

    @property
    def most_per_row(self) -> int:
        return int(np.bincount(self.rows.indices, minlength=1).max())

    @property
    def T(self) -> "Blocks":
        return Blocks(self.cols, self.rows)

    def exceptions(self, graph: BipartiteGraph, unknown: sparse.csr_array) -> "Exceptions":
        edges, cells = graph.to_scipy(bool), sparse.csr_array(self.rows.T @ self.cols)
        return Exceptions(edges > cells, (cells > edges) > unknown)

    def count_errors(self, graph: BipartiteGraph, unknown: sparse.csr_array) -> int:
        return sum(cells.nnz for cells in self.exceptions(graph, unknown))

    def sizes(self) -> np.ndarray:
        return np.diff(self.rows.indptr).astype(np.int64) * np.diff(self.cols.indptr)

    def each(self) -> Iterator[Answer]:
        answers = Answers(
            as_kernel_csr(self.rows.sorted_indices()), as_kernel_csr(self.cols.sorted_indices())
        )
        return (answers[k] for k in range(len(self)))

    def reassigned(
        self, graph: BipartiteGraph, unknown: sparse.csr_array, limits: SideLimits, may_join: bool
    ) -> "Blocks":
        """Each row leaves the blocks that it does not need, narrowest first, and may join ones that help."""
        by_width = self[np.argsort(np.diff(self.cols.indptr), kind="stable")]
        held = as_kernel_csr(by_width.rows.T)
        offered = pattern([], [], (graph.shape[0], len(self)))
        if may_join:  # A row can hardly gain from a block of which it has under half.
            offered = graph.to_scipy(np.int32) @ by_width.cols.T
            offered.data *= 2 * offered.data >= np.diff(by_width.cols.indptr)[offered.indices]
            offered.eliminate_zeros()
        sizes = np.diff(by_width.rows.indptr).astype(np.int64)
        least = limits.min_own if limits.min_own > 1 else 0  # A block that no row needs may go altogether.
        lists = held, as_kernel_csr(offered), as_kernel_csr(by_width.cols)
        kept = reassign_rows(graph.csr, as_kernel_csr(unknown), *lists, sizes, least, limits.max_own)
        return Blocks(sparse.csr_array(from_csr(kept, len(self)).T), by_width.cols)[np.flatnonzero(sizes)]

    def made_maximal(self, graph: BipartiteGraph) -> "Blocks":
        """Bicliques, with every row and then every column that they can take, the largest first."""
        room = _MOST_OVERLAP * graph.edges
        blocks = list(self.each())
        for k in np.argsort(-self.sizes(), kind="stable"):
            cols = blocks[k].cols
            blocks[k] = extend(graph, 1, cols)
            room -= blocks[k].edges + len(graph.T.neighbours(cols[0]))
            if room < 0:
                break
        return Blocks.of(blocks, graph.shape)

    def tidied(self, graph: BipartiteGraph, unknown: sparse.csr_array, run: Run, may_grow: bool) -> "Blocks":
        """No row or column is in a block that it does not need. Of two ways, take the shorter to write."""

        def without_rows(blocks: Blocks) -> Blocks:
            return blocks.reassigned(graph, unknown, run.kernel_limits(0), may_join=False)

        def without_cols(blocks: Blocks) -> Blocks:
            return blocks.T.reassigned(graph.T, unknown.T, run.kernel_limits(1), may_join=False).T

        ways = [without_cols(without_rows(self))]
        # What many rows share then stands in one block, and not in each of theirs.
        if may_grow and (len(self) <= _MANY_BLOCKS or not run.out_of_time()):
            ways.append(without_rows(without_cols(self.made_maximal(graph))))
        return min(ways, key=lambda blocks: (len(blocks), blocks.assignments))

    def edge_lists(self, graph: BipartiteGraph) -> Csr:
        """The edges in each block, numbered in the graph's order."""
        return edges_in_blocks(graph.csr, as_kernel_csr(self.rows), as_kernel_csr(self.cols.sorted_indices()))


def by_falling_gain(lists: Csr, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order in which each list covers the most weight that is left, and those gains. None is 0."""
    ends, edges = lists
    left, held = weights.copy(), from_csr(lists, len(weights))
    totals = held @ weights
    # A list that shares no edge gains its total, whatever comes before it.
    overlaps = held @ (np.bincount(edges, minlength=len(weights)) > 1)
    gains = np.where(overlaps, 0, totals)
    waiting = [
        (-int(totals[k]), k) for k in np.flatnonzero(overlaps).tolist()
    ]  # with what each gains at most
    heapq.heapify(waiting)
    while waiting:
        hoped, k = heapq.heappop(waiting)
        own = edges[ends[k] : ends[k + 1]]
        gain = int(left[own].sum())
        if gain < -hoped:
            heapq.heappush(waiting, (-gain, k))
        else:
            gains[k], left[own] = gain, 0
    order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
    return order, gains[order].astype(np.int64)


NO_LISTS = np.zeros(1, np.int64), np.zeros(0, np.int32)


def count_lists(lists: Csr) -> int:
    ends, _ = lists
    return len(ends) - 1


class NumberedGraph:
    """Edges are numbered in the graph's order. The kernels hold a block as the list of its edges."""

    def __init__(self, graph: BipartiteGraph, run: Run) -> None:
        self.graph, self.run = graph, run
        self.edge_rows, self.edge_cols = graph.edge_rows(), graph.indices
        by_row = np.arange(graph.edges, dtype=np.int32)
        by_col = sparse.csr_array((by_row, graph.indices, graph.indptr), shape=graph.shape).tocsc()
        row_degrees, col_degrees = graph.degrees, np.diff(by_col.indptr)
        row_reach = np.bincount(self.edge_rows, col_degrees[self.edge_cols], graph.shape[0]).astype(np.int64)
        col_reach = np.bincount(self.edge_cols, row_degrees[self.edge_rows], graph.shape[1]).astype(np.int64)
        min_rows, min_cols, max_rows, max_cols = run.kernel_limits(0)
        self.sides = (
            Side(graph.indptr, by_row, self.edge_rows, row_reach, min_rows, max_rows),
            Side(by_col.indptr.astype(np.int64), by_col.data, self.edge_cols, col_reach, min_cols, max_cols),
        )
        # For each edge, a bound on those that it is compatible with.
        self.spans = row_degrees[self.edge_rows] * col_degrees[self.edge_cols]

    def as_blocks(self, lists: Csr) -> Blocks:
        """Each list's rows and columns."""
        ends, edges = lists
        owners = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
        m, n = self.graph.shape
        return Blocks(
            pattern(owners, self.edge_rows[edges], (len(ends) - 1, m)),
            pattern(owners, self.edge_cols[edges], (len(ends) - 1, n)),
        )


class MergedGraph(NumberedGraph):
    """With twins merged, on each side that has no limit. An edge's weight is the edges that it stands for."""

    def __init__(self, graph: BipartiteGraph, run: Run, merges: bool = True) -> None:
        self.given = graph
        self.has_limits = False
        kept, groups = [], []
        for side, own in enumerate((graph, graph.T)):
            limits = run.kernel_limits(side)
            is_free = limits.min_own == 1 and limits.max_own >= own.shape[0]
            self.has_limits |= not is_free
            first, group = own.derived(twin_groups) if is_free and merges else (np.arange(own.shape[0]),) * 2
            kept.append(first)
            groups.append(group)
        self.first_rows, self.first_cols = kept
        self._members = Blocks(
            *(
                pattern(group, np.arange(len(group)), (len(first), len(group)))
                for first, group in zip(kept, groups, strict=True)
            )
        )
        super().__init__(graph.subgraph(*kept), run)
        self.row_weights, self.col_weights = map(np.bincount, groups)
        self.weights = self.row_weights[self.edge_rows] * self.col_weights[self.edge_cols]

    def lift(self, blocks: Blocks) -> Blocks:
        """In the graph as it was given."""
        return Blocks(blocks.rows @ self._members.rows, blocks.cols @ self._members.cols)

    def lower(self, blocks: Blocks) -> Blocks:
        return Blocks(blocks.rows @ self._members.rows.T, blocks.cols @ self._members.cols.T)

    def holds(self, cells: sparse.csr_array) -> np.ndarray:
        """For each edge, whether it stands for any of these cells of the given graph."""
        merged = sparse.csr_array(self._members.rows @ cells @ self._members.cols.T)
        return np.ravel(merged[self.edge_rows, self.edge_cols])

    def lift_edges(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.first_rows[self.edge_rows[edges]], self.first_cols[self.edge_cols[edges]]


class Bound(NamedTuple):
    """No cover with at most `errors` wrong cells has fewer than `blocks`. Of any other it says nothing."""

    blocks: int
    errors: int
    proof: str = ""  # what gives it, where the certificate is shorter
    certificate: tuple[np.ndarray, np.ndarray] = NOTHING.rows, NOTHING.cols


@dataclass(frozen=True)
class Outcome:
    """What a search returns, in the numbering of the graph that it was given."""

    blocks: Blocks
    bound: Bound = Bound(0, 0)  # noqa: RUF009
    least_errors: int = 0  # of any cover that answers the question
    least_cost: float = 0
    is_tidy: bool = False  # True if every member is known to be needed
