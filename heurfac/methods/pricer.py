"""Price any plans, each from the recourse of the nearest plan that was priced lately."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from heurfac.genetic.hall_of_fame import FINALISTS
from heurfac.model.checks import Array
from heurfac.model.goal import Goal, Standing
from heurfac.model.thresholds import QUICK_PROOF_SECONDS
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy
from heurfac.recourse.polish import distances
from heurfac.runtime.workers import SERIAL

WAVE, WAVE_BYTES = 64, 2e8  # At most so many plans are priced side by side, and as many are remembered.
SPARE_SHARE = 0.04  # Of the scenarios. Solving these beyond those in doubt saves rounds.


class Pricer:
    """Amounts leave the sunk cost out. Waves do not depend on the threads, so neither does any loss."""

    def __init__(self, evaluator: Evaluator, goal: Goal) -> None:
        self.evaluator, self.goal, sample = evaluator, goal, evaluator.sample
        self.evaluations = 0
        self.leaders: list[Estimate] = []  # The best allowed plans, best first.
        self.exact = _can_prove(evaluator)
        size = sample.scenarios * (sample.sites + 8 * sample.engine.state_size + 17)
        self._wave_size = int(np.clip(WAVE_BYTES / size, 1, WAVE))
        self._recent: deque[Policy] = deque(maxlen=self._wave_size)
        self._seconds_each = 0.0

    def losses(self, plans: Array) -> Array:
        table = np.full((len(plans), self.evaluator.sample.scenarios), np.inf)
        obeys = np.array([self._obeys_status(plan) for plan in plans], bool)
        for k, policy, _ in self._priced(plans, obeys, everywhere=True):
            table[k] = policy.losses
        return table

    def values(self, plans: Array) -> Array:
        values = np.full(len(plans), np.inf)
        allowed = np.array([self._is_allowed(plan) for plan in plans], bool)
        for k, _, standing in self._priced(plans, allowed, everywhere=False):
            values[k] = standing.value
        return values

    def remember(self, policy: Policy, standing: Standing) -> None:
        self._recent.append(policy)
        is_leading = len(self.leaders) < FINALISTS or standing < self.leaders[-1].standing
        if is_leading and self._is_allowed(policy.plan):
            ranked = [*self.leaders, Estimator(self.evaluator, self.goal).adopt(policy)]
            distinct: dict[bytes, Estimate] = {}
            for one in sorted(ranked, key=lambda one: one.standing):
                distinct.setdefault(one.plan.tobytes(), one)
            self.leaders = list(distinct.values())[:FINALISTS]

    def _waves(self, count: int) -> Iterator[range]:
        """The positions in a batch, in the groups that are priced together."""
        for begin in range(0, count, self._wave_size):
            yield range(begin, min(begin + self._wave_size, count))

    def _priced(
        self, plans: Array, wanted: Array, everywhere: bool
    ) -> Iterator[tuple[int, Policy, Standing]]:
        for wave in self._waves(len(plans)):
            chosen = [k for k in wave if wanted[k]]
            self.evaluations += len(wave) - len(chosen)  # So that a budget ends a search among them too.
            for k, policy in zip(chosen, self._policies(plans[chosen], everywhere), strict=True):
                if policy is not None:
                    self.evaluations += 1
                    standing = policy.standing_under(self.goal)
                    self.remember(policy, standing)
                    yield k, policy, standing

    def _policies(self, plans: Array, everywhere: bool) -> list[Policy | None]:
        """None where time has ended. The threads share the plans, or else the scenarios of a single one."""
        evaluator = self.evaluator if len(plans) == 1 else replace(self.evaluator, workers=SERIAL)
        clock, relatives = evaluator.clock, [*self.leaders, *self._recent]
        known = np.array([one.plan for one in relatives])

        def price(plan: Array) -> Policy | None:
            if clock.expired:
                return None
            began, policy = clock.used, evaluator.bare_policy(plan.copy())
            if relatives and not self.exact:
                nearest = relatives[(known != plan).sum(axis=1).argmin()]
                policy.late = nearest.late & ~plan
            if everywhere:
                self._solve(evaluator, policy, evaluator.everything)
            else:
                self._solve_decisive(evaluator, policy)
            self._seconds_each = clock.used - began
            return policy

        return self.evaluator.workers.map(price, plans, self._seconds_each * len(plans))

    def _solve_decisive(self, evaluator: Evaluator, policy: Policy) -> None:
        """A scenario that lies below the value without any late opening cannot change that value."""
        waiting = np.argsort(-policy.sort_keys, kind="stable")[: np.count_nonzero(policy.untouched)]
        spare = int(SPARE_SHARE * len(waiting)) + 8
        while len(waiting) and not evaluator.clock.expired:
            if not (doubtful := np.count_nonzero(distances(self.goal, policy)[waiting] >= 0)):
                break
            self._solve(evaluator, policy, waiting[: doubtful + spare])
            waiting = waiting[doubtful + spare :]

    def _solve(self, evaluator: Evaluator, policy: Policy, scenarios: Array) -> None:
        if self.exact:
            evaluator.prove(policy, scenarios, len(policy.plan))
        else:
            evaluator.search(policy, scenarios)

    def _obeys_status(self, plan: Array) -> bool:
        limits = self.goal.limits
        return bool(
            plan[limits.required].all() and not (plan & (limits.barred | limits.clashing(plan))).any()
        )

    def _is_allowed(self, plan: Array) -> bool:
        return self._obeys_status(plan) and bool(self.goal.limits.fits(plan))


def _can_prove(evaluator: Evaluator) -> bool:
    """Whether it is quick to try every set of late sites, even for the plan that opens least."""
    sample, free = evaluator.sample, evaluator.free_sites(evaluator.sample.limits.required)
    if free > sample.proof_sites.always:
        return False
    is_brief = sample.scenarios * evaluator.prove_seconds(free) <= QUICK_PROOF_SECONDS
    return bool(free <= sample.proof_sites.quick or is_brief)
