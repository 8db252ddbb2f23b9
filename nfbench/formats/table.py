"""Tables: a row per line, 0/1 or any numbers, with or without labels."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from scipy import sparse

from nfbench.formats import cells
from nfbench.formats.delimited import Row
from nfbench.formats.headers import column
from nfbench.formats.layout import Grid, Layout, data_rows
from nfbench.formats.matrix import LabelledMatrix, Reading, distinct_labels, labelled

_BLOCK_CELLS = 500_000


def _width(layout: Layout) -> int:
    """Cells per row, without a trailing separator's."""
    longest = max(len(Row(0, row[: layout.width]).filled) for row in layout.sample)
    if layout.header:
        return max(len(layout.header), min(longest, len(layout.header) + 1))
    # Where blanks stand for zeros, a blank last column may be real.
    blanks = any("" in row[:longest] for row in layout.sample)
    return layout.width if blanks else longest


def _has_row_labels(layout: Layout, width: int, reading: Reading) -> bool:
    if reading.options.row_labels is not None:
        return reading.options.row_labels
    first, header = column(layout.sample, 0), layout.header
    if header and (len(header) < width or not header[0]):
        return True
    if 2 * sum(map(cells.is_value, first)) <= len(first):
        return width > 1
    if layout.counts and int(layout.counts.filled[1]) in (width, width - 1):
        return int(layout.counts.filled[1]) < width
    if width == 1 or len(set(first)) < 0.9 * len(first) or all(map(cells.is_binary, first)):
        return False
    if all(cells.is_binary(cell) for row in layout.sample for cell in row[1:]):
        return True
    if (
        header
        and cells.names_one_of(header[0], cells.HEADER_WORDS)
        and cells.pattern(header[0]) != cells.pattern(header[1])
    ):
        return True
    if all(map(cells.is_count, first)) and len(first) > 3 and sorted(first, key=int) == first:
        reading.warn(
            "the first column was read as data, though it could be labels; --row-labels changes that."
        )
    return False


def _as_bits(rows: Iterable[Row]) -> Iterator[Row]:
    """Lines such as 01101, with no separator."""
    for row in rows:
        yield row._replace(cells=list(row.cells[0]) + row.cells[1:]) if row.cells else row


def _block(
    rows: list[Row], start: int, width: int, numbers: cells.Numbers, reading: Reading
) -> sparse.csr_array:
    try:
        flat = chain.from_iterable(row.cells[start:width] for row in rows)
        values = np.fromiter(map(numbers.__getitem__, flat), np.float64, len(rows) * (width - start))
    except ValueError:
        for row in rows:
            for k in range(start, width):
                try:
                    numbers[row.cells[k]]
                except ValueError as error:
                    raise reading.error(f"column {k + 1}: {error}", row.line) from None
        raise
    return sparse.csr_array(values.reshape(len(rows), width - start))


def _check_counts(counts: Row, shape: tuple[int, int], reading: Reading) -> None:
    declared = tuple(map(int, counts.filled[:2]))
    reading.facts["counts"] = list(declared)
    cause = "declares {} × {}, but the table is {} × {}".format(*declared, *shape)
    if declared[0] > shape[0] and declared != shape[::-1]:
        raise reading.error(f"this line {cause}; is the file cut off?", counts.line)
    if declared != shape:
        reading.warn(f"line {counts.line} {cause}; all of it was read.")


def read_table(grid: Grid, layout: Layout, reading: Reading) -> LabelledMatrix:
    rows, width = data_rows(grid, layout, reading), _width(layout)
    if width == 1 and all(row[0] and not row[0].strip("01") for row in layout.sample):
        rows, width, start = _as_bits(rows), len(layout.first.cells[0]), 0
    elif width == 1 and not (reading.with_values and all(cells.is_number(row[0]) for row in layout.sample)):
        raise reading.error("found one column where two are needed; name the --separator", layout.first.line)
    else:
        start = int(_has_row_labels(layout, width, reading))
    numbers = cells.Numbers(
        reading.options.decimal or cells.guess_decimal(chain(*layout.sample), grid.separator)
    )
    keeps_blank_rows = not start and any("" in row[:width] for row in layout.sample)
    labels: list[str] = []
    blocks, pending = [], []
    for row in rows:
        if not any(row.cells) and not (keeps_blank_rows and len(row.cells) >= width):
            continue
        if len(row.cells) < width or any(row.cells[width:]):
            found = len(row.cells) if len(row.cells) < width else len(row.filled)
            raise reading.error(f"this row has {found} cells where the table has {width}", row.line)
        labels += row.cells[:start]
        pending.append(row)
        if len(pending) * width >= _BLOCK_CELLS:
            blocks.append(_block(pending, start, width, numbers, reading))
            pending = []
    values = sparse.vstack([*blocks, _block(pending, start, width, numbers, reading)], format="csr")
    if layout.counts:
        _check_counts(layout.counts, values.shape, reading)
    reading.facts |= {"layout": "table", "header": layout.header is not None, "row_labels": bool(start)}
    names = layout.header and ([""] * (width - len(layout.header)) + layout.header)[start:]
    return labelled(
        values,
        reading,
        distinct_labels(labels, "row", reading) if start else None,
        distinct_labels(names, "column", reading) if names else None,
    )
