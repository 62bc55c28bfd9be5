"""A proven lower bound for whatever a method found, and the method that goes on to a proof."""

import math

from heurfac.exact import enumeration
from heurfac.exact.bounds import branch_and_bound, prove_recourse
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome
from heurfac.recourse.polish import cheap_seconds, complete

RECOURSE_SECONDS = 20.0  # At most, for proving the reported recourse once the plan is settled.


def branch(evaluator: Evaluator, goal: Goal, searched: Outcome, gap: float) -> Outcome:
    """Go on from a search's plan. The answer is that plan, or a better one from the tree."""
    brancher = evaluator.for_part(1)
    brancher.clock.shorten(min(cheap_seconds(evaluator, searched.policy), brancher.clock.left / 10))
    outcome = branch_and_bound(brancher, goal, searched.policy, gap)
    if outcome.policy is not searched.policy:
        complete(evaluator, goal, outcome.policy, seed=0)
    if outcome.stopped_by == "complete" and not gap:
        prove_recourse(evaluator.against(evaluator.clock.part(RECOURSE_SECONDS)), goal, outcome.policy)
    outcome.history, outcome.evaluations = searched.history, searched.evaluations + outcome.evaluations
    return outcome


def certify(evaluator: Evaluator, goal: Goal, outcome: Outcome, may_improve: bool) -> None:
    """With `may_improve`, a better plan that the tree finds becomes the answer."""
    policy = outcome.policy
    value, bound = goal.value(policy.plan, policy.losses), None
    if value == math.inf or goal.proves(outcome.lower_bound, value):
        return
    if enumeration.is_quick(evaluator.sample, goal, evaluator.clock.left):
        bound = enumeration.enumerate_plans(evaluator, goal, lambda: policy).lower_bound
    if bound is None:
        found = (
            branch(evaluator, goal, outcome, 0.0)
            if may_improve
            else branch_and_bound(evaluator, goal, policy)
        )
        if may_improve or found.policy is policy:
            outcome.policy, outcome.value_is_exact = found.policy, found.value_is_exact
        bound = found.lower_bound
    assert bound is not None
    outcome.lower_bound = bound if outcome.lower_bound is None else max(bound, outcome.lower_bound)
