"""Cost a plan directly, with no search and no running totals."""

from heurfac.model.checks import Array
from heurfac.recourse.kernels.gains import scenario_rows
from heurfac.recourse.kernels.layout import Table
from heurfac.runtime.jit import inner, ix, kernel, summing, wide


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
        e = wide(table.start[j])
        while not is_open[table.site[ix(e)]]:
            e += 1
        entry[j] = e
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
    loss, revenue = 0.0, 0.0
    for i in range(len(plan)):
        is_open[i] = plan[i] or late[i]
        loss += table.late_cost[i] if late[i] and not plan[i] else 0.0
    for j in range(len(demand)):
        e = wide(table.start[j])
        while not is_open[table.site[ix(e)]]:
            e += 1
        revenue += demand[j] * value[ix(e)] if demand[j] else 0.0
    return loss - revenue


@kernel
def recourse_losses(
    table: Table, is_open: Array, plan: Array, late: Array, losses: Array, scenarios: Array
) -> None:
    """Row k of `late` and of `losses` belongs to scenarios[k]."""
    for k in range(len(scenarios)):
        losses[k] = second_stage_loss(table, scenarios[k], plan, late[k], is_open)


@kernel
def arrivals(table: Table, is_open: Array, plan: Array, late: Array, coming: Array) -> None:
    """Add up, by scenario, the demand that each site would serve; at "no site", what is left at a cost."""
    for v in range(len(coming)):
        value, demand = scenario_rows(table, v)
        for i in range(len(plan)):
            is_open[i] = plan[i] or late[v, i]
        for j in range(len(demand)):
            e, unserved = wide(table.start[j]), value[table.start[j + 1] - 1]
            while not is_open[table.site[ix(e)]]:
                e += 1
            if value[ix(e)] > unserved:
                coming[v, table.site[ix(e)]] += demand[j]
            elif unserved < 0:
                coming[v, len(plan)] += demand[j]
