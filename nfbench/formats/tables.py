"""A table of any content, for `dropna`: the same reading as for a graph, but only to find the gaps."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import chain, groupby
from typing import Any

import numpy as np

from nfbench.errors import UsageError, log, option
from nfbench.formats.files import excel, parquet, ruled_table, statistics
from nfbench.formats.grid import names
from nfbench.formats.grid.account import report_gaps, report_lines
from nfbench.formats.grid.base import Body, Columns, Grid, Layout, Row
from nfbench.formats.grid.cells import NUMERIC, CellReader, Kind, is_number, kind_of, share
from nfbench.formats.grid.frame import FrameGrid
from nfbench.formats.grid.layout import data_columns, find_table_layout
from nfbench.formats.grid.suspects import (
    spread_sample,
    warn_of_far_number,
    warn_of_words,
    warn_of_words_as_gaps,
)
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.labels import taken
from nfbench.formats.objects.arrays import ArrayFrame
from nfbench.formats.objects.pandas_frames import PandasFrame
from nfbench.formats.objects.recognise import is_instance
from nfbench.formats.options import ReadOptions
from nfbench.formats.reading import Reading
from nfbench.formats.recognise import members_of, read_member
from nfbench.formats.unpack.source import Source, read_source
from nfbench.formats.unpack.text import read_text
from nfbench.graph import BipartiteGraph, Label, graph_of_masks

_TOP_ROWS = 20
_LEAST_BLOCK = 3  # columns of measurements
_FOR_GRAPHS = ("columns", "split", "weight_column", "threshold", "unordered", "variable", "adjacency")
_OTHER_TEXT = re.compile(rb'\s*(\{\s*"|\[\s*[\[{]|<\?xml|<!DOCTYPE|%%Matrix|@relation|@RELATION)')


@dataclass
class Table:
    """`gaps` has an edge for each gap in the columns `layout.values`, and the table's labels."""

    grid: Grid
    layout: Layout
    original: Any  # the frame, array or Arrow table behind the grid; None for text and sheets
    reader: CellReader
    gaps: BipartiteGraph
    block_lengths: list[int]  # the rows in each of the grid's blocks

    @property
    def carried_names(self) -> list[Label]:
        """Of the columns that are not data, and come along."""
        data = set(self.layout.values)
        return [name for k, name in enumerate(self.grid.column_labels(self.layout.body)) if k not in data]


def _text_grid(source: Source, reading: Reading) -> TextGrid:
    text = read_text(source, reading)
    if ruled_table.recognises(text) or _OTHER_TEXT.match(text.head):
        raise reading.error("this is not a table of cells; give one as CSV, .xlsx or Parquet")
    grid = TextGrid(text, reading)
    if grid.separator == " " and not reading.options.separator:
        rows = [row.cells for row in grid.sample() if row.cells]
        widths = list(map(len, rows))
        has_numbers = share(lambda cells: len(cells) > 1 and any(map(is_number, cells)), rows) > 0.5
        if (
            widths[:1] == [1] and 1 in widths[1:-1] and not has_numbers
        ):  # one column, with spaces in some of its cells
            reading.know(separator="\t")
            return TextGrid(text, reading)
    return grid


def _arrow_grid(table: Any, reading: Reading) -> tuple[Grid, Any]:
    from nfbench.formats.objects.arrow_tables import ArrowFrame, with_stored_index

    table = with_stored_index(table)
    return FrameGrid(ArrowFrame.of(table, labels_as_text=True), reading, apart_from_index=True), table


def _file_grid(source: Source, reading: Reading, depth: int = 0) -> tuple[Grid, Any]:
    if excel.recognises(source):
        return excel.SheetGrid(source, reading), None
    for module in (parquet, statistics):
        if module.recognises(source):
            return _arrow_grid(module.read_arrow(source, reading), reading)
    if (members := members_of(source, reading, depth)) is not None:
        return _file_grid(read_member(members, reading), reading, depth + 1)
    return _text_grid(source, reading), None


def _as_array(rows: Sequence[Any], reading: Reading) -> np.ndarray:
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows) or len(set(map(len, rows))) > 1:
        raise reading.error("expected rows of one length")
    values = np.empty((len(rows), len(rows[0]) if rows else 0), object)
    for i, row in enumerate(rows):
        values[i] = np.fromiter(row, object, len(row))
    return values


def _grid_of(data: Any, reading: Reading) -> tuple[Grid, Any]:
    if isinstance(data, str | os.PathLike):
        source = read_source(data)
        reading.name = source.name
        return _file_grid(source, reading)
    if is_instance(data, "pandas.DataFrame"):
        return FrameGrid(PandasFrame.of(data), reading, apart_from_index=True), data
    if is_instance(data, "pyarrow.Table"):
        return _arrow_grid(data, reading)
    if is_instance(data, "polars.DataFrame"):
        return _arrow_grid(data.to_arrow(), reading)[0], data
    if not isinstance(data, np.ndarray | list | tuple):
        raise reading.error(
            f"expected a path, a frame, an array or a list of rows, not {type(data).__name__}"
        )
    values = data if isinstance(data, np.ndarray) else _as_array(data, reading)
    if values.ndim != 2:
        raise reading.error(f"expected a table of rows and columns, found an array of shape {values.shape}")
    reading.presume(skip_footer=0)  # An array is all body, as it is for a graph.
    return FrameGrid(
        ArrayFrame(np.asarray(values) if isinstance(values, np.matrix) else values), reading
    ), data


def _holds_numbers(layout: Layout, k: int) -> bool:
    if layout.kinds[k] is Kind.EMPTY:
        return any(kind_of(cell) is Kind.SYMBOL for row in layout.body.rows for cell in row.cells[k : k + 1])
    return layout.kinds[k] in NUMERIC


def _find_gaps(grid: Grid, layout: Layout, reader: CellReader) -> tuple[BipartiteGraph, list[int]]:
    body = layout.body
    data = np.array(layout.values, int)
    label = layout.label
    is_numeric = np.array([_holds_numbers(layout, k) for k in layout.values], bool)

    def convert(block: Columns) -> tuple[BipartiteGraph, Sequence[Any], np.ndarray]:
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
    return BipartiteGraph(indptr, indices, (len(indptr) - 1, len(data)), rows, cols), [
        part.shape[0] for part in parts
    ]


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
        return find_table_layout(grid)
    # Wide frames are common here, and profiling their columns would take far longer than finding the gaps.
    options = grid.reading.options
    labels = grid.column_labels(Body([]))
    heads = [str(name) if grid.has_names else "" for name in labels]
    body = Body(
        [], [Row(1, heads)] if grid.has_names else [], first=Row(2, []), width=len(heads), names=heads
    )
    layout = Layout(body, [Kind.REAL] * body.width, None, {})
    picked, free = data_columns(options, body, labels)
    layout.label = next(iter(free), None) if options.row_labels else None
    layout.values = picked or [k for k in free if k != layout.label]
    return layout


def read_table(data: Any, reading: Reading, usual_na: bool, keys: Sequence[Label] = ()) -> Table:
    """`keys` name the columns that say what each line is about. They hold no data."""
    for field in fields(ReadOptions):
        value = getattr(reading.options, field.name)
        if value != field.default and (
            field.name in _FOR_GRAPHS or (field.name == "input_format" and value != "table")
        ):
            raise UsageError(f"{option(field.name)} does not apply here: every cell is a value or a gap")
    reading.wants_gaps = True
    with reading.raising_doubts():
        grid, original = _grid_of(data, reading)
        layout = _layout_of(grid)
        body = layout.body
        heads = [*grid.column_labels(body), *grid.index_apart(body)] if keys else []
        layout.values = sorted(set(layout.values) - {names.position(key, heads) for key in keys})
        reader = CellReader(reading.options, layout.decimal, layout.ticks, word=np.inf, usual_na=usual_na)
        gaps, lengths = _find_gaps(grid, layout, reader)
        report_gaps(reader, reading, even_if_none=True)
        report_lines(grid, layout)
    return Table(grid, layout, original, reader, gaps, lengths)


def suggest_values(table: Table) -> None:
    """Where identifiers stand beside a block of measurements, the user may mean only those."""
    layout, options = table.layout, table.grid.reading.options
    runs = [
        list(run)
        for is_numeric, run in groupby(layout.values, lambda k: layout.kinds[k] in NUMERIC)
        if is_numeric
    ]
    block = max(runs, key=len, default=[])
    has_text = any(layout.kinds[k] in (Kind.TEXT, Kind.DATE) for k in layout.values)
    if len(block) >= _LEAST_BLOCK and has_text and options.values is None and not options.skip_columns:
        example = option("values", names.spelt(block, table.grid.column_labels(layout.body)))
        log.info("Gaps count in every column; with %s, the others would only come along.", example)
