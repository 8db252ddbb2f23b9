"""A long table, with a line for each unit and period, as a table of units by periods."""

import graphlib
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np

from nfbench.errors import UsageError, option
from nfbench.formats.edges import Side
from nfbench.formats.grid import cells, names
from nfbench.formats.grid.frame import as_text
from nfbench.formats.labels import taken
from nfbench.formats.reading import counted
from nfbench.formats.tables import Table
from nfbench.graph import BipartiteGraph, Label, graph_of_masks, row_blocks

_MOST_CELLS = 500_000_000  # Each one that has no line takes four bytes.
_DAYS = [
    order.replace("/", mark) for order in "%d/%m/%Y %m/%d/%Y %d/%m/%y %m/%d/%y".split() for mark in "/.-"
]
_MONTHS = "%b;%b %Y;%b-%Y;%b-%y;%Y %b;%Y-%b;%d %b %Y;%d-%b-%Y;%d-%b-%y;%d%b%Y;%b %d, %Y".split(";")
_DATE_FORMS = [
    *(day + time for day in _DAYS for time in ("", " %H:%M", " %H:%M:%S")),
    *(form.replace("%b", month) for form in _MONTHS for month in ("%b", "%B")),
]


def _numbered(text: str) -> list[int]:
    """2019Q4, Q4 2019 and wave 10 sort by their numbers, a year first."""
    return [int(number) for number in sorted(re.findall(r"\d{1,18}", text), key=lambda one: len(one) != 4)]


def _orders(labels: Sequence[Label], decimal: str | None) -> list[list[int]]:
    """Each way to sort the periods as numbers or dates. 01/02/2024 has two."""
    texts = [as_text(label).strip() for label in labels]

    def as_number(k: int) -> float:
        if (number := cells.to_number(texts[k], decimal or ".")) is None:
            raise ValueError
        return number

    def as_date(k: int, form: str | None) -> date:
        if isinstance(label := labels[k], date):
            return label
        return datetime.strptime(texts[k], form) if form else datetime.fromisoformat(texts[k])

    keys: list[Callable[[int], Any]] = [partial(as_date, form=form) for form in (None, *_DATE_FORMS)]
    found = []
    for key in (as_number, *keys):
        with suppress(ValueError, TypeError):  # Times with and without a zone cannot be compared.
            found.append(sorted(range(len(texts)), key=key))
    if not found and len(set(map(cells.pattern, texts))) == 1:
        found.append(sorted(range(len(texts)), key=lambda k: _numbered(texts[k])))
    return [list(order) for order in dict.fromkeys(map(tuple, found))]


def _in_order(units: Side, periods: Side, decimal: str | None) -> tuple[list[int], bool]:
    """The periods from first to last, and whether that is certain. The order of the lines settles doubts."""
    orders = _orders(periods.labels, decimal)
    if len(orders) == 1:
        return orders[0], True
    by_unit = np.argsort(units.codes, kind="stable")
    count = len(periods.labels)
    in_turn = periods.codes[by_unit].astype(np.int64)
    before, after = np.divmod(
        np.unique((in_turn[:-1] * count + in_turn[1:])[np.diff(units.codes[by_unit]) == 0]), count
    )
    if orders:
        fitting = [
            order for order in orders if len(set(np.argsort(order)[before] < np.argsort(order)[after])) == 1
        ]
        return (fitting or orders)[0], len(fitting) == 1
    sorter = graphlib.TopologicalSorter[int]({k: [] for k in range(count)})
    for earlier, later in zip(before.tolist(), after.tolist(), strict=True):
        sorter.add(later, earlier)
    try:
        return list(sorter.static_order()), False
    except graphlib.CycleError:
        return list(range(count)), False


@dataclass
class Panel:
    """`gaps` has an edge wherever a unit lacks a period, or has it with a gap."""

    gaps: BipartiteGraph
    lines: np.ndarray  # the table's rows that have a unit and a period
    units: np.ndarray  # of each of those, as rows of `gaps`
    periods: np.ndarray

    def lines_of(self, units: Sequence[int], periods: Sequence[int]) -> np.ndarray:
        return self.lines[np.isin(self.units, units) & np.isin(self.periods, periods)]


def panel_columns(panel: Any) -> list[Label]:
    columns = [name.strip() for name in panel.split(",")] if isinstance(panel, str) else panel
    if not isinstance(columns, list | tuple) or len(columns) != 2 or columns[0] == columns[1]:
        raise UsageError(
            f"name the columns of the units and the periods, as in {option('panel', 'firm,year')}"
        )
    return list(columns)


def _keys(table: Table, wanted: list[Label]) -> list[Side]:
    """The two columns, which may be levels of a frame's index."""
    grid, body = table.grid, table.layout.body
    index = grid.index_apart(body)
    heads = [*grid.column_labels(body), *index]
    positions = [names.position(name, heads) for name in wanted]
    if positions[0] == positions[1]:
        raise UsageError(f"{option('panel')} names the same column twice")
    columns = grid.columns(body, [k for k in positions if k < body.width])
    return [columns.side(k) if k < body.width else index[heads[k]] for k in positions]


def read_panel(table: Table, wanted: list[Label], order_matters: bool) -> Panel:
    reading = table.grid.reading
    units, periods = _keys(table, wanted)
    # NA may be a country, but is no period.
    has_keys = ~units.among([""]) & ~periods.among(
        [one for one in periods.labels if table.reader.is_text_gap(str(one))]
    )
    if lacking := int((~has_keys).sum()):
        reading.warn(f"left out {counted(lacking, 'line')} without a unit or a period.")
        units, periods = units.where(has_keys), periods.where(has_keys)
    m, n = len(units.labels), len(periods.labels)
    if m * n > _MOST_CELLS:
        raise reading.error(f"{m:,} units × {n:,} periods is over the limit of {_MOST_CELLS:,} cells")
    order, is_sure = _in_order(units, periods, table.layout.decimal)
    labels = taken(periods.labels, np.array(order, int))
    places = np.argsort(order)[periods.codes]
    if order_matters and not is_sure:
        shown = ", ".join(map(str, labels[:6])) + (", …" if n > 6 else "")
        reading.warn(f"took the periods to run {shown}; to be sure, write them as numbers or as 2024-01-31.")
    pairs = units.codes.astype(np.int64) * n + places
    in_order = np.sort(pairs)
    if len(repeated := in_order[1:][np.diff(in_order) == 0]):
        unit, period = divmod(int(repeated[0]), n)
        raise reading.error(
            f"the unit {units.labels[unit]!r} has more than one line for the period {labels[period]!r}"
            f" ({counted(len(repeated), 'repeat')} in all); a panel has one line for each"
        )
    is_gap = np.ones(m * n, bool)
    is_gap[pairs[table.gaps.degrees[has_keys] == 0]] = False
    masks = (is_gap.reshape(m, n)[rows] for rows in row_blocks((m, n)))
    return Panel(
        graph_of_masks(masks, n, units.labels, labels), np.flatnonzero(has_keys), units.codes, places
    )
