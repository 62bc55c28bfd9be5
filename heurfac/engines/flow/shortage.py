"""Why demand cannot be served: a minimum cut names the customers and the sites that conflict."""

from collections.abc import Callable

import numpy as np

from heurfac.engines.engine import Allocation
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import pairs_of
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.phrases import percent, some
from heurfac.problem.problem import Problem


def hopeless_scenario(
    problem: Problem, goal: Goal, violations: Array, cut: Callable[[int], str]
) -> str | None:
    """Given each scenario's violation with every site open, and what conflicts in one of them."""
    levels, sizes = goal.levels, " in its largest size" if goal.limits.groups else ""
    if not (deciding := levels.quantile(violations, goal.feasible_level)):
        return None
    v = int(levels.counted[np.argmax(violations[levels.counted] == deciding)])
    reason = f"No plan is feasible, and that is proven. With every site open{sizes}, {cut(v)}."
    if problem.scenarios != 1:
        name = problem.scenario_ids[v] if problem.scenario_ids else v + 1
        reason += (
            f" That is in scenario {name}. At most {percent(levels.share(violations == 0))} of the scenarios "
            f"can be served, and {percent(goal.feasible_level)} must be."
        )
    return f"{reason} Add capacity or links, or set unserved_cost."


def conflict(
    problem: Problem, table: Table, found: Allocation, is_open: Array, demand: Array, capacity: Array
) -> str:
    """From those who go short, reach all their sites, and all who are served there, until no more turn up."""
    rankings, _, unserved = pairs_of(table)
    customer, serving = rankings.customer(), found.units[0] > 0
    customers, sites = (unserved == -np.inf) & (found.unserved[0] > 0), np.zeros(len(is_open), bool)
    if (alone := customers & (rankings.first(is_open[rankings.site]) < 0)).any():
        return f"no open site can serve {some(problem.customers[j] for j in np.flatnonzero(alone))}"
    while not sites[reached := rankings.site[customers[customer] & is_open[rankings.site]]].all():
        sites[reached] = True
        customers[found.customer[0, serving & sites[found.site[0]]]] = True
    who, where = _named("customer", problem.customers, customers), _named("site", problem.sites, sites)
    return (
        f"{who} must get {demand[customers].sum():,.10g} in all, and can be served only from {where}, "
        f"with a capacity of {capacity[sites].sum():,.10g} in all"
    )


def _named(kind: str, ids: tuple[str, ...], marked: Array) -> str:
    return f"{kind}{'s' if marked.sum() > 1 else ''} {some(ids[k] for k in np.flatnonzero(marked))}"
