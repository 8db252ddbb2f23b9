"""The best biclique so far, and what it is measured by.

Its *measure* is what users see: edges, or total weight. Its *value* is the same in whole units, in which the
proof works so that no rounding can make a bound false.
"""

import math
import threading
from weakref import WeakKeyDictionary

import numpy as np

from nfbench.graph import BipartiteGraph, weight_matrix
from nfbench.kernels.exact.weighted import SCRATCH_ROWS, Weights
from nfbench.runtime import clock
from nfbench.search.answers import NOTHING, Answer, extend
from nfbench.search.reductions import Subgraph
from nfbench.search.run import Run

_BITS = 31  # of the largest weight, so that no sum of them overflows
_MOST_DENSE_CELLS = 1 << 24  # A larger core's weights are looked up by bisection.


class Objective:
    """The number of edges."""

    def measure(self, answer: Answer) -> float:
        return answer.edges

    def in_units(self, measure: float) -> int:
        """Rounded down."""
        return int(measure)

    def from_units(self, units: int) -> float:
        return units

    def most(self, edges: int) -> int:
        """The most units that so many edges can have."""
        return edges

    def edges_within(self, units: int) -> int:
        """The most edges that cannot have more than this."""
        return units

    def for_kernel(self, core: Subgraph, side: int, lower_bound: np.ndarray) -> Weights | None:
        return None


class TotalWeight(Objective):
    """The unit is a power of two, so dividing by it is exact. Each weight is then rounded up."""

    def __init__(self, graph: BipartiteGraph) -> None:
        assert graph.weights is not None
        self._matrix = graph.derived(weight_matrix)
        self._exponent = math.frexp(graph.weights.max(initial=0))[1] - _BITS
        exact = np.ldexp(graph.weights, -self._exponent)
        self._units = graph.to_scipy(np.uint32)
        self._units.data = np.maximum(np.ceil(exact), 1).astype(np.uint32)
        self._rounding = int((self._units.data != exact).any())
        self._heaviest = np.append(0, np.cumsum(np.sort(self._units.data)[::-1], dtype=np.int64))
        self._by_core = WeakKeyDictionary[BipartiteGraph, tuple[np.ndarray, np.ndarray]]()

    def measure(self, answer: Answer) -> float:
        return math.fsum(self._matrix[answer.rows][:, answer.cols].data)

    def in_units(self, measure: float) -> int:
        return math.floor(math.ldexp(measure, -self._exponent))

    def from_units(self, units: int) -> float:
        rounded = float(units)
        return math.ldexp(rounded if rounded >= units else math.nextafter(rounded, math.inf), self._exponent)

    def most(self, edges: int) -> int:
        return int(self._heaviest[min(edges, len(self._heaviest) - 1)])

    def edges_within(self, units: int) -> int:
        return int(np.searchsorted(self._heaviest, units, "right")) - 1

    def for_kernel(self, core: Subgraph, side: int, lower_bound: np.ndarray) -> Weights:
        if core.graph not in self._by_core:
            part = (self._units.T.tocsr() if side else self._units)[core.rows][:, core.cols]
            part.sort_indices()
            is_small = len(core.rows) * len(core.cols) <= _MOST_DENSE_CELLS
            self._by_core[core.graph] = part.data, part.toarray() if is_small else np.zeros((0, 0), np.uint32)
        values, dense = self._by_core[core.graph]
        room = max(core.graph.shape) + 1
        columns, sums = np.empty(room, np.int32), np.empty((SCRATCH_ROWS, room), np.int64)
        return Weights(lower_bound, self._rounding, core.graph.csr, values, dense, columns, sums)


def objective_of(graph: BipartiteGraph) -> Objective:
    return Objective() if graph.weights is None else TotalWeight(graph)


class Incumbent:
    """It is maximal within the side limits, and threads share it."""

    def __init__(self, graph: BipartiteGraph, run: Run, objective: Objective | None = None) -> None:
        self.graph, self.run = graph, run
        self.objective = objective or Objective()
        self.best = NOTHING
        self.measure = self.objective.from_units(0)
        self.value = 0
        self.lower_bound = np.zeros(1, np.int64)  # the value, where kernels can read and raise it
        self.started = self.improved_at = clock.now()
        self._lock = threading.Lock()

    @property
    def is_weighted(self) -> bool:
        return isinstance(self.objective, TotalWeight)

    def offer(self, side: int, vertices: np.ndarray) -> None:
        """Consider the maximal biclique that these vertices of one side generate."""
        rows, cols, _ = extend(self.graph, side, vertices)
        max_rows, max_cols = self.run.caps(0)
        found = Answer(rows[:max_rows], cols[:max_cols])
        measure = self.objective.measure(found) if self.run.allows(len(found.rows), len(found.cols)) else 0
        with self._lock:
            if measure > self.measure:
                self.best, self.measure = found, measure
                self.value = self.objective.in_units(measure)
                self.lower_bound[0] = max(self.lower_bound[0], self.value)
                self.improved_at = clock.now()
                self.run.improved(found.rows, found.cols)

    def bound(self, units: int) -> float:
        """An upper bound in units, as a measure."""
        return self.measure if units <= self.value else max(self.measure, self.objective.from_units(units))
