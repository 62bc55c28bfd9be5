"""A Dask cluster as joblib's backend."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from heurfac.model.errors import InputError
from heurfac.runtime.extras import require

CONNECT_SECONDS = 10


@contextmanager
def cluster(address: str, shared: list[Any]) -> Iterator[int]:
    """Send joblib's work there, and yield its number of threads. Each `shared` object travels once."""
    from joblib import parallel_config

    distributed = require("distributed", "cluster", "Running on a cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no workers. Start some with: dask worker {address}"
            ) from None
        with parallel_config(backend="dask", client=client, scatter=shared or None):
            yield sum(client.nthreads().values())
