"""The baseline for Table 2: plain NumPy, all 100 runs in one float64 product, a process per core."""

import json
import sys
from multiprocessing import Pool

import numpy as np

DENSITIES = [k / 10 for k in range(1, 10)]
FLOOR = 1e-150  # Keeps entries from turning denormal, which would slow the baseline down.


def mult(M, Mt, v, w):
    d = 1.0
    for _ in range(200):
        Mw = M @ w
        v = np.maximum(v * Mw / (v * (w * w).sum(0) + d * np.maximum(w.sum(0) - Mw, 0) + 1e-300), FLOOR)
        Mv = Mt @ v
        w = np.maximum(w * Mv / (w * (v * v).sum(0) + d * np.maximum(v.sum(0) - Mv, 0) + 1e-300), FLOOR)
        d *= 1.1
    return v, w


def ms(M, Mt, x, y, alpha):
    for _ in range(200):
        x = x * (M @ y)
        x = (x / x.sum(0)) ** (1 / alpha)
        y = y * (Mt @ x)
        y = (y / y.sum(0)) ** (1 / alpha)
    return x, y


def sizes(M, v, w):
    rows, cols = v > v.max(0) / 2, w > w.max(0) / 2
    size = rows.sum(0) * cols.sum(0)
    return np.where(((M @ cols.astype(float)) * rows).sum(0) == size, size, 0)


def greedy(M):
    rows, cols = np.ones(len(M)), np.ones(M.shape[1])
    free_rows, free_cols = rows.copy(), cols.copy()
    while rows @ M @ cols < rows.sum() * cols.sum():
        row_degree, col_degree = (M @ cols) * rows * free_rows, (rows @ M) * cols * free_cols
        if row_degree.max() > col_degree.max():
            free_rows[row_degree.argmax()], cols = 0, cols * M[row_degree.argmax()]
        else:
            free_cols[col_degree.argmax()], rows = 0, rows * M[:, col_degree.argmax()]
    return rows.sum() * cols.sum()


def instance(density, index):
    rng = np.random.default_rng([index, round(density * 10)])
    v, w = rng.random((2, 100, 100))
    return (rng.random((100, 100)) < density).astype(float), v / v.sum(0), w / w.sum(0)


def one_graph(density, index):
    M, v, w = instance(density, index)
    Mt = np.ascontiguousarray(M.T)
    found = [sizes(M, *end) for end in (ms(M, Mt, v, w, 1.01), ms(M, Mt, v, w, 1.05), mult(M, Mt, v, w))]
    return [greedy(M), *(figure for runs in found for figure in (runs.mean(), runs.max()))]


if __name__ == "__main__":
    with Pool(int(sys.argv[1])) as pool:
        figures = pool.starmap(one_graph, [(p, k) for p in DENSITIES for k in range(100)], chunksize=5)
    print(json.dumps(np.reshape(figures, (9, 100, 7)).mean(1).tolist()))
