"""A table's columns by their meaning, and their numbers."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from heurfac.io.tables import header, numbers
from heurfac.io.tables.amounts import SAMPLE_ROWS, Allowed, Amounts
from heurfac.io.tables.body import Body
from heurfac.io.tables.column import Column
from heurfac.io.tables.grid import Grid
from heurfac.io.tables.names import is_column_name, names_of, plain, tiers
from heurfac.io.tables.phrases import Fit, fit
from heurfac.io.tables.settings import COLUMNS
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.phrases import some, suggest

IDS = ("site", "customer", "scenario")
Place = Callable[[int], tuple[int, int]]  # From a position in some cells to its row and column.


class Table(Body):
    def __init__(
        self, name: str, grid: Grid, section: dict[str, Any], ignored: Callable[[str], bool]
    ) -> None:
        super().__init__(name, grid, section, ignored)
        self.used: dict[str, str] = {}  # From a meaning to where it was found.
        self.inferred: dict[str, str] = {}  # Those whose header only contains their name.
        self._found: dict[str, int] = {}
        self.optional = False  # It was found by its name, and the problem could do without it.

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

    def seek(self, column: str) -> int | None:
        """Like `find`, but None where that would refuse."""
        with suppress(InputError):
            return self.find(column)
        return None

    def containing(self, column: str) -> list[int]:
        """The columns whose header only contains a name for this meaning."""
        return [
            k
            for k, name in enumerate(self.header[: header.SEEN_COLUMNS])
            if not is_column_name(name)
            and fit(name, column) is not Fit.NONE
            and (column in IDS or self.is_numeric(k))
        ]

    def has(self, column: str, loosely: bool = True) -> bool:
        return column in self.section or self.find(column, loosely) is not None

    def has_numbers(self, column: str) -> bool:
        """For a meaning whose name could also head a column of text."""
        found = None if column in self.section else self.find(column)
        return column in self.section or (found is not None and self.is_numeric(found))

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
        self.used[meaning] = f"column {self.header[k]!r}"
        self._found[meaning] = k
        self.taken.add(k)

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

    def numbers(self, column: str, **allowed: bool) -> Array:
        """A column, or the constant that stands for it. The keywords are those of `Allowed`."""
        given = self.section.get(column)
        if given is not None and not isinstance(given, str):
            if given < 0 and not allowed.get("negative"):
                self.fail(f"{column} is set to {given}. It must not be negative.")
            self.used[column] = f"{given:g} for all"
            return np.full(len(self), float(given))
        k = self.take(column)
        home = self.homes[k].table if k in self.homes else self
        assert isinstance(home, Table)
        amounts = home.amounts(column, Allowed(**allowed))
        return self.parse(self.columns[k], lambda row: (row, k), amounts)

    def amounts(self, meaning: str, allowed: Allowed) -> Amounts:
        return Amounts(meaning, allowed, self.section.get("decimal"), self._delimiter, self._marks)

    def parse(self, cells: Column, place: Place, amounts: Amounts) -> Array:
        try:
            values = amounts.read(cells)
        except numbers.BadNumber as error:
            self.reject(*place(error.index), error.remedy)
        for doubt in dict.fromkeys(amounts.doubts):
            self.warn(doubt)
        return values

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

    def fail_at_header(self, message: str) -> NoReturn:
        self.fail(message + (self._way_out() if self.optional and not self.guessed else ""))

    def _listing(self) -> str:
        return f" The columns are {some(map(repr, self.header), 12)}."

    def _marks(self, with_coordinates: bool) -> set[str]:
        """The decimal marks that the table's columns are sure to use."""
        ids = {self.seek(column) for column in IDS if column in COLUMNS[self.name]}
        degrees = set() if with_coordinates else names_of("lat") | names_of("lon")
        return {
            mark
            for k, name in enumerate(self.header)
            if k not in ids and k not in self.homes and plain(name) not in degrees
            if (mark := numbers.sure_mark(self.columns[k].cells(SAMPLE_ROWS)))
        }
