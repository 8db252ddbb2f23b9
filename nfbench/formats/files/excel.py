"""Excel workbooks."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from nfbench.formats.files.variables import choose
from nfbench.formats.grid.base import Content, ListGrid, Row, trimmed
from nfbench.formats.grid.cells import PADDING
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.archive import is_zip, open_zip, parsed_by_library
from nfbench.formats.unpack.source import Source

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell as SheetCell
    from openpyxl.worksheet.worksheet import Worksheet

_NOTES = re.compile(
    r"(?i).*\b(read ?me|notes?|about|legend|info(rmation)?|meta ?data|description|instructions?|cover"
    r"|licen[cs]e|codebook|dictionary|changelog|contents|citation)\b.*"
)
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")
_ESCAPE = re.compile("_x((?![dD][89a-fA-F])[0-9A-Fa-f]{4})_")
_CHUNK = 1 << 20


def recognises(source: Source) -> bool:
    try:
        return (
            is_zip(source.data) and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(source.data)).namelist()
        )
    except Exception:
        return False  # Reading it as an archive says what is wrong.


def _has_formulas(archive: zipfile.ZipFile, reading: Reading) -> bool:
    """Also refuses XML entities, which no spreadsheet program writes."""
    found = False
    for name in archive.namelist():
        with archive.open(name) as stream:
            chunk = stream.read(_CHUNK)
            if b"<!ENTITY" in chunk.replace(b"\0", b"") and name.endswith((".xml", ".rels")):
                raise reading.error("XML entities are refused, since they can expand without limit")
            while chunk[8:] and name.startswith("xl/worksheets/") and not found:
                found = _FORMULA.search(chunk) is not None
                chunk = chunk[-8:] + stream.read(_CHUNK)
    return found


def _cells(sheet: Worksheet) -> Iterator[tuple[SheetCell, ...]]:
    sheet.reset_dimensions()  # The declared ones are often wrong.
    return sheet.iter_rows()


def _check_formulas(sheet: Worksheet, with_formulas: Worksheet, reading: Reading) -> None:
    """A program that writes formulas does not work them out. It stores nothing, or 0."""
    results = [
        (formula.coordinate, cell)
        for cells, formulas in zip(_cells(sheet), _cells(with_formulas), strict=True)
        for cell, formula in zip(cells, formulas, strict=True)
        if formula.data_type == "f"
    ]
    advice = "open the workbook in a spreadsheet program and save it again"
    for place, cell in results:
        if cell.value is None and cell.data_type != "str":
            raise reading.error(f"the formula in {place} has no stored value; {advice}")
    if results and all(cell.value == 0 for _, cell in results):
        reading.warn(f"every formula, first in {results[0][0]}, is stored as 0; if that is wrong, {advice}.")


def _data_sheets(book: Workbook) -> list[str]:
    """The sheets with content, without those of notes if any other is left."""
    starts = {
        sheet.title: [sum(cell.value is not None for cell in row) for row in islice(_cells(sheet), 1000)]
        for sheet in book.worksheets
    }
    used = [title for title, filled in starts.items() if any(filled)]
    grids = [title for title in used if sum(count > 1 for count in starts[title]) > 1] or used
    return [title for title in grids if not _NOTES.fullmatch(title.replace("_", " "))] or grids


def sheet_titles(source: Source, reading: Reading) -> list[str]:
    from openpyxl import load_workbook

    with parsed_by_library("workbook", reading):
        _has_formulas(open_zip(source.data, reading), reading)  # for its refusal of XML entities
        return load_workbook(io.BytesIO(source.data), read_only=True).sheetnames


def _open_sheet(source: Source, reading: Reading) -> Worksheet:
    """The sheet to read, with stored values in place of formulas."""
    from openpyxl import load_workbook

    has_formulas = _has_formulas(open_zip(source.data, reading), reading)
    book = load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    title = choose("sheet", book.sheetnames, _data_sheets(book), reading)
    others = [
        sheet.title for sheet in book.worksheets if sheet.title != title and any(islice(_cells(sheet), 50))
    ]
    if others and reading.options.sheet is None:
        listed = ", ".join(map(repr, others[:5]))
        if all(_NOTES.fullmatch(other.replace("_", " ")) for other in others):
            reading.note(f"sheet {title!r}; {listed} left out")
        else:
            reading.warn(f"read the sheet {title!r}, and took {listed} for notes.")
    if has_formulas:
        _check_formulas(book[title], load_workbook(io.BytesIO(source.data), read_only=True)[title], reading)
    _read_texts_as_written(book[title], open_zip(source.data, reading))
    return book[title]


def _read_texts_as_written(sheet: Worksheet, archive: zipfile.ZipFile) -> None:
    """openpyxl deletes x005F_ from shared texts, after which the text _x000D_ would pass for an escape."""
    from openpyxl.cell.text import Text
    from openpyxl.xml.functions import fromstring

    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml") and b"x005F_" in (content := archive.read(name)):
            sheet._shared_strings = [
                Text.from_tree(node).content for node in fromstring(content) if node.tag.endswith("}si")
            ]


def _unescape(cells: list[list[SheetCell]]) -> None:
    """_xHHHH_ stands for a character, such as a carriage return."""
    for row in cells:
        for cell in row:
            if isinstance(cell.value, str) and "_x" in cell.value:
                cell._value = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), cell.value)


def shown(cell: SheetCell) -> str:
    """The cell's text as the user sees it: 7 under the format 000 is 007."""
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if type(value) is int and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else str(value).strip(PADDING)


def typed_value(cell: SheetCell) -> object:
    """Its value, but 7 shown as 007 is a code. None if there is no cell."""
    if cell is None:
        return None
    return shown(cell) if set(cell.number_format) == {"0"} and len(cell.number_format) > 1 else cell.value


def _fill_merged(cells: list[list[SheetCell]], sheet: Worksheet) -> None:
    """A merged cell holds for each of its rows. Across columns only a number does: text is a heading."""
    from openpyxl.cell.read_only import EMPTY_CELL
    from openpyxl.utils import range_boundaries

    # openpyxl lists merged cells only if it holds the whole workbook in memory.
    with sheet._get_source() as stream:
        ranges = _MERGED.findall(stream.read())
    width = max(map(len, cells), default=0)
    for left, top, right, bottom in (range_boundaries(found.decode()) for found in ranges):
        if not (0 < top <= len(cells) and left <= len(cells[top - 1])):
            continue
        cell = cells[top - 1][left - 1]
        right = min(right, width) if isinstance(cell.value, int | float) else left
        is_heading = top < bottom and all(one.value is None for row in cells[top:bottom] for one in row)
        for row in cells[top - 1 : top if is_heading else bottom]:
            row += [EMPTY_CELL] * (right - len(row))
            row[left - 1 : right] = [cell] * (right - left + 1)


class SheetGrid(ListGrid):
    """A sheet, without the empty columns to its left. A formula is its stored value."""

    def __init__(self, source: Source, reading: Reading) -> None:
        reading.facts["format"] = "xlsx"
        with parsed_by_library("workbook", reading):
            sheet = _open_sheet(source, reading)
            self.title = sheet.title
            self._cells = list(map(list, _cells(sheet)))
            reading.check_size(0, 0, len(self._cells) * max(map(len, self._cells), default=0))
            _unescape(self._cells)
            _fill_merged(self._cells, sheet)
            lines = [trimmed(list(map(shown, cells))) for cells in self._cells]
        used = {line: cells for line, cells in enumerate(lines, 1) if cells}
        wide = [cells for cells in used.values() if len(cells) - cells.count("") > 1] or list(used.values())
        self._margin = min((next(k for k, cell in enumerate(cells) if cell) for cells in wide), default=0)
        width = max(map(len, used.values()), default=0)
        rows = []
        for line in range(min(used, default=1), max(used, default=0) + 1):
            cells = lines[line - 1]
            # A title may stand in the margin, beside no row of the table.
            cells = list(filter(None, cells)) if any(cells[: self._margin]) else cells[self._margin :]
            # A sheet has no comment syntax, but a note alone in its row is meant as one.
            mark = cells[0][0] + " " if len(cells) == 1 and cells[0][0] in reading.options.comments else ""
            rows.append(Row(line, cells + [""] * (width - self._margin - len(cells)), 0, mark))
        super().__init__(rows, reading)

    def cell(self, row: Row, k: int) -> SheetCell:
        """openpyxl's; None if it holds nothing."""
        cells = self._cells[row.line - 1]
        k = self._margin + k
        return cells[k] if k < len(cells) and cells[k].value is not None else None


def read(source: Source, reading: Reading) -> Content:
    return SheetGrid(source, reading)
