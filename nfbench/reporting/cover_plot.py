"""A cover's blocks in the reordered table, and coverage against their number."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy import sparse

from nfbench.formats.reading import counted
from nfbench.graph import BipartiteGraph
from nfbench.reporting.cover import CoverReport
from nfbench.reporting.figures import new_figure, plot_text
from nfbench.reporting.matrix_plot import blocks_first, draw_matrix
from nfbench.search.cover.blocks import Blocks

_MARKED_BLOCKS, _SHOWN_IN_LEGEND = 25, 8


def cover_figure(report: CoverReport) -> Figure:
    figure = new_figure(12, 6.5)
    matrix, curve = figure.subplots(1, 2, width_ratios=(2, 1))
    _draw_blocks(matrix, report)
    shares = np.array([0, *report.covered]) / max(1, report.graph.edges)
    curve.plot(shares, marker="o" if len(shares) <= _MARKED_BLOCKS else None)
    curve.set(xlabel="Blocks", ylabel="Edges covered", ylim=(0, 1.02))
    curve.xaxis.set_major_locator(MaxNLocator(integer=True))
    curve.yaxis.set_major_formatter(PercentFormatter(1))
    curve.grid(alpha=0.3)
    figure.suptitle(report.verdict()[0], fontsize=11)
    return figure


def _draw_blocks(axes: Axes, report: CoverReport) -> None:
    """An edge has the colour of the first block that holds it."""
    cover, graph = report.cover, report.graph
    _, added = report.wrong_cells
    shown = (graph.to_scipy(bool) + added).sorted_indices()
    cells = BipartiteGraph(shown.indptr, shown.indices, graph.shape, graph.row_labels, graph.col_labels)
    ends, held = Blocks(sparse.csr_array(cover.V.T), cover.W).edge_lists(cells)
    owner = np.full(cells.edges, cover.count)
    np.minimum.at(owner, held, np.repeat(np.arange(cover.count), np.diff(ends)))
    if cover.added:
        is_added = np.ravel(added[cells.edge_rows(), cells.indices])
        owner[is_added] = -1
    palette = [colormaps["tab10"](k)[:3] for k in (0, 1, 2, 4, 5, 6, 8, 9)]  # without its red and grey
    colours = np.array([*(palette[k % len(palette)] for k in range(cover.count)), (0, 0, 0), (1, 0, 0)])
    halving = -(0.5 ** np.arange(cover.count))  # It sorts vertices by their blocks, the earliest first.
    rows = blocks_first([block.row_indices for block in cover.blocks], cover.V @ halving)
    cols = blocks_first([block.col_indices for block in cover.blocks], cover.W.T @ halving)
    draw_matrix(axes, cells, rows, cols, colours[owner])
    axes.set(xlabel=counted(len(cols), "column"), ylabel=counted(len(rows), "row"))
    names = {k: plot_text(cover.blocks[k].name, 20) for k in range(min(cover.count, _SHOWN_IN_LEGEND))}
    names |= {k: name for k, name in ((cover.count, "uncovered"), (-1, "added")) if getattr(cover, name)}
    handles = [Patch(color=colours[k], label=name) for k, name in names.items()]
    if handles:
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
