"""The best plans so far. A plan enters only once its value rests on no guess."""

import numpy as np
from deap import tools

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.improver import Improver
from heurfac.genetic.individual import Individual
from heurfac.recourse.polish import thorough_kicks

FINALISTS = 4  # Under W and V better recourse can cost the best its rank, so a few more are kept.
LAST_LOOK = 0.3  # The share of overtime for a plan that the limit cut off before it was confirmed.


class Champions:
    def __init__(self, improver: Improver) -> None:
        self.improver, self.evaluator, self.goal = improver, improver.evaluator, improver.goal
        self.hall = tools.HallOfFame(FINALISTS)  # Confirmed and feasible, so fitness is the true value.
        self.contenders: dict[bool, Estimate] = {}  # The best plan, among the hurried and among the others.
        self._kicks = thorough_kicks(self.evaluator) // 6

    @property
    def best(self) -> float:
        return self.hall[0].value if self.hall else np.inf

    def consider(self, individuals: list[Individual]) -> None:
        """Confirm those that seem to beat the best so far, and enter them in the hall of fame."""
        for individual in sorted(individuals, key=lambda one: one.value):
            estimate = individual.estimate
            assert estimate is not None
            if self.contenders and not self.goal.beats(estimate.value, self.best):
                break
            if not (estimate.confirmed or self.evaluator.clock.expired):
                checked = Assessor(self.evaluator, self.goal).confirm(estimate, self._kicks, individual.seed)
                estimate = checked if checked.confirmed else estimate
            rival = self.contenders.get(estimate.hurried)
            if rival is None or estimate.value <= rival.value:
                self.contenders[estimate.hurried] = estimate
            if estimate.confirmed:
                self.improver.assign(individual, estimate)
                self._enter(estimate)

    def finalists(self) -> list[Estimate]:
        """The best first. Plans that time left unconfirmed get a last look."""
        finalists = [one.estimate for one in self.hall]
        assessor = Assessor(
            self.evaluator.against(self.evaluator.clock.overtime).for_part(LAST_LOOK), self.goal
        )
        for _, contender in sorted(self.contenders.items()):
            if not finalists or contender.value < min(one.value for one in finalists):
                checked = assessor.confirm(contender, kicks=0, seed=0)
                finalists += [checked] if checked.confirmed or not finalists else []
        return sorted(finalists, key=lambda estimate: estimate.value)

    def _enter(self, estimate: Estimate) -> None:
        if estimate.value < np.inf:
            champion = Individual(estimate.plan, self.goal.alpha(estimate.losses, estimate.value))
            champion.estimate, champion.fitness.values = estimate, (estimate.value,)
            if champion in self.hall:
                self.hall.remove(list(self.hall).index(champion))
            self.hall.update([champion])
