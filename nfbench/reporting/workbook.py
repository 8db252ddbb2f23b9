"""Writing an Excel workbook in which text stays text."""

import io
import math
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from nfbench.errors import NfbenchError
from nfbench.reporting.escaping import for_sheet

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits
_MOST_EXACT = 1e15  # A sheet would round a longer whole number.


def to_workbook(rows: Iterable[Iterable[Any]], title: str) -> bytes:
    """A cell is a value, or one of openpyxl's from another workbook."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def as_cell(given: Any) -> Any:
        value = getattr(given, "value", given)
        if isinstance(value, int | float) and not isinstance(value, bool) and not abs(value) < _MOST_EXACT:
            value = value if isinstance(value, float) and math.isfinite(value) else str(value)
        if isinstance(value, str) and len(value) > LONGEST_TEXT:
            raise NfbenchError(f"a workbook's cell holds at most {LONGEST_TEXT:,} characters; write CSV")
        cell = WriteOnlyCell(sheet, for_sheet(value) if isinstance(value, str) else value)
        if isinstance(value, str):
            cell.data_type = "s"  # openpyxl takes whatever starts with = for a formula.
        if hasattr(given, "number_format"):
            cell.number_format = given.number_format
        return cell

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    try:
        for count, row in enumerate(rows, 1):
            cells = list(map(as_cell, row))
            if count > MOST_ROWS or len(cells) > MOST_COLUMNS:
                raise NfbenchError(
                    f"a workbook holds at most {MOST_ROWS:,} × {MOST_COLUMNS:,} cells; write CSV"
                )
            sheet.append(cells)
        book.save(buffer := io.BytesIO())
    except BaseException as error:
        # Left open, openpyxl's writers would each fail again, with a traceback, when they are collected.
        for writer in (sheet._rows, sheet._writer):
            with suppress(Exception):
                writer.close()
        if isinstance(error, OSError) or type(error).__name__ == "SerialisationError":  # That is lxml's.
            cause = getattr(error, "strerror", None) or error
            raise NfbenchError(f"cannot build the workbook in {tempfile.gettempdir()}: {cause}") from None
        raise
    return buffer.getvalue()
