"""Tables given as DataFrames, and what all sources of tables share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from heurfac.io.tables.folder import matches
from heurfac.io.tables.grid import Grid, frame_grid
from heurfac.io.tables.labels import Known
from heurfac.io.tables.names import plain
from heurfac.io.tables.settings import checked
from heurfac.io.tables.table import Table
from heurfac.model.errors import naming


class Sources:
    """`Files` finds the tables on disk instead."""

    def __init__(self, origin: str, settings: dict[str, Any], frames: dict[str, Any]) -> None:
        with naming(origin):
            self.origin, self.settings, self._frames = origin, checked(settings), frames
        self.tables: list[Table] = []
        self.joined: list[Table] = []  # Those whose columns went into one of the tables.
        self.paths: list[Path] = []  # Every file that the problem depends on.
        self.doubts: list[str] = []
        self.heeded: set[str] = set()  # The entries of `ignore` that matched something.

    def table(self, name: str, known: dict[str, Known]) -> Table | None:
        """`known` has the ids that were read so far, by which a table with an unusual name is recognised."""
        table = None if name in self.settings["off"] else self._find(name, known)
        self.tables += [] if table is None else [table]
        return table

    def complete(self, table: Table, known: Known) -> None:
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

    def ignores(self, *names: str) -> bool:
        found = {
            pattern for pattern in self.settings["ignore"] if any(matches(name, pattern) for name in names)
        }
        self.heeded |= found
        return bool(found)

    def _find(self, name: str, known: dict[str, Known]) -> Table | None:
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
            spellings = header, plain(header)
            return self._ignores_column([f"{owner}.{one}" for owner in (name, *aliases) for one in spellings])

        return Table(name, grid, section, ignored)

    def _ignores_column(self, names: list[str]) -> bool:
        """A pattern for files, such as old*, must not catch the columns of a table that is used."""
        owners = {name.partition(".")[0] for name in names}
        patterns = [
            one for one in self.settings["ignore"] if not any(matches(owner, one) for owner in owners)
        ]
        found = {pattern for pattern in patterns if any(matches(name, pattern) for name in names)}
        self.heeded |= found
        return bool(found)
