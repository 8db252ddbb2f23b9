"""Upper bounds that do not come from the search on bitsets. docs/finders.md derives them."""

import math

import numpy as np

from nfbench.graph import BipartiteGraph, graph_of_masks
from nfbench.kernels.exact.complement import prove_on_complement
from nfbench.runtime.stopping import Stop
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import merge_twins

_ROUNDING = 1e-6  # It covers an eigenvalue's error many times over.
_MOST_DENSE_CELLS, _LEAST_DENSITY = 12_000_000, 0.1


def _falling_degrees(graph: BipartiteGraph) -> np.ndarray:
    counts = np.bincount(graph.degrees)
    return np.repeat(np.arange(len(counts)), counts)[::-1]


def widths_by_degree(graph: BipartiteGraph, transposed: BipartiteGraph) -> np.ndarray:
    """Entry a − 1 is the most columns that a biclique with a rows can have, going by degrees."""
    row_degrees, col_degrees = graph.derived(_falling_degrees), transposed.derived(_falling_degrees)
    a = np.arange(1, col_degrees[:1].sum() + 1)
    cols_with_degree_a = len(col_degrees) - np.searchsorted(col_degrees[::-1], a)
    return np.minimum(row_degrees[: len(a)], cols_with_degree_a)


def spectral_bound(M: np.ndarray) -> int:
    """For any p < 1, a biclique has a·b·(1 − p) = 1ᵀ(M − p)1 ≤ σ√(ab), with σ the norm of M − p."""
    p = float(M.mean())
    if p == 1:
        return M.size
    centred = (M if len(M) <= M.shape[1] else M.T) - p
    sigma_squared = np.linalg.eigvalsh(centred @ centred.T)[-1]
    return math.floor(sigma_squared * (1 + _ROUNDING) / (1 - p) ** 2)


def matching_bound(complement: BipartiteGraph) -> int:
    """A biclique leaves out an end of each non-edge in a matching, which limits a + b."""
    from scipy.sparse.csgraph import maximum_bipartite_matching

    matched = np.count_nonzero(maximum_bipartite_matching(complement.to_scipy(bool)) >= 0)
    vertices = sum(complement.shape) - int(matched)
    a = min(vertices // 2, *complement.shape)
    return a * (vertices - a)


def dense_bound_seconds(graph: BipartiteGraph) -> float:
    """A generous estimate of what `dense_bound` takes; infinite where it would not be worth the memory."""
    cells = graph.shape[0] * graph.shape[1]
    if cells > _MOST_DENSE_CELLS or graph.density < _LEAST_DENSITY:
        return math.inf
    return 0.1 + cells * (1e-7 + 4e-10 * min(graph.shape))


def dense_bound(graph: BipartiteGraph) -> int:
    M = graph.to_scipy(bool).toarray()
    return min(spectral_bound(M), matching_bound(graph_of_masks([~M], M.shape[1])))


def bound_on_complement(incumbent: Incumbent, stop: Stop) -> int:
    """By branch and bound on the non-edges. If that ends before `stop`, it is the incumbent's size."""
    merged = incumbent.graph.derived(merge_twins)
    side = merged.short_side
    limits = incumbent.run.kernel_limits(side)
    no_frontier = np.zeros(0, np.int64)
    _, bound, mask = prove_on_complement(
        merged.for_kernel(side), limits, incumbent.best.edges, no_frontier, stop.flag
    )
    if mask.any():
        incumbent.offer(side, merged.vertices(side, mask))
    return bound
