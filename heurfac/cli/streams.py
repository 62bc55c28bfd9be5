"""Standard output and standard error, either of which may be full or closed."""

import os
import sys
from typing import TextIO

from heurfac.model.errors import InputError

_passing = 0  # The width of the line that the next one overwrites.


def show(*lines: object, end: str = "\n") -> None:
    """Print an answer."""
    tell("", end="")
    try:
        print(*lines, sep="\n", end=end, flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"Cannot write to standard output: {error.strerror}.") from None


def tell(text: str, end: str = "\n") -> None:
    """Print a message. None is worth stopping the work for. One that ends in a bare return is overwritten."""
    global _passing
    erase, _passing = " " * _passing + "\r" if _passing else "", len(text) if end == "\r" else 0
    try:
        if sys.stderr:  # Or print would take standard output.
            print(erase + text, end=end, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Python's exit would try again to write what is left, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
