"""A proven lower bound for whatever a method found."""

import math

from heurfac.exact import enumeration
from heurfac.exact.bounds import lower_bound
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome


def certify(evaluator: Evaluator, goal: Goal, outcome: Outcome) -> None:
    policy = outcome.policy
    value, bound = goal.value(policy.plan, policy.losses), None
    if value == math.inf or goal.proves(outcome.lower_bound, value):
        return
    if enumeration.is_quick(evaluator.sample, goal, evaluator.clock.left):
        bound = enumeration.enumerate_plans(evaluator, goal, lambda: policy).lower_bound
    if bound is None:
        bound = lower_bound(evaluator, goal, policy)
    outcome.lower_bound = bound if outcome.lower_bound is None else max(bound, outcome.lower_bound)
