"""Goals that are a weighted mean of the sorted losses: the mean, CVaR and the smoothed quantile."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.criteria import CVaR
from heurfac.model.goal import LOWEST_CHOSEN_LEVEL, Goal

# A bell's concentration is SHARPNESS x scenarios ** SHARPENING. That power balances the squared bias of a
# wide bell against the noise of a narrow one, and takes the width to 0 as the sample grows.
SHARPNESS, SHARPENING = 1.5, 0.4
BELL_STEPS = 1024
BELL_FOOT = 0.02  # A bell ends where it is this share of its peak, so that far scenarios need no work.
FORFEIT = 1000  # An infeasible scenario, in usual losses.
CHOSEN_LEVELS = np.linspace(LOWEST_CHOSEN_LEVEL, 1, 26)  # Between these, a smoothed curve is straight.
FINE_LEVELS = np.linspace(LOWEST_CHOSEN_LEVEL, 1, 2001)  # Where a user's G is asked.


class Curve(NamedTuple):
    """The weight up to each level, at even steps from level `start` to 1, and straight in between.

    The kernels' copy of this rule is in engines/kernels/objective.py.
    """

    start: float
    cumulative: Array

    @classmethod
    def above(cls, level: float) -> Curve:
        return cls(level, np.array([0.0, 1.0]))

    @classmethod
    def bell(cls, level: float, scenarios: float) -> Curve:
        """A beta density whose peak is at this level."""
        points = (np.arange(BELL_STEPS) + 0.5) / BELL_STEPS
        shape = level * np.log(points) + (1 - level) * np.log1p(-points)
        height = np.exp(SHARPNESS * scenarios**SHARPENING * (shape - shape.max()))
        cumulative = np.append(0, np.cumsum(np.maximum(height - BELL_FOOT, 0)))
        return cls(0.0, cumulative / cumulative[-1])

    def weights(self, levels: Array) -> Array:
        """The weight of each sorted loss, given the level reached at each."""
        steps = np.linspace(self.start, 1, len(self.cumulative))
        weights = np.diff(np.interp(levels, steps, self.cumulative), prepend=0)
        return np.where(weights > 1e-13, weights, 0) if self.start else weights  # A sliver is rounding.


def weighted_sum(ordered: Array, weights: Array) -> Array:
    """Along the last axis. An infinite loss of no weight counts for nothing."""
    if np.isinf(ordered[..., -1]).any():
        ordered = np.where(weights > 0, ordered, 0)
    return ordered @ weights if weights.ndim == 1 else np.einsum("...k,...k", ordered, weights)


class WeightedGoal(Goal):
    """The mean, or CVaR."""

    weighted = True
    convex = True  # A plan's value is at least its losses' mean under the weights of any other plan.

    @property
    def usual_level(self) -> float:
        return (1 + self.curve(self.least_alpha).start) / 2

    @property
    def feasible_level(self) -> float:
        return 1.0

    def curve(self, alpha: float) -> Curve:
        return Curve.above(self.least_alpha if isinstance(self.criterion, CVaR) else 0.0)

    def level(self, plan: Array, losses: Array) -> float:
        """The level whose curve gives this plan its value."""
        return self.least_alpha

    def weights(self, losses: Array, alpha: float) -> Array:
        """What each scenario counts for."""
        order, levels = self.levels.order(losses)
        weights = np.zeros(len(losses))
        weights[order] = self.curve(alpha).weights(levels)
        return weights

    def plan_weights(self, plan: Array, losses: Array) -> Array:
        """What each scenario counts for, at the level that gives this plan its value."""
        return self.weights(losses, self.level(plan, losses))

    def surcharge(self, plan: Array, losses: Array) -> float:
        """The share by which first costs count for more than the other parts of a loss."""
        return 0.0

    def decisive(self, plan: Array, losses: Array) -> tuple[float, float]:
        counting = losses[self.plan_weights(plan, losses) > 0]
        return counting.min(), counting.max()

    def sorted_values(self, plans: Array, ordered: Array, levels: Array, ceiling: float = math.inf) -> Array:
        return weighted_sum(ordered, self.curve(self.least_alpha).weights(levels))

    def relaxed_value(self, bounds: Array) -> float:
        return self.value(self.limits.required, bounds)

    def floor_violation(self, plan: Array, alpha: float, quantile: float) -> float:
        return 0.0


class SmoothedGoal(WeightedGoal):
    """A fixed level, W, V or G, on quantiles that are smoothed over their neighbouring ranks."""

    convex = False

    def __init__(self, sharp: Goal) -> None:
        super().__init__(sharp.criterion, sharp.levels, sharp.limits, sharp.scale, sharp.low)
        self.sharp = sharp
        self.plans_at_once = sharp.plans_at_once // (1 if self.fixed else 16)
        self.seconds_per_plan = sharp.seconds_per_plan * (1 if self.fixed else 10)

    @property
    def usual_level(self) -> float:
        return self.sharp.usual_level

    @property
    def feasible_level(self) -> float:
        return self.sharp.feasible_level

    def curve(self, alpha: float) -> Curve:
        return self._curves[0] if self.fixed else Curve.bell(alpha, self.levels.effective_count)

    def level(self, plan: Array, losses: Array) -> float:
        if self.fixed:
            return self.least_alpha
        return self.alpha(losses, self.value(plan, losses))

    def alpha(self, losses: Array, value: float) -> float:
        if self.fixed:
            return self.least_alpha
        quantiles = self._quantiles(*self.levels.sort(losses[None]))[0]
        return float(np.interp(value, quantiles, CHOSEN_LEVELS))

    def surcharge(self, plan: Array, losses: Array) -> float:
        """Under V a dearer plan raises the floor, which moves the level up the curve."""
        if not self._floor.odds:
            return 0.0
        alpha, quantiles = self.level(plan, losses), self._quantiles(*self.levels.sort(losses[None]))[0]
        slope = np.interp(alpha, CHOSEN_LEVELS, np.gradient(quantiles, CHOSEN_LEVELS))
        stake = self.limits.first_cost @ plan - self._floor.base
        return float(slope * alpha * (1 - alpha) / stake) if stake > 0 and alpha > CHOSEN_LEVELS[0] else 0.0

    def sorted_values(self, plans: Array, ordered: Array, levels: Array, ceiling: float = math.inf) -> Array:
        quantiles = self._quantiles(ordered, levels)
        if self.fixed:
            values = quantiles[:, 0]
        elif self._floor.base > -math.inf:
            values = self._crossing(plans, quantiles)
        else:
            fine = np.array([np.interp(FINE_LEVELS, CHOSEN_LEVELS, row) for row in quantiles])
            values = self.sharp.sorted_values(plans, fine, FINE_LEVELS, ceiling)
        if np.isinf(ordered[:, -1]).any():  # Smoothing must not excuse a plan that is too often infeasible.
            values[self.sharp.sorted_values(plans, ordered, levels) == math.inf] = math.inf
        return values

    @cached_property
    def _curves(self) -> list[Curve]:
        levels = [self.least_alpha] if self.fixed else CHOSEN_LEVELS
        return [Curve.bell(level, self.levels.effective_count) for level in levels]

    @cached_property
    def _equal_weights(self) -> Array:
        steps = np.arange(1, len(self.levels.counted) + 1) / len(self.levels.counted)
        return np.array([curve.weights(steps) for curve in self._curves])

    def _quantiles(self, ordered: Array, levels: Array) -> Array:
        """Plans x levels. An infeasible scenario counts as dearer than any plan, so that none is risked."""
        if np.isinf(ordered[:, -1]).any():
            dear = FORFEIT * (self.scale.revenue + self.scale.site_cost * len(self.limits.free))
            greatest = ordered.max(axis=1, where=ordered < math.inf, initial=0, keepdims=True)
            ordered = np.minimum(ordered, greatest + dear)
        if self.levels.equal:
            return ordered @ self._equal_weights.T
        return np.array([weighted_sum(ordered, curve.weights(levels)) for curve in self._curves]).T

    def _crossing(self, plans: Array, quantiles: Array) -> Array:
        """Where each row rises through the floor of W or V."""
        slack = quantiles - self._floor.at(CHOSEN_LEVELS, (plans @ self.limits.first_cost)[:, None])
        slack[:, -1] = np.maximum(slack[:, -1], 0)  # Level 1 is always feasible.
        rows, above = np.arange(len(plans)), (slack >= 0).argmax(axis=1)
        below = np.maximum(above - 1, 0)
        rise = slack[rows, above] - slack[rows, below]
        back = np.divide(slack[rows, above], rise, out=np.zeros(len(rows)), where=rise > 0)
        return quantiles[rows, above] - back * (quantiles[rows, above] - quantiles[rows, below])
