"""How messages write lists, counts, amounts and shares."""

import difflib
import math
from collections.abc import Iterable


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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float) -> str:
    """Two decimals, or three significant digits for small amounts."""
    size = abs(value)
    if size == math.inf:
        return "infinite"
    if size and not 1e-4 <= size < 1e15:
        return f"{value:.4g}"
    return f"{value + 0.0:,.{2 if size >= 1 or not size else 2 - math.floor(math.log10(size))}f}"


def percent(share: float) -> str:
    text = f"{100 * share:.4g}"
    return f"{100 * share:.10g}%" if text == "100" else f"{text}%"
