"""The cover of least cost, by simulated annealing on the sparse graph (`kernels/cover/weighted`).

The cost is a price for each block, each member and each exception. Other questions are other prices: the
fewest blocks under a cap make a block dear, and the fewest wrong cells make a member nearly free. Where there
is time for several annealings, later ones start from the union of two good results.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nfbench.formats.matrix import as_kernel_csr
from nfbench.kernels.cover import members
from nfbench.kernels.cover.members import Problem, State
from nfbench.kernels.cover.weighted import Scratch, Tuning, anneal, load
from nfbench.runtime import clock
from nfbench.runtime.stopping import Stop
from nfbench.search.cover.blocks import Blocks, MergedGraph, pattern
from nfbench.search.cover.question import Question
from nfbench.search.run import Run

_MOST_TABLE_CELLS = 1 << 22  # Looking an edge up directly is twice as fast, while the table is in the cache.
_DEAR_BLOCK, _CHEAP_MEMBER = 10_000.0, 0.02
# Where blocks are dear, members must not hold the search back, and large blocks must move too.
_FOR_FEWEST_BLOCKS = Tuning(
    first_temperature=_DEAR_BLOCK / 10, last_temperature=_DEAR_BLOCK / 500, usual_cells=300
)
_NO_EDGES = np.zeros(0, np.int32)


class Priced(NamedTuple):
    cost: float
    errors: int
    blocks: Blocks  # in the merged graph


def _problem(merged: MergedGraph, unknown: sparse.csr_array, question: Question, run: Run) -> Problem:
    """A graph with unknown cells has no twins merged."""
    (m, n), graph = merged.graph.shape, merged.graph
    cells = graph.to_scipy(np.int8) * 2
    cells = (cells + unknown.astype(np.int8)).sorted_indices() if unknown.nnz else cells
    count = cells.nnz
    rows = np.repeat(np.arange(m, dtype=np.int32), np.diff(cells.indptr))
    numbers = np.arange(count, dtype=np.int32)
    by_col = sparse.csr_array((numbers, cells.indices, cells.indptr), shape=(m, n)).tocsc()
    table = np.full((m, n) if m * n <= _MOST_TABLE_CELLS else (0, 0), -1, np.int32)
    if len(table):
        table[rows, cells.indices] = numbers
    prices = float(question.block_cost), 1.0, float(question.exception_cost or 0)
    if question.seeks_fewest_errors:
        prices = 0.0, _CHEAP_MEMBER, 1.0
    elif question.must_cover:  # Any block is cheaper than leaving one edge out.
        block = prices[0] if question.seeks_cost else _DEAR_BLOCK
        prices = block, 1.0, 8 * (block + sum(merged.given.shape))
    limits = run.kernel_limits(0)
    edges = merged.given.edges
    return Problem(
        ends=np.concatenate([cells.indptr[:-1], count + by_col.indptr], dtype=np.int64),
        neighbours=np.concatenate([m + cells.indices, by_col.indices], dtype=np.int32),
        edges=np.concatenate([numbers, by_col.data]),
        of_edge=np.column_stack([rows, m + cells.indices]).astype(np.int32),
        is_known=cells.data > 1,
        weight=np.concatenate([merged.row_weights, merged.col_weights], dtype=np.int64),
        edge_table=table,
        rows=m,
        least=np.array([min(limits.min_own, m + 1), min(limits.min_other, n + 1)], np.int64),
        most=np.array([min(limits.max_own, m + 1), min(limits.max_other, n + 1)], np.int64),
        most_per_row=min(question.max_per_row or m + n, m + n),
        most_blocks=min(question.blocks or count, count),
        block_cost=prices[0],
        member_cost=prices[1],
        exception_cost=prices[2],
        allows_added=question.allow_added,
        must_cover=question.must_cover,
        may_stay=question.may_stay(edges),
    )


class _Lane:
    """One annealing. Its arrays are long enough for any cover, and take memory only as they are used."""

    def __init__(self, problem: Problem, start: Blocks, tuning: Tuning, rng: np.random.Generator) -> None:
        self.problem, self.tuning, self.rng = problem, tuning, rng
        edges, vertices = len(problem.is_known), len(problem.weight)
        room = 2 * edges + start.rows.nnz + start.cols.nnz + 8 * vertices
        blocks = max(len(start), min(problem.most_blocks, edges)) + 2
        self.state = state = State(
            members=np.zeros((room, 8), np.int32),
            halves=np.zeros((2 * blocks, 3), np.int32),
            vertices=np.zeros((vertices, 3), np.int32),
            cells=np.zeros((edges, 3), np.int32),
            blocks=np.arange(blocks, dtype=np.int32),
            place=np.arange(blocks, dtype=np.int32),
            totals=np.zeros(10, np.int64),
            log=np.zeros((4 * room, 3), np.int32),
            fresh=np.zeros(2 * edges, np.int32),
            spare=np.zeros(4 * room, np.int32),
        )
        ends = problem.of_edge[problem.is_known]
        state.vertices[:, members.OPEN] = np.bincount(ends.ravel(), minlength=vertices)
        state.totals[members.UNCOVERED] = problem.weight[ends[:, 0]] @ problem.weight[ends[:, 1]]
        self.work = Scratch(
            listed=np.zeros((2, vertices + 1), np.int32),
            sizes=np.zeros(2, np.int64),
            counts=np.zeros((vertices, 3), np.int32),
            touched=np.zeros(vertices + 1, np.int32),
            value=np.zeros(vertices),
            was_complete=np.zeros(1, bool),
            weakest=np.zeros(1),
        )
        load(problem, state, as_kernel_csr(start.rows), as_kernel_csr(start.cols))
        self.best = Priced(math.inf, 0, start)
        self.cost = math.inf

    def _keep_if_best(self) -> None:
        if self.cost >= self.best.cost:
            return
        state, m = self.state, self.problem.rows
        used = state.members[1 : state.totals[members.USED] + 1]
        vertex, half = used[used[:, members.HALF] >= 0][:, [members.VERTEX, members.HALF]].T
        both = pattern(state.place[half >> 1], vertex, (state.totals[members.BLOCKS], len(state.vertices)))
        errors = int(state.totals[members.UNCOVERED] + state.totals[members.ALL_ADDED])
        self.best = Priced(self.cost, errors, Blocks(both[:, :m], both[:, m:]))

    def steps(self, temperature: float, stop: Stop, through: np.ndarray = _NO_EDGES) -> None:
        seed = self.rng.integers(2**63, dtype=np.uint64)
        self.cost = anneal(
            self.problem, self.state, self.work, self.tuning, through, temperature, seed, stop.flag
        )

    def cool(self, seconds: float, stop: Stop, is_done: Callable[[Priced], bool]) -> None:
        problem, tuning = self.problem, self.tuning
        unit = min(1, problem.exception_cost)
        with stop.after(seconds) as own:
            # Short rows first, so that the long ones can use their blocks.
            order = np.argsort(np.diff(problem.ends)[problem.of_edge[:, 0]], kind="stable").astype(np.int32)
            self.steps(0.0, stop, order if problem.must_cover else order[:1])
            self._keep_if_best()
            seconds = own.remaining()
            while not own.is_set() and not is_done(self.best):
                fall = (tuning.first_temperature / tuning.last_temperature) ** (own.remaining() / seconds)
                self.steps(unit * tuning.last_temperature * fall, own)
                if self.state.totals[members.USED] < tuning.slice_effort // 100:  # Otherwise this is slow.
                    self._keep_if_best()
        self.steps(0.0, stop)  # What the last warmth has left is cheap to undo.
        self._keep_if_best()


class WeightedSearch:
    """`is_done` is asked about each lane's best, and may show it."""

    def __init__(
        self,
        merged: MergedGraph,
        unknown: sparse.csr_array,
        question: Question,
        run: Run,
        is_done: Callable[[Priced], bool],
    ) -> None:
        self._run, self._is_done = run, is_done
        self._tuning = _FOR_FEWEST_BLOCKS if question.must_cover and not question.seeks_cost else Tuning()
        self._problem = _problem(merged, unknown, question, run)
        self._rng = np.random.default_rng(run.seed)
        # A union of two covers keeps the side limits, but no limit on the number of blocks.
        self._may_cross = not (question.max_per_row or question.blocks)
        self.found: list[Priced] = []  # the cheapest first

    def _generation(self, starts: Sequence[Blocks], seconds: float, heat: float) -> None:
        turns = math.ceil(len(starts) / self._run.threads)
        tuning = self._tuning._replace(first_temperature=heat * self._tuning.first_temperature)

        def cooled(start: Blocks, rng: np.random.Generator) -> Priced:
            lane = _Lane(self._problem, start, tuning, rng)
            lane.cool(seconds / turns, stop, self._is_done)
            if self._is_done(lane.best):
                stop.set()
            return lane.best

        with self._run.stop.after(None) as stop, ThreadPoolExecutor(self._run.threads) as pool:
            results = list(pool.map(cooled, starts, self._rng.spawn(len(starts))))
        self.found = sorted(results + self.found, key=lambda one: one.cost)

    def search(self, starts: Sequence[Blocks], seconds: float) -> None:
        """The starts must keep the limits. Fresh annealings and crosses of the best results take turns."""
        tuning, deadline = self._tuning, clock.now() + seconds
        needed = tuning.seconds_an_edge * len(self._problem.is_known)
        generations = min(max(1, round(seconds / needed)), tuning.most_generations)
        lanes = max(self._run.threads if generations > 1 else 1, len(starts))
        for number in range(generations):
            if self.found and (self._run.out_of_time() or self._is_done(self.found[0])):
                return
            share = max(0.0, deadline - clock.now()) / (generations - number)
            if number % 2 == 0 and (number == 0 or number < generations - 1):
                self._generation([starts[(number // 2 + k) % len(starts)] for k in range(lanes)], share, 1.0)
                continue
            best, *others = (one.blocks for one in self.found)
            mates = [others[k % len(others)] if others else best for k in range(lanes)]
            self._generation(
                [best + mate if self._may_cross else best for mate in mates], share, tuning.crossed_heat
            )
