"""M.-S.: multiplicative updates for the Motzkin-Straus formulation of the biclique problem."""

import math

import numpy as np

from nfbench.finders.base import format_params
from nfbench.finders.iterative import IterativeFinder
from nfbench.graph import BipartiteGraph
from nfbench.kernels.paper.motzkin_straus import iterate_motzkin_straus
from nfbench.search.iterations import kernel_inputs
from nfbench.search.run import Run


class MotzkinStraus(IterativeFinder):
    """The paper's M.-S.: maximise xᵀMy subject to Σx^alpha = Σy^beta = 1.

    Each iteration, at a cost of O(edges) and with the second line using the new x::

        x ← (x ∘ My  / xᵀMy)^(1/alpha)
        y ← (y ∘ Mᵀx / xᵀMy)^(1/beta)

    ``beta`` equals ``alpha`` unless given. Both belong slightly above 1; at 2 this is the power method.
    Described in Gillis and Glineur, arXiv:0810.4225, "Motzkin-Strauss Formalism".

    >>> graph = BipartiteGraph.from_edges([0, 0, 1, 1, 2], [0, 1, 0, 1, 1], shape=(3, 3))
    >>> MotzkinStraus(alpha=1.05, rounding="sweep").find(graph, Run(seed=1)).edges
    4
    """

    name = "ms"
    alpha: float = 1.01
    beta: float | None = None

    def validate(self) -> None:
        super().validate()
        self.require(1 <= self.alpha < math.inf, "alpha must be at least 1")
        self.require(self.beta is None or 1 <= self.beta < math.inf, "beta must be at least 1")

    @property
    def title(self) -> str:
        others = {key: value for key, value in self.changed_params.items() if key != "alpha"}
        return f"M.-S. {self.alpha} {format_params(others)}".strip()

    def iterate(self, graph: BipartiteGraph, v: np.ndarray, w: np.ndarray, run: Run) -> None:
        iterate_motzkin_straus(
            *kernel_inputs(graph), v, w, self.alpha, self.beta or self.alpha, run.iterations, run.stop.flag
        )
