"""Tabu search for a large *fooling set*: edges of which no two fit in one biclique.

Each edge counts its *conflicts*, the members that it is compatible with. One with none is added. Failing
that, one with a single conflict takes that member's place, and the member is tabu for a few moves. A move
costs O(the edges compatible with those two).
"""

from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import peek
from nfbench.kernels.cover.greedy import Scratch, Side, list_compatible, new_scratch
from nfbench.kernels.jit import helper, inner_kernel, kernel
from nfbench.kernels.rng import below, draw

_TENURE, _TRIES = 10, 8
_FORCING = 200  # One move in so many takes any edge, whatever it displaces.


class _State(NamedTuple):
    conflicts: Array
    rival: Array  # the XOR of the conflicts, which names the member when there is one
    is_member: Array
    lists: Array  # the outsiders with no conflict, and those with one
    lengths: Array
    place: Array  # of an edge in its list


@helper
def _file(state: _State, e: int, step: int) -> None:
    """Enter an outsider in its list (step 1), or take it out (step −1)."""
    kind = state.conflicts[e]
    if kind > 1 or state.is_member[e]:
        return
    if step > 0:
        state.place[e] = state.lengths[kind]
        state.lists[kind, state.place[e]] = e
    else:
        last = state.lists[kind, state.lengths[kind] - 1]
        state.lists[kind, state.place[e]] = last
        state.place[last] = state.place[e]
    state.lengths[kind] += step


@inner_kernel
def _flip(rows: Side, cols: Side, is_live: Array, state: _State, e: int, work: Scratch) -> int:
    """Add an outsider or drop a member. Return the effort."""
    count, effort = list_compatible(rows, cols, e, work.mark, work.near)
    step = -1 if state.is_member[e] else 1
    _file(state, e, -1)
    state.is_member[e] = step > 0
    for f in work.near[:count]:
        if is_live[f] and f != e:
            _file(state, f, -1)
            state.conflicts[f] += step
            state.rival[f] ^= e
            _file(state, f, 1)
    _file(state, e, 1)
    return effort + count + 50


@kernel
def improve_fooling_set(
    rows: Side,
    cols: Side,
    is_live: Array,
    start: Array,
    enough: int,
    budget: int,
    seed: np.uint64,
    stop: Array,
) -> Array:
    """The largest set seen, and the latest of those. It first takes what it can of `start`, in that order."""
    edges = len(is_live)
    work = new_scratch(rows, cols)
    numbers, lists = np.zeros((4, edges), np.int32), np.empty((2, edges), np.int32)
    state = _State(
        numbers[0], numbers[1], np.zeros(edges, np.bool_), lists, np.zeros(2, np.int64), numbers[2]
    )
    free_at = numbers[3]
    for e in range(edges):
        if is_live[e]:
            _file(state, e, 1)
    size = 0
    for e in start:
        if not (state.conflicts[e] or state.is_member[e] or peek(stop)):
            _flip(rows, cols, is_live, state, e, work)
            size += 1
    best, best_size = state.is_member.copy(), size
    move = 0
    while budget > 0 and best_size < enough and not peek(stop):
        move += 1
        kind = 0 if state.lengths[0] else 1
        e = -1
        for attempt in range(_TRIES if state.lengths[kind] else 0):
            e = lists[kind, below(draw(seed, _TRIES * move + attempt), state.lengths[kind])]
            if free_at[e] <= move:
                break
        if kind and (e < 0 or move % _FORCING == 0):
            e = below(draw(seed, -move), edges)
        budget -= 10
        if state.is_member[e] or not is_live[e]:
            continue
        if state.conflicts[e] > 1 and size == best_size:
            best = state.is_member.copy()
            budget -= edges // 16
        while state.conflicts[e]:
            rival = state.rival[e]
            if state.conflicts[e] > 1:
                count, _ = list_compatible(rows, cols, e, work.mark, work.near)
                for f in work.near[:count]:
                    rival = f if state.is_member[f] else rival
            budget -= _flip(rows, cols, is_live, state, rival, work)
            free_at[rival] = move + _TENURE
            size -= 1
        budget -= _flip(rows, cols, is_live, state, e, work)
        size += 1
        best_size = max(best_size, size)
    return state.is_member if size == best_size else best
