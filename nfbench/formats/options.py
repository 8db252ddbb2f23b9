"""The options that override each guess of the readers."""

import math
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, get_type_hints

from nfbench.errors import UsageError, check_count, option, unknown

Options = dict[str, Any]  # keyword arguments, before they are checked
SHAPES = ("edges", "table", "sets")
INPUT_FORMATS = (*SHAPES, "mtx", "dimacs", "gmt", "libsvm", "json")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
SEPARATOR_NAMES = {separator: name for name, separator in SEPARATORS.items()}
BRACKETS = "brackets"  # as `split`: the cells hold lists as Python, NumPy, JSON or R prints them
Given = bool | int | str | tuple[str, ...] | None  # an option's value, as a message spells it
_CHECKED_APART = ("columns", "skip_columns", "values", "weight_column", "na", "threshold")


def as_list(value: object) -> list:
    """One value or several."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the reader. docs/formats.md describes each option."""

    input_format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    comments: str = "#%"
    skip_lines: int | None = None
    skip_footer: int | None = None
    header: bool | None = None
    header_rows: int | None = None
    counts: bool | None = None
    row_labels: bool | None = None
    columns: Sequence[Any] | None = None
    values: Sequence[Any] | str | None = None
    skip_columns: Sequence[Any] = ()
    split: str | None = None
    weight_column: Any = None
    threshold: float | None = None
    na: Sequence[str] = ()
    unordered: bool = False
    variable: str | None = None
    sheet: str | None = None
    member: str | None = None
    adjacency: str = "full"

    @classmethod
    def of(cls, given: Options) -> "ReadOptions":
        names = [field.name for field in fields(cls)]
        for key in given.keys() - names:
            raise unknown("option", key, names)
        given = {key: value for key, value in given.items() if value is not None}
        for key, hint in get_type_hints(cls).items():
            if key in given and key not in _CHECKED_APART and not isinstance(given[key], hint):
                raise UsageError(f"{key} cannot be {given[key]!r}")
        for key in ("separator", "split"):
            if mark := given.get(key):
                given[key] = (SEPARATORS | {"\\t": "\t"}).get(mark.lower(), mark)
        for key in ("skip_footer", "header_rows"):
            if key in given:
                check_count(key, given[key], least=0)
        if "header_rows" in given:
            has_header = given["header_rows"] > 0
            if given.setdefault("header", has_header) != has_header:
                raise UsageError(
                    f"{option('header', given['header'])} and {option('header_rows', given['header_rows'])} "
                    "contradict each other"
                )
        if "values" in given:
            if not isinstance(given["values"], str):
                given["values"] = tuple(as_list(given["values"]))
            if not given["values"] or (isinstance(given["values"], str) and not given["values"].strip(", ")):
                raise UsageError(f"name some columns, as in {option('values', 'Jan..Dec')}")
        for key in ("columns", "skip_columns"):
            if isinstance(given.get(key), str):
                given[key] = [name.strip() for name in given[key].split(",")]
        given["skip_columns"] = tuple(as_list(given.get("skip_columns", ())))
        given["na"] = tuple(str(marker).strip() for marker in as_list(given.get("na", ())))
        return cls(**given)

    def __post_init__(self) -> None:
        if self.input_format not in (None, *INPUT_FORMATS):
            raise unknown("input format", str(self.input_format), INPUT_FORMATS)
        if self.adjacency not in ("full", "lower"):
            raise unknown("adjacency", self.adjacency, ("full", "lower"))
        if self.separator is not None and (not self.separator or set(self.separator) & set('"\r\n')):
            raise UsageError(f"a separator is text without quotes or line breaks, or {', '.join(SEPARATORS)}")
        if self.decimal not in (None, ".", ","):
            raise UsageError("the decimal mark is '.' or ','")
        if not self.comments.isascii():
            raise UsageError("comment marks are ASCII characters")
        if self.columns is not None and not (isinstance(self.columns, Sized) and len(self.columns) == 2):
            raise UsageError(f"name two columns, as in {option('columns', 'customer,product')}")
        is_number = isinstance(self.threshold, Real) and not isinstance(self.threshold, bool)
        if self.threshold is not None and not (is_number and not math.isnan(self.threshold)):
            raise UsageError(f"threshold must be a number, not {self.threshold!r}")

    @property
    def keeps_zeros(self) -> bool:
        """Whether a zero passes the threshold, and so differs from a cell that holds nothing."""
        return self.threshold is not None and self.threshold <= 0

    @property
    def na_numbers(self) -> list[float]:
        """The markers of a missing cell that are numbers: 99 also stands for 99.00."""
        found = []
        for marker in self.na:
            try:
                found.append(float(marker.replace(",", ".")))
            except ValueError:
                continue
        return found
