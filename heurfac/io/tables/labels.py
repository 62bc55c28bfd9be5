"""Ids: text, matched between tables exactly, or by value where a workbook has turned one into a number."""

import datetime
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Any

import numpy as np

from heurfac.model.checks import Array


class _FromNumber(str):
    """An id that was held as a number, and so may have lost zeros."""


def label(cell: Any) -> str:
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return _FromNumber(str(cell).removesuffix(".0"))
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell).strip()


def coded(cells: Array) -> tuple[list[str], Array]:
    """The distinct ids in order of appearance, and each cell's position among them."""
    positions: dict[str, int] = {}
    by_cell = {cell: positions.setdefault(label(cell), len(positions)) for cell in dict.fromkeys(cells)}
    return list(positions), np.fromiter(map(by_cell.__getitem__, cells), np.int64, len(cells))


class Known:
    """The sites or the customers, and where they were listed."""

    def __init__(self, kind: str, ids: Sequence[str], source: str) -> None:
        self.kind, self.ids, self.source = kind, list(ids), source
        self._exact = {unicodedata.normalize("NFC", name): k for k, name in enumerate(ids)}
        self._by_value: dict[Decimal | None, list[int]] = {}
        for k, name in enumerate(ids):
            self._by_value.setdefault(_value(name), []).append(k)
        self._by_value.pop(None, None)

    def __len__(self) -> int:
        return len(self.ids)

    def positions(self, names: Sequence[str]) -> Array:
        """-1 where an id is unknown."""
        return np.array([self._position(name) for name in names], np.int64)

    def near(self, name: str) -> list[str]:
        """The ids to suggest from: one of the same value if there is one, as when a leading zero is lost."""
        return [self.ids[k] for k in self._by_value.get(_value(name), [])] or self.ids

    def _position(self, name: str) -> int:
        exact = self._exact.get(unicodedata.normalize("NFC", name))
        if exact is not None:
            return exact
        alike = self._by_value.get(_value(name), [])
        numeric = len(alike) == 1 and (
            isinstance(name, _FromNumber) or isinstance(self.ids[alike[0]], _FromNumber)
        )
        return alike[0] if numeric else -1


def _value(name: str) -> Decimal | None:
    with suppress(InvalidOperation):
        if (value := Decimal(name)).is_finite():
            return value
    return None
