"""Improve a plan on the scenarios near its quantile, then check it on the rest."""

from typing import NamedTuple

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.individual import Individual
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.window import Window
from heurfac.genetic.walker import make_walker
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.levels import least_level, rank
from heurfac.recourse.kernels.search import RUNNING_ROUNDING
from heurfac.recourse.sample import Sample

NARROWEST, WIDEST = 8, 512  # Scenarios in the window.
WIDEN, NARROW = 1.5, 0.9  # After a window has misled, and after it has not.
RELINKING = 0.5  # The share of kicks that copy from the other parent.
WINDOW_BYTES = 100e6
WORK_PER_SITE = 90_000  # For each child: about a kick for every site.
SMALL_SITES = 40  # Below this, good plans are so few that the work shrinks with the square.
SOFTNESS_POWERS, TEMPERATURE_POWERS = (-1.5, 0), (-2.5, -1)  # No one setting suits all problems.


class Stage(NamedTuple):
    """Softness and temperature are in units of a site's usual cost."""

    share: float
    softness: float
    temperature: float
    penalty: float


def child_work(sample: Sample) -> int:
    return int(WORK_PER_SITE * sample.sites * min(sample.sites / SMALL_SITES, 1))


def plain_aim(sample: Sample, goal: Goal, start: Estimate, scenarios: Array) -> Aim:
    """The limits and the tolerance of a walk on these scenarios."""
    running = RUNNING_ROUNDING * np.median(sample.table.span[scenarios])
    return Aim(
        has_shortages=bool(
            sample.queues is not None and sample.queues.uses[sample.table.start[1:] - 1].any()
        ),
        min_open=sample.limits.min_open,
        max_open=sample.limits.max_open,
        budget=float(sample.limits.budget),
        tolerance=float(max(goal.tolerance(np.median(start.losses[scenarios])), running)),
        has_recourse=bool(np.isfinite(sample.late_cost).any()),
    )


class LocalSearch:
    def __init__(self, assessor: Assessor, penalty: float) -> None:
        self.assessor, self.penalty = assessor, penalty
        self.evaluator, self.goal = assessor.evaluator, assessor.goal
        self.sample = sample = self.evaluator.sample
        self.work = child_work(sample)
        scenario_bytes = 8 * sample.customers + 60 * sample.sites
        self.widest = int(np.clip(WINDOW_BYTES / scenario_bytes, NARROWEST, WIDEST))

    def improve(self, child: Individual, start: Estimate, rng: np.random.Generator) -> Estimate:
        """Return the best plan met. Widen the child's window whenever it proves to mislead."""
        width, work = max(child.width, NARROWEST), self.work
        while True:
            window, late = self._walk(child, start, width, work, rng)
            found = self.assessor.assess(window.best_plan, late, start.saving, child.seed)
            child.evaluations += int(window.record[1]) + 1
            misled = self.goal.beats(window.record[0], found.value) and self._can_widen(width)
            if not misled or work < self.work // 4 or self.evaluator.clock.expired:
                child.width = width if misled else int(NARROW * width)
                return found
            start, width, work = found, min(int(WIDEN * width), self.widest), work // 4

    def _can_widen(self, width: int) -> bool:
        return width < min(self.widest, len(self.goal.levels.counted))

    def _walk(
        self, child: Individual, start: Estimate, width: int, work: int, rng: np.random.Generator
    ) -> tuple[Window, Array]:
        scenarios, below = self._window(start, child.alpha, width)
        walker = make_walker(
            self.sample.table, start.plan, self.goal.levels.probability[scenarios], self.evaluator, rng
        )
        walker.begin(start.plan, child.guide, scenarios, start.late)
        floor = self.goal.floor(start.plan, child.alpha)
        aim = plain_aim(self.sample, self.goal, start, scenarios)._replace(
            below=below,
            level=least_level(child.alpha),
            floor_start=float(floor.start),
            floor_base=float(floor.base),
            floor_slope=float(floor.slope),
            floor_odds=float(floor.odds),
        )
        for stage in self._stages(rng):
            aim = aim._replace(
                penalty=float(stage.penalty),
                softness=stage.softness * self.sample.site_cost,
                temperature=stage.temperature * self.sample.site_cost,
            )
            walker.walk(aim, 0.0 if child.guide is None else RELINKING, stage.share * work)
        late = start.late.copy()
        late[scenarios] = walker.window.best_late
        return walker.window, late

    def _stages(self, rng: np.random.Generator) -> list[Stage]:
        """From a smooth, forgiving search to one on the true value."""
        softness, temperature = 10 ** rng.uniform(*SOFTNESS_POWERS), 10 ** rng.uniform(*TEMPERATURE_POWERS)
        return [
            Stage(0.5, softness, temperature, min(self.penalty, 1)),
            Stage(0.35, softness / 4, temperature / 4, self.penalty),
            Stage(0.15, 0.0, 0.0, self.penalty if rng.random() < 0.5 else 10 * self.penalty),
        ]

    def _window(self, start: Estimate, alpha: float, width: int) -> tuple[Array, float]:
        """The scenarios nearest to the quantile in loss, and the probability of those below them."""
        order, levels = self.goal.levels.order(start.losses)
        at = rank(levels, alpha)
        places = np.arange(max(at - width, 0), min(at + width + 1, len(order)))
        distance = np.where(
            abs(places - at) > 1, abs(start.losses[order[places]] - start.losses[order[at]]), -1
        )
        nearest = places[np.lexsort((abs(places - at), distance))[:width]]
        first, last = nearest.min(), nearest.max()
        return order[first : last + 1], float(levels[first - 1]) if first else 0.0
