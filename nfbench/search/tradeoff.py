"""For each number of columns, the most rows that are joined to all of them.

That is the frontier of `tabu/complement`. The branch and bound on the complement proves it if it can; failing
that, walks that are held at one size after another raise it until the time is up.
"""

import numpy as np

from nfbench.kernels.arrays import SideLimits
from nfbench.kernels.exact.complement import prove_on_complement
from nfbench.search.dense_blocks import spread
from nfbench.search.incumbent import Incumbent
from nfbench.search.tabu.complement import ComplementSearch

_SIZES, _MOVES = 50, 40  # in one sweep over the sizes, and at each size
_SHARE_FOR_PROOF = 0.4


def _falling(frontier: np.ndarray) -> np.ndarray:
    """What a set of vertices reaches, each of its subsets does."""
    return np.maximum.accumulate(frontier[::-1])[::-1]


def _seen_from_other_side(frontier: np.ndarray, size: int) -> np.ndarray:
    other = np.zeros(size + 1, np.int64)
    np.maximum.at(other, frontier, np.arange(len(frontier)))
    return _falling(other)


def most_rows(incumbent: Incumbent) -> tuple[np.ndarray, bool]:
    """Entry k is for k columns. Also whether all are proved. It takes until then, or until the run's stop."""
    run, stop = incumbent.run, incumbent.run.stop
    search = ComplementSearch(incumbent, run.seed)
    side, frontiers = search.merged.short_side, search.frontiers
    own_size, other_size = incumbent.graph.shape[side], incumbent.graph.shape[1 - side]
    search.start(stop)
    rows, cols, _ = incumbent.best
    frontiers[1][len(cols)] = max(frontiers[1][len(cols)], len(rows))

    def known() -> np.ndarray:
        return np.maximum(_falling(frontiers[side]), _seen_from_other_side(frontiers[1 - side], own_size))

    frontiers[side] = known()
    with stop.after(_SHARE_FOR_PROOF * stop.remaining()) as own:
        graph = search.merged.for_kernel(side)
        is_proved, _, _ = prove_on_complement(graph, run.kernel_limits(side), 0, frontiers[side], own.flag)
    chosen = np.zeros(0, np.int64)
    direction = 1
    while not (is_proved or stop.is_set()):
        reach = int(np.count_nonzero(known()[1:]))
        for size in spread(1, min(reach + 1, own_size), _SIZES)[::direction]:
            moves = _MOVES + abs(size - int(search.merged.weights[side][chosen].sum()))
            walk = search.new_walk((size - 1, size + 1), moves, hold=None)
            mask = search.walk_groups(side, chosen, walk, stop, SideLimits(size, 1, size, other_size))
            if mask.any():
                chosen = np.flatnonzero(mask)
        direction = -direction
    return known() if side else _seen_from_other_side(known(), other_size), is_proved
