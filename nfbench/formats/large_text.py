"""The fast path for large text files, through pyarrow.

It takes only files on which it is sure to agree with the line-by-line readers. On anything else it returns
None, and those readers, which also word the errors, take over.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from nfbench.formats.delimited import PADDING, TextGrid
from nfbench.formats.edges import ArrowLabels, Edges, Side
from nfbench.formats.layout import Layout


def _single_spaced(data: bytes, start: int) -> bytes:
    data = data[start:].replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _quotes_are_regular(data: bytes, start: int, separator: str) -> bool:
    """Whether every quote opens a cell, closes one, or is doubled."""
    codes = np.frombuffer(data, np.uint8, offset=start)
    quotes = np.flatnonzero(codes == ord('"'))
    before, after = quotes[0::2] - 1, quotes[1::2] + 1
    neighbours = np.append(codes[before[before >= 0]], codes[after[after < len(codes)]])
    return len(quotes) % 2 == 0 and bool(np.isin(neighbours, list(f'{separator}\n"'.encode())).all())


def read_columns(data: bytes, start: int, separator: str, types: dict[int, Any], quoted: bool = False) -> Any:
    """The columns at these positions as an Arrow table, or None if the lines are not all alike."""
    if separator == " ":
        data, start = _single_spaced(data, start), 0
    by_name = {f"f{k}": kind for k, kind in types.items()}
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            pyarrow.csv.ReadOptions(autogenerate_column_names=True, block_size=4 << 20),
            pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            pyarrow.csv.ConvertOptions(column_types=by_name, include_columns=list(by_name), null_values=[]),
        )
    except pa.ArrowException:
        return None


def _without_comments(grid: TextGrid, layout: Layout, quoted: bool) -> tuple[bytes, int] | None:
    data, start = grid.text.data, layout.first.offset
    marks = bytes(mark for mark in grid.reading.options.comments.encode() if data.find(mark, start) >= 0)
    marked = re.compile(rb"\n *[" + re.escape(marks) + rb"].*") if marks else None
    comments = [line.decode() for line in marked.findall(data, start)] if marked else []
    if layout.first.mark or (quoted and comments):
        return None
    for line in comments:
        width = len(line.split(None if grid.separator == " " else grid.separator))
        if width == layout.width and (grid.separator != " " or len(grid.mark_of(line[1:])) == 1):
            return None  # It may be data, and deserves a word.
    return (marked.sub(b"", data[start:]), 0) if marked and comments else (data, start)


def _are_plain_integers(column: Any) -> bool:
    if not pc.all(pc.ascii_is_decimal(column)).as_py():
        return False
    lengths = pc.binary_length(column)
    padded = pc.and_(pc.starts_with(column, "0"), pc.greater(lengths, 1))
    return pc.max(lengths).as_py() <= 18 and not pc.any(padded).as_py()


def _side(column: Any, quoted: bool) -> Side | None:
    if _are_plain_integers(column):  # These hash several times faster as numbers, and turn back unchanged.
        side = Side.of_arrow(column.cast(pa.int64()))
        assert isinstance(side.labels, ArrowLabels)
        return Side(side.codes, ArrowLabels(side.labels.array.cast(pa.string())))
    side = Side.of_arrow(column)
    assert isinstance(side.labels, ArrowLabels)
    if not pc.utf8_trim(side.labels.array, PADDING).equals(side.labels.array):
        if quoted:
            return None  # Spaces inside quotes count, and Arrow does not say which cells had them.
        side = Side.of_arrow(pc.utf8_trim(column, PADDING))
    return None if "" in side.labels else side


def read_regular_edges(
    grid: TextGrid, layout: Layout, width: int, chosen: list[int], decimal: str | None
) -> Edges | None:
    quoted = grid.text.data.find(b'"', layout.first.offset) >= 0
    body = _without_comments(grid, layout, quoted)
    if body is None or len(layout.first.cells) < width or (decimal == "," and len(chosen) > 2):
        return None
    if quoted and (grid.separator == " " or not _quotes_are_regular(*body, grid.separator)):
        return None
    trailing = range(width, len(layout.first.cells))
    types = dict(zip(chosen, [pa.string(), pa.string(), pa.float64()], strict=False))
    table = read_columns(*body, grid.separator, types | dict.fromkeys(trailing, pa.string()), quoted)
    if table is None or len(types) < len(chosen) or any(pc.max(table[f"f{k}"]).as_py() for k in trailing):
        return None
    with ThreadPoolExecutor(2) as pool:
        rows, cols = pool.map(lambda k: _side(table[f"f{k}"], quoted), chosen[:2])
    weights = table[f"f{chosen[2]}"].to_numpy() if len(chosen) > 2 else None
    table = None
    pa.default_memory_pool().release_unused()
    if rows is None or cols is None or (weights is not None and not np.isfinite(weights).all()):
        return None
    if (
        layout.header
        and any(name in rows.labels for name in layout.header)
        and any(name in cols.labels for name in layout.header)
    ):
        return None  # The header may be repeated further down.
    return Edges(rows, cols, weights)
