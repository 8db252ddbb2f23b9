"""The M.-S. iteration on 16 runs at once.

The sums, the logarithms and the powers each have their own pass over some rows: the processor overlaps short
chains of arithmetic better than one long one. xᵀMy for the next half-step falls out of the last.
"""

import numpy as np

from nfbench.kernels.arrays import Array
from nfbench.kernels.bits import peek
from nfbench.kernels.jit import helper, kernel
from nfbench.kernels.paper.product import ROWS_AT_ONCE, Buffers, Plan, fill_table, quartet_sums
from nfbench.kernels.simd import LANES, Lanes, copy_lanes, fma, load, log2, maximum, splat, store, times_exp2

# Their product is still a normal float32. Denormals are many times slower.
_SMALLEST_ENTRY = 2.0**-96
_SMALLEST_RATIO = 2.0**-28


@helper
def _update(
    plan: Plan, x: Array, m: int, table: Array, spare: Array, y_sum: Lanes, objective: Lanes, alpha: float
) -> tuple[Lanes, Lanes]:
    """One half-step. Return the new Σx and xᵀMy."""
    order, ends, offsets, _, complement = plan
    slope = splat(-1.0 if complement else 1.0) / objective
    intercept = y_sum / objective if complement else splat(0.0)
    # z^p is z·2^((p − 1)·log₂ z). With p near 1, that form shrinks the polynomials' error.
    exponent_less_one = splat(1 / alpha - 1)
    x_sum = gain = splat(0.0)
    for first in range(0, m, ROWS_AT_ONCE):
        count = min(ROWS_AT_ONCE, m - first)
        logs = LANES * ROWS_AT_ONCE  # They follow the ratios in `spare`.
        for q in range((count + 3) // 4):
            sums = quartet_sums(ends, offsets, table, first // 4 + q)
            for k in range(4):
                ratio = maximum(fma(sums[k], slope, intercept), splat(_SMALLEST_RATIO))
                store(spare, LANES * (4 * q + k), ratio)
        for k in range(count):
            i = LANES * order[np.uint64(first + k)]
            z = maximum(load(x, i) * load(spare, LANES * k), splat(_SMALLEST_ENTRY))
            store(x, i, z)
            store(spare, logs + LANES * k, log2(z) * exponent_less_one)
        for k in range(count):
            i = LANES * order[np.uint64(first + k)]
            entry = times_exp2(load(x, i), load(spare, logs + LANES * k))
            store(x, i, entry)
            x_sum, gain = x_sum + entry, fma(entry, load(spare, LANES * k), gain)
    return x_sum, gain * objective


@kernel
def iterate_motzkin_straus(
    plans: tuple[Plan, Plan],
    buffers: Buffers,
    xs: Array,
    ys: Array,
    alpha: float,
    beta: float,
    iterations: int,
    stop: Array,
) -> None:
    """Update the starts `xs` and `ys`, which sum to 1 and are laid out as (block, entry, lane), in place."""
    m, n = xs.shape[1], ys.shape[1]
    x, y, table, spare = buffers
    row_plan, col_plan = plans
    for block in range(len(xs)):
        copy_lanes(xs[block], x, m)
        copy_lanes(ys[block], y, n)
        # The first xᵀMy is not computed: it sets only x's scale, which the next iteration undoes.
        total = objective = splat(1.0)
        for _iteration in range(iterations):
            of_y = fill_table(row_plan, y, n, table)
            total, objective = _update(row_plan, x, m, of_y, spare, total, objective, alpha)
            of_x = fill_table(col_plan, x, m, table)
            total, objective = _update(col_plan, y, n, of_x, spare, total, objective, beta)
            if peek(stop):
                break
        copy_lanes(x, xs[block], m)
        copy_lanes(y, ys[block], n)
