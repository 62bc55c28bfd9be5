"""The settings that pick a table out of a grid: range, skip_rows, where, and ids of several columns."""

from dataclasses import replace
from typing import Any

import numpy as np

from heurfac.io.tables.formats.grid import Column, Grid, column_number, objects
from heurfac.io.tables.names import means, plain
from heurfac.io.tables.settings import IDS, RANGE, as_list
from heurfac.io.tables.values.ids import IdList, as_text, combinations, factorise
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.phrases import counted, some, suggest


def cropped(grid: Grid, section: dict[str, Any]) -> Grid:
    """Before the header is looked for."""
    if "range" in section:
        grid = _in_range(grid, section["range"])
    if skipped := as_list(section.get("skip_rows", [])):
        absent = [str(row) for row in skipped if len(grid.rows) and row > grid.rows[-1]]
        grid = _kept(grid, ~np.isin(grid.rows, skipped), "skip_rows")
        if absent:
            grid.warnings = [*grid.warnings, f"{grid.source}: skip_rows is past its end: {some(absent)}."]
    return grid


def filtered(grid: Grid, where: dict[str, Any]) -> Grid:
    for name, wanted in where.items():
        names, codes = factorise(grid.columns[position(grid, name)])
        values, texts = IdList(name, names, grid.source), [as_text(one) for one in as_list(wanted)]
        for text in texts:
            if text not in values and not IdList(name, [text], "").share(names):
                raise InputError(f"where asks for {text!r}, but the column {name!r} has only {some(names)}.")
        grid = _kept(grid, (IdList(name, texts, "").positions(names) >= 0)[codes], "where")
    return grid


def with_joined_ids(grid: Grid, section: dict[str, Any]) -> tuple[Grid, dict[str, Any]]:
    """An id of several columns takes their place. Return the section that names it, too."""
    lists = {kind: section[kind] for kind in IDS if isinstance(section.get(kind), list | tuple)}
    if not lists:
        return grid, section
    parts = {kind: [position(grid, name) for name in names] for kind, names in lists.items()}
    header = list(map(as_text, grid.header or []))
    joined = {kind: "_".join(header[k] for k in places) for kind, places in parts.items()}
    named = {plain(name) for name in section.values() if isinstance(name, str)}
    spent = {k for places in parts.values() for k in places if plain(header[k]) not in named}
    kept = [
        k
        for k, name in enumerate(header)
        if k not in spent or (means(name, "region") and name not in joined.values())
    ]
    columns = [joined_ids([grid.columns[k] for k in places]) for places in parts.values()]
    grid = replace(
        grid,
        header=[*joined.values(), *(header[k] for k in kept)],
        columns=[*columns, *(grid.columns[k] for k in kept)],
        places=None,
    )
    return grid, section | joined


def joined_ids(columns: list[Column]) -> Column:
    """Blank where all the parts are."""
    labels = [factorise(column) for column in columns]
    firsts, codes = combinations([codes for _, codes in labels])
    rows = [[names[coded[row]] for names, coded in labels] for row in firsts]
    return Column(objects(["_".join(row) if any(row) else "" for row in rows])[codes])


def position(grid: Grid, name: str) -> int:
    header = list(map(as_text, grid.header or []))
    found = [k for k, one in enumerate(header) if one == name.strip()]
    found = found or [k for k, one in enumerate(header) if plain(one) == plain(name)]
    if len(found) > 1:
        raise InputError(f"Several columns are headed {name!r}. Rename them, or set range.")
    if not found:
        hint = suggest(name, header) or f" The columns are {some(map(repr, header), 12)}."
        raise InputError(f"There is no column {name!r}.{hint}")
    return found[0]


def _in_range(grid: Grid, cells: str) -> Grid:
    if grid.header is not None:
        raise InputError("range is for a sheet or a CSV file. Here, use where, skip_rows or ignore.")
    match = RANGE.fullmatch(cells)
    assert match
    left, top, right, bottom = match.groups()
    first, last = column_number(left or "A"), column_number(right or "ZZZZ")
    inside = [
        (place, one)
        for place, one in zip(grid.column_places(), grid.columns, strict=True)
        if first <= place + 1 <= last
    ]
    grid = replace(grid, places=[place for place, _ in inside], columns=[one for _, one in inside])
    wanted = (grid.rows >= int(top or 1)) & (grid.rows <= int(bottom or grid.rows[-1]))
    blank = np.flatnonzero(wanted)  # A longer table beside this one leaves empty rows.
    for column in grid.columns:
        if len(blank):
            names, codes = factorise(column.take(blank))
            blank = blank[codes == names.index("")] if "" in names else blank[:0]
    wanted[blank] = False
    return _kept(grid, wanted, f"range {cells}")


def _kept(grid: Grid, marked: Array, cause: str) -> Grid:
    if not marked.any():
        raise InputError(f"{cause} leaves no rows.")
    note = f"left out by {cause}: {counted(int((~marked).sum()), 'row')}"
    return replace(grid.only_rows(np.flatnonzero(marked)), notes=[*grid.notes, note])
