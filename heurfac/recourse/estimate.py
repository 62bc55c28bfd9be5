"""A plan's value from as few scenarios as decide it."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from heurfac.engines.engine import Recourse
from heurfac.model.checks import Array
from heurfac.model.goal import NO_STANDING, Goal, Standing
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import PROVEN, SEARCHED, UNTOUCHED, Policy
from heurfac.recourse.polish import distances, sharpen

CHILD_KICKS = 40  # Enough to rank the plans of a search. The best gets more.
NEAREST = 8  # So many scenarios around the quantile are solved, however good the guesses look.
UNKNOWN_VIOLATION = 1e9  # Any recourse that is priced beats it.
ERROR_MARGIN = 1.5  # A guess may be this many times worse than the worst one seen.


@dataclass(eq=False, kw_only=True)
class Estimate(Policy):
    """Like a policy, but an untouched scenario's loss is a guess, carried over from a *relative*: a plan
    like this one that was priced before."""

    bare: Array  # the losses with nothing opened late; infinite too where they were too dear to find
    knows_bare: bool = True
    standing: Standing = NO_STANDING
    hurried: bool = False  # time ended while guesses near the value were still unchecked
    confirmed: bool = False  # the value no longer rests on any guess

    @property
    def value(self) -> float:
        return self.standing.value

    def guess(self, bare: Array) -> Array:
        """The losses of a plan with these bare ones, if its late openings save as much as ours do."""
        with np.errstate(invalid="ignore"):
            losses = bare - (self.bare - self.losses)
        unlike = np.flatnonzero((bare == np.inf) | (self.bare == np.inf))
        losses[unlike] = np.minimum(bare[unlike], self.losses[unlike])
        return losses

    def offer(self, scenarios: Array, found: Recourse, effort: int) -> None:
        guessed = scenarios[self.effort[scenarios] == UNTOUCHED]
        self.losses[guessed] = self.bare[guessed]
        super().offer(scenarios, found, effort)

    def policy(self) -> Policy:
        """What the plan is known to earn."""
        losses = np.where(self.untouched, self.bare, self.losses)
        late, state, violations = self.late.copy(), self.state.copy(), self.violations.copy()
        return Policy(late, state, losses, violations, self.plan, self.effort.copy())


class Estimator:
    def __init__(self, evaluator: Evaluator, goal: Goal) -> None:
        self.evaluator, self.goal = evaluator, goal
        # Where every loss is dear to find, those that lie safely below the value are left as they are.
        self._is_sparing = not evaluator.sample.engine.has_cheap_bare

    def assess(
        self, plan: Array, relative: Estimate | None, seed: int, late: Array | None = None
    ) -> Estimate:
        """Guess each loss, and solve those within the guesses' error. Their searches start from `late`."""
        estimate = self._unsolved(plan, is_lazy=relative is not None and self._is_sparing)
        if relative is not None and not estimate.exact:
            estimate.late = (relative.late if late is None else late) & ~plan
            estimate.state, estimate.losses = relative.state.copy(), relative.guess(estimate.bare)
        self._refine(estimate, self.evaluator.sample.proof_sites.quick, CHILD_KICKS, seed, rigorous=False)
        estimate.hurried = self.evaluator.clock.expired
        return estimate

    def in_doubt(self, plan: Array) -> int:
        """About how many scenarios `assess` would have to solve, with no relative to guess from."""
        policy = self.evaluator.bare_policy(plan)
        bare, distance = policy.sort_keys.copy(), np.abs(distances(self.goal, policy))
        self.evaluator.search(policy, np.argsort(distance)[:NEAREST])
        return int((distance <= ERROR_MARGIN * (bare - policy.sort_keys).max()).sum())

    def adopt(self, policy: Policy) -> Estimate:
        bare = np.where(policy.untouched, policy.losses, self.evaluator.bare_losses(policy.plan))
        return Estimate(**vars(policy), bare=bare, standing=policy.standing_under(self.goal))

    def confirm(self, estimate: Estimate, kicks: int, seed: int) -> Estimate:
        """Solve every scenario that would miss the quantile without recourse, the nearest ones with care."""
        estimate = copy.deepcopy(estimate)
        if not estimate.knows_bare:
            self._find_bare(estimate)
        self._refine(estimate, self.evaluator.sample.proof_sites.always, kicks, seed, rigorous=True)
        estimate.confirmed = not self.evaluator.clock.expired
        return estimate

    def _unsolved(self, plan: Array, is_lazy: bool) -> Estimate:
        if not is_lazy:
            policy = self.evaluator.bare_policy(plan)
            return Estimate(**vars(policy), bare=policy.losses.copy())
        count = self.evaluator.sample.scenarios
        (losses, bare), violations = np.full((2, count), np.inf), np.full(count, UNKNOWN_VIOLATION)
        effort, nothing = np.full(count, UNTOUCHED, np.uint8), np.zeros(0)
        return Estimate(nothing, nothing, losses, violations, plan, effort, bare=bare, knows_bare=False)

    def _find_bare(self, estimate: Estimate) -> None:
        """Only where it is still needed: in the scenarios whose loss is a guess."""
        guessed = np.flatnonzero(estimate.untouched)
        nothing = np.zeros((len(guessed), len(estimate.plan)), bool)
        found = self.evaluator.priced(estimate.plan, guessed, nothing, estimate.state[guessed])
        estimate.bare[guessed], estimate.violations[guessed], estimate.state[guessed] = (
            found.losses,
            found.violations,
            found.state,
        )
        estimate.losses[guessed], estimate.knows_bare = (
            np.minimum(estimate.losses[guessed], found.losses),
            True,
        )

    def _refine(self, estimate: Estimate, proof_sites: int, kicks: int, seed: int, rigorous: bool) -> None:
        evaluator, losses = self.evaluator, estimate.losses
        effort = PROVEN if evaluator.free_sites(estimate.plan) <= proof_sites else SEARCHED
        error, sharp = 0.0, effort == PROVEN or not kicks
        while not (evaluator.clock.expired or estimate.exact):
            chosen = np.flatnonzero(self._doubtful(estimate, error, rigorous) & (estimate.effort < effort))
            if len(chosen):
                checked = chosen[losses[chosen] < np.inf]  # A guess of infeasible is never relied on.
                guessed = losses[checked]
                if effort == PROVEN:
                    evaluator.prove(estimate, chosen, proof_sites)
                else:
                    evaluator.search(estimate, chosen)
                error = max(error, ERROR_MARGIN * self._error(estimate, guessed, losses[checked]))
            elif sharp:
                break
            else:
                sharpen(evaluator, self.goal, estimate, kicks, seed)
                sharp = True
        estimate.standing = estimate.standing_under(self.goal)

    def _error(self, estimate: Estimate, guessed: Array, found: Array) -> float:
        errors = np.abs(guessed - found)
        if (
            self._is_sparing
        ):  # A spared scenario may lie far below its guess, which tells nothing of the others.
            errors[
                (found < guessed) & (guessed < self.goal.decisive(estimate.plan, estimate.sort_keys)[0])
            ] = 0
        return float(errors.max(initial=0))

    def _doubtful(self, estimate: Estimate, error: float, rigorous: bool) -> Array:
        """The scenarios whose true loss might change the value."""
        keys = estimate.sort_keys
        low, high = self.goal.decisive(estimate.plan, keys)
        distance = np.abs(keys - keys.clip(low, high))
        last = min(NEAREST, len(distance)) - 1
        doubtful = (distance <= error) & ((estimate.bare >= low) | (not self._is_sparing))
        doubtful |= (distance <= np.partition(distance, last)[last]) | (estimate.losses == np.inf)
        if rigorous:
            doubtful |= estimate.bare >= low
        return doubtful & (self.goal.levels.probability > 0)
