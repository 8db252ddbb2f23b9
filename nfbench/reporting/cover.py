"""A cover in words, and as text, CSV and JSON. Its workbook and its plot have modules of their own."""

import bisect
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from nfbench.errors import option
from nfbench.formats.grid import names
from nfbench.formats.reading import JsonObject, Reading, counted
from nfbench.formats.saved_cover import Line
from nfbench.graph import BipartiteGraph, Label
from nfbench.reporting.solve import constraint_phrase, quoted
from nfbench.reporting.table import Figure, Table, csv_cell, to_csv, to_json
from nfbench.roles.changes import Change
from nfbench.roles.model import Model
from nfbench.roles.review import unusual_edges
from nfbench.roles.rules import Attributes
from nfbench.search.constraints import Constraints
from nfbench.search.cover.blocks import Exceptions
from nfbench.tasks.cover import Block, Cover

_SHOWN_BLOCKS = 25
_MANY_EDGES = 200_000
_LIST_WIDTH = 30  # characters for a block's rows, or its columns, in the text
_MILESTONES = (50, 80, 90, 95, 99)  # per cent
# These names of a column of rows have a plural that reads well in a sentence.
_PLURALS = {"person": "people", "people": "people", "identity": "identities", "species": "species"} | {
    word: word + "s"
    for word in "user employee account member customer student patient gene order worker".split()
}


def _percent(part: int, whole: int) -> str:
    """Rounded down, so that 100% means all.

    >>> _percent(9_999, 10_000), _percent(3, 3)
    ('99.9%', '100.0%')
    """
    return f"{1000 * part // max(whole, 1) / 10:.1f}%"


def _short_list(labels: Sequence[Label]) -> str:
    """
    >>> _short_list(["ann", "bob"]), _short_list(range(1000, 1100))
    ('ann, bob', '1000, 1001, 1002, 1003, 1004, …')
    """
    names = [quoted(label) for label in labels[:_LIST_WIDTH]]
    fitting = bisect.bisect(list(itertools.accumulate(len(name) + 2 for name in names)), _LIST_WIDTH + 2)
    shown = names[:fitting] or [names[0][:_LIST_WIDTH] + "…"]
    return ", ".join(shown + ["…"] * (len(shown) < len(labels)))


def _rule_in_words(block: Block) -> str:
    return f"{block.rule} ({block.rule.precision:.0%}, {block.rule.recall:.0%})" if block.rule else ""


@dataclass
class CoverReport:
    cover: Cover
    constraints: Constraints
    graph: BipartiteGraph
    reading: Reading
    model: Model | None  # that it started from
    attributes: Attributes | None
    jobs: int

    @cached_property
    def covered(self) -> list[int]:
        """The edges in the first blocks, up to each."""
        return list(itertools.accumulate(block.new_edges for block in self.cover.blocks))

    @property
    def wrong_cells(self) -> Exceptions:
        assert self.cover.wrong_cells is not None
        return self.cover.wrong_cells

    @property
    def rows_noun(self) -> str:
        words = (word for word in _PLURALS if names.has_word(self.reading.side_names[0], frozenset([word])))
        return _PLURALS.get(next(words, ""), "rows")

    def before(self) -> dict[str, int] | None:
        """The start's figures, by the keys of the cover's."""
        if not self.model:
            return None
        blocks = self.model.blocks[np.flatnonzero(~self.model.was_unused)]
        figures = {
            "count": len(blocks),
            "row_assignments": blocks.rows.nnz,
            "col_assignments": blocks.cols.nnz,
        }
        wrong = {kind: cells.nnz for kind, cells in self.model.exceptions._asdict().items()}
        return figures | wrong | {"most_per_row": blocks.most_per_row}

    def review(self) -> list[JsonObject]:
        """Each entry names the blocks that hold its edge."""
        found = unusual_edges(self.graph, jobs=self.jobs)
        cover, rows = self.cover, {edge.row for edge in found}
        blocks_of = {
            row: [cover.blocks[k] for k in cover.V.indices[cover.V.indptr[i] : cover.V.indptr[i + 1]]]
            for i, row in enumerate(self.graph.row_labels)
            if row in rows
        }
        return [
            edge._asdict()
            | {
                "reason": edge.reason(self.rows_noun),
                "blocks": [one.name for one in blocks_of[edge.row] if edge.col in one.cols],
            }
            for edge in found
        ]

    def verdict(self) -> list[str]:
        cover = self.cover
        members = (
            f"Assignments: {cover.row_assignments} of rows (at most {cover.most_per_row} a row, "
            f"{cover.mean_per_row:.1f} on average) and {cover.col_assignments} of columns; cost {cover.cost}."
        )
        return [*self._outcome(), *[members] * bool(cover.count), *self._changes(), *self._rules()]

    def _changes(self) -> Iterator[str]:
        if not self.model:
            return
        changes = self.cover.changes
        counts = Counter(change.change for change in changes)
        new = len({change.name for change in changes if change.change == "new role"})
        touched = len({change.row for change in changes} - {None})
        added, removed = counts["add assignment"], counts["remove assignment"]
        parts = (
            f"{counted(new, 'role')} new and {counts['unused role']} no longer used",
            f"{counted(added, 'assignment')} to add and {removed} to remove",
            f"{counted(counts['new exception'], 'exception')} new and {counts['gone exception']} gone",
        )
        if changes:
            yield f"Changes from {self.model.source}, for {counted(touched, 'row')}: {'; '.join(parts)}."
        else:
            yield f"No changes from {self.model.source}."
        if unused := [block.name for block in self.cover.unused]:
            yield f"Roles that nobody needs ({len(unused)}): {_short_list(unused)}"

    def _rules(self) -> Iterator[str]:
        if attributes := self.attributes:
            described = sum(block.rule is not None for block in self.cover.blocks)
            yield (
                f"Rules describe {described} of {counted(self.cover.count, 'block')}. "
                f"Rows without attributes: {attributes.rows_without}; "
                f"lines of attributes without a row: {attributes.spare_lines}."
            )

    def _outcome(self) -> list[str]:
        cover, question, edges = self.cover, self.cover.question, self.graph.edges
        blocks = counted(cover.count, "block") + constraint_phrase(self.constraints)
        blocks += f", at most {question.max_per_row} for a row," if question.max_per_row else ""
        covered = edges - cover.uncovered
        part = (
            f"{covered} of {edges} edges ({_percent(covered, edges)})"
            if cover.uncovered
            else f"all {counted(edges, 'edge')}"
        )
        found = f"{blocks} {'covers' if cover.count == 1 else 'cover'} {part}"
        if self.model and not cover.lower_bound:  # Nothing was claimed, since most of it was given.
            return [f"{found}{f' and add {cover.added}' * bool(cover.added)}.", *self._shortfall()]
        if question.seeks_cost:
            found += f" and {'adds' if cover.count == 1 else 'add'} {cover.added}" * question.allow_added
            proof = (
                "proved least" if cover.optimal else f"not proved least: it is at least {cover.least_cost}"
            )
            return [f"{found}, at a cost of {cover.cost}, {proof}.", *self._shortfall()]
        if question.allow_added:
            errors = counted(cover.uncovered + cover.added, "wrong cell")
            proof = "proved fewest" if cover.optimal else "not proved fewest"
            return [f"{found} and {'adds' if cover.count == 1 else 'add'} {cover.added}: {errors}, {proof}."]
        if question.blocks and not cover.uncovered:
            return [f"{found}."]
        if question.blocks:
            most = f"not proved most: {question.blocks} cover at most {edges - cover.least_errors}"
            return [f"{found}, {'proved most' if cover.optimal else most}."]
        return [f"{found}{self._fewest_phrase()}.", *self._reasons()]

    def _fewest_phrase(self) -> str:
        cover = self.cover
        if cover.lower_bound < cover.count:
            return f", not proved fewest: at least {cover.lower_bound} are needed"
        return ", proved fewest" if cover.optimal and cover.count else ""

    def _reasons(self) -> Iterator[str]:
        cover, certified = self.cover, len(self.cover.certificate)
        if certified > 1:
            yield f"The certificate has {certified} edges, of which no two fit in one block."
        if cover.proof and cover.lower_bound > max(certified, 1):
            yield f"The bound of {cover.lower_bound} comes from {cover.proof}."
        yield from self._shortfall()

    def _shortfall(self) -> Iterator[str]:
        cover, question = self.cover, self.cover.question
        if question.must_cover and cover.uncovered > question.may_stay(self.graph.edges):
            if self.model:
                yield "The other edges are exceptions that were kept, or that the limits leave."
            elif question.max_per_row:
                limits = f"{option('max_per_row', question.max_per_row)} and the side limits"
                is_proved = cover.least_errors == cover.uncovered
                said = "No cover has more edges" if is_proved else "No cover with more edges was found"
                yield f"{said} under {limits}."
            elif cover.least_errors == cover.uncovered:
                yield "The other edges fit in no block within the side limits."
            else:
                yield "Time ran out before the other edges were covered; try a longer --time-limit."

    def _table(self, most: int | None = None) -> Table:
        """A block's number is its name, unless it may have come with another."""
        last = "Rule (precision, recall), or rows" if self.attributes else "Rows"
        header = ["Block", "Size", "New edges", "Covered", last, "Columns"]
        rows = []
        for number, (block, covered) in enumerate(
            zip(self.cover.blocks[:most], self.covered, strict=False), 1
        ):
            figures = (
                f"{len(block.rows)} × {len(block.cols)}",
                block.new_edges,
                _percent(covered, self.graph.edges),
            )
            members = _rule_in_words(block) or _short_list(block.rows)
            rows.append(
                [
                    block.name if self.model else Figure(number),
                    *map(Figure, figures),
                    members,
                    _short_list(block.cols),
                ]
            )
        return Table([(name,) for name in header], rows)

    def _as_text(self) -> str:
        cover, table = self.cover, self._table(_SHOWN_BLOCKS)
        if cover.count > _SHOWN_BLOCKS:
            needs = {
                share: bisect.bisect_left(self.covered, share * self.graph.edges / 100) + 1
                for share in _MILESTONES
            }
            reached = [
                f"{share}% with {count}"
                for share, count in needs.items()
                if _SHOWN_BLOCKS < count <= cover.count
            ]
            more = f"… and {counted(cover.count - _SHOWN_BLOCKS, 'more block')}."
            table.notes.append(f"{more} They reach {', '.join(reached)}." if reached else more)
        if table.notes or any(cell.endswith("…") for row in table.rows for cell in row):
            table.notes.append("Lists are shortened; --output with .xlsx, .csv or .json holds everything.")
        verdict = "".join(f"{line}\n" for line in self.verdict())
        return f"{verdict}\n{table.render('text')}" if cover.count else verdict

    def _as_json(self) -> JsonObject:
        cover, attributes = self.cover, self.attributes
        blocks = [
            {key: getattr(block, key) for key in ("name", "rows", "cols", "edges", "new_edges")}
            | {"coverage": covered / self.graph.edges, "rule": block.rule and asdict(block.rule)}
            for block, covered in zip(cover.blocks, self.covered, strict=True)
        ]
        keys = """count optimal lower_bound certificate proof uncovered added least_errors coverage cost
            least_cost row_assignments col_assignments most_per_row mean_per_row exceptions""".split()
        asked = "allow_added minimize block_cost exception_cost max_per_row".split()
        limits = {key: value for key, value in self.constraints.as_arguments().items() if "keep" not in key}
        return {
            "blocks": blocks,
            **{key: getattr(cover, key) for key in keys},
            "most_blocks": cover.question.blocks,
            "least_coverage": cover.question.coverage,
            **{key: getattr(cover.question, key) for key in asked},
            **limits,
            "review": self.review(),
            "before": self.before(),
            "changes": [change._asdict() for change in cover.changes],
            "unused": [{"name": block.name, "cols": block.cols} for block in cover.unused],
            "rows_without_attributes": attributes and attributes.rows_without,
            "attributes_without_row": attributes and attributes.spare_lines,
            **self.reading.for_json(),
        }

    def _as_csv(self) -> Iterator[str]:
        """Each label is spelt once, since there can be millions of lines."""
        cover = self.cover
        rows, cols = ([csv_cell(str(label)) for label in labels] for labels in cover.labels)
        yield to_csv([Line._fields])
        numbered = [(number, block, csv_cell(block.name)) for number, block in enumerate(cover.blocks, 1)]

        def lines(before: str, cells: list[str], after: str) -> str:
            return before + (after + before).join(cells) + after

        for number, block, name in numbered:
            yield lines(f"row,{number},", [rows[i] for i in block.row_indices], f",,{name}\n")
        for number, block, name in numbered:
            yield lines(f"col,{number},,", [cols[j] for j in block.col_indices], f",{name}\n")
        for kind, cells in self.wrong_cells._asdict().items():
            places = zip(*(side.tolist() for side in cells.sorted_indices().nonzero()), strict=True)
            yield "".join([f"{kind},,{rows[i]},{cols[j]},\n" for i, j in places])
        yield to_csv(Line("certificate", "", str(row), str(col)) for row, col in cover.certificate)
        yield to_csv(Line("unused", "", "", str(col), one.name) for one in cover.unused for col in one.cols)

    def changes_as_csv(self) -> str:
        lines = (["" if cell is None else str(cell) for cell in change] for change in self.cover.changes)
        return to_csv([Change._fields, *lines])

    def render(self, output_format: str) -> str:
        if output_format == "json":
            return to_json(self._as_json(), is_large=self.graph.edges > _MANY_EDGES)
        if output_format == "csv":
            return "".join(self._as_csv())
        if output_format == "text":
            return self._as_text()
        return replace(self._table(), notes=self.verdict()).render(output_format)
