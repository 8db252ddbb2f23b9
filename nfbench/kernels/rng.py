"""Random numbers from SplitMix64: a function of (seed, index), the same for every NumPy version."""

import math

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.simd import LANES


@helper
def draw(seed: np.uint64, index: int) -> np.uint64:
    z = np.uint64(seed) + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@helper
def uniform(seed: np.uint64, index: int) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(draw(seed, index) >> np.uint64(12)) + 0.5) * 2.0**-52


@helper
def below(random: np.uint64, size: int) -> int:
    """A position from the low 32 bits, without a division."""
    return int(np.int64(((random & np.uint64(0xFFFFFFFF)) * np.uint64(size)) >> np.uint64(32)))


@kernel
def run_seeds(key: np.uint64, runs: Array) -> Array:
    seeds = np.empty(len(runs), np.uint64)
    for k in range(len(runs)):
        seeds[k] = draw(key, runs[k]) >> np.uint64(1)  # 63 bits fit every language's integers and SQLite's
    return seeds


@kernel
def random_starts(seeds: Array, skip: int, size: int) -> Array:
    """A vector per seed, uniform then scaled to sum to 1, laid out as (block, entry, lane).

    Spare lanes repeat the last seed, so that they never delay an early exit.
    """
    blocks = (len(seeds) + LANES - 1) // LANES
    starts = np.empty((blocks, size, LANES), np.float32)
    lane_seeds = np.empty(LANES, np.uint64)
    totals = np.empty(LANES)
    for block in range(blocks):
        for lane in range(LANES):
            lane_seeds[lane] = seeds[min(block * LANES + lane, len(seeds) - 1)]
            totals[lane] = 0.0
        for i in range(size):
            for lane in range(len(totals)):
                value = uniform(lane_seeds[lane], skip + i)
                starts[block, i, lane] = value
                totals[lane] += value
        for i in range(size):
            for lane in range(len(totals)):
                starts[block, i, lane] /= totals[lane]
    return starts


@kernel
def random_csr(m: int, n: int, density: float, seed: np.uint64) -> Csr:
    """Each cell is an edge with this probability. Drawing the distances between edges costs O(edges)."""
    expected = m * n * density
    indptr = np.zeros(m + 1, np.int64)
    indices = np.empty(min(m * n, int(expected + 12 * math.sqrt(expected) + 100)), np.int32)
    scale = 1 / math.log1p(-density) if 0 < density < 1 else 0.0
    row, col, edges = 0, -1, 0
    while density > 0 and edges < len(indices):
        col += 1 + int(min(math.log(uniform(seed, edges)) * scale, 2.0**60))
        if col >= n:
            row, col = row + col // n, col % n
            if row >= m:
                break
        indices[edges] = col
        indptr[row + 1] += 1
        edges += 1
    for i in range(m):
        indptr[i + 1] += indptr[i]
    return indptr, indices[:edges]
