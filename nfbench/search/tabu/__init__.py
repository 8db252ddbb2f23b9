"""Tabu search: `restarts` schedules it, and each other module runs it on one kind of graph."""

from nfbench.graph import NearlyCompleteGraph
from nfbench.search.incumbent import Incumbent
from nfbench.search.tabu.complement import ComplementSearch
from nfbench.search.tabu.dense import DenseSearch
from nfbench.search.tabu.restarts import TabuSearch, is_dense
from nfbench.search.tabu.sparse import SparseSearch
from nfbench.search.tabu.weighted import WeightedSearch


def tabu_search_for(incumbent: Incumbent, seed: int | list[int]) -> TabuSearch:
    if incumbent.is_weighted:
        return WeightedSearch(incumbent, seed)
    if isinstance(incumbent.graph, NearlyCompleteGraph):
        return ComplementSearch(incumbent, seed)
    return DenseSearch(incumbent, seed) if is_dense(incumbent.graph) else SparseSearch(incumbent, seed)
