"""Threads for kernels that release the GIL."""

from collections.abc import Callable, Iterable
from contextvars import copy_context
from typing import Any, TypeVar

from heurfac.model.checks import whole
from heurfac.runtime.clock import Clock

Item = TypeVar("Item")
Answer = TypeVar("Answer")

WORTH_THREADS = 0.04  # Seconds. joblib looks for finished work only every 10 ms.


class Workers:
    """Maps a function over items, in joblib threads if there is enough work to pay for them."""

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs

    @classmethod
    def checked(cls, jobs: int | None) -> "Workers":
        """None and -1 mean all cores, as in joblib."""
        return cls(None if jobs is None or jobs == -1 else whole("jobs", jobs, 1))

    @property
    def jobs(self) -> int:
        if self._jobs is None:
            from joblib import cpu_count

            self._jobs = cpu_count()
        return self._jobs

    def map(
        self, function: Callable[[Item], Answer], items: Iterable[Item], seconds: float = 0.0
    ) -> list[Answer]:
        """`seconds` is the expected total on one core. Work that proves longer moves to threads too."""
        items, clock = list(items), Clock()
        answers: list[Answer] = []
        while len(answers) < len(items):
            left = len(items) - len(answers)
            if seconds > WORTH_THREADS and left > 1 and self.jobs > 1:
                return answers + self._threaded(function, items[len(answers) :])
            answers.append(function(items[len(answers)]))
            if len(answers) == 1:  # The first item may have had to load its kernel, so it tells nothing.
                clock = Clock()
            else:
                seconds = clock.used / (len(answers) - 1) * (left - 1)
        return answers

    def _threaded(self, function: Callable[[Item], Answer], items: list[Item]) -> list[Answer]:
        from joblib import delayed

        threads = parallel(min(self.jobs, len(items)), "threading", pre_dispatch="all")
        # The caller's context holds the lists that gather warnings.
        return list(threads(delayed(copy_context().run)(function, item) for item in items))


def parallel(jobs: int, backend: str, **options: Any) -> Any:
    """A joblib Parallel that ignores the `parallel_config` which the caller set for their own work."""
    from joblib import Parallel

    return Parallel(
        jobs, backend, batch_size=1, prefer=None, require=None, verbose=0, mmap_mode="r", **options
    )


SERIAL = Workers(1)
