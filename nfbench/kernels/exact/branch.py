"""Branch and bound on bitsets: it finds the largest maximal biclique of a shape, or lists them all.

A *node* has chosen rows, their common columns, *candidate* rows that may still join, and *excluded* rows that
have had their branch. A branch takes one candidate, which is excluded afterwards. Candidates joined to every
column are taken at once; if an excluded row is joined to every column, nothing below is maximal. That is the
scheme of MBEA (Zhang et al., BMC Bioinformatics 15:110, 2014). `bounds` prunes it, and `stack` holds it.

A node costs O(rows × words), and the nodes can be exponentially many. So the search runs on a budget, and
leaves on the stack what it has not done.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek, popcount, raise_to
from nfbench.kernels.csr import first_after
from nfbench.kernels.exact.bounds import (
    IMPOSSIBLE,
    columns_needed,
    is_pruned_by_matching,
    spare_by_charges,
    tightened,
)
from nfbench.kernels.exact.merged import (
    MOST_CANDIDATES,
    SPARE_WORDS,
    Merging,
    copy_weighted,
    count_weights,
    merge_level,
)
from nfbench.kernels.exact.stack import (
    A_MAX,
    A_MIN,
    B_MIN,
    BASE,
    BUDGET,
    CHOSEN,
    DEPTH,
    FOUND,
    LAST,
    NEXT,
    ROWS,
    WORDS,
    WRITTEN,
    Level,
    Node,
    Shape,
    Spans,
    Workspace,
    copy_level,
    count_degrees,
    list_columns,
    load_mask,
    pick,
    pick_candidates,
    rank,
    set_frame,
)
from nfbench.kernels.exact.weighted import Weights, weigh
from nfbench.kernels.jit import bare_kernel, helper, inner_kernel
from nfbench.kernels.neighbourhood import clear_shared, count_shared, gather_bits

FINISHED, PAUSED, OUT_OF_ROOM, _DESCENDED = range(4)
_NODE_COST, _EDGE_COST, _MERGING_COST = 200, 6, 20  # in the budget's unit, which is one word of one row
_FEW_EXCLUDED, _EXCLUDED_PER_CANDIDATE = 64, 4  # A proof keeps no more: each costs time at every node.
# Merging pays with so many candidates and words, and so many levels to come; and again at this share.
_LEAST_TO_MERGE, _LEAST_WORDS, _LEAST_DEPTH, _MERGED_AGAIN = 9, 10, 6, 0.9
_U = np.uint64


class Goal(NamedTuple):
    lower_bound: Array  # One number, which threads share. Only bicliques with more edges are wanted.
    stop: Array
    margin: int  # as in `Shape`
    a_cap: int  # Vertices past the caps do not count.
    b_cap: int
    lists_all: bool  # Otherwise each find raises the lower bound and replaces the last.


@helper
def _still_open(work: Workspace, count: int, b_min: int) -> int:
    while count and work.degree[_U(work.order[_U(count - 1)])] < b_min:
        count -= 1
    return count


@helper
def _choose(work: Workspace, level: Level, row: int, node: Node) -> int:
    """Choose `row`, and the candidates joined to every column. Return how many those are."""
    ids = level.base + level.rows * level.words
    work.chosen[node.chosen - 1] = work.members[work.arena[_U(ids + row)]]
    taken = 0
    while taken < node.candidates and work.degree[_U(work.order[_U(taken)])] == node.columns:
        work.chosen[node.chosen + taken] = work.members[work.arena[_U(ids + work.order[_U(taken)])]]
        taken += 1
    return taken


@helper
def _is_dominated(work: Workspace, level: Level, row: int) -> bool:
    """Whether an excluded row has every column, so that nothing here is maximal."""
    base, rows, words = level
    arena, mask = work.arena, work.mask
    work.counters[BUDGET] -= rows - row
    if words == 1:
        covers = 0
        for c in range(_U(base + row + 1), _U(base + rows)):
            covers += mask[0] & ~arena[c] == 0
        return covers > 0
    fullest = 0
    for w in range(words):
        fullest = w if popcount(mask[w]) > popcount(mask[fullest]) else fullest
    for c in range(row + 1, rows):
        if mask[_U(fullest)] & ~arena[_U(base + c * words + fullest)] == 0:
            missed = _U(0)
            for w in range(words):
                missed |= mask[_U(w)] & ~arena[_U(base + c * words + w)]
            if missed == 0:
                return True
    return False


@helper
def _add_excluded(work: Workspace, level: Level, row: int, least: int, count: int) -> int:
    """Append the excluded rows of degree `least` or more to the candidates."""
    work.counters[BUDGET] -= (level.rows - row) * level.words
    count_degrees(work.arena, level.base, level.words, work.mask, row + 1, level.rows, work.degree)
    return pick(work.degree, row + 1, level.rows, least, work.order, count)


@helper
def _record(work: Workspace, depth: int, size: int, columns: int, start: int) -> None:
    work.counters[FOUND] += 1
    if len(work.output):
        work.output[start], work.output[start + 1] = size, columns
        for k in range(_U(size)):
            work.output[_U(start + 2) + k] = work.chosen[k]
        list_columns(work, depth, work.output, start + 2 + size)
        work.counters[WRITTEN] = start + 2 + size + columns


@helper
def _is_wanted(goal: Goal, shape: Shape, size: int, columns: int, lower_bound: int) -> bool:
    fits = not goal.lists_all or (size <= shape.a_max and size + goal.margin <= columns <= goal.b_cap)
    return fits and size >= shape.a_min and min(size, goal.a_cap) * min(columns, goal.b_cap) > lower_bound


@helper
def _visit(work: Workspace, goal: Goal, weights: Weights | None, depth: int, row: int) -> int:
    """Take one candidate. Return _DESCENDED if that opened a level, FINISHED if not, or why it must wait."""
    frames = work.frames
    level = Level(frames[depth, BASE], frames[depth, ROWS], frames[depth, WORDS])
    shape = Shape(frames[depth, A_MIN], frames[depth, A_MAX], frames[depth, B_MIN], goal.margin)
    size = frames[depth, CHOSEN] + 1
    lower_bound = peek(goal.lower_bound)
    columns = load_mask(work.arena, level.base + row * level.words, level.words, work.mask)
    if columns < shape.b_min or min(size + row, shape.a_max) * columns <= lower_bound:
        return FINISHED
    work.counters[BUDGET] -= _NODE_COST + row * level.words
    if goal.lists_all and _is_dominated(work, level, row):  # In a proof, the bounds end more nodes than this.
        return FINISHED

    count = pick_candidates(work, level, row, shape.b_min)
    if is_pruned_by_matching(work, level, Node(size, count, columns), shape, lower_bound):
        return FINISHED
    rank(work.degree, work.picked, count, shape.b_min, columns, work.tally, work.order)
    last = columns_needed(work, Node(size, count, min(columns, goal.b_cap)), shape, lower_bound)
    shape = tightened(work.needed, last, size, shape)
    if shape.a_min == IMPOSSIBLE:
        return FINISHED
    count = _still_open(work, count, shape.b_min)
    taken = _choose(work, level, row, Node(size, count, columns))
    weight = 0
    if weights is not None:
        weight = weigh(work, weights, depth, level, Node(size, count, columns), shape)
        shape = tightened(work.needed, shape.a_max - size, size, shape)
        if shape.a_min == IMPOSSIBLE:
            return FINISHED
        count = _still_open(work, count, shape.b_min)
    spared = spare_by_charges(work, level, Node(size, count, columns), taken, shape)

    size += taken
    is_leaf = spared == count - taken
    is_wanted = _is_wanted(goal, shape, size, columns, lower_bound)
    if weights is not None:
        is_wanted &= weight > peek(weights.lower_bound)
    if (is_leaf and not is_wanted) or (not goal.lists_all and _is_dominated(work, level, row)):
        return FINISHED
    # A proof may leave out any excluded row, and those that miss much seldom save it anything.
    least = shape.b_min if goal.lists_all else (shape.b_min + 2 * columns) // 3
    rows = 0 if is_leaf else _add_excluded(work, level, row, least, count) - taken
    child = level.base + level.rows * (level.words + 1)
    if child + rows * (level.words + 1) > len(work.arena):
        return OUT_OF_ROOM
    if is_wanted:
        start = work.counters[WRITTEN] if goal.lists_all else 0
        if 0 < len(work.output) < start + 2 + size + columns:
            return PAUSED
        _record(work, depth, size, columns, start)
        if weights is not None:
            raise_to(weights.lower_bound, weight - weights.rounding * size * columns)
        elif not goal.lists_all:
            raise_to(goal.lower_bound, min(size, goal.a_cap) * min(columns, goal.b_cap))
    if is_leaf:
        return FINISHED
    words = copy_level(work.arena, level, work.mask, columns, work.order[taken:], rows)
    set_frame(frames, depth + 1, Level(child, rows, words), count - taken - 1, spared, size, shape)
    return _DESCENDED


@helper
def _is_worth_merging(
    work: Workspace, merging: Merging, depth: int, node: Node, taken: int, b_min: int
) -> bool:
    """Whether the level would shrink, and enough nodes are likely to lie below it."""
    candidates, before = node.candidates - taken, merging.candidates[depth]
    if not _LEAST_TO_MERGE <= candidates <= MOST_CANDIDATES or work.frames[depth, WORDS] < _LEAST_WORDS:
        return False
    if before and candidates > _MERGED_AGAIN * before:
        return False
    # If they missed their columns independently, this many of the best candidates could join together.
    left = float(node.columns)
    for k in range(taken, taken + _LEAST_DEPTH):
        left *= work.degree[work.order[k]] / node.columns
    return left >= b_min


@helper
def _count(work: Workspace, level: Level, is_weighted: bool, first: int, end: int) -> None:
    work.counters[BUDGET] -= (end - first) * level.words
    if is_weighted:
        count_weights(work.arena, level, work.mask, first, end, work.degree)
    else:
        count_degrees(work.arena, level.base, level.words, work.mask, first, end, work.degree)


@helper
def _visit_merging(work: Workspace, goal: Goal, merging: Merging, depth: int, row: int) -> int:
    """The same for a listing that merges columns. It does without the bounds, which count single ones."""
    frames = work.frames
    level = Level(frames[depth, BASE], frames[depth, ROWS], frames[depth, WORDS])
    shape = Shape(frames[depth, A_MIN], frames[depth, A_MAX], frames[depth, B_MIN], goal.margin)
    is_weighted = merging.candidates[depth] > 0
    bits = load_mask(work.arena, level.base + row * level.words, level.words, work.mask)
    work.counters[BUDGET] -= _NODE_COST
    if _is_dominated(work, level, row):
        return FINISHED
    _count(work, level, is_weighted, 0, row + 1)
    columns = work.degree[row] + 0  # as int64
    count = pick(work.degree, 0, row, shape.b_min, work.picked, 0)
    node = Node(frames[depth, CHOSEN] + 1, count, columns)
    if columns < shape.b_min or node.chosen + count < shape.a_min:
        return FINISHED
    rank(work.degree, work.picked, count, shape.b_min, columns, work.tally, work.order)
    taken = _choose(work, level, row, node)
    size = node.chosen + taken
    rows = 0
    if count > taken and size < shape.a_max:
        _count(work, level, is_weighted, row + 1, level.rows)
        rows = pick(work.degree, row + 1, level.rows, shape.b_min, work.order, count) - taken
    child = level.base + level.rows * (level.words + 1)
    if child + (rows + 1) * (level.words + SPARE_WORDS + 1) > len(work.arena):
        return OUT_OF_ROOM
    if _is_wanted(goal, shape, size, columns, 0):
        if 0 < len(work.output) < work.counters[WRITTEN] + 2 + size + columns:
            return PAUSED
        _record(work, depth, size, columns, work.counters[WRITTEN])
    if not rows:
        return FINISHED
    merging.candidates[depth + 1] = merging.candidates[depth]
    if _is_worth_merging(work, merging, depth, node, taken, shape.b_min):
        merging.candidates[depth + 1] = count - taken
        work.counters[BUDGET] -= _MERGING_COST * bits
        below = merge_level(work, merging, level, is_weighted, work.order[taken:], rows, count - taken)
    elif is_weighted:
        below = copy_weighted(work, level, work.order[taken:], rows)
    else:
        below = Level(child, rows, copy_level(work.arena, level, work.mask, bits, work.order[taken:], rows))
    set_frame(frames, depth + 1, below, count - taken - 1, 0, size, shape)
    return _DESCENDED


@inner_kernel
def _branch_and_bound(work: Workspace, goal: Goal, weights: Weights | None, merging: Merging | None) -> int:
    """Search the level at the start of the arena, as the first frame describes it.

    Unless it returns FINISHED, the frames down to counters[DEPTH] say what is left.
    """
    frames = work.frames
    depth = 0
    while depth >= 0:
        row = frames[depth, NEXT]
        if row < frames[depth, LAST] or frames[depth, CHOSEN] + 1 + row < frames[depth, A_MIN]:
            depth -= 1
            continue
        frames[depth, NEXT] = row - 1
        must_pause = peek(goal.stop) or work.counters[BUDGET] <= 0
        if must_pause:
            status = PAUSED
        elif merging is None:
            status = _visit(work, goal, weights, depth, row)
        else:
            status = _visit_merging(work, goal, merging, depth, row)
        if status == _DESCENDED:
            depth += 1
        elif status != FINISHED:
            frames[depth, NEXT] = row
            work.counters[DEPTH] = depth
            return status
    return FINISHED


@bare_kernel
def fill_level(transposed: Csr, columns: int, total: int, work: Workspace, spans: Spans) -> bool:
    """Build the first level from work.members[:total] and work.columns[:columns], if there is room."""
    col_ends, rows = transposed
    words = (columns + 63) // 64
    if (words + 1) * (total + 1) > len(work.arena):
        return False
    for k in range(columns):
        spans.starts[k], spans.ends[k] = col_ends[work.columns[k]], col_ends[work.columns[k] + 1]
    gather_bits(rows, spans.starts[:columns], spans.ends, work.members[:total], spans.shared, work.arena)
    for k in range(total):
        work.arena[words * total + k] = k
    return True


@helper
def _later_rows(rows: Array, columns: int, shape: Shape, goal: Goal, work: Workspace, spans: Spans) -> int:
    """Make the root's candidates the first members. Return how many, or −1 if it has nothing wanted."""
    count = count_shared(rows, spans.later[:columns], spans.ends, shape.b_min, spans.shared, work.picked)
    for k in range(count):
        work.degree[work.picked[k]] = spans.shared[work.picked[k]]
    clear_shared(rows, spans.later[:columns], spans.ends, spans.shared)
    rank(work.degree, work.picked, count, shape.b_min, columns, work.tally, work.order)
    last = columns_needed(work, Node(1, count, min(columns, goal.b_cap)), shape, peek(goal.lower_bound))
    shape = tightened(work.needed, last, 1, shape)
    kept = _still_open(work, count, shape.b_min)
    for k in range(kept):
        work.members[k] = work.order[k]
    return -1 if shape.a_min == IMPOSSIBLE else kept


@helper
def _neighbourhood(
    graph: Csr, transposed: Csr, root: int, shape: Shape, goal: Goal, work: Workspace, spans: Spans
) -> tuple[int, int]:
    """List the later rows that share enough of its columns, the root, and earlier ones.

    Return the root's place, or −1 if it has nothing wanted, and the number of rows.
    """
    indptr, indices = graph
    col_ends, rows = transposed
    shared, starts, later, ends = spans
    columns = indptr[root + 1] - indptr[root]
    for k in range(columns):
        j = work.columns[k] = indices[indptr[root] + k]
        starts[k], ends[k] = col_ends[j], col_ends[j + 1]
        later[k] = first_after(rows, starts[k], ends[k], root)
        work.counters[BUDGET] -= _EDGE_COST * (ends[k] - later[k] + 1)
    count = _later_rows(rows, columns, shape, goal, work, spans)
    if count < 0:
        return -1, 0
    work.members[count] = root
    total = count + 1
    # In a proof, earlier rows only save time, by spotting what is not maximal in a dense neighbourhood.
    if goal.lists_all or 4 * shape.b_min > columns:
        for k in range(columns):
            later[k] -= 1
        earlier = count_shared(rows, starts[:columns], later, shape.b_min, shared, work.members[total:])
        clear_shared(rows, starts[:columns], later, shared)
        total += earlier if goal.lists_all else min(earlier, _FEW_EXCLUDED + _EXCLUDED_PER_CANDIDATE * count)
    return count, total


@bare_kernel
def search_roots(
    graph: Csr,
    transposed: Csr,
    low: int,
    high: int,
    shape: Shape,
    whole_words: int,
    goal: Goal,
    weights: Weights | None,
    merging: Merging | None,
    work: Workspace,
    spans: Spans,
) -> tuple[int, int]:
    """Search the bicliques whose first row, the *root*, is high − 1, then high − 2, … down to `low`.

    Rows must be in order of rising degree. Each is searched in its two-hop neighbourhood, where a later row
    has at least as many edges as there are columns, so that the bitsets take no more bits than the graph has
    edges. Given `whole_words`, the first level already holds all the rows, the last one first.

    Return the status and the new `high`. The roots from there up are done, but for what the frames hold.
    With no roots, search what the first frame describes: a second entry point would double the compilation.
    """
    if high == low:
        return _branch_and_bound(work, goal, weights, merging), low
    indptr, _ = graph
    m = len(indptr) - 1
    for root in range(high - 1, low - 1, -1):
        work.counters[DEPTH] = 0
        if peek(goal.stop) or work.counters[BUDGET] <= 0:
            return PAUSED, root + 1
        columns = indptr[root + 1] - indptr[root]
        lower_bound = peek(goal.lower_bound)
        a_max = min(shape.a_max, m - root, columns - goal.margin)
        if a_max < shape.a_min or a_max * columns <= lower_bound:
            continue
        own = Shape(shape.a_min, a_max, max(shape.b_min, lower_bound // a_max + 1), goal.margin)
        place = m - 1 - root
        level = Level(0, m, whole_words)
        if not whole_words:
            place, total = _neighbourhood(graph, transposed, root, own, goal, work, spans)
            if place < 0:
                continue
            if not fill_level(transposed, columns, total, work, spans):
                return OUT_OF_ROOM, root + 1
            level = Level(0, total, (columns + 63) // 64)
        set_frame(work.frames, 0, level, place, place, 0, own)
        work.counters[BUDGET] = max(work.counters[BUDGET], 1)  # The root is visited, so that it is not lost.
        status = _branch_and_bound(work, goal, weights, merging)
        if status != FINISHED:
            return status, root if work.counters[DEPTH] else root + 1
    work.counters[DEPTH] = 0
    return FINISHED, low
