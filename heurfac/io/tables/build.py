"""From tables and settings to a problem."""

import decimal
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from heurfac.io import notices
from heurfac.io.tables import account, distances, places
from heurfac.io.tables.demand import demand_fields
from heurfac.io.tables.geography import doubt_points
from heurfac.io.tables.labels import Known
from heurfac.io.tables.links import read_links
from heurfac.io.tables.pairs import Links
from heurfac.io.tables.sources import Sources
from heurfac.io.tables.table import Table
from heurfac.model.checks import Array, fits_in_memory, frozen, numbers
from heurfac.model.errors import InputError, naming
from heurfac.model.rankings import Rankings
from heurfac.problem.distributions import Uniform
from heurfac.problem.origin import Origin, described
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.preferences import ranked_pairs
from heurfac.problem.problem import OVERRIDES, Problem, origin_of, with_earnings, with_origin
from heurfac.runtime.status import status


class Builder:
    def __init__(self, sources: Sources) -> None:
        self.sources, self.settings = sources, sources.settings
        self._notes: list[str] = []
        self._stand_ins: list[account.StandIn] = []
        self._asked: set[str] = set()
        self._price: float | Array | None = None  # One for all, or one for each pair of the rankings.
        self._too_short = ""
        self._known: dict[str, Known] = {}
        has_constant = isinstance(self.settings["sites"].get("first_cost"), int | float)
        self._sites = sources.table("sites", self._known)
        if self._sites is None and not has_constant:
            self._fail(
                f"There is no sites table, with the columns site and first_cost. {sources.missing('sites')}"
            )
        self._customers = sources.table("customers", self._known)
        for kind, table in ("site", self._sites), ("customer", self._customers):
            if table:
                self._known[kind] = places.listed(table, kind)
                sources.complete(table, self._known[kind])
        self._points = places.points(self._sites), places.points(self._customers)
        doubt_points(*self._points, self._known)

    def problem(self) -> Problem:
        """With its origin, whose warnings are not yet given."""
        with notices.collected() as doubts:
            problem = self._bare_problem()
        unused = sorted({"price", "cost_per_distance"} & self.settings.keys() - self._asked)
        doubts += [
            f"{self.sources.origin}: {key} is not used, since the links give the amounts." for key in unused
        ]
        origin = Origin(
            self._summary(problem),
            (*account.notes(self.sources), *self._notes),
            tuple(dict.fromkeys([*account.warnings(self.sources, self._stand_ins), *doubts])),
            self._too_short,
        )
        return with_origin(problem, origin)

    def _bare_problem(self) -> Problem:
        fields = places.site_fields(self._sites) if self._sites else {}
        links = self._links(np.array(fields["status"]) != "closed" if "status" in fields else None)
        sites, customers = self._known["site"], self._known["customer"]
        constants = {
            key: [self.settings["sites"].get(key)] * len(sites) for key in ("first_cost", "second_cost")
        }
        demand = {} if "income_high" in links.columns else self._demand()
        fields = constants | fields | self._earnings(links, demand) | places.map_fields(*self._points)
        fields |= {key: self.settings.get(key) for key in OVERRIDES}
        with naming(self.sources.origin):
            problem = Problem(sites=sites.ids, customers=customers.ids, **fields)
        return with_earnings(problem, price=self._price)

    def _summary(self, problem: Problem) -> str:
        tables = self.sources.tables
        inferred = [f"{column} is {name!r}" for table in tables for column, name in table.inferred.items()]
        inferred += [f"{table.name} is {Path(table.source).name}" for table in tables if table.guessed]
        inferred += [one.effect for one in self._stand_ins if one is account.STRAIGHT_LINES]
        read = described(len(problem.sites), len(problem.customers), problem.scenarios)
        return "; ".join([f"Read {read} from {', '.join(self.sources.used())}", *inferred]) + "."

    def _fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.sources.origin}: {message}")

    def _demand(self) -> dict[str, Any]:
        fields = demand_fields(self.sources, self._known, self._customers)
        if not fields:
            self._stand_ins.append(account.DEMAND_OF_1)
        elif isinstance(fields["demand"], np.ndarray) and fields.get("weights") is None:
            self._stand_ins.append(
                account.ONE_SCENARIO if len(fields["demand"]) == 1 else account.EQUAL_WEIGHTS
            )
        return fields

    def _links(self, usable: Array | None) -> Links:
        """`usable` marks the sites that are not closed, unless all are."""
        table, reach = self.sources.table("links", self._known), self.settings.get("max_distance")
        if table is None:
            points = self._coordinates(f"There is no links table. {self.sources.missing('links')} Or")
            links = distances.links_within(*points, reach)
            self._stand_ins.append(account.STRAIGHT_LINES)
        else:
            links = self._read(table, self._likely_meaning())
        if ranks := self.sources.table("ranks", self._known):
            links = links.joined(self._read(ranks, "rank"))
        if reach is None:
            return links
        distance = links.columns.get("distance")
        if distance is None:
            distance = distances.between(*self._coordinates("For max_distance,"), links.site, links.customer)
        usable = np.ones(links.shape[0], bool) if usable is None else usable
        nearest = np.full(links.shape[1], np.inf)
        np.minimum.at(nearest, links.customer, np.where(usable[links.site], distance, np.inf))
        if table is None and not ranks and usable.any() and np.isinf(nearest).any():
            nearest = distances.to_nearest(*points, usable)
        self._too_short = _too_short(reach, nearest)
        return links.select(distance <= reach)

    def _read(self, table: Table, likely: str) -> Links:
        links = read_links(table, self._known, likely)
        table.close()
        return links

    def _likely_meaning(self) -> str:
        if "cost_per_distance" in self.settings:
            return "distance"
        return "cost" if self._has_price() else "margin"

    def _has_price(self) -> bool:
        return "price" in self.settings or bool(self._customers and self._customers.has_numbers("price"))

    def _coordinates(self, need: str) -> tuple[places.Points, places.Points]:
        sites, customers = self._points
        if sites is None or customers is None:
            self._fail(f"{need} give the sites and the customers coordinates: lat and lon, or x and y.")
        self._notes.append(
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
        if "margin" not in columns and not self._has_price():
            cost = self._plus_variable_cost(self._cost(columns), links, bool(demand))
            costs = self._total_costs(cost, links.customer, demand)
            if "cost" in columns:  # In the classic problem everyone goes where it costs least.
                columns.pop("distance", None)
            return self._ranked_amounts(links, "costs", costs)
        if not demand:
            self._fail(
                f"There is no demand. {self.sources.missing('demand')} Or add demand to the customers. "
                'To minimise costs instead, leave out the price, and for a matrix set values = "cost".'
            )
        if "margin" in columns:  # It is net of all costs already, unless the settings say otherwise.
            margin = -self._plus_variable_cost(-columns["margin"], links, False)
        else:
            self._price = self._prices(links)
            margin = self._price - self._plus_variable_cost(self._cost(columns), links, True)
        return self._ranked_amounts(links, "margin", margin) | demand

    def _prices(self, links: Links) -> float | Array:
        """A customer's own price goes before the one for all."""
        table = self._customers
        if table is None or not table.has_numbers("price"):
            return self._setting("price")
        prices = table.numbers("price", blank="price" in self.settings)
        if (blank := np.isnan(prices)).any():
            prices[blank] = self._setting("price")
        elif "price" in self.settings:
            self._asked.add("price")
            table.warn(f"Each customer has a price here, so price = {self.settings['price']:g} is not used.")
        return prices[links.customer]

    def _plus_variable_cost(self, cost: Array, links: Links, per_unit: bool) -> Array:
        """Unless the cost is known to be for a unit, only a section's own word brings the column in."""
        table = self._sites
        if table is None or not (
            table.has_numbers("variable_cost") if per_unit else "variable_cost" in table.section
        ):
            return cost
        return cost + table.numbers("variable_cost")[links.site]

    def _ranked_amounts(self, links: Links, name: str, amounts: Array) -> dict[str, Any]:
        rankings, order = self._ranking(links, amounts if name == "costs" else -amounts)
        if isinstance(self._price, np.ndarray):
            self._price = frozen(self._price[order])
        with naming(self.sources.origin):
            values = numbers(name, frozen(amounts[order]), negative=True)
        absent = np.inf if name == "costs" else 0.0
        return {name: PairAmounts(rankings, values, links.shape[0], absent), "preferences": rankings}

    def _setting(self, key: str) -> float:
        self._asked.add(key)
        self._notes.append(f"{key}: {self.settings[key]:g}")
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
        self._notes.append(f"no price: everyone is served at the least total cost, and a cost is for {per}")
        return cost * demand["demand"][0, customer] if demand else cost

    def _ranking(self, links: Links, otherwise: Array) -> tuple[Rankings, Array]:
        key = next((column for column in ("rank", "distance") if column in links.columns), None)
        self._notes.append(
            f"customers prefer: {f'the least {key}' if key else 'the best margin, or the least cost'}"
        )
        status(f"ranking {len(links.site):,} pairs")
        return ranked_pairs(
            links.site, links.customer, links.columns[key] if key else otherwise, links.shape[1]
        )


def _too_short(reach: float, nearest: Array) -> str:
    """The max_distance at which every customer who has a site at all can reach it."""
    needed = nearest[np.isfinite(nearest)].max(initial=0)
    if needed <= reach:
        return ""
    enough = decimal.Context(4, decimal.ROUND_CEILING).create_decimal(repr(float(needed)))
    return f"max_distance is {reach:g}, which is too short: {float(enough):.12g} would do."


def from_tables(
    sites: Any,
    *,
    customers: Any = None,
    links: Any = None,
    ranks: Any = None,
    demand: Any = None,
    probabilities: Any = None,
    **settings: Any,
) -> Problem:
    """Build a problem from DataFrames or dicts of columns. `settings` are those of problem.toml.

    A table's section goes under `columns`, as in `columns={"sites": {"site": "NAME", "first_cost": 500}}`.
    """
    frames = {"sites": sites, "customers": customers, "links": links, "ranks": ranks, "demand": demand}
    frames["probabilities"] = probabilities
    off = {name: False for name, frame in frames.items() if frame is False}
    sections = settings.pop("columns", {})
    problem = Builder(Sources("from_tables", settings | sections | off, frames)).problem()
    notices.give(origin_of(problem).warnings)
    return problem
