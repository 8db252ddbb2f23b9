"""Tables: a row per line, 0/1 or any numbers, with or without labels."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, product

import numpy as np
from scipy import sparse

from nfbench.formats import cells
from nfbench.formats.delimited import Row, trimmed
from nfbench.formats.headers import column
from nfbench.formats.layout import Grid, Layout, data_rows
from nfbench.formats.matrix import LabelledMatrix, Reading, distinct_labels, labelled

_BLOCK_CELLS = 500_000


def _width(layout: Layout) -> int:
    """Cells per row, without a trailing separator's."""
    longest = max(len(trimmed(row[: layout.width])) for row in layout.sample)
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


def _block(rows: list[Row], columns: list[int], numbers: cells.Numbers, reading: Reading) -> sparse.csr_array:
    try:
        flat = [row.cells[k] for row in rows for k in columns]
        values = np.fromiter(map(numbers.__getitem__, flat), np.float64, len(flat))
    except ValueError:
        for row, k in product(rows, columns):
            try:
                numbers[row.cells[k]]
            except ValueError as error:
                raise reading.error(f"column {k + 1}: {error}", row.line) from None
        raise
    return sparse.csr_array(values.reshape(len(rows), len(columns)))


def _roles(layout: Layout, width: int, reading: Reading) -> tuple[int | None, list[int]]:
    """The column of labels, if any, and those of values. Further columns of text are descriptions."""
    label = 0 if _has_row_labels(layout, width, reading) else None
    if len(layout.sample) < 3 or reading.options.row_labels is False:
        return label, [k for k in range(width) if k != label]
    filled = (list(filter(None, column(layout.sample, k))) for k in range(width))
    texts = [
        k
        for k, entries in enumerate(filled)
        if k != label
        and len(entries) > 2
        and sum(map(cells.is_value, entries)) <= 0.6 * len(entries)
        and not any(map(cells.is_binary, entries))
    ]
    if label is None and texts:
        label = texts.pop(0)
    if texts:
        reading.warn(f"left out column {', '.join(str(k + 1) for k in texts[:10])}, which holds text.")
    return label, sorted(set(range(width)) - {label, *texts})


def _without_totals(
    values: sparse.csr_array, labels: list[str], side: str, reading: Reading
) -> sparse.csr_array:
    """Drop a last row that is called a total and is one, along with its label."""
    is_named = len(labels) > 1 and re.fullmatch(r"(?i)(grand )?totals?:?|sum|all", labels[-1])
    if is_named and np.allclose(values[:-1].sum(0), values[[-1]].toarray()[0]):
        reading.warn(f"left out the last {side}, {labels.pop()!r}, which is the sum of the others.")
        return values[:-1]
    return values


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
        rows, width = _as_bits(rows), len(layout.first.cells[0])
        label, columns = None, list(range(width))
    elif width == 1 and not (reading.with_values and all(cells.is_number(row[0]) for row in layout.sample)):
        raise reading.error("found one column where two are needed; name the --separator", layout.first.line)
    else:
        label, columns = _roles(layout, width, reading)
    if not columns:
        raise reading.error("no column holds numbers; is this an edge list?", layout.first.line)
    numbers = cells.Numbers(
        reading.options.decimal or cells.guess_decimal(chain(*layout.sample), grid.separator)
    )
    keeps_blank_rows = label is None and any("" in row[:width] for row in layout.sample)
    labels, blocks, pending = [], [], []
    for row in rows:
        if not any(row.cells) and not (keeps_blank_rows and len(row.cells) >= width):
            continue
        if len(row.cells) < width or any(row.cells[width:]):
            found = len(row.cells) if len(row.cells) < width else len(row.filled)
            raise reading.error(f"expected {width} cells, as in the other rows, found {found}", row.line)
        if label is not None:
            labels.append(row.cells[label])
        pending.append(row)
        if len(pending) * width >= _BLOCK_CELLS:
            blocks.append(_block(pending, columns, numbers, reading))
            pending = []
    values = sparse.vstack([*blocks, _block(pending, columns, numbers, reading)], format="csr")
    if layout.counts:
        _check_counts(layout.counts, values.shape, reading)
    reading.facts |= {"layout": "table", "header": layout.header is not None, "row_labels": label is not None}
    header = [""] * (width - len(layout.header)) + layout.header if layout.header else None
    names = [header[k] for k in columns] if header else []
    values = _without_totals(_without_totals(values, labels, "row", reading).T, names, "column", reading).T
    return labelled(
        values,
        reading,
        distinct_labels(labels, "row", reading) or None,
        distinct_labels(names, "column", reading) or None,
    )
