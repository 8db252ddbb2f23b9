"""Finding what separates the cells of a text file, and splitting its lines there.

The csv module cannot tell a quoted cell from a bare one, which decides here whether its spaces count
and whether it can start a comment.
"""

import re
from collections import Counter

from nfbench.formats.grid.cells import PADDING, is_number, share
from nfbench.formats.options import SEPARATOR_NAMES
from nfbench.formats.reading import Reading

_SINGLE = "\t;,|"
_SEVERAL = re.compile(r"[:|~^@#$*+=<>&]{2,}|<SEP>|-+>|(?<= )--(?= )")
_LABEL_AND_COLON = re.compile(r"[^\s:,;|][^:,;|\t]*:([ \t][^:]*)?")
_BITS = re.compile(r"\s*[01]{2,}\s*")
_NEARLY_ALL = 0.95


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


class _Lines:
    def __init__(self, lines: list[str]) -> None:
        self.all, self.body = lines, lines[min(len(lines) // 3, 10) :]  # Titles come first.

    def widths(self, separator: str) -> Counter[int]:
        return Counter(len(line.split(None if separator == " " else separator)) for line in self.body)

    def evenness(self, separator: str) -> float:
        """The share of lines with the most common number of cells, if that is at least two."""
        return max((n for width, n in self.widths(separator).items() if width > 1), default=0) / len(
            self.body
        )

    def presence(self, separator: str) -> int:
        return sum(separator in line for line in self.all)


def _several_characters(lines: _Lines) -> str | None:
    """Such as `::`, unless it is only part of the labels, as in `std::map,std::set`."""
    for mark in dict.fromkeys(_SEVERAL.findall(lines.body[0]) + _SEVERAL.findall(lines.body[-1])):
        if lines.evenness(mark) < _NEARLY_ALL and share(lambda line, m=mark: m in line, lines.body) < 0.7:  # type: ignore[misc]
            continue
        rest = _Lines([re.sub(rf"[ \t]*{re.escape(mark)}[ \t]*", "q", line) for line in lines.all])
        if set(mark) == {"|"} and (rest.presence("|") or lines.evenness(mark) < _NEARLY_ALL):
            continue  # blank cells between pipes
        stands_apart = all(f" {mark} " in line for line in lines.body)
        rivals = [single for single in _SINGLE if 2 * rest.presence(single) > len(rest.all)]
        rivals = [single for single in rivals if rest.evenness(single) >= lines.evenness(mark)]
        if rest.evenness(" ") >= lines.evenness(mark) and not stands_apart and max(lines.widths(mark)) < 4:
            rivals.append(" ")
        if not rivals:
            return mark
    return None


def _has_labels_before_colons(lines: _Lines) -> bool:
    """As in `alder: moth, wasp`. The rest of each line is then a list in one cell."""
    labels = {line.partition(":")[0] for line in lines.body}
    return len(labels) == len(lines.body) > 1 and all(map(_LABEL_AND_COLON.fullmatch, lines.body))


def _rare_separator(lines: _Lines) -> str:
    """Baskets can have one item on most lines, and then the spaces in their names are no separators."""
    mark = max(",;|\t", key=lines.presence)
    cells = [cell.strip() for line in lines.all for cell in line.split(mark)]
    alone = {line.strip() for line in lines.all if mark not in line}
    recurs = any(cell.strip() in alone for line in lines.all if mark in line for cell in line.split(mark))
    is_needed = mark != "\t" or not all(is_number(word) for cell in cells for word in cell.split())
    return mark if recurs and is_needed and (lines.evenness(" ") < 1 or lines.presence(mark) > 1) else " "


def guess_separator(sample: list[str], reading: Reading) -> str:
    # Quoted cells say nothing about the separator, and may run over several lines.
    lines = _Lines(re.sub(r'(?<![^\s,;|:])"(?:[^"]|"")*+"(?![^\s,;|:])', "q", "\n".join(sample)).split("\n"))
    if not reading.wants_gaps and share(_BITS.fullmatch, lines.body) > 0.8:
        return ""
    if several := _several_characters(lines):
        return several
    if _has_labels_before_colons(lines):
        return ":"
    body = lines.body
    candidates = [mark for mark in _SINGLE if 2 * sum(mark in line for line in body) >= len(body)]
    if not candidates:
        return _rare_separator(lines)
    # A tab is hardly ever part of a label, so it wins even if a line is ragged.
    best = max(candidates, key=lambda mark: (mark == "\t", lines.evenness(mark), lines.presence(mark)))
    if best == "\t":
        gaps = [line.split("\t") for line in body]
        mixed = all(is_number(cell) for line in body for cell in line.split()) and any(
            " " in cell.strip() for cells in gaps for cell in cells
        )
        is_listing = lines.evenness("\t") == 1 > lines.evenness(" ") and len(gaps[0]) == 2
        aligned = lines.evenness(" ") == 1 > lines.evenness("\t") and len(body[0].split()) == 2
        if all("\t" not in line.strip() for line in body) and len(candidates) > 1:
            return candidates[1]
        return " " if (mixed and not is_listing) or aligned else best
    for rival in candidates:
        fits = lines.evenness(rival) == lines.evenness(best) and lines.presence(rival) == lines.presence(best)
        if rival != best and fits:
            reading.doubt(f"split at each {separator_name(best)}", separator=separator_name(rival))
    return best
