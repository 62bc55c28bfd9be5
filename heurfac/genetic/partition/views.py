"""The scenarios on which components are priced, and what a mix of them is to minimise there.

A *row* of losses has one for each of those scenarios, or just their weighted mean.
"""

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.weighted import WeightedGoal, thinned
from heurfac.recourse.estimate import Estimate
from heurfac.recourse.sample import Sample
from heurfac.search.window import plain_objective, quantile_window


class QuantileView:
    """The scenarios nearest to the quantile."""

    def __init__(self, sample: Sample, goal: Goal, start: Estimate, alpha: float, width: int) -> None:
        self.goal, self.start = goal, start
        self.scenarios, self.objective = quantile_window(sample, goal, start, alpha, width)
        self.probability = goal.levels.probability[self.scenarios]

    def rows(self, losses: Array) -> Array:
        return losses

    def value(self, plan: Array, row: Array, start_row: Array) -> float:
        losses = self.start.losses.copy()
        losses[self.scenarios] = row
        return self.goal.value(plan, losses)


class MeanView:
    """The scenarios that count, thinned out to `width`. A small change leaves their weights as they are."""

    def __init__(self, sample: Sample, goal: WeightedGoal, start: Estimate, width: int) -> None:
        keys, self.start = start.sort_keys, start
        order = np.argsort(keys)  # So that the thinning keeps lean and rich scenarios in proportion.
        weights = thinned(goal.weights(keys, goal.level(start.plan, keys))[order], width, 0.5)
        self.scenarios, self.weights = order[weights > 0], weights[weights > 0]
        self.objective, self.probability = plain_objective(sample, goal, keys[self.scenarios]), np.ones(1)

    def rows(self, losses: Array) -> Array:
        return losses @ self.weights[:, None]

    def value(self, plan: Array, row: Array, start_row: Array) -> float:
        return self.start.value + float(row[0] - start_row[0])


def view_of(sample: Sample, goal: Goal, start: Estimate, alpha: float, width: int) -> QuantileView | MeanView:
    if isinstance(goal, WeightedGoal):
        return MeanView(sample, goal, start, width)
    return QuantileView(sample, goal, start, alpha, width)
