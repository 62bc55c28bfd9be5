"""The tables that list sites and customers."""

import re
from typing import NamedTuple

import numpy as np

from heurfac.io.tables import totals
from heurfac.io.tables.amounts import Allowed
from heurfac.io.tables.labels import Known, coded, label, numbered
from heurfac.io.tables.names import is_label
from heurfac.io.tables.numbers import BadNumber
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.table import Table
from heurfac.model.checks import Array
from heurfac.model.limits import STATUSES
from heurfac.model.phrases import suggest

_SUMMED = {"sites": ("first_cost", "second_cost"), "customers": ("demand",)}
_WKT = re.compile(
    r"(?i)(?:SRID=(\d+); ?)?POINT ?[ZM]* ?\( ?({0}) +({0})(?: +{0})* ?\)".format(
        r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
    )
)


class Points(NamedTuple):
    """Longitude and latitude, or x and y. A blank is NaN."""

    values: Array
    geographic: bool
    table: Table


def listed(table: Table, kind: str) -> Known:
    k = _id_column(table, kind)
    _drop_totals(table, k)
    if k is None:
        table.used[kind] = "no column of ids, so the rows are numbered from 1"
        return Known(kind, numbered(len(table)), table.source, invented=True)
    names, codes = table.labels(k)
    table.distinct(codes, lambda row: f"The {kind} {names[codes[row]]!r}")
    return table.known(kind, names)


def _id_column(table: Table, kind: str) -> int | None:
    """Failing a known name, the first column, if nothing else could use it and it tells the rows apart."""
    if table.has(kind):
        return table.take(kind)
    if len(table.containing(kind)) > 1:
        table.lacks(kind)
    first = int(table.is_index(0) and len(table.header) > 1 and table.is_text(1))
    name, (ids, _) = table.header[first], coded(table.columns[first])
    has_meaning = any(table.seek(column) == first for column in COLUMNS[table.name])
    is_amount = table.is_numeric(first) and not (is_label(name) or table.is_index(first))
    if has_meaning or is_amount or len(ids) < len(table):
        return None
    table.use(first, kind)
    if name and not table.is_index(first):
        table.warn(
            f"The column {name!r} is taken for the ids. "
            f'If that is right, under [{table.name}] set {kind} = "{name}".'
        )
    return first


def _drop_totals(table: Table, k: int | None) -> None:
    """Only if a row really adds the others up: a site may well be called Total."""
    if k is None:
        return
    names, codes = coded(table.columns[k])
    values = [_figures(table, column) for column in _SUMMED[table.name] if table.seek(column) is not None]
    if found := totals.summaries(
        table, [names[code] for code in codes], np.column_stack(values or [_stand_in(table)])
    ):
        table.drop_rows(found)


def _figures(table: Table, column: str) -> Array:
    """Without complaint, which is left to whoever uses the column."""
    allowed, k = Allowed(blank=True, infinite=True, negative=True), table.seek(column)
    assert k is not None
    try:
        return table.amounts(column, allowed).read(table.columns[k])
    except BadNumber:
        return np.zeros(len(table))


def _stand_in(table: Table) -> Array:
    """With no amounts to add up, only a last row that has nothing but its label can be a total."""
    figures = np.zeros(len(table))
    if len(table.columns) > 1 and sum(bool(label(column.cell(-1))) for column in table.columns) == 1:
        figures[-1] = np.nan
    return figures


def site_fields(table: Table) -> dict:
    fields: dict = {"first_cost": table.numbers("first_cost")}
    if table.has("second_cost"):  # Blank: the site cannot open late.
        fields["second_cost"] = np.nan_to_num(
            table.numbers("second_cost", blank=True, infinite=True), nan=np.inf, posinf=np.inf
        )
    if table.has("status"):
        k = table.take("status")
        fields["status"] = [label(cell).casefold() or "candidate" for cell in table.columns[k].cells()]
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
    if not (table.has(across) and table.has(up)):
        if found := _text_points(table):
            return found
        if not (table.has(across, loosely=False) or table.has(up, loosely=False)):
            return None
    values = np.column_stack([table.numbers(column, blank=True, negative=True) for column in (across, up)])
    for column, amounts, most in zip((across, up), values.T, (360, 90), strict=True):
        if across == "lon" and (beyond := np.abs(amounts) > most).any():
            remedy = f"It must lie from -{most} to {most}. Are lat and lon swapped, or are these x and y?"
            table.reject(int(beyond.argmax()), table.take(column), remedy)
    return Points(values, across == "lon", table)


def _text_points(table: Table) -> Points | None:
    """A column of POINT (x y). These are longitude and latitude, if they can be."""
    starts = [
        [label(cell).upper() for cell in column.cells(20) if label(cell)][:1] for column in table.columns
    ]
    k = next(
        (
            k
            for k, start in enumerate(starts)
            if start and re.match(r"(SRID=\d+; ?)?POINT ?[ZM]* ?\(", start[0])
        ),
        None,
    )
    if k is None:
        return None
    values, systems = np.full((len(table), 2), np.nan), set()
    for row, text in enumerate(map(label, table.columns[k].cells())):
        if match := _WKT.fullmatch(text):
            values[row] = float(match[2]), float(match[3])
            systems.add(match[1] or "4326")
        elif text and text.upper() != "POINT EMPTY":
            table.reject(row, k, "Write a point, such as POINT (9.99 53.55).")
    geographic = systems == {"4326"} and not (np.abs(values) > (180, 90)).any()
    table.use(k, "lon and lat" if geographic else "x and y")
    return Points(values, geographic, table)


def map_fields(sites: Points | None, customers: Points | None) -> dict:
    """Coordinates for the map, from each table that has them all."""
    fields: dict = {}
    for name, one in ("site_points", sites), ("customer_points", customers):
        if one and np.isnan(one.values).any():
            one.table.warn("Some coordinates are blank, so the map leaves this table out.")
        elif one and fields.setdefault("geographic", one.geographic) == one.geographic:
            fields[name] = one.values
    return fields
