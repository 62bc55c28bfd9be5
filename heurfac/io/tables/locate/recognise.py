"""Which file or sheet is which table, where its name does not say. This is the one scorer.

The reader takes a table only if it is sure. init drafts the best of the others too, and marks it as a guess.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.names import (
    PROBABILITIES,
    TABLE_WORDS,
    TABLES,
    Fit,
    fit,
    is_column_name,
    names_of,
    plain,
    words,
)
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape import evidence, scenarios
from heurfac.io.tables.shape.header import SEEN_COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, as_text, factorise, is_counting
from heurfac.model.errors import InputError

KIND = {"sites": "site", "customers": "customer"}
Known = dict[str, IdList]
# The points for each sign. What a table holds weighs more than what it is called.
RECURRING_IDS, AMOUNTS, TITLE, ID_HEADER = 4, 3, 2, 1
WIDEST_LIST = 40  # Columns. More make a matrix.
_LIST_WORDS = {"sites": ("potential", "possible", "supply"), "customers": ("demand", "points", "cities")}
_OWN_AMOUNTS = {"sites": ("first_cost", "capacity"), "customers": ("demand",)}


class Candidate(NamedTuple):
    entry: Entry
    table: Table
    is_sure: bool  # Its headers, its ids and its name all agree.
    points: int


def ranked(tables: Iterable[tuple[Entry, Table]], known: Known) -> list[Candidate]:
    """Those that could be the table that they were loaded as, the best first.

    `known` has the ids of the sites and the customers, as far as other tables give them.
    """
    found = []
    for entry, table in tables:
        fits = _fits(table, known)
        is_sure = fits and may_be_sure(table.name, entry)
        if table.name in KIND and (fits or _may_be_list(entry, table)):
            other = next(name for name in KIND if name != table.name)
            points = _list_points(table.name, entry, table, known) - _list_points(other, entry, table, known)
            found.append(Candidate(entry, table, is_sure, points))
        elif table.name not in KIND and (is_sure or _may_be_pairs(table, known, fits)):
            points = AMOUNTS * (fits or _has_amounts(table)) + TITLE * _is_titled(table.name, entry)
            found.append(Candidate(entry, table, is_sure, points))
    return sorted(found, key=_rank)


def may_be_sure(name: str, entry: Entry) -> bool:
    """Any table of pairs looks like links or demand. So those need a fitting name too."""
    return name not in TABLE_WORDS or _is_titled(name, entry)


def is_something_else(table: Table) -> bool:
    """For a name with two meanings: costs.csv may be about the sites, and scenarios.csv about chances."""
    if table.name == "links":
        names = set(map(plain, table.header[:SEEN_COLUMNS]))
        return len(names) < 5 and bool(names & names_of("first_cost")) and not names & names_of("customer")
    return table.name == "demand" and not table.has("factor") and _holds_only_probabilities(table)


def names_any(table: Table, *kinds: str) -> bool:
    """Whether a header names one of these outright."""
    headers = {plain(name) for name in table.header[:SEEN_COLUMNS]}
    return any(headers & names_of(kind, None if kind == "scenario" else 3) for kind in kinds)


def names_amount(name: str, entry: Entry) -> bool:
    """Whether a file is called after the main amount of this list, as fixed_costs.csv is."""
    return fit(entry.title, _OWN_AMOUNTS[name][0]) is not Fit.NONE


def _rank(one: Candidate) -> tuple[bool, int, int]:
    """Of two lists that are alike, the sites are the shorter."""
    length = {"sites": 1, "customers": -1}.get(one.table.name, 0) * len(one.table)
    return not one.is_sure, -one.points, length


def _is_titled(name: str, entry: Entry) -> bool:
    if name not in KIND:
        return not set(TABLE_WORDS.get(name, "").split()).isdisjoint(words(entry.title))
    hints = {*TABLES[name].split(), *names_of(KIND[name], 3), *_LIST_WORDS[name]}
    return any({word, word.removesuffix("s")} & hints for word in words(entry.title))


def _fits(table: Table, known: Known) -> bool:
    """Whether it reads as this table without any setting."""
    with suppress(InputError):
        if table.name in KIND:
            return _is_list(table)
        if table.name == "probabilities":
            return _holds_only_probabilities(table)
        if table.name == "demand":
            return _is_history(table, known["customer"])
        if table.has("site") and table.has("customer"):
            return any(map(table.has, COLUMNS[table.name][2:]))
        return _is_matrix_of(table, known)
    return False


# Lists of sites or customers


def _is_list(table: Table) -> bool:
    kind = KIND[table.name]
    found = {column for column in COLUMNS[table.name][1:] if table.find(column) is not None}
    if names_any(table, *{"site", "customer", "scenario"} - {kind}):
        return False
    says_enough = "first_cost" in found if kind == "site" else names_any(table, kind) and found - {"region"}
    return bool(says_enough) and (k := table.find(kind)) is not None and table.is_unique(k)


def _may_be_list(entry: Entry, table: Table) -> bool:
    name, width = table.name, len(table.header)
    if table.lacks_header:  # Ids that count along the top of a matrix make a header of numbers too.
        is_matrix = width >= 10 or (width > 2 and is_counting(table.header[1:])) or not table.header[0]
        is_matrix = is_matrix or (width > 2 and _is_titled("links", entry))
        return not is_matrix and (table.is_unique(0) or (width == 1 and names_amount(name, entry)))
    if width >= WIDEST_LIST or all(names_any(table, kind) for kind in KIND.values()):
        return False
    if names_any(table, "scenario"):
        return False
    if evidence.has_points(table) or (name == "sites" and names_amount(name, entry)):
        return True
    says_enough = _has_own_amounts(name, table) or (width < 6 and _is_titled(name, entry))
    return says_enough and not scenarios.is_dated(table) and table.is_unique(table.try_find(KIND[name]) or 0)


def _list_points(name: str, entry: Entry, table: Table, known: Known) -> int:
    ids = known.get(KIND[name])
    recurs = ids is not None and evidence.recurrence(ids, evidence.edges(table)[1:]) > 0.5
    by_content = RECURRING_IDS * recurs + AMOUNTS * _has_own_amounts(name, table)
    return by_content + TITLE * _is_titled(name, entry) + ID_HEADER * names_any(table, KIND[name])


def _has_own_amounts(name: str, table: Table) -> bool:
    return any(table.offers(column) or table.containing(column) for column in _OWN_AMOUNTS[name])


# Links, demand and probabilities


def _may_be_pairs(table: Table, known: Known, fits: bool) -> bool:
    """Whether it has both its kinds of id, under any headers or none."""
    if table.lacks_header and len(known) < 2:  # Then only the length of a side can tell.
        sides = len(table) + 1, len(table.header)
        return table.name == "links" and min(sides) > 2 and any(len(ids) in sides for ids in known.values())
    kinds = COLUMNS[table.name][:2]
    has_ids = all(map(table.offers, kinds)) or bool(evidence.long_columns(table, kinds, known))
    if table.name != "demand":
        return fits or has_ids or bool(evidence.unheaded_ids(table, known))
    customers, k = known["customer"], table.try_find("customer")
    if has_ids:
        if k is None:
            return True
        # A log may have others too, such as suppliers.
        names = evidence.sample(table, k)
        return customers.share(names) * len(names) > min(len(names), len(customers)) / 2
    # With as many rows as columns, a matrix is more likely about distances.
    is_square = len(table) == len(customers) and len(table.header) - len(table) in (0, 1)
    return fits and (not is_square or table.offers("demand") or names_any(table, "scenario"))


def _has_amounts(table: Table) -> bool:
    """Pairs without them may be last year's flows."""
    return table.lacks_header or any(
        table.offers(one) or table.containing(one) for one in COLUMNS[table.name][2:]
    )


def _edges(table: Table) -> tuple[list[str], list[str]]:
    return [as_text(cell) for cell in table.columns[0].cells(SEEN_COLUMNS)], table.header[1:SEEN_COLUMNS]


def _is_history(table: Table, customers: IdList) -> bool:
    if (k := table.find("customer")) is not None and table.has("demand"):
        return customers.share(factorise(table.columns[k])[0]) > 0.5
    down, across = _edges(table)
    by_row = customers.share(down) > 0.5 and not any(map(is_column_name, across))
    return (by_row and table.is_numeric(len(table.header) - 1)) or customers.share(across) > 0.5


def _is_matrix_of(table: Table, known: Known) -> bool:
    down, across = _edges(table)
    if len(across) < 2 - (len(known) == 2) or (any(map(is_column_name, across)) and len(known) < 2):
        return False
    return table.is_numeric(len(table.header) - 1) and any(
        all(known[kind].share(names) > 0.5 for kind, names in edges.items() if kind in known)
        for edges in ({"site": down, "customer": across}, {"site": across, "customer": down})
    )


def _holds_only_probabilities(table: Table) -> bool:
    has_chances = len(table.header) <= 6 and any(map(table.has, PROBABILITIES))
    if not has_chances or names_any(table, "customer", "site"):
        return False
    used = {0, *scenarios.scenario_columns(table).values(), *map(table.find, PROBABILITIES)}
    others = [k for k in range(len(table.header)) if k not in used and table.is_numeric(k)]
    return not others or (table.name == "probabilities" and bool(scenarios.scenario_columns(table)))
