"""A small population of bicliques, each improved by short walks (`smoothed`).

A *child* starts from a member: with a vertex forced in, at another size, or crossed with a second member. It
takes its parent's place unless it is clearly worse. Now and then a fresh start replaces the worst member,
and when nothing has improved for long, they all start afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Walk
from nfbench.kernels.bits import peek
from nfbench.kernels.jit import bare_kernel, helper, inner_kernel
from nfbench.kernels.rng import draw, uniform
from nfbench.kernels.tabu.smoothed import Misses, Scratch, mark_misses, smoothed_walk

MEMBERS = 10
DRAWS, MOVES, FILLED, FAILURES, COUNTERS = range(5)

# With so few vertices on a side, smoothing makes every move touch most columns, and children gain little.
_THIN = 8
_FRESH_CHANCE, _FRESH_CHANCE_IF_THIN = 0.15, 0.8
_SHARING_CHANCE = 0.5  # of starting from the vertices that miss the same one or two others
_CROSSING_CHANCE, _RESIZING_CHANCE = 0.4, 0.2  # The other children have a vertex forced in.
_JUST_FORCING_CHANCE = 0.3  # The other side then settles first, so that the vertex is not paid for at once.
_LEAST_MOVES = 100  # in a child's walk
_FRESH_LENGTH = 2  # A fresh start's walks are so much longer, unless its size is small.
_SMOOTHING_CHANCE, _MOST_SMOOTHING, _FINE_SMOOTHING = 0.6, 0.75, 0.3
_LEAST_TENURE, _MOST_TENURE = 8, 32  # No one value suits every graph, so each walk draws one.
_VERTICES_A_MOVE = 8  # Setting a walk up for so many takes about as long as a move, and counts as one.
_SIZE_SPREAD = 0.2
_TOLERANCE = 0.004  # A child this much below its parent still replaces it.
_PATIENCE = 1000  # children without a new best


class Population(NamedTuple):
    masks: Array  # member × side × vertex; the last member is the child
    merits: Array  # the last is the best since they all started afresh
    counters: Array
    seed: np.uint64


class Plan(NamedTuple):
    """For one walk of the child."""

    size: int  # If above 0, the side is first brought to it, and then held near it.
    forced: int  # a vertex that is put in and held, or −1
    smoothing: float
    moves: int


def new_population(size: int, seed: np.uint64) -> Population:
    masks = np.zeros((MEMBERS + 1, 2, size), np.uint8)
    return Population(masks, np.full(MEMBERS + 1, -np.inf), np.zeros(COUNTERS, np.int64), seed)


@inner_kernel
def _chance(population: Population) -> float:
    population.counters[DRAWS] += 1
    return uniform(population.seed, population.counters[DRAWS])


@helper
def _pick(count: int, population: Population) -> int:
    return int(count * _chance(population))


@helper
def _child_moves(best: tuple[int, int]) -> int:
    return max(_LEAST_MOVES, min(best))


@helper
def _around(size: float, spread: float, population: Population) -> int:
    return int(size * math.exp(spread * (2 * _chance(population) - 1)) + _chance(population))


@helper
def _smoothing(size: int, population: Population) -> float:
    is_smoothed = size > _THIN and _chance(population) < _SMOOTHING_CHANCE
    return _MOST_SMOOTHING * _chance(population) if is_smoothed else 0.0


@helper
def _fresh_size(edges: int, best_size: int, population: Population) -> int:
    """Of the smaller side. Structured graphs have distant optima of different shapes."""
    root, kind = math.sqrt(edges + 1), _chance(population)
    if kind < 0.35:
        return _around(0.9 * root, 0.6, population)
    if kind < 0.7:
        return _around(best_size, _SIZE_SPREAD, population)
    return int((1.5 * root) ** _chance(population))


@inner_kernel
def _copy(masks: Array, source: int, target: int) -> None:
    for side in range(2):
        for k in range(masks.shape[2]):
            masks[target, side, k] = masks[source, side, k]


@helper
def _cross(own: Array, other: Array, by_union: bool) -> None:
    for k in range(len(own)):
        own[k] = own[k] | other[k] if by_union else own[k] & other[k]


@inner_kernel
def _count(mask: Array) -> int:
    count = 0
    for k in range(len(mask)):
        count += mask[k] != 0
    return count


@inner_kernel
def _walk(
    sides: tuple[Misses, Misses], side: int, plan: Plan, population: Population, work: Scratch, stop: Array
) -> float:
    size, forced, smoothing, moves = plan
    own, child = sides[side], population.masks[MEMBERS]
    least, most = own.limits.min_own, min(own.size, own.limits.max_own + 1)
    if size:
        least = max(least, min(size, most) - 1)
        most = least + 2
    count = _count(child[side])
    moves += max(0, least - count, count - most) if moves else 0
    tenure = int(_LEAST_TENURE * (_MOST_TENURE / _LEAST_TENURE) ** _chance(population))
    seed = draw(~population.seed, population.counters[DRAWS])
    walk = Walk(least, most, moves, 0 if size else moves, tenure, seed)
    population.counters[MOVES] += moves + 1 + sides[1 - side].size // _VERTICES_A_MOVE
    return smoothed_walk(
        own, sides[1 - side], child[side], child[1 - side], forced, smoothing, walk, work, stop
    )


@helper
def _replace(population: Population, parent: int, merit: float) -> None:
    masks, merits, counters, _ = population
    counters[FAILURES] = 0 if merit > merits[MEMBERS] else counters[FAILURES] + 1
    merits[MEMBERS] = max(merits[MEMBERS], merit)
    if parent < 0 and counters[FILLED] < MEMBERS:
        parent = counters[FILLED]
        counters[FILLED] += 1
    elif parent < 0:
        parent = 0
        for member in range(MEMBERS):
            parent = member if merits[member] < merits[parent] else parent
    elif merit < merits[parent] - _TOLERANCE * abs(merits[parent]):
        return
    _copy(masks, MEMBERS, parent)
    merits[parent] = merit
    if counters[FAILURES] > _PATIENCE:
        counters[FILLED] = counters[FAILURES] = 0
        merits[MEMBERS] = -np.inf


@helper
def _fresh_start(
    sides: tuple[Misses, Misses], side: int, best: tuple[int, int], population: Population
) -> Plan:
    own, across, start = sides[side], sides[1 - side], population.masks[MEMBERS, side]
    for k in range(len(start)):
        start[k] = 0
    size = max(1, _fresh_size(best[0] * best[1], min(best), population))
    smoothing, moves = _smoothing(size, population), _child_moves(best)
    if min(best) > _THIN and _chance(population) < _SHARING_CHANCE:
        for _ in range(1 + _pick(2, population)):
            mark_misses(across, _pick(across.size, population), start)
        return Plan(0, -1, smoothing, moves // 2)
    return Plan(
        size, _pick(own.size, population), smoothing, min(size * size // 4 + 2, _FRESH_LENGTH * moves)
    )


@helper
def _child_start(own: Misses, side: int, parent: int, best: tuple[int, int], population: Population) -> Plan:
    masks, kind = population.masks, _chance(population)
    _copy(masks, parent, MEMBERS)
    size, smoothing, moves = (
        _count(masks[parent, side]),
        _smoothing(min(best), population),
        _child_moves(best),
    )
    if kind < _CROSSING_CHANCE:
        mate = _pick(population.counters[FILLED], population)
        _cross(masks[MEMBERS, side], masks[mate, side], _chance(population) < 0.5)
        return Plan(size, -1, smoothing, moves)
    if kind < _CROSSING_CHANCE + _RESIZING_CHANCE:
        return Plan(_around(size, _SIZE_SPREAD, population), -1, smoothing, moves)
    forced = _pick(own.size, population)
    return (
        Plan(0, forced, 0.0, 0)
        if _chance(population) < _JUST_FORCING_CHANCE
        else Plan(0, forced, smoothing, moves)
    )


@helper
def _fresh_chance(filled: int, best: tuple[int, int]) -> float:
    if filled < MEMBERS:
        return 1 - filled / (2 * MEMBERS)
    return _FRESH_CHANCE if min(best) > _THIN else _FRESH_CHANCE_IF_THIN


@bare_kernel
def breed(
    sides: tuple[Misses, Misses],
    population: Population,
    best: tuple[int, int],
    is_given: bool,
    moves: int,
    work: Scratch,
    stop: Array,
) -> bool:
    """Make about so many moves, or return True as soon as the child is larger than the `best` shape.

    With `is_given`, the child holds a start from elsewhere, which counts as a fresh one.
    """
    child, counters = population.masks[MEMBERS], population.counters
    end = counters[MOVES] + moves
    while counters[MOVES] < end and not peek(stop):
        side, parent = _pick(2, population), -1
        if is_given:
            side, is_given = int(_count(child[1]) < _count(child[0])), False
            plan = Plan(_count(child[side]), -1, 0.0, _child_moves(best) // 2)
        elif _chance(population) < _fresh_chance(counters[FILLED], best):
            plan = _fresh_start(sides, side, best, population)
        else:
            parent = _pick(counters[FILLED], population)
            plan = _child_start(sides[side], side, parent, best, population)
        _walk(sides, side, plan, population, work, stop)
        if parent >= 0:
            side, last_moves = 1 - side, _child_moves(best)
        else:
            last_moves = 2 * plan.moves
            if plan.smoothing:
                finer = Plan(0, -1, min(plan.smoothing, _FINE_SMOOTHING), plan.moves)
                _walk(sides, side, finer, population, work, stop)
        merit = _walk(sides, side, Plan(0, -1, 0.0, last_moves), population, work, stop)
        _replace(population, parent, merit)
        if merit > best[0] * best[1]:
            return True
    return False
