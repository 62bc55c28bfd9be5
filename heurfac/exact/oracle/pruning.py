"""Rule plans out without keeping their losses, when they are too many for one table."""

import numpy as np

from heurfac.exact.oracle.plans import Plans
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.weighted import WeightedGoal
from heurfac.runtime.status import status

WHOLE = 2**31  # Probabilities are counted in these parts, rounded down, so that a count never overstates.


def survivors(plans: Plans, goal: Goal, numbers: Array, losses: Array, ceiling: float) -> Array:
    """Those plans whose value may not exceed the ceiling. `losses` are those of a good plan."""
    if ceiling == np.inf or plans.evaluator.clock.expired:
        return numbers
    if not isinstance(goal, WeightedGoal):
        return _by_misses(plans, goal, numbers, losses, ceiling)
    if not goal.convex:
        return numbers
    status(f"ruling plans out: {len(numbers):,} to try")
    means = plans.means(goal.weights(losses, goal.least_alpha))
    return numbers if plans.evaluator.clock.expired else numbers[means[numbers] <= ceiling]


def _by_misses(plans: Plans, goal: Goal, numbers: Array, losses: Array, ceiling: float) -> Array:
    """Drop plans that exceed the ceiling too often. The incumbent's worst scenarios come first."""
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
        status(f"ruling plans out: {len(numbers):,} left after {done:,} scenarios")
        missed += plans.misses(order[done : done + size], weight, ceiling)[numbers]
        alive = missed <= allowed
        numbers, missed, allowed = numbers[alive], missed[alive], allowed[alive]
        done, size = done + size, max(len(order) // 25, 8)
    return numbers
