"""The sheets of an .xlsx, .xls or .ods workbook, through calamine."""

import inspect
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io import file_types, packed
from heurfac.io.tables.formats.grid import UNCALCULATED, Grid, by_column
from heurfac.io.tables.formats.sheet_xml import Cell, SheetFacts, Xlsx, ods_facts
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
        file_types.refuse_foreign(file_types.name_by_content(self._data[:200]), file_types.AS_TABLE)
        self._xlsx: Xlsx | None = None
        self._ods: dict[str, SheetFacts] = {}
        with _explained():
            if self._data.startswith(b"PK"):
                self._inspect(zipfile.ZipFile(io.BytesIO(self._data)))
            self._book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(self._data))
        sheets = self._book.sheets_metadata
        self.sheets: list[str] = [one.name for one in sheets if one.typ == calamine.SheetTypeEnum.WorkSheet]
        self._hidden = {one.name for one in sheets if one.visible != calamine.SheetVisibleEnum.Visible}

    def is_empty(self, name: str) -> bool:
        with suppress(InputError), _explained():
            return self._xlsx.is_empty(name) if self._xlsx else not self._sheet(name).height
        return False

    def grid(self, source: str, name: str) -> Grid:
        with _explained():
            facts = self._xlsx.facts(name) if self._xlsx else self._ods.get(name, SheetFacts())
            self._check_size(facts)
            sheet = self._sheet(name)
            cells = _cells(sheet.to_python(skip_empty_area=False), facts)
            merged = facts.merged if self._ods else sheet.merged_cell_ranges or []
        warnings = _mark_formulas(cells, facts, bool(self._xlsx and self._xlsx.wants_recalculation))
        filled = cells != ""
        rows = np.flatnonzero(filled.any(axis=1))
        if not len(rows):
            raise InputError("The table is empty.")
        spread = sum(_spread(cells, first, last, rows[0]) for first, last in merged)
        warnings += _hidden(facts, filled)
        if name in self._hidden:
            warnings.append("This sheet is hidden, and is used all the same. Unhide it, or add it to ignore.")
        if not self._data.startswith(b"PK") and _XLS_ERROR.search(self._data):
            warnings.append(
                "The workbook has error values, which read as blanks in an .xls. Save it as .xlsx."
            )
        places = np.flatnonzero(filled.any(axis=0))
        columns = by_column(cells[np.ix_(rows, places)])
        ranges = counted(spread, "range")
        notes = [f"merged: {ranges}, each value holding for all its cells"] if spread else []
        warnings = [f"{source}: {one}" for one in warnings]
        return Grid(source, columns, rows + 1, notes=notes, warnings=warnings, places=places.tolist())

    def _sheet(self, name: str) -> Any:
        """From version 0.12, calamine must be asked for merged cells. It cannot find those of an .ods."""
        load = self._book.get_sheet_by_name
        must_ask = "load_merged_cells" in inspect.signature(load).parameters
        return load(name, load_merged_cells=not self._ods) if must_ask else load(name)

    def _inspect(self, archive: zipfile.ZipFile) -> None:
        self._check_unpacked(sum(member.file_size for member in archive.infolist()))
        if "content.xml" in archive.namelist():
            self._ods = ods_facts(archive)
            for facts in self._ods.values():
                self._check_size(facts)
        else:
            self._xlsx = Xlsx(archive)

    def _check_unpacked(self, size: int) -> None:
        packed.check_unpacked(size, len(self._data), "Save its tables as CSV.")

    def _check_size(self, facts: SheetFacts) -> None:
        self._check_unpacked(facts.text_bytes)
        if facts.height * facts.width > MAX_CELLS:
            raise InputError(
                f"Its values reach to row {facts.height:,} and column {facts.width:,}, and the limit is "
                f"{MAX_CELLS:,} cells. Remove its stray cells, or save it as CSV."
            )


def _cells(rows: list[list[Any]], facts: SheetFacts) -> Array:
    height, width = len(rows), len(rows[0]) if rows else 0
    cells = np.full((max(height, facts.height), max(width, facts.width)), "", object)
    for k, row in enumerate(rows):
        cells[k, :width] = ["" if isinstance(cell, str) and cell.isspace() else cell for cell in row]
    for place, digits in facts.digits.items():
        if isinstance(cells[place], float) and cells[place].is_integer():
            cells[place] = str(int(cells[place])).zfill(digits)
    for place, error in facts.errors.items():
        cells[place] = error
    return cells


def _mark_formulas(cells: Array, facts: SheetFacts, wants_recalculation: bool) -> list[str]:
    """Some libraries save 0 for every formula, and ask the spreadsheet to calculate them on opening."""
    unsaved = [place for place, value in facts.formulas.items() if not value]
    zeros = [place for place, value in facts.formulas.items() if value in ("0", "0.0")]
    only_zeros = len(unsaved) + len(zeros) == len(facts.formulas)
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


def _hidden(facts: SheetFacts, filled: Array) -> list[str]:
    warnings = []
    for noun, hidden, axis in ("rows", facts.hidden_rows, 1), ("columns", facts.hidden_columns, 0):
        if len(found := np.intersect1d(hidden, np.flatnonzero(filled.any(axis=axis)))):
            which = some(str(int(k) + 1) for k in found)
            warnings.append(
                f"Hidden {noun} are read like the others: {which}. Delete any that should not count."
            )
    return warnings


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
