"""The rows of a sample, and how unlike the data each of them is."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median, mode

from nfbench.errors import option
from nfbench.formats.grid import cells
from nfbench.formats.grid.base import Grid, Row, has_remark
from nfbench.formats.grid.cells import NUMERIC, Kind, kind_of, share
from nfbench.formats.grid.guess.profile import profile_columns, vary_in_length
from nfbench.formats.grid.guess.signs import Signs

MOST_AROUND = 300  # lines above the body, and below it, apart from comments
JUDGED_COLUMNS = 200
_FEW_ROWS = 7
_PROSE = re.compile(r"[^:]{2,40}:(\s.*)?|[*†‡©].*|(\S+\s+){2,}\S*\.")
_SENTENCE = re.compile(r"[A-Z][a-z]+,?( [a-z]+,?){3}")
_MARK = re.compile(r"--|___|[^\w\s(\[{<\"'+.−\x1f-]")
_RULE = re.compile("-{3,}|={3,}|_{3,}")
parts = re.compile(r"[,;|\n\x1f] ?").split  # A cell may hold a list, whose members recur where it does not.


def _mark_of(row: Row) -> str:
    found = _MARK.match(row.cells[0])
    return found[0] if found and not cells.is_number(row.cells[0]) else ""


def are_ragged(rows: list[Row]) -> bool:
    return vary_in_length([row.cells for row in rows])


def is_rule(row: Row) -> bool:
    return any(row.cells) and all(map(_RULE.fullmatch, row.filled))


def _sample_of(grid: Grid) -> tuple[list[Row], Row | None]:
    """Without the footer that the user named, whose first row is returned too."""
    options, sample, footer = grid.reading.options, grid.sample(), None
    if options.skip_footer:
        lines = [row for row in sample if row.is_content]
        if options.skip_footer >= len(lines):
            raise grid.reading.error(f"{option('skip_footer', options.skip_footer)} leaves no line")
        end = sample.index(lines[-options.skip_footer - 1]) + 1
        sample, footer = sample[:end], sample[end]
    if markers := {marker: "NA" for marker in options.na if marker and not cells.is_number(marker)}:
        sample = [row._replace(cells=[markers.get(cell, cell) for cell in row.cells]) for row in sample]
    return sample, footer


def _content_of(grid: Grid, sample: list[Row]) -> list[Row]:
    """The rows that are neither empty nor comments. At the very top, a marked line is a comment."""
    plain = [row for row in sample if any(row.cells) and not row.mark]
    plain = [row for k, row in enumerate(plain) if k >= MOST_AROUND or not is_rule(row)]
    if not plain:
        cause = "there is no data, only comments and blank lines"
        raise grid.reading.error(f"{cause}; {option('comments', '')} reads those too")
    width = None if are_ragged(plain[1:]) else mode(len(row.cells) for row in reversed(plain))
    members = {cell for row in plain for cell in row.cells} if width is None else set()
    marked = [row for row in sample if row.mark and not grid.is_comment(row, width)]
    if not any(row.line > plain[0].line or row.cells[0] in members for row in marked):
        return plain
    return sorted(plain + [row for row in marked if row.line > plain[0].line or len(row.mark) == 1])


class Lines:
    """What the data is like is learnt from the *core*: the later rows of the usual width."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.options = grid, grid.reading.options
        self.sample, self.footer = _sample_of(grid)
        self.rows = rows = _content_of(grid, self.sample)
        plain = [row for row in rows if not _mark_of(row)]
        plain = plain if len(plain) > 1 else rows
        widths = Counter(len(row.cells) for row in plain)
        self.width = max(widths, key=lambda width: (width > 1, widths[width] * width**0.5))
        usual = [row for row in plain if len(row.cells) == self.width]
        self._learn_from(usual[max(1, len(usual) // 3) :] or usual)
        if not self.typed and len(usual) < _FEW_ROWS and sum(map(cells.is_number, usual[-1].cells)) > 3:
            self._learn_from(usual[-1:])  # There are more header rows than rows of data.
        while 2 < len(self.core) < _FEW_ROWS and self._is_like_a_header(self.core[0]):
            self._learn_from(self.core[1:])  # In a short table, a header row had got in.

        among = [row for row in rows if usual[0].line <= row.line <= usual[-1].line]
        numbers = [row for row in rows if all(map(cells.is_count, row.filled[:JUDGED_COLUMNS]))]
        self.is_ragged = (
            are_ragged([row for row in among if not self.has_remark(row)])
            or len({len(row.cells) for row in numbers}) > 3
            or (not self.typed and 2 * len(among) < len(plain))
        )
        self.fit = {row.line: self.fit_of(row) for row in rows}
        self.fitting = {tuple(row.cells[:JUDGED_COLUMNS]) for row in rows if not self.fit[row.line][1]}
        self._uses = Counter(one for row in self.fitting for one in {p for cell in row for p in parts(cell)})
        self._patterns = Counter(
            place for row in self.fitting for place in enumerate(map(cells.pattern, row))
        )
        self._labels = {row.cells[0] for row in among[len(among) // 3 :]}
        # A mark starts metadata if a line that has it is unlike the data, and no line amid the data has it.
        odd = (row for row in rows if self.fit[row.line][1] or self._is_narrow(row) or self.is_sparse(row))
        self._marks = set(map(_mark_of, odd)) - {"", *(_mark_of(row) for row in among if row > self.core[0])}
        self.rules = {row.line for row in self.sample[:MOST_AROUND] if is_rule(row)}
        self.after_empty = {b.line for a, b in pairwise(self.sample) if not any(a.cells)}
        if sum(row.line in self.after_empty for row in self.core) > 1 + len(self.core) / 4:
            self.after_empty = set()  # Empty rows are a habit here, and set nothing apart.

    def _learn_from(self, core: list[Row]) -> None:
        self.core = core
        width = min(self.width, JUDGED_COLUMNS)
        self.profiles, self.ticks = profile_columns([row.cells for row in core], width)
        self.typed = [k for k, one in enumerate(self.profiles) if one.is_numeric or one.kind is Kind.DATE]
        self.size = median(row.size for row in core)

    def fit_of(self, row: Row) -> tuple[int, int]:
        """In the columns of numbers and dates: how many of its cells are such, and how many are words."""
        right = wrong = 0
        for k in self.typed:
            cell, column = cells.unqualified(row.cells[k]) if k < len(row.cells) else "", self.profiles[k]
            is_tick = column.kind is Kind.BIT and (cell in self.ticks or cell.lower() in cells.TRUTH)
            if is_tick or kind_of(cell) in (NUMERIC if column.is_numeric else [Kind.DATE]):
                right += 1
            elif kind_of(cell) not in (Kind.EMPTY, Kind.SYMBOL) and column.uses[cell] < 2:
                wrong += not all(map(cells.is_number, parts(cell.removeprefix("#"))))  # such as #1, or 1,2
        return right, wrong

    def _is_like_a_header(self, row: Row) -> bool:
        right, wrong = self.fit_of(row)
        return not right and (wrong > 0 or (bool(self.typed) and not row.cells[0]))

    def has_remark(self, row: Row) -> bool:
        return self.typed[-1:] == [self.width - 1] and has_remark(row.cells, self.width)

    def _is_narrow(self, row: Row) -> bool:
        return len(row.cells) != self.width and not self.is_ragged and not self.has_remark(row)

    def is_sparse(self, row: Row) -> bool:
        return row.size < self.size / 2 or len(row.filled) == 1 < self.size

    def is_metadata(self, row: Row) -> bool:
        """Behind a mark; or a sentence, which spaces may have cut into as many cells as the data has."""
        is_sentence = self.grid.separator == " " and _SENTENCE.match(" ".join(row.cells[:5])) is not None
        return _mark_of(row) in self._marks or (is_sentence and self._kinship(row) < 0.5)

    def _is_prose(self, row: Row) -> bool:
        """Whether it starts as a title or a note does, and as no label in the data does."""
        start = row.cells[0] or max(row.cells, key=len)
        is_long = len(start.split()) > 2 + 1.5 * max(len(label.split()) for label in self._labels)
        return is_long or (bool(_PROSE.fullmatch(start)) and share(_PROSE.fullmatch, self._labels) < 0.3)

    def _kinship(self, row: Row) -> float:
        """The share of its labels that come again in the data, or whose pattern does: u17 beside u4."""
        own = int(tuple(row.cells[:JUDGED_COLUMNS]) in self.fitting)

        def recurs(place: tuple[int, str]) -> bool:
            k, cell = place
            is_code = any(map(str.isdigit, cell)) and self._patterns[k, cells.pattern(cell)] > own
            return is_code or all(self._uses[part] > own for part in parts(cell) if part)

        places = enumerate(row.cells[:JUDGED_COLUMNS])
        return share(recurs, [(k, cell) for k, cell in places if cell and k not in self.typed])

    def unlike(self, row: Row) -> Signs:
        """Signs that it is no row of data, whether it is a title, a header or a note."""
        right, wrong = self.fit_of(row)
        is_narrow, is_sparse = self._is_narrow(row), self.is_sparse(row)
        is_odd = is_narrow or is_sparse or wrong > right or self.is_ragged
        middle = self.core[len(self.core) // 2].line
        between = range(min(row.line, middle) + 1, max(row.line, middle) + 1)
        judged = max(1, right + wrong)
        ends_early = self.grid.reading.wants_gaps and right == row.size
        return {
            "line: it is left out": True,
            "line: it has words where the data has numbers": wrong / judged,
            "line: it has numbers where the data has": right / judged
            if right > 1 or not is_narrow or ends_early
            else 0,
            "line: its labels come again in the data": min(1, 2 * self._kinship(row)),
            "line: it has another number of cells": is_narrow,
            "line: it reads as prose": is_odd and self._is_prose(row),
            "line: a mark sets it apart": self.is_metadata(row),
            "line: an empty row sets it apart": is_odd and any(line in between for line in self.after_empty),
        }
