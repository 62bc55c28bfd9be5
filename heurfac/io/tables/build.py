"""From tables and settings to a problem."""

import decimal
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from heurfac.io.tables import account, distances, places
from heurfac.io.tables.demand import demand_fields
from heurfac.io.tables.geography import doubt_points
from heurfac.io.tables.labels import Known
from heurfac.io.tables.links import read_links
from heurfac.io.tables.pairs import Links
from heurfac.io.tables.pricing import Pricing
from heurfac.io.tables.service import service_fields
from heurfac.io.tables.sources import Sources
from heurfac.io.tables.table import Table
from heurfac.model.checks import Array
from heurfac.model.errors import InputError, holding_warnings, naming, warn
from heurfac.problem.origin import Origin, described
from heurfac.problem.problem import OVERRIDES, Problem, origin_of, with_earnings, with_origin


class Builder:
    def __init__(self, sources: Sources) -> None:
        self.sources, self.settings = sources, sources.settings
        self._notes: list[str] = []
        self._stand_ins: list[account.StandIn] = []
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
        self._pricing = Pricing(sources, self._sites, self._customers)

    def problem(self) -> Problem:
        """With its origin, whose warnings are not yet given."""
        with holding_warnings() as doubts:
            problem = self._bare_problem()
        doubts += self._pricing.unused_settings()
        origin = Origin(
            self._summary(problem),
            (*account.notes(self.sources), *self._notes, *self._pricing.notes),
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
        fields = constants | fields | self._pricing.fields(links, demand) | places.map_fields(*self._points)
        fields |= {key: self.settings.get(key) for key in OVERRIDES}
        with naming(self.sources.origin):
            problem = Problem(sites=sites.ids, customers=customers.ids, **fields)
            problem = with_earnings(problem, price=self._pricing.price, per_unit=self._pricing.per_unit)
        service = service_fields(self.settings, self._sites, self._customers)
        with naming(self.sources.origin):
            return problem.replace(**service) if service else problem

    def _summary(self, problem: Problem) -> str:
        tables = self.sources.tables
        inferred = [f"{column} is {name!r}" for table in tables for column, name in table.inferred.items()]
        inferred += [f"the {one.name} table is {Path(one.source).name}" for one in tables if one.guessed]
        inferred += [f"{kind}s are numbered from 1" for kind, ids in self._known.items() if ids.invented]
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
        """`usable` marks the sites that are not closed. None stands for all."""
        table, reach = self.sources.table("links", self._known), self.settings.get("max_distance")
        if table is None:
            points = self._coordinates(f"There is no links table. {self.sources.missing('links')} Or")
            links = distances.links_within(*points, reach)
            self._stand_ins.append(account.STRAIGHT_LINES)
        else:
            links = self._read(table, self._pricing.likely_meaning())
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

    def _coordinates(self, need: str) -> tuple[places.Points, places.Points]:
        sites, customers = self._points
        if sites is None or customers is None:
            self._fail(f"{need} give the sites and the customers coordinates: lat and lon, or x and y.")
        self._notes.append(
            f"distance: {'great-circle kilometres' if sites.geographic else 'Euclidean'}, from coordinates"
        )
        return sites, customers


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
    warn(*origin_of(problem).warnings)
    return problem
