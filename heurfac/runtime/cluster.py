"""A Dask cluster, whose loss is an error that the caller can handle."""

import itertools
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from heurfac.model.errors import InputError
from heurfac.runtime.extras import require

CONNECT_SECONDS = 10
RESTART_SECONDS = 8  # A worker that Dask restarts is back by then.
POLL_SECONDS, ROLL_CALL_SECONDS = 0.005, 1.0


class ClusterLost(Exception):
    """The scheduler or the last worker is gone."""


class WorkerDied(Exception):
    """One task has killed every worker that tried it."""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.threads = sum(client.nthreads().values())
        self.abandoned = 0  # The tasks that were still running when the last `map` gave up.
        self._shared: dict[int, tuple[Any, Any]] = {}
        self._asked = self._staffed = time.monotonic()
        self._offset = client.run_on_scheduler(time.time) - time.monotonic()

    def deadline(self, seconds: float) -> float:
        """The scheduler's time so many seconds from now. Machines' clocks differ, but all know that one."""
        return time.monotonic() + self._offset + seconds

    def map(
        self, function: Callable[..., Any], tasks: Iterable[tuple], give_up: Callable[[], bool] = bool
    ) -> Iterator[tuple[int, Any]]:
        """Yield each task's number and its answer, or a WorkerDied, as they finish.

        A task is the function's arguments. The first is the large one: it travels only once.
        """
        numbered, running = enumerate(tasks), dict[Any, int]()
        self._staffed = time.monotonic()
        while True:
            for number, task in itertools.islice(numbered, max(self.threads - len(running), 0)):
                running[self._submit(function, *task)] = number
            finished = [future for future in running if future.done()]
            for future in finished:
                yield running.pop(future), self._answer(future)
            if not finished:
                if not running or give_up():
                    self.abandoned = len(running)
                    return
                self._roll_call()
                time.sleep(POLL_SECONDS)

    def _submit(self, function: Callable[..., Any], shared: Any, *rest: Any) -> Any:
        from cloudpickle import dumps

        if self.client.status != "running":
            raise self._no_scheduler()
        # As a task's result and not as scattered data, it is made again if its worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if id(shared) not in self._shared:
                self._shared[id(shared)] = shared, self.client.submit(pickle.loads, dumps(shared), pure=False)
            return self.client.submit(_call, self._shared[id(shared)][1], dumps((function, rest)), pure=False)

    def _answer(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                return future.result(timeout=ROLL_CALL_SECONDS)
            except KilledWorker:
                return WorkerDied("The cluster's workers died at this work, perhaps for lack of memory.")
            except TimeoutError:  # Its worker died before the answer was fetched.
                self._roll_call()
            except (CancelledError, OSError):
                raise self._no_scheduler() from None

    def _roll_call(self) -> None:
        if time.monotonic() - self._asked < ROLL_CALL_SECONDS:
            return
        if self.client.status != "running":
            raise self._no_scheduler()
        try:
            threads = sum(self.client.nthreads(callback_timeout=CONNECT_SECONDS).values())
        except (OSError, CancelledError):
            raise self._no_scheduler() from None
        self._asked = time.monotonic()
        if threads:
            self.threads, self._staffed = threads, self._asked
        elif self._asked - self._staffed > RESTART_SECONDS:
            raise ClusterLost(f"The cluster at {self.address} has lost its last worker.")

    def _no_scheduler(self) -> ClusterLost:
        return ClusterLost(f"The scheduler at {self.address} no longer answers.")


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    distributed = require("distributed", "cluster", "Running on a cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
        ) from None
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # It would report a lost cluster in pages, where we take a line.
    try:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no workers. Start some with: dask worker {address}"
            ) from None
        yield Cluster(client, address)
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=ROLL_CALL_SECONDS)
        logger.setLevel(level)


def seconds_until(deadline: float) -> float:
    """On a worker: what is left until a `Cluster.deadline`."""
    from distributed import get_worker

    return float(deadline - time.time() - get_worker().scheduler_delay)


def _call(shared: Any, packed: bytes) -> Any:
    function, rest = pickle.loads(packed)
    return function(shared, *rest)
