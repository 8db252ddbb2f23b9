"""The values that kernels share with their callers. Importing this does not load Numba."""

from typing import NamedTuple

import numpy as np

Array = np.ndarray
Csr = tuple[np.ndarray, np.ndarray]  # indptr, indices


class SideLimits(NamedTuple):
    """Seen from the side that a search chooses its vertices from. Those past a maximum do not count."""

    min_own: int
    min_other: int
    max_own: int
    max_other: int


class Complement(NamedTuple):
    """A graph's non-edges, for a search that chooses columns. A vertex weighs as many as it stands for."""

    by_column: Csr
    by_row: Csr
    col_weights: Array
    row_weights: Array


class Walk(NamedTuple):
    """The settings of tabu search from one start."""

    min_size: int  # The number of chosen vertices is steered into this range.
    max_size: int
    moves: int
    hold: int  # The start's first vertex stays for this many moves.
    tenure: int  # A dropped vertex stays out for about this many, and an added one stays in for a few.
    seed: np.uint64
