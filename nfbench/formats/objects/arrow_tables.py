"""Arrow's columns: those of Parquet, polars and parsed text. Nothing here needs pandas."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nfbench.formats.arrow_arrays import from_numpy, from_texts, text_scalar, to_numpy, with_nulls
from nfbench.formats.edges import Side, renumber_by_appearance
from nfbench.formats.grid.base import Columns
from nfbench.formats.grid.cells import CellReader, Kind, kind_of
from nfbench.formats.grid.frame import Frame
from nfbench.formats.labels import ArrowLabels
from nfbench.formats.objects.arrow_text import TEXT, as_text, is_list, with_periods_shown
from nfbench.formats.reading import JsonObject
from nfbench.graph import Label

_NUMERIC = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal)
# Codes, phone numbers, amounts with a unit, and the words for 1 and 0 would lose something as numbers.
_NO_QUANTITY = r"(?i)^\s*(-?0\d|\+|-?\d{19,}$|(true|false|yes|no|x)\s*$)|[%$€£]|\d [a-z]"
_ROUNDED = r"^-?\d{16}"  # A float would not keep all the digits of so long a whole part.
_PLAIN_NUMBER = r"^-?(\d+({0}\d*)?|{0}\d+)([eE][-+]?\d+)?$"


def joined(columns: Iterable[pa.ChunkedArray]) -> pa.ChunkedArray:
    """One after the other, without a copy."""
    columns = list(columns)
    return pa.chunked_array([chunk for column in columns for chunk in column.chunks], columns[0].type)


def is_blank(texts: pa.ChunkedArray) -> np.ndarray:
    return to_numpy(pc.binary_length(texts), null=-1) == 0


def _side_of_integers(texts: pa.ChunkedArray) -> Side | None:
    """Labels such as 17 or user17 need little or no hashing, and turn back into the same text."""
    if not (found := re.fullmatch(r"([A-Za-z_:-]*)[0-9]+", texts[0].as_py())):
        return None
    prefix = found[1]
    numbers, filled = np.empty(len(texts), np.int32), 0
    for chunk in filter(len, texts.chunks):  # One at a time, they stay in the cache and take no more memory.
        digits = pc.binary_replace_slice(chunk, 0, len(prefix), "") if prefix else chunk
        if (prefix and not pc.all(pc.starts_with(chunk, prefix)).as_py()) or not pc.all(
            pc.ascii_is_decimal(digits)
        ).as_py():
            return None
        lengths = pc.binary_length(digits)
        zero_first = pc.starts_with(digits, "0")
        is_padded = zero_first.true_count and pc.max(lengths.filter(zero_first)).as_py() > 1
        if is_padded or (longest := pc.max(lengths).as_py()) > 18:
            return None
        if longest >= 10:
            numbers = numbers.astype(np.int64, copy=False)
        numbers[filled : filled + len(chunk)] = to_numpy(digits.cast(pa.from_numpy_dtype(numbers.dtype)))
        filled += len(chunk)
    if (largest := int(numbers.max())) < min(len(numbers), 2**31):
        codes = numbers.astype(np.int32, copy=False)
        distinct = from_numpy(renumber_by_appearance(codes, largest + 1))
    else:
        codes, distinct = _encoded(pa.chunked_array([from_numpy(numbers)]))
    return Side(codes, ArrowLabels(pc.binary_replace_slice(distinct.cast(pa.string()), 0, 0, prefix)))


def _encoded(column: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    chunks = column.dictionary_encode().chunks
    return np.concatenate([to_numpy(chunk.indices) for chunk in chunks]), chunks[-1].dictionary


def side_of_texts(texts: pa.ChunkedArray) -> Side:
    if not len(texts):
        return Side.of(())
    if numbered := _side_of_integers(texts):
        return numbered
    codes, distinct = _encoded(texts)
    return Side(codes, ArrowLabels(distinct))


def _plain_numbers(texts: pa.ChunkedArray, mark: str) -> np.ndarray | None:
    """If all are plain and finite. Whole ones are read twice as fast."""
    is_whole = pc.all(pc.ascii_is_decimal(texts)).as_py()
    for kind in [pa.int32()] * bool(is_whole) + [pa.float64()] * (mark == "."):
        with suppress(pa.ArrowInvalid):
            values = to_numpy(texts.cast(kind))
            return values.astype(float, copy=False) if is_whole or np.isfinite(values).all() else None
    return None


def _as_floats(texts: pa.ChunkedArray, reader: CellReader) -> np.ndarray:
    """Arrow converts the plain numbers. The reader gets each distinct cell of the rest."""
    mark = reader.decimal or "."
    is_filled = ~is_blank(texts)
    blanks = len(texts) - int(np.count_nonzero(is_filled))
    if (plain := _plain_numbers(texts.filter(from_numpy(is_filled)) if blanks else texts, mark)) is not None:
        if not blanks:
            return reader.without_own_numbers(plain)
        values = np.full(len(texts), reader.value("", blanks), float)
        values[is_filled] = reader.without_own_numbers(plain)
        return values
    spelt = pc.replace_substring(texts, ",", ".") if mark == "," else texts
    is_plain = pc.match_substring_regex(texts, _PLAIN_NUMBER.format(re.escape(mark)))
    values = np.empty(len(texts))
    plain = to_numpy(is_plain)
    values[plain] = reader.without_own_numbers(to_numpy(spelt.filter(is_plain).cast(pa.float64())))
    if not plain.all():
        codes, distinct = _encoded(texts.filter(pc.invert(is_plain)))
        values[~plain] = reader.values(distinct.to_pylist(), codes)
    return values


class ArrowColumns(Columns):
    """Numbers as labels may be made text, as they are from any other file."""

    def __init__(
        self, columns: Sequence[pa.ChunkedArray] | Mapping[int, pa.ChunkedArray], labels_as_text: bool = True
    ) -> None:
        self.columns = dict(columns if isinstance(columns, Mapping) else enumerate(columns))
        self.length = len(next(iter(self.columns.values()), ()))
        self.labels_as_text = labels_as_text

    def release(self) -> None:
        self.columns = {}
        pa.default_memory_pool().release_unused()

    def is_numeric(self, k: int) -> bool:
        kind = self.columns[k].type
        return kind not in TEXT and any(is_kind(kind) for is_kind in _NUMERIC)

    def side(self, k: int) -> Side:
        column = self.columns[k]
        if is_list(column.type):
            cells = (as_text(column) if self.labels_as_text else column).to_pylist()
            return Side.of(tuple("" if one is None else one for one in cell or ()) for cell in cells)
        if not self.labels_as_text and (self.is_numeric(k) or pa.types.is_date(column.type)):
            return Side.of("" if cell is None or cell != cell else cell for cell in column.to_pylist())
        texts = as_text(column)
        side = side_of_texts(texts.fill_null(text_scalar("", texts.type)) if texts.null_count else texts)
        if self.is_numeric(k) and "nan" in side.labels:
            return side.renamed("" if one == "nan" else one for one in side.labels)
        return side

    def stored_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        values = np.array([to_numpy(self.columns[k].cast(pa.float64(), safe=False)) for k in columns]).T
        nulls = sum(self.columns[k].null_count for k in columns)
        reader.count_gaps("null", nulls)
        reader.count_gaps("NaN", int(np.count_nonzero(np.isnan(values))) - nulls)
        return values

    def parsed_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        parts = [self.columns[k] for k in columns]
        if any(part.type != pa.string() or part.null_count for part in parts):
            return super().parsed_numbers(columns, reader)
        return _as_floats(joined(parts), reader).reshape(len(columns), self.length).T

    def text_gaps(self, k: int, reader: CellReader) -> np.ndarray:
        column = self.columns[k]
        is_null = to_numpy(column.is_null())
        reader.count_gaps("null", column.null_count)
        kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
        if kind not in (*TEXT, pa.string_view()):
            return is_null
        texts = pc.utf8_trim_whitespace(as_text(column))
        markers = set(reader.text_markers)
        if reader.own_numbers:
            numbers = texts.filter(pc.match_substring_regex(texts, r"^[-+−]?[\d.,]+$"))
            markers.update(filter(reader.is_text_gap, numbers.unique().to_pylist()))
        is_marker = pc.is_in(texts, from_texts(sorted(markers), texts.type))
        for found in pc.value_counts(texts.filter(is_marker)).to_pylist():
            reader.count_gaps(found["values"], found["counts"])
        return is_null | to_numpy(is_marker)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    is_coded = pa.types.is_dictionary(column.type) and not pa.types.is_string_view(column.type.value_type)
    return column.cast(column.type.value_type) if is_coded else column


class ArrowFrame(ArrowColumns, Frame):
    def __init__(
        self,
        columns: Sequence[pa.ChunkedArray],
        names: list[Label],
        levels: int = 0,
        labels_as_text: bool = False,
    ) -> None:
        super().__init__(columns, labels_as_text)
        self.names, self.levels = names, levels

    @classmethod
    def of(cls, table: pa.Table, labels_as_text: bool = False) -> ArrowFrame:
        """With the index that pandas has left in the table's metadata."""
        table = with_periods_shown(with_stored_index(table))
        index = index_columns(table)
        order = index + [k for k in range(table.num_columns) if k not in index]
        names = [table.field(k).name for k in order]
        names[: len(index)] = [
            None if name.startswith("__index_level") else name for name in names[: len(index)]
        ]
        return cls([_plain(table.column(k)) for k in order], names, len(index), labels_as_text)

    def part(self, rows: slice, first_column: int = 0) -> ArrowFrame:
        columns = [column[rows] for column in list(self.columns.values())[first_column:]]
        part = ArrowFrame(columns, self.names[first_column:], self.levels - first_column, self.labels_as_text)
        part.length = len(range(self.length)[rows])
        return part

    def cells(self, start: int, stop: int) -> list[list[Any]]:
        columns = [
            (column[start:stop] if self.is_numeric(k) else as_text(column[start:stop])).to_pylist()
            for k, column in self.columns.items()
        ]
        return list(map(list, zip(*columns, strict=True)))


def _pandas_metadata(table: pa.Table) -> JsonObject:
    return json.loads((table.schema.metadata or {}).get(b"pandas", "{}"))


def index_columns(table: pa.Table) -> list[int]:
    stored = _pandas_metadata(table).get("index_columns", [])
    return [table.column_names.index(name) for name in stored if name in table.column_names]


def with_stored_index(table: pa.Table, even_if_plain: bool = False) -> pa.Table:
    """pandas stores evenly spaced ids as a range. Unless they only count the rows, they become a column."""
    about = _pandas_metadata(table)
    index = about.get("index_columns", [])
    if len(index) != 1 or not isinstance(index[0], dict):
        return table
    numbers = range(index[0]["start"], index[0]["stop"], index[0]["step"])
    name = index[0]["name"]
    if len(numbers) != table.num_rows or (
        name is None and numbers == range(len(numbers)) and not even_if_plain
    ):
        return table
    field = "__index_level_0__" if name is None or str(name) in table.column_names else str(name)
    about["index_columns"] = [field]
    described = {
        "name": name,
        "field_name": field,
        "pandas_type": "int64",
        "numpy_type": "int64",
        "metadata": None,
    }
    about.setdefault("columns", []).append(described)
    table = table.append_column(field, [from_numpy(np.arange(numbers.start, numbers.stop, numbers.step))])
    return table.replace_schema_metadata(table.schema.metadata | {b"pandas": json.dumps(about)})


def without_stale_metadata(table: pa.Table, dropped: set[str]) -> pa.Table:
    """Spark, Avro and R keep a schema of their own there, and trust it over the columns. pandas does not."""
    marked = [mark + name + mark for name in dropped for mark in '"\n'] + [
        json.dumps(name) for name in dropped
    ]
    metadata = {
        key: value
        for key, value in (table.schema.metadata or {}).items()
        if key == b"pandas" or not any(name.encode() in value for name in marked)
    }
    return table.replace_schema_metadata(metadata or None)


def take_rows(column: pa.ChunkedArray, rows: np.ndarray) -> pa.ChunkedArray:
    try:
        return column.take(from_numpy(rows))
    except pa.ArrowNotImplementedError:  # as for string_view; runs of rows can always be sliced
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
        parts = [part for run in runs for part in column.slice(run[0], len(run)).chunks]
        return pa.chunked_array(parts, column.type).combine_chunks()


def from_values(values: list[Any], reader: CellReader) -> pa.Array:
    """Markers among other types become nulls. Values that are still of several types become text."""
    if not all(value is None or isinstance(value, str) for value in values):
        values = [None if isinstance(value, str) and reader.is_gap(value) else value for value in values]
    kinds = {float if type(value) is int else type(value) for value in values} - {type(None)}
    return pa.array([None if value is None else str(value) for value in values] if len(kinds) > 1 else values)


def _any_matches(texts: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def typed(columns: Columns, k: int, rows: np.ndarray, reader: CellReader) -> pa.ChunkedArray:
    """These rows of a column of text: as numbers, if all are numbers or gaps and none is a code like 007."""
    if isinstance(columns, ArrowColumns):
        column = columns.columns[k]
    else:
        side = columns.side(k)
        column = pa.chunked_array([from_texts(map(str, side.labels)).take(from_numpy(side.codes))])
    texts = take_rows(column, rows)
    parser = reader.afresh()
    as_texts = with_nulls(texts, blanks) if (blanks := is_blank(texts)).any() else texts
    starts_with_words = any(
        kind_of(cell) in (Kind.TEXT, Kind.DATE) and not reader.is_gap(cell) for cell in texts[:5].to_pylist()
    )
    if starts_with_words or _any_matches(column, _NO_QUANTITY):
        return as_texts
    if blanks.all():
        return pa.chunked_array([pa.nulls(len(texts))])
    texts = pc.utf8_trim_whitespace(texts)
    is_gap = np.isnan(values := _as_floats(texts, parser))
    if parser.words or is_gap.all():
        return as_texts
    is_whole = not (values[~is_gap] % 1).any()
    if is_whole and (to_numpy(pc.match_substring_regex(texts, r"^-?\d+$")) | is_gap).all():
        return with_nulls(texts, is_gap).cast(pa.int64())  # Floats would round long ones.
    if _any_matches(texts, _ROUNDED):
        return as_texts
    return pa.chunked_array([with_nulls(from_numpy(values), is_gap)])
