"""Improve a plan on the scenarios near its quantile, then check it on the rest."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.local_search import PRICING_WORK, LocalSearch
from heurfac.model.checks import Array
from heurfac.model.thresholds import CROWDED_WINDOW, DEAR_SEARCH_TIMES, DEAR_SEARCH_WORK
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.search.aggregation import QuantileAggregation
from heurfac.search.window import (
    RELINKING,
    TEMPERATURE_POWERS,
    Candidate,
    best_late,
    quantile_window,
    search_work,
    start_from,
    widest_window,
)

NARROWEST, WIDEST = 8, 1500  # Scenarios in the window.
WIDEN, NARROW = 1.5, 0.9  # After a window has misled, and after it has not.
SOFTNESS_POWERS = (-1.5, 0)  # No one setting suits all problems.
CROWD_FLIPS = 4.5  # A new plan's window reaches this many times as far as one flip moves a loss.
SOFT_WIDTH = 15  # A wider window is smooth by itself, so it is softened less.
DEAR_SHARE = 0.35  # Of the time left, for a search whose plan will take long to price.
PASSES = 15  # A wide window gets at least the work of pricing it this often.


class Stage(NamedTuple):
    """Softness and temperature are in units of a site's usual cost."""

    share: float
    softness: float
    temperature: float
    penalty: float


class QuantileSearch:
    def __init__(self, estimator: Estimator, penalty: float) -> None:
        self.estimator, self.penalty = estimator, penalty
        self.evaluator, self.goal = estimator.evaluator, estimator.goal
        self.sample = sample = self.evaluator.sample
        self.work, self.widest = search_work(sample), int(np.clip(widest_window(sample), NARROWEST, WIDEST))

    def improve(self, child: Candidate, relative: Estimate, rng: np.random.Generator) -> Estimate:
        """Return the best plan met. Widen the child's window whenever it proves to mislead."""
        if child.width:
            best = start = self.estimator.assess(child.plan, relative, child.seed)
        else:
            best = start = self._first_search(child, relative, rng)
            # Where the window is crowded, mixing the drafts gives a good plan sooner than a search on it.
            if (child.is_urgent and len(child.drafts) > 1) or self._is_dear(child.width):
                return best
        width, work = min(max(child.width, NARROWEST), self.widest), self.work
        while True:
            search, late = self._search(child, start, width, work, rng)
            start = self.estimator.assess(search.window.best_plan, start, child.seed, late)
            if start.standing < best.standing and not (start.hurried and work < self.work):
                best = start
            child.evaluations += search.visited + 1
            misled = self.goal.beats(search.promise, start.value) and self._can_widen(width)
            if not misled or work < self.work // 4 or self.evaluator.clock.expired:
                child.width = width if misled else int(NARROW * width)
                return best
            width, work = min(int(WIDEN * width), self.widest), work // 4

    def _first_search(self, child: Candidate, relative: Estimate, rng: np.random.Generator) -> Estimate:
        """Merged scenarios find a good plan sooner than a window does. Then choose the child's window."""
        aggregation = QuantileAggregation(self.estimator, child.alpha, rng)
        plan = aggregation.improved(child.plan, relative)
        start = self.estimator.assess(plan, relative, child.seed)
        if (plan != relative.plan).any():
            flips, change = (plan != relative.plan).sum(), start.sort_keys - relative.sort_keys
        else:
            after, before = (self.evaluator.bare_policy(one).sort_keys for one in (plan, child.plan))
            flips, change = (plan != child.plan).sum(), after - before
        child.width = self._crowd(start.sort_keys, change / np.sqrt(max(flips, 1)), child.alpha)
        drafts = [start]
        if child.width > CROWDED_WINDOW:
            drafts += aggregation.later_rounds(start, child.seed)
        child.drafts = [draft.plan for draft in drafts]
        return min(drafts, key=lambda draft: draft.standing)

    def _crowd(self, losses: Array, one_flip: Array, alpha: float) -> int:
        """How many scenarios a few flips could carry across the quantile, if one changes losses so."""
        counted = self.goal.levels.counted
        distance = np.abs(losses[counted] - self.goal.levels.quantile(losses, alpha))
        near = counted[np.argsort(distance)[: max(len(counted) // 10, NARROWEST)]]
        return int((distance < CROWD_FLIPS * np.std(one_flip[near])).sum())

    def _is_dear(self, width: int) -> bool:
        work = PASSES * PRICING_WORK * min(width, self.widest) * self.sample.engine.customers
        return work > max(DEAR_SEARCH_WORK, DEAR_SEARCH_TIMES * self.work)

    def _can_widen(self, width: int) -> bool:
        return width < min(self.widest, len(self.goal.levels.counted))

    def _search(
        self, child: Candidate, estimate: Estimate, width: int, work: int, rng: np.random.Generator
    ) -> tuple[LocalSearch, Array]:
        sample = self.sample
        scenarios, objective = quantile_window(sample, self.goal, estimate, child.alpha, width)
        start = start_from(sample, estimate, child.guide, scenarios, sample.levels.probability[scenarios])
        evaluator = self.evaluator if sample.engine.has_cheap_bare else self.evaluator.for_part(DEAR_SHARE)
        search = sample.engine.local_search(start, evaluator.clock, rng)
        work = max(work, int(PASSES * search.work * work / self.work))
        for stage in self._stages(rng):
            objective = objective._replace(
                penalty=float(stage.penalty),
                softness=stage.softness * sample.site_cost * min(SOFT_WIDTH / len(scenarios), 1),
                temperature=stage.temperature * sample.site_cost,
            )
            search.run(objective, 0.0 if child.guide is None else RELINKING, stage.share * work)
        return search, best_late(estimate, scenarios, search)

    def _stages(self, rng: np.random.Generator) -> list[Stage]:
        """From a smooth, forgiving search to one on the true value."""
        softness, temperature = 10 ** rng.uniform(*SOFTNESS_POWERS), 10 ** rng.uniform(*TEMPERATURE_POWERS)
        return [
            Stage(0.5, softness, temperature, min(self.penalty, 1)),
            Stage(0.35, softness / 4, temperature / 4, self.penalty),
            Stage(0.15, 0.0, 0.0, self.penalty if rng.random() < 0.5 else 10 * self.penalty),
        ]
