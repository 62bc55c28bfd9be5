"""Name the customers and the sites that conflict, by a minimum cut."""

import numpy as np

from heurfac.engines.engine import Allocation
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import pairs_of
from heurfac.model.checks import Array
from heurfac.model.phrases import some
from heurfac.problem.problem import Problem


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
