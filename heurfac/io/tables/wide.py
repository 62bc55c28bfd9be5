"""A table that is a labelled matrix, in either orientation."""

import numpy as np

from heurfac.io.tables.labels import Known, label
from heurfac.io.tables.names import first_named, is_column_name, plain
from heurfac.io.tables.table import Table
from heurfac.model.checks import Array


class Wide:
    """`kinds` names the two axes. `aside` lists labels that are no ids, such as a column of probabilities."""

    def __init__(
        self, table: Table, kinds: tuple[str, str], known: dict[str, Known], aside: set[str]
    ) -> None:
        self.table, self.kinds = table, kinds
        down = [label(cell) for cell in table.body[:, 0]]
        self._rows = np.array([k for k, name in enumerate(down) if plain(name) not in aside], int)
        self._columns = np.array(
            [k for k, name in enumerate(table.header) if k and plain(name) not in aside], int
        )
        self._down, self._across = [down[k] for k in self._rows], [table.header[k] for k in self._columns]
        self.row_kind = table.section.get("rows") or self._orientation(known)
        table.labels(0)
        if not (self._down and self._across) or "" in self._across:
            table.fail("A matrix needs an id above each column, and one beside each row.", -1)
        table.take_all(f"a matrix with a row for each {self.row_kind}")

    def ids(self, kind: str) -> list[str]:
        return self._down if kind == self.row_kind else self._across

    def positions(self, known: Known) -> Array:
        names, down = self.ids(known.kind), known.kind == self.row_kind

        def row_of(k: int) -> int:
            return int(self._rows[k]) if down else -1

        positions, seen = self.table.match(names, known, row_of), set()
        for k, position in enumerate(positions.tolist()):
            if position in seen:
                self.table.fail(f"The {known.kind} {names[k]!r} is repeated. Keep one.", row_of(k))
            seen.add(position)
        return positions

    def values(self, column: str, *, gaps: bool, negative: bool) -> Array:
        """The numbers, with the first kind along the first axis. `gaps` allows blank and forbidden cells."""
        block, width = self.table.body[np.ix_(self._rows, self._columns)], len(self._columns)

        def place(k: int) -> tuple[int, int]:
            return int(self._rows[k // width]), int(self._columns[k % width])

        values = self.table.parse(block.ravel(), place, column, gaps, gaps, negative).reshape(block.shape)
        return values if self.row_kind == self.kinds[0] else values.T

    def margin_values(self, names: set[str], column: str) -> Array | None:
        """A row or a column that was set aside, with a number for each id of the first kind."""
        table, down = self.table, self.row_kind == self.kinds[0]
        found = [
            k for k, name in enumerate(table.header if down else table.body[:, 0]) if plain(name) in names
        ]
        if not found:
            return None
        places = (
            [(int(row), found[0]) for row in self._rows]
            if down
            else [(found[0], int(k)) for k in self._columns]
        )
        cells = table.body[tuple(np.transpose(places))]
        return table.parse(cells, places.__getitem__, column, False, False, False)

    def _orientation(self, known: dict[str, Known]) -> str:
        """By the ids; failing that by the corner cell. A symmetric matrix reads the same either way."""
        first, second = self.kinds
        fits = [self._fit(known, first, second), self._fit(known, second, first)]
        named_columns = any(map(is_column_name, self._across)) and len(self._across) > 1
        if (known and not max(fits)) or (named_columns and max(fits) < len(known) + (len(known) < 2)):
            self.table.lacks(first if not self.table.has(first) else second)
        if fits[0] != fits[1] and min(fits) < len(known):
            return self.kinds[int(fits[1] > fits[0])]
        if corner := first_named(self.table.header[0], self.kinds):
            return corner
        block = self.table.body[np.ix_(self._rows, self._columns)]
        if self._down == self._across and (block == block.T).all():
            return first
        self.table.fail(
            f"The ids do not tell whether a row is a {first} or a {second}. Write that in the top left cell, "
            f'or in problem.toml under [{self.table.name}] set rows = "{first}" or rows = "{second}".'
        )

    def _fit(self, known: dict[str, Known], down: str, across: str) -> float:
        """For each known list, the share of its ids and of the labels that the two have in common."""
        pairs = [
            (known[kind], names)
            for kind, names in ((down, self._down), (across, self._across))
            if kind in known
        ]
        return sum((ids.positions(names) >= 0).sum() / max(len(ids), len(names)) for ids, names in pairs)
