"""A table as the reader uses it: its columns read as numbers, and as ids that other tables know."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from heurfac.io.tables.formats.grid import (
    FAILED_FORMULAS,
    BadCell,
    Column,
)
from heurfac.io.tables.names import names_of, plain
from heurfac.io.tables.settings import COLUMNS, IDS, advice
from heurfac.io.tables.shape.header import (
    SEEN_COLUMNS,
)
from heurfac.io.tables.shape.meanings import Meanings
from heurfac.io.tables.values.ids import IdList, factorise, first_row
from heurfac.io.tables.values.numbers import SAMPLE_CELLS, SAMPLE_ROWS, Allowed, NumberReader, sure_mark
from heurfac.io.tables.values.typos import likely_typos
from heurfac.model.checks import Array
from heurfac.model.phrases import some, suggest

Place = Callable[[int], tuple[int, int]]  # From a position in some cells to its row and column.
Remedy = Callable[[Array], str]  # From the names that are unknown, marked, to what could be done.


class Table(Meanings):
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
        assert isinstance(origin, Table)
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
        rows = min(SAMPLE_ROWS, SAMPLE_CELLS // len(self.header) + 1)
        return {
            mark
            for k, name in enumerate(self.header)
            if k not in ids and k not in self.joined and plain(name) not in degrees
            if (mark := sure_mark(self.columns[k].cells(rows)))
        }

    # Its ids

    def ids(self, k: int, blank: bool = False) -> tuple[list[str], Array]:
        """The distinct ids of a column, and each row's position among them."""
        names, codes = factorise(self.columns[k])
        for missing in ("", *FAILED_FORMULAS):
            if missing in names and (missing or not blank):
                rows = np.flatnonzero(codes == names.index(missing))
                self.reject(int(rows[0]), k, f"Every row needs its id.{self.skipping(rows)}")
        return names, codes

    def unique_ids(self, kind: str, labels: tuple[list[str], Array], remedy: str = "") -> list[str]:
        """The ids of a table that has one row for each."""
        names, codes = labels
        self.refuse_repeats(codes, lambda row: f"The {kind} {names[codes[row]]!r}", f"Keep one.{remedy}")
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
        if known.source == self.source and self.name == "links":
            self._warn_of_typos(known.kind, names, codes)
        remedy = partial(self._other_kind, k, codes)
        return self.match(names, known, partial(first_row, codes), remedy)[codes]

    def _warn_of_typos(self, kind: str, names: list[str], codes: Array) -> None:
        """Where the links themselves lay the ids down, no list would refuse a mistyped one."""
        partners = self.ids(self.take("customer" if kind == "site" else "site"))[1]
        for slip, meant in likely_typos(names, codes, partners):
            self.warn(
                f"The {kind} {names[slip]!r} is only in row {self.row_number(first_row(codes, slip))}, and "
                f"counts as one of its own. Did you mean {names[meant]!r}? "
                f"If not, list both in a {kind}s table."
            )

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
