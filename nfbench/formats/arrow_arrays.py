"""Between NumPy, Python and Arrow, by their buffers. pyarrow's own ways import pandas, which is slow."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def from_numpy(values: np.ndarray) -> pa.Array:
    """Of numbers or truth values."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def from_texts(texts: Iterable[str], kind: pa.DataType | None = None) -> pa.Array:
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)])
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(encoded), buffers).cast(kind or pa.string())


def text_scalar(text: str, kind: pa.DataType | None = None) -> pa.Scalar:
    return from_texts([text], kind or pa.large_string())[0]


def to_numpy(column: pa.Array | pa.ChunkedArray, null: float = np.nan) -> np.ndarray:
    """Of numbers or truth values. It may share the column's memory."""
    if isinstance(column, pa.ChunkedArray):
        chunks = [to_numpy(chunk, null) for chunk in column.chunks or [pa.nulls(0, column.type)]]
        return chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
    if column.type == pa.bool_():
        return to_numpy(column.cast(pa.uint8()), 0).view(bool)
    _, data = column.buffers()
    values = np.frombuffer(data or b"", column.type.to_pandas_dtype(), column.offset + len(column))[
        column.offset :
    ]
    return np.where(to_numpy(column.is_null()), null, values) if column.null_count else values


def with_nulls(array: pa.Array | pa.ChunkedArray, is_null: np.ndarray) -> pa.Array | pa.ChunkedArray:
    return pc.if_else(from_numpy(is_null), pa.nulls(1, array.type)[0], array)


def from_list(values: list) -> pa.Array:
    """None and NaN become nulls. Only text and floats are quick."""
    kinds = set(map(type, values))
    if kinds == {str}:
        return from_texts(values)
    if kinds - {type(None)} == {float}:
        numbers = np.array(values, float)
        return with_nulls(from_numpy(numbers), np.isnan(numbers))
    return pa.array(values, from_pandas=True)
