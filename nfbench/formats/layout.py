"""Where the data starts in a grid of cells, and whether it is an edge list or a table.

From the top, a grid may have comments and titles, a line of counts, a header, and then its data.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

from nfbench.errors import excerpt
from nfbench.formats import cells
from nfbench.formats.delimited import Row
from nfbench.formats.headers import is_edge_header, is_table_header
from nfbench.formats.kinds import is_table
from nfbench.formats.matrix import Reading

_SAMPLE_ROWS, _SAMPLE_CELLS, _MOST_TITLES = 1000, 50_000, 20


class Grid(Protocol):
    separator: str

    def rows(self, start: Row | None = None) -> Iterator[Row]: ...

    def last_rows(self, after: Row) -> list[list[str]]: ...


@dataclass
class Layout:
    is_table: bool
    first: Row  # of the data
    sample: list[list[str]]  # of the data
    width: int  # of most rows, trailing blanks included
    header: list[str] | None = None
    counts: Row | None = None
    comments: list[Row] = field(default_factory=list)  # above the data


def _sample(grid: Grid) -> list[Row]:
    rows: list[Row] = []
    filled = size = 0
    for row in grid.rows():
        is_data = any(row.cells) and not row.mark.endswith(" ")
        if is_data or len(rows) < 10 * _SAMPLE_ROWS:
            rows.append(row)
        filled, size = filled + is_data, size + len(row.cells)
        if filled >= _SAMPLE_ROWS or (size > _SAMPLE_CELLS and filled > 8):
            break
    return rows


def _usual(widths: list[int]) -> int:
    """The most common width of a line with several cells; of two as common, the earlier."""
    return Counter([width for width in widths if width > 1] or widths).most_common(1)[0][0]


def _without_comments(rows: list[Row]) -> list[Row]:
    """A line such as `#tag,alice` is data if it is as wide as the data, unless it is only at the top."""
    plain = [row for row in rows if any(row.cells) and not row.mark]
    width = _usual([len(row.cells) for row in plain]) if plain else 0
    labelled = [row for row in rows if len(row.mark) == 1 and len(row.cells) == width]
    if not labelled or labelled[-1].line < plain[0].line:
        return plain
    return sorted(plain + labelled)


def _is_counts(row: Row, rest: list[Row], width: int) -> bool:
    """Lines of counts that look just like an edge are left for the edge-list reader to settle."""
    numbers = row.filled
    if len(numbers) not in (2, 3) or not all(map(cells.is_count, numbers)):
        return False
    if len(row.cells) != width:
        return True
    if all(map(cells.is_binary, numbers[1:])):
        return False
    if all(cells.is_binary(cell) for other in rest for cell in other.cells):
        return int(numbers[0]) >= len(rest)
    narrower = all(len(other.filled) < len(numbers) for other in rest)
    wider = len(numbers) == 2 < len(rest[0].filled)
    return narrower or wider or not any(cells.is_number(cell) for other in rest for cell in other.cells[:2])


def _is_title(row: Row, rest: list[Row], width: int) -> bool:
    texts = [cell for cell in row.cells if cell]
    if len(texts) == 1 and len(row.cells) == 1 < width:
        return True
    if all(map(cells.is_value, texts)):
        return False
    if any(
        cell and other.cells[k : k + 1] == [cell] for other in rest for k, cell in enumerate(row.cells[:1])
    ):
        return False  # Its label comes back further down, so it is data.
    if len(texts) == 1:
        return width > 1
    usual = _usual([len(other.filled) for other in rest])
    if len(row.cells) != width and len(row.filled) not in (usual, usual - 1, width - 1):
        return True
    # It is as wide as a header, so it is a title only if the header comes next.
    below = [other.cells for other in rest[1:]]
    names, body = rest[0].filled[2:], [cell for line in below for cell in line[2:]]
    are_names = (
        len(names) > 1
        and not any(map(cells.is_binary, names))
        and 2 * sum(map(cells.is_value, names)) <= len(names)
    )
    if are_names and body and all(map(cells.is_value, body)):
        return True
    return len(rest[0].filled) > 1 and is_edge_header(rest[0].filled, below, by_name=True)


def _take_preamble(rows: list[Row], width: int, reading: Reading) -> tuple[list[Row], Row | None]:
    """Remove the titles and the line of counts from the start of `rows`, and return them."""
    options = reading.options
    titles: list[Row] = []
    counts = None
    while len(rows) > 1 and len(titles) < _MOST_TITLES:
        looks_like_counts = options.counts is not False and _is_counts(rows[0], rows[1:], width)
        forced = options.counts and len(rows[0].filled) in (2, 3) and all(map(cells.is_count, rows[0].filled))
        if counts is None and (looks_like_counts or forced):
            counts = rows.pop(0)
        elif options.skip_lines is None and _is_title(rows[0], rows[1:], width):
            titles.append(rows.pop(0))
        else:
            break
    if options.counts and counts is None:
        raise reading.error("expected a line of counts: rows, columns and perhaps edges", rows[0].line)
    return titles, counts


def _uncommented(comments: list[Row]) -> list[str]:
    """The last comment as cells: SNAP, QIIME and NumPy put the header there."""
    names = comments[-1].filled if comments else [""]
    first = names[0].lstrip(comments[-1].mark + " ") if comments else ""
    return [first, *names[1:]] if first else names[1:]


def find_layout(grid: Grid, reading: Reading) -> Layout:
    options, everything = reading.options, _sample(grid)
    rows = _without_comments(everything)
    if not rows:
        raise reading.error("there is no data, only comments and blank lines")
    width = _usual([len(row.cells) for row in rows[min(len(rows) // 3, _MOST_TITLES) :]])
    titles, counts = _take_preamble(rows, width, reading)
    top, below = rows[0].filled, [row.cells for row in rows[1:]] + grid.last_rows(everything[-1])
    below = [row for row in below if any(row)]
    comments = [row for row in everything if row.mark and row.line < rows[0].line]
    table = is_table(top, below, counts, bool(comments), reading)
    has_header = options.header
    if has_header is None:
        has_header = is_table_header(top, below, reading) if table else is_edge_header(top, below)
        has_header = has_header or any(
            name in top and not cells.is_count(str(name)) for name in options.columns or ()
        )
    header = rows.pop(0).filled if has_header else None
    if not rows:
        raise reading.error("there is a header but no data")
    named = _uncommented(comments)
    fits = (
        len(named) in ((width, width - 1) if table else (len(top),))
        and len(named) > 1
        and options.header is None
    )
    if header is None and fits and (grid.separator != " " or not table):
        header = named if table or options.columns or is_edge_header(named, below, by_name=True) else None
    first = rows[0]
    if table and not has_header and not any("0" in row for row in below):
        # With blanks for zeros, a row without an edge looks like a blank line or a title.
        labelled = not cells.is_value(first.cells[0])
        while labelled and titles and len(titles[-1].cells) == width and titles[-1].line == first.line - 1:
            first = titles.pop()
        if not labelled and not titles:
            first = next(
                row for row in everything if len(row.cells) == width and row != counts and not row.mark
            )
    _report(titles, [row for row in comments if not header and len(row.cells) == width], reading)
    sample = below if has_header else [rows[0].cells, *below]
    return Layout(table, first, sample, width, header, counts, comments)


def _report(titles: list[Row], comments: list[Row], reading: Reading) -> None:
    if titles:
        reading.facts["title_lines"] = len(titles)
        shown = excerpt(" ".join(titles[0].filled), 40)
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        reading.warn(
            f"skipped line {titles[0].line} ({shown}){more} as a title; --skip-lines overrides this."
        )
    for row in comments:
        if len(row.mark) == 1:
            warn_of_comment(row, reading)
            break


def warn_of_comment(row: Row, reading: Reading) -> None:
    reading.warn(f"line {row.line} was taken for a comment, though it could be data; --comments '' keeps it.")


def data_rows(grid: Grid, layout: Layout, reading: Reading) -> Iterator[Row]:
    """The rows from the first of the data on, without comments but with blank ones."""
    told = set()
    for row in grid.rows(layout.first):
        if row.mark and row.mark not in told and len(row.cells) == layout.width:
            told.add(row.mark)
            if len(row.mark) == 1:
                reading.warn(
                    f"line {row.line} starts with {row.mark!r} but fits the data, and was read as data."
                )
            elif grid.separator != " ":
                warn_of_comment(row, reading)
        if not row.mark or (len(row.mark) == 1 and len(row.cells) == layout.width):
            yield row
