"""NumPy's and SciPy's arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from nfbench.errors import option
from nfbench.formats.edges import Side
from nfbench.formats.grid.base import Content
from nfbench.formats.grid.cells import CellReader
from nfbench.formats.grid.frame import Frame, FrameGrid, as_tuple
from nfbench.formats.matrix import labelled
from nfbench.formats.reading import Reading


def _as_label(cell: Any) -> Any:
    if isinstance(cell, list | set | dict | np.ndarray):
        return str(as_tuple(cell))
    return "" if cell is None or type(cell).__name__ in ("NAType", "MaskedConstant") or cell != cell else cell


class ArrayFrame(Frame):
    """A two-dimensional array, masked or not, or one of records."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = values
        self.length = len(values)
        self.names = list(values.dtype.names or range(values.shape[1]))

    def _column(self, k: int) -> np.ndarray:
        return self._values[self.names[k]] if self._values.dtype.names else self._values[:, k]

    def part(self, rows: slice, first_column: int = 0) -> ArrayFrame:
        return ArrayFrame(self._values[rows])

    def is_numeric(self, k: int) -> bool:
        return (self._values.dtype[k] if self._values.dtype.names else self._values.dtype).kind in "biuf"

    def cells(self, start: int, stop: int) -> list[list[Any]]:
        return list(map(list, self._values[start:stop].tolist()))

    def side(self, k: int) -> Side:
        column = self._column(k)
        if column.dtype.kind not in "biufU" or np.ma.isMaskedArray(column):
            return Side.of(map(_as_label, column.tolist()))
        labels, codes = np.unique(column, return_inverse=True)
        return Side(codes, []).renamed(map(_as_label, labels.tolist()))

    def stored_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        if self._values.dtype.names:
            values: Any = np.ma.column_stack(list(map(self._column, columns)))
        else:
            values = self._values if len(columns) == len(self.names) else self._values[:, columns]
        masked = int(np.ma.count_masked(values)) if np.ma.is_masked(values) else 0
        values = values.astype(float).filled(np.nan) if masked else np.asarray(values)
        reader.count_gaps("masked", masked)
        reader.count_gaps("NaN", int(np.count_nonzero(np.isnan(values))) - masked)
        return values


def read_frame(frame: Frame, reading: Reading, original: Any = None) -> Content:
    if not reading.wants_gaps and (not frame.length or (len(frame.names) == frame.levels < 2)):
        return labelled(np.zeros((frame.length, len(frame.names) - frame.levels)), reading)
    grid = FrameGrid(frame, reading)
    grid.original = original
    return grid


def from_arrow(table: Any, reading: Reading, labels_as_text: bool = False, original: Any = None) -> Content:
    from nfbench.formats.objects.arrow_tables import ArrowFrame, with_stored_index

    table = with_stored_index(table)
    frame = ArrowFrame.of(table, labels_as_text or reading.wants_gaps)
    return read_frame(frame, reading, table if original is None else original)


def as_table(values: np.ndarray, reading: Reading, original: Any) -> Content:
    """For `dropna`. An array is all body, as it is for a graph."""
    if values.ndim != 2:
        raise reading.error(f"expected a table of rows and columns, found an array of shape {values.shape}")
    reading.presume(skip_footer=0)
    return read_frame(
        ArrayFrame(np.asarray(values) if isinstance(values, np.matrix) else values), reading, original
    )


def from_array(values: Any, reading: Reading) -> Content:
    """A matrix, unless it holds text or the options say that its lines are edges or sets."""
    options = reading.options
    is_dense = not sparse.issparse(values) and values.ndim == 2 and values.size > 0
    if values.dtype.names and values.ndim == 1 and all(values[name].ndim == 1 for name in values.dtype.names):
        return read_frame(ArrayFrame(values), reading, values)
    if reading.wants_gaps and not sparse.issparse(values):
        return as_table(values, reading, values)
    picks_columns = options.columns or options.skip_columns or options.values
    is_told = options.input_format in ("edges", "sets") or picks_columns
    if is_dense and values.dtype.kind in ("biufU" if is_told else "U"):
        if not options.input_format and not options.columns and values.dtype.kind != "U":
            reading.know(input_format="table")
        return read_frame(ArrayFrame(values), reading)
    matrix = labelled(values, reading)
    are_pairs = is_dense and values.dtype.kind in "iu" and values.shape[1] == 2 < len(values)
    in_doubt = are_pairs and values.max() > 1
    if in_doubt and not reading.with_values and not options.input_format:
        reading.warn(
            f"read as a matrix of two columns; {option('input_format', 'edges')} reads each line as an edge."
        )
    return matrix
