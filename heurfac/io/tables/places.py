"""The tables that list sites and customers."""

from typing import NamedTuple

import numpy as np

from heurfac.io.tables.labels import Known, label
from heurfac.io.tables.names import plain
from heurfac.io.tables.table import Table
from heurfac.model.checks import Array
from heurfac.model.errors import suggest
from heurfac.model.limits import STATUSES


class Points(NamedTuple):
    """Longitude and latitude, or x and y. A blank is NaN."""

    values: Array
    geographic: bool
    table: Table


def listed(table: Table, kind: str) -> Known:
    k = table.take(kind)
    if len(table.body) > 1 and plain(table.body[-1, k]) in ("total", "totals", "sum", "grandtotal"):
        _drop_total(table, k)
    names, codes = table.labels(k)
    table.distinct(codes, lambda row: f"The {kind} {names[codes[row]]!r}")
    return Known(kind, names, table.source)


def _drop_total(table: Table, k: int) -> None:
    """Only if the row really adds the others up: a site may well be called Total."""
    column = "first_cost" if table.name == "sites" else "demand"
    if table.find(column) is not None:
        amounts = table.numbers(column, blank=True)
        if np.isnan(amounts[-1]) or np.isclose(amounts[-1], amounts[:-1].sum(), rtol=1e-3):
            table.warn(f"The last row, {label(table.body[-1, k])!r}, is taken for a total and left out.")
            table.drop_last_row()


def site_fields(table: Table) -> dict:
    fields: dict = {"first_cost": table.numbers("first_cost")}
    if table.has("second_cost"):  # Blank: the site cannot open late.
        fields["second_cost"] = np.nan_to_num(
            table.numbers("second_cost", blank=True, infinite=True), nan=np.inf, posinf=np.inf
        )
    if table.has("status"):
        k = table.take("status")
        fields["status"] = [label(cell).casefold() or "candidate" for cell in table.body[:, k]]
        for row, word in enumerate(fields["status"]):
            if word not in STATUSES:
                table.reject(row, k, f"Write candidate, open or closed.{suggest(word, STATUSES)}")
    return fields


def points(table: Table | None) -> Points | None:
    if table is None:
        return None
    pairs = sorted(
        [("lon", "lat"), ("x", "y")],
        key=lambda pair: -sum(table.has(one) + (one in table.section) for one in pair),
    )
    across, up = pairs[0]
    if not (table.has(across) or table.has(up)):
        return None
    values = np.column_stack([table.numbers(column, blank=True, negative=True) for column in (across, up)])
    for column, amounts, most in zip((across, up), values.T, (360, 90), strict=True):
        if across == "lon" and (beyond := np.abs(amounts) > most).any():
            remedy = f"It must lie from -{most} to {most}. Are lat and lon swapped, or are these x and y?"
            table.reject(int(beyond.argmax()), table.take(column), remedy)
    return Points(values, across == "lon", table)


def map_fields(sites: Points | None, customers: Points | None) -> dict:
    """Coordinates for the map, from each table that has them all."""
    fields: dict = {}
    for name, one in ("site_points", sites), ("customer_points", customers):
        if one and np.isnan(one.values).any():
            one.table.warn("Some coordinates are blank, so the map leaves this table out.")
        elif one and fields.setdefault("geographic", one.geographic) == one.geographic:
            fields[name] = one.values
    return fields
