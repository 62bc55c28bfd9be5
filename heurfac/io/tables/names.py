"""The names that people give to tables and columns."""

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
    "first_cost": ("fixedcost fixedcosts openingcost opencost setupcost firststagecost costnow",),
    "second_cost": ("latecost latercost secondstagecost recoursecost lateopeningcost costlater",),
    "variable_cost": ("variablecosts varcost unitcost costperunit handlingcost productioncost",),
    "price": ("prices unitprice sellingprice salesprice revenueperunit unitrevenue",),
    "unserved_cost": ("shortagecost",),
    "lat": ("latitude",),
    "lon": ("longitude long lng",),
    "x": ("xcoord xcoordinate easting",),
    "y": ("ycoord ycoordinate northing",),
    "status": (),
    "region": (),
    "capacity": ("capacities maxcapacity",),
    "demand": ("quantity qty units volume sales",),
    "probability": ("prob probabilities", "likelihood chance"),
    "weight": (),
    "margin": ("margins unitmargin profit unitprofit",),
    "cost": ("costs unitcost transportcost transportationcost shippingcost deliverycost deliverycosts",),
    "distance": ("distances dist distancekm distancem km miles",),
    "rank": ("ranks ranking preferencerank",),
    "income_low": (),
    "income_high": (),
}
_ID_TIERS = ("id", "name")  # Only in the table that lists the sites, or the customers.

TABLES = {
    "sites": "sites site facilities warehouses depots candidates",
    "customers": "customers customer clients",
    "links": "links link distances distance costs margins",
    "ranks": "ranks rank rankings",
    "demand": "demand demands sales history scenarios",
    "probabilities": "probabilities probability weights",
    "settings": "settings",
}
# A file or a sheet whose name only contains one of these is taken if its content fits.
TABLE_WORDS = {
    "links": "link links distance distances dist km cost costs margin margins",
    "ranks": "rank ranks ranking rankings",
    "demand": "demand demands sales history scenario scenarios order orders shipments",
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


def names_of(column: str) -> set[str]:
    return set().union(*tiers(column))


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
