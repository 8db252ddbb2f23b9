"""Splitting the exact search by shape, so that each *subproblem* has strong lower limits on both sides.

Every biclique has a smaller side, of a vertices, and a larger one, of b. A subproblem takes one side of the
graph as the smaller, and one range of a. The ranges halve, so there are O(log edges) of them. To beat the
lower bound within one, b must exceed that bound over a_max, so only a small core needs searching. The idea is
the progressive bounding of Lyu et al., "Maximum biclique search at billion scale" (PVLDB, 2020).
"""

import math
from dataclasses import dataclass

import numpy as np

from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.kernels.exact.stack import Shape
from nfbench.runtime.stopping import Stop
from nfbench.search.exact.bounds import widths_by_degree
from nfbench.search.reductions import Subgraph, peel
from nfbench.search.run import Run


@dataclass(frozen=True)
class Subproblem:
    """The bicliques with a_min ≤ a ≤ a_max vertices on `side` and b ≥ max(b_min, a + margin) on the other."""

    side: int
    a_min: int
    a_max: int
    b_min: int
    margin: int  # 1 on the second side, so that a square biclique is met only once

    def above(self, lower_bound: int) -> "Subproblem":
        """Those that can have more edges than this."""
        least = math.isqrt(lower_bound) + 1 if self.margin >= 0 else 1
        b_min = max(self.b_min, self.a_min + self.margin, lower_bound // self.a_max + 1, least)
        return Subproblem(self.side, self.a_min, self.a_max, b_min, self.margin)

    @property
    def shape(self) -> Shape:
        return Shape(self.a_min, self.a_max, self.b_min, self.margin)

    def core(self, graph: BipartiteGraph, stop: Stop) -> Subgraph | None:
        """With `side` as its rows, by rising degree and then by position. None if `stop` came first."""
        return peel(*graph.oriented(self.side), self.a_min, self.b_min, stop, by_degree=True)

    def upper_bound(self, widths: np.ndarray) -> int:
        b = widths[self.a_min - 1 : self.a_max]
        return int((np.arange(self.a_min, self.a_min + len(b)) * b).max(initial=0))


def is_symmetric(graph: BipartiteGraph, run: Run) -> bool:
    """Then only one side need be taken as the smaller."""
    graph = graph.complement if isinstance(graph, NearlyCompleteGraph) else graph
    return run.kernel_limits(0) == run.kernel_limits(1) and all(map(np.array_equal, graph.csr, graph.T.csr))


def split_by_shape(
    graph: BipartiteGraph, run: Run, lower_bound: int, sides: tuple[int, ...]
) -> dict[Subproblem, int]:
    """The subproblems, the thinnest first, each with an upper bound from degrees."""
    bounds = {}
    for side in sides:
        a_least, b_least, a_cap, b_cap = run.kernel_limits(side)
        widths = np.minimum(widths_by_degree(*graph.oriented(side))[:a_cap], b_cap)
        a_max = int(np.count_nonzero(widths >= np.maximum(np.arange(1, len(widths) + 1) + side, b_least)))
        a_min = math.isqrt(lower_bound) // 2 + 1
        while a_max >= a_least:
            a_min = max(a_least, min(a_min, a_max))
            subproblem = Subproblem(side, a_min, a_max, b_least, margin=side)
            bounds[subproblem] = subproblem.upper_bound(widths)
            a_min, a_max = (a_min - 1) // 2 + 1, a_min - 1
    return {subproblem: bounds[subproblem] for subproblem in sorted(bounds, key=lambda one: one.a_min)}
