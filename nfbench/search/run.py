"""The settings and limits of one search."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from nfbench.kernels.arrays import SideLimits
from nfbench.runtime.stopping import Stop

Report = Callable[[Any, Any], None]  # It is told the best size or weight, and the upper bound, as they move.
DEFAULT_SECONDS = 10.0  # for a search that would otherwise go on until it has a proof
_ANY = 2**31 - 1


@dataclass(frozen=True)
class Run:
    """What one run of a finder is given besides the graph."""

    seed: int = 0
    iterations: int = 200
    time_limit: float | None = None
    min_rows: int = 1
    min_cols: int = 1
    threads: int = 1
    stop: Stop = field(default_factory=Stop)
    report: Report | None = None
    max_rows: int | None = None  # A larger answer is cut down to these.
    max_cols: int | None = None
    checkpoint: Any = None  # For a proof: where to keep it, and a Dask client to spread it over.
    cluster: Any = None
    budget: float | None = None  # For the runner: the seconds to use, by starting the finder again.
    trace: Any = None  # where `improved` leads, if anywhere

    @cached_property
    def rng(self) -> np.random.Generator:
        """A generator seeded for this run."""
        return np.random.default_rng(self.seed)

    def out_of_time(self) -> bool:
        """True once the time limit has passed or the user has interrupted."""
        return self.stop.is_set()

    def improved(self, rows: Any, cols: Any) -> None:
        """Report the best biclique so far, as positions from 0. It is copied, and checked after the run."""
        if self.trace:
            self.trace.report(rows, cols)

    def limits(self, side: int) -> tuple[int, int]:
        """The least sizes of this side (0 for rows, 1 for columns) and of the other."""
        return (self.min_cols, self.min_rows) if side else (self.min_rows, self.min_cols)

    def caps(self, side: int) -> tuple[int, int]:
        """The most vertices of this side, and of the other, that count."""
        rows, cols = min(self.max_rows or _ANY, _ANY), min(self.max_cols or _ANY, _ANY)
        return (cols, rows) if side else (rows, cols)

    def kernel_limits(self, side: int) -> SideLimits:
        return SideLimits(*self.limits(side), *self.caps(side))

    def allows(self, rows: int, cols: int) -> bool:
        """Whether a biclique with sides of these sizes is within the side limits."""
        return rows >= self.min_rows and cols >= self.min_cols
