"""A finder in processes of its own, where raising, hanging or crashing only fails a run.

Users' finders always run so. The built-in ones do when they are timed: as threads they would share one
interpreter, and each get less of a core than a user's finder does.
"""

import contextlib
import copy
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nfbench.errors import NfbenchError, UsageError
from nfbench.finders.base import Finder
from nfbench.formats.options import Options
from nfbench.graph import BipartiteGraph
from nfbench.plugins.process import GIVE_UP_AFTER, HostProcess, Hosts, RunFailedError
from nfbench.plugins.sources import FinderSource
from nfbench.search.answers import NOTHING, Answer, Answers
from nfbench.search.run import Run

LOAD_SECONDS = 600  # for importing the finder, and for a warm-up of its own
PRACTICE_SECONDS = 15  # for the practice run that otherwise serves as its warm-up
_BUDGET_SLACK = 1.05  # A finder that stops at its budget still needs a moment to return.
_SENT = ("iterations", "time_limit", "budget", "min_rows", "min_cols", "threads")


def allowed_seconds(time_limit: float) -> float:
    return time_limit + max(0.1 * time_limit, 0.2)


def ask_about(source: FinderSource, method: str, *arguments: object) -> Any:
    """In a host of its own, since loading a finder runs its code."""
    host = HostProcess()
    try:
        return host.ask(method, source, *arguments, seconds=LOAD_SECONDS)
    except RunFailedError as failure:
        raise UsageError(f"cannot load {source}: {failure.reason}") from None
    finally:
        host.end()


class IsolatedFinder(Finder):
    def __init__(self, facts: Options, parameters: Options, hosts: Hosts) -> None:
        self._facts, self._given, self._hosts = facts, parameters, hosts
        self._built_in = facts["source"] if isinstance(facts["source"], Finder) else None
        self._may_practise = True
        proves = bool(self._built_in and self._built_in.proves)
        vars(self).update(name=facts["name"], deterministic=bool(facts["deterministic"]), proves=proves)

    @classmethod
    def loaded(cls, source: FinderSource, parameters: Options) -> "IsolatedFinder":
        return cls(ask_about(source, "describe", parameters), parameters, Hosts())

    @classmethod
    def of_built_in(cls, finder: Finder, hosts: Hosts) -> "IsolatedFinder":
        facts = {name: getattr(finder, name) for name in ("name", "spec", "deterministic", "params")}
        return cls(facts | {"digest": finder.code_digest, "source": finder}, {}, hosts)

    def in_hosts(self, hosts: Hosts) -> "IsolatedFinder":
        moved = copy.copy(self)
        moved._hosts = hosts
        return moved

    @property
    def params(self) -> Options:
        return self._facts["params"]

    @property
    def spec(self) -> str:
        return self._facts["spec"]

    @property
    def title(self) -> str:
        return self._built_in.title if self._built_in else self.spec

    @property
    def code_digest(self) -> str:
        return self._facts["digest"]

    def batch_size(self, graph_size: int, run: Run) -> int:
        return 4 if run.time_limit is None and graph_size < 20_000 else 1

    def prepare(self, graph: BipartiteGraph) -> None:
        """Done in the host, once it is known which one takes the run."""

    def warm_up(self) -> None:
        if self._built_in:
            self._built_in.warm_up()  # What is compiled here, once, every host finds in the cache.
            return
        # The runs will fail likewise, and be recorded.
        with contextlib.suppress(RunFailedError), self._hosts.one() as host:
            self._load_into(host)

    def close(self) -> None:
        self._hosts.close()

    def _load_into(self, host: HostProcess) -> None:
        """The host may not survive the practice. There is then no more of that."""
        if self.spec in host.loaded:
            return
        try:
            has_own = host.ask("load", self.spec, self._facts["source"], self._given, seconds=LOAD_SECONDS)
        except RunFailedError:
            host.end()
            raise
        host.loaded.add(self.spec)
        if self._may_practise:
            with contextlib.suppress(RunFailedError):  # Only the real runs count.
                host.ask("warm_up", self.spec, seconds=LOAD_SECONDS if has_own else PRACTICE_SECONDS)
            self._may_practise &= host.is_alive

    def _prepare_in(self, host: HostProcess, graph: BipartiteGraph, run: Run) -> None:
        if host.fingerprint != graph.fingerprint:
            host.ask("hold", BipartiteGraph(*graph.csr, graph.shape), bool(run.budget))
            host.fingerprint, host.prepared = graph.fingerprint, set()
        if self.spec not in host.prepared:
            host.ask("prepare", self.spec)
            host.prepared.add(self.spec)

    def _deadlines(self, run: Run) -> tuple[float, float]:
        """`due` and `last`, as for `Trace`. Under a mere cap, our own finders are left to end themselves."""
        if run.budget:
            return _BUDGET_SLACK * run.budget, allowed_seconds(run.budget)
        last = allowed_seconds(run.time_limit) if run.time_limit and not self._built_in else math.inf
        return last, last

    def _attempt(self, graph: BipartiteGraph, seed: int, run: Run) -> Answers:
        settings = {"seed": seed} | {key: getattr(run, key) for key in _SENT}
        due, last = self._deadlines(run)
        # The host gives up on a finder first, unless that keeps the interpreter's lock. Ours never do.
        patience = None if self._built_in else last + 2 * GIVE_UP_AFTER
        started = None
        try:
            with self._hosts.one() as host:
                self._load_into(host)
                if not host.is_alive:
                    return self._attempt(graph, seed, run)
                self._prepare_in(host, graph, run)
                started = time.perf_counter()
                answers = host.ask("find", self.spec, settings, due, last, seconds=patience, stop=run.stop)
        except RunFailedError as failure:
            seconds = time.perf_counter() - started if started else 0.0
            failures = {0: (failure.status, failure.reason)}
            return replace(Answers.of([NOTHING]), seconds=[seconds], failures=failures)
        return answers if self.proves else replace(answers, upper_bounds={})

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        answers = self._attempt(graph, run.seed, run)
        for _, reason in answers.failures.values():
            raise NfbenchError(f"{self.spec} failed: {reason}")
        return answers[0]

    def find_many(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        skipped = replace(Answers.of([NOTHING]), seconds=[0.0])
        return Answers.joined(
            [
                skipped if k and run.out_of_time() else self._attempt(graph, seed, run)
                for k, seed in enumerate(seeds.tolist())
            ]
        )


def on_one_clock(finders: Sequence[Finder], run: Run) -> list[Finder]:
    """These finders as they are to be timed. Under a budget, each is held to one thread."""
    has_one_thread = bool(run.budget)
    shared = Hosts(has_one_thread)

    def isolated(finder: Finder) -> Finder:
        if isinstance(finder, IsolatedFinder):
            return finder.in_hosts(Hosts(has_one_thread))
        uses_its_time = run.budget or finder.batch_size(0, run) == 1  # A batch only has its time capped.
        return IsolatedFinder.of_built_in(finder, shared) if uses_its_time else finder

    return list(map(isolated, finders))
