"""What the text of one cell looks like, and the number that it stands for."""

import math
import re
from collections.abc import Iterable

from nfbench.errors import excerpt

_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "x": 1.0}
_NOT_FINITE = {"nan", "na", "n/a", "#n/a", "null", "inf", "-inf", "+inf", "infinity", "-infinity"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ",."}

_FIRST_SIDE = """source src from origin start head left row u i user customer client buyer member person
    people actor author student gene species plant drug document doc transaction order basket invoice"""
_SECOND_SIDE = """target dst dest destination to end tail right col column v j item product sku article
    movie film book paper group event course sample condition tissue site pollinator disease word term
    tag feature skill"""
_WEIGHTS = "weight value val rating score count quantity qty amount frequency freq w"
_TIMES = "time timestamp date datetime"
_GENERIC = "id name label key node vertex index entity"
WEIGHT_WORDS = frozenset(_WEIGHTS.split())
SIDE_WORDS = frozenset(f"{_FIRST_SIDE} {_SECOND_SIDE} node vertex".split())
ATTRIBUTE_WORDS = WEIGHT_WORDS | frozenset(_TIMES.split())
HEADER_WORDS = SIDE_WORDS | ATTRIBUTE_WORDS | frozenset(_GENERIC.split())


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 40


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether it belongs in the body of a table, if only to be refused there as NaN."""
    return not cell or is_number(cell) or cell.lower() in _TRUTH or cell.lower() in _NOT_FINITE


def is_measurement(cell: str) -> bool:
    """Blank, negative or with a fraction: usual in a table, and unlikely as a label."""
    if not is_number(cell):
        return not cell
    return cell[0] in "-−" or "," in cell or (cell.count(".") == 1 and not float(cell).is_integer())


def is_binary(cell: str) -> bool:
    return re.fullmatch(r"([01]([.,]0*)?(e\+00)?)?", cell) is not None or cell.lower() in _TRUTH


def pattern(cell: str) -> str:
    """
    >>> pattern("user17") == pattern("user4")
    True
    """
    return re.sub(r"\d+", "0", cell)


def _known_words(cell: str, words: frozenset[str]) -> list[bool]:
    tokens = [token.lower() for token in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", cell)]
    return [not words.isdisjoint((t, t.removesuffix("s"), t.removesuffix("id"))) for t in tokens]


def names_one_of(cell: str, words: frozenset[str]) -> bool:
    """
    >>> [names_one_of(cell, SIDE_WORDS) for cell in ("FromNodeId", "userid", "Genes", "Alice")]
    [True, True, True, False]
    """
    return any(_known_words(cell, words))


def is_plain_name(cell: str) -> bool:
    """Whether it is made of usual column words alone."""
    known = _known_words(cell, HEADER_WORDS)
    return any(known) and all(known) and not any(map(str.isdigit, cell))


def guess_decimal(cells: Iterable[str], separator: str) -> str | None:
    """A comma if some cell can mean nothing else. None if no cell has settled it."""
    with_comma = [cell for cell in cells if "," in cell and is_number(cell)]
    if any("." in cell.rpartition(",")[2] for cell in with_comma):
        return "."
    if any(separator == ";" or not _GROUPED[","].fullmatch(cell) for cell in with_comma):
        return ","
    return None


class Numbers(dict[str, float]):
    """Maps a cell to its value, remembering common ones. Raises ValueError with the cause."""

    def __init__(self, decimal: str | None) -> None:
        super().__init__({"": 0.0})
        self.decimal = decimal

    def __missing__(self, cell: str) -> float:
        try:
            value = float(cell if self.decimal != "," and "," not in cell else self._plain(cell))
        except ValueError:
            value = self._unusual(cell)
        if not math.isfinite(value):
            raise ValueError(f"{excerpt(cell)} is not a finite number; write 0 where there is nothing")
        if len(self) < 10_000:
            self[cell] = value
        return value

    def _plain(self, cell: str) -> str:
        if self.decimal is None:
            return cell
        whole, _, fraction = cell.partition(self.decimal)
        grouping = "." if self.decimal == "," else ","
        if _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        return f"{whole}.{fraction}" if self.decimal in cell else whole

    def _unusual(self, cell: str) -> float:
        if cell.lower() in _TRUTH or cell.lower() in _NOT_FINITE:
            return _TRUTH.get(cell.lower(), math.nan)
        if re.fullmatch(r"[-+]?\d{1,3}([ \u00a0\u202f]\d{3})+([.,]\d+)?", cell):
            return self["".join(cell.split())]
        if cell.startswith("−") and is_number(cell):
            return -self[cell[1:]]
        advice = "; say which is the decimal mark with --decimal" if is_number(cell) else ""
        raise ValueError(f"cannot read {excerpt(cell)} as a number{advice}")
