"""The Mult. iteration on 16 runs at once.

v and w may shrink or grow by hundreds of orders of magnitude, so each is kept with a largest entry of 1
and `scale` holds the product of their true scales: the only way in which those enter the update.
"""

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import peek
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.paper.product import Buffers, Plan, fill_table, quartet_sums, table_total
from nfbench.kernels.simd import (
    LANES,
    Lanes,
    any_greater,
    copy_lanes,
    fma,
    load,
    maximum,
    splat,
    store,
    where_greater,
)

# Entries stop short of zero, so that they can come back as they do in float64.
# These limits keep every product below a normal float32: denormals are many times slower.
_SMALLEST_ENTRY = 2.0**-60
_SMALLEST_SCALE = 2.0**-50
_LARGEST_D = 2.0**36
_NEGLIGIBLE = 1e-3


@helper
def _update(
    plan: Plan, v: Array, m: int, w: Array, n: int, scale: Lanes, d: float, table: Array, ratios: Array
) -> tuple[Lanes, bool]:
    """One half-step. Return the new scale, and whether every run has settled on this side.

    A side has settled when each entry is either at 1, or shrinking and so small that d times the sum of
    all such entries is negligible. If both sides have, those at 1 form a biclique, and the others miss an
    edge to it and can only shrink further as d grows.
    """
    order, ends, offsets, _, complement = plan
    table = fill_table(plan, w, n, table)
    total = table_total(plan, table, n)
    zero, smallest, penalty = splat(0.0), splat(_SMALLEST_ENTRY), splat(d)
    squares = zero
    for j in range(0, n * LANES, LANES):
        squares = fma(load(w, j), load(w, j), squares)
    squares = squares * scale
    largest = zero
    for q in range(len(ends) - 1):
        sums = quartet_sums(ends, offsets, table, q)
        for k in range(4):
            if 4 * q + k < m:
                i = LANES * order[np.uint64(4 * q + k)]
                # Rounding can push this below zero, and d is large enough to turn that into a sign flip.
                rest = maximum(total - sums[k], zero)
                neighbour_sum, missing = (rest, sums[k]) if complement else (sums[k], rest)
                ratio = maximum(neighbour_sum / fma(load(v, i), squares, penalty * missing), smallest)
                store(ratios, i, ratio)
                store(v, i, load(v, i) * ratio)
                largest = maximum(load(v, i), largest)
    shrink, lowest = splat(1.0) / largest, largest * smallest
    inside = splat(1 - _NEGLIGIBLE)
    outside_sum = outside_ratio = zero
    for i in range(0, m * LANES, LANES):
        entry = maximum(load(v, i), lowest) * shrink
        store(v, i, entry)
        outside_sum = outside_sum + where_greater(entry, inside, zero, entry)
        outside_ratio = maximum(where_greater(entry, inside, zero, load(ratios, i)), outside_ratio)
    unsettled = (
        any_greater(outside_sum * penalty, splat(_NEGLIGIBLE))
        or any_greater(outside_ratio, inside)
        or any_greater(maximum(largest, shrink), splat(1 + _NEGLIGIBLE))
    )
    return maximum(scale * largest, splat(_SMALLEST_SCALE)), not unsettled


@helper
def _normalise(start: Array, v: Array, m: int) -> Lanes:
    largest = splat(0.0)
    for i in range(0, m * LANES, LANES):
        largest = maximum(load(start, i), largest)
    for i in range(0, m * LANES, LANES):
        store(v, i, load(start, i) / largest)
    return largest


@kernel
def iterate_multiplicative(
    plans: tuple[Plan, Plan],
    buffers: Buffers,
    vs: Array,
    ws: Array,
    schedule: tuple[float, float, float],
    iterations: int,
    early_exit: bool,
    stop: Array,
) -> None:
    """Update the starts `vs` and `ws`, laid out as (block, entry, lane), in place.

    `schedule` is (d, alpha, d_max).
    """
    m, n = vs.shape[1], ws.shape[1]
    v, w, table, ratios = buffers
    row_plan, col_plan = plans
    for block in range(len(vs)):
        d, alpha, d_max = schedule
        scale = _normalise(vs[block], v, m) * _normalise(ws[block], w, n)
        for _ in range(iterations):
            d = min(d, _LARGEST_D)
            scale, rows_settled = _update(row_plan, v, m, w, n, scale, d, table, ratios)
            scale, cols_settled = _update(col_plan, w, n, v, m, scale, d, table, ratios)
            if peek(stop) or (early_exit and rows_settled and cols_settled and d <= d_max):
                break
            d = min(alpha * d, d_max)
        copy_lanes(v, vs[block], m)
        copy_lanes(w, ws[block], n)
