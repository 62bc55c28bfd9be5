"""The sheets of an .xlsx workbook, through openpyxl."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.io.tables.grid import Grid, padded
from heurfac.io.text import check_size
from heurfac.model.errors import InputError
from heurfac.runtime.extras import require

SUFFIXES = (".xlsx", ".xlsm")
UNCALCULATED = "a formula with no saved value: open the workbook in a spreadsheet and save it"


def sheet_names(path: Path) -> list[str]:
    with _opened(path, values=True) as book:
        return [sheet.title for sheet in book.worksheets]


def sheet_grid(source: str, path: Path, name: str) -> Grid:
    with _opened(path, values=True) as book:
        rows = [[_value(cell) for cell in row] for row in _rows(book[name])]
    if any(cell is None for row in rows for cell in row):
        _mark_formulas(path, name, rows)
    kept = [k for k, row in enumerate(rows) if any(cell not in (None, "") for cell in row)]
    flat = ["" if cell is None else cell for k in kept for cell in rows[k]]
    return Grid(source, padded(flat, [len(rows[k]) for k in kept]), np.array(kept) + 1)


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return sheet.iter_rows()


def _value(cell: Any) -> Any:
    """None stands for a cell that exists but has no value: it may be a formula that was never calculated."""
    if cell.value is None:
        return None if hasattr(cell, "row") and cell.data_type == "n" else ""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # As it is shown, such as a postcode.
    return "" if isinstance(cell.value, str) and cell.value.isspace() else cell.value


def _mark_formulas(path: Path, name: str, rows: list[list[Any]]) -> None:
    with _opened(path, values=False) as book:
        for row, written in zip(rows, _rows(book[name]), strict=True):
            for k, cell in enumerate(written):
                if row[k] is None and cell.data_type == "f":
                    row[k] = UNCALCULATED


@contextmanager
def _opened(path: Path, values: bool) -> Iterator[Any]:
    openpyxl = require("openpyxl", "tables", "Reading a workbook")
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", module="openpyxl"
            )  # About styles and other things that we never use.
            with closing(openpyxl.load_workbook(path, read_only=True, data_only=values)) as book:
                yield book
    except (InputError, MemoryError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl.
        raise InputError(
            f"The workbook is damaged, encrypted or not an .xlsx ({error}). Save it again."
        ) from None
