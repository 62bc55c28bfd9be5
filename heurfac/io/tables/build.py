"""From tables and settings to a problem."""

import warnings
from typing import Any, NoReturn

import numpy as np

from heurfac.io.tables import distances, places
from heurfac.io.tables.demand import demand_fields
from heurfac.io.tables.labels import Known
from heurfac.io.tables.links import read_links
from heurfac.io.tables.pairs import Links
from heurfac.io.tables.sources import Sources
from heurfac.model.checks import Array, fits_in_memory, numbers
from heurfac.model.errors import InputError, InputWarning, naming
from heurfac.model.rankings import Rankings
from heurfac.problem.distributions import Uniform
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.preferences import ranked_pairs
from heurfac.problem.problem import OVERRIDES, Problem, with_earnings


class Builder:
    def __init__(self, sources: Sources) -> None:
        self.sources, self.settings = sources, sources.settings
        self.notes: list[str] = []
        self._asked: set[str] = set()
        self._sites, self._customers = sources.table("sites"), sources.table("customers")
        if self._sites is None and not isinstance(self.settings["sites"].get("first_cost"), int | float):
            self._fail(
                f"There is no sites table, with the columns site and first_cost. {sources.missing('sites')}"
            )
        tables = {"site": self._sites, "customer": self._customers}
        self._known: dict[str, Known] = {
            kind: places.listed(table, kind) for kind, table in tables.items() if table
        }
        self._points = places.points(self._sites), places.points(self._customers)

    def problem(self) -> Problem:
        fields = places.site_fields(self._sites) if self._sites else {}
        links = self._links()
        sites, customers = self._known["site"], self._known["customer"]
        constants = {
            key: [self.settings["sites"].get(key)] * len(sites) for key in ("first_cost", "second_cost")
        }
        demand = (
            {} if "income_high" in links.columns else demand_fields(self.sources, customers, self._customers)
        )
        fields = constants | fields | self._earnings(links, demand) | places.map_fields(*self._points)
        fields |= {key: self.settings.get(key) for key in OVERRIDES}
        self.notes[:0] = self.sources.summary()
        for key in sorted({"price", "cost_per_distance"} & self.settings.keys() - self._asked):
            warnings.warn(
                f"{self.sources.origin}: {key} is not used, since the links give the amounts.",
                InputWarning,
                stacklevel=2,
            )
        with naming(self.sources.origin):
            problem = Problem(sites=sites.ids, customers=customers.ids, **fields)
        return with_earnings(problem, price=self.settings["price"]) if "price" in self._asked else problem

    def _fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.sources.origin}: {message}")

    def _links(self) -> Links:
        table, reach = self.sources.table("links"), self.settings.get("max_distance")
        if table is None:
            points = self._coordinates(f"There is no links table. {self.sources.missing('links')} Or")
            links = distances.links_within(*points, reach)
        else:
            links = read_links(table, self._known, self._likely_meaning())
        if ranks := self.sources.table("ranks"):
            links = links.joined(read_links(ranks, self._known, "rank"))
        if reach is None:
            return links
        distance = links.columns.get("distance")
        if distance is None:
            distance = distances.between(*self._coordinates("For max_distance,"), links.site, links.customer)
        return links.select(distance <= reach)

    def _likely_meaning(self) -> str:
        if "cost_per_distance" in self.settings:
            return "distance"
        return "cost" if "price" in self.settings else "margin"

    def _coordinates(self, need: str) -> tuple[places.Points, places.Points]:
        sites, customers = self._points
        if sites is None or customers is None:
            self._fail(f"{need} give the sites and the customers coordinates: lat and lon, or x and y.")
        self.notes.append(
            f"distance: {'great-circle kilometres' if sites.geographic else 'Euclidean'}, from coordinates"
        )
        return sites, customers

    def _earnings(self, links: Links, demand: dict[str, Any]) -> dict[str, Any]:
        columns = links.columns
        if "income_high" in columns:
            with naming(self.sources.origin):
                fits_in_memory("Incomes for every pair", 80 * links.shape[0] * links.shape[1], "Use margins.")
                incomes = Uniform(links.dense("income_low"), links.dense("income_high"))
            return {"incomes": incomes, "preferences": self._ranking(links, -columns["income_high"])[0]}
        if "margin" not in columns and "price" not in self.settings:
            costs = self._total_costs(self._cost(columns), links.customer, demand)
            if "cost" in columns:  # In the classic problem everyone goes where it costs least.
                columns.pop("distance", None)
            return self._ranked_amounts(links, "costs", costs)
        if not demand:
            self._fail(
                f"There is no demand. {self.sources.missing('demand')} Or add demand to the customers. "
                'To minimise costs instead, leave out the price, and for a matrix set values = "cost".'
            )
        margin = columns["margin"] if "margin" in columns else self._setting("price") - self._cost(columns)
        return self._ranked_amounts(links, "margin", margin) | demand

    def _ranked_amounts(self, links: Links, name: str, amounts: Array) -> dict[str, Any]:
        rankings, order = self._ranking(links, amounts if name == "costs" else -amounts)
        with naming(self.sources.origin):
            values = numbers(name, amounts[order], negative=True)
        absent = np.inf if name == "costs" else 0.0
        return {name: PairAmounts(rankings, values, links.shape[0], absent), "preferences": rankings}

    def _setting(self, key: str) -> float:
        self._asked.add(key)
        self.notes.append(f"{key}: {self.settings[key]:g}")
        return float(self.settings[key])

    def _cost(self, links: dict[str, Array]) -> Array:
        if "cost" in links:
            return links["cost"]
        if "cost_per_distance" not in self.settings:
            self._fail(
                "The tables give distances, but no amounts. Set cost_per_distance, and price if there is "
                "one, in problem.toml or in a sheet named settings."
            )
        return self._setting("cost_per_distance") * links["distance"]

    def _total_costs(self, cost: Array, customer: Array, demand: dict[str, Any]) -> Array:
        if demand and not (isinstance(demand["demand"], np.ndarray) and len(demand["demand"]) == 1):
            self._fail(
                "The demand is uncertain, so the profit needs a price. "
                "Set price, the revenue for each unit, in problem.toml or in a sheet named settings."
            )
        per = "each unit of demand" if demand else "a customer's whole demand"
        self.notes.append(f"no price: everyone is served at the least total cost, and a cost is for {per}")
        return cost * demand["demand"][0, customer] if demand else cost

    def _ranking(self, links: Links, otherwise: Array) -> tuple[Rankings, Array]:
        key = next((column for column in ("rank", "distance") if column in links.columns), None)
        self.notes.append(
            f"customers prefer: {f'the least {key}' if key else 'the best margin, or the least cost'}"
        )
        return ranked_pairs(
            links.site, links.customer, links.columns[key] if key else otherwise, links.shape[1]
        )


def from_tables(
    sites: Any,
    *,
    customers: Any = None,
    links: Any = None,
    ranks: Any = None,
    demand: Any = None,
    **settings: Any,
) -> Problem:
    """Build a problem from DataFrames or dicts of columns. `settings` are those of problem.toml.

    A table's section goes under `columns`, as in `columns={"sites": {"site": "NAME", "first_cost": 500}}`.
    """
    frames = {"sites": sites, "customers": customers, "links": links, "ranks": ranks, "demand": demand}
    sections = settings.pop("columns", {})
    return Builder(Sources("from_tables", settings | sections, frames)).problem()
