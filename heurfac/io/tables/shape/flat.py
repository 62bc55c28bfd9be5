"""A flat table, in which a site's or a customer's value repeats on each of its rows."""

import numpy as np

from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import as_text, combinations, factorise, label_codes
from heurfac.model.checks import Array


def collapse(table: Table, keys: list[int], remedy: str = "") -> None:
    """Keep one row for each id in these columns. A column whose values then conflict is refused if used."""
    firsts, group = _groups(table, keys)
    if len(firsts) == len(table):
        return
    sources = {}
    for column in COLUMNS[table.name]:
        if (k := table.try_find(column)) is not None and k not in keys:
            sources[k], odd = _one_value(table, k, firsts, group)
            if odd is not None:
                table.conflicts[k] = _conflict(table, keys, k, odd, int(sources[k][group[odd]]), remedy)
    table.notes.append(f"rows that repeat an id count once: {len(table):,} become {len(firsts):,}")
    table.merge_rows(firsts, sources)


def only_repeats(table: Table, keys: list[int], k: int) -> bool:
    """Whether some rows share their id, and all that do have the same value in this column."""
    firsts, group = _groups(table, keys)
    return len(firsts) < len(table) and _one_value(table, k, firsts, group)[1] is None


def _groups(table: Table, keys: list[int]) -> tuple[Array, Array]:
    return combinations([table.ids(k)[1] for k in keys])


def _one_value(table: Table, k: int, firsts: Array, group: Array) -> tuple[Array, int | None]:
    """The row that gives each group's value, and the first row that differs. A blank differs from nothing."""
    names, codes = factorise(table.columns[k])
    given = np.flatnonzero(codes != (names.index("") if "" in names else -1))
    source, values = firsts.copy(), label_codes(names)[codes]
    source[group[given[::-1]]] = given[::-1]
    odd = given[values[given] != values[source[group[given]]]]
    return source, int(odd[0]) if len(odd) else None


def _conflict(table: Table, keys: list[int], k: int, row: int, earlier: int, remedy: str) -> str:
    who = " and ".join(repr(as_text(table.columns[key].cell(row))) for key in keys)
    here, there = (as_text(table.columns[k].cell(one)) for one in (row, earlier))
    entry = f"{table.name}.{table.header[k]}"
    remedy = remedy or f'If the column is not about the {table.name}, add "{entry}" to ignore.'
    return (
        f"{table.source}, row {table.row_number(row)}: Column {table.header[k]!r} has {here!r} for {who}, "
        f"but {there!r} in row {table.row_number(earlier)}. Make them agree. {remedy}"
    )
