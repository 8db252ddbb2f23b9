"""Random bipartite graphs, each fixed by its description and a seed."""

import hashlib

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.kernels.rng import random_csr


def derive_seed(*parts: object) -> np.uint64:
    """64 bits that depend on these values and on nothing else."""
    digest = hashlib.sha256(" ".join(map(str, parts)).encode()).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


def random_graph(
    shape: tuple[int, int],
    density: float,
    seed: int = 0,
    index: int = 0,
    planted: tuple[int, int] | None = None,
) -> BipartiteGraph:
    """Graph number `index` of the family in which each edge is present with probability `density`.

    With `planted`, a biclique of that shape is added on random vertices. Cost: O(edges).

    >>> random_graph((3, 4), density=1.0)
    BipartiteGraph(3 × 4, 12 edges)
    """
    m, n = shape
    key = derive_seed("random", seed, m, n, float(density), index)
    indptr, indices = random_csr(m, n, float(density), key)
    graph = BipartiteGraph(indptr, indices, shape)
    if planted is None:
        return graph
    rng = np.random.RandomState(int(key) % 2**32)  # the generator whose stream NumPy never changes
    rows, cols = rng.permutation(m)[: planted[0]], rng.permutation(n)[: planted[1]]
    block = rows.repeat(len(cols)), np.tile(cols, len(rows))
    return BipartiteGraph.from_edges(
        np.append(graph.edge_rows(), block[0]), np.append(indices, block[1]), shape
    )
