"""A line of progress that rewrites itself, shown on a terminal only."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from heurfac.model.result import Progress
from heurfac.model.summary import money


@contextmanager
def search_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    shown, width = -1.0, 0

    def show(progress: Progress) -> None:
        nonlocal shown, width
        if time.perf_counter() - shown > 0.1:
            best = "none yet" if progress.best is None else money(progress.best)
            line = (
                f"generation {progress.generation}, {progress.seconds:.1f} s, best {best} (Ctrl-C finishes)"
            )
            shown, width = time.perf_counter(), max(width, len(line))
            print(f"{line:{width}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(" " * width + "\r", end="", file=sys.stderr, flush=True)
