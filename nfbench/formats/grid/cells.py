"""What the text of one cell is, and the number that it stands for."""

import math
import re
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from enum import StrEnum
from functools import lru_cache
from typing import TypeVar

import numpy as np

from nfbench.formats.options import ReadOptions

PADDING = " \t\u00a0"
LISTED = "\x1f"  # starts each item of a cell that was a list before it became text
# Among numbers these match in any case. Among words they do not, since Na, Nan and none are words too.
USUAL_MARKERS = frozenset(
    r"""NA N/A n/a N.A. n.a. #N/A #NA <NA> NaN nan NAN -nan NaT NULL Null null None \N ? . - -- – —
    #DIV/0! #NAME? #NULL! #NUM! #REF! #VALUE! #SPILL! #CALC!""".split()
)
AMBIGUOUS_MARKERS = frozenset({"NA", "None"})  # One is a country too, and the other an answer.
_MARKERS_IN_LOWER_CASE = frozenset(marker.lower() for marker in USUAL_MARKERS)
TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "x": 1.0}

_DIGITS = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?|\d{1,3}(?:[,. '\u00a0\u202f]\d{3})+(?:[.,]\d+)?"
_FLAGS = " [bcdefnprsuz]{1,3}"  # Eurostat's, as in "1.5 p" for provisional and ": c" for confidential
_NUMBER = re.compile(rf"([-+−]?)(?:[$€£] ?)?({_DIGITS})(?:[ \u00a0]?([%€])|{_FLAGS})?", re.ASCII)
_FLAGGED_GAP = re.compile(f":{_FLAGS}")
_WHOLE = re.compile(r"\d+(?:[.,]0{0,2}|\.0+)?|\d(?:\.\d+)?[eE]\+?\d+", re.ASCII)
_BIT = re.compile(r"[01](?:[.,]0{0,2}|\.0+)?(?:[eE]\+00)?")
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2})([ T].*)?|\d\d?:\d\d(:\d\d)?", re.ASCII
)
_DIGIT_RUN = re.compile(r"\d+")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ",."}

Item = TypeVar("Item")


class Kind(StrEnum):
    """Of a cell, or of a column. `info` prints the values."""

    EMPTY = "empty"  # blank, or a usual marker of a gap
    SYMBOL = "symbols"  # without a letter or a digit
    BIT = "yes or no"
    WHOLE = "whole numbers"  # none of them negative
    REAL = "numbers"
    DATE = "dates"
    TEXT = "text"


NUMERIC = frozenset({Kind.BIT, Kind.WHOLE, Kind.REAL})


def is_infinite(cell: str) -> bool:
    return cell.lower().lstrip("+-") in ("inf", "infinity")


@lru_cache(maxsize=1 << 17)
def kind_of(cell: str) -> Kind:
    """
    >>> [kind_of(cell).name for cell in ("n/a", "****", "1.0", "007", "-1,5", "2024-01-31", "tea")]
    ['EMPTY', 'SYMBOL', 'BIT', 'WHOLE', 'REAL', 'DATE', 'TEXT']
    """
    if cell.startswith(LISTED):
        return Kind.TEXT
    cell = cell.strip()
    if _NUMBER.fullmatch(cell):
        if not _WHOLE.fullmatch(cell):
            return Kind.REAL
        return Kind.BIT if _BIT.fullmatch(cell) else Kind.WHOLE
    if not cell or cell.lower() in _MARKERS_IN_LOWER_CASE:
        return Kind.EMPTY
    if is_infinite(cell):
        return Kind.REAL
    if _DATE.fullmatch(cell):
        return Kind.DATE
    return Kind.TEXT if any(map(str.isalnum, cell)) and not _FLAGGED_GAP.fullmatch(cell) else Kind.SYMBOL


def is_number(cell: str) -> bool:
    return kind_of(cell) in NUMERIC


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 40


def unqualified(cell: str) -> str:
    """
    >>> unqualified("Yes (own records)")
    'Yes'
    """
    return re.sub(r" \([^\d()]*\)$", "", cell) if cell.endswith(")") else cell


def is_value(cell: str) -> bool:
    """Whether it could be an entry of a matrix."""
    return is_number(cell) or kind_of(cell) is Kind.EMPTY or cell.lower() in TRUTH


def share(test: Callable[[Item], object], items: Collection[Item]) -> float:
    return sum(map(bool, map(test, items))) / max(1, len(items))


@lru_cache(maxsize=1 << 16)
def pattern(cell: str) -> str:
    """
    >>> pattern("user17") == pattern("user4")
    True
    """
    return _DIGIT_RUN.sub("0", cell)


def guess_decimal(cells: Iterable[str], separator: str) -> str | None:
    """A comma if some cell can mean nothing else. None if no cell has settled it."""
    found = [number for cell in cells if "," in cell and (number := _NUMBER.fullmatch(cell.strip()))]
    with_comma = [number[2] for number in found]
    if any(set(number[0]) & set("$£") for number in found):
        return "."
    if any("." in cell.rpartition(",")[2] or cell.count(",") > 1 for cell in with_comma):
        return "."
    if any(separator == ";" or not _GROUPED[","].fullmatch(cell) for cell in with_comma):
        return ","
    return None


def to_number(cell: str, decimal: str | None) -> float | None:
    """None if it is no number, or if it has a comma and the decimal mark is unknown.

    >>> to_number("1.234,5", ","), to_number("−$1,200", "."), to_number("12%", None), to_number("1,234", None)
    (1234.5, -1200.0, 0.12, None)
    """
    if not (found := _NUMBER.fullmatch(cell.strip())):
        return None
    sign, digits, unit = found.groups()
    whole, mark, fraction = re.sub("[ '\u00a0\u202f]", "", digits).partition(decimal or ".")
    grouping = "." if decimal == "," else ","
    if decimal and _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    try:
        value = float(f"{whole}.{fraction}" if mark else whole)
    except ValueError:
        return None
    return (-value if sign in ("-", "−") else value) / (100 if unit == "%" else 1)


class CellReader:
    """Turns cells into numbers, with NaN for a gap, and counts the gaps and the words that it meets.

    `blank` and `word` are the values of a blank cell, and of one that is neither a number nor a gap.
    Several threads may use one reader.
    """

    def __init__(
        self,
        options: ReadOptions,
        decimal: str | None,
        ticks: dict[str, float],
        blank: float = math.nan,
        word: float = math.nan,
        usual_na: bool = True,
    ) -> None:
        self.decimal, self.ticks, self.blank, self.word = decimal, ticks, blank, word
        self._options, self.usual_na = options, usual_na
        self.own_markers = frozenset(options.na)
        self.own_numbers = options.na_numbers
        self.text_markers = self.own_markers | {""} | (USUAL_MARKERS if usual_na else set())
        self._gaps: Counter[str] = Counter()
        self.among_numbers: set[str] = set()  # the spellings of the gaps that were met there
        self.words: Counter[str] = Counter()
        self._lock = threading.Lock()

    def afresh(self) -> "CellReader":
        """One that reads numbers and gaps alike, knows no ticks, and has counted nothing."""
        return CellReader(self._options, self.decimal, {}, self.blank, self.word, self.usual_na)

    @property
    def gaps(self) -> dict[str, int]:
        """How often each spelling of a gap was met, the commonest first."""
        return dict(sorted(self._gaps.items(), key=lambda item: (-item[1], item[0])))

    def count_gaps(self, spelling: str, times: int) -> None:
        if times:
            with self._lock:
                self._gaps[spelling or "blank"] += int(times)

    def value(self, cell: str, times: int) -> float:
        """Of a cell that occurs this often among numbers."""
        cell = cell.strip()
        number = to_number(cell, self.decimal) if cell else self.blank
        if number is None:
            word = unqualified(cell)
            number = self.ticks.get(word, TRUTH.get(word.lower(), {"0": 0.0, "1": 1.0}.get(word)))
        is_usual_gap = number is None and self.usual_na and kind_of(cell) in (Kind.EMPTY, Kind.SYMBOL)
        if is_usual_gap or cell in self.own_markers or number in self.own_numbers or number != number:
            self.count_gaps(cell, times)
            self.among_numbers.add(cell)
            return math.nan
        if number is None:
            with self._lock:
                self.words[cell] += times
            return self.word
        return number

    def values(self, distinct: Sequence[str], codes: np.ndarray) -> np.ndarray:
        """Of the cells `distinct[codes]`."""
        uses = np.bincount(codes.ravel(), minlength=len(distinct)).tolist()
        return np.array(list(map(self.value, distinct, uses)), float)[codes]

    def without_own_numbers(self, values: np.ndarray) -> np.ndarray:
        """With NaN for the numbers that the user has called gaps."""
        for number in set(self.own_numbers):
            if (is_marker := values == number).any():
                self.count_gaps(f"{number:.15g}", int(np.count_nonzero(is_marker)))
                values = np.where(is_marker, np.nan, values)
        return values

    def is_gap(self, cell: str) -> bool:
        """Whether it is a gap among numbers."""
        return self.is_text_gap(cell) or (self.usual_na and kind_of(cell) in (Kind.EMPTY, Kind.SYMBOL))

    def is_text_gap(self, cell: str) -> bool:
        """Whether it is a gap in a column of text."""
        cell = cell.strip()
        if cell in self.text_markers:
            return True
        return bool(self.own_numbers) and to_number(cell, self.decimal) in self.own_numbers
