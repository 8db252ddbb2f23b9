"""From the vectors that an iteration ends with to sets of vertices."""

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.csr import intersect
from nfbench.kernels.jit import kernel
from nfbench.kernels.simd import LANES


@kernel
def above_half(vectors: Array, runs: int) -> Csr:
    """For each run, the entries above half of its largest."""
    size = vectors.shape[1]
    ends = np.zeros(runs + 1, np.int64)
    kept = np.empty(runs * size + 1, np.int32)
    count = 0
    largest = np.empty(LANES, np.float32)
    for run in range(runs):
        block, lane = vectors[run // LANES], run % LANES
        if lane == 0:
            for k in range(LANES):
                largest[k] = 0
            for i in range(size):
                for k in range(len(largest)):
                    largest[k] = max(largest[k], block[i, k])
        half = np.float32(0.5) * largest[lane]
        for i in range(size):
            kept[count] = i
            count += block[i, lane] > half
        ends[run + 1] = count
    return ends, kept[:count].copy()


@kernel
def best_prefix(graph: Csr, order: Array, min_rows: int, min_cols: int) -> Array:
    """The prefix of `order` whose common neighbourhood gives most edges within the limits, if any.

    Rows of too low a degree are passed over. Under side limits, so is any row that would leave too few
    columns; without them such a row ends the sweep.
    """
    indptr, indices = graph
    taken = np.empty(len(order), np.int32)
    common = trial = np.empty(0, np.int32)
    count = size = best_count = best_edges = 0
    for i in order:
        if indptr[i + 1] - indptr[i] < min_cols:
            continue
        if count == 0:
            common = indices[indptr[i] : indptr[i + 1]].copy()
            trial, size = common.copy(), len(common)
        else:
            left = intersect(common, size, indices, indptr[i], indptr[i + 1], trial)
            if left < min_cols:
                if min_rows == 1 and min_cols == 1:
                    break
                continue
            common, trial, size = trial, common, left
        taken[count] = i
        count += 1
        if count >= min_rows and count * size > best_edges:
            best_count, best_edges = count, count * size
    return taken[:best_count].copy()
