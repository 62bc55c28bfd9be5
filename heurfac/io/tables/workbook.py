"""The sheets of an .xlsx, .xls or .ods workbook, through calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io import formats, packed
from heurfac.io.tables.grid import Grid, by_column
from heurfac.io.tables.labels import UNCALCULATED
from heurfac.io.tables.marks import Cell, Marks, Xlsx, ods_marks
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.phrases import counted, some
from heurfac.runtime.extras import require

MAX_CELLS = 30_000_000  # From A1 to the last row and column with a value, since calamine holds them all.
# The two records in which an .xls file keeps an error value: a constant, and a formula's result.
_XLS_ERROR = re.compile(rb"(?s)\x05\x02\x08\x00.{7}\x01|\x06\x00.\x00.{6}\x02\x00.\x00\x00\x00\xff\xff")


class Workbook:
    def __init__(self, path: Path) -> None:
        calamine = require("python_calamine", "tables", "Reading a workbook")
        self._data = packed.read_bytes(path)
        formats.refuse_foreign(formats.name_by_content(self._data[:200]), formats.AS_TABLE)
        self._xlsx: Xlsx | None = None
        self._ods: dict[str, Marks] = {}
        with _explained():
            if self._data.startswith(b"PK"):
                self._inspect(zipfile.ZipFile(io.BytesIO(self._data)))
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(self._data))
        sheets = self._book.sheets_metadata
        self.sheets: list[str] = [one.name for one in sheets if one.typ == calamine.SheetTypeEnum.WorkSheet]

    def is_empty(self, name: str) -> bool:
        with suppress(InputError), _explained():
            return self._xlsx.is_empty(name) if self._xlsx else not self._book.get_sheet_by_name(name).height
        return False

    def grid(self, source: str, name: str) -> Grid:
        with _explained():
            marks = self._xlsx.marks(name) if self._xlsx else self._ods.get(name, Marks())
            self._check_size(marks)
            sheet = self._book.get_sheet_by_name(name)
            cells = _cells(sheet.to_python(skip_empty_area=False), marks)
            merged = sheet.merged_cell_ranges or marks.merged
        doubts = _mark_formulas(cells, marks, bool(self._xlsx and self._xlsx.wants_recalculation))
        filled = cells != ""
        rows = np.flatnonzero(filled.any(axis=1))
        if not len(rows):
            raise InputError("The table is empty.")
        spread = sum(_spread(cells, first, last, rows[0]) for first, last in merged)
        doubts += _hidden(marks, filled)
        if not self._data.startswith(b"PK") and _XLS_ERROR.search(self._data):
            doubts.append("The workbook has error values, which read as blanks in an .xls. Save it as .xlsx.")
        return Grid(
            source,
            by_column(cells[np.ix_(rows, np.flatnonzero(filled.any(axis=0)))]),
            rows + 1,
            notes=[f"merged: {counted(spread, 'range')}, each value holding for all its cells"]
            * (spread > 0),
            doubts=[f"{source}: {doubt}" for doubt in doubts],
        )

    def _inspect(self, archive: zipfile.ZipFile) -> None:
        self._check_unpacked(sum(member.file_size for member in archive.infolist()))
        if "content.xml" in archive.namelist():
            self._ods = ods_marks(archive)
            for marks in self._ods.values():
                self._check_size(marks)
        else:
            self._xlsx = Xlsx(archive)

    def _check_unpacked(self, size: int) -> None:
        packed.check_unpacked(size, len(self._data), "Save its tables as CSV.")

    def _check_size(self, marks: Marks) -> None:
        self._check_unpacked(marks.text_bytes)
        if marks.height * marks.width > MAX_CELLS:
            raise InputError(
                f"Its values reach to row {marks.height:,} and column {marks.width:,}, and the limit is "
                f"{MAX_CELLS:,} cells. Remove its stray cells, or save it as CSV."
            )


def _cells(rows: list[list[Any]], marks: Marks) -> Array:
    height, width = len(rows), len(rows[0]) if rows else 0
    cells = np.full((max(height, marks.height), max(width, marks.width)), "", object)
    for k, row in enumerate(rows):
        cells[k, :width] = ["" if isinstance(cell, str) and cell.isspace() else cell for cell in row]
    for place, digits in marks.digits.items():
        if isinstance(cells[place], float) and cells[place].is_integer():
            cells[place] = str(int(cells[place])).zfill(digits)
    for place, error in marks.errors.items():
        cells[place] = error
    return cells


def _mark_formulas(cells: Array, marks: Marks, wants_recalculation: bool) -> list[str]:
    """Some libraries save 0 for every formula, and ask the spreadsheet to calculate them on opening."""
    unsaved = [place for place, value in marks.formulas.items() if not value]
    zeros = [place for place, value in marks.formulas.items() if value in ("0", "0.0")]
    only_zeros = len(unsaved) + len(zeros) == len(marks.formulas)
    placeholders = wants_recalculation and only_zeros
    for place in unsaved + (zeros if placeholders else []):
        cells[place] = UNCALCULATED
    if zeros and not placeholders and (wants_recalculation or (only_zeros and len(zeros) > 1)):
        return [
            f"The saved value of {counted(len(zeros), 'formula')} is 0, from row {zeros[0][0] + 1}. "
            "If that is wrong, recalculate the workbook in a spreadsheet and save it."
        ]
    return []


def _spread(cells: Array, first: Cell, last: Cell, top: int) -> bool:
    """A merged value holds for its whole range. Text across columns is a title, and stays in one cell."""
    block = cells[first[0] : last[0] + 1, first[1] : last[1] + 1]
    if block.size < 2 or first[0] == top:
        return False
    if isinstance(block[0, 0], str) and block[0, 0].strip().casefold() != "forbidden":
        block = block[:, :1]
    block[:] = block[0, 0]
    return block.size > 1


def _hidden(marks: Marks, filled: Array) -> list[str]:
    doubts = []
    for noun, hidden, axis in ("rows", marks.hidden_rows, 1), ("columns", marks.hidden_columns, 0):
        if len(found := np.intersect1d(hidden, np.flatnonzero(filled.any(axis=axis)))):
            numbers = some(str(int(k) + 1) for k in found)
            doubts.append(
                f"Hidden {noun} are read like the others: {numbers}. Delete any that should not count."
            )
    return doubts


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage can show anywhere, even as a panic in calamine.
        raise InputError(
            f"The workbook is damaged, encrypted or not an .xlsx, .xls or .ods ({error}). Save it again."
        ) from None
