"""What is known of a *lane*, the way from a site to a customer, beside its cost or its margin."""

import math
from dataclasses import dataclass
from typing import Any

from heurfac.model.checks import Array, numbers, shaped
from heurfac.problem.earnings import Earnings
from heurfac.problem.pairs import PairAmounts


@dataclass(frozen=True, eq=False)
class Lanes:
    distance: Array | PairAmounts | None = None  # Without it, the coordinates give straight lines.
    handling: Array | None = None  # site -> its variable cost, which each of its lanes' amounts includes
    rate: float | None = None  # cost_per_distance, where the tables' costs were made from it
    by_amount: bool = False  # Customers rank the sites by cost or margin, so new amounts rank them anew.
    max_distance: float | None = None
    uncut: Earnings | None = None  # With the lanes that max_distance leaves out, so that it can be raised.
    read_within: float = math.inf  # Longer lanes were too many to keep.


def checked_distances(given: Any, earnings: Earnings) -> Array | None:
    if given is None:
        return None
    distances = numbers("distances", given, infinite=True)
    return shaped("distances", distances, sites=earnings.sites, customers=earnings.rankings.customers)
