"""Numbers as people type them. A whole column is read as one string, which keeps a million rows quick."""

import re
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from heurfac.model.checks import Array

CURRENCY = "(?:(?:US|[RCA])?[$]|[€£¥₹₩₽]|USD|EUR|GBP|CHF)"


def _not_a_number(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    number = rf"[+-]?(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    return re.compile(rf"^(?!(?:{number}|inf|)$)", re.MULTILINE)


_BAD = {".": _not_a_number(r"\.", ","), ",": _not_a_number(",", r"\.")}


class BadNumber(Exception):
    def __init__(self, index: int, remedy: str) -> None:
        self.index, self.remedy = index, remedy


def parse(
    cells: Array, decimal: str | None, guess: Callable[[str], str | None], percent: bool = False
) -> Array:
    """Blank is NaN; `inf` and `forbidden` are infinite. `guess` is asked if both decimal marks would fit."""
    values, is_text = np.empty(len(cells)), np.ones(len(cells), bool)
    kinds = set(map(type, cells))
    if kinds != {str}:
        wrong = {kind for kind in kinds if kind is bool or not issubclass(kind, str | Real | Decimal)}
        if wrong:
            raise BadNumber(next(k for k, cell in enumerate(cells) if type(cell) in wrong), "Write a number.")
        is_text = np.fromiter((isinstance(cell, str) for cell in cells), bool, len(cells))
        values[~is_text] = cells[~is_text]
    if is_text.any():
        try:
            values[is_text] = _from_text(_joined(cells[is_text], percent), decimal, guess)
        except BadNumber as error:
            raise BadNumber(int(np.flatnonzero(is_text)[error.index]), error.remedy) from None
    return values


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
    text = _joined([cell], percent=True)
    return text not in ("", "inf") and not all(bad.search(text) for bad in _BAD.values())


def sure_mark(cells: Array) -> str | None:
    """The decimal mark of a column that only one of the two can explain."""
    text = _joined([cell for cell in cells if isinstance(cell, str)], percent=True)
    fitting = [mark for mark, bad in _BAD.items() if not bad.search(text)]
    return fitting[0] if len(fitting) == 1 else None


def _joined(cells: Array | list[str], percent: bool) -> str:
    text = "\n".join(cells)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in cells)
    if not re.search(r"[^0-9.,eE\n+-]", text):
        return text
    text = re.sub(r"[^\S\n]+", " ", text).replace("\u2212", "-")
    text = re.sub(rf"(?m)^ ?([(-]?)(?:{CURRENCY} ?)?| ?(?:{CURRENCY} ?)?$", r"\1", text)
    text = re.sub(r"(?<=[0-9])[ '\u2019](?=[0-9]{3}(?![0-9]))", "", text)
    text = re.sub(rf"(?m)^\( ?([0-9.,]+) ?{CURRENCY}?\)$", r"-\1", text)  # An accountant's negative.
    text = re.sub(r"(?mi)^(?:inf|infinity|forbidden)$", "inf", text)
    return re.sub(r"(?m) ?%$", "e-2", text) if percent else text


def _from_text(text: str, decimal: str | None, guess: Callable[[str], str | None]) -> Array:
    marked = re.search("[.,]", text)
    faults = {mark: _BAD[mark].search(text) for mark in decimal or (".," if marked else ".")}
    fitting = [mark for mark, fault in faults.items() if fault is None]
    if not fitting:
        place = max(fault.start() for fault in faults.values() if fault)
        raise BadNumber(
            text.count("\n", 0, place), "Write a number, with the decimal mark of the other rows."
        )
    mark = guess(marked[0]) if marked and len(fitting) > 1 else fitting[0]
    if mark is None:
        assert marked
        remedy = 'That could be a decimal mark or a thousands separator. Set decimal = "." or decimal = ",".'
        raise BadNumber(text.count("\n", 0, marked.start()), remedy)
    text = text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", ".")
    return np.array([token or "nan" for token in text.split("\n")], float)
