"""A user's finder behind the usual interface, where raising, hanging or crashing only fails a run."""

import contextlib
import time
from dataclasses import replace

import numpy as np

from nfbench.errors import NfbenchError, UsageError
from nfbench.finders.base import Finder
from nfbench.formats.options import Options
from nfbench.graph import BipartiteGraph
from nfbench.plugins.process import HostProcess, RunFailedError
from nfbench.plugins.sources import FinderSource
from nfbench.search.answers import NOTHING, Answer, Answers, Failure
from nfbench.search.run import Run

LOAD_SECONDS = 600  # for importing the finder, and for a warm-up of its own
PRACTICE_SECONDS = 15  # for the practice run that otherwise serves as its warm-up
_KILL_AFTER = 0.5  # seconds past the grace, which leaves time for an answer to arrive


def allowed_seconds(time_limit: float) -> float:
    return time_limit + max(0.1 * time_limit, 0.2)


class IsolatedFinder(Finder):
    def __init__(self, source: FinderSource, parameters: Options) -> None:
        self._given, self._may_practise = parameters, True
        self._idle: list[HostProcess] = []
        self._hosts: list[HostProcess] = []
        host = HostProcess()
        try:
            host.ask("load", source, parameters, seconds=LOAD_SECONDS)
            self._facts = host.ask("describe")
        except RunFailedError as failure:
            raise UsageError(f"cannot load {source}: {failure.reason}") from None
        finally:
            host.end()
        vars(self).update(name=self._facts["name"], deterministic=bool(self._facts["deterministic"]))

    def __getstate__(self) -> Options:
        return vars(self) | {"_idle": [], "_hosts": []}

    @property
    def params(self) -> Options:
        return self._facts["params"]

    @property
    def spec(self) -> str:
        return self._facts["spec"]

    @property
    def code_digest(self) -> str:
        return self._facts["digest"]

    def batch_size(self, graph_size: int, run: Run) -> int:
        return 4 if run.time_limit is None and graph_size < 20_000 else 1

    def prepare(self, graph: BipartiteGraph) -> None:
        """Done in the host, once it is known which one takes the run."""

    def warm_up(self) -> None:
        if not self._idle:
            with contextlib.suppress(RunFailedError):  # The runs will fail likewise, and be recorded.
                self._idle.append(self._new_host())

    def close(self) -> None:
        self._idle.clear()
        while self._hosts:
            self._hosts.pop().end()

    def _new_host(self) -> HostProcess:
        host = HostProcess()
        self._hosts = [*(other for other in self._hosts if other.is_alive), host]
        try:
            has_own = host.ask("load", self._facts["source"], self._given, seconds=LOAD_SECONDS)
        except RunFailedError:
            host.end()
            raise
        if self._may_practise:
            with contextlib.suppress(RunFailedError):  # Only the real runs count.
                host.ask("warm_up", seconds=LOAD_SECONDS if has_own else PRACTICE_SECONDS)
        if host.is_alive:
            return host
        self._may_practise = False
        return self._new_host()

    def _attempt(self, graph: BipartiteGraph, seed: int, run: Run) -> tuple[Answer, float, Failure | None]:
        """The answer, its seconds, and the (status, reason) if it failed."""
        settings = {
            key: getattr(run, key) for key in ("iterations", "time_limit", "min_rows", "min_cols", "threads")
        }
        allowed = allowed_seconds(run.time_limit) if run.time_limit else None
        host, started = None, None
        try:
            try:
                host = self._idle.pop()
            except IndexError:
                host = self._new_host()
            if host.fingerprint != graph.fingerprint:
                host.ask("prepare", BipartiteGraph(*graph.csr, graph.shape))
                host.fingerprint = graph.fingerprint
            started = time.perf_counter()
            rows, cols, seconds = host.ask(
                "find", seed, settings, seconds=allowed and allowed + _KILL_AFTER, stop=run.stop
            )
            seconds = time.perf_counter() - started if seconds is None else seconds
            if allowed and seconds > allowed:
                raise RunFailedError("timeout", "it ran past its time limit")
            return Answer(rows, cols), seconds, None
        except RunFailedError as failure:
            seconds = time.perf_counter() - started if started else 0.0
            return NOTHING, seconds, (failure.status, failure.reason)
        finally:
            if host and host.is_alive:
                self._idle.append(host)

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        answer, _, failure = self._attempt(graph, run.seed, run)
        if failure:
            _, reason = failure
            raise NfbenchError(f"{self.spec} failed: {reason}")
        return answer

    def find_many(self, graph: BipartiteGraph, seeds: np.ndarray, run: Run) -> Answers:
        skipped = NOTHING, 0.0, None
        outcomes = [
            skipped if k and run.out_of_time() else self._attempt(graph, seed, run)
            for k, seed in enumerate(seeds.tolist())
        ]
        answers, seconds, failures = zip(*outcomes, strict=True)
        failed = {k: failure for k, failure in enumerate(failures) if failure}
        return replace(Answers.of(answers), seconds=list(seconds), failures=failed)
