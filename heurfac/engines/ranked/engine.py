"""The part of an engine that follows from each customer's sites being in order, best first."""

import copy
from collections.abc import Callable
from typing import Self

import numpy as np

from heurfac.engines.engine import Allocation, Engine
from heurfac.engines.ranked.kernels.table import Table, allocate
from heurfac.engines.ranked.merging import BAND_PROBABILITY, merged_rows, with_bands
from heurfac.engines.ranked.pairs import Pairs, usual_site_cost
from heurfac.engines.ranked.table import best_unit_incomes, make_table, scenario_part, some_scenarios, totals
from heurfac.model.checks import Array, frozen
from heurfac.model.goal import Goal
from heurfac.model.limits import Limits
from heurfac.model.phrases import some
from heurfac.problem.problem import Problem, earnings_of


class RankedEngine(Engine):
    """`table` has the true amounts. Local search sees `search_table`, which is tempered."""

    def __init__(self, table: Table, search_table: Table, site_cost: float) -> None:
        self.table, self.search_table, self.site_cost = table, search_table, site_cost
        self.sites, self.customers = len(table.first_cost) - 1, len(table.start) - 1
        self.late_cost = table.late_cost[:-1]

    @property
    def tempered_table(self) -> Table:
        """Every pair as it is, with the search's tempering."""
        return self.table._replace(tempering=self.search_table.tempering)

    def subset(self, scenarios: Array | slice) -> Self:
        return self._with_tables(lambda table: some_scenarios(table, scenarios))

    def merged(self, weights: Array, plan: Array) -> tuple[Self, Array]:
        bands = merged_rows(self.table, weights, plan)
        return self._with_tables(lambda table: with_bands(table, bands, weights)), BAND_PROBABILITY

    def with_costs(self, first_cost: Array, late_cost: Array) -> Self:
        first, late = frozen(np.append(first_cost, 0.0)), frozen(np.append(late_cost, np.inf))
        return self._with_tables(lambda table: table._replace(first_cost=first, late_cost=late))

    def best_incomes(self) -> tuple[Array, Array]:
        best = best_unit_incomes(self.table)
        return totals(best, self.table.demand), totals(np.abs(best), self.table.demand)

    def allocation(
        self, plan: Array, late: Array, scenarios: Array, state: Array | None = None
    ) -> Allocation:
        shape, is_open = (
            (len(late), self.customers),
            np.pad(plan | late, ((0, 0), (0, 1)), constant_values=True),
        )
        site, (units, income), short = (
            np.empty(shape, np.int64),
            np.empty((2, *shape)),
            np.zeros(len(late), bool),
        )
        allocate(self.table, is_open, scenarios, site, units, income, short)
        customer, demand = (
            np.broadcast_to(np.arange(self.customers), shape),
            scenario_part(self.table.demand, scenarios),
        )
        return Allocation(customer, site, units, income, demand - units, short)

    def safe_plans(self, limits: Limits) -> list[Array]:
        """As many sites as may open, those first that cannot open late; and as few."""
        order = np.lexsort((limits.first_cost, np.isfinite(self.late_cost)))
        return [limits.filled(order), limits.topped_up(limits.required)]

    def why_impossible(self, problem: Problem, goal: Goal) -> str | None:
        if not self.table.must_serve:
            return None
        alone = np.flatnonzero(self.table.value[0, self.table.start[:-1]] == -np.inf)
        wanting = self.table.demand[:, alone] > 0
        if not goal.levels.quantile(wanting.sum(axis=1), goal.feasible_level):
            return None
        names = some(problem.customers[j] for j in alone[wanting.any(axis=0)])
        return f"Everyone must be served, but no site that may open can serve: {names}."

    def why_short(self, problem: Problem, plan: Array, late: Array, scenario: int) -> str:
        found = self.allocation(plan, late[None], np.array([scenario]))
        left_out = np.flatnonzero(self._must_serve & (found.unserved[0] > 0) & (found.site[0] < 0))
        return f"One plan leaves out: {some(problem.customers[j] for j in left_out)}."

    @property
    def _unserved_income(self) -> Array:
        return self.table.value[0, self.table.start[1:] - 1]

    @property
    def _must_serve(self) -> Array:
        return self._unserved_income == -np.inf

    def _with_tables(self, change: Callable[[Table], Table]) -> Self:
        engine = copy.copy(self)
        engine.table = change(self.table)
        engine.search_table = engine.table if self.search_table is self.table else change(self.search_table)
        engine.late_cost = engine.table.late_cost[:-1]
        return engine


def true_table(problem: Problem, limits: Limits, pairs: Pairs) -> tuple[Table, float]:
    """The problem's table, and what a site usually costs."""
    earnings, late_cost = earnings_of(problem), np.where(limits.barred, np.inf, problem.second_cost)
    site_cost = usual_site_cost(pairs, earnings.demand, limits, late_cost)
    return make_table(pairs, earnings.demand, limits.first_cost, late_cost, site_cost), site_cost
