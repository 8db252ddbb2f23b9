"""A whole table explained by blocks: role mining, Boolean rank, Boolean matrix factorization."""

import gc
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from nfbench.datasets.inputs import Input, load_cells
from nfbench.formats.labels import taken
from nfbench.formats.matrix import as_kernel_csr
from nfbench.formats.saved_cover import SavedBlock, SavedCover
from nfbench.graph import BipartiteGraph, Label
from nfbench.roles.carry import Carrier
from nfbench.roles.changes import Change, changes_from
from nfbench.roles.model import Model, load_model, unused_names
from nfbench.roles.rules import Attributes, Rule, load_attributes, rules_for
from nfbench.runtime.threads import until_interrupted
from nfbench.search.constraints import Constraints
from nfbench.search.cover.blocks import Blocks, Bound, Exceptions, MergedGraph, Outcome, by_falling_gain
from nfbench.search.cover.cheapest import cheapest_cover
from nfbench.search.cover.factors import fewest_errors
from nfbench.search.cover.fewest import FewestBlocks
from nfbench.search.cover.hurried import hurried_cover, is_hurried
from nfbench.search.cover.partial import PartialCover, complete_cover_briefly
from nfbench.search.cover.question import Question
from nfbench.search.cover.warm_up import starting_soon
from nfbench.search.run import DEFAULT_SECONDS, Run


@dataclass(frozen=True)
class Block:
    """Rows and columns by their labels. It holds ``edges``, of which no earlier block has ``new_edges``.

    ``rule`` describes its rows, if attributes were given and any does.
    """

    rows: list[Label]
    cols: list[Label]
    edges: int
    new_edges: int
    row_indices: list[int] = field(repr=False, compare=False)
    col_indices: list[int] = field(repr=False, compare=False)
    name: str = field(default="", compare=False)
    rule: Rule | None = None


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

    A cover that started from earlier roles lists the ``changes`` to them, and those that are ``unused``.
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
    unused: Sequence[Block] = field(default=(), repr=False)
    changes: Sequence[Change] = field(default=(), repr=False)
    wrong_cells: Exceptions | None = field(default=None, repr=False, compare=False)
    labels: tuple[Sequence[Label], Sequence[Label]] = field(default=((), ()), repr=False, compare=False)

    @property
    def exceptions(self) -> dict[str, list[tuple[Label, Label]]]:
        """The "uncovered" and the "added" cells, by their labels."""
        rows, cols = map(list, self.labels)
        return {
            kind: [(rows[i], cols[j]) for i, j in np.transpose(cells.sorted_indices().nonzero()).tolist()]
            for kind, cells in zip(Exceptions._fields, self.wrong_cells or (), strict=False)
        }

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
    start: Input = None,
    attributes: Input = None,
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

    `start` has roles that exist: a `Cover`, a saved one, or roles and their columns. They keep their names
    and columns, and a row whose edges have not changed keeps its roles. `attributes` is a table with a line
    for each row, from which each block gets a rule.

    The search stops at a proof, or after `time_limit` seconds (10 unless given). Ctrl-C returns the best so
    far. `jobs` is the number of cores to use. `progress` is called with the best number and its lower bound:
    of the cost, of wrong cells if `blocks` is given, or else of blocks.

    >>> cover = find_cover([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> sorted((block.rows, block.cols) for block in cover.blocks), cover.optimal
    ([([0, 1], [0, 1]), ([1, 2], [1, 2])], True)
    """
    asked = blocks, coverage, allow_added, minimize, block_cost, exception_cost, max_per_row
    question = Question.of(*asked, has_start=start is not None)
    run = Constraints(min_rows, min_cols, max_rows, max_cols).run(seed, time_limit, jobs, progress)
    if isinstance(graph, BipartiteGraph) and not options:
        unknown, col_name = sparse.csr_array(graph.shape, dtype=bool), ""
    else:
        graph, unknown, reading = load_cells(graph, question.allow_added, options)
        _, col_name = reading.side_names
    start = _as_saved(start) if isinstance(start, Cover) else start
    model = None if start is None else load_model(start, graph, col_name)
    described = None if attributes is None else load_attributes(attributes, graph.row_labels)
    return search_cover(graph, unknown, question, run, model, described)


def _as_saved(cover: Cover) -> SavedCover:
    blocks, unused = (
        [SavedBlock(list(map(str, one.rows)), list(map(str, one.cols)), one.name) for one in own]
        for own in (cover.blocks, cover.unused)
    )
    cells = {kind: [(str(row), str(col)) for row, col in pairs] for kind, pairs in cover.exceptions.items()}
    return SavedCover(blocks, exceptions=cells, unused=unused)


def search_cover(
    graph: BipartiteGraph,
    unknown: sparse.csr_array,
    question: Question,
    run: Run,
    model: Model | None = None,
    attributes: Attributes | None = None,
) -> Cover:
    """`unknown` has the cells that are neither an edge nor none."""

    def work() -> Cover:
        # It may have weights, or be stored as its complement.
        listed = BipartiteGraph(*graph.csr, graph.shape, graph.row_labels, graph.col_labels)
        limited = replace(run, stop=stop)
        if model:
            cover = _carried_forward(model, listed, unknown, question, limited)
        else:
            outcome = _search(listed, unknown, question, limited)
            is_priced = question.seeks_cost or question.max_per_row
            may_grow = not (is_priced or question.allow_added or run.max_rows or run.max_cols)
            if not outcome.is_tidy:
                outcome = replace(outcome, blocks=outcome.blocks.tidied(listed, unknown, limited, may_grow))
            cover = _checked(listed, unknown, outcome, question, run)
        if not attributes:
            return cover
        rules = rules_for(sparse.csr_array(cover.V.T), attributes)
        return replace(
            cover, blocks=[replace(one, rule=rule) for one, rule in zip(cover.blocks, rules, strict=True)]
        )

    with starting_soon(graph, question, run), run.stop.after(run.time_limit or DEFAULT_SECONDS) as stop:
        return until_interrupted(work, stop)


def _search_rest(edges: sparse.csr_array, free: sparse.csr_array, question: Question, run: Run) -> Blocks:
    """Blocks for these edges. They may hold the `free` cells too, where that makes them fewer."""
    graph = BipartiteGraph(*as_kernel_csr(edges.sorted_indices()), edges.shape)
    if question.seeks_fewest_for_all:
        merged = MergedGraph(
            BipartiteGraph(*as_kernel_csr((edges + free).sorted_indices()), edges.shape), run
        )
        fewest = FewestBlocks(merged, run, merged.holds(edges))
        fewest.search(run)
        blocks = merged.lift(fewest.blocks())
    else:
        blocks = _search(graph, free, question, run).blocks
    blocks = blocks.tidied(graph, free, run, may_grow=False)
    return blocks[by_falling_gain(blocks.edge_lists(graph), np.ones(graph.edges, np.int64))[0]]


def _carried_forward(
    model: Model, graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, run: Run
) -> Cover:
    carrier = Carrier(model, graph, unknown, question, run)
    kept = carrier.kept()
    bound = Bound(0, 0)
    if question.seeks_fewest_for_all and run.min_rows == run.min_cols == 1 and graph.edges:
        bound = complete_cover_briefly(MergedGraph(graph, run), run, 0).bound  # for a fresh start too
    new = carrier.new(kept, _search_rest)
    blocks, names = kept + new, [*model.names, *itertools.islice(unused_names(model.names), len(new))]
    used = np.flatnonzero(blocks.sizes())
    loose = replace(run, min_rows=1)  # A kept role may have lost rows.
    cover = _checked(graph, unknown, Outcome(blocks[used], bound), question, loose, [names[k] for k in used])
    idle = np.flatnonzero(kept.sizes() == 0)
    unused = [
        Block([], [model.col_labels[j] for j in block.cols], 0, 0, [], [], names[k])
        for k, block in zip(idle, model.blocks[idle].each(), strict=True)
    ]
    return replace(
        cover, unused=unused, changes=changes_from(model, blocks, names, blocks.exceptions(graph, unknown))
    )


def _search(graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, run: Run) -> Outcome:
    if not graph.edges:
        return Outcome(Blocks.of([], graph.shape))
    if is_hurried(graph, question, run):
        return hurried_cover(graph, question, run)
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


@contextmanager
def _without_collecting() -> Iterator[None]:
    """While a million lists are made, the garbage collector would go through them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _members(side: sparse.csr_array, labels: Sequence[Label]) -> tuple[list[list[int]], list[list[Label]]]:
    """Each block's, by position and by label."""
    side = side.sorted_indices()
    spans = list(map(slice, side.indptr[:-1].tolist(), side.indptr[1:].tolist()))
    positions = list(map(side.indices.tolist().__getitem__, spans))
    if isinstance(labels, range) and labels == range(len(labels)):
        return positions, list(map(list, positions))
    named = np.fromiter(labels, object, len(labels))[side.indices].tolist()
    return positions, [named[span] for span in spans]


def _checked(
    graph: BipartiteGraph,
    unknown: sparse.csr_array,
    outcome: Outcome,
    question: Question,
    run: Run,
    names: list[str] | None = None,
) -> Cover:
    """The blocks put in order, and their errors counted afresh. Those with `names` were carried forward."""
    ends, held = outcome.blocks.edge_lists(graph)
    order, gains = by_falling_gain((ends, held), np.ones(graph.edges, np.int64))
    if names:  # They stay, even where others cover their edges.
        order = np.append(order, np.setdiff1d(np.arange(len(names)), order))
        gains = np.append(gains, np.zeros(len(order) - len(gains), int))
    blocks, edge_counts = outcome.blocks[order], np.diff(ends)[order]
    exceptions = blocks.exceptions(graph, unknown)
    uncovered, added = (cells.nnz for cells in exceptions)
    own_names = (names[k] for k in order) if names else unused_names([])
    heights, widths = (np.diff(side.indptr) for side in (blocks.rows, blocks.cols))
    max_rows, max_cols = run.caps(0)
    fits = (run.min_rows <= heights) & (heights <= max_rows) & (run.min_cols <= widths) & (widths <= max_cols)
    if not fits.all() or (added and not question.allow_added):
        raise RuntimeError("a block failed its final check; this is a fault in nfbench")
    with _without_collecting():
        (rows, row_labels), (cols, col_labels) = map(
            _members, (blocks.rows, blocks.cols), (graph.row_labels, graph.col_labels)
        )
        found = list(
            map(Block, row_labels, col_labels, edge_counts.tolist(), gains.tolist(), rows, cols, own_names)
        )
    bound = outcome.bound
    may_leave_edges = (
        not question.must_cover
        or question.coverage
        or run.min_rows > 1
        or run.min_cols > 1
        or names is not None
    )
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
    cover = Cover(
        blocks=found,
        count=len(found),
        optimal=False,
        lower_bound=bound.blocks,
        certificate=list(
            zip(*map(taken, (graph.row_labels, graph.col_labels), bound.certificate), strict=True)
        ),
        uncovered=uncovered,
        added=added,
        proof=bound.proof,
        least_errors=outcome.least_errors,
        V=sparse.csr_array(blocks.rows.T),
        W=blocks.cols,
        question=question,
        least_cost=outcome.least_cost if question.seeks_cost else cheapest,
        wrong_cells=exceptions,
        labels=(graph.row_labels, graph.col_labels),
    )
    return replace(cover, optimal=_is_optimal(cover, bound, graph.edges))
