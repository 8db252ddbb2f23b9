"""Boolean matrix factorization on bitsets: K blocks with the fewest wrong cells of either kind.

A step clears one or two blocks, seeds each anew from the edges of a vertex or two, and lets the vertices of
each side in turn join and leave blocks until none gains. Simulated annealing keeps or undoes it. Only what a
change can affect is looked at again, so a step costs about O((m + n) × words × the blocks that change). The
method is our own.
"""

import math
from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import lowest_bit, peek, popcount
from nfbench.kernels.csr import sort
from nfbench.kernels.jit import helper, inner_kernel, kernel
from nfbench.kernels.rng import below, draw, uniform

_U = np.uint64
_MOST_ROUNDS = 30  # of the two sides, in one step
_LAST_HEAT = 0.2  # of the first temperature
# What a new block is seeded from. The last two ignore the other blocks, and so can take over from them.
_UNCOVERED, _HALF_UNCOVERED, _ALL_EDGES, _SHARED_EDGES = range(4)
_SEEDINGS = (_UNCOVERED, _UNCOVERED, _UNCOVERED, _HALF_UNCOVERED, _ALL_EDGES, _SHARED_EDGES)


class Half(NamedTuple):
    """One side's vertices, each with bitsets over the other side."""

    ones: Array
    zeros: Array
    covered: Array
    members: Array  # for each block, a bitset over this side
    sizes: Array
    is_stale: Array  # for each vertex: one of its blocks has changed
    is_new: Array  # for each block: its other side has changed
    least: int
    most: int


@helper
def _has(bits: Array, block: int, vertex: int) -> bool:
    return (bits[_U(block), _U(vertex >> 6)] >> _U(vertex & 63)) & _U(1) != 0


@helper
def _gain(own: Half, other: Half, vertex: int, block: int, hidden: Array, row: int) -> int:
    """The ones less the zeros among the block's cells of this vertex, leaving out those in hidden[row]."""
    gain = 0
    for w in range(_U(own.ones.shape[1])):
        cells = other.members[_U(block), w] & ~hidden[_U(row), w]
        gain += popcount(cells & own.ones[_U(vertex), w]) - popcount(cells & own.zeros[_U(vertex), w])
    return gain


@helper
def _flip(own: Half, other: Half, vertex: int, block: int) -> None:
    own.sizes[block] += -1 if _has(own.members, block, vertex) else 1
    own.members[block, vertex >> 6] ^= _U(1) << _U(vertex & 63)
    own.is_stale[vertex] = other.is_new[block] = True


@helper
def _recount(own: Half, other: Half, vertex: int, twice: Array) -> None:
    words = _U(own.ones.shape[1])
    for w in range(words):
        own.covered[vertex, w] = twice[0, w] = 0
    for block in range(len(own.sizes)):
        if _has(own.members, block, vertex):
            for w in range(words):
                twice[0, w] |= own.covered[_U(vertex), w] & other.members[_U(block), w]
                own.covered[_U(vertex), w] |= other.members[_U(block), w]


@helper
def _make_members_stale(own: Half, block: int) -> None:
    for w in range(own.members.shape[1]):
        left = own.members[block, w]
        while left:
            own.is_stale[64 * w + lowest_bit(left)] = True
            left &= left - _U(1)


@helper
def _swap(own: Half, other: Half, vertex: int, twice: Array) -> bool:
    """Leave one block for another, if that gains."""
    for left in range(len(own.sizes)):
        if not _has(own.members, left, vertex) or own.sizes[left] <= own.least:
            continue
        loss = _gain(own, other, vertex, left, twice, 0)
        for w in range(_U(own.ones.shape[1])):
            twice[1, w] = twice[0, w] | (own.covered[_U(vertex), w] & ~other.members[_U(left), w])
        for joined in range(len(own.sizes)):
            is_open = 0 < own.sizes[joined] < own.most and not _has(own.members, joined, vertex)
            if is_open and _gain(own, other, vertex, joined, twice, 1) > loss:
                _flip(own, other, vertex, left)
                _flip(own, other, vertex, joined)
                return True
    return False


@inner_kernel
def _settle(
    own: Half, other: Half, twice: Array, fresh: Array, is_thorough: bool, seed: np.uint64
) -> tuple[bool, int]:
    """Let each vertex of this side make its best flips. Return whether any gained, and the effort."""
    blocks = len(own.sizes)
    count = 0
    for block in range(blocks):
        if own.is_new[block]:
            _make_members_stale(own, block)
            own.is_new[block] = False
            fresh[count] = block
            count += 1
    has_gained = False
    looks = 0
    for vertex in range(len(own.ones)):
        for block in fresh[:count]:
            own.is_stale[vertex] = (
                own.is_stale[vertex] or _gain(own, other, vertex, block, own.covered, vertex) > 0
            )
        looks += count
        own.is_stale[vertex] |= is_thorough
        # One flip that neither gains nor loses lets the search drift along a plateau.
        drifting = below(draw(seed, vertex), blocks)
        while own.is_stale[vertex]:
            own.is_stale[vertex] = False
            _recount(own, other, vertex, twice)
            best, best_gain = -1, 0
            for block in range(blocks):
                if _has(own.members, block, vertex):
                    gain = -_gain(own, other, vertex, block, twice, 0) if own.sizes[block] > own.least else -1
                else:
                    has_room = 0 < own.sizes[block] < own.most
                    gain = _gain(own, other, vertex, block, own.covered, vertex) if has_room else -1
                if gain > best_gain or (gain == 0 and best < 0 and block == drifting):
                    best, best_gain = block, gain
            looks += 2 * blocks
            if best >= 0:
                _flip(own, other, vertex, best)
                has_gained |= best_gain > 0
                drifting = -1
            elif is_thorough:
                has_gained |= _swap(own, other, vertex, twice)
                looks += 3 * blocks
    return has_gained, looks * (2 + own.ones.shape[1])


@helper
def _clear(own: Half, block: int) -> None:
    _make_members_stale(own, block)
    for w in range(own.members.shape[1]):
        own.members[block, w] = 0
    own.sizes[block] = 0


@inner_kernel
def _fit_block(own: Half, other: Half, block: int, gains: Array, order: Array) -> float:
    """Give the block the vertices that gain from its other side, within the limits. Return their gain."""
    size = gaining = 0
    for vertex in range(len(own.ones)):
        gains[vertex] = -_gain(own, other, vertex, block, own.covered, vertex)
        gaining += gains[vertex] < 0
    for vertex in range(len(own.ones)):
        order[size] = vertex
        size += gains[vertex] < 0 or gaining < own.least
    if not own.least <= gaining <= own.most:
        sort(order[:size], gains)
    own.sizes[block] = min(max(gaining, own.least), own.most)
    for w in range(own.members.shape[1]):
        own.members[block, w] = 0
    total = 0.0
    for vertex in order[: own.sizes[block]]:
        own.members[block, vertex >> 6] |= _U(1) << _U(vertex & 63)
        total -= gains[vertex]
    return total


@inner_kernel
def _reseed(
    own: Half, other: Half, block: int, seed: np.uint64, twice: Array, gains: Array, order: Array
) -> None:
    """Start an empty block from the edges of a random vertex."""
    seeding = _SEEDINGS[below(draw(seed, -1), len(_SEEDINGS))]
    for half, across in ((own, other), (other, own)):
        for vertex in range(len(half.ones)):
            if seeding >= _ALL_EDGES:
                half.is_stale[vertex] = True
                for w in range(half.ones.shape[1]):
                    half.covered[vertex, w] = 0
            elif half.is_stale[vertex]:
                _recount(half, across, vertex, twice)
    for attempt in range(20):
        vertex, partner = (
            below(draw(seed, attempt), len(own.ones)),
            below(draw(seed, 50 + attempt), len(own.ones)),
        )
        found = _U(0)
        for w in range(own.ones.shape[1]):
            cells = own.ones[vertex, w] & ~own.covered[vertex, w]
            if seeding == _HALF_UNCOVERED:
                cells &= draw(seed, 100 + w)
            elif seeding == _SHARED_EDGES:
                cells &= own.ones[partner, w]
            other.members[block, w] = cells
            found |= cells
        if found:
            break
    _fit_block(own, other, block, gains, order)
    if _fit_block(other, own, block, gains, order) < 0:  # The side limits can make a block worse than none.
        _clear(own, block)
        _clear(other, block)
    own.is_new[block] = other.is_new[block] = True
    _make_members_stale(own, block)
    _make_members_stale(other, block)


@helper
def _count_errors(own: Half) -> int:
    errors = 0
    for vertex in range(_U(len(own.ones))):
        for w in range(_U(own.ones.shape[1])):
            covered = own.covered[vertex, w]
            errors += popcount((own.ones[vertex, w] & ~covered) | (own.zeros[vertex, w] & covered))
    return errors


@helper
def _copy(source: Array, target: Array) -> None:
    for k in range(_U(len(source))):
        target[k] = source[k]


@kernel
def fewer_errors(
    rows: Half,
    cols: Half,
    state: Array,
    best: Array,
    temperature: float,
    budget: int,
    seed: np.uint64,
    stop: Array,
) -> int:
    """Return the fewest errors seen. `state` holds the halves' changing arrays; `best` gets its copy."""
    size = max(len(rows.ones), len(cols.ones))
    twice = np.empty((2, (size + 63) // 64), np.uint64)
    gains, order, fresh = np.empty(size), np.empty(size + 1, np.int32), np.empty(len(rows.sizes), np.int32)
    accepted = state.copy()
    errors = best_errors = 2**62
    step = effort = 0
    while step == 0 or (effort < budget and best_errors and not peek(stop)):
        own_seed = draw(seed, step)
        own, other = (rows, cols) if own_seed >> _U(63) else (cols, rows)
        first, second = below(draw(own_seed, 0), len(rows.sizes)), below(draw(own_seed, 1), len(rows.sizes))
        if step:
            for block in (first, second if step % 3 == 0 else first):
                _clear(rows, block)
                _clear(cols, block)
        for block in range(len(rows.sizes)):
            if not rows.sizes[block] and not (step == 0 and peek(stop)):
                _reseed(own, other, block, draw(own_seed, 2 + block), twice, gains, order)
        heat = temperature * (1 - (1 - _LAST_HEAT) * effort / budget)
        acceptable = errors - heat * math.log(uniform(own_seed, -1))
        now = errors
        for is_thorough in (False, True):  # Swaps are slow, and are tried only on what is nearly the best.
            if is_thorough and (now == errors or now > best_errors + temperature):
                break
            for turn in range(2 * _MOST_ROUNDS):
                has_gained, spent = _settle(own, other, twice, fresh, is_thorough, draw(own_seed, -2 - turn))
                effort += spent
                own, other = other, own
                if (turn and not has_gained) or peek(stop):
                    break
            now = _count_errors(other)  # This side has settled last, so what it covers is up to date.
        effort += 4 * len(state)
        if now < best_errors:
            best_errors = now
            _copy(state, best)
        if now <= acceptable:
            errors = now
            _copy(state, accepted)
        else:
            _copy(accepted, state)
        step += 1
    return best_errors
