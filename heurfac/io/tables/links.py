"""What joins a site to a customer: a margin, a cost or a distance, and a rank."""

from pathlib import Path

import numpy as np

from heurfac.io.tables.labels import Known
from heurfac.io.tables.names import first_named
from heurfac.io.tables.table import Table
from heurfac.io.tables.wide import Wide
from heurfac.model.checks import Array, fits_in_memory

KINDS = ("site", "customer")
MONEY = ("margin", "cost", "distance")


def read_links(table: Table, known: dict[str, Known], likely: str) -> dict[str, Array]:
    """A sites x customers matrix per column, NaN for "never goes there". Missing lists join `known`."""
    long = all(map(table.has, KINDS)) and "rows" not in table.section
    matrices = _long(table, known) if long else _wide(table, known, likely)
    return {column: np.where(matrix == np.inf, np.nan, matrix) for column, matrix in matrices.items()}


def matrix_shape(known: dict[str, Known]) -> tuple[int, int]:
    """Sites x customers. Refuses a size that would not fit in memory."""
    sites, customers = (len(known[kind]) for kind in KINDS)
    fits_in_memory(
        f"{sites:,} sites by {customers:,} customers", 80 * sites * customers, "Merge nearby customers."
    )
    return sites, customers


def _long(table: Table, known: dict[str, Known]) -> dict[str, Array]:
    for kind in KINDS:
        if kind not in known:
            names = table.labels(table.take(kind))[0]
            known[kind] = Known(kind, names if kind == "site" else sorted(names), table.source)
    site, customer = (table.lookup(table.take(kind), known[kind]) for kind in KINDS)
    shape = matrix_shape(known)
    table.distinct(
        site * shape[1] + customer,
        lambda row: (
            f"The pair of {known['site'].ids[site[row]]!r} and {known['customer'].ids[customer[row]]!r}"
        ),
    )
    matrices = {}
    for column in _columns(table):
        matrices[column] = np.full(shape, np.nan)
        matrices[column][site, customer] = table.numbers(column, infinite=True, negative=column != "distance")
    return matrices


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


def _wide(table: Table, known: dict[str, Known], likely: str) -> dict[str, Array]:
    wide = Wide(table, KINDS, known, set())
    for kind in KINDS:
        known.setdefault(kind, Known(kind, wide.ids(kind), table.source))
    places = np.ix_(*(wide.positions(known[kind]) for kind in KINDS))
    column = "rank" if table.name == "ranks" else _meaning(table, likely)
    matrix = np.full(matrix_shape(known), np.nan)
    matrix[places] = wide.values(column, gaps=True, negative=column != "distance")
    table.used["values"] = column
    return {column: matrix}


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
