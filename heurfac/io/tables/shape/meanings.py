"""Which column of a table means what, by the settings and by its header."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from heurfac.io.tables.formats.grid import (
    Grid,
)
from heurfac.io.tables.names import Fit, fit, is_column_name, means, plain, tiers
from heurfac.io.tables.settings import COLUMNS, IDS, advice
from heurfac.io.tables.shape.cells import Cells
from heurfac.io.tables.shape.header import (
    SEEN_COLUMNS,
)
from heurfac.model.errors import InputError
from heurfac.model.phrases import some, suggest


class Meanings(Cells):
    """`column` is a meaning, such as first_cost, whatever header stands for it."""

    def __init__(
        self, name: str, grid: Grid, section: dict[str, Any], ignored: Callable[[str], bool]
    ) -> None:
        super().__init__(name, grid, section, ignored)
        self.used: dict[str, str] = {}  # From a meaning to where it was found.
        self.inferred: dict[str, str] = {}  # Those whose header only contains their name.
        self._found: dict[str, int] = {}
        self.scaled: set[str] = set()  # The entries of `scale` that were applied.
        self.conflicts: dict[int, str] = {}  # Why a column of a flat table cannot be used.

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

    def assume(self, column: str, name: str) -> None:
        """Take a header that nothing but the lack of another speaks for."""
        self.section = self.section | {column: name}
        setting = advice(self.name, column, name)
        self.warn(f"The column {name!r} is taken for the {column}. If that is right, {setting}.")

    def header_of(self, meaning: str) -> str | None:
        """That of the column that was used for it."""
        return self.header[self._found[meaning]] if meaning in self._found else None

    def lacks(self, column: str) -> NoReturn:
        if len(several := self.containing(column)) > 1 and column not in IDS[:2]:
            self._only(column, several)
        near = suggest(column, self.header)
        constant = ", or to a list of them" if column in IDS else ", or to a number for all rows"
        if column not in IDS and self.name in ("sites", "customers"):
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

    def _listing(self) -> str:
        return f" The columns are {some(map(repr, self.header), 12)}."
