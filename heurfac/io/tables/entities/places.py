"""The tables that list sites and customers: their ids, and the figures of each."""

from functools import partial
from typing import Any

import numpy as np

from heurfac.io.tables.entities.sizes import Sizes, read_sizes, size_column
from heurfac.io.tables.formats.grid import BadCell
from heurfac.io.tables.names import is_label, means, plain, words
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape import evidence, flat, totals
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, as_text, cell_ids, numbered
from heurfac.io.tables.values.numbers import Allowed
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.phrases import suggest
from heurfac.problem.plans import STATUSES
from heurfac.problem.service import BOTH_OVERFLOWS

_SUMMED = {"sites": ("first_cost", "second_cost"), "customers": ("demand",)}
_STATUS_WORDS = dict.fromkeys(["", "potential", "proposed", "planned", "new"], "candidate")
_STATUS_WORDS |= dict.fromkeys(["active", "current", "operating"], "existing")


def read_ids(table: Table, kind: str) -> IdList:
    return read_list(table, kind)[0]


def read_list(table: Table, kind: str) -> tuple[IdList, Sizes | None]:
    ids, sizes = _ids(table, kind)
    ids.remedy = partial(evidence.ids_elsewhere, table)
    return ids, sizes


def _ids(table: Table, kind: str) -> tuple[IdList, Sizes | None]:
    k = _id_column(table, kind)
    if k is None:
        table.used[kind] = "no column of ids, so the rows are numbered from 1"
        return IdList(kind, numbered(len(table)), table.source, invented=True), None
    size = size_column(table, k)
    if table.is_flat and not table.is_unique(k) and size is None:
        totals.drop_labelled(table, k, kind, IdList(kind, [], table.source))
        flat.collapse(table, [k])
    _drop_totals(table, k)
    if size is None:
        remedy = "" if table.is_unique(k) else evidence.other_ids(table)
        return table.id_list(kind, table.unique_ids(kind, table.ids(k), remedy)), None
    sizes = read_sizes(table, k, size)
    return table.id_list(kind, sizes.places), sizes


def _id_column(table: Table, kind: str) -> int | None:
    """Failing a known name, the first column, if nothing else could use it and it tells the rows apart."""
    if kind not in table.section and (k := _in_place_of_names(table, kind)) is not None:
        table.use(k, kind)
        table.inferred[kind] = table.header[k]
        return k
    if table.has(kind):
        return table.take(kind)
    if len(table.containing(kind)) > 1:
        table.lacks(kind)
    first = int(table.is_index(0) and len(table.header) > 1 and table.is_text(1))
    name = table.header[first]
    has_meaning = any(table.try_find(column) == first for column in COLUMNS[table.name])
    is_amount = table.is_numeric(first) and not (is_label(name) or table.is_index(first))
    if has_meaning or is_amount or not table.is_unique(first):
        return None
    table.use(first, kind)
    if name and not table.is_index(first):
        table.warn(
            f"The column {name!r} is taken for the ids. "
            f'If that is right, under [{table.name}] set {kind} = "{name}".'
        )
    return first


def _in_place_of_names(table: Table, kind: str) -> int | None:
    """Two places may have one name. Then a column such as ward_id is what tells them apart."""
    k = table.find(kind)
    names_repeat = k is not None and "name" in words(table.header[k]) and not table.is_unique(k)
    are_sizes = k is not None and size_column(table, k) is not None
    return evidence.numbering(table) if names_repeat and not (table.is_flat or are_sizes) else None


def _drop_totals(table: Table, k: int) -> None:
    """Only if a row really adds the others up: a site may well be called Total."""
    values = [_figures(table, column) for column in _SUMMED[table.name] if table.offers(column)]
    figures = np.column_stack(values or [_blank_last_row(table)])
    if found := totals.by_arithmetic(table, cell_ids(table.columns[k]), figures):
        table.drop_rows(found)


def _figures(table: Table, column: str) -> Array:
    """Without complaint, which is left to whoever uses the column."""
    allowed, k = Allowed(blank=True, infinite=True, negative=True), table.try_find(column)
    assert k is not None
    try:
        return table.reader(column, allowed).read(table.columns[k])
    except BadCell:
        return np.zeros(len(table))


def _blank_last_row(table: Table) -> Array:
    """With no amounts to add up, only a last row that has nothing but its label can be a total."""
    figures = np.zeros(len(table))
    if len(table.columns) > 1 and sum(bool(as_text(column.cell(-1))) for column in table.columns) == 1:
        figures[-1] = np.nan
    return figures


def site_fields(table: Table) -> dict:
    fields: dict = {"first_cost": table.numbers("first_cost")}
    if table.has("second_cost"):  # Blank: the site cannot open late.
        fields["second_cost"] = _blank_as_infinite(table, "second_cost")
    if table.has("status"):
        k = table.take("status")
        written = [as_text(cell).casefold() for cell in table.columns[k].cells()]
        fields["status"] = [_STATUS_WORDS.get(word, word) for word in written]
        for row, word in enumerate(fields["status"]):
            if word not in STATUSES:
                remedy = f'If every site is a candidate, add "sites.{table.header[k]}" to ignore.'
                hint = suggest(word, STATUSES)
                table.reject(row, k, f"Write candidate, existing, open or closed.{hint} {remedy}")
    return fields


def read_names(table: Table | None, kind: str) -> list[str] | None:
    """A column such as name or site_name, unless it holds the ids."""
    if table is None:
        return None
    free = [(k, plain(header)) for k, header in enumerate(table.header) if k not in table.taken]
    found = [k for k, word in free if word == "name" or (word.endswith("name") and means(word, kind))]
    if not (found := [table.given("name")] if "name" in table.section else found):
        return None
    table.use(found[0], "name")
    return [as_text(cell) for cell in table.columns[found[0]].cells()]


def _blank_as_infinite(table: Table, column: str) -> Array:
    return np.nan_to_num(table.numbers(column, blank=True, infinite=True), nan=np.inf, posinf=np.inf)


def service_fields(settings: dict[str, Any], sites: Table | None, customers: Table | None) -> dict[str, Any]:
    """The Problem's arguments, for those that the input has."""
    fields = {
        "capacity": _capacity(settings, sites),
        "overflow": settings.get("overflow"),
        "single_source": settings.get("single_source"),
        "unserved_cost": _unserved_cost(settings, customers),
    }
    return {name: value for name, value in fields.items() if value is not None}


def _capacity(settings: dict[str, Any], sites: Table | None) -> Any:
    """A capacity has two meanings, so it counts only once `overflow` says which."""
    is_set = "capacity" in settings["sites"]
    if "overflow" not in settings:
        if isinstance(settings["sites"].get("capacity"), int | float):
            raise InputError(f"A capacity needs the setting overflow, or --overflow. {BOTH_OVERFLOWS}")
        return None
    named = [name for name in sites.header if "capacit" in name.casefold()] if sites else []
    if settings["overflow"] == "rerouted" and not is_set and not named:
        return None
    if sites is None:
        raise InputError("overflow needs a sites table, with the column capacity.")
    if not sites.has("capacity") and len(named) == 1 and named[0] in evidence.spare_numbers(sites):
        sites.assume("capacity", named[0])
    return _blank_as_infinite(sites, "capacity")


def _unserved_cost(settings: dict[str, Any], customers: Table | None) -> Any:
    """A customer's own cost goes before the setting, which fills its blanks."""
    for_all = settings.get("unserved_cost")
    if customers is None or not customers.has_numbers("unserved_cost"):
        return for_all
    costs = customers.numbers("unserved_cost", blank=for_all is not None, infinite=True)
    if for_all is not None and not np.isnan(costs).any():
        customers.warn(f"Each customer has an unserved_cost here, so the setting of {for_all:g} is not used.")
    return np.where(np.isnan(costs), for_all or 0.0, costs)
