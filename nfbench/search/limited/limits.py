"""What a part of a table may hold, and a bound on its values. Every pair is indexed by side."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph


class Part(NamedTuple):
    values: int
    lines: tuple[np.ndarray, np.ndarray]


NO_PART = Part(0, (np.zeros(0, np.int32), np.zeros(0, np.int32)))


def as_fraction(share: float) -> Fraction:
    """As it was meant: in floating point, 0.29 × 100 is below 29."""
    return Fraction(share).limit_denominator(10**9)


@dataclass(frozen=True)
class Limits:
    shares: tuple[Fraction, Fraction, Fraction]  # of gaps in a row, in a column, and in all
    least: tuple[int, int]
    most: tuple[int, int]
    kept: tuple[np.ndarray, np.ndarray]

    def allowance(self, side: int, length: np.ndarray | int) -> np.ndarray:
        """The gaps that a line of this side may have, if it is so long. Side 2 is the whole."""
        return np.asarray(length, np.int64) * self.shares[side].numerator // self.shares[side].denominator


def degrees_of(gaps: BipartiteGraph) -> tuple[np.ndarray, np.ndarray]:
    return gaps.degrees, np.bincount(gaps.indices, minlength=gaps.shape[1])


def most_values(gaps: BipartiteGraph, limits: Limits) -> int:
    """For each width, only so many rows have enough values, and the columns have values for only so many."""
    m, n = gaps.shape
    row_gaps, col_gaps = degrees_of(gaps)
    in_rows, in_cols = np.sort(n - row_gaps), np.sort(m - col_gaps)[::-1]
    widths, heights = np.arange(limits.least[1], limits.most[1] + 1), np.arange(m + 1)
    tallest = np.minimum.reduce(
        [
            m - np.searchsorted(in_rows, widths - limits.allowance(0, widths)),
            np.searchsorted(heights - limits.allowance(1, heights), in_cols[widths - 1], "right") - 1,
            np.full(len(widths), limits.most[0]),
        ]
    )
    sums = np.append(0, np.cumsum(in_rows[::-1]))[tallest], np.cumsum(in_cols)[widths - 1]
    return int(np.minimum.reduce([widths * tallest, *sums])[tallest >= limits.least[0]].max(initial=0))
