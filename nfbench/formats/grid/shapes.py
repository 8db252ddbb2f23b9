"""How well the columns fit each shape: a table, edges, sets, or an id beside a list.

Each shape has its signs, worth points. They look at the body and at whether it has a header, not at words.
"""

import math
from collections import Counter
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from nfbench.formats.grid import cells, header
from nfbench.formats.grid.base import Body, Grid, trimmed
from nfbench.formats.grid.cells import Kind, kind_of, share
from nfbench.formats.grid.lists import find_lists
from nfbench.formats.grid.profile import (
    Members,
    Profile,
    equal_pairs,
    no_repeats,
    profile_columns,
    vary_in_length,
)

Signs = dict[str, float]
CLOSE = 2.5  # points; a runner-up within this gets a warning
IMPOSSIBLE = -100.0
_AMPLE = 5.0  # Lines are seldom quite independent, so evidence beyond this counts for less.
_MOST_SIDES = 12  # columns that are tried as sides, or as lists
_MOST_COMPARED = 60  # columns
_TELLING_ROWS = 10  # With fewer, what a column is like says little.
_MOST_GRADES = 21  # A rating has few values: 0 to 10 by halves at most.
_WIDEST_EDGE_LIST = 4  # of the usual kind: row, column, weight, time


def clipped(points: float, least: float, most: float) -> float:
    return min(max(points, least), most)


class Lists(NamedTuple):
    points: float
    ids: int | None
    column: int
    mark: str


class Evidence:
    """The profiles of a body's columns, and what they say together."""

    def __init__(self, grid: Grid, body: Body) -> None:
        self.grid, self.body = grid, body
        self.has_header = bool(body.header)
        self.rows = [row.cells[: body.width] for row in body.rows]
        self.profiles, self.ticks = profile_columns(self.rows, body.width)
        self.used = [k for k, one in enumerate(self.profiles) if one.kind is not Kind.EMPTY]
        self.numeric = [k for k in self.used if self.profiles[k].is_numeric and k >= grid.index_levels]
        self.texts = [k for k in self.used if not self.profiles[k].is_numeric and k >= grid.index_levels]
        for one in self.profiles[:_MOST_SIDES] if not body.is_all_sampled else ():
            # A list that is sorted by one side can show the other's ids only once in the sample.
            one.repeats_unseen = one.kind is Kind.WHOLE and np.ptp(one.numbers) < 0.8 * body.estimated_rows
        self.trust = min(1, len(self.rows) / _TELLING_ROWS)

    def scores(self) -> dict[str, float]:
        """The points of each shape, the best first."""
        signs = {
            "edges": self.edges(),
            "table": self.table(),
            "sets": self.sets(),
            "lists": self.beside_lists(),
        }
        points = {shape: float(sum(found.values())) for shape, found in signs.items()}
        return dict(sorted(points.items(), key=lambda item: -item[1]))

    def like_runs(self, columns: list[int]) -> list[list[int]]:
        """The columns, in runs of which each is like one of the two before it."""
        runs = [columns[:1]]
        for place, k in enumerate(columns[1:]):
            if place > _MOST_COMPARED or any(
                self.profiles[k].is_like(self.profiles[j]) for j in runs[-1][-2:]
            ):
                runs[-1].append(k)
            else:
                runs.append([k])
        return runs

    def table(self) -> Signs:
        """Distinct labels beside like columns of numbers."""
        body, grid = self.body, self.grid
        is_numbered = 0 in self.numeric and self.numbers_as_labels > 0
        values = self.numeric[1:] if is_numbered else self.numeric
        columns = [self.profiles[k] for k in values[:_MOST_COMPARED]]
        keys = [
            self.profiles[k]
            for k in ([0, *self.texts] if is_numbered or grid.index_levels == 1 else self.texts)
        ]
        has_labels = any(one.is_nearly_distinct and not one.gaps for one in keys)
        has_several = body.width - len(self.texts) - grid.index_levels > (2 if is_numbered else 1)
        is_full = all(one.kind is not Kind.REAL and not one.gaps and one.numbers.all() for one in columns)
        block = max(map(len, self.like_runs(values)))
        return {
            "nothing holds numbers": IMPOSSIBLE if not values and len(self.used) > 1 else 0,
            "several columns hold numbers": 2 if has_several else -1,
            "they are alike": self.trust * min(3, 0.75 * block) if block > 1 else 0,
            "they hold zeros and ones": 2 if all(one.kind is Kind.BIT for one in columns) else 0,
            "many hold measurements": 2 if sum(one.kind is Kind.REAL for one in columns) > 3 else 0,
            "they hold times": -3
            if len(values) <= _WIDEST_EDGE_LIST and any(one.is_time for one in columns[1:])
            else 0,
            "whole numbers, and never 0": (-1 if self.has_header else -2)
            if is_full and (not grid.is_matrix)
            else 0,
            "each row has its own label": 2.5 if has_labels else 0,
            "its labels repeat": -1.5 if keys and (not has_labels) else 0,
            "text is left over": -clipped(0.7 * (len(self.texts) - 1), 0, 2),
            "years are above": 4 if self.has_header and header.are_years(body.names, self.rows) else 0,
            "sizes are above": 3 if body.counts is not None and len(body.counts.filled) == 2 else 0,
            "it came as a matrix": 3
            if grid.is_matrix and (body.width > 2 or grid.reading.with_values)
            else 0,
            "it came with an index": 3 if grid.index_levels == 1 and has_labels and (not self.texts) else 0,
            "rows differ in length": (-2 if self.has_header else -12) if body.is_ragged else 0,
        }

    @cached_property
    def numbers_as_labels(self) -> float:
        """Points for a first column of numbers being a table's labels."""
        first, body = self.profiles[0], self.body
        others = [self.profiles[k] for k in self.numeric[1:_MOST_COMPARED]]
        if self.has_header and not body.names[0]:
            return 10
        if body.counts and int(body.counts.filled[1]) in (body.width, body.width - 1):
            return 10 if int(body.counts.filled[1]) < body.width else -10
        if not others or first.kind is not Kind.WHOLE or first.gaps or not first.is_nearly_distinct:
            return -10
        is_in_order = first.is_sorted and not all(one.is_sorted for one in others)
        by_content = {
            "only they are in order": 4.5 if is_in_order else 0,
            "and they count": 4 if is_in_order and first.is_counter else 0,
            "the next column is unlike them": 2.5 if not first.is_like(others[0]) else 0,
            "the others repeat": 1.5 if not any(one.is_nearly_distinct for one in others) else 0,
            "the others have many zeros": 2 if share(lambda one: one.has_many_zeros, others) > 0.5 else 0,
        }
        signs = {
            "most first columns are data": -10 if self.grid.is_matrix else -3 if self.has_header else -5,
            "some repeat": -2 if not first.is_distinct else 0,
            "the others hold zeros and ones": 9 if all(one.kind is Kind.BIT for one in others) else 0,
            "numbers name the others": 6
            if cells.is_number(body.names[-1]) and (not cells.is_number(body.names[0]))
            else 0,
        }
        return sum(signs.values()) + self.trust * sum(by_content.values())

    def edges(self) -> Signs:
        """Two columns that repeat, whose pairs do not."""
        if not self.pairs:
            return {"there is one column": IMPOSSIBLE}
        (u, v), points = next(iter(self.pairs.items()))
        first, second, counts = self.profiles[u], self.profiles[v], self.body.counts
        others = [
            k for k in self.numeric[:_MOST_COMPARED] if k > u and k != v and len(self.profiles[k].uses) > 1
        ]
        numbers = [k for k in others if not self.profiles[k].is_time]
        third = self.profiles[numbers[0]] if numbers else None
        is_like_third = third is not None and third.kind is second.kind and second.is_like(third)
        is_weighted = (
            third is not None
            and (len(third.uses) <= _MOST_GRADES or third.kind is Kind.REAL)
            and not numbers[1:]
        )
        rest = {cell for k in self.texts[:_MOST_SIDES] if k not in (u, v) for cell in self.profiles[k].uses}
        is_crossed = len(self.rows) > 0.8 * len(first.uses) * len(second.uses)
        counts_itself = not self.has_header and self.rows[0][2:] == [str(len(self.rows) - 1)] != ["1"]
        return {
            "two columns are like sides": points,
            "there are few others": 1.5 if len(self.used) <= _WIDEST_EDGE_LIST else 0,
            "or none": 4.5 if len(self.used) <= 2 else 0,
            "one side is grouped": 2 if first.is_grouped or second.is_grouped else 0,
            "a time follows": 3 if len(numbers) < len(others) else 0,
            "more of the same follows": -2.5 * self.trust if is_like_third else 0,
            "a weight follows": 2 * self.trust if is_weighted and (not is_like_third) else 0,
            "their labels stand in other columns too": -7
            if share(rest.__contains__, first.uses + second.uses) > 0.3
            else 0,
            "more numbers follow": -clipped(1.2 * (len(numbers) - 1), 0, 10),
            "those are alike": -clipped(2 * max(map(len, self.like_runs(numbers))) - 2, 0, 14),
            "the sides only key those": -5 * self.trust if is_crossed and len(numbers) > 1 else 0,
            "edges are counted above": 6 * (len(counts.filled) == 3 if counts else counts_itself),
            "a comment is above": 1.5
            if not self.has_header and any(row.mark for row in self.body.titles)
            else 0,
            "rows differ in length": -3 if self.body.is_ragged else 0,
        }

    def _as_side(self, k: int) -> float:
        """A side has a label on every line, and its labels repeat."""
        column = self.profiles[k]
        signs = {
            "it repeats": (2 if column.kind is Kind.TEXT else 0.5) if not column.is_distinct else 0,
            "it never does": -0.5 if column.is_distinct and len(self.rows) > 4 else 0,
            "it numbers the lines": -3 * self.trust if column.is_counter else 0,
            "it has one value": -2 * self.trust if len(column.uses) == 1 else 0,
            "or a few words, as a relation has": -2
            if column.kind is Kind.TEXT and 1 < len(column.uses) <= min(3, len(self.rows) / 4)
            else 0,
            "it renames an earlier one": -3
            if any(column.is_alias(self.profiles[j]) for j in range(k))
            else 0,
            "measurements": -6 if column.kind in (Kind.REAL, Kind.EMPTY) else 0,
            "flags": -4 * max(0.2, self.trust) if column.kind is Kind.BIT else 0,
            "counts": -3 if column.kind is Kind.WHOLE and column.has_many_zeros else 0,
            "times": -3 if column.is_time else 0,
            "gaps": -5 * self.trust**2 if column.gaps > 0.02 else 0,
        }
        return sum(signs.values())

    def _as_pair(self, first: Profile, second: Profile) -> float:
        pairs = Counter(zip(first.cells, second.cells, strict=True))
        rows = len(self.rows)
        by_chance = first.equal_pairs * second.equal_pairs / max(1, equal_pairs([rows]))
        points = max(0, no_repeats(equal_pairs(pairs.values()), by_chance))
        if points > _AMPLE:
            points = min(2 * _AMPLE, _AMPLE + 2 * math.log(points / _AMPLE))
        return points - 3 * (1 - len(pairs) / rows) - (10 if first.is_alias(second) else 0)

    @cached_property
    def pairs(self) -> dict[tuple[int, int], float]:
        """Each pair of columns as the sides, the best first. Passing over a likely column costs points."""
        columns = self.used[: 2 * _MOST_SIDES] if self.used[1:] else range(self.body.width)[:2]
        sides = {k: self._as_side(k) for k in columns}
        found = {}
        for u, v in combinations(sorted(sorted(sides, key=lambda k: -sides[k])[:_MOST_SIDES]), 2):
            passed = sum(clipped(1.8 + 0.4 * sides[k], 0, 1.8) for k in sides if k < v and k != u)
            found[u, v] = sides[u] + sides[v] + self._as_pair(self.profiles[u], self.profiles[v]) - passed
        return dict(sorted(found.items(), key=lambda item: -item[1]))

    def sets(self) -> Signs:
        """Members of one kind that stand in any column, and never twice in a line."""
        body, columns = self.body, self.profiles[:_MOST_COMPARED]
        are_entries = share(lambda one: one.kind in (Kind.BIT, Kind.REAL), columns[1:]) > 0.5
        are_entries |= share(lambda row: 2 * len(set(row)) < len(row) - row.count(""), self.rows) > 0.5
        if len(self.rows) < 2 or body.width < 2 or (are_entries and not vary_in_length(self.lines)):
            return {"it holds entries, or too little": IMPOSSIBLE}
        has_labels = self.first_as_labels > 0
        skipped = 1 if has_labels or self.starts_with_sizes else 0
        if has_labels and self.second_as_description > 0:
            skipped = 2
        members = Members([row[skipped:] for row in self.lines])
        is_ragged = vary_in_length(members.rows)
        are_words = not members.are_numbers
        widest = members.widest
        is_narrow = widest <= _WIDEST_EDGE_LIST and not skipped
        unrepeated = no_repeats(members.repeats, members.repeats_by_chance(is_narrow and not is_ragged))
        are_sorted = members.are_sorted and not members.repeats and widest > 2
        may_be_totals = self.has_header and not (is_ragged or are_words)
        full = [
            one for one in columns[skipped:] if len(one.cells) - one.uses[""] > max(1, len(self.rows) / 10)
        ]
        has_gaps = share(
            lambda row: "" in row or not (are_words or all(map(cells.is_number, row))), members.rows
        )
        words_move = are_words and all(members.moving(k) > 0.25 for k in range(min(widest, 3)))
        words_stay = are_words and len(members.uses) <= widest > 2 and not members.moving()
        is_last_apart = is_narrow and members.recurrence > 0.3 and not members.moving(widest - 1)
        return {
            "most files are not sets": -3 if self.has_header else -1,
            "lines differ in length": (6 if body.is_ragged else 3) if is_ragged else 0,
            "in many ways": 2.5
            if is_ragged and (len(members.widths) > 3 or min(map(len, self.lines)) < 2)
            else 0,
            "each is a pair": -10 if widest <= (1 if skipped == 2 else 2) and (not is_ragged) else 0,
            "each has all the members": -8 if len(members.uses) <= widest and (not is_ragged) else 0,
            "each has its own label": 2.5 if has_labels else 0,
            "and a description": 5 if skipped == 2 else 0,
            "none repeats a member": clipped(unrepeated, -7, 9 if are_words or not members.are_sorted else 0),
            "not even once": 1.5 if unrepeated > 1 and (not (members.repeats or self.has_header)) else 0,
            "members are sorted": (2.5 if may_be_totals else 2.5 + 6 * members.recurrence)
            if are_sorted
            else 0,
            "so is every column": -10 if all(one.is_sorted for one in columns[1:]) else 0,
            "numbers are like ids": 2.5 if members.are_ids else 0,
            "words move between columns": 6 if words_move else 0,
            "many columns of words": 3
            if are_words and widest > _WIDEST_EDGE_LIST and (not self.has_header)
            else 0,
            "each column has one word": 14 if words_stay else 0,
            "the last column keeps to itself": -4 * max(0.5, self.trust) if is_last_apart else 0,
            "words and numbers keep apart": -12 if len({one.kind is Kind.TEXT for one in full}) > 1 else 0,
            "measurements": -12 if members.share_of(Kind.REAL, Kind.DATE) > 0.15 else 0,
            "times": -8 if any(one.is_time for one in full[-1:]) else 0,
            "gaps": -12 if has_gaps > 0.1 else 0,
        }

    @cached_property
    def padding(self) -> frozenset[str]:
        """R and pandas fill short rows with NA, which then stands only at their ends."""
        markers = frozenset(row[-1] for row in self.rows if row[-1] and kind_of(row[-1]) is Kind.EMPTY)
        ends = [set(row[row.index(marker) :]) for marker in markers for row in self.rows if marker in row]
        is_padding = len(markers) == 1 < len(ends) and all(end == markers for end in ends)
        return markers if is_padding and markers.isdisjoint(self.profiles[0].uses) else frozenset()

    @cached_property
    def lines(self) -> list[list[str]]:
        return [trimmed(["" if cell in self.padding else cell for cell in row]) or [""] for row in self.rows]

    def _cut_at(self, k: int) -> tuple[Profile, Members]:
        """Column k of the lines that have several cells, and what follows it."""
        lines = [row for row in self.lines if len(row) > 1] or [["", ""]]
        return Profile([row[k] for row in lines]), Members([row[k + 1 :] for row in lines])

    @property
    def starts_with_sizes(self) -> bool:
        return len(set(map(len, self.lines))) > 1 and all(row[0] == str(len(row) - 1) for row in self.lines)

    @cached_property
    def first_as_labels(self) -> float:
        """Points for the first cell of each line being the label of its set, and no member."""
        if self.grid.index_levels or (self.has_header and not self.body.names[0]):
            return 10
        first, rest = self._cut_at(0)
        patterns = set(map(cells.pattern, first.uses))
        rows = len(first.cells)
        is_own_code = len(patterns) == 1 < len(first.uses) and patterns.isdisjoint(
            map(cells.pattern, rest.uses)
        )
        is_apart = first.is_nearly_distinct and rest.uses.keys().isdisjoint(first.uses)
        by_chance = equal_pairs(rest.uses.values()) / max(1, equal_pairs([rest.total])) * equal_pairs([rows])
        signs = {
            "most sets have none": -2.5,
            "they are of another kind": 8
            if is_own_code or (rest.are_numbers and (not first.is_numeric))
            else 0,
            "they do not repeat as members would": clipped(no_repeats(first.equal_pairs, by_chance), -6, 8),
            "none is a member elsewhere": clipped(rest.recurrence * rows, 0, 6) if is_apart else 0,
            "they count": 8 * self.trust if first.is_counter else 0,
        }
        return sum(signs.values())

    @cached_property
    def second_as_description(self) -> float:
        """Points for the cell after the label describing the set, as in GMT."""
        second, rest = self._cut_at(1)
        if not rest.total or not rest.uses.keys().isdisjoint(second.uses):
            return -10
        is_filler = all(
            kind_of(row[1]) is Kind.EMPTY or "://" in row[1] or row[1] == row[0]
            for row in self.lines
            if row[1:]
        )
        spaced_here = share(lambda cell: " " in cell, second.cells)
        spaced_there = share(lambda cell: " " in cell, rest.uses)
        is_own = second.is_distinct and not rest.are_numbers
        signs = {
            "most sets have none": -3,
            "blanks, links or the label again": 8 if is_filler else 0,
            "prose": 6 if spaced_here > 0.5 > 5 * spaced_there else 0,
            "each has its own": clipped(rest.recurrence * len(second.cells), 0, 6) if is_own else 0,
            "all have the same": 2
            if len(second.uses) == 1 and len(second.cells) > 4 and (not rest.are_numbers)
            else 0,
        }
        return sum(signs.values())

    def beside_lists(self) -> Signs:
        """An id, and a cell that holds its members."""
        if not self.lists or self.lists[0].points <= 0:
            return {"no column holds lists": IMPOSSIBLE}
        best = self.lists[0]
        has_ids = best.ids is None or self.profiles[best.ids].is_nearly_distinct
        numbers = [k for k in self.numeric if k not in (best.ids, best.column)]
        return {
            "a column holds lists": 2 + min(best.points, 7),
            "it would be a side": 12 if best.column in next(iter(self.pairs), ()) else 0,
            "each has its own id": 3 if has_ids else 0,
            "other columns abound": -5 if not has_ids and (len(self.texts) > 2 or len(numbers) > 1) else 0,
            "there are columns of numbers": -clipped(2 * len(numbers) - 2, 0, 20),
            "rows differ in length": -10 if self.body.is_ragged else 0,
        }

    @cached_property
    def lists(self) -> list[Lists]:
        """Each column that could hold them, the best first."""
        found = []
        columns = self.used[:_MOST_SIDES]
        for k in columns:
            mark, points = find_lists(self.profiles[k])
            others = [j for j in columns if j != k and self.profiles[j].kind in (Kind.TEXT, Kind.WHOLE)]
            keys = [j for j in others if self.profiles[j].is_nearly_distinct and not self.profiles[j].gaps]
            if mark:
                points += 3 if self.grid.separator == ":" else 0
                found.append(Lists(points, next(iter(keys + others), None), k, mark))
        return sorted(found, key=lambda one: -one.points)
