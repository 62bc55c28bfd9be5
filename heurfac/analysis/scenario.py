"""What happens in one scenario, and which scenarios a report shows."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.problem.problem import Problem, earnings_of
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
    earnings, is_open = earnings_of(problem), np.array(result.u, bool) | result.late[v]
    pair = earnings.rankings.first(is_open[earnings.rankings.site])
    going = np.flatnonzero(pair >= 0)
    choice, unit_income = np.full(len(pair), -1), np.zeros(len(pair))
    choice[going] = earnings.rankings.site[pair[going]]
    unit_income[going] = earnings.unit_incomes(pair[going], going, slice(v, v + 1))[0]
    demand = earnings.demand[min(v, len(earnings.demand) - 1)]
    served = (choice >= 0) & ((unit_income >= earnings.unserved_income) | (demand == 0))
    units = np.where(served, demand, 0)
    if problem.capacity is not None:
        units = _within(problem.capacity, choice, units, unit_income - earnings.unserved_income)
    penalty = np.where(units == demand, 0, -earnings.unserved_income) * (demand - units)
    served &= (units > 0) | (demand == 0)
    return Scenario(v, result.late[v], choice, unit_income, demand, served, units, penalty)


def _within(capacity: Array, choice: Array, units: Array, gain: Array) -> Array:
    """A full site takes its most lucrative customers first."""
    units, coming = units.copy(), np.flatnonzero(units)
    for i in np.flatnonzero(
        np.bincount(choice[coming], units[coming], len(capacity)) > capacity * (1 + LOAD_ROUNDING)
    ):
        queue = coming[choice[coming] == i]
        queue = queue[np.argsort(-gain[queue], kind="stable")]
        room = capacity[i] - units[queue].cumsum() + units[queue]
        units[queue] = np.where(
            room + LOAD_ROUNDING * capacity[i] >= units[queue], units[queue], room.clip(0)
        )
    return units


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
