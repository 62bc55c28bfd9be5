"""What a column holds: ids, dates or coordinates, whatever it is called. locate/recognise.py builds on it."""

import itertools
import re
from collections.abc import Collection, Sequence

from heurfac.io.tables.names import is_label, words
from heurfac.io.tables.settings import COLUMNS, advice
from heurfac.io.tables.shape import scenarios
from heurfac.io.tables.shape.header import SEEN_COLUMNS as SEEN_HEADERS
from heurfac.io.tables.shape.selection import joined_ids
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList, as_text, factorise, is_counting

SEEN_COLUMNS = 20
SEEN_ROWS = 500
MOST = 0.9  # The share of a column's values that must be known ids.
_ID_WORDS = ("id", "no", "nr", "number", "code", "key")


def sample(table: Table, k: int) -> list[str]:
    """The different values among the column's first."""
    return [name for name in dict.fromkeys(map(as_text, table.columns[k].cells(SEEN_ROWS))) if name]


def id_choices(table: Table) -> list[tuple[str | list[str], IdList]]:
    """Each column, or pair of columns, that tells a list's rows apart: the setting for it, and its ids."""
    kind = table.name.removesuffix("s")
    meant = {table.try_find(column) for column in COLUMNS[table.name][1:] if column != "region"}
    places = [k for k, name in enumerate(table.header[:SEEN_COLUMNS]) if name and k not in meant]
    places = [k for k in places if table.is_text(k) or _is_id_header(table, k) or k == table.try_find(kind)]
    choices = []
    for parts in itertools.chain(zip(places), itertools.permutations(places[:4], 2)):
        columns, headers = [table.columns[k] for k in parts], [table.header[k] for k in parts]
        names = factorise(joined_ids(columns) if parts[1:] else columns[0])[0]
        if len(names) == len(table) and "" not in names:
            choices.append((headers if parts[1:] else headers[0], IdList(kind, names, table.source)))
    return choices


def _is_id_header(table: Table, k: int) -> bool:
    """Such as ward_id, or geoid."""
    return is_label(table.header[k]) or table.header[k].casefold().endswith(("id", "code"))


def other_ids(table: Table) -> str:
    """The remedy, if a list's ids repeat and other columns tell its rows apart."""
    kind, choices = table.name.removesuffix("s"), id_choices(table)
    return (
        f" If they are different {table.name}, {advice(table.name, kind, choices[0][0])}." if choices else ""
    )


def likely_ids(table: Table, elsewhere: Sequence[Sequence[str]]) -> list[str | list[str]]:
    """The settings for a list's id that the other tables bear out, if its usual column is not the one."""
    k = table.try_find(table.name.removesuffix("s"))
    usual = None if k is None else table.header[k]
    scored = [
        (recurrence(ids, elsewhere), setting)
        for setting, ids in id_choices(table)
        if setting == usual or not is_counting(ids.ids)  # Small numbers recur everywhere.
    ]
    best = max((score for score, _ in scored), default=0)
    found = [setting for score, setting in scored if score == best]
    return [] if best <= 0.5 or usual in found else found


def spare_numbers(table: Table) -> list[str]:
    """The headers of the amounts that have no meaning yet."""
    taken = table.taken | {table.try_find(column) for column in COLUMNS[table.name]}
    free = [(k, name) for k, name in enumerate(table.header[:SEEN_HEADERS]) if name and k not in taken]
    return [name for k, name in free if table.is_numeric(k) and not is_label(name)]


def has_points(table: Table) -> bool:
    """Two columns of coordinates, or one of POINT (x y)."""
    pairs = [pair for pair in (("lat", "lon"), ("x", "y")) if pair[0] in COLUMNS[table.name]]
    cells = (as_text(cell) for column in table.columns for cell in column.cells(20))
    in_text = (re.match(r"(?i)(SRID=\d+; ?)?POINT ?[ZM]* ?\(", cell) for cell in cells)
    return any(all(map(table.offers, pair)) for pair in pairs) or any(in_text)


def ids_elsewhere(table: Table, names: Sequence[str]) -> str:
    """The remedy, if the list has these names in another column than its ids."""
    for setting, ids in id_choices(table):
        if ids.share(names) > MOST:
            return f" That table has it elsewhere: {advice(table.name, ids.kind, setting)}."
    return ""


def numbering(table: Table) -> int | None:
    """The only column that is headed like ward_id, and differs on every row."""
    named = [
        k
        for k, name in enumerate(table.header[:SEEN_COLUMNS])
        if name and (words(name) or [""])[-1] in _ID_WORDS
    ]
    unique = list(filter(table.is_unique, named))
    return unique[0] if len(unique) == 1 else None


def recurrence(ids: IdList, others: Collection[Sequence[str]]) -> float:
    """How well the best of these columns and header rows matches the ids: 1 if they are the same."""
    counts = [(ids.share(names) * len(names), len(names)) for names in others if names]
    return max((count / max(size, min(len(ids), SEEN_ROWS)) for count, size in counts), default=0.0)


def edges(table: Table) -> list[list[str]]:
    """Wherever a table may have ids: its header, and its first columns."""
    return [
        table.header[1:SEEN_ROWS],
        *(sample(table, k) for k in range(min(len(table.header), SEEN_COLUMNS))),
    ]


def _holders(table: Table, kind: str, known: dict[str, IdList]) -> list[int]:
    """The columns without another meaning that hold ids of this kind, or dates. Words come before numbers."""
    meant = {table.try_find(column) for column in COLUMNS[table.name]}
    free = [k for k, name in enumerate(table.header[:SEEN_COLUMNS]) if name and k not in meant]
    if kind == "scenario":
        return [k for k in free if not table.is_numeric(k) and scenarios.are_dates(sample(table, k) or [""])]
    if kind not in known:
        return [k for k in free if table.is_text(k) and _completes_pairs(table, k, kind)]
    found = [k for k in free if known[kind].share(sample(table, k)) > MOST]
    return sorted(found, key=lambda k: (table.is_numeric(k), -len(sample(table, k))))


def _completes_pairs(table: Table, k: int, kind: str) -> bool:
    """With no list to match: whether the links' other ids repeat, and this column tells their rows apart."""
    other = table.try_find("site" if kind == "customer" else "customer") if table.name == "links" else None
    if other is None:
        return False
    own, others = (table.columns[one].cells(SEEN_ROWS).tolist() for one in (k, other))
    return len(set(others)) < len(set(zip(own, others, strict=True))) == len(own)


def long_columns(table: Table, kinds: Sequence[str], known: dict[str, IdList]) -> dict[str, list[str]]:
    """For a long table with headers of its own: the headers that may hold each kind, the best first.

    Nothing is returned for a matrix, which has ids in its header, or unless every kind has a column.
    """
    if "rows" in table.section or any(ids.share(table.header[1:SEEN_ROWS]) > 0.5 for ids in known.values()):
        return {}
    found: dict[str, list[str]] = {}
    for kind in kinds:
        if not table.offers(kind):
            chosen = [headers[0] for headers in found.values()]
            headers = [table.header[k] for k in _holders(table, kind, known)]
            if not set(headers) - set(chosen):
                return {}
            found[kind] = sorted(headers, key=chosen.count)
    return found


def unheaded_ids(table: Table, known: dict[str, IdList]) -> dict[int, str]:
    """For links of three columns and no header: which has the sites, and which the customers."""
    if not table.lacks_header or len(table.header) != 3 or len(known) < 2:
        return {}
    if table.is_unique(0) and not table.is_text(1):  # A matrix of two columns.
        return {}

    def fit(kinds: tuple[str, ...]) -> float:
        return sum(known[kind].share(sample(table, k)) for k, kind in enumerate(kinds))

    return dict(enumerate(max(("site", "customer"), ("customer", "site"), key=fit)))


def adopt(table: Table, kinds: Sequence[str], known: dict[str, IdList]) -> dict[str, list[str]]:
    """Take the best of the columns that `long_columns` finds, and return them all."""
    found = long_columns(table, kinds, known)
    chosen = {kind: headers[0] for kind, headers in found.items()}
    if len(chosen) == len(kinds) and all(table.is_unique(table.header.index(one)) for one in chosen.values()):
        return {}  # A matrix has each id once.
    table.section = table.section | chosen
    table.inferred |= chosen
    return found


def settle(table: Table, kinds: Sequence[str], known: dict[str, IdList]) -> None:
    """Like `adopt`, with a warning where it is a close call, or no list bears it out."""
    for kind, (best, *others) in adopt(table, kinds, known).items():
        if others or (kind != "scenario" and kind not in known):
            rival = f", though {others[0]!r} would fit too" if others else ""
            table.warn(
                f"The column {best!r} is taken for the {kind}{rival}. "
                f"If that is right, {advice(table.name, kind, best)}."
            )
