"""Sites that fail. A site's *availability* in a scenario is the share of its capacity that it has there."""

import dataclasses
from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, numbers, reject, shaped
from heurfac.model.errors import InputError
from heurfac.problem.distributions import Uniform
from heurfac.problem.earnings import Earnings


def checked_outages(
    availability: Any, failure_chance: Any, earnings: Earnings
) -> tuple[Array | None, Array | None, Earnings]:
    """Also return the earnings, with a demand that is certain repeated for every outage."""
    if availability is not None and failure_chance is not None:
        raise InputError("Give the outages of each scenario, or a failure_chance to draw them by. Not both.")
    if failure_chance is not None:
        chance = _shares("failure_chance", failure_chance)
        chance = np.full(earnings.sites, chance.item()) if chance.size == 1 else chance
        chance = frozen(shaped("failure_chance", chance, sites=earnings.sites))
        return None, chance, _still_to_draw(earnings) if chance.any() else earnings
    if availability is None:
        return None, None, earnings
    if earnings.scenarios is None:
        raise InputError("Outages go with given scenarios. Beside a distribution, give a failure_chance.")
    count = None if earnings.scenarios == 1 else earnings.scenarios
    shares = shaped(
        "availability", _shares("availability", availability), scenarios=count, sites=earnings.sites
    )
    if len(shares) > earnings.scenarios:
        earnings = dataclasses.replace(earnings, varying=frozen(earnings.demand.repeat(len(shares), axis=0)))
    return shares, None, earnings


def draw_availability(
    chance: Array, count: int, rng: np.random.Generator, group: Array | None = None
) -> Array:
    """Each site fails whole, and by itself. The sizes of one place share their luck."""
    luck = rng.random((count, len(chance)))
    if group is not None:
        _, first, place = np.unique(group, return_index=True, return_inverse=True)
        luck = np.where(group < 0, luck, luck[:, first[place]])
    return frozen(1.0 * (luck >= chance))


def usable_capacity(capacity: Array | None, availability: Array | None, sites: int) -> Array:
    """Scenarios x sites, or one row for all. A site that is out has none, even if it has no limit."""
    whole = np.full(sites, np.inf) if capacity is None else capacity
    return whole[None] if availability is None else np.where(availability > 0, whole, 0.0) * availability


def _shares(name: str, given: Any) -> Array:
    shares = numbers(name, given, negative=True)
    reject(name, shares, (shares < 0) | (shares > 1), "It must be from 0 to 1.")
    return shares


def _still_to_draw(earnings: Earnings) -> Earnings:
    """With a chance of failure, one certain demand makes a distribution of scenarios."""
    if earnings.scenarios != 1:
        return earnings
    certain = Uniform(earnings.demand[0], earnings.demand[0])
    return dataclasses.replace(earnings, varying=certain, source=certain)
