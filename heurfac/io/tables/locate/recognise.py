"""What a table holds, judged by its content, for a file or a sheet that has none of the usual names."""

from heurfac.io.tables.names import PROBABILITIES, is_column_name, names_of, plain
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape import scenarios
from heurfac.io.tables.shape.header import SEEN_COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, as_text, factorise

KIND = {"sites": "site", "customers": "customer"}


def fits(table: Table, known: dict[str, IdList]) -> bool:
    """Whether it could be the table that it was loaded as."""
    if table.name in KIND:
        return _is_list(table)
    if table.name == "probabilities":
        return holds_only_probabilities(table)
    if table.name == "demand":
        return _is_history(table, known["customer"])
    if table.has("site") and table.has("customer"):
        return any(map(table.has, COLUMNS[table.name][2:]))
    return _is_matrix_of(table, known)


def is_something_else(table: Table) -> bool:
    """For a name with two meanings: costs.csv may be about the sites, and scenarios.csv about chances."""
    if table.name == "links":
        names = set(map(plain, table.header[:SEEN_COLUMNS]))
        return len(names) < 5 and bool(names & names_of("first_cost")) and not names & names_of("customer")
    return table.name == "demand" and not table.has("factor") and holds_only_probabilities(table)


def holds_only_probabilities(table: Table) -> bool:
    if (
        len(table.header) > 6
        or not any(map(table.has, PROBABILITIES))
        or names_any(table, "customer", "site")
    ):
        return False
    used = {0, *scenarios.scenario_columns(table).values(), *map(table.find, PROBABILITIES)}
    others = [k for k in range(len(table.header)) if k not in used and table.is_numeric(k)]
    return not others or (table.name == "probabilities" and bool(scenarios.scenario_columns(table)))


def attributes(table: Table) -> set[str]:
    """What a table of sites or customers may say about them, beside their ids."""
    return {*COLUMNS[table.name][1:], "capacity"}


def meanings(table: Table) -> set[str]:
    """The attributes that it has."""
    return {column for column in attributes(table) if table.find(column) is not None}


def complement(tables: list[Table]) -> bool:
    """Whether these are lists that each say something else, so that they can be joined."""
    if tables[0].name not in KIND:
        return False
    found = [column for table in tables for column in meanings(table)]
    return len(set(found)) == len(found)


def names_any(table: Table, *kinds: str) -> bool:
    """Whether a header names one of these outright."""
    headers = {plain(name) for name in table.header[:SEEN_COLUMNS]}
    return any(headers & names_of(kind, None if kind == "scenario" else 3) for kind in kinds)


def _is_list(table: Table) -> bool:
    kind, found = KIND[table.name], meanings(table)
    others = {"site", "customer", "scenario"} - {kind}
    if names_any(table, *others) or (kind == "site" and "first_cost" not in found):
        return False
    if kind == "customer" and not (names_any(table, kind) and found - {"region", "capacity"}):
        return False
    k = table.find(kind)
    return k is not None and table.is_unique(k)


def _edges(table: Table) -> tuple[list[str], list[str]]:
    return [as_text(cell) for cell in table.columns[0].cells(SEEN_COLUMNS)], table.header[1:SEEN_COLUMNS]


def _is_history(table: Table, customers: IdList) -> bool:
    if (k := table.find("customer")) is not None and table.has("demand"):
        return customers.share(factorise(table.columns[k])[0]) > 0.5
    down, across = _edges(table)
    by_row = customers.share(down) > 0.5 and not any(map(is_column_name, across))
    return (by_row and table.is_numeric(len(table.header) - 1)) or customers.share(across) > 0.5


def _is_matrix_of(table: Table, known: dict[str, IdList]) -> bool:
    down, across = _edges(table)
    if len(across) < 2 - (len(known) == 2) or (any(map(is_column_name, across)) and len(known) < 2):
        return False
    return table.is_numeric(len(table.header) - 1) and any(
        all(known[kind].share(names) > 0.5 for kind, names in edges.items() if kind in known)
        for edges in ({"site": down, "customer": across}, {"site": across, "customer": down})
    )
