"""A founder's first search: on merged scenarios, which finds a good plan sooner than a window does."""

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.explorer import explore
from heurfac.genetic.walker import plain_aim
from heurfac.model.checks import Array
from heurfac.model.weighted import BELL_FOOT

FEWEST_TO_MERGE = 30  # Scenarios. A window holds a good part of fewer.
SPREAD_POWERS = (-2, -1.1)  # Of ten: the width of the bell around the quantile, in levels.
LATER_EFFORTS = (0.2, 0.2)  # Of the rounds after the first, as shares of a child's work.


class Scout:
    """It weights the scenarios near the quantile, and keeps the weights of all its rounds."""

    def __init__(self, assessor: Assessor, alpha: float, rng: np.random.Generator) -> None:
        self.assessor, self.goal, self.alpha, self.rng = assessor, assessor.goal, alpha, rng
        self.spread = 10 ** rng.uniform(*SPREAD_POWERS)
        self.weights = np.zeros(len(self.goal.levels.probability))

    def explored(self, plan: Array, losses: Array, effort: float = 1.0) -> Array:
        """A better plan for the scenarios that these losses put near the quantile."""
        if len(self.goal.levels.counted) <= FEWEST_TO_MERGE:
            return plan
        evaluator = self.assessor.evaluator
        self.weights += self._bell(losses)
        aim = plain_aim(evaluator.sample, self.goal, losses, np.flatnonzero(self.weights))
        return explore(evaluator, evaluator.sample.table, aim, self.weights, plan, None, self.rng, effort)

    def balanced(self, start: Estimate, seed: int) -> Estimate:
        """A plan made for some scenarios lets others cross the quantile. Go on with those counted too."""
        best = last = start
        for effort in LATER_EFFORTS:
            plan = self.explored(last.plan, last.losses, effort)
            last = self.assessor.assess(plan, last.late, last.saving, seed)
            if last.value < best.value and not last.hurried:
                best = last
        return best

    def _bell(self, losses: Array) -> Array:
        """Weights for the scenarios around the level. They sum to 1."""
        order, levels = self.goal.levels.order(losses)
        distance, weights = np.abs(levels - self.alpha), np.zeros(len(losses))
        bell = np.exp(-0.5 * ((distance - distance.min()) / self.spread) ** 2)
        weights[order] = np.where(bell > BELL_FOOT, bell, 0) * self.goal.levels.probability[order]
        return weights / weights.sum()
