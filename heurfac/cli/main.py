"""The process around a command: its clock, its messages and its exit status."""

import gc
import io
import logging
import os
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from heurfac.cli import commands, reading, sweeping
from heurfac.cli.parser import make_parser
from heurfac.cli.progress import LINE
from heurfac.model.errors import InputError, InputWarning
from heurfac.runtime import clock


def run() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id must not fail on a narrow code page.
    # Python's own start and our imports were all work of this thread, so they count towards a time limit.
    status = main(sys.argv[1:], began=time.perf_counter() - time.thread_time())
    gc.freeze()  # Spares the exit a collection of everything that numba has built.
    sys.exit(status)


def main(argv: Sequence[str], began: float | None = None) -> int:
    arguments = make_parser().parse_args(argv)
    arguments.began = clock.now() if began is None else began
    try:
        with _messages():
            _command(arguments.command)(arguments)
            sys.stdout.flush()
            return 0
    except InputError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("Memory ran out. Use fewer scenarios or fewer jobs.", 2)
    except KeyboardInterrupt as interrupt:
        return _fail(f"Interrupted. {interrupt}".strip(), 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _command(name: str) -> Any:
    """Each command is the function of its name in one of these modules."""
    return next(getattr(module, name) for module in (commands, reading, sweeping) if hasattr(module, name))


def _fail(message: str, status: int) -> int:
    print(f"heurfac: {message}", file=sys.stderr)
    return status


@contextmanager
def _messages() -> Iterator[None]:
    """Show warnings and notices as plain lines on standard error."""

    def show(message: Any, *_: Any, **__: Any) -> None:
        LINE.clear()
        print(f"heurfac: warning: {message}", file=sys.stderr)

    logger, handler = logging.getLogger("heurfac"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = show
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
