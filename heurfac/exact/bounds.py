"""Proven lower bounds: let each scenario choose its own first stage, and bound what it then loses."""

from collections.abc import Callable

import numpy as np

from heurfac.exact.scenario_tree import Relaxation, ScenarioTree
from heurfac.model.checks import Array
from heurfac.model.goal import SUM_ROUNDING, Goal
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import PROVEN, Policy
from heurfac.recourse.uncapacitated import Uncapacitated
from heurfac.runtime.status import status

LUCKY_PROOF_SITES = Uncapacitated.proof_sites.lucky
WARM_BYTES = 400e6  # For all warm starts together.
ENOUGH = 0.03  # Tightening ends when it could close no more than this share of the gap.
SLACK_LEFT = 0.4  # Of a weighted mean's, after each step.
CHARGES = np.geomspace(0.02, 100, 36)  # For using a limit, in sites' usual costs.


class Foresight:
    """Every scenario's least loss lies from `bounds` to `ceilings`. `foresight` opens all its sites late."""

    def __init__(self, foresight: Evaluator, required: Array, start: Array) -> None:
        self.evaluator = foresight = foresight.on(foresight.sample.uncapacitated().tempered())
        self.counted, policy = foresight.sample.levels.counted, foresight.bare_policy(required)
        if foresight.free_sites(required) <= LUCKY_PROOF_SITES:
            foresight.prove(policy, self.counted, LUCKY_PROOF_SITES)
        else:
            policy.late[:] = start
            foresight.for_part(0.3).search(policy, self.counted, kicks=10)
        self._bounds = np.where(policy.effort == PROVEN, policy.losses, foresight.sample.least_losses())
        self.ceilings = policy.losses
        median = np.argsort(policy.losses)[len(policy.losses) // 2]
        self._relaxation = Relaxation(foresight, required, required | policy.late[median])
        self._trees: dict[int, ScenarioTree] = {}

    @property
    def bounds(self) -> Array:
        """Each is lowered by what rounding may have added in its own scenario."""
        return self._bounds - SUM_ROUNDING * (np.abs(self._bounds) + self.evaluator.sample.table.span)

    def tighten(
        self, measure: Callable[[Array], float], targets: Callable[[float, float], Array], value: float
    ) -> float:
        """Raise `measure(bounds)` in steps, until little is left to win beside its gap to `value`.

        `targets` says how high each scenario's bound must be to take the measure from one value to another.
        """
        while True:
            bound, aim = measure(self._bounds), min(measure(self.ceilings), value)
            little = max(ENOUGH * (value - bound), 1e-7 * (abs(value) + self.evaluator.sample.site_cost))
            if aim - bound <= little or self.evaluator.clock.expired:
                return measure(self.bounds)
            status(f"tightening the bound: {value - bound:,.6g} below the best found")
            target = bound + (aim - bound) * (0.5 if aim - bound > ENOUGH * abs(aim) else 0.12)
            self.raise_to(targets(bound, target))

    def raise_to(self, targets: Array, visits: int = 30) -> None:
        short = self.counted[(self._bounds < np.minimum(targets, self.ceilings))[self.counted]].tolist()
        room = WARM_BYTES / 2 / (12 * len(self._relaxation.entries))  # Half for these, half for the rest.
        for v in self._trees.keys() - set(short):
            self._trees[v].forget(int(room / len(self._trees)))

        def work(v: int) -> None:
            if not self.evaluator.clock.expired:
                if v not in self._trees:
                    self._trees[v] = ScenarioTree(self._relaxation, v, self._bounds[v], self.ceilings[v])
                tree = self._trees[v]
                tree.raise_to(min(targets[v], tree.ceiling), visits)
                tree.forget(int(room / len(short)))
                self._bounds[v], self.ceilings[v] = tree.bound, tree.ceiling

        self.evaluator.workers.map(work, short, 2e-7 * len(self._relaxation.entries) * len(short))


def lower_bound(evaluator: Evaluator, goal: Goal, policy: Policy) -> float:
    """No allowed plan has a lower value on this sample."""
    value = goal.value(policy.plan, policy.losses)
    evaluator = evaluator.on(evaluator.sample.uncapacitated())
    charged, refund = _priced_limits(evaluator, int(np.argmin(np.abs(policy.losses - value))))
    foresight = Foresight(charged, goal.limits.required, policy.plan | policy.late)

    def quantile_targets(_: float, target: float) -> Array:
        """For enough of the worst scenarios that no plan can leave them all out."""
        order, reached = goal.levels.order(foresight.ceilings)
        level, targets = (
            goal.level_needed(target - refund, np.zeros(1))[0],
            np.full(len(policy.losses), -np.inf),
        )
        targets[order[min(int(np.searchsorted(reached, level)), len(order) - 1) :]] = target
        return targets

    def weighted_targets(bound: float, target: float) -> Array:
        """Each scenario that counts is left with the same slack."""
        assert isinstance(goal, WeightedGoal)
        counting = goal.weights(foresight.ceilings, goal.least_alpha) > 0
        slack = SLACK_LEFT * (measure(foresight.ceilings) - bound)
        return np.where(counting, foresight.ceilings - slack, -np.inf)

    def measure(losses: Array) -> float:
        return goal.relaxed_value(losses - refund) + refund

    targets = weighted_targets if goal.weighted else quantile_targets
    return foresight.tighten(measure, targets, value + refund) - refund * (1 + SUM_ROUNDING)


def best_case_bound(foresight: Evaluator, estimate: float, start: Array) -> float:
    """The least loss of a sample in which all sites open late is not below this."""
    bounds = Foresight(foresight, np.zeros(foresight.sample.sites, bool), start)
    counted = bounds.counted
    everywhere = np.ones(len(bounds.ceilings))
    return bounds.tighten(lambda losses: losses[counted].min(), lambda _, to: to * everywhere, estimate)


def scenario_bounds(evaluator: Evaluator) -> Array:
    """For each scenario, a loss that no allowed plan can beat. The effort is fixed, and small."""
    required = evaluator.sample.limits.required
    foresight = Foresight(_charged(evaluator, 0.0), required, required)
    foresight.raise_to(foresight.ceilings.copy(), visits=8)
    return foresight.bounds


def _charged(evaluator: Evaluator, charge: Array | float) -> Evaluator:
    """Each site at the lesser of its late cost, and its first cost plus a charge."""
    sample = evaluator.sample
    cost = np.minimum(sample.limits.first_cost + charge, sample.late_cost)
    cost[sample.limits.barred], cost[sample.limits.required] = np.inf, 0.0
    return evaluator.on(sample.with_late_cost(cost))


def _priced_limits(evaluator: Evaluator, scenario: int) -> tuple[Evaluator, float]:
    """Charge for the use of a limit, and refund all of it. Any charge is valid: try a range."""
    sample, limits = evaluator.sample, evaluator.sample.limits
    candidates = [(_charged(evaluator, 0.0), 0.0)]
    if limits.max_open < sample.sites:
        room = limits.max_open - limits.required.sum()
        candidates += [(_charged(evaluator, rate), rate * room) for rate in sample.site_cost * CHARGES]
    if limits.budget < limits.first_cost.sum():
        candidates += [
            (_charged(evaluator, rate * limits.first_cost), rate * limits.budget) for rate in CHARGES
        ]

    def least_loss(candidate: tuple[Evaluator, float]) -> float:
        alone = evaluator.on(candidate[0].sample.tempered().only(scenario))
        policy = alone.bare_policy(limits.required)
        alone.search(policy, alone.everything, kicks=50)
        return -np.inf if policy.untouched[0] else policy.losses[0] - candidate[1]

    return max(candidates, key=least_loss) if len(candidates) > 1 else candidates[0]
