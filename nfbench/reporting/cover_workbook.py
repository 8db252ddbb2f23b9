"""A cover as a workbook. The first sheets are for a manager; `verify` and `--from` read the last."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from nfbench.graph import Label
from nfbench.reporting.cover import CoverReport
from nfbench.reporting.solve import label_list
from nfbench.reporting.workbook import LONGEST_TEXT, Share, to_workbook

Sheet = list[list[Any]]  # The first row is the header.
_MOST_LISTED = 200  # labels in one cell


def _listed(labels: Sequence[Label]) -> str:
    return label_list(labels, _MOST_LISTED)[:LONGEST_TEXT]


def _text(label: Label) -> str | None:
    return None if label is None else str(label)


class _Sheets:
    def __init__(self, report: CoverReport) -> None:
        self.report, self.cover = report, report.cover
        row, col = report.reading.side_names
        self.row, self.col = row or "row", col or "column"
        # The input's own sides may be roles, as where permissions are grouped by role.
        self.role = "group" if "role" in (self.row.lower(), self.col.lower()) else "role"
        self.numbered = list(enumerate(self.cover.blocks, 1))

    def summary(self, to_review: int) -> Sheet:
        report, cover, row, col = self.report, self.cover, self.row, self.col
        keys = {
            "count": "Roles",
            "row_assignments": f"Assignments of a role to a {row}",
            "col_assignments": f"Assignments of a {col} to a role",
            "uncovered": "Direct grants, outside any role",
            "added": "Grants that roles give, and the input lacks",
            "most_per_row": f"Most roles for one {row}",
        }
        before = report.before() or dict.fromkeys(keys, 0) | {"uncovered": report.graph.edges}
        after = {key: getattr(cover, key) for key in keys}
        kept_up = "row_assignments", "col_assignments", "uncovered"
        m, n = report.graph.shape
        return [
            [f"Roles for {report.reading.name}", "Before", "After"],
            *([title, before[key], after[key]] for key, title in keys.items()),
            [
                "Assignments and direct grants in all",
                *(sum(own[key] for key in kept_up) for own in (before, after)),
            ],
            [],
            [f"The column Before is {report.model.source if report.model else 'the input, without roles'}."],
            [f"The input has {report.graph.edges} grants, in a table of {m} × {n} ({row} × {col})."],
            [
                "The roles and direct grants give exactly those."
                if not cover.added
                else f"The roles add {cover.added} to those; see Exceptions."
            ],
            [f"Review lists the {to_review} most unusual grants."],
            [],
            ["What is proved. Here a block is a role, and an edge a grant:"],
            *([line] for line in report.verdict()),
            *([["Existing roles were kept, so a fresh start might need fewer."]] if report.model else []),
            *([f"Warning: {line}"] for line in report.reading.warnings),
        ]

    def roles(self) -> Sheet:
        rules = ["rule", "precision", "recall"] * bool(self.report.attributes)
        header = [
            self.role,
            "status",
            *rules,
            f"{self.row} count",
            f"{self.col} count",
            self.col,
            self.row,
            "block",
        ]
        kept = set(self.report.model.names if self.report.model else ())
        lines = []
        for number, block in [*self.numbered, *((None, one) for one in self.cover.unused)]:
            status = "unused" if not block.rows else "kept" if block.name in kept else "new"
            rule = (
                [str(block.rule), Share(block.rule.precision), Share(block.rule.recall)]
                if block.rule
                else [None] * len(rules)
            )
            sides = len(block.rows), len(block.cols), _listed(block.cols), _listed(block.rows)
            lines.append([block.name, status, *rule, *sides, number])
        return [header, *lines]

    def members(self) -> Sheet:
        cover, attributes = self.cover, self.report.attributes
        direct = defaultdict[Label, list[Label]](list)
        for row, col in cover.exceptions["uncovered"]:
            direct[row].append(col)
        lines = [
            [self.row, *(attributes.names if attributes else ()), "role count", "roles", "direct grants"]
        ]
        for i, row in enumerate(self.report.graph.row_labels):
            names = [
                cover.blocks[k].name
                for k in sorted(cover.V.indices[cover.V.indptr[i] : cover.V.indptr[i + 1]])
            ]
            lines.append(
                [str(row), *self._attributes_of(i), len(names), _listed(names), _listed(direct.get(row, []))]
            )
        return lines

    def _attributes_of(self, i: int) -> list[Any]:
        attributes = self.report.attributes
        return attributes.values[i] or [None] * len(attributes.names) if attributes else []

    def review(self) -> Sheet:
        header = ["rank", self.row, self.col, "reason", "held by, in all", "through", "decision"]
        lines = [
            [
                rank,
                str(one["row"]),
                str(one["col"]),
                one["reason"],
                one["rows_with_it"],
                _listed(one["blocks"]) or "a direct grant",
            ]
            for rank, one in enumerate(self.report.review(), 1)
        ]
        return [header, *lines]

    def assignments(self, side: str) -> Iterator[tuple[str, str, int]]:
        return (
            (one.name, str(label), number) for number, one in self.numbered for label in getattr(one, side)
        )

    def for_a_manager(self) -> dict[str, Sheet]:
        review = self.review()
        sheets = {
            "Summary": self.summary(len(review) - 1),
            "Roles": self.roles(),
            "Members": self.members(),
            "Role assignments": _sheet([self.role, self.row, "block"], self.assignments("rows")),
            "Role contents": _sheet([self.role, self.col, "block"], self.assignments("cols")),
            "Review": review,
        }
        if self.report.model:
            changes = (map(_text, change) for change in self.cover.changes)
            sheets["Changes"] = _sheet(["change", self.role, self.row, self.col, "kind"], changes)
        return sheets

    def for_programs(self) -> dict[str, Sheet]:
        cover, edges = self.cover, self.report.graph.edges
        figures = (
            [number, len(one.rows), len(one.cols), one.edges, one.new_edges, covered / edges, one.name]
            for (number, one), covered in zip(self.numbered, self.report.covered, strict=True)
        )
        exceptions = ((kind, *map(str, cell)) for kind, cells in cover.exceptions.items() for cell in cells)
        sheets = {
            "Blocks": _sheet("block rows cols edges new_edges coverage name".split(), figures),
            "Block rows": _sheet(["block", "row", "name"], (line[::-1] for line in self.assignments("rows"))),
            "Block columns": _sheet(
                ["block", "col", "name"], (line[::-1] for line in self.assignments("cols"))
            ),
            "Exceptions": _sheet(["kind", "row", "col"], exceptions),
            "Certificate": _sheet(["row", "col"], (map(str, edge) for edge in cover.certificate)),
        }
        if cover.unused:
            unused = ((one.name, str(col)) for one in cover.unused for col in one.cols)
            sheets["Unused blocks"] = _sheet(["name", "col"], unused)
        return sheets


def _sheet(header: list[str], lines: Iterable[Iterable[Any]]) -> Sheet:
    return [header, *map(list, lines)]


def _in_pages(sheets: dict[str, Sheet]) -> dict[str, Sheet]:
    from nfbench.reporting.workbook import MOST_ROWS

    room = MOST_ROWS - 1
    return {
        f"{title} {page}" if start else title: [header, *lines[start : start + room]]
        for title, (header, *lines) in sheets.items()
        for page, start in enumerate(range(0, len(lines) or 1, room), 1)
    }


def workbook(report: CoverReport) -> bytes:
    sheets = _Sheets(report)
    first, verdict = _in_pages(sheets.for_a_manager()), [[line] for line in report.verdict()]
    return to_workbook(first | _in_pages(sheets.for_programs()) | {"Verdict": verdict}, styled=first)
