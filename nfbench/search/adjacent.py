"""The largest block without gaps whose columns are adjacent.

Going from left to right, each row has a run of filled cells that ends at the current column. The r rows
with the longest runs form a block as wide as the r-th of those. Sorting the runs at each column thus visits
every block that could be best, in O(mn log m) time.
"""

from typing import NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.nearly_complete import BLOCK_CELLS
from nfbench.search.answers import Answer
from nfbench.search.constraints import Kept
from nfbench.search.run import Run


class Widths(NamedTuple):
    """For each number of adjacent columns, the most rows that have them, and the last of those columns."""

    rows: np.ndarray
    last: np.ndarray

    def most_rows(self, kept: Kept) -> dict[int, int]:
        """A block also serves for fewer columns, as long as those span the kept ones."""
        least = 1 + np.ptp(kept.cols) if len(kept.cols) else 1
        rows = np.maximum.accumulate(self.rows[::-1])[::-1]
        return {width: count for width, count in enumerate(rows.tolist()) if width >= least and count}


def _runs(gaps: BipartiteGraph, start: int, stop: int, last_gap: np.ndarray) -> np.ndarray:
    """For these columns and every row, the length of the run that ends there. It updates `last_gap`."""
    columns = np.arange(start, stop, dtype=np.int32)
    gap_columns = np.repeat(columns, gaps.degrees[start:stop])
    latest = np.full((stop - start, len(last_gap)), -1, np.int32)
    latest[0] = last_gap
    latest[gap_columns - start, gaps.indices[gaps.indptr[start] : gaps.indptr[stop]]] = gap_columns
    np.maximum.accumulate(latest, out=latest)
    last_gap[:] = latest[-1]
    return columns[:, None] - latest


def adjacent_widths(gaps: BipartiteGraph, kept: Kept, run: Run) -> Widths:
    m, n = gaps.shape
    by_column = gaps.to_scipy(bool).tocsc()
    transposed = BipartiteGraph(by_column.indptr, by_column.indices, (n, m))
    best, last_gap = np.zeros(n + 1, np.int64), np.full(m, -1, np.int32)
    step = max(1, BLOCK_CELLS // max(1, m))
    for start in range(0, n if m else 0, step):
        columns = np.arange(start, min(n, start + step))
        runs = _runs(transposed, start, columns[-1] + 1, last_gap)
        widest = runs[:, kept.rows].min(1, initial=min(n, run.max_cols or n))
        runs = np.sort(np.minimum(runs, widest[:, None].astype(np.int32)))
        # Of equal runs, the first in rising order has the most rows from it on.
        ends, places = np.nonzero(np.diff(runs, prepend=0))
        widths, last = runs[ends, places], columns[ends]
        has_kept = (last >= kept.cols.max(initial=0)) & (last - widths < kept.cols.min(initial=n))
        np.maximum.at(best, widths[has_kept], ((m - places) * n + last)[has_kept])
    return Widths(*np.divmod(best, max(1, n)))


def best_adjacent(gaps: BipartiteGraph, widths: Widths, kept: Kept, run: Run) -> Answer:
    """Of equally large blocks, the widest. It is empty if none meets the limits."""
    m, sizes = gaps.shape[0], np.arange(len(widths.rows))
    rows = np.minimum(widths.rows, run.max_rows or m)
    cells = rows * sizes * ((rows >= run.min_rows) & (sizes >= run.min_cols))
    width = int(sizes[::-1][cells[::-1].argmax()])
    if not cells[width]:
        return Answer(np.zeros(0, np.int32), np.zeros(0, np.int32), 0)
    last = int(widths.last[width])
    is_inside = (gaps.indices > last - width) & (gaps.indices <= last)
    others = np.setdiff1d(np.arange(m), np.append(gaps.edge_rows()[is_inside], kept.rows))
    chosen = np.sort(np.append(kept.rows, others[: rows[width] - len(kept.rows)]))
    return Answer(chosen, np.arange(last + 1 - width, last + 1), int(cells[width]))
