"""Named, typed columns as a grid: what pandas, polars, Parquet and arrays have in common."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from nfbench.formats.edges import Side
from nfbench.formats.grid import names
from nfbench.formats.grid.base import (
    LEAST_SAMPLE_ROWS,
    SAMPLE_CELLS,
    SAMPLE_ROWS,
    Body,
    Columns,
    Grid,
    Result,
    Row,
    Sets,
)
from nfbench.formats.grid.cells import LISTED
from nfbench.formats.labels import taken
from nfbench.formats.reading import Reading
from nfbench.graph import Label, row_blocks

_UNNAMED = re.compile(r"(column_|f)?\d+")
_FIRST_LINE = 2  # Row i of a frame is on line i + 2, as it would be under a header.


class Frame(Columns):
    """The levels of its index, if it has one, count as its first columns."""

    names: list  # None for a level without one
    levels = 0

    def cells(self, start: int, stop: int) -> list[list[Any]]:
        """These rows. A missing cell is None."""
        raise NotImplementedError

    def part(self, rows: slice, first_column: int = 0) -> Frame:
        raise NotImplementedError


def as_tuple(members: Any) -> tuple:
    """A set's members come sorted, since their own order changes from run to run."""
    if isinstance(members, set | frozenset):
        return tuple(sorted(members, key=lambda one: (0, one) if isinstance(one, int) else (1, str(one))))
    return tuple(members.tolist() if isinstance(members, np.ndarray) else members)


def as_text(cell: Any) -> str:
    """What a text file would hold."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, list | set | frozenset | np.ndarray):
        return LISTED + LISTED.join(map(as_text, as_tuple(cell)))
    return "" if cell is None else str(cell)


class FrameGrid(Grid):
    """The first row is the header, if the columns have names."""

    is_typed = True

    def __init__(self, frame: Frame, reading: Reading) -> None:
        super().__init__(reading)
        self.source = frame
        self._skipped = frame.levels if reading.wants_gaps or not self._is_index_data() else 0
        self.frame = frame.part(slice(None), self._skipped)
        self.index_levels = frame.levels - self._skipped
        unnamed = ["index"] if frame.levels == 1 else [f"level_{k}" for k in range(frame.levels)]
        self._names = [
            unnamed[k] if name is None and k < frame.levels else name for k, name in enumerate(frame.names)
        ]
        del self._names[: self._skipped]
        texts = [str(name) for name in frame.names[frame.levels :]]
        are_placeholders = bool(texts) and all(map(_UNNAMED.fullmatch, texts))
        is_unnamed = are_placeholders and (texts == ["0"] or names.are_numbered(texts))
        self.has_names = not is_unnamed or self.index_levels > 0
        self.is_matrix = is_unnamed and all(map(frame.is_numeric, range(frame.levels, len(frame.names))))
        reading.know(header=self.has_names, counts=False, skip_lines=0)
        if not self.has_names or not reading.options.header_rows:
            reading.know(header_rows=None)

    def _is_index_data(self) -> bool:
        """Whether the index is among the columns. If it is not, it only names the rows."""
        frame, options = self.source, self.reading.options
        own = [*frame.names[: frame.levels], "index", "level_0", "level_1"]
        asked = [*(options.columns or ()), *options.skip_columns]
        if options.row_labels is not None or options.values is not None or asked:
            return any(name in own for name in asked)
        return not (
            frame.levels == 1 and frame.is_numeric(0) and frame.names[0] is None
        )  # as filtering leaves it

    def _rows(self, start: int, stop: int) -> Iterator[Row]:
        for line, row in enumerate(self.frame.cells(start, stop), start + _FIRST_LINE):
            texts = list(map(as_text, row))
            yield Row(line, texts if any(texts) else ["NA"] * len(texts))

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        if self.has_names and not start:
            names = list(map(str, self._names))
            yield Row(1, ["unnamed"] if names == [""] else names)
        step = min(SAMPLE_ROWS, LEAST_SAMPLE_ROWS + SAMPLE_CELLS // len(self._names))
        for first in range(start.line - _FIRST_LINE if start else 0, self.frame.length, step):
            yield from self._rows(first, first + step)

    def last_rows(self, after: Row, count: int) -> list[Row]:
        count += self.reading.options.skip_footer or 0
        return list(
            self._rows(max(after.line + 1 - _FIRST_LINE, self.frame.length - count), self.frame.length)
        )

    def column_labels(self, body: Body) -> Sequence[Label]:
        return self._names if len(body.header) < 2 else body.names

    def span(self, body: Body) -> slice:
        """Of the body, among the frame's rows."""
        stop = body.stop.line - _FIRST_LINE if body.stop else self.frame.length
        return slice(body.first.line - _FIRST_LINE if body.first else stop, stop)

    def row_names(self, body: Body) -> list[Label] | None:
        part = self.source.part(self.span(body))
        levels = [taken(side.labels, side.codes) for side in map(part.side, range(self.source.levels))]
        return list(zip(*levels, strict=True)) if levels[1:] else list(levels[0]) if levels else None

    def index_apart(self, body: Body) -> dict[Label, Side]:
        part = self.source.part(self.span(body))
        return {self.source.names[k]: part.side(k) for k in range(self._skipped)}

    def columns(self, body: Body, wanted: list[int]) -> Frame:
        return self.frame.part(self.span(body))

    def blocks(self, body: Body, convert: Callable[[Columns], Result]) -> list[Result]:
        part = self.columns(body, [])
        return [convert(part.part(rows)) for rows in row_blocks((max(1, part.length), len(self._names)))]

    def sets(self, body: Body, label: int | None, members: list[int]) -> Sets:
        part = self.columns(body, members)
        sides = [part.side(k) for k in members]
        starts = np.cumsum([0, *(len(side.labels) for side in sides)])
        codes = np.column_stack([side.codes + start for side, start in zip(sides, starts, strict=False)])
        merged = Side(codes.ravel(), []).renamed(one for side in sides for one in side.labels)
        in_order = merged.where(np.ones(codes.size, bool))  # of first appearance, row by row
        return Sets(
            len(sides) * np.arange(len(codes) + 1), in_order, None if label is None else part.side(label)
        )

    def place_of(self, body: Body, columns: list[int], text: str) -> tuple[str, int | None]:
        part = self.columns(body, columns)
        for k in columns:
            side = part.side(k)
            if text in (texts := [str(label).strip() for label in side.labels]):
                row = self.span(body).start + int((side.codes == texts.index(text)).argmax())
                return f"the column {self._names[k]!r} in row {row}, from 0", None
        return "a cell", None
