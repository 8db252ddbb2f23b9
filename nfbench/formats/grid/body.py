"""Finding the body of a grid: its longest run of like rows.

From the top, a grid may have comments and titles, a line of counts, header rows, the body, and notes. Rows
are alike if they have the usual width, and numbers or dates in the columns where most rows have them.
"""

import re
from collections import Counter
from itertools import pairwise
from statistics import median, mode

from nfbench import limits
from nfbench.errors import excerpt, option
from nfbench.formats.grid import cells, header, names
from nfbench.formats.grid.base import Body, Grid, Row, Sample
from nfbench.formats.grid.cells import NUMERIC, Kind, kind_of
from nfbench.formats.grid.header import SURE
from nfbench.formats.grid.profile import Profile, profile_columns, vary_in_length
from nfbench.formats.options import Given

# A row's vote for being in the body. A header outvotes a few rows of numbers above it.
LIKE, UNSURE, UNLIKE, HEADER_LIKE = 1, 0, -1, -3
MOST_AROUND = 300  # lines above the body, and below it, apart from comments
JUDGED_COLUMNS = 400
_SAFE_LEAD = 40  # votes; no header comes after so many rows of data
_FEW_ROWS = 7
_PROSE = re.compile(r"[^:]{2,40}:(\s.*)?|[*†‡©].*|(\S+\s+){2,}\S*\.")
_SENTENCE = re.compile(r"[A-Z][a-z]+,?( [a-z]+,?){3}")
_MARK = re.compile(r"--|[^\w\s(\[{<\"'+.−-]")
_TELLING_ROWS = 20
_TITLE_ROWS = 4  # at most, of a second table below the first
_RULE = re.compile("-{3,}|={3,}|_{3,}")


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
            cell = row.cells[k] if k < len(row.cells) else ""
            column = self.profiles[k]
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
        is_lone = row.size == 1 and not (self.typed or self.has_blanks or self.is_ragged)
        return is_apart or is_narrow or is_lone

    def could_be_header(self, row: Row) -> bool:
        """Whether it reaches across the body, unlike a title."""
        is_wide = self.is_ragged or (len(row.cells) >= self.width - 1 and len(row.filled) <= self.width)
        size = row.size - 1 if row.cells[0] else row.size
        is_full = size >= (self.size - 2) / 2 and len(row.filled) > (1 if self.width > 1 else 0)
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
        numbers = list(map(int, row.filled))
        below = [other.filled for other in self.rows[k + 1 :]]
        if self.is_ragged or are_ragged(self.rows[k + 1 :]):
            members = len(set().union(*below))
            edges = sum(map(len, below))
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


def _is_rule(row: Row) -> bool:
    return any(row.cells) and all(map(_RULE.fullmatch, row.filled))


def _has_a_filled_column(rows: list[Row], profiles: list[Profile]) -> bool:
    """Whether some column is never blank, so that an empty row can hardly be one of the table's."""
    for k, column in enumerate(profiles):
        is_label = column.kind in (Kind.TEXT, Kind.DATE) or column.is_counter
        if (is_label or len(rows) >= _TELLING_ROWS) and all(any(row.cells[k : k + 1]) for row in rows):
            return True
    return False


class _Finder:
    """Of `rows`, those before `top` are titles, `top:start` is the header, and `start:stop` the body."""

    def __init__(self, grid: Grid, sample: list[Row], rows: list[Row]) -> None:
        self.grid, self.options, self.sample, self.rows = grid, grid.reading.options, sample, rows
        self.like = Likeness(rows, sample, grid.separator)
        self.top = self.start = self.like.before_best_run(rows)
        self.stop = len(rows) if self.options.skip_footer is not None else self._end_of_data()
        self.counts: Row | None = None
        self.header: list[Row] = []

    def _below(self, k: int) -> Sample:
        """The data under row k, without repeats of that row."""
        return [row.cells for row in self.rows[k + 1 : self.stop] if row.cells != self.rows[k].cells]

    def _doubt(self, row: Row, taken_for: str, **other: Given) -> None:
        self.grid.reading.doubt(
            f"took line {row.line} ({excerpt(', '.join(row.filled), 40)}) for {taken_for}", **other
        )

    def _end_of_data(self) -> int:
        like, rows = self.like, self.rows
        stop = max(self.start + 1, len(rows) - like.before_best_run(rows[::-1]))
        while stop < len(rows) and not like.is_note(rows[stop], like.is_apart(rows[stop])):
            stop += 1
        for k in range(self.start + 1, min(stop + 1, len(rows) - 2)):
            heads = like.is_apart(rows[k]) and any(map(like.is_new_header, rows[k : k + _TITLE_ROWS]))
            if heads and like.vote(rows[k]) < LIKE:
                self._doubt(rows[k], "the start of another table", skip_lines=rows[k].line - 1)
                return k
        if notes := rows[stop:]:
            is_sure = like.is_prose(notes[0]) or (like.is_apart(notes[0]) and like.typed)
            if not is_sure or any(like.vote(row) == LIKE and not like.is_prose(row) for row in notes):
                self._doubt(notes[0], "a note", skip_footer=0)
        return stop

    def _is_counts(self, k: int) -> bool:
        return k >= 0 and self.options.counts is not False and self.like.is_counts(k)

    def _header_points(self, k: int) -> float:
        """For row k being the header. Usual names break a tie."""
        row, top = self.rows[k], self.rows[k].cells
        if any(_is_rule(one) and one.line == row.line + 1 for one in self.sample[:MOST_AROUND]):
            return SURE * self.like.could_be_header(row)
        others = self._below(k)
        points = header.header_evidence(top, others)
        if len(top) < max(map(len, others), default=0) - 1 or len(row.filled) < self.like.size:
            points = min(points - 2, 1)
        if abs(points) >= SURE:
            return points
        picked = [str(name) for name in (*(self.options.columns or ()), self.options.weight_column)]
        is_picked = any(name in top and not cells.is_count(name) for name in picked)
        is_named = header.has_usual_names(top) and (bool(others) or len(top[0]) > 2)
        if is_picked or is_named or (names.are_places(top) and not top[-1].isdigit()):
            return SURE
        # A table for dropna has a header, unless something speaks against it.
        if self.grid.reading.wants_gaps and not any(map(cells.is_number, top)):
            return max(points, 0.1)
        return points

    def _is_header(self, k: int) -> bool:
        """Whether a row that has the types of the data is a header all the same."""
        like, row = self.like, self.rows[k]
        is_first = k == 0 or like.is_note(self.rows[k - 1], like.is_apart(row))
        is_under_data = any(
            like.is_kin(self.rows[j]) and not (like.is_prose(self.rows[j]) or self._is_counts(j))
            for j in range(k)[-3:]
        )
        if is_under_data or (like.is_ragged and not is_first and like.vote(self.rows[k - 1]) >= UNSURE):
            return False
        if like.is_sparse(row) and not like.could_be_header(row):
            return False
        if self._top_of_header(k, k) < k and not like.is_apart(row):
            return header.are_years(row.cells, self._below(k))
        points = self._header_points(k)
        if self.options.header is None and 0 < points < SURE:
            self._doubt(row, "a header", header=False)
        elif self.options.header is None and header.NO_SIGN <= points <= 0 and is_first and k + 2 < self.stop:
            self._doubt(row, "data", header=True)
        return points > 0

    def _top_of_header(self, first: int, end: int) -> int:
        """Where the header that ends above row `end` starts, if the rows from `first` on belong to it."""
        like, rows, known = self.like, self.rows, first
        while first and not (first < end and like.is_apart(rows[first])) and not self._is_counts(first - 1):
            above = rows[first - 1]
            is_unlike = like.vote(above) < UNSURE or (first < end and bool(like.typed))
            is_wide = any(above.cells[1:]) and len(above.cells) == like.width
            is_across = is_wide and not like.is_metadata(above)
            if not (is_unlike and (is_across or like.could_be_header(above))):
                break
            first -= 1
        if known == end and not any(map(like.could_be_header, rows[first:end])):
            return end
        # Above a full row, one cell names a group only if the columns need it. Otherwise it is a title.
        while (
            first < known
            and not like.could_be_header(rows[first])
            and sum(map(bool, rows[first].cells[1:])) < 2
        ):
            if (
                len(set(header.column_names([row.cells for row in rows[first + 1 : end]], like.width)))
                < like.size
            ):
                break
            first += 1
        return first

    def find_header(self) -> None:
        """Climb from the first like row, over those that could be data, to the header or the titles."""
        like, rows = self.like, self.rows
        self.start += self._is_counts(self.start)
        if not like.typed and self.start + 2 < self.stop and not like.is_kin(rows[self.start]):
            is_named = [header.has_usual_names(row.cells) for row in rows[self.start : self.start + 2]]
            self.start += is_named == [False, True] and self._header_points(self.start + 1) >= SURE
        headers = [
            k for k in range(self.start) if like.vote(rows[k]) < UNSURE and like.could_be_header(rows[k])
        ]
        while not (found := self._is_header(self.start)) and self.start:
            k = self.start - 1
            above = rows[self.start - 1]
            is_under_header = bool(headers) and headers[0] < k and len(above.cells) == like.width
            is_title = like.is_note(above, like.is_apart(rows[k + 1])) and not is_under_header
            if is_title and not like.typed and like.could_be_header(above):
                is_title = self._header_points(k) <= 0
            if is_title or like.vote(above) < UNSURE or self._is_counts(k):
                break
            self.start = k
        self.top = self._top_of_header(self.start, self.start + found)
        self.start += found

    def apply_options(self) -> None:
        options, rows = self.options, self.rows
        guessed = self.start - self.top
        if self._is_counts(self.top - 1):
            self.counts = rows[self.top - 1]
        elif options.counts:
            fitting = [row for row in rows[: self.top + 1] if all(map(cells.is_count, row.filled))]
            if not fitting or len(fitting[0].filled) not in (2, 3):
                cause = "expected a line of counts: rows, columns and perhaps edges"
                raise self.grid.reading.error(cause, rows[self.top].line)
            self.counts = fitting[0]
            self.top = rows.index(fitting[0]) + 1
            guessed = max(0, self.start - self.top)
        if options.skip_lines is not None:
            self.counts = self.counts if self.counts is rows[0] else None
            self.top = int(self.counts is not None)
            guessed = self.start - self.top if guessed else 0
        wanted = {None: guessed, False: 0, True: max(1, guessed)}[options.header]
        if options.header_rows is not None:
            wanted = options.header_rows
        while 0 < guessed < wanted and self.top and rows[self.top - 1] is not self.counts:
            if self.like.is_apart(rows[self.top]) or not any(rows[self.top - 1].cells[1:]):
                break
            self.top -= 1  # What seemed a title is one of the header rows.
            guessed += 1
        is_told = wanted > 0 and options.skip_lines is not None
        if (is_told or not guessed) and options.header is not False:
            self.header = self._header_in_comment(is_told)
        self.start = self.top + max(0, wanted - len(self.header))
        self.header += rows[self.top : self.start]

    def _header_in_comment(self, is_told: bool) -> list[Row]:
        """SNAP, QIIME and NumPy put the header in the last comment."""
        line = self.rows[min(self.top, len(self.rows) - 1)].line
        above = [row for row in self.sample if row.line < line and any(row.cells)]
        if not above or not above[-1].mark:
            return []
        first, *others = above[-1].cells
        first = first.lstrip(above[-1].mark + " ")
        row = above[-1]._replace(cells=[first, *others] if first else others)
        widths = self.like.width, max(len(other.filled) for other in self.like.core)
        if row.size < 2 or len(row.filled) not in widths or len(set(row.filled)) < len(row.filled):
            return []
        right, wrong = self.like.fit(row)
        is_prose = self.grid.separator == " " and row.mark.endswith(" ") and not names.are_places(row.filled)
        is_unlike = len(wrong) > right or (
            right and header.header_evidence(row.cells, self._below(self.top)) > 0
        )
        is_named = sum(names.has_word(name, names.HEADER_WORDS) for name in row.cells) > 1 and not right
        is_picked = any(name in row.cells for name in self.options.columns or ())
        if (is_told and len(above) == 1) or (is_unlike and not is_prose) or is_named or is_picked:
            return [row]
        if len(row.mark) == 1 and self.options.skip_lines is None:
            self._doubt(above[-1], "a comment", comments="")
        return []

    def doubt_what_is_above(self) -> None:
        like = self.like
        is_unsupported = not (
            self.header or like.typed or like.is_apart(self.rows[min(self.top, self.stop - 1)])
        )
        for row in self.rows[: self.top]:
            is_full = len(row.cells) == like.width and not like.is_sparse(row) and row.size > 2
            if (
                (is_full or is_unsupported or like.is_kin(row))
                and not like.is_prose(row)
                and row is not self.counts
            ):
                self._doubt(row, "a title", skip_lines=row.line - 1)
                break
        for count, row in enumerate(self.header[1:], 1):
            is_one_word = row.cells[0] and len(set(like.fit(row)[1])) == 1  # as a row of "ND" would be
            if is_one_word and self.options.header_rows is None:
                self._doubt(row, "units", header_rows=count)

    def body(self) -> Body:
        heads = [row.cells for row in self.header]
        first_column = self.like.profiles[0]
        rows = [row for row in self.rows[self.start : self.stop] if row.cells not in heads[:1]]
        body = Body(rows, self.header, self.counts, is_ragged=are_ragged(rows))
        body.cells_a_line = None if body.is_ragged else self.like.width
        usual = [row for row in rows if body.is_ragged or len(row.cells) == self.like.width] or rows
        filled = max((len(row.filled) for row in usual), default=0)
        named = max((len(row.filled) for row in self.header), default=0)
        has_blanks = any("" in row.cells[:filled] for row in rows)
        has_labels = first_column.is_distinct and (not first_column.is_numeric or first_column.is_counter)
        if heads and named + 1 == filled and not body.is_ragged:
            is_padded = named > 1 and all(heads[0][:named]) and has_labels
            body.header_shift = 1 if len(heads[0]) + 1 == self.like.width or is_padded else 0
        # Where blanks stand for zeros, a blank last column may be real.
        body.width = max(filled, named if heads or not has_blanks else self.like.width)
        if body.width > limits.MAX_COLUMNS and not body.is_ragged:
            cause = f"{body.width:,} columns is over the limit of {limits.MAX_COLUMNS:,}"
            raise self.grid.reading.error(
                f"{cause}; transpose the table, or list its entries", self.rows[0].line
            )
        body.names = header.column_names([[""] * body.header_shift + row for row in heads], body.width)
        body.keeps_empty = not rows or (has_blanks and not _has_a_filled_column(rows, self.like.profiles))
        top = (self.header or rows or self.rows)[0]
        body.titles = [
            row for row in self.sample if row.line < top.line and any(row.cells) and row != self.counts
        ]
        body.first = rows[0] if rows else None
        if body.keeps_empty and (heads or not body.titles):
            after = max((row.line for row in (*self.header, self.counts) if row), default=0)
            below = (row for row in self.sample if row.line > after and not (row.mark or _is_rule(row)))
            body.first = next(below, None)
        if self.stop < len(self.rows):  # The empty rows above the notes are no part of the body either.
            body.stop = next(row for row in self.sample if row.line > self.rows[self.stop - 1].line)
        return body


def _data_rows(grid: Grid, sample: list[Row]) -> list[Row]:
    """The rows that are neither empty nor comments. At the very top, a marked line is always a comment."""
    plain = [row for row in sample if any(row.cells) and not row.mark]
    plain = [row for k, row in enumerate(plain) if k >= MOST_AROUND or not _is_rule(row)]
    if not plain:
        cause = "there is no data, only comments and blank lines"
        raise grid.reading.error(f"{cause}; {option('comments', '')} reads those too")
    width = None if are_ragged(plain[1:]) else mode(len(row.cells) for row in reversed(plain))
    members = {cell for row in plain for cell in row.cells} if width is None else set()
    marked = [row for row in sample if row.mark and not grid.is_comment(row, width)]
    if not any(row.line > plain[0].line or row.cells[0] in members for row in marked):
        return plain
    marked = [row for row in marked if row.line > plain[0].line or len(row.mark) == 1]
    if len(marked) == 1 and not any(map(cells.is_number, marked[0].cells)):
        grid.reading.warn(
            f"line {marked[0].line} starts with {marked[0].mark!r}, but fits and was read as data."
        )
    return sorted(plain + marked)


def find_body(grid: Grid) -> Body:
    options = grid.reading.options
    sample = grid.sample()
    footer = None
    if options.skip_footer:
        lines = [row for row in sample if row.is_content]
        if options.skip_footer >= len(lines):
            raise grid.reading.error(f"{option('skip_footer', options.skip_footer)} leaves no line")
        last = lines[-options.skip_footer - 1]
        sample, footer = sample[: sample.index(last) + 1], sample[sample.index(last) + 1]
    if markers := {marker: "NA" for marker in options.na if marker and not cells.is_number(marker)}:
        sample = [row._replace(cells=[markers.get(cell, cell) for cell in row.cells]) for row in sample]
    finder = _Finder(grid, sample, _data_rows(grid, sample))
    finder.find_header()
    finder.apply_options()
    finder.doubt_what_is_above()
    body = finder.body()
    body.stop = body.stop or footer
    return body
