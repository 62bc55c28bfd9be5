"""The lines of a draft, and those that the columns of one table call for."""

import json
from typing import Any, Literal, NamedTuple

from heurfac.io.tables.formats.grid import BadCell, Column
from heurfac.io.tables.names import is_column_name, is_label
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape import scenarios
from heurfac.io.tables.shape.header import SEEN_COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values import dates
from heurfac.io.tables.values.ids import IdList, as_text
from heurfac.model.phrases import some

SEEN_ROWS = 500


class Line(NamedTuple):
    key: str
    value: Any
    remark: str = ""
    state: Literal["set", "option", "todo"] = "set"

    def __str__(self) -> str:
        remark = f"TODO: {self.remark}" if self.state == "todo" else self.remark
        setting = f"{self.key} = {json.dumps(self.value, ensure_ascii=False)}"
        return ("" if self.state == "set" else "# ") + setting + (f"  # {remark}" if remark else "")


def option(key: str, value: Any, remark: str) -> Line:
    return Line(key, value, remark, "option")


def todo(key: str, value: Any, remark: str) -> Line:
    return Line(key, value, remark, "todo")


def mapping(table: Table) -> list[Line]:
    """A line for each header that is not simply the column's name."""
    places = {column: table.try_find(column) for column in COLUMNS[table.name]}
    if len(scenarios.time_columns(table)) > 1:
        places.pop("scenario", None)
    for column in "price", "variable_cost", "weight":  # Named outright, they would count where they cannot.
        places.pop(column, None)
    return [
        Line(column, table.header[k])
        for column, k in places.items()
        if k is not None and k not in table.joined and table.header[k] not in ("", column)
    ]


def spare_numbers(table: Table) -> list[str]:
    """The headers of the numbers that have no meaning yet."""
    taken = table.taken | {table.try_find(column) for column in COLUMNS[table.name]}
    free = [(k, name) for k, name in enumerate(table.header[:SEEN_COLUMNS]) if name and k not in taken]
    names = [name for k, name in free if table.is_numeric(k)]
    return [name for name in names if not is_label(name) and "capacit" not in name.casefold()]


def ask(table: Table, column: str, what: str, example: float) -> Line:
    """Beside coordinates a spare column may be anything, so it is only listed."""
    spare = spare_numbers(table)
    if not spare:
        return todo(column, example, f"{what}, as a number for all")
    has_points = any(table.offers(axis) for axis in ("lat", "x") if axis in COLUMNS[table.name])
    remark = f"{what}: a number for all, or a header ({some(map(repr, spare))})"
    return todo(column, example if has_points else spare[0], remark)


def offer(table: Table, column: str, what: str) -> list[Line]:
    spare = spare_numbers(table)
    return [option(column, spare[0], f"{what} (headers: {some(map(repr, spare))})")] if spare else []


def by_content(table: Table, known: dict[str, IdList], kinds: tuple[str, ...]) -> dict[str, str]:
    """For a long table with headers of its own: the columns that hold known ids, or dates."""
    free = [k for k, name in enumerate(table.header[:20]) if name and not is_column_name(name)]
    headers = {}
    for kind in kinds:
        for k in free if table.try_find(kind) is None else []:
            names = list(dict.fromkeys(map(as_text, table.columns[k].cells(SEEN_ROWS))))
            if _holds(names, kind, known, table.is_numeric(k)):
                headers[kind] = table.header[k]
                free.remove(k)
                break
    return headers


def date_order_is_open(column: Column) -> bool:
    try:
        dates.spans(list(map(as_text, column.without_time().distinct[0])), None)
    except BadCell as error:
        return "day_first" in error.remedy
    return False


def _holds(names: list[str], kind: str, known: dict[str, IdList], numeric: bool) -> bool:
    if kind == "scenario":
        return not numeric and scenarios.are_dates(names)
    return kind in known and known[kind].share(names) > 0.9
