"""The best plans so far. A plan enters only once its value rests on no guess."""

import numpy as np
from deap import tools

from heurfac.genetic.individual import Individual
from heurfac.model.goal import NO_STANDING, Goal
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.polish import cheap_seconds, thorough_kicks

FINALISTS = 4  # Under W and V better recourse can cost the best its rank, so a few more are kept.
LAST_LOOK = 0.3  # The share of overtime for a plan that the limit cut off before it was confirmed.
DEAR_LAST_LOOK = 0.7  # Where plans are dear to price, that look does most of the polish's work too.
TIMING_MARGIN = 1.2  # On an estimate from a few scenarios.


class HallOfFame:
    def __init__(self, evaluator: Evaluator, goal: Goal) -> None:
        self.evaluator, self.goal = evaluator, goal
        self.best = NO_STANDING  # Of the confirmed plans.
        self._hall = tools.HallOfFame(FINALISTS)  # Confirmed and feasible, so fitness is the true value.
        self._contenders: dict[bool, Estimate] = {}  # The best plan, among the hurried and among the others.
        self._is_dear = not evaluator.sample.engine.has_cheap_bare  # Then no solved scenario is thrown away.
        self._kicks = thorough_kicks(evaluator) // 6

    def consider(self, individuals: list[Individual]) -> list[tuple[Individual, Estimate]]:
        """Confirm and enter those that seem to beat the best so far. Return them with their new estimates."""
        entered = []
        for individual in sorted(individuals, key=lambda one: one.standing):
            estimate = individual.estimate
            assert estimate is not None
            if not self.goal.outranks(estimate.standing, self.best):
                break
            if not (estimate.confirmed or self.evaluator.clock.expired):
                checked = Estimator(self.evaluator, self.goal).confirm(estimate, self._kicks, individual.seed)
                estimate = checked if checked.confirmed or self._is_dear else estimate
            rival = self._contenders.get(estimate.hurried)
            if rival is None or estimate.standing <= rival.standing:
                self._contenders[estimate.hurried] = estimate
            if estimate.confirmed:
                entered.append((individual, estimate))
                self._enter(estimate)
        return entered

    def finalists(self) -> list[Estimate]:
        """The best first. Plans that time left unconfirmed get a last look."""
        finalists = [one.estimate for one in self._hall]
        estimator = Estimator(self._for_last_look(), self.goal)
        for _, contender in sorted(self._contenders.items()):
            if not finalists or contender.standing < min(one.standing for one in finalists):
                checked = estimator.confirm(contender, kicks=0, seed=0)
                finalists += [checked] if checked.confirmed or not finalists else []
        return sorted(finalists, key=lambda estimate: estimate.standing)

    def _for_last_look(self) -> Evaluator:
        """It must leave the time to search the scenarios that a plan's estimate has spared."""
        evaluator = self.evaluator.against(self.evaluator.clock.overtime)
        if not (self._is_dear and self._hall and evaluator.clock.limited):
            return evaluator.for_part(DEAR_LAST_LOOK if self._is_dear else LAST_LOOK)
        best = self._hall[0].estimate.policy()
        needed = TIMING_MARGIN * cheap_seconds(evaluator, best) * best.untouched.mean()
        if needed > evaluator.clock.left:  # Some will stay unsearched anyway, so a better plan comes first.
            return evaluator.for_part(LAST_LOOK)
        return evaluator.against(evaluator.clock.part(DEAR_LAST_LOOK * (evaluator.clock.left - needed)))

    def _enter(self, estimate: Estimate) -> None:
        if estimate.value < np.inf:
            entrant = Individual(estimate.plan, self.goal.alpha(estimate.losses, estimate.value))
            entrant.estimate, entrant.fitness.values = estimate, (estimate.value,)
            if entrant in self._hall:
                self._hall.remove(list(self._hall).index(entrant))
            self._hall.update([entrant])
        self.best = self._hall[0].standing if self._hall else min(self.best, estimate.standing)
