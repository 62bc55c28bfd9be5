"""Where each table is: a file of a folder, a sheet of a workbook, or text in problem.toml."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from heurfac.io.file_types import AS_TABLE, DOCUMENTS, TEXT, foreign_name, parts_of, refuse_foreign
from heurfac.io.tables.formats.delimited import text_grid
from heurfac.io.tables.formats.grid import Grid
from heurfac.io.tables.locate import joins, recognise
from heurfac.io.tables.locate.folder import FIRST_CHOICE, LARGE_BYTES, Entry, Folder
from heurfac.io.tables.locate.settings_sheet import merged, sheet_settings
from heurfac.io.tables.locate.sources import Sources
from heurfac.io.tables.names import TABLE_WORDS, TABLES, is_plain_name, is_stale, plain, words
from heurfac.io.tables.settings import COLUMNS, FILE_KEYS, as_list, checked, marked_guesses, read_toml
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.errors import InputError, holding_warnings, naming
from heurfac.model.phrases import some, suggest
from heurfac.runtime.status import status

MOST_PEEKS = 40  # In a folder with more unused tables than this, they are not looked into.


class Files(Sources):
    def __init__(self, path: Path) -> None:
        toml = path / "problem.toml" if path.is_dir() else path if path.suffix.lower() == ".toml" else None
        toml = toml if toml and toml.exists() else None
        written = read_toml(toml) if toml else {}
        super().__init__(str(toml or path), written, {})
        self.folder = Folder(path if path.is_dir() else path.parent)
        self.paths += [toml] if toml else []
        with holding_warnings():  # About its encoding, which were given above.
            self.warnings += marked_guesses(toml) if toml else []
        self._read: dict[Entry, None] = {}
        self._grids: dict[Entry, Grid] = {}
        alone = not path.is_dir() and toml is None  # A workbook, whose neighbours are no part of the problem.
        self._files = [] if alone else self.folder.files()
        self.book = path if alone else self._main_book()
        self._whole_folder = path.is_dir()
        if sheet := self._named("settings"):
            grid = self._load("settings", sheet)[1]
            with naming(sheet):
                self.settings = checked(merged(sheet_settings(grid), written, self.warnings, str(sheet)))
            self.warnings += grid.warnings

    def complete(self, table: Table, known: IdList) -> None:
        shared = {key: value for key, value in table.section.items() if key in FILE_KEYS}
        for entry in self._given(table.name)[1:]:
            side = self._opened(table.name, entry, shared)
            joins.prepare(side, table, entry.title)
            joins.join(side, table, known)
        for entry, side in self._peeks(table.name, self.spare(), shared):
            if joins.adds_to(side, table, known, entry.title):
                self._mark_read(entry)
                joins.join(side, table, known)

    def empty_files(self, name: str) -> list[str]:
        hints = {*TABLES[name].split(), *TABLE_WORDS.get(name, "").split()}
        named = [one for one in self._unclaimed(self._files) if hints.intersection(words(one.title))]
        return [str(one) for one in named if one.size < 1000 and self._has_no_rows(one)]

    def _has_no_rows(self, entry: Entry) -> bool:
        if entry.path.suffix.lower() not in TEXT:
            return False
        # A spreadsheet saves a cleared row as its separators.
        return sum(bool(line.strip(b',;|" \t\0')) for line in entry.path.read_bytes().splitlines()) < 2

    def missing(self, name: str) -> str:
        found = some(entry.brief for entry in self.entries())
        return (
            f"Name a file or a sheet {name!r}, or in problem.toml under [{name}] set file or sheet. "
            f"Found: {found or 'no tables'}."
        )

    def entry_of(self, table: Table) -> Entry:
        return next(entry for entry in self._read if str(entry) == table.source)

    def used(self) -> list[str]:
        inline = ["problem.toml"] * any("data" in table.section for table in self.tables)
        return inline + list(dict.fromkeys(entry.path.name for entry in self._read))

    def unused(self) -> list[Entry]:
        opened = {entry.path for entry in self._read}
        beside = self._files if self._whole_folder or opened else []
        left = [one for one in beside if not any(one.path in (path, *path.parents) for path in opened)]
        for path in sorted(path for path in opened if Entry(path).is_book):
            left += [sheet for sheet in self.folder.sheets(path) if sheet not in self._read]
        off = self.settings["off"]
        left = [one for one in left if not self._is_ignored(one)]
        return [one for one in left if one.table_name not in off and not self.folder.is_empty(one)]

    def spare(self) -> list[Entry]:
        """The tables that nothing has a claim on, with each sheet of a workbook on its own."""
        spare = []
        for entry in self._unclaimed([*self.entries(), *self._files]):
            with suppress(InputError):
                spare += self.folder.sheets(entry.path) if entry.is_book and not entry.sheet else [entry]
        return self._unclaimed(list(dict.fromkeys(spare)))

    def peek(self, name: str, entry: Entry, section: dict[str, Any]) -> Table | None:
        """The entry as that table, without counting it as read. None if it cannot be read."""
        with suppress(InputError):
            if entry not in self._grids:
                self._grids[entry] = self.folder.grid(entry, section)
            return self._table(name, self._grids[entry], dict(section), [entry.name, entry.brief])
        return None

    def _find(self, name: str, known: dict[str, IdList]) -> Table | None:
        section = self.settings[name]
        if "data" in section:
            with naming(source := f"{self.origin} [{name}] data"):
                grid = text_grid(source, section["data"], section.get("delimiter"))
            return self._table(name, grid, section)
        if given := self._given(name):
            return self._opened(name, given[0], section)
        if entry := self._named(name):
            table = self._opened(name, entry, section)
            table.optional = name != "sites" and plain(entry.name) != name
            return table
        self._refuse_foreign(name)
        return None if name == "sites" and self.has_one_first_cost else self._guessed(name, known)

    def _entry(self, name: str) -> Entry | None:
        """Where that table is, as far as is known without looking into any."""
        read = [
            one
            for one in self._read
            for table in self.tables
            if (table.name, table.source) == (name, str(one))
        ]
        return next(iter(read or self._given(name)), None) or self._named(name)

    def _shares(self, name: str, table: Table) -> bool:
        with suppress(InputError):
            if entry := self._entry(name):
                return table.source == str(self._sheet(name, entry) if entry.is_book else entry)
        return False

    def _as_other(self, name: str, owner: str, section: dict[str, Any]) -> Table | None:
        entry = self._entry(owner)
        if entry is None:
            return None
        entry = self._sheet(owner, entry) if entry.is_book else entry
        return self._table(name, self.folder.grid(entry, section), section, [entry.name, entry.brief])

    def _main_book(self) -> Path | None:
        if "file" in self.settings:
            return self.folder.path / self.settings["file"]
        files = [entry for entry in self._files if not self._is_ignored(entry)]
        if book := self.folder.main_book(files):
            return book
        is_placed = self.settings["sites"].keys() & {"file", "data"} or self.has_one_first_cost
        if is_placed or any(entry.table_name == "sites" for entry in files):
            return None
        books = [one.path for one in files if one.is_book and self.folder.has_sheet(one.path, "sites")]
        return books[0] if len(books) == 1 else None

    def entries(self) -> list[Entry]:
        """The main workbook's sheets, or else the folder's tables."""
        return self.folder.sheets(self.book) if self.book else [one for one in self._files if one.is_table]

    def _given(self, name: str) -> list[Entry]:
        section = self.settings[name]
        paths = [self.folder.path / file for file in as_list(section.get("file", []))]
        sheets: list[Any] = as_list(section.get("sheet", [])) or [None]
        if not paths and "sheet" in section:
            paths = [self.book or self._book_with(name, sheets[0])]
        return [Entry(path, sheet) for path in paths for sheet in (sheets if Entry(path).is_book else [None])]

    def _book_with(self, name: str, sheet: str) -> Path:
        """The one workbook that has this sheet."""
        books = []
        for entry in (one for one in self._files if one.is_book and not self._is_ignored(one)):
            with suppress(InputError):
                books += [entry.path] * (Entry(entry.path, sheet) in self.folder.sheets(entry.path))
        if len(books) != 1:
            self.fail(f"[{name}] names a sheet. Set file to its workbook too.")
        return books[0]

    def _free(self, entries: list[Entry]) -> list[Entry]:
        sections = [self.settings[name] for name in COLUMNS]
        files = {self.folder.path / file for section in sections for file in as_list(section.get("file", []))}
        sheets = {sheet for section in sections for sheet in as_list(section.get("sheet", []))}
        free = [one for one in entries if (one.sheet or one.path not in files) and one.sheet not in sheets]
        return [entry for entry in free if not self._is_ignored(entry)]

    def _unclaimed(self, entries: list[Entry]) -> list[Entry]:
        unread = [one for one in self._free(entries) if one not in self._read and one.is_table]
        return [one for one in unread if not is_stale(one.name) and not self._is_awaited(one)]

    def _is_ignored(self, entry: Entry) -> bool:
        books = [entry.path.name, entry.path.stem] if entry.sheet else []
        return self.ignores(entry.path.name, entry.name, *(f"{book}.{entry.sheet}" for book in books))

    def _is_awaited(self, entry: Entry) -> bool:
        """Whether its name keeps it for a table of its own."""
        name = entry.table_name
        if name is None or name == "probabilities":
            return False
        return plain(entry.name) == name or not self._is_something_else(name, entry)

    def _is_something_else(self, name: str, entry: Entry) -> bool:
        if name not in ("links", "demand") or plain(entry.name) not in ("costs", "scenarios"):
            return False
        table = self.peek(name, entry, self.settings[name]) if entry.size < LARGE_BYTES else None
        with suppress(InputError):
            return table is not None and recognise.is_something_else(table)
        return False

    def _named(self, name: str) -> Entry | None:
        free = self._free(self.entries())
        if self.book:
            free += self._free([one for one in self._files if one.is_table and one.path != self.book])
        for names in [name], TABLES[name].split():
            found = [one for one in free if plain(one.name) in names]
            found = [one for one in found if not self._is_something_else(name, one)]
            if name == "probabilities" and names != [name]:  # Weights may as well be those of the customers.
                return None
            found = [one for one in found if one.sheet] or found
            found = [one for one in found if one.path.suffix.lower() in FIRST_CHOICE] or found
            if len(found) > 1:
                choices = " or ".join(map(str, found))
                raise InputError(f"The {name} table could be {choices}. Under [{name}] set file or sheet.")
            if found:
                return found[0]
        return None

    def _refuse_foreign(self, name: str) -> None:
        for entry in self._free(self._files):
            is_about_it = plain(entry.name) != name and entry.path.suffix.lower() in DOCUMENTS
            if not entry.is_table and entry.table_name == name and entry.path.is_file() and not is_about_it:
                remedy = f'{AS_TABLE} If it is not the {name} table, add "{entry.brief}" to ignore.'
                with naming(entry):
                    refuse_foreign(foreign_name(entry.path), remedy)

    def _guessed(self, name: str, known: dict[str, IdList]) -> Table | None:
        """The one spare table that is sure to be this one, or the first of several that can be joined."""
        entries = [entry for entry in self.spare() if recognise.may_be_sure(name, entry)]
        tables = self._peeks(name, entries, self.settings[name], large=name in TABLE_WORDS)
        found = {one.entry: one.table for one in recognise.ranked(tables, known) if one.is_sure}
        if not found or (len(found) > 1 and not joins.complement(list(found.values()))):
            return None
        entry = min(found, key=entries.index)
        table = found[entry]
        self._mark_read(entry)
        table.guessed = True
        usual = {
            *TABLE_WORDS.get(name, "").split(),
            *TABLES[name].split(),
            "location",
            "locations",
            "scenarios",
        }
        if not is_plain_name(entry.title, usual):
            setting = f'sheet = "{entry.sheet}"' if entry.sheet else f'file = "{entry.brief}"'
            table.warn(f"This is taken for the {name} table. If that is right, under [{name}] set {setting}.")
        return table

    def _peeks(
        self, name: str, entries: list[Entry], section: dict[str, Any], large: bool = False
    ) -> Iterator[tuple[Entry, Table]]:
        for entry in entries if len(entries) <= MOST_PEEKS else []:
            if (large or entry.size < LARGE_BYTES / 5) and (table := self.peek(name, entry, section)):
                yield entry, table

    def _opened(self, name: str, entry: Entry, section: dict[str, Any]) -> Table:
        entry, grid = self._load(name, entry)
        status(f"checking the {len(grid.rows):,} rows of {entry.brief}")
        return self._table(name, grid, dict(section), [entry.name, entry.brief])

    def _load(self, name: str, entry: Entry) -> tuple[Entry, Grid]:
        if not (entry.path.is_file() or entry.is_table):
            hint = suggest(entry.path.name, [one.path.name for one in self._files])
            raise InputError(f"There is no file {entry.path}.{hint}")
        if entry.is_book:
            entry = self._sheet(name, entry)
        grid = self._grids.get(entry) if entry.table_name == name else None
        grid = grid or self.folder.grid(entry, self.settings.get(name, {}))
        self._mark_read(entry)
        return entry, grid

    def _mark_read(self, entry: Entry) -> None:
        self.paths += parts_of(entry.path)
        self._read[entry] = None
        self._grids.pop(entry, None)

    def _sheet(self, table: str, entry: Entry) -> Entry:
        sheets = self.folder.sheets(entry.path)
        if entry in sheets:
            return entry
        if entry.sheet is None:
            named = [one for one in sheets if plain(one.name) == table]
            fitting = named[:1] or [one for one in sheets if not self.folder.is_empty(one)] or sheets
            if len(fitting) == 1:
                return fitting[0]
        cause = f"There is no sheet {entry.sheet!r}" if entry.sheet else "It has several sheets"
        names = some(one.name for one in sheets)
        raise InputError(f"{entry.path}: {cause}. Under [{table}] set sheet to one of: {names}.")
