"""A whole table explained by blocks: role mining, Boolean rank, Boolean matrix factorization."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from nfbench.datasets.inputs import Input, load_cells
from nfbench.errors import UsageError, check_count, option
from nfbench.graph import BipartiteGraph, Label
from nfbench.runtime.threads import until_interrupted
from nfbench.search.constraints import Constraints
from nfbench.search.cover.blocks import Blocks, MergedGraph, Outcome, by_falling_gain
from nfbench.search.cover.factors import fewest_errors
from nfbench.search.cover.fewest import FewestBlocks
from nfbench.search.cover.partial import PartialCover, complete_cover_briefly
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

    @property
    def coverage(self) -> float:
        """The share of the edges that is covered."""
        covered = sum(block.new_edges for block in self.blocks)
        return covered / (covered + self.uncovered) if self.uncovered else 1.0


@dataclass(frozen=True)
class Question:
    """Which cover is sought. With nothing set, the smallest complete one."""

    blocks: int | None = None
    coverage: float | None = None
    allow_added: bool = False

    def __post_init__(self) -> None:
        if self.blocks is not None:
            check_count("blocks", self.blocks)
        share = self.coverage
        if share is not None and (
            isinstance(share, bool) or not isinstance(share, int | float | np.number) or not 0 < share <= 1
        ):
            raise UsageError(
                f"{option('coverage')} is a share above 0 and at most 1, such as 0.95; not {share!r}"
            )
        if self.blocks and share:
            raise UsageError(f"{option('blocks')} and {option('coverage')} do not go together")
        if self.allow_added and not self.blocks:
            raise UsageError(
                f"{option('allow_added', True)} needs a number of blocks; pass {option('blocks')}"
            )

    def wanted_edges(self, edges: int) -> int:
        """By the share as it was written: 0.07 × 100 is above 7 in floating point."""
        return math.ceil(Fraction(str(self.coverage or 1)) * edges)


def find_cover(
    graph: Input,
    *,
    blocks: int | None = None,
    coverage: float | None = None,
    allow_added: bool = False,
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

    The search stops at a proof, or after `time_limit` seconds (10 unless given). Ctrl-C returns the best so
    far. `jobs` is the number of cores to use. `progress` is called with the best number and its lower bound:
    of wrong cells if `blocks` is given, and otherwise of blocks.

    >>> cover = find_cover([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> sorted((block.rows, block.cols) for block in cover.blocks), cover.optimal
    ([([0, 1], [0, 1]), ([1, 2], [1, 2])], True)
    """
    question = Question(blocks, coverage, bool(allow_added))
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
        return Outcome(Blocks.of([], graph.shape), 0)
    merged = MergedGraph(graph, run)
    wanted = question.wanted_edges(graph.edges)
    if question.blocks and question.allow_added:
        return fewest_errors(merged, unknown, run, min(question.blocks, graph.edges))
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


def _checked(
    graph: BipartiteGraph, unknown: sparse.csr_array, outcome: Outcome, question: Question, run: Run
) -> Cover:
    """The blocks tidied and put in order, and their errors counted afresh on the graph as it was given."""
    may_grow = not (question.allow_added or run.max_rows or run.max_cols)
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
    may_leave_edges = question != Question() or run.min_rows > 1 or run.min_cols > 1
    if outcome.lower_bound > len(found) or (uncovered and not may_leave_edges):
        raise RuntimeError("the cover failed its final check; this is a fault in nfbench")
    if question.blocks:
        is_optimal = uncovered + added == outcome.least_errors
    else:
        may_stay = max(graph.edges - question.wanted_edges(graph.edges), outcome.least_errors)
        is_optimal = len(found) == outcome.lower_bound and uncovered <= may_stay
    certificate = zip(*(side.tolist() for side in outcome.certificate), strict=True)
    return Cover(
        blocks=found,
        count=len(found),
        optimal=is_optimal,
        lower_bound=outcome.lower_bound,
        certificate=[(graph.row_labels[i], graph.col_labels[j]) for i, j in certificate],
        uncovered=uncovered,
        added=added,
        proof=outcome.proof,
        least_errors=outcome.least_errors,
        V=sparse.csr_array(blocks.rows.T),
        W=blocks.cols,
    )
