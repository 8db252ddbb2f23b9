"""Signs that some rows name the columns, and what the names are if several rows do."""

import math
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import Row, Sample
from nfbench.formats.grid.cells import Kind, kind_of, share
from nfbench.formats.grid.guess.lines import Lines, parts
from nfbench.formats.grid.guess.profile import rough_number
from nfbench.formats.grid.guess.signs import Signs, added

_YEARS = range(1700, 2200)
_MOST_ROWS, _MOST_COLUMNS, _MOST_PARTS = 100, 30, 100  # More would add nothing.
_MOST_NOVELTY = 10
_FORMS: list[Callable[[str], object]] = [
    str,
    cells.pattern,
    kind_of,
    lambda cell: any(map(str.isdigit, cell)),
    lambda cell: (cell[:1].isupper(), cell.isupper()),
    lambda cell: " " in cell,
]


def _novelty(cell: str, column: list[str]) -> float:
    """How surprising its form is in this column. The chance of a new form is the share of those seen once."""
    own = parts(cell)[:_MOST_PARTS]
    others = [part for other in column for part in parts(other)[:_MOST_PARTS] if part]
    surprise = 0.0
    for form in _FORMS:
        seen = Counter(map(form, others))
        if not any(form(part) in seen for part in own):
            once = sum(count == 1 for count in seen.values())
            surprise = max(surprise, math.log((len(others) + 1) / (once + 1)))
    return surprise


def _numbers(row: list[str], columns: list[int]) -> list[float]:
    return [rough_number(row[k]) for k in columns if k < len(row) and cells.is_number(row[k])]


def _are_in_order(numbers: list[float]) -> bool:
    steps = [b - a for a, b in pairwise(numbers)]
    return len(steps) > 1 and (min(steps) > 0 or max(steps) < 0)


def are_years(top: list[str], below: Sample) -> bool:
    """Whether its numbers are several years, where those of the other rows are not."""
    columns = [k for k, cell in enumerate(top[:_MOST_ROWS]) if cells.is_number(cell)]

    def has_years(row: list[str]) -> bool:
        numbers = _numbers(row, columns)
        return len(set(numbers)) > 1 and all(number in _YEARS for number in numbers)

    return has_years(top) and share(has_years, below[:_MOST_ROWS]) < 0.2


def _numbers_as_names(lines: Lines, top: list[str], below: Sample, is_first: bool) -> Signs:
    """Years, 0 1 2 …, wavelengths, or the ids of samples."""
    columns = [k for k, cell in enumerate(top[: min(_MOST_COLUMNS, lines.width)]) if cells.is_number(cell)]
    numbers = _numbers(top, columns)
    if are_years(top, below):
        return {"header: its numbers are years": True}
    if len(set(numbers)) < len(numbers) or not is_first:
        return {}
    is_even = len(numbers) > 2 and len({round(b - a, 9) for a, b in pairwise(numbers)}) == 1
    is_alone_in_order = (
        _are_in_order(numbers) and share(lambda row: _are_in_order(_numbers(row, columns)), below) < 0.1
    )
    over_bits = sum(lines.profiles[k].kind is Kind.BIT and kind_of(top[k]) is not Kind.BIT for k in columns)
    return {
        "header: its numbers alone are in order": is_alone_in_order * min(1.5, (len(numbers) - 1) / 3),
        "header: they rise evenly, from 0 or 1": is_even and numbers[0] in (0, 1) and len(top) >= lines.width,
        "header: they rise evenly, and none comes again": is_even
        and not any(top[k] in row for row in below for k in columns[:3]),
        "header: its numbers stand above zeros and ones": min(4, max(0, over_bits - 1)),
    }


def _as_header_row(lines: Lines, row: Row, below: Sample, is_first: bool) -> Signs:
    right, wrong = lines.fit_of(row)
    # Between spaces, a row of units has no cell for a column without one.
    least = 1 if lines.grid.separator == " " and not is_first else lines.width - 1
    spans = lines.is_ragged or (least <= len(row.cells) and len(row.filled) <= lines.width + 1)
    has_no_label = not row.cells[0] and not lines.profiles[0].uses[""]
    return (
        lines.unlike(row)
        | _numbers_as_names(lines, row.cells, below, is_first)
        | {
            "header: words stand above numbers": math.log2(1 + min(wrong, 30)) if wrong > right else 0,
            "header: it has nothing above the labels": has_no_label,
            "header: it does not span the table": not spans,
            "header: it has few cells": lines.is_sparse(row),
            "header: it has only a first cell": len(row.filled) == 1 < lines.width,
            "header: it is metadata": lines.is_metadata(row),
        }
    )


def _as_names(lines: Lines, top: list[str], below: Sample) -> Signs:
    """Of the header's first row."""
    options, named = lines.options, [cell for cell in top[:_MOST_COLUMNS] if cell]
    picked = {
        part
        for one in (*(options.columns or ()), options.weight_column)
        for part in (str(one), *str(one).split("+"))
    }
    novelty = sum(
        _novelty(cell, [row[k] for row in below if k < len(row)])
        for k, cell in enumerate(top[:_MOST_COLUMNS])
        if k not in lines.typed and kind_of(cell) is Kind.TEXT
    )
    plain = sum(map(names.is_plain, named))
    return {
        "header: there is one": True,
        "header: dropna's tables have one": lines.grid.reading.wants_gaps
        and not any(map(cells.is_number, top)),
        "header: its words are unlike those below": min(novelty, _MOST_NOVELTY),
        "header: its names are usual ones": plain > 1
        or (plain == len(named) > 0 and (bool(below) or len(top[0]) > 2)),
        "header: its names have usual words": share(
            lambda cell: names.has_word(cell, names.HEADER_WORDS),
            [cell for cell in named if not cells.is_number(cell)],
        ),
        "header: the options name its cells": any(
            cell in picked and not cells.is_count(cell) for cell in named
        ),
    }


def header_signs(lines: Lines, header: list[Row]) -> Signs:
    if not header:
        return {}
    first = header[0]
    below = [row.cells for row in lines.rows if row.line > header[-1].line and row.cells != first.cells]
    below = below[:: 1 + len(below) // _MOST_ROWS]
    filled = [name for name in column_names([row.cells for row in header], lines.width) if name]
    is_comment = bool(first.mark) and first not in lines.rows
    whole: Signs = {
        "header: a further row": len(header) - 1,
        "header: its names repeat": len(set(filled)) < len(filled),
        "header: it leaves columns unnamed": len(filled) < lines.size - 1,
        "header: a rule is under it": header[-1].line + 1 in lines.rules,
        "header: that comment may be a sentence": is_comment
        and lines.grid.separator == " "
        and first.mark.endswith(" "),
    }
    rows = (_as_header_row(lines, row, below, row is first) for row in header)
    return added(whole, _as_names(lines, first.cells, below), *rows)


def column_names(header: Sample, width: int) -> list[str]:
    """The first row that tells the columns apart; failing that, all of them joined.

    >>> column_names([["", "Men", "", "Women", ""], ["land", "old", "young", "old", "young"]], 5)
    ['land', 'Men old', 'Men young', 'Women old', 'Women young']
    """
    rows = [(row + [""] * width)[:width] for row in header] or [[""] * width]
    used = [k for k in range(1, width) if any(row[k] for row in rows)]
    for row in rows:
        if len(rows) == 1 or (all(row[k] for k in used) and len({row[k] for k in used}) == len(used)):
            return [row[0] or next((other[0] for other in rows if other[0]), ""), *row[1:]]
    for depth, row in enumerate(rows[:-1]):  # A group's name stands only above the first of its columns.
        for k in range(2, width):
            if not row[k] and any(lower[k] for lower in rows[depth + 1 :]):
                row[k] = row[k - 1]
    return [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*rows, strict=True)]
