"""The text of Arrow's values. Every type has one, though Arrow cannot cast them all."""

from __future__ import annotations

import json
import uuid
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nfbench.formats.arrow_arrays import to_numpy

TEXT = (pa.string(), pa.large_string())
TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_CASTABLE_DAYS = 10_000_000  # from 1970; past the year 32767, Arrow prints "out of range"


def is_list(kind: pa.DataType) -> bool:
    return hasattr(kind, "value_field") and not pa.types.is_map(kind)


def _texts(values: Any) -> pa.ChunkedArray:
    return pa.chunked_array([list(values)], pa.large_string())


def counts_of(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The days or ticks by which dates, times and durations are stored."""
    return column.cast(pa.int32() if column.type.bit_width == 32 else pa.int64()).cast(pa.int64())


def _bytes_as_text(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return str(uuid.UUID(bytes=value)) if len(value) == 16 else value.hex()


def _far_dates(column: pa.ChunkedArray) -> pa.ChunkedArray | None:
    kind = column.type
    unit: Any = kind.unit if pa.types.is_timestamp(kind) else "D" if kind == pa.date32() else "ms"
    counts = counts_of(column)
    days = to_numpy(counts, null=0) / (1 if unit == "D" else 86_400 * TICKS_A_SECOND[unit])
    if not (abs(days) > _CASTABLE_DAYS).any():
        return None
    zone = "Z" if getattr(kind, "tz", None) else ""
    return _texts(None if one is None else f"{np.datetime64(one, unit)}{zone}" for one in counts.to_pylist())


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A list becomes a list of texts."""
    kind = column.type
    if kind in TEXT:
        return column
    if is_list(kind):
        try:
            return column.cast(pa.large_list(pa.large_string()))
        except pa.ArrowException:
            texts: list[Any] = [cell and list(map(str, cell)) for cell in column.to_pylist()]
            return pa.chunked_array([texts], pa.large_list(pa.large_string()))
    if (pa.types.is_timestamp(kind) or pa.types.is_date(kind)) and (far := _far_dates(column)) is not None:
        return far
    if isinstance(kind, pa.BaseExtensionType):
        column = pa.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type)
    is_uuid = getattr(kind, "extension_name", "") == "arrow.uuid"
    with suppress(pa.ArrowException):
        if not is_uuid:
            return column.cast(pa.large_string())
    if pa.types.is_timestamp(kind):  # Without a database of time zones, Arrow can print a time only in UTC.
        return pc.replace_substring_regex(
            column.cast(pa.timestamp(kind.unit)).cast(pa.large_string()), "(.)$", r"\1Z"
        )
    spell = (lambda value: str(uuid.UUID(bytes=value))) if is_uuid else _bytes_as_text
    return _texts(
        spell(cell) if isinstance(cell, bytes) else None if cell is None else str(cell)
        for cell in column.to_pylist()
    )


def period_text(ordinal: int, frequency: str) -> str:
    """As pandas prints its periods, which it counts from 1970.

    >>> period_text(600, "M"), period_text(201, "Q-DEC"), period_text(50, "Y-DEC")
    ('2020-01', '2020Q2', '2020')
    """
    unit = frequency.partition("-")[0]
    if unit == "Q":
        return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
    if unit in ("Y", "A", "M", "D"):
        return str(np.datetime64(ordinal, unit.replace("A", "Y")))  # type: ignore[call-overload]
    try:
        import pandas as pd
    except ImportError:
        return f"period {ordinal} of {frequency}"
    return str(pd.Period(ordinal=ordinal, freq=frequency))


def shown_by_pandas(column: pa.ChunkedArray, field: pa.Field) -> pa.ChunkedArray | None:
    """The text of a column of pandas' periods or intervals, which are stored as bare numbers."""
    marks = field.metadata or {}
    name, about = marks.get(b"ARROW:extension:name", b"").decode(), marks.get(b"ARROW:extension:metadata")
    if isinstance(kind := field.type, pa.ExtensionType):  # It is one only once pandas has been imported.
        name, about = kind.extension_name, kind.__arrow_ext_serialize__()
        column = pa.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type)
    if name == "pandas.period":
        frequency = json.loads(about or "")["freq"]
        text_of = {one: period_text(one, frequency) for one in column.drop_null().unique().to_pylist()}
        return _texts(map(text_of.get, column.to_pylist()))
    if name == "pandas.interval":
        closed = json.loads(about or "")["closed"]
        opening, closing = (
            "[" if closed in ("left", "both") else "(",
            "]" if closed in ("right", "both") else ")",
        )
        cells = column.to_pylist()
        return _texts(one and f"{opening}{one['left']}, {one['right']}{closing}" for one in cells)
    return None


def with_periods_shown(table: pa.Table) -> pa.Table:
    for k, field in enumerate(table.schema):
        if (texts := shown_by_pandas(table.column(k), field)) is not None:
            table = table.set_column(k, field.name, texts)
    return table
