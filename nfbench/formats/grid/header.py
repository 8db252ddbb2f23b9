"""Whether a row names the columns, and what the names are if several rows do."""

import math
import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import Sample
from nfbench.formats.grid.cells import Kind, kind_of, share
from nfbench.formats.grid.profile import Profile, profile_columns, rough_number

SURE = 5.0  # points; a first row of data is this odd in fewer than one file in a thousand
NO_SIGN = -2.0  # With no sign either way, a row is data.
_BETWEEN_MEMBERS = re.compile(r"[,;|\n] ?")
_YEARS = range(1700, 2200)
_MOST_ROWS, _MOST_COLUMNS = 200, 100  # More would add nothing.


def parts(cell: str) -> list[str]:
    """A cell may hold a list, whose members recur where the whole does not."""
    return _BETWEEN_MEMBERS.split(cell)


def _letter_case(cell: str) -> tuple[bool, bool]:
    return cell[:1].isupper(), cell.isupper()


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


_FORMS: list[Callable[[str], object]] = [cells.pattern, kind_of, _has_digit, _letter_case, lambda c: " " in c]


def _novelty(cell: str, column: Profile, form: Callable[[str], object]) -> float:
    """Points for a cell whose form the column lacks. The chance of a new one is the share seen once."""
    seen: Counter[object] = Counter()
    for whole, count in column.uses.items():
        for other in filter(None, parts(whole)):
            seen[form(other)] += count
    if any(form(part) in seen for part in parts(cell)):
        return 0
    return -math.log((sum(count == 1 for count in seen.values()) + 1) / (seen.total() + 1))


def _word_evidence(cell: str, column: Profile, among_numbers: bool) -> float:
    if _has_digit(cell) and cells.pattern(cell) in set(map(cells.pattern, column.uses)):
        return -4  # u17 above u4
    if among_numbers:  # One rare label says little, where the rest of the row is as the data is.
        return max(_novelty(cell, column, form) for form in (kind_of, _has_digit))
    if _has_digit(cell) and share(_has_digit, column.uses) > 0.5:
        return _novelty(cell, column, cells.pattern) - 1
    return max(_novelty(cell, column, form) for form in (str, *_FORMS))


def _is_monotone(numbers: list[float]) -> bool:
    steps = [b - a for a, b in pairwise(numbers)]
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def _numbers(row: list[str], columns: list[int]) -> list[float]:
    return [rough_number(row[k]) for k in columns if k < len(row) and cells.is_number(row[k])]


def are_years(top: list[str], below: Sample) -> bool:
    """Whether its numbers are several years, where those of the other rows are not."""
    columns = [k for k, cell in enumerate(top[:_MOST_COLUMNS]) if cells.is_number(cell)]

    def has_years(row: list[str]) -> bool:
        numbers = _numbers(row, columns)
        return len(set(numbers)) > 1 and all(number in _YEARS for number in numbers)

    return has_years(top) and share(has_years, below[:_MOST_ROWS]) < 0.2


def _number_evidence(top: list[str], below: Sample, profiles: list[Profile]) -> float:
    """Numbers can be names: years, 0 1 2 …, wavelengths, or the ids of samples."""
    columns = [k for k, cell in enumerate(top) if cells.is_number(cell)]
    numbers = _numbers(top, columns)
    if are_years(top, below):
        return 4 + len(numbers)
    if len(set(numbers)) < len(numbers):
        return -20
    is_even = len(numbers) > 2 and len({round(b - a, 9) for a, b in pairwise(numbers)}) == 1
    others_are_monotone = share(lambda row: _is_monotone(_numbers(row, columns)), below)
    is_only_monotone = _is_monotone(numbers) and others_are_monotone < 0.1
    order = min(max(math.lgamma(len(numbers) + 1) - 1, 3 if len(numbers) > 2 else 0), 5)
    over_bits = [k for k in columns if profiles[k].kind is Kind.BIT and kind_of(top[k]) is not Kind.BIT]
    signs = {
        "names are seldom numbers": -3,
        "they alone are in order": order if is_only_monotone else 0,
        "they rise evenly": 2 if is_even and others_are_monotone < 0.5 else 0,
        "and none comes again": 4
        if is_even and all(top[k] not in row for row in below for k in columns[:3])
        else 0,
        "they count from 0": 3 if is_even and numbers[:2] == [0, 1] and (len(top) >= len(profiles)) else 0,
        "they stand above zeros and ones": 3 * min(3, len(over_bits) - 1) if over_bits else 0,
        "fractions, in no order": -4 if not _is_monotone(numbers) and any(x % 1 for x in numbers) else 0,
    }
    return sum(signs.values())


def has_usual_names(top: list[str]) -> bool:
    named = [cell for cell in top[:_MOST_COLUMNS] if cell]
    return bool(named) and (all(map(names.is_plain, named)) or sum(map(names.is_plain, named)) > 1)


def header_evidence(top: list[str], below: Sample) -> float:
    """Points for this row being a header and not data."""
    profiles, _ = profile_columns(below, min(_MOST_COLUMNS, max(map(len, below), default=0)))
    top = top[: len(profiles)]
    below = below[:_MOST_ROWS]
    numbers = share(cells.is_number, top)
    points = NO_SIGN + (_number_evidence(top, below, profiles) if numbers else 0)
    seen = "\n".join(set().union(*(one.uses for one in profiles if not one.is_numeric)))
    for k, (cell, column) in enumerate(zip(top, profiles, strict=False)):
        if abs(points) > 4 * SURE:
            break
        if not cell and k == 0 and not column.uses[""]:
            points += 7  # the corner above the labels
        elif kind_of(cell) is Kind.EMPTY:
            points -= 0 if column.kind is Kind.EMPTY else 1
        elif cells.is_number(cell):
            continue
        elif not column.is_numeric and all(part in seen and part in parts(seen) for part in parts(cell)):
            points -= 6 if cell in column.uses or not numbers else 0
        else:
            points += _word_evidence(cell, column, among_numbers=numbers > 0.25)
    return points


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
