"""Biclusters: blocks that are dense rather than complete."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nfbench.datasets.inputs import Input, given_graph
from nfbench.errors import UsageError, check_count
from nfbench.graph import Bicluster, BipartiteGraph
from nfbench.kernels.uncompiled import for_small_input
from nfbench.runtime.threads import until_interrupted
from nfbench.search.answers import Answer
from nfbench.search.constraints import Constraints
from nfbench.search.dense_blocks import DenseBlockSearch
from nfbench.search.iterations import Schedule, iterate_in_float64
from nfbench.search.run import Run

# The settings of the paper's Table 3.
_FIRST_D, _ALPHA, _ITERATIONS = 1e-5, 1.025, 500
_SETTLING = 30  # iterations at the cap, at least


def _capped_mult(graph: BipartiteGraph, d_max: float, run: Run) -> Answer:
    """The paper's method. So small a first d makes it the power method at first, so one run is enough."""
    d = min(_FIRST_D, d_max)
    iterations = max(_ITERATIONS, math.ceil(math.log(min(d_max, 1e12) / d, _ALPHA)) + _SETTLING)
    v, w = (run.rng.random((size, 1)) for size in graph.shape)
    ends = iterate_in_float64(
        graph, v / v.sum(), w / w.sum(), replace(run, iterations=iterations), Schedule(d, _ALPHA, d_max)
    )
    rows, cols = (
        np.argsort(-x[:, 0], kind="stable")[: max(least, np.count_nonzero(x > 0.5))]
        for x, least in zip(ends, (run.min_rows, run.min_cols), strict=True)
    )
    return Answer(rows, cols)


def _take_block(graph: BipartiteGraph, found: Answer) -> tuple[Bicluster, BipartiteGraph]:
    """The block without its empty rows and columns, and the graph without its edges."""
    edge_rows = graph.edge_rows()
    inside = graph.edges_within(found.rows, found.cols)
    kept_rows, kept_cols = np.unique(edge_rows[inside]).tolist(), np.unique(graph.indices[inside]).tolist()
    labels = [graph.row_labels[i] for i in kept_rows], [graph.col_labels[j] for j in kept_cols]
    ends = np.searchsorted(edge_rows[~inside], np.arange(graph.shape[0] + 1))
    rest = BipartiteGraph(ends, graph.indices[~inside], graph.shape, graph.row_labels, graph.col_labels)
    return Bicluster(*labels, int(inside.sum()), kept_rows, kept_cols), rest


def find_biclusters(
    graph: Input,
    *,
    min_density: float | None = None,
    d_max: float | None = None,
    count: int = 1,
    min_rows: int = 1,
    min_cols: int = 1,
    time_limit: float | None = None,
    seed: int = 0,
    **options: object,
) -> list[Bicluster]:
    """Up to `count` blocks in turn, each found and measured on the edges that the earlier ones left.

    The arguments are those of `find_bicluster`; `time_limit` covers all the blocks.

    >>> [block.size for block in find_biclusters([[1, 1, 0], [1, 1, 0], [0, 0, 1]], min_density=1, count=5)]
    [4, 1]
    """
    if (min_density is None) == (d_max is None):
        raise UsageError("give either min_density or d_max")
    if min_density is not None and not 0 < min_density <= 1:
        raise UsageError(f"a density is above 0 and at most 1, not {min_density}")
    if d_max is not None and not 0 < d_max < math.inf:
        raise UsageError(f"d_max must be above 0 and finite, not {d_max}")
    run = Constraints(min_rows, min_cols).run(seed, time_limit, jobs=1)
    count = check_count("count", count)
    graph = given_graph(graph, False, options)

    def in_turn(left: BipartiteGraph, run: Run) -> list[Bicluster]:
        blocks: list[Bicluster] = []
        while len(blocks) < count and left.edges and not (blocks and run.out_of_time()):
            with run.stop.after(run.stop.remaining() / (count - len(blocks))) as stop:
                turn = replace(run, stop=stop)
                if min_density:
                    found = DenseBlockSearch(left, min_density, turn).search()
                else:
                    found = _capped_mult(left, d_max or 1, turn)
            block, left = _take_block(left, found)
            if not run.allows(len(block.rows), len(block.cols)):
                break
            blocks.append(block)
        return blocks

    with for_small_input(graph.edges), run.stop.after(run.time_limit) as stop:
        return until_interrupted(lambda: in_turn(graph, replace(run, stop=stop)), stop)


def find_bicluster(
    graph: Input,
    *,
    min_density: float | None = None,
    d_max: float | None = None,
    min_rows: int = 1,
    min_cols: int = 1,
    time_limit: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Bicluster:
    """A large dense block, or an empty one. `graph` and `options` are anything that `read_graph` takes.

    With `min_density`, the largest block found whose share of ones is at least that. With `d_max`, the
    paper's method: Mult. with d capped, where a higher cap gives a smaller, denser block. Either way no
    row or column of the block is empty. Both are heuristics, and prove nothing.

    >>> block = find_bicluster([[1, 1, 1], [1, 0, 1], [0, 0, 0]], min_density=0.8)
    >>> block.rows, block.cols, block.size, round(block.density, 2)
    ([0, 1], [0, 1, 2], 6, 0.83)
    """
    options |= {"min_rows": min_rows, "min_cols": min_cols, "time_limit": time_limit, "seed": seed}
    blocks = find_biclusters(graph, min_density=min_density, d_max=d_max, **options)
    return blocks[0] if blocks else Bicluster([], [])
