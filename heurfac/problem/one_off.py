"""Today's network, and what it costs once to change it.

A site of today's network pays its closing cost unless the plan keeps it. Any other site pays its setup cost
when it opens, now or late. Each scenario bears an even share of both.
"""

from typing import Any

import numpy as np

from heurfac.model.checks import Array, frozen, numbers, one_of, real, shaped
from heurfac.model.errors import InputError
from heurfac.model.phrases import some
from heurfac.problem.data import ProblemData

IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}
ONE_OFF_COSTS = ("setup_cost", "closing_cost")


def checked_one_off(setup: Any, closing: Any, horizon: Any, period: Any, sites: int) -> dict[str, Any]:
    fields: dict[str, Any] = {
        name: None if given is None else _for_each_site(name, given, sites)
        for name, given in zip(ONE_OFF_COSTS, (setup, closing), strict=True)
    }
    if named := [name for name, costs in fields.items() if costs is not None and costs.any()]:
        if horizon is None:
            raise InputError(f"{named[0]} is paid once, so it needs horizon_years to be spread over.")
        if period is None:
            raise InputError(
                f'{named[0]} and horizon_years need period, which one scenario covers, such as "week".'
            )
    if horizon is not None and real("horizon_years", horizon) <= 0:
        raise InputError(f"horizon_years must be above 0, not {horizon:g}.")
    return fields | {
        "horizon_years": None if horizon is None else float(horizon),
        "period": None if period is None else one_of("period", period, IN_A_YEAR),
    }


def has_today(problem: ProblemData) -> bool:
    """Whether there is a network to compare with, some of which could close."""
    return "existing" in problem._status_today


def check_today(problem: ProblemData) -> None:
    if problem.group is None:
        return
    sites = np.flatnonzero(open_today(problem) & (problem.group >= 0))
    _, place, counts = np.unique(problem.group[sites], return_inverse=True, return_counts=True)
    if both := some(problem.sites[i] for i in sites[counts[place] > 1]):
        raise InputError(
            f"Only one size of a site can be open today, not: {both}. Make the others candidates."
        )


def open_today(problem: ProblemData) -> Array:
    """A size that must open in place of an existing one is not part of today's network."""
    status = np.array(problem._status_today)
    exists, group = status == "existing", np.full(len(status), -1) if problem.group is None else problem.group
    return exists | ((status == "open") & ~np.isin(group, group[exists & (group >= 0)]))


def setup_costs(problem: ProblemData) -> Array:
    """Site -> what opening it costs once."""
    return np.where(open_today(problem), 0.0, 0.0 if problem.setup_cost is None else problem.setup_cost)


def closing_costs(problem: ProblemData) -> Array:
    """Site -> what leaving it out of the plan costs once."""
    may_close = open_today(problem) & (np.array(problem.status) != "open")
    return np.where(may_close, 0.0 if problem.closing_cost is None else problem.closing_cost, 0.0)


def paid_once(problem: ProblemData, plan: Array) -> Array:
    """Site -> what the move from today's network to this plan costs there."""
    return np.where(plan, setup_costs(problem), closing_costs(problem))


def spread(problem: ProblemData, amount: Any) -> Any:
    """One scenario's share of what is paid once."""
    if problem.horizon_years is None or problem.period is None:
        return 0.0 * amount
    return amount / (problem.horizon_years * IN_A_YEAR[problem.period])


def _for_each_site(name: str, given: Any, sites: int) -> Array:
    costs = numbers(name, given)
    return frozen(np.full(sites, costs.item())) if costs.ndim == 0 else shaped(name, costs, sites=sites)
