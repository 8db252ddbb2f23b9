"""Running an experiment's tasks on a Dask cluster. Only the client writes records."""

import asyncio
import itertools
import logging
import pickle
import secrets
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from nfbench.errors import NfbenchError
from nfbench.experiments.experiment import Task, in_batches
from nfbench.experiments.instances import Instance, LoadedInstance
from nfbench.experiments.records import Records, execute
from nfbench.finders.base import Finder, library_digest
from nfbench.stopping import Stop

CONNECT_SECONDS = 4
_IN_FLIGHT, _POLL_SECONDS = 1000, 0.1

log = logging.getLogger("nfbench")
_warming = threading.Lock()


def _execute_on_worker(task: Task, instance: Instance, finder: Finder, digest: str) -> Records:
    if digest != library_digest():
        raise NfbenchError(
            "a worker has a different nfbench from this one; install the same on every machine"
        )
    with _warming:
        if not vars(finder).get("_is_warm"):
            finder.warm_up()
            vars(finder)["_is_warm"] = True
    return execute(replace(task, instance=instance, finder=finder), Stop())


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise NfbenchError('--scheduler needs Dask: pip install ".[distributed]"') from None
    for name in ("distributed", "distributed.client"):  # Their faults reach the user as one message.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (TimeoutError, OSError, ValueError) as error:
        raise NfbenchError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


class _Parcels:
    """Each graph and finder goes to the cluster once, as a task whose result Dask copies to whoever needs it.

    Unlike scattered data, such a result can be made again when the worker that held it dies.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._futures = client, dict[int, Any]()

    def __call__(self, item: object) -> Any:
        if id(item) not in self._futures:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"nfbench_parcel-{secrets.token_hex(8)}"
                self._futures[id(item)] = self._client.submit(pickle.loads, pickle.dumps(item), key=key)
        return self._futures[id(item)]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except NfbenchError:
        raise
    except (Exception, asyncio.CancelledError) as error:
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise NfbenchError(f"the cluster failed ({cause}). The same command resumes.") from None


def run_on_cluster(client: Any, cells: Iterator[Task]) -> Generator[list[Records], None, None]:
    """As `run_tasks`, on the client's workers."""
    with _explained():
        yield from _run(client, cells)


def _run(client: Any, cells: Iterator[Task]) -> Iterator[list[Records]]:
    from distributed import as_completed

    tasks, parcel, in_flight = in_batches(cells), _Parcels(client), as_completed(loop=client.loop)
    if not client.nthreads():
        log.info("The scheduler has no workers yet; waiting for them.")
    while True:
        for task in itertools.islice(tasks, _IN_FLIGHT - in_flight.count()):
            instance = parcel(task.instance) if isinstance(task.instance, LoadedInstance) else task.instance
            bare = Task(task.cell, None, None, task.runs, task.settings)  # type: ignore[arg-type]
            in_flight.add(
                client.submit(
                    _execute_on_worker, bare, instance, parcel(task.finder), library_digest(), pure=False
                )
            )
        if in_flight.is_empty():
            return
        time.sleep(_POLL_SECONDS)
        yield client.gather(in_flight.next_batch(block=False))
