"""From a column of cells to amounts: which decimal mark holds, and what stands for a hole or a zero."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from heurfac.io.tables import numbers
from heurfac.io.tables.column import Column, objects
from heurfac.io.tables.labels import label
from heurfac.io.tables.names import plain
from heurfac.io.tables.numbers import BadNumber
from heurfac.model.checks import LARGEST, Array

SAMPLE_ROWS = 2000
HOLES = frozenset(["na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null", "none", "missing", "\\n", "?", "."])
_DASH = re.compile(rf"({numbers.CURRENCY})?\s*[-\u2013\u2014]+\s*({numbers.CURRENCY})?")
_DASH_IS_ZERO = ("demand", "first_cost", "variable_cost")  # Elsewhere it could as well mean never.
_DECIMAL_BY_NATURE = ("lat", "lon", "probability")


@dataclass(frozen=True)
class Allowed:
    blank: bool = False  # It becomes NaN.
    infinite: bool = False
    negative: bool = False
    holes: bool = False  # NA and the like count as blank.


@dataclass
class Amounts:
    """Reads one column, or one matrix. Raises BadNumber with the position of the cell."""

    meaning: str
    allowed: Allowed
    decimal: str | None
    delimiter: str | None
    marks_elsewhere: Callable[[bool], set[str]]  # In the table's other columns, with its coordinates or not.
    doubts: list[str] = field(default_factory=list)

    def read(self, column: Column) -> Array:
        mark = self.decimal or numbers.sure_mark(column.cells(SAMPLE_ROWS))
        values = column.plain_numbers(mark)
        if values is None:
            values = self._parsed(column, self.decimal)
        elif len(rest := np.flatnonzero(np.isnan(values))):
            try:
                values[rest] = self._parsed(column.take(rest), mark)
            except BadNumber as error:
                raise BadNumber(int(rest[error.index]), error.remedy) from None
        self._check(values, column)
        return values

    def _parsed(self, column: Column, decimal: str | None) -> Array:
        cells, codes = column.condensed()

        def parse(cells: Array) -> Array:
            percent = self.meaning == "probability"
            return numbers.parse(cells, decimal, lambda seen: self._guess_mark(seen, cells), percent)

        try:
            try:
                values = parse(cells)
            except BadNumber:
                respelt = {cell: self._respelt(cell) for cell in set(cells) if isinstance(cell, str)}
                values = parse(objects([respelt.get(cell, cell) for cell in cells]))
        except BadNumber as error:
            row = error.index if codes is None else int(np.argmax(codes == error.index))
            raise BadNumber(row, self._remedy(label(cells[error.index])) or error.remedy) from None
        return values if codes is None else values[codes]

    def _respelt(self, cell: str) -> str:
        text = cell.strip()
        if self.allowed.holes and text.casefold() in HOLES:
            return ""
        dash = _DASH.fullmatch(text)
        if dash and (any(dash.groups()) or self.meaning in _DASH_IS_ZERO):
            self.doubts.append(f"A dash is read as a {self.meaning} of 0. Write 0 if that is right.")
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
        marks = self.marks_elsewhere(True) or (
            {"."} if seen == "." and self.delimiter in (",", None) else set()
        )
        if len(marks) != 1:
            return None
        if seen not in marks:
            return marks.pop()
        if any(re.search(numbers.CURRENCY, text) for text in texts):
            return None  # Money seldom has three decimals, and coordinates say little about it.
        self._doubt_decimals(seen, texts)
        return seen

    def _doubt_decimals(self, mark: str, texts: list[str]) -> None:
        marked = [text for text in texts if mark in text]
        is_round = all(text.endswith("0") for text in marked)
        uneven = len(marked) < sum(map(bool, texts))
        if marked and (self.delimiter == ";" or (is_round and (uneven or self.meaning.endswith("_cost")))):
            self.doubts.append(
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
                    raise BadNumber(int(row), "Write a finite number, or forbidden.")
        huge = (values < -LARGEST) | ((values > LARGEST) & ~((values == np.inf) & allowed.infinite))
        faults = (
            (np.isnan(values) & (not allowed.blank), "A blank is not a zero: write the number."),
            (huge, "Write a finite number."),
            ((values < 0) & (not allowed.negative), "It must not be negative."),
        )
        for bad, remedy in faults:
            if bad.any():
                raise BadNumber(int(bad.argmax()), remedy)
