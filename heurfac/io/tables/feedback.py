"""What the user is told of a reading: how each table was understood, and what was left unused."""

import difflib
from pathlib import Path

from heurfac.io.file_types import AS_TABLE, foreign_name
from heurfac.io.tables.locate.folder import Entry
from heurfac.io.tables.locate.sources import (
    DEMAND_OF_1,
    EQUAL_WEIGHTS,
    ONE_SCENARIO,
    STRAIGHT_LINES,
    Default,
    Sources,
)
from heurfac.io.tables.names import is_column_name, is_label, means, plain
from heurfac.io.tables.settings import COLUMNS, FILE_KEYS, SPREAD_KEYS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.phrases import counted, some, suggest
from heurfac.problem.origin import described
from heurfac.problem.problem import Problem
from heurfac.problem.service import BOTH_OVERFLOWS

MOST_NAMES = 30


def summary(sources: Sources, known: dict[str, IdList], problem: Problem) -> str:
    """The line that says what was read, and what had to be inferred."""
    tables = sources.tables
    inferred = [f"{column} is {name!r}" for table in tables for column, name in table.inferred.items()]
    inferred += [f"the {one.name} table is {Path(one.source).name}" for one in tables if one.guessed]
    inferred += [f"{kind}s are numbered from 1" for kind, ids in known.items() if ids.invented]
    inferred += [one.effect for one in sources.defaults if one is STRAIGHT_LINES]
    read = described(len(problem.sites), len(problem.customers), problem.scenarios)
    return "; ".join([f"Read {read} from {', '.join(sources.used())}", *inferred]) + "."


def notes(sources: Sources) -> list[str]:
    unused = some(map(str, sources.unused()))
    return [*map(_note, sources.tables), *([f"not used: {unused}"] if unused else []), *sources.notes]


def warnings(sources: Sources) -> list[str]:
    """Those about what a default may have replaced come first."""
    found = [_unused_entry(entry, sources) for entry in sources.unused()]
    for table in sources.tables:
        found += _unused_columns(table, sources)
    found += [text for table in sources.tables for text in table.warnings]
    return found + sources.warnings + _unused_settings(sources)


def _note(table: Table) -> str:
    unused = [name for k, name in enumerate(table.header) if k not in table.taken and name]
    unused = [name for name in unused if not _picks_rows(table, name)]
    parts = [f"{column}: {origin}" for column, origin in table.used.items()]
    parts += [f"not used: {some(unused)}"] if unused else []
    heading = f"{table.name}: {table.source}, {counted(len(table), 'row')}"
    return "\n    ".join([heading, *parts, *dict.fromkeys(table.notes)])


def _picks_rows(table: Table, name: str) -> bool:
    return plain(name) in map(plain, table.section.get("where", {}))


def _unused_entry(entry: Entry | str, sources: Sources) -> str:
    effects = "".join(f", and {one.effect}" for one in sources.defaults)
    if isinstance(entry, str):
        return f"{entry} is not used{effects}."
    absent = [name for name in COLUMNS if all(table.name != name for table in sources.tables)]
    hint = "" if plain(entry.name) in absent else suggest(entry.name, set(absent) - {"ranks"})
    if entry.is_table or entry.path.is_dir():
        key = "sheet" if entry.sheet else "file"
        wanted = [one.table for one in sources.defaults] + ["demand"] * (DEMAND_OF_1 in sources.defaults)
        sections = " or ".join(f"[{name}]" for name in wanted) or "its table's section"
        remedy = f"If it should count, set {key} under {sections} in problem.toml."
    else:
        remedy = f"It is {foreign_name(entry.path) or 'in an unknown format'}. If it should count: {AS_TABLE}"
    return f'{entry} is not used{effects}.{hint} {remedy} If not, add "{entry.brief}" to ignore.'


def _unused_columns(table: Table, sources: Sources) -> list[str]:
    """One file may hold two tables, and then a column need only serve one of them."""
    twins = [other for other in sources.tables if other.source == table.source]
    if twins[0] is not table and not table.joined:
        return []
    served = {other.header[k] for other in twins for k in other.taken}
    served |= {name for name in table.header if _picks_rows(table, name)}
    found, by_source = [], dict[str, list[int]]()
    for k, name in enumerate(table.header):
        in_all = k in table.joined or all(name in other.header for other in twins)
        if name in served or not in_all or _is_harmless(table, k, sources):
            continue
        source = table.joined[k].table.source if k in table.joined else table.source
        if special := _special(table, k, sources):
            found.append(f"{source}: {special}")
        else:
            by_source.setdefault(source, []).append(k)
    names = {other.name for other in twins} | ({"probabilities"} if table.name == "demand" else set())
    relevant = [one for one in sources.defaults if one.table in names and one.column]
    return [f"{source}: {_unused(table, columns, relevant)}" for source, columns in by_source.items()] + found


def _is_harmless(table: Table, k: int, sources: Sources) -> bool:
    """A label, or the customers' usual demand where there are scenarios of it."""
    name = table.header[k]
    if table.name == "customers" and means(name, "demand"):
        return any(other.name == "demand" for other in sources.tables)
    names_row = table.name in ("sites", "customers") and means(name, table.name[:-1])
    return is_label(name) or names_row or table.is_index(k)


def _special(table: Table, k: int, sources: Sources) -> str | None:
    name = table.header[k]
    found = [(one, one.try_find("capacity")) for one in sources.tables if one.name == "sites"]
    is_elsewhere = any(at is not None and (one is not table or at != k) for one, at in found)
    if "capacit" in plain(name) and not is_elsewhere:
        steps = []
        if "overflow" not in sources.settings:
            steps.append('set overflow = "rerouted" or overflow = "lost" at the top, or pass --overflow')
        if table.name != "sites":
            steps.append("give the sites table a column capacity")
        elif table.try_find("capacity") != k:
            steps.append(f'under [sites] set capacity = "{name}"')
        return f"The column {name!r} is not used. For capacities, {'; and '.join(steps)}. {BOTH_OVERFLOWS}"
    absent = [column for column in COLUMNS[table.name] if len(column) > 3 and column not in table.used]
    if not is_column_name(name) and (near := difflib.get_close_matches(name.casefold(), absent, 1, 0.8)):
        return f"The column {name!r} is not used. Did you mean {near[0]!r}?"
    return None


def _unused(table: Table, columns: list[int], defaults: list[Default]) -> str:
    names = [table.header[k] for k in columns]
    shown = some([repr(name) if name else "without a name" for name in names], MOST_NAMES)
    one = len(names) == 1
    text = f"The column {shown} is not used" if one else f"The columns {shown} are not used"
    has_numbers = any(table.is_numeric(k) and not means(table.header[k], "lat", "lon") for k in columns)
    defaults = [default for default in defaults if has_numbers or default is ONE_SCENARIO]
    text += "".join(f", and {default.effect}" for default in defaults) + "."
    for default in defaults:
        section = "demand" if default is EQUAL_WEIGHTS else default.table
        text += f" If {'it' if one else 'one'} is the {default.column}, "
        text += f"under [{section}] set {default.column} to its header."
    others = "" if one else " and so on"
    return f'{text} If that is on purpose, add "{table.name}.{names[0]}"{others} to ignore.'


def _unused_settings(sources: Sources) -> list[str]:
    settings, read = sources.settings, {table.name for table in sources.tables}
    needs_no_table = {*FILE_KEYS[1:], "first_cost", "second_cost", "distribution", *SPREAD_KEYS}
    found = [
        f"{some(keys)} under [{name}] is not used, since no {name} table is read."
        for name in COLUMNS
        if name not in read and (keys := [key for key in settings[name] if key not in needs_no_table])
    ]
    for table in sources.tables:
        if idle := [key for key in table.section.get("scale", {}) if key not in table.scaled]:
            found.append(f"scale under [{table.name}] is not used for {some(idle)}: no such amount is read.")
    spreads = [key for key in SPREAD_KEYS if key in settings["demand"]]
    if spreads and settings["demand"].get("distribution") in (None, "bootstrap"):
        found.append(f"{some(spreads)} is not used without a distribution that takes it.")
    if idle := [pattern for pattern in settings["ignore"] if pattern not in sources.matched]:
        found.append(f"In ignore, this matches no file, sheet or column: {some(map(repr, idle))}.")
    return [f"{sources.origin}: {text}" for text in found]
