"""Splitting text into rows of cells, and finding the separator.

The csv module cannot tell a quoted cell from a bare one, which decides here whether its spaces count
and whether it can start a comment.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from nfbench.formats.cells import is_number
from nfbench.formats.matrix import Reading
from nfbench.formats.options import SEPARATORS
from nfbench.formats.text import Text

PADDING = " \t\u00a0"
_LONGEST_QUOTED = 50  # lines


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the blanks at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


class Row(NamedTuple):
    line: int
    cells: list[str]
    offset: int = 0
    mark: str = ""  # the comment mark that starts it, and a space if one follows

    @property
    def filled(self) -> list[str]:
        return trimmed(self.cells)


def separator_name(separator: str) -> str:
    return next((name for name, character in SEPARATORS.items() if character == separator), separator)


class Splitter:
    """A space as separator means any run of spaces and tabs."""

    def __init__(self, separator: str) -> None:
        self.separator = separator
        ends = r" \t" if separator == " " else re.escape(separator)
        pad = "" if separator == " " else " *" if separator == "\t" else r"[ \t]*"
        gap = r"[ \t]+" if separator == " " else ends
        self._cell = re.compile(rf'(?:{pad}"((?:[^"]|"")*+)"{pad}|([^{ends}]*))({gap}|\Z)')

    def split(self, line: str) -> tuple[list[str], bool]:
        """The cells, and whether a quote is left open."""
        if self.separator == " ":
            line = line.strip(PADDING)
        if '"' not in line:
            if self.separator == " ":
                return list(filter(None, line.replace("\t", " ").split(" "))), False
            return [cell.strip(PADDING) for cell in line.split(self.separator)], False
        cells, is_open = [], False
        for match in self._cell.finditer(line):
            quoted, bare, gap = match.groups()
            cells.append(bare.strip(PADDING) if quoted is None else quoted.replace('""', '"'))
            if quoted is None and cells[-1].startswith('"'):
                is_open = is_open or line.count('"', match.start()) % 2 == 1
            if not gap:
                break
        return cells, is_open


class TextGrid:
    """A text file as rows of cells."""

    def __init__(self, text: Text, reading: Reading) -> None:
        self.text, self.reading = text, reading
        self.start = Row(1, [])
        for _ in range(min(reading.options.skip_lines or 0, text.line_at(len(text.data)))):
            self.start = Row(self.start.line + 1, [], text.end_of_line(self.start.offset))
        declared = re.compile(rb'"?sep=([,;|\t])"?\n').match(text.data, self.start.offset)  # Excel's hint
        if declared:
            self.start = Row(self.start.line + 1, [], declared.end())
        self.separator = reading.options.separator or (declared[1].decode() if declared else self._guess())
        self._splitter = Splitter(self.separator)

    def mark_of(self, line: str) -> str:
        line = line.lstrip(" ")
        if not line or line[0] not in self.reading.options.comments:
            return ""
        return line[0] + " " if line[1:2] in ("", " ", line[0]) else line[0]

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        number, _, offset, _ = start or self.start
        for offset, line in (lines := self.text.lines(offset)):  # noqa: B020
            cells, is_open = self._splitter.split(line)
            mark, extra = self.mark_of(line), 0
            while is_open and not mark:
                following = next(lines, None)
                if following is None or extra == _LONGEST_QUOTED:
                    raise self.reading.error("a quote is opened and never closed", number)
                line, extra = f"{line}\n{following[1]}", extra + 1
                cells, is_open = self._splitter.split(line)
            yield Row(number, cells, offset, mark)
            number += 1 + extra

    def last_rows(self, after: Row) -> list[list[str]]:
        """A sample of the end, since a sorted file can start with rows that are nothing like the rest."""
        start = self.text.end_of_line(max(after.offset, len(self.text.data) - 16_000))
        return [self._splitter.split(line)[0] for _, line in self.text.lines(start) if not self.mark_of(line)]

    def _sample_lines(self) -> list[str]:
        lines: list[str] = []
        marked: list[str] = []
        size = 0
        for _, line in islice(self.text.lines(self.start.offset), 5000):
            (marked if self.mark_of(line) else lines).append(line)
            size += len(line)
            if len(lines) > 300 or (size > 200_000 and len(lines) > 8):
                break
        lines = [line for line in lines if line.strip()] or marked
        # Quoted cells say nothing about the separator, and may run over several lines.
        return re.sub(r'(?<![^\s,;|])"(?:[^"]|"")*+"(?![^\s,;|])', "q", "\n".join(lines)).split("\n")

    def _guess(self) -> str:
        lines = self._sample_lines()
        body = lines[min(len(lines) // 3, 10) :]  # Titles come first.

        def evenness(separator: str) -> float:
            """The share of lines with the most common number of cells, if that is at least two."""
            widths = Counter(len(line.split(None if separator == " " else separator)) for line in body)
            return max((count for width, count in widths.items() if width > 1), default=0) / len(body)

        def presence(separator: str) -> int:
            return sum(separator in line for line in lines)

        candidates = [mark for mark in "\t;,|" if 2 * sum(mark in line for line in body) >= len(body)]
        if not candidates:
            return " "
        # A tab is hardly ever part of a label, so it wins even if a line is ragged.
        best = max(candidates, key=lambda mark: (mark == "\t", evenness(mark), presence(mark)))
        if best == "\t":
            mixed = all(is_number(cell) for line in body for cell in line.split()) and any(
                " " in cell.strip() for line in body for cell in line.split("\t")
            )
            aligned = evenness(" ") == 1 > evenness("\t") and len(body[0].split()) == 2
            if all("\t" not in line.strip() for line in body) and len(candidates) > 1:
                return candidates[1]
            return " " if mixed or aligned else best
        for rival in candidates:
            if rival != best and evenness(rival) == evenness(best) and presence(rival) == presence(best):
                self.reading.warn(
                    f"split at each {separator_name(best)}, though a {separator_name(rival)} fits too; "
                    "--separator chooses."
                )
        return best
