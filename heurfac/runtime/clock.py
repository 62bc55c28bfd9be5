"""The time limit, and a signal as a request to finish."""

from __future__ import annotations

import copy
import math
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

from heurfac.model.checks import real
from heurfac.model.errors import InputError

# A limit is promised to hold within 10% + 1 s. Half of that is overtime, and half is for leaving.
OVERTIME_SHARE, OVERTIME_SECONDS = 0.05, 0.5
SECONDS_AFTER_INTERRUPT = 1.0
SAME_SIGNAL_SECONDS = 0.5  # Launchers such as `timeout` deliver one signal twice.

now = time.perf_counter


@dataclass
class _Call:
    """What all the clocks of one call share."""

    limit: float
    began: float
    compiled_before: float
    signals: Sequence[int]
    interrupted_at: float = math.inf


class Clock:
    """A step takes a `part` of its caller's time. Only what every answer needs runs in `overtime`."""

    compiling: ClassVar[float] = 0.0  # Seconds that this process has spent compiling kernels.

    def __init__(
        self, limit: float | None = None, began: float | None = None, signals: Sequence[int] = ()
    ) -> None:
        self._end = math.inf if limit is None else limit
        self._after_interrupt = 0.0
        self._spared = 0.0  # Seconds that overtime must leave too.
        self._whole: Clock | None = None  # The clock that this is a part of.
        self._is_ended = False
        self._call = _Call(self._end, now() if began is None else began, Clock.compiling, signals)

    @classmethod
    def checked(
        cls, limit: float | None, began: float | None = None, signals: Sequence[int] = (signal.SIGINT,)
    ) -> Clock:
        """The clock of a public call. A library may take Ctrl-C, but SIGTERM is its caller's."""
        if limit is not None and real("time_limit", limit) <= 0:
            raise InputError(f"time_limit must be above 0 seconds, not {limit:g}.")
        return cls(limit, began, signals)

    @property
    def seconds(self) -> float:
        return now() - self._call.began

    @property
    def used(self) -> float:
        """The seconds that count against the limit: all but compilation."""
        return self.seconds - (Clock.compiling - self._call.compiled_before)

    @property
    def left(self) -> float:
        if self._was_ended():
            return 0.0
        return max(min(self._end, self._call.interrupted_at + self._after_interrupt) - self.used, 0.0)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @property
    def limit(self) -> float:
        """The user's, for the whole call."""
        return self._call.limit

    @property
    def limited(self) -> bool:
        """Whether the user set a time limit."""
        return self._call.limit < math.inf

    @property
    def interrupted(self) -> bool:
        return self._call.interrupted_at < math.inf

    @property
    def reason(self) -> str:
        return "interrupt" if self.interrupted else "time_limit"

    def part(self, seconds: float) -> Clock:
        """A clock that expires this many seconds from now, or with this one if that is sooner."""
        part = copy.copy(self)
        part._end, part._whole = min(self._end, self.used + seconds), self
        return part

    def sparing(self, seconds: float) -> Clock:
        """A part that ends this much sooner, and whose overtime does too."""
        part = self.part(self.left - seconds)
        part._spared += seconds
        return part

    def shorten(self, seconds: float) -> None:
        """End a part this much sooner."""
        self._end -= seconds

    def end(self) -> None:
        """End this clock now, with all its parts."""
        self._is_ended = True

    def _was_ended(self) -> bool:
        return self._is_ended or (self._whole is not None and self._whole._was_ended())

    @property
    def overtime(self) -> Clock:
        """A clock that runs a little past the whole call's limit, or past an interrupt."""
        overtime = copy.copy(self)
        overtime._end = self._call.limit * (1 + OVERTIME_SHARE) + OVERTIME_SECONDS - self._spared
        overtime._after_interrupt, overtime._whole, overtime._is_ended = SECONDS_AFTER_INTERRUPT, None, False
        return overtime

    def interrupt(self) -> None:
        self._call.interrupted_at = min(self._call.interrupted_at, self.used)

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Let the first of the clock's signals expire it. A later one acts as usual."""
        previous: dict[int, Any] = {}
        first = math.inf

        def restore() -> None:
            for number, handler in previous.items():
                signal.signal(number, handler)

        def handle(number: int, _: Any) -> None:
            nonlocal first
            first = min(first, now())
            self.interrupt()
            if now() - first > SAME_SIGNAL_SECONDS:
                restore()
                signal.raise_signal(number)

        if threading.current_thread() is threading.main_thread():
            for number in self._call.signals:
                if signal.getsignal(number) is not None:  # None: set outside Python, so not restorable.
                    previous[number] = signal.signal(number, handle)
        try:
            yield
        finally:
            restore()
