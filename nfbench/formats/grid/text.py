"""A text file as a grid. A large one is cut into pieces of whole lines, which pyarrow parses side by side.

A piece that pyarrow cannot take is read line by line, which also words the errors.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from copy import copy
from itertools import islice, takewhile
from typing import TYPE_CHECKING

import numpy as np

from nfbench.errors import InputError
from nfbench.formats.grid.base import Body, Columns, Grid, Result, Row, Sets
from nfbench.formats.grid.guess.separator import separators
from nfbench.formats.grid.guess.signs import points
from nfbench.formats.grid.splitter import Splitter, comment_mark
from nfbench.formats.pieces import Piece
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text
from nfbench.runtime.threads import usable_cores

if TYPE_CHECKING:
    import pyarrow as pa


ARROW_FROM_BYTES = 200_000  # Below this, importing pyarrow takes longer than reading.
PIECE_BYTES = 1 << 20
_PIECE_BYTES_A_COLUMN = 1000  # Each column of each piece has a fixed cost.
_LONGEST_QUOTED = 1000  # lines
_MOST_THREADS = 8


def is_large(text: Text) -> bool:
    return len(text.data) >= ARROW_FROM_BYTES


class TextGrid(Grid):
    def __init__(self, text: Text, reading: Reading) -> None:
        super().__init__(reading)
        self.text = text
        self.start = Row(1, [])
        for _ in range(reading.options.skip_lines or 0):
            if self.start.offset == len(text.data):
                break
            self.start = Row(self.start.line + 1, [], text.end_of_line(self.start.offset))
        declared = re.compile(rb'"?sep=([,;|\t])"?\n').match(text.data, self.start.offset)  # Excel's hint
        if declared:
            self.start = Row(self.start.line + 1, [], declared.end())
        told = reading.options.separator or (declared and declared[1].decode())
        self.separators = {told: {}} if told else separators(self._sample_lines(), reading.wants_gaps)
        self.separator = max(self.separators, key=lambda mark: points(self.separators[mark]))
        self.splitter = Splitter(self.separator)

    def cut_at(self, separator: str) -> TextGrid:
        grid = copy(self)
        grid.separator, grid.splitter = separator, Splitter(separator)
        return grid

    def _sample_lines(self) -> list[str]:
        lines: list[str] = []
        marked: list[str] = []
        size = 0
        for _, line in islice(self.text.lines(self.start.offset), 5000):
            is_marked = comment_mark(line, self.reading) or line.startswith(("!", "^"))
            (marked if is_marked else lines).append(line)
            size += 0 if is_marked else len(line)
            if len(lines) > 300 or (size > 100_000 and len(lines) > 8):
                break
        return [line for line in lines if line.strip()] or marked

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        number, _, offset, _ = start or self.start
        for offset, line in (lines := self.text.lines(offset)):  # noqa: B020
            cells, is_open = self.splitter.split(line)
            mark = comment_mark(line, self.reading)
            extra = 0
            while is_open and not mark:
                following = next(lines, None)
                if following is None or extra == _LONGEST_QUOTED:
                    raise self.reading.error("a quote is opened and never closed", number)
                line = f"{line}\n{following[1]}"
                extra = extra + 1
                if '"' in following[1]:
                    cells, is_open = self.splitter.split(line)
            yield Row(number, cells, offset, mark)
            number += 1 + extra

    def as_written(self, row: Row) -> list[str]:
        """Its cells as they stand in the file."""
        lines = 1 + sum(cell.count("\n") for cell in row.cells if "\n" in cell)
        return self.splitter.as_written(
            "\n".join(line for _, line in islice(self.text.lines(row.offset), lines))
        )

    def _row_at(self, offset: int) -> Row:
        return Row(self.text.line_at(offset), [], offset)

    def last_rows(self, after: Row, count: int) -> list[Row]:
        data = self.text.data
        following = list(islice(self.rows(after), 1, 2))
        if not following:
            return []
        start = len(data)
        quotes = 0
        lines = 0
        count += 2 * (self.reading.options.skip_footer or 0)
        while start > following[0].offset and (lines < count or (quotes % 2 and lines < count + 100)):
            start, end = data.rfind(b"\n", 0, start - 1) + 1, start
            quotes += data.count(b'"', start, end)
            lines += re.search(rb'[^\s,;"]', data[start:end]) is not None
        with suppress(InputError):  # Reading the body will meet it, if it is real.
            return list(self.rows(self._row_at(start)))
        return []

    def spans(self, body: Body) -> list[range]:
        """The body's bytes, cut at line ends that are outside quotes."""
        data = self.text.data
        found = []
        size = PIECE_BYTES if body.is_ragged else max(PIECE_BYTES, _PIECE_BYTES_A_COLUMN * body.width)
        start = body.first.offset if body.first else len(data)
        stop = body.stop.offset if body.stop else len(data)
        while start < stop:
            end = cut = min(stop, self.text.end_of_line(start + size))
            quotes = self.text.count('"', start, end) if data.find(b'"', start, end) >= 0 else 0
            for _ in range(_LONGEST_QUOTED * (quotes % 2)):
                quotes += data.count(b'"', end, (end := min(stop, self.text.end_of_line(end))))
                if quotes % 2 == 0:
                    cut = end
                    break
            found.append(range(start, cut))
            start = cut
        return found

    def rows_in(self, span: range) -> Iterator[Row]:
        return takewhile(lambda row: row.offset < span.stop, self.rows(self._row_at(span.start)))

    def _piece(self, body: Body, span: range) -> Piece | None:
        """Without its comments. None if it has to be read line by line."""

        data = self.text.data[span.start : span.stop]
        marks = bytes(mark for mark in self.reading.options.comments.encode() if mark in data)
        if marks:

            def unless_comment(found: re.Match[bytes]) -> bytes:
                line = found[0][1:].decode()
                row = Row(0, self.splitter.split(line)[0], 0, comment_mark(line, self.reading))
                return b"" if self.is_comment(row, body.cells_a_line) else found[0]

            kept = re.sub(rb"\n *[" + re.escape(marks) + rb"].*", unless_comment, b"\n" + data)[1:]
            if len(kept) < len(data) and b'"' in data:
                return None  # What looks like a comment may be within a cell.
            data = kept
        if body.header:
            start = body.header[0].offset
            if self.text.data[start : self.text.end_of_line(start)] in data:
                return None
        return piece if self.separator and (piece := Piece(data, self.separator)).is_regular else None

    def _each_span(self, body: Body, read: Callable[[range], Result]) -> list[Result]:
        with ThreadPoolExecutor(min(_MOST_THREADS, usable_cores())) as pool:
            try:  # The context says how a message spells an option.
                parts = [pool.submit(copy_context().run, read, span) for span in self.spans(body)]
                return [part.result() for part in parts]
            finally:
                pool.shutdown(cancel_futures=True)

    def _parsed(self, body: Body, span: range, wanted: Sequence[int]) -> list[pa.ChunkedArray]:
        import pyarrow as pa

        from nfbench.formats.arrow_arrays import from_numpy, from_texts
        from nfbench.formats.objects.arrow_tables import is_blank

        if piece := self._piece(body, span):
            first = piece.data.lstrip(b"\n").partition(b"\n")[0].decode()
            beyond = range(body.width, len(Splitter(piece.separator).split(first)[0]))
            columns = piece.columns([*wanted, *beyond]) if beyond.stop >= body.width else None
            if columns is not None and all(is_blank(column).all() for column in columns[len(wanted) :]):
                columns, is_empty = columns[: len(wanted)], np.ones(len(columns[0]), bool)
                for column in columns:
                    if not (is_empty := is_empty & is_blank(column)).any():
                        return columns
                if len(wanted) == body.width:
                    return (
                        columns
                        if body.keeps_empty
                        else [column.filter(from_numpy(~is_empty)) for column in columns]
                    )
        rows = list(self.full_rows(body, self.rows_in(span)))
        return [pa.chunked_array([from_texts(row[k] for row in rows)]) for k in wanted]

    def blocks(self, body: Body, convert: Callable[[Columns], Result]) -> list[Result]:
        if not (is_large(self.text) and body.first):
            return super().blocks(body, convert)
        from nfbench.formats.objects.arrow_tables import ArrowColumns

        numbers = {span: number for number, span in enumerate(self.spans(body))}

        def read(span: range) -> Result:
            block = ArrowColumns(self._parsed(body, span, range(body.width)))
            block.number = numbers[span]
            return convert(block)

        return self._each_span(body, read)

    def columns(self, body: Body, wanted: list[int]) -> Columns:
        if not (is_large(self.text) and body.first and wanted):
            return super().columns(body, wanted)
        import pyarrow as pa

        from nfbench.formats.objects.arrow_tables import ArrowColumns, joined

        def read(span: range) -> list[pa.ChunkedArray]:
            """Copied, since the parser gives each column room for the whole piece."""
            return [
                pa.chunked_array([pa.concat_arrays(one.chunks or [pa.nulls(0, one.type)])])
                for one in self._parsed(body, span, wanted)
            ]

        wanted = sorted(set(wanted))
        pieces = self._each_span(body, read)
        return ArrowColumns(dict(zip(wanted, map(joined, zip(*pieces, strict=True)), strict=True)))

    def sets(self, body: Body, label: int | None, members: list[int]) -> Sets:
        if not (is_large(self.text) and body.first):
            return super().sets(body, label, members)
        import pyarrow as pa

        from nfbench.formats.arrow_arrays import from_numpy, from_texts
        from nfbench.formats.objects.arrow_tables import is_blank, joined, side_of_texts

        is_member = np.isin(np.arange(body.width), members)

        def read(span: range) -> tuple[np.ndarray, pa.ChunkedArray, pa.ChunkedArray | None]:
            if piece := self._piece(body, span):
                cells, lengths = piece.cells()
            else:
                rows = [row.cells for row in self.body_rows(body, self.rows_in(span)) if row.cells]
                cells = pa.chunked_array([from_texts(cell for row in rows for cell in row)])
                lengths = np.array(list(map(len, rows)), np.int64)
            starts = np.cumsum(lengths) - lengths
            keep = ~is_blank(cells)
            is_row = lengths > 0 if keep.all() else np.logical_or.reduceat(keep, starts)
            labels = (
                None
                if label is None
                else cells.take(from_numpy((starts + np.minimum(label, lengths - 1))[is_row]))
            )
            if not is_member.all():
                places = np.arange(len(keep)) - np.repeat(starts, lengths)
                keep &= is_member[np.minimum(places, body.width - 1)]
            if keep.all():
                return lengths, cells, labels
            return np.add.reduceat(keep, starts, dtype=int)[is_row], cells.filter(from_numpy(keep)), labels

        sizes, found, labels = zip(*self._each_span(body, read), strict=True)
        names = None if label is None else side_of_texts(joined(labels))
        return Sets(np.append(0, np.cumsum(np.concatenate(sizes))), side_of_texts(joined(found)), names)
