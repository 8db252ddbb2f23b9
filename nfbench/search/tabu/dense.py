"""Tabu search on a small or dense graph: a population of bicliques, bred in compiled code."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.kernels.tabu.population import MEMBERS, MOVES, breed, new_population
from nfbench.kernels.tabu.smoothed import Misses, new_scratch, padded
from nfbench.runtime.stopping import Stop
from nfbench.search.answers import Answer
from nfbench.search.iterations import Schedule, mult_blocks
from nfbench.search.run import Run
from nfbench.search.tabu.restarts import Strategy, TabuSearch

_MOVES_A_TURN = 1500
_TURNS_FOR_A_MULT, _TURNS_BEFORE_MULT = 6, 1  # on each side
_MOST_DENSITY_FOR_MULT, _MOST_EDGES_FOR_MULT = 0.65, 12_000_000
_MULT_ITERATIONS = 60  # enough to pick a region, which the walk then refines
_MULT_LOG_SPREAD = (-1, 2.5)  # of its first d around the balanced one; a larger d keeps nearer to its start
_NO_LISTS, _NO_CELLS = (np.zeros(1, np.int64), np.zeros(0, np.int32)), np.zeros((0, 0), np.int8)


def _missing_cells(graph: BipartiteGraph) -> np.ndarray:
    m, n = graph.shape
    edges = graph.to_scipy(np.int8)
    edges.resize(m, padded(n))
    cells = edges.toarray()
    cells[:, :n] -= 1
    return cells


def misses_of(graph: BipartiteGraph, side: int, run: Run) -> Misses:
    own, _ = graph.oriented(side)
    if isinstance(own, NearlyCompleteGraph):
        return Misses(own.shape[0], run.kernel_limits(side), own.complement.csr, _NO_CELLS)
    return Misses(own.shape[0], run.kernel_limits(side), _NO_LISTS, own.derived(_missing_cells))


class Breeder:
    """A search's population. It takes in each incumbent that was found by other means."""

    def __init__(self, search: TabuSearch) -> None:
        self._search, self._known = search, 0
        size = max(search.graph.shape)
        self._population = new_population(size, search.rng.integers(2**63, dtype=np.uint64))
        self._scratch = new_scratch(size)
        self._sides = tuple(misses_of(search.graph, side, search.incumbent.run) for side in (0, 1))

    def turn(self, _: int, stop: Stop) -> None:
        if (best := self._search.incumbent.best).edges > self._known:
            self._known = best.edges
            self.take_in(best, stop)
        self._breed(False, _MOVES_A_TURN, stop)

    def take_in(self, start: Answer, stop: Stop) -> None:
        """It need not be a biclique."""
        child = self._population.masks[MEMBERS]
        child[:] = 0
        child[0, start.rows] = child[1, start.cols] = 1
        self._breed(True, 1, stop)

    def _breed(self, is_given: bool, moves: int, stop: Stop) -> None:
        incumbent, population = self._search.incumbent, self._population
        shape, before = (len(incumbent.best.rows), len(incumbent.best.cols)), population.counters[MOVES]
        if breed(self._sides, population, shape, is_given, moves, self._scratch, stop.flag):
            incumbent.offer(0, np.flatnonzero(population.masks[MEMBERS, 0, : self._sides[0].size]))
            self._known = incumbent.best.edges
        self._search.moves += int(population.counters[MOVES] - before)


class DenseSearch(TabuSearch):
    @cached_property
    def _breeder(self) -> Breeder:
        return Breeder(self)

    def strategies(self) -> Sequence[Strategy]:
        turns: list[Strategy] = [self._breeder.turn] * _TURNS_FOR_A_MULT
        if self.graph.density < _MOST_DENSITY_FOR_MULT and self.graph.edges <= _MOST_EDGES_FOR_MULT:
            turns.insert(_TURNS_BEFORE_MULT, self._from_mult)
        return turns

    def _from_mult(self, side: int, stop: Stop) -> None:
        """Mult. sees a block that is hidden among random edges sooner than walks do."""
        if side == 0:
            d = self.graph.density / (1 - self.graph.density) * math.exp(self.rng.uniform(*_MULT_LOG_SPREAD))
            run = replace(self.incumbent.run, iterations=_MULT_ITERATIONS, stop=stop)
            for block in mult_blocks(self.graph, self.rng, run, Schedule(d)):
                self._breeder.take_in(block, stop)
