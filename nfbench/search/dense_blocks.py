"""The largest block of at least a given density, by alternation. The method is our own, and a heuristic.

For a fixed set on one side, the best set of any size on the other is the vertices with most neighbours in it.
So one side is *held* at a size, the *free* side is made as large as the density allows, and the two take
turns. A turn costs O(the edges of the vertices involved).
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.kernels.neighbourhood import sharing_rows
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.constraints import Kept
from nfbench.search.iterations import balanced_schedule, mult_blocks
from nfbench.search.run import Run

_SEEDS, _POLISH_ROUNDS = 24, 150
_GROWTH = 1.35  # of the held side, from one size to the next
_PAST_THE_PEAK = 0.6  # Growing ends at this share of the largest block on the way.
_SWAP_CHANCE, _SIZE_SPREAD, _SIZE_JITTER = 0.25, 0.12, 0.7  # in polishing; the last moves small sizes too
_PART_KEPT = (0.1, 1.6)  # The range passes 1 so that the whole free side is often kept.
_ROUNDING = 1e-12  # 1 − 0.07 is a little above 0.93.
_SIZES_TRIED = 40
_FEW = 12  # Every set of this many vertices can be tried.


class Score(NamedTuple):
    is_dense_enough: bool
    merit: float  # the size if so, and otherwise the density
    ones: int


class Block(NamedTuple):
    score: Score
    side: int  # that of `held`
    held: np.ndarray
    free: np.ndarray


NO_BLOCK = Block(Score(False, 0, 0), 0, NOTHING.rows, NOTHING.cols)


def spread(low: int, high: int, count: int) -> list[int]:
    """Up to about twice `count` whole numbers, evenly and geometrically spaced, or all if they are few."""
    if high - low <= 2 * count:
        return list(range(low, high + 1))
    spaced = np.round([np.linspace(low, high, count), np.geomspace(low, high, count)])
    return np.unique(spaced).astype(int).tolist()


class DenseBlockSearch:
    """Its pairs are indexed by side."""

    def __init__(self, graph: BipartiteGraph, density: float, run: Run) -> None:
        self.graphs = graph, graph.T
        self.density, self.run = density, run
        self.least, self.most = run.limits(0), run.caps(0)
        self._scratch = [np.zeros(size, np.int32) for size in graph.shape]
        self.best = NO_BLOCK

    def _ranked(self, side: int, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The other side's vertices that touch these, by falling number of neighbours among them."""
        graph = self.graphs[side]
        scratch = self._scratch[1 - side]
        others, counts = sharing_rows(graph.csr, vertices.astype(np.int32), 1, scratch)
        keys = (counts.max(initial=0) - counts).astype(np.min_scalar_type(len(vertices)))
        order = np.argsort(keys, kind="stable")
        return others[order], counts[order]

    def _widest(self, side: int, held: np.ndarray) -> Block:
        free, counts = self._ranked(side, held)
        if len(free) < self.least[1 - side] or len(held) < self.least[side]:
            return NO_BLOCK
        ones = np.cumsum(counts[: self.most[1 - side]])
        fits = np.flatnonzero(ones / (len(held) * np.arange(1, len(ones) + 1)) >= self.density)
        fitting = int(fits[-1]) + 1 if len(fits) else 0
        count = max(fitting, self.least[1 - side])
        size = len(held) * count
        inside = int(ones[count - 1])
        score = Score(True, size, inside) if count == fitting else Score(False, inside / size, inside)
        return Block(score, side, held, free[:count])

    def _alternate(self, side: int, size: int, free: np.ndarray) -> Block:
        """From a set on the other side, until nothing improves."""
        block = NO_BLOCK
        while True:
            ranked, _ = self._ranked(1 - side, free)
            candidate = self._widest(side, ranked[: min(size, self.most[side])])
            if candidate.score <= block.score:
                break
            block, free = candidate, candidate.free
        # A held vertex that touches none of the free ones would be mere padding.
        if block.score > self.best.score and np.isin(block.held, ranked).all():
            self.best = block
        return block

    def _grow(self, side: int, size: int, free: np.ndarray) -> None:
        """Try ever larger sizes of the held side, each starting from the one before."""
        peak = 0.0
        while not self.run.out_of_time():
            score, _, held, free = self._alternate(side, size, free)
            is_past_peak = not score.is_dense_enough or score.merit < _PAST_THE_PEAK * peak
            if is_past_peak or len(held) < size or size > 2 * len(free):
                return
            peak = max(peak, score.merit)
            size = math.ceil(size * _GROWTH)

    def _from_mult(self) -> None:
        """With d = P / (1 − P), a vertex pays its way exactly when a share P of its entries are ones."""
        graph = self.graphs[0]
        share = min(self.density, 0.99)
        with self.run.stop.after(self.run.stop.remaining() / 3) as stop:
            found = mult_blocks(
                graph, self.run.rng, Run(stop=stop), balanced_schedule(graph, share / (1 - share))
            )
        for block in found:
            side = 1 if len(block.cols) < len(block.rows) else 0
            self._grow(side, max(len(block.vertices(side)), self.least[side]), block.vertices(1 - side))

    def _polish(self) -> None:
        """Vary the best block's shape, and restart from parts of it."""
        rng = self.run.rng
        for _ in range(_POLISH_ROUNDS):
            if self.run.out_of_time() or self.best is NO_BLOCK:
                return
            _, side, held, free = self.best
            if rng.random() < _SWAP_CHANCE:
                side, held, free = 1 - side, free, held
            size = round(len(held) * math.exp(rng.normal(0, _SIZE_SPREAD)) + rng.normal(0, _SIZE_JITTER))
            part = rng.permutation(free)[: math.ceil(len(free) * min(1, rng.uniform(*_PART_KEPT)))]
            self._alternate(side, max(size, self.least[side]), part)

    def search(self) -> Answer:
        """The best block found; empty if none is dense enough."""
        hubs = [np.argsort(-graph.degrees, kind="stable") for graph in self.graphs]
        for side in (0, 1):
            self._alternate(side, len(hubs[side]), hubs[1 - side])  # Perhaps everything is dense enough.
            self._alternate(side, self.least[side], self.graphs[side].neighbours(hubs[side][0]))
        self._from_mult()
        tried = set()
        for turn, side in np.ndindex(_SEEDS, 2):
            is_hub = turn % 2 == 0 and turn // 2 < len(hubs[side])
            vertex = hubs[side][turn // 2] if is_hub else self.run.rng.choice(self.graphs[1 - side].indices)
            if (side, vertex) not in tried:
                tried.add((side, vertex))
                self._grow(side, self.least[side], self.graphs[side].neighbours(vertex))
        self._polish()
        return self._answer()

    def _answer(self) -> Answer:
        _, side, held, free = self.best if self.best.score.is_dense_enough else NO_BLOCK
        return Answer(free, held) if side else Answer(held, free)


class NearlyCompleteBlockSearch(DenseBlockSearch):
    """The same on the complement, for a block with at most a given share of non-edges."""

    graphs: tuple[NearlyCompleteGraph, NearlyCompleteGraph]

    def __init__(self, graph: NearlyCompleteGraph, share: float, kept: Kept, run: Run) -> None:
        super().__init__(graph, 1 - share - _ROUNDING, run)
        self.kept = kept.rows, kept.cols
        self.least = max(run.min_rows, len(kept.rows)), max(run.min_cols, len(kept.cols))
        self.most = tuple(map(min, self.most, graph.shape))  # type: ignore[assignment]

    def _ranked(self, side: int, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All of the other side: the kept ones, then the rest by rising number of non-edges to these."""
        missing = self.graphs[side].missing_counts(vertices)
        keys = (missing + 1).astype(np.min_scalar_type(len(vertices) + 1))
        keys[self.kept[1 - side]] = 0
        order = np.argsort(keys, kind="stable")
        return order, len(vertices) - missing[order]

    def _offer(self, side: int, held: np.ndarray) -> None:
        self.best = max(self.best, self._widest(side, held), key=lambda block: block.score)

    def _try_every_set(self, side: int) -> bool:
        """Return whether there was time."""
        others = np.setdiff1d(np.arange(self.graphs[side].shape[0]), self.kept[side]).tolist()
        for size in range(self.least[side], self.most[side] + 1):
            for added in itertools.combinations(others, size - len(self.kept[side])):
                if self.run.out_of_time():
                    return False
                self._offer(side, np.array([*self.kept[side], *added], np.int32))
        return True

    def at_sizes(self, side: int, count: int) -> list[Block]:
        """The best block found at about `count` sizes of this side, for as long as there is time."""
        everything = np.arange(self.graphs[side].shape[1])
        blocks: list[Block] = []
        for size in spread(self.least[side], self.most[side], count):
            starts = [everything] + [block.free for block in blocks[-1:] if block is not NO_BLOCK]
            blocks.append(max((self._alternate(side, size, free) for free in starts), key=lambda b: b.score))
            if self.run.out_of_time():
                break
        return blocks

    def search_from(self, biclique: Answer) -> Answer:
        """A block at least as large as this one, with an upper bound."""
        graph = self.graphs[0]
        side = 1 if graph.shape[1] <= graph.shape[0] else 0
        for own in (0, 1):
            self._offer(own, biclique.vertices(own))
        self.at_sizes(side, _SIZES_TRIED)
        if graph.shape[side] <= _FEW and self._try_every_set(side):
            return self._answer()._replace(upper_bound=self._answer().edges)
        before = None
        while not self.run.out_of_time() and before != self.best.score:
            before = self.best.score
            self._polish()
        # A block has no more cells than the edges can fill to the density.
        bound = min(math.prod(self.most), int(graph.edges / max(self.density, _ROUNDING)))
        return self._answer()._replace(upper_bound=bound)
