"""Lay a sampled problem out for the kernels."""

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.model.errors import InputError, some
from heurfac.model.problem import Problem
from heurfac.model.rankings import is_ranked
from heurfac.recourse.kernels.layout import Table


def make_table(problem: Problem) -> tuple[Table, float]:
    """Return the table, and the constant to add to each of its losses."""
    income, demand, offset = _earnings(problem)
    preferences, sites, customers = problem.preferences, len(problem.sites), len(problem.customers)

    earns = np.zeros((customers, sites + 1), bool)  # The last column answers for the padding, -1.
    earns[:, :sites] = (income[0] if len(income) == 1 else income.max(axis=0)).T > 0
    earns = np.take_along_axis(earns, preferences, axis=1)
    depth = np.where(earns.any(axis=1), earns.shape[1] - earns[:, ::-1].argmax(axis=1), 0)
    start = np.concatenate([[0], np.cumsum(depth + 2)])

    customer, rank = np.nonzero(np.arange(earns.shape[1]) < depth[:, None])
    ranked, entry = preferences[customer, rank], start[customer] + rank
    site = np.full(start[-1], sites, np.uint32)
    site[entry] = ranked
    cell = np.zeros(start[-1], np.int64)
    cell[entry] = ranked.astype(np.int64) * customers + customer
    value = income.reshape(len(income), -1).take(cell, axis=1)
    np.maximum(value, 0, out=value)
    value[:, site == sites] = 0

    order = np.argsort(rank.astype(np.uint16), kind="stable")  # 16-bit keys get a radix sort.
    order = order[np.argsort(ranked[order].astype(np.uint16), kind="stable")]
    arrays = Table(
        start=start.astype(np.uint32),
        site=site,
        value=value,
        demand=demand,
        fan_start=np.concatenate([[0], np.cumsum(np.bincount(ranked, minlength=sites))]).astype(np.uint32),
        fan=customer[order].astype(np.uint32),
        fan_rank=rank[order].astype(np.uint16),
        first_cost=np.append(problem.first_cost, 0.0),
        late_cost=np.append(np.where(problem._limits.barred, np.inf, problem.second_cost), np.inf),
    )
    return Table(*(frozen(np.ascontiguousarray(array)) for array in arrays)), offset


def with_late_cost(table: Table, cost: Array) -> Table:
    return table._replace(late_cost=frozen(np.append(cost, np.inf)))


def _earnings(problem: Problem) -> tuple[Array, Array, float]:
    ones = np.ones((1, len(problem.customers)))
    if problem.costs is not None:
        price = _serving_price(problem, problem.costs)
        return (price - problem.costs)[None], ones, float(price.sum())
    if problem.margin is not None:
        return problem.margin[None], np.asarray(problem.demand), 0.0
    return np.asarray(problem.incomes), ones, 0.0


def _serving_price(problem: Problem, costs: Array) -> Array:
    """Prices at which serving everyone beats any plan that does not.

    A customer who accepts every site is served by any plan but the empty one. So one of them carries
    the reward for all, and the others pay their dearest cost, which keeps sums small and rankings short.
    """
    listed = is_ranked(problem.preferences, len(problem.sites))
    usable = listed & np.isfinite(costs)
    if (listed & ~usable).any():
        raise InputError("preferences lists a site whose cost is infinite. Leave it out of that ranking.")
    stranded = np.flatnonzero(~usable[~problem._limits.barred].any(axis=0))
    if len(stranded):
        names = some(problem.customers[j] for j in stranded)
        raise InputError(f"Everyone must be served, but no site that may open can serve: {names}.")
    dearest = costs.max(axis=0, where=usable, initial=-np.inf)
    spread = dearest - costs.min(axis=0, where=usable, initial=np.inf)
    opening = np.maximum(problem.first_cost, np.nan_to_num(problem.second_cost, posinf=0))
    choosy = np.array(~usable.all(axis=0))
    reward = opening.sum() + spread.sum() if choosy.any() else opening.max()
    choosy[np.argmin(choosy)] = True
    return dearest + choosy * (2 * reward or 1.0)
