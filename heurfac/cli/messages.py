"""Warnings, notices and progress on standard error. On a terminal, progress keeps to one line."""

import datetime
import logging
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from heurfac.cli.streams import tell
from heurfac.model.errors import InputError, InputWarning
from heurfac.model.phrases import counted, money
from heurfac.model.records import Progress
from heurfac.runtime.clock import Clock
from heurfac.runtime.status import STATUS, status

REDRAW_SECONDS = 0.1
LOG_SECONDS = 10  # Where standard error is no terminal, a line is added this often.


def _seconds() -> float:
    """Compiling has a notice of its own, so it does not make a line due."""
    return time.monotonic() - Clock.compiling


class _Console(logging.Handler):
    due = 0.0  # For the next line of progress.

    def emit(self, record: logging.LogRecord) -> None:
        (self.progress if record.name == STATUS.name else tell)(record.getMessage())

    def progress(self, text: str) -> None:
        if _seconds() >= self.due:
            self.due = _seconds() + (REDRAW_SECONDS if _on_terminal() else LOG_SECONDS)
            tell(text, end="\r" if _on_terminal() else "\n")


_CONSOLE = _Console()


def _on_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def showing() -> Iterator[list[str]]:
    """Show a command's messages. Yield the list of its warnings, from whatever code or thread, each once."""
    shown: list[str] = []

    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.append(str(message))
            tell(f"heurfac: warning: {message}")

    _CONSOLE.due = _seconds() + (0 if _on_terminal() else LOG_SECONDS)
    logger = logging.getLogger("heurfac")
    level = logger.level
    logger.addHandler(_CONSOLE)
    logger.setLevel(logging.DEBUG)
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = show_warning
            yield shown
    finally:
        logger.removeHandler(_CONSOLE)
        logger.setLevel(level)


def enforce_strict(arguments: Namespace, verdict: str) -> None:
    if arguments.warnings and getattr(arguments, "strict", False):
        raise InputError(f"--strict {verdict}, because of {counted(len(arguments.warnings), 'warning')}.")


def search_progress(progress: Progress) -> None:
    best = "none yet" if progress.best is None else money(progress.best)
    status(f"generation {progress.generation}, {progress.seconds:.1f} s, best {best} (Ctrl-C finishes)")


@contextmanager
def study_progress() -> Iterator[Callable[[int, int, float], None]]:
    def show(done: int, runs: int, left: float) -> None:
        _CONSOLE.progress(f"{done} of {runs} runs, about {datetime.timedelta(0, round(left))} left")

    _CONSOLE.due, STATUS.disabled = 0.0, True  # The runs' own steps would crowd out the count.
    try:
        yield show
    finally:
        STATUS.disabled = False
