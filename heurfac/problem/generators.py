"""The paper's example, and families of benchmark problems."""

import re

import numpy as np

from heurfac.model.checks import fits_in_memory, frozen, one_of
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


def _regional(rng: np.random.Generator, sites: int, customers: int, scenarios: int) -> Problem:
    """Points on a unit square, with demand that moves by region. The first stage is the hard part."""
    from scipy.spatial.distance import cdist

    site_points, customer_points = rng.random((sites, 2)), rng.random((customers, 2))
    distance = cdist(site_points, customer_points)
    efficiency = rng.uniform(0.7, 1.3, (sites, 1))
    preferences = ranked_by(distance * rng.lognormal(0, 0.35, distance.shape))
    usual_demand = rng.uniform(20, 100, customers)
    first_cost = rng.uniform(0.6, 1.4, sites) * usual_demand.sum() / sites * 0.5
    premium = rng.uniform(1.2, 1.8, sites)
    region = cdist(customer_points, rng.random((8, 2))).argmin(axis=1)
    demand = usual_demand * rng.uniform(0.1, 1.9, (scenarios, 8))[:, region]
    demand *= rng.uniform(0.7, 1.3, demand.shape)
    return Problem(
        first_cost=first_cost,
        second_cost=first_cost * premium,
        preferences=preferences,
        margin=frozen((1 - distance * np.sqrt(sites) / 4).clip(0) * efficiency),
        demand=frozen(demand),
        site_points=site_points,
        customer_points=customer_points,
    )


def _uniform(rng: np.random.Generator, sites: int, customers: int, scenarios: int) -> Problem:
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


_FAMILIES = {"regional": _regional, "uniform": _uniform}
