"""A grid under its header: its rows and columns, and complaints that name the file and the row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from heurfac.io.tables.formats.grid import (
    ERROR_VALUES,
    NOT_UTF8,
    UNCALCULATED,
    Column,
    Grid,
    objects,
)
from heurfac.io.tables.names import plain
from heurfac.io.tables.settings import advice, as_list
from heurfac.io.tables.shape import selection
from heurfac.io.tables.shape.header import (
    is_prose,
    lacks_header,
    layout_remedy,
    note_rows,
    side_by_side,
    with_header,
)
from heurfac.io.tables.values.ids import as_text, factorise
from heurfac.io.tables.values.numbers import SAMPLE_ROWS, is_number
from heurfac.model.checks import Array
from heurfac.model.errors import InputError, naming
from heurfac.model.phrases import some


class JoinedColumn(NamedTuple):
    """Where a joined column came from."""

    table: Cells
    column: int
    rows: Array  # -1 where that table has no row.


class Cells:
    """`name` is that of its section in the settings. `k` is a column's position."""

    def __init__(
        self, name: str, grid: Grid, section: dict[str, Any], ignored: Callable[[str], bool]
    ) -> None:
        with naming(grid.source):
            grid = with_header(selection.cropped(grid, section), name, section)
            # `remedy` is added to any refusal of the table.
            self.remedy, beside = layout_remedy(grid, name), side_by_side(grid, name, alike=True)
            grid = selection.filtered(grid, section.get("where", {})) if len(grid.rows) else grid
            grid, section = selection.with_joined_ids(grid, section) if len(grid.rows) else (grid, section)
        self.title, self.system, self.lacks_header = grid.title, grid.system, lacks_header(grid)
        self.name, self.source, self.section, self._delimiter = name, grid.source, section, grid.delimiter
        self.header, self._header_number = list(map(as_text, grid.header or [])), grid.header_number
        self.columns, self._rows = grid.columns, grid.rows
        self.notes, self.warnings = list(grid.notes), list(grid.warnings)
        self.taken: set[int] = set()  # The columns that are used.
        self.joined: dict[int, JoinedColumn] = {}
        self.guessed = False  # Its name is none of the usual ones.
        self.id_of_row: Array | None = None  # Where a site has several rows, one for each size.
        self.is_flat = False  # Its rows serve as the links or the demand too, so its own ids may repeat.
        self.optional = False  # It was found by its name, and the problem could do without it.
        if not len(self):
            self.fail("The table has no rows below its header.")
        self._keep([bool(name) or any(map(as_text, one.distinct[0])) for name, one in self._named()])
        self._check_overflow()
        self._keep([not ignored(name) for name in self.header])
        if beside:
            self.warn(beside.strip())
        if notes := note_rows(self.columns):
            self.warn(f"Taken for a note, and left out: row {some(str(self._rows[k]) for k in notes)}.")
            self.drop_rows(notes)

    def __len__(self) -> int:
        return len(self._rows)

    # What a column holds

    def is_numeric(self, k: int) -> bool:
        """Whether any of the first cells that are filled is a number."""
        column = self.columns[k]
        if len(column) and is_number(column.cell(0)):  # `close` leaves a used column no cells.
            return True
        return any(map(is_number, [cell for cell in column.cells(SAMPLE_ROWS) if as_text(cell)][:20]))

    def is_text(self, k: int) -> bool:
        """Whether it holds words, as against numbers or what stands for them."""
        if self.is_numeric(k):
            return False
        return any(is_prose(text) for text in map(as_text, self.columns[k].cells(50)) if plain(text))

    def is_index(self, k: int) -> bool:
        """Whether the column only counts the rows, as pandas and R write one."""
        if plain(self.header[k]) not in ("", "unnamed0", "index", "level0", "row", "no", "nr"):
            return False
        return all(as_text(cell).isdecimal() for cell in self.columns[k].cells(SAMPLE_ROWS))

    def is_unique(self, k: int) -> bool:
        return len(factorise(self.columns[k])[0]) == len(self)

    # Changing the rows and the columns

    def drop_rows(self, rows: Sequence[int] | Array) -> None:
        kept = np.delete(np.arange(len(self)), rows)
        if not len(kept):
            self.fail("The table has no rows of data.")
        part = slice(kept[0], kept[-1] + 1) if kept[-1] - kept[0] < len(kept) else kept
        self.columns, self._rows = [column.take(part) for column in self.columns], self._rows[part]
        self.joined = {k: origin._replace(rows=origin.rows[part]) for k, origin in self.joined.items()}

    def merge_rows(self, rows: Array, sources: dict[int, Array]) -> None:
        """Keep these rows. The columns in `sources` take their cells from the rows given there."""
        self.columns = [column.take(sources.get(k, rows)) for k, column in enumerate(self.columns)]
        self._rows = self._rows[rows]

    def lower_header(self, names: list[str]) -> None:
        """The first row was no header after all. These names stand in for one."""
        self.columns = [Column(objects([name])).followed_by([one]) for name, one in self._named()]
        self.header, self._rows = names, np.append(self._header_number, self._rows)

    def join(self, other: Cells, rows: Array) -> None:
        """Add the columns that the other has not used itself. `rows` has its row for each of our ids."""
        rows = rows if self.id_of_row is None else rows[self.id_of_row]
        for k in sorted(set(range(len(other.header))) - other.taken):
            self.joined[len(self.header)] = JoinedColumn(other, k, rows)
            self.header.append(other.header[k])
            self.columns.append(Column(np.append(other.columns[k].cells(), objects([""]))[rows]))
        self.notes.append(f"joined by id: {other.source}")
        self.warnings += other.warnings

    def close(self) -> None:
        """Free the memory of all but the first rows, which are enough to describe an unused column."""
        for k, column in enumerate(self.columns):
            self.columns[k] = Column(column.cells(0 if k in self.taken else SAMPLE_ROWS).copy())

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

    # Complaints

    def fail(self, message: str, row: int | None = None) -> NoReturn:
        """Row -1 is the header."""
        place = "" if row is None else f", row {self.row_number(row)}"
        way_out = self._way_out() if self.guessed else ""
        raise InputError(f"{self.source}{place}: {message}{self._stacked(row) or self.remedy}{way_out}")

    def _stacked(self, row: int | None) -> str:
        """The remedy, if the row at fault is the header again."""
        if row is None or row < 1 or any(len(column) <= row for column in self.columns):
            return ""
        if [as_text(column.cell(row)) for column in self.columns][1:] != self.header[1:] or not self.header[
            1:
        ]:
            return ""
        upper = advice(self.name, "range", f"{self._header_number or 1}:{self.row_number(row - 1)}")
        return f" That row repeats the header. For the table above it, {upper}.{self.skipping([row])}"

    def skipping(self, rows: Sequence[int] | Array) -> str:
        numbers = sorted([*as_list(self.section.get("skip_rows", [])), *map(self.row_number, rows[:9])])
        return f" If it is no data, {advice(self.name, 'skip_rows', numbers)}." if len(rows) < 9 else ""

    def fail_at_header(self, message: str) -> NoReturn:
        self.fail(message + (self._way_out() if self.optional and not self.guessed else ""))

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.source}: {message}")

    def reject(self, row: int, k: int, remedy: str) -> NoReturn:
        """Refuse one cell, in the file that it came from."""
        name, cell = self.header[k], as_text(self.columns[k].cell(row))
        if origin := self.joined.get(k):
            if origin.rows[row] < 0:
                self.fail(f"This id has no row in {origin.table.source}, so no {name!r}. Add it.", row)
            origin.table.reject(int(origin.rows[row]), origin.column, remedy)
        if cell in (UNCALCULATED, NOT_UTF8):
            self.fail(f"Column {name!r} has {cell}.", row)
        if cell in ERROR_VALUES:
            self.fail(f"Column {name!r} has the error value {cell!r}. Mend its formula. {remedy}", row)
        self.fail(f"Column {name!r} {f'has {cell[:60]!r}' if cell else 'is blank'}. {remedy}", row)

    def row_number(self, row: int) -> int:
        return self._header_number if row < 0 else int(self._rows[row])

    def _way_out(self) -> str:
        remedy = "under [sites] set file" if self.name == "sites" else f"set {self.name} = false"
        return f" If this is not the {self.name} table, {remedy} in problem.toml."
