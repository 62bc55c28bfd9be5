"""The lines of a draft, and those that the columns of one table call for."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from heurfac.io.tables.names import Fit, fit, means, word_set, words
from heurfac.io.tables.settings import COLUMNS, GUESS, IDS, as_toml
from heurfac.io.tables.shape import evidence, scenarios
from heurfac.io.tables.shape.header import SEEN_COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.model.phrases import some

State = Literal["set", "option", "todo", "guess"]
# Too weak for the reader to act on, but good for a guess.
_HINTS = {
    "first_cost": word_set("fixed"),
    "demand": word_set("population pop households inhabitants residents"),
}


class Line(NamedTuple):
    key: str
    value: Any
    remark: str = ""
    state: State = "set"

    def __str__(self) -> str:
        mark = {"todo": "TODO", "guess": GUESS}.get(self.state)
        remark = f"{mark}: {self.remark}" if mark else self.remark
        setting = f"{self.key} = {as_toml(self.value)}"
        return (
            ("" if self.state in ("set", "guess") else "# ") + setting + (f"  # {remark}" if remark else "")
        )


def choice(key: str, values: Sequence[Any], why: str) -> list[Line]:
    """The first value is taken. If there are others it is marked, and they follow as comments."""
    if len(values) == 1:
        return [Line(key, values[0])]
    return [Line(key, values[0], why, "guess"), *(option(key, value, "or this") for value in values[1:])]


def option(key: str, value: Any, remark: str) -> Line:
    return Line(key, value, remark, "option")


def todo(key: str, value: Any, remark: str) -> Line:
    return Line(key, value, remark, "todo")


def mapping(table: Table, rivals: Mapping[str, Sequence[Any]]) -> list[Line]:
    """A line for each header that is not simply the column's name. `rivals` has headers by evidence."""
    skipped = {"price", "variable_cost", "weight", "capacity"}  # Named outright, they would count anyhow.
    skipped |= {"scenario"} if len(scenarios.time_columns(table)) > 1 else set()
    skipped |= {"setup_cost", "closing_cost", "failure_chance"}  # These are only taken by their own names.
    lines = []
    for column in (one for one in COLUMNS[table.name] if one not in skipped):
        headers = rivals.get(column) or candidates(table, column)
        if len(headers) == 1 and column not in IDS and not _clearly_means(headers[0], column):
            lines.append(Line(column, headers[0], "its header does not say so", "guess"))
        elif headers and headers != [column]:
            lines += choice(column, headers, "another column would fit too")
    return lines


def _clearly_means(header: str, column: str) -> bool:
    return means(header, column) or fit(header, column) is Fit.PLAIN


def candidates(table: Table, column: str) -> list[str]:
    """The header that the reader takes, and then those of other amounts that could be meant."""
    taken = table.try_find(column)
    if taken in table.joined:
        return []
    places = [] if taken is None else [taken]
    if column not in IDS and (taken is None or table.header[taken] != column):
        others = {table.try_find(other) for other in COLUMNS[table.name]} | table.joined.keys()
        named = [k for k, name in enumerate(table.header[:SEEN_COLUMNS]) if means(name, column)]
        rivals = [k for k in (*named, *table.containing(column)) if k not in others and table.is_numeric(k)]
        places += rivals if places or len(rivals) > 1 else []
    return [table.header[k] for k in places if table.header[k]]


def lacks(table: Table, column: str) -> bool:
    return not (table.lacks_header or table.offers(column) or candidates(table, column))


def spare_numbers(table: Table) -> list[str]:
    return [name for name in evidence.spare_numbers(table) if "capacit" not in name.casefold()]


def ask(table: Table, column: str, what: str, example: float) -> Line:
    """Beside coordinates a spare column may be anything, so it is only listed."""
    spare = spare_numbers(table)
    if guess := _stand_in(column, spare):
        return guess
    if not spare:
        return todo(column, example, f"{what}, as a number for all")
    remark = f"{what}: a number for all, or a header ({some(map(repr, spare))})"
    about_it = [name for name in spare if column.endswith("cost") and "cost" in words(name)]
    return todo(
        column, about_it[0] if about_it else example if evidence.has_points(table) else spare[0], remark
    )


def _stand_in(column: str, spare: list[str]) -> Line | None:
    """The only spare amount whose header hints at this meaning."""
    found = [name for name in spare if not _HINTS.get(column, frozenset()).isdisjoint(words(name))]
    return Line(column, found[0], "its header does not say so", "guess") if len(found) == 1 else None


def name_columns(table: Table, known: dict[int, str]) -> Line:
    """For a table without a header. `known` has the names that its content gives away."""
    names = [known.get(k, f"column{k + 1}") for k in range(len(table.header))]
    remark = f"it has no header: name its columns, from {', '.join(COLUMNS[table.name])}"
    return Line("columns", names, remark, "guess" if len(known) == len(names) else "todo")


def offer(table: Table, column: str, what: str) -> list[Line]:
    spare = spare_numbers(table)
    if guess := _stand_in(column, spare):
        return [guess]
    return [option(column, spare[0], f"{what} (headers: {some(map(repr, spare))})")] if spare else []
