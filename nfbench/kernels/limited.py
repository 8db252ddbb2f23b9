"""Local search for the part of a table with most values, under limits on each row's and column's gaps.

The method is our own. A step forces some rows or columns in or out, drops others until the limits hold again,
and takes in whatever then fits. It is kept or undone, as in simulated annealing. Every pair is indexed by
side, and a *line* is a row or a column. Moving one costs its gaps, and a step also passes over all the lines.
"""

import math
from typing import NamedTuple

import numpy as np

from nfbench.kernels.arrays import Array, Csr
from nfbench.kernels.bits import peek
from nfbench.kernels.csr import sort
from nfbench.kernels.jit import bare_kernel, helper, inner_kernel
from nfbench.kernels.rng import below, draw, uniform

OUT, IN, FORCED, KEPT = range(4)  # A forced line stays during one step, and a kept one always.
BARRED = -1  # out, during one step
GAPS, LOGGED, EFFORT = range(2, 5)  # totals, after the two sides' sizes
_WORST_SHARE = 0.1  # One pass mends the lines within this share of the worst one's excess.
_SWAP_SHARE, _LEAP_SHARE, _DROP_SHARE = 0.6, 0.1, 0.15  # of the steps; the rest only add a line
_MOST_COMPARED = 300  # lines, in choosing one to move
_SHORTFALL_POWER = 8.0  # on the share of the least sizes that a part reaches
_U = np.uint32


class Problem(NamedTuple):
    gaps: tuple[Csr, Csr]
    shares: Array  # for a row, a column and the whole, as numerator and denominator
    least: Array
    most: Array


class State(NamedTuple):
    status: tuple[Array, Array]
    counts: tuple[Array, Array]  # each line's gaps in the other side's lines that are in
    totals: Array
    held: Array  # for each side, an allowance that does not fall during a step
    log: Array  # side and line of each move
    listed: Array
    keys: Array


@helper
def _allowance(problem: Problem, state: State, side: int, more: int) -> int:
    """The gaps that one of this side's lines may have, were the other side `more` longer."""
    own = problem.shares[side, 0] * (state.totals[1 - side] + more) // problem.shares[side, 1]
    return max(own, state.held[side])


@inner_kernel
def _move(problem: Problem, state: State, side: int, line: int, status: int) -> None:
    """From in to out, or the other way."""
    step, totals, counts = (1 if status >= IN else -1), state.totals, state.counts[1 - side]
    state.status[side][line] = status
    totals[side] += step
    totals[GAPS] += step * state.counts[side][line]
    ends, others = problem.gaps[side]
    gaps = others[ends[line] : ends[line + 1]]
    for other in gaps:
        counts[_U(other)] += step
    totals[EFFORT] += 10 + len(gaps)
    state.log[totals[LOGGED], 0], state.log[totals[LOGGED], 1] = side, line
    totals[LOGGED] += 1


@helper
def _exceeds_in_all(problem: Problem, gaps: int, cells: int) -> bool:
    return gaps > problem.shares[2, 0] / problem.shares[2, 1] * cells + 1e-7


@helper
def _mend(problem: Problem, state: State, side: int, line: int, excess: int, seed: np.uint64) -> bool:
    """Drop this line, or some of those where it has a gap, whichever loses less. Return whether it could."""
    totals, status, counts = state.totals, state.status[1 - side], state.counts[1 - side]
    is_free = state.status[side][line] == IN
    is_needed = (
        totals[side] <= problem.least[side] < totals[side] + totals[1 - side] - problem.least[1 - side]
    )
    is_cheaper = totals[1 - side] < excess * totals[side] * (0.4 + uniform(seed, line))
    if not (
        is_free and (is_cheaper or totals[1 - side] - excess < problem.least[1 - side]) and not is_needed
    ):
        ends, others = problem.gaps[side]
        size, gaps = 0, others[ends[line] : ends[line + 1]]
        for other in gaps:
            state.listed[size] = other
            size += status[_U(other)] == IN
        for other in state.listed[:size]:
            state.keys[other] = -counts[other] - 1.5 * uniform(seed, ~other)
        totals[EFFORT] += len(gaps) + 20 * size
        sort(state.listed[:size], state.keys)
        if size >= excess or (size and not is_free):
            for other in state.listed[: min(size, excess)]:
                _move(problem, state, 1 - side, other, OUT)
            return True
    if state.status[side][line] != KEPT:
        _move(problem, state, side, line, OUT)
    return state.status[side][line] == OUT


@helper
def _fullest(state: State, side: int, highest_status: int) -> int:
    """The line with most gaps, of those in with at most this status; or −1."""
    best, most = -1, -1
    status, counts = state.status[side], state.counts[side]
    for line in range(len(status)):
        if IN <= status[line] <= highest_status and counts[line] > most:
            best, most = line, counts[line]
    return best


@helper
def _most_gaps(state: State, side: int) -> int:
    most, status, counts = np.int32(0), state.status[side], state.counts[side]
    for line in range(len(status)):
        most = max(most, counts[line] * np.int32(status[line] >= IN))
    state.totals[EFFORT] += len(status) // 4
    return int(most)


@inner_kernel
def _repair(problem: Problem, state: State, seed: np.uint64) -> bool:
    """Drop lines until the limits hold, the worst first. Return False if the kept ones forbid that."""
    totals = state.totals
    while True:
        side, worst, most = -1, 0.0, 0
        for own in range(2):
            gaps = _most_gaps(state, own)
            share = (gaps - _allowance(problem, state, own, 0)) / max(1, totals[1 - own])
            if share > worst:
                side, worst, most = own, share, gaps
        if side < 0:
            if not _exceeds_in_all(problem, totals[GAPS], totals[0] * totals[1]):
                return True
            rows, cols = _fullest(state, 0, FORCED), _fullest(state, 1, FORCED)
            side = int(
                rows < 0
                or (cols >= 0 and state.counts[1][cols] * totals[1] > state.counts[0][rows] * totals[0])
            )
            if max(rows, cols) < 0:
                return False
            _move(problem, state, side, cols if side else rows, OUT)
            continue
        status, counts, allowed = state.status[side], state.counts[side], _allowance(problem, state, side, 0)
        least = most - int(_WORST_SHARE * (most - allowed))
        totals[EFFORT] += len(status)
        for line in range(len(status)):
            if counts[line] >= least and status[line] >= IN:
                excess = counts[line] - _allowance(problem, state, side, 0)
                # A large excess is mended in parts, since the other side's lines may go first for their own.
                if not _mend(problem, state, side, line, min(excess, 1 + counts[line] - least), seed):
                    return False


@helper
def _fits(problem: Problem, state: State, side: int, line: int) -> bool:
    totals, status, counts = state.totals, state.status[1 - side], state.counts[1 - side]
    own = state.counts[side][line]
    if own == totals[1 - side] or _exceeds_in_all(
        problem, totals[GAPS] + own, (totals[side] + 1) * totals[1 - side]
    ):
        return False
    allowed = _allowance(problem, state, 1 - side, 1)
    ends, others = problem.gaps[side]
    for other in others[ends[line] : ends[line + 1] if own else 0]:
        totals[EFFORT] += 1
        if counts[_U(other)] >= allowed and status[_U(other)] >= IN:
            return False
    return True


@inner_kernel
def _fill(problem: Problem, state: State, seed: np.uint64) -> None:
    """Take in every line that fits, those with few gaps first."""
    totals, before = state.totals, -1
    while before < totals[LOGGED]:
        before = totals[LOGGED]
        for side in range(2):
            status, counts = state.status[side], state.counts[side]
            size, allowed = 0, _allowance(problem, state, side, 0)
            for line in range(len(status)):
                state.listed[size] = line
                size += (counts[line] <= allowed) & (status[line] == OUT)
            totals[EFFORT] += len(status) + 4 * size
            first = below(draw(seed, before), size)
            for part in range(1, 4):
                for k in range(size):
                    line = state.listed[first + k - size * (first + k >= size)]
                    is_due = (part - 1) * (allowed + 1) <= 3 * counts[line] < part * (allowed + 1)
                    if is_due and totals[side] < problem.most[side] and _fits(problem, state, side, line):
                        _move(problem, state, side, line, IN)


@helper
def _chosen(state: State, side: int, wanted: int, seed: np.uint64) -> int:
    """Of some lines with this status: if it is out, the one with fewest gaps; if in, most. Or −1."""
    status, counts, size = state.status[side], state.counts[side], 0
    for line in range(len(status)):
        state.listed[size] = line
        size += status[line] == wanted
    state.totals[EFFORT] += len(status)
    best, sign = -1, (1 if wanted == IN else -1)
    for k in range(int(min(2 * size, _MOST_COMPARED) ** uniform(seed, -1)) if size else 0):
        line = state.listed[below(draw(seed, k), size)]
        if best < 0 or sign * counts[line] > sign * counts[best]:
            best = line
    return best


@inner_kernel
def _disturb(problem: Problem, state: State, seed: np.uint64) -> None:
    totals, kind = state.totals, uniform(seed, 0)
    side = int(uniform(seed, 1) < 0.15 + 0.7 * totals[0] / max(1, totals[0] + totals[1]))  # mostly the short
    added, dropped = int(kind > _DROP_SHARE), int(kind < _DROP_SHARE + _SWAP_SHARE)
    if kind > 1 - _LEAP_SHARE:  # An allowance is a whole number, so the best sizes are just where it rises.
        allowed = _allowance(problem, state, 1 - side, 0)
        while added < 50 and _allowance(problem, state, 1 - side, added) == allowed:
            added += 1
        added = added if added < 50 else 2
    for k in range(dropped):
        line = _chosen(state, side, IN, draw(seed, 2 + k))
        if line >= 0:
            _move(problem, state, side, line, BARRED)
    for k in range(min(added, problem.most[side] - totals[side])):
        line = _chosen(state, side, OUT, draw(seed, -1 - k))
        if line >= 0:
            _move(problem, state, side, line, FORCED)


@helper
def _settle(problem: Problem, state: State, seed: np.uint64) -> float:
    """Return the merit, which is the values unless a side is too short. It is −1 if a limit is broken."""
    totals = state.totals
    for side in range(2):
        state.held[side] = _allowance(problem, state, side, 0)
    for turn in range(2):  # While the allowances are held, one line can take another's place.
        if not _repair(problem, state, draw(seed, turn)):
            state.held[:] = 0
            return -1.0
        _fill(problem, state, draw(seed, turn))
        held = state.held[0], state.held[1]
        state.held[:] = 0
        if held[0] <= _allowance(problem, state, 0, 0) and held[1] <= _allowance(problem, state, 1, 0):
            break
    reached = min(1.0, totals[0] / problem.least[0]) * min(1.0, totals[1] / problem.least[1])
    return (totals[0] * totals[1] - totals[GAPS]) * reached**_SHORTFALL_POWER


@helper
def _end_step(problem: Problem, state: State, is_undone: bool) -> None:
    for k in range(state.totals[LOGGED] - 1, -1, -1):
        side, line = state.log[k, 0], state.log[k, 1]
        if is_undone:
            state.totals[LOGGED] = k
            _move(problem, state, side, line, OUT if state.status[side][line] >= IN else IN)
        else:
            state.status[side][line] = IN if state.status[side][line] >= IN else OUT
    state.totals[LOGGED] = 0


@bare_kernel
def improve(
    problem: Problem,
    state: State,
    best: tuple[Array, Array],
    heat: float,
    effort: int,
    seed: np.uint64,
    stop: Array,
) -> tuple[float, int]:
    """From any state, whose forced lines stay for now. Return the last merit, and the values of `best`.

    The temperature falls to 0 from `heat` times the short side, which is what one line of the long holds.
    """
    totals = state.totals
    totals[EFFORT] = totals[LOGGED] = step = most = 0
    merit = _settle(problem, state, seed)
    for side in range(2):
        for line in range(len(best[side])):
            state.status[side][line] -= state.status[side][line] == FORCED
    totals[LOGGED] = 0
    while True:
        if merit > most and totals[0] >= problem.least[0] and totals[1] >= problem.least[1]:
            most = int(merit)
            for side in range(2):
                for line in range(len(best[side])):
                    best[side][line] = state.status[side][line] >= IN
        if totals[EFFORT] >= effort or peek(stop):
            return merit, most
        step += 1
        _disturb(problem, state, draw(seed, 2 * step))
        temperature = heat * min(totals[0], totals[1]) * max(0.0, 1 - totals[EFFORT] / effort)
        own = _settle(problem, state, draw(seed, 2 * step + 1))
        is_kept = own >= 0 and own >= merit + temperature * math.log(uniform(seed, -step))
        _end_step(problem, state, not is_kept)
        merit = own if is_kept else merit
        totals[EFFORT] += 100
