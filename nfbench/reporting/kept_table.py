"""Writing the part of a table that `dropna` keeps, in the format that the file's name asks for."""

import re
from collections.abc import Iterator
from itertools import chain, compress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from nfbench.errors import UsageError
from nfbench.formats.files.excel import SheetGrid
from nfbench.formats.grid.base import Row
from nfbench.formats.grid.cells import NUMERIC, to_number
from nfbench.formats.grid.text import TextGrid, is_large
from nfbench.formats.objects.arrow_tables import index_columns
from nfbench.formats.pieces import LINE_END, Piece
from nfbench.formats.table_parts import TablePart
from nfbench.reporting.table_file import KINDS, ending_of, sheet_rows, write_markup, write_pieces, write_table
from nfbench.reporting.workbook import to_workbook

_OTHERS = """.xls .xlsm .ods .json .jsonl .feather .npy .npz .mat .h5 .h5ad .pkl .zip .pdf .png .html .sav
    .dta .sas7bdat .xpt""".split()
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})([.,]\d+)?([eE][-+]?\d\d?)?")


def check_ending(path: Path) -> None:
    if ending_of(path) in _OTHERS:
        raise UsageError(
            f"the kept table is written as text, .xlsx, .parquet, .md or .tex, not as {ending_of(path)}"
        )


def _line(grid: TextGrid, row: Row, columns: list[int] | None, separator: str) -> str:
    """These cells as they stand in the file. Under another separator, they are quoted afresh."""
    if separator == grid.separator:
        cells = grid.as_written(row)
    else:
        needs_quotes = re.compile(rf'["\n{separator}]|^\s|\s$').search
        cells = ['"' + cell.replace('"', '""') + '"' if needs_quotes(cell) else cell for cell in row.cells]
    cells = cells if columns is None else [cells[k] if k < len(cells) else "" for k in columns]
    line = separator.join(cells) or ('""' if columns else "")
    return line.replace("\n", grid.text.newline_in_cells) + grid.text.newline


def _as_written(part: TablePart, grid: TextGrid, ending: str) -> Iterator[str]:
    """Under whatever stood above the table. A name that says otherwise changes the separator."""
    body, text = part.table.layout.body, grid.text
    is_kept = part.is_kept()
    is_other_kind = text.ending != ending and (
        grid.separator == "\t" or (text.ending and grid.separator != ";")
    )
    separator = "\t" if ending == ".tsv" else "," if ending == ".csv" and is_other_kind else grid.separator
    top = body.header[0] if body.header else body.first
    above = text.data[: top.offset if top else 0].decode()
    if body.counts:  # It would no longer be true.
        line = above.splitlines(keepends=True)[body.counts.line - 1]
        above = above.replace(line, "", 1)
    if separator != grid.separator:
        above = re.sub(r'(?m)^"?sep=."?\n', "", above)
    yield above.replace("\n", text.newline)
    for row, shift in zip(body.header, body.header_shifts, strict=True):
        yield _line(grid, row, [k - shift for k in part.columns if k >= shift], separator)
    if not is_large(text):
        yield from (
            _line(grid, row, part.columns, separator) for row in compress(grid.body_rows(body), is_kept)
        )
        return
    masks = np.split(is_kept, np.cumsum(part.table.block_lengths)[:-1])
    for span, mask in zip(grid.spans(body), masks, strict=False):
        piece = Piece(text.data[span.start : span.stop], grid.separator)
        if (lines := piece.part(mask, part.columns, separator)) is not None:
            yield lines.decode().replace("\n", text.newline_in_cells).replace(LINE_END, text.newline)
        else:
            rows = compress(grid.body_rows(body, grid.rows_in(span)), mask)
            yield from (_line(grid, row, part.columns, separator) for row in rows)


def _with_numbers(part: TablePart, table: pa.Table) -> Iterator[list[Any]]:
    """A sheet's column can hold numbers beside a few words. It stays text if it has codes such as 007."""
    layout = part.table.layout
    mixed = [
        place
        for place, (k, column) in enumerate(zip(part.columns, table.columns, strict=True))
        if layout.kinds[k] in NUMERIC
        and column.type == pa.string()
        and not any(re.match(r"0\d|\+", cell) for row in layout.body.rows for cell in row.cells[k : k + 1])
    ]
    for row in map(list, sheet_rows([table])):
        for place in mixed:
            if (
                _PLAIN_NUMBER.fullmatch(row[place] or "")
                and (number := to_number(row[place], layout.decimal)) is not None
            ):
                row[place] = number
        yield row


def write_kept(part: TablePart, path: Path) -> None:
    """A name with no known ending gets the format that came in."""
    grid = part.table.grid
    ending = ending_of(path)
    kind = KINDS.get(ending) or {"xlsx": "xlsx", "Parquet": "parquet"}.get(
        grid.reading.facts["format"], "text"
    )
    if kind == "text" and isinstance(grid, TextGrid):
        write_pieces(map(grid.text.encoder(), _as_written(part, grid, ending)), path)
    elif kind == "xlsx" and isinstance(grid, SheetGrid):
        write_pieces([to_workbook({grid.title: part.sheet_cells()})], path)
    elif kind == "xlsx" and isinstance(grid, TextGrid):
        write_pieces(
            [to_workbook({"Kept": chain(part.header_rows(), _with_numbers(part, part.as_arrow()))})], path
        )
    elif kind == "parquet":
        write_table([], [part.as_arrow(keeps_positions=True)], path, kind, "Kept")
    elif kind in ("markdown", "latex") and not grid.is_typed:
        rows = compress(grid.full_rows(part.table.layout.body), part.is_kept())
        write_markup(part.header_rows(), ([row[k] for k in part.columns] for row in rows), path, kind)
    else:
        table = part.as_arrow()
        index = index_columns(table)
        table = table.select(index + [k for k in range(table.num_columns) if k not in index])
        names = ["" if name.startswith("__index_level") else name for name in table.column_names]
        write_table([names] if grid.is_typed else part.header_rows(), [table], path, kind, "Kept")
