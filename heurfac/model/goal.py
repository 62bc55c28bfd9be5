"""A criterion applied to one sample: from a plan's losses to its level and quantile.

Every criterion is read the same way. At each level it admits only quantiles at or above a *floor*,
and a plan's value is its first sorted loss that clears the floor of its level.
"""

import bisect
import math
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.criteria import Criterion, FixedLevel, General, V, W
from heurfac.model.errors import InputError
from heurfac.model.levels import ROUNDING, Levels, least_level, rank


class Floor(NamedTuple):
    """At level a >= `start`: base + slope (1 - a) + odds (1 - a) / a x (the plan's cost - base)."""

    start: float
    base: float
    slope: float = 0.0
    odds: float = 0.0

    def at(self, level: Any, paid: Any) -> Any:
        floor = self.base + self.slope * (1 - level)
        return floor + (1 - level) / level * (paid - self.base) if self.odds else floor


def criterion_floor(criterion: W | V, low: float, sum_of_first_costs: float) -> Floor:
    if isinstance(criterion, W):
        return Floor(least_level(0.5), low, slope=2 * (sum_of_first_costs - low))
    return Floor(least_level(0.5), low, odds=1.0)


class Goal:
    """A fixed level, W or V. `scale` is the size of the sums in a loss, which sets its rounding error."""

    def __init__(
        self, criterion: Criterion, levels: Levels, first_cost: Array, scale: float, low: float | None
    ) -> None:
        self.criterion, self.levels, self.first_cost, self.low = criterion, levels, first_cost, low
        self.scale = scale
        self.tolerance = 1e-13 * scale
        self.fixed = isinstance(criterion, FixedLevel)
        self.least_alpha = criterion.alpha if isinstance(criterion, FixedLevel) else 0.5
        self._floor = Floor(least_level(self.least_alpha), -math.inf)
        if isinstance(criterion, W | V):
            assert low is not None
            self._floor = criterion_floor(criterion, low, float(first_cost.sum()))

    def at_level(self, alpha: float) -> "Goal":
        return Goal(FixedLevel(alpha), self.levels, self.first_cost, self.scale, self.low)

    def floor(self, plan: Array, alpha: float) -> Floor:
        """The floor as a formula, true at least near this plan and level."""
        return self._floor

    def values(self, plans: Array, losses: Array, ceiling: float = math.inf) -> Array:
        """The value of each row. One above `ceiling` may be given as infinity."""
        return self.sorted_values(plans, *self.levels.sort(losses))

    def sorted_values(self, plans: Array, ordered: Array, levels: Array) -> Array:
        if self.fixed and levels.ndim == 1:
            return ordered[:, rank(levels, self.least_alpha)]
        floors = self._floor.at(levels, (plans @ self.first_cost)[:, None])
        admitted = (levels >= self._floor.start) & (ordered >= floors - self.tolerance)
        admitted[:, -1] = True  # Level 1 is feasible even where `low` is only an estimate.
        return ordered[np.arange(len(ordered)), admitted.argmax(axis=1)]

    def value(self, plan: Array, losses: Array) -> float:
        """The quantile at the first feasible level; infinity if no level is feasible."""
        return float(self.values(plan[None], losses[None])[0])

    def relaxed_value(self, bounds: Array, paid: float) -> float:
        """No plan that costs at least `paid`, with losses at least `bounds`, has a lower value."""
        ordered, levels = self.levels.sort(bounds)
        floors = self._floor.at(levels, paid) - self.tolerance
        usable = (levels < 1) & (self._floor.base <= paid)  # Otherwise the floor would rise with the level.
        return float(
            np.where(usable, np.maximum(ordered, floors), ordered)[levels >= self._floor.start].min()
        )

    def alpha(self, losses: Array, value: float) -> float:
        """The level to report beside a value."""
        return self.least_alpha if self.fixed else self.levels.share(losses <= value + self.tolerance)

    def violation(self, plan: Array, alpha: float, quantile: float) -> float:
        """How far the quantile lies below the floor. It is in money, so a penalty needs no scale."""
        short = self._floor.at(alpha, self.first_cost @ plan) - quantile
        return float(short) if short > self.tolerance and alpha < 1 else 0.0

    def level_needed(self, value: float, paid: Array) -> Array:
        """For plans of these costs, the least level at which the floor admits `value`."""
        floor, room = self._floor, max(value + self.tolerance - self._floor.base, self.tolerance)
        level = np.full(len(paid), floor.start)
        if floor.slope > 0:
            return np.maximum(level, 1 - room / floor.slope - ROUNDING)
        if floor.odds:
            stake = np.maximum(paid - floor.base, 0)
            return np.maximum(level, stake / (stake + room) - ROUNDING)
        return level


class GeneralGoal(Goal):
    """A user's own G, which can only be asked one point at a time."""

    criterion: General

    def floor(self, plan: Array, alpha: float) -> Floor:
        step = max(0.01, 1 / len(self.levels.counted))
        here, before = self._least_admitted(plan, alpha), self._least_admitted(plan, alpha - min(step, 0.25))
        slope = (before - here) / min(step, 0.25)
        return Floor(self._floor.start, here - slope * (1 - alpha), slope)

    def values(self, plans: Array, losses: Array, ceiling: float = math.inf) -> Array:
        ordered, levels = self.levels.sort(losses)
        values = np.full(len(plans), math.inf)
        for row, steps in enumerate(np.broadcast_to(levels, ordered.shape)):
            values[row] = self._first_admitted(plans[row], ordered[row], steps, ceiling)
            ceiling = min(ceiling, values[row] + self.tolerance)
        return values

    def violation(self, plan: Array, alpha: float, quantile: float) -> float:
        if self.admits(plan, alpha, quantile):
            return 0.0
        return max(self._least_admitted(plan, alpha) - quantile, self.tolerance)

    def admits(self, plan: Array, alpha: float, quantile: float) -> bool:
        level = min(max(float(alpha), 0.5) + ROUNDING, 1.0)
        slack = self.criterion.function(plan.astype(int), level, float(quantile) + self.tolerance)
        if math.isnan(slack):
            raise InputError(f"G gave NaN at alpha {alpha:g} and quantile {quantile:g}. Return a number.")
        return bool(slack >= 0)

    def _first_admitted(self, plan: Array, ordered: Array, levels: Array, ceiling: float) -> float:
        def admitted(k: int) -> bool:
            return self.admits(plan, levels[k], ordered[k])

        first, last = rank(levels, 0.5), int(np.searchsorted(ordered, ceiling, "right")) - 1
        if last < first or not admitted(last):
            return math.inf
        return float(ordered[bisect.bisect_left(range(last), True, lo=first, key=admitted)])

    def _least_admitted(self, plan: Array, alpha: float) -> float:
        low, high = -2 * self.scale, 2 * self.scale + float(self.first_cost.sum())
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (low, middle) if self.admits(plan, alpha, middle) else (middle, high)
        return high


def make_goal(
    criterion: Criterion, levels: Levels, first_cost: Array, scale: float, low: float | None = None
) -> Goal:
    kind = GeneralGoal if isinstance(criterion, General) else Goal
    return kind(criterion, levels, first_cost, scale, low)
