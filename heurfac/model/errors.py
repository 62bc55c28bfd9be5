"""What heurfac raises, and how it warns."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """The input was accepted, but may not say what its author meant."""


# The lists that are gathering warnings, innermost first, and whether each holds them back.
_LISTS: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("warning_lists", default=())


def warn(*messages: str) -> None:
    """The only way in which heurfac warns, so that a result can list every warning about it."""
    for message in messages:
        for noted, holds in _LISTS.get():
            if message not in noted:
                noted.append(message)
            if holds:
                break
        else:
            warnings.warn(message, InputWarning, stacklevel=_depth_of_the_caller())


@contextmanager
def noting_warnings(hold: bool = False) -> Iterator[list[str]]:
    """List the warnings given within the block, each once, whatever Python's filters do with them."""
    noted: list[str] = []
    token = _LISTS.set(((noted, hold), *_LISTS.get()))
    try:
        yield noted
    finally:
        _LISTS.reset(token)


def holding_warnings() -> AbstractContextManager[list[str]]:
    """List the warnings given within the block, and let them go no further."""
    return noting_warnings(hold=True)


def _depth_of_the_caller() -> int:
    """How many frames above `warn` the user's own code is."""
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("heurfac."):
        depth, frame = depth + 1, frame.f_back
    return depth


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except OSError as error:
        raise InputError(f"{source}: {error.strerror or error}.") from None
