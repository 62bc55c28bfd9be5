"""Tables given as DataFrames, and what all sources of tables share."""

import fnmatch
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from heurfac.io.tables.formats.frames import frame_grid
from heurfac.io.tables.formats.grid import Grid
from heurfac.io.tables.names import plain
from heurfac.io.tables.settings import COLUMNS, FILE_KEYS, IDS, LAYOUT_KEYS, checked
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.errors import InputError, naming


class Default(NamedTuple):
    """A default that took the place of something that the input may have held."""

    effect: str
    table: str  # Where that would be given...
    column: str | None  # ...and as which column there.


DEMAND_OF_1 = Default("every customer counts with a demand of 1", "customers", "demand")
ONE_SCENARIO = Default("there is only one scenario", "demand", "scenario")
EQUAL_WEIGHTS = Default("all scenarios have equal weights", "probabilities", "probability")
STRAIGHT_LINES = Default("distances are straight lines", "links", None)


class Sources:
    """`Files` finds the tables on disk instead."""

    def __init__(self, origin: str, settings: dict[str, Any], frames: dict[str, Any]) -> None:
        with naming(origin):
            self.origin, self.settings, self._frames = origin, checked(settings), frames
        self.tables: list[Table] = []
        self.paths: list[Path] = []  # Every file that the problem depends on.
        self.notes: list[str] = []  # About the whole reading. Each table has its own notes and warnings too.
        self.warnings: list[str] = []
        self.defaults: list[Default] = []
        self.matched: set[str] = set()  # The entries of `ignore` that matched something.

    def table(self, name: str, known: dict[str, IdList]) -> Table | None:
        """`known` has the ids that were read so far, by which a table with an unusual name is recognised."""
        table = None if name in self.settings["off"] else self._find(name, known)
        if table is not None:
            table.is_flat = any(self._shares(other, table) for other in {"links", "demand"} - {name})
            self.tables.append(table)
        return table

    def borrow(self, name: str, owner: str, is_wanted: Callable[[Table], bool]) -> Table | None:
        """For a table that is missing: another table's rows, if they hold its columns too."""
        theirs = self.settings[owner]
        section = {key: theirs[key] for key in (*FILE_KEYS[1:], *LAYOUT_KEYS, *IDS) if key in theirs}
        section = {key: value for key, value in section.items() if key not in IDS or key in COLUMNS[name]}
        table = None
        if name not in self.settings["off"] and owner not in self.settings["off"]:
            with suppress(InputError):
                table = self._as_other(name, owner, section | self.settings[name])
        if table is None or not is_wanted(table):
            return None
        table.guessed = table.is_flat = True
        self.tables.append(table)
        return table

    def empty_files(self, name: str) -> list[str]:
        """Those that are named as if they were this table."""
        return []

    def complete(self, table: Table, known: IdList) -> None:
        """Join the columns that other files have for these ids. DataFrames come joined."""

    def missing(self, name: str) -> str:
        return f"Pass the {name} table."

    def used(self) -> list[str]:
        return [f"the {table.name} table" for table in self.tables]

    def unused(self) -> Sequence[Any]:
        """What was given, and not read."""
        read = {table.name for table in self.tables} | self.settings["off"]
        left = [name for name, frame in self._frames.items() if frame is not None and name not in read]
        return [f"The {name} table" for name in left if not self.ignores(name)]

    def ignores(self, *names: str, unless: Sequence[str] = ()) -> bool:
        """Whether a pattern of `ignore` matches one of the names, and none of those in `unless`."""
        patterns = [one for one in self.settings["ignore"] if not any(_matches(name, one) for name in unless)]
        found = {one for one in patterns if any(_matches(name, one) for name in names)}
        self.matched |= found
        return bool(found)

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.origin}: {message}")

    @property
    def has_one_first_cost(self) -> bool:
        """Then the problem can do without a sites table."""
        return isinstance(self.settings["sites"].get("first_cost"), int | float)

    def _shares(self, name: str, table: Table) -> bool:
        return self._frames.get(name) is self._frames[table.name]

    def _as_other(self, name: str, owner: str, section: dict[str, Any]) -> Table | None:
        frame = self._frames.get(owner)
        return None if frame is None else self._table(name, frame_grid(f"the {owner} table", frame), section)

    def _find(self, name: str, known: dict[str, IdList]) -> Table | None:
        if self._frames.get(name) is None:
            return None
        with naming(source := f"the {name} table"):
            grid = frame_grid(source, self._frames[name])
        return self._table(name, grid, self.settings[name])

    def _table(self, name: str, grid: Grid, section: dict[str, Any], aliases: Sequence[str] = ()) -> Table:
        """In `ignore`, a column may follow the name of its table, or that of its file or sheet."""

        def ignored(header: str) -> bool:
            if not header or not self.settings["ignore"]:
                return False
            names = [f"{owner}.{one}" for owner in (name, *aliases) for one in (header, plain(header))]
            # A pattern for files, such as old*, must not catch the columns of a table that is used.
            return self.ignores(*names, unless=[one.partition(".")[0] for one in names])

        return Table(name, grid, section, ignored)


def _matches(name: str, pattern: str) -> bool:
    """For an entry of `ignore`, which may use * and ?."""
    name, pattern = name.casefold(), pattern.casefold().strip().removeprefix("./").rstrip("/")
    return name == pattern or fnmatch.fnmatchcase(name, pattern)
