"""Tables drawn with rules: Markdown, and what psql, MySQL, SQLite, SQL Server and Spark print."""

import re
from collections.abc import Callable
from itertools import pairwise

from nfbench.formats.grid.base import Content, ListGrid, Row
from nfbench.formats.reading import Reading
from nfbench.formats.unpack.text import Text

_RULE = re.compile(r"(?=.*[+|])(?=.*[-=]{2})[ +|:]*[-=][-=+|: ]*")  # Single dashes mark gaps.
_UNDERLINES = re.compile(r"-{2,}(?: +-{2,})+")
_FOOTER = re.compile(r"\((\d+) rows?(?: affected)?\)|(\d+) rows? in set.*|only showing top \d+ rows?")
_BAR = re.compile(r"(?<!\\)\|")
_MOST_ABOVE = 20  # lines


def _header_line(lines: list[str]) -> int | None:
    """The line that has a rule under it, and bars unless that underlines each column."""
    for k, (line, below) in enumerate(pairwise(lines[: _MOST_ABOVE + 2])):
        if line.strip() and _UNDERLINES.fullmatch(below.rstrip()) and (k == 0 or not lines[k - 1].strip()):
            return k if "--" not in line else None
        if "|" in line and not _RULE.fullmatch(line):
            return k if _RULE.fullmatch(below.strip()) else None
    return None


def recognises(text: Text) -> bool:
    return _header_line(text.head.decode(errors="replace").split("\n", _MOST_ABOVE + 2)) is not None


def _splitter(header: str, rule: str) -> Callable[[str], list[str] | None]:
    """It gives a line's cells, or None for a line that is no row."""
    is_boxed = header.lstrip().startswith("|") and rule.lstrip()[0] in "|+"
    starts = [found.start() for found in re.finditer("-+", rule)]

    def at_bars(line: str) -> list[str] | None:
        inner = line.strip().removeprefix("|").removesuffix("|") if is_boxed else line
        return [cell.strip().replace("\\|", "|") for cell in _BAR.split(inner)] if "|" in line else None

    def at_underlines(line: str) -> list[str] | None:
        if any(line[start - 1 : start].strip() for start in starts[1:]):  # It is not aligned.
            return re.split(r" {2,}|\t" if "  " in line.strip() else r"\s", line.strip())
        return [line[start:end].strip() for start, end in pairwise([*starts, len(line) + 1])]

    return at_underlines if _UNDERLINES.fullmatch(rule) else at_bars


def read(text: Text, reading: Reading) -> Content:
    lines = [line.rstrip() for _, line in text.lines()]
    top = _header_line(lines) or 0
    rows = list[Row]()
    others = list[int]()
    split = _splitter(lines[top], lines[top + 1])
    declared = None
    for number, line in enumerate(lines, 1):
        if not line or number == top + 2 or _RULE.fullmatch(line):
            continue
        if footer := _FOOTER.fullmatch(line.strip()):
            declared = footer[1] or footer[2] or "more"
        elif number > top and (found := split(line)):
            rows.append(Row(number, found))
        else:
            others.append(number)
    if others:
        reading.warn(
            f"passed over {len(others)} of the lines as outside the table; the first is line {others[0]}."
        )
    if declared not in (None, str(len(rows) - 1)):
        reading.warn(f"declares {declared} rows, but the table shows {len(rows) - 1}.")
    reading.facts["format"] = "a ruled table"
    reading.presume(header=True, skip_lines=0)
    return ListGrid(rows, reading)
