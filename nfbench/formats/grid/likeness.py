"""How each row of a sample compares with the usual one.

Rows are alike if they have the usual width, and numbers or dates in the columns where most rows have them.
"""

import re
from collections import Counter
from itertools import pairwise
from statistics import median

from nfbench.formats.grid import cells
from nfbench.formats.grid.base import Row
from nfbench.formats.grid.cells import NUMERIC, Kind, kind_of
from nfbench.formats.grid.profile import profile_columns, vary_in_length

# A row's vote for being in the body. A header outvotes a few rows of numbers above it.
LIKE, UNSURE, UNLIKE, HEADER_LIKE = 1, 0, -1, -3
MOST_AROUND = 300  # lines above the body, and below it, apart from comments
JUDGED_COLUMNS = 400
_SAFE_LEAD = 40  # votes; no header comes after so many rows of data
_FEW_ROWS = 7
_PROSE = re.compile(r"[^:]{2,40}:(\s.*)?|[*†‡©].*|(\S+\s+){2,}\S*\.")
_SENTENCE = re.compile(r"[A-Z][a-z]+,?( [a-z]+,?){3}")
_MARK = re.compile(r"--|[^\w\s(\[{<\"'+.−-]")


def _mark_of(row: Row) -> str:
    found = _MARK.match(row.cells[0])
    return found[0] if found and not cells.is_number(row.cells[0]) else ""


def _is_debris(row: Row) -> bool:
    """Nothing but separators of another kind, as a spreadsheet leaves when it has saved a file twice."""
    return not "".join(row.cells).strip(",; ")


def are_ragged(rows: list[Row]) -> bool:
    return vary_in_length([row.cells for row in rows])


class Likeness:
    """`rows` are those of the sample that are neither empty nor comments."""

    def __init__(self, rows: list[Row], sample: list[Row], separator: str) -> None:
        self.rows, self.separator = rows, separator
        plain = [row for row in rows if not _mark_of(row) and not _is_debris(row)]
        plain = plain if len(plain) > 1 else rows
        widths = Counter(len(row.cells) for row in plain)
        self.width = max(widths, key=lambda width: (width > 1, widths[width] * width**0.5))
        usual = [row for row in plain if len(row.cells) == self.width]
        self._learn_from(usual[max(1, len(usual) // 3) :] or usual)  # Headers come first.
        if not self.typed and len(usual) < _FEW_ROWS and sum(map(cells.is_number, usual[-1].cells)) > 3:
            self._learn_from(usual[-1:])  # There are more header rows than rows of data.
        self._marks: set[str] = set()
        self._uses = Counter(cell for row in rows for cell in set(row.cells[:JUDGED_COLUMNS]))
        if (start := self.before_best_run(usual)) and usual[start].line > self.core[0].line:
            self._learn_from(usual[start:])  # In a short table, header rows had got in.
        among = [row for row in rows if usual[0].line <= row.line <= usual[-1].line]
        numbers = [row for row in rows if all(map(cells.is_count, row.filled[:JUDGED_COLUMNS]))]
        is_minor = not self.typed and 2 * len(among) < len(plain)
        self.is_ragged = are_ragged(among) or are_ragged(numbers) or is_minor
        self._labels = {row.cells[0] for row in among[len(among) // 3 :]}
        self._patterns = Counter(map(cells.pattern, self._labels))
        self._after_empty = {b.line for a, b in pairwise(sample) if not any(a.cells)}
        if sum(map(self.is_apart, self.core)) > 1 + len(self.core) / 4:
            self._after_empty = set()  # Empty rows are a habit here, and set nothing apart.
        # A mark starts metadata if a line that has it is unlike the data, and no line amid the data has it.
        odd = {_mark_of(row) for row in rows if _mark_of(row) and self.vote(row) < LIKE}
        self._marks = odd - {_mark_of(row) for row in among if row.line > self.core[0].line}

    def _learn_from(self, core: list[Row]) -> None:
        """`core` has the rows that are surely data."""
        self.core, self._core_lines = core, {row.line for row in core}
        self.profiles, self._ticks = profile_columns(
            [row.cells for row in core], min(self.width, JUDGED_COLUMNS)
        )
        self.typed = [k for k, one in enumerate(self.profiles) if one.is_numeric or one.kind is Kind.DATE]
        self.size = median(row.size for row in core)
        self.has_blanks = any("" in row.filled or row.size < self.size for row in core[:-1])

    def is_apart(self, row: Row) -> bool:
        """Whether an empty row stands just above it."""
        return row.line in self._after_empty

    def fit(self, row: Row) -> tuple[int, list[str]]:
        """In the columns of numbers and dates: how many of its cells are such, and those that are not."""
        right, wrong = 0, []
        for k in self.typed:
            cell, column = row.cells[k] if k < len(row.cells) else "", self.profiles[k]
            is_tick = column.kind is Kind.BIT and (cell in self._ticks or cell.lower() in cells.TRUTH)
            if is_tick or kind_of(cell) in (NUMERIC if column.is_numeric else [Kind.DATE]):
                right += 1
            elif kind_of(cell) is not Kind.EMPTY and column.uses[cell] < 2:
                wrong.append(cell)
        return right, wrong

    def is_kin(self, row: Row) -> bool:
        """Whether its labels come again in the data."""
        words = [(k, cell) for k, cell in enumerate(row.cells[: len(self.profiles)]) if cell]
        if not self.typed:
            return 2 * sum(self._uses[cell] > 1 for _, cell in words) >= len(words)
        labels = [self.profiles[k].uses[cell] for k, cell in words if k not in self.typed]
        return any(uses > (row.line in self._core_lines) for uses in labels[:2])

    def is_sparse(self, row: Row) -> bool:
        return row.size < self.size / 2 or len(row.filled) == 1 < self.size

    def is_metadata(self, row: Row) -> bool:
        """Behind a mark; or a sentence, which spaces may have cut into as many cells as the data has."""
        is_sentence = self.separator == " " and _SENTENCE.match(" ".join(row.cells[:5])) is not None
        return _mark_of(row) in self._marks or _is_debris(row) or (is_sentence and not self.is_kin(row))

    def is_prose(self, row: Row) -> bool:
        """Whether it starts as a title or a note does, and as no label in the data does."""
        start = row.cells[0] or max(row.cells, key=len)
        is_long = len(start.split()) > 2 + 1.5 * max(len(label.split()) for label in self._labels)
        is_phrase = _PROSE.fullmatch(start) is not None and cells.share(_PROSE.fullmatch, self._labels) < 0.3
        return is_long or is_phrase or self.is_metadata(row)

    def vote(self, row: Row) -> int:
        right, wrong = self.fit(row)
        lacks_numbers = bool(self.typed) and not right
        if self.is_metadata(row):
            return UNLIKE
        if len(set(wrong)) >= max(2, right):
            return HEADER_LIKE
        if lacks_numbers and not row.cells[0] and not self.profiles[0].uses[""]:
            return HEADER_LIKE  # units such as "mg" or "-", which have no label
        if len(wrong) > right and not self.is_kin(row):
            return UNLIKE
        return UNSURE if lacks_numbers or self.is_sparse(row) or len(row.cells) != self.width else LIKE

    def before_best_run(self, rows: list[Row]) -> int:
        """How many of these rows come before the run of like ones that has the most votes."""
        best, least, total = 0, None, 0
        for k, row in enumerate(rows[:MOST_AROUND]):
            vote = self.vote(row)
            if vote == LIKE and (least is None or total < least):
                best, least = k, total
            total += vote
            if least is not None and total > least + _SAFE_LEAD:
                break
        return best

    def is_note(self, row: Row, is_apart: bool) -> bool:
        """Of a row next to the body, or with only an empty one between."""
        right, wrong = self.fit(row)
        is_narrow = len(row.cells) != self.width and not self.is_ragged
        if self.is_metadata(row) or (is_apart and len(wrong) > right):
            return True
        if not (is_narrow or self.is_ragged or self.is_sparse(row) or (self.typed and not right)):
            return False
        if self.is_kin(row):
            return False
        if self.is_prose(row):
            is_fact = right == 1 and (is_apart or row.cells[0].endswith(":"))  # as in "Updated:, 2024"
            return is_fact or len(wrong) > right or (not right and (row.size == 1 or not self.typed))
        if right or self._patterns[cells.pattern(row.cells[0])] > 1:
            return False
        return (
            is_apart or is_narrow or (row.size == 1 and not (self.typed or self.has_blanks or self.is_ragged))
        )

    def could_be_header(self, row: Row) -> bool:
        """Whether it reaches across the body, unlike a title."""
        is_wide = self.is_ragged or (len(row.cells) >= self.width - 1 and len(row.filled) <= self.width)
        is_full = row.size - bool(row.cells[0]) >= (self.size - 2) / 2 and len(row.filled) > (self.width > 1)
        has_own_mark = sum(_mark_of(other) == _mark_of(row) != "" for other in self.rows[:MOST_AROUND]) == 1
        return is_wide and is_full and (has_own_mark or not self.is_metadata(row))

    def is_new_header(self, row: Row) -> bool:
        """Unlike a repeat of the first header, as joined files have."""
        is_repeat = sum(other.cells == row.cells for other in self.rows) > 1
        return self.vote(row) == HEADER_LIKE and self.could_be_header(row) and not is_repeat

    def is_counts(self, k: int) -> bool:
        """`rows columns [edges]`. One that looks just like an edge is left until all the edges are read."""
        row = self.rows[k]
        if (
            len(row.filled) not in (2, 3)
            or not all(map(cells.is_count, row.filled))
            or not self.rows[k + 1 :]
        ):
            return False
        numbers, below = list(map(int, row.filled)), [other.filled for other in self.rows[k + 1 :]]
        if self.is_ragged or are_ragged(self.rows[k + 1 :]):
            members, edges = len(set().union(*below)), sum(map(len, below))
            return numbers[0] == len(below) and numbers[1] in (
                members,
                edges,
                edges / 2,
            )  # The last is METIS's.
        if len(row.cells) != self.width:
            return True
        kinds = {one.kind for one in self.profiles[:2]}
        is_odd = (
            all(len(other) > len(numbers) for other in below)
            or (len(numbers) > self.size and not self.has_blanks)
            or kinds in ({Kind.TEXT}, {Kind.BIT})
        )
        is_like_an_edge = self.is_kin(row) or (numbers[2:] == [len(below)] and len(self.typed) == 3)
        return is_odd and numbers[1] > 1 and not is_like_an_edge
