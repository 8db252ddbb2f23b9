"""Whether rows of cells are a list of edges or a table of entries."""

from collections.abc import Callable

from nfbench.formats import cells
from nfbench.formats.delimited import Row
from nfbench.formats.headers import Sample, column, is_edge_header
from nfbench.formats.matrix import Reading

_MOSTLY = 0.7  # A table with a bad cell should be refused as a table, not read as something else.
_WIDEST_EDGE_LIST = 4  # of numbers alone: row, column, weight, time


def _share(test: Callable[[str], bool], values: list[str]) -> float:
    return sum(map(test, values)) / max(1, len(values))


def _doubt(table: bool, reading: Reading) -> bool:
    taken, other = ("a table", "edges") if table else ("an edge list", "table")
    reading.warn(
        f"read as {taken}, though it could be either; --input-format {other} reads it the other way."
    )
    return table


def _names_two_sides(top: list[str], below: Sample) -> bool:
    """Whether the header is an edge list's, such as `user,item,rating`, rather than a table's."""
    if len(top) == 2:
        return all(cells.names_one_of(cell, cells.SIDE_WORDS) for cell in top)
    sides = [
        k
        for k, cell in enumerate(top[:4])
        if cells.is_plain_name(cell) and cells.names_one_of(cell, cells.SIDE_WORDS)
    ]
    has_attribute = any(cells.names_one_of(cell, cells.ATTRIBUTE_WORDS) for cell in top[2:4])
    all_bits = all(cells.is_binary(cell) for row in below for cell in row[1:])
    return (
        len(sides) >= 2
        and is_edge_header(top, below, by_name=True)
        and (not all_bits or (has_attribute and len(top) <= _WIDEST_EDGE_LIST))
    )


def is_table(top: list[str], below: Sample, counts: Row | None, has_comments: bool, reading: Reading) -> bool:
    options = reading.options
    if options.input_format in ("edges", "table"):
        return options.input_format == "table"
    if options.columns or options.weight_column is not None:
        return False
    rows = [Row(0, row).filled for row in below or [top]]
    width = max(len(top), sorted(map(len, rows))[len(rows) // 2])
    first, second = column(rows, 0), column(below or [top], 1)
    entries = [cell for row in below or [top] for cell in row[1:width]]
    if options.row_labels is not None or width == 1:
        return True
    if (counts and len(counts.filled) == 3) or min(
        _share(cells.is_value, entries), _share(cells.is_value, second)
    ) < _MOSTLY:
        return False
    if _names_two_sides(top, below):
        return False
    labelled = not all(map(cells.is_value, first)) or len(first) > 2
    labelled = labelled and len(set(first)) == len(first)
    if min(_share(cells.is_binary, entries), _share(cells.is_binary, second)) >= _MOSTLY:
        unlabelled = _share(cells.is_binary, first) >= _MOSTLY
        if width == 2:
            return bool(counts) or (unlabelled and (len(rows) > 4 or _doubt(len(rows) > 3, reading)))
        if width > _WIDEST_EDGE_LIST or unlabelled or counts:
            return True
        if labelled:
            in_doubt = all(map(cells.is_count, top)) and len(set(entries)) == 1
            return _doubt(False, reading) if in_doubt else True
    if any(cell and not cells.is_count(cell) for cell in second) and (
        width > 2 or all(map(cells.is_number, first))
    ):
        return _share(cells.is_count, second) < _MOSTLY or width > _WIDEST_EDGE_LIST or _doubt(False, reading)
    if width == 2:
        return False
    if counts or width > 2 * _WIDEST_EDGE_LIST or (labelled and (not top[0] or len(top) < width)):
        return True
    if has_comments and width <= _WIDEST_EDGE_LIST:
        return False
    if not labelled and not all(map(cells.is_value, first)):
        return False
    return _doubt(width > _WIDEST_EDGE_LIST or (labelled and not all(map(cells.is_value, first))), reading)
