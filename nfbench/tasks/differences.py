"""The columns in which the rows that `dropna` keeps differ clearly from those that it drops.

A column of few labels is tested label by label, and one of numbers by its ranks. Bernstein's inequality
bounds the chance of so large a difference, however skewed the column is and however few rows were dropped.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nfbench.errors import excerpt
from nfbench.formats.grid.base import Columns
from nfbench.formats.grid.cells import Kind
from nfbench.formats.grid.frame import as_text
from nfbench.formats.tables import SAMPLED_COLUMNS, Table, holds_numbers

_CHANCE = 0.002  # of naming any column, were the rows dropped at random
_LEAST_EFFECT = 0.2  # standard deviations between the two; less would not matter, however sure it is
_MOST_LABELS = 30


class Difference(NamedTuple):
    """The shares of a ``label`` in the kept rows, the dropped ones and all; or without a label, the means."""

    column: str
    label: str | None
    kept: float
    dropped: float
    before: float

    def __str__(self) -> str:
        if self.label is None:
            means = f"{self.kept:.4g} against {self.dropped:.4g} ({self.before:.4g} in all)"
            return f"{self.column!r} averages {means}"
        shares = f"{self.kept:.0%} against {self.dropped:.0%} ({self.before:.0%} in all)"
        return f"{self.column!r} is {excerpt(self.label)} in {shares}"


def _contrast(values: np.ndarray, is_kept: np.ndarray) -> tuple[float, float]:
    """The effect in standard deviations, and minus the logarithm of its chance."""
    count, kept = len(values), int(is_kept.sum())
    centred = values - values.mean()
    if kept in (0, count) or not (variance := float(centred @ centred) / count):
        return 0.0, 0.0
    excess, size = abs(float(centred @ is_kept)), kept * (count - kept) / count
    exponent = excess**2 / (2 * (size * variance + float(abs(centred).max()) * excess / 3))
    return excess / size / math.sqrt(variance), exponent - math.log(2)


def _cells(table: Table, k: int, blocks: Sequence[Columns]) -> tuple[np.ndarray, list[str] | None]:
    """A column's numbers; or its labels' numbers, and those labels. A gap is NaN."""
    reader = table.reader.afresh()
    if holds_numbers(table.layout, k) and not (
        table.layout.kinds[k] is Kind.BIT and not blocks[0].is_numeric(k)
    ):
        return np.concatenate([block.numbers([k], reader)[:, 0] for block in blocks]), None
    number_of: dict[str, int] = {}
    parts = []
    for block in blocks:
        side = block.side(k)
        if len(side.labels) > 2 * _MOST_LABELS:
            return np.zeros(0), None
        texts = (as_text(label).strip() for label in side.labels)
        codes = [
            math.nan if table.reader.is_text_gap(one) else number_of.setdefault(one, len(number_of))
            for one in texts
        ]
        parts.append(np.array(codes, float)[side.codes])
    return np.concatenate(parts), list(number_of)


def _tests(
    values: np.ndarray, labels: list[str] | None
) -> Iterator[tuple[str | None, np.ndarray, np.ndarray]]:
    """For each: its label, what is tested, and what is averaged."""
    distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    if labels is None and len(distinct) > 2:
        is_id = len(distinct) == len(values) and not (values % 1).any() and (np.diff(values) > 0).all()
        if not is_id:
            yield None, (np.cumsum(counts) - counts / 2)[codes], values
    elif 1 < len(distinct) <= _MOST_LABELS:
        # Of two labels, one says it all: 1 rather than 0, or else the rarer.
        for code in range(len(distinct)) if len(distinct) > 2 else [int(counts.argmin()) if labels else 1]:
            has = (codes == code).astype(float)
            yield labels[int(distinct[code])] if labels else f"{distinct[code]:g}", has, has


def differences(table: Table, kept_rows: Sequence[int]) -> list[Difference]:
    """The largest first. Of a large table, they are those in a sample."""
    if len(kept_rows) in (0, table.gaps.shape[0]):
        return []
    rows, blocks = table.sample()
    if not blocks:
        return []
    is_kept = np.bincount(kept_rows, minlength=table.gaps.shape[0])[rows] > 0
    names, data = table.grid.column_labels(table.layout.body), set(table.layout.values)
    columns = sorted(range(table.layout.body.width), key=data.__contains__)[:SAMPLED_COLUMNS]
    results = []
    for k in columns:
        values, labels = _cells(table, k, blocks)
        has_value = np.flatnonzero(np.isfinite(values))
        own = is_kept[has_value]
        for label, tested, shown in _tests(values[has_value], labels):
            if (contrast := _contrast(tested, own))[0]:
                means = (float(part.mean()) for part in (shown[own], shown[~own], shown))
                results.append((*contrast, Difference(str(names[k]) or f"column {k + 1}", label, *means)))
    needed = math.log(max(1, len(results)) / _CHANCE)
    found: dict[str, Difference] = {}
    for effect, surprise, difference in sorted(results, key=lambda result: -result[0]):
        if effect >= _LEAST_EFFECT and surprise >= needed:
            found.setdefault(difference.column, difference)
    return list(found.values())
