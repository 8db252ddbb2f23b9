"""Local search over a set of blocks, each of which is a list of edges. Both searches are our own.

A block's *loss* is the weight of the edges that it alone covers. An edge of weight 0 need not be covered.
"""

import math
from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek
from nfbench.kernels.cover.greedy import Scratch, Side, block_through, new_scratch
from nfbench.kernels.jit import helper, inner_kernel, kernel
from nfbench.kernels.rng import below, draw, uniform

_AGAIN = 1e-5  # of its weight, for covering an edge twice: that frees the other block a little
_NOISE = 0.3  # in the greedy choice of columns
_MOST_REPLACED = 3
_BLOCKS, _UNCOVERED, _TOP, _COVERED_WEIGHT = range(4)


class _Cover(NamedTuple):
    weight: Array
    value: Array  # of an edge to a new block
    times: Array  # that an edge is covered
    owner: Array  # the XOR of its blocks, which names the block when there is one
    uncovered: Array
    place: Array  # of an edge in `uncovered`
    slots: Array  # The blocks in use come first.
    start: Array  # of a block in the pool
    size: Array
    loss: Array
    age: Array  # the step at which it came
    counters: Array


@inner_kernel
def _count(cover: _Cover, block: int, edges: Array, step: int) -> None:
    """Enter a block's edges (step 1), or take them out (step −1)."""
    counters = cover.counters
    cover.loss[block] = 0
    for e in edges:
        weight = cover.weight[e]
        if weight == 0:
            continue
        others = cover.times[e] - (step < 0)
        cover.times[e] += step
        if others == 1:
            cover.loss[cover.owner[e] ^ (block if step < 0 else 0)] -= step * weight
        elif others == 0 and step > 0:
            cover.loss[block] += weight
            counters[_COVERED_WEIGHT] += weight
            counters[_UNCOVERED] -= 1
            last = cover.uncovered[counters[_UNCOVERED]]
            cover.uncovered[cover.place[e]] = last
            cover.place[last] = cover.place[e]
        elif others == 0:
            counters[_COVERED_WEIGHT] -= weight
            cover.place[e] = counters[_UNCOVERED]
            cover.uncovered[counters[_UNCOVERED]] = e
            counters[_UNCOVERED] += 1
        cover.owner[e] ^= block
        cover.value[e] = weight if cover.times[e] == 0 else _AGAIN * weight if cover.times[e] == 1 else 0


@helper
def _add(cover: _Cover, pool: Array, start: int, size: int, age: int) -> None:
    block = cover.slots[cover.counters[_BLOCKS]]
    cover.counters[_BLOCKS] += 1
    cover.counters[_TOP] = max(cover.counters[_TOP], start + size)
    cover.start[block], cover.size[block], cover.age[block] = start, size, age
    _count(cover, block, pool[start : start + size], 1)


@helper
def _remove(cover: _Cover, pool: Array, position: int) -> int:
    """Return the block, whose edges stay in the pool until that is next packed."""
    cover.counters[_BLOCKS] -= 1
    block, last = cover.slots[position], cover.counters[_BLOCKS]
    cover.slots[position], cover.slots[last] = cover.slots[last], block
    _count(cover, block, pool[cover.start[block] : cover.start[block] + cover.size[block]], -1)
    return block


@inner_kernel
def _packed(cover: _Cover, pool: Array, room: int) -> Csr:
    """The blocks in use, with so much room after them."""
    ends = np.zeros(cover.counters[_BLOCKS] + 1, np.int64)
    for k in range(len(ends) - 1):
        ends[k + 1] = ends[k] + cover.size[cover.slots[k]]
    edges = np.empty(ends[-1] + room, np.int32)
    for k in range(len(ends) - 1):
        for p in range(ends[k + 1] - ends[k]):
            edges[ends[k] + p] = pool[cover.start[cover.slots[k]] + p]
    return ends, edges


@inner_kernel
def _with_room(cover: _Cover, pool: Array) -> Array:
    """The pool, packed into a new one unless it has room for the blocks of one step."""
    room = _MOST_REPLACED * (len(cover.weight) + 1)
    if cover.counters[_TOP] + room <= len(pool):
        return pool
    ends, pool = _packed(cover, pool, 2 * room)
    for k in range(len(ends) - 1):
        cover.start[cover.slots[k]] = ends[k]
    cover.counters[_TOP] = ends[-1]
    return pool


@inner_kernel
def _new_cover(weight: Array, blocks: Csr) -> _Cover:
    """Its pool is the blocks' own edges."""
    ends, pool = blocks
    edges, most = len(weight), len(weight) + len(ends)
    by_edge, by_block = np.zeros((4, edges), np.int32), np.zeros((5, most), np.int64)
    cover = _Cover(
        weight, np.zeros(edges), by_edge[0], by_edge[1], by_edge[2], by_edge[3],
        by_block[0], by_block[1], by_block[2], by_block[3], by_block[4], np.zeros(4, np.int64),
    )  # fmt: skip
    for block in range(most):
        cover.slots[block] = block
    for e in range(edges):
        cover.value[e] = weight[e]
        cover.place[e] = cover.counters[_UNCOVERED]
        cover.uncovered[cover.place[e]] = e
        cover.counters[_UNCOVERED] += weight[e] > 0
    for k in range(len(ends) - 1):
        _add(cover, pool, ends[k], ends[k + 1] - ends[k], 0)
    return cover


@helper
def _cheapest(cover: _Cover, before: int) -> int:
    """The position of the block of least loss, and the oldest such, among those from before this step."""
    best, loss, age = 0, 2**62, 0
    for position in range(cover.counters[_BLOCKS]):
        block = np.uint64(cover.slots[position])
        if (
            cover.loss[block] <= loss
            and cover.age[block] < before
            and (cover.loss[block] < loss or cover.age[block] < age)
        ):
            best, loss, age = position, cover.loss[block], cover.age[block]
    return best


@inner_kernel
def _add_through(
    rows: Side,
    cols: Side,
    cover: _Cover,
    pool: Array,
    e: int,
    seed: np.uint64,
    age: int,
    work: Scratch,
    stop: Array,
) -> int:
    """Add a greedy block through this edge, or a random uncovered one if it is −1. Return the effort."""
    if e < 0:
        e = cover.uncovered[below(draw(seed, 1), cover.counters[_UNCOVERED])]
    top = cover.counters[_TOP]
    size, effort = block_through(rows, cols, e, cover.value, seed, _NOISE, work, pool[top:], stop)
    if size:
        _add(cover, pool, top, size, age)
    return effort + 4 * size + 200


@kernel
def fewer_blocks(
    rows: Side,
    cols: Side,
    weight: Array,
    blocks: Csr,
    through: Array,
    enough: int,
    budget: int,
    seed: np.uint64,
    stop: Array,
) -> tuple[Csr, Csr, int]:
    """The smallest complete cover seen, or no block if there was none; and the blocks to go on from.

    First a block is added through each edge of `through` that is still uncovered. The last result is how
    many of those were tried, and with no budget that is all.

    Once all is covered, a block goes. Each step then swaps the block of least loss for a greedy one through
    an uncovered edge, and raises the weight of the edges that stay uncovered.
    """
    cover, work = _new_cover(weight, blocks), new_scratch(rows, cols)
    _, pool = blocks
    best = np.zeros(1, np.int64), np.zeros(0, np.int32)
    tried = 0
    for first in through:
        if not cover.times[first]:
            pool = _with_room(cover, pool)
            _add_through(rows, cols, cover, pool, first, draw(seed, tried), 0, work, stop)
            if peek(stop):
                break
        tried += 1
    step = 1
    while budget > 0 or step > 1:
        step += 1
        while not cover.counters[_UNCOVERED]:
            position = _cheapest(cover, step)
            budget -= cover.counters[_BLOCKS]
            if cover.loss[cover.slots[position]] or peek(stop):
                best = _packed(cover, pool, 0)
                if cover.counters[_BLOCKS] <= enough or peek(stop):
                    return best, best, tried
            _remove(cover, pool, position)
        if budget <= 0 or peek(stop):
            break
        pool = _with_room(cover, pool)
        _remove(cover, pool, _cheapest(cover, step - 1))
        budget -= _add_through(rows, cols, cover, pool, -1, draw(seed, step), step, work, stop)
        budget -= cover.counters[_BLOCKS] + cover.counters[_UNCOVERED]
        for e in cover.uncovered[: cover.counters[_UNCOVERED]]:
            weight[e] += 1
            cover.value[e] += 1
    return best, _packed(cover, pool, 0), tried


@kernel
def cover_more(
    rows: Side,
    cols: Side,
    weight: Array,
    blocks: Csr,
    count: int,
    enough: int,
    temperature: float,
    budget: int,
    seed: np.uint64,
    stop: Array,
) -> tuple[Csr, int, Csr]:
    """The `count` blocks seen that cover most weight, that weight, and the blocks to go on from.

    Each step replaces one to three blocks by greedy ones, and is kept or undone by simulated annealing.
    """
    cover, work = _new_cover(weight, blocks), new_scratch(rows, cols)
    counters = cover.counters
    _, pool = blocks
    while counters[_BLOCKS] > count:
        _remove(cover, pool, _cheapest(cover, 1))
    best, best_weight = _packed(cover, pool, 0), counters[_COVERED_WEIGHT]
    is_saved = True
    removed = np.empty((_MOST_REPLACED, 2), np.int64)
    step = 0
    while budget > 0 and best_weight < enough and not peek(stop):
        step += 1
        own_seed = draw(seed, step)
        pool = _with_room(cover, pool)
        before = counters[_COVERED_WEIGHT]
        replaced = (
            min(1 + below(draw(own_seed, 0), _MOST_REPLACED), count) if counters[_BLOCKS] == count else 0
        )
        for k in range(replaced):
            position = below(draw(own_seed, 1 + k), counters[_BLOCKS])
            if k == 0 and step % 2:  # Among many blocks, the weakest are seldom drawn by chance.
                other = below(draw(own_seed, 5), counters[_BLOCKS])
                position = (
                    other if cover.loss[cover.slots[other]] < cover.loss[cover.slots[position]] else position
                )
            block = _remove(cover, pool, position)
            removed[k, 0], removed[k, 1] = cover.start[block], cover.size[block]
        kept = counters[_BLOCKS]
        for k in range(max(replaced, 1)):
            if counters[_UNCOVERED]:
                budget -= _add_through(rows, cols, cover, pool, -1, draw(own_seed, 10 + k), 0, work, stop)
        after = counters[_COVERED_WEIGHT]
        if after < before + temperature * math.log(uniform(own_seed, 6)) or (after < before and not is_saved):
            while counters[_BLOCKS] > kept:
                _remove(cover, pool, counters[_BLOCKS] - 1)
            for k in range(replaced):
                _add(cover, pool, removed[k, 0], removed[k, 1], 0)
            if not is_saved and step % 16 == 0:  # Saving at every gain would cost more than the search.
                best, is_saved = _packed(cover, pool, 0), True
        elif after > best_weight:
            best_weight, is_saved = after, False
    current = _packed(cover, pool, 0)
    return best if is_saved else current, best_weight, current
