"""Columns about the sites or the customers that are kept in another file, and joined by id."""

import numpy as np

from heurfac.io.tables.locate.recognise import KIND, names_any
from heurfac.io.tables.names import means, plain
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.shape import totals
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, factorise
from heurfac.model.errors import InputError
from heurfac.model.phrases import some


def complement(tables: list[Table]) -> bool:
    """Whether these are lists that each say something else, so that they can be joined."""
    found = [column for table in tables if table.name in KIND for column in _meanings(table)]
    return tables[0].name in KIND and len(set(found)) == len(found)


def prepare(side: Table, main: Table, file_name: str) -> None:
    """Hand on the user's own headers, and let a file such as fixed_costs.csv name its one column."""
    headers = set(map(plain, side.header))
    for column in COLUMNS[main.name]:
        if isinstance(name := main.section.get(column), str) and plain(name) in headers:
            side.section[column] = name
    if means(file_name, *_attributes(main)) and len(side.header) == 2 and not _meanings(side):
        side.header[1] = f"{file_name} ({side.header[1]})"


def adds_to(side: Table, main: Table, known: IdList, file_name: str) -> bool:
    """Whether it is about these ids, and says only what is new. Else it may be another version."""
    try:
        prepare(side, main, file_name)
        return _adds_to(side, main, known)
    except InputError:
        return False


def _adds_to(side: Table, main: Table, known: IdList) -> bool:
    kind, new = KIND[main.name], _meanings(side)
    if not new or new & _present(main) or names_any(side, *{"site", "customer", "scenario"} - {kind}):
        return False
    ids = factorise(side.columns[_id_column(side)])[0]
    if len(ids) < len(side):
        return False
    if names_any(side, kind) or kind in side.section:
        return known.share(ids) > 0.5
    # Under a header such as id, small numbers may as well be those of something else.
    matched = int((known.positions(ids) >= 0).sum())
    return matched == len(known) and (len(ids) == matched or not all(name.isdecimal() for name in ids))


def join(side: Table, main: Table, known: IdList) -> None:
    kind, k = KIND[main.name], _id_column(side)
    if twice := sorted(_meanings(side) & _present(main)):
        side.fail(f"{main.source} gives {some(twice)} too. Keep each column in one of the two.")
    side.use(k, kind)
    totals.drop_labelled(side, k, kind, known)
    names = side.unique_ids(kind, side.ids(k))
    positions = known.positions(names)
    rows = np.full(len(known), -1)
    rows[positions[positions >= 0]] = np.flatnonzero(positions >= 0)
    if strangers := [name for name, position in zip(names, positions, strict=True) if position < 0]:
        side.warn(f"These rows are not used, since {main.source} has no such {kind}: {some(strangers)}.")
    if absent := [known.ids[row] for row in np.flatnonzero(rows < 0)]:
        side.warn(f"These {kind}s have no row here, so their cells count as blank: {some(absent)}.")
    main.join(side, rows)


def _id_column(side: Table) -> int:
    return side.find(KIND[side.name]) or 0


def _present(main: Table) -> set[str]:
    """Where the section names a header that only the other file has, the meaning is still open."""
    headers, present = set(map(plain, main.header)), set()
    for column in _attributes(main):
        given = main.section.get(column)
        if plain(given) in headers if isinstance(given, str) else main.has(column):
            present.add(column)
    return present


def _attributes(table: Table) -> set[str]:
    """What a table of sites or customers may say about them, beside their ids."""
    return {*COLUMNS[table.name][1:], "capacity"}


def _meanings(table: Table) -> set[str]:
    """The attributes that it has."""
    return {column for column in _attributes(table) if table.find(column) is not None}
