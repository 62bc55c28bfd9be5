"""Price other plans as a result's plan was priced."""

import numpy as np

from heurfac.analysis.operation import observe
from heurfac.model.checks import Array
from heurfac.model.criteria import Criterion, CVaR, FixedLevel, Mean, V, W
from heurfac.problem.one_off import open_today
from heurfac.problem.problem import Problem, choices_of, with_limits
from heurfac.problem.restating import restated
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy
from heurfac.recourse.sample import to_sample
from heurfac.result.findings import Findings
from heurfac.result.operation import Operation
from heurfac.runtime.workers import SERIAL, Workers

SECONDS_TO_SET_UP = 5e-4  # For one plan.


class Judge:
    """Its values and losses are the user's. Those of its `goal` and its policies are the solvers'."""

    def __init__(
        self,
        result: Findings,
        problem: Problem,
        criterion: Criterion | None = None,
        workers: Workers = SERIAL,
    ) -> None:
        self.result, self.problem, self.plan = result, problem, np.array(result.u, bool)
        self.choices, self.sample = choices_of(problem), to_sample(restated(problem))
        self.evaluator, self.limits = Evaluator(self.sample, workers), self.sample.limits
        low = None if result.best_case_loss is None else result.best_case_loss - self.limits.sunk
        self.goal = self.sample.goal(criterion or criterion_of(result), low)
        self._has_closing = bool(self.choices.closing)
        self.sees_all = not (
            self._has_closing or self.choices.needed
        )  # The solvers' limits are all there are.

    def offset(self, plan: Array) -> float:
        """From the solvers' amounts to the user's."""
        return self.limits.sunk + (float(self.choices.unseen(plan)) if self._has_closing else 0.0)

    def value(self, plan: Array, losses: Array) -> float:
        return self.goal.value(plan, losses) + self.offset(plan)

    def allows(self, plan: Array) -> bool:
        """For a plan that keeps to each site's status."""
        return self.limits.fits(plan) and (self.sees_all or bool(self.choices.admits(plan)))

    def started(self, plan: Array) -> Policy:
        """Another plan, whose searches start from the sites that ours has open in each scenario."""
        policy = self.evaluator.bare_policy(plan)
        may_open = ~plan & np.isfinite(self.evaluator.sample.late_cost) & ~self.limits.excluded_by(plan)
        policy.late[:] = (self.result.late | self.plan) & may_open
        return policy

    def affordable(self, plans: int, seconds: float) -> str | None:
        """How thoroughly so many plans can get their own late openings, by size and not by the clock."""
        evaluator, free = self.evaluator, self.evaluator.free_sites(self.plan) + 1
        each = (seconds / max(plans, 1) - SECONDS_TO_SET_UP) / self.sample.scenarios
        if free <= self.sample.proof_sites.always and evaluator.prove_seconds(free) <= each:
            return "proven"
        return "searched" if evaluator.search_seconds(self.plan) <= each else None

    def solved(self, plan: Array, basis: str) -> Policy:
        evaluator, policy = self.evaluator, self.started(plan)
        if basis == "proven":
            evaluator.prove(policy, evaluator.everything, self.sample.proof_sites.always)
        else:
            evaluator.search(policy, evaluator.everything)
        return policy

    def observed(self, policy: Policy) -> Operation:
        losses = policy.losses + self.offset(policy.plan)
        return observe(self.problem, self.evaluator, policy.plan, policy.recourse(), policy.state, losses)


def criterion_of(result: Findings) -> Criterion:
    """A result does not keep the user's own G, so there the level that G chose is held fixed."""
    named: dict[str, Criterion] = {"W": W(), "V": V(), "mean": Mean(result.alpha), "cvar": CVaR(result.alpha)}
    return named.get(result.criterion, FixedLevel(result.alpha))


def without_limits(problem: Problem) -> Problem:
    """The problem in which any of today's sites may be open, none must be, and closing one is free."""
    is_closed = (np.array(problem.status) == "closed") & ~open_today(problem)
    status = tuple(np.where(is_closed, "closed", "candidate").tolist())
    return with_limits(problem, status=status, min_open=None, max_open=None, budget=None, closing_cost=None)
