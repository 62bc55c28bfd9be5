"""The process around a command: its clock and its exit status. Slow imports wait until Ctrl-C is taken."""

import gc
import io
import signal
import sys
import time
from collections.abc import Sequence
from typing import NoReturn

from heurfac.cli.streams import show, tell
from heurfac.model.errors import InputError

_interrupted = False


def run() -> NoReturn:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # A background job ignores it.
        signal.signal(signal.SIGINT, _interrupt)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id must not fail on a narrow code page.
    gc.set_threshold(50_000)  # Imports make many objects, and looking among them for garbage slows the start.
    # Python's own start and our imports are all work of this thread, so they count towards a time limit.
    status = main(sys.argv[1:], began=time.perf_counter() - time.thread_time())
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's exit would answer it with a traceback.
    gc.freeze()  # Spares the exit a collection of everything that numba has built.
    sys.exit(status)


def main(argv: Sequence[str], began: float | None = None) -> int:
    try:
        _command(argv, time.perf_counter() if began is None else began)
    except BaseException as error:
        # An import can turn Ctrl-C into an error of its own, as numpy's does.
        return _status(KeyboardInterrupt() if _interrupted and isinstance(error, Exception) else error)
    return 0


def _command(argv: Sequence[str], began: float) -> None:
    """Each command is the function of its name in one of these modules."""
    from heurfac.cli import commands, messages, parser, reading

    try:
        arguments = parser.make_parser().parse_args(argv)
    except SystemExit:
        show(end="")  # argparse does not notice if --help cannot be written.
        raise
    arguments.began, name = began, arguments.command
    with messages.showing() as arguments.warnings:
        getattr(commands if hasattr(commands, name) else reading, name)(arguments)
    messages.enforce_strict(arguments, "fails this finished work, whose output is kept")


def _status(error: BaseException) -> int:
    match error:
        case BrokenPipeError():
            return 141
        case KeyboardInterrupt():
            tell(f"heurfac: Interrupted. {error}".strip())
            return 130
        case MemoryError():
            tell("heurfac: Memory ran out. Use fewer scenarios or fewer jobs.")
        case InputError() | OSError():
            tell(f"heurfac: {error}")
        case _:
            raise error
    return 2


def _interrupt(*_: object) -> None:
    global _interrupted
    _interrupted = True
    raise KeyboardInterrupt
