"""Dates in their usual spellings, and the periods that they fall in."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from heurfac.io.tables.formats.grid import TIME_OF_DAY, BadCell

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b"
_SERIAL_ZERO = date(1899, 12, 30)  # A spreadsheet counts its days from here.
_DAY = timedelta(1)
_MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


class Span(NamedTuple):
    """A day, or a longer period."""

    first: date
    last: date


def spans(names: Sequence[str], day_first: bool | None) -> list[Span]:
    texts = [_tidied(name) for name in names]
    day_first = _order(texts) if day_first is None else day_first
    found = []
    for k, text in enumerate(texts):
        try:
            found.append(_span(text, day_first))
        except (ValueError, OverflowError):
            raise BadCell(k, "Write a date, such as 2024-03-31.") from None
    return found


def period_of(day: date, period: str) -> Span:
    if period == "day":
        return Span(day, day)
    if period == "week":
        monday = day - timedelta(day.weekday())
        return Span(monday, monday + timedelta(6))
    length = _MONTHS_IN[period]
    month = (day.month - 1) // length * length
    after = date(day.year + (month + length) // 12, (month + length) % 12 + 1, 1)
    return Span(date(day.year, month + 1, 1), after - _DAY)


def periods_between(first: date, last: date, period: str) -> list[Span]:
    found = [period_of(first, period)]
    while found[-1].last < last:
        found.append(period_of(found[-1].last + _DAY, period))
    return found


def iso_name(span: Span) -> str:
    first, days = span.first, (span.last - span.first).days + 1
    if days == 7:
        return "{}-W{:02}".format(*first.isocalendar())
    if days > 92:
        return str(first.year)
    if days > 31:
        return f"{first.year}-Q{(first.month + 2) // 3}"
    return first.isoformat()[: 10 if days == 1 else 7]


def month_number(word: str) -> int | None:
    word = word.casefold().rstrip(".")
    fitting = [k for k, month in enumerate(_MONTHS.split(), 1) if month.startswith(word)]
    return fitting[0] if fitting and len(word) > 2 else None


def _tidied(name: str) -> str:
    """Lower case, with spaces between the parts, and without a time or a weekday."""
    if re.fullmatch(r"\d{5}\.\d+", name):
        return name[:5]
    text = re.sub(_WEEKDAY, "", re.sub(TIME_OF_DAY, "", name).casefold())
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b|[年月日]", " ", text)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", text))


def _numeric(text: str) -> list[int] | None:
    """A day and a month in either order, and then a year."""
    match = re.fullmatch(r"(\d\d?) (\d\d?) (\d\d|\d{4})", text)
    return [int(part) for part in match.groups()] if match else None


def _order(texts: list[str]) -> bool:
    """Whether the day comes first, as some day above 12 shows."""
    parts = {k: found for k, text in enumerate(texts) if (found := _numeric(text))}
    day_first, month_first = ([k for k, found in parts.items() if found[at] > 12] for at in (0, 1))
    if day_first and month_first:
        remedy = "Some dates have the day first, and others the month. Write them all as 2024-03-31."
        raise BadCell(max(day_first[0], month_first[0]), remedy)
    if not (day_first or month_first) and (open_to_doubt := [k for k, (a, b, _) in parts.items() if a != b]):
        raise BadCell(
            open_to_doubt[0],
            "The day and the month are ambiguous: either could come first. Under [demand] set "
            "day_first = true or day_first = false, or write dates as 2024-03-31.",
        )
    return not month_first


def _span(text: str, day_first: bool) -> Span:
    if parts := _numeric(text):
        day, month = parts[:2] if day_first else parts[1::-1]
        return period_of(date(_year(parts[2]), month, day), "day")
    if match := re.fullmatch(r"(\d{4}) (\d\d?) (\d\d?)", text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return period_of(date(_year(int(match[1])), int(match[2]), int(match[3])), "day")
    if re.fullmatch(r"[2-7]\d{4}", text):
        return period_of(_SERIAL_ZERO + timedelta(int(text)), "day")
    words = text.split()
    months = [number for word in words if (number := month_number(word))]
    figures = [word for word in words if word.isdecimal()]
    if len(months) == 1 and len(figures) == len(words) - 1:
        return _with_month_name(months[0], figures)
    return _longer_period(" ".join(word for word in words if not word.isdecimal()), figures)


def _with_month_name(month: int, figures: list[str]) -> Span:
    if len(figures) == 1:
        return period_of(date(_year(int(figures[0])), month, 1), "month")
    day, year = sorted(figures, key=lambda figure: len(figure) == 4)
    return period_of(date(_year(int(year)), month, int(day)), "day")


def _longer_period(letters: str, figures: list[str]) -> Span:
    *others, year = (int(figure) for figure in sorted(figures, key=len))
    if year < 1000:
        raise ValueError
    if not others and not letters:
        return period_of(date(_year(year), 1, 1), "year")
    (number,) = others
    if letters in ("w", "wk", "cw", "kw", "week"):
        return period_of(date.fromisocalendar(_year(year), number, 1), "week")
    if letters not in ("q", "m", ""):
        raise ValueError
    if letters == "q":
        return period_of(date(_year(year), 3 * number, 1), "quarter")
    return period_of(date(_year(year), number, 1), "month")


def _year(year: int) -> int:
    year += 0 if year >= 100 else 1900 if year >= 70 else 2000
    if not 1900 < year < 2200:  # Such as 9999, which stands for no date.
        raise ValueError
    return year
