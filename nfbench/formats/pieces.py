"""Whole lines of a large text, parsed by pyarrow.

pyarrow gets only a `Piece` on which it is sure to agree with the line-by-line reader. For any other, the
piece's methods return None.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from nfbench.formats.grid.cells import PADDING

if TYPE_CHECKING:
    import pyarrow as pa

LINE_END = "\x1f"  # unlike a line break within a cell
_ONE_BYTE = "\x1f"  # stands in for a separator of several bytes, which Arrow does not take
_KEPT = {" ": "\x1e", "\t": "\x1d"}  # stand in for quoted spaces, which Arrow does not tell from others
_NO_BREAK = PADDING[-1].encode()
_BLOCK_BYTES = 4 << 20
_QUOTE, _NEWLINE, _SPACE = b'"\n '


def _single_spaced(data: bytes) -> bytes:
    """With one space between cells, and none at the ends of lines."""
    codes = np.frombuffer(b"\n" + data.replace(b"\t", b" ") + b"\n", np.uint8)
    for neighbour in (slice(2, None), slice(None, -2)):  # the next byte, and then the one before
        is_extra = (codes[1:-1] == _SPACE) & ((codes[neighbour] == _SPACE) | (codes[neighbour] == _NEWLINE))
        if is_extra.any():
            codes = codes[np.concatenate([[True], ~is_extra, [True]])]
    return codes[1:-1].tobytes()


def _is_quoted(codes: np.ndarray) -> np.ndarray:
    return np.logical_xor.accumulate(codes == _QUOTE)


def _is_any(codes: np.ndarray, characters: str) -> np.ndarray:
    wanted = np.zeros(256, bool)
    wanted[list(characters.encode())] = True
    return wanted[codes]


class Piece:
    """Whole lines, made ready for Arrow. `is_regular` is false if they cannot be."""

    def __init__(self, data: bytes, separator: str) -> None:
        self._original, self._separator = data, separator
        self.is_quoted = b'"' in data
        self.keeps_spaces = False
        self.is_regular = not any(mark.encode() in data for mark in (_ONE_BYTE, *_KEPT.values()))
        if len(separator.encode()) > 1:
            data = data.replace(separator.encode(), _ONE_BYTE.encode())
            separator = _ONE_BYTE
            self.is_regular &= not self.is_quoted
        self.data, self.separator = data, separator
        if self.is_quoted and self.is_regular:
            self._check_quotes()
        if separator == " ":
            self.data = _single_spaced(self.data)
        self.may_be_padded = self._has_padding()

    def _has_padding(self) -> bool:
        """Whether a cell may start or end with a space."""
        spaces = [space for space in " \t" if space != self.separator and space.encode() in self.data]
        codes = np.frombuffer(b"\n" + self.data + b"\n" if spaces else b"", np.uint8)
        places = (np.flatnonzero(codes == ord(space)) for space in spaces)
        is_at_end = any(
            _is_any(codes[at + step], f"{self.separator}\n").any() for at in places for step in (1, -1)
        )
        return is_at_end or (_NO_BREAK[-1:] in self.data and _NO_BREAK in self.data)

    def _check_quotes(self) -> None:
        """Every quote must open a cell, close one, or be doubled."""
        codes = np.frombuffer(b"\n" + self.data + b"\n", np.uint8)
        quotes = np.flatnonzero(codes == _QUOTE)
        opening, closing = quotes[0::2], quotes[1::2]
        outer, inner = (np.append(codes[opening - step], codes[closing + step]) for step in (1, -1))
        self.is_regular = len(quotes) % 2 == 0 and bool(_is_any(outer, f'{self.separator}\n"').all())
        inner = inner[outer != _QUOTE]  # Beside a doubled quote, a space is within its cell.
        if _is_any(inner, PADDING[-1]).any() and _NO_BREAK in self.data:
            self.is_regular = False
        if self.separator == " " or _is_any(inner, " \t").any():
            codes = codes[1:-1].copy()
            self.keeps_spaces = True
            is_quoted = _is_quoted(codes)
            for space, stand_in in _KEPT.items():
                codes[is_quoted & (codes == ord(space))] = ord(stand_in)
            self.data = codes.tobytes()

    def _read(self, data: bytes | np.ndarray, types: dict[str, pa.DataType], keeps_empty: bool) -> pa.Table:
        import pyarrow as pa
        import pyarrow.csv

        block_size = max(_BLOCK_BYTES, 1000 * len(types)) * 2  # A block must hold a whole line.
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.csv.ReadOptions(
                use_threads=len(data) > block_size, autogenerate_column_names=True, block_size=block_size
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self.separator,
                newlines_in_values=self.is_quoted,
                ignore_empty_lines=not keeps_empty,
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=types, include_columns=list(types), null_values=[]
            ),
        )

    def _cleaned(self, column: pa.ChunkedArray) -> pa.ChunkedArray:
        import pyarrow as pa
        import pyarrow.compute as pc

        if self.may_be_padded and column.type == pa.string():
            column = pc.utf8_trim(column, PADDING)
        for space, stand_in in _KEPT.items() if self.keeps_spaces else ():
            column = pc.replace_substring(column, stand_in, space)
        return column

    def columns(self, wanted: Sequence[int], kind: str = "string") -> list[pa.ChunkedArray] | None:
        """These columns, if all lines have as many cells."""
        import pyarrow as pa

        try:
            types = dict.fromkeys((f"f{k}" for k in wanted), pa.type_for_alias(kind))
            return list(map(self._cleaned, self._read(self.data, types, False).columns))
        except pa.ArrowException:
            return None

    def _cell_ends(self, codes: np.ndarray) -> np.ndarray:
        is_end = (codes == ord(self.separator)) | (codes == _NEWLINE)
        return np.flatnonzero(is_end & ~_is_quoted(codes) if self.is_quoted else is_end)

    def cells(self) -> tuple[pa.ChunkedArray, np.ndarray]:
        """All cells as one column, and how many each line has. For this, each cell gets its own line."""
        import pyarrow as pa

        codes = np.frombuffer(b"x\n" + self.data.removesuffix(b"\n") + b"\n", np.uint8).copy()
        ends = self._cell_ends(codes)
        lengths = np.diff(np.flatnonzero(codes[ends] == _NEWLINE))
        codes[ends] = _NEWLINE
        # The x comes first because Arrow would take an empty first line for no columns.
        return self._cleaned(self._read(codes, {"f0": pa.string()}, True).column(0)[1:]), lengths

    def part(self, is_kept: np.ndarray, columns: list[int], separator: str) -> bytes | None:
        """These lines and columns byte for byte, with LINE_END after each, if all lines are alike."""
        is_simple = self.is_regular and self._separator == self.separator != " " and len(columns) > 1
        if not is_simple or (separator != self.separator and separator.encode() in self._original):
            return None
        codes = np.frombuffer(self._original.removesuffix(b"\n") + b"\n", np.uint8).copy()
        ends = self._cell_ends(codes)
        width = len(ends) // max(1, len(is_kept))
        last = np.flatnonzero(codes[ends] == _NEWLINE)
        if width <= columns[-1] or not np.array_equal(last + 1, width * np.arange(1, len(is_kept) + 1)):
            return None
        codes[ends] = ord(separator)
        codes[ends[columns[-1] :: width]] = ord(LINE_END)
        is_cell_kept = is_kept[:, None] & np.isin(np.arange(width), columns)
        return codes[np.repeat(is_cell_kept.ravel(), np.diff(ends, prepend=-1))].tobytes()
