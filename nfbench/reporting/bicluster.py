"""Biclusters in each output format, and the matrix reordered to show them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nfbench.experiments import paper
from nfbench.formats.matrix import Matrix, entries
from nfbench.formats.reading import JsonObject
from nfbench.graph import Bicluster, BipartiteGraph
from nfbench.reporting.figures import new_figure
from nfbench.reporting.solve import shortening_note, side_cells, side_lines
from nfbench.reporting.table import Figure, Table, to_csv, to_json

if TYPE_CHECKING:
    import matplotlib.figure


class Found(NamedTuple):
    setting: str  # "d_max" or "min_density"
    value: float
    block: Bicluster

    def published(self) -> tuple[int, float] | None:
        """The paper's size and density at this cap, or at this density."""
        if self.setting == "d_max":
            return paper.TABLE3.get(self.value)
        return {density: (size, density) for size, density in paper.TABLE3.values()}.get(self.value)


def _as_json(found: Found, compare_paper: bool) -> JsonObject:
    keys = {key: getattr(found.block, key) for key in ("rows", "cols", "size", "density", "ones")}
    published = found.published()
    comparison = {"paper": published and dict(zip(("size", "density"), published, strict=True))}
    return keys | {found.setting: found.value} | (comparison if compare_paper else {})


def _side_by_side(results: list[Found], compare_paper: bool) -> Table:
    """The layout of the paper's Table 3: a column per block."""
    blocks = [found.block for found in results]
    lines: dict[str, list] = {
        "size": [block.size for block in blocks],
        "density": [f"{block.density:.1%}" for block in blocks],
        "rows": [len(block.rows) for block in blocks],
        "columns": [len(block.cols) for block in blocks],
    }
    if compare_paper:
        published = [found.published() for found in results]
        lines["paper: size"] = [pair[0] if pair else "" for pair in published]
        lines["paper: density"] = [f"{pair[1]:.0%}" if pair else "" for pair in published]
    header = [(results[0].setting,), *((Figure(f"{found.value:g}"),) for found in results)]
    return Table(list(header), [[name, *map(Figure, cells)] for name, cells in lines.items()])


def render_blocks(
    results: list[Found], as_table: bool, compare_paper: bool, output_format: str, account: JsonObject
) -> str:
    if output_format == "json":
        return to_json({"biclusters": [_as_json(found, compare_paper) for found in results]} | account)
    blocks = list(enumerate((found.block for found in results), 1))
    if output_format == "csv" and not as_table:
        lines = [[Figure(k), *cells] for k, block in blocks for cells in side_cells(block.rows, block.cols)]
        return to_csv([["bicluster", "side", "label"], *lines])
    if not results:
        return "No block was found within the limits.\n"
    if as_table or output_format != "text":
        return _side_by_side(results, compare_paper).render(output_format)
    text = []
    for k, block in blocks:
        shape = f"{len(block.rows)} × {len(block.cols)} = {block.size} cells"
        text += [
            f"Bicluster {k}: {shape}, {block.density:.1%} ones.",
            *side_lines(block.rows, block.cols),
            "",
        ]
    return "\n".join(
        text + [f"{note}\n" for note in shortening_note(*(s for _, b in blocks for s in (b.rows, b.cols)))]
    )


def blocks_figure(graph: BipartiteGraph, blocks: list[Bicluster]) -> "matplotlib.figure.Figure":
    from matplotlib import colormaps
    from matplotlib.patches import Patch

    from nfbench.reporting.matrix_plot import MOST_TICKS, blocks_first, draw_matrix

    def shown(members: list[list[int]], degrees: np.ndarray) -> np.ndarray:
        """The blocks' vertices, and as many of the rest."""
        return blocks_first(members, -degrees)[: max(2 * len(set().union(*members)), MOST_TICKS)]

    rows = shown([block.row_indices for block in blocks], graph.degrees)
    cols = shown([block.col_indices for block in blocks], graph.T.degrees)
    owner = np.full(graph.edges, len(blocks))
    for k, block in reversed(list(enumerate(blocks))):
        owner[graph.edges_within(block.row_indices, block.col_indices)] = k
    colours = np.array([*(colormaps["tab10"](k % 10)[:3] for k in range(len(blocks))), (0.6, 0.6, 0.6)])
    figure = new_figure(8, 6.5)
    axes = figure.subplots()
    draw_matrix(axes, graph, rows, cols, colours[owner])
    axes.set_ylabel(f"{len(rows)} of {graph.shape[0]} rows: the blocks', then those of highest degree")
    axes.set_xlabel(f"{len(cols)} of {graph.shape[1]} columns: the blocks', then those of highest degree")
    names = [f"{k}: {len(b.rows)} × {len(b.cols)}, {b.density:.0%}" for k, b in enumerate(blocks, 1)]
    handles = [
        Patch(color=colour, label=name) for colour, name in zip(colours, [*names, "other edges"], strict=True)
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def typical_entry(values: Matrix) -> float | None:
    """A threshold that about a quarter of the entries reach. None if they are all alike."""
    found = entries(values).ravel()
    found = found[:: 1 + len(found) // 1_000_000].astype(float)
    found = found[np.isfinite(found) & (found != 0)]
    larger = found[found > found.min(initial=np.inf)]
    return (
        float(f"{max(np.quantile(found, 0.75, method='higher'), larger.min()):.3g}") if len(larger) else None
    )
