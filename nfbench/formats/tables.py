"""A table of any content, for `dropna`: the same reading as for a graph, but only to find the gaps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import chain
from typing import Any

import numpy as np

from nfbench.errors import UsageError, log, option
from nfbench.formats.grid import names
from nfbench.formats.grid.account import chosen_layout, report_gaps, report_lines
from nfbench.formats.grid.base import Body, Columns, Grid, Row
from nfbench.formats.grid.cells import AMBIGUOUS_MARKERS, NUMERIC, CellReader, Kind, kind_of
from nfbench.formats.grid.frame import FrameGrid
from nfbench.formats.grid.layout import Layout
from nfbench.formats.grid.suspects import (
    spread_sample,
    warn_of_far_number,
    warn_of_words,
    warn_of_words_as_gaps,
)
from nfbench.formats.labels import taken
from nfbench.formats.options import ReadOptions, as_list
from nfbench.formats.reading import Reading
from nfbench.formats.recognise import content_of
from nfbench.graph import BipartiteGraph, Label, graph_of_masks

SAMPLED_COLUMNS, _SAMPLED_CELLS = 200, 600_000  # for comparing the kept rows with the others
_WIDEST_SAMPLE = 5_000  # A sample of a text holds whole rows.
_TOP_ROWS = 20
_LEAST_BLOCK = 3  # columns of measurements
_FOR_GRAPHS = ("columns", "split", "weight_column", "threshold", "unordered", "variable", "adjacency")


@dataclass
class Table:
    """`gaps` has an edge for each gap in the columns `layout.values`, and the table's labels."""

    grid: Grid
    layout: Layout
    reader: CellReader
    gaps: BipartiteGraph
    block_lengths: list[int]  # the rows in each of the grid's blocks
    blocks: list[Columns]  # the blocks themselves, if they were kept to be parsed only once
    sampled: list[Columns]  # some of them, evenly spread

    def sample(self) -> tuple[np.ndarray, list[Columns]]:
        """The positions and the cells of all the rows, or of a large table's sample."""
        if isinstance(self.grid, FrameGrid):
            m, body = self.gaps.shape[0], self.layout.body
            rows = slice(None, None, 1 + m * min(body.width, SAMPLED_COLUMNS) // _SAMPLED_CELLS)
            return np.arange(m)[rows], [self.grid.columns(body, []).part(rows)]
        starts = np.cumsum([0, *self.block_lengths])
        places = [starts[one.number] + np.arange(one.length) for one in self.sampled]
        return np.concatenate([np.zeros(0, int), *places]), self.sampled

    def identifiers(self) -> Sequence[Label] | None:
        """The first column, if it tells apart rows that have no labels."""
        layout, m = self.layout, self.gaps.shape[0]
        is_like_id = layout.kinds[:1] in ((Kind.TEXT,), (Kind.WHOLE,), (Kind.DATE,))
        seen = [row.cells[0] for row in layout.body.rows if row.cells]
        if not (isinstance(self.gaps.row_labels, range) and is_like_id and len(set(seen)) == len(seen)):
            return None
        is_measure = layout.kinds[0] is Kind.WHOLE and seen != sorted(
            seen, key=lambda cell: (len(cell), cell)
        )
        if is_measure and not names.is_key(layout.body.names[0]):
            return None
        side = self.grid.columns(layout.body, [0]).side(0)
        return (
            taken(side.labels, side.codes) if len(side.labels) == len(side.codes) == m and all(seen) else None
        )

    @property
    def carried_names(self) -> list[Label]:
        """Of the columns that are not data, and come along."""
        data = set(self.layout.values)
        return [name for k, name in enumerate(self.grid.column_labels(self.layout.body)) if k not in data]


def holds_numbers(layout: Layout, k: int) -> bool:
    if layout.kinds[k] is Kind.EMPTY:
        return any(kind_of(cell) is Kind.SYMBOL for row in layout.body.rows for cell in row.cells[k : k + 1])
    return layout.kinds[k] in NUMERIC


def find_gaps(layout: Layout, usual_na: bool, keeps_cells: bool = False) -> Table:
    grid, body = layout.grid, layout.body
    reader = CellReader(grid.reading.options, layout.decimal, layout.ticks, word=np.inf, usual_na=usual_na)
    if grid.reading.marks_its_gaps:
        reader.text_markers -= AMBIGUOUS_MARKERS - reader.own_markers
    data = np.array(layout.values, int)
    label = layout.label
    is_numeric = np.array([holds_numbers(layout, k) for k in layout.values], bool)

    kept: list[Columns] = []
    sampled: list[Columns] = []
    step = (
        1 + int(body.estimated_rows * min(body.width, SAMPLED_COLUMNS) // _SAMPLED_CELLS)
        if body.rows[1:]
        else 1
    )

    def convert(block: Columns) -> tuple[BipartiteGraph, Sequence[Any], np.ndarray]:
        if keeps_cells:
            kept.append(block)
        if block.number % step == 0 and body.width <= _WIDEST_SAMPLE and not isinstance(grid, FrameGrid):
            sampled.append(block)
        as_numbers = is_numeric | np.array(list(map(block.is_numeric, layout.values)), bool)
        numbers = block.numbers(data[as_numbers].tolist(), reader)
        mask = np.isnan(numbers)
        if not as_numbers.all():
            mask = np.empty((block.length, len(data)), bool, order="F")
            mask[:, as_numbers] = np.isnan(numbers)
            for place in np.flatnonzero(~as_numbers):
                mask[:, place] = block.text_gaps(int(data[place]), reader)
        side = None if label is None else block.side(label)
        labels = taken(side.labels, side.codes) if side else ()
        return graph_of_masks([mask], len(data)), labels, spread_sample(numbers)

    parts, labels, samples = zip(*grid.blocks(body, convert), strict=True)
    warn_of_words(reader, "as a value", grid.reading)
    warn_of_words_as_gaps(reader, grid.reading)
    warn_of_far_number(np.vstack(samples), grid.reading)
    rows: Sequence[Any] | None = grid.row_names(body) if label is None else list(chain.from_iterable(labels))
    if rows is None and isinstance(grid, FrameGrid):
        rows = range(grid.frame.length)[grid.span(body)]
    heads = grid.column_labels(body)
    cols = [heads[k] for k in layout.values] if body.header or isinstance(grid, FrameGrid) else None
    indptr = np.cumsum(np.concatenate([[0], *(part.degrees for part in parts)]))
    indices = np.concatenate([part.indices for part in parts])
    gaps = BipartiteGraph(indptr, indices, (len(indptr) - 1, len(data)), rows, cols)
    return Table(
        grid,
        layout,
        reader,
        gaps,
        [part.shape[0] for part in parts],
        sorted(kept, key=lambda block: block.number),
        sorted(sampled, key=lambda block: block.number),
    )


def _is_all_body(grid: FrameGrid) -> bool:
    """Numbers alone have no titles or notes, and no total if the last row is smaller than the first ones."""
    frame, options = grid.frame, grid.reading.options
    columns = list(range(len(frame.names)))
    if not (frame.length and columns):
        return True
    if options.skip_footer or (options.header_rows or 0) > 1 or not all(map(frame.is_numeric, columns)):
        return False
    if not grid.source.levels or options.skip_footer == 0:
        return True
    reader = CellReader(options, None, {})
    top, last = (frame.part(rows).numbers(columns, reader) for rows in (slice(_TOP_ROWS), slice(-1, None)))
    is_positive = ~(top < 0).any(0)
    return bool(((last < top) & (last != 0) & is_positive).any() or np.mean(last < top) > 0.4)


def _layout_of(grid: Grid) -> Layout:
    if not (isinstance(grid, FrameGrid) and _is_all_body(grid)):
        return chosen_layout(grid)
    # Wide frames are common here, and profiling their columns would take far longer than finding the gaps.
    options = grid.reading.options
    labels = grid.column_labels(Body([]))
    heads = [str(name) if grid.has_names else "" for name in labels]
    header = [Row(1, heads)] if grid.has_names else []
    body = Body([], header, first=Row(2, []), width=len(heads), names=heads, header_shifts=[0] * len(header))
    picked, free = names.data_columns(options, heads, labels)
    first = tuple(free[:1] if options.row_labels else ())
    values = tuple(picked or [k for k in free if k not in first])
    return Layout(grid, body, (Kind.REAL,) * body.width, None, {}, labels=first, values=values)


def read_table(
    data: Any, reading: Reading, usual_na: bool, keys: Sequence[Label] = (), keeps_cells: bool = False
) -> Table:
    """`keys` name the columns that say what each line is about. They hold no data."""
    for field in fields(ReadOptions):
        value = getattr(reading.options, field.name)
        if value != field.default and (
            field.name in _FOR_GRAPHS or (field.name == "input_format" and value != "table")
        ):
            raise UsageError(f"{option(field.name)} does not apply here: every cell is a value or a gap")
    reading.wants_gaps = True
    with reading.raising_doubts():
        if not isinstance(content := content_of(data, reading), Grid):
            raise reading.error(f"this is {reading.taken_as}, and not a table of cells that can have gaps")
        layout = _layout_of(content)
        grid, body = layout.grid, layout.body
        heads = [*grid.column_labels(body), *grid.index_apart(body)] if keys else []
        skipped = {names.position(key, heads) for key in keys}
        layout = replace(layout, values=tuple(k for k in layout.values if k not in skipped))
        table = find_gaps(layout, usual_na, keeps_cells)
        report_gaps(table.reader, reading, even_if_none=True)
        report_lines(layout)
    return table


def rows_complete_in(
    table: Table, wanted: str | Sequence[Label]
) -> tuple[list[Label], list[int], np.ndarray]:
    """These columns' names, their places among the columns of data, and which rows have no gap in them."""
    layout = table.layout
    heads = table.grid.column_labels(layout.body)
    columns = set(names.select(wanted if isinstance(wanted, str) else as_list(wanted), heads))
    places = [place for place, k in enumerate(layout.values) if k in columns]
    is_full = table.gaps.to_scipy(bool)[:, places].sum(1) == 0
    if carried := tuple(sorted(columns - set(layout.values))):
        is_full &= find_gaps(replace(layout, values=carried), table.reader.usual_na).gaps.degrees == 0
    return [heads[k] for k in sorted(columns)], places, is_full


def suggest_values(table: Table) -> None:
    """Where identifiers stand beside measurements, the user may mean only those."""
    layout, options = table.layout, table.grid.reading.options
    block = [k for k in layout.values if layout.kinds[k] in NUMERIC]
    if block[:1] == [0] and 1 not in block:  # It numbers the rows.
        del block[0]
    has_text = any(layout.kinds[k] in (Kind.TEXT, Kind.DATE) for k in layout.values)
    if len(block) >= _LEAST_BLOCK and has_text and options.values is None and not options.skip_columns:
        example = option("values", names.spelt(block, table.grid.column_labels(layout.body)))
        log.info("Gaps count in every column; with %s, the others would only come along.", example)
