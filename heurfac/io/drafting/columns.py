"""What a draft says about the columns of one table."""

from heurfac.io.drafting.lines import Line, option, todo
from heurfac.io.tables import dates, scenarios
from heurfac.io.tables.header import SEEN_COLUMNS
from heurfac.io.tables.labels import Known, label
from heurfac.io.tables.names import is_column_name, is_label
from heurfac.io.tables.recognise import share_known
from heurfac.io.tables.settings import COLUMNS
from heurfac.io.tables.table import Table
from heurfac.model.phrases import some

SEEN_ROWS = 500


def mapping(table: Table) -> list[Line]:
    """A line for each header that is not simply the column's name."""
    places = {column: table.seek(column) for column in COLUMNS[table.name]}
    if len(scenarios.time_columns(table)) > 1:
        places.pop("scenario", None)
    for column in (
        "price",
        "variable_cost",
        "weight",
    ):  # Named outright, they would count even where they cannot.
        places.pop(column, None)
    return [
        Line(column, table.header[k])
        for column, k in places.items()
        if k is not None and k not in table.homes and table.header[k] not in ("", column)
    ]


def spare_numbers(table: Table) -> list[str]:
    """The headers of the numbers that have no meaning yet."""
    taken = table.taken | {table.seek(column) for column in COLUMNS[table.name]}
    return [
        name
        for k, name in enumerate(table.header[:SEEN_COLUMNS])
        if name
        and k not in taken
        and table.is_numeric(k)
        and not is_label(name)
        and "capacit" not in name.casefold()
    ]


def ask(table: Table, column: str, what: str, example: float) -> Line:
    """Beside coordinates a spare column may be anything, so it is only listed."""
    spare = spare_numbers(table)
    if not spare:
        return todo(column, example, f"{what}, as a number for all")
    has_points = any(table.seek(axis) is not None for axis in ("lat", "x") if axis in COLUMNS[table.name])
    choices = some(map(repr, spare))
    return todo(
        column, example if has_points else spare[0], f"{what}: a number for all, or a header ({choices})"
    )


def offer(table: Table, column: str, what: str) -> list[Line]:
    spare = spare_numbers(table)
    return [option(column, spare[0], f"{what} (headers: {some(map(repr, spare))})")] if spare else []


def by_content(table: Table, known: dict[str, Known], kinds: tuple[str, ...]) -> dict[str, str]:
    """For a long table with headers of its own: the columns that hold known ids, or dates."""
    free = [k for k, name in enumerate(table.header[:20]) if name and not is_column_name(name)]
    headers = {}
    for kind in kinds:
        for k in free if table.seek(kind) is None else []:
            names = list(dict.fromkeys(map(label, table.columns[k].cells(SEEN_ROWS))))
            if _holds(names, kind, known, table.is_numeric(k)):
                headers[kind] = table.header[k]
                free.remove(k)
                break
    return headers


def date_order_is_open(table: Table) -> bool:
    k = table.seek("scenario")
    try:
        dates.spans([] if k is None else list(map(label, table.columns[k].without_time().distinct[0])), None)
    except dates.BadDate as error:
        return "day_first" in error.remedy
    return False


def _holds(names: list[str], kind: str, known: dict[str, Known], numeric: bool) -> bool:
    if kind == "scenario":
        return not numeric and scenarios.are_dates(names)
    return kind in known and share_known(names, known[kind]) > 0.9
