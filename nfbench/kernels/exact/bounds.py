"""The bounds that prune a node of the branch and bound.

A biclique of a rows and b columns is *wanted* if it is maximal, has more edges than the lower bound, and fits
a `Shape`. The search may discard anything else. A wanted biclique that takes k more candidates can lose only
so many of the node's columns, which `columns_needed` works out. Three bounds build on that:

- Degrees: k candidates have no more columns in common than the k-th highest degree.
- Charges: each candidate in turn charges a fixed amount to the columns that it misses, and no column pays
  more than 1 in all. Any set of candidates then loses at least as many columns as it has charged. Those that
  get their full charge cannot form a wanted biclique among themselves, so only the others need branches.
- Matching: a coarse form of the charges, which needs no sorting and ends most nodes of a dense graph.

Each costs O(candidates × words). The last two are our own.
"""

from collections.abc import Callable

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import lowest_bit, lowest_bits, popcount, zero_unless
from nfbench.kernels.exact.stack import Level, Node, Shape, Workspace
from nfbench.kernels.jit import helper

_U = np.uint64
_signed: Callable[[np.uint64], int] = np.int64  # type: ignore[assignment]

IMPOSSIBLE = 2**31 - 1  # in place of a size that no wanted biclique has
_COLUMN = 1024  # what one column can pay, in the units that are charged
_QUARTERS = 4  # the same, in a level of one word
_MARGIN = 1.05  # Charging a little more leaves room for the few rows that miss too little.
_WHOLE_COLUMNS = 4  # From this charge up, parts of columns are not worth their time.
_MOST_MATCHED = 16  # columns for each row; one word seldom holds more that it misses


@helper
def columns_needed(work: Workspace, node: Node, shape: Shape, lower_bound: int) -> int:
    """Set work.needed[k] to the fewest columns of a wanted biclique with k of the sorted candidates.

    It starts at the least k that the shape allows, and returns the last k that it has set.
    """
    most = node.columns
    last = min(shape.a_max - node.chosen, node.candidates)
    for k in range(max(shape.a_min - node.chosen, 0), last + 1):
        a = node.chosen + k
        if k:
            most = min(most, work.degree[_U(work.order[_U(k - 1)])])
        if most < a + shape.margin:
            return k - 1
        b = max(shape.b_min, a + shape.margin, int(lower_bound / a) + 1)  # Floats divide sooner, and exactly.
        work.needed[_U(k)] = b if b <= most else IMPOSSIBLE
    return last


@helper
def tightened(needed: Array, last: int, chosen: int, shape: Shape) -> Shape:
    """The shape that `needed` leaves. Its a_min is IMPOSSIBLE if there is none."""
    a_min, a_max, b_min = IMPOSSIBLE, 0, IMPOSSIBLE
    for k in range(max(shape.a_min - chosen, 0), last + 1):
        b = int(needed[_U(k)])
        if b != IMPOSSIBLE:
            a_min, a_max, b_min = min(a_min, chosen + k), chosen + k, min(b_min, b)
    return Shape(a_min, a_max, b_min, shape.margin)


@helper
def _set_charge(
    needed: Array, taken: int, first: int, last: int, columns: int, is_narrow: bool
) -> tuple[int, int]:
    """A charge that no wanted biclique can afford for each further row, and the shortfall that this allows.

    For first ≤ k ≤ last, one with k − taken more rows may lose columns − needed[k] columns.
    """
    rate = 0.0
    for k in range(first, last + 1):
        rate = max(rate, (columns - needed[_U(k)]) / (k - taken))
    worth = _QUARTERS if is_narrow else _COLUMN
    charge = int(rate * worth * (1.0 if is_narrow else _MARGIN)) + 1
    if charge > _WHOLE_COLUMNS * _COLUMN:
        charge = (charge + _COLUMN - 1) // _COLUMN * _COLUMN
    slack = 2**62
    for k in range(first, last + 1):
        slack = min(slack, (k - taken) * charge - (columns - needed[_U(k)]) * worth)
    return charge, slack


@helper
def _collect(arena: Array, start: int, words: int, charge: int, slack: int, free: Array, funds: Array) -> int:
    """Let one row charge the columns that it misses. Return its shortfall; from `slack` up, none pay."""
    unpaid = charge
    payers = _U(0)
    w = 0
    while unpaid and w < words:
        payers = ~arena[_U(start + w)] & free[_U(w)]
        if charge > _WHOLE_COLUMNS * _COLUMN and popcount(payers) * _COLUMN <= unpaid:
            unpaid -= popcount(payers) * _COLUMN
            payers = _U(0)
        while payers and unpaid:
            j = _U(64 * w + lowest_bit(payers))
            if funds[j] > unpaid:
                funds[j] -= unpaid
                unpaid = 0
            else:
                unpaid -= funds[j]
                payers &= payers - _U(1)
        w += 1
    if unpaid < slack:
        for used in range(_U(w)):
            free[used] &= arena[_U(start) + used]
        free[_U(w - 1)] |= payers
    return unpaid


@helper
def _charge_wide(
    work: Workspace, level: Level, node: Node, first: int, charge: int, slack: int
) -> tuple[int, int]:
    """Move up the candidates from `first` on that are paid, and list the others in `picked`.

    Return where each list ends.
    """
    words, funds = level.words, work.tally
    for w in range(_U(words)):
        work.free[w] = work.mask[w]
    for j in range(_U(64 * words)):
        funds[j] = _COLUMN
    paid, unpaid = first, 0
    left = node.columns * _COLUMN
    for k in range(first, node.candidates):
        if left <= charge - slack:
            break
        row = work.order[_U(k)]
        shortfall = _collect(work.arena, level.base + row * words, words, charge, slack, work.free, funds)
        if shortfall < slack:
            work.order[_U(paid)] = row
            paid += 1
            slack -= shortfall
            left -= charge - shortfall
        else:
            work.picked[_U(unpaid)] = row
            unpaid += 1
    return paid, unpaid


@helper
def _still_unpaid(charge: int, payers: np.uint64) -> int:
    return _signed(zero_unless(charge > popcount(payers), _U(charge - popcount(payers))))


@helper
def _charge_narrow(
    work: Workspace, level: Level, node: Node, first: int, charge: int, slack: int
) -> tuple[int, int]:
    """The same for one word. A register holds each quarter of the columns' funds, so nothing has to jump."""
    paid, unpaid = first, 0
    a = b = c = d = work.mask[0]
    for k in range(_U(first), _U(node.candidates)):
        row = work.order[_U(paid)] = work.picked[_U(unpaid)] = work.order[k]
        missed = ~work.arena[_U(level.base + row)]
        after_a = _still_unpaid(charge, a & missed)
        after_b = _still_unpaid(after_a, b & missed)
        after_c = _still_unpaid(after_b, c & missed)
        shortfall = _still_unpaid(after_c, d & missed)
        fits = shortfall < slack
        a ^= zero_unless(fits, lowest_bits(a & missed, charge))
        b ^= zero_unless(fits, lowest_bits(b & missed, after_a))
        c ^= zero_unless(fits, lowest_bits(c & missed, after_b))
        d ^= zero_unless(fits, lowest_bits(d & missed, after_c))
        slack -= _signed(zero_unless(fits, _U(shortfall)))
        paid, unpaid = paid + fits, unpaid + 1 - fits
    return paid, unpaid


@helper
def spare_by_charges(work: Workspace, level: Level, node: Node, taken: int, shape: Shape) -> int:
    """How many candidates after the first `taken` need no branch of their own. They move to the front."""
    first, last = max(shape.a_min - node.chosen, taken + 1), shape.a_max - node.chosen
    if first > last:
        return node.candidates - taken
    if first == taken + 1 and work.needed[_U(first)] != IMPOSSIBLE:
        return 0
    charge, slack = _set_charge(work.needed, taken, first, last, node.columns, level.words == 1)
    if level.words == 1:
        paid, unpaid = _charge_narrow(work, level, node, taken, charge, slack)
    else:
        paid, unpaid = _charge_wide(work, level, node, taken, charge, slack)
    for k in range(_U(unpaid)):
        work.order[_U(paid) + k] = work.picked[k]
    return paid - taken


@helper
def _match(missed: np.uint64, free: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Take the lowest free column of those missed. Return what stays free, and `missed` if none was."""
    options = missed & free
    return free ^ (options & (~options + _U(1))), zero_unless(options == 0, missed)


@helper
def _most_rows(work: Workspace, base: int, count: int, lost: int) -> int:
    """A bound on the rows of a one-word level that can join, if at most `lost` columns may go.

    Up to t rows are matched to a column, for t = 1, 2 and 3. Losing a column then admits t of them.
    """
    first = second = third = mask = work.mask[0]
    for k in range(_U(count)):
        first, missed = _match(~work.arena[_U(base + work.picked[k])], first)
        second, missed = _match(missed, second)
        third, missed = _match(missed, third)
    bound = IMPOSSIBLE
    for free in (first, second, third):
        count += lost - popcount(mask ^ free)
        bound = min(bound, count)
    return bound


@helper
def _unmatched_halves(work: Workspace, level: Level, node: Node, halves: int) -> int:
    """The half columns left when each row takes up to `halves`. Each word serves its own run of rows."""
    rows_per_column = node.candidates / node.columns
    unmatched = seen = first = 0
    for w in range(level.words):
        first_half = second_half = work.mask[_U(w)]
        seen += popcount(first_half)
        end = int(seen * rows_per_column + 0.5)
        for k in range(_U(first), _U(end)):
            missed = ~work.arena[_U(level.base + work.picked[k] * level.words + w)]
            taken = lowest_bits(first_half & missed, halves)
            first_half ^= taken
            second_half ^= lowest_bits(second_half & missed, halves - popcount(taken))
        unmatched += popcount(first_half) + popcount(second_half)
        first = end
    return unmatched


@helper
def is_pruned_by_matching(work: Workspace, level: Level, node: Node, shape: Shape, lower_bound: int) -> bool:
    """The candidates are in `picked`, in any order."""
    a_min, a_max, b_min, _ = shape
    further = max(a_min, int(lower_bound / b_min) + 1) - node.chosen
    if node.candidates < a_min - node.chosen:
        return True
    if further <= 0:
        return False
    if level.words == 1:
        # If b_min² is above the lower bound, one more column saves at most one row: only b_min needs a try.
        lost = node.columns - b_min
        if further <= lost or b_min * b_min <= lower_bound:
            return False
        return _most_rows(work, level.base, node.candidates, lost) < further
    halves = max(1, int(2 * node.columns / (node.candidates + 1) + 0.5))
    charge = halves / 2
    if charge > _MOST_MATCHED:
        return False
    # Each row left out frees at most its charge, so a biclique of a rows has b ≤ reach − charge·a.
    rows = node.chosen + node.candidates
    reach = _unmatched_halves(work, level, node, halves) / 2 + charge * rows
    most = min(a_max, rows, (reach - b_min) / charge)
    a = min(max(reach / (2 * charge), a_min), most)
    return most < a_min or a * (reach - charge * a) < lower_bound + 0.5
