"""Where the data lies. From the top, a grid may have titles, counts, a header, the body and notes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from nfbench import limits
from nfbench.errors import excerpt
from nfbench.formats.grid import cells
from nfbench.formats.grid.base import Body, Grid, Row
from nfbench.formats.grid.cells import Kind
from nfbench.formats.grid.guess.header import column_names, header_signs
from nfbench.formats.grid.guess.lines import MOST_AROUND, Lines, are_ragged, is_rule
from nfbench.formats.grid.guess.profile import rough_number
from nfbench.formats.grid.guess.signs import Choice, Signs, added, points, ranked
from nfbench.formats.grid.guess.totals import is_named_total, numbers_in, total_signs
from nfbench.formats.options import Given

_MOST_HEADER_ROWS = 5
_SAFE_LEAD = 40  # points; beyond so much data, no title or note is looked for
_TITLE_ROWS = 4  # at most, of a second table below the first
_LABEL_COLUMNS = 4  # A total's label stands in one of the first.
_TELLING_ROWS = 20


@dataclass(frozen=True)
class Span:
    """Of `lines.rows`, those before `top` are titles, and `start:stop` is the body."""

    lines: Lines
    top: int
    counts: Row | None = None
    header: tuple[Row, ...] = ()
    start: int = 0
    stop: int = 0
    has_next_table: bool = False


def _took(row: Row, role: str) -> str:
    return f"took line {row.line} ({excerpt(', '.join(row.filled), 40)}) for {role}"


def _count_signs(lines: Lines, k: int) -> Signs | None:
    """For row k being `rows columns [edges]`. None if it cannot be."""
    row, below = lines.rows[k], lines.rows[k + 1 :]
    if (
        lines.options.counts is False
        or len(row.filled) not in (2, 3)
        or not all(map(cells.is_count, row.filled))
    ):
        return None
    numbers = list(map(int, row.filled))
    following = (len(below), below[-1].line - row.line)
    members = [cell for other in below for cell in other.filled]
    ends = [{other.cells[side] for other in below if other.cells[side:]} for side in (0, 1)]
    if lines.is_ragged or are_ragged(below):  # The last is METIS's count.
        matches = numbers[0] in following and numbers[1] in (
            len(set(members)),
            len(members),
            len(members) / 2,
        )
        return {"counts: there is a line of them": True, "counts: they match the lines below": matches}
    could_be_sizes = len(numbers) == 3 and len(ends[0]) <= numbers[0] and len(ends[1]) <= numbers[1]
    weights = [rough_number(other.cells[2]) for other in below if other.cells[2:]]
    return {
        "counts: there is a line of them": True,
        "counts: they match the lines below": could_be_sizes and numbers[2] in following,
        "counts: the data has more cells, or fewer": all(len(other.filled) != len(numbers) for other in below)
        or len(row.cells) != lines.width,
        "counts: the data has no such numbers": numbers[1] > 1
        and {one.kind for one in lines.profiles[:2]} in ({Kind.TEXT}, {Kind.BIT}),
        "counts: the last is far above any weight": could_be_sizes
        and max(len(below), 2 * max(weights, default=0)) < numbers[2] <= numbers[0] * numbers[1],
    }


def starts(grid: Grid) -> Iterator[Choice[Span]]:
    lines = Lines(grid)
    options, rows = lines.options, lines.rows
    found = []
    titles: Signs = {}  # of those above the last
    for top in range(min(len(rows), MOST_AROUND if options.skip_lines is None else 2)):
        counts = _count_signs(lines, top - 1) if top else None
        last = (
            added(lines.unlike(rows[top - 1]), {"title: it has few cells": lines.is_sparse(rows[top - 1])})
            if top
            else {}
        )
        is_allowed = counts is not None or not (options.counts or (top and options.skip_lines is not None))
        if is_allowed:
            span = Span(lines, top, None if counts is None else rows[top - 1])
            # What looks like a header is data under --no-header, and does not become a title.
            header = ranked(headers(span, obeys=options.header is not False))[0]
            taken = (
                _took(rows[top - 1], "a title" if counts is None else "counts")
                if top
                else _took(rows[0], "the table's first")
            )
            flags: dict[str, Given] = {
                "counts": counts is not None,
                "skip_lines": (span.counts or rows[top]).line - 1,
            }
            rest: Signs = {"title: it leaves a single row": top + 1 == len(rows) > 2}
            found.append(Choice(span, added(titles, counts or last, header.signs, rest), taken, flags))
        titles = added(titles, last)
        if found and points(titles) < max(one.points for one in found) - _SAFE_LEAD - max(0, found[0].points):
            break
    if not found:
        raise grid.reading.error("expected a line of counts: rows, columns and perhaps edges", rows[0].line)
    return iter(found)


def _comment_above(lines: Lines, row: Row) -> Row | None:
    """SNAP, QIIME and NumPy put the header in the last comment. This is it, without its mark."""
    above = [other for other in lines.sample if other.line < row.line and any(other.cells)]
    if not above or not above[-1].mark or above[-1] in lines.rows:
        return None
    first, *others = above[-1].cells
    first = first.lstrip(above[-1].mark + " ")
    comment = above[-1]._replace(cells=[first, *others] if first else others)
    widths = lines.width, max(len(other.filled) for other in lines.core)
    return comment if comment.size > 1 and len(comment.filled) in widths else None


def headers(span: Span, obeys: bool = True) -> Iterator[Choice[Span]]:
    lines, options = span.lines, span.lines.options
    rows = lines.rows[span.top :]
    comment = _comment_above(lines, rows[0])
    counts = (
        [options.header_rows]
        if options.header_rows
        else range(min(_MOST_HEADER_ROWS, max(1, len(rows) - 1)) + 1)
    )
    for count in counts:
        if obeys and options.header not in (None, count > 0):
            continue
        for above in ([comment], []) if comment and count else ([],):
            own = rows[: count - len(above)]
            header = [*above, *own]
            taken = _took(header[-1], "a header") if header else _took(rows[0], "data")
            flags: dict[str, Given] = {"header_rows": count} if count else {"header": False}
            signs = header_signs(lines, header)
            yield Choice(replace(span, header=tuple(header), start=span.top + len(own)), signs, taken, flags)
            if points(signs) < -_SAFE_LEAD / 3 and not (options.header or above):
                return


def _total_row_signs(span: Span, k: int) -> Signs:
    """For row k, if it has a label of its own."""
    lines, grid = span.lines, span.lines.grid
    *others, last = rows = lines.rows[span.start : k + 1]
    columns = [j for j in lines.typed if lines.profiles[j].is_numeric]
    places = [j for j, cell in enumerate(last.cells[:_LABEL_COLUMNS]) if not cells.is_number(cell)]
    words = [last.cells[j] for j in places if all(row.cells[j : j + 1] != [last.cells[j]] for row in others)]
    words += [str(level.labels[0]) for level in grid.index_apart(Body([], first=last)).values()]
    if not (words and columns and others[1:]):
        return {}
    body = Body(rows)
    has_margin = bool(span.header and is_named_total(span.header[-1].filled[-1]))
    unseen = 1 if body.is_all_sampled else max(1.01, body.estimated_rows / len(rows))
    return total_signs(*numbers_in(grid, rows, columns), " ".join(words).strip(), has_margin, unseen)


def _starts_a_table(span: Span, k: int) -> bool:
    """Whether an empty row and then a new header stand at row k. Joined files only repeat the first."""
    lines, known = span.lines, [row.cells for row in span.header]
    if lines.rows[k].line not in lines.after_empty:
        return False
    for row in lines.rows[k : min(k + _TITLE_ROWS, len(lines.rows) - 2)]:
        right, wrong = lines.fit[row.line]
        if wrong > max(1, right) or right:
            return wrong > right and row.cells not in known
    return False


def ends(span: Span) -> Iterator[Choice[Span]]:
    lines, rows = span.lines, span.lines.rows

    def ending_at(
        stop: int, signs: Signs, role: str, note: str = "", has_next_table: bool = False
    ) -> Choice[Span]:
        below = sum(row.is_content for row in lines.sample if row.line > rows[stop - 1].line)
        taken = _took(rows[stop], role) if stop < len(rows) else _took(rows[-1], "data")
        return Choice(
            replace(span, stop=stop, has_next_table=has_next_table),
            signs,
            taken,
            {"skip_footer": below},
            note,
        )

    yield ending_at(len(rows), {}, "")
    if lines.options.skip_footer is not None:
        return
    notes: Signs = {}
    has_numbers_below = False
    for k in range(len(rows) - 1, max(span.start, len(rows) - MOST_AROUND), -1):
        right, wrong = lines.fit[rows[k].line]
        total = _total_row_signs(span, k) if right > wrong and not has_numbers_below else {}
        has_numbers_below |= right > max(1, wrong)
        if any(total.values()):
            total |= {"total: the last row is one": True}
            yield ending_at(k, added(notes, total), "totals", "the last row holds totals")
        is_bare = not right and lines.is_sparse(rows[k]) and points(notes) > 0
        notes = added(notes, lines.unlike(rows[k]), {"note: it has no numbers, and notes follow": is_bare})
        if points(notes) < -_SAFE_LEAD:
            break
        if not any(total.values()):
            yield ending_at(k, notes, "a note")
    for k in range(span.start + 1, len(rows)):
        if _starts_a_table(span, k):
            yield ending_at(
                k, {"note: another table starts here": True}, "the start of another table", "", True
            )
            return


def _has_a_filled_column(lines: Lines, rows: list[Row]) -> bool:
    """Whether some column is never blank, so that an empty row can hardly be one of the table's."""
    for k, column in enumerate(lines.profiles):
        is_label = column.kind in (Kind.TEXT, Kind.DATE) or column.is_counter
        if (is_label or len(rows) >= _TELLING_ROWS) and all(any(row.cells[k : k + 1]) for row in rows):
            return True
    return False


def _width_and_shift(span: Span, rows: list[Row], is_ragged: bool) -> tuple[int, int]:
    """The shift is 1 if the header lacks its first cell, as R writes it."""
    lines, first = span.lines, span.lines.profiles[0]
    usual = [row for row in rows if is_ragged or len(row.cells) == lines.width] or rows
    filled = max((len(row.filled) for row in usual), default=0)
    named = max((len(row.filled) for row in span.header), default=0)
    if not span.header:  # Where blanks stand for zeros, a blank last column may be real.
        return max(filled, lines.width * any("" in row.cells[:filled] for row in rows)), 0
    if rows and not (is_ragged or lines.grid.reading.wants_gaps):
        named = min(named, max(len(row.cells) for row in rows))
    top = span.header[0].cells
    has_labels = first.is_distinct and (not first.is_numeric or first.is_counter)
    is_short = len(top) + 1 == lines.width or (named > 1 and all(top[:named]) and has_labels)
    return max(filled, named), int(is_short and named + 1 == filled and not is_ragged)


def body_of(span: Span) -> Body:
    lines, header, sample = span.lines, list(span.header), span.lines.sample
    rows = [
        row for row in lines.rows[span.start : span.stop] if not (header and row.cells == header[0].cells)
    ]
    is_ragged = are_ragged([row for row in rows if not lines.has_remark(row)])
    width, shift = _width_and_shift(span, rows, is_ragged)
    if width > limits.MAX_COLUMNS and not is_ragged:
        cause = f"{width:,} columns is over the limit of {limits.MAX_COLUMNS:,}"
        raise lines.grid.reading.error(
            f"{cause}; transpose the table, or list its entries", lines.rows[0].line
        )
    has_blanks = any("" in row.cells[:width] for row in rows)
    keeps_empty = not rows or (has_blanks and not _has_a_filled_column(lines, rows))
    top = (header or rows or lines.rows)[0]
    titles = [row for row in sample if row.line < top.line and any(row.cells) and row != span.counts]
    first = rows[0] if rows else None
    if keeps_empty and (header or not titles):
        after = max((row.line for row in (*header, span.counts) if row), default=0)
        first = next((row for row in sample if row.line > after and not (row.mark or is_rule(row))), None)
    stop = lines.footer
    if span.stop < len(lines.rows):  # The empty rows above the notes are no part of the body either.
        stop = next(row for row in sample if row.line > lines.rows[span.stop - 1].line)
    # Between spaces, a short row of units belongs to the last columns.
    is_spaced = lines.grid.separator == " "
    shifts = [max(0, width - len(row.cells)) if k and is_spaced else shift for k, row in enumerate(header)]
    return Body(
        rows=rows,
        header=header,
        counts=span.counts,
        titles=titles,
        first=first,
        stop=stop,
        width=width,
        names=column_names([[""] * n + row.cells for n, row in zip(shifts, header, strict=True)], width),
        header_shifts=shifts,
        is_ragged=is_ragged,
        cells_a_line=None if is_ragged else lines.width,
        keeps_empty=keeps_empty,
        ends_in_numbers=lines.typed[-1:] == [width - 1],
        next_table=lines.rows[span.stop] if span.has_next_table else None,
    )
