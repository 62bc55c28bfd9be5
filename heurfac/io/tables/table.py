"""A grid with a header: its columns by meaning, and complaints that name the file and the row."""

import difflib
import warnings
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from heurfac.io.tables import numbers
from heurfac.io.tables.grid import Grid
from heurfac.io.tables.labels import Known, coded, label
from heurfac.io.tables.names import is_column_name, plain, tiers
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.workbook import UNCALCULATED
from heurfac.model.checks import LARGEST, Array
from heurfac.model.errors import InputError, InputWarning, counted, some, suggest

TITLE_ROWS = 30  # The header is looked for among this many rows.
Place = Callable[
    [int], tuple[int, int]
]  # From a position in some cells to its row (-1: the header) and column.


class Table:
    def __init__(self, name: str, grid: Grid, section: dict[str, Any]) -> None:
        self.name, self.source, self.section, self._delimiter = name, grid.source, section, grid.delimiter
        self.used: dict[str, str] = {}
        self._taken: set[int] = set()
        self._skipped = self._header_row(grid)
        cells = grid.cells[self._skipped :]
        filled = [label(cell) != "" or any(map(label, set(cells[1:, k]))) for k, cell in enumerate(cells[0])]
        cells = cells if all(filled) else cells[:, filled]
        self.header, self.body = [label(cell) for cell in cells[0]], cells[1:]
        self._rows = np.roll(grid.rows[self._skipped :], -1)  # The header's number comes last, as row -1.
        if not len(self.body):
            self.fail("The table has no rows below its header.")
        self._check_overflow()

    def fail(self, message: str, row: int | None = None) -> NoReturn:
        raise InputError(f"{self.source}{'' if row is None else f', row {self._rows[row]}'}: {message}")

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.source}: {message}", InputWarning, stacklevel=2)

    def row_number(self, row: int) -> int:
        return int(self._rows[row])

    def drop_last_row(self) -> None:
        self.body = self.body[:-1]

    def find(self, column: str) -> int | None:
        """The position of the column with this meaning, or None."""
        given = self.section.get(column)
        if isinstance(given, str):
            found = [k for k, name in enumerate(self.header) if name == given.strip()]
            found = found or [k for k, name in enumerate(self.header) if plain(name) == plain(given)]
            if not found:
                self.fail(f"There is no column {given!r}.{suggest(given, self.header) or self._listing()}")
            return self._only(column, found)
        claimed = {plain(self.section[other]) for other in COLUMNS[self.name] if other in self.section}
        for tier in tiers(column, own_table=self.name == f"{column}s") if given is None else []:
            if found := [k for k, name in enumerate(self.header) if plain(name) in tier - claimed]:
                return self._only(column, found)
        unnamed_ids = (
            self.name == f"{column}s" and not self.header[0]
        )  # A label column, as under an empty A1.
        return 0 if unnamed_ids else None

    def has(self, column: str) -> bool:
        return column in self.section or self.find(column) is not None

    def take(self, column: str) -> int:
        """Like `find`, for a column that must be there."""
        found = self.find(column)
        if found is None:
            self.lacks(column)
        self.used[column] = f"column {self.header[found]!r}"
        self._taken.add(found)
        return found

    def lacks(self, column: str) -> NoReturn:
        near = suggest(column, self.header)
        constant = "" if column in ("site", "customer", "scenario") else ", or to a number for all rows"
        self.fail(
            f"There is no column {column!r}.{near or self._listing()} Add it, or in problem.toml under "
            f"[{self.name}] set {column} to your header{constant}."
        )

    def numbers(
        self, column: str, *, blank: bool = False, infinite: bool = False, negative: bool = False
    ) -> Array:
        """A column, or the constant that stands for it. `blank` and `infinite` allow NaN and infinity."""
        given = self.section.get(column)
        if given is not None and not isinstance(given, str):
            if given < 0 and not negative:
                self.fail(f"{column} is set to {given}. It must not be negative.")
            self.used[column] = f"{given:g} for all"
            return np.full(len(self.body), float(given))
        k = self.take(column)
        return self.parse(self.body[:, k], lambda row: (row, k), column, blank, infinite, negative)

    def parse(
        self, cells: Array, place: Place, column: str, blank: bool, infinite: bool, negative: bool
    ) -> Array:
        def guess(mark: str) -> str | None:
            return mark if column in ("lat", "lon", "probability") else self._guess_mark(mark)

        try:
            values = numbers.parse(cells, self.section.get("decimal"), guess, percent=column == "probability")
        except numbers.BadNumber as error:
            self.reject(*place(error.index), error.remedy)
        faults = (
            (np.isnan(values) & (not blank), "A blank is not a zero: write the number."),
            ((np.abs(values) > LARGEST) & ~((values == np.inf) & infinite), "Write a finite number."),
            ((values < 0) & (not negative), "It must not be negative."),
        )
        if infinite and column not in (
            "cost",
            "distance",
            "second_cost",
        ):  # An infinite gain is no way to say never.
            for k in np.flatnonzero(values == np.inf):
                if plain(cells[k]) != "forbidden":
                    self.reject(*place(int(k)), "Write a finite number, or forbidden.")
        for bad, remedy in faults:
            if bad.any():
                self.reject(*place(int(bad.argmax())), remedy)
        return values

    def reject(self, row: int, k: int, remedy: str) -> NoReturn:
        cell = label(self.body[row, k])
        if cell == UNCALCULATED:
            self.fail(f"Column {self.header[k]!r} has {cell}.", row)
        self.fail(f"Column {self.header[k]!r} {f'has {cell[:60]!r}' if cell else 'is blank'}. {remedy}", row)

    def labels(self, k: int) -> tuple[list[str], Array]:
        """The distinct ids of a column, and each row's position among them."""
        names, codes = coded(self.body[:, k])
        for missing in ("", UNCALCULATED):
            if missing in names:
                self.reject(int(np.argmax(codes == names.index(missing))), k, "Every row needs its id.")
        return names, codes

    def match(self, names: list[str], known: Known, row_of: Callable[[int], int]) -> Array:
        positions = known.positions(names)
        if (positions < 0).any():
            k = int(np.argmax(positions < 0))
            near = known.near(names[k])
            hint = f" Did you mean {near[0]!r}?" if len(near) == 1 else suggest(names[k], near)
            self.fail(
                f"The {known.kind} {names[k]!r} is not in {known.source}.{hint or ' Add it there.'}",
                row_of(k),
            )
        return positions

    def lookup(self, k: int, known: Known) -> Array:
        """Each row's position among the known ids."""
        names, codes = self.labels(k)
        return self.match(names, known, lambda code: int(np.argmax(codes == code)))[codes]

    def distinct(self, keys: Array, describe: Callable[[int], str], remedy: str = "Keep one.") -> None:
        """Refuse the first row whose key an earlier row has."""
        if np.bincount(keys).max() > 1:
            first = np.unique(keys, return_index=True)[1]
            row = int(np.setdiff1d(np.arange(len(keys)), first)[0])
            earlier = self.row_number(int(np.argmax(keys == keys[row])))
            self.fail(f"{describe(row)} is repeated from row {earlier}. {remedy}", row)

    def take_all(self, description: str) -> None:
        self.used["layout"], self._taken = description, set(range(len(self.header)))

    def summary(self) -> str:
        """Say what was read. Warn of a column that looks like one that we would have used."""
        unused = [name for k, name in enumerate(self.header) if k not in self._taken and name]
        absent = [column for column in COLUMNS[self.name] if len(column) > 3 and column not in self.used]
        for name in unused:
            if "capacit" in plain(name):
                self.warn(f"The column {name!r} is ignored: the model has no capacities.")
            elif not is_column_name(name) and (
                near := difflib.get_close_matches(name.casefold(), absent, 1, 0.8)
            ):
                self.warn(f"The column {name!r} is not used. Did you mean {near[0]!r}?")
        parts = [f"{column}: {origin}" for column, origin in self.used.items()]
        parts += [f"not used: {some(unused)}"] if unused else []
        parts += [f"skipped above the header: {counted(self._skipped, 'row')}"] if self._skipped else []
        return "\n    ".join([f"{self.name}: {self.source}, {counted(len(self.body), 'row')}", *parts])

    def _header_row(self, grid: Grid) -> int:
        """The first row with two known column names; else the first that is about as full as the rest."""
        if "header_row" in self.section:
            return min(int(np.searchsorted(grid.rows, self.section["header_row"])), len(grid.rows) - 1)
        if grid.headed:
            return 0
        given = {
            plain(self.section[column])
            for column in COLUMNS[self.name]
            if isinstance(self.section.get(column), str)
        }
        top = [[cell for cell in row if label(cell)] for row in grid.cells[:TITLE_ROWS]]
        named = [sum(is_column_name(cell) or plain(cell) in given for cell in row) for row in top]
        usual = int(np.percentile([len(row) for row in top], 75, method="higher"))
        full = next(k for k, row in enumerate(top) if len(row) >= max(usual - 1, min(usual, 2)))
        if max(named) > 1:
            return (
                named.index(max(named[: full + 4])) if max(named[: full + 4]) > 1 else named.index(max(named))
            )
        return named.index(1) if usual == 1 and 1 in named else full

    def _check_overflow(self) -> None:
        """Cells past the header's end mean that a number or a name was split at its comma."""
        if self._delimiter and not self.header[-1]:
            row = int(np.argmax(self.body[:, -1] != ""))
            self.fail(
                f"The row has more cells than the header. Put quotes around any that contain "
                f"{self._delimiter!r}, or name the last column.",
                row,
            )

    def _only(self, column: str, found: list[int]) -> int:
        if len(found) > 1:
            self.fail(
                f"{column} could be any of the columns {some(repr(self.header[k]) for k in found)}. "
                f"Remove all but one, or in problem.toml under [{self.name}] set {column} to its header."
            )
        return found[0]

    def _listing(self) -> str:
        return f" The columns are {some(map(repr, self.header), 12)}."

    def _guess_mark(self, seen: str) -> str | None:
        """For a column of numbers like 1.234: the mark that the table's other numbers use."""
        ids = {
            self.find(column) for column in ("site", "customer", "scenario") if column in COLUMNS[self.name]
        }
        marks = {numbers.sure_mark(self.body[:2000, k]) for k in range(len(self.header)) if k not in ids} - {
            None
        }
        if marks:
            return marks.pop() if len(marks) == 1 else None
        return "." if seen == "." and self._delimiter in (",", None) else None
