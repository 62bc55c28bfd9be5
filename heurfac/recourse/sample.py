"""The sampled problem, as every solver sees it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.model.criteria import Criterion, Mean
from heurfac.model.goal import Goal, Scale, least_alpha
from heurfac.model.goals import make_goal
from heurfac.model.levels import Levels
from heurfac.model.limits import Limits
from heurfac.recourse.capacitated import Capacitated, make_queues
from heurfac.recourse.engine import Engine, ProofSites
from heurfac.recourse.kernels.layout import Table
from heurfac.recourse.kernels.queues import Queues
from heurfac.recourse.table import Pairs, best_incomes, make_table, pairs_of, totals
from heurfac.recourse.tempering import needs_tempering, tempered_in_place, tempered_pairs
from heurfac.recourse.uncapacitated import Uncapacitated


@dataclass(frozen=True, eq=False)
class Sample:
    """Only the ranked pairs, and no ids. Every loss leaves out `limits.sunk`, which no decision changes."""

    table: Table
    search_table: Table  # the tempered copy, or the table itself where nothing needs tempering
    levels: Levels
    limits: Limits
    site_cost: float  # what a site usually costs
    queues: Queues | None = None  # where some site has a capacity

    @cached_property
    def engine(self) -> Engine:
        if self.queues is None:
            return Uncapacitated(self.table, self.search_table)
        return Capacitated(self.table, self.search_table, self.queues)

    def __getstate__(self) -> dict[str, object]:
        """The engine's caches need not travel to a cluster."""
        return {name: part for name, part in vars(self).items() if name != "engine"}

    @property
    def proof_sites(self) -> ProofSites:
        return self.engine.proof_sites

    @property
    def sites(self) -> int:
        return len(self.table.first_cost) - 1

    @property
    def customers(self) -> int:
        return len(self.table.start) - 1

    @property
    def scenarios(self) -> int:
        return len(self.levels.probability)

    @property
    def late_cost(self) -> Array:
        return self.table.late_cost[:-1]

    @property
    def is_tempered(self) -> bool:
        """Whether a search sees the same amounts as a costing does."""
        return self.table.value is self.search_table.value

    def tempered(self) -> Sample:
        return replace(self, table=self.search_table)

    def relaxed(self) -> Sample:
        """What bounds are proven on: no capacities, and no amount that means "never"."""
        if self.queues is None:
            return self.tempered()
        pairs = pairs_of(self.table)
        return make_sample(pairs, self.table.demand, self.levels, self.limits, self.late_cost).tempered()

    def least_losses(self) -> Array:
        """No plan loses less: every customer at their most lucrative site, and nothing paid."""
        return -totals(best_incomes(self.table), self.table.demand)

    def goal(self, criterion: Criterion, low: float | None = None) -> Goal:
        amounts = totals(np.abs(best_incomes(self.table)), self.table.demand)
        revenue = -self.levels.quantile(-amounts, least_alpha(criterion))
        if isinstance(criterion, Mean):
            revenue = self.levels.mean(amounts)
        opening = np.concatenate([self.limits.first_cost, self.late_cost])
        scale = Scale(self.site_cost, revenue, min(revenue, float(opening[opening <= revenue].sum())))
        return make_goal(criterion, self.levels, self.limits, scale, low)

    def with_late_cost(self, cost: Array) -> Sample:
        late_cost = frozen(np.append(cost, np.inf))
        table, search_table = (one._replace(late_cost=late_cost) for one in (self.table, self.search_table))
        return replace(self, table=table, search_table=search_table)

    def only(self, scenario: int) -> Sample:
        """One scenario, as a sample of its own."""
        return self._rows(slice(scenario, scenario + 1), Levels(1))

    def subset(self, scenarios: Array) -> Sample:
        return self._rows(scenarios, Levels(len(scenarios), self.levels.probability[scenarios]))

    def _rows(self, scenarios: Array | slice, levels: Levels) -> Sample:
        table = _some_scenarios(self.table, scenarios)
        search_table = table if self.is_tempered else _some_scenarios(self.search_table, scenarios)
        return replace(self, table=table, search_table=search_table, levels=levels)


def make_sample(
    pairs: Pairs,
    demand: Array,
    levels: Levels,
    limits: Limits,
    late_cost: Array,
    capacity: Array | None = None,
) -> Sample:
    site_cost = _site_cost(pairs, demand, limits, late_cost)
    table = search_table = make_table(pairs, demand, limits.first_cost, late_cost, site_cost)
    if capacity is not None:
        search_table = tempered_in_place(table)
        return Sample(
            table,
            search_table,
            levels,
            limits,
            site_cost,
            make_queues(table, search_table, capacity, site_cost),
        )
    if needs_tempering(table):
        search_table = make_table(
            tempered_pairs(table, limits), demand, limits.first_cost, late_cost, site_cost
        )
    return Sample(table, search_table, levels, limits, site_cost)


def _site_cost(pairs: Pairs, demand: Array, limits: Limits, late_cost: Array) -> float:
    """The median first cost. Where sites are free, the next best measure of what one decision changes."""
    costs = _middle(limits.first_cost[limits.free]) or _middle(late_cost[limits.free])
    return costs or _middle(np.abs(pairs.income)) * _middle(demand) or 1.0


def _middle(amounts: Array) -> float:
    amounts = amounts[(amounts > 0) & (amounts < np.inf)]
    return float(np.quantile(amounts, 0.5, method="lower")) if len(amounts) else 0.0


def _some_scenarios(table: Table, scenarios: Array | slice) -> Table:
    def some(rows: Array) -> Array:
        return rows if len(rows) == 1 else frozen(rows[scenarios])

    return table._replace(value=some(table.value), demand=some(table.demand), span=some(table.span))
