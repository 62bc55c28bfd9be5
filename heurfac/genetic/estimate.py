"""A plan's value from as few scenarios as decide it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import PROVEN, SEARCHED, UNTOUCHED, Policy
from heurfac.recourse.polish import distances, sharpen

CHILD_KICKS = 40  # Enough to rank children. A champion gets more.
NEAREST = 8  # So many scenarios around the quantile are solved, however good the guesses look.
ERROR_MARGIN = 1.5  # A guess may be this many times worse than the worst one seen.


@dataclass(eq=False, kw_only=True)
class Estimate(Policy):
    """Like a policy, but an untouched scenario's loss is a guess, carried over from a relative."""

    bare: Array  # the losses with nothing opened late
    value: float = np.inf  # of the goal
    hurried: bool = False  # time ended while guesses near the value were still unchecked
    confirmed: bool = False  # the value no longer rests on any guess

    @property
    def saving(self) -> Array:
        return self.bare - self.losses

    def offer(self, scenarios: Array, late: Array, losses: Array, effort: int) -> None:
        guessed = scenarios[self.effort[scenarios] == UNTOUCHED]
        self.losses[guessed] = self.bare[guessed]
        super().offer(scenarios, late, losses, effort)

    def policy(self) -> Policy:
        """What the plan is known to earn."""
        losses = np.where(self.untouched, self.bare, self.losses)
        return Policy(self.plan, self.late.copy(), losses, self.effort.copy())


class Assessor:
    def __init__(self, evaluator: Evaluator, goal: Goal) -> None:
        self.evaluator, self.goal = evaluator, goal

    def assess(self, plan: Array, late: Array, saving: Array, seed: int) -> Estimate:
        """Guess each loss from a relative's `saving`, and solve those within the guesses' error."""
        policy = self.evaluator.bare_policy(plan)
        estimate = Estimate(plan, policy.late, policy.losses.copy(), policy.effort, bare=policy.losses)
        if not policy.exact:
            estimate.late, estimate.losses = late & ~plan, estimate.bare - saving
        self._refine(estimate, self.evaluator.sample.proof_sites.quick, CHILD_KICKS, seed, rigorous=False)
        estimate.hurried = self.evaluator.clock.expired
        return estimate

    def in_doubt(self, plan: Array) -> int:
        """About how many scenarios `assess` would have to solve, with no relative to guess from."""
        policy = self.evaluator.bare_policy(plan)
        bare, distance = policy.losses.copy(), np.abs(distances(self.goal, policy))
        self.evaluator.search(policy, np.argsort(distance)[:NEAREST])
        return int((distance <= ERROR_MARGIN * (bare - policy.losses).max()).sum())

    def adopt(self, policy: Policy) -> Estimate:
        bare, value = self.evaluator.bare_losses(policy.plan), self.goal.value(policy.plan, policy.losses)
        return Estimate(policy.plan, policy.late, policy.losses, policy.effort, bare=bare, value=value)

    def confirm(self, estimate: Estimate, kicks: int, seed: int) -> Estimate:
        """Solve every scenario that would miss the quantile without recourse, the nearest ones with care."""
        estimate = replace(
            estimate, late=estimate.late.copy(), losses=estimate.losses.copy(), effort=estimate.effort.copy()
        )
        self._refine(estimate, self.evaluator.sample.proof_sites.always, kicks, seed, rigorous=True)
        estimate.confirmed = not self.evaluator.clock.expired
        return estimate

    def _refine(self, estimate: Estimate, proof_sites: int, kicks: int, seed: int, rigorous: bool) -> None:
        evaluator, losses = self.evaluator, estimate.losses
        effort = PROVEN if evaluator.free_sites(estimate.plan) <= proof_sites else SEARCHED
        error, sharp = 0.0, effort == PROVEN or not kicks
        while not evaluator.clock.expired:
            chosen = np.flatnonzero(self._doubtful(estimate, error, rigorous) & (estimate.effort < effort))
            if len(chosen):
                guessed = losses[chosen]
                if effort == PROVEN:
                    evaluator.prove(estimate, chosen, proof_sites)
                else:
                    evaluator.search(estimate, chosen)
                error = max(error, ERROR_MARGIN * np.abs(guessed - losses[chosen]).max())
            elif sharp:
                break
            else:
                sharpen(evaluator, self.goal, estimate, kicks, seed)
                sharp = True
        estimate.value = self.goal.value(estimate.plan, losses)

    def _doubtful(self, estimate: Estimate, error: float, rigorous: bool) -> Array:
        """The scenarios whose true loss might change the value."""
        low, high = self.goal.decisive(estimate.plan, estimate.losses)
        distance = np.abs(estimate.losses - estimate.losses.clip(low, high))
        last = min(NEAREST, len(distance)) - 1
        doubtful = distance <= max(error, np.partition(distance, last)[last])
        if rigorous:
            doubtful |= estimate.bare >= low
        return doubtful & (self.goal.levels.probability > 0)
