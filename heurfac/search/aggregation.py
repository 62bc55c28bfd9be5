"""Scenario aggregation: search on a few merged scenarios, for a cheap guess at where the best plans lie."""

from collections.abc import Iterator

import numpy as np

from heurfac.engines.kernels.objective import Objective
from heurfac.engines.local_search import Start
from heurfac.model.checks import Array
from heurfac.model.thresholds import MERGED_SCENARIOS
from heurfac.model.weighted import BELL_FOOT, Curve
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy
from heurfac.search.window import RELINKING, TEMPERATURE_POWERS, plain_objective, search_work

STAGES = ((0.6, 1.0), (0.4, 0.1))  # Shares of the work, and of the temperature.
SPREAD_POWERS = (-2.2, -1.5)  # Of ten: the width of the bell around the quantile, in levels.
SAFE_SPREAD = 0.08
FIRST_EFFORT, LATER_EFFORT = 0.5, 0.2  # Of a round, as shares of a search's usual work.
LATER_ROUNDS = 3
FADING = 0.8  # Each round keeps this much of the earlier weights, which came from poorer plans.


def search_merged(
    evaluator: Evaluator,
    objective: Objective,
    weights: Array,
    plan: Array,
    guide: Array | None,
    rng: np.random.Generator,
    effort: float = 1.0,
) -> Array:
    """The best plan found for the mean loss under these weights."""
    sample = evaluator.sample
    engine, probability = sample.engine.merged(weights, plan)
    count, relinking = len(probability), 0.0 if guide is None else RELINKING
    rows = np.zeros((count, sample.sites), bool), np.zeros((count, engine.state_size))
    start = Start(
        plan, plan if guide is None else guide, sample.limits.free, np.arange(count), probability, *rows
    )
    search = engine.local_search(start, evaluator.clock, rng)
    objective = objective._replace(curve_start=0.0, curve=Curve.above(0.0).cumulative)
    temperature = sample.site_cost * 10 ** rng.uniform(*TEMPERATURE_POWERS)
    for share, cooling in STAGES:
        work = effort * share * search_work(sample)
        search.run(objective._replace(temperature=cooling * temperature), relinking, work)
    return search.window.best_plan


class QuantileAggregation:
    """It merges the scenarios near the quantile, and keeps the weights of all its rounds."""

    def __init__(self, estimator: Estimator, alpha: float, rng: np.random.Generator) -> None:
        self.estimator, self.goal, self.alpha, self.rng = estimator, estimator.goal, alpha, rng
        self.spread = 10 ** rng.uniform(*SPREAD_POWERS)
        if not estimator.evaluator.sample.engine.has_cheap_bare:  # There is time for few tries, so no gamble.
            self.spread = SAFE_SPREAD
        self.weights = np.zeros(len(self.goal.levels.probability))

    def improved(self, plan: Array, like: Policy, effort: float = FIRST_EFFORT) -> Array:
        """A better plan for the scenarios that lie near the quantile under the policy `like`."""
        if len(self.goal.levels.counted) <= MERGED_SCENARIOS:
            return plan
        evaluator, keys = self.estimator.evaluator, like.sort_keys
        self.weights += self._bell(keys)
        sample = evaluator.sample
        own = sample.engine.plan_for_mean(self.weights, plan, sample.limits, evaluator.clock, self.rng)
        if own is not None:
            return own
        objective = plain_objective(sample, self.goal, keys[self.weights > 0])
        return search_merged(evaluator, objective, self.weights, plan, None, self.rng, effort)

    def later_rounds(self, last: Estimate, seed: int) -> Iterator[Estimate]:
        """A plan made for some scenarios lets others cross the quantile. Go on with those counted too."""
        for _ in range(LATER_ROUNDS):
            self.weights *= FADING
            last = self.estimator.assess(self.improved(last.plan, last, LATER_EFFORT), last, seed)
            if last.hurried:
                return
            yield last

    def _bell(self, losses: Array) -> Array:
        """Weights for the scenarios around the level. They sum to 1."""
        order, levels = self.goal.levels.order(losses)
        distance, weights = np.abs(levels - self.alpha), np.zeros(len(losses))
        bell = np.exp(-0.5 * ((distance - distance.min()) / self.spread) ** 2)
        weights[order] = np.where(bell > BELL_FOOT, bell, 0) * self.goal.levels.probability[order]
        return weights / weights.sum()
