"""What happens in one scenario, and which scenarios a report shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, choices_of, earnings_of, only
from heurfac.problem.restating import restated
from heurfac.result.findings import Findings
from heurfac.result.operation import Flows, Operation

LEAN, TYPICAL, RICH = 0.9, 0.5, 0.1  # Levels of the loss.
LEAST_LEAN = 0.7  # From this level on, the scenario that sets the quantile is the lean one.


class Scenario(NamedTuple):
    number: int  # its position in the sample
    plan: Array
    loss: float
    late: Array
    flows: Flows
    choice: Array  # customer -> the site that serves most of them, or that they go to in vain; or -1
    unit_income: Array  # customer -> what a unit earns there, or would
    demand: Array
    penalty: Array  # customer -> what it costs that they are not served
    availability: Array | None

    @property
    def units(self) -> Array:
        return np.bincount(self.flows.customer, self.flows.units, len(self.demand))

    @property
    def income(self) -> Array:
        return np.bincount(self.flows.customer, self.flows.income, len(self.demand))

    @property
    def served(self) -> Array:
        """Whether each customer is, at least in part."""
        return (self.choice >= 0) & ((self.units > 0) | (self.demand == 0))

    @property
    def splits(self) -> Flows:
        """The flows to a customer from their other sites."""
        return Flows(*(part[self.flows.site != self.choice[self.flows.customer]] for part in self.flows))

    @property
    def site_customers(self) -> Array:
        """A customer counts once, at the site that serves most of them."""
        return np.bincount(self.choice[self.served], minlength=len(self.late))

    @property
    def site_incomes(self) -> Array:
        return np.bincount(self.flows.site, self.flows.income, len(self.late))


def played(result: Findings | Operation, problem: Problem, v: int) -> Scenario:
    from heurfac.engines.choose import engine_for  # It loads the compiler.

    plan = result.plan if isinstance(result, Operation) else np.array(result.u, bool)
    alone, is_open = restated(only(problem, np.array([v]))), plan | result.late[v]
    limits = replace(choices_of(alone).limits(), required=is_open, barred=~is_open)
    # Untrimmed, so that a customer's favourite is named even where it declines them.
    engine = engine_for(alone, limits, trim=False)
    state = None if result.assignment is None else engine.state_of(result.assignment[[v]])
    found = engine.allocation(is_open, result.late[[v]], np.zeros(1, int), state)
    order = np.argsort(found.units[0] - (found.site[0] < 0), kind="stable")  # So the largest is written last.
    customer, site, units, unit_income = (part[0, order] for part in found[:4])
    earnings, unserved = earnings_of(alone), found.unserved[0]
    choice, main_income = np.full(len(unserved), -1), np.zeros(len(unserved))
    choice[customer], main_income[customer] = site, unit_income
    flows = Flows(*(part[units > 0] for part in (customer, site, units, units * unit_income)))
    if len(declined := np.setdiff1d(np.flatnonzero(choice >= 0), flows.customer)):
        pair = earnings.rankings.first(earnings.rankings.site == earnings.rankings.per_pair(choice))
        main_income[declined] = earnings.unit_incomes(pair[declined], declined)[0]
    penalty = np.where(unserved > 0, -earnings.unserved_income, 0) * unserved
    availability = None if alone.availability is None else alone.availability[0]
    return Scenario(
        v,
        plan,
        float(result.losses[v]),
        result.late[v],
        flows,
        choice,
        main_income,
        earnings.demand[0],
        penalty,
        availability,
    )


def decisive(result: Findings, problem: Problem) -> Scenario:
    """The scenario whose loss is the quantile."""
    return played(result, problem, nearest(result, result.quantile))


def nearest(result: Findings, loss: float) -> int:
    counted = Levels(result.scenarios, result.weights).counted
    return int(counted[np.argmin(np.abs(result.losses[counted] - loss))])


def telling(result: Findings) -> dict[int, str]:
    """A lean, a typical and a rich scenario, and the one that sets the quantile, which comes first."""
    lean, rich = ("Lean", "Rich") if result.total_cost is None else ("Costly", "Cheap")
    levels, first = Levels(result.scenarios, result.weights), nearest(result, result.quantile)
    wanted = {lean: result.alpha if result.alpha >= LEAST_LEAN else LEAN, "Typical": TYPICAL, rich: RICH}
    named: dict[int, str] = {}
    for name, level in wanted.items():
        loss = levels.quantile(result.losses, level)
        if loss < np.inf and not result.untouched_scenarios:  # Otherwise their order is not the plan's.
            named.setdefault(nearest(result, loss), name)
    return {first: "Promised"} | named
