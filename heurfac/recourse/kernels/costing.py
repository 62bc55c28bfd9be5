"""Cost a plan directly, with no search and no running totals."""

from heurfac.model.checks import Array
from heurfac.recourse.kernels.gains import scenario_rows
from heurfac.recourse.kernels.layout import Table
from heurfac.runtime.jit import ix, kernel, summing, wide


@summing
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j]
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
        revenue[v] = _dot(earned, demand)


@kernel
def policy_losses(
    table: Table, is_open: Array, plan: Array, late: Array, losses: Array, scenarios: Array, paid: float
) -> None:
    """The loss of each of these scenarios under its listed recourse."""
    for v in scenarios:
        value, demand = scenario_rows(table, v)
        loss = paid
        for i in range(len(plan)):
            is_open[i] = plan[i] or late[v, i]
            loss += table.late_cost[i] if late[v, i] else 0.0
        revenue = 0.0
        for j in range(len(demand)):
            e = wide(table.start[j])
            while not is_open[table.site[ix(e)]]:
                e += 1
            revenue += demand[j] * value[ix(e)]
        losses[v] = loss - revenue
