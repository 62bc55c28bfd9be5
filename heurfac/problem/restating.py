"""The problem as the solvers see it: setup costs and `far_cost` are part of its ordinary amounts.

Closing costs depend on the plan alone, so `Choices` in plans.py restates those.
"""

from collections.abc import Callable

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.problem import one_off
from heurfac.problem.distances import P, distances_of


def restated(problem: P) -> P:
    if problem.setup_cost is not None:
        setup = one_off.spread(problem, one_off.setup_costs(problem))
        first, second = frozen(problem.first_cost + setup), frozen(problem.second_cost + setup)
        problem = problem._with(first_cost=first, second_cost=second, setup_cost=None)
    if problem.far_cost:
        problem = with_dearer_lanes(problem, lambda _, site, customer: far_costs(problem, site, customer))
    return problem._with(far_cost=0.0)


def far_costs(problem: P, site: Array, customer: Array) -> Array:
    """What `far_cost` adds to a unit on these lanes."""
    if problem.service_distance is None:
        return np.zeros(np.broadcast(site, customer).shape)
    return problem.far_cost * (distances_of(problem, site, customer) > problem.service_distance)


def with_dearer_lanes(problem: P, extra: Callable[[Array, Array, Array], Array]) -> P:
    """`extra` takes the lanes' amounts, sites and customers, and says how much more a unit costs on each."""
    earnings = problem._earnings.in_units()
    sign = 1 if earnings.minimises_cost else -1
    earnings = earnings.with_amounts(lambda amounts, *lanes: amounts + sign * extra(amounts, *lanes))
    return problem._with(_earnings=earnings.ranked_anew() if problem._lanes.by_amount else earnings)
