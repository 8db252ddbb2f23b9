"""A matrix with its rows and columns reordered to show blocks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from nfbench.graph import BipartiteGraph, Label
from nfbench.reporting.figures import plot_text

_PIXELS = 600
MOST_TICKS, _SPARSE_TICKS = 60, 20  # Of more vertices than the first, about so many are named.


def blocks_first(blocks: Sequence[Sequence[int]], keys: np.ndarray) -> np.ndarray:
    """One side's vertices: each block's in turn, then the rest; each part by rising key."""
    group = np.full(len(keys), len(blocks))
    for k in reversed(range(len(blocks))):
        group[list(blocks[k])] = k
    return np.lexsort((keys, group))


def _pixels(shown: np.ndarray, size: int) -> np.ndarray:
    """Each vertex's pixel along its axis, or −1."""
    pixels = np.full(size, -1)
    pixels[shown] = np.arange(len(shown)) * min(len(shown), _PIXELS) // max(1, len(shown))
    return pixels


def draw_matrix(
    axes: Axes, graph: BipartiteGraph, rows: np.ndarray, cols: np.ndarray, colours: np.ndarray | None = None
) -> None:
    """The edges among these rows and columns, each in its RGB colour. A cell is one unit of the axes.

    Without colours they are black, and shaded so that a few among many cells stay visible.
    """
    if not (len(rows) and len(cols)):
        return
    y, x = _pixels(rows, graph.shape[0]), _pixels(cols, graph.shape[1])
    cells = np.outer(np.bincount(y[rows]), np.bincount(x[cols]))
    y, x = y[graph.edge_rows()], x[graph.indices]
    is_shown = (y >= 0) & (x >= 0)
    places = (y * cells.shape[1] + x)[is_shown]
    inks = [None] if colours is None else (1 - colours[is_shown]).T
    ink = np.dstack([np.bincount(places, one, cells.size).reshape(cells.shape) / cells for one in inks])
    if colours is None:
        ink = np.sqrt(ink / (ink.max() or 1)).repeat(3, axis=2)
    axes.imshow(
        1 - ink.clip(0, 1), aspect="auto", interpolation="nearest", extent=(0, len(cols), len(rows), 0)
    )
    name_ticks(axes.yaxis, graph.row_labels, rows, 0)
    name_ticks(axes.xaxis, graph.col_labels, cols, 90)


def name_ticks(axis: Axis, labels: Sequence[Label], shown: np.ndarray, turn: int) -> None:
    """All the labels, or of many some that are evenly spaced."""
    places = np.arange(0, len(shown), 1 if len(shown) <= MOST_TICKS else -(-len(shown) // _SPARSE_TICKS))
    names = [plot_text(labels[k], 20) for k in shown[places].tolist()]
    axis.set_ticks(places + 0.5, names, fontsize=8 if len(names) <= 40 else 5.5, rotation=turn)
