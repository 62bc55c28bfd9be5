"""Cost a plan directly, with no search and no running totals."""

import numpy as np

from heurfac.engines.ranked.kernels.table import Table, favourite, scenario_rows, tempering_of, worth
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix, kernel, summing


@summing
def _revenue(values: Array, demand: Array) -> float:
    total = 0.0
    for j in range(len(values)):
        total += values[j] * demand[j] if demand[j] else 0.0  # Nobody needs serving who wants nothing.
    return total


@kernel
def plan_revenue(table: Table, is_open: Array, entry: Array, earned: Array, revenue: Array) -> None:
    """The revenue of one open set in every scenario. Customers choose once, for all scenarios."""
    for j in range(len(entry)):
        entry[j] = favourite(table, j, is_open)
    for v in range(len(revenue)):
        value, demand = scenario_rows(table, v)
        if v < len(table.value):
            for j in range(len(entry)):
                earned[j] = value[entry[j]]
        revenue[v] = _revenue(earned, demand)


@inner
def second_stage_loss(table: Table, scenario: int, plan: Array, late: Array, is_open: Array) -> float:
    """Late costs less revenue. `is_open` is scratch, whose last entry is true."""
    value, demand = scenario_rows(table, scenario)
    loss, revenue, tempering = 0.0, 0.0, tempering_of(table, scenario)
    for i in range(len(plan)):
        is_open[i] = plan[i] or late[i]
        loss += table.late_cost[i] if late[i] and not plan[i] else 0.0
    for j in range(len(demand)):
        revenue += demand[j] * worth(value[ix(favourite(table, j, is_open))], demand[j], tempering)
    return loss - revenue


@kernel
def recourse_losses(
    table: Table, is_open: Array, plan: Array, late: Array, losses: Array, scenarios: Array
) -> None:
    """Row k of `late` and of `losses` belongs to scenarios[k]."""
    for k in range(len(scenarios)):
        losses[k] = second_stage_loss(table, scenarios[k], plan, late[k], is_open)


@kernel
def serve_stranded(
    table: Table,
    is_open: Array,
    plan: Array,
    late: Array,
    losses: Array,
    violations: Array,
    scenarios: Array,
    may_open: bool,
) -> None:
    """In the rows of infinite loss, open each stranded customer's cheapest site, and count those left."""
    for k in range(len(scenarios)):
        if losses[k] != np.inf:
            continue
        value, demand = scenario_rows(table, scenarios[k])
        for i in range(len(plan)):
            is_open[i] = plan[i] or late[k, i]
        for j in range(len(demand)):
            if demand[j] and value[ix(favourite(table, j, is_open))] == -np.inf:
                i = _cheapest_late(table, j)
                if may_open and table.late_cost[i] < np.inf:
                    is_open[i] = late[k, i] = True
                else:
                    violations[k] += 1
        losses[k] = second_stage_loss(table, scenarios[k], plan, late[k], is_open)


@inner
def _cheapest_late(table: Table, j: int) -> int:
    best = table.site[table.start[j]]
    for i in table.site[table.start[j] : table.start[j + 1]]:
        best = i if table.late_cost[i] < table.late_cost[best] else best
    return best
