"""Reaching a Dask cluster, and sending it large things once."""

import asyncio
import functools
import hashlib
import logging
import pickle
import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from nfbench.errors import NfbenchError, log

if TYPE_CHECKING:
    import distributed

CONNECT_SECONDS = 4


@functools.cache
def library_digest() -> str:
    """Of the source of the built-in finders, the engine and the kernels."""
    package = Path(__file__).parents[1]
    paths = sorted(
        path for folder in ("finders", "search", "kernels") for path in (package / folder).rglob("*.py")
    )
    return hashlib.sha256("".join(path.read_text("utf-8") for path in paths).encode()).hexdigest()


def check_same_library(digest: str) -> None:
    """On a worker, given the client's `library_digest`."""
    if digest != library_digest():
        raise NfbenchError(
            "a worker has a different nfbench from this one; install the same on every machine"
        )


@contextmanager
def connected(address: str) -> Iterator["distributed.Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise NfbenchError('--scheduler needs Dask: pip install ".[distributed]"') from None
    for name in ("distributed", "distributed.client"):  # Their faults reach the user as one message.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    client = Client.__new__(Client)
    try:
        Client.__init__(client, address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (TimeoutError, OSError, ValueError) as error:
        raise NfbenchError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    except Exception as error:
        client.status = "closed"  # Otherwise the half-made client fails again as it is collected.
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise NfbenchError(
            f"the scheduler at {address} does not understand Dask {version('distributed')} ({cause}); "
            "install one version of it on every machine"
        ) from None
    with client:
        yield client


class Parcels:
    """Each graph and finder goes to the cluster once, as a task whose result Dask copies to whoever needs it.

    Unlike scattered data, such a result can be made again when the worker that held it dies.
    """

    def __init__(self, client: "distributed.Client") -> None:
        self._client = client
        self._futures: dict[int, distributed.Future] = {}

    def __call__(self, item: object) -> "distributed.Future":
        if id(item) not in self._futures:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"nfbench_parcel-{secrets.token_hex(8)}"
                self._futures[id(item)] = self._client.submit(pickle.loads, pickle.dumps(item), key=key)
        return self._futures[id(item)]


@contextmanager
def explained(advice: str) -> Iterator[None]:
    try:
        yield
    except NfbenchError:
        raise
    except (Exception, asyncio.CancelledError) as error:
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise NfbenchError(f"the cluster failed ({cause}). {advice}") from None


def say_if_no_workers(client: "distributed.Client") -> None:
    if not client.nthreads():
        log.info("The scheduler has no workers yet; waiting for them.")
