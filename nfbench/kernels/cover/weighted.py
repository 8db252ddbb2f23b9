"""Simulated annealing on the cost of a cover. The method is our own.

A step takes something away: a block or two, or one vertex from all its blocks. Or it moves what several
blocks share into a new one. It then covers greedily what has come open, drops the members that are no longer
needed, and is kept or undone. To cover an edge, either end joins a block of the other, or a new block opens.
"""

import math
from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek
from nfbench.kernels.cover.members import (
    ADDED,
    ALONE,
    BLOCKS,
    EFFORT,
    FIRST,
    FRESH,
    HALF,
    LOGGED,
    NEXT,
    NEXT_OWN,
    OPEN,
    SIZE,
    UNCOVERED,
    VERTEX,
    WEIGHT,
    Problem,
    State,
    commit,
    cost,
    delete_block,
    edge_between,
    has_room,
    is_open,
    join,
    leave,
    prune,
    shortfall,
    undo,
)
from nfbench.kernels.csr import sort
from nfbench.kernels.jit import bare_kernel, helper, inner_kernel
from nfbench.kernels.rng import below, draw, uniform

# A vertex's edges to a list, by weight; and the uncovered ones among them, by weight and by number.
_SHARED, _GAINED, _OPENED = range(3)


class Tuning(NamedTuple):
    """The search's settings. Temperatures are in units of a member's cost, or of an exception's if less."""

    first_temperature: float = 1.5
    last_temperature: float = 0.25
    noise: float = 0.3  # in the greedy choice, so that a repair does not just put back what was there
    delete_share: float = 0.35  # of the steps
    free_share: float = 0.2  # The rest move what blocks share.
    usual_cells: float = 80  # A step that moves k times as many is taken a kth as often, as it is slow.
    edges_compared: int = 8  # at most, in choosing which to cover next
    whole_share: float = 0.7  # of those moves take every block that shares the same, and not just some
    open_share: float = 0.6  # Where edges may stay uncovered, this share of steps only tries to cover one.
    partner_share: float = 0.5  # of new blocks start from what two vertices share, not from one's edges
    most_fits: int = 6  # of a new block's sides in turn, where edges may stay uncovered
    most_failures: int = 3  # to gain from an edge, before such a step is given up
    seconds_an_edge: float = 1e-4  # that an annealing needs; with time for several, they are crossed
    most_generations: int = 8
    crossed_heat: float = 0.6  # of the first temperature, for a start that is already good
    slice_effort: int = 3_000_000  # between looks at the clock; a unit takes a few nanoseconds


class Scratch(NamedTuple):
    listed: Array  # the two sides of a new block
    sizes: Array
    counts: Array  # for each vertex; zero between uses
    touched: Array
    value: Array
    was_complete: Array  # whether the step began with every edge covered
    weakest: Array  # what the last block to be put out was worth


@helper
def _random_in(state: State, head: Array, forward: int, random: np.uint64) -> int:
    member = head[FIRST]
    state.totals[EFFORT] += head[SIZE] // 2
    for _ in range(below(random, head[SIZE])):
        member = state.members[member, forward]
    return member


@helper
def _may_take(problem: Problem, state: State, u: int, opened: int) -> bool:
    """Whether u may use a place on a block that covers so many of its edges, and still cover the rest."""
    if u >= problem.rows:
        return True
    places = problem.most_per_row - state.vertices[u, SIZE] - 1
    must_finish = problem.must_cover and not problem.may_stay
    return places >= 0 and not (must_finish and state.vertices[u, OPEN] - opened > places * problem.most[1])


@helper
def _merit(problem: Problem, state: State, gained: float, price: float) -> float:
    """Of covering this weight at this price. Where all must be covered in the end, the rate counts."""
    gained = min(gained, shortfall(problem, state))
    return gained / price if problem.must_cover else problem.exception_cost * gained - price


@helper
def _merit_of_joining(problem: Problem, state: State, u: int, across: int) -> float:
    """`across` is the half of the block that u would be joined to."""
    gained = added = opened = 0
    member = state.halves[across, FIRST]
    most_added = state.halves[across, WEIGHT] // 2 if problem.allows_added else 0
    while member and added <= most_added:
        v = state.members[member, VERTEX]
        e = edge_between(problem, u, v)
        if e < 0:
            added += problem.weight[v]
        elif is_open(problem, state, e):
            gained += problem.weight[v]
            opened += 1
        member = state.members[member, NEXT]
        state.totals[EFFORT] += 1
    if added > most_added or not _may_take(problem, state, u, opened):
        return 0.0
    price = problem.member_cost + problem.exception_cost * added
    return _merit(problem, state, problem.weight[u] * gained, problem.weight[u] * price)


@helper
def _tally(problem: Problem, state: State, work: Scratch, u: int, e: int, weight: int) -> None:
    work.counts[u, _SHARED] += weight
    if is_open(problem, state, e):
        work.counts[u, _GAINED] += weight
        work.counts[u, _OPENED] += 1


@helper
def _count_shared(problem: Problem, state: State, work: Scratch, side: int) -> int:
    """What this side's vertices have of the other's list. Return how many have any; they are `touched`."""
    across, totals = work.listed[1 - side, : work.sizes[1 - side]], state.totals
    touched = reach = 0
    for v in across:
        reach += problem.ends[v + 1] - problem.ends[v]
    if work.was_complete[0] and problem.least[side] == 1 and totals[FRESH] * 4 < reach:
        # Only the ends of the fresh edges can gain, and they are far fewer than a hub's neighbours.
        for fresh in state.fresh[: totals[FRESH]]:
            u = problem.of_edge[fresh, side]
            if state.vertices[u, OPEN] and work.counts[u, _SHARED] == 0:
                totals[EFFORT] += len(across)
                for v in across:
                    e = edge_between(problem, u, v)
                    if e < 0:
                        break
                    _tally(problem, state, work, u, e, problem.weight[v])
                work.touched[touched] = u
                touched += work.counts[u, _SHARED] > 0
        return touched
    totals[EFFORT] += reach
    for v in across:
        for p in range(problem.ends[v], problem.ends[v + 1]):
            u = problem.neighbours[p]
            if state.vertices[u, OPEN] or problem.least[side] > 1:
                work.touched[touched] = u
                touched += work.counts[u, _SHARED] == 0
                _tally(problem, state, work, u, problem.edges[p], problem.weight[v])
    return touched


@inner_kernel
def _fit(problem: Problem, state: State, work: Scratch, side: int, keep: int) -> float:
    """List this side's vertices that gain from the other's list. Return the block's merit."""
    counts, listed = work.counts, work.listed
    touched, width = _count_shared(problem, state, work, side), 0
    for v in listed[1 - side, : work.sizes[1 - side]]:
        width += problem.weight[v]
    size = gaining = 0
    for u in work.touched[:touched]:
        added = width - counts[u, _SHARED]
        gain = problem.exception_cost * (counts[u, _GAINED] - added) - problem.member_cost
        fits = (added == 0 or problem.allows_added) and _may_take(problem, state, u, counts[u, _OPENED])
        if fits and (gain > 0 or problem.least[side] > 1):
            work.value[u] = -math.inf if u == keep and problem.must_cover else -gain
            listed[side, size] = u
            size += 1
            gaining += gain > 0
    wanted = min(max(gaining, problem.least[side]), problem.most[side])
    if size > wanted:
        sort(listed[side, :size], work.value)
    work.sizes[side] = min(size, wanted)
    gained, price = 0.0, problem.block_cost + problem.member_cost * width
    for u in listed[side, : work.sizes[side]]:
        gained += problem.weight[u] * float(counts[u, _GAINED])
        price += problem.weight[u] * (
            problem.member_cost + problem.exception_cost * (width - counts[u, _SHARED])
        )
    for u in work.touched[:touched]:
        counts[u, _SHARED] = counts[u, _GAINED] = counts[u, _OPENED] = 0
    is_allowed = size >= wanted and work.sizes[1 - side] >= problem.least[1 - side]
    return _merit(problem, state, gained, price) if is_allowed else 0.0


@helper
def _partner(problem: Problem, state: State, u: int, v: int, random: np.uint64) -> int:
    """Another vertex whose edge to v is uncovered; or else u."""
    start, degree = problem.ends[v], problem.ends[v + 1] - problem.ends[v]
    first = below(random, degree)
    for k in range(degree if state.vertices[v, OPEN] > 1 else 0):
        p = start + (first + k if first + k < degree else first + k - degree)
        if problem.neighbours[p] != u and is_open(problem, state, problem.edges[p]):
            return problem.neighbours[p]
    return u


@inner_kernel
def _propose(problem: Problem, state: State, work: Scratch, tuning: Tuning, e: int, seed: np.uint64) -> float:
    """List a new block from the uncovered edges at one end of this one. Return its merit."""
    is_capped = problem.most_per_row < len(state.vertices)
    side = 0 if is_capped else below(draw(seed, 0), 2)
    u, v = problem.of_edge[e, side], problem.of_edge[e, 1 - side]
    has_partner = uniform(seed, 1) < tuning.partner_share and _may_take(problem, state, u, 1)
    partner = _partner(problem, state, u, v, draw(seed, 2)) if has_partner else u
    work.listed[1 - side, 0], size = v, 1
    state.totals[EFFORT] += problem.ends[u + 1] - problem.ends[u]
    for p in range(problem.ends[u], problem.ends[u + 1]):
        w = problem.neighbours[p]
        if w != v and size < problem.most[1 - side] and is_open(problem, state, problem.edges[p]):
            shared = edge_between(problem, partner, w)
            work.listed[1 - side, size] = w
            size += shared >= 0 and (problem.must_cover or is_open(problem, state, shared))
    work.sizes[1 - side] = size
    merit = _fit(problem, state, work, side, u)
    fits = tuning.most_fits
    if problem.must_cover:
        fits = 2 if partner != u or size < problem.least[1 - side] else 1
    for turn in range(1, fits):
        own, before = side ^ (turn & 1), merit
        merit = _fit(problem, state, work, own, u if own == side else v)
        if merit == before:
            break
    return merit


@helper
def _open_block(problem: Problem, state: State, work: Scratch) -> None:
    block = state.blocks[state.totals[BLOCKS]]
    for side in range(2):
        for u in work.listed[side, : work.sizes[side]]:
            join(problem, state, u, 2 * block + side)


@inner_kernel
def _cover_edge(
    problem: Problem, state: State, work: Scratch, tuning: Tuning, e: int, seed: np.uint64
) -> bool:
    """Return whether anything was worth doing."""
    best, joining, into = 0.0, -1, -1
    for side in range(2):
        u, v = problem.of_edge[e, side], problem.of_edge[e, 1 - side]
        degree = (problem.ends[u + 1] - problem.ends[u]) * (
            len(state.vertices) if problem.allows_added else 1
        )
        member = state.vertices[v, FIRST] if _may_take(problem, state, u, state.vertices[u, OPEN]) else 0
        state.totals[EFFORT] += state.vertices[v, SIZE]
        while member:
            half = state.members[member, HALF]
            if state.halves[half, SIZE] <= degree and state.halves[half ^ 1, SIZE] < problem.most[side]:
                merit = _merit_of_joining(problem, state, u, half)
                if merit > 0 and (merit := merit * (1 + tuning.noise * uniform(seed, member))) > best:
                    best, joining, into = merit, u, half ^ 1
            member = state.members[member, NEXT_OWN]
    is_full = state.totals[BLOCKS] >= problem.most_blocks
    to_beat = max(best, work.weakest[0] * (1 - tuning.noise * uniform(seed, -1))) if is_full else best
    at_most = _merit(problem, state, math.inf, problem.block_cost + 2 * problem.member_cost)
    may_open = at_most > to_beat and state.totals[BLOCKS] <= problem.most_blocks
    luck = 1 + tuning.noise * uniform(seed, -4)
    if may_open and luck * _propose(problem, state, work, tuning, e, draw(seed, -2)) > to_beat:
        _open_block(problem, state, work)
    elif joining >= 0:
        join(problem, state, joining, into)
    else:
        return False
    return True


@helper
def _hard_edge(problem: Problem, state: State, tuning: Tuning, seed: np.uint64) -> int:
    """Its place among the fresh ones. The blocks of an edge with few choices often cover easy edges too."""
    best, fewest = 0, 2**62
    for k in range(1 + below(seed, tuning.edges_compared)):
        place = below(draw(seed, k), state.totals[FRESH])
        e = state.fresh[place]
        if not is_open(problem, state, e):
            return place
        u, v = problem.of_edge[e, 0], problem.of_edge[e, 1]
        choices = (problem.ends[u + 1] - problem.ends[u]) * (problem.ends[v + 1] - problem.ends[v])
        if choices < fewest:
            best, fewest = place, choices
    return best


@inner_kernel
def _repair(
    problem: Problem, state: State, work: Scratch, tuning: Tuning, seed: np.uint64, stop: Array
) -> None:
    """Cover the edges that this step has opened, in random order."""
    totals = state.totals
    failures = turn = 0
    while totals[FRESH] and shortfall(problem, state) and failures < tuning.most_failures:
        turn += 1
        place = _hard_edge(problem, state, tuning, draw(seed, 2 * turn))
        e = state.fresh[place]
        if is_open(problem, state, e):
            if peek(stop) or not has_room(state):
                return
            if _cover_edge(problem, state, work, tuning, e, draw(seed, 2 * turn + 1)):
                continue
            failures += 1
            row = state.vertices[problem.of_edge[e, 0]]
            if problem.must_cover and row[SIZE] >= problem.most_per_row:  # It must give up a place.
                leave(problem, state, _random_in(state, row, NEXT_OWN, draw(seed, -turn)))
                continue
        totals[FRESH] -= 1
        state.fresh[place] = state.fresh[totals[FRESH]]


@helper
def _put_out_weakest(problem: Problem, state: State, work: Scratch) -> None:
    weakest, work.weakest[0] = 0, math.inf
    for block in state.blocks[: state.totals[BLOCKS]]:
        member, gained = state.halves[2 * block + 1, FIRST], 0.0
        state.totals[EFFORT] += state.halves[2 * block + 1, SIZE]
        while member:
            own = state.members[member]
            gained += problem.weight[own[VERTEX]] * float(own[ALONE] - own[ADDED])
            member = own[NEXT]
        members = state.halves[2 * block, WEIGHT] + state.halves[2 * block + 1, WEIGHT]
        net = problem.exception_cost * gained - problem.member_cost * members - problem.block_cost
        if net < work.weakest[0]:
            weakest, work.weakest[0] = block, net
    delete_block(problem, state, weakest)


@helper
def _mark(state: State, work: Scratch, half: int, field: int, value: int) -> None:
    member = state.halves[half, FIRST]
    while member:
        work.counts[state.members[member, VERTEX], field] = value
        member = state.members[member, NEXT]


@inner_kernel
def _factor(
    problem: Problem, state: State, work: Scratch, first: int, second: int, share: float, seed: np.uint64
) -> None:
    """Move what two halves share into a new block: out of both, and of a share of the others with it."""
    side, counts, members = first & 1, work.counts, state.members
    _mark(state, work, first, _GAINED, 1)
    member, size = state.halves[second, FIRST], 0
    while member:
        work.listed[side, size] = members[member, VERTEX]
        size += counts[members[member, VERTEX], _GAINED]
        member = members[member, NEXT]
    _mark(state, work, first, _GAINED, 0)
    shared = work.listed[side, :size]
    for u in shared:
        counts[u, _SHARED] = 1
    found = others = 0
    holder = state.vertices[shared[0], FIRST]
    while holder and found < len(work.touched):
        half = members[holder, HALF]
        member, held = state.halves[half, FIRST], 0
        state.totals[EFFORT] += state.halves[half, SIZE]
        while member:
            held += counts[members[member, VERTEX], _SHARED]
            member = members[member, NEXT]
        is_taken = held == size and (
            half in (np.int32(first), np.int32(second)) or uniform(seed, holder) < share
        )
        work.touched[found] = half
        found += is_taken
        member = state.halves[half ^ 1, FIRST] if is_taken else 0
        while member:
            u = members[member, VERTEX]
            work.listed[1 - side, others] = u
            others += counts[u, _GAINED] == 0
            counts[u, _GAINED] = 1
            member = members[member, NEXT]
        holder = members[holder, NEXT_OWN]
    work.sizes[side], work.sizes[1 - side] = size, others
    if size > 1 or problem.weight[shared[0]] > 1 or found > others:  # Otherwise it could save nothing.
        _open_block(problem, state, work)
        for half in work.touched[:found]:
            member = state.halves[half, FIRST] if has_room(state) else 0
            while member:
                member, own = members[member, NEXT], member
                if counts[members[own, VERTEX], _SHARED]:
                    leave(problem, state, own)
            if member == 0 and state.halves[half, SIZE] == 0:
                delete_block(problem, state, half >> 1)
    for own in range(2):
        for u in work.listed[own, : work.sizes[own]]:
            counts[u, _SHARED] = counts[u, _GAINED] = 0


@helper
def _cells(state: State, half: int) -> int:
    return state.halves[half, SIZE] * state.halves[half ^ 1, SIZE]


@helper
def _disturb(problem: Problem, state: State, work: Scratch, tuning: Tuning, seed: np.uint64) -> None:
    half = 2 * state.blocks[below(draw(seed, 0), state.totals[BLOCKS])] + below(draw(seed, 1), 2)
    kind, patience = uniform(seed, 4), tuning.usual_cells / uniform(seed, 6)
    if kind < tuning.delete_share and _cells(state, half) > patience:
        return
    u = state.members[_random_in(state, state.halves[half], NEXT, draw(seed, 2)), VERTEX]
    related = state.members[_random_in(state, state.vertices[u], NEXT_OWN, draw(seed, 3)), HALF]
    if kind < tuning.delete_share:
        delete_block(problem, state, half >> 1)
        if draw(seed, 5) & np.uint64(1) and _cells(state, related) <= patience:
            delete_block(problem, state, related >> 1)
    elif kind < tuning.delete_share + tuning.free_share or related == half:
        while (
            state.vertices[u, FIRST] and has_room(state) and problem.ends[u + 1] - problem.ends[u] <= patience
        ):
            half = state.members[state.vertices[u, FIRST], HALF]
            if state.halves[half, SIZE] > problem.least[half & 1]:
                leave(problem, state, state.vertices[u, FIRST])
            else:
                delete_block(problem, state, half >> 1)
    elif state.halves[half ^ 1, SIZE] + state.halves[related ^ 1, SIZE] <= patience:
        share = 1.0 if uniform(seed, 7) < tuning.whole_share else uniform(seed, 8)
        _factor(problem, state, work, half, related, share, draw(seed, 9))


@helper
def _keeps_the_limits(problem: Problem, state: State) -> bool:
    for k in range(state.totals[LOGGED]):
        u, half = state.log[k, 0], state.log[k, 1]
        if u < problem.rows and state.vertices[u, SIZE] > problem.most_per_row:
            return False
        for own in range(half & ~1, (half | 1) + 1):
            size = state.halves[own, SIZE]
            is_used = size or state.halves[own ^ 1, SIZE]
            if is_used and not problem.least[own & 1] <= size <= problem.most[own & 1]:
                return False
    return state.totals[BLOCKS] <= problem.most_blocks


@helper
def _open_edge(problem: Problem, state: State, random: np.uint64) -> int:
    """There must be one."""
    e = below(random, len(problem.is_known))
    while not is_open(problem, state, e):
        e = e + 1 if e + 1 < len(problem.is_known) else 0
        state.totals[EFFORT] += 1
    return e


@bare_kernel
def anneal(
    problem: Problem,
    state: State,
    work: Scratch,
    tuning: Tuning,
    through: Array,
    temperature: float,
    seed: np.uint64,
    stop: Array,
) -> float:
    """Try to cover each of the edges `through`; if there is none, take a slice of steps. Return the cost."""
    totals = state.totals
    totals[EFFORT] = step = 0
    while (step < len(through) if len(through) else totals[EFFORT] < tuning.slice_effort) and not peek(stop):
        own_seed, before = draw(seed, step), cost(problem, state)
        work.was_complete[0] = problem.must_cover and totals[UNCOVERED] == 0
        may_open = shortfall(problem, state) > 0 and (
            uniform(own_seed, -1) < tuning.open_share or not totals[BLOCKS]
        )
        if len(through) or may_open:
            state.fresh[0] = through[step] if len(through) else _open_edge(problem, state, draw(own_seed, -2))
            totals[FRESH] = 1
        elif totals[BLOCKS] and has_room(state):
            _disturb(problem, state, work, tuning, draw(own_seed, -3))
        _repair(problem, state, work, tuning, own_seed, stop)
        prune(problem, state, draw(own_seed, -5))
        if totals[BLOCKS] > problem.most_blocks and has_room(state):
            _put_out_weakest(problem, state, work)
        is_acceptable = cost(problem, state) <= before - temperature * math.log(uniform(own_seed, -4))
        if is_acceptable and _keeps_the_limits(problem, state):
            commit(state)
        else:
            undo(problem, state)
        totals[EFFORT] += 20
        step += 1
    return cost(problem, state)


@bare_kernel
def load(problem: Problem, state: State, rows: Csr, cols: Csr) -> None:
    """Into an empty state."""
    for block in range(len(rows[0]) - 1):
        for u in rows[1][rows[0][block] : rows[0][block + 1]]:
            join(problem, state, u, 2 * block)
        for v in cols[1][cols[0][block] : cols[0][block + 1]]:
            join(problem, state, problem.rows + v, 2 * block + 1)
        commit(state)
