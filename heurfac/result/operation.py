"""How a plan runs: what is done in each scenario, and what that comes to on average. No file stores it."""

from dataclasses import dataclass
from typing import NamedTuple

from heurfac.model.checks import Array


class Flows(NamedTuple):
    """The units that go from a site to a customer."""

    customer: Array
    site: Array
    units: Array
    income: Array  # of all those units; a cost is negative


@dataclass(frozen=True, eq=False)
class Operation:
    plan: Array
    late: Array  # scenarios x sites
    losses: Array
    assignment: Array | None  # With one site for each customer: scenarios x customers, or -1 for none.
    flows: Flows  # This and the rest are means over the scenarios.
    distance: Array | None  # of each flow
    late_chance: Array
    unserved: Array  # customer -> units
    turned_away: Array  # site -> the units that came to it, and that it had no room for
    full: Array  # site -> the probability that it is at its capacity
    worth: Array | None  # site -> what one more unit of capacity saves, in the feasible scenarios
    service_level: float  # the probability that no site turns demand away, and no shortage has a cost
