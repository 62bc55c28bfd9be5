"""What heurfac raises and warns, and the wording that its messages share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """The input was accepted, but may not say what its author meant."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean 'x'?" for the nearest known word, or nothing if none is near."""
    folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean {folded[near[0]]!r}?" if near else ""


def some(names: Iterable[str], most: int = 8) -> str:
    """List the first few names, and count the rest."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
