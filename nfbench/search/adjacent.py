"""The largest biclique whose columns are adjacent.

Going from left to right, each row has a run of filled cells that ends at the current column. The r rows
with the longest runs form a block as wide as the r-th of those. Sorting the runs at each column thus visits
every block that could be best, in O(mn log m) time. The method is our own.
"""

from typing import NamedTuple

import numpy as np

from nfbench.graph import BLOCK_CELLS, BipartiteGraph
from nfbench.search.answers import NOTHING, Answer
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


def _runs(complement: BipartiteGraph, start: int, stop: int, last_missing: np.ndarray) -> np.ndarray:
    """For these columns and every row, the length of the run that ends there. It updates `last_missing`."""
    columns = np.arange(start, stop, dtype=np.int32)
    missed = np.repeat(columns, complement.degrees[start:stop])
    latest = np.full((stop - start, len(last_missing)), -1, np.int32)
    latest[0] = last_missing
    latest[missed - start, complement.indices[complement.indptr[start] : complement.indptr[stop]]] = missed
    np.maximum.accumulate(latest, out=latest)
    last_missing[:] = latest[-1]
    return columns[:, None] - latest


def adjacent_widths(complement: BipartiteGraph, kept: Kept, run: Run) -> Widths:
    m, n = complement.shape
    by_column = complement.to_scipy(bool).tocsc()
    transposed = BipartiteGraph(by_column.indptr, by_column.indices, (n, m))
    best = np.zeros(n + 1, np.int64)  # by width: rows × n + the last column, so that one maximum finds both
    last_missing = np.full(m, -1, np.int32)
    step = max(1, BLOCK_CELLS // max(1, m))
    for start in range(0, n if m else 0, step):
        columns = np.arange(start, min(n, start + step))
        runs = _runs(transposed, start, columns[-1] + 1, last_missing)
        widest = runs[:, kept.rows].min(1, initial=min(n, run.max_cols or n))
        runs = np.sort(np.minimum(runs, widest[:, None].astype(np.int32)))
        # Of equal runs, the first in rising order has the most rows from it on.
        ends, places = np.nonzero(np.diff(runs, prepend=0))
        widths, last = runs[ends, places], columns[ends]
        has_kept = (last >= kept.cols.max(initial=0)) & (last - widths < kept.cols.min(initial=n))
        np.maximum.at(best, widths[has_kept], ((m - places) * n + last)[has_kept])
    return Widths(*np.divmod(best, max(1, n)))


def best_adjacent(complement: BipartiteGraph, widths: Widths, kept: Kept, run: Run) -> Answer:
    """Of equally large blocks, the widest. It is empty if none meets the limits."""
    m, n = complement.shape
    sizes = np.arange(n + 1)
    rows = np.minimum(widths.rows, run.max_rows or m)
    cells = np.where((rows >= run.min_rows) & (sizes >= run.min_cols), rows * sizes, 0)
    width = int(sizes[::-1][cells[::-1].argmax()])
    if not cells[width]:
        return NOTHING._replace(upper_bound=0)
    last = int(widths.last[width])
    is_inside = (complement.indices > last - width) & (complement.indices <= last)
    others = np.setdiff1d(np.arange(m), np.append(complement.edge_rows()[is_inside], kept.rows))
    chosen = np.sort(np.append(kept.rows, others[: rows[width] - len(kept.rows)]))
    return Answer(chosen, np.arange(last + 1 - width, last + 1), int(cells[width]))
