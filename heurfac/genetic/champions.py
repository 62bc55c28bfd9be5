"""The best plans so far. A plan enters only once its value rests on no guess."""

import numpy as np
from deap import tools

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.improver import Improver
from heurfac.genetic.individual import Individual

FINALISTS = 4  # Under W and V better recourse can cost the best its rank, so a few more are kept.
LAST_LOOK = 0.3  # The share of overtime for a plan that the limit cut off before it was confirmed.


class Champions:
    def __init__(self, improver: Improver) -> None:
        self.improver, self.evaluator, self.goal = improver, improver.evaluator, improver.goal
        self.hall = tools.HallOfFame(FINALISTS)  # Confirmed and feasible, so fitness is the true value.
        self.contender: Estimate | None = None  # The best plan, confirmed or not.
        self._kicks = 100 + self.evaluator.sample.sites // 2

    @property
    def best(self) -> float:
        return self.hall[0].value if self.hall else np.inf

    def consider(self, individuals: list[Individual]) -> None:
        """Confirm those that seem to beat the best so far, and enter them in the hall of fame."""
        for individual in sorted(individuals, key=lambda one: one.value):
            estimate = individual.estimate
            assert estimate is not None
            self.contender = self.contender or estimate
            if not self.goal.beats(estimate.value, self.best):
                break
            self.contender = estimate
            if not estimate.confirmed:
                estimate = Assessor(self.evaluator, self.goal).confirm(estimate, self._kicks, individual.seed)
            if not estimate.confirmed:
                break
            self.contender = estimate
            self.improver.assign(individual, estimate)
            self._enter(estimate)

    def finalists(self) -> list[Estimate]:
        """The best first."""
        finalists, contender = [one.estimate for one in self.hall], self.contender
        assert contender is not None
        if contender.value < self.best or not finalists:
            hurried = self.evaluator.against(self.evaluator.clock.overtime).for_part(LAST_LOOK)
            contender = Assessor(hurried, self.goal).confirm(contender, kicks=0, seed=0)
            if contender.confirmed or not finalists:
                finalists.append(contender)
        return sorted(finalists, key=lambda estimate: estimate.value)

    def _enter(self, estimate: Estimate) -> None:
        if estimate.value < np.inf:
            champion = Individual(estimate.plan, self.goal.alpha(estimate.losses, estimate.value))
            champion.estimate, champion.fitness.values = estimate, (estimate.value,)
            if champion in self.hall:
                self.hall.remove(list(self.hall).index(champion))
            self.hall.update([champion])
