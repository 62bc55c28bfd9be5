"""What joins a site to a customer: a margin, a cost or a distance, and a rank."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from heurfac.io.tables.locate.recognise import names_any
from heurfac.io.tables.names import first_named, is_column_name
from heurfac.io.tables.shape import evidence, flat, totals
from heurfac.io.tables.shape.matrix import Matrix
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.io.tables.values.numbers import Allowed
from heurfac.model.checks import Array
from heurfac.model.phrases import counted

KINDS = ("site", "customer")
MONEY = ("margin", "cost", "distance")


@dataclass(frozen=True, eq=False)
class Links:
    """What the tables say about each pair of a site and a customer, for only the pairs that exist."""

    shape: tuple[int, int]  # sites x customers
    site: Array
    customer: Array
    columns: dict[str, Array]
    are_straight: bool = False  # The distances come from the coordinates.

    def select(self, marked: Array) -> Links:
        if marked.all():
            return self
        return replace(self, site=self.site[marked], customer=self.customer[marked], columns=self._at(marked))

    def in_order(self) -> Links:
        """By customer and site, where nearly all pairs exist. Placing them spares the ranking a long sort."""
        sites, customers = self.shape
        if sites * customers > 4 * len(self.site):
            return self
        if sites * customers == len(self.site):
            return self._all_in_order()
        places = np.full((customers, sites), -1, np.int32)
        places[self.customer, self.site] = np.arange(len(self.site), dtype=np.int32)
        listed = places >= 0
        axes: tuple[Array, ...] = np.indices(listed.shape, np.int32, sparse=True)
        customer, site = (np.broadcast_to(axis, listed.shape)[listed] for axis in axes)
        order = places[listed]
        return replace(self, site=site, customer=customer, columns=self._at(order))

    def _all_in_order(self) -> Links:
        """With every pair there, each amount can go straight to its place."""
        sites, customers = self.shape
        places = self.customer * np.int64(sites)
        places += self.site
        columns = {name: np.empty_like(values) for name, values in self.columns.items()}
        for name, values in self.columns.items():
            columns[name][places] = values
        customer, site = np.indices((customers, sites), np.int32).reshape(2, -1)
        return replace(self, site=site, customer=customer, columns=columns)

    def joined(self, other: Links) -> Links:
        """The pairs that both have, with the columns of both. The other's win."""
        keys, other_keys = (one.customer.astype(np.int64) * self.shape[0] + one.site for one in (self, other))
        _, own, others = np.intersect1d(keys, other_keys, assume_unique=True, return_indices=True)
        columns = self._at(own) | other._at(others)
        return replace(self, site=self.site[own], customer=self.customer[own], columns=columns)

    def dense(self, column: str) -> Array:
        matrix = np.zeros(self.shape)
        matrix[self.site, self.customer] = self.columns.get(column, 0)
        return matrix

    def _at(self, pairs: Array) -> dict[str, Array]:
        return {name: values[pairs] for name, values in self.columns.items()}


def read_links(table: Table, known: dict[str, IdList], likely: str) -> Links:
    """Lists of sites or customers that no table of their own gave join `known`."""
    if not all(map(table.has, KINDS)):
        evidence.settle(table, KINDS, known)
    long = all(map(table.has, KINDS)) and "rows" not in table.section
    return _from_rows(table, known, likely) if long else _from_matrix(table, known, likely)


def _existing(known: dict[str, IdList], site: Array, customer: Array, columns: dict[str, Array]) -> Links:
    """A blank or an infinite cell means that the customer never goes there."""
    exists = np.logical_and.reduce([values < np.inf for values in columns.values()])
    return Links((len(known["site"]), len(known["customer"])), site, customer, columns).select(exists)


def _from_rows(table: Table, known: dict[str, IdList], likely: str) -> Links:
    for kind in KINDS:
        totals.drop_labelled(table, table.take(kind), kind, known.get(kind))
    for kind in KINDS:
        if kind not in known:
            totals.drop_summing(table, table.take(kind), lambda: _first_amounts(table))
            names = table.ids(table.take(kind))[0]
            known[kind] = table.id_list(kind, names if kind == "site" else sorted(names))
    if table.is_flat or names_any(table, "scenario"):
        flat.collapse(
            table, [table.take(kind) for kind in KINDS], "Or under [links] set where, to pick rows."
        )
    site, customer = (table.lookup(table.take(kind), known[kind]) for kind in KINDS)
    sites, customers = (known[kind].ids for kind in KINDS)
    table.refuse_repeats(
        site.astype(np.int64) * len(customers) + customer,
        lambda row: f"The pair of {sites[site[row]]!r} and {customers[customer[row]]!r}",
    )
    columns = {
        name: table.numbers(name, infinite=True, negative=name != "distance")
        for name in _columns(table, likely == "distance")
    }
    table.close()
    return _existing(known, site, customer, columns).in_order()


def _first_amounts(table: Table) -> Array:
    return table.numbers(_columns(table, False)[0], blank=True, infinite=True, negative=True)


def _columns(table: Table, by_distance: bool) -> list[str]:
    """`by_distance`: the settings price a distance, so a header such as toll_cost is not the cost."""
    if table.name == "ranks":
        return ["rank"]
    amounts = ("income_high", "margin", "cost")
    money = [column for column in amounts if table.has(column, loosely=False)]
    if not money and not (by_distance and table.has("distance")):
        money = [column for column in amounts if table.has(column)]
    money = sorted(money, key=lambda column: column not in table.section)[:1]
    if not money and not table.has("distance") and not (money := _by_file_name(table)):
        table.fail_at_header(
            f"There is no column margin, cost or distance among {', '.join(map(repr, table.header[:12]))}. "
            "Add one, or in problem.toml under [links] set one of the three to your header."
        )
    optional = ["distance", "rank", *(["income_low"] if money == ["income_high"] else [])]
    return money + [column for column in optional if table.has(column) and column not in money]


def _by_file_name(table: Table) -> list[str]:
    """The only column of numbers in costs.csv is the cost, whatever its header."""
    free = [k for k, name in enumerate(table.header) if k not in table.taken and not is_column_name(name)]
    numeric, meaning = (
        [k for k in free if table.is_numeric(k) and not table.is_index(k)],
        named_meaning(table),
    )
    if len(numeric) != 1 or meaning is None:
        return []
    table.assume(meaning, table.header[numeric[0]])
    return [meaning]


def _from_matrix(table: Table, known: dict[str, IdList], likely: str) -> Links:
    matrix = Matrix(table, KINDS, known)
    column = "rank" if table.name == "ranks" else _meaning(table, likely)
    allowed = Allowed(blank=True, infinite=True, negative=column != "distance")
    values = matrix.values(column, allowed).T.ravel()
    for kind in KINDS:
        if kind not in known:
            known[kind] = table.id_list(kind, matrix.ids(kind))
        elif absent := len(known[kind]) - len(matrix.ids(kind)):
            table.notes.append(f"not in the matrix: {counted(absent, kind)}")
    site, customer = (matrix.positions(known[kind]) for kind in KINDS)
    table.used["values"] = column
    table.close()
    pairs = np.tile(site, len(customer)), np.repeat(customer, len(site))
    return _existing(known, *pairs, {column: values})


def named_meaning(table: Table) -> str | None:
    hints = table.header[0], *Path(table.source).name.split(", sheet")[::-1]
    return next(filter(None, (first_named(hint, MONEY) for hint in hints)), None)


def _meaning(table: Table, likely: str) -> str:
    """What a matrix holds: as set, or as its corner cell or its name says; else what the settings suggest."""
    meaning = table.section.get("values") or named_meaning(table)
    if meaning is None and likely != "distance":
        table.warn(
            f"The matrix is read as {likely}s. "
            'If it is not, under [links] set values = "distance", "cost" or "margin".'
        )
    return meaning or likely
