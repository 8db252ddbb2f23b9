"""The edges that are least like their row's peers: the grants that a reviewer should look at first.

An edge's *gap* is how much more similar its row's nearest row is than the nearest one with its column.
Its score is the root of the gap, divided by the number of the row's edges that its nearest row lacks: a stray
grant comes alone, and a job of its own brings many. The method is our own.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from nfbench.datasets.inputs import Input, given_graph
from nfbench.errors import check_count
from nfbench.graph import BipartiteGraph, Label
from nfbench.kernels.peers import score_edges
from nfbench.kernels.uncompiled import for_small_input
from nfbench.runtime.threads import checked_jobs
from nfbench.search.reductions import twin_groups

_PEERS, _PEER_SHARE = 40, 0.1  # A reason looks at so many rows, or at this share of a small table's.
_LISTED, _MOST_LISTED, _ROWS_AN_ENTRY = 100, 1000, 50
# The work for a whole table, in rows visited and edges compared, so that time and memory grow linearly.
_VISITS, _COMPARISONS, _LEAST_COMPARED = 150_000_000, 150_000_000, 5
_CACHED_ROWS = 60_000  # With more, each visit takes longer, so there are fewer.


class UnusualEdge(NamedTuple):
    """Of the ``peers`` rows most like its own, ``peers_with_it`` have its column."""

    row: Label
    col: Label
    score: float
    peers: int
    peers_with_it: int
    rows_with_it: int

    def reason(self, noun: str = "rows") -> str:
        if not self.peers:
            return f"no other {noun} have anything in common with this one"
        have = "has" if self.peers_with_it <= 1 else "have"
        among = f"{self.peers_with_it or 'none'} of the {self.peers} most similar {noun} {have} it"
        return (
            among
            if self.peers > 1
            else f"the most similar of the {noun} {'has' if self.peers_with_it else 'lacks'} it"
        )


def edge_scores(graph: BipartiteGraph, jobs: int) -> np.ndarray:
    """In the graph's order. A row with a twin scores 0."""
    first, group = twin_groups(graph)
    distinct = graph.subgraph(first, np.arange(graph.shape[1]))
    lone = np.flatnonzero(np.bincount(group) == 1)
    slowness = max(1, len(first) / _CACHED_ROWS)
    reach = max(_LEAST_COMPARED, int(_VISITS / slowness / max(1, len(lone))))
    compared = max(_LEAST_COMPARED, int(_COMPARISONS / slowness / max(1, distinct.edges)))
    scores, transposed = np.zeros(distinct.edges), distinct.T.csr
    with ThreadPoolExecutor(jobs) as pool:
        parts = np.array_split(lone, 4 * jobs)
        list(
            pool.map(lambda rows: score_edges(distinct.csr, transposed, rows, reach, compared, scores), parts)
        )
    starts = np.repeat(distinct.indptr[group] - graph.indptr[:-1], graph.degrees)
    return scores[starts + np.arange(graph.edges)]


def _peers(graph: BipartiteGraph, degrees: np.ndarray, row: int) -> np.ndarray:
    others = np.concatenate([graph.T.neighbours(j) for j in graph.neighbours(row)])
    others, shared = np.unique(others[others != row], return_counts=True)
    similarity = shared / (degrees[row] + degrees[others] - shared)
    most = min(_PEERS, max(2, round(_PEER_SHARE * graph.shape[0])))
    return others[np.argpartition(-similarity, most - 1)[:most]] if len(others) > most else others


def unusual_edges(
    graph: Input, count: int | None = None, *, jobs: int | None = None, **options: object
) -> list[UnusualEdge]:
    """List the edges that are least like their row's peers, the most unusual first.

    `graph` and `options` are anything that `read_graph` takes. By default it lists 100, or more of a table
    with over 5,000 rows.

    >>> users = {"ann": {"mail", "wiki", "pay"}, "bob": {"mail", "wiki"}, "cy": {"mail", "wiki"}}
    >>> [(edge.row, edge.col, edge.reason("users")) for edge in unusual_edges(users, 1)]
    [('ann', 'pay', 'none of the 2 most similar users has it')]
    """
    own = given_graph(graph, False, options)
    own = BipartiteGraph(*own.csr, own.shape, own.row_labels, own.col_labels)
    usual = min(max(_LISTED, own.shape[0] // _ROWS_AN_ENTRY), _MOST_LISTED)
    count = min(usual if count is None else check_count("count", count), own.edges)
    if not count:
        return []
    with for_small_input(own.edges):
        return _most_unusual(own, count, checked_jobs(jobs))


def _most_unusual(own: BipartiteGraph, count: int, jobs: int) -> list[UnusualEdge]:
    scores, degrees, holders = edge_scores(own, jobs), own.degrees, own.T.degrees
    candidates = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    edges = candidates[np.lexsort((holders[own.indices[candidates]], -scores[candidates]))][:count]
    found = []
    for edge, i in zip(
        edges.tolist(), (np.searchsorted(own.indptr, edges, "right") - 1).tolist(), strict=True
    ):
        j, peers = int(own.indices[edge]), _peers(own, degrees, i)
        figures = len(peers), sum(j in own.neighbours(k) for k in peers.tolist()), int(holders[j])
        found.append(
            UnusualEdge(own.row_labels[i], own.col_labels[j], round(float(scores[edge]), 4), *figures)
        )
    return found
