"""A Dask cluster, whose loss is an error that the caller can handle."""

import functools
import itertools
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from heurfac.model.errors import InputError, holding_warnings, warn
from heurfac.runtime.extras import require

CONNECT_SECONDS = 10
RESTART_SECONDS = 8  # A worker that Dask restarts is back by then, and one that paused has freed its memory.
POLL_SECONDS, ROLL_CALL_SECONDS = 0.005, 1.0
PAUSED = "A worker has paused for lack of memory, and the cluster stands still. Raise its --memory-limit."


class ClusterLost(Exception):
    """The scheduler is gone, or the workers cannot go on."""


class WorkerDied(Exception):
    """One task has killed every worker that tried it."""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.threads = sum(client.nthreads().values())
        self.abandoned = 0  # The tasks that were still running when the last `map` gave up.
        self._shared: dict[int, tuple[Any, Any]] = {}
        self._asked = self._healthy = time.monotonic()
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
        self._healthy = time.monotonic()
        while True:
            for number, task in itertools.islice(numbered, max(self.threads - len(running), 0)):
                running[self._submit(function, *task)] = number
            finished = [future for future in running if future.done()]
            for future in finished:
                yield running.pop(future), self._answer(future)
                self._healthy = time.monotonic()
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
            # A lambda travels by value, so a worker without heurfac fails the task, not its connection.
            call, sent = dumps(functools.partial(_call, function, rest)), self._shared[id(shared)][1]
            return self.client.submit(lambda packed, data: pickle.loads(packed)(data), call, sent, pure=False)

    def _answer(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                answer, raised = future.result(timeout=ROLL_CALL_SECONDS)
            except KilledWorker:
                return WorkerDied("The cluster's workers died at this work, perhaps for lack of memory.")
            except TimeoutError:  # Its worker died before the answer was fetched.
                self._roll_call()
            except (CancelledError, OSError):
                raise self._no_scheduler() from None
            except ImportError as error:
                remedy = "Install heurfac on every machine, in the same version."
                raise ClusterLost(f"A worker cannot load its task ({error}). {remedy}") from None
            else:
                warn(*raised)
                return answer

    def _roll_call(self) -> None:
        if time.monotonic() - self._asked < ROLL_CALL_SECONDS:
            return
        if self.client.status != "running":
            raise self._no_scheduler()
        try:
            workers = _workers(self.client)
        except (OSError, CancelledError):
            raise self._no_scheduler() from None
        self._asked = time.monotonic()
        self.threads = sum(worker["nthreads"] for worker in workers) or self.threads
        if workers and not _stalled(workers):
            self._healthy = self._asked
        elif self._asked - self._healthy > RESTART_SECONDS:
            lost = f"The cluster at {self.address} has lost its last worker."
            raise ClusterLost(PAUSED if workers else lost)

    def _no_scheduler(self) -> ClusterLost:
        return ClusterLost(f"The scheduler at {self.address} no longer answers.")


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    distributed = require("distributed", "cluster", "Running on a cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except TypeError:  # Dask's way of saying that it has no SSL context.
        raise InputError(f"{address} needs certificates. Set them in Dask's distributed.comm.tls.") from None
    except (OSError, ValueError, RuntimeError, ImportError) as error:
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
            none = f"The scheduler has no workers. Start some with: dask worker {address}"
            raise InputError(PAUSED if _stalled(_workers(client)) else none) from None
        yield Cluster(client, address)
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=ROLL_CALL_SECONDS)
        logger.setLevel(level)


def seconds_until(deadline: float) -> float:
    """On a worker: what is left until a `Cluster.deadline`."""
    from distributed import get_worker

    return float(deadline - time.time() - get_worker().scheduler_delay)


def _workers(client: Any) -> list[dict[str, Any]]:
    return list(client.sync(client.scheduler.identity, callback_timeout=CONNECT_SECONDS)["workers"].values())


def _stalled(workers: list[dict[str, Any]]) -> bool:
    """A paused worker finishes the task that it has begun, but keeps the others waiting."""
    counts = [worker["metrics"].get("task_counts", {}) for worker in workers]
    busy = any(count.get("executing") or count.get("flight") for count in counts)
    return not busy and any(worker["status"] == "paused" for worker in workers)


def _call(function: Callable[..., Any], rest: tuple, shared: Any) -> tuple[Any, list[str]]:
    with holding_warnings() as raised:  # The client gives them.
        return function(shared, *rest), raised
