"""The paper's example, and families of benchmark problems."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from heurfac.model.checks import Array, fits_in_memory, frozen, one_of
from heurfac.model.errors import InputError
from heurfac.problem.distributions import Distribution, Uniform
from heurfac.problem.families import Hotspots, PatchyDemand, RegionalDemand
from heurfac.problem.preferences import ranked_by
from heurfac.problem.problem import Problem

FAMILY_NAME = re.compile(r"([a-z]+)-(\d+)-(\d+)(?:-(\d+))?-(\d+)")
Fields = dict[str, Any]  # A problem's arguments, with a distribution among them.


def paper() -> Problem:
    """The example of Ivanov and Akmaeva (2021), DOI 10.14529/mmp210301."""
    return Problem(
        sites=["1", "2", "3", "4"],
        customers=["1", "2", "3"],
        first_cost=[1, 2, 3, 4],
        second_cost=[7, 8, 15, 12],
        preferences=[["1", "2", "3", "4"], ["4", "2", "3", "1"], ["3", "1", "2", "4"]],
        incomes=Uniform(0, [[10, 8, 5], [4, 4, 14], [12, 10, 8], [2, 18, 5]]),
    )


class Name(NamedTuple):
    family: str
    sites: int
    customers: int
    scenarios: int | None  # None for the distribution itself.
    seed: int


def generate(name: str) -> Problem:
    """Build the problem named FAMILY-SITES-CUSTOMERS-SCENARIOS-SEED, such as regional-100-500-500-1.

    Without SCENARIOS it is the same map, with the distribution in place of a sample.
    """
    family, sites, customers, scenarios, seed = parse_name(name)
    count = scenarios or 2  # A problem tries its distribution.
    cells = count * sites if family == "uniform" else 2 * sites + count
    fits_in_memory(name, 24 * cells * customers, "Ask for a smaller problem.")
    # The order of the draws in each family is part of what a name means. Never change it.
    rng = np.random.default_rng([seed, sites, customers])
    fields = _FAMILIES[family](rng, sites, customers)
    if scenarios is not None:
        varying, shape = ("demand", [customers]) if "demand" in fields else ("incomes", [sites, customers])
        fields[varying] = frozen(fields[varying].draw(rng, (scenarios, *shape)))
    return Problem(**fields)


def parse_name(name: str) -> Name:
    match = FAMILY_NAME.fullmatch(name)
    if not match:
        raise InputError(
            f"{name!r} is not of the form FAMILY-SITES-CUSTOMERS-SCENARIOS-SEED, with or without SCENARIOS."
        )
    sites, customers, scenarios = int(match[2]), int(match[3]), int(match[4]) if match[4] else None
    if 0 in (sites, customers, scenarios):
        raise InputError(f"{name} is empty. Ask for at least one site, customer and scenario.")
    return Name(one_of("family", match[1], _FAMILIES), sites, customers, scenarios, int(match[5]))


class _Map:
    """Sites and customers on a unit square. A site costs `dearness` times its share of the usual demand."""

    def __init__(
        self, rng: Generator, sites: int, customers: int, dearness: float, premium: tuple[float, float]
    ) -> None:
        self.rng = rng
        self.sites, self.customers = rng.random((sites, 2)), rng.random((customers, 2))
        distance = self.distances(self.sites)
        self.margin = (1 - distance * np.sqrt(sites) / 4).clip(0) * rng.uniform(0.7, 1.3, (sites, 1))
        self.preferences = ranked_by(distance * rng.lognormal(0, 0.35, distance.shape))
        self.usual_demand = rng.uniform(20, 100, customers)
        self.first_cost = rng.uniform(0.6, 1.4, sites) * self.usual_demand.sum() / sites * dearness
        self.premium = rng.uniform(*premium, sites)

    def distances(self, points: Array) -> Array:
        """Points x customers."""
        from scipy.spatial.distance import cdist

        return cdist(points, self.customers)

    def regions(self, count: int) -> Array:
        return self.distances(self.rng.random((count, 2))).argmin(axis=0)

    def fields(self, demand: Distribution) -> Fields:
        return {
            "first_cost": self.first_cost,
            "second_cost": self.first_cost * self.premium,
            "preferences": self.preferences,
            "margin": frozen(self.margin),
            "demand": demand,
            "site_points": self.sites,
            "customer_points": self.customers,
        }


def _regional(rng: Generator, sites: int, customers: int) -> Fields:
    """The first stage is the hard part."""
    land = _Map(rng, sites, customers, 0.5, (1.2, 1.8))
    return land.fields(RegionalDemand(land.usual_demand, land.regions(RegionalDemand.REGIONS)))


def _patchy(rng: Generator, sites: int, customers: int) -> Fields:
    """The plan for average demand is poor."""
    land, districts = _Map(rng, sites, customers, 1.0, (1.5, 2.5)), max(sites // 5, 2)
    district, spread = land.regions(districts), rng.uniform(0.3, 1.5, districts)
    return land.fields(PatchyDemand(land.usual_demand, district, spread))


def _hotspot(rng: Generator, sites: int, customers: int) -> Fields:
    """Many scenarios are near the quantile."""
    land = _Map(rng, sites, customers, 0.5, (2, 4))
    return land.fields(Hotspots(land.usual_demand, land.customers))


def _uniform(rng: Generator, sites: int, customers: int) -> Fields:
    """The paper's example grown, with random preferences. The second stage is rugged."""
    highest = rng.uniform(2, 20, (sites, customers))
    preferences = np.stack([rng.permutation(sites) for _ in range(customers)])
    first_cost = rng.uniform(0.5, 1.5, sites) * np.sqrt(customers) * 0.6
    premium = rng.uniform(3, 7, sites)
    return {
        "first_cost": first_cost,
        "second_cost": first_cost * premium,
        "preferences": preferences,
        "incomes": Uniform(0, highest),
    }


_FAMILIES = {"regional": _regional, "patchy": _patchy, "hotspot": _hotspot, "uniform": _uniform}
