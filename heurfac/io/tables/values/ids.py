"""Ids: text, matched between tables exactly; failing that by value or in spite of case, if only one fits."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from heurfac.io.tables.formats.grid import Column
from heurfac.model.checks import Array


class _FromNumber(str):
    """An id that was held as a number, and so may have lost zeros."""


def as_text(cell: Any) -> str:
    if type(cell) is str:
        return cell.strip()
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return _FromNumber(str(cell).removesuffix(".0"))
    if isinstance(cell, Decimal):  # As databases export whole numbers.
        return _FromNumber(int(cell) if cell.is_finite() and cell == int(cell) else cell)
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).strip()


def factorise(column: Column) -> tuple[list[str], Array]:
    """The distinct ids in order of appearance, and each cell's position among them."""
    cells, codes = column.distinct
    positions: dict[str, int] = {}
    merged = np.array([positions.setdefault(as_text(cell), len(positions)) for cell in cells], np.int32)
    return list(positions), codes if len(positions) == len(cells) else merged[codes]


def label_codes(names: Sequence[str]) -> Array:
    """One code for the labels that differ only in case, in spaces or in how a number is written."""
    codes: dict[Any, int] = {}
    keys = [_letters(name) if (value := _value(name)) is None else value for name in names]
    return np.array([codes.setdefault(key, len(codes)) for key in keys], np.int32)


def cell_ids(column: Column) -> list[str]:
    names, codes = factorise(column)
    return [names[code] for code in codes]


def combinations(codes: Sequence[Array]) -> tuple[Array, Array]:
    """The first row of each combination of these codes, in order of appearance, and each row's among them."""
    key = np.zeros(len(codes[0]), np.int64)
    for more in codes:
        _, firsts, key = np.unique(key * (int(more.max()) + 1) + more, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[key]


def first_row(codes: Array, code: int) -> int:
    return int(np.argmax(codes == code))


def numbered(count: int) -> list[str]:
    return [_FromNumber(k + 1) for k in range(count)]


def pattern(name: str) -> str:
    """W1 and W12 have the same one."""
    return re.sub(r"\d+", "0", name.casefold())


def in_series(names: Sequence[str]) -> bool:
    """Whether these differ only in their digits."""
    return len(names) > 1 and len(set(map(pattern, names))) == 1


def is_counting(names: Sequence[str]) -> bool:
    """Whether these go up by one. A total at the end may follow."""
    counted = [int(name) for name in names if name.isdecimal()]
    return len(counted) >= max(len(names) - 1, 1) and bool((np.diff(counted) == 1).all())


class IdList:
    """The sites, the customers or the scenarios, and where they were listed."""

    def __init__(self, kind: str, ids: Sequence[str], source: str, invented: bool = False) -> None:
        self.kind, self.ids, self.source = kind, list(ids), source
        self.invented = invented  # The table had no ids, so its rows were numbered.
        # For names that are none of these ids: how to make them so, if their table has them elsewhere.
        self.remedy: Callable[[Sequence[str]], str] = lambda names: ""
        self._exact = {unicodedata.normalize("NFC", name): k for k, name in enumerate(ids)}

    def __len__(self) -> int:
        return len(self.ids)

    def __contains__(self, name: str) -> bool:
        return self._position(name) >= 0

    def positions(self, names: Sequence[str]) -> Array:
        """-1 where an id is unknown."""
        return np.array([self._position(name) for name in names], np.int32)

    def share(self, names: Sequence[str]) -> float:
        """The share of these names that are ids of the list."""
        return float((self.positions(names) >= 0).mean()) if names else 0.0

    def near(self, name: str) -> list[str]:
        """The ids to suggest from: one of the same value if there is one, as when a leading zero is lost."""
        return [self.ids[k] for k in self._by_value.get(_value(name), [])] or self.ids

    def twins(self) -> list[str]:
        """Ids that differ only in case or in spaces."""
        groups = [group for group in self._by_letters.values() if len(group) > 1]
        return [" and ".join(repr(self.ids[k]) for k in group) for group in groups]

    @cached_property
    def _by_value(self) -> dict[Any, list[int]]:
        return self._grouped(_value)

    @cached_property
    def _by_letters(self) -> dict[Any, list[int]]:
        return self._grouped(_letters)

    def _grouped(self, key: Callable[[str], Any]) -> dict[Any, list[int]]:
        groups: dict[Any, list[int]] = {}
        for k, name in enumerate(self.ids):
            groups.setdefault(key(name), []).append(k)
        groups.pop(None, None)
        return groups

    def _position(self, name: str) -> int:
        exact = self._exact.get(unicodedata.normalize("NFC", name))
        if exact is not None:
            return exact
        alike = self._by_value.get(_value(name), [])
        if len(alike) == 1 and (isinstance(name, _FromNumber) or isinstance(self.ids[alike[0]], _FromNumber)):
            return alike[0]
        alike = self._by_letters.get(_letters(name), [])
        return alike[0] if len(alike) == 1 else -1


def _letters(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def _value(name: str) -> Decimal | None:
    with suppress(InvalidOperation):
        if (value := Decimal(name)).is_finite():
            return value
    return None
