"""The toolbox's default `improve`, `evaluate` and `map`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from heurfac.genetic.individual import Individual
from heurfac.genetic.params import GeneticParams
from heurfac.model.goal import Goal
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.estimate import Estimate, Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.runtime.workers import SERIAL
from heurfac.search.quantile import QuantileSearch
from heurfac.search.weighted import WeightedSearch
from heurfac.search.window import search_work

Operator = Callable[[Individual], Any]


class Evaluation:
    """Each child has a thread, and only reads shared state, so the order of work cannot matter."""

    def __init__(self, evaluator: Evaluator, goal: Goal, params: GeneticParams) -> None:
        self.evaluator, self.goal, self.params = evaluator, goal, params
        self.estimator = Estimator(replace(evaluator, workers=SERIAL), goal)
        self.search: QuantileSearch | WeightedSearch = (
            WeightedSearch(self.estimator, goal)
            if isinstance(goal, WeightedGoal)
            else QuantileSearch(self.estimator, params.penalty)
        )
        self.tries_all = False  # Whether the run goes through all plans. Then children need no improving.
        self.target: float | None = None
        self._batch_seconds = 1e-9 * search_work(evaluator.sample) * params.population * params.local_search

    def improve(self, child: Individual) -> tuple[Individual]:
        if self.params.local_search and not (self.tries_all and child.width):
            assert child.estimate is not None
            self.take(child, self.search.improve(child, child.estimate, np.random.default_rng(child.seed)))
        return (child,)

    def evaluate(self, individual: Individual) -> tuple[float]:
        """The quantile at the individual's own level, plus the penalty for violating W or V there."""
        goal, estimate = self.goal, individual.estimate
        assert estimate is not None
        if goal.weighted or (self.params.repair_alpha and estimate.value < np.inf):
            return (estimate.value,)
        quantile = goal.levels.quantile(estimate.losses, individual.alpha)
        return (
            quantile + self.params.penalty * goal.floor_violation(estimate.plan, individual.alpha, quantile),
        )

    def map(
        self, function: Callable[[Individual], Individual], children: list[Individual]
    ) -> list[Individual]:
        """On joblib's threads, if the last batch took long enough to pay for them.

        The batch ends with the first child that meets the target, however many threads were beyond it.
        """
        clock, ends = self.evaluator.clock, [len(children)]

        def timed(place: int) -> tuple[Individual, float]:
            began, child = clock.used, children[place]
            if place < min(ends) and self._meets_target(child := function(child)):
                ends.append(place + 1)
            return child, clock.used - began

        done = self.evaluator.workers.map(timed, range(len(children)), self._batch_seconds)
        self._batch_seconds = sum(seconds for _, seconds in done)
        return [child for child, _ in done[: min(ends)]]

    def _meets_target(self, child: Individual) -> bool:
        if self.target is None or child.estimate is None or not child.fitness.valid:
            return False
        return self.goal.just_below(child.estimate.value) <= self.target

    def develop(self, improve: Operator, evaluate: Operator, child: Individual) -> Individual:
        """Improve a child and give it its fitness, unless time has ended."""
        if self.evaluator.clock.expired:
            return child
        relative, child.evaluations = child.estimate, 1
        (improved,) = improve(child)
        if (
            child.estimate is relative
        ):  # It is not priced yet. The user's `improve` may break the limits, too.
            plan = self.goal.limits.repair(np.array(improved, bool), np.random.default_rng(child.seed))
            self.take(child, self.estimator.assess(plan, relative, child.seed))
        child.set_fitness(evaluate(child))
        return child

    def take(self, individual: Individual, estimate: Estimate) -> None:
        """Give an individual this plan; and the level that suits it, where levels are repaired."""
        individual.become(estimate.plan)
        individual.estimate, individual.guide = estimate, None
        if self.params.repair_alpha or self.goal.weighted:
            individual.alpha = self.goal.alpha(estimate.losses, estimate.value)
