"""From tables and settings to a problem."""

import warnings
from typing import Any, NoReturn

import numpy as np

from heurfac.io.tables import places
from heurfac.io.tables.demand import demand_fields
from heurfac.io.tables.labels import Known
from heurfac.io.tables.links import matrix_shape, read_links
from heurfac.io.tables.sources import Sources
from heurfac.model.checks import Array
from heurfac.model.distributions import Uniform
from heurfac.model.errors import InputError, InputWarning, naming
from heurfac.model.problem import OVERRIDES, Problem
from heurfac.model.rankings import ranked_by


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
        demand = {} if "income_high" in links else demand_fields(self.sources, customers, self._customers)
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
        return problem._varied(_price=self.settings["price"]) if "price" in self._asked else problem

    def _fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.sources.origin}: {message}")

    def _links(self) -> dict[str, Array]:
        table = self.sources.table("links")
        if table is None:
            links = {
                "distance": self._distances(f"There is no links table. {self.sources.missing('links')} Or")
            }
        else:
            likely = (
                "distance"
                if "cost_per_distance" in self.settings
                else "cost"
                if "price" in self.settings
                else "margin"
            )
            links = read_links(table, self._known, likely)
        if ranks := self.sources.table("ranks"):
            links["rank"] = read_links(ranks, self._known, "rank")["rank"]
        if "max_distance" in self.settings:
            distance = links["distance"] if "distance" in links else self._distances("For max_distance,")
            links["within"] = np.where(distance <= self.settings["max_distance"], 0, np.nan)
        return links

    def _distances(self, need: str) -> Array:
        sites, customers = self._points
        if sites is None or customers is None:
            self._fail(f"{need} give the sites and the customers coordinates: lat and lon, or x and y.")
        matrix_shape(self._known)
        self.notes.append(
            f"distance: {'great-circle kilometres' if sites.geographic else 'Euclidean'}, from coordinates"
        )
        return places.distances(sites, customers)

    def _earnings(self, links: dict[str, Array], demand: dict[str, Any]) -> dict[str, Any]:
        allowed = ~np.any([np.isnan(matrix) for matrix in links.values()], axis=0)
        links = {column: np.where(allowed, matrix, 0) for column, matrix in links.items()}
        if "income_high" in links:
            with naming(self.sources.origin):
                incomes = Uniform(links.get("income_low", 0), links["income_high"])
            return {"incomes": incomes, "preferences": self._ranking(links, allowed, -links["income_high"])}
        if "margin" not in links and "price" not in self.settings:
            costs = self._total_costs(self._cost(links), demand)
            if "cost" in links:  # In the classic problem everyone goes where it costs least.
                links.pop("distance", None)
            return {
                "costs": np.where(allowed, costs, np.inf),
                "preferences": self._ranking(links, allowed, costs),
            }
        if not demand:
            self._fail(
                f"There is no demand. {self.sources.missing('demand')} Or add demand to the customers. "
                'To minimise costs instead, leave out the price, and for a matrix set values = "cost".'
            )
        margin = links["margin"] if "margin" in links else self._setting("price") - self._cost(links)
        return {
            "margin": np.where(allowed, margin, 0),
            "preferences": self._ranking(links, allowed, -margin),
            **demand,
        }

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

    def _total_costs(self, cost: Array, demand: dict[str, Any]) -> Array:
        if demand and not (isinstance(demand["demand"], np.ndarray) and len(demand["demand"]) == 1):
            self._fail(
                "The demand is uncertain, so the profit needs a price. "
                "Set price, the revenue for each unit, in problem.toml or in a sheet named settings."
            )
        per = "each unit of demand" if demand else "a customer's whole demand"
        self.notes.append(f"no price: everyone is served at the least total cost, and a cost is for {per}")
        return cost * demand["demand"] if demand else cost

    def _ranking(self, links: dict[str, Array], allowed: Array, otherwise: Array) -> Array:
        key = next((column for column in ("rank", "distance") if column in links), None)
        self.notes.append(
            f"customers prefer: {f'the least {key}' if key else 'the best margin, or the least cost'}"
        )
        return ranked_by(np.where(allowed, links[key] if key else otherwise, np.inf))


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
