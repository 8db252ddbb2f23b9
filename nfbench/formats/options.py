"""The options that override each guess of the readers."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass, fields
from typing import Any, get_type_hints

from nfbench.errors import UsageError, unknown

INPUT_FORMATS = ("edges", "table", "mtx", "dimacs")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the reader. docs/formats.md describes each option."""

    input_format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    comments: str = "#%"
    skip_lines: int | None = None
    header: bool | None = None
    counts: bool | None = None
    row_labels: bool | None = None
    columns: Sequence[Any] | None = None
    weight_column: Any = None
    variable: str | None = None
    sheet: str | None = None
    adjacency: str = "full"

    @classmethod
    def of(cls, given: dict[str, Any]) -> "ReadOptions":
        names = [field.name for field in fields(cls)]
        for key in given.keys() - names:
            raise unknown("option", key, names)
        given = {key: value for key, value in given.items() if value is not None}
        for key, hint in get_type_hints(cls).items():
            if key in given and key not in ("columns", "weight_column") and not isinstance(given[key], hint):
                raise UsageError(f"{key} cannot be {given[key]!r}")
        if separator := given.get("separator"):
            given["separator"] = (SEPARATORS | {"\\t": "\t"}).get(separator.lower(), separator)
        if isinstance(given.get("columns"), str):
            given["columns"] = [name.strip() for name in given["columns"].split(",")]
        return cls(**given)

    def __post_init__(self) -> None:
        if self.input_format not in (None, *INPUT_FORMATS):
            raise unknown("input format", str(self.input_format), INPUT_FORMATS)
        if self.adjacency not in ("full", "lower"):
            raise unknown("adjacency", self.adjacency, ("full", "lower"))
        if self.separator is not None and (len(self.separator.encode()) != 1 or self.separator in '"\r\n'):
            raise UsageError(f"a separator is one ASCII character, or one of {', '.join(SEPARATORS)}")
        if self.decimal not in (None, ".", ","):
            raise UsageError("the decimal mark is '.' or ','")
        if not self.comments.isascii():
            raise UsageError("comment marks are ASCII characters")
        if self.columns is not None and not (isinstance(self.columns, Sized) and len(self.columns) == 2):
            raise UsageError("name two columns, as in --columns customer,product")
