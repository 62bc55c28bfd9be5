"""The names that people give to tables and columns, and headers that only contain one, as Weekly_Demand."""

import enum
import itertools
import re
from typing import Any

_SITE = "site facility warehouse depot store plant dc"
_CUSTOMER = "customer client"


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _id_names(nouns: str, weak: str) -> tuple[str, ...]:
    exact = " ".join(f"{noun} {noun}id" for noun in nouns.split())
    return exact, " ".join(f"{noun}name {noun}code" for noun in nouns.split()), weak


# Each column has its own name, then tiers of synonyms. A column in an earlier tier wins.
_SYNONYMS: dict[str, tuple[str, ...]] = {
    "site": _id_names(_SITE, "location locationid origin from"),
    "customer": _id_names(_CUSTOMER, "destination to"),
    "scenario": (
        "scenarioid",
        "period date",
        "day",
        "week",
        "month",
        "year",
        "quarter",
        "timestamp datetime",
    ),
    "first_cost": ("fixedcost fixedcosts openingcost opencost firststagecost costnow", "setupcost"),
    "setup_cost": ("setupcosts oneoffcost",),
    "closing_cost": ("closingcosts closurecost exitcost",),
    "second_cost": ("latecost latercost secondstagecost recoursecost lateopeningcost costlater",),
    "variable_cost": ("variablecosts varcost unitcost costperunit handlingcost productioncost",),
    "price": ("prices unitprice sellingprice salesprice revenueperunit unitrevenue",),
    "unserved_cost": ("shortagecost",),
    "lat": ("latitude",),
    "lon": ("longitude long lng",),
    "x": ("xcoord xcoordinate easting",),
    "y": ("ycoord ycoordinate northing",),
    "capacity": ("capacities maxcapacity",),
    "demand": ("quantity qty units volume sales",),
    "probability": ("prob probabilities", "likelihood chance"),
    "margin": ("margins unitmargin profit unitprofit",),
    "cost": ("costs unitcost transportcost transportationcost shippingcost deliverycost deliverycosts",),
    "distance": ("distances dist distancekm distancem km miles",),
    "rank": ("ranks ranking preferencerank",),
    "status": (),
    "failure_chance": (),
    "share": (),
    "region": (),
    "weight": (),
    "factor": ("multiplier demandmultiplier demandfactor",),
    "income_low": (),
    "income_high": (),
}
PROBABILITIES = ("probability", "weight")
_ID_TIERS = ("id", "name")  # Only in the table that lists the sites, or the customers.

TABLES = {
    "sites": "sites site facilities warehouses depots candidates",
    "customers": "customers customer clients",
    "links": "links link distances distance costs margins",
    "ranks": "ranks rank rankings",
    "demand": "demand demands sales history scenarios",
    "probabilities": "probabilities probability weights",
    "outages": "outages",
    "settings": "settings",
}
# A file or a sheet whose name only contains one of these is taken if its content fits.
TABLE_WORDS = {
    "links": "link links distance distances dist km cost costs margin margins",
    "ranks": "rank ranks ranking rankings",
    "demand": "demand demands sales history scenario scenarios order orders shipments",
    "outages": "",  # It is only ever taken by its own name.
}
TIME_PARTS = ("year", "quarter", "month", "week", "day")
_LABEL_WORDS = word_set(
    "id objectid fid uuid index unnamed no nr number code key ref reference name label title description "
    "note notes comment comments remark remarks address street city town place location county district "
    "province state country region zip zipcode postcode postal plz phone email url"
)
_MEASURES = word_set("demand cost price distance probability capacity margin per by")
_STALE_WORDS = word_set("old backup bak copy draft previous archive template example unused")


def plain(name: Any) -> str:
    """Lower case, without a unit in brackets, spaces or punctuation."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(name).casefold())


def words(name: str) -> list[str]:
    """Those of Weekly_Demand, weeklyDemand or "weekly demand (t)"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\(.*?\)|\[.*?\]", " ", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def is_label(header: str) -> bool:
    """Whether a column of this name only describes its row, as city or order_id does."""
    named = [word for word in words(header) if not word.isdigit()]
    if len(named) > 1 and (named[-1] == "index" or not _MEASURES.isdisjoint(named[:-1])):
        return False  # Such as risk_index, or demand_in_region.
    return bool(named) and named[-1] in _LABEL_WORDS


def is_stale(name: str) -> bool:
    return not _STALE_WORDS.isdisjoint(words(name))


def tiers(column: str, own_table: bool = False) -> list[set[str]]:
    return [set(names.split()) for names in (plain(column), *_SYNONYMS[column], *(_ID_TIERS * own_table))]


def names_of(column: str, most_tiers: int | None = None) -> set[str]:
    return set().union(*tiers(column)[:most_tiers])


def means(name: str, *columns: str) -> bool:
    """Whether this is a name for one of the columns."""
    return any(plain(name) in names_of(column) for column in columns)


_KNOWN = {name for column in _SYNONYMS for tier in tiers(column, True) for name in tier}


def is_column_name(name: Any) -> bool:
    return isinstance(name, str) and plain(name) in _KNOWN


def first_named(text: str, columns: tuple[str, ...]) -> str | None:
    """The first of these columns that a phrase names, such as site in "site / customer"."""
    for word in (text, *re.findall(r"[^\W\d_]+", text)):
        for column in columns:
            if {plain(word), plain(word).removesuffix("s")} & names_of(column):
                return column
    return None


class Fit(enum.IntEnum):
    """How well a header that contains a column's name stands for that column."""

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
_EXACT_ONLY = (
    "failure_chance",
    "share",
    "setup_cost",
    "closing_cost",
    "unserved_cost",
    "weight",
    "factor",
    "status",
    "region",
    "income_low",
    "income_high",
)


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
    return max(fits, default=Fit.NONE)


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
