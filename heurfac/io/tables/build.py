"""From tables and settings to a problem."""

import math
from functools import partial
from typing import Any

import numpy as np

from heurfac.io.tables import feedback
from heurfac.io.tables.entities import distances, one_off, places, units
from heurfac.io.tables.entities.coordinates import (
    Points,
    check_points,
    map_fields,
    read_points,
    warn_of_degrees,
)
from heurfac.io.tables.entities.demand import Demand, read_demand
from heurfac.io.tables.entities.links import Links, read_links
from heurfac.io.tables.entities.outages import failure_chance, read_outages
from heurfac.io.tables.entities.places import service_fields
from heurfac.io.tables.entities.pricing import Pricing
from heurfac.io.tables.entities.sizes import Sizes
from heurfac.io.tables.locate.sources import STRAIGHT_LINES, Sources
from heurfac.io.tables.settings import WORDING
from heurfac.io.tables.shape.table import Table
from heurfac.io.tables.values.ids import IdList
from heurfac.model.checks import Array
from heurfac.model.errors import holding_warnings, naming, warn
from heurfac.problem.distances import nearest, too_short, within_reach
from heurfac.problem.origin import Origin
from heurfac.problem.problem import OVERRIDES, Problem, origin_of, with_earnings, with_lanes, with_origin

KEPT_LANES = 1_000_000  # Up to so many are kept beyond max_distance, so that a what-if can raise it.


class Builder:
    def __init__(self, sources: Sources) -> None:
        self.sources, self.settings = sources, sources.settings
        self._too_short, self._read_within = "", math.inf
        self._known: dict[str, IdList] = {}
        self._sizes: Sizes | None = None
        self._sites = sources.table("sites", self._known)
        if self._sites is None and not sources.has_one_first_cost:
            self._sites = sources.borrow("sites", "links", _lists_sites)
            if self._sites is None:
                remedy = sources.missing("sites")
                sources.fail(f"There is no sites table, with the columns site and first_cost. {remedy}")
        self._customers = sources.table("customers", self._known)
        self._take_lists()

    def _take_lists(self) -> None:
        for kind, table in ("site", self._sites), ("customer", self._customers):
            if table and kind not in self._known:
                self._known[kind], sizes = places.read_list(table, kind)
                self._sizes = self._sizes or sizes
                self.sources.complete(table, self._known[kind])
        coordinates = self.settings.get("coordinates")
        sites = read_points(self._sites, coordinates)
        self._points = (
            self._sizes.of_places(sites) if self._sizes else sites,
            read_points(self._customers, coordinates),
        )
        check_points(*self._points, self._known)
        self._pricing = Pricing(self.sources, self._sites, self._customers)

    def problem(self) -> Problem:
        """With its origin, whose warnings are not yet given."""
        with holding_warnings() as warnings:
            problem = self._bare_problem()
        warnings += self._pricing.unused_settings()
        origin = Origin(
            feedback.summary(self.sources, self._known, problem),
            tuple(feedback.notes(self.sources)),
            tuple(dict.fromkeys([*feedback.warnings(self.sources), *warnings])),
            self._too_short,
            sizes=self._sizes.by_id() if self._sizes else {},
        )
        return with_origin(problem, origin)

    def _bare_problem(self) -> Problem:
        fields, sizes = self._site_fields(self._sites) if self._sites else {}, self._sizes
        usable = np.array(fields["status"]) != "closed" if "status" in fields else None
        links = self._links(
            usable if usable is None or sizes is None else np.bincount(sizes.place, usable) > 0
        )
        sites, points = self._known["site"].ids, self._points[0]
        if sizes:
            sites, points, links = sizes.ids, sizes.of_rows(points), sizes.links_of_rows(links)
        for key in "first_cost", "second_cost":  # Where no table has them.
            fields.setdefault(key, [self.settings["sites"].get(key)] * len(sites))
        if (factor := units.site_cost_factor(self.sources)) != 1:
            for key in units.SITE_COSTS:
                fields[key] = [None if cost is None else cost * factor for cost in fields[key]]
        failures, demand = self.sources.table("outages", self._known), Demand({}, None)
        if "income_high" not in links.columns:
            demand = read_demand(self.sources, self._known, self._customers, has_outages=failures is not None)
        fields |= self._pricing.fields(links, *demand) | map_fields(points, self._points[1])
        fields |= {key: self.settings.get(key) for key in (*OVERRIDES, *WORDING, "horizon_years")}
        fields["period"] = units.scenario_period(self.sources)
        with naming(self.sources.origin):
            problem = Problem(sites=sites, customers=self._known["customer"].ids, **fields)
            problem = with_earnings(problem, price=self._pricing.price, per_unit=self._pricing.per_unit)
        problem = self._within_reach(with_lanes(problem, **vars(self._pricing.lanes)))
        later = self._service_fields(links) | self._names()
        later |= read_outages(self.sources, failures, problem, sizes) if failures else {}
        units.warn_of_units(self.sources, has_demand=bool(demand.fields))
        with naming(self.sources.origin):
            return problem.replace(**later) if later else problem

    def _service_fields(self, links: Links) -> dict[str, Any]:
        fields = service_fields(self.settings, self._sites, self._customers) | failure_chance(self._sites)
        fields |= {
            key: self.settings[key] for key in ("service_distance", "far_cost") if key in self.settings
        }
        if "service_distance" in fields and "distance" not in links.columns:
            self._coordinates("For service_distance,")
        if self._sizes and (self._sizes.group >= 0).any():
            fields["group"] = self._sizes.group
        return fields

    def _names(self) -> dict[str, list[str]]:
        sites, customers = (
            places.read_names(self._sites, "site"),
            places.read_names(self._customers, "customer"),
        )
        names = {
            "site_names": sites and self._sizes.shared(sites) if self._sizes else sites,
            "customer_names": customers,
        }
        return {key: given for key, given in names.items() if given}

    def _site_fields(self, table: Table) -> dict[str, Any]:
        one_off.claim_setup_cost(table, self.settings)
        return places.site_fields(table) | one_off.read_one_off(table, self.settings)

    def _within_reach(self, problem: Problem) -> Problem:
        reach = self.settings.get("max_distance")
        if reach is None:
            return problem
        if self._read_within < math.inf:
            return with_lanes(problem, max_distance=reach, read_within=reach)
        return within_reach(problem, reach)

    def _links(self, usable: Array | None) -> Links:
        """`usable` marks the sites that are not closed. None stands for all."""
        table, reach = self.sources.table("links", self._known), self.settings.get("max_distance")
        if table is None:
            self.sources.warnings += [f"{path} is empty." for path in self.sources.empty_files("links")]
            if self._customers is None:
                self._borrow_customers()
            ends = self._coordinates(f"There is no links table. {self.sources.missing('links')} Or")
            are_few = len(ends[0].values) * len(ends[1].values) <= KEPT_LANES
            links = distances.links_within(*ends, None if are_few else reach)
            self.sources.defaults.append(STRAIGHT_LINES)
        else:
            links = read_links(table, self._known, self._pricing.likely_meaning())
            are_few = len(links.site) <= KEPT_LANES
        if ranks := self.sources.table("ranks", self._known):
            links = links.joined(read_links(ranks, self._known, "rank"))
        if reach is None:
            return links
        distance = links.columns.get("distance")
        if distance is None:
            distance = distances.between(*self._coordinates("For max_distance,"), links.site, links.customer)
        usable = np.ones(links.shape[0], bool) if usable is None else usable
        shortest = nearest(links.customer, np.where(usable[links.site], distance, np.inf), links.shape[1])
        if table is None and not ranks and usable.any() and np.isinf(shortest).any():
            shortest = distances.to_nearest(*ends, usable)
        self._too_short = too_short(reach, shortest)
        if are_few:
            return links
        self._read_within = reach
        return links.select(distance <= reach)

    def _borrow_customers(self) -> None:
        """Their coordinates may stand beside their demand, or in one list of places that are sites too."""
        for owner in "demand", "sites":
            if table := self.sources.borrow("customers", owner, partial(_locates_customers, owner)):
                self._customers = table
                return self._take_lists()

    def _coordinates(self, need: str) -> tuple[Points, Points]:
        sites, customers = self._points
        if sites is None or customers is None:
            self.sources.fail(
                f"{need} give the sites and the customers coordinates: lat and lon, or x and y."
            )
        if not sites.geographic and "coordinates" not in self.settings:
            warn_of_degrees(sites, customers)
        kind = "great-circle kilometres" if sites.geographic else "Euclidean"
        self.sources.notes.append(f"distance: {kind}, from coordinates")
        return sites, customers


def _lists_sites(table: Table) -> bool:
    return table.offers("site") and table.offers("first_cost")


def _locates_customers(owner: str, table: Table) -> bool:
    has_points = table.offers("lat") or table.offers("x")
    return has_points and (table.offers("customer") if owner == "demand" else table.offers("demand"))


def from_tables(
    sites: Any,
    *,
    customers: Any = None,
    links: Any = None,
    ranks: Any = None,
    demand: Any = None,
    probabilities: Any = None,
    outages: Any = None,
    **settings: Any,
) -> Problem:
    """Build a problem from DataFrames or dicts of columns. `settings` are those of problem.toml.

    A table's section goes under `columns`, as in `columns={"sites": {"site": "NAME", "first_cost": 500}}`.
    """
    frames = {"sites": sites, "customers": customers, "links": links, "ranks": ranks, "demand": demand}
    frames |= {"probabilities": probabilities, "outages": outages}
    off = {name: False for name, frame in frames.items() if frame is False}
    sections = settings.pop("columns", {})
    problem = Builder(Sources("from_tables", settings | sections | off, frames)).problem()
    warn(*origin_of(problem).warnings)
    return problem
