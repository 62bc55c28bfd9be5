"""Headers and file names that only contain a known word, such as Weekly_Demand."""

import enum
import itertools

from heurfac.io.tables.names import TIME_PARTS, names_of, word_set, words


class Fit(enum.Enum):
    NONE = enum.auto()
    DOUBTFUL = enum.auto()  # The other words are unknown, so taking it deserves a warning.
    PLAIN = enum.auto()  # The other words leave the meaning as it is.


_OF_IDS = word_set("id no nr num number code name key ref candidate")
_OF_TIMES = _OF_IDS | word_set(
    "order invoice sale sales delivery ship shipping shipment transaction posting created start starting "
    "end ending of iso calendar fiscal demand"
)
_HARMLESS = word_set(
    "daily weekly monthly quarterly annual yearly per day week month year unit units in of the avg average "
    "mean expected forecast estimated est sold ordered order shipped usd eur gbp chf dollars euros kg t tons "
    "tonnes pallets cases pieces pcs customer cust client site facility warehouse depot store scenario road "
    "driving travel transport shipping delivery freight deg degrees coord coordinate value amount "
    "matrix table data list history log"
)
_LENGTHS = word_set("km m mi mile miles metres meters kilometres kilometers")
# With one of these, a header is about something else.
_CHANGING = _LENGTHS | word_set(
    "id code name type class category group tier level zone center centre rep date time flag index factor "
    "share pct percent ratio growth change sd std stdev dev deviation var variance cv error min max minimum "
    "maximum low high lower upper limit peak old previous last lost unmet unserved penalty failure "
    "disruption fixed opening late later second rank cost price demand distance capacity elasticity"
)
# Too common to count beside words that we do not know.
_WEAK = word_set("units volume sales profit km miles dist long x y prob chance likelihood")
# Only for these is a doubtful header better than none.
_NEEDED = ("first_cost", "demand", "probability", "cost", "margin", "distance")
_EXACT_ONLY = ("unserved_cost", "weight", "status", "region", "capacity", "income_low", "income_high")


def fit(header: str, column: str) -> Fit:
    if column in _EXACT_ONLY:
        return Fit.NONE
    named, known = words(header), names_of(column)
    spans = itertools.combinations(range(min(len(named), 8) + 1), 2)
    fits = [
        _fit(column, word, {*named[:begin], *named[end:]})
        for begin, end in spans
        if (word := "".join(named[begin:end])) in known
    ]
    return max(fits, key=lambda one: one.value, default=Fit.NONE)


def time_part(header: str) -> str | None:
    """Year for "Fiscal Year", week for week_no."""
    named = [word for word in words(header) if word not in _OF_TIMES]
    return named[0] if len(named) == 1 and named[0] in TIME_PARTS else None


def is_plain_name(name: str, known: set[str]) -> bool:
    """Whether a file's name has nothing but these words and harmless ones."""
    return set(words(name)) <= known | _HARMLESS | _LENGTHS


def _fit(column: str, word: str, others: set[str]) -> Fit:
    if column in ("site", "customer", "scenario"):
        return Fit.PLAIN if others <= (_OF_TIMES if column == "scenario" else _OF_IDS) else Fit.NONE
    harmless = _HARMLESS | (_LENGTHS if column in ("distance", "x", "y") else set())
    if others <= harmless | ({"total"} if column in ("demand", "first_cost") else set()):
        return Fit.PLAIN
    if column not in _NEEDED:
        return Fit.NONE
    return Fit.NONE if word in _WEAK or (others - harmless) & _CHANGING else Fit.DOUBTFUL
