"""Compiling or loading the search's kernels ahead of time, by running them on tiny graphs."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.kernels import ahead
from nfbench.kernels.exact.branch import fill_level, search_roots
from nfbench.kernels.exact.listing import star_centres, unpack
from nfbench.kernels.exact.stack import new_spans, new_workspace
from nfbench.kernels.jit import warming
from nfbench.kernels.rng import run_seeds
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answers, check
from nfbench.search.exact.bounds import bound_on_complement
from nfbench.search.exact.proof import Proof
from nfbench.search.exact.work import compile_search
from nfbench.search.hubs import best_among_hubs
from nfbench.search.incumbent import Incumbent, objective_of
from nfbench.search.iterations import balanced_schedule
from nfbench.search.listing import Listing
from nfbench.search.reductions import Subgraph, peel, suits_complement
from nfbench.search.run import Run
from nfbench.search.tabu import tabu_search_for
from nfbench.search.tabu.complement import ComplementSearch
from nfbench.search.tabu.weighted import WeightedSearch


def _ring(size: int = 8, is_weighted: bool = False) -> Incumbent:
    """Each row is joined to three columns in a row, the last ones wrapping round."""
    cols = np.sort((np.arange(size)[:, None] + np.arange(3)) % size).ravel()
    weights = 1.0 + np.arange(len(cols)) % 2 if is_weighted else None
    graph = BipartiteGraph(3 * np.arange(size + 1), cols, (size, size), weights=weights)
    return Incumbent(graph, Run(iterations=1), objective_of(graph))


@warming
def compile_basics() -> None:
    """What reducing a graph, seeding runs and checking answers need."""
    ring = _ring()
    peel(*ring.graph.oriented(0), 2, 2, ring.run.stop)
    ring.offer(0, best_among_hubs(ring.graph, ring.run).rows)
    check(ring.graph, Answers.of([ring.best]), ring.run)
    run_seeds(np.uint64(0), np.arange(1))


def expecting_search(jobs: int, *meanwhile: Callable[[], None]) -> AbstractContextManager[None]:
    """With an empty cache, another core compiles the exact search while this one does the rest."""
    if jobs == 1:
        return nullcontext()
    return ahead.expecting([search_roots], compile_search, [_compile_filling, *meanwhile])


def _compile_filling() -> None:
    work = new_workspace(1, 1, np.empty(1, np.uint64), np.empty(0, np.int32))
    fill_level(_ring().graph.csr, 0, 0, work, new_spans(1, 1))


@warming
def compile_sparse_tabu() -> None:
    _search_briefly(_ring(1000))


@warming
def compile_tabu() -> None:
    compile_basics()
    compile_sparse_tabu()
    _search_briefly(_ring())


def _search_briefly(ring: Incumbent) -> None:
    search = tabu_search_for(ring, 0)
    search.start(ring.run.stop)
    search.run(ring.run.stop, lambda: search.restarts >= 4)


@warming
def compile_proof(is_weighted: bool = False) -> None:
    Proof(_ring(is_weighted=is_weighted)).work(Stop())


@warming
def compile_complement_search() -> None:
    compile_basics()
    incumbent = Incumbent(NearlyCompleteGraph.of(_ring().graph), Run())
    ComplementSearch(incumbent, 0).start(Stop())
    bound_on_complement(incumbent, Stop())


def prepare_search(graph: BipartiteGraph) -> None:
    """What `tabu`, `exact` and `auto` need of this graph before their time starts."""
    if graph.derived(suits_complement):
        compile_complement_search()
    else:
        _ = graph.T


@warming
def compile_weighted_search() -> None:
    compile_basics()
    ring = _ring(is_weighted=True)
    WeightedSearch(ring, 0).run_mult(balanced_schedule(ring.graph), 1, Stop())


@warming
def compile_listing() -> None:
    ring = _ring().graph
    star_centres(ring.csr, ring.T.csr, ring.indices, Stop().flag)
    unpack(ring.indices, 0, ring.indices, ring.indices)
    ring.common_neighbours([0])
    peel(ring, ring.T, 2, 2, Stop())
    list(Listing(Subgraph.whole(ring), Run(), 0, room=1).batches())
