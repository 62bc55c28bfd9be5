"""Two counts that prove at once, for many problems with capacities, that no plan can be feasible."""

import numpy as np

from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import pairs_of
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.problem.problem import Problem


def too_large_for_any(table: Table, capacity: Array, problem: Problem, goal: Goal) -> str | None:
    """Where a customer goes to one site only."""
    rankings, _, unserved = pairs_of(table)
    must, level, where = unserved == -np.inf, goal.feasible_level, _where(problem, goal)
    largest = np.zeros(len(must))
    np.maximum.at(largest, rankings.customer(), capacity[rankings.site])
    excess = np.where(must, table.demand - largest * (1 + LOAD_ROUNDING), -np.inf)
    if goal.levels.quantile(excess.max(axis=1), level) > 0:
        j = int(np.argmax(goal.levels.probability @ (excess > 0)))
        return (
            f"No plan is feasible{where}, and that is proven: customer {problem.customers[j]} "
            f"wants up to {table.demand[:, j].max():,.10g}, and the largest site that they would go "
            f"to takes {largest[j]:,.10g}. Raise a capacity, or set unserved_cost."
        )
    return None


def too_little_in_all(table: Table, capacity: Array, problem: Problem, goal: Goal) -> str | None:
    capacity, must = np.where(goal.limits.barred, 0, capacity), table.value[0, table.start[1:] - 1] == -np.inf
    level, where = goal.feasible_level, _where(problem, goal)
    can_wait = np.isfinite(table.late_cost[:-1])
    total = np.sort(capacity[~can_wait])[::-1][: goal.limits.max_open].sum() + capacity[can_wait].sum()
    demand = goal.levels.quantile(table.demand @ must, level)
    if demand > total * (1 + LOAD_ROUNDING):
        return (
            f"No plan is feasible, and that is proven: a total demand of {demand:,.10g} must be "
            f"served{where}, and the sites that may open have a total capacity of {total:,.10g}. "
            "Add capacity, or set unserved_cost."
        )
    return None


def _where(problem: Problem, goal: Goal) -> str:
    return "" if problem.scenarios == 1 else f" (at level {goal.feasible_level:g} of the scenarios)"
