"""Splitting a line of text into cells.

The csv module cannot tell a quoted cell from a bare one, which decides here whether its spaces count
and whether it can start a comment.
"""

import re

from nfbench.formats.grid.cells import PADDING
from nfbench.formats.options import SEPARATOR_NAMES
from nfbench.formats.reading import Reading


def separator_name(separator: str) -> str:
    return SEPARATOR_NAMES.get(separator, separator)


def comment_mark(line: str, reading: Reading) -> str:
    """The mark that starts it, if any, and a space if it is surely a comment."""
    line = line.lstrip(" ")
    if not line or line[0] not in reading.options.comments:
        return ""
    return line[0] + " " if line[1:2] in ("", " ", line[0]) else line[0]


class Splitter:
    """A space as separator means any run of spaces and tabs. With none, 01101 is five cells."""

    def __init__(self, separator: str) -> None:
        self.splits_bits = not separator
        separator = separator or " "
        self.separator = separator
        gap = r"[ \t]+" if separator == " " else re.escape(separator)
        bare = (
            r"[^ \t]*" if separator == " " else f"[^{gap}]*" if len(separator) == 1 else f"(?s:(?!{gap}).)*+"
        )
        pad = "" if separator == " " else " *" if separator == "\t" else r"[ \t]*"
        self._cell = re.compile(rf'(?:{pad}"((?:[^"]|"")*+)"{pad}|({bare}))({gap}|\Z)')

    def split(self, line: str) -> tuple[list[str], bool]:
        """The cells, and whether a quote is left open."""
        if self.separator == " ":
            line = line.strip(PADDING)
        if self.splits_bits and not line.strip("01"):
            return list(line), False
        if '"' not in line:
            if self.separator == " ":
                return list(filter(None, line.replace("\t", " ").split(" "))), False
            return [cell.strip(PADDING) for cell in line.split(self.separator)], False
        cells = []
        is_open = False
        for match in self._cell.finditer(line):
            quoted, bare, gap = match.groups()
            cells.append(bare.strip(PADDING) if quoted is None else quoted.replace('""', '"'))
            if quoted is None and cells[-1].startswith('"'):
                is_open = is_open or line.count('"', match.start()) % 2 == 1
            if not gap:
                break
        return cells, is_open

    def as_written(self, line: str) -> list[str]:
        """The cells with their quotes, and with their spaces unless those separate them."""
        line = line.strip(PADDING) if self.separator == " " else line
        if '"' not in line and self.separator != " ":
            return line.split(self.separator)
        cells = []
        for match in self._cell.finditer(line):
            cells.append(line[match.start() : match.start(3)])
            if not match[3]:
                break
        return cells
