"""The best plan so far. Every method offers its plans here, and the answer is read from here."""

import math
from dataclasses import dataclass, field, replace

from heurfac.model.checks import Array
from heurfac.model.goal import NO_STANDING, Goal
from heurfac.model.records import MilpReport, Progress, RelaxationReport
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy
from heurfac.recourse.polish import complete


class Incumbent:
    """It is empty, and false, until the first offer. Plans rank by violation first, and by value second."""

    policy: Policy

    def __init__(self, goal: Goal, first: Policy | None = None) -> None:
        self.goal, self.standing = goal, NO_STANDING
        self.settled = False  # No better recourse would change its value. Under W and V that could raise it.
        if first is not None:
            self.offer(first)

    def __bool__(self) -> bool:
        return self.standing != NO_STANDING

    @property
    def value(self) -> float:
        return self.standing.value

    def offer(self, policy: Policy, settled: bool = False) -> None:
        """The later offer wins a tie. Offer a policy again after improving it."""
        goal, settled = self.goal, settled or policy.exact
        is_same = bool(self) and (policy.plan == self.policy.plan).all()
        pools = is_same and (goal.fixed or settled or policy is self.policy)
        if pools and policy is not self.policy:
            policy.absorb(self.policy)
        standing = policy.standing_under(goal)
        if pools or not goal.outranks(self.standing, standing):
            self.policy, self.standing, self.settled = policy, standing, settled or (pools and self.settled)

    def offer_safe_plans(self, evaluator: Evaluator, seed: int) -> None:
        """Such as opening everything. Their late openings are searched only if they may well win."""
        goal = self.goal
        for plan in evaluator.sample.engine.safe_plans(goal.limits):
            if self and ((plan == self.policy.plan).all() or self._is_hopeless(evaluator, plan)):
                continue
            policy = evaluator.bare_policy(plan)
            if self.value == math.inf or goal.outranks(policy.standing_under(goal), self.standing):
                complete(evaluator, goal, policy, seed)
                if goal.outranks(policy.standing_under(goal), self.standing):
                    self.offer(policy)

    def _is_hopeless(self, evaluator: Evaluator, plan: Array) -> bool:
        """Whether it loses even if every customer brings in the most. That spares pricing it."""
        if not self.goal.fixed:  # Lower losses could then give a higher value.
            return False
        least = evaluator.paid(plan) + evaluator.sample.least_losses()
        return self.goal.beats(self.value, self.goal.value(plan, least))


@dataclass(eq=False)
class Outcome:
    """What a method found, before it is put in the user's terms."""

    incumbent: Incumbent
    stopped_by: str
    lower_bound: float | None = None
    evaluations: int = 0
    history: list[Progress] = field(default_factory=list)
    milp: MilpReport | None = None
    relaxation: RelaxationReport | None = None

    @property
    def policy(self) -> Policy:
        return self.incumbent.policy

    def followed_by(self, then: "Outcome") -> "Outcome":
        """The later outcome, with the work and the history of both."""
        later = [row._replace(evaluations=self.evaluations + row.evaluations) for row in then.history]
        return replace(then, history=self.history + later, evaluations=self.evaluations + then.evaluations)
