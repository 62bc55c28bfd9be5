"""A grid under its header: its rows and ids, and complaints that name the file and the row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from heurfac.io.tables import header, numbers
from heurfac.io.tables.amounts import SAMPLE_ROWS
from heurfac.io.tables.column import Column, objects
from heurfac.io.tables.grid import Grid
from heurfac.io.tables.labels import ERROR_VALUES, UNCALCULATED, Known, coded, label
from heurfac.io.tables.names import plain
from heurfac.io.tables.settings import COLUMNS
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.phrases import counted, some, suggest


class Home(NamedTuple):
    """Where a joined column came from."""

    table: Body
    column: int
    rows: Array  # -1 where that table has no row.


class Body:
    def __init__(
        self, name: str, grid: Grid, section: dict[str, Any], ignored: Callable[[str], bool]
    ) -> None:
        self.name, self.source, self.section, self._delimiter = name, grid.source, section, grid.delimiter
        self.notes, self.doubts = list(grid.notes), list(grid.doubts)
        self.taken: set[int] = set()
        self.homes: dict[int, Home] = {}
        self.guessed = False  # Its name is none of the usual ones.
        self.header, self.columns, self._rows, self._header_number = self._split(grid)
        if not len(self):
            self.fail("The table has no rows below its header.")
        self._keep([bool(name) or any(map(label, one.distinct[0])) for name, one in self._named()])
        self._check_overflow()
        self._keep([not ignored(name) for name in self.header])
        if notes := header.note_rows(self.columns):
            self.warn(f"Taken for a note, and left out: row {some(str(self._rows[k]) for k in notes)}.")
            self.drop_rows(notes)

    def __len__(self) -> int:
        return len(self._rows)

    def fail(self, message: str, row: int | None = None) -> NoReturn:
        """Row -1 is the header."""
        place = "" if row is None else f", row {self.row_number(row)}"
        raise InputError(f"{self.source}{place}: {message}{self._way_out() if self.guessed else ''}")

    def warn(self, message: str) -> None:
        self.doubts.append(f"{self.source}: {message}")

    def row_number(self, row: int) -> int:
        return self._header_number if row < 0 else int(self._rows[row])

    def drop_rows(self, rows: Sequence[int] | Array) -> None:
        kept = np.delete(np.arange(len(self)), rows)
        if not len(kept):
            self.fail("The table has no rows of data.")
        part = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept
        self.columns, self._rows = [column.take(part) for column in self.columns], self._rows[part]
        self.homes = {k: home._replace(rows=home.rows[part]) for k, home in self.homes.items()}

    def lower_header(self, names: list[str]) -> None:
        """The first row was no header after all. These names stand in for one."""
        self.columns = [Column(objects([name])).followed_by([one]) for name, one in self._named()]
        self.header, self._rows = names, np.append(self._header_number, self._rows)

    def join(self, other: Body, rows: Array) -> None:
        """Add the columns that the other has not used itself. `rows` has its row for each of ours."""
        for k in sorted(set(range(len(other.header))) - other.taken):
            self.homes[len(self.header)] = Home(other, k, rows)
            self.header.append(other.header[k])
            self.columns.append(Column(np.append(other.columns[k].cells(), objects([""]))[rows]))
        self.notes.append(f"joined by id: {other.source}")

    def close(self) -> None:
        """Free the memory of all but the first rows, which are enough to describe an unused column."""
        self.columns = [
            Column(one.cells(0 if k in self.taken else SAMPLE_ROWS).copy())
            for k, one in enumerate(self.columns)
        ]

    def is_numeric(self, k: int) -> bool:
        """Whether any of the first cells that are filled is a number."""
        column = self.columns[k]
        if numbers.is_number(column.cell(0)):
            return True
        return any(map(numbers.is_number, [cell for cell in column.cells(SAMPLE_ROWS) if label(cell)][:20]))

    def is_text(self, k: int) -> bool:
        """Whether it holds words, as against numbers or what stands for them."""
        if self.is_numeric(k):
            return False
        return any(header.is_prose(text) for text in map(label, self.columns[k].cells(50)) if plain(text))

    def is_index(self, k: int) -> bool:
        """Whether the column only counts the rows, as pandas and R write one."""
        if plain(self.header[k]) not in ("", "unnamed0", "index", "level0", "row", "no", "nr"):
            return False
        return all(label(cell).isdecimal() for cell in self.columns[k].cells(SAMPLE_ROWS))

    def reject(self, row: int, k: int, remedy: str) -> NoReturn:
        if home := self.homes.get(k):
            if home.rows[row] < 0:
                self.fail(
                    f"This id has no row in {home.table.source}, so no {self.header[k]!r}. Add it.", row
                )
            home.table.reject(int(home.rows[row]), home.column, remedy)
        cell = label(self.columns[k].cell(row))
        if cell == UNCALCULATED:
            self.fail(f"Column {self.header[k]!r} has {cell}.", row)
        if cell in ERROR_VALUES:
            self.fail(
                f"Column {self.header[k]!r} has the error value {cell!r}. Mend its formula. {remedy}", row
            )
        self.fail(f"Column {self.header[k]!r} {f'has {cell[:60]!r}' if cell else 'is blank'}. {remedy}", row)

    def labels(self, k: int, blank: bool = False) -> tuple[list[str], Array]:
        """The distinct ids of a column, and each row's position among them."""
        names, codes = coded(self.columns[k])
        for missing in ("", UNCALCULATED, *ERROR_VALUES):
            if missing in names and (missing or not blank):
                self.reject(int(np.argmax(codes == names.index(missing))), k, "Every row needs its id.")
        return names, codes

    def known(self, kind: str, names: list[str]) -> Known:
        """The list of ids that this table lays down."""
        known = Known(kind, names, self.source)
        if twins := known.twins():
            self.warn(
                f"These {kind}s differ only in case or spaces, and count as separate: {some(twins, 4)}."
            )
        return known

    def match(self, names: list[str], known: Known, row_of: Callable[[int], int]) -> Array:
        positions = known.positions(names)
        if (positions < 0).any():
            k = int(np.argmax(positions < 0))
            self.fail(
                f"The {known.kind} {names[k]!r} is not in {known.source}.{_hint(names[k], known)}", row_of(k)
            )
        if known.invented:
            self.warn(
                f"Its {known.kind}s are taken for row numbers, from 1, of {known.source}, which has no ids."
            )
        if respelt := [
            name for name, k in zip(names, positions.tolist(), strict=True) if name != known.ids[k]
        ]:
            self.notes.append(f"matched in another spelling: {some(respelt, 4)}")
        return positions

    def lookup(self, k: int, known: Known) -> Array:
        """Each row's position among the known ids."""
        names, codes = self.labels(k)
        return self.match(names, known, lambda code: int(np.argmax(codes == code)))[codes]

    def distinct(self, keys: Array, describe: Callable[[int], str], remedy: str = "Keep one.") -> None:
        """Refuse the first row whose key an earlier row has."""
        if _has_repeats(keys):
            again = np.ones(len(keys), bool)
            again[np.unique(keys, return_index=True)[1]] = False
            row = int(again.argmax())
            earlier = self.row_number(int(np.argmax(keys == keys[row])))
            self.fail(f"{describe(row)} is repeated from row {earlier}. {remedy}", row)

    def _split(self, grid: Grid) -> tuple[list[str], list[Column], Array, int]:
        if grid.header is not None:
            return [label(cell) for cell in grid.header], grid.columns, grid.rows, 0
        given = [self.section.get(column) for column in COLUMNS[self.name]]
        k = header.header_row(grid, self.section, {plain(name) for name in given if isinstance(name, str)})
        self.notes += [f"skipped above the header: {counted(k, 'row')}"] if k else []
        if "header_row" not in self.section and (figures := header.figures_above(grid, k)):
            self.warn(
                f"Row {grid.rows[k]} is taken for the header, so the figures in row {figures[0]} are not "
                f"used. Under [{self.name}] set header_row to settle it."
            )
        names = [label(column.cell(k)) for column in grid.columns]
        return (
            names,
            [one.take(slice(k + 1, None)) for one in grid.columns],
            grid.rows[k + 1 :],
            int(grid.rows[k]),
        )

    def _named(self) -> list[tuple[str, Column]]:
        return list(zip(self.header, self.columns, strict=True))

    def _keep(self, marked: list[bool]) -> None:
        if not any(marked):
            self.fail("The table has no columns to use.")
        self.header = [name for name, kept in zip(self.header, marked, strict=True) if kept]
        self.columns = [column for column, kept in zip(self.columns, marked, strict=True) if kept]

    def _check_overflow(self) -> None:
        """Cells past the header's end mean that a number or a name was split at its comma."""
        if self._delimiter and not self.header[-1]:
            self.fail(
                f"The row has more cells than the header. Put quotes around any that contain "
                f"{self._delimiter!r}, or name the last column.",
                int(np.argmax(self.columns[-1].cells() != "")),
            )

    def _way_out(self) -> str:
        remedy = "under [sites] set file" if self.name == "sites" else f"set {self.name} = false"
        return f" If this is not the {self.name} table, {remedy} in problem.toml."


def _has_repeats(keys: Array) -> bool:
    if keys.max() > 32 * len(keys):
        ordered = np.sort(keys)
        return bool((ordered[1:] == ordered[:-1]).any())
    seen = np.zeros(keys.max() + 1, bool)
    seen[keys] = True
    return int(np.count_nonzero(seen)) < len(keys)


def _hint(name: str, known: Known) -> str:
    if known.invented:
        return f" That has no column of ids, so its rows are numbered from 1. Add a column {known.kind}."
    near = known.near(name)
    return (f" Did you mean {near[0]!r}?" if len(near) == 1 else suggest(name, near)) or " Add it there."
