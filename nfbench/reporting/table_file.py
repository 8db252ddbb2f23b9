"""Writing a table of data as text, a workbook or Parquet. Whatever reads it back gets the same values."""

import bz2
import gzip
import io
import itertools
import lzma
from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from datetime import datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from nfbench.errors import excerpt, log
from nfbench.formats.arrow_arrays import from_texts, text_scalar
from nfbench.formats.objects.arrow_text import TEXT, TICKS_A_SECOND, as_text, counts_of, with_periods_shown
from nfbench.formats.reading import JsonObject, counted
from nfbench.reporting.table import Table
from nfbench.reporting.workbook import Spelt, to_workbook
from nfbench.runtime.files import replacing

KINDS = {
    ".csv": "text",
    ".tsv": "text",
    ".txt": "text",
    ".xlsx": "xlsx",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".md": "markdown",
    ".tex": "latex",
}
_PACKERS: JsonObject = {".gz": gzip.GzipFile, ".bz2": bz2.BZ2File, ".xz": lzma.LZMAFile}
# What a spreadsheet would run: anything after =; and after + - or @, a name, a call, a link or a sum.
_FORMULA = r"(?s)^\s*(=.|[-+@]+\s*[\pL_$]|[-+@].*[(|!]|[-+][\d.\s]*[\d.]\s*[-+*/^&=<>]\s*\S)"
_ROWS_AT_ONCE = 50_000
# A sheet's dates, in milliseconds from 1970: from 1900 to 9999.
_SHEET_DATES = range(-2_208_988_800_000, 253_402_300_800_000)
_SHEET_DURATIONS = range(-(10**12), 10**12)  # some thirty years; a longer one can come back a second out


def ending_of(path: Path) -> str:
    """In lower case, and apart from the compression's."""
    return (path.with_suffix("") if path.suffix.lower() in _PACKERS else path).suffix.lower()


def write_pieces(pieces: Iterable[bytes], path: Path) -> None:
    def packed(file: BinaryIO) -> Any:
        pack = _PACKERS.get(path.suffix.lower())
        if pack is gzip.GzipFile:  # It records a name, which would be the scratch file's.
            return pack(path.name, "wb", fileobj=file)
        return pack(file, "wb") if pack else nullcontext(file)

    with replacing(path) as file, packed(file) as stream:
        stream.writelines(pieces)


def _duration_text(ticks: int | None, unit: str) -> str | None:
    """As pandas writes and reads one."""
    if ticks is None:
        return None
    digits = {"s": 0, "ms": 3, "us": 6, "ns": 9}[unit]
    seconds, fraction = divmod(ticks, 10**digits)
    days, seconds = divmod(seconds, 86_400)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{days} days {'+' if days < 0 else ''}{clock}" + (f".{fraction:0{digits}}" if fraction else "")


def _decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """With plain values for a category's, and nulls for NaN."""
    if pa.types.is_dictionary(column.type):
        with suppress(pa.ArrowException):
            column = column.cast(column.type.value_type)
    if pa.types.is_run_end_encoded(column.type):
        column = pc.run_end_decode(column)
    if pa.types.is_floating(column.type):
        column = column.cast(pa.float32()) if column.type == pa.float16() else column
        return pc.if_else(pc.is_nan(column), pa.nulls(1, column.type)[0], column)
    return column


def _is_quantity(kind: pa.DataType) -> bool:
    kinds = pa.types
    tests = kinds.is_integer, kinds.is_floating, kinds.is_decimal, kinds.is_boolean, kinds.is_temporal
    return any(test(kind) for test in tests) and not pa.types.is_interval(kind)


def _is_spelt(kind: pa.DataType) -> bool:
    """Whether its text only describes its values, as for bytes and lists."""
    return not (_is_quantity(kind) or kind in (*TEXT, pa.string_view(), pa.null()))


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
    if _is_quantity(column.type) and pa.types.is_temporal(column.type):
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


def _sheet_times(column: pa.ChunkedArray) -> list[Any]:
    """Python's own, where they are whole milliseconds and within a sheet's years."""
    kind = column.type
    per_second = TICKS_A_SECOND[getattr(kind, "unit", "ms")]

    def value(count: int, text: str) -> Any:
        milliseconds, rest = (
            (86_400_000 * count, 0) if kind == pa.date32() else divmod(1000 * count, per_second)
        )
        if rest or milliseconds not in (_SHEET_DURATIONS if pa.types.is_duration(kind) else _SHEET_DATES):
            return Spelt(text)
        moment = datetime(1970, 1, 1) + (span := timedelta(milliseconds=milliseconds))
        if pa.types.is_duration(kind):
            return span
        return (
            moment.date() if pa.types.is_date(kind) else moment.time() if pa.types.is_time(kind) else moment
        )

    cells = zip(counts_of(column).to_pylist(), _texts(column).to_pylist(), strict=True)
    return [None if count is None else value(count, text) for count, text in cells]


def _sheet_values(column: pa.ChunkedArray) -> list[Any]:
    kind = (column := _decoded(column)).type
    if kind == pa.float32():  # 0.1 would become 0.10000000149.
        return column.cast(pa.string()).cast(pa.float64()).to_pylist()
    if _is_spelt(kind) or getattr(kind, "tz", None):
        return [None if text is None else Spelt(text) for text in _texts(column).to_pylist()]
    return _sheet_times(column) if pa.types.is_temporal(kind) else column.to_pylist()


def sheet_rows(parts: Iterable[pa.Table]) -> Iterator[Iterable[Any]]:
    for part in parts:
        yield from zip(*map(_sheet_values, part.columns), strict=True)


def _warn_of_spelling(names: list[str], holder: str) -> None:
    if names:
        columns = f"{counted(len(names), 'column')}, such as {excerpt(names[0])}"
        log.warning("%s cannot hold the values of %s; each went in as text.", holder, columns)


def _distinct(names: list[str]) -> list[str]:
    """As pandas numbers them.

    >>> _distinct(["a", "a", "a.1"])
    ['a', 'a.2', 'a.1']
    """
    found, used = list[str](), set(names)
    for name in names:
        if name in found:
            used.add(name := next(one for k in itertools.count(1) if (one := f"{name}.{k}") not in used))
        found.append(name)
    return found


def _as_parquet(table: pa.Table) -> bytes:
    import pyarrow.parquet

    def written(table: pa.Table) -> bytes:
        pyarrow.parquet.write_table(table, buffer := io.BytesIO())
        return buffer.getvalue()

    if len(set(table.column_names)) < table.num_columns:
        names = _distinct(table.column_names)
        example = next(new for old, new in zip(table.column_names, names, strict=True) if old != new)
        log.warning(
            "Parquet's columns need distinct names, so repeats were numbered, as in %s.", excerpt(example)
        )
        table = table.rename_columns(names)
    with suppress(pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return written(table)
    spelt = []
    for k, name in enumerate(table.column_names):
        try:
            written(table.select([k]))
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            table = table.set_column(k, name, _texts(_decoded(table.column(k))))
            spelt.append(name)
    _warn_of_spelling(spelt, "Parquet")
    return written(table)


def write_markup(header: list[list[str]], rows: Iterable[list[str]], path: Path, kind: str) -> None:
    """Markdown or LaTeX."""
    lines = list(rows)
    heads = list(zip(*header, strict=True)) or [("",)] * max(map(len, lines), default=0)
    write_pieces([Table(heads, lines).render(kind).encode()], path)


def write_table(
    header: list[list[str]], parts: Iterable[pa.Table], path: Path, kind: str, title: str
) -> None:
    """`parts` are runs of rows. Parquet takes its names from them, and the other kinds from `header`."""
    if kind == "parquet":
        write_pieces([_as_parquet(pa.concat_tables(parts))], path)
        return
    parts = map(with_periods_shown, parts)
    if kind == "xlsx":
        write_pieces([to_workbook({title: chain(header, sheet_rows(parts))})], path)
        return
    first = list(islice(parts, 1))
    fields = first[0].schema if first else []
    _warn_of_spelling(
        [one.name for one in fields if _is_spelt(_decoded(pa.chunked_array([], one.type)).type)],
        "A text file",
    )
    parts = chain(first, parts)
    if kind == "text":
        write_pieces(_as_text(header, parts, "\t" if ending_of(path) in (".tsv", ".txt") else ","), path)
    else:
        texts = ([_texts(_decoded(column)).to_pylist() for column in part.columns] for part in parts)
        write_markup(
            header,
            ([cell or "" for cell in row] for own in texts for row in zip(*own, strict=True)),
            path,
            kind,
        )
