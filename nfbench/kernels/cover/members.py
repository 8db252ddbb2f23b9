"""A cover as linked lists of *members*, with its cost kept up to date and every change logged for undoing.

Rows and columns are numbered together, the rows first, so that one code serves both sides. A *half* is one
side of a block: half 2b has the rows of block b, and half 2b + 1 its columns. Memory follows the edges and
the members. So an added cell is charged to each block that holds it, which overstates the cost a little.
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.csr import first_after
from nfbench.kernels.jit import helper, inner_kernel
from nfbench.kernels.rng import below, draw

# A member's fields. ALONE and ADDED weigh its edges that no other block covers, and its cells that are none.
VERTEX, HALF, NEXT, PREVIOUS, NEXT_OWN, PREVIOUS_OWN, ALONE, ADDED = range(8)
FIRST, SIZE, WEIGHT = range(3)  # of a half's members, or of a vertex's; member 0 ends a list
OPEN = 2  # of a vertex: its uncovered edges
TIMES = 2  # of an edge. Before it stand the XORs of its members on each side, which name one that is alone.
BLOCKS, ASSIGNED, UNCOVERED, ALL_ADDED, USED, FREED, LOGGED, FRESH, SPARE, EFFORT = range(10)  # totals


class Problem(NamedTuple):
    ends: Array  # of each vertex's neighbours, which are in order
    neighbours: Array
    edges: Array  # beside the neighbours
    of_edge: Array  # each edge's row and column
    is_known: Array  # An unknown cell is an edge that counts for nothing.
    weight: Array  # the twins that each vertex stands for
    edge_table: Array  # by row and column, with −1 for none; empty if that would be large
    rows: int
    least: Array  # members of each side
    most: Array
    most_per_row: int
    most_blocks: int
    block_cost: float
    member_cost: float
    exception_cost: float
    allows_added: bool
    must_cover: bool  # Then the exception cost is a penalty that outweighs all else.
    may_stay: int  # edges that can be left uncovered for nothing


class State(NamedTuple):
    members: Array
    halves: Array
    vertices: Array
    cells: Array
    blocks: Array  # Those in use come first.
    place: Array  # of a block among them
    totals: Array
    log: Array  # vertex, half, and the member that came; or 0 if it left
    fresh: Array  # the edges that this step has uncovered
    spare: Array  # the members that it may have made needless


@helper
def edge_between(problem: Problem, u: int, v: int) -> int:
    row, col = min(u, v), max(u, v)
    if len(problem.edge_table):
        return problem.edge_table[row, col - problem.rows]
    end = problem.ends[row + 1]
    place = first_after(problem.neighbours, problem.ends[row], end, col - 1)
    return problem.edges[place] if place < end and problem.neighbours[place] == col else -1


@helper
def is_open(problem: Problem, state: State, e: int) -> bool:
    return state.cells[e, TIMES] == 0 and problem.is_known[e]


@helper
def shortfall(problem: Problem, state: State) -> int:
    return max(0, state.totals[UNCOVERED] - problem.may_stay)


@helper
def cost(problem: Problem, state: State) -> float:
    exceptions = shortfall(problem, state) + state.totals[ALL_ADDED]
    written = problem.block_cost * state.totals[BLOCKS] + problem.member_cost * state.totals[ASSIGNED]
    return written + problem.exception_cost * exceptions


@helper
def worth(problem: Problem, state: State, member: int) -> float:
    """What the cost would rise by without this member."""
    own = state.members[member]
    weight = problem.weight[own[VERTEX]]
    lost = max(0, state.totals[UNCOVERED] + weight * own[ALONE] - problem.may_stay) - shortfall(
        problem, state
    )
    return problem.exception_cost * (lost - weight * own[ADDED]) - problem.member_cost * weight


@helper
def _push(stack: Array, totals: Array, height: int, value: int) -> None:
    if totals[height] < len(stack):
        stack[totals[height]] = value
        totals[height] += 1


@helper
def _count_cells(problem: Problem, state: State, member: int, step: int) -> None:
    """Enter a member's cells (step 1), or take them out (step −1)."""
    members, cells, totals = state.members, state.cells, state.totals
    u, half = members[member, VERTEX], members[member, HALF]
    side, own_weight = half & 1, problem.weight[u]
    other = state.halves[half ^ 1, FIRST]
    totals[EFFORT] += 4 + 2 * state.halves[half ^ 1, SIZE]
    while other:
        v = members[other, VERTEX]
        e, weight = edge_between(problem, u, v), problem.weight[v]
        if e < 0:
            members[member, ADDED] += step * weight
            members[other, ADDED] += step * own_weight
            totals[ALL_ADDED] += step * own_weight * weight
            _push(state.spare, totals, SPARE, other)
        elif problem.is_known[e]:
            rest = cells[e, TIMES] - (step < 0)
            cells[e, TIMES] += step
            if step < 0:
                cells[e, side] ^= member
                cells[e, 1 - side] ^= other
            if rest == 0:
                members[member, ALONE] += step * weight
                members[other, ALONE] += step * own_weight
                totals[UNCOVERED] -= step * own_weight * weight
                state.vertices[u, OPEN] -= step
                state.vertices[v, OPEN] -= step
                if step < 0:
                    _push(state.fresh, totals, FRESH, e)
                    _push(state.spare, totals, SPARE, other)
            elif rest == 1:
                members[cells[e, side], ALONE] -= step * weight
                members[cells[e, 1 - side], ALONE] -= step * own_weight
                if step > 0:
                    _push(state.spare, totals, SPARE, cells[e, 0])
                    _push(state.spare, totals, SPARE, cells[e, 1])
            if step > 0:
                cells[e, side] ^= member
                cells[e, 1 - side] ^= other
        other = members[other, NEXT]


@helper
def _link(members: Array, head: Array, member: int, forward: int) -> None:
    members[member, forward], members[member, forward + 1] = head[FIRST], 0
    members[head[FIRST], forward + 1] = member
    head[FIRST] = member
    head[SIZE] += 1


@helper
def _unlink(members: Array, head: Array, member: int, forward: int) -> None:
    after, before = members[member, forward], members[member, forward + 1]
    members[after, forward + 1] = before
    members[before, forward] = after
    head[FIRST] = head[FIRST] if before else after
    head[SIZE] -= 1


@helper
def _account(problem: Problem, state: State, u: int, half: int, step: int, member: int) -> None:
    """A block is in use while it has any member."""
    totals, block = state.totals, half >> 1
    state.halves[half, WEIGHT] += step * problem.weight[u]
    totals[ASSIGNED] += step * problem.weight[u]
    if state.halves[half, SIZE] + state.halves[half ^ 1, SIZE] == (step > 0):
        border, own = totals[BLOCKS] - (step < 0), state.place[block]
        totals[BLOCKS] += step
        state.blocks[own], state.place[state.blocks[border]] = state.blocks[border], own
        state.blocks[border], state.place[block] = block, border
    entry = state.log[totals[LOGGED]]
    entry[0], entry[1], entry[2] = u, half, member
    totals[LOGGED] += 1


@inner_kernel
def join(problem: Problem, state: State, u: int, half: int) -> None:
    members, totals = state.members, state.totals
    member = totals[FREED]
    if member:
        totals[FREED] = members[member, NEXT]
    else:
        totals[USED] += 1
        member = totals[USED]
    members[member, VERTEX], members[member, HALF] = u, half
    _link(members, state.halves[half], member, NEXT)
    _link(members, state.vertices[u], member, NEXT_OWN)
    _count_cells(problem, state, member, 1)
    _account(problem, state, u, half, 1, member)
    _push(state.spare, totals, SPARE, member)


@inner_kernel
def leave(problem: Problem, state: State, member: int) -> None:
    members, totals = state.members, state.totals
    u, half = members[member, VERTEX], members[member, HALF]
    _count_cells(problem, state, member, -1)
    _unlink(members, state.halves[half], member, NEXT)
    _unlink(members, state.vertices[u], member, NEXT_OWN)
    members[member, HALF], members[member, NEXT], totals[FREED] = -1, totals[FREED], member
    _account(problem, state, u, half, -1, 0)


@helper
def has_room(state: State) -> bool:
    """For another block or two of any size, and for undoing all that is logged."""
    needed = 4 * len(state.vertices)
    is_logged = 2 * (state.totals[LOGGED] + needed) < len(state.log)
    return (
        is_logged
        and state.totals[USED] + needed < len(state.members)
        and state.totals[BLOCKS] < len(state.blocks)
    )


@helper
def commit(state: State) -> None:
    state.totals[LOGGED] = state.totals[FRESH] = state.totals[SPARE] = 0


@helper
def undo(problem: Problem, state: State) -> None:
    """In reverse, so that each member that comes back has its old number."""
    for k in range(state.totals[LOGGED] - 1, -1, -1):
        if state.log[k, 2]:
            leave(problem, state, state.log[k, 2])
        else:
            join(problem, state, state.log[k, 0], state.log[k, 1])
    commit(state)


@inner_kernel
def delete_block(problem: Problem, state: State, block: int) -> None:
    for half in (2 * block, 2 * block + 1):
        while state.halves[half, FIRST]:
            leave(problem, state, state.halves[half, FIRST])


@inner_kernel
def prune(problem: Problem, state: State, seed: np.uint64) -> None:
    """Drop the members that are not worth their cost, in random order, as far as the least sizes allow."""
    totals = state.totals
    while totals[SPARE] and 2 * totals[LOGGED] + 2 < len(state.log):
        place = below(draw(seed, totals[SPARE]), totals[SPARE])
        totals[SPARE] -= 1
        member, state.spare[place] = state.spare[place], state.spare[totals[SPARE]]
        half = state.members[member, HALF]
        if half < 0 or worth(problem, state, member) > 0:
            continue
        if state.halves[half, SIZE] > problem.least[half & 1]:
            leave(problem, state, member)
        elif state.halves[half, SIZE] == 1 and has_room(state):
            delete_block(problem, state, half >> 1)
