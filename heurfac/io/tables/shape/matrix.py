"""A table that is a labelled matrix, in either orientation."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from heurfac.io.tables.formats.grid import FAILED_FORMULAS, Column, objects
from heurfac.io.tables.names import first_named, is_column_name, is_label, means, names_of, plain, word_set
from heurfac.io.tables.shape import totals
from heurfac.io.tables.shape.matrix_labels import MatrixLabels
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, as_text, in_series, numbered, pattern
from heurfac.io.tables.values.numbers import Allowed
from heurfac.model.checks import Array
from heurfac.model.phrases import some
from heurfac.problem.service import BOTH_OVERFLOWS

# Figures about a site or a customer, which people keep beside a matrix.
_ATTRIBUTES = word_set("id code zip zipcode postcode postalcode plz phone population area supply").union(
    *map(names_of, ("lat", "lon", "price", "capacity", "first_cost", "second_cost"))
)
_CAPACITIES = (
    f" Capacities count in the sites table, with the setting overflow or with --overflow. {BOTH_OVERFLOWS}"
)
ODD_SIZE = 20  # A row this many times the size of any other may be something else.


@dataclass
class _Axis:
    """The rows or the columns that hold data, and their ids."""

    places: Array
    names: list[str]
    has_ids: bool  # Otherwise the names are made up.

    def drop(self, positions: Collection[int]) -> None:
        if positions:
            kept = np.delete(np.arange(len(self.places)), list(positions))
            self.places, self.names = self.places[kept], [self.names[k] for k in kept]


class Matrix:
    """`kinds` names the two axes. `aside` lists labels that are no ids, such as a column of probabilities."""

    def __init__(
        self, table: Table, kinds: tuple[str, str], known: dict[str, IdList], aside: Collection[str] = ()
    ) -> None:
        self.table, self.kinds, self._known = table, kinds, dict(known)
        self._labels = labels = MatrixLabels(table, kinds, known)
        columns = [k for k in range(len(table.header)) if k not in labels.id_columns]
        self._rows = _Axis(np.arange(len(table)), labels.down or numbered(len(table)), bool(labels.down))
        self._columns = _Axis(np.array(columns, int), [table.header[k] for k in columns], labels.headed)
        if len(known) == 2 and labels.are_placeholders(self._columns.names):
            self._columns.has_ids = False
        table.taken |= {*labels.id_columns, *columns}
        for axis in self._rows, self._columns:
            axis.drop([k for k, name in enumerate(axis.names) if aside and plain(name) in aside])
        self._drop_words()
        self.row_kind = table.section.get("rows") or self._orientation()
        for kind in kinds:
            self._supply_ids(kind)
            self._drop_by_label(kind)
        if not (self._rows.names and self._columns.names) or "" in self._columns.names:
            table.fail("A matrix needs an id above each column, and one beside each row.", -1)
        table.used["layout"] = f"a matrix with a row for each {self.row_kind}"

    def ids(self, kind: str) -> list[str]:
        return self._axis(kind).names

    def row_of(self, kind: str, k: int) -> int:
        return int(self._rows.places[k]) if kind == self.row_kind else -1

    def place(self, first: int, second: int) -> tuple[int, int]:
        """The row and the column of a cell, from its positions along the two kinds."""
        row, column = (first, second) if self.row_kind == self.kinds[0] else (second, first)
        return int(self._rows.places[row]), int(self._columns.places[column])

    def positions(self, known: IdList, repeats: bool = False) -> Array:
        names = self.ids(known.kind)
        positions, seen = self.table.match(names, known, lambda k: self.row_of(known.kind, k)), set()
        for k, position in enumerate([] if repeats else positions.tolist()):
            if position in seen:
                remedy = ', or under [demand] set repeated = "sum"' * (self.table.name == "demand")
                message = f"The {known.kind} {names[k]!r} is repeated. Keep one{remedy}."
                self.table.fail(message, self.row_of(known.kind, k))
            seen.add(position)
        return positions

    def values(self, meaning: str, allowed: Allowed, listed: IdList | None = None) -> Array:
        """The numbers, with the first kind along the first axis. Totals leave both them and the ids.

        `listed` has ids that are known to be data, beside those of the sites and the customers.
        """
        table, rows, columns = self.table, self._rows.places, self._columns.places
        parts = [table.columns[k].take(slice(None) if len(rows) == len(table) else rows) for k in columns]

        def place(k: int) -> tuple[int, int]:
            return int(rows[k % len(rows)]), int(columns[k // len(rows)])

        values = table.parse(parts[0].followed_by(parts[1:]), place, table.reader(meaning, allowed))
        values = values.reshape(len(columns), len(rows))
        values = values.T if self.row_kind == self.kinds[0] else values
        for kind in self.kinds:
            values = self._without_totals(kind, values, self._known.get(kind, listed)).T
        self._check_row_ids()
        return values

    def margin_values(self, names: set[str], meaning: str) -> Array | None:
        """A row or a column that was set aside, with a number for each id of the first kind."""
        table, down = self.table, self.row_kind == self.kinds[0]
        labels = table.header if down else self._labels.down or []
        found = next((k for k, name in enumerate(labels) if plain(name) in names), None)
        if found is None:
            return None
        places = [(int(k), found) if down else (found, int(k)) for k in self._axis(self.kinds[0]).places]
        cells = Column(objects([table.columns[k].cell(row) for row, k in places]))
        table.used[meaning] = f"{'column' if down else 'row'} {labels[found]!r}"
        return table.parse(cells, places.__getitem__, table.reader(meaning, Allowed()))

    def _axis(self, kind: str) -> _Axis:
        return self._rows if kind == self.row_kind else self._columns

    def _drop_words(self) -> None:
        """A column of names or remarks. With few others, this is rather a long table with an odd header."""
        table, axis = self.table, self._columns
        if len(set(self._rows.names)) == len(self._rows.names):
            strangers = [k for k, name in enumerate(axis.names) if name and not self._labels.is_id(name)]
            found = [k for k in strangers if table.is_text(axis.places[k])]
            found = [k for k in found if is_label(axis.names[k]) or len(axis.names) > len(found) + 2]
            table.taken -= set(axis.places[found].tolist())
            axis.drop(found)

    def _supply_ids(self, kind: str) -> None:
        axis, known = self._axis(kind), self._known.get(kind)
        if axis.has_ids:
            return
        lack = f"The {'rows' if axis is self._rows else 'columns'} have no ids"
        if known is None:
            axis.names = numbered(len(axis.names))
            self.table.warn(
                f"{lack}, so every cell there is read as data, and the {kind}s are numbered from 1."
            )
        elif len(known) == len(axis.names):
            axis.names = known.ids
            self.table.warn(f"{lack}, so they are taken for the {kind}s of {known.source}, in that order.")
        else:
            self.table.fail(
                f"{lack}: there are only numbers. They are {len(axis.names):,}, and the {kind}s are "
                f"{len(known):,}. Add the {kind}s' ids."
            )

    def _drop_by_label(self, kind: str) -> None:
        axis, known = self._axis(kind), self._known.get(kind)
        axis.drop(totals.by_label(self.table, axis.names, kind, known))
        found = self._attributes(axis.names)
        if found and len(found) < len(axis.names):
            names = some(repr(axis.names[k]) for k in found)
            has_capacities = any(means(axis.names[k], "capacity") for k in found)
            self.table.warn(
                f"Not used, since by its name it is no {kind}: {names}.{_CAPACITIES * has_capacities}"
            )
            axis.drop(found)

    def _attributes(self, names: list[str]) -> list[int]:
        """Those before or after the data that are named like a figure about each site or customer."""
        known = _ATTRIBUTES | ({"demand"} if "site" in self.kinds else set())
        if in_series([name for name in names if plain(name) not in known | {"x", "y"}]):
            known = known | {"x", "y"}
        if _are_codes(names):
            return []
        marked = [plain(name) in known and not self._labels.is_id(name) for name in names]
        data = [k for k, name in enumerate(names) if not marked[k] and not totals.is_summary(name)] or [0]
        return [k for k in np.flatnonzero(marked).tolist() if not data[0] < k < data[-1]]

    def _without_totals(self, kind: str, values: Array, listed: IdList | None) -> Array:
        axis = self._axis(kind)
        if found := totals.by_arithmetic(self.table, axis.names, values, listed):
            values = np.delete(values, found, axis=0)
            axis.drop(found)
        if listed is None and len(axis.names) > 2:
            self._warn_of_odd_one(kind, axis.names, np.abs(values).sum(axis=1, where=np.isfinite(values)))
        return values

    def _warn_of_odd_one(self, kind: str, names: list[str], sizes: Array) -> None:
        """Something else beside a series such as W1, W2, W3, under a name that we do not know."""
        for k in 0, len(names) - 1:
            others, rest = names[:k] + names[k + 1 :], np.delete(sizes, k)
            apart = sizes[k] > ODD_SIZE * rest.max() or ODD_SIZE * sizes[k] < rest.min()
            stands_out = in_series(others) and pattern(names[k]) != pattern(others[0])
            if (stands_out and apart) or (kind == "scenario" and sizes[k] > ODD_SIZE * rest.max() > 0):
                self.table.warn(
                    f"{names[k]!r} counts as a {kind}, but its numbers are unlike the others'. "
                    "If it is something else, delete it."
                )

    def _check_row_ids(self) -> None:
        for row, name in zip(self._rows.places, self._rows.names, strict=True):
            if name in ("", *FAILED_FORMULAS):
                self.table.reject(int(row), self._labels.id_columns[-1], "Every row needs its id.")

    def _orientation(self) -> str:
        """By the ids; failing that by the corner cell. A symmetric matrix reads the same either way."""
        (first, second), known = self.kinds, self._known
        down, across = self._likely_ids(self._rows), self._likely_ids(self._columns)
        fits = [self._fit({first: down, second: across}), self._fit({second: down, first: across})]
        strangers = [name for name in across or [] if not self._labels.is_id(name)]
        has_headers = any(map(is_column_name, strangers)) and not _are_codes(strangers)
        looks_long = has_headers and len(across or []) > 1
        unlabelled = down is None or across is None
        no_fit = known and not max(fits) and not (unlabelled and len(known) < 2)
        for ids in known.values() if no_fit else []:
            if remedy := ids.remedy(down or []) or ids.remedy(across or []):
                self.table.fail(f"Its {ids.kind}s are not among the ids of {ids.source}.{remedy}")
        if no_fit or (looks_long and max(fits) < len(known) + (len(known) < 2)):
            self.table.lacks(first if not self.table.has(first) else second)
        if fits[0] != fits[1] and min(fits) < len(known):
            return self.kinds[int(fits[1] > fits[0])]
        if corner := first_named(self._labels.corner, self.kinds):
            return corner
        if (unlabelled or down == across) and self._is_symmetric():
            return first
        corner_remedy = "In" if unlabelled else "Write that in the top left cell, or in"
        self.table.fail(
            f"The ids do not tell whether a row is a {first} or a {second}. {corner_remedy} problem.toml "
            f'under [{self.table.name}] set rows = "{first}" or rows = "{second}".'
        )

    def _likely_ids(self, axis: _Axis) -> list[str] | None:
        if not axis.has_ids:
            return None
        if _are_codes(axis.names):
            return axis.names
        others = set(self._attributes(axis.names))
        kept = [name for k, name in enumerate(axis.names) if k not in others]
        kept = [name for name in kept if self._labels.is_id(name) or not totals.is_summary(name)]
        return kept or axis.names

    def _fit(self, labels: dict[str, list[str] | None]) -> float:
        """For each known list, the share of its ids and of the labels that the two have in common."""
        fit = 0.0
        for (kind, names), axis in zip(labels.items(), (self._rows, self._columns), strict=True):
            if (ids := self._known.get(kind)) and names is None:
                fit += 0.5 * (len(ids) == len(axis.names))
            elif ids and names:
                fit += (ids.positions(names) >= 0).sum() / max(len(ids), len(names))
        return fit

    def _is_symmetric(self) -> bool:
        if len(self._rows.places) != len(self._columns.places):
            return False
        block = np.array([self.table.columns[k].cells()[self._rows.places] for k in self._columns.places])
        texts = block if self._labels.headed else np.vectorize(as_text)(block)
        return bool((texts == texts.T).all())


def _are_codes(names: list[str]) -> bool:
    """Among such, ID is Idaho and LON is London."""
    return len(names) > 2 and all(name.isupper() for name in names) and len(set(map(len, names))) == 1
