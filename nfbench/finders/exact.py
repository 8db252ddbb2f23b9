"""The exact finder, and what `auto` shares with it: a first answer, then search and proof by turns."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import ClassVar

from nfbench.finders.base import Finder
from nfbench.graph import BipartiteGraph, NearlyCompleteGraph
from nfbench.kernels import uncompiled
from nfbench.runtime import clock
from nfbench.runtime.stopping import Stop
from nfbench.runtime.threads import in_threads
from nfbench.search.answers import NOTHING, Answer
from nfbench.search.exact.bounds import dense_bound, dense_bound_seconds
from nfbench.search.exact.proof import Proof
from nfbench.search.hubs import best_columns
from nfbench.search.incumbent import Incumbent
from nfbench.search.reductions import reduce
from nfbench.search.run import Run
from nfbench.search.tabu import tabu_search_for
from nfbench.search.tabu.restarts import TabuSearch
from nfbench.search.tabu.sparse import SparseSearch
from nfbench.search.warm_up import compile_proof, compile_tabu, prepare_search

_OPENING_SHARE, _OPENING_SECONDS = 0.25, 2.0  # the most that a search before the proof may take
_SECONDS_PER_EDGE = 2e-7  # Given less time, the proof's first steps would leave none to search.
# Easy graphs need no search, so the proof goes first: for these seconds, within that share of the limit.
_HEAD_START, _HEAD_START_PER_EDGE, _MOST_HEAD_START = 0.03, 4e-7, 0.1
_OPENING_RATE = 0.5  # seconds of search for each of proof
_FEW_EDGES = 200
_TICK = 0.05  # seconds between reports
_BOUND_AFTER_TICKS = 4  # An easy proof has ended by then, and needs no spectral bound.


def _is_past(moment: float, proof: Proof) -> bool:
    return clock.now() > moment or proof.is_complete()


class ProvingFinder(Finder):
    proves = True
    results_version = 2
    deterministic = True  # The seed may change which biclique is found first, but not the optimum.

    limit_memory: ClassVar[bool] = False  # as for `Proof`
    searches_on: ClassVar[bool] = False  # when the proof has nothing more to offer

    def warm_up(self) -> None:
        compile_tabu()
        compile_proof()

    def prepare(self, graph: BipartiteGraph) -> None:
        prepare_search(graph)

    def search_rate(self, search: TabuSearch, proof: Proof, thread: int) -> float:
        """The seconds that this thread should now search for each second that it proves."""
        return _OPENING_RATE if thread == 0 and search.moves < search.opening_moves else 0

    def supervise(self, proof: Proof, run: Run) -> None:
        """Called several times a second while the threads work."""

    def find(self, graph: BipartiteGraph, run: Run) -> Answer:
        core = reduce(graph, run)
        if core.graph.edges == 0:
            return NOTHING._replace(upper_bound=0)
        incumbent = Incumbent(core.graph, core.narrow(run))
        bound = self.improve(incumbent)
        return core.lift(incumbent.best._replace(upper_bound=bound))

    def improve(self, incumbent: Incumbent) -> int:
        """Search and prove. Return the upper bound, in the units of the incumbent's objective."""
        run = incumbent.run
        if incumbent.graph.edges <= _FEW_EDGES and not (run.checkpoint or run.cluster):
            # This takes a moment. A search or further threads would leave the choice among ties to luck.
            proof = Proof(incumbent)
            if proof.work(Stop()):
                return proof.upper_bound()
        search = tabu_search_for(incumbent, run.seed)
        if isinstance(search, SparseSearch):
            incumbent.offer(1, best_columns(incumbent.graph, run))
        search.start(run.stop)
        is_rushed = run.stop.remaining() < _SECONDS_PER_EDGE * incumbent.graph.edges
        moves = search.opening_moves if is_rushed or run.cluster else search.first_moves
        with run.stop.after(min(_OPENING_SHARE * run.stop.remaining(), _OPENING_SECONDS)) as opening:
            search.run(opening, lambda: search.moves >= moves)
        proof = Proof(incumbent, self.limit_memory)
        if run.checkpoint:
            run.checkpoint.restore(proof)
        try:
            if uncompiled.is_allowed() and not run.cluster:  # A search would use up the allowance.
                proof.work(run.stop, lambda: not uncompiled.is_allowed())
            with run.stop.after(None) as stop:
                self._work(search, proof, replace(run, stop=stop))
        finally:
            if run.checkpoint:
                run.checkpoint.save(proof)
        return proof.upper_bound()

    def _alternate(self, search: TabuSearch | None, proof: Proof, run: Run, thread: int) -> None:
        """One thread's life: each stretch of proof earns a stretch of search."""
        search = search or tabu_search_for(proof.incumbent, [run.seed, thread])
        search_seconds = 0.0
        if not isinstance(search.graph, NearlyCompleteGraph):
            head_start = max(_HEAD_START, _HEAD_START_PER_EDGE * search.graph.edges)
            head_start = min(head_start, _MOST_HEAD_START * run.stop.remaining())
            proof.work(run.stop, partial(_is_past, clock.now() + head_start, proof))
        elif run.threads > 1 and self.search_rate(search, proof, thread):
            search_seconds = _HEAD_START  # The first thread to prove is held for long, so this one waits.
        while not (run.stop.is_set() or proof.is_complete()):
            started = clock.now()
            if search_seconds > 0:
                search.run(run.stop, partial(_is_past, started + search_seconds, proof))
                search_seconds -= clock.now() - started
            elif proof.work(run.stop, lambda: True):
                search_seconds += self.search_rate(search, proof, thread) * (clock.now() - started)
            elif self.searches_on:
                search.run(run.stop, proof.is_complete)
            else:
                return

    def _work(self, search: TabuSearch, proof: Proof, run: Run) -> None:
        def perform(task: Callable[[], None], _: Stop) -> None:
            try:
                task()
            finally:
                run.stop.set()  # A task ends only with a proof, at the limit, or by failing.

        graph = proof.incumbent.graph
        tasks = [partial(self._alternate, None if k else search, proof, run, k) for k in range(run.threads)]
        if run.cluster:
            from nfbench.search.exact.cluster import prove_on_cluster

            tasks = [partial(prove_on_cluster, proof, run.cluster, run.stop)]
        try:
            for tick, _ in enumerate(in_threads(perform, tasks, len(tasks), _TICK)):
                is_due = tick == _BOUND_AFTER_TICKS and not proof.is_complete()
                if is_due and 3 * dense_bound_seconds(graph) < run.stop.remaining():
                    proof.tighten(proof.incumbent.objective.most(dense_bound(graph)))
                if proof.is_complete():
                    run.stop.set()
                if run.report:
                    run.report(proof.incumbent.measure, proof.incumbent.bound(proof.upper_bound()))
                if run.checkpoint:
                    run.checkpoint.save_if_due(proof)
                self.supervise(proof, run)
        finally:
            run.stop.set()


class Exact(ProvingFinder):
    """Branch and bound: runs until it has proved its answer largest, or until the time limit.

    A short tabu search runs beside it. It always returns a valid upper bound, which equals the answer's
    size only after a complete search. The worst case is exponential. docs/finders.md has the method.

    >>> from nfbench import Run, read_graph
    >>> answer = Exact().find(read_graph("hamming6-4"), Run())
    >>> answer.edges, answer.upper_bound
    (49, 49)
    """
