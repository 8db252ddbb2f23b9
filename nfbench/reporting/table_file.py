"""Writing a table of data as text, a workbook or Parquet. Whatever reads it back gets the same values."""

import bz2
import gzip
import io
import lzma
import math
import tempfile
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import nullcontext, suppress
from datetime import timedelta
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from nfbench.errors import NfbenchError, excerpt, log
from nfbench.formats.arrow_arrays import from_texts, text_scalar
from nfbench.formats.escaping import for_sheet
from nfbench.formats.objects.arrow_tables import as_text
from nfbench.formats.reading import JsonObject, counted
from nfbench.runtime.files import replacing

KINDS = {
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".pq": "parquet",
}
_PACKERS: JsonObject = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
# What a spreadsheet would run: anything after =; and after + - or @, a name, a call, a link or a sum.
_FORMULA = r"(?s)^\s*(=.|[-+@]+\s*[\pL_$]|[-+@].*[(|!]|[-+][\d.\s]*[\d.]\s*[-+*/^&=<>]\s*\S)"
_ROWS_AT_ONCE = 50_000
MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits
_MEASURED_ROWS, _WIDEST_COLUMN = 500, 50  # for a column's width, in characters
_MOST_EXACT = 1e15  # A sheet would round a longer whole number.


def ending_of(path: Path) -> str:
    """In lower case, and apart from the compression's."""
    return (path.with_suffix("") if path.suffix.lower() in _PACKERS else path).suffix.lower()


def write_pieces(pieces: Iterable[bytes], path: Path) -> None:
    pack = _PACKERS.get(path.suffix.lower())
    with replacing(path) as file, pack(file, "wb") if pack else nullcontext(file) as stream:
        stream.writelines(pieces)


def _duration_text(count: int | None, unit: str) -> str | None:
    """As pandas writes and reads one."""
    if count is None:
        return None
    digits = {"s": 0, "ms": 3, "us": 6, "ns": 9}[unit]
    seconds, fraction = divmod(count, 10**digits)
    days, seconds = divmod(seconds, 86_400)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{days} days {'+' if days < 0 else ''}{clock}" + (f".{fraction:0{digits}}" if fraction else "")


def _decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """With plain values for a category's, and nulls for NaN."""
    if pa.types.is_dictionary(column.type):
        with suppress(pa.ArrowException):
            column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float32()) if column.type == pa.float16() else column
        return pc.if_else(pc.is_nan(column), pa.nulls(1, column.type)[0], column)
    return column


def _is_quantity(kind: pa.DataType) -> bool:
    kinds = pa.types
    tests = kinds.is_integer, kinds.is_floating, kinds.is_decimal, kinds.is_boolean, kinds.is_temporal
    return any(test(kind) for test in tests)


def _texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_duration(column.type):
        counts = column.cast(pa.int64()).to_pylist()
        return pa.chunked_array(
            [[_duration_text(count, column.type.unit) for count in counts]], pa.large_string()
        )
    if pa.types.is_nested(column.type):
        return pa.chunked_array(
            [[None if one is None else str(one) for one in column.to_pylist()]], pa.large_string()
        )
    texts = as_text(column).cast(pa.large_string())
    if pa.types.is_temporal(column.type):
        return pc.replace_substring_regex(texts, r"\.0+(Z|[-+]\d{4})?$", r"\1")
    return texts


def _as_text(header: list[list[str]], parts: Iterable[pa.Table], separator: str) -> Iterator[bytes]:
    guarded: list[str] = []

    def cells(column: pa.ChunkedArray) -> pa.ChunkedArray:
        texts = _texts(column := _decoded(column))
        if not _is_quantity(column.type):
            is_formula = pc.match_substring_regex(texts, _FORMULA)
            guarded.extend(texts.filter(is_formula).to_pylist())
            texts = pc.if_else(is_formula, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)
            # Some spreadsheets split at semicolons too.
            quoted = pc.replace_substring_regex(pc.replace_substring(texts, '"', '""'), "(?s)^(.*)$", r'"\1"')
            texts = pc.if_else(pc.match_substring_regex(texts, r'[,;"\t\r\n]|^\s|\s$'), quoted, texts)
        return texts.fill_null(text_scalar(""))

    heads = (
        [pa.table([from_texts(names) for names in zip(*header, strict=True)], header[0])] if header else []
    )
    for part in chain(heads, parts):
        for start in range(0, part.num_rows if part.num_columns else 0, _ROWS_AT_ONCE):
            columns = map(cells, part.slice(start, _ROWS_AT_ONCE).columns)
            lines = pc.binary_join_element_wise(*columns, text_scalar(separator))
            yield "".join((line or '""') + "\n" for line in lines.to_pylist()).encode()
    if guarded:
        log.warning(
            "Put an apostrophe before %s, such as %s, that a spreadsheet would run as a formula. "
            "A workbook or Parquet keeps such text as it is.",
            counted(len(guarded), "cell"),
            excerpt(guarded[0]),
        )


def _sheet_values(column: pa.ChunkedArray) -> list[Any]:
    """Values that a sheet can hold; others as text."""
    column = _decoded(column)
    kind = column.type
    if kind == pa.float32():  # 0.1 would become 0.10000000149.
        return column.cast(pa.string()).cast(pa.float64()).to_pylist()
    with suppress(pa.ArrowInvalid):  # It has nanoseconds.
        if pa.types.is_timestamp(kind) and kind.tz is None:
            return column.cast(pa.timestamp("us")).to_pylist()
        if pa.types.is_duration(kind):
            counts = column.cast(pa.duration("us")).cast(pa.int64()).to_pylist()
            return [None if count is None else timedelta(microseconds=count) for count in counts]
    is_plain = _is_quantity(kind) and not (pa.types.is_timestamp(kind) or pa.types.is_duration(kind))
    return (column if is_plain else _texts(column)).to_pylist()


def sheet_rows(parts: Iterable[pa.Table]) -> Iterator[Iterable[Any]]:
    for part in parts:
        yield from zip(*map(_sheet_values, part.columns), strict=True)


def write_table(
    header: list[list[str]], parts: Iterable[pa.Table], path: Path, kind: str, title: str
) -> None:
    """`parts` are runs of rows. Parquet takes its names from them, and the other kinds from `header`."""
    if kind == "parquet":
        import pyarrow.parquet

        pyarrow.parquet.write_table(pa.concat_tables(parts), buffer := io.BytesIO())
        write_pieces([buffer.getvalue()], path)
    elif kind == "xlsx":
        write_pieces([to_workbook({title: chain(header, sheet_rows(parts))})], path)
    else:
        write_pieces(_as_text(header, parts, "\t" if ending_of(path) in (".tsv", ".txt") else ","), path)


class Share(NamedTuple):
    """A cell that is shown in per cent."""

    value: float
    number_format: str = "0%"


def _lay_out(sheet: Any, rows: list[list[Any]]) -> None:
    """Widths that fit, and a frozen header. A line of one cell runs on, and a table has none of those."""
    from openpyxl.utils import get_column_letter

    sample = [row for row in rows[:_MEASURED_ROWS] if row[1:]]
    for k, heading in enumerate(rows[0]):
        longest = max(
            len(str(row[k]))
            for row in sample
            if isinstance(row[k : k + 1] and row[k], str) or row is sample[0]
        )
        width = (
            max(min(longest, _WIDEST_COLUMN), min(len(str(heading)), _WIDEST_COLUMN) + 3) + 2
        )  # It has a filter's button.
        sheet.column_dimensions[get_column_letter(k + 1)].width = width
    sheet.freeze_panes = "A2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if all(row[1:] for row in rows[:_MEASURED_ROWS]):
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"


def to_workbook(sheets: Mapping[str, Iterable[Iterable[Any]]], styled: Container[str] = ()) -> bytes:
    """Each sheet's rows, by its title. A cell is a value, or one of openpyxl's from another workbook.

    The sheets that are `styled` are for reading, and get a bold header with filters.
    """
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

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
    try:
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            if title in styled:
                _lay_out(sheet, rows := list(map(list, rows)))
            for count, row in enumerate(rows, 1):
                cells = list(map(as_cell, row))
                for cell in cells if count == 1 and title in styled else ():
                    cell.font = Font(bold=True)
                if count > MOST_ROWS or len(cells) > MOST_COLUMNS:
                    raise NfbenchError(
                        f"a workbook holds at most {MOST_ROWS:,} × {MOST_COLUMNS:,} cells; write CSV"
                    )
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
    return buffer.getvalue()
