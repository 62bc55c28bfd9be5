"""Which scenario a row belongs to: by its label, by its year and month, or by the period of its date."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import NoReturn

import numpy as np

from heurfac.io.tables.formats.grid import BadCell
from heurfac.io.tables.names import TIME_PARTS, names_of, plain, time_part, words
from heurfac.io.tables.shape.header import SEEN_COLUMNS
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values import dates
from heurfac.io.tables.values.dates import Span
from heurfac.io.tables.values.ids import as_text, first_row
from heurfac.model.checks import Array
from heurfac.model.phrases import counted, some

Labels = tuple[list[str], Array]  # Distinct names, and each row's position among them.
# Days at either end that a period may lack and still be whole, as when a month starts on a weekend.
_SLACK = {"day": 0, "week": 0, "month": 3, "quarter": 3, "year": 3}
_ISO = {
    ("year", "month", "day"): "{}-{:02}-{:02}",
    ("year", "week"): "{}-W{:02}",
    ("year", "month"): "{}-{:02}",
    ("year", "quarter"): "{}-Q{}",
}


def time_columns(table: Table) -> dict[str, int]:
    """The columns that are a year, a month and so on, from the longest to the shortest."""
    if "scenario" in table.section:
        return {}
    found = {part: k for k, name in enumerate(table.header[:SEEN_COLUMNS]) if (part := time_part(name))}
    found |= {part: table.given(part) for part in TIME_PARTS if part in table.section}
    return {part: found[part] for part in TIME_PARTS if part in found}


def scenario_columns(table: Table) -> dict[str, int]:
    """One column under "scenario", or the parts of a time, or none."""
    parts, own = time_columns(table), names_of("scenario", 3)
    dated = [k for k in table.containing("scenario") if "date" in words(table.header[k])]
    if parts.keys() & table.section.keys():  # What the settings name goes before what is recognised.
        return parts
    if "scenario" not in table.section and own.isdisjoint(map(plain, table.header)):
        if len(parts) > 1 and not (dated and "period" in table.section):
            return parts
        if len(dated) == 1 and "period" in table.section:
            return {"scenario": dated[0]}
    found = table.find("scenario")
    return {} if found is None else {"scenario": found}


def row_labels(table: Table, columns: dict[str, int]) -> Labels:
    table.taken |= set(time_columns(table).values())  # Beside a date, they only repeat it.
    if "scenario" not in columns:
        return from_parts(table, columns)
    table.use(columns["scenario"], "scenario")
    return table.ids(columns["scenario"])


def from_parts(table: Table, columns: dict[str, int]) -> Labels:
    """Such as 2024-W05 from a year and a week. Parts that are no numbers are simply joined."""
    labels = {part: table.ids(k, blank=True) for part, k in columns.items()}
    key = np.zeros(len(table), np.int64)
    for names, codes in labels.values():
        key = key * len(names) + codes
    _, firsts, codes = np.unique(key, return_index=True, return_inverse=True)
    rows = [{part: names[coded[row]] for part, (names, coded) in labels.items()} for row in firsts]
    for part, k in columns.items():
        table.use(k, part)
    iso, shortest = [_iso_name(row) for row in rows], [[*row.values()][-1] for row in rows]
    if not any(iso) and len(set(shortest)) == len(rows) and all(shortest):
        return _in_order(shortest, codes, firsts.tolist())
    names = [name or _joined(table, row, first) for name, row, first in zip(iso, rows, firsts, strict=True)]
    return _in_order(names, codes, names if any(iso) else firsts.tolist())


def grouped(table: Table, labels: Labels, row_of: Callable[[int], int] = int) -> Labels:
    """The scenarios that the settings make of these labels. `row_of` finds a label's row in a matrix."""
    names, codes = labels

    def reject(k: int, remedy: str) -> NoReturn:
        table.fail(f"The date is {names[k]!r}. {remedy}", row_of(first_row(codes, k)))

    period, day_first = table.section.get("period"), table.section.get("day_first")
    if period is None:
        return _as_dates(table, labels) if table.section.keys() & {"repeated", "missing"} else labels
    try:
        spans = dates.spans(names, day_first)
    except BadCell as error:
        reject(error.index, error.remedy)
    periods = dates.periods_between(min(spans).first, max(spans).first, period)
    position = {one: k for k, one in enumerate(periods)}
    places = [position[dates.period_of(span.first, period)] for span in spans]
    for k, (span, place) in enumerate(zip(spans, places, strict=True)):
        if span.last > periods[place].last:
            reject(k, f"That does not lie within one {period}. Set another period, or none.")
    table.used["period"] = f"{counted(len(periods), period)}, from {min(spans).first} to {max(spans).last}"
    _warn_of_gaps(table, periods, places)
    _warn_of_ends(table, periods, spans, places)
    return [dates.iso_name(one) for one in periods], np.array(places, np.int32)[codes]


def are_dates(names: list[str]) -> bool:
    """Days, and not longer periods."""
    for day_first in True, False:
        with suppress(BadCell):
            return all(span.first == span.last for span in dates.spans(names[:200], day_first))
    return False


def is_dated(table: Table) -> bool:
    """Whether the scenarios of a long table or of a matrix are named by dates, or by longer periods."""
    if len(time_columns(table)) > 1:
        return True
    k = table.try_find("scenario") or 0
    for names in [as_text(cell) for cell in table.columns[k].cells(3)], table.header[1:4]:
        for day_first in True, False:
            with suppress(BadCell):
                if dates.spans(names, day_first) and not all(name.isdecimal() for name in names):
                    return True
    return False


def are_moments(cells: Array) -> bool:
    """Dates with times of day, few of which come twice."""
    names = list(dict.fromkeys(map(as_text, cells)))
    return 2 * len(names) > len(cells) and ":" in names[0] and are_dates(names)


def _as_dates(table: Table, labels: Labels) -> Labels:
    """Without a period, each date is a scenario, however it is spelt."""
    names, codes = labels
    if any(re.search(r"\d:\d\d", name) for name in names[:100]) and are_dates(names):
        table.warn(
            'Each time of day counts as a scenario of its own. Under [demand] set period, such as "day".'
        )
        return labels
    if all(name.isdecimal() for name in names):
        return labels
    try:
        iso = [dates.iso_name(span) for span in dates.spans(names, table.section.get("day_first"))]
    except BadCell as error:
        if are_dates(names):
            table.fail(f"There is the date {names[error.index]!r}. {error.remedy}")
        return labels
    return _in_order(iso, codes, iso)


def _in_order(names: list[str], codes: Array, keys: list) -> Labels:
    """Merge equal names, and sort them by their keys."""
    ordered = list(dict.fromkeys(name for _, name in sorted(zip(keys, names, strict=True))))
    position = {name: k for k, name in enumerate(ordered)}
    return ordered, np.array([position[name] for name in names], np.int32)[codes]


def _iso_name(row: dict[str, str]) -> str | None:
    numbers = {part: _part_number(part, text) for part, text in row.items()}
    for parts, form in _ISO.items():
        if set(parts) <= row.keys() and parts[-1] == [*row][-1]:
            values = [numbers[part] for part in parts]
            return None if None in values else form.format(*values)
    return None


def _part_number(part: str, text: str) -> int | None:
    match = re.fullmatch(r"(\d{4})" if part == "year" else r"(?i)(?:[wqm]|wk|kw|cw|week)? ?(\d\d?)", text)
    return int(match[1]) if match else dates.month_number(text) if part == "month" else None


def _joined(table: Table, row: dict[str, str], place: int) -> str:
    name = " ".join(filter(None, row.values()))
    if not all(row.values()) and "total" not in name.casefold():
        table.fail(f"The {' or '.join(part for part in row if not row[part])} is blank. Fill it in.", place)
    return name


def _warn_of_gaps(table: Table, periods: list[Span], places: list[int]) -> None:
    empty = [dates.iso_name(periods[k]) for k in np.setdiff1d(np.arange(len(periods)), places)]
    if empty and table.section.get("missing") != "drop":
        table.warn(
            f"There is no row at all for {counted(len(empty), table.section['period'])} of {len(periods):,}, "
            f"which count as scenarios without demand: {some(empty, 5)}. "
            "If that is wrong, check the dates or set a longer period."
        )


def _warn_of_ends(table: Table, periods: list[Span], spans: list[Span], places: list[int]) -> None:
    """An end is partial if it lacks days on which other periods have rows."""
    period, last = table.section["period"], len(periods) - 1
    late = [(span.first - periods[k].first).days for span, k in zip(spans, places, strict=True)]
    early = [(periods[k].last - span.last).days for span, k in zip(spans, places, strict=True)]
    ends: list[tuple[str, int, list[int], str, date]] = [
        ("first", 0, late, "starts", min(spans).first),
        ("last", last, early, "ends", max(spans).last),
    ]
    for which, k, lacking, verb, day in ends:
        own = min(days for days, place in zip(lacking, places, strict=True) if place == k)
        usual = min((days for days, place in zip(lacking, places, strict=True) if place != k), default=0)
        if own > usual + _SLACK[period]:
            table.warn(
                f"The {which} {period}, {dates.iso_name(periods[k])}, looks partial: the log {verb} on "
                f"{day}. It counts as a whole one, with too little demand. Complete it, or delete its rows."
            )
