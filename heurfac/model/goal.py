"""A criterion applied to one sample: from a plan's losses to its level and its value.

Every criterion on a quantile is read the same way. At each level it admits only quantiles at or above a
*floor*, and a plan's value is its first sorted loss that clears the floor of its level.
"""

import bisect
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.criteria import Criterion, General, GivenLevel, V, W
from heurfac.model.errors import InputError
from heurfac.model.levels import ROUNDING, Levels, least_level, rank
from heurfac.model.limits import Limits

LOWEST_CHOSEN_LEVEL = 0.5
USUAL_CHOSEN_LEVEL = 0.7
SUM_ROUNDING = 1e-12  # The relative error that we allow a long sum.
FLOOR_ROUNDING = 1e-14  # A floor is only a few operations.
RESOLUTION = 1e-3  # A proof must tell apart plans that differ by this share of a site's usual cost.


class Scale(NamedTuple):
    """The size of a problem's ordinary amounts. One huge amount moves none of them."""

    site_cost: float  # what a site usually costs
    revenue: float  # the most that customers bring in, or the least that they cost, near the quantile
    stake: float  # how far costs and revenue can cancel in a loss


class Standing(NamedTuple):
    """Plans rank by violation first and by value second. With any violation, the value is infinite."""

    violation: float  # how far the scenarios that should be feasible are from it
    value: float


NO_STANDING = Standing(math.inf, math.inf)  # Every plan ranks above it.


class Floor(NamedTuple):
    """At level a >= `start`: base + slope (1 - a) + odds (1 - a) / a x (the plan's cost - base).

    The kernels' copy of this rule is in engines/kernels/objective.py.
    """

    start: float
    base: float = -math.inf
    slope: float = 0.0
    odds: float = 0.0

    @classmethod
    def of(cls, criterion: W | V, low: float, sum_of_first_costs: float) -> "Floor":
        if isinstance(criterion, W):
            return cls(least_level(LOWEST_CHOSEN_LEVEL), low, slope=2 * (sum_of_first_costs - low))
        return cls(least_level(LOWEST_CHOSEN_LEVEL), low, odds=1.0)

    def at(self, level: Any, paid: Any) -> Any:
        floor = self.base + self.slope * (1 - level)
        return floor + (1 - level) / level * (paid - self.base) if self.odds else floor

    def level_for(self, value: float, paid: Array) -> Array:
        """The inverse of `at`: for plans of these costs, the least level that admits `value`."""
        level, room = np.full(len(paid), self.start), max(value - self.base, math.ulp(self.base))
        if self.slope > 0:
            return np.maximum(level, 1 - room / self.slope - ROUNDING)
        if self.odds:
            stake = np.maximum(paid - self.base, 0)
            return np.maximum(level, stake / (stake + room) - ROUNDING)
        return level


class Goal:
    """A fixed level, W or V. Like all the solvers' amounts, `low` and the values leave the sunk cost out."""

    weighted = False  # The value is one scenario's loss. weighted.py has the goals that average many.
    plans_at_once = 2**16  # `sorted_values` prices this many in a small fraction of a second.
    seconds_per_plan = 1e-7

    def __init__(
        self, criterion: Criterion, levels: Levels, limits: Limits, scale: Scale, low: float | None = None
    ) -> None:
        self.criterion, self.levels, self.limits, self.scale, self.low = criterion, levels, limits, scale, low
        self.fixed = isinstance(criterion, GivenLevel)  # Only then can better recourse never raise a value.
        self.least_alpha = least_alpha(criterion)
        self._floor, self._floor_error = Floor(least_level(self.least_alpha)), 0.0
        if isinstance(criterion, W | V):
            assert low is not None
            self._floor = Floor.of(criterion, low, float(limits.first_cost.sum()))
            self._floor_error = FLOOR_ROUNDING * abs(low)

    @property
    def usual_level(self) -> float:
        """A scenario at about this level is typical of those that decide the value."""
        return self.least_alpha if self.fixed else USUAL_CHOSEN_LEVEL

    @property
    def feasible_level(self) -> float:
        """So much of the probability must be feasible, at least."""
        return self.least_alpha

    def decisive(self, plan: Array, losses: Array) -> tuple[float, float]:
        """The range of these finite losses in which effort pays: the value, or else the greatest."""
        value = min(self.value(plan, losses), float(losses[self.levels.counted].max()))
        return value, value

    def tolerance(self, value: Any) -> Any:
        """How far rounding may have moved a loss of this size."""
        return SUM_ROUNDING * (abs(value) + self.scale.stake)

    def beats(self, value: float, other: float) -> bool:
        return value + self.tolerance(value) < other

    def just_below(self, value: float) -> float:
        return value - self.tolerance(value) if value < math.inf else value

    def outranks(self, one: Standing, other: Standing) -> bool:
        if one.violation != other.violation:
            return one.violation < other.violation
        return self.beats(one.value, other.value)

    def standing(self, plan: Array, losses: Array, violations: Array) -> Standing:
        value = self.value(plan, losses)
        if value < math.inf:
            return Standing(0.0, value)
        ordered, levels = self.levels.sort(np.where(losses == math.inf, violations, 0.0))
        shares = np.diff(np.minimum(levels, self.feasible_level if self.fixed else 1), prepend=0)
        return Standing(float(ordered @ shares), value)

    def proves(self, bound: float | None, value: float) -> bool:
        """Whether a lower bound leaves no room for a plan better than this value."""
        if bound is None or value == math.inf:
            return bound == value
        return self.resolves(value) and bound >= value - 2 * self.tolerance(value)

    def resolves(self, value: float) -> bool:
        """Whether rounding at this value is too small to hide a better plan."""
        return self.tolerance(value) <= RESOLUTION * self.scale.site_cost

    def floor(self, plan: Array, alpha: float) -> Floor:
        """The floor as a formula, true at least near this plan and level."""
        return self._floor

    def value(self, plan: Array, losses: Array) -> float:
        """The quantile at the first feasible level; infinity if no level is feasible."""
        return float(self.sorted_values(plan[None], *self.levels.sort(losses[None]))[0])

    def sorted_values(self, plans: Array, ordered: Array, levels: Array, ceiling: float = math.inf) -> Array:
        """The value of each row. One above `ceiling` may be given as infinity."""
        if self.fixed and levels.ndim == 1:
            return ordered[:, rank(levels, self.least_alpha)]
        paid = (plans @ self.limits.first_cost)[:, None] if self._floor.odds else 0.0
        if levels.ndim == 1:  # The losses at lower levels need no look.
            first = int(np.searchsorted(levels, self._floor.start))
            ordered, levels = ordered[:, first:], levels[first:]
        admitted = (levels >= self._floor.start) & (ordered >= self._lenient_floor(levels, paid))
        admitted[:, -1] = True  # Level 1 is feasible even where `low` is only an estimate.
        return ordered[np.arange(len(ordered)), admitted.argmax(axis=1)]

    def relaxed_value(self, bounds: Array) -> float:
        """No plan whose losses are at least `bounds` has a lower value."""
        ordered, levels = self.levels.sort(bounds)
        usable = (levels < 1) & (self._floor.base <= 0)  # Otherwise the floor would rise with the level.
        lifted = np.where(usable, np.maximum(ordered, self._lenient_floor(levels, 0.0)), ordered)
        return float(lifted[levels >= self._floor.start].min())

    def level_needed(self, value: float, paid: Array) -> Array:
        """For plans of these costs, a level below which none can have this value."""
        return self._floor.level_for(value + 2 * (self.tolerance(value) + self._floor_error), paid)

    def alpha(self, losses: Array, value: float) -> float:
        """The level to report beside a value."""
        return self.least_alpha if self.fixed else self.levels.share(losses <= value + self.tolerance(value))

    def floor_violation(self, plan: Array, alpha: float, quantile: float) -> float:
        """How far the quantile lies below the floor. It is in money, so a penalty needs no scale."""
        short = self._lenient_floor(alpha, self.limits.first_cost @ plan) - quantile
        return float(short) if short > 0 and alpha < 1 else 0.0

    def _lenient_floor(self, level: Any, paid: Any) -> Any:
        """A constraint that is met up to rounding is met."""
        floor = self._floor.at(level, paid)
        return floor - self.tolerance(floor) - self._floor_error


class GeneralGoal(Goal):
    """A user's own G, which can only be asked one point at a time."""

    criterion: General
    plans_at_once = 2**9
    seconds_per_plan = 1e-5

    def floor(self, plan: Array, alpha: float) -> Floor:
        step = min(max(0.01, 1 / len(self.levels.counted)), 0.25)
        here, before = self._least_admitted(plan, alpha), self._least_admitted(plan, alpha - step)
        slope = (before - here) / step
        return Floor(self._floor.start, here - slope * (1 - alpha), slope)

    def sorted_values(self, plans: Array, ordered: Array, levels: Array, ceiling: float = math.inf) -> Array:
        values = np.full(len(plans), math.inf)
        for row, steps in enumerate(np.broadcast_to(levels, ordered.shape)):
            values[row] = self._first_admitted(plans[row], ordered[row], steps, ceiling)
            ceiling = min(ceiling, values[row] + self.tolerance(values[row]))
        return values

    def floor_violation(self, plan: Array, alpha: float, quantile: float) -> float:
        if quantile == math.inf or self._admits(plan, alpha, quantile):
            return 0.0
        return max(self._least_admitted(plan, alpha) - quantile, self.tolerance(quantile))

    def _admits(self, plan: Array, alpha: float, quantile: float) -> bool:
        level = min(max(float(alpha), LOWEST_CHOSEN_LEVEL) + ROUNDING, 1.0)
        whole = float(quantile + self.tolerance(quantile) + self.limits.sunk)
        slack = self.criterion.function(plan.astype(int), level, whole)
        if math.isnan(slack):
            raise InputError(f"G gave NaN at alpha {alpha:g} and quantile {whole:g}. Return a number.")
        return bool(slack >= 0)

    def _first_admitted(self, plan: Array, ordered: Array, levels: Array, ceiling: float) -> float:
        def admitted(k: int) -> bool:
            return self._admits(plan, levels[k], ordered[k])

        first = rank(levels, LOWEST_CHOSEN_LEVEL)
        last = int(np.searchsorted(ordered, min(ceiling, sys.float_info.max), "right")) - 1
        if last < first or not admitted(last):
            return math.inf
        return float(ordered[bisect.bisect_left(range(last), True, lo=first, key=admitted)])

    def _least_admitted(self, plan: Array, alpha: float) -> float:
        """By bisection, over a range that holds every ordinary loss."""
        high = 4 * (self.scale.revenue + self.scale.site_cost * len(plan))
        low = -high
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (low, middle) if self._admits(plan, alpha, middle) else (middle, high)
        return high


def least_alpha(criterion: Criterion) -> float:
    return criterion.alpha if isinstance(criterion, GivenLevel) else LOWEST_CHOSEN_LEVEL
