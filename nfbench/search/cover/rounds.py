"""The schedule of the cover searches: rounds of jobs, each with a budget of effort and a seed of its own.

A job sees only what was known when its round began. So the number of threads changes how many rounds there
are time for, and never what a round finds. A unit of effort takes about a nanosecond or two.
"""

import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from nfbench.runtime.stopping import Stop
from nfbench.search.run import Run

_FIRST_BUDGET = 4_000_000
_LONGEST_BUDGET = 200_000_000  # Progress is shown, and a proof noticed, between rounds.
_BUDGET_AN_EDGE = 3_000  # On a large graph, setting a job up must stay a small part of it.

Job = Callable[[], None]


class Round(NamedTuple):
    number: int
    budget: int
    rng: np.random.Generator
    stop: Stop

    def seed(self) -> np.uint64:
        """To be drawn while the jobs are listed, not while they run."""
        return self.rng.integers(2**63, dtype=np.uint64)


def in_rounds(jobs_of: Callable[[Round], list[Job]], run: Run, edges: int) -> None:
    """Go on until a round has no job, or time is up."""
    rng = np.random.default_rng(run.seed)
    longest = _LONGEST_BUDGET + _BUDGET_AN_EDGE * edges
    budget = _FIRST_BUDGET + _BUDGET_AN_EDGE * edges // 10
    with ThreadPoolExecutor(run.threads) as pool:
        for number in itertools.count():
            if run.out_of_time() or not (jobs := jobs_of(Round(number, budget, rng, run.stop))):
                return
            for future in [pool.submit(job) for job in jobs]:
                future.result()
            budget = min(2 * budget, longest)
