"""A proven lower bound for whatever a method found, and the method that goes on to a proof."""

import math

from heurfac.exact.branch.bounds import branch_and_bound, prove_recourse
from heurfac.exact.oracle import enumeration
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.polish import cheap_seconds, complete

RECOURSE_SECONDS = 20.0  # At most, for proving the reported recourse once the plan is settled.


def branch(evaluator: Evaluator, incumbent: Incumbent, gap: float, enough: float = -math.inf) -> Outcome:
    """Go on from the incumbent, and polish any better plan that the tree finds."""
    goal, searched, brancher = incumbent.goal, incumbent.policy, evaluator.for_part(1)
    brancher.clock.shorten(min(cheap_seconds(evaluator, searched), brancher.clock.left / 10))
    outcome = branch_and_bound(brancher, incumbent, gap, enough)
    if (incumbent.policy.plan != searched.plan).any():
        complete(evaluator, goal, incumbent.policy, seed=0)
    if outcome.stopped_by == "complete" and not gap and incumbent.value < math.inf:
        prove_recourse(evaluator.against(evaluator.clock.part(RECOURSE_SECONDS)), goal, incumbent.policy)
    incumbent.offer(incumbent.policy)
    return outcome


def certify(evaluator: Evaluator, goal: Goal, outcome: Outcome, may_improve: bool) -> None:
    """Raise the outcome's bound. With `may_improve`, a better plan that turns up becomes the answer."""
    incumbent, bound = Incumbent(goal, outcome.policy), None
    if goal.proves(outcome.lower_bound, incumbent.value):
        return
    if enumeration.is_quick(evaluator.sample, goal, evaluator.clock.left):
        bound = enumeration.enumerate_plans(evaluator, incumbent, pilot=lambda: None).lower_bound
    if bound is None:
        bound = (branch if may_improve else branch_and_bound)(evaluator, incumbent, 0.0).lower_bound
    if may_improve or (incumbent.policy.plan == outcome.policy.plan).all():
        outcome.incumbent = incumbent
    assert bound is not None
    outcome.lower_bound = bound if outcome.lower_bound is None else max(bound, outcome.lower_bound)
