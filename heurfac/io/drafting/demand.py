"""The section [demand] of a draft."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from heurfac.io.drafting.lines import Line, ask, candidates, mapping, todo
from heurfac.io.drafting.survey import Survey
from heurfac.io.tables.entities.history import HistoryReader, is_long
from heurfac.io.tables.formats.grid import BadCell, Column
from heurfac.io.tables.shape import evidence, scenarios
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values import dates
from heurfac.io.tables.values.ids import as_text
from heurfac.model.errors import InputError

_PERIOD = todo("period", "week", 'what one scenario is: "day", "week", "month", "quarter" or "year"')
_DAY_FIRST = todo("day_first", True, "true if 03/04 is the 3rd of April, false if it is March 4th")
_REPEATED = todo("repeated", "sum", "some customers have several rows in a scenario: add them up?")
_MISSING = todo("missing", "zero", 'a hole means no demand; or "drop", to leave its scenario out')


def draft_demand(survey: Survey, has_customers: bool) -> bool:
    """Return whether there is a demand table. `has_customers` says if a table lists them."""
    if "customer" not in survey.known:
        named = [one for one in survey.files.entries() if one.table_name == "demand"]
        survey.claimed.update(named[:1])
        return bool(named)
    found = survey.usual("demand") or survey.guesses("demand", survey.known)
    if not found:
        return False
    entry, table, *_ = survey.choose("demand", found)
    if table.offers("factor") and not table.offers("customer"):
        return True
    rivals = evidence.adopt(table, ("customer", "scenario"), survey.known)
    lines, section = survey.sections["demand"], dict(table.section)

    def read(more: dict[str, Any]) -> None:
        sites = None if has_customers else survey.known.get("site")
        again = survey.reread("demand", entry, section | more)
        HistoryReader(again, survey.known["customer"], sites, None).read()

    with survey.noting_faults():
        if is_long(table):
            amounts = candidates(table, "demand")
            lines += mapping(table, rivals)
            lines += [] if amounts else [ask(table, "demand", "the quantity in a row", 1)]
            section["demand"] = amounts[0] if amounts else 1
        lines += _log_lines(table, read)
    return True


def _log_lines(table: Table, read: Callable[[dict[str, Any]], None]) -> list[Line]:
    """The fewest settings with which the table reads."""

    def reads(lines: list[Line]) -> bool:
        with suppress(InputError):
            read({line.key: line.value for line in lines})
            return True
        return False

    if reads([]):
        return []
    k = table.try_find("scenario")
    if k is not None and scenarios.are_dates([str(cell) for cell in table.columns[k].cells(50)]):
        return [_PERIOD, _DAY_FIRST] if _date_order_is_open(table.columns[k]) else [_PERIOD]
    if lines := next(filter(reads, ([_REPEATED], [_MISSING], [_REPEATED, _MISSING])), None):
        return lines
    read({})  # Raises the fault, which no setting mends.
    return []


def _date_order_is_open(column: Column) -> bool:
    try:
        dates.spans(list(map(as_text, column.without_time().distinct[0])), None)
    except BadCell as error:
        return "day_first" in error.remedy
    return False
