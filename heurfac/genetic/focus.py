"""The scenarios that a search watches, and what it minimises on them."""

import numpy as np

from heurfac.genetic.estimate import Estimate
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.walker import plain_aim
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.levels import least_level, rank
from heurfac.recourse.sample import Sample


def focus(sample: Sample, goal: Goal, start: Estimate, alpha: float, width: int) -> tuple[Array, Aim]:
    scenarios, below = _nearest(goal, start.losses, alpha, width)
    floor = goal.floor(start.plan, alpha)
    return scenarios, plain_aim(sample, goal, start.losses, scenarios)._replace(
        below=below,
        level=least_level(alpha),
        floor_start=float(floor.start),
        floor_base=float(floor.base),
        floor_slope=float(floor.slope),
        floor_odds=float(floor.odds),
    )


def _nearest(goal: Goal, losses: Array, alpha: float, width: int) -> tuple[Array, float]:
    """The scenarios nearest to the quantile in loss, and the probability of those below them."""
    order, levels = goal.levels.order(losses)
    at = rank(levels, alpha)
    places = np.arange(max(at - width, 0), min(at + width + 1, len(order)))
    distance = np.where(abs(places - at) > 1, abs(losses[order[places]] - losses[order[at]]), -1)
    nearest = places[np.lexsort((abs(places - at), distance))[:width]]
    first, last = nearest.min(), nearest.max()
    return order[first : last + 1], float(levels[first - 1]) if first else 0.0
