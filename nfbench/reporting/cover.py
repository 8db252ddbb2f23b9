"""A cover in each output format, and its plot."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from nfbench.errors import option
from nfbench.formats.reading import JsonObject, counted
from nfbench.graph import BipartiteGraph, Label
from nfbench.reporting.figures import new_figure
from nfbench.reporting.solve import constraint_phrase, quoted
from nfbench.reporting.table import Figure, Table, to_csv, to_json
from nfbench.search.constraints import Constraints

if TYPE_CHECKING:
    import matplotlib.figure

    from nfbench.search.cover.blocks import Blocks
    from nfbench.tasks.cover import Cover

_SHOWN_BLOCKS = 25
_LIST_WIDTH = 30  # characters for a block's rows, or its columns, in the text
_MILESTONES = (50, 80, 90, 95, 99)  # per cent
_SHOWN_IN_LEGEND = 8
# A workbook's sheets, and the kind of line that each holds. The exceptions have a column for that.
SHEET_KINDS = {"Block rows": "row", "Block columns": "col", "Exceptions": "", "Certificate": "certificate"}


class Line(NamedTuple):
    """Of the CSV output. What does not apply is empty."""

    kind: str  # "row" or "col" of a block; an "uncovered" or "added" cell; an edge of the "certificate"
    block: str
    row: str
    col: str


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


@dataclass
class CoverReport:
    cover: "Cover"
    constraints: Constraints
    graph: BipartiteGraph
    unknown: sparse.csr_array

    @cached_property
    def _covered(self) -> list[int]:
        """The edges in the first blocks, up to each."""
        return list(itertools.accumulate(block.new_edges for block in self.cover.blocks))

    @cached_property
    def _blocks(self) -> "Blocks":
        from nfbench.search.cover.blocks import Blocks

        return Blocks(sparse.csr_array(self.cover.V.T), self.cover.W)

    @cached_property
    def _exceptions(self) -> dict[str, sparse.csr_array]:
        return self._blocks.exceptions(self.graph, self.unknown)._asdict()

    def _labelled(self, cells: sparse.csr_array) -> list[tuple[Label, Label]]:
        rows, cols = (side.tolist() for side in cells.sorted_indices().nonzero())
        return [(self.graph.row_labels[i], self.graph.col_labels[j]) for i, j in zip(rows, cols, strict=True)]

    def verdict(self) -> list[str]:
        cover = self.cover
        members = (
            f"Assignments: {cover.row_assignments} of rows (at most {cover.most_per_row} a row, "
            f"{cover.mean_per_row:.1f} on average) and {cover.col_assignments} of columns; cost {cover.cost}."
        )
        return self._outcome() + [members] * bool(cover.count)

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
            if question.max_per_row:
                limits = f"{option('max_per_row', question.max_per_row)} and the side limits"
                is_proved = cover.least_errors == cover.uncovered
                said = "No cover has more edges" if is_proved else "No cover with more edges was found"
                yield f"{said} under {limits}."
            elif cover.least_errors == cover.uncovered:
                yield "The other edges fit in no block within the side limits."
            else:
                yield "Time ran out before the other edges were covered; try a longer --time-limit."

    def _table(self, most: int | None = None) -> Table:
        header = ["Block", "Size", "New edges", "Covered", "Rows", "Columns"]
        rows = []
        for number, (block, covered) in enumerate(
            zip(self.cover.blocks[:most], self._covered, strict=False), 1
        ):
            size = f"{len(block.rows)} × {len(block.cols)}"
            figures = number, size, block.new_edges, _percent(covered, self.graph.edges)
            rows.append([*map(Figure, figures), _short_list(block.rows), _short_list(block.cols)])
        return Table([(name,) for name in header], rows)

    def _as_text(self) -> str:
        cover, table = self.cover, self._table(_SHOWN_BLOCKS)
        if cover.count > _SHOWN_BLOCKS:
            needs = {
                share: bisect.bisect_left(self._covered, share * self.graph.edges / 100) + 1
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
        cover = self.cover
        blocks = [
            {key: getattr(block, key) for key in ("rows", "cols", "edges", "new_edges")}
            | {"coverage": covered / self.graph.edges}
            for block, covered in zip(cover.blocks, self._covered, strict=True)
        ]
        keys = """count optimal lower_bound certificate proof uncovered added least_errors coverage cost
            least_cost row_assignments col_assignments most_per_row mean_per_row""".split()
        asked = "allow_added minimize block_cost exception_cost max_per_row".split()
        limits = {key: value for key, value in self.constraints.as_arguments().items() if "keep" not in key}
        return {
            "blocks": blocks,
            **{key: getattr(cover, key) for key in keys},
            "exceptions": {kind: self._labelled(cells) for kind, cells in self._exceptions.items()},
            "most_blocks": cover.question.blocks,
            "least_coverage": cover.question.coverage,
            **{key: getattr(cover.question, key) for key in asked},
            **limits,
        }

    def _lines(self) -> Iterator[Line]:
        for number, block in enumerate(self.cover.blocks, 1):
            yield from (Line("row", Figure(number), str(row), "") for row in block.rows)
        for number, block in enumerate(self.cover.blocks, 1):
            yield from (Line("col", Figure(number), "", str(col)) for col in block.cols)
        for kind, cells in self._exceptions.items():
            yield from (Line(kind, "", str(row), str(col)) for row, col in self._labelled(cells))
        yield from (Line("certificate", "", str(row), str(col)) for row, col in self.cover.certificate)

    def render(self, output_format: str, account: JsonObject) -> str:
        """`account` says how the input was read."""
        if output_format == "json":
            return to_json(self._as_json() | account)
        if output_format == "csv":
            return to_csv([Line._fields, *self._lines()])
        if output_format == "text":
            return self._as_text()
        return replace(self._table(), notes=self.verdict()).render(output_format)

    def workbook(self) -> bytes:
        from nfbench.reporting.table_file import MOST_ROWS, to_workbook

        lines = list(self._lines())
        summary = [
            [
                number,
                len(block.rows),
                len(block.cols),
                block.edges,
                block.new_edges,
                covered / self.graph.edges,
            ]
            for number, (block, covered) in enumerate(zip(self.cover.blocks, self._covered, strict=True), 1)
        ]
        tables: dict[str, tuple[str, list]] = {
            "Blocks": ("block rows cols edges new_edges coverage", summary),
            "Block rows": ("block row", [[int(one.block), one.row] for one in lines if one.kind == "row"]),
            "Block columns": ("block col", [[int(one.block), one.col] for one in lines if one.kind == "col"]),
            "Exceptions": (
                "kind row col",
                [[one.kind, one.row, one.col] for one in lines if one.kind in self._exceptions],
            ),
            "Certificate": ("row col", [[one.row, one.col] for one in lines if one.kind == "certificate"]),
        }
        sheets = {}
        room = MOST_ROWS - 1
        for title, (header, rows) in tables.items():
            for page, start in enumerate(range(0, len(rows) or 1, room), 1):
                sheets[f"{title} {page}" if start else title] = [header.split(), *rows[start : start + room]]
        return to_workbook(sheets | {"Verdict": [[line] for line in self.verdict()]})

    def figure(self) -> "matplotlib.figure.Figure":
        from matplotlib.ticker import MaxNLocator, PercentFormatter

        figure = new_figure(12, 6.5)
        matrix, curve = figure.subplots(1, 2, width_ratios=(2, 1))
        self._draw_blocks(matrix)
        shares = np.array([0, *self._covered]) / max(1, self.graph.edges)
        curve.plot(shares, marker="o" if len(shares) <= _SHOWN_BLOCKS else None)
        curve.set(xlabel="Blocks", ylabel="Edges covered", ylim=(0, 1.02))
        curve.xaxis.set_major_locator(MaxNLocator(integer=True))
        curve.yaxis.set_major_formatter(PercentFormatter(1))
        curve.grid(alpha=0.3)
        figure.suptitle(self.verdict()[0], fontsize=11)
        return figure

    def _draw_blocks(self, axes: "matplotlib.axes.Axes") -> None:
        """An edge has the colour of the first block that holds it."""
        from matplotlib import colormaps
        from matplotlib.patches import Patch

        from nfbench.reporting.matrix_plot import blocks_first, draw_matrix

        cover, graph = self.cover, self.graph
        shown = (graph.to_scipy(bool) + self._exceptions["added"]).sorted_indices()
        cells = BipartiteGraph(shown.indptr, shown.indices, graph.shape, graph.row_labels, graph.col_labels)
        ends, held = self._blocks.edge_lists(cells)
        owner = np.full(cells.edges, cover.count)
        np.minimum.at(owner, held, np.repeat(np.arange(cover.count), np.diff(ends)))
        if cover.added:
            is_added = np.ravel(self._exceptions["added"][cells.edge_rows(), cells.indices])
            owner[is_added] = -1
        palette = [colormaps["tab10"](k)[:3] for k in (0, 1, 2, 4, 5, 6, 8, 9)]  # without its red and grey
        colours = np.array([*(palette[k % len(palette)] for k in range(cover.count)), (0, 0, 0), (1, 0, 0)])
        halving = -(0.5 ** np.arange(cover.count))  # It sorts vertices by their blocks, the earliest first.
        rows = blocks_first([block.row_indices for block in cover.blocks], cover.V @ halving)
        cols = blocks_first([block.col_indices for block in cover.blocks], cover.W.T @ halving)
        draw_matrix(axes, cells, rows, cols, colours[owner])
        axes.set(xlabel=counted(len(cols), "column"), ylabel=counted(len(rows), "row"))
        names = {k: f"block {k + 1}" for k in range(min(cover.count, _SHOWN_IN_LEGEND))}
        names |= {k: name for k, name in ((cover.count, "uncovered"), (-1, "added")) if getattr(cover, name)}
        handles = [Patch(color=colours[k], label=name) for k, name in names.items()]
        if handles:
            axes.figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
