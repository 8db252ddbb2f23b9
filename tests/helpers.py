import numpy as np
from scipy import sparse

from nfbench import BipartiteGraph


def graph_of(M):
    return BipartiteGraph.from_edges(*np.nonzero(M), np.shape(M))


def random_matrices(count, largest=12, seed=0):
    """0/1 matrices of every shape and density, some with uneven degrees."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        m, n = rng.integers(1, largest + 1, 2)
        density = rng.random()
        if rng.random() < 0.3:
            density = density ** np.outer(2 * rng.random(m), 2 * rng.random(n))
        yield rng.random((m, n)) < density


def as_columns(vectors, runs):
    """From the kernels' (block, entry, lane) to the twins' (entry, run)."""
    return vectors.transpose(1, 0, 2).reshape(vectors.shape[1], -1)[:, :runs].astype(float)


def assert_maximal_biclique(M, rows, cols):
    M = np.asarray(M, bool)
    assert sorted(rows) == np.flatnonzero(M[:, cols].all(1)).tolist()
    assert sorted(cols) == np.flatnonzero(M[rows].all(0)).tolist()


def brute_force(M, min_rows=1, min_cols=1):
    """The most edges of any biclique within the limits, by trying every set of the shorter side."""
    if len(M) > M.shape[1]:
        M, min_rows, min_cols = M.T, min_cols, min_rows
    chosen = (np.arange(2 ** len(M))[:, None] >> np.arange(len(M))) & 1
    rows, cols = chosen.sum(1), (chosen.astype(np.float32) @ ~M == 0).sum(1)
    return int((rows * cols)[(rows >= min_rows) & (cols >= min_cols)].max(initial=0))


def shuffled(graph, seed=0):
    rng = np.random.default_rng(seed)
    rows, cols = (rng.permutation(size) for size in graph.shape)
    return BipartiteGraph.from_edges(rows[graph.edge_rows()], cols[graph.indices], graph.shape)


def dimacs_text(adjacency):
    pairs = np.argwhere(np.tril(adjacency, -1)) + 1
    return f"c a test\np edge {len(adjacency)} {len(pairs)}\n" + "".join(f"e {u} {v}\n" for u, v in pairs)


def dimacs_binary(adjacency):
    lower = np.tril(adjacency, -1)
    preamble = f"c a test\np edge {len(lower)} {lower.sum()}\n"
    rows = [np.packbits(row[: i + 1]).tobytes() for i, row in enumerate(lower)]
    return f"{len(preamble)}\n{preamble}".encode() + b"".join(rows)


def planted_roles(users, permissions, roles, noise, seed, skew=0.8):
    """A noisy table and its factors. A user has 1 to 4 roles, some far commoner than others."""
    rng = np.random.default_rng(seed)
    chances = np.arange(1.0, roles + 1) ** -skew
    held = [rng.choice(roles, rng.integers(1, 5), False, chances / chances.sum()) for _ in range(users)]
    granted = [rng.choice(permissions, rng.integers(5, 41), False) for _ in range(roles)]

    def matrix(lists, width):
        ends = np.cumsum([0, *map(len, lists)])
        return sparse.csr_array((np.ones(ends[-1], bool), np.concatenate(lists), ends), (len(lists), width))

    V, W = matrix(held, roles), matrix(granted, permissions)
    cells = np.array((V @ W).nonzero())
    stray = rng.integers([[users], [permissions]], size=(2, int(noise * cells.shape[1])))
    cells = np.hstack([cells[:, rng.random(cells.shape[1]) >= noise], stray])
    return sparse.csr_array((np.ones(cells.shape[1], bool), tuple(cells)), (users, permissions)), V, W
