"""A part of a table, as it came in: the same kind of object, or typed columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from nfbench.formats.files.excel import SheetGrid, typed_value
from nfbench.formats.grid.base import Columns
from nfbench.formats.grid.frame import FrameGrid
from nfbench.formats.grid.text import TextGrid
from nfbench.formats.objects.collections import ObjectGrid
from nfbench.formats.objects.recognise import is_instance
from nfbench.formats.tables import Table
from nfbench.graph import BLOCK_CELLS
from nfbench.runtime.threads import usable_cores

if TYPE_CHECKING:
    import pyarrow as pa


def _pandas_part(frame: Any, rows: np.ndarray, columns: list[int]) -> Any:
    import pandas as pd

    if len(frame) * len(columns) <= 4 * BLOCK_CELLS:
        return frame.take(columns, axis=1).take(rows)
    # Taking one side and then the other would copy far more than is kept, so go by a few columns at a time.
    step = max(1, BLOCK_CELLS // len(frame))
    groups = [columns[start : start + step] for start in range(0, len(columns), step)]
    no_copy = {"copy": False} if pd.__version__.startswith(("1.", "2.")) else {}
    return pd.concat([frame.take(group, axis=1).take(rows) for group in groups], axis=1, **no_copy)


@dataclass
class TablePart:
    """`rows` count from the top of the body, and `columns` from the left of the grid. Both are in order."""

    table: Table
    rows: np.ndarray
    columns: list[int]

    @classmethod
    def of(cls, table: Table, rows: Sequence[int] | np.ndarray, cols: Sequence[int]) -> TablePart:
        """`cols` are positions among the columns of data. All other columns come along."""
        data = table.layout.values
        dropped = set(data) - {data[k] for k in cols}
        return cls(
            table, np.array(rows, np.int64), [k for k in range(table.layout.body.width) if k not in dropped]
        )

    def like_input(self) -> Any:
        """Of the type that came in. A file's is an Arrow table."""
        grid, original = self.table.grid, self.table.grid.original
        if isinstance(grid, ObjectGrid) and original is not None:
            return self._as_objects(grid)
        if (
            not isinstance(grid, FrameGrid)
            or is_instance(original, "pyarrow.Table")
            or "format" in grid.reading.facts
        ):
            return self.as_arrow()
        rows = self.rows + grid.span(self.table.layout.body).start
        if is_instance(original, "pandas.DataFrame"):
            return _pandas_part(original, rows, self.columns)
        if is_instance(original, "polars.DataFrame"):
            return original[:, self.columns][rows] if original.width else original.clone()
        if is_instance(original, "polars.LazyFrame"):
            return original.collect()[:, self.columns][rows].lazy()
        if original is None or is_instance(original, "pandas.Series"):
            return self.as_arrow()
        if isinstance(original, np.ndarray) and original.dtype.names:
            return original[[original.dtype.names[k] for k in self.columns]][rows]
        if isinstance(original, np.ndarray):
            return original[np.ix_(rows, self.columns)]
        return [[original[i][k] for k in self.columns] for i in rows.tolist()]

    def _as_objects(self, grid: ObjectGrid) -> Any:
        """Records stay records, and a dictionary of columns stays one."""
        objects, heads = list(grid.objects), grid.header or range(self.table.layout.body.width)
        lines = compress(grid.body_rows(self.table.layout.body), self.is_kept())
        rows = [objects[row.line - 1 - bool(grid.header)] for row in lines]
        if isinstance(grid.original, Mapping):
            return {heads[k]: [row[k] for row in rows] for k in self.columns}
        return [{heads[k]: row[k] for k in self.columns} for row in rows]

    def as_arrow(self, keeps_positions: bool = False) -> pa.Table:
        """With `keeps_positions`, rows that pandas only numbered get those numbers as their index."""
        import pyarrow as pa

        from nfbench.formats.objects import arrow_tables

        table, body = self.table, self.table.layout.body
        if isinstance(table.grid, FrameGrid):
            whole = table.grid.original
            if not isinstance(whole, pa.Table):  # an array from a file
                frame = table.grid.frame
                columns = list(zip(*frame.cells(0, frame.length), strict=True))
                whole = pa.table(
                    [arrow_tables.from_values(list(one), table.reader) for one in columns],
                    names=list(map(str, frame.names)),
                )
            if keeps_positions and len(self.rows) < whole.num_rows:
                whole = arrow_tables.with_stored_index(whole, even_if_plain=True)
            index = arrow_tables.index_columns(whole)
            others = [k for k in range(whole.num_columns) if k not in index]
            part = whole.select(sorted(index + [others[k] for k in self.columns]))
            part = arrow_tables.without_stale_metadata(part, set(whole.column_names) - set(part.column_names))
            rows = self.rows + table.grid.span(body).start
            return pa.table(
                [arrow_tables.take_rows(column, rows) for column in part.columns], schema=part.schema
            )
        if isinstance(table.grid, SheetGrid):
            values = [list(map(typed_value, row)) for row in self.sheet_cells()][len(body.header) :]
            columns = [
                arrow_tables.from_values([row[k] for row in values], table.reader)
                for k in range(len(self.columns))
            ]
        else:
            columns = self._typed_columns()
        names = [body.names[k] if body.header else str(place) for place, k in enumerate(self.columns)]
        return pa.table(columns, names=names)

    def _typed_columns(self) -> list[pa.ChunkedArray]:
        """Of a text, a block at a time."""
        import pyarrow as pa
        import pyarrow.compute as pc

        from nfbench.formats.objects.arrow_tables import joined, typed

        grid, body, reader = self.table.grid, self.table.layout.body, self.table.reader
        masks = np.split(self.is_kept(), np.cumsum(self.table.block_lengths))

        def convert(block: Columns) -> list[pa.ChunkedArray]:
            return [typed(block, k, np.flatnonzero(masks[block.number]), reader) for k in self.columns]

        with ThreadPoolExecutor(usable_cores()) as pool:
            blocks = list(pool.map(convert, self.table.blocks)) or grid.blocks(body, convert)
        columns = []
        for k, parts in zip(self.columns, zip(*blocks, strict=True), strict=True):
            kinds = {part.type for part in parts} - {pa.null()}
            is_long = (
                part.type == pa.int64() and (pc.max(pc.abs(part)).as_py() or 0) > 2**53 for part in parts
            )
            if len(kinds) > 1 and (pa.string() in kinds or any(is_long)):  # The blocks' types do not agree.
                columns.append(typed(grid.columns(body, [k]), k, self.rows, reader))
            else:
                kind = kinds.pop() if len(kinds) == 1 else pa.float64()
                columns.append(joined(part.cast(kind, safe=False) for part in parts))
        if isinstance(grid, TextGrid) and (newline := grid.text.newline_in_cells) != "\n":
            return [
                pc.replace_substring(one, "\n", newline) if one.type == pa.string() else one
                for one in columns
            ]
        return columns

    def header_rows(self) -> list[list[str]]:
        body = self.table.layout.body
        rows = [
            [""] * shift + row.cells + [""] * body.width
            for row, shift in zip(body.header, body.header_shifts, strict=True)
        ]
        return [[row[k] for k in self.columns] for row in rows]

    def is_kept(self) -> np.ndarray:
        """For each row of the body."""
        return np.bincount(self.rows, minlength=self.table.gaps.shape[0]) > 0

    def sheet_cells(self) -> Iterator[list[Any]]:
        """The header rows and the kept ones as openpyxl's cells, which know their number formats."""
        grid, body = self.table.grid, self.table.layout.body
        assert isinstance(grid, SheetGrid)
        for row, shift in zip(body.header, body.header_shifts, strict=True):
            yield [None if k < shift else grid.cell(row, k - shift) for k in self.columns]
        for row in compress(grid.body_rows(body), self.is_kept()):
            yield [grid.cell(row, k) for k in self.columns]
