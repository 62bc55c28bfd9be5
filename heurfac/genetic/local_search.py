"""Improve a plan on the scenarios near its quantile, then check it on the rest."""

from typing import NamedTuple

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.individual import Individual
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.walk import walk
from heurfac.genetic.kernels.window import Window, fill, make_window
from heurfac.model.checks import Array
from heurfac.model.levels import least_level, rank
from heurfac.recourse.kernels.layout import make_slots
from heurfac.recourse.kernels.search import RUNNING_ROUNDING

NARROWEST, WIDEST = 8, 512  # Scenarios in the window.
WIDEN, NARROW = 1.5, 0.9  # After a window has misled, and after it has not.
RELINKING = 0.5  # The share of kicks that copy from the other parent.
WINDOW_BYTES = 100e6
WALK_WORK = 100_000_000  # About a tenth of a second between looks at the clock.
WORK_PER_SITE, MOST_WORK = 90_000, 200e6  # For each child: about a kick for every site.
SMALL_SITES = 40  # Below this, good plans are so few that the work shrinks with the square.
SOFTNESS_POWERS, TEMPERATURE_POWERS = (-1.5, 0), (-2.5, -1)  # No one setting suits all problems.


class Stage(NamedTuple):
    """Softness and temperature are in units of a site's usual cost."""

    share: float
    softness: float
    temperature: float
    penalty: float


class LocalSearch:
    def __init__(self, assessor: Assessor, penalty: float) -> None:
        self.assessor, self.penalty = assessor, penalty
        self.evaluator, self.goal = assessor.evaluator, assessor.goal
        sample = self.evaluator.sample
        self.limits, self.unit = sample.limits, sample.site_cost
        self.work = int(min(WORK_PER_SITE * sample.sites * min(sample.sites / SMALL_SITES, 1), MOST_WORK))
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
        guide = start.plan if child.guide is None else child.guide
        window = make_window(self.goal.levels.probability[scenarios], start.plan, self.limits.free, guide)
        table = self.evaluator.sample.table
        slots = make_slots(table, 2 * len(scenarios), int(rng.integers(2**63)))
        fill(table, slots, window, scenarios, start.late)
        aim = self._aim(start, child.alpha, scenarios, below)
        relinking = 0.0 if child.guide is None else RELINKING
        for stage in self._stages(rng):
            aim = aim._replace(
                penalty=float(stage.penalty),
                softness=stage.softness * self.unit,
                temperature=stage.temperature * self.unit,
            )
            slots.stale[:] = True
            calls = int(stage.share * work // WALK_WORK) + 1
            for _ in range(calls):
                if not self.evaluator.clock.expired:
                    until = int(slots.work[0] + stage.share * work / calls)
                    walk(table, slots, window, aim, relinking, until)
        late = start.late.copy()
        late[scenarios] = window.best_late
        return window, late

    def _aim(self, start: Estimate, alpha: float, scenarios: Array, below: float) -> Aim:
        floor, table = self.goal.floor(start.plan, alpha), self.evaluator.sample.table
        running = RUNNING_ROUNDING * np.median(table.span[scenarios])
        return Aim(
            below=below,
            level=least_level(alpha),
            floor_start=float(floor.start),
            floor_base=float(floor.base),
            floor_slope=float(floor.slope),
            floor_odds=float(floor.odds),
            penalty=0.0,
            softness=0.0,
            temperature=0.0,
            max_open=self.limits.max_open,
            budget=float(self.limits.budget),
            tolerance=float(max(self.goal.tolerance(np.median(start.losses[scenarios])), running)),
            has_recourse=bool(np.isfinite(table.late_cost).any()),
        )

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
