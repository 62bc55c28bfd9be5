"""What the local searches share: their effort, their *window* of scenarios, and their objective on it."""

from typing import Protocol

import numpy as np

from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import LocalSearch, Start
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.levels import least_level, rank
from heurfac.model.thresholds import LISTED_SITES
from heurfac.recourse.estimate import Estimate
from heurfac.recourse.sample import Sample

WORK_PER_SITE = 90_000  # For each search: about a kick for every site.
SMALL_SITES = 40  # Below this, good plans are so few that the work shrinks with the square.
WINDOW_BYTES = 100e6
RELINKING = 0.5  # The share of kicks that copy from the guide.
TEMPERATURE_POWERS = (-2.5, -1)  # Of ten, in sites' usual costs. Each search draws its own.


class Candidate(Protocol):
    """A plan to improve, such as an individual of the genetic algorithm."""

    alpha: float
    guide: Array | None  # another plan, to borrow from
    width: int  # of the window that it needs; 0 for a plan that no search has seen
    drafts: list[Array]  # the plans that merged scenarios gave for it
    is_urgent: bool  # partition crossover waits for its drafts
    seed: int
    evaluations: int

    @property
    def plan(self) -> Array: ...


def search_work(sample: Sample) -> int:
    share_of_plans = 2.0 ** min(
        sample.sites - LISTED_SITES, 0
    )  # With still fewer, it halves as the plans do.
    return int(WORK_PER_SITE * sample.sites * min(sample.sites / SMALL_SITES, 1) * share_of_plans)


def widest_window(sample: Sample) -> int:
    """The scenarios that fit in memory."""
    return int(WINDOW_BYTES / (8 * sample.engine.customers + 60 * sample.sites))


def start_from(
    sample: Sample, estimate: Estimate, guide: Array | None, scenarios: Array, probability: Array
) -> Start:
    plan, rows = estimate.plan, (estimate.late[scenarios], estimate.state[scenarios])
    return Start(plan, plan if guide is None else guide, sample.limits.free, scenarios, probability, *rows)


def best_late(estimate: Estimate, scenarios: Array, search: LocalSearch) -> Array:
    """The estimate's late openings, with those of the search's best plan in its window."""
    late = estimate.late.copy()
    late[scenarios] = search.window.best_late
    return late


def plain_objective(sample: Sample, goal: Goal, losses: Array) -> Objective:
    """Only the limits, and the tolerance for losses like these."""
    return Objective(
        min_open=sample.limits.min_open,
        max_open=sample.limits.max_open,
        budget=float(sample.limits.budget),
        tolerance=float(goal.tolerance(np.median(losses))),
        has_recourse=bool(np.isfinite(sample.late_cost).any()),
    )


def quantile_window(
    sample: Sample, goal: Goal, start: Estimate, alpha: float, width: int
) -> tuple[Array, Objective]:
    """The scenarios nearest to the quantile, which alone decide it; and what to minimise on them."""
    keys, floor = start.sort_keys, goal.floor(start.plan, alpha)
    scenarios, below = _nearest(goal, keys, alpha, width)
    return scenarios, plain_objective(sample, goal, keys[scenarios])._replace(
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
