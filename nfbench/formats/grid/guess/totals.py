"""Signs that a row or column sums up a table. It would otherwise be joined to everything in it."""

import re

import numpy as np

from nfbench.formats.grid.base import Grid, ListColumns, Row
from nfbench.formats.grid.cells import CellReader, guess_decimal
from nfbench.formats.grid.guess.signs import Signs

is_named_total = re.compile(r"(?i)\W*(.*\btotals?\b.*|sum|all)\W*").fullmatch
# Without such a name, a sum must have this many terms, and must hold in this many places, not to be chance.
_LEAST_TERMS, _LEAST_CHECKS = 3, 2
_LEAST_OF_ESTIMATE = 0.3  # Of a sum that is estimated from the sample, a total is at least this share.


def numbers_in(grid: Grid, rows: list[Row], columns: list[int]) -> tuple[np.ndarray, float]:
    """As a matrix, with the last place that they show; that is 0 for whole numbers."""
    texts = [[row.cells[k] if k < len(row.cells) else "" for k in columns] for row in rows]
    last = [cell for row in texts[-3:] for cell in row]
    options = grid.reading.options
    reader = CellReader(options, options.decimal or guess_decimal(last, grid.separator), {})
    places = [len(found[1]) for cell in last if (found := re.search(r"\d[.,](\d{1,15})$", cell))]
    return ListColumns(texts).numbers(list(range(len(columns))), reader), 10.0 ** -max(
        places
    ) if places else 0


def total_signs(values: np.ndarray, rounding: float, name: str, has_margin: bool, unseen: float = 1) -> Signs:
    """For the last row of `values`, which is called `name`. There are `unseen` times as many rows in all.

    `has_margin` says that the other side ends in a total too, as a pivot table's does. Those may be means.
    """
    last, above = values[-1], np.nan_to_num(values[:-1])
    sums, terms = above.sum(0), np.count_nonzero(above, axis=0)
    is_named = is_named_total(name) is not None
    slack = rounding * np.sqrt(terms + 1) + 1e-9 * np.abs(sums)
    is_telling = (terms >= _LEAST_TERMS) & (np.abs(sums) > 100 * slack)
    is_judged = np.nan_to_num(last) != 0 if is_named else is_telling & ~np.isnan(last)
    adds_up = np.abs(last - sums) <= slack
    if unseen > 1:
        is_judged &= sums > 0
        adds_up = last >= sums * (1 if is_named else max(1, _LEAST_OF_ESTIMATE * unseen))
    checks = adds_up[is_judged]
    is_within = ~(last < np.fmin.reduce(values[:-1]) - 1e-9) & ~(last > np.fmax.reduce(values[:-1]) + 1e-9)
    return {
        "total: it is named so": is_named,
        "total: it adds up": len(checks) >= (1 if is_named else _LEAST_CHECKS)
        and checks.mean() > (0.99 if unseen == 1 else 0.8),
        "total: both margins may be means": is_named and has_margin and bool(is_within.all()),
    }
