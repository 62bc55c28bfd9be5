"""Which kind of goal a criterion and an aim make."""

from heurfac.model.criteria import Criterion, CVaR, General, Mean
from heurfac.model.goal import GeneralGoal, Goal, Scale
from heurfac.model.levels import Levels
from heurfac.model.limits import Limits
from heurfac.model.weighted import SmoothedGoal, WeightedGoal


def make_goal(
    criterion: Criterion, levels: Levels, limits: Limits, scale: Scale, low: float | None = None
) -> Goal:
    kind = GeneralGoal if isinstance(criterion, General) else Goal
    if isinstance(criterion, Mean) or (isinstance(criterion, CVaR) and criterion.alpha < 1):
        kind = WeightedGoal  # At level 1, CVaR is the worst loss, and so a quantile.
    return kind(criterion, levels, limits, scale, low)


def varied(goal: Goal, criterion: Criterion | None = None, low: float | None = None) -> Goal:
    low = goal.low if low is None else low
    return make_goal(criterion or goal.criterion, goal.levels, goal.limits, goal.scale, low)


def aimed(goal: Goal, aim: str) -> Goal:
    """What to search on. The mean and CVaR rest on many scenarios already, and need no smoothing."""
    return SmoothedGoal(goal) if aim == "future" and not goal.weighted else goal
