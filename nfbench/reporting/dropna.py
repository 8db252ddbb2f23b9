"""What `dropna` kept and dropped, in each output format and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from nfbench.formats.reading import counted
from nfbench.graph import Biclique, BipartiteGraph, Label
from nfbench.reporting.figures import new_figure
from nfbench.reporting.solve import (
    SHOWN_LABELS,
    constraint_phrase,
    label_list,
    optimality_gap,
    quoted,
    side_table,
    solution_keys,
)
from nfbench.reporting.table import Figure, Table, to_json
from nfbench.tasks.differences import Difference
from nfbench.tasks.dropna import DropnaProblem, Tradeoff

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

_SHOWN_LINES, _SHOWN_ROWS = 60, 12


def _dropped(labels: Sequence[Label], kept: list[int]) -> list[Label]:
    return [labels[k] for k in np.setdiff1d(np.arange(len(labels)), kept).tolist()]


def _cells(rows: int, cols: int) -> str:
    return f"{rows} × {cols} = {rows * cols} cells" if rows * cols else "nothing"


def _worst_lines(problem: DropnaProblem, best: Biclique) -> list[str]:
    if not problem.gaps_in(best):
        return []
    row, column = problem.nouns
    i, j = (int(counts.argmax()) for counts in problem.gap_counts(best))
    in_row, in_col = problem.worst_shares(best).values()
    (name,) = _row_names(problem, [best.row_indices[i]])
    return [f"Most gaps: {in_row:.1%} of {row} {name}, and {in_col:.1%} of {column} {quoted(best.cols[j])}."]


def _row_names(problem: DropnaProblem, rows: Sequence[int] | np.ndarray) -> list[str]:
    labels, ids = problem.graph.row_labels, problem.identifiers
    return [quoted(labels[i]) + (f" ({quoted(ids[i])})" if ids else "") for i in map(int, rows)]


def summary(problem: DropnaProblem, best: Biclique) -> list[str]:
    m, n = problem.graph.shape
    if best.edges == m * n:
        gaps = problem.gaps.edges
        reason = f"its {gaps} gaps are within the share allowed" if gaps else "it has no gaps"
        return [f"Kept all of {m} × {n}: {reason}.", *_worst_lines(problem, best)]
    row, column = problem.nouns
    phrase = constraint_phrase(problem.constraints, row, column)
    if problem.widths:
        phrase += f" and with adjacent {column}s" if phrase else f" with adjacent {column}s"
    proof = f"proved largest among the parts{phrase}" if phrase else "proved largest"
    gaps = problem.gaps_in(best)
    size = best.edges - gaps if problem.line_limits else best.edges
    if not best.optimal:
        proof = f"not proved largest: {optimality_gap(size, best.upper_bound or 1)}"
    allowed = f", with {gaps} gaps" if problem.max_missing else ""
    if problem.line_limits:
        allowed = f", with {size} values and {counted(gaps, 'gap')}"
    kept = _cells(len(best.rows), len(best.cols))
    if problem.panel:
        kept = f"{len(best.rows)} units × {len(best.cols)} periods = {best.edges} lines"
    rows, cols = (_cells(*shape) for shape in problem.dropping_one_side().values())
    other_way = "" if problem.widths else f"; only {column}s, {cols}"
    return [
        f"Kept {kept} of {m} × {n} ({best.edges / (m * n):.1%}){allowed}, {proof}.",
        *_worst_lines(problem, best),
        f"Dropping only {row}s would keep {rows}{other_way}.",
    ]


def _tradeoff_table(
    tradeoff: Tradeoff, best: Biclique, names: Sequence[str], most: int | None = None
) -> Table:
    rows = tradeoff.rows
    sizes = list(tradeoff.rows)
    notes = ["All are proved." if tradeoff.optimal else "These are the most found, and not proved."]
    if most and len(sizes) > most:
        sizes = sorted({*sizes[:: len(sizes) // most + 1], sizes[-1], len(best.cols)} & rows.keys())
        notes.append("The list is shortened; --format csv or json holds everything.")
    lines = [[*map(Figure, (k, rows[k], k * rows[k])), "kept" if k == len(best.cols) else ""] for k in sizes]
    return Table([(name,) for name in names], lines, notes)


def render_dropna(
    problem: DropnaProblem,
    best: Biclique,
    tradeoff: Tradeoff | None,
    differences: list[Difference],
    output_format: str,
) -> str:
    rows = _dropped(problem.graph.row_labels, best.row_indices)
    cols = _dropped(problem.graph.col_labels, best.col_indices)
    if output_format == "json":
        keys = solution_keys(best, problem.constraints)
        keys |= {"dropped_rows": rows, "dropped_cols": cols, "gaps": problem.table.reader.gaps}
        keys |= {"max_missing": problem.max_missing, "gaps_kept": problem.gaps_in(best)}
        keys |= {key: problem.line_limits.get(key) for key in ("max_row_missing", "max_col_missing")}
        keys |= {"complete": problem.complete, "values": best.edges - problem.gaps_in(best)}
        keys["worst_row_missing"], keys["worst_col_missing"] = problem.worst_shares(best).values()
        keys["differences"] = [one._asdict() for one in differences]
        for side, (m, n) in problem.dropping_one_side().items():
            keys[f"dropping_only_{side}"] = {"rows": m, "cols": n, "edges": m * n}
        if tradeoff:
            keys["tradeoff"] = [{"cols": n, "rows": m, "edges": m * n} for n, m in tradeoff.rows.items()]
            keys["tradeoff_optimal"] = tradeoff.optimal
        return to_json(keys | problem.reading.for_json())
    lines = summary(problem, best)
    if output_format != "text":
        names = "cols", "rows", "cells", "note"
        table = _tradeoff_table(tradeoff, best, names) if tradeoff else side_table(best, lines)
        return table.render(output_format)
    row, column = problem.nouns
    if rows:
        shown = _row_names(
            problem, np.setdiff1d(np.arange(problem.graph.shape[0]), best.row_indices)[:_SHOWN_ROWS]
        )
        shown += [f"… and {len(rows) - _SHOWN_ROWS} more"] * (len(rows) > _SHOWN_ROWS)
        lines.append(f"Dropped {row}s ({len(rows)}): {', '.join(shown)}")
    if cols:
        lines.append(f"Dropped {column}s ({len(cols)}): {label_list(cols)}")
    if len(rows) > _SHOWN_ROWS or len(cols) > SHOWN_LABELS:
        lines.append("Lists are shortened; --format json holds everything.")
    text = "\n".join([*lines, ""])
    if tradeoff:
        names = f"{column.title()}s", f"Most {row}s", "Cells", ""
        text += "\n" + _tradeoff_table(tradeoff, best, names, _SHOWN_LINES).render("text")
    return text


def _draw_gaps(axes: matplotlib.axes.Axes, problem: DropnaProblem, best: Biclique) -> None:
    from matplotlib.patches import Rectangle

    from nfbench.reporting.matrix_plot import blocks_first, draw_matrix

    gaps, n = problem.gaps, problem.gaps.shape[1]
    gaps = BipartiteGraph(*gaps.csr, gaps.shape, problem.identifiers or gaps.row_labels, gaps.col_labels)
    row, column = problem.nouns
    rows = blocks_first([best.row_indices], gaps.degrees)
    cols = blocks_first([best.col_indices], np.bincount(gaps.indices, minlength=n))
    draw_matrix(axes, gaps, rows, np.arange(n) if problem.widths else cols)
    left = min(best.col_indices, default=0) if problem.widths else 0
    axes.add_patch(Rectangle((left, 0), len(best.cols), len(best.rows), fc=("tab:blue", 0.25), ec="tab:blue"))
    axes.set_title(f"Gaps in black; kept in blue, {len(best.rows)} × {len(best.cols)}")
    axes.set_xlabel(f"{column.title()}s" if problem.widths else f"{column.title()}s, reordered")
    axes.set_ylabel(f"{row.title()}s, reordered")


def dropna_figure(
    problem: DropnaProblem, best: Biclique, tradeoff: Tradeoff | None
) -> matplotlib.figure.Figure:
    from matplotlib.ticker import MaxNLocator

    row, column = problem.nouns
    if not tradeoff:
        _draw_gaps((figure := new_figure(7, 5.5)).subplots(), problem, best)
        return figure
    figure = new_figure(11, 4.8)
    pattern, curve = figure.subplots(1, 2)
    _draw_gaps(pattern, problem, best)
    cols, rows = np.array(list(tradeoff.rows.items()), np.int64).reshape(-1, 2).T
    cells = curve.twinx()
    drawn = curve.plot(
        cols, rows, ".-" if len(cols) <= _SHOWN_LINES else "-", color="black", label=f"most {row}s"
    )
    drawn += cells.plot(cols, rows * cols, "--", color="tab:orange", label="cells")
    drawn += curve.plot(len(best.cols), len(best.rows), "o", color="tab:blue", markersize=9, label="kept")
    curve.set(title="The trade-off", xlabel=f"{column.title()}s kept", ylabel=f"Most {row}s", ylim=(0, None))
    cells.set(ylabel="Cells", ylim=(0, None))
    curve.xaxis.set_major_locator(MaxNLocator(integer=True))
    curve.grid(alpha=0.3)
    curve.legend(handles=drawn, loc="lower center", ncols=3)
    return figure
