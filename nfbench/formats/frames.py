"""Named, typed columns: pandas frames and Parquet files. Either may be an edge list or a table."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from nfbench.formats import cells
from nfbench.formats.containers import parsed_by_library
from nfbench.formats.edges import Edges, Side, choose_columns
from nfbench.formats.kinds import is_table
from nfbench.formats.matrix import LabelledMatrix, Reading, distinct_labels, labelled
from nfbench.formats.source import check_size

_SAMPLE = 300


@dataclass
class _Frame:
    names: list[Any]
    numeric: list[bool]
    sample: list[list[str]]
    index: list[Any] | None  # row labels kept apart from the columns
    index_is_meant: bool  # Filtering leaves an edge list with an index of numbers that means nothing.
    side: Callable[[int], Side]  # codes of -1 mark missing labels
    block: Callable[[slice], np.ndarray]


def _is_table(frame: _Frame, reading: Reading) -> bool:
    options, names = reading.options, list(map(str, frame.names))
    if not (options.input_format or options.columns or options.weight_column is not None):
        if not all(frame.numeric[1:]):
            return False
        if frame.numeric[0] and frame.index_is_meant:
            return True
        unnamed = all(map(cells.is_count, names))
        if frame.numeric[0] and unnamed and (reading.with_values or len(names) > 2):
            return True
    return is_table(names, frame.sample, None, False, reading)


def _numbers(frame: _Frame, columns: slice, reading: Reading) -> np.ndarray:
    for name, numeric in zip(frame.names[columns], frame.numeric[columns], strict=True):
        if not numeric:
            raise reading.error(f"the column {name!r} does not hold numbers")
    return frame.block(columns)


def _read_table(frame: _Frame, reading: Reading) -> LabelledMatrix:
    in_first_column = reading.options.row_labels
    if in_first_column is None:
        first, rest = [row[0] for row in frame.sample], [cell for row in frame.sample for cell in row[1:]]
        numbered = rest and all(map(cells.is_binary, rest)) and not all(map(cells.is_binary, first))
        in_first_column = not frame.numeric[0] or bool(
            numbered and len(set(first)) == len(first) and not frame.index_is_meant
        )
    rows, columns = frame.index, slice(int(in_first_column), None)
    if in_first_column:
        side = _side(frame, 0, reading)
        rows = np.array([*side.labels, None], object)[side.codes].tolist()
    reading.facts["layout"] = "table"
    row_labels = rows and distinct_labels(rows, "row", reading)
    return labelled(
        _numbers(frame, columns, reading),
        reading,
        row_labels,
        distinct_labels(frame.names[columns], "column", reading),
    )


def _side(frame: _Frame, k: int, reading: Reading) -> Side:
    side = frame.side(k)
    if (side.codes < 0).any():
        raise reading.error(
            f"the column {frame.names[k]!r} has no label (NaN) in row {side.codes.argmin()}, from 0"
        )
    return side


def _read(frame: _Frame, reading: Reading) -> LabelledMatrix:
    if not frame.names or not frame.sample:
        return labelled(np.zeros((len(frame.sample), len(frame.names))), reading)
    if _is_table(frame, reading):
        return _read_table(frame, reading)
    row, col, *weight = choose_columns(frame.names, frame.numeric, reading)
    weights = (
        _numbers(frame, slice(weight[0], weight[0] + 1), reading)[:, 0].astype(float) if weight else None
    )
    return Edges(_side(frame, row, reading), _side(frame, col, reading), weights).to_matrix(reading)


def _sample_rows(count: int, width: int) -> np.ndarray:
    return (
        np.linspace(0, count - 1, min(count, _SAMPLE, 5 + 50_000 // max(1, width))).round().astype(np.int64)
    )


def from_pandas(table: Any, reading: Reading) -> LabelledMatrix:
    def side(k: int) -> Side:
        codes, labels = table.iloc[:, k].factorize()
        return Side(codes, labels.tolist())

    def block(columns: slice) -> np.ndarray:
        part = table.iloc[:, columns]
        plain = all(isinstance(dtype, np.dtype) for dtype in part.dtypes) and part.dtypes.nunique() == 1
        return part.to_numpy() if plain else part.to_numpy(float, na_value=np.nan)

    table = table.infer_objects()
    sample = [list(map(str, row)) for row in table.iloc[_sample_rows(*table.shape)].to_numpy(object)]
    numeric = [dtype.kind in "biuf" for dtype in table.dtypes]
    meant = table.index.dtype.kind not in "iu" or table.index.name is not None
    return _read(
        _Frame(table.columns.tolist(), numeric, sample, table.index.tolist(), meant, side, block), reading
    )


def read_parquet(data: bytes, reading: Reading) -> LabelledMatrix:
    import pyarrow as pa
    import pyarrow.parquet

    def side(k: int) -> Side:
        column = table[k].cast(pa.large_string())
        return (
            Side(-column.is_null().to_numpy().astype(int), []) if column.null_count else Side.of_arrow(column)
        )

    def block(columns: slice) -> np.ndarray:
        return np.array(
            [column.cast(pa.float64(), safe=False).to_numpy() for column in table.columns[columns]]
        ).T

    reading.facts["format"] = "Parquet"
    with parsed_by_library("Parquet file", reading):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        reading.check_size(0, about.num_columns, about.num_rows * about.num_columns)
        groups = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_size(reading.name, max(groups, 4 * about.num_rows * about.num_columns))
        table = file.read(use_threads=False)
        table.validate(full=True)
        pandas = json.loads((table.schema.metadata or {}).get(b"pandas", "{}"))
        stored = [name for name in pandas.get("index_columns", []) if isinstance(name, str)][:1]
        index = table[stored[0]].cast(pa.string()).to_pylist() if stored else None
        meant = bool(stored) and not (
            stored[0].startswith("__index") and pa.types.is_integer(table[stored[0]].type)
        )
        table = table.drop_columns(stored)
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_decimal)
        numeric = [any(is_kind(field.type) for is_kind in kinds) for field in table.schema]
        sampled = [column.to_pylist() for column in table.take(_sample_rows(*table.shape)).columns]
        sample = [list(map(str, row)) for row in zip(*sampled, strict=True)]
        return _read(_Frame(table.column_names, numeric, sample, index, meant, side, block), reading)
