"""From the links, the prices and the costs to what each pair earns, and how customers rank the sites."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from heurfac.io.tables.entities.links import Links
from heurfac.io.tables.locate.sources import Sources
from heurfac.io.tables.settings import advice
from heurfac.io.tables.shape import evidence
from heurfac.io.tables.shape.table import Table
from heurfac.model.checks import Array, fits_in_memory, frozen, numbers
from heurfac.model.errors import naming
from heurfac.model.rankings import Rankings
from heurfac.problem.distributions import Uniform
from heurfac.problem.lanes import Lanes
from heurfac.problem.pairs import PairAmounts
from heurfac.problem.preferences import ranked_pairs
from heurfac.runtime.status import status


class Pricing:
    def __init__(self, sources: Sources, sites: Table | None, customers: Table | None) -> None:
        self.sources, self.settings = sources, sources.settings
        self._sites, self._customers = sites, customers
        self.price: float | Array | None = None  # One for all, or one for each customer.
        self.per_unit: dict[str, Any] = {}  # Where the costs are given as those of a whole demand.
        self.lanes = Lanes()
        self._unused = {"price", "cost_per_distance"} & self.settings.keys()

    def likely_meaning(self) -> str:
        """Of a matrix that does not say what it holds."""
        if "cost_per_distance" in self.settings:
            return "distance"
        return "cost" if self._has_price() else "margin"

    def fields(self, links: Links, demand: dict[str, Any], mean_demand: Array | None) -> dict[str, Any]:
        """The Problem's arguments for the earnings."""
        columns = links.columns
        if "income_high" in columns:
            with naming(self.sources.origin):
                fits_in_memory("Incomes for every pair", 80 * links.shape[0] * links.shape[1], "Use margins.")
                incomes = Uniform(links.dense("income_low"), links.dense("income_high"))
            return {"incomes": incomes, "preferences": self._ranking(links, -columns["income_high"])[0]}
        for_a_unit = partial(self._for_a_unit, links, mean_demand)
        has_price = self._has_price() if demand else "price" in self.settings
        if "margin" not in columns and not has_price:
            cost = self._plus_variable_cost(for_a_unit(self._cost(columns)), links, bool(demand))
            return self._cost_fields(links, cost, demand)
        if not demand:
            self.sources.fail(
                f"There is no demand. {self.sources.missing('demand')} Or add demand to the customers. "
                "To minimise costs instead, leave out the price, and for a matrix, under [links] set "
                'values = "cost".'
            )
        if "margin" in columns:  # It is net of all costs already, unless the settings say otherwise.
            margin = -self._plus_variable_cost(-for_a_unit(columns["margin"]), links, False)
        else:
            self.price = self._prices()
            prices = np.broadcast_to(self.price, links.shape[1])[links.customer]
            margin = prices - self._plus_variable_cost(for_a_unit(self._cost(columns)), links, True)
        return self._ranked_amounts(links, "margin", margin) | demand

    def unused_settings(self) -> list[str]:
        origin, unused = self.sources.origin, sorted(self._unused)
        return [f"{origin}: {key} is not used, since the links give the amounts." for key in unused]

    def _for_a_unit(self, links: Links, mean_demand: Array | None, amounts: Array) -> Array:
        """With cost_per = "customer", a link's amount is for that customer's whole mean demand."""
        if self.settings.get("cost_per") != "customer" or mean_demand is None:
            return amounts
        mean = mean_demand[links.customer]
        self.sources.notes.append("a link's amount is divided by its customer's mean demand")
        return np.divide(amounts, mean, out=np.zeros(len(amounts)), where=mean > 0)

    def _has_price(self) -> bool:
        return "price" in self.settings or bool(self._customers and self._customers.has_numbers("price"))

    def _prices(self) -> float | Array:
        """A customer's own price goes before the one for all."""
        table = self._customers
        if table is None or not table.has_numbers("price"):
            return self._setting("price")
        prices = table.numbers("price", blank="price" in self.settings)
        if (blank := np.isnan(prices)).any():
            prices[blank] = self._setting("price")
        elif "price" in self.settings:
            self._unused.discard("price")
            table.warn(f"Each customer has a price here, so price = {self.settings['price']:g} is not used.")
        return frozen(prices)

    def _plus_variable_cost(self, cost: Array, links: Links, per_unit: bool) -> Array:
        """Unless the cost is known to be for a unit, only a section's own word brings the column in."""
        table = self._sites
        if table and (table.has_numbers("variable_cost") if per_unit else "variable_cost" in table.section):
            handling = table.numbers("variable_cost")
            self.lanes = replace(self.lanes, handling=frozen(handling))
            return cost + handling[links.site]
        return cost

    def _ranked_amounts(self, links: Links, name: str, amounts: Array) -> dict[str, Any]:
        is_classic = name == "costs" and "cost" in links.columns  # There everyone goes where it costs least.
        rankings, order = self._ranking(links, amounts if name == "costs" else -amounts, not is_classic)
        with naming(self.sources.origin):
            values = numbers(name, frozen(amounts[order]), negative=True)
        absent = np.inf if name == "costs" else 0.0
        return {name: PairAmounts(rankings, values, links.shape[0], absent), "preferences": rankings}

    def _setting(self, key: str) -> float:
        self._unused.discard(key)
        self.sources.notes.append(f"{key}: {self.settings[key]:g}")
        return float(self.settings[key])

    def _cost(self, links: dict[str, Array]) -> Array:
        if "cost" in links:
            return links["cost"]
        if "cost_per_distance" not in self.settings:
            tables = [table for table in self.sources.tables if table.name == "links"]
            spare = [name for table in tables for name in evidence.spare_numbers(table)]
            remedy = (
                f" If {spare[0]!r} is a unit's cost, {advice('links', 'cost', spare[0])}." if spare else ""
            )
            self.sources.fail(
                "The tables give distances, but no amounts. Set cost_per_distance, and price if there is "
                f"one, in problem.toml or in a sheet named settings.{remedy}"
            )
        rate = self._setting("cost_per_distance")
        self.lanes = replace(self.lanes, rate=rate)
        return rate * links["distance"]

    def _cost_fields(self, links: Links, cost: Array, demand: dict[str, Any]) -> dict[str, Any]:
        per = "each unit of demand" if demand else "a customer's whole demand"
        note = f"no price: the aim is the least total cost, and a cost is for {per}"
        self.sources.notes.append(note)
        fields = self._ranked_amounts(links, "costs", cost)
        if not (isinstance(demand.get("demand"), np.ndarray) and len(demand["demand"]) == 1):
            return fields | demand
        unit_costs = fields["costs"]
        self.per_unit = {"costs": unit_costs, "demand": demand["demand"]}
        whole = unit_costs.values * unit_costs.rankings.per_pair(demand["demand"][0])
        return fields | {"costs": replace(unit_costs, values=frozen(whole))}

    def _ranking(self, links: Links, otherwise: Array, by_distance: bool = True) -> tuple[Rankings, Array]:
        assigns = self.settings.get("overflow") == "rerouted"  # Then nobody goes by distance.
        keys = ("rank",) if assigns or not by_distance else ("rank", "distance")
        key = next((column for column in keys if column in links.columns), None)
        liked = f"the least {key}" if key else "the best margin, or the least cost"
        self.sources.notes.append("you assign the demand" if assigns else f"customers prefer: {liked}")
        status(f"ranking {len(links.site):,} pairs")
        dislike = links.columns[key] if key else otherwise
        rankings, order = ranked_pairs(links.site, links.customer, dislike, links.shape[1])
        self.lanes = replace(self.lanes, by_amount=key is None)
        if "distance" in links.columns and not links.are_straight:
            distance = PairAmounts(rankings, frozen(links.columns["distance"][order]), links.shape[0], np.inf)
            self.lanes = replace(self.lanes, distance=distance)
        return rankings, order
