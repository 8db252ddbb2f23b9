"""Rows and columns that sum up a table, and would otherwise be joined to everything in it."""

import re
from dataclasses import replace

import numpy as np

from nfbench.errors import excerpt
from nfbench.formats.grid import names
from nfbench.formats.grid.base import Body, Grid, Layout, ListColumns
from nfbench.formats.grid.cells import CellReader, Kind
from nfbench.formats.grid.profile import rough_number

_is_named_total = re.compile(r"(?i)\W*(.*\btotals?\b.*|sum|all)\W*").fullmatch
# Without such a name, a sum must have this many terms, and must hold in this many places, not to be chance.
_LEAST_TERMS, _LEAST_CHECKS = 3, 2
_CHECKED_ROWS, _CHECKED_CELLS = 100, 10_000  # of the sample
_LABEL_COLUMNS = 4  # A total's label stands in one of the first.
_LEAST_COUNTED = 5  # rows and columns


def _sums(values: np.ndarray) -> np.ndarray:
    """Of each column; and how many nonzero terms each has."""
    known = np.nan_to_num(values.astype(float))
    return np.array([known.sum(0), np.count_nonzero(known, axis=0)])


def _adds_up(last: np.ndarray, sums_and_terms: np.ndarray, rounding: float, name: str) -> bool:
    """One that is named a total may leave some places blank."""
    sums, terms = sums_and_terms
    is_named = _is_named_total(name) is not None
    known = ~np.isnan(last) & ((last != 0) | (not is_named))
    slack = rounding * np.sqrt(terms + 1) + 1e-9 * np.abs(sums)
    if not known.any() or (np.abs(last - sums) > slack)[known].any():
        return False
    if is_named:
        return bool(terms[known].max() > 1 or known.all())
    return int((known & (terms >= _LEAST_TERMS) & (np.abs(sums) > 100 * slack)).sum()) >= _LEAST_CHECKS


def _ends_in_averages(sample: np.ndarray) -> bool:
    """Whether each number of the last row lies within the column above it."""
    last = sample[-1]
    low = np.fmin.reduce(sample[:-1])
    high = np.fmax.reduce(sample[:-1])
    return len(sample) > 2 and not ((last < low - 1e-9) | (last > high + 1e-9)).any()


def _may_end_in_sums(sample: np.ndarray, is_worth_a_look: bool) -> bool:
    """It takes all of the body to tell, so the sample first rules out what it can."""
    last = sample[-1]
    others = np.nan_to_num(sample[:-1])
    is_positive = (others >= 0).all(0)
    is_too_small = (last < 0.98 * others.sum(0))[is_positive & (last != 0)].any()
    return bool(np.nan_to_num(last).any() and not is_too_small and (is_positive.any() or is_worth_a_look))


def _rounding(cells: list[str]) -> float:
    """The last place that these numbers show; nothing for whole ones."""
    places = [len(found[1]) for cell in cells if (found := re.search(r"\d[.,](\d{1,15})$", cell))]
    return 10.0 ** -max(places) if places else 0


def _last_label(grid: Grid, body: Body, values: list[int]) -> str | None:
    """The words that only the last row has. None if the rows have no labels."""
    *others, last = ([*row.cells, *[""] * _LABEL_COLUMNS] for row in body.rows)
    columns = [k for k in range(min(_LABEL_COLUMNS, body.width)) if k not in values]
    words = [str(level.labels[0]) for level in grid.index_apart(replace(body, first=body.rows[-1])).values()]
    if not (columns or words):
        return None
    return " ".join(words + [last[k] for k in columns if all(row[k] != last[k] for row in others)]).strip()


def leave_out_totals(grid: Grid, layout: Layout, of_columns: bool) -> None:
    body, reading = layout.body, grid.reading
    values = [k for k in layout.values if layout.kinds[k] not in (Kind.TEXT, Kind.DATE)]
    if not values or len(body.rows) < 3:
        return
    count = min(len(body.rows) - 1, _CHECKED_ROWS, max(_LEAST_COUNTED, _CHECKED_CELLS // body.width))
    texts = [row.cells + [""] * (body.width - len(row.cells)) for row in (*body.rows[:count], body.rows[-1])]
    reader = CellReader(reading.options, layout.decimal, layout.ticks)
    sample = ListColumns(texts).numbers(values, reader)
    rounding = _rounding([row[k] for row in texts[-3:] for k in values])
    label = _last_label(grid, body, values)
    name = body.names[values[-1]]
    is_named = bool(label and _is_named_total(label))
    # A pivot table's margins are named alike, and may be means.
    are_means = is_named and _is_named_total(name) and all(map(_ends_in_averages, (sample, sample.T)))
    if label is not None and reading.options.skip_footer is None:
        above = replace(body, stop=body.rows[-1], rows=body.rows[:-1])
        is_total = are_means
        if not are_means and _may_end_in_sums(sample, is_named or body.is_all_sampled):
            sums = np.sum(grid.blocks(above, lambda block: _sums(block.numbers(values, reader))), axis=0)
            is_total = _adds_up(sample[-1], sums, rounding, label)
        if is_total:
            layout.body = above
            reading.note("the last row holds totals")
        elif is_named:
            taken = f"read the row {excerpt(label)} as data, since it does not add up"
            reading.doubt(taken, skip_footer=len(grid.rows_below(body)) + 1)
    if not of_columns or len(values) < 3:
        return
    if name and (are_means or _adds_up(sample[:, -1], _sums(sample[:, :-1].T), rounding, name)):
        layout.values.remove(values[-1])
        reading.note(f"{names.shown(values[-1:], body.names)} holds totals")
    known = np.count_nonzero(~np.isnan(sample[:, 1:]), axis=1).tolist()
    is_telling = min(sample.shape) >= _LEAST_COUNTED and len(set(known)) > 2
    if is_telling and [rough_number(row[values[0]]) for row in texts] == known:  # as in Jester
        layout.values.remove(values[0])
        reading.note("the first column counts the entries of each row")
