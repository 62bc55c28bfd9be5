"""Local search where hundreds of scenarios count: search on merged ones, and verify on the real ones."""

from dataclasses import replace

import numpy as np

from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import LocalSearch
from heurfac.model.checks import Array
from heurfac.model.thresholds import CHEAP_SEARCH_WORK
from heurfac.model.weighted import Curve, WeightedGoal
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.sample import Sample
from heurfac.search.aggregation import search_merged
from heurfac.search.window import (
    Candidate,
    best_late,
    plain_objective,
    search_work,
    start_from,
    widest_window,
)

BLURS, BLUR_POWERS = 8, (-1, 0.5)  # Weights are averaged over losses this far off, in sites' usual costs.
WATCHED = 0.15  # Scenarios this far in level from those that count are watched too, since they may come to.
PASSES = 6  # The most work on each real scenario, in passes over its customers.


class WeightedSearch:
    def __init__(self, estimator: Estimator, goal: WeightedGoal) -> None:
        self.estimator, self.evaluator, self.goal = estimator, estimator.evaluator, goal
        self.sample = self.evaluator.sample
        self.widest = max(2 * widest_window(self.sample), 8)

    def improve(self, child: Candidate, relative: Estimate, rng: np.random.Generator) -> Estimate:
        plan = child.plan
        if not child.width:  # A new plan is so poor that merged scenarios know best.
            weights = self.goal.plan_weights(relative.plan, relative.sort_keys)
            own = self.sample.engine.plan_for_mean(
                weights, plan, self.sample.limits, self.evaluator.clock, rng
            )
            plan = self._on_merged(relative, plan, None, rng) if own is None else own
        start = self.estimator.assess(plan, relative, child.seed)
        search, scenarios = self._verify(start, self._on_merged(start, plan, child.guide, rng), rng)
        child.width, child.evaluations = len(scenarios), child.evaluations + search.visited + 2
        found = self.estimator.assess(
            search.window.best_plan, start, child.seed, best_late(start, scenarios, search)
        )
        return found if found.standing < start.standing else start

    def _on_merged(
        self, start: Estimate, plan: Array, guide: Array | None, rng: np.random.Generator
    ) -> Array:
        """The best plan found from `plan`, on scenarios merged by their weights under `start`."""
        keys, unit = start.sort_keys, self.sample.site_cost
        alpha = self.goal.level(start.plan, keys)
        noise = unit * 10 ** rng.uniform(*BLUR_POWERS) * rng.standard_normal((BLURS, len(keys)))
        weights = np.sum([self.goal.weights(keys + row, alpha) for row in noise], axis=0)
        sample, objective = self._charged(start, np.flatnonzero(weights))
        return search_merged(self.evaluator.on(sample), objective, weights, plan, guide, rng)

    def _verify(
        self, estimate: Estimate, guide: Array, rng: np.random.Generator
    ) -> tuple[LocalSearch, Array]:
        """Search on the real scenarios, trying the guide's changes a patch at a time."""
        curve = self.goal.curve(self.goal.level(estimate.plan, estimate.sort_keys))
        scenarios, probability, below = self._window(estimate, curve)
        sample, objective = self._charged(estimate, scenarios)
        start = start_from(sample, estimate, guide, scenarios, probability)
        search = sample.engine.local_search(start, self.evaluator.clock, rng)
        objective = objective._replace(below=below, curve_start=float(curve.start), curve=curve.cumulative)
        search.run(objective, 1.0, PASSES * search.work)
        if search.work < CHEAP_SEARCH_WORK:
            search.run(objective, 0.0, min(CHEAP_SEARCH_WORK, 3 * search_work(sample)))
        return search, scenarios

    def _window(self, start: Estimate, curve: Curve) -> tuple[Array, Array, float]:
        """The scenarios to watch, the probability that each stands for, and that of those below them."""
        order, levels = self.goal.levels.order(start.sort_keys)
        counting = np.flatnonzero(curve.weights(levels))
        first = np.searchsorted(levels, levels[counting[0]] - WATCHED)
        end = np.searchsorted(levels, levels[counting[-1]] + WATCHED, "right")
        cuts = np.linspace(first, end, min(end - first, self.widest) + 1).round().astype(int)
        reached = np.append(0, levels)[cuts]
        return order[(cuts[:-1] + cuts[1:] - 1) // 2], np.diff(reached), float(reached[0])

    def _charged(self, start: Estimate, scenarios: Array) -> tuple[Sample, Objective]:
        """The sample and the objective, with first costs as dear as the goal makes them."""
        sample, factor = self.sample, 1 + self.goal.surcharge(start.plan, start.sort_keys)
        objective = plain_objective(sample, self.goal, start.sort_keys[scenarios])
        engine = sample.engine.with_costs(factor * sample.limits.first_cost, sample.late_cost)
        return replace(sample, engine=engine), objective._replace(budget=factor * objective.budget)
