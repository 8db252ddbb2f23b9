"""What `dropna` kept and dropped, in each output format and as a plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nfbench.graph import Biclique
from nfbench.reporting.figures import new_figure, plot_text
from nfbench.reporting.gap import shortfall
from nfbench.reporting.solution import Constraints, label_list, shortening_note, side_cells, solution_keys
from nfbench.reporting.table import Figure, Table, to_json

if TYPE_CHECKING:
    from nfbench.dropping import Dropping, Tradeoff

_SHOWN_LINES, _SHOWN_ROWS = 60, 12
_PIXELS, _MOST_TICKS = 500, 40


def _dropped(dropping: Dropping, best: Biclique) -> list[list[Any]]:
    graph = dropping.graph
    sides = (graph.row_labels, best.row_indices), (graph.col_labels, best.col_indices)
    return [
        [labels[k] for k in np.setdiff1d(np.arange(len(labels)), kept).tolist()] for labels, kept in sides
    ]


def _cells(rows: int, cols: int) -> str:
    return f"{rows} × {cols} = {rows * cols} cells" if rows * cols else "nothing"


def summary(dropping: Dropping, best: Biclique, constraints: Constraints) -> list[str]:
    m, n = dropping.graph.shape
    if best.edges == m * n:
        gaps = dropping.graph.gaps.edges
        return [
            f"Kept all of {m} × {n}: "
            + (f"its {gaps} gaps are within the share allowed." if gaps else "it has no gaps.")
        ]
    row, column = dropping.nouns
    phrase = constraints.phrase.replace(" row", f" {row}").replace(" column", f" {column}")
    phrase += f"{' and' * bool(phrase)} with adjacent {column}s" if dropping.widths else ""
    among = f" among the parts{phrase}" if phrase else ""
    proof = (
        f"proved largest{among}"
        if best.optimal
        else f"not proved largest: {shortfall(best.edges, best.upper_bound or 1)}"
    )
    allowed = f", with {dropping.gaps_in(best)} gaps" if dropping.max_missing else ""
    kept = _cells(len(best.rows), len(best.cols))
    if dropping.panel:
        kept = f"{len(best.rows)} units × {len(best.cols)} periods = {best.edges} lines"
    rows, cols = (_cells(*shape) for shape in dropping.dropping_one_side().values())
    return [
        f"Kept {kept} of {m} × {n} ({best.edges / (m * n):.1%}){allowed}, {proof}.",
        f"Dropping only {row}s would keep {rows}"
        + ("." if dropping.widths else f"; only {column}s, {cols}."),
    ]


def _tradeoff_table(tradeoff: Tradeoff, best: Biclique, names: Sequence[Any], most: int | None) -> Table:
    rows_for, is_proved = tradeoff
    sizes, notes = (
        list(rows_for),
        ["All are proved." if is_proved else "These are the most found, and not proved."],
    )
    if most and len(sizes) > most:
        sizes = sorted({*sizes[:: len(sizes) // most + 1], sizes[-1], len(best.cols)} & rows_for.keys())
        notes.append("The list is shortened; --format csv or json holds everything.")
    lines = [[*map(Figure, (k, rows_for[k], k * rows_for[k])), "kept" * (k == len(best.cols))] for k in sizes]
    return Table([(name,) for name in names], lines, notes)


def render_dropped(
    dropping: Dropping,
    best: Biclique,
    constraints: Constraints,
    tradeoff: Tradeoff | None,
    output_format: str,
) -> str:
    (rows, cols), lines = _dropped(dropping, best), summary(dropping, best, constraints)
    row, column = dropping.nouns
    if output_format == "json":
        facts = {"dropped_rows": rows, "dropped_cols": cols, "gaps": dropping.found}
        more: dict[str, Any] = {"max_missing": dropping.max_missing, "gaps_kept": dropping.gaps_in(best)}
        for side, (m, n) in dropping.dropping_one_side().items():
            more[f"dropping_only_{side}"] = {"rows": m, "cols": n, "edges": m * n}
        if tradeoff:
            more["tradeoff"] = [
                {"cols": k, "rows": count, "edges": k * count} for k, count in tradeoff.rows.items()
            ]
            more["tradeoff_optimal"] = tradeoff.optimal
        return to_json(solution_keys(best, constraints) | facts | more | dropping.reading.for_json())
    if output_format != "text":
        if tradeoff:
            return _tradeoff_table(tradeoff, best, ("cols", "rows", "cells", "note"), None).render(
                output_format
            )
        return Table([("side",), ("label",)], side_cells(best.rows, best.cols), lines).render(output_format)
    lines += [f"Dropped {row}s ({len(rows)}): {label_list(rows, _SHOWN_ROWS)}"] * bool(rows)
    lines += [f"Dropped {column}s ({len(cols)}): {label_list(cols)}"] * bool(cols)
    lines += ["Lists are shortened; --format json holds everything."] * bool(
        len(rows) > _SHOWN_ROWS or shortening_note(cols)
    )
    table = (
        _tradeoff_table(tradeoff, best, (f"{column.title()}s", f"Most {row}s", "Cells", ""), _SHOWN_LINES)
        if tradeoff
        else None
    )
    return "\n".join([*lines, ""]) + (f"\n{table.render('text')}" if table else "")


def _order(kept: list[int], gap_counts: np.ndarray) -> np.ndarray:
    """The kept ones first, and each part by rising number of gaps."""
    return np.lexsort((gap_counts, ~np.isin(np.arange(len(gap_counts)), kept)))


def _draw_gaps(axes: Any, dropping: Dropping, best: Biclique) -> None:
    from matplotlib.patches import Rectangle

    gaps, (m, n) = dropping.graph.gaps, dropping.graph.shape
    rows, cols = (
        _order(best.row_indices, gaps.degrees),
        _order(best.col_indices, np.bincount(gaps.indices, minlength=n)),
    )
    is_in_order = dropping.widths is not None
    cols, left = (np.arange(n), min(best.col_indices, default=0)) if is_in_order else (cols, 0)
    height, width = min(m, _PIXELS), min(n, _PIXELS)
    y, x = np.argsort(rows) * height // m, np.argsort(cols) * width // n
    counts = np.bincount(y[gaps.edge_rows()] * width + x[gaps.indices], minlength=height * width)
    shares = counts.reshape(height, width) / np.outer(np.bincount(y), np.bincount(x))
    # The root keeps a few gaps among many cells visible.
    axes.imshow(
        np.sqrt(shares), cmap="Greys", vmin=0, aspect="auto", interpolation="nearest", extent=(0, n, m, 0)
    )
    axes.add_patch(
        Rectangle(
            (left, 0),
            len(best.cols),
            len(best.rows),
            facecolor=(0.12, 0.47, 0.71, 0.25),
            edgecolor="tab:blue",
        )
    )
    axes.set(
        title=f"Gaps in black; kept in blue, {len(best.rows)} × {len(best.cols)}",
        xlabel=f"{dropping.nouns[1].title()}s" + ", reordered" * (not is_in_order),
        ylabel=f"{dropping.nouns[0].title()}s, reordered",
    )
    for axis, order, labels, turn in (
        (axes.yaxis, rows, gaps.row_labels, 0),
        (axes.xaxis, cols, gaps.col_labels, 90),
    ):
        if len(order) <= _MOST_TICKS:
            axis.set_ticks(
                np.arange(len(order)) + 0.5,
                [plot_text(labels[k], 20) for k in order.tolist()],
                fontsize=8,
                rotation=turn,
            )


def dropped_figure(dropping: Dropping, best: Biclique, tradeoff: Tradeoff) -> Any:
    from matplotlib.ticker import MaxNLocator

    row, column = dropping.nouns
    figure = new_figure(11, 4.8)
    pattern, curve = figure.subplots(1, 2)
    if min(dropping.graph.shape):
        _draw_gaps(pattern, dropping, best)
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
