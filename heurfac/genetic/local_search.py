"""Improve a plan on the scenarios near its quantile, then check it on the rest."""

from typing import NamedTuple

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.focus import focus
from heurfac.genetic.individual import Individual
from heurfac.genetic.kernels.window import Window
from heurfac.genetic.patch_walker import PRICING_WORK
from heurfac.genetic.scout import Scout
from heurfac.genetic.walker import (
    RELINKING,
    TEMPERATURE_POWERS,
    WINDOW_BYTES,
    child_work,
    make_walker,
)
from heurfac.model.checks import Array

NARROWEST, WIDEST = 8, 1500  # Scenarios in the window.
WIDEN, NARROW = 1.5, 0.9  # After a window has misled, and after it has not.
SOFTNESS_POWERS = (-1.5, 0)  # No one setting suits all problems.
CROWDED = 30  # With a wider window, a founder explores for several rounds.
CROWD_FLIPS = 4.5  # A founder's window reaches this many times as far as one flip moves a loss.
SOFT_WIDTH = 15  # A wider window is smooth by itself, so it is softened less.
PASSES = 15  # A wide window gets at least the work of pricing it this often.
DEAR_WORK, DEAR_TIMES = 1e9, 20  # A walk is dear if it takes seconds, and this many times the usual work.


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
        self.sample = sample = self.evaluator.sample
        self.work = child_work(sample)
        scenario_bytes = 8 * sample.customers + 60 * sample.sites
        self.widest = int(np.clip(WINDOW_BYTES / scenario_bytes, NARROWEST, WIDEST))

    def improve(self, child: Individual, relative: Estimate, rng: np.random.Generator) -> Estimate:
        """Return the best plan met. Widen the child's window whenever it proves to mislead."""
        if child.width:
            best = start = self.assessor.assess(child.plan, relative.late, relative.saving, child.seed)
        else:
            best = start = self._founded(child, relative, rng)
            if self._is_dear(child.width):  # Such a walk is kept for the children of the fittest.
                return best
        width, work = min(max(child.width, NARROWEST), self.widest), self.work
        while True:
            window, late = self._walk(child, start, width, work, rng)
            start = self.assessor.assess(window.best_plan, late, start.saving, child.seed)
            if start.value < best.value and not (start.hurried and work < self.work):
                best = start
            child.evaluations += int(window.record[1]) + 1
            misled = self.goal.beats(window.record[0], start.value) and self._can_widen(width)
            if not misled or work < self.work // 4 or self.evaluator.clock.expired:
                child.width = width if misled else int(NARROW * width)
                return best
            width, work = min(int(WIDEN * width), self.widest), work // 4

    def _founded(self, child: Individual, relative: Estimate, rng: np.random.Generator) -> Estimate:
        """Explore merged scenarios, and choose the founder's window."""
        scout = Scout(self.assessor, child.alpha, rng)
        plan = scout.explored(child.plan, relative.losses)
        start = self.assessor.assess(plan, relative.late, relative.saving, child.seed)
        if (plan != relative.plan).any():
            flips, change = (plan != relative.plan).sum(), start.losses - relative.losses
        else:
            flips, change = (plan != child.plan).sum(), start.bare - self.evaluator.bare_losses(child.plan)
        child.width = self._crowd(start, change / np.sqrt(max(flips, 1)), child.alpha)
        return scout.balanced(start, child.seed) if child.width > CROWDED else start

    def _crowd(self, start: Estimate, one_flip: Array, alpha: float) -> int:
        """How many scenarios a few flips could carry across the quantile, if one changes losses so."""
        counted = self.goal.levels.counted
        distance = np.abs(start.losses[counted] - self.goal.levels.quantile(start.losses, alpha))
        near = counted[np.argsort(distance)[: max(len(counted) // 10, NARROWEST)]]
        return int((distance < CROWD_FLIPS * np.std(one_flip[near])).sum())

    def _is_dear(self, width: int) -> bool:
        work = PASSES * PRICING_WORK * min(width, self.widest) * self.sample.customers
        return work > max(DEAR_WORK, DEAR_TIMES * self.work)

    def _can_widen(self, width: int) -> bool:
        return width < min(self.widest, len(self.goal.levels.counted))

    def _walk(
        self, child: Individual, start: Estimate, width: int, work: int, rng: np.random.Generator
    ) -> tuple[Window, Array]:
        scenarios, aim = focus(self.sample, self.goal, start, child.alpha, width)
        walker = make_walker(
            self.sample.table, start.plan, self.goal.levels.probability[scenarios], self.evaluator, rng
        )
        walker.begin(start.plan, child.guide, scenarios, start.late)
        work = max(work, int(PASSES * walker.work * work / self.work))
        for stage in self._stages(rng):
            aim = aim._replace(
                penalty=float(stage.penalty),
                softness=stage.softness * self.sample.site_cost * min(SOFT_WIDTH / len(scenarios), 1),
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
