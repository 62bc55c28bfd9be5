"""A table's cells, by column. Small tables hold Python objects, and large ones leave them in Arrow."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from heurfac.model.checks import Array

TIME_OF_DAY = r"[T ,]+\d{1,2}:\d\d.*$"

UNCALCULATED = "a formula with no saved value: open the workbook in a spreadsheet, recalculate it and save it"
ERROR_VALUES = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
NOT_UTF8 = "bytes that are not UTF-8: save the column as text"
FAILED_FORMULAS = (UNCALCULATED, NOT_UTF8, *ERROR_VALUES)


class BadCell(Exception):
    """Whoever catches it knows the file and the row, and words the complaint."""

    def __init__(self, index: int, remedy: str) -> None:
        self.index, self.remedy = index, remedy


def objects(cells: Sequence[Any]) -> Array:
    return np.fromiter(cells, object, len(cells))


class Column:
    """A cell is text, "" if blank, or whatever a workbook or a DataFrame holds."""

    def __init__(self, cells: Any) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def cells(self, most: int | None = None) -> Array:
        return self._cells[:most]

    def cell(self, row: int) -> Any:
        return self._cells[row]

    def take(self, rows: slice | Array) -> Column:
        return Column(self._cells[rows])

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """The different cells in order of appearance, and each row's position among them."""
        positions = {cell: k for k, cell in enumerate(dict.fromkeys(self._cells))}
        return objects(list(positions)), np.fromiter(map(positions.__getitem__, self._cells), np.int32)

    def condensed(self) -> tuple[Array, Array | None]:
        """The cells to parse: `distinct` where that is quick to get, or else all of them."""
        return self._cells, None

    def plain_numbers(self, mark: str | None) -> Array | None:
        """The cells that need no interpretation, and NaN for the rest. None if there is no quick way."""
        return None

    def without_time(self) -> Column:
        """Timestamps as days, of which there are far fewer."""
        cells, codes = self.distinct
        return Column(objects([_day(cell) for cell in cells])[codes])

    def followed_by(self, others: Sequence[Column]) -> Column:
        return Column(np.concatenate([one.cells() for one in (self, *others)]))


def _day(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime):
        return cell.date()
    return re.sub(TIME_OF_DAY, "", cell) if isinstance(cell, str) else cell


@dataclass(eq=False)
class Grid:
    """Rows that are not empty, by column."""

    source: str
    columns: list[Column]
    rows: Array  # Their numbers, as the user sees them.
    delimiter: str | None = None
    header: list[Any] | None = None  # None while it is still among the rows.
    header_number: int = 0  # Its row, if it was found among the rows.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    places: list[int] | None = None  # The columns' positions in the sheet, from 0, if some were left out.
    title: str = ""  # The text above the header.
    system: str = ""  # The coordinate system that the file names.

    def column_places(self) -> list[int]:
        return list(range(len(self.columns))) if self.places is None else self.places

    def only_rows(self, rows: slice | Array) -> Grid:
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def top(self, rows: int, columns: int | None = None) -> Array:
        return np.column_stack([column.cells(rows) for column in self.columns[:columns]])


def by_column(cells: Array) -> list[Column]:
    return [Column(column) for column in cells.T]


def column_number(letters: str) -> int:
    """From 1, for A."""
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters.upper())))


def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
