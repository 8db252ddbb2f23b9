"""Running an experiment's tasks on a Dask cluster. Only the client writes records."""

import itertools
import threading
import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from nfbench.experiments.experiment import Task, in_batches
from nfbench.experiments.instances import Instance, LoadedInstance
from nfbench.experiments.runner import Records, execute
from nfbench.finders.base import Finder
from nfbench.runtime.cluster import Parcels, check_same_library, explained, library_digest, say_if_no_workers
from nfbench.runtime.stopping import Stop

if TYPE_CHECKING:
    import distributed

_IN_FLIGHT, _POLL_SECONDS = 1000, 0.1

_warming = threading.Lock()


def _execute_on_worker(task: Task, instance: Instance, finder: Finder, digest: str) -> Records:
    check_same_library(digest)
    with _warming:
        if not vars(finder).get("_is_warm"):
            finder.warm_up()
            vars(finder)["_is_warm"] = True
    return execute(replace(task, instance=instance, finder=finder), Stop())


def run_on_cluster(
    client: "distributed.Client", cells: Iterator[Task]
) -> Generator[list[Records], None, None]:
    """As `run_tasks`, on the client's workers."""
    with explained("The same command resumes."):
        yield from _run(client, cells)


def _run(client: "distributed.Client", cells: Iterator[Task]) -> Iterator[list[Records]]:
    from distributed import as_completed

    tasks = in_batches(cells)
    parcel = Parcels(client)
    in_flight = as_completed(loop=client.loop)
    say_if_no_workers(client)
    while True:
        for task in itertools.islice(tasks, _IN_FLIGHT - in_flight.count()):
            instance = parcel(task.instance) if isinstance(task.instance, LoadedInstance) else task.instance
            bare = Task(task.cell, None, None, task.runs, task.settings)  # type: ignore[arg-type]
            arguments = bare, instance, parcel(task.finder), library_digest()
            in_flight.add(client.submit(_execute_on_worker, *arguments, pure=False))
        if in_flight.is_empty():
            return
        time.sleep(_POLL_SECONDS)
        yield client.gather(in_flight.next_batch(block=False))
