"""What happens in one scenario, and which scenarios a report shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, choices_of, earnings_of, only
from heurfac.result.findings import Findings

LEAN, TYPICAL, RICH = 0.9, 0.5, 0.1  # Levels of the loss.
LEAST_LEAN = 0.7  # From this level on, the scenario that sets the quantile is the lean one.


class Scenario(NamedTuple):
    number: int  # its position in the sample
    late: Array
    choice: Array  # customer -> favourite open site, or -1
    unit_income: Array  # customer -> what a unit would earn there; a cost is negative
    demand: Array
    served: Array  # customer -> whether at least in part
    units: Array  # customer -> the demand that is served
    penalty: Array  # customer -> what it costs that they are not served

    @property
    def income(self) -> Array:
        return self.unit_income * self.units

    def by_site(self, amounts: Array | None = None) -> Array:
        """Each site's sum over the customers that it serves; by default, their number."""
        weights = None if amounts is None else amounts[self.served]
        return np.bincount(self.choice[self.served], weights, len(self.late))


def played(result: Findings, problem: Problem, v: int) -> Scenario:
    from heurfac.engines.choose import engine_for  # It loads the compiler.

    alone, is_open = only(problem, np.array([v])), np.array(result.u, bool) | result.late[v]
    earnings, limits = (
        earnings_of(alone),
        replace(choices_of(alone).limits(), required=is_open, barred=~is_open),
    )
    # Untrimmed, so that a customer's favourite is named even where it declines them.
    found = engine_for(alone, limits, trim=False).allocation(is_open, result.late[[v]], np.zeros(1, int))
    choice, units, unit_income, unserved = (
        found.site[0],
        found.units[0],
        found.unit_income[0],
        found.unserved[0],
    )
    if len(declined := np.flatnonzero((choice >= 0) & (units == 0))):
        pair = earnings.rankings.first(earnings.rankings.site == earnings.rankings.per_pair(choice))
        unit_income[declined] = earnings.unit_incomes(pair[declined], declined)[0]
    demand, penalty = earnings.demand[0], np.where(unserved > 0, -earnings.unserved_income, 0) * unserved
    served = (choice >= 0) & ((units > 0) | (demand == 0))
    return Scenario(v, result.late[v], choice, unit_income, demand, served, units, penalty)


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
