"""A whole table explained by blocks: role mining, Boolean rank, Boolean matrix factorization."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from nfbench.datasets.inputs import Input, load_cells
from nfbench.graph import BipartiteGraph, Label
from nfbench.runtime.threads import until_interrupted
from nfbench.search.constraints import Constraints
from nfbench.search.cover.blocks import Blocks, Bound, MergedGraph, Outcome, by_falling_gain
from nfbench.search.cover.cheapest import cheapest_cover
from nfbench.search.cover.factors import fewest_errors
from nfbench.search.cover.fewest import FewestBlocks
from nfbench.search.cover.partial import PartialCover, complete_cover_briefly
from nfbench.search.cover.question import Question
from nfbench.search.run import DEFAULT_SECONDS, Run


@dataclass(frozen=True)
class Block:
    """Rows and columns by their labels. It holds ``edges``, of which no earlier block has ``new_edges``."""

    rows: list[Label]
    cols: list[Label]
    edges: int
    new_edges: int
    row_indices: list[int] = field(repr=False, compare=False)
    col_indices: list[int] = field(repr=False, compare=False)


@dataclass(frozen=True)
class Cover:
    """Blocks in falling order of the edges that they newly cover.

    ``uncovered`` edges are in no block, and ``added`` cells are in one though they are no edge. No cover with
    as few of them has fewer blocks than ``lower_bound``. No two edges of ``certificate`` fit in one biclique;
    where it is shorter than the bound, ``proof`` names what gives that. No answer to the same question has
    fewer than ``least_errors`` wrong cells. ``optimal`` is true only with a proof. The Boolean product of the
    sparse arrays ``V`` and ``W`` is the blocks' cells.

    An *assignment* is a row or a column in a block. The ``cost`` is that of the blocks, the assignments and,
    if they were given a cost, the wrong cells. No answer to the same question costs less than ``least_cost``.
    """

    blocks: list[Block] = field(repr=False)
    count: int
    optimal: bool
    lower_bound: int
    certificate: list[tuple[Label, Label]] = field(repr=False)
    uncovered: int
    added: int
    proof: str = field(repr=False)
    least_errors: int = field(repr=False)
    V: sparse.csr_array = field(repr=False, compare=False)
    W: sparse.csr_array = field(repr=False, compare=False)
    question: Question = field(default=Question(), repr=False)
    least_cost: float = field(default=0, repr=False)

    @property
    def row_assignments(self) -> int:
        return int(self.V.nnz)

    @property
    def col_assignments(self) -> int:
        return int(self.W.nnz)

    @property
    def most_per_row(self) -> int:
        """The most blocks that any row is in."""
        return int(np.diff(self.V.indptr).max(initial=0))

    @property
    def mean_per_row(self) -> float:
        return self.row_assignments / max(1, self.V.shape[0])

    @property
    def cost(self) -> float:
        assignments = self.row_assignments + self.col_assignments
        return self.question.cost(self.count, assignments, self.uncovered + self.added)

    @property
    def coverage(self) -> float:
        """The share of the edges that is covered."""
        covered = sum(block.new_edges for block in self.blocks)
        return covered / (covered + self.uncovered) if self.uncovered else 1.0


def find_cover(
    graph: Input,
    *,
    blocks: int | str | None = None,
    coverage: float | None = None,
    allow_added: bool = False,
    minimize: str | None = None,
    block_cost: float = 1,
    exception_cost: float | None = None,
    max_per_row: int | None = None,
    min_rows: int = 1,
    min_cols: int = 1,
    max_rows: int | None = None,
    max_cols: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: object,
) -> Cover:
    """Find the fewest bicliques that cover every edge.

    `graph` and `options` are anything that `read_graph` takes. Given `blocks`, find at most so many bicliques
    that cover most edges; given `coverage`, the fewest that cover that share. With `allow_added`, the
    `blocks` may hold cells that are no edge, and make the fewest wrong cells of either kind; missing cells
    count neither way. The side limits hold for each block, and edges that no such block can hold stay
    uncovered.

    With ``minimize="assignments"``, find the least cost: `block_cost` for each block, and 1 for each row and
    column in one. Given an `exception_cost`, an edge may stay uncovered at that cost, and with `allow_added`
    a cell may be added; ``blocks="auto"`` makes that cost 1. No row is in more than `max_per_row` blocks.

    The search stops at a proof, or after `time_limit` seconds (10 unless given). Ctrl-C returns the best so
    far. `jobs` is the number of cores to use. `progress` is called with the best number and its lower bound:
    of the cost, of wrong cells if `blocks` is given, or else of blocks.

    >>> cover = find_cover([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> sorted((block.rows, block.cols) for block in cover.blocks), cover.optimal
    ([([0, 1], [0, 1]), ([1, 2], [1, 2])], True)
    """
    question = Question.of(blocks, coverage, allow_added, minimize, block_cost, exception_cost, max_per_row)
    run = Constraints(min_rows, min_cols, max_rows, max_cols).run(seed, time_limit, jobs, progress)
    if isinstance(graph, BipartiteGraph) and not options:
        return search_cover(graph, sparse.csr_array(graph.shape, dtype=bool), question, run)
    graph, unknown, _ = load_cells(graph, question.allow_added, options)
    return search_cover(graph, unknown, question, run)


def search_cover(graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, run: Run) -> Cover:
    """`unknown` has the cells that are neither an edge nor none."""

    def work() -> Cover:
        # It may have weights, or be stored as its complement.
        listed = BipartiteGraph(*graph.csr, graph.shape, graph.row_labels, graph.col_labels)
        outcome = _search(listed, unknown, question, replace(run, stop=stop))
        return _checked(listed, unknown, outcome, question, run)

    with run.stop.after(run.time_limit or DEFAULT_SECONDS) as stop:
        return until_interrupted(work, stop)


def _search(graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, run: Run) -> Outcome:
    if not graph.edges:
        return Outcome(Blocks.of([], graph.shape))
    if question.seeks_cost or question.max_per_row:
        return cheapest_cover(graph, unknown, question, run)
    merged = MergedGraph(graph, run)
    wanted = question.wanted_edges(graph.edges)
    if question.allow_added:
        return fewest_errors(merged, unknown, question, run)
    if question.blocks:
        complete = complete_cover_briefly(merged, run, question.blocks)
        search = PartialCover(complete, run, min(question.blocks, graph.edges))
    elif wanted < graph.edges:
        search = PartialCover(complete_cover_briefly(merged, run, 0), run, graph.edges, wanted)
    else:
        complete = FewestBlocks(merged, run)
        complete.search(run)
        return complete.outcome()
    search.search()
    return search.outcome()


def _is_optimal(cover: Cover, bound: Bound, edges: int) -> bool:
    question = cover.question
    if question.seeks_fewest_errors:
        return cover.uncovered + cover.added == cover.least_errors
    may_stay = max(question.may_stay(edges), cover.least_errors)
    if question.must_cover and cover.uncovered > may_stay:
        return False
    if question.seeks_cost:
        return cover.cost <= cover.least_cost
    return cover.count == bound.blocks and bound.errors >= may_stay


def _checked(
    graph: BipartiteGraph, unknown: sparse.csr_array, outcome: Outcome, question: Question, run: Run
) -> Cover:
    """The blocks tidied and put in order, and their errors counted afresh on the graph as it was given."""
    is_priced = question.seeks_cost or question.max_per_row
    may_grow = not (is_priced or question.allow_added or run.max_rows or run.max_cols)
    blocks = outcome.blocks.tidied(graph, unknown, run, may_grow)
    ends, held = blocks.edge_lists(graph)
    order, gains = by_falling_gain((ends, held), np.ones(graph.edges, np.int64))
    blocks = blocks[order]
    edge_counts = np.diff(ends)[order]
    uncovered, added = (cells.nnz for cells in blocks.exceptions(graph, unknown))
    found = []
    max_rows, max_cols = run.caps(0)
    for block, edges, gain in zip(blocks.each(), edge_counts.tolist(), gains.tolist(), strict=True):
        rows, cols = block.rows.tolist(), block.cols.tolist()
        fits = run.allows(len(rows), len(cols)) and len(rows) <= max_rows and len(cols) <= max_cols
        if not fits or (edges < block.edges and not question.allow_added):
            raise RuntimeError("a block failed its final check; this is a fault in nfbench")
        labels = [graph.row_labels[i] for i in rows], [graph.col_labels[j] for j in cols]
        found.append(Block(*labels, edges, gain, rows, cols))
    bound = outcome.bound
    may_leave_edges = not question.must_cover or question.coverage or run.min_rows > 1 or run.min_cols > 1
    has_too_many = len(found) > (question.blocks or math.inf)
    if (
        has_too_many
        or blocks.most_per_row > (question.max_per_row or math.inf)
        or (uncovered and not may_leave_edges)
    ):
        raise RuntimeError("the cover failed its final check; this is a fault in nfbench")
    if uncovered + added > bound.errors:  # The bound is for better covers than this one.
        bound = Bound(0, uncovered + added)
    cheapest = question.cost(bound.blocks, 2 * bound.blocks, 0)  # A block has a row and a column.
    certificate = zip(*(side.tolist() for side in bound.certificate), strict=True)
    cover = Cover(
        blocks=found,
        count=len(found),
        optimal=False,
        lower_bound=bound.blocks,
        certificate=[(graph.row_labels[i], graph.col_labels[j]) for i, j in certificate],
        uncovered=uncovered,
        added=added,
        proof=bound.proof,
        least_errors=outcome.least_errors,
        V=sparse.csr_array(blocks.rows.T),
        W=blocks.cols,
        question=question,
        least_cost=outcome.least_cost if question.seeks_cost else cheapest,
    )
    return replace(cover, optimal=_is_optimal(cover, bound, graph.edges))
