"""Where each table is: a file of a folder, a sheet of a workbook, text in problem.toml, or a DataFrame."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

from heurfac.io.ownership import is_ours
from heurfac.io.tables import workbook
from heurfac.io.tables.grid import Grid, frame_grid, text_grid
from heurfac.io.tables.labels import label
from heurfac.io.tables.names import TABLES, plain
from heurfac.io.tables.numbers import BadNumber, parse
from heurfac.io.tables.settings import COLUMNS, PROBLEM_KEYS, checked, read_toml
from heurfac.io.tables.table import Table
from heurfac.io.text import read_text
from heurfac.model.errors import InputError, InputWarning, naming, some, suggest

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class _Entry(NamedTuple):
    path: Path
    sheet: str | None = None

    @property
    def name(self) -> str:
        return self.path.stem if self.sheet is None else self.sheet

    def __str__(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"


class Sources:
    """Tables given as DataFrames. `Files` finds them on disk instead."""

    def __init__(self, origin: str, settings: dict[str, Any], frames: dict[str, Any]) -> None:
        with naming(origin):
            self.origin, self.settings, self._frames = origin, checked(settings), frames
        self.tables: list[Table] = []
        self.paths: list[Path] = []  # Every file that the problem depends on.

    def table(self, name: str) -> Table | None:
        grid = self._grid(name)
        if grid is None:
            return None
        self.tables.append(Table(name, grid, self.settings[name]))
        return self.tables[-1]

    def missing(self, name: str) -> str:
        return f"Pass the {name} table."

    def summary(self) -> list[str]:
        return [table.summary() for table in self.tables]

    def _grid(self, name: str) -> Grid | None:
        with naming(f"the {name} table"):
            return (
                None
                if self._frames.get(name) is None
                else frame_grid(f"the {name} table", self._frames[name])
            )


class Files(Sources):
    def __init__(self, path: Path) -> None:
        toml = path / "problem.toml" if path.is_dir() else path if path.suffix.lower() == ".toml" else None
        toml = toml if toml and toml.exists() else None
        super().__init__(str(toml or path), read_toml(toml) if toml else {}, {})
        self._folder, self._read = path if path.is_dir() else path.parent, set[_Entry]()
        self.paths += [toml] if toml else []
        book = path if path.suffix.lower() in workbook.SUFFIXES else None
        self._entries = self._list(self._folder / self.settings["file"] if "file" in self.settings else book)
        if sheet := self._named("settings"):
            with naming(sheet):
                self.settings = checked(self._sheet_settings(sheet) | self.settings)

    def missing(self, name: str) -> str:
        found = some(
            entry.name + (entry.path.suffix if entry.sheet is None else "") for entry in self._entries
        )
        return (
            f"Name a file or a sheet {name!r}, or in problem.toml under [{name}] set file or sheet. "
            f"Found: {found or 'no tables'}."
        )

    def summary(self) -> list[str]:
        unused = [entry for entry in self._entries if entry not in self._read]
        absent = set(COLUMNS) - {table.name for table in self.tables} - {"ranks"}
        for entry in unused:
            if plain(entry.name) not in absent and (hint := suggest(entry.name, absent)):
                warnings.warn(f"{entry} is not used.{hint}", InputWarning, stacklevel=2)
        return super().summary() + ([f"not used: {some(map(str, unused))}"] if unused else [])

    def _list(self, book: Path | None) -> list[_Entry]:
        """The folder's files; or a workbook's sheets, if one is named or is all that the folder has."""
        if book is None:
            with naming(self._folder):
                files = sorted(path for path in self._folder.iterdir() if path.name[0] not in ".~")
            files = [path for path in files if path.suffix.lower() in TEXT_SUFFIXES + workbook.SUFFIXES]
            files = [path for path in files if not is_ours(path)]
            if len(files) != 1 or files[0].suffix.lower() in TEXT_SUFFIXES or plain(files[0].stem) in COLUMNS:
                return list(map(_Entry, files))
            book = files[0]
        with naming(book):
            return [_Entry(book, sheet) for sheet in workbook.sheet_names(book)]

    def _named(self, name: str) -> _Entry | None:
        claimed = {self._folder / self.settings[other].get("file", "") for other in COLUMNS}
        sheets = {self.settings[other].get("sheet") for other in COLUMNS} - {None}
        free = [
            one for one in self._entries if (one.sheet or one.path not in claimed) and one.sheet not in sheets
        ]
        for names in [name], TABLES[name].split():
            found = [entry for entry in free if plain(entry.name) in names]
            if len(found) > 1:
                raise InputError(
                    f"The {name} table could be {' or '.join(map(str, found))}. "
                    f"Under [{name}] set file or sheet."
                )
            if found:
                return found[0]
        return None

    def _grid(self, name: str) -> Grid | None:
        section = self.settings[name]
        if "data" in section:
            with naming(source := f"{self.origin} [{name}] data"):
                return text_grid(source, section["data"], section.get("delimiter"))
        if "file" in section:
            return self._load(name, _Entry(self._folder / section["file"], section.get("sheet")))
        if "sheet" in section:
            if not self._entries or self._entries[0].sheet is None:
                raise InputError(f"{self.origin}: [{name}] names a sheet. Set file to its workbook too.")
            return self._load(name, _Entry(self._entries[0].path, section["sheet"]))
        entry = self._named(name)
        return None if entry is None else self._load(name, entry)

    def _load(self, name: str, entry: _Entry) -> Grid:
        section, path = self.settings.get(name, {}), entry.path
        if not path.is_file():
            raise InputError(
                f"There is no file {path}.{suggest(path.name, [one.path.name for one in self._entries])}"
            )
        self.paths.append(path)
        self._read |= {entry, _Entry(path)}
        if path.suffix.lower() not in workbook.SUFFIXES:
            with naming(path):
                return text_grid(
                    str(path), read_text(path, section.get("encoding")), section.get("delimiter")
                )
        with naming(path):
            entry = _Entry(path, _sheet(path, name, entry.sheet))
        self._read.add(entry)
        with naming(entry):
            return workbook.sheet_grid(str(entry), path, str(entry.sheet))

    def _sheet_settings(self, entry: _Entry) -> dict[str, Any]:
        """Rows of a name and a value, under an optional header."""
        cells, settings = self._load("settings", entry).cells, {}
        for row, (name, *value) in enumerate(cells[:, :2]):
            key = next((key for key in PROBLEM_KEYS if plain(key) == plain(name)), label(name))
            try:
                number = parse(cells[row, 1:2], None, lambda mark: None)[0] if value else float("nan")
                settings[key] = int(number) if number.is_integer() else float(number)
            except BadNumber as error:
                if row or key in PROBLEM_KEYS:
                    raise InputError(f"{key} is {value[0]!r}. {error.remedy}") from None
        return settings


def _sheet(path: Path, table: str, wanted: str | None) -> str:
    sheets = workbook.sheet_names(path)
    fitting = [sheet for sheet in sheets if sheet == wanted or (wanted is None and plain(sheet) == table)]
    if fitting or (wanted is None and len(sheets) == 1):
        return (fitting or sheets)[0]
    cause = f"There is no sheet {wanted!r}" if wanted else "It has several sheets"
    raise InputError(f"{cause}. Under [{table}] set sheet to one of: {some(sheets)}.")
