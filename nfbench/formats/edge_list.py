"""Edge lists: one edge per line, with the two sides' labels in two of its columns."""

from array import array

import numpy as np

from nfbench.errors import excerpt
from nfbench.formats import cells
from nfbench.formats.delimited import Row, TextGrid, trimmed
from nfbench.formats.edges import Edges, Side, choose_columns
from nfbench.formats.headers import column, stands_out
from nfbench.formats.layout import Grid, Layout, data_rows
from nfbench.formats.matrix import LabelledMatrix, Reading

ARROW_FROM_BYTES = 200_000  # Below this, importing pyarrow takes longer than reading.


def _column_names(layout: Layout) -> list[str]:
    widths = sorted(len(trimmed(row[: layout.width])) for row in layout.sample)
    if not layout.header:
        return [""] * max(2, widths[-1])
    first = column(layout.sample, 0)
    if len(layout.header) + 1 == widths[0] and len(set(first)) == len(first):
        return ["", *layout.header]  # R gives its row names no heading.
    return layout.header + [""] * (widths[len(widths) // 2] - len(layout.header))


def _read_by_line(
    grid: Grid, layout: Layout, width: int, chosen: list[int], numbers: cells.Numbers, reading: Reading
) -> Edges:
    row_codes: dict[str, int] = {}
    col_codes: dict[str, int] = {}
    rows, cols, weights = array("i"), array("i"), array("d")
    for line, row, _, _ in data_rows(grid, layout, reading):
        if not any(row):
            continue
        if len(row) < width or any(row[width:]):
            found = len(row) if len(row) < width else len(trimmed(row))
            raise reading.error(
                f"expected {width} fields, found {found}: {excerpt(grid.separator.join(row))}", line
            )
        if not (row[chosen[0]] and row[chosen[1]]):
            raise reading.error(
                f"an edge needs two labels, and one is blank: {excerpt(grid.separator.join(row))}", line
            )
        if layout.header and row[: len(layout.header)] == layout.header and rows:
            reading.warn("the header is repeated further down, and was skipped there.")
            continue
        rows.append(row_codes.setdefault(row[chosen[0]], len(row_codes)))
        cols.append(col_codes.setdefault(row[chosen[1]], len(col_codes)))
        try:
            if len(chosen) > 2:
                if not row[chosen[2]]:
                    raise ValueError("it is blank")
                weights.append(numbers[row[chosen[2]]])
        except ValueError as error:
            raise reading.error(f"the weight: {error}", line) from None
    sides = Side(np.array(rows, np.int32), list(row_codes)), Side(np.array(cols, np.int32), list(col_codes))
    return Edges(*sides, np.array(weights) if len(chosen) > 2 else None)


def _could_be_counts(layout: Layout, reading: Reading) -> bool:
    first = layout.first.filled
    undecided = reading.options.counts is None and not (layout.counts or layout.header)
    return undecided and len(first) == 3 and all(map(cells.is_count, first)) and len(layout.sample) > 1


def _first_line_is_counts(first: Row, edges: Edges, reading: Reading) -> bool:
    """For `rows columns edges` above three-column data, which only the whole file can tell from an edge."""
    m, n, declared = map(int, first.filled)
    if len(edges.rows.labels) > m + 1 or len(edges.cols.labels) > n + 1:
        return False
    if declared == len(edges) - 1:
        reading.warn(
            f"line {first.line} matches the file's counts and was skipped; --no-counts reads it as an edge."
        )
        return True
    if declared >= len(edges) and declared <= m * n:
        reading.warn(
            f"line {first.line} was read as an edge; if it holds counts (--counts), the file is cut off."
        )
    return False


def _check_counts(counts: Row, listed: int, reading: Reading) -> None:
    declared = list(map(int, counts.filled))
    reading.check_size(declared[0], declared[1], sum(declared[2:]), counts.line)
    reading.facts["counts"] = declared
    if len(declared) == 2:
        reading.warn(
            f"line {counts.line} was taken for the sizes of the sides; --no-counts reads it as an edge."
        )
    elif declared[2] > listed:
        cause = f"this line declares {declared[2]} edges, but {listed} follow; is the file cut off?"
        raise reading.error(f"{cause} (--skip-lines {counts.line} reads it regardless)", counts.line)
    elif declared[2] < listed - reading.facts["duplicates"]:
        reading.warn(f"line {counts.line} declares {declared[2]} edges, but {listed} follow; all were read.")


def _report_header_doubt(layout: Layout, chosen: list[int], edges: Edges, reading: Reading) -> None:
    if reading.options.header is not None or reading.options.columns:
        return
    if layout.header:
        if sum(cells.names_one_of(name, cells.HEADER_WORDS) for name in layout.header) < 2:
            reading.warn(
                f"took {excerpt(', '.join(layout.header))} for a header; --no-header reads it as an edge."
            )
        return
    first, sides = layout.first.cells, (edges.rows, edges.cols)
    unlike = [
        not cells.is_number(first[k]) and stands_out(first[k], column(layout.sample[1:], k))
        for k in chosen[:2]
    ]
    named = [cells.names_one_of(first[k], cells.HEADER_WORDS) and first[k].isalpha() for k in chosen[:2]]
    if (
        len(edges) > 1
        and any(unlike)
        and (any(named) or all(np.count_nonzero(side.codes == 0) == 1 for side in sides))
    ):
        shown = excerpt(", ".join(layout.first.filled))
        reading.warn(
            f"line {layout.first.line} ({shown}) was read as an edge; if it is a header, pass --header."
        )


def read_edge_list(grid: Grid, layout: Layout, reading: Reading) -> LabelledMatrix:
    names = _column_names(layout)
    numeric = [all(map(cells.is_value, column(layout.sample, k))) for k in range(len(names))]
    chosen = choose_columns(names, numeric, reading)
    weight_cells = column(layout.sample, chosen[-1]) if len(chosen) > 2 else []
    numbers = cells.Numbers(reading.options.decimal or cells.guess_decimal(weight_cells, grid.separator))
    edges = None
    if isinstance(grid, TextGrid) and len(grid.text.data) >= ARROW_FROM_BYTES:
        from nfbench.formats.large_text import read_regular_edges

        edges = read_regular_edges(grid, layout, len(names), chosen, numbers.decimal)
    edges = edges or _read_by_line(grid, layout, len(names), chosen, numbers, reading)
    counts = layout.counts
    if _could_be_counts(layout, reading) and _first_line_is_counts(layout.first, edges, reading):
        counts, edges = layout.first, edges.where(np.arange(len(edges)) > 0)
    else:
        _report_header_doubt(layout, chosen, edges, reading)
    third = column(layout.sample, 2) if chosen == [0, 1] and len(names) > 2 and numeric[2] else []
    if any(cell.lower() in ("0", "0.0", "false") for cell in third) and not cells.names_one_of(
        names[2], cells.ATTRIBUTE_WORDS - cells.WEIGHT_WORDS
    ):
        reading.warn("lines with 0 in the third column are edges too; --weight-column 3 leaves them out.")
    matrix = edges.to_matrix(reading)
    reading.facts["header"] = layout.header is not None
    if counts:
        _check_counts(counts, len(edges), reading)
    return matrix
