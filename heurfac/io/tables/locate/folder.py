"""The files and sheets that a problem's tables may be in, and how each is loaded."""

import logging
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from heurfac.io import file_types
from heurfac.io.ownership import is_ours
from heurfac.io.tables.formats.delimited import csv_grid
from heurfac.io.tables.formats.geojson import geojson_grid, is_geojson
from heurfac.io.tables.formats.grid import Grid
from heurfac.io.tables.formats.workbook import Workbook
from heurfac.io.tables.names import TABLES, plain, word_set
from heurfac.io.tables.settings import COLUMNS
from heurfac.model.errors import InputError, holding_warnings, naming
from heurfac.runtime.extras import require
from heurfac.runtime.status import status

LARGE_BYTES = 50_000_000  # Reading this much takes long enough to say so.
# Where files of one name differ in format, one of these is the table.
FIRST_CHOICE = (*file_types.TEXT, ".xlsx", ".xlsm")
_NO_DATA = word_set(
    ".toml .md .rst .py .pyc .ipynb .r .jl .sh .bat .png .jpg .jpeg .gif .svg .log .lp .mps .ini .cfg "
    ".lock .prj .cpg .shx"
)
_UNNAMED_SHEET = re.compile(r"(?i)(sheet|feuil|tabelle|hoja|blad|foglio|planilha|arkusz) ?\d*")
_NO_DATA_NAMES = ("readme", "license", "licence", "notice", "requirements", "thumbs", "makefile")


class Entry(NamedTuple):
    path: Path
    sheet: str | None = None

    @property
    def name(self) -> str:
        return file_types.stem_of(self.path) if self.sheet is None else self.sheet

    @property
    def title(self) -> str:
        """The name that says most: a sheet that was never renamed goes by its file."""
        return file_types.stem_of(self.path) if _UNNAMED_SHEET.fullmatch(self.name) else self.name

    @property
    def brief(self) -> str:
        return self.path.name if self.sheet is None else self.sheet

    @property
    def is_book(self) -> bool:
        return file_types.suffix_of(self.path) in file_types.WORKBOOKS

    @property
    def size(self) -> int:
        return sum(part.stat().st_size for part in file_types.parts_of(self.path))

    @property
    def is_table(self) -> bool:
        """Whether it has a format that is read."""
        suffix = file_types.suffix_of(self.path)
        with suppress(OSError):
            if self.path.is_dir():
                return file_types.is_parquet(self.path)
            return self.path.is_file() and (suffix in file_types.TABLES or is_geojson(self.path))
        return False

    @property
    def table_name(self) -> str | None:
        return next((table for table, names in TABLES.items() if plain(self.name) in names.split()), None)

    def __str__(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._books: dict[Path, Workbook] = {}

    def files(self) -> list[Entry]:
        """All that may hold data. A folder counts if it has tables, and is no problem or output."""
        with naming(self.path):
            paths = sorted(path for path in self.path.iterdir() if path.name[0] not in ".~")
        return [Entry(path) for path in paths if _may_be_data(path)]

    def main_book(self, files: list[Entry]) -> Path | None:
        """A workbook that is the only table file, unless it is named as one table."""
        tables = [entry for entry in files if entry.is_table]
        tables = [entry for entry in tables if entry.path.suffix.lower() in FIRST_CHOICE] or tables
        if len(tables) == 1 and tables[0].is_book and plain(tables[0].name) not in COLUMNS:
            return tables[0].path
        return None

    def sheets(self, path: Path) -> list[Entry]:
        return [Entry(path, sheet) for sheet in self._book(path).sheets]

    def has_sheet(self, path: Path, table: str) -> bool:
        with suppress(InputError):
            return any(sheet.table_name == table for sheet in self.sheets(path))
        return False

    def is_empty(self, entry: Entry) -> bool:
        if entry.sheet is None:
            return entry.path.is_file() and not entry.size
        return self._book(entry.path).is_empty(entry.sheet)

    def grid(self, entry: Entry, section: dict[str, Any]) -> Grid:
        if entry.sheet is not None:
            book = self._book(entry.path)
            with naming(entry):
                return book.grid(str(entry), entry.sheet)
        with naming(entry), holding_warnings() as warnings:
            grid = _file_grid(entry.path, section)
        grid.warnings += warnings
        return grid

    def _book(self, path: Path) -> Workbook:
        if path not in self._books:
            with naming(path):
                self._books[path] = Workbook(path)
        return self._books[path]


def _file_grid(path: Path, section: dict[str, Any]) -> Grid:
    if (size := Entry(path).size) > LARGE_BYTES:
        logging.getLogger("heurfac").info("Reading %s, of %.0f MB.", path.name, size / 1e6)
    status(f"reading {path.name}")
    if file_types.is_parquet(path):
        require("pyarrow", "tables", "Reading Parquet")
        from heurfac.io.tables.formats.parquet import parquet_grid

        return parquet_grid(path)
    if is_geojson(path):
        return geojson_grid(path)
    file_types.refuse_foreign(file_types.foreign_name(path), file_types.AS_TABLE)
    return csv_grid(path, section.get("encoding"), section.get("delimiter"))


def _may_be_data(path: Path) -> bool:
    if path.is_dir():
        return Entry(path).is_table or _holds_tables(path)
    if path.suffix.lower() in _NO_DATA or path.name.partition(".")[0].lower() in _NO_DATA_NAMES:
        return False
    return path.exists() and not is_ours(path)


def _holds_tables(folder: Path) -> bool:
    with suppress(OSError):
        files = [path for path in folder.iterdir() if path.is_file()]
        stands_alone = any(path.name == "problem.toml" or is_ours(path) for path in files)
        return not stands_alone and any(file_types.suffix_of(path) in file_types.TABLES for path in files)
    return False
