"""The money in a MILP. A solver's tolerances are absolute, so its amounts must be of like size."""

import math
from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.criteria import Mean
from heurfac.model.goal import Goal
from heurfac.model.rankings import Rankings
from heurfac.recourse.sample import Sample
from heurfac.recourse.table import pairs_of
from heurfac.recourse.tempering import needs_tempering, tempered_values

USUAL_LOSS = 1000  # In units.
RICH = 1e4  # A scenario that can earn this many times the usual revenue is taken to lie below any quantile.


class Amounts(NamedTuple):
    """Everything is counted in `unit`s."""

    unit: float
    rankings: Rankings
    scenarios: Array
    income: Array  # scenarios x pairs: what serving brings, beyond not serving
    shortage: Array  # scenario -> the cost of serving nobody, among those who may go without
    must_serve: Array  # scenarios x customers
    demand: Array
    capacity: Array | None
    first_cost: Array
    late_cost: Array  # infinite where a site cannot open late
    rich: Array  # scenario -> whether its loss is left unlimited


def true_amounts(sample: Sample, unit: float) -> Amounts:
    counted = sample.levels.counted
    return _amounts(sample, sample.table.value, np.zeros(len(counted), bool), math.inf, unit)


def tamed_amounts(sample: Sample, goal: Goal) -> Amounts:
    """Huge amounts are cut down so that no loss rises. A bound on this model is a bound on the true one."""
    table, usual = sample.table, goal.scale.revenue + sample.site_cost
    value = tempered_values(table)[None] if needs_tempering(table) else table.value
    rich = -sample.least_losses()[sample.levels.counted] > RICH * usual
    rich &= not isinstance(goal.criterion, Mean) and not table.must_serve  # There every scenario counts.
    spans = np.broadcast_to(sample.search_table.span, sample.scenarios)[sample.levels.counted]
    dearest = 4 * (spans[~rich].max() + sample.sites * sample.site_cost)  # Still too dear to choose freely.
    unit = 2.0 ** round(math.log2(usual / USUAL_LOSS))  # A power of two divides without rounding.
    return _amounts(sample, value, rich, dearest, unit)


def _amounts(sample: Sample, value: Array, rich: Array, dearest: float, unit: float) -> Amounts:
    table, counted = sample.table, sample.levels.counted
    rankings, income, unserved = pairs_of(table._replace(value=value))
    must = pairs_of(table).unserved == -np.inf
    unserved = np.where(must, 0.0, unserved)
    income = income - rankings.per_pair(unserved)
    income, demand = (rows if len(rows) == 1 else rows[counted] for rows in (income, table.demand))
    demand = np.broadcast_to(demand, (len(counted), sample.customers))
    income = np.where(rich[:, None], 0.0, income * demand[:, rankings.customer()])
    # A site dearer than this can never pay for opening late, and would only spoil the scaling.
    worth = math.inf if table.must_serve else 2 * table.span.max()
    late_cost = np.where(sample.late_cost < worth, np.minimum(sample.late_cost, dearest), np.inf)
    return Amounts(
        unit=unit,
        rankings=rankings,
        scenarios=counted,
        income=income / unit,
        shortage=-(demand @ unserved) / unit,
        must_serve=must & (demand > 0),
        demand=demand,
        capacity=None if sample.queues is None else sample.queues.capacity[:-1],
        first_cost=np.minimum(sample.limits.first_cost, dearest) / unit,
        late_cost=late_cost / unit,
        rich=rich,
    )
