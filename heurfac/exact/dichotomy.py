"""The paper's upper bound: bisect on the level, solving the fixed-level problem at each."""

import math
from collections.abc import Callable

from heurfac.model.criteria import FixedLevel
from heurfac.model.goal import Goal
from heurfac.model.goals import varied
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome

MOST_STEPS = 20


def dichotomy(evaluator: Evaluator, goal: Goal, solve_fixed: Callable[[Evaluator, Goal], Outcome]) -> Outcome:
    """Every plan met is feasible at some level, so the best of them is kept."""
    if goal.fixed:
        return solve_fixed(evaluator, goal)
    levels, clock = goal.levels, evaluator.clock
    outcomes: list[Outcome] = []
    finest = len(levels.counted)
    if not levels.equal:
        finest = min(math.ceil(2 / levels.probability[levels.counted].min()), 2**MOST_STEPS)
    fails, holds = math.ceil(finest / 2) - 1, finest + 1  # The levels are steps of 1 / finest.
    while holds - fails > 1 and not (outcomes and clock.expired):
        step = (fails + holds) // 2
        fixed = varied(goal, FixedLevel(step / finest))
        outcomes.append(solve_fixed(evaluator.for_part(1 / (holds - fails).bit_length()), fixed))
        policy = outcomes[-1].policy
        if goal.violation(policy.plan, step / finest, fixed.value(policy.plan, policy.losses)):
            fails = step
        else:
            holds = step
    best = min(
        (outcome.policy for outcome in outcomes), key=lambda policy: goal.value(policy.plan, policy.losses)
    )
    whole = holds - fails <= 1 and all(outcome.stopped_by == "complete" for outcome in outcomes)
    return Outcome(best, "complete" if whole else clock.reason, evaluations=len(outcomes))
