"""Numbers as people type them: which decimal mark holds, and what stands for a hole or a zero.

A whole column is read as one string, which keeps a million rows quick.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from heurfac.io.tables.formats.grid import BadCell, Column, objects
from heurfac.io.tables.names import plain
from heurfac.io.tables.values.ids import as_text
from heurfac.model.checks import LARGEST, Array

CURRENCY = "(?:(?:US|[RCA])?[$]|[€£¥₹₩₽]|USD|EUR|GBP|CHF)"
SAMPLE_ROWS, SAMPLE_CELLS = 2000, 200_000  # The most that are looked at, of a column and of a table.
HOLES = frozenset(["na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "missing", "\\n", "?", "."])
_DASH = re.compile(rf"({CURRENCY})?\s*[-\u2013\u2014]+\s*({CURRENCY})?")
_DASH_IS_ZERO = ("demand", "first_cost", "variable_cost")  # Elsewhere it could as well mean never.
_DECIMAL_BY_NATURE = ("lat", "lon", "probability")


def _not_a_number(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    number = rf"[+-]?(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    return re.compile(rf"^(?!(?:{number}|inf|)$)", re.MULTILINE)


_BAD = {".": _not_a_number(r"\.", ","), ",": _not_a_number(",", r"\.")}


def parse(
    cells: Array, decimal: str | None, guess: Callable[[str], str | None], percent: bool = False
) -> Array:
    """Blank is NaN; `inf` and `forbidden` are infinite. `guess` is asked if both decimal marks would fit."""
    values, is_text = np.empty(len(cells)), np.ones(len(cells), bool)
    kinds = set(map(type, cells))
    if kinds != {str}:
        wrong = {kind for kind in kinds if kind is bool or not issubclass(kind, str | Real | Decimal)}
        if wrong:
            raise BadCell(next(k for k, cell in enumerate(cells) if type(cell) in wrong), "Write a number.")
        is_text = np.fromiter((isinstance(cell, str) for cell in cells), bool, len(cells))
        values[~is_text] = cells[~is_text]
    if is_text.any():
        try:
            values[is_text] = _from_text(_joined(cells[is_text], percent), decimal, guess)
        except BadCell as error:
            raise BadCell(int(np.flatnonzero(is_text)[error.index]), error.remedy) from None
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


def last_place(values: Array) -> float:
    """What these seem to be rounded to, such as 0.01."""
    digits = next((k for k in range(7) if np.allclose(values, values.round(k), rtol=1e-12, atol=0)), 7)
    return 10.0**-digits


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
        raise BadCell(text.count("\n", 0, place), "Write a number, with the decimal mark of the other rows.")
    mark = guess(marked[0]) if marked and len(fitting) > 1 else fitting[0]
    if mark is None:
        assert marked
        remedy = 'That could be a decimal mark or a thousands separator. Set decimal = "." or decimal = ",".'
        raise BadCell(text.count("\n", 0, marked.start()), remedy)
    text = text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", ".")
    return np.array([token or "nan" for token in text.split("\n")], float)


@dataclass(frozen=True)
class Allowed:
    blank: bool = False  # It becomes NaN.
    infinite: bool = False
    negative: bool = False
    holes: bool = False  # NA and the like count as blank.


@dataclass
class NumberReader:
    """Reads one column, or one matrix. Raises BadCell with the position of the cell."""

    meaning: str
    allowed: Allowed
    decimal: str | None
    delimiter: str | None
    marks_elsewhere: Callable[[bool], set[str]]  # In the table's other columns, with its coordinates or not.
    warnings: list[str] = field(default_factory=list)

    def read(self, column: Column) -> Array:
        mark = self.decimal or sure_mark(column.cells(SAMPLE_ROWS))
        values = column.plain_numbers(mark)
        if values is None:
            values = self._parsed(column, self.decimal)
        elif len(rest := np.flatnonzero(np.isnan(values))):
            try:
                values[rest] = self._parsed(column.take(rest), mark)
            except BadCell as error:
                raise BadCell(int(rest[error.index]), error.remedy) from None
        self._check(values, column)
        return values

    def _parsed(self, column: Column, decimal: str | None) -> Array:
        cells, codes = column.condensed()

        def parsed(cells: Array) -> Array:
            percent = self.meaning == "probability"
            return parse(cells, decimal, lambda seen: self._guess_mark(seen, cells), percent)

        try:
            try:
                values = parsed(cells)
            except BadCell:
                respelt = {cell: self._respelt(cell) for cell in set(cells) if isinstance(cell, str)}
                values = parsed(objects([respelt.get(cell, cell) for cell in cells]))
        except BadCell as error:
            row = error.index if codes is None else int(np.argmax(codes == error.index))
            raise BadCell(row, self._remedy(as_text(cells[error.index])) or error.remedy) from None
        return values if codes is None else values[codes]

    def _respelt(self, cell: str) -> str:
        text = cell.strip()
        if self.allowed.holes and text.casefold() in HOLES:
            return ""
        dash = _DASH.fullmatch(text)
        if dash and (any(dash.groups()) or self.meaning in _DASH_IS_ZERO):
            self.warnings.append(f"A dash is read as a {self.meaning} of 0. Write 0 if that is right.")
            return "0"
        return cell

    def _remedy(self, text: str) -> str | None:
        if _DASH.fullmatch(text) and self.allowed.infinite:
            return "That could mean 0 or never. Write 0, or forbidden."
        if text.casefold() in HOLES and self.allowed.infinite:
            return "Write a number, or forbidden if that is never possible."
        return None

    def _guess_mark(self, seen: str, cells: Array) -> str | None:
        """For numbers like 1.234, which either mark explains."""
        if self.meaning in _DECIMAL_BY_NATURE:
            return seen
        texts = [cell.strip() for cell in cells[:SAMPLE_ROWS] if isinstance(cell, str)]
        if marks := self.marks_elsewhere(False):
            return marks.pop() if len(marks) == 1 else None
        if any(re.search(r"(?<!R)\$|[£¥₹]|USD|GBP", text) for text in texts):
            return "."
        usual = {"."} if seen == "." and self.delimiter in (",", None) else set()
        marks = self.marks_elsewhere(True) or usual
        if len(marks) != 1:
            return None
        if seen not in marks:
            return marks.pop()
        if any(re.search(CURRENCY, text) for text in texts):
            return None  # Money seldom has three decimals, and coordinates say little about it.
        self._warn_of_decimals(seen, texts)
        return seen

    def _warn_of_decimals(self, mark: str, texts: list[str]) -> None:
        marked = [text for text in texts if mark in text]
        is_round = all(text.endswith("0") for text in marked)
        uneven = len(marked) < sum(map(bool, texts))
        if marked and (self.delimiter == ";" or (is_round and (uneven or self.meaning.endswith("_cost")))):
            self.warnings.append(
                f"The {self.meaning} {marked[0]!r} is read with three decimals, and not as thousands. "
                'Set decimal = "." or decimal = "," to settle it.'
            )

    def _check(self, values: Array, column: Column) -> None:
        allowed = self.allowed
        # An infinite gain is no way to say never.
        if allowed.infinite and self.meaning not in ("cost", "distance", "second_cost"):
            endless = np.flatnonzero(values == np.inf)
            cells: Any = column.take(endless).cells() if len(endless) else []
            for row, cell in zip(endless, cells, strict=True):
                if plain(cell) != "forbidden":
                    raise BadCell(int(row), "Write a finite number, or forbidden.")
        huge = (values < -LARGEST) | ((values > LARGEST) & ~((values == np.inf) & allowed.infinite))
        faults = (
            (np.isnan(values) & (not allowed.blank), "A blank is not a zero: write the number."),
            (huge, "Write a finite number."),
            ((values < 0) & (not allowed.negative), "It must not be negative."),
        )
        for bad, remedy in faults:
            if bad.any():
                raise BadCell(int(bad.argmax()), remedy)
