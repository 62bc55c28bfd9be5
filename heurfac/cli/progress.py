"""Progress on standard error. On a terminal it is one line that rewrites itself."""

import datetime
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from heurfac.model.phrases import money
from heurfac.model.records import Progress
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import STATUS, status

REDRAW_SECONDS = 0.1
LOG_SECONDS = 10  # Where standard error is no terminal, a line is added this often.


def _seconds() -> float:
    """Compiling has a notice of its own, so it does not make a line due."""
    return time.monotonic() - Clock.compiling


class _Line(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.due, self.width = 0.0, 0

    def emit(self, record: logging.LogRecord) -> None:
        self.show(record.getMessage())

    def show(self, text: str) -> None:
        if _seconds() < self.due:
            return
        terminal = sys.stderr.isatty()
        self.due = _seconds() + (REDRAW_SECONDS if terminal else LOG_SECONDS)
        self.width = max(self.width, len(text)) if terminal else 0
        print(text.ljust(self.width), end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.width:
            print(" " * self.width, end="\r", file=sys.stderr, flush=True)
        self.width = 0


LINE = _Line()


@contextmanager
def showing_status() -> Iterator[None]:
    LINE.due = _seconds() + (0 if sys.stderr.isatty() else LOG_SECONDS)
    level, propagate = STATUS.level, STATUS.propagate
    STATUS.addHandler(LINE)
    STATUS.setLevel(logging.DEBUG)
    STATUS.propagate = False
    try:
        yield
    finally:
        STATUS.removeHandler(LINE)
        STATUS.setLevel(level)
        STATUS.propagate = propagate
        LINE.clear()


def search_progress(progress: Progress) -> None:
    best = "none yet" if progress.best is None else money(progress.best)
    status(f"generation {progress.generation}, {progress.seconds:.1f} s, best {best} (Ctrl-C finishes)")


@contextmanager
def study_progress() -> Iterator[Callable[[int, int, float], None]]:
    def show(done: int, runs: int, left: float) -> None:
        LINE.show(f"{done} of {runs} runs, about {datetime.timedelta(0, round(left))} left")

    LINE.due = 0.0
    try:
        yield show
    finally:
        LINE.clear()
