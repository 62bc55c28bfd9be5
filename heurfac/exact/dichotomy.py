"""The paper's upper bound: bisect on the level, solving the fixed-level problem at each."""

import math
from collections.abc import Callable

from heurfac.model.criteria import FixedLevel
from heurfac.model.goals import varied
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome

MOST_STEPS = 20


def dichotomy(
    evaluator: Evaluator, incumbent: Incumbent, solve_fixed: Callable[[Evaluator, Incumbent], Outcome]
) -> Outcome:
    """Every plan met is feasible at some level, so each is offered."""
    goal = incumbent.goal
    if goal.fixed:
        return solve_fixed(evaluator, incumbent)
    levels, clock = goal.levels, evaluator.clock
    outcomes: list[Outcome] = []
    finest = len(levels.counted)
    if not levels.equal:
        finest = min(math.ceil(2 / levels.probability[levels.counted].min()), 2**MOST_STEPS)
    fails, holds = math.ceil(finest / 2) - 1, finest + 1  # The levels are steps of 1 / finest.
    while holds - fails > 1 and not (outcomes and clock.expired):
        step = (fails + holds) // 2
        fixed = Incumbent(varied(goal, FixedLevel(step / finest)))
        outcomes.append(solve_fixed(evaluator.for_part(1 / (holds - fails).bit_length()), fixed))
        incumbent.offer(fixed.policy)
        if goal.floor_violation(fixed.policy.plan, step / finest, fixed.value):
            fails = step
        else:
            holds = step
    whole = holds - fails <= 1 and all(outcome.stopped_by == "complete" for outcome in outcomes)
    return Outcome(incumbent, "complete" if whole else clock.reason, evaluations=len(outcomes))
