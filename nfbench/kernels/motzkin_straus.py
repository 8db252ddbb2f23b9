"""The M.-S. iteration on 16 runs at once.

Each row's power is taken as soon as its sum is known, so that the multipliers work on one quartet of
rows while the adders work on the next. xᵀMy for the next half-step falls out of the same pass.
"""

import numpy as np

from nfbench.kernels.jit import Array, helper, kernel
from nfbench.kernels.lanes import LANES, Lanes, copy_lanes, fma, load, maximum, power, splat, store
from nfbench.kernels.machine import peek
from nfbench.kernels.product import Plan, Workspace, fill_table, quartet_sums

# Their product is still a normal float32. Denormals are many times slower.
_SMALLEST_ENTRY = 2.0**-96
_SMALLEST_RATIO = 2.0**-28


@helper
def _update(
    plan: Plan, x: Array, m: int, table: Array, y_sum: Lanes, objective: Lanes, alpha: float
) -> tuple[Lanes, Lanes]:
    """One half-step. Return the new Σx and xᵀMy."""
    order, ends, offsets, _, complement = plan
    slope = splat(-1.0 if complement else 1.0) / objective
    intercept = y_sum / objective if complement else splat(0.0)
    exponent_less_one = splat(1 / alpha - 1)
    x_sum = gain = splat(0.0)
    for q in range(len(ends) - 1):
        sums = quartet_sums(ends, offsets, table, q)
        for k in range(4):
            if 4 * q + k < m:
                i = LANES * order[np.uint64(4 * q + k)]
                ratio = maximum(fma(sums[k], slope, intercept), splat(_SMALLEST_RATIO))
                entry = power(maximum(load(x, i) * ratio, splat(_SMALLEST_ENTRY)), exponent_less_one)
                store(x, i, entry)
                x_sum, gain = x_sum + entry, fma(entry, ratio, gain)
    return x_sum, gain * objective


@kernel
def iterate_motzkin_straus(
    plans: tuple[Plan, Plan],
    buffers: Workspace,
    xs: Array,
    ys: Array,
    alpha: float,
    beta: float,
    iterations: int,
    stop: Array,
) -> None:
    """Update the starts `xs` and `ys`, which sum to 1 and are laid out as (block, entry, lane), in place."""
    m, n = xs.shape[1], ys.shape[1]
    x, y, table, _ = buffers
    for block in range(len(xs)):
        copy_lanes(xs[block], x, m)
        copy_lanes(ys[block], y, n)
        # The first xᵀMy is not computed: it sets only x's scale, which the next iteration undoes.
        total = objective = splat(1.0)
        for _iteration in range(iterations):
            total, objective = _update(
                plans[0], x, m, fill_table(plans[0], y, n, table), total, objective, alpha
            )
            total, objective = _update(
                plans[1], y, n, fill_table(plans[1], x, m, table), total, objective, beta
            )
            if peek(stop):
                break
        copy_lanes(x, xs[block], m)
        copy_lanes(y, ys[block], n)
