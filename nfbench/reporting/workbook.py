"""Writing a workbook. A value that a sheet cannot hold exactly goes in as text, with a warning.

A sheet's number is a double, of which 15 digits are shown. Its dates are days from 1900, to the millisecond
and up to 9999, and programs differ on those before March 1900. In a text, _xHHHH_ stands for a character.
"""

import io
import math
import re
import tempfile
import zipfile
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from nfbench.errors import NfbenchError, excerpt, log
from nfbench.formats.escaping import for_sheet
from nfbench.formats.reading import counted

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits
_MOST_EXACT = 10**15  # A sheet would round a longer whole number.
_FIRST_DAY = date(1900, 3, 1).toordinal()
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_MEASURED_ROWS, _WIDEST_COLUMN, _FILTER_BUTTON = 500, 60, 3  # for a column's width, in characters


class Share(NamedTuple):
    """A cell that is shown in per cent."""

    value: float
    number_format: str = "0%"


class Spelt(str):
    """The text of a value that is no text."""


def _held(value: Any) -> Any:
    """The value, if a sheet can hold it; or else its text."""
    is_exact = True
    if isinstance(value, float):
        is_exact = math.isfinite(value)
    elif isinstance(value, int):
        is_exact = abs(value) < _MOST_EXACT
    elif isinstance(value, Decimal):
        is_exact = abs(value) < _MOST_EXACT and Decimal(repr(float(value))) == value
        return float(value) if is_exact else Spelt(f"{value:f}")
    elif isinstance(value, timedelta):
        is_exact = value.microseconds % 1000 == 0
    elif isinstance(value, date | time):
        is_exact = isinstance(value, time) or value.toordinal() >= _FIRST_DAY
        is_exact &= not isinstance(value, datetime | time) or (
            value.microsecond % 1000 == 0 and not value.tzinfo
        )
    return value if is_exact else Spelt(value)


class _Cells:
    """It makes openpyxl's cells, and remembers what they could not hold."""

    def __init__(self) -> None:
        from openpyxl.cell import WriteOnlyCell

        self._new = WriteOnlyCell
        self.spelt: list[str] = []
        self.has_returns = False

    def _text(self, value: str) -> str:
        if len(value) > LONGEST_TEXT:
            raise NfbenchError(f"a workbook's cell holds at most {LONGEST_TEXT:,} characters; write CSV")
        self.has_returns |= "\r" in value
        text = "\r".join(map(for_sheet, value.split("\r")))
        if text != value or isinstance(value, Spelt):
            self.spelt.append(text)
        return _LIKE_AN_ESCAPE.sub("_x005F_", text)

    def cell(self, sheet: Any, given: Any) -> Any:
        value = _held(getattr(given, "value", given))
        cell = self._new(sheet, None if isinstance(value, str | float) else value)
        # openpyxl would take a leading = for a formula, and write 16 digits where a float needs 17.
        if isinstance(value, str):
            cell._value, cell.data_type = self._text(value), "s"
        elif isinstance(value, float):
            cell._value, cell.data_type = repr(float(value)), "n"
        if hasattr(given, "number_format"):
            cell.number_format = given.number_format
        return cell


def _lay_out(sheet: Any, rows: list[list[Any]]) -> None:
    """Widths that fit, and a frozen header. A line of one cell runs on, and a table has none of those."""
    from openpyxl.utils import get_column_letter

    sample = [row for row in rows[1:_MEASURED_ROWS] if row[1:]]
    for k, heading in enumerate(rows[0]):
        texts = [cell for row in sample for cell in row[k : k + 1] if isinstance(cell, str)]
        longest = max([len(heading) + _FILTER_BUTTON, *map(len, texts)])
        sheet.column_dimensions[get_column_letter(k + 1)].width = min(longest, _WIDEST_COLUMN) + 2
    sheet.freeze_panes = "A2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if all(row[1:] for row in rows[:_MEASURED_ROWS]):
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"


def _with_returns_kept(workbook: bytes) -> bytes:
    """XML reads a bare carriage return as a line feed, and only some of openpyxl's writers allow for that."""
    source = zipfile.ZipFile(io.BytesIO(workbook))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            has_cells = name.startswith(("xl/worksheets/", "xl/sharedStrings"))
            target.writestr(
                name, source.read(name).replace(b"\r", b"&#13;") if has_cells else source.read(name)
            )
    return buffer.getvalue()


def to_workbook(sheets: Mapping[str, Iterable[Iterable[Any]]], styled: Container[str] = ()) -> bytes:
    """Each sheet's rows, by its title. A cell is a value, or one of openpyxl's from another workbook.

    The sheets that are `styled` are for reading, and get a bold header with filters.
    """
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book, maker = Workbook(write_only=True), _Cells()
    bold, at_left = Font("Calibri", 11, bold=True), Alignment("left")
    try:
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            if title in styled:
                _lay_out(sheet, rows := list(map(list, rows)))
            for count, row in enumerate(rows, 1):
                cells = [maker.cell(sheet, given) for given in row]
                if count > MOST_ROWS or len(cells) > MOST_COLUMNS:
                    raise NfbenchError(
                        f"a workbook holds at most {MOST_ROWS:,} × {MOST_COLUMNS:,} cells; write CSV"
                    )
                for cell in cells if title in styled else ():
                    if count == 1:
                        cell.font = bold
                    elif cell.data_type == "n" and cell.value is not None:
                        cell.alignment = at_left  # under its heading, and clear of the text beside it
                sheet.append(cells)
        book.save(buffer := io.BytesIO())
    except BaseException as error:
        # Left open, openpyxl's writers would each fail again, with a traceback, when they are collected.
        for writer in chain.from_iterable((one._rows, one._writer) for one in book.worksheets):
            with suppress(Exception):
                writer.close()
        if isinstance(error, OSError) or type(error).__name__ == "SerialisationError":  # That is lxml's.
            cause = getattr(error, "strerror", None) or error
            raise NfbenchError(f"cannot build the workbook in {tempfile.gettempdir()}: {cause}") from None
        raise
    if maker.spelt:
        values = f"{counted(len(maker.spelt), 'value')}, such as {excerpt(maker.spelt[0])}"
        log.warning("A sheet cannot hold %s, exactly; each went in as text.", values)
    return _with_returns_kept(buffer.getvalue()) if maker.has_returns else buffer.getvalue()
