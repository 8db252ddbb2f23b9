"""Plain float64 NumPy versions of the finders. They are the kernels' specification."""

import numpy as np


def mult(M, v, w, d=1.0, alpha=1.1, d_max=np.inf, iterations=200):
    """Runs are the columns of v and w."""
    tiny = np.finfo(float).tiny
    for _ in range(iterations):
        Mw = M @ w
        v = v * Mw / np.maximum(v * (w * w).sum(0) + d * np.maximum(w.sum(0) - Mw, 0), tiny)
        Mv = M.T @ v
        w = w * Mv / np.maximum(w * (v * v).sum(0) + d * np.maximum(v.sum(0) - Mv, 0), tiny)
        d = min(alpha * d, d_max)
    return v, w


def ms(M, x, y, alpha=1.01, beta=None, iterations=200):
    for _ in range(iterations):
        x = x * (M @ y)
        x = (x / x.sum(0)) ** (1 / alpha)
        y = y * (M.T @ x)
        y = (y / y.sum(0)) ** (1 / (beta or alpha))
    return x, y


def half_sizes(M, v, w):
    rows, cols = v > v.max(0) / 2, w > w.max(0) / 2
    sizes = rows.sum(0) * cols.sum(0)
    return np.where(((M @ cols.astype(float)) * rows).sum(0) == sizes, sizes, 0)


def greedy(M):
    rows, cols, chosen = list(range(M.shape[0])), list(range(M.shape[1])), set()
    while not M[np.ix_(rows, cols)].all():
        options = [(M[i, cols].sum(), 0, -i) for i in rows] + [(M[rows, j].sum(), 1, -j) for j in cols]
        _, is_col, index = max(option for option in options if option[1:] not in chosen)
        chosen.add((is_col, index))
        if is_col:
            rows = [i for i in rows if M[i, -index]]
        else:
            cols = [j for j in cols if M[-index, j]]
    return rows, cols


def best_prefix_edges(M, order):
    order = [i for i in order if M[i].any()]
    return max(k * M[order[:k]].all(0).sum() for k in range(1, len(order) + 1))


EPSILON = 1e-16


def mu_half_step(M, V, W):
    P, N = np.maximum(M, 0), np.maximum(-M, 0)
    return np.maximum(EPSILON, V * (P @ W.T) / (V @ W @ W.T + N @ W.T))


def mu_rank1_half_step(M, V, W):
    V = V.copy()
    for k in range(len(W)):
        V[:, [k]] = mu_half_step(M - V @ W + V[:, [k]] @ W[[k]], V[:, [k]], W[[k]])
    return V


def hals_half_step(M, V, W):
    V = V.copy()
    for k in range(len(W)):
        V[:, k] = np.maximum(EPSILON, (M - V @ W + V[:, [k]] @ W[[k]]) @ W[k] / (W[k] @ W[k]))
    return V


def factorize(M, V, W, method, iterations):
    half_step = {"mu": mu_half_step, "mu-rank1": mu_rank1_half_step, "hals": hals_half_step}[method]
    V = V * np.vdot(M, V @ W) / np.vdot(V @ W, V @ W)
    for _ in range(iterations):
        V = half_step(M, V, W)
        W = half_step(M.T, W.T, V.T).T
    return V, W
