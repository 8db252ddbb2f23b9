"""Whether finders differ, by the tests that Demšar recommends (JMLR 7, 2006).

The sample is the graphs, and an observation is a finder's mean size on one. Friedman's test asks whether the
finders' ranks differ at all. Wilcoxon's signed-rank test compares each pair, two-sided, and Holm's correction
holds the chance of any false verdict among the pairs to LEVEL.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nfbench.experiments.summary import Results

LEVEL = 0.05
MOST_FINDERS = 20
MOST_TIME_RATIO = 2.0
UNEQUAL_TIME = "unequal time"
_SMALL_SAMPLE = 13  # Up to here, SciPy's test goes through every pattern of signs if there are ties.


class Pair(NamedTuple):
    """Two finders by position. The counts are of graphs, from the first's side."""

    first: int
    second: int
    wins: int
    ties: int
    losses: int
    p: float
    p_holm: float
    verdict: str  # "first", "second", "unclear" or UNEQUAL_TIME


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 1 for the least; ties share their mean rank. A plain table need not wait for scipy.stats."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1) / 2


def _signed_ranks(differences: np.ndarray) -> np.ndarray:
    """Ties between the two finders are left out."""
    unequal = differences[differences != 0]
    return np.sign(unequal) * _ranks(np.abs(unequal))


def wilcoxon_p(differences: np.ndarray) -> float:
    from scipy import stats

    signed = _signed_ranks(differences)
    if len(differences) > _SMALL_SAMPLE and len(signed):
        return float(stats.wilcoxon(differences).pvalue)
    if len(signed) < 2:
        return 1.0
    # The p of `stats.wilcoxon`, which takes a second here because it ranks each pattern afresh.
    return float(stats.permutation_test((signed,), np.sum, permutation_type="samples").pvalue)


def holm(p_values: list[float]) -> list[float]:
    """The least p is multiplied by their number, the next by one less, and so on; the order is kept.

    >>> holm([0.04, 0.01, 0.03])
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return np.maximum.accumulate(scaled).clip(max=1)[np.argsort(order)].tolist()


@dataclass
class Sample:
    """The graphs on which every one of these finders has run."""

    name: str
    finders: list[int]  # by position in the experiment
    sizes: np.ndarray  # the mean, by graph and finder
    quality: np.ndarray  # that, as a share of the best known
    seconds: np.ndarray  # the mean of a run, by finder
    is_randomised: list[bool]

    @property
    def graphs(self) -> int:
        return len(self.sizes)

    @property
    def least_graphs(self) -> int:
        """With fewer, even a finder that wins on every graph is not significantly better."""
        return math.floor(math.log2(math.comb(len(self.finders), 2) / LEVEL)) + 2

    @property
    def is_enough(self) -> bool:
        return self.graphs >= self.least_graphs

    @cached_property
    def mean_ranks(self) -> dict[int, float]:
        """By finder, the best first. The largest size has rank 1."""
        beaten_by = (self.sizes[:, None, :] > self.sizes[:, :, None]).sum(2)
        tied_with = (self.sizes[:, None, :] == self.sizes[:, :, None]).sum(2) - 1
        means = (1 + beaten_by + tied_with / 2).mean(0).tolist()
        return dict(sorted(zip(self.finders, means, strict=True), key=lambda entry: entry[1]))

    @cached_property
    def friedman_p(self) -> float | None:
        """None for two finders, whose pair is the whole question."""
        from scipy import stats

        if len(self.finders) < 3:
            return None
        is_all_ties = (self.sizes == self.sizes[:, :1]).all()
        return 1.0 if is_all_ties else float(stats.friedmanchisquare(*self.sizes.T).pvalue)

    def differences(self, first: int, second: int, as_shares: bool = False) -> np.ndarray:
        values = self.quality if as_shares else self.sizes
        return values[:, self.finders.index(first)] - values[:, self.finders.index(second)]

    def interval(self, first: int, second: int) -> tuple[float, float | None]:
        """The mean lead as a share of the best known, and half the width of Student's 95% interval."""
        from scipy.special import stdtrit

        leads, n = self.differences(first, second, as_shares=True), self.graphs
        margin = float(stdtrit(n - 1, 0.975) * leads.std(ddof=1) / n**0.5) if n > 1 else None
        return float(leads.mean()), margin

    def time_ratio(self, first: int, second: int) -> float:
        seconds = dict(zip(self.finders, np.maximum(self.seconds, 1e-9).tolist(), strict=True))
        return seconds[first] / seconds[second]

    def _leads(self, first: int, second: int) -> bool:
        return bool(_signed_ranks(self.differences(first, second)).sum() > 0)

    @cached_property
    def unequal_times(self) -> list[tuple[int, int]]:
        """(slower, faster) where the slower leads: given that time, the other could have started again."""
        randomised = itertools.compress(self.finders, self.is_randomised)
        return [
            (slower, faster)
            for slower, faster in itertools.permutations(randomised, 2)
            if self.time_ratio(slower, faster) > MOST_TIME_RATIO and self._leads(slower, faster)
        ]

    def _verdict(self, first: int, second: int, p_holm: float) -> str:
        if {(first, second), (second, first)} & set(self.unequal_times):
            return UNEQUAL_TIME
        if p_holm >= LEVEL:
            return "unclear"
        return "first" if self._leads(first, second) else "second"

    @cached_property
    def pairs(self) -> list[Pair]:
        """The first of each has the better mean rank."""
        finders = list(itertools.combinations(self.mean_ranks, 2))
        differences = [self.differences(*pair) for pair in finders]
        p_values = list(map(wilcoxon_p, differences))
        found = []
        for pair, leads, p, p_holm in zip(finders, differences, p_values, holm(p_values), strict=True):
            wins, ties, losses = (int((np.sign(leads) == sign).sum()) for sign in (1, 0, -1))
            found.append(Pair(*pair, wins, ties, losses, p, p_holm, self._verdict(*pair, p_holm)))
        return found


class Samples:
    """All the graphs of an experiment, and each of its groups if it has several."""

    def __init__(self, results: Results) -> None:
        outline = results.outline
        firsts = np.cumsum([0, *(row["graphs"] for row in outline.rows)]).tolist()
        sizes, seconds = np.full((2, firsts[-1], len(outline.finders)), np.nan)
        for (r, g, f), tally in results.tallies.items():
            sizes[firsts[r] + g, f], seconds[firsts[r] + g, f] = tally.mean, tally.seconds / tally.runs
        known = np.array([[reference.edges] for row in results.references for reference in row])
        quality = np.where(known > 0, sizes / np.maximum(known, 1), sizes + 1)
        ran = np.flatnonzero(~np.isnan(sizes).all(0))
        by_quality = ran[np.argsort(-np.nanmean(quality[:, ran], 0), kind="stable")].tolist()
        self.best_finders = by_quality[:MOST_FINDERS]  # of those that have run, the best first
        self.left_out = len(by_quality) - len(self.best_finders)
        finders = sorted(self.best_finders)
        is_complete = ~np.isnan(sizes[:, finders]).any(1) & (len(finders) > 1)
        is_randomised = [not outline.finders[f]["deterministic"] for f in finders]
        identities = np.array(results.fingerprints or range(firsts[-1]))

        def sample(name: str, is_chosen: np.ndarray) -> list[Sample]:
            graphs = np.flatnonzero(is_chosen)
            graphs = graphs[np.unique(identities[graphs], return_index=True)[1]]  # Each counts once.
            if not len(graphs):
                return []
            cells = np.ix_(graphs, finders)
            return [
                Sample(name, finders, sizes[cells], quality[cells], seconds[cells].mean(0), is_randomised)
            ]

        groups = np.repeat(outline.groups, np.diff(firsts))
        names = list(dict.fromkeys(outline.groups))
        self.all = sample("all", is_complete)  # the whole first
        for name in names if len(names) > 1 else ():
            self.all += sample(name, is_complete & (groups == name))

    @property
    def whole(self) -> Sample | None:
        return self.all[0] if self.all else None
