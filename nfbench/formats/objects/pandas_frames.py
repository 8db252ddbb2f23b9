"""pandas' frames and series."""

from __future__ import annotations

from typing import Any

import numpy as np

from nfbench.formats.edges import Side
from nfbench.formats.grid.cells import CellReader
from nfbench.formats.grid.frame import Frame, as_tuple
from nfbench.formats.reading import Reading

_LISTS = (list, set, frozenset, np.ndarray)


def _with_nones(part: Any) -> list[Any]:
    cells = part.to_numpy(object, copy=True)
    cells[np.asarray(part.isna(), bool)] = None
    return cells.tolist()


class PandasFrame(Frame):
    def __init__(self, table: Any, levels: int) -> None:
        self._table, self.levels = table, levels
        self.length = len(table)
        self._index = [table.index.get_level_values(level) for level in range(levels)]
        self.names = [*table.index.names[:levels], *table.columns.tolist()]
        self._types = [*(level.dtype for level in self._index), *table.dtypes]

    @classmethod
    def of(cls, table: Any) -> PandasFrame:
        index = table.index
        is_numbered = index.names == [None] and index.dtype.kind in "iu"
        is_default = is_numbered and (index == np.arange(len(index))).all()
        has_objects = any(kind == np.dtype(object) for kind in table.dtypes)
        return cls(table.infer_objects() if has_objects else table, 0 if is_default else index.nlevels)

    def part(self, rows: slice, first_column: int = 0) -> PandasFrame:
        return PandasFrame(self._table.iloc[rows], self.levels - first_column)

    def is_numeric(self, k: int) -> bool:
        return self._types[k].kind in "biuf"

    def cells(self, start: int, stop: int) -> list[list[Any]]:
        rows = _with_nones(self._table.iloc[start:stop])
        labels = [_with_nones(level[start:stop]) for level in self._index]
        return [[*(level[i] for level in labels), *row] for i, row in enumerate(rows)]

    def side(self, k: int) -> Side:
        column = self._index[k] if k < self.levels else self._table.iloc[:, k - self.levels]
        try:
            codes, labels = column.factorize()
        except (TypeError, NotImplementedError):  # Lists and dictionaries cannot be hashed.
            cells = zip(column.tolist(), column.isna(), strict=True)
            return Side.of(
                ""
                if gap
                else as_tuple(cell)
                if isinstance(cell, _LISTS)
                else str(cell)
                if isinstance(cell, dict)
                else cell
                for cell, gap in cells
            )
        if (codes >= 0).all():
            return Side(codes, labels.tolist())
        return Side(np.where(codes < 0, len(labels), codes), []).renamed([*labels.tolist(), ""])

    def stored_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        if columns[0] < self.levels:
            return self._index[columns[0]].to_numpy(float, na_value=np.nan)[:, None]
        positions = np.array(columns) - self.levels
        is_run = positions[-1] - positions[0] + 1 == len(positions)  # A slice takes no copy.
        part = self._table.iloc[:, slice(positions[0], positions[-1] + 1) if is_run else positions]
        is_plain = len(kinds := {self._types[k] for k in columns}) == 1 and isinstance(kinds.pop(), np.dtype)
        values = part.to_numpy() if is_plain else part.to_numpy(float, na_value=np.nan)
        reader.count_gaps("NaN", int(np.count_nonzero(np.isnan(values))))
        return values


def series_as_frame(series: Any, reading: Reading) -> PandasFrame:
    """With two levels it is a matrix in long form, where 0 is no edge. With one, it maps rows to columns."""
    if series.index.nlevels > 1 and series.dtype.kind in "biuf":
        reading.presume(weight_column="value")
        return PandasFrame.of(series.to_frame("value"))
    if series.dtype.kind in "bf":
        raise reading.error("a Series needs two levels in its index, or else labels or lists as its values")
    has_lists = any(isinstance(cell, _LISTS) for cell in series.iloc[:100])
    reading.presume(input_format="sets" if has_lists else "edges")
    table = series.to_frame("items" if series.name is None else series.name)
    return PandasFrame.of(table.rename_axis([name or "row" for name in table.index.names]))
