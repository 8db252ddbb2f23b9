"""Mult.: the paper's Algorithm 1."""

import math
from typing import Literal

import numpy as np

from nfbench.finders.base import format_params
from nfbench.finders.iterative import IterativeFinder
from nfbench.graph import BipartiteGraph
from nfbench.search.iterations import Schedule, balanced_schedule, iterate_mult
from nfbench.search.run import Run


class Multiplicative(IterativeFinder):
    """The paper's Mult.: a rank-one nonnegative factorization that punishes non-edges ever harder.

    It fits vwᵀ to M_d, which is 1 on an edge and −d elsewhere and is never formed. Each iteration, at a
    cost of O(edges) and with the second line using the new v::

        v ← v ∘ Mw  / (v‖w‖₂² + d(‖w‖₁ − Mw))
        w ← w ∘ Mᵀv / (w‖v‖₂² + d(‖v‖₁ − Mᵀv))
        d ← min(alpha·d, d_max)

    ``d="auto"`` starts at density / (1 − density), where M_d has mean zero, and at most 1.
    ``row_penalty`` and ``col_penalty`` add a‖v‖² + b‖w‖² to the objective. Those, edge weights and
    ``precision="double"`` use a plain float64 iteration in place of the tuned one.
    Gillis and Glineur, arXiv:0810.4225, Algorithm 1.

    >>> graph = BipartiteGraph.from_edges([0, 0, 1, 1, 2], [0, 1, 0, 1, 1], shape=(3, 3))
    >>> Multiplicative().find(graph, Run(seed=1)).edges
    4
    """

    name = "mult"
    d: float | Literal["auto"] = 1.0
    alpha: float = 1.1
    d_max: float | None = None
    row_penalty: float | None = None
    col_penalty: float | None = None
    precision: Literal["double"] | None = None

    def validate(self) -> None:
        super().validate()
        self.require(self.d == "auto" or 0 <= self.d < math.inf, "d must be 0 or more, or auto")
        self.require(1 <= self.alpha < math.inf, "alpha must be at least 1")
        self.require(self.d_max is None or 0 < self.d_max < math.inf, "d_max must be above 0 and finite")
        for penalty in (self.row_penalty, self.col_penalty):
            self.require(penalty is None or 0 <= penalty < math.inf, "a penalty must be 0 or more")

    @property
    def title(self) -> str:
        return f"Mult. {format_params(self.changed_params)}".strip()

    def schedule(self, graph: BipartiteGraph) -> Schedule:
        d = balanced_schedule(graph).d if self.d == "auto" else self.d
        penalties = self.row_penalty or 0, self.col_penalty or 0
        return Schedule(d, self.alpha, self.d_max or math.inf, *penalties, in_float64=bool(self.precision))

    def iterate(self, graph: BipartiteGraph, v: np.ndarray, w: np.ndarray, run: Run) -> None:
        # The sweep also reads the order of the dying entries, which an early exit would change.
        iterate_mult(graph, v, w, run, self.schedule(graph), early_exit=self.rounding == "half")
