"""Greedy: keep choosing the vertex of highest degree."""

import numpy as np

from nfbench.finders.base import Finder
from nfbench.graph import BipartiteGraph
from nfbench.kernels.paper.greedy import greedy_biclique
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.iterations import sweep
from nfbench.search.run import Run


class Greedy(Finder):
    """The paper's greedy heuristic: one deterministic run.

    Choose the vertex of highest degree in the remaining graph, delete its non-neighbours on the other
    side, and repeat until what remains is complete. Columns win a tie between the sides, the lowest
    index a tie within one. The result is a maximal biclique. Cost: O(edges + choices × vertices).

    >>> graph = BipartiteGraph.from_edges([0, 0, 1, 1, 2], [0, 1, 0, 1, 2], shape=(3, 3))
    >>> Greedy().find(graph, Run()).edges
    4
    """

    deterministic = True

    @property
    def title(self) -> str:
        return "Greedy"

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        if graph.edges == 0:
            return NOTHING
        rows, cols = greedy_biclique(graph.csr, graph.T.csr)
        if run.allows(len(rows), len(cols)):
            return Answer(rows, cols)
        v, w = np.zeros(graph.shape[0]), np.zeros(graph.shape[1])
        v[rows], w[cols] = 1, 1
        return sweep(graph, v, w, run)
