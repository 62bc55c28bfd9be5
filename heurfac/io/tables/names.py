"""The names that people give to tables and columns."""

import re
from typing import Any

_SITE = "site facility warehouse depot store plant dc"
_CUSTOMER = "customer client"


def _id_names(nouns: str, weak: str) -> tuple[str, ...]:
    exact = " ".join(f"{noun} {noun}id" for noun in nouns.split())
    return exact, " ".join(f"{noun}name {noun}code" for noun in nouns.split()), weak


# Each column has its own name, then tiers of synonyms. A column in an earlier tier wins.
_SYNONYMS: dict[str, tuple[str, ...]] = {
    "site": _id_names(_SITE, "location locationid origin from"),
    "customer": _id_names(_CUSTOMER, "destination to"),
    "scenario": ("scenarioid", "period date", "day", "week", "month", "year"),
    "first_cost": ("fixedcost fixedcosts openingcost opencost setupcost firststagecost costnow",),
    "second_cost": ("latecost latercost secondstagecost recoursecost lateopeningcost costlater",),
    "lat": ("latitude",),
    "lon": ("longitude long lng",),
    "x": ("xcoord xcoordinate easting",),
    "y": ("ycoord ycoordinate northing",),
    "status": (),
    "region": (),
    "capacity": ("capacities maxcapacity",),
    "demand": ("quantity qty units volume sales",),
    "probability": ("prob",),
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
    "settings": "settings",
}


def plain(name: Any) -> str:
    """Lower case, without a unit in brackets, spaces or punctuation."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", str(name).casefold())


def tiers(column: str, own_table: bool = False) -> list[set[str]]:
    return [set(names.split()) for names in (plain(column), *_SYNONYMS[column], *(_ID_TIERS * own_table))]


_KNOWN = {name for column in _SYNONYMS for tier in tiers(column, True) for name in tier}


def is_column_name(name: Any) -> bool:
    return isinstance(name, str) and plain(name) in _KNOWN


def first_named(text: str, columns: tuple[str, ...]) -> str | None:
    """The first of these columns that a phrase names, such as site in "site / customer"."""
    for word in (text, *re.findall(r"[^\W\d_]+", text)):
        for column in columns:
            if {plain(word), plain(word).removesuffix("s")} & set().union(*tiers(column)):
                return column
    return None
