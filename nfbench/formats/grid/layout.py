"""Deciding how to read a grid: its shape, and each column's role.

The shape with the most points wins. An option fixes one field of the `Layout`, and changes the others only if
they then cannot hold. Where a guess is close, the reading gets a doubt with the options for the other way.
"""

from collections.abc import Sequence
from itertools import groupby

from nfbench.errors import UsageError, option
from nfbench.formats.grid import cells, names
from nfbench.formats.grid.base import SAMPLE_ROWS, Body, Grid, Layout
from nfbench.formats.grid.body import find_body
from nfbench.formats.grid.cells import LISTED, Kind
from nfbench.formats.grid.frame import as_text
from nfbench.formats.grid.lists import find_lists
from nfbench.formats.grid.profile import Profile
from nfbench.formats.grid.shapes import CLOSE, IMPOSSIBLE, Evidence, Lists
from nfbench.formats.grid.totals import leave_out_totals
from nfbench.formats.options import ReadOptions
from nfbench.graph import Label

NOUNS = {"edges": "an edge list", "table": "a table", "sets": "one set a line", "lists": "one set a line"}
_POOR_FIT = 0.5  # points; if no shape has more, any of them is in doubt
_MOST_EMPTY_COLUMNS = 30  # With more, the table is just sparse.


def data_columns(options: ReadOptions, body: Body, labels: Sequence[Label]) -> tuple[list[int], list[int]]:
    """Those that `values` names, and the others that are not skipped."""
    skipped = set(names.select(options.skip_columns, body.names))
    picked = set(names.select(options.values or (), labels)) - skipped
    if options.values and not picked:
        raise UsageError(f"{option('skip_columns')} leaves out all that {option('values')} names")
    return sorted(picked), sorted(set(range(body.width)) - picked - skipped)


class _Planner:
    def __init__(self, grid: Grid, body: Body) -> None:
        self.grid, self.body, self.reading, self.options = grid, body, grid.reading, grid.reading.options
        self.evidence = evidence = Evidence(grid, body)
        self.profiles = evidence.profiles
        self.labels = grid.column_labels(body)
        numbers = (cell for k in evidence.numeric for cell in self.profiles[k].uses)
        decimal = self.options.decimal or cells.guess_decimal(numbers, grid.separator)
        self.layout = Layout(body, [one.kind for one in self.profiles], decimal, evidence.ticks)
        self.picked, self.free = data_columns(self.options, body, self.labels)
        self.kept = sorted(self.picked + self.free)
        self.sides = [names.position(wanted, self.labels) for wanted in self.options.columns or ()]
        if len(set(self.sides)) < len(self.sides):
            raise UsageError(f"{option('columns')} names the same column twice")

    def _shown(self, *columns: int) -> str:
        return names.shown(columns, self.labels)

    def _spelt(self, *columns: int) -> str:
        return names.spelt(columns, self.labels, as_ranges=len(columns) > 2)

    def _can_hold(self, shape: str) -> bool:
        """Whether the options leave this shape possible."""
        options = self.options
        has_weights = options.weight_column is not None or options.threshold is not None
        if options.split or (self.sides and options.input_format == "sets"):
            return shape == "lists"
        if shape == "lists":
            return options.input_format in (None, "sets") and options.split is None and not has_weights
        if options.input_format or self.sides:
            return shape == (options.input_format or "edges")
        if shape == "sets":
            return not (has_weights or options.counts)
        if shape == "table":
            has_numbers = any(self.profiles[k].is_numeric for k in self.picked or self.kept)
            return options.weight_column is None and (has_numbers or self.body.width == 1)
        are_numbers = len(self.picked) > 1 and all(self.profiles[k].is_numeric for k in self.picked)
        return not (are_numbers or (options.row_labels is not None and self.evidence.numeric))

    def _is_named_as(self, shape: str) -> bool:
        """Whether the header is one that this shape usually has."""
        heads = self.body.names[:30]
        if shape != "edges":
            return shape == "sets" and names.are_places(heads)
        has_attribute = any(names.has_word(name, names.ATTRIBUTE_WORDS) for name in heads)
        is_narrow = len(self.evidence.numeric) < 2 or len(heads) == 2
        return sum(map(names.is_side, heads)) > 1 and (has_attribute or is_narrow)

    def choose_shape(self) -> str:
        possible = list(filter(self._can_hold, NOUNS)) or ["edges"]
        if len(possible) == 1:
            return possible[0]
        if self.sides:
            return "lists" if find_lists(self.profiles[self.sides[1]])[1] > 0 else "edges"
        self.layout.scores = scores = self.evidence.scores()
        best, *others = (shape for shape in scores if shape in possible)
        margin = CLOSE if scores[best] >= _POOR_FIT or len(self.body.rows) <= 4 else -IMPOSSIBLE / 2
        close = [shape for shape in others if scores[best] - scores[shape] < margin]
        if self.body.is_ragged:  # Advice must work, and these would refuse the file.
            close = [shape for shape in close if shape == "sets" or (shape == "table" and self.body.header)]
        if not close or self.options.input_format or self._is_named_as(best):
            return best
        named = [
            shape for shape in close if self._is_named_as(shape) and scores[best] - scores[shape] < CLOSE
        ]
        best, other = (named[0], best) if named else (best, close[0])
        self.layout.runner_up = other
        if other == "lists":
            self.reading.doubt("took each cell for one label", split=self.evidence.lists[0].mark)
        elif best == "lists" and other == "sets":
            self.reading.doubt("split the cells into members", input_format="sets", split="")
        else:
            self.reading.doubt(
                f"read as {NOUNS[best]}, though it could be {NOUNS[other]}", input_format=other
            )
        return best

    def _best_sides(self) -> list[int]:
        """Names choose among the pairs of columns that would serve about as well as the best."""
        weight, heads = self.options.weight_column, self.body.names
        left = [k for k in self.free if weight is None or k != names.position(weight, self.labels)]
        fit = {pair: points for pair, points in self.evidence.pairs.items() if set(pair) <= set(left)}
        if len(left) < 2:
            raise self.reading.error("an edge list needs two columns, and too few are left")
        if len(fit) < 2:
            return list(next(iter(fit), left[:2]))

        def named(pair: tuple[int, int]) -> float:
            is_near = fit[pair] > max(fit.values()) - 2 * CLOSE
            marks = [
                names.is_side(heads[k]) - 2 * names.has_word(heads[k], names.ATTRIBUTE_WORDS) for k in pair
            ]
            as_index = 1 if self.body.header and not heads[pair[0]] else 0
            return fit[pair] + CLOSE * (sum(marks) - as_index) if is_near else fit[pair] + IMPOSSIBLE

        plain = next(iter(fit))
        (best, other, *_) = sorted(fit, key=named, reverse=True)
        are_named = all(names.is_side(heads[k]) for k in best) and fit[plain] - fit[best] < CLOSE
        unused = [
            k for k in self.evidence.texts if k in left and k not in best and not self.profiles[k].is_time
        ]
        if (best != plain and not are_named) or named(best) - named(other) < CLOSE or len(unused) > 2:
            other = other if best == plain or are_named else plain
            self.reading.doubt(f"took {self._shown(*best)} for the sides", columns=self._spelt(*other))
        return list(best)

    def plan_edges(self) -> None:
        layout, weight, heads = self.layout, self.options.weight_column, self.body.names
        u, v = self.sides or (self.picked if len(self.picked) == 2 else self._best_sides())
        layout.label = u
        layout.values = [v]
        others = [
            k for k in self.picked or self.kept if k not in (u, v) and self.profiles[k].kind is not Kind.DATE
        ]
        named = [k for k in others if names.has_word(heads[k], names.WEIGHT_WORDS)]
        numbers = [k for k in others if self.profiles[k].is_numeric and not self.profiles[k].is_time]
        later = [k for k in numbers if k > min(u, v) and not names.has_word(heads[k], names.ATTRIBUTE_WORDS)]
        layout.weights = others if self.picked else named or later
        if weight is not None:
            layout.weights = [names.position(weight, self.labels)]
        if self._can_hold("lists") and layout.runner_up != "lists":
            mark, points = find_lists(self.profiles[v])
            if points > -CLOSE:
                self.reading.doubt(
                    f"took each cell of {self._shown(v)} for one label", columns=self._spelt(u, v), split=mark
                )

    def _best_lists(self) -> Lists:
        split = self.options.split
        usable = self.picked or self.kept
        if self.sides:
            has_mark = [any((split or LISTED) in cell for cell in self.profiles[k].uses) for k in self.sides]
            self.layout.transposed = has_mark == [True, False]
            ids, column = self.sides[::-1] if self.layout.transposed else self.sides
            mark, points = find_lists(self.profiles[column])
            return Lists(points, ids, column, mark)
        found = [one for one in self.evidence.lists if one.column in usable]
        best = min(found, key=lambda one: split not in (None, one.mark), default=Lists(0, -1, usable[-1], ""))
        if best.ids not in self.free or self.options.row_labels is not None:
            others = [k for k in self.free if k != best.column and self.options.row_labels is not False]
            best = best._replace(ids=next(iter(others), None))
        rivals = [k for k in self.evidence.texts if k in usable and k not in (best.ids, best.column)]
        if rivals and best.ids is not None and not self.profiles[best.ids].is_nearly_distinct:
            self.reading.doubt(
                f"took {self._shown(best.column)} for the members", columns=self._spelt(best.ids, rivals[0])
            )
        return best

    def plan_lists(self) -> None:
        layout, split = self.layout, self.options.split
        best = self._best_lists()
        layout.label = best.ids
        layout.values = [best.column]
        layout.split = best.mark if split is None or best.mark == LISTED else split
        if split is None and best.mark and best.points < CLOSE and not layout.runner_up:
            self.reading.doubt(f"split {self._shown(best.column)} at each {best.mark!r}", split="")

    def _first_is_label(self, points: float, otherwise: str) -> bool:
        heads = self.body.names
        if abs(points) >= CLOSE:
            return points > 0
        if self.body.header and self.body.width > 2:  # Names break the tie.
            is_unlike = cells.pattern(heads[0]) != cells.pattern(heads[1])
            is_key = names.has_word(heads[0], names.HEADER_WORDS - names.ATTRIBUTE_WORDS)
            if names.are_places(heads) or (is_unlike and is_key):
                return is_unlike
        self.reading.doubt(
            f"took the first column for {'labels' if points > 0 else otherwise}", row_labels=points <= 0
        )
        return points > 0

    def plan_sets(self) -> None:
        layout, evidence, has_labels = self.layout, self.evidence, self.options.row_labels
        layout.padding = evidence.padding
        layout.values = self.picked or self.kept
        if evidence.starts_with_sizes and not (has_labels or self.picked):
            self.reading.note("the first column counts the members, and was left out")
            layout.values = [k for k in self.kept if k]
        elif has_labels or (
            has_labels is None
            and 0 in self.free
            and self._first_is_label(evidence.first_as_labels, "members")
        ):
            layout.label = next(iter(self.free), None)
            points = evidence.second_as_description if len(self.free) == self.body.width else IMPOSSIBLE
            layout.values = [k for k in layout.values if k != layout.label and (k != 1 or points <= 0)]
            if abs(points) < CLOSE:
                taken = f"took the second column for {'descriptions' if points > 0 else 'members'}"
                self.reading.doubt(taken, values="#2.." if points > 0 else "#3..")

    def _table_label(self) -> int | None:
        if self.options.row_labels is not None or self.grid.index_levels:
            return next(iter(self.free), None) if self.options.row_labels else None
        if 0 in self.free and 0 in self.evidence.numeric:
            leading = self.profiles[0]
            is_key = bool(self.picked) and leading.is_distinct and leading.kind is Kind.WHOLE
            if is_key or self._first_is_label(self.evidence.numbers_as_labels, "data"):
                return 0
        texts = [k for k in self.evidence.texts if k in self.free]
        return min(
            texts,
            key=lambda k: (self.profiles[k].gaps > 0, not self.profiles[k].is_nearly_distinct),
            default=None,
        )

    def _look_into_empty_columns(self) -> None:
        """A column of remarks can be empty in all of the sample."""
        empty = [k for k in self.kept if self.layout.kinds[k] is Kind.EMPTY]
        if 0 < len(empty) <= _MOST_EMPTY_COLUMNS and not self.body.is_all_sampled:
            columns = self.grid.columns(self.body, empty)
            for k in empty:
                self.layout.kinds[k] = Profile(list(map(as_text, columns.side(k).labels[:SAMPLE_ROWS]))).kind

    def _doubt_describing_columns(self) -> None:
        """Numbers that stand apart from the main block, as a gene's position does, may describe the rows."""
        values, texts = self.layout.values, self.evidence.texts
        runs = [list(run) for _, run in groupby(values, lambda k: sum(text < k for text in texts[:30]))]
        block = max(reversed(runs), key=len)
        last = self.evidence.like_runs(block)[-1]
        leading = [self.profiles[k] for k in block[: len(block) - len(last)]]
        is_block = len(last) >= max(3, len(leading)) and self.profiles[last[0]].is_like(
            self.profiles[last[-1]]
        )
        if is_block and all(one.numbers.all() and not one.gaps for one in leading):
            block = last
        if apart := sorted(set(values) - set(block)):
            self.reading.doubt(f"read {self._shown(*apart)} as data", values=self._spelt(*block))

    def plan_table(self) -> None:
        layout = self.layout
        layout.label = self._table_label()
        layout.values = self.picked
        if not self.picked:
            self._look_into_empty_columns()
            columns = [k for k in self.kept if k >= self.grid.index_levels and k != layout.label]
            layout.values = [k for k in columns if layout.kinds[k] not in (Kind.TEXT, Kind.DATE)]
        leave_out_totals(self.grid, layout, of_columns=not self.picked)
        if layout.values and not (self.picked or layout.runner_up):
            self._doubt_describing_columns()


def find_layout(grid: Grid) -> Layout:
    body = find_body(grid)
    if not body.rows:
        raise grid.reading.error("there is a header but no data")
    planner = _Planner(grid, body)
    planner.layout.shape = planner.choose_shape()
    plans = {"edges": planner.plan_edges, "lists": planner.plan_lists, "sets": planner.plan_sets}
    plans.get(planner.layout.shape, planner.plan_table)()
    return planner.layout


def find_table_layout(grid: Grid) -> Layout:
    """For `dropna`: everything is a table, and every column is data unless the user says otherwise."""
    body = find_body(grid)
    planner = _Planner(grid, body)
    has_labels = grid.reading.options.row_labels
    layout, evidence = planner.layout, planner.evidence
    if has_labels or (has_labels is None and body.header_shift):
        layout.label = next(iter(planner.free), None)
    is_numbered = 0 in evidence.numeric and evidence.numbers_as_labels > 0
    data = [k for k in planner.picked or planner.kept if k != layout.label]
    layout.values = [k for k in data if k or not is_numbered]
    leave_out_totals(grid, layout, of_columns=False)
    layout.values = data
    return layout
