"""Edges as parallel arrays: numbering their labels, and making the matrix."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from nfbench.formats.labels import ArrowLabels as ArrowLabels  # Released pickles seek it here.
from nfbench.formats.labels import positions_in, taken
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading, counted
from nfbench.graph import Label

_CODES_AT_ONCE = 1 << 18


def numbering() -> defaultdict[Label, int]:
    """Gives each new key the next number."""
    return defaultdict(itertools.count().__next__)


def renumber_by_appearance(codes: np.ndarray, limit: int) -> np.ndarray:
    """Number codes below `limit` afresh as they first appear, in place. Return each new one's old code."""
    first_seen = np.full(limit, len(codes), np.int32)
    starts = range(0, len(codes), _CODES_AT_ONCE)
    for start in reversed(starts):
        some = codes[start : start + _CODES_AT_ONCE]
        first_seen[some[::-1]] = np.arange(start, start + len(some), dtype=np.int32)[::-1]
    used = codes[np.sort(first_seen[first_seen < len(codes)])]
    first_seen[used] = np.arange(len(used))
    for start in starts:
        some = codes[start : start + _CODES_AT_ONCE]
        some[:] = first_seen[some]
    return used


@dataclass
class Side:
    """One end of every edge, as positions in `labels`, which are in order of first appearance."""

    codes: np.ndarray
    labels: Sequence[Label]

    @classmethod
    def of(cls, ends: Iterable[Label]) -> "Side":
        code_of = numbering()
        return cls(np.fromiter(map(code_of.__getitem__, ends), np.int32), list(code_of))

    def among(self, labels: Sequence[Label]) -> np.ndarray:
        """For each edge, whether its end is one of these."""
        return (positions_in(self.labels, labels) >= 0)[self.codes]

    def renamed(self, labels: Iterable[Label]) -> "Side":
        """With a new label for each old one. Those that become equal are merged."""
        merged = Side.of(labels)
        return Side(merged.codes[self.codes], merged.labels)

    def where(self, keep: np.ndarray) -> "Side":
        codes = self.codes[keep]
        used = renumber_by_appearance(codes, len(self.labels))
        return Side(codes, taken(self.labels, used))


@dataclass
class Edges:
    rows: Side
    cols: Side
    weights: np.ndarray | None = None  # NaN where one is missing

    def __len__(self) -> int:
        return len(self.rows.codes)

    def where(self, keep: np.ndarray) -> "Edges":
        return Edges(
            self.rows.where(keep), self.cols.where(keep), None if self.weights is None else self.weights[keep]
        )

    def without_missing_labels(self, reading: Reading) -> "Edges":
        """Only the user's own markers count here: NA is a country's code too."""
        markers = [marker for marker in reading.options.na if not marker.lstrip("-").isdigit()]
        if not markers or not (missing := self.rows.among(markers) | self.cols.among(markers)).any():
            return self
        reading.note(f"{counted(int(missing.sum()), 'line')} with a missing label left out")
        return self.where(~missing)

    def _summed(self, entries: np.ndarray) -> sparse.csr_array:
        shape = len(self.rows.labels), len(self.cols.labels)
        return sparse.coo_array((entries, (self.rows.codes, self.cols.codes)), shape=shape).tocsr()

    def to_matrix(self, reading: Reading, is_listed: bool = False) -> LabelledMatrix:
        """A repeated edge counts once, or has the sum of the weights that it is given."""
        reading.check_size(len(self.rows.labels), len(self.cols.labels))
        if self.weights is None:
            values = self._summed(np.ones(len(self), bool))
        elif np.isinf(self.weights).any() and not is_listed:
            raise reading.error(f"the weight of edge {np.isinf(self.weights).argmax() + 1} is infinite")
        elif (
            missing := ~np.isfinite(self.weights) | np.isin(self.weights, reading.options.na_numbers)
        ).any():
            values = self._summed(np.where(missing, 0, self.weights))
            values.data[~self._summed(~missing).data] = np.nan
        else:
            values = self._summed(self.weights)
        reading.facts["duplicates"] = repeats = len(self) - values.nnz
        if repeats and self.weights is not None and reading.options.threshold is not None:
            reading.warn(
                f"the weights of {counted(repeats, 'repeated edge')} were added before the threshold."
            )
        return LabelledMatrix(values, self.rows.labels, self.cols.labels, reading, is_listed, True)


def set_edges(ends: np.ndarray, members: Side, names: Side | None = None) -> Edges:
    """Set k holds members[ends[k]:ends[k + 1]], and is called names[k], or else k."""
    names = names or Side(np.arange(len(ends) - 1, dtype=np.int32), range(len(ends) - 1))
    return Edges(Side(np.repeat(names.codes, np.diff(ends)), names.labels), members)
