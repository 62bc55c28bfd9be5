"""A plan's value from as few scenarios as decide it."""

import dataclasses

import numpy as np

from heurfac.genetic.individual import Estimate
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import EXACT_SITES, Evaluator
from heurfac.recourse.policy import Policy
from heurfac.recourse.polish import pivot, sharpen

CHEAP_SITES = 10  # With this few free sites, exact recourse is as quick as a search.
CHILD_KICKS = 40


class Assessor:
    def __init__(self, evaluator: Evaluator, goal: Goal) -> None:
        self.evaluator, self.goal = evaluator, goal

    def assess(self, plan: Array, late: Array, saving: Array, seed: int) -> Estimate:
        """Guess each loss from a relative's `saving`, and solve those within the guesses' error."""
        bare = self.evaluator.bare_losses(plan)
        estimate = Estimate(plan, late & ~plan, bare - saving, saving=saving)
        self._refine(estimate, bare, CHEAP_SITES, CHILD_KICKS, seed, rigorous=False)
        return estimate

    def adopt(self, policy: Policy) -> Estimate:
        saving = self.evaluator.bare_losses(policy.plan) - policy.losses
        value = self.goal.value(policy.plan, policy.losses)
        return Estimate(policy.plan, policy.late, policy.losses, saving=saving, value=value)

    def confirm(self, estimate: Estimate, kicks: int, seed: int) -> Estimate:
        """Solve every scenario that would miss the quantile without recourse, the nearest ones with care."""
        estimate = dataclasses.replace(estimate, late=estimate.late.copy(), losses=estimate.losses.copy())
        bare = self.evaluator.bare_losses(estimate.plan)
        self._refine(estimate, bare, EXACT_SITES, kicks, seed, rigorous=True)
        estimate.confirmed = not self.evaluator.clock.expired
        return estimate

    def _refine(
        self, estimate: Estimate, bare: Array, exact_sites: int, kicks: int, seed: int, rigorous: bool
    ) -> None:
        evaluator, losses = self.evaluator, estimate.losses
        free = evaluator.free_sites(estimate.plan)
        solved = self.goal.levels.probability == 0
        if not free:
            losses[:], solved[:], estimate.late[:] = bare, True, False
        error, sharp = 0.0, free <= exact_sites or not kicks
        while not evaluator.clock.expired:
            centre = pivot(self.goal, estimate)
            distance = np.abs(losses - centre)
            doubtful = distance <= max(error, np.partition(distance, min(7, len(bare) - 1))[:8].max())
            if rigorous:
                doubtful |= bare >= centre
            chosen = np.flatnonzero(doubtful & ~solved)
            if len(chosen):
                guessed = losses[chosen]
                if free <= exact_sites:
                    evaluator.prove(estimate, chosen, exact_sites)
                else:
                    evaluator.search(estimate, chosen)
                solved[chosen] = True
                error = max(error, 1.5 * np.abs(guessed - losses[chosen]).max())
            elif sharp:
                break
            else:
                shaken = sharpen(evaluator, self.goal, estimate, kicks, seed)
                solved, sharp = solved | shaken, True
        estimate.saving = bare - losses
        estimate.value = self.goal.value(estimate.plan, losses)
