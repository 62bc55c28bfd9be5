"""Which of the tables list the sites and the customers, and which column has their ids."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from heurfac.io.tables.entities.coordinates import read_points
from heurfac.io.tables.locate import recognise
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.locate.recognise import KIND
from heurfac.io.tables.names import TABLES, Fit, fit, names_of, words
from heurfac.io.tables.shape import evidence, scenarios
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import is_counting
from heurfac.model.errors import InputError

Found = tuple[Entry, Table]
WIDEST = 40  # Columns. More make a matrix.
_HINTS = {"sites": ("potential", "possible", "supply"), "customers": ("demand", "points", "cities")}
_OWN_AMOUNTS = {"sites": ("first_cost", "capacity"), "customers": ("demand",)}


def likely_lists(name: str, spare: list[Found]) -> list[Found]:
    """Those that could be this list, the best first. Of two alike, the sites are the shorter."""
    other = next(one for one in KIND if one != name)
    tables = [(entry, table) for entry, table in spare if _may_be_list(name, entry, table)]
    scores = {entry: _signs(name, entry, table) - _signs(other, entry, table) for entry, table in tables}
    if name == "sites" and not any(score >= 0 for score in scores.values()):
        tables = [one for one in tables if has_points(one[1])]  # One list of places, each of which is both.
    sign = 1 if name == "sites" else -1
    return sorted(tables, key=lambda one: (-scores[one[0]], sign * len(one[1])))


def likely_ids(table: Table, elsewhere: Sequence[Sequence[str]]) -> list[Any]:
    """The settings for a list's id that the other tables bear out, if its usual column is not the one."""
    k = table.try_find(KIND[table.name])
    usual = None if k is None else table.header[k]
    scored = [
        (evidence.recurrence(ids, elsewhere), setting)
        for setting, ids in evidence.id_choices(table)
        if setting == usual or not is_counting(ids.ids)  # Small numbers recur everywhere.
    ]
    best = max((score for score, _ in scored), default=0)
    found = [setting for score, setting in scored if score == best]
    return [] if best <= 0.5 or usual in found else found


def has_points(table: Table) -> bool:
    with suppress(InputError):
        return read_points(table) is not None
    return False


def _may_be_list(name: str, entry: Entry, table: Table) -> bool:
    if table.lacks_header:
        return not _is_matrix(table) and table.is_unique(0)
    has_both_ids = all(recognise.names_any(table, kind) for kind in KIND.values())
    if len(table.header) >= WIDEST or has_both_ids or recognise.names_any(table, "scenario"):
        return False
    if has_points(table) or (name == "sites" and fit(entry.title, "first_cost") is not Fit.NONE):
        return True
    is_narrow = len(table.header) < 6 and _is_named(name, entry)
    return (_has_amounts(name, table) or is_narrow) and not scenarios.is_dated(table) and _has_ids(table)


def _has_ids(table: Table) -> bool:
    return table.is_unique(table.try_find(KIND[table.name]) or 0)


def _has_amounts(name: str, table: Table) -> bool:
    return any(table.offers(column) or table.containing(column) for column in _OWN_AMOUNTS[name])


def _is_matrix(table: Table) -> bool:
    """Ids that count along the top make a header of numbers too."""
    return (
        len(table.header) >= 10
        or (len(table.header) > 2 and is_counting(table.header[1:]))
        or not table.header[0]
    )


def _signs(name: str, entry: Entry, table: Table) -> int:
    """Its amounts weigh most, then its ids' header and its file's name."""
    return 3 * _has_amounts(name, table) + 2 * _is_named(name, entry) + recognise.names_any(table, KIND[name])


def _is_named(name: str, entry: Entry) -> bool:
    hints = {*TABLES[name].split(), *names_of(KIND[name], 3), *_HINTS[name]}
    return any({word, word.removesuffix("s")} & hints for word in words(entry.title))
