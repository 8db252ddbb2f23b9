"""Whether rows of cells are a list of edges or a table of entries."""

from collections.abc import Callable
from dataclasses import dataclass

from nfbench.formats import cells
from nfbench.formats.delimited import Row, trimmed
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


@dataclass
class _Columns:
    """A sample below the top row, taken apart."""

    width: int
    first: list[str]
    second: list[str]
    entries: list[str]  # all but the first column

    @property
    def has_text_labels(self) -> bool:
        return not all(map(cells.is_value, self.first))

    @property
    def has_distinct_labels(self) -> bool:
        return len(set(self.first)) == len(self.first) and (self.has_text_labels or len(self.first) > 2)

    def are_mostly(self, test: Callable[[str], bool]) -> bool:
        return min(_share(test, self.entries), _share(test, self.second)) >= _MOSTLY


def _bits_are_a_table(top: list[str], sample: _Columns, counts: Row | None, reading: Reading) -> bool | None:
    unlabelled, rows = _share(cells.is_binary, sample.first) >= _MOSTLY, len(sample.first)
    if sample.width == 2:  # More than four such lines would have to repeat an edge.
        return bool(counts) or (unlabelled and (rows > 4 or _doubt(rows > 3, reading)))
    if sample.width > _WIDEST_EDGE_LIST or unlabelled or counts:
        return True
    if all(cell.isalpha() for cell in sample.second) and any(map(cells.is_number, sample.entries)):
        return False  # A column called x, with weights.
    if sample.has_distinct_labels:
        all_ones = all(map(cells.is_count, top)) and len(set(sample.entries)) == 1
        return _doubt(False, reading) if all_ones else True
    return None


def _numbers_are_a_table(
    top: list[str], sample: _Columns, counts: Row | None, has_comments: bool, reading: Reading
) -> bool:
    width, are_measurements = sample.width, _share(cells.is_measurement, sample.second) > 1 - _MOSTLY
    if width == 2:
        return (
            are_measurements
            and all(map(cells.is_number, sample.first))
            and _doubt(reading.with_values, reading)
        )
    if counts or width > 2 * _WIDEST_EDGE_LIST:
        return True
    repeats = not sample.has_distinct_labels or (top[0] in sample.first and len(sample.first) > 1)
    if sample.has_text_labels and repeats and not are_measurements:
        return False
    if are_measurements or (sample.has_distinct_labels and (not top[0] or len(top) < width)):
        return True
    if has_comments and width <= _WIDEST_EDGE_LIST:
        return False
    return _doubt(width > _WIDEST_EDGE_LIST or sample.has_text_labels, reading)


def _counts_the_edges(top: list[str], sample: _Columns) -> bool:
    """`rows columns entries` above that many lines: Matrix Market without its banner."""
    are_counts = len(top) == 3 and all(map(cells.is_count, top + sample.first + sample.second))
    return are_counts and int(top[2]) == len(sample.first) > 1 and sample.width == 3


def is_table(top: list[str], below: Sample, counts: Row | None, has_comments: bool, reading: Reading) -> bool:
    options = reading.options
    if options.input_format in ("edges", "table"):
        return options.input_format == "table"
    if options.columns or options.weight_column is not None:
        return False
    rows = below or [top]
    width = max(len(top), sorted(len(trimmed(row)) for row in rows)[len(rows) // 2])
    sample = _Columns(
        width, column(rows, 0), column(rows, 1), [cell for row in rows for cell in row[1:width]]
    )
    if options.row_labels is not None or width == 1:
        return True
    if (counts and len(counts.filled) == 3) or _names_two_sides(top, below) or _counts_the_edges(top, sample):
        return False
    if (
        sample.are_mostly(cells.is_binary)
        and (verdict := _bits_are_a_table(top, sample, counts, reading)) is not None
    ):
        return verdict
    if sample.are_mostly(cells.is_value) or (
        width > 2 and _share(cells.is_measurement, sample.second) >= 0.5
    ):
        return _numbers_are_a_table(top, sample, counts, has_comments, reading)
    # An id and a name, say, and then the table.
    described = width > _WIDEST_EDGE_LIST and all(
        cells.is_binary(cell) for row in rows for cell in row[2:width]
    )
    return described and _doubt(sample.has_distinct_labels, reading)
