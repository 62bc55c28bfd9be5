"""What joins a site to a customer: a margin, a cost or a distance, and a rank."""

from pathlib import Path

import numpy as np

from heurfac.io.tables.labels import Known
from heurfac.io.tables.names import first_named
from heurfac.io.tables.pairs import Links
from heurfac.io.tables.table import Table
from heurfac.io.tables.wide import Wide

KINDS = ("site", "customer")
MONEY = ("margin", "cost", "distance")


def read_links(table: Table, known: dict[str, Known], likely: str) -> Links:
    """Lists of sites or customers that no table of their own gave join `known`."""
    long = all(map(table.has, KINDS)) and "rows" not in table.section
    return _long(table, known) if long else _wide(table, known, likely)


def _shape(known: dict[str, Known]) -> tuple[int, int]:
    return len(known["site"]), len(known["customer"])


def _long(table: Table, known: dict[str, Known]) -> Links:
    for kind in KINDS:
        if kind not in known:
            names = table.labels(table.take(kind))[0]
            known[kind] = Known(kind, names if kind == "site" else sorted(names), table.source)
    site, customer = (table.lookup(table.take(kind), known[kind]) for kind in KINDS)
    shape = _shape(known)
    table.distinct(
        site * shape[1] + customer,
        lambda row: (
            f"The pair of {known['site'].ids[site[row]]!r} and {known['customer'].ids[customer[row]]!r}"
        ),
    )
    columns = {
        name: table.numbers(name, infinite=True, negative=name != "distance") for name in _columns(table)
    }
    return Links.existing(shape, site, customer, columns)


def _columns(table: Table) -> list[str]:
    if table.name == "ranks":
        return ["rank"]
    money = [column for column in ("income_high", "margin", "cost") if table.has(column)]
    money = sorted(money, key=lambda column: column not in table.section)[:1]
    if not money and not table.has("distance"):
        table.fail(
            f"There is no column margin, cost or distance among {', '.join(map(repr, table.header[:12]))}. "
            "Add one, or in problem.toml under [links] set one of the three to your header."
        )
    optional = ["distance", "rank", *(["income_low"] if money == ["income_high"] else [])]
    return money + [column for column in optional if table.has(column)]


def _wide(table: Table, known: dict[str, Known], likely: str) -> Links:
    wide = Wide(table, KINDS, known, set())
    for kind in KINDS:
        known.setdefault(kind, Known(kind, wide.ids(kind), table.source))
    site, customer = (wide.positions(known[kind]) for kind in KINDS)
    column = "rank" if table.name == "ranks" else _meaning(table, likely)
    values = wide.values(column, gaps=True, negative=column != "distance").T.ravel()
    table.used["values"] = column
    pairs = np.tile(site, len(customer)), np.repeat(customer, len(site))
    return Links.existing(_shape(known), *pairs, {column: values})


def _meaning(table: Table, likely: str) -> str:
    """What a matrix holds: as set, or as its corner cell or its name says; else what the settings suggest."""
    hints = table.header[0], *Path(table.source).name.split(", sheet")[::-1]
    named = next(filter(None, (first_named(hint, MONEY) for hint in hints)), None)
    meaning = table.section.get("values") or named
    if meaning is None and likely != "distance":
        table.warn(
            f"The matrix is read as {likely}s. "
            'If it is not, under [links] set values = "distance", "cost" or "margin".'
        )
    return meaning or likely
