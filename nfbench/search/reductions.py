"""What is done to a graph before a search: choosing how it is stored, and making it smaller.

The *(a, b)-core* is what is left once rows with fewer than b edges and columns with fewer than a are removed,
again and again, which is called *peeling*. It holds every biclique of at least a × b. *Twins* are vertices
with the same neighbours; a maximal biclique has all of them or none. Each costs about O(edges).
"""

from dataclasses import dataclass, replace

import numpy as np

from nfbench.graph import (
    BipartiteGraph,
    NearlyCompleteGraph,
    is_large_and_dense,
    is_nearly_complete,
    stored_as_complement,
)
from nfbench.kernels.arrays import Complement
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answer
from nfbench.search.run import Run

_WORTH_PEELING = 0.1  # the share of vertices that go at once; fewer do not pay for a copy
LARGE = 2_000_000  # edges; from here on, a pass over the whole graph takes a time that users notice
_LEAST_TO_THIN = 50_000  # edges
_WORTH_THINNING = 0.9  # the share of them that may stay in one round
_WORTH_MERGING = 0.95  # the share of vertices that is left on either side
_LARGE_BLOCK = 0.03  # of the edges
_NEAR_THE_WORST = 0.9  # Vertices with this share of the most non-edges go together, which keeps rounds few.


@dataclass(frozen=True)
class Subgraph:
    graph: BipartiteGraph
    rows: np.ndarray  # their positions in the whole graph
    cols: np.ndarray

    @classmethod
    def whole(cls, graph: BipartiteGraph) -> "Subgraph":
        return cls(graph, *(np.arange(size, dtype=np.int32) for size in graph.shape))

    def narrow(self, run: Run) -> Run:
        """The run on this part of its graph. A checkpoint and a trace keep the whole graph's numbering."""
        checkpoint = run.checkpoint and run.checkpoint.within(self.rows)
        return replace(run, checkpoint=checkpoint, trace=run.trace and run.trace.within(self.rows, self.cols))

    def lift(self, answer: Answer) -> Answer:
        """In the whole graph's numbering."""
        return Answer(self.rows[answer.rows], self.cols[answer.cols], answer.upper_bound)


def _edges_at(degrees: np.ndarray, least: int) -> int:
    """The edges of the vertices that have at least so many."""
    return int(degrees[degrees >= least].sum())


def _thinned(
    graph: BipartiteGraph, transposed: BipartiteGraph, min_rows: int, min_cols: int, stop: Stop
) -> Subgraph:
    """Part of the way to the core, by copying what stays. Peeling pays for what goes, often nearly all."""
    from nfbench.kernels.csr import column_counts

    part = Subgraph.whole(graph)
    row_degrees, col_degrees = graph.degrees, transposed.degrees
    while part.graph.edges >= _LEAST_TO_THIN and not stop.is_set():
        rows, cols = np.flatnonzero(row_degrees >= min_cols), np.flatnonzero(col_degrees >= min_rows)
        in_rows, in_cols = row_degrees[rows].sum(), col_degrees[cols].sum()
        if min(in_rows, in_cols) > _WORTH_THINNING * part.graph.edges:
            break
        part = Subgraph(part.graph.subgraph(rows, cols), part.rows[rows], part.cols[cols])
        row_degrees = part.graph.degrees
        col_degrees = column_counts(part.graph.csr, np.arange(len(rows), dtype=np.int32), len(cols))
    return part


def _core_degrees(
    graph: BipartiteGraph, transposed: BipartiteGraph, min_rows: int, min_cols: int, stop: Stop
) -> tuple[Subgraph, np.ndarray, np.ndarray]:
    """A part that holds the core, and its vertices' degrees there. They mean nothing if `stop` is set."""
    from nfbench.kernels.csr import column_counts, core_degrees

    if min_rows == 1:  # No row then loses a column.
        rows = np.flatnonzero(graph.degrees >= min_cols).astype(np.int32)
        return Subgraph.whole(graph), graph.degrees, column_counts(graph.csr, rows, graph.shape[1])
    # Thinning copies rows, so it starts from the side whose remaining vertices have fewer edges.
    is_turned = _edges_at(transposed.degrees, min_rows) < _edges_at(graph.degrees, min_cols)
    if is_turned:
        thin = _thinned(transposed, graph, min_cols, min_rows, stop)
    else:
        thin = _thinned(graph, transposed, min_rows, min_cols, stop)
    if thin.graph.edges == graph.edges or not thin.graph.transpose_unless(stop.flag):
        part = Subgraph.whole(graph)
    else:
        graph, transposed = thin.graph.oriented(int(is_turned))
        part = Subgraph(graph, thin.cols, thin.rows) if is_turned else thin
    row_degrees, col_degrees = core_degrees(graph.csr, transposed.csr, min_rows, min_cols, stop.flag)
    return part, row_degrees, col_degrees


def peel(
    graph: BipartiteGraph,
    transposed: BipartiteGraph,
    min_rows: int,
    min_cols: int,
    stop: Stop,
    by_degree: bool = False,
) -> Subgraph | None:
    """The core, with its rows in order of rising degree if asked. None if `stop` came first."""
    from nfbench.kernels.csr import induced

    part, row_degree, col_degree = _core_degrees(graph, transposed, min_rows, min_cols, stop)
    rows = np.flatnonzero(row_degree >= min_cols).astype(np.int32)
    cols = np.flatnonzero(col_degree >= min_rows).astype(np.int32)
    if by_degree and not stop.is_set():
        keys = row_degree[rows]
        if keys.max(initial=0) < 2**16:
            keys = keys.astype(np.uint16)  # NumPy sorts these in linear time.
        rows = rows[np.argsort(keys, kind="stable")]
    new_col = np.full(part.graph.shape[1], -1, np.int32)
    new_col[cols] = np.arange(len(cols))
    indptr, indices = induced(part.graph.csr, rows, new_col, stop.flag)
    core = BipartiteGraph(indptr, indices, (len(rows), len(cols)))
    if stop.is_set() or not core.transpose_unless(stop.flag):
        return None
    return Subgraph(core, part.rows[rows], part.cols[cols])


def greedy_deletion(graph: BipartiteGraph, row_bias: float, stop: Stop) -> Answer:
    """Delete the vertices with the largest share of non-edges until a biclique is left.

    This clears a whole block of non-edges from its cheaper side, which single moves do not. A bias above 1
    deletes rows sooner.
    """
    stored = stored_as_complement(graph)
    sides = stored, stored.T
    counts = [side.complement.degrees for side in sides]  # A deleted vertex's is negative.
    left = list(graph.shape)
    while not stop.is_set() and min(worst := [count.max() for count in counts]) > 0:
        side = 1 if worst[1] * left[1] > worst[0] * left[0] * row_bias else 0
        deleted = np.flatnonzero(counts[side] >= _NEAR_THE_WORST * worst[side])
        counts[side][deleted] = -1
        counts[1 - side] -= sides[side].missing_counts(deleted)
        left[side] -= len(deleted)
    return Answer(np.flatnonzero(counts[0] >= 0), np.flatnonzero(counts[1] >= 0))


def suits_complement(graph: BipartiteGraph) -> bool:
    """Whether it is nearly complete, or dense with a block so large that moves on bitsets are slow."""
    if not is_large_and_dense(graph):
        return False
    if is_nearly_complete(graph.shape, graph.density):
        return True
    return greedy_deletion(graph, 1, Stop()).edges >= _LARGE_BLOCK * graph.edges


def reduce(graph: BipartiteGraph, run: Run) -> Subgraph:
    """The graph as it is best searched: as its complement, as its core, or as it is."""
    if graph.derived(suits_complement):
        return Subgraph.whole(stored_as_complement(graph))
    if isinstance(graph, NearlyCompleteGraph):
        graph = BipartiteGraph(*graph.csr, graph.shape)
    if graph.edges >= LARGE:  # The proof peels its own cores, and a copy would cost more than it saves.
        staying = min(_edges_at(graph.degrees, run.min_cols), _edges_at(graph.T.degrees, run.min_rows))
        if staying > graph.edges / 2:
            return Subgraph.whole(graph)
    doomed = np.count_nonzero(graph.degrees < run.min_cols) + np.count_nonzero(graph.T.degrees < run.min_rows)
    if doomed <= _WORTH_PEELING * sum(graph.shape):
        return Subgraph.whole(graph)
    return peel(graph, graph.T, run.min_rows, run.min_cols, run.stop) or Subgraph.whole(graph)


def twin_groups(graph: BipartiteGraph) -> tuple[np.ndarray, np.ndarray]:
    """One row of each group, in order, and each row's group. Rows are compared by a 64-bit sum."""
    keys = np.random.default_rng(0).integers(2**64, size=graph.shape[1], dtype=np.uint64)
    sums = np.zeros(graph.shape[0], np.uint64)
    if len(filled := np.flatnonzero(graph.degrees)):
        sums[filled] = np.add.reduceat(keys[graph.indices], graph.indptr[filled])
    _, first, group = np.unique(sums, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[group]


@dataclass(frozen=True)
class MergedTwins:
    """The non-edges between groups of twins. The pairs are indexed by side."""

    complement: BipartiteGraph
    groups: tuple[np.ndarray, np.ndarray]  # of each vertex
    weights: tuple[np.ndarray, np.ndarray]  # of each group

    def for_kernel(self, side: int) -> Complement:
        """With this side as the one that the kernel chooses from."""
        own, other = self.complement.oriented(side)
        return Complement(own.csr, other.csr, self.weights[side], self.weights[1 - side])

    def vertices(self, side: int, mask: np.ndarray) -> np.ndarray:
        return np.flatnonzero(mask[self.groups[side]])

    @property
    def short_side(self) -> int:
        m, n = self.complement.shape
        return 1 if n <= m else 0


def merge_twins(graph: BipartiteGraph) -> MergedTwins:
    complement = stored_as_complement(graph).complement
    m, n = graph.shape
    rows, row_group = twin_groups(complement)
    cols, col_group = twin_groups(complement.T)
    if len(rows) > _WORTH_MERGING * m and len(cols) > _WORTH_MERGING * n:
        row_group, col_group = np.arange(m), np.arange(n)
    else:
        complement = complement.subgraph(rows, cols)
    return MergedTwins(complement, (row_group, col_group), (np.bincount(row_group), np.bincount(col_group)))
