"""Spreading a proof over a Dask cluster. Only the client keeps the work queues.

A task counts as done when its result arrives. Dask gives a lost worker's task to another, and every task
carries the lower bound.
"""

import functools
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from nfbench.graph import BipartiteGraph
from nfbench.runtime.cluster import Parcels, check_same_library, explained, library_digest, say_if_no_workers
from nfbench.runtime.stopping import Stop
from nfbench.search.exact.proof import Proof
from nfbench.search.exact.subproblems import Subproblem
from nfbench.search.exact.work import Task, TaskResult, Worker
from nfbench.search.incumbent import objective_of
from nfbench.search.reductions import Subgraph
from nfbench.search.warm_up import compile_proof

if TYPE_CHECKING:
    import distributed

_TASK_SECONDS, _POLL_SECONDS = 0.5, 0.003
_CENSUS_SECONDS = 1.0  # between counts of the workers
_CORES_KEPT = 4

_preparing = threading.Lock()


def _core_builder(graph: BipartiteGraph) -> Callable[[Subproblem], Subgraph | None]:
    return functools.lru_cache(_CORES_KEPT)(lambda subproblem: subproblem.core(graph, Stop()))


def _run_on_worker(graph: BipartiteGraph, task: Task, digest: str) -> TaskResult:
    check_same_library(digest)
    with _preparing:
        compile_proof(is_weighted=graph.weights is not None)
        core = graph.derived(_core_builder)(task.subproblem)
    assert core
    task = replace(task, lower_bound=task.lower_bound.copy())  # What Dask unpacks may be read-only.
    return Worker().run(task, core, graph.derived(objective_of), Stop())


def prove_on_cluster(proof: Proof, client: "distributed.Client", stop: Stop) -> None:
    with explained("With a checkpoint, the same command goes on from here."):
        graph = Parcels(client)(proof.incumbent.graph.unlabelled())
        in_flight: dict[distributed.Future, Task] = {}
        counted_at = -_CENSUS_SECONDS
        say_if_no_workers(client)
        proof.try_complement(stop)
        while not (stop.is_set() or proof.is_complete()):
            if time.monotonic() - counted_at > _CENSUS_SECONDS:
                proof.workers = max(1, sum(client.nthreads().values()))
                counted_at = time.monotonic()
            for future in [future for future in in_flight if future.done()]:
                proof.finish(in_flight.pop(future), future.result())
            if len(in_flight) > proof.workers:  # One more is queued, so that no worker waits for the client.
                time.sleep(_POLL_SECONDS)
            elif task := proof.next_task(_TASK_SECONDS, stop):
                call = functools.partial(_run_on_worker, task=task, digest=library_digest())
                in_flight[client.submit(call, graph, pure=False)] = task
