"""Progress on standard error. On a terminal it is one line that rewrites itself."""

import datetime
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from heurfac.model.result import Progress
from heurfac.model.summary import money


@contextmanager
def search_progress() -> Iterator[Callable[[Progress], None]]:
    def describe(progress: Progress) -> str:
        best = "none yet" if progress.best is None else money(progress.best)
        return f"generation {progress.generation}, {progress.seconds:.1f} s, best {best} (Ctrl-C finishes)"

    with _status_line(log_every=None) as show:
        yield lambda progress: show(describe(progress))


@contextmanager
def study_progress() -> Iterator[Callable[[int, int, float], None]]:
    with _status_line(log_every=10) as show:
        yield lambda done, runs, left: show(
            f"{done} of {runs} runs, about {datetime.timedelta(0, round(left))} left"
        )


@contextmanager
def _status_line(log_every: float | None) -> Iterator[Callable[[str], None]]:
    """Where standard error is no terminal, a line is added every `log_every` seconds, or never."""
    terminal, shown, width = sys.stderr.isatty(), -math.inf, 0
    pause = 0.1 if terminal else log_every

    def show(line: str) -> None:
        nonlocal shown, width
        if pause is not None and time.perf_counter() - shown > pause:
            shown, width = time.perf_counter(), max(width, len(line))
            print(line.ljust(width), end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if terminal and width:
            print(" " * width, end="\r", file=sys.stderr, flush=True)
