"""Gather the warnings that reading gives, so that they can travel with the problem."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from heurfac.model.errors import InputWarning


@contextmanager
def collected() -> Iterator[list[str]]:
    """Hold back every InputWarning. The list is filled on leaving."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield texts
    for one in caught:
        if issubclass(one.category, InputWarning):
            texts.append(str(one.message))
        else:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)


def give(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, InputWarning, stacklevel=3)
