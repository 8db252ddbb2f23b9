"""What is minimised: a loss over the known cells, plus penalties on the factors."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nfbench.factorization.known import Known
from nfbench.factorization.losses import Loss
from nfbench.factorization.target import Factors, Target
from nfbench.formats.matrix import entries

Counts = tuple[np.ndarray, np.ndarray]  # the known cells in each row, and in each column
_BALANCING_STEPS = 8


class Penalty(NamedTuple):
    """Each is a pair: for V and for W. A row or column pays in proportion to its known cells."""

    l1: tuple[float, float] = (0.0, 0.0)
    l2: tuple[float, float] = (0.0, 0.0)

    def __bool__(self) -> bool:
        return any(self.l1 + self.l2)

    @property
    def free_side(self) -> int | None:
        """The factor that pays nothing, if the other does."""
        pays = [bool(l1 or l2) for l1, l2 in zip(self.l1, self.l2, strict=True)]
        return pays.index(False) if sum(pays) == 1 else None

    def for_scaled(self, root_scale: float, degree: int) -> "Penalty":
        """For M / root_scale², under a loss that grows as M to this degree."""
        if not self:
            return self
        (v1, w1), (v2, w2) = self
        by_l1, by_l2 = root_scale ** (1 - 2 * degree), root_scale ** (2 - 2 * degree)
        return Penalty((v1 * by_l1, w1 * by_l1), (v2 * by_l2, w2 * by_l2))

    def by_vertex(self, side: int, counts: np.ndarray) -> np.ndarray:
        return np.outer(counts, (self.l1[side], self.l2[side]))

    def _terms(self, factors: Factors, counts: Counts) -> np.ndarray:
        """By side, kind of penalty and component."""
        sides = zip(factors, counts, self.l1, self.l2, strict=True)
        return np.array([[l1 * (X @ cells), l2 / 2 * (np.square(X) @ cells)] for X, cells, l1, l2 in sides])

    def value(self, factors: Factors, counts: Counts) -> float:
        return float(self._terms(factors, counts).sum()) if self else 0.0

    def balance(self, factors: Factors, counts: Counts) -> np.ndarray:
        """For each component, the t for which V·t and W / t pay least. Updates alone find it slowly."""
        (a1, a2), (b1, b2) = self._terms(factors, counts)
        is_live = (a1 + a2 > 0) & (b1 + b2 > 0)
        t = np.ones(len(a1))
        for _ in range(_BALANCING_STEPS):
            up, down = a1 * t + 2 * a2 * t**2, b1 / t + 2 * b2 / t**2
            t *= np.divide(down, up, out=np.ones_like(t), where=is_live) ** 0.3
        return t


NO_PENALTY = Penalty()


@dataclass(frozen=True, eq=False)
class Problem:
    known: Known
    loss: Loss
    penalty: Penalty = NO_PENALTY
    shuffling: np.random.Generator | None = None  # of the order of the components in each sweep
    map: Callable[..., Iterable] = map  # a thread pool's
    is_hurried: bool = False  # The last thousandth of the error is not worth most of the time.

    @cached_property
    def target(self) -> Target:
        return Target(self.known.values)

    @cached_property
    def scaled_penalty(self) -> Penalty:
        return self.penalty.for_scaled(self.target.root_scale, self.loss.degree)

    def order(self, rank: int) -> np.ndarray:
        return self.shuffling.permutation(rank) if self.shuffling else np.arange(rank)

    @cached_property
    def _mean(self) -> float:
        in_rows, _ = self.known.counts
        return float(np.abs(entries(self.target.matrix())).sum() / in_rows.sum())

    def balance(self, factors: Factors) -> np.ndarray:
        """For each component, the t for which V·t and W / t are to replace it.

        A factor without a penalty could grow until the other's penalty meant nothing. So each of its
        components is held at a size of √(mean of M) / rank: its root mean square, or under KL its mean.
        """
        side = self.penalty.free_side
        if side is None:
            return self.scaled_penalty.balance(factors, self.known.counts)
        free, power = np.asarray(factors[side], np.float64), self.loss.degree
        sizes = (free**power).mean(1) ** (1 / power) * len(free) / math.sqrt(self._mean or 1)
        sizes[sizes == 0] = 1
        return sizes if side else 1 / sizes

    def balanced(self, factors: Factors) -> Factors:
        V, W = factors
        by = self.balance(factors)[:, None]
        return V * by, W / by

    def penalty_of(self, factors: Factors) -> float:
        held = factors if self.penalty.free_side is None else self.balanced(factors)
        return self.scaled_penalty.value(held, self.known.counts)

    def objective(self, factors: Factors, error: float) -> float:
        """For the scaled matrix, given the factors' relative error."""
        return self.loss.value(self.target, error) + self.penalty_of(factors)
