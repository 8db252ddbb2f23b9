"""A grid of cells, and the plain way to read all of one: row by row."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from statistics import median
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from nfbench.errors import excerpt, option
from nfbench.formats.edges import Side
from nfbench.formats.grid.cells import CellReader, Kind, is_number, kind_of
from nfbench.formats.matrix import LabelledMatrix
from nfbench.formats.reading import Reading
from nfbench.graph import Label

Sample = list[list[str]]
Result = TypeVar("Result")

# The sample is some hundreds of rows from the top and fewer from the end, but fewer still if they are wide.
SAMPLE_ROWS, SAMPLE_CELLS, LEAST_SAMPLE_ROWS, TAIL_ROWS = 1000, 25_000, 9, 200
_LEAST_TAIL_ROWS = 5
_MOST_LINES_ABOVE = 10_000
_BLOCK_CELLS = 500_000


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the blanks at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


class Row(NamedTuple):
    line: int
    cells: list[str]
    offset: int = 0  # of its first byte, in a text
    mark: str = ""  # the comment mark that starts it, and a space if one follows

    @property
    def filled(self) -> list[str]:
        return trimmed(self.cells)

    @property
    def size(self) -> int:
        return len(self.cells) - self.cells.count("")

    @property
    def is_content(self) -> bool:
        """Whether it is neither empty nor surely a comment."""
        return any(self.cells) and not self.mark.endswith(" ")


def has_remark(cells: list[str], width: int) -> bool:
    """Whether words follow the number in the last column, as "provisional" may."""
    if not len(cells) > width > 1:
        return False
    return kind_of(cells[width - 1]) is not Kind.TEXT and kind_of(cells[width]) in (Kind.TEXT, Kind.SYMBOL)


@dataclass(frozen=True)
class Body:
    """Where the data lies in a grid, and what stands around it."""

    rows: list[Row]  # a sample of the data, without empty rows
    header: list[Row] = field(default_factory=list)
    counts: Row | None = None
    titles: list[Row] = field(default_factory=list)  # whatever else stands above, comments too
    first: Row | None = None  # None if there is no data
    stop: Row | None = None  # the first row below the data
    width: int = 0  # without the blank cell after a trailing separator
    names: list[str] = field(default_factory=list)  # one for each column, blank if it has none
    header_shifts: list[int] = field(default_factory=list)  # the first cells that each header row lacks
    is_ragged: bool = False
    cells_a_line: int | None = None  # as most lines have them, unless they are ragged
    keeps_empty: bool = False  # Without labels, a row of blanks holds its place in a table.
    ends_in_numbers: bool = False
    next_table: Row | None = None  # where another one starts, below

    def without_remark(self, cells: list[str]) -> list[str]:
        return cells[: self.width] if self.ends_in_numbers and has_remark(cells, self.width) else cells

    @property
    def is_all_sampled(self) -> bool:
        """Whether no long run of lines is missing from `rows`."""
        return all(b.line - a.line < 5 for a, b in pairwise(self.rows))

    @property
    def estimated_rows(self) -> float:
        lines_a_row = median(b.line - a.line for a, b in pairwise(self.rows))
        return (self.rows[-1].line - self.rows[0].line) / lines_a_row


class Sets(NamedTuple):
    """Set k holds members[ends[k]:ends[k + 1]]."""

    ends: np.ndarray
    members: Side
    labels: Side | None


class Columns:
    """Some rows of a body, by column. A subclass provides `side`, and faster ways where it has them."""

    length: int
    number = 0  # among the blocks of a text

    def side(self, k: int) -> Side:
        """A missing cell has the label "", and a list is a tuple."""
        raise NotImplementedError

    def release(self) -> None:
        """Give back the memory. Nothing is asked for afterwards."""

    def is_numeric(self, k: int) -> bool:
        """Whether the column is stored as numbers."""
        return False

    def stored_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        raise NotImplementedError

    def parsed_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        sides = map(self.side, columns)
        return np.column_stack([reader.values(list(map(str, side.labels)), side.codes) for side in sides])

    def numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        """These columns as a matrix, with NaN for a gap."""
        is_stored = np.array([self.is_numeric(k) for k in columns], bool)
        if not is_stored.any():
            return self.parsed_numbers(columns, reader) if columns else np.zeros((self.length, 0))
        stored = self.stored_numbers(np.compress(is_stored, columns).tolist(), reader)
        stored = reader.without_own_numbers(stored)
        if is_stored.all():
            return stored
        values = np.empty((self.length, len(columns)))
        values[:, is_stored] = stored
        values[:, ~is_stored] = self.parsed_numbers(np.compress(~is_stored, columns).tolist(), reader)
        return values

    def text_gaps(self, k: int, reader: CellReader) -> np.ndarray:
        """A mask of the gaps in a column that does not hold numbers."""
        side = self.side(k)
        texts = [label.decode(errors="replace") if type(label) is bytes else label for label in side.labels]
        is_gap = np.array(
            [isinstance(one, str | int | float) and reader.is_text_gap(str(one)) for one in texts]
        )
        uses = np.bincount(side.codes, minlength=len(texts))
        for code in np.flatnonzero(is_gap).tolist():
            reader.count_gaps(str(texts[code]).strip(), uses[code])
        return is_gap.astype(bool)[side.codes]


class ListColumns(Columns):
    def __init__(self, rows: Sample) -> None:
        self.rows = rows
        self.length = len(rows)

    def side(self, k: int) -> Side:
        return Side.of(row[k] for row in self.rows)

    def parsed_numbers(self, columns: list[int], reader: CellReader) -> np.ndarray:
        cells = Side.of(row[k] for row in self.rows for k in columns)
        return reader.values(cast(Sequence[str], cells.labels), cells.codes).reshape(
            self.length, len(columns)
        )


class Grid:
    """A subclass provides `rows` and `last_rows`, and may read in bulk where it knows a faster way."""

    separator = "\t"
    separators: Mapping[str, dict[str, float]] = {}  # those that a text could have, with their signs
    original: Any = None  # the object that holds the cells, unless that is a text or a sheet
    index_levels = 0  # how many of the first columns are a frame's index
    is_matrix = False  # True for a frame of numbers whose columns have no names
    is_typed = False  # True for a frame, whose columns have types and whose rows have no lines

    def __init__(self, reading: Reading) -> None:
        self.reading = reading

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        raise NotImplementedError

    def last_rows(self, after: Row, count: int) -> list[Row]:
        raise NotImplementedError

    def cut_at(self, separator: str) -> Grid:
        return self

    def restored(self, labels: Sequence[Label]) -> Sequence[Label]:
        """One side's labels, as the objects that they were before they became text."""
        return labels

    def sample(self) -> list[Row]:
        """The first rows and the last, since a sorted file can start with rows that are unlike the rest."""
        head: list[Row] = []
        filled = size = 0
        for row in self.rows():
            may_be_data = any(row.cells) and not row.cells[0].startswith(("#", "%", "!", "^", "@"))
            if may_be_data or len(head) < _MOST_LINES_ABOVE or not row.mark.endswith(" "):
                head.append(row)
            if may_be_data or (len(head) > _MOST_LINES_ABOVE and any(row.cells) and not row.mark):
                filled += 1
                size += len(row.cells)
            if filled >= SAMPLE_ROWS or (size > SAMPLE_CELLS and filled >= LEAST_SAMPLE_ROWS):
                return head + self.last_rows(
                    row, min(TAIL_ROWS, _LEAST_TAIL_ROWS + SAMPLE_CELLS * filled // size)
                )
        return head

    def rows_below(self, body: Body) -> list[Row]:
        """Notes and totals. Comments among them do not count."""
        return [row for row in (self.rows(body.stop) if body.stop else ()) if row.is_content]

    def column_labels(self, body: Body) -> Sequence[Label]:
        """The columns' names, as the objects that they were."""
        return body.names

    def row_names(self, body: Body) -> list[Label] | None:
        """Labels that the rows have apart from their cells."""
        return None

    def index_apart(self, body: Body) -> dict[Label, Side]:
        """By name, the levels of a frame's index that are not among the columns."""
        return {}

    def is_comment(self, row: Row, width: int | None) -> bool:
        """Amid the data, `#python,ann` and `% change,3,4` are data too if they are as wide as it."""
        if not row.mark or width not in (None, len(row.cells)):
            return bool(row.mark)
        has_numbers = self.separator != " " and width is not None and any(map(is_number, row.cells[1:]))
        return row.mark.endswith(" ") and not has_numbers

    def body_rows(self, body: Body, rows: Iterable[Row] | None = None) -> Iterator[Row]:
        """The rows of data among `rows`, which are by default all of the body."""
        if body.first is None:
            return
        header = body.header[0].cells if body.header else None
        for row in self.rows(body.first) if rows is None else rows:
            if body.stop and row.line >= body.stop.line:
                return
            if row.mark and self.is_comment(row, body.cells_a_line):
                continue
            if row.cells == header:
                self.reading.note("the header's repeats left out")
            elif any(row.cells) or (body.keeps_empty and len(row.cells) >= max(2, body.width)):
                yield row

    def full_rows(self, body: Body, rows: Iterable[Row] | None = None) -> Iterator[list[str]]:
        """The same, each checked to have the body's width."""
        width = body.width
        most = min(width, len(body.header[0].cells)) if body.is_ragged and body.header else width
        for line, cells, _, _ in self.body_rows(body, rows):
            if len(cells) > width and len(plain := body.without_remark(cells)) < len(cells):
                self.reading.note("remarks after the last column left out")
                cells = plain
            if any(cells[most:]):
                width = most
            if len(cells) < width and (self.reading.wants_gaps or (body.is_ragged and body.header)):
                self.reading.short_lines.append(line)
                cells = cells + [""] * (width - len(cells))
            elif len(cells) < width or any(cells[width:]):
                found = len(cells) if len(cells) < width else len(trimmed(cells))
                advice = f"pass {option('input_format', 'sets')} if each line is a set"
                if self.reading.wants_gaps:
                    advice = f"name the separator with {option('separator')} if it is not {self.separator!r}"
                shown = excerpt(self.separator.join(cells))
                cause = f"expected {width} cells, as in the other rows, found {found}: {shown}"
                raise self.reading.error(f"{cause}; mend the line, or {advice}", line)
            yield cells

    def blocks(self, body: Body, convert: Callable[[Columns], Result]) -> list[Result]:
        """`convert` of each run of the body's rows, in order. A run is small enough to hold as numbers."""
        rows = self.full_rows(body)
        results = list[Result]()
        while (some := list(islice(rows, 1 + _BLOCK_CELLS // max(1, body.width)))) or not results:
            block = ListColumns(some)
            block.number = len(results)
            results.append(convert(block))
        return results

    def columns(self, body: Body, wanted: list[int]) -> Columns:
        """All of the body, of which only these columns will be asked for."""
        return ListColumns(list(self.full_rows(body)))

    def sets(self, body: Body, label: int | None, members: list[int]) -> Sets:
        """Blank members are kept. If the body's last column holds members, so does any beyond it."""
        rows = [row.filled for row in self.body_rows(body) if any(row.cells)]
        end = body.width if body.width - 1 in members else None
        sets = [[row[k] for k in members if k < len(row)] + (row[end:] if end else []) for row in rows]
        labels = None if label is None else Side.of(row[label] if label < len(row) else "" for row in rows)
        return Sets(np.cumsum([0, *map(len, sets)]), Side.of(chain.from_iterable(sets)), labels)

    def place_of(self, body: Body, columns: list[int], text: str) -> tuple[str, int | None]:
        """For a message: the column, and the line, in which these columns first have this text."""
        for row in self.body_rows(body):
            for k in columns:
                if k < len(row.cells) and row.cells[k].strip() == text:
                    return f"column {k + 1}", row.line
        return "a cell", None


class ListGrid(Grid):
    """Rows that are already in memory."""

    def __init__(self, rows: list[Row], reading: Reading) -> None:
        super().__init__(reading)
        self._rows = rows

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        first = start.line if start else (self.reading.options.skip_lines or 0) + 1
        return (row for row in self._rows if row.line >= first)

    def last_rows(self, after: Row, count: int) -> list[Row]:
        count += self.reading.options.skip_footer or 0
        return [row for row in self._rows[-count:] if row.line > after.line]


Content = LabelledMatrix | Grid  # what a format gives: a matrix, or rows of cells that are yet to be read
