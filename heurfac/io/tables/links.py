"""What joins a site to a customer: a margin, a cost or a distance, and a rank."""

from pathlib import Path

import numpy as np

from heurfac.io.tables import totals
from heurfac.io.tables.amounts import Allowed
from heurfac.io.tables.labels import Known, coded
from heurfac.io.tables.names import first_named
from heurfac.io.tables.pairs import Links
from heurfac.io.tables.table import Table
from heurfac.io.tables.wide import Wide
from heurfac.model.phrases import counted

KINDS = ("site", "customer")
MONEY = ("margin", "cost", "distance")


def read_links(table: Table, known: dict[str, Known], likely: str) -> Links:
    """Lists of sites or customers that no table of their own gave join `known`."""
    long = all(map(table.has, KINDS)) and "rows" not in table.section
    return _long(table, known, likely) if long else _wide(table, known, likely)


def _shape(known: dict[str, Known]) -> tuple[int, int]:
    return len(known["site"]), len(known["customer"])


def _long(table: Table, known: dict[str, Known], likely: str) -> Links:
    for kind in KINDS:
        totals.drop_labelled(table, table.take(kind), kind, known.get(kind))
    for kind in KINDS:
        if kind not in known:
            _drop_unlisted_totals(table, kind)
            names = table.labels(table.take(kind))[0]
            known[kind] = table.known(kind, names if kind == "site" else sorted(names))
    site, customer = (table.lookup(table.take(kind), known[kind]) for kind in KINDS)
    shape = _shape(known)
    table.distinct(
        site.astype(np.int64) * shape[1] + customer,
        lambda row: (
            f"The pair of {known['site'].ids[site[row]]!r} and {known['customer'].ids[customer[row]]!r}"
        ),
    )
    columns = {
        name: table.numbers(name, infinite=True, negative=name != "distance")
        for name in _columns(table, likely == "distance")
    }
    table.close()
    return Links.existing(shape, site, customer, columns).in_order()


def _drop_unlisted_totals(table: Table, kind: str) -> None:
    """With no list to go by, an id such as Total is one only if its amounts add the others up."""
    names, codes = coded(table.columns[table.take(kind)])
    if not any(map(totals.is_total, names)):
        return
    amounts = table.numbers(_columns(table, False)[0], blank=True, infinite=True, negative=True)
    sums = np.bincount(codes, np.nan_to_num(amounts, posinf=0))
    found = [k for k, name in enumerate(names) if totals.is_total(name)]
    rest = np.delete(sums, found).sum()
    dropped = [k for k in found if np.isclose(sums[k], rest, rtol=1e-3)]
    totals.tell(table, [names[k] for k in dropped])
    totals.doubt(table, [names[k] for k in found if k not in dropped])
    table.drop_rows(np.flatnonzero(np.isin(codes, dropped)))


def _columns(table: Table, by_distance: bool) -> list[str]:
    """`by_distance`: the settings price a distance, so a header such as toll_cost is not the cost."""
    if table.name == "ranks":
        return ["rank"]
    amounts = ("income_high", "margin", "cost")
    money = [column for column in amounts if table.has(column, loosely=False)]
    if not money and not (by_distance and table.has("distance")):
        money = [column for column in amounts if table.has(column)]
    money = sorted(money, key=lambda column: column not in table.section)[:1]
    if not money and not table.has("distance"):
        table.fail_at_header(
            f"There is no column margin, cost or distance among {', '.join(map(repr, table.header[:12]))}. "
            "Add one, or in problem.toml under [links] set one of the three to your header."
        )
    optional = ["distance", "rank", *(["income_low"] if money == ["income_high"] else [])]
    return money + [column for column in optional if table.has(column)]


def _wide(table: Table, known: dict[str, Known], likely: str) -> Links:
    wide = Wide(table, KINDS, known)
    column = "rank" if table.name == "ranks" else _meaning(table, likely)
    values = wide.values(column, Allowed(blank=True, infinite=True, negative=column != "distance")).T.ravel()
    for kind in KINDS:
        if kind not in known:
            known[kind] = table.known(kind, wide.ids(kind))
        elif absent := len(known[kind]) - len(wide.ids(kind)):
            table.notes.append(f"not in the matrix: {counted(absent, kind)}")
    site, customer = (wide.positions(known[kind]) for kind in KINDS)
    table.used["values"] = column
    pairs = np.tile(site, len(customer)), np.repeat(customer, len(site))
    return Links.existing(_shape(known), *pairs, {column: values})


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
