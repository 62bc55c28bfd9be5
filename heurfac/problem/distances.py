"""How far a customer is from a site, and the limit `max_distance`."""

import dataclasses
import decimal
from typing import TypeVar

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.model.errors import InputError
from heurfac.problem.data import ProblemData
from heurfac.problem.pairs import PairAmounts, amounts_at

EARTH_RADIUS = 6371.0088  # Kilometres.
P = TypeVar("P", bound=ProblemData)


def has_distances(problem: ProblemData) -> bool:
    has_points = problem.site_points is not None and problem.customer_points is not None
    return has_points or problem._lanes.distance is not None


def need_distances(problem: ProblemData, name: str) -> None:
    if not has_distances(problem):
        raise InputError(
            f"{name} needs distances, which this problem lacks. Give the links a distance, or give the sites "
            "and the customers coordinates."
        )


def distance_unit(problem: ProblemData) -> str:
    """Only the distances that we work out on the globe have a known unit."""
    return "km" if problem.geographic and problem._lanes.distance is None else ""


def distances_of(problem: ProblemData, site: Array, customer: Array) -> Array:
    if problem._lanes.distance is not None:
        return amounts_at(problem._lanes.distance, site, customer)
    assert problem.site_points is not None and problem.customer_points is not None
    return straight(problem.site_points, problem.customer_points, problem.geographic, site, customer)


def straight(sites: Array, customers: Array, geographic: bool, site: Array, customer: Array) -> Array:
    """Between these pairs of points: great-circle kilometres, or Euclidean."""
    here, there = (np.radians(points) if geographic else points for points in (sites, customers))
    across, up = (here[site, axis] - there[customer, axis] for axis in (0, 1))
    if not geographic:
        return np.hypot(across, up)
    squeeze = np.cos(here[:, 1])[site] * np.cos(there[:, 1])[customer]
    haversine = np.sin(up / 2) ** 2 + squeeze * np.sin(across / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def within_reach(problem: P, reach: float) -> P:
    """Without the lanes that are longer. The problem must have all its lanes."""
    lanes, whole = problem._lanes, problem._earnings
    if reach > lanes.read_within:
        raise InputError(
            f"max_distance cannot rise above {lanes.read_within:g} here: the longer lanes were left out when "
            "the tables were read. Raise the setting in problem.toml."
        )
    site, customer = whole.rankings.site, whole.rankings.customer()
    distance = distances_of(problem, site, customer)
    near = distance <= reach
    rankings = whole.rankings.select(near)

    def cut(amounts: Array | PairAmounts) -> PairAmounts:
        values = (
            amounts.along(whole.rankings) if isinstance(amounts, PairAmounts) else amounts[site, customer]
        )
        return PairAmounts(
            rankings, frozen(values[near]), whole.sites, np.inf if whole.minimises_cost else 0.0
        )

    problem = problem._with_earnings(
        rankings=rankings,
        amounts=None if whole.amounts is None else cut(whole.amounts),
        per_unit=whole.per_unit and whole.per_unit | {"costs": cut(whole.per_unit["costs"])},
    )
    if reach < lanes.read_within:
        usable = np.array(problem.status)[site] != "closed"
        advice = too_short(reach, nearest(customer[usable], distance[usable], rankings.customers))
        problem = problem._with(_origin=dataclasses.replace(problem._origin, too_short=advice))
    return problem._with_lanes(max_distance=reach, uncut=whole.in_units())


def with_all_lanes(problem: P) -> P:
    """The inverse of `within_reach`, with amounts for a unit."""
    uncut, problem = problem._lanes.uncut, problem._with(_earnings=problem._earnings.in_units())
    if uncut is None:
        return problem
    return problem._with_earnings(rankings=uncut.rankings, amounts=uncut.amounts)._with_lanes(uncut=None)


def nearest(customer: Array, distance: Array, customers: int) -> Array:
    """Each customer's shortest lane."""
    shortest = np.full(customers, np.inf)
    np.minimum.at(shortest, customer, distance)
    return shortest


def too_short(reach: float, shortest: Array) -> str:
    """The max_distance at which every customer who has a site at all can reach it."""
    needed = shortest[np.isfinite(shortest)].max(initial=0)
    if needed <= reach:
        return ""
    enough = decimal.Context(4, decimal.ROUND_CEILING).create_decimal(repr(float(needed)))
    return f"max_distance is {reach:g}, which is too short: {float(enough):.12g} would do."
