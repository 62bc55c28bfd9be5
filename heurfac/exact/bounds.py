"""Proven lower bounds: let each scenario choose its own first stage, and bound what it then loses."""

from collections.abc import Callable

import numpy as np

from heurfac.exact.scenario_tree import Relaxation, ScenarioTree
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.best_case import best_case_evaluator, loss_bounds
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy

WARM_BYTES = 400e6  # For all warm starts together.
EXACT_SITES = 14


class Foresight:
    """Every scenario's least loss lies from `bounds` to `ceilings`. `foresight` opens all its sites late."""

    def __init__(self, foresight: Evaluator, required: Array, start: Array) -> None:
        self.evaluator, self.counted = foresight, foresight.levels.counted
        policy = foresight.bare_policy(required)
        self.bounds = loss_bounds(foresight) + foresight.problem.first_cost[required].sum()
        if foresight.free_sites(required) <= EXACT_SITES:
            proven = foresight.prove(policy, self.counted, EXACT_SITES)
            self.bounds[proven] = policy.losses[proven]
        else:
            policy.late[:] = start
            foresight.using(clock=foresight.clock.share(0.3)).search(policy, self.counted, kicks=10)
        self.ceilings = policy.losses
        median = np.argsort(policy.losses)[len(policy.losses) // 2]
        self._relaxation = Relaxation(foresight, required, required | policy.late[median])
        self._trees: dict[int, ScenarioTree] = {}

    def tighten(
        self, measure: Callable[[Array], float], needed: Callable[[float], Array], value: float
    ) -> float:
        """Raise `measure(bounds)` in steps, until little is left to win beside its gap to `value`."""
        while True:
            bound, aim = measure(self.bounds), min(measure(self.ceilings), value)
            little = max(0.03 * (value - bound), 1e-7 * abs(value), 100 * self.evaluator.tolerance)
            if aim - bound <= little or self.evaluator.clock.expired:
                return bound - self.evaluator.tolerance
            target = bound + (aim - bound) * (0.5 if aim - bound > 0.03 * abs(aim) else 0.12)
            self.raise_to(target, needed(target))

    def raise_to(self, target: float, scenarios: Array, visits: int = 30) -> None:
        short = scenarios[self.bounds[scenarios] < np.minimum(target, self.ceilings[scenarios])].tolist()
        room = (
            WARM_BYTES / 2 / (12 * len(self._relaxation.entries))
        )  # Half for the short ones, half for the rest.
        for v in self._trees.keys() - set(short):
            self._trees[v].forget(int(room / len(self._trees)))

        def work(v: int) -> None:
            if not self.evaluator.clock.expired:
                if v not in self._trees:
                    self._trees[v] = ScenarioTree(self._relaxation, v, self.bounds[v], self.ceilings[v])
                tree = self._trees[v]
                tree.raise_to(min(target, tree.ceiling), visits)
                tree.forget(int(room / len(short)))
                self.bounds[v], self.ceilings[v] = tree.bound, tree.ceiling

        self.evaluator.workers.map(work, short, 2e-7 * len(self._relaxation.entries) * len(short))


def lower_bound(evaluator: Evaluator, goal: Goal, policy: Policy) -> float:
    """No allowed plan has a lower value on this sample."""
    limits, levels = evaluator.problem._limits, evaluator.levels
    value, paid = (
        goal.value(policy.plan, policy.losses),
        limits.first_cost[limits.required].sum(keepdims=True),
    )
    typical = int(np.argmin(np.abs(policy.losses - value)))
    foresight = Foresight(_priced_limits(evaluator, typical), limits.required, policy.plan | policy.late)

    def needed(target: float) -> Array:
        """Enough of the worst scenarios that no plan can leave them all out."""
        order, reached = levels.order(foresight.ceilings)
        return order[min(int(np.searchsorted(reached, goal.level_needed(target, paid)[0])), len(order) - 1) :]

    return foresight.tighten(lambda losses: goal.relaxed_value(losses, paid[0]), needed, value)


def best_case_bound(evaluator: Evaluator, estimate: float, start: Array) -> float:
    """The true best-case loss is not below this."""
    sample = best_case_evaluator(evaluator)[0]
    foresight = Foresight(sample, np.zeros(sample.sites, bool), start)
    counted = foresight.counted
    return foresight.tighten(lambda losses: float(losses[counted].min()), lambda _: counted, estimate)


def scenario_bounds(evaluator: Evaluator) -> Array:
    """For each scenario, a loss that no allowed plan can beat. The effort is fixed, and small."""
    required = evaluator.problem._limits.required
    foresight = Foresight(_charged(evaluator, np.zeros(evaluator.sites), 0.0), required, required)
    foresight.raise_to(np.inf, foresight.counted, visits=8)
    return foresight.bounds - evaluator.tolerance


def _charged(evaluator: Evaluator, charge: Array, refund: float) -> Evaluator:
    """Each site at the lesser of its late cost, and its first cost plus a charge."""
    limits = evaluator.problem._limits
    cost = np.minimum(limits.first_cost + charge, evaluator.table.late_cost[:-1])
    foresight = evaluator.with_foresight(
        np.where(limits.barred, np.inf, np.where(limits.required, limits.first_cost, cost))
    )
    foresight.offset = evaluator.offset - refund
    return foresight


def _priced_limits(evaluator: Evaluator, scenario: int) -> Evaluator:
    """Charge for the use of a limit and refund all of it. Any charge is valid: try a range."""
    limits, candidates = evaluator.problem._limits, [_charged(evaluator, np.zeros(evaluator.sites), 0.0)]
    usual = float(np.mean(limits.first_cost)) or evaluator.scale / evaluator.sites / 10
    for use, most in (np.ones(evaluator.sites), limits.max_open), (limits.first_cost, limits.budget):
        if most < use.sum():
            room = max(most - use[limits.required].sum(), 0)
            for rate in usual / use.mean() * np.geomspace(0.02, 100, 36):
                candidates.append(_charged(evaluator, rate * use, rate * room))

    def least_loss(foresight: Evaluator) -> float:
        alone = foresight.only(scenario)
        policy = alone.bare_policy(limits.required)
        return policy.losses[0] if len(alone.search(policy, alone.everything, kicks=50)) else -np.inf

    return max(candidates, key=least_loss) if len(candidates) > 1 else candidates[0]
