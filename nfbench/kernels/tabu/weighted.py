"""Tabu search for the heaviest biclique in a small dense matrix of weights, where 0 means no edge."""

import numpy as np

from nfbench.kernels.arrays import Array, SideLimits
from nfbench.kernels.bits import peek
from nfbench.kernels.jit import kernel
from nfbench.kernels.rng import draw


@kernel
def heaviest_rows(
    weights: Array, start: Array, limits: SideLimits, moves: int, seed: np.uint64, stop: Array
) -> tuple[Array, float]:
    """The best rows seen, as a mask, and their biclique's weight. The first moves add the rows of `start`."""
    m, n = weights.shape
    inside, best_inside, free_at = np.zeros(m, np.bool_), np.zeros(m, np.bool_), np.zeros(m, np.int64)
    misses, totals, near = np.zeros(n, np.int64), np.zeros(n), np.empty(n, np.int64)
    size = count = 0
    best = 0.0
    for move in range(len(start) + moves):
        row, best_score = (start[move], 0.0) if move < len(start) else (-1, -1.0)
        for i in range(m if move >= len(start) else 0):
            if free_at[i] > move or (inside[i] and size <= limits.min_own) or (not inside[i] and size == m):
                continue
            weight, columns = 0.0, 0
            for k in range(count):
                j = near[k]
                if inside[i] and misses[j] == (weights[i, j] == 0):
                    weight, columns = weight + totals[j] - weights[i, j], columns + 1
                elif not inside[i] and misses[j] == 0 and weights[i, j] > 0:
                    weight, columns = weight + totals[j] + weights[i, j], columns + 1
            score = weight * min(1.0, columns / limits.min_other) ** 2
            if score > best_score:
                row, best_score = i, score
        if row < 0:
            continue
        sign = -1 if inside[row] else 1
        inside[row] = sign > 0
        size += sign
        tenure = np.int64(draw(seed, move) % np.uint64(2 + min(size // 2, 4) if sign > 0 else 10))
        free_at[row] = move + 2 + tenure
        weight, columns = 0.0, 0
        count = 0
        for j in range(n):
            misses[j] += sign * (weights[row, j] == 0)
            totals[j] += sign * weights[row, j]
            near[count] = j  # Only a column missed by at most one row can count after the next move.
            count += misses[j] <= 1
            if misses[j] == 0:
                weight, columns = weight + totals[j], columns + 1
        if weight > best and size >= limits.min_own and columns >= limits.min_other:
            best = weight
            for i in range(m):
                best_inside[i] = inside[i]
        if move >= len(start) and peek(stop):
            break
    return best_inside, best
