"""The best part of a table with a short side.

Each set of the short side's lines is bounded by the values of all the long side's lines that suit it. From
the highest bound down, an integer program then chooses how many lines to take of each pattern of gaps.
"""

import numpy as np

from nfbench.graph import BipartiteGraph
from nfbench.runtime.stopping import Stop
from nfbench.search.limited.limits import NO_PART, Limits, Part

_SHORT, _MOST_PAIRS = 20, 60_000_000  # lines; sets of them times patterns
_PAIRS_AT_ONCE = 1 << 20


class _ShortTable:
    def __init__(self, gaps: BipartiteGraph, limits: Limits) -> None:
        self.limits, self.short = limits, int(gaps.shape[1] <= gaps.shape[0])
        self.long = 1 - self.short
        self.width = gaps.shape[self.short]
        ends = gaps.edge_rows(), gaps.indices
        codes = np.bincount(ends[self.long], 1 << ends[self.short], gaps.shape[self.long]).astype(np.int32)
        self.patterns, self.pattern_of, self.counts = np.unique(
            codes, return_inverse=True, return_counts=True
        )
        self.kept = np.bincount(self.pattern_of[limits.kept[self.long]], minlength=len(self.patterns))

    def sets(self) -> np.ndarray:
        """Each is a number, with a bit for each line."""
        limits, sets = self.limits, np.arange(1 << self.width, dtype=np.int32)
        sizes, kept = np.bitwise_count(sets), int((1 << limits.kept[self.short]).sum())
        return sets[
            (limits.least[self.short] <= sizes) & (sizes <= limits.most[self.short]) & (sets & kept == kept)
        ]

    def bounds(self, sets: np.ndarray) -> np.ndarray:
        limits, sizes = self.limits, np.bitwise_count(sets).astype(np.int64)
        gaps = np.bitwise_count(sets[:, None] & self.patterns)
        suits = gaps <= limits.allowance(self.long, sizes)[:, None]
        values = np.minimum((suits * (sizes[:, None] - gaps)) @ self.counts, sizes * limits.most[self.long])
        return values * ((suits @ self.counts >= limits.least[self.long]) & suits[:, self.kept > 0].all(1))

    def best_for(self, chosen: int, stop: Stop) -> Part | None:
        """None if that is not settled in time."""
        limits, lines = self.limits, np.flatnonzero(chosen >> np.arange(self.width) & 1)
        patterns, group = np.unique(self.patterns & chosen, return_inverse=True)
        is_gap = patterns >> lines[:, None] & 1
        gaps, size = is_gap.sum(0), len(lines)
        least, most = (np.bincount(group, own).astype(np.int64) for own in (self.kept, self.counts))
        most *= gaps <= limits.allowance(self.long, size)

        def keeps_the_limits(taken: np.ndarray) -> bool:
            count = int(taken.sum())
            fits = (is_gap @ taken).max() <= limits.allowance(self.short, count)
            fits &= gaps @ taken <= limits.allowance(2, count * size)
            return bool(fits) and limits.least[self.long] <= count <= limits.most[self.long]

        taken = most
        if not keeps_the_limits(taken):
            from scipy.optimize import Bounds, LinearConstraint, milp

            shares = float(limits.shares[self.short]), float(limits.shares[2]) * size
            rules = [
                LinearConstraint(np.vstack([is_gap - shares[0], gaps - shares[1]]), ub=1e-9),
                LinearConstraint(np.ones(len(gaps)), limits.least[self.long], limits.most[self.long]),
            ]
            options = {"time_limit": stop.remaining() + 1e-3, "mip_rel_gap": 0, "presolve": False}
            result = milp(
                gaps - size, constraints=rules, integrality=1, bounds=Bounds(least, most), options=options
            )
            if result.status == 2:  # Nothing keeps the limits.
                return NO_PART
            if result.status or not keeps_the_limits(taken := result.x.round().astype(np.int64)):
                return None
        own = group[self.pattern_of]
        order = np.lexsort((~np.isin(np.arange(len(own)), limits.kept[self.long]), own))
        others = order[np.arange(len(own)) - np.searchsorted(own[order], own[order]) < taken[own[order]]]
        return Part(int((size - gaps) @ taken), (others, lines) if self.short else (lines, others))


def best_if_short(gaps: BipartiteGraph, limits: Limits, stop: Stop) -> tuple[Part, int] | None:
    """The best part found, and a bound that it meets unless time ran out. None if no side is short enough."""
    if min(gaps.shape) > _SHORT:
        return None
    table = _ShortTable(gaps, limits)
    sets, step = table.sets(), max(1, _PAIRS_AT_ONCE // len(table.patterns))
    if len(sets) * len(table.patterns) > _MOST_PAIRS:
        return None
    bounds = np.zeros(len(sets), np.int64)
    for start in range(0, len(sets), step):
        if start and stop.is_set():
            return None
        bounds[start : start + step] = table.bounds(sets[start : start + step])
    best = NO_PART
    for k in np.argsort(-bounds, kind="stable"):
        if bounds[k] <= best.values:
            break
        if stop.is_set() or (part := table.best_for(int(sets[k]), stop)) is None:
            return best, int(bounds[k])
        best = max(best, part, key=lambda one: one.values)
    return best, best.values
