"""Improve a plan on the scenarios near its quantile, then check it on the rest."""

from typing import NamedTuple

import numpy as np

from heurfac.genetic.assess import Assessor
from heurfac.genetic.individual import Estimate, Individual
from heurfac.genetic.kernels.walk import walk
from heurfac.genetic.kernels.window import Aim, Window, fill, make_window
from heurfac.model.checks import Array
from heurfac.model.levels import least_level, rank
from heurfac.recourse.kernels.layout import make_slots

NARROWEST = 8  # Scenarios in the window.
RELINKING = 0.5  # The share of kicks that copy from the other parent.
WINDOW_BYTES = 100e6
CALL_WORK = 100_000_000  # About a tenth of a second between looks at the clock.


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
        problem = self.evaluator.problem
        self.limits, sites = problem._limits, len(problem.sites)
        self.unit = float(np.median(problem.first_cost)) or self.evaluator.scale / sites / 10
        self.work = int(min(90_000 * sites * min(sites / 40, 1), 200e6))  # For each child.
        scenario_bytes = 8 * len(problem.customers) + 60 * sites
        self.widest = int(np.clip(WINDOW_BYTES / scenario_bytes, NARROWEST, 512))

    def improve(self, child: Individual, start: Estimate, rng: np.random.Generator) -> Estimate:
        """Return the best plan met. Widen the child's window whenever it proves to mislead."""
        width, work = max(child.width, NARROWEST), self.work
        while True:
            window, late = self._walk(child, start, width, work, rng)
            found = self.assessor.assess(window.best_plan, late, start.saving, child.seed)
            child.evaluations += int(window.record[1]) + 1
            misled = found.value > window.record[0] + self.goal.tolerance and self._can_widen(width)
            if not misled or work < self.work // 4 or self.evaluator.clock.expired:
                child.width = width if misled else int(0.9 * width)
                return found
            start, width, work = found, min(int(1.5 * width), self.widest), work // 4

    def _can_widen(self, width: int) -> bool:
        return width < min(self.widest, len(self.goal.levels.counted))

    def _walk(
        self, child: Individual, start: Estimate, width: int, work: int, rng: np.random.Generator
    ) -> tuple[Window, Array]:
        scenarios, below = self._window(start, child.alpha, width)
        guide = start.plan if child.guide is None else child.guide
        window = make_window(self.goal.levels.probability[scenarios], start.plan, self.limits.free, guide)
        table = self.evaluator.table
        slots = make_slots(table, 2 * len(scenarios), int(rng.integers(2**63)))
        fill(table, slots, window, scenarios, start.late)
        floor = self.goal.floor(start.plan, child.alpha)
        relinking = 0.0 if child.guide is None else RELINKING
        for stage in self._stages(rng):
            aim = Aim(
                below=below,
                level=least_level(child.alpha),
                floor_start=float(floor.start),
                floor_base=float(floor.base),
                floor_slope=float(floor.slope),
                floor_odds=float(floor.odds),
                penalty=float(stage.penalty),
                softness=stage.softness * self.unit,
                temperature=stage.temperature * self.unit,
                max_open=self.limits.max_open,
                budget=self.limits.budget,
                offset=self.evaluator.offset,
                tolerance=self.goal.tolerance,
                has_recourse=bool(np.isfinite(table.late_cost).any()),
            )
            slots.stale[:] = True
            calls = int(stage.share * work // CALL_WORK) + 1
            for _ in range(calls):
                if not self.evaluator.clock.expired:
                    walk(
                        table, slots, window, aim, relinking, int(slots.work[0] + stage.share * work / calls)
                    )
        late = start.late.copy()
        late[scenarios] = window.best_late
        return window, late

    def _stages(self, rng: np.random.Generator) -> list[Stage]:
        softness, temperature = (
            10 ** rng.uniform(-1.5, 0),
            10 ** rng.uniform(-2.5, -1),
        )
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
