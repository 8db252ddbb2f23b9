"""What Mult. and M.-S. share: random starts, runs computed side by side, and the rounding."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from nfbench.finders.base import Finder
from nfbench.graph import BipartiteGraph
from nfbench.kernels.paper.rounding import above_half
from nfbench.kernels.simd import LANES
from nfbench.search.answers import NOTHING, Answer, Answers
from nfbench.search.iterations import product_plans, starts, sweep, vector_of
from nfbench.search.run import Run

_SMALL_GRAPH = 20_000  # vertices plus edges


def _as_one_biclique(graph: BipartiteGraph) -> Answer | None:
    """The graph without its isolated vertices, if that is complete."""
    whole = Answer(np.flatnonzero(graph.degrees), np.flatnonzero(graph.T.degrees))
    return whole if whole.edges == graph.edges else None


class IterativeFinder(Finder):
    """A finder that improves a vector for each side, then rounds the two to a biclique."""

    rounding: Literal["half", "sweep"] = "half"
    restart: bool | None = None  # Under a time limit, a run starts again and again, and keeps its best.

    def iterate(self, graph: BipartiteGraph, v: np.ndarray, w: np.ndarray, run: Run) -> None:
        """Update the starts in place."""
        raise NotImplementedError

    def validate(self) -> None:
        self.require(not self.restart or self.rounding == "sweep", "restart needs rounding=sweep")

    def prepare(self, graph: BipartiteGraph) -> None:
        super().prepare(graph)
        if not graph.derived(_as_one_biclique):
            graph.derived(product_plans)

    def batch_size(self, graph_size: int, run: Run) -> int:
        if self.restart and run.time_limit:
            return 1
        # A batch takes memory in proportion to its runs, and shares one time limit.
        return 8 * LANES if graph_size <= _SMALL_GRAPH and run.time_limit is None else LANES

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        best = self._side_by_side(graph, np.array([run.seed], np.uint64), run)[0]
        reported = NOTHING
        while self.restart and math.isfinite(run.stop.deadline) and not run.out_of_time():
            if best.edges > reported.edges:
                run.improved(best.rows, best.cols)
                reported = best
            answers = self._side_by_side(graph, run.rng.integers(2**63, size=LANES, dtype=np.uint64), run)
            best = max(best, *(answers[k] for k in range(LANES)), key=lambda answer: answer.edges)
        return best

    def find_many(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        if self.restart and run.time_limit:
            return super().find_many(graph, seeds, run)
        return self._side_by_side(graph, seeds, run)

    def _side_by_side(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        # With nothing to choose between, an iteration has no pull, and may leave entries below half.
        if whole := graph.derived(_as_one_biclique):
            return Answers.of([whole] * len(seeds))
        v, w = starts(graph, seeds)
        if run.time_limit is None:
            self.iterate(graph, v, w, run)
        else:
            with run.stop.after(run.time_limit) as stop:
                self.iterate(graph, v, w, replace(run, stop=stop))
        if self.rounding == "half":
            return Answers(above_half(v, len(seeds)), above_half(w, len(seeds)))
        return Answers.of(
            [
                NOTHING if k and run.out_of_time() else sweep(graph, vector_of(v, k), vector_of(w, k), run)
                for k in range(len(seeds))
            ]
        )
