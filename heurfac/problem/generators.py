"""The paper's example, and families of benchmark problems."""

import re

import numpy as np
from numpy.random import Generator

from heurfac.model.checks import Array, fits_in_memory, frozen, one_of
from heurfac.model.errors import InputError
from heurfac.problem.distributions import Uniform
from heurfac.problem.preferences import ranked_by
from heurfac.problem.problem import Problem

FAMILY_NAME = re.compile(r"([a-z]+)-(\d+)-(\d+)-(\d+)-(\d+)")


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


def generate(name: str) -> Problem:
    """Build the problem named FAMILY-SITES-CUSTOMERS-SCENARIOS-SEED, such as regional-100-500-500-1."""
    family, sites, customers, scenarios, seed = parse_name(name)
    cells = scenarios * sites if family == "uniform" else 2 * sites + scenarios
    fits_in_memory(name, 24 * cells * customers, "Ask for a smaller problem.")
    # The order of the draws in each family is part of what a name means. Never change it.
    return _FAMILIES[family](np.random.default_rng([seed, sites, customers]), sites, customers, scenarios)


def parse_name(name: str) -> tuple[str, int, int, int, int]:
    match = FAMILY_NAME.fullmatch(name)
    if not match:
        raise InputError(f"{name!r} is not of the form FAMILY-SITES-CUSTOMERS-SCENARIOS-SEED.")
    sites, customers, scenarios, seed = map(int, match.groups()[1:])
    if not (sites and customers and scenarios):
        raise InputError(f"{name} is empty. Ask for at least one site, customer and scenario.")
    return one_of("family", match[1], _FAMILIES), sites, customers, scenarios, seed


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

    def noisy(self, factors: Array) -> Array:
        return self.usual_demand * factors * self.rng.uniform(0.7, 1.3, factors.shape)

    def problem(self, demand: Array) -> Problem:
        return Problem(
            first_cost=self.first_cost,
            second_cost=self.first_cost * self.premium,
            preferences=self.preferences,
            margin=frozen(self.margin),
            demand=frozen(demand),
            site_points=self.sites,
            customer_points=self.customers,
        )


def _regional(rng: Generator, sites: int, customers: int, scenarios: int) -> Problem:
    """Demand moves by region. The first stage is the hard part."""
    land = _Map(rng, sites, customers, 0.5, (1.2, 1.8))
    region = land.regions(8)
    return land.problem(land.noisy(rng.uniform(0.1, 1.9, (scenarios, 8))[:, region]))


def _patchy(rng: Generator, sites: int, customers: int, scenarios: int) -> Problem:
    """Many small districts, some steady and some wild, so that the plan for average demand is poor."""
    land, districts = _Map(rng, sites, customers, 1.0, (1.5, 2.5)), max(sites // 5, 2)
    district, spread = land.regions(districts), rng.uniform(0.3, 1.5, districts)
    factors = np.exp(spread * rng.standard_normal((scenarios, districts)) - spread**2 / 2)
    return land.problem(land.noisy(factors[:, district]))


def _hotspot(rng: Generator, sites: int, customers: int, scenarios: int) -> Problem:
    """All demand lies around three random spots, so that many scenarios are near the quantile."""
    land = _Map(rng, sites, customers, 0.5, (2, 4))

    def scenario() -> Array:
        heat = np.exp(-(land.distances(rng.random((3, 2))) ** 2) / 0.02).sum(axis=0)
        return land.usual_demand * heat / heat.mean() * rng.uniform(0.9, 1.1)

    return land.problem(np.array([scenario() for _ in range(scenarios)]))


def _uniform(rng: Generator, sites: int, customers: int, scenarios: int) -> Problem:
    """The paper's example grown, with random preferences. The second stage is rugged."""
    highest = rng.uniform(2, 20, (sites, customers))
    preferences = np.stack([rng.permutation(sites) for _ in range(customers)])
    first_cost = rng.uniform(0.5, 1.5, sites) * np.sqrt(customers) * 0.6
    premium = rng.uniform(3, 7, sites)
    return Problem(
        first_cost=first_cost,
        second_cost=first_cost * premium,
        preferences=preferences,
        incomes=frozen(highest * rng.random((scenarios, sites, customers))),
    )


_FAMILIES = {"regional": _regional, "patchy": _patchy, "hotspot": _hotspot, "uniform": _uniform}
