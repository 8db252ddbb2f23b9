"""Shortening a first run: a small table needs no compiling, and for others a second core does some."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
from scipy import sparse

from nfbench.graph import BipartiteGraph
from nfbench.kernels import ahead
from nfbench.kernels.cover.blocks import fewer_blocks
from nfbench.kernels.cover.rows import edges_in_blocks, reassign_rows
from nfbench.kernels.exact.branch import search_roots
from nfbench.kernels.uncompiled import for_small_input
from nfbench.search.cover.blocks import NO_LISTS, Blocks, NumberedGraph
from nfbench.search.cover.question import Question
from nfbench.search.exact.work import compile_search
from nfbench.search.run import Run


def _one_edge() -> tuple[BipartiteGraph, sparse.csr_array, Blocks]:
    """A graph, its unknown cells, and its cover."""
    cell = sparse.csr_array([[True]])
    return BipartiteGraph([0, 1], [0], (1, 1)), sparse.csr_array((1, 1), dtype=bool), Blocks(cell, cell)


def _compile_tidying() -> None:
    graph, unknown, blocks = _one_edge()
    blocks.edge_lists(graph)
    blocks.reassigned(graph, unknown, Run().kernel_limits(0), may_join=False)


def _compile_local_search() -> None:
    """And then the listing, which a program needs if the search leaves a gap."""
    graph, _, _ = _one_edge()
    one, run = np.ones(1, np.int64), Run()
    fewer_blocks(*NumberedGraph(graph, run).sides, one, NO_LISTS, one[:0], 0, 0, np.uint64(0), run.stop.flag)
    compile_search()


@contextmanager
def starting_soon(graph: BipartiteGraph, question: Question, run: Run) -> Iterator[None]:
    anneals = question.seeks_fewest_errors and question.allow_added  # however small the table is
    with ExitStack() as stack:
        if not anneals:
            stack.enter_context(for_small_input(graph.edges))
        if run.threads > 1 and anneals:
            stack.enter_context(ahead.expecting([edges_in_blocks, reassign_rows], _compile_tidying))
        elif run.threads > 1:
            expected = [fewer_blocks, search_roots]
            stack.enter_context(ahead.expecting(expected, _compile_local_search, [_compile_tidying]))
        yield
