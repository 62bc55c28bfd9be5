"""A grid under its header: its columns by their meaning, and complaints that name the file and the row."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np

from heurfac.io.tables.formats.grid import (
    ERROR_VALUES,
    FAILED_FORMULAS,
    NOT_UTF8,
    UNCALCULATED,
    BadCell,
    Column,
    Grid,
    objects,
)
from heurfac.io.tables.names import Fit, fit, is_column_name, means, names_of, plain, tiers
from heurfac.io.tables.settings import COLUMNS, IDS, advice, as_list
from heurfac.io.tables.shape import selection
from heurfac.io.tables.shape.header import (
    SEEN_COLUMNS,
    is_prose,
    lacks_header,
    layout_remedy,
    note_rows,
    side_by_side,
    with_header,
)
from heurfac.io.tables.values.ids import IdList, as_text, factorise, first_row
from heurfac.io.tables.values.numbers import SAMPLE_ROWS, Allowed, NumberReader, is_number, sure_mark
from heurfac.model.checks import Array
from heurfac.model.errors import InputError, naming
from heurfac.model.phrases import some, suggest

Place = Callable[[int], tuple[int, int]]  # From a position in some cells to its row and column.
Remedy = Callable[[Array], str]  # From the names that are unknown, marked, to what could be done.


class JoinedColumn(NamedTuple):
    """Where a joined column came from."""

    table: Table
    column: int
    rows: Array  # -1 where that table has no row.


class Table:
    """`name` is that of its section in the settings. `k` is a column's position, and `column` its meaning."""

    def __init__(
        self, name: str, grid: Grid, section: dict[str, Any], ignored: Callable[[str], bool]
    ) -> None:
        with naming(grid.source):
            grid = with_header(selection.cropped(grid, section), name, section)
            self._layout_remedy, beside = layout_remedy(grid, name), side_by_side(grid, name)
            grid = selection.filtered(grid, section.get("where", {})) if len(grid.rows) else grid
            grid, section = selection.with_joined_ids(grid, section) if len(grid.rows) else (grid, section)
        self.title, self.system, self.lacks_header = grid.title, grid.system, lacks_header(grid)
        self.name, self.source, self.section, self._delimiter = name, grid.source, section, grid.delimiter
        self.header, self._header_number = list(map(as_text, grid.header or [])), grid.header_number
        self.columns, self._rows = grid.columns, grid.rows
        self.notes, self.warnings = list(grid.notes), list(grid.warnings)
        self.taken: set[int] = set()  # The columns that are used.
        self.joined: dict[int, JoinedColumn] = {}
        self.used: dict[str, str] = {}  # From a meaning to where it was found.
        self.inferred: dict[str, str] = {}  # Those whose header only contains their name.
        self._found: dict[str, int] = {}
        self.scaled: set[str] = set()  # The entries of `scale` that were applied.
        self.conflicts: dict[int, str] = {}  # Why a column of a flat table cannot be used.
        self.guessed = False  # Its name is none of the usual ones.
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

    # Which column means what

    def find(self, column: str, loosely: bool = True) -> int | None:
        """The position of the column with this meaning, or None."""
        given = self.section.get(column)
        if column in self._found:
            return self._found[column]
        if given is not None:
            return self.given(column) if isinstance(given, str) else None
        claimed = {plain(self.section[other]) for other in COLUMNS[self.name] if other in self.section}
        names = [plain(name) for name in self.header]
        for tier in tiers(column, own_table=self.name == f"{column}s"):
            if found := [k for k, name in enumerate(names) if name in tier and name not in claimed]:
                return self._only(column, found)
        if self.name == f"{column}s" and not self.header[0] and not self.is_index(0):
            return 0  # A label column, as under an empty A1.
        found = [k for k in self.containing(column) if names[k] not in claimed] if loosely else []
        return found[0] if len(found) == 1 else None

    def try_find(self, column: str) -> int | None:
        """Like `find`, but None where that would refuse."""
        with suppress(InputError):
            return self.find(column)
        return None

    def containing(self, column: str) -> list[int]:
        """The columns whose header only contains a name for this meaning."""
        names = enumerate(self.header[:SEEN_COLUMNS])
        found = [k for k, name in names if self._may_mean(name, column)]
        return found if column in IDS else list(filter(self.is_numeric, found))

    def _may_mean(self, name: str, column: str) -> bool:
        if not is_column_name(name):
            return fit(name, column) is not Fit.NONE
        # In the links, cost_per_unit is the cost, though among the sites it is something else.
        return column == "cost" and fit(name, column) is Fit.PLAIN and not means(name, *COLUMNS[self.name])

    def has(self, column: str, loosely: bool = True) -> bool:
        return column in self.section or self.find(column, loosely) is not None

    def offers(self, column: str) -> bool:
        """Whether one header clearly has this meaning. Unlike `has`, this never refuses."""
        return self.try_find(column) is not None

    def has_numbers(self, column: str) -> bool:
        """For a meaning whose name could also head a column of text."""
        return column in self.section or ((k := self.find(column)) is not None and self.is_numeric(k))

    def take(self, column: str) -> int:
        """Like `find`, for a column that must be there."""
        found = self.find(column)
        if found is None:
            self.lacks(column)
        if column not in self.used and self.find(column, loosely=False) is None:
            self._infer(column, self.header[found])
        self.use(found, column)
        return found

    def use(self, k: int, meaning: str) -> None:
        if k in self.conflicts:
            raise InputError(self.conflicts[k])
        self.used[meaning] = f"column {self.header[k]!r}"
        self._found[meaning] = k
        self.taken.add(k)

    def header_of(self, meaning: str) -> str | None:
        """That of the column that was used for it."""
        return self.header[self._found[meaning]] if meaning in self._found else None

    def lacks(self, column: str) -> NoReturn:
        if len(several := self.containing(column)) > 1 and column not in IDS[:2]:
            self._only(column, several)
        near = suggest(column, self.header)
        constant = "" if column in IDS else ", or to a number for all rows"
        if constant and self.name in ("sites", "customers"):
            constant += ". If another file has it, set file to a list of both"
        self.fail_at_header(
            f"There is no column {column!r}.{near or self._listing()} Add it, or in problem.toml under "
            f"[{self.name}] set {column} to your header{constant}."
        )

    def given(self, column: str) -> int:
        """The position of the header that the section sets for this meaning."""
        given = self.section[column]
        found = [k for k, name in enumerate(self.header) if name == given.strip()]
        found = found or [k for k, name in enumerate(self.header) if plain(name) == plain(given)]
        if not found:
            self.fail(f"There is no column {given!r}.{suggest(given, self.header) or self._listing()}")
        return self._only(column, found)

    def _infer(self, column: str, name: str) -> None:
        self.inferred[column] = name
        if fit(name, column) is Fit.DOUBTFUL:
            self.warn(
                f'The column {name!r} is taken for {column}. Under [{self.name}] set {column} = "{name}" '
                f'if that is right; if not, add "{self.name}.{name}" to ignore.'
            )

    def _only(self, column: str, found: list[int]) -> int:
        if len(found) > 1:
            self.fail_at_header(
                f"{column} could be any of the columns {some(repr(self.header[k]) for k in found)}. "
                f"Remove all but one, or in problem.toml under [{self.name}] set {column} to its header."
            )
        return found[0]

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

    # Its numbers

    def numbers(self, column: str, **allowed: bool) -> Array:
        """A column, or the constant that stands for it. The keywords are those of `Allowed`."""
        given = self.section.get(column)
        if given is not None and not isinstance(given, str):
            if given < 0 and not allowed.get("negative"):
                self.fail(f"{column} is set to {given}. It must not be negative.")
            self.used[column] = f"{given:g} for all"
            return np.full(len(self), given * (self.scale(column) or 1.0))
        k = self.take(column)
        origin = self.joined[k].table if k in self.joined else self
        return self.parse(self.columns[k], lambda row: (row, k), origin.reader(column, Allowed(**allowed)))

    def reader(self, meaning: str, allowed: Allowed) -> NumberReader:
        return NumberReader(meaning, allowed, self.section.get("decimal"), self._delimiter, self._marks)

    def parse(self, cells: Column, place: Place, reader: NumberReader) -> Array:
        try:
            values = reader.read(cells)
        except BadCell as error:
            self.reject(*place(error.index), error.remedy)
        for text in dict.fromkeys(reader.warnings):
            self.warn(text)
        if factor := self.scale(reader.meaning):
            self.notes.append(f"{reader.meaning} is multiplied by {factor:g}")
            return np.where(np.isinf(values), values, values * factor)
        return values

    def scale(self, meaning: str) -> float | None:
        """The factor that the section sets for this meaning, by its name or by its header."""
        names = {plain(meaning), plain(self.header_of(meaning) or meaning)}
        key = next((key for key in self.section.get("scale", {}) if plain(key) in names), None)
        self.scaled |= {key} if key else set()
        return float(self.section["scale"][key]) if key else None

    def _marks(self, with_coordinates: bool) -> set[str]:
        """The decimal marks that the table's columns are sure to use."""
        ids = {self.try_find(column) for column in IDS if column in COLUMNS[self.name]}
        degrees = set() if with_coordinates else names_of("lat") | names_of("lon")
        return {
            mark
            for k, name in enumerate(self.header)
            if k not in ids and k not in self.joined and plain(name) not in degrees
            if (mark := sure_mark(self.columns[k].cells(SAMPLE_ROWS)))
        }

    # Its ids

    def ids(self, k: int, blank: bool = False) -> tuple[list[str], Array]:
        """The distinct ids of a column, and each row's position among them."""
        names, codes = factorise(self.columns[k])
        for missing in ("", *FAILED_FORMULAS):
            if missing in names and (missing or not blank):
                rows = np.flatnonzero(codes == names.index(missing))
                self.reject(int(rows[0]), k, f"Every row needs its id.{self._skipping(rows)}")
        return names, codes

    def _skipping(self, rows: Array) -> str:
        numbers = sorted([*as_list(self.section.get("skip_rows", [])), *map(self.row_number, rows[:9])])
        return f" If it is no data, {advice(self.name, 'skip_rows', numbers)}." if len(rows) < 9 else ""

    def unique_ids(self, kind: str, labels: tuple[list[str], Array]) -> list[str]:
        """The ids of a table that has one row for each."""
        names, codes = labels
        self.refuse_repeats(codes, lambda row: f"The {kind} {names[codes[row]]!r}")
        return names

    def id_list(self, kind: str, names: list[str]) -> IdList:
        """The list of ids that this table lays down."""
        known = IdList(kind, names, self.source)
        if twins := some(known.twins(), 4):
            self.warn(f"These {kind}s differ only in case or spaces, and count as separate: {twins}.")
        return known

    def match(
        self, names: list[str], known: IdList, row_of: Callable[[int], int], remedy: Remedy | None = None
    ) -> Array:
        """The names' positions among the known ids. `row_of` tells where a name stands."""
        positions, kind = known.positions(names), known.kind
        for k in np.flatnonzero(positions < 0).tolist():
            if elsewhere := known.remedy(names):
                self.fail(
                    f"The {kind} {names[k]!r} is not among the ids of {known.source}.{elsewhere}", row_of(k)
                )
            hint = _hint(names[k], known) + (remedy(positions < 0) if remedy else "")
            self.fail(f"The {kind} {names[k]!r} is not in {known.source}.{hint}", row_of(k))
        if known.invented:
            self.warn(f"Its {kind}s are taken for row numbers, from 1, of {known.source}, which has no ids.")
        respelt = [name for name, k in zip(names, positions.tolist(), strict=True) if name != known.ids[k]]
        if respelt:
            self.notes.append(f"matched in another spelling: {some(respelt, 4)}")
        return positions

    def lookup(self, k: int, known: IdList) -> Array:
        """Each row's position among the known ids."""
        names, codes = self.ids(k)
        remedy = partial(self._other_kind, k, codes)
        return self.match(names, known, partial(first_row, codes), remedy)[codes]

    def _other_kind(self, ids: int, id_codes: Array, unknown: Array) -> str:
        """The remedy, if a column with a few values tells the rows with unknown ids from the rest."""
        strange = unknown[id_codes]
        for k, name in enumerate(self.header[:SEEN_COLUMNS]):
            if k != ids and name and self.is_text(k) and not strange.all():
                values, codes = factorise(self.columns[k])
                good = np.unique(codes[~strange])
                if len(good) < 4 and k not in self.taken and not np.isin(codes[strange], good).any():
                    wanted = [values[code] for code in good]
                    where = self.section.get("where", {}) | {name: wanted if wanted[1:] else wanted[0]}
                    return f" If such rows should not count, {advice(self.name, 'where', where)}."
        return ""

    def refuse_repeats(self, keys: Array, describe: Callable[[int], str], remedy: str = "Keep one.") -> None:
        """Refuse the first row whose key an earlier row has."""
        if _has_repeats(keys):
            again = np.ones(len(keys), bool)
            again[np.unique(keys, return_index=True)[1]] = False
            row = int(again.argmax())
            earlier = self.row_number(first_row(keys, keys[row]))
            self.fail(f"{describe(row)} is repeated from row {earlier}. {remedy}", row)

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

    def join(self, other: Table, rows: Array) -> None:
        """Add the columns that the other has not used itself. `rows` has its row for each of ours."""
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
        raise InputError(f"{self.source}{place}: {message}{self._layout_remedy}{way_out}")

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

    def _listing(self) -> str:
        return f" The columns are {some(map(repr, self.header), 12)}."


def _has_repeats(keys: Array) -> bool:
    if keys.max() > 32 * len(keys):
        ordered = np.sort(keys)
        return bool((ordered[1:] == ordered[:-1]).any())
    seen = np.zeros(keys.max() + 1, bool)
    seen[keys] = True
    return int(np.count_nonzero(seen)) < len(keys)


def _hint(name: str, known: IdList) -> str:
    if known.invented:
        return f" That has no column of ids, so its rows are numbered from 1. Add a column {known.kind}."
    near = known.near(name)
    return (f" Did you mean {near[0]!r}?" if len(near) == 1 else suggest(name, near)) or " Add it there."
