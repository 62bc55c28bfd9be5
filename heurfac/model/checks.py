"""Turn what a user passes into checked numbers and read-only arrays."""

import math
import os
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heurfac.model.errors import InputError
from heurfac.model.phrases import suggest

Array = NDArray[Any]

LARGEST = 1e100  # Sums of such values, and their squares, stay finite.


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


def numbers(name: str, values: Any, *, negative: bool = False, infinite: bool = False) -> Array:
    """Return a read-only float array that nobody else can write to."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = given.astype(np.float64, order="C", copy=not _is_private(given))
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers only, in rows of equal length.") from None
    if array.size and not (array.min() >= (-LARGEST if negative else 0) and array.max() <= LARGEST):
        reject(name, array, np.isnan(array), "Replace it with a number.")
        if not negative:
            reject(name, array, array < 0, "It must not be negative.")
        huge = (np.abs(array) > LARGEST) & ~(infinite & (array == np.inf))
        reject(name, array, huge, f"It must be finite, and below {LARGEST:g} in size.")
    return frozen(array)


def _is_private(array: Array) -> bool:
    """Whether it is read-only, and so is the array that owns its memory."""
    owner = array if array.base is None else array.base
    if not isinstance(owner, np.ndarray) or not owner.flags.owndata:
        return False
    return not (array.flags.writeable or owner.flags.writeable)


def reject(name: str, array: Array, bad: Array, remedy: str) -> None:
    """Raise for the first entry marked bad."""
    if bad.any():
        index = np.unravel_index(np.argmax(bad), bad.shape)
        place = f"[{', '.join(map(str, index))}]" if index else ""
        raise InputError(f"{name}{place} is {array[index]:g}. {remedy}")


def shaped(name: str, array: Array, **axes: int | None) -> Array:
    """Check the shape against named axes. None stands for any length above zero."""
    fits = array.ndim == len(axes) and all(
        length > 0 and wanted in (None, length)
        for length, wanted in zip(array.shape, axes.values(), strict=True)
    )
    if not fits:
        wanted = ", ".join(f"{length or '1 or more'} {axis}" for axis, length in axes.items())
        raise InputError(f"{name} has shape {array.shape}, but must have shape ({wanted}).")
    return array


def whole(name: str, value: Any, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if not least <= float(value) <= most:
        span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {span}, not {value}.")
    return float(value)


def one_of(what: str, word: Any, known: Collection[str]) -> str:
    if not isinstance(word, str) or word not in known:
        hint = suggest(str(word), known) or f" Use one of: {', '.join(known)}."
        raise InputError(f"There is no {what} {word!r}.{hint}")
    return word


def ids(name: str, given: Iterable[Any] | None, count: int) -> tuple[str, ...]:
    """Return distinct text ids; by default the positions "0", "1", ..."""
    labels = tuple(map(str, range(count) if given is None else given))
    if len(labels) != count:
        raise InputError(f"{name} has {len(labels)} ids, but the problem has {count} {name}.")
    if len(set(labels)) < count:
        repeated = Counter(labels).most_common(1)[0][0]
        raise InputError(f"{name} has the id {repeated!r} more than once. Make the ids distinct.")
    return labels


def fits_in_memory(what: str, size: float, remedy: str) -> None:
    """Refuse at once what would otherwise swap, or be killed, minutes later."""
    memory = _memory()
    if size > memory:
        raise InputError(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, "
            f"and this machine has {memory / 1e9:,.1f} GB. {remedy}"
        )


def _memory() -> float:
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
