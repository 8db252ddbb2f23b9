"""Excel workbooks, as rows of text for the same readers that delimited files go to."""

import datetime
import io
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from nfbench.formats.containers import choose, parsed_by_library
from nfbench.formats.delimited import PADDING, Row, trimmed
from nfbench.formats.matrix import Reading


def _shown(cell: Any) -> str:
    """The cell's text as the user sees it: 7 under the format 000 is 007."""
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if type(value) is int and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value).strip(PADDING)


def _filled_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # The declared ones are often wrong.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if filled := trimmed(list(map(_shown, cells))):
            yield Row(number, filled)


class SheetGrid:
    separator = "\t"

    def __init__(self, data: bytes, reading: Reading) -> None:
        with parsed_by_library("workbook", reading):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            used = [sheet.title for sheet in book.worksheets if any(islice(_filled_rows(sheet), 1))]
            rows = list(_filled_rows(book[choose("sheet", book.sheetnames, used, reading)]))
        self._rows = [row for row in rows if row.line > (reading.options.skip_lines or 0)]
        self._marks = reading.options.comments
        self._margin = min(
            (next(k for k, cell in enumerate(row.cells) if cell) for row in self._rows), default=0
        )
        self._width = max((len(row.cells) for row in self._rows), default=0)
        reading.check_size(len(rows), self._width, len(rows) * self._width)

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        previous = start.line - 1 if start else None
        for line, cells, _, _ in self._rows:
            if previous is None or line > previous:
                for blank in range(line if previous is None else previous + 1, line):
                    yield Row(blank, [""] * (self._width - self._margin))
                cells, previous = cells[self._margin :], line
                # A sheet has no comment syntax, but a note alone in its row is meant as one.
                mark = cells[0][0] + " " if len(cells) == 1 and cells[0][0] in self._marks else ""
                yield Row(line, cells + [""] * (self._width - self._margin - len(cells)), 0, mark)

    def last_rows(self, after: Row) -> list[list[str]]:
        return [row.cells[self._margin :] for row in self._rows[-200:] if row.line > after.line]
