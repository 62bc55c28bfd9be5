"""The optimum of the paper's problem (22), in which t may rise above a plan's quantile to meet W or V."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.records import RelaxationReport


class RelaxedOptimum:
    """It must be shown every plan whose relaxed value could lie below the true optimum."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.least = goal, np.inf
        self._floor = goal.floor(goal.limits.required, 1.0)  # Under W and V one formula serves all plans.

    def consider(self, numbers: Array, masks: Array, losses: Array, ordered: tuple[Array, Array]) -> None:
        sorted_losses, levels = ordered
        paid = (masks @ self.goal.limits.first_cost)[:, None]
        lifted = np.maximum(sorted_losses, self._floor.at(levels, paid))
        self.least = float(lifted.min(where=levels >= self._floor.start, initial=self.least))

    def report(self, optimum: float) -> RelaxationReport:
        """Condition (24) holds at an optimum of (22) exactly if that equals the true optimum."""
        tight = not self.goal.beats(self.least, optimum)
        return RelaxationReport(optimum if tight else self.least, tight)
