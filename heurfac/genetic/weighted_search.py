"""Local search where hundreds of scenarios count: explore on merged ones, and verify on the real ones."""

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.explorer import explore
from heurfac.genetic.individual import Individual
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.walker import WINDOW_BYTES, AnyWalker, child_work, make_walker, plain_aim
from heurfac.model.checks import Array, frozen
from heurfac.model.weighted import Curve, WeightedGoal
from heurfac.recourse.kernels.layout import Table

BLURS, BLUR_POWERS = 8, (-1, 0.5)  # Weights are averaged over losses this far off, in sites' usual costs.
WATCHED = 0.15  # Scenarios this far in level from those that count are watched too, since they may come to.
CHEAP_WORK = 1_500_000
PASSES = 6  # The most work on each real scenario, in passes over its customers.


class WeightedSearch:
    def __init__(self, assessor: Assessor, goal: WeightedGoal) -> None:
        self.assessor, self.evaluator, self.goal = assessor, assessor.evaluator, goal
        self.sample = sample = self.evaluator.sample
        self.work = child_work(sample)
        self.widest = max(int(2 * WINDOW_BYTES / (8 * sample.customers + 60 * sample.sites)), 8)

    def improve(self, child: Individual, relative: Estimate, rng: np.random.Generator) -> Estimate:
        plan = child.plan
        if not child.width:  # A founder is so poor that merged scenarios know best.
            plan = self._explored(relative, plan, None, rng)
        start = self._assessed(plan, relative.late, relative, child)
        guide = self._explored(start, plan, child.guide, rng)
        walker, scenarios = self._verified(start, guide, rng)
        child.width, child.evaluations = len(scenarios), child.evaluations + walker.visited
        late = start.late.copy()
        late[scenarios] = walker.window.best_late
        found = self._assessed(walker.window.best_plan, late, start, child)
        return found if found.value < start.value else start

    def _assessed(self, plan: Array, late: Array, relative: Estimate, child: Individual) -> Estimate:
        child.evaluations += 1
        return self.assessor.assess(plan, late, relative.saving, child.seed)

    def _explored(self, start: Estimate, plan: Array, guide: Array | None, rng: np.random.Generator) -> Array:
        """The best plan that a walk from `plan` finds on scenarios merged by their weights under `start`."""
        alpha, unit = self.goal.level(start.plan, start.losses), self.sample.site_cost
        noise = unit * 10 ** rng.uniform(*BLUR_POWERS) * rng.standard_normal((BLURS, len(start.losses)))
        weights = np.sum([self.goal.weights(start.losses + row, alpha) for row in noise], axis=0)
        table, aim = self._charged(start, np.flatnonzero(weights))
        return explore(self.evaluator, table, aim, weights, plan, guide, rng)

    def _verified(self, start: Estimate, guide: Array, rng: np.random.Generator) -> tuple[AnyWalker, Array]:
        """Walk on the real scenarios, trying the guide's changes a patch at a time."""
        curve = self.goal.curve(self.goal.level(start.plan, start.losses))
        scenarios, probability, below = self._window(start, curve)
        table, aim = self._charged(start, scenarios)
        walker = make_walker(table, start.plan, probability, self.evaluator, rng)
        walker.begin(start.plan, guide, scenarios, start.late)
        aim = aim._replace(below=below, curve_start=float(curve.start), curve=curve.cumulative)
        walker.walk(aim, 1.0, PASSES * walker.work)
        if walker.work < CHEAP_WORK:  # On a small problem, kicks find what merging hides.
            walker.walk(aim, 0.0, CHEAP_WORK)
        return walker, scenarios

    def _window(self, start: Estimate, curve: Curve) -> tuple[Array, Array, float]:
        """The scenarios to watch, the probability that each stands for, and that of those below them."""
        order, levels = self.goal.levels.order(start.losses)
        counting = np.flatnonzero(curve.weights(levels))
        first = np.searchsorted(levels, levels[counting[0]] - WATCHED)
        end = np.searchsorted(levels, levels[counting[-1]] + WATCHED, "right")
        cuts = np.linspace(first, end, min(end - first, self.widest) + 1).round().astype(int)
        reached = np.append(0, levels)[cuts]
        return order[(cuts[:-1] + cuts[1:] - 1) // 2], np.diff(reached), float(reached[0])

    def _charged(self, start: Estimate, scenarios: Array) -> tuple[Table, Aim]:
        """The table and the aim, with first costs as dear as the goal makes them."""
        table, factor = self.sample.table, 1 + self.goal.surcharge(start.plan, start.losses)
        aim = plain_aim(self.sample, self.goal, start.losses, scenarios)
        aim = aim._replace(budget=factor * aim.budget)
        return table._replace(first_cost=frozen(factor * table.first_cost)), aim
