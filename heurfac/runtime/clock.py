"""The time limit, and Ctrl-C as a request to finish."""

from __future__ import annotations

import copy
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar

_OUTER: ContextVar[Clock | None] = ContextVar("outer_clock", default=None)
_CATCHING = ContextVar("catching_signals", default=True)


class Clock:
    compiling: ClassVar[float] = 0.0  # Seconds that this process has spent compiling kernels.

    def __init__(self, limit: float | None = None, began: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self._began = time.perf_counter() if began is None else began
        self._compiled_before = Clock.compiling
        self._interrupt = threading.Event()

    @classmethod
    def for_call(cls, limit: float | None) -> Clock:
        """The clock of a public call. Inside `counting`, time runs from when that clock began."""
        outer = _OUTER.get()
        return cls(limit) if outer is None else outer.until(math.inf if limit is None else limit)

    @contextmanager
    def counting(self) -> Iterator[None]:
        """Make calls inside count from this clock's start, so that reading the input counts too."""
        token = _OUTER.set(self)
        try:
            yield
        finally:
            _OUTER.reset(token)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def used(self) -> float:
        """The seconds that count against the limit: all but compilation."""
        return self.seconds - (Clock.compiling - self._compiled_before)

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.used, 0.0)

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @property
    def reason(self) -> str:
        return "interrupt" if self.interrupted else "time_limit"

    def until(self, limit: float) -> Clock:
        """The same clock with another limit."""
        other = copy.copy(self)
        other.limit = limit
        return other

    def share(self, part: float) -> Clock:
        """A clock that expires after this part of the time that is left."""
        return self.until(self.used + part * self.left if self.left else self.limit)

    def grace(self, seconds: float) -> Clock:
        """A clock for finishing: it runs `seconds` past this one, also after an interrupt."""
        other = Clock(max(self.left + seconds - max(self.used - self.limit, 0), 0))
        if not self.interrupted:
            other._interrupt = self._interrupt
        return other

    def finishing(self) -> Clock:
        """The grace that a reported answer gets, inside the promised 10% + 1 s."""
        return self.grace(1.0 if self.interrupted else 0.4 + 0.04 * self.limit)

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Let the first SIGINT or SIGTERM expire the clock. A later one acts as usual."""
        previous: dict[int, Any] = {}
        first = math.inf

        def restore() -> None:
            for number, handler in previous.items():
                signal.signal(number, handler)

        def interrupt(number: int, _: Any) -> None:
            nonlocal first
            first = min(first, time.perf_counter())
            self._interrupt.set()
            if time.perf_counter() - first > 0.5:  # Launchers such as `timeout` deliver one signal twice.
                restore()
                signal.raise_signal(number)

        if _CATCHING.get() and threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is not None:  # None: set outside Python, so not restorable.
                    previous[number] = signal.signal(number, interrupt)
        try:
            yield
        finally:
            restore()


@contextmanager
def standalone() -> Iterator[None]:
    """Calls inside time themselves, and let Ctrl-C through: they are parts of a larger job."""
    outer, catching = _OUTER.set(None), _CATCHING.set(False)
    try:
        yield
    finally:
        _OUTER.reset(outer)
        _CATCHING.reset(catching)
