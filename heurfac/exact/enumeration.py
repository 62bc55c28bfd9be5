"""The oracle: every plan, with its best recourse in every scenario."""

from collections.abc import Callable

import numpy as np

from heurfac.exact.plans import TABLE_CELLS, Plans, transform_seconds
from heurfac.model.checks import Array
from heurfac.model.errors import InputError
from heurfac.model.goal import Goal
from heurfac.model.problem import Problem
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.recourse.polish import evaluate_plan

MOST_SITES = 24
WHOLE = 2**31  # Probabilities are counted in these parts, rounded down, so that a count never overstates.


def check_size(problem: Problem) -> None:
    free = int(problem._limits.free.sum())
    if free > MOST_SITES:
        raise InputError(
            f"Method exact tries every plan, and stops at {MOST_SITES} candidate sites; this problem has "
            f"{free:,}. Use method ga, and ask for a bound to see how near to the optimum it comes."
        )


def is_quick(problem: Problem, seconds: float) -> bool:
    """Whether enumeration should end sooner than the genetic algorithm would, and within the limit."""
    free, scenarios = int(problem._limits.free.sum()), problem.scenarios or 1
    if free > MOST_SITES:
        return False
    needed = scenarios * (
        transform_seconds(free, problem.preferences.size) + 1e-8 * min(2**free, TABLE_CELLS / scenarios)
    )
    return needed <= max(seconds / 3, 0.05) and (free <= 10 or needed <= 3)


def enumerate_plans(evaluator: Evaluator, goal: Goal, pilot: Callable[[], Policy]) -> Outcome:
    """`pilot` gives a good plan. It is asked if the plans overflow one table, or time runs out."""
    plans, clock = Plans(evaluator), evaluator.clock
    incumbent, ceiling = None, np.inf
    numbers = np.flatnonzero(plans.allowed)
    tried = len(numbers)
    if len(numbers) > plans.batch:
        incumbent = pilot()
        if incumbent.exact or goal.fixed:  # Under W or V, better recourse can raise a value.
            ceiling = goal.value(incumbent.plan, incumbent.losses) + 2 * goal.tolerance
        numbers = _survivors(plans, goal, numbers, incumbent.losses, ceiling)
    values = np.full(len(numbers), np.inf)
    for begin in range(0, len(numbers), plans.batch):
        batch = numbers[begin : begin + plans.batch]
        losses = plans.losses(batch)
        if losses is None:
            return Outcome(incumbent or pilot(), clock.reason)
        values[begin : begin + len(batch)] = goal.values(plans.masks(batch), losses, ceiling)
        ceiling = min(ceiling, values.min() + goal.tolerance)
    winner = plans.masks(np.array([_winner(plans, numbers, values, goal.tolerance)]))[0]
    if incumbent is None or not incumbent.exact or (incumbent.plan != winner).any():
        incumbent = evaluate_plan(evaluator, goal, winner, 0, MOST_SITES)
    return Outcome(incumbent, "complete", float(values.min()), tried)


def best_for_each(evaluator: Evaluator, goals: list[Goal]) -> list[Policy] | None:
    """The best plan and its losses for each goal, without its recourse. None if time runs out."""
    plans = Plans(evaluator)
    numbers = np.flatnonzero(plans.allowed)
    values = np.empty((len(goals), len(numbers)))
    for begin in range(0, len(numbers), plans.batch):
        batch = numbers[begin : begin + plans.batch]
        if (losses := plans.losses(batch)) is None:
            return None
        masks, ordered = plans.masks(batch), evaluator.levels.sort(losses)
        values[:, begin : begin + len(batch)] = [goal.sorted_values(masks, *ordered) for goal in goals]
    winners, places = np.unique(
        [_winner(plans, numbers, row, evaluator.tolerance) for row in values], return_inverse=True
    )
    if (losses := plans.losses(winners)) is None:
        return None
    return [Policy(plans.masks(winners)[k], np.zeros((0, 0), bool), losses[k], exact=True) for k in places]


def _winner(plans: Plans, numbers: Array, values: Array, tolerance: float) -> int:
    """Ties go to the plan that commits least, and then to the earlier sites, whatever the unit of money."""
    tied = numbers[values <= values.min() + tolerance]
    return int(tied[plans.paid[tied] <= plans.paid[tied].min() * (1 + 1e-12)][-1])


def _survivors(plans: Plans, goal: Goal, numbers: Array, losses: Array, ceiling: float) -> Array:
    """Drop plans that exceed the ceiling too often. The incumbent's worst scenarios come first."""
    if ceiling == np.inf:
        return numbers
    levels = goal.levels
    order = levels.order(losses)[0][::-1]
    weight = (levels.probability * WHOLE).astype(np.uint32)
    allowed = np.empty(len(numbers), np.uint32)
    for begin in range(0, len(numbers), 2**20):  # In blocks, to keep the temporaries small.
        paid = plans.paid[numbers[begin : begin + 2**20]]
        allowed[begin : begin + 2**20] = (1 - goal.level_needed(ceiling, paid)).clip(0) * WHOLE + 1
    done = 0
    size = int(np.searchsorted(np.cumsum(weight[order]), allowed.min())) + 4
    missed = np.zeros(len(numbers), np.uint32)
    while len(numbers) > plans.batch and done < len(order) and not plans.evaluator.clock.expired:
        missed += plans.misses(order[done : done + size], weight, ceiling)[numbers]
        alive = missed <= allowed
        numbers, missed, allowed = numbers[alive], missed[alive], allowed[alive]
        done, size = done + size, max(len(order) // 25, 8)
    return numbers
