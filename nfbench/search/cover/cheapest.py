"""The least cost, and any question under a cap on a row's blocks.

A small table goes to an integer program. Any other is annealed (`weighted.py`), and gets simple bounds. A
bound that holds without the cap holds with it, so a short search for a complete cover supplies most of them.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from nfbench.errors import InputError, option
from nfbench.formats.matrix import as_kernel_csr
from nfbench.graph import BipartiteGraph
from nfbench.search.cover.blocks import Blocks, Bound, MergedGraph, Outcome
from nfbench.search.cover.fewest import stars
from nfbench.search.cover.partial import PartialCover, complete_cover_briefly
from nfbench.search.cover.question import Question
from nfbench.search.cover.small import best_by_program
from nfbench.search.cover.weighted import Priced, WeightedSearch
from nfbench.search.run import Run

_PROGRAM_SHARE, _COMPLETE_SHARE = 0.3, 0.1  # of the time
_MOST_EDGES_FOR_COMPLETE = 1_000_000


def _check_limits(graph: BipartiteGraph, question: Question, run: Run) -> None:
    """Without least sizes, this is the only way in which a complete cover can fail."""
    room = (question.max_per_row or math.inf) * run.caps(0)[1]
    may_stay = question.may_stay(graph.edges)
    if question.must_cover and (graph.degrees - room).clip(0).sum() > may_stay:
        row = int(graph.degrees.argmax())
        limits = f"{option('max_per_row', question.max_per_row)} and {option('max_cols', run.max_cols)}"
        raise InputError(
            f"{limits} cannot both hold: they leave room for {room} edges in a row, and "
            f"{graph.row_labels[row]!r} has {graph.degrees[row]}. Raise one of them, or allow exceptions "
            f"with {option('exception_cost')}"
        )


def _a_block_a_row(merged: MergedGraph, question: Question) -> Blocks:
    """Those of them that keep the limits."""
    rows, cols = merged.sides
    blocks = merged.as_blocks(as_kernel_csr(stars(rows, np.ones(merged.graph.shape[0], bool), cols.most)))
    owners = blocks.rows.indices
    place = np.arange(len(owners)) - np.searchsorted(owners, owners)  # among its row's
    fits = (np.diff(blocks.cols.indptr) >= cols.least) & (rows.least == 1)
    return blocks[np.flatnonzero(fits & (place < (question.max_per_row or math.inf)))]


def least_cost_of(graph: BipartiteGraph, question: Question, bound: Bound, run: Run) -> float:
    """Every vertex with an edge is in a block, or else its edges are exceptions; each edge has two ends."""
    degrees = np.append(graph.degrees, graph.T.degrees)
    if question.exception_cost is not None:
        shares = np.minimum(1, question.exception_cost * degrees / 2).sum()
        return math.floor(min(shares + question.block_cost, question.exception_cost * graph.edges))
    is_whole = not question.coverage and run.min_rows == run.min_cols == 1
    return question.cost(bound.blocks, max(2 * bound.blocks, int(np.count_nonzero(degrees)) * is_whole), 0)


def _without_the_cap(merged: MergedGraph, question: Question, run: Run) -> Outcome:
    """A quick answer, for its bounds. Its blocks are in the merged graph."""
    graph = merged.given
    if question.allow_added or question.exception_cost or merged.graph.edges > _MOST_EDGES_FOR_COMPLETE:
        return Outcome(Blocks.of([], merged.graph.shape))
    complete = complete_cover_briefly(merged, run, question.blocks or 0, _COMPLETE_SHARE)
    wanted = question.wanted_edges(graph.edges)
    if question.blocks or wanted < graph.edges:
        quiet = replace(run, report=None)
        outcome = PartialCover(
            complete, quiet, question.blocks or graph.edges, None if question.blocks else wanted
        ).outcome()
    else:
        outcome = complete.outcome()
    nothing = sparse.csr_array(graph.shape, dtype=bool)
    tidied = outcome.blocks.tidied(graph, nothing, run, may_grow=not (run.max_rows or run.max_cols))
    firsts = Blocks(tidied.rows[:, merged.first_rows], tidied.cols[:, merged.first_cols])  # Twins go alike.
    return replace(outcome, blocks=firsts[np.flatnonzero(firsts.sizes())])


def _proved(
    blocks: Blocks, graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, loose: Outcome
) -> Outcome:
    errors = blocks.count_errors(graph, unknown)
    may_stay = question.may_stay(graph.edges)
    is_forced = question.seeks_fewest_errors or (question.must_cover and errors > may_stay)
    bound = loose.bound
    seeks_fewest_blocks = question.must_cover and not question.seeks_cost
    if seeks_fewest_blocks and (bound.blocks < len(blocks) or bound.errors < max(errors, may_stay)):
        certificate = bound.certificate if bound.errors >= max(errors, may_stay) else Bound(0, 0).certificate
        bound = Bound(len(blocks), max(errors, may_stay), "an integer program", certificate)
    return Outcome(blocks, bound, errors * is_forced, question.cost(len(blocks), blocks.assignments, errors))


def cheapest_cover(graph: BipartiteGraph, unknown: sparse.csr_array, question: Question, run: Run) -> Outcome:
    _check_limits(graph, question, run)
    # Twins differ in their unknown cells, and the cheapest way to a share may take only some of them.
    merged = MergedGraph(graph, run, merges=not (unknown.nnz or (question.seeks_cost and question.coverage)))
    loose = _without_the_cap(merged, question, run)
    best = best_by_program(merged, unknown, question, _PROGRAM_SHARE * run.stop.remaining(), run.stop)
    if best is not None:
        return _proved(merged.lift(best), graph, unknown, question, loose)

    bound, by_rows = loose.bound, _a_block_a_row(merged, question)
    if question.max_per_row == 1 and question.must_cover and not (merged.has_limits or question.coverage):
        bound = bound._replace(blocks=len(by_rows), proof="the distinct rows")
    may_stay = question.may_stay(graph.edges)
    least_cost = least_cost_of(graph, question, bound if bound.errors >= may_stay else Bound(0, 0), run)

    def is_done(best: Priced) -> bool:
        aim, least = best.cost, least_cost
        if question.seeks_fewest_errors:
            aim, least = best.errors, loose.least_errors
        elif not question.seeks_cost:
            aim, least = len(best.blocks), bound.blocks
        if run.report:
            run.report(round(aim), math.floor(least))
        return aim <= least and not (question.must_cover and best.errors > max(may_stay, loose.least_errors))

    starts = [by_rows] if question.must_cover else [by_rows[:0]]
    if len(loose.blocks) and loose.blocks.most_per_row <= (question.max_per_row or math.inf):
        starts.append(loose.blocks)
    elif question.must_cover:
        starts.insert(0, by_rows[:0])
    elif not (question.blocks or question.allow_added):
        starts.append(by_rows)
    search = WeightedSearch(merged, unknown, question, run, is_done)
    search.search(starts, run.stop.remaining())
    return Outcome(merged.lift(search.found[0].blocks), bound, loose.least_errors, least_cost)
