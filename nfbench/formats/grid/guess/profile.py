"""What a sample of a column is like, and what a sample of rows is like as sets of members."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise, zip_longest

import numpy as np

from nfbench.formats.grid import cells
from nfbench.formats.grid.base import Sample
from nfbench.formats.grid.cells import NUMERIC, Kind, kind_of, share

# Pairs of words for 1 and 0. One such word could be a label, so they count only where they fill a table.
_TICKS = [
    ("y", "n"), ("t", "f"), ("+", "-"), ("present", "absent"), ("ja", "nein"), ("oui", "non"),
    ("✓ ✔ ✔️ ✅ ☑ √ •", "✗ ✘ ❌ ☐"), ("x", ""),
]  # fmt: skip
# A matrix of permissions may say what is allowed. The group is a denial.
_ACCESS = re.compile(
    r"(?i)(no access|den(?:y|ied)|not allowed|hidden)|(?:(?:full|read|write|view|edit|create|update"
    r"|delete|manage|scoped|partial|conditional|review|approve|admin|limited|own|all|allow(?:ed)?|access|only"
    r"|[crudwx]{1,4})(?:\W{1,3}|$))+"
)
_TRUTH_WORDS = {"true", "false", "yes", "no"}
_MOST_NUMBERS_A_WORD = 1.5  # With more numbers than this for each word, the words are gaps or mistakes.
_REPEATS_ALLOWED = 0.1  # of those that chance would give, where there should be none
_TIMES = (5e8, 2e9)  # seconds since 1970, from 1985 to 2033


def no_repeats(found: int, by_chance: float) -> float:
    """Points for "these hardly ever repeat" over "they repeat by chance": a ratio of Poisson likelihoods."""
    return (1 - _REPEATS_ALLOWED) * by_chance + found * math.log(_REPEATS_ALLOWED)


def equal_pairs(uses: Iterable[int]) -> int:
    return sum(count * (count - 1) // 2 for count in uses)


def vary_in_length(rows: Sample) -> bool:
    """A few rows of another length are more likely mistakes."""
    widths = Counter(map(len, rows))
    odd = len(rows) - max(widths.values(), default=0)
    return odd >= max(2, len(rows) * (0.1 if len(widths) < 4 else 0.02))


def rough_number(cell: str) -> float:
    """Its value, whichever the decimal mark is."""
    try:
        return float(cell)
    except ValueError:
        return cells.to_number(cell, ".") or cells.to_number(cell, ",") or 0.0


class Profile:
    """Of one column. A short row counts as blank."""

    repeats_unseen = False  # True if the whole body has too many rows for its ids to be distinct

    def __init__(self, column: Sequence[str]) -> None:
        self.cells = column
        self.uses = Counter(column)
        self.equal_pairs = equal_pairs(self.uses.values())
        self.kind = self._kind()

    def _kind(self) -> Kind:
        distinct: dict[Kind, int] = {}
        total: dict[Kind, int] = {}
        for cell, count in self.uses.items():
            kind = kind_of(cell)
            distinct[kind] = distinct.get(kind, 0) + 1
            total[kind] = total.get(kind, 0) + count
        for counts in (total, distinct):
            numbers = counts.get(Kind.BIT, 0) + counts.get(Kind.WHOLE, 0) + counts.get(Kind.REAL, 0)
            if numbers > _MOST_NUMBERS_A_WORD * (counts.get(Kind.TEXT, 0) + counts.get(Kind.DATE, 0)):
                return next(kind for kind in (Kind.REAL, Kind.WHOLE, Kind.BIT) if kind in counts)
        if total.get(Kind.DATE, 0) > total.get(Kind.TEXT, 0):
            return Kind.DATE
        return next((kind for kind in (Kind.TEXT, Kind.SYMBOL) if kind in total), Kind.EMPTY)

    @property
    def is_numeric(self) -> bool:
        return self.kind in NUMERIC

    @property
    def is_distinct(self) -> bool:
        return len(self.uses) == len(self.cells) and not self.repeats_unseen

    @property
    def is_nearly_distinct(self) -> bool:
        """As a table's labels are, of which a few may repeat."""
        return len(self.uses) >= 0.9 * len(self.cells) and not self.repeats_unseen

    @cached_property
    def gaps(self) -> float:
        """Their share. Among words only blanks count, since NA is a name too."""
        if not self.is_numeric and self.kind is not Kind.EMPTY:
            return self.uses[""] / max(1, len(self.cells))
        gaps = sum(count for cell, count in self.uses.items() if kind_of(cell) in (Kind.EMPTY, Kind.SYMBOL))
        return gaps / max(1, len(self.cells))

    @cached_property
    def numbers(self) -> np.ndarray:
        value_of = {cell: rough_number(cell) for cell in self.uses if cells.is_number(cell)}
        return np.array([value_of[cell] for cell in self.cells if cell in value_of])

    @property
    def has_many_zeros(self) -> bool:
        """Far more than of its other values, which an id has not."""
        zeros = int(np.count_nonzero(self.numbers == 0))
        return zeros > max(1, 2.5 * len(self.cells) / len(self.uses)) and not self.is_grouped

    @property
    def is_sorted(self) -> bool:
        """Whether its numbers rise strictly, or fall strictly."""
        steps = np.diff(self.numbers)
        return len(steps) > 1 and not self.repeats_unseen and bool((steps > 0).all() or (steps < 0).all())

    @property
    def is_counter(self) -> bool:
        """Whether its numbers mostly go up, or down, by one."""
        return self.is_sorted and bool(np.mean(np.abs(np.diff(self.numbers)) == 1) > 0.7)

    @cached_property
    def is_grouped(self) -> bool:
        """Whether it has several values, some repeat, and equal ones stand together."""
        runs = 1 + sum(a != b for a, b in pairwise(self.cells))
        return 1 < len(self.uses) < len(self.cells) - 1 and runs <= len(self.uses) + 1

    @property
    def is_time(self) -> bool:
        if self.kind not in (Kind.WHOLE, Kind.REAL):
            return self.kind is Kind.DATE
        if len(max(self.uses, key=len)) < 9:
            return False
        low, high = self.numbers.min(), self.numbers.max()
        return any(_TIMES[0] <= low / unit and high / unit < _TIMES[1] for unit in (1, 1000))

    def is_alias(self, other: "Profile") -> bool:
        """Whether it is a second name for the other's labels, as a customer's name is for their number."""
        repeats_alike = 2 < len(self.uses) == len(other.uses) < len(self.cells) - 2
        return repeats_alike and len(set(zip(self.cells, other.cells, strict=True))) == len(self.uses)

    def is_like(self, other: "Profile") -> bool:
        """Whether both hold numbers that overlap, by the Kolmogorov–Smirnov distance."""
        if not (self.is_numeric and other.is_numeric) or not (len(self.numbers) and len(other.numbers)):
            return self.kind is other.kind is Kind.BIT or Kind.EMPTY in (self.kind, other.kind)
        if self.kind is other.kind is Kind.BIT:
            return True
        both = np.append(self.numbers, other.numbers)
        sides = (self.numbers, other.numbers)
        first, second = (np.searchsorted(np.sort(one), both, "right") / len(one) for one in sides)
        noise = 0.6 / math.sqrt(min(map(len, sides)))
        return bool(np.abs(first - second).max() < 0.5 + noise)


def _ticks(profiles: list[Profile]) -> dict[str, float]:
    """The words that stand for 1 and 0, if some pair of them fills most of the columns."""
    few = [set(map(cells.unqualified, one.uses)) for one in profiles if len(one.uses) < 12]
    words = set().union(*few)
    pairs = (dict.fromkeys(yes.split(), 1.0) | dict.fromkeys(no.split(), 0.0) for yes, no in _TICKS)
    spelt = [
        {spell(word): bit for word, bit in pair.items() for spell in (str, str.upper, str.title)}
        for pair in pairs
    ]
    access = {word: float(not found[1]) for word in words if (found := _ACCESS.fullmatch(word))}
    for ticks in (*spelt, access):
        if ones := {word for word in words & ticks.keys() if ticks[word]}:
            fitting = [used for used in few if all(map(cells.is_value, used - ticks.keys()))]
            if sum(bool(used & ones) for used in fitting) > 1 and 2 * len(fitting) > len(profiles):
                return ticks
    return {}


def profile_columns(rows: Sample, width: int) -> tuple[list[Profile], dict[str, float]]:
    """A profile of each column, and the ticks."""
    columns = list(zip_longest(*(row[:width] for row in rows), fillvalue=""))
    profiles = [Profile(column) for column in columns + [("",) * len(rows)] * (width - len(columns))]
    wordy = [one for one in profiles if not one.is_numeric]
    ticks = _ticks(profiles) if len(wordy) > 1 else {}
    among_numbers = None
    for one in wordy:
        known = [
            cell
            for cell in map(cells.unqualified, one.uses)
            if cell in ticks or kind_of(cell) is not Kind.EMPTY
        ]
        if known and all(cell in ticks or cell.lower() in _TRUTH_WORDS for cell in known):
            one.kind = Kind.BIT
        elif one.kind is Kind.SYMBOL:  # A column that is all ****, in a table whose gaps are written so.
            if among_numbers is None:
                among_numbers = set().union(*(other.uses for other in profiles if other.is_numeric))
            one.kind = Kind.EMPTY if among_numbers.issuperset(known) else Kind.TEXT
    return profiles, ticks


class Members:
    """Rows as sets. A set lists nothing twice, and its members can stand in any column."""

    def __init__(self, rows: Sample) -> None:
        self.rows = rows
        self.uses = Counter(cell for row in rows for cell in row if cell)
        self.total = self.uses.total()
        self.widths = Counter(map(len, rows))
        self.widest = max(self.widths, default=0)

    def share_of(self, *kinds: Kind) -> float:
        return sum(count for cell, count in self.uses.items() if kind_of(cell) in kinds) / max(1, self.total)

    @cached_property
    def are_numbers(self) -> bool:
        return self.share_of(Kind.BIT, Kind.WHOLE) > 0.95 * (1 - self.share_of(Kind.EMPTY))

    @property
    def are_ids(self) -> bool:
        """Whether they are numbers that recur, though they are large or far apart, as counts are not."""
        if not self.are_numbers or self.recurrence < 0.6:
            return False
        numbers = sorted(map(rough_number, self.uses))
        return numbers[-1] > 4 * len(numbers) and (
            numbers[0] > len(numbers) or numbers[-1] > 20 * len(numbers)
        )

    @cached_property
    def repeats(self) -> int:
        """The rows that list something twice."""
        return sum(len(set(filter(None, row))) < len(row) - row.count("") for row in self.rows)

    @cached_property
    def places(self) -> dict[str, Counter[int]]:
        """For each member that recurs, how often it stands in each column."""
        found: dict[str, Counter[int]] = {cell: Counter() for cell, count in self.uses.items() if count > 1}
        for row in self.rows:
            for k, cell in enumerate(row):
                if cell in found:
                    found[cell][k] += 1
        return found

    def repeats_by_chance(self, spare_first_pair: bool) -> float:
        """How many rows would list something twice if the columns were independent."""
        pairs = sum(
            equal_pairs([uses.total()]) - equal_pairs(uses.values()) - spare_first_pair * uses[0] * uses[1]
            for uses in self.places.values()
        )
        rows = max(2, len(self.rows))
        return rows * -math.expm1(-pairs / (rows - 1) / rows)

    @cached_property
    def recurrence(self) -> float:
        """The chance that a member stands in another row too."""
        return sum(count for count in self.uses.values() if count > 1) / max(1, self.total)

    def moving(self, k: int | None = None) -> float:
        """Of the members that recur (in column k), the share that stand in more than one column."""
        seen = [uses for uses in self.places.values() if k is None or k in uses]
        return share(lambda uses: len(uses) > 1, seen)

    @cached_property
    def are_sorted(self) -> bool:
        """Rising within every row, in more rows than chance would explain."""
        rows: Sequence[Sequence[float] | list[str]] = self.rows
        if self.are_numbers:
            rows = [[rough_number(cell) for cell in row] for row in self.rows]
        rising = share(lambda row: list(row) == sorted(row), rows)
        return rising >= 0.98 and sum(math.lgamma(len(row) + 1) for row in self.rows) > math.log(100)
