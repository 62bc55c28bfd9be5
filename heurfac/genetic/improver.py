"""Improve children by local search, and give them their fitness."""

from dataclasses import replace

import numpy as np

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.individual import Individual
from heurfac.genetic.local_search import LocalSearch
from heurfac.genetic.params import GeneticParams
from heurfac.genetic.weighted_search import WeightedSearch
from heurfac.model.goal import Goal
from heurfac.model.weighted import WeightedGoal
from heurfac.recourse.evaluator import Evaluator
from heurfac.runtime.workers import SERIAL


class Improver:
    """Each child has a thread, and only reads shared state, so the order of work cannot matter."""

    def __init__(self, evaluator: Evaluator, goal: Goal, params: GeneticParams) -> None:
        self.evaluator, self.goal, self.params = evaluator, goal, params
        self.assessor = Assessor(replace(evaluator, workers=SERIAL), goal)
        self.local_search = _local_search(self.assessor, params)
        self.evaluations = 0
        self._batch_seconds = 1e-9 * self.local_search.work * params.population * params.local_search

    def improved(self, children: list[Individual]) -> list[Individual]:
        """Those children that there was time for."""
        clock = self.evaluator.clock

        def timed(child: Individual) -> float:
            began = clock.used
            if not clock.expired:
                self._improve(child)
            return clock.used - began

        self._batch_seconds = sum(self.evaluator.workers.map(timed, children, self._batch_seconds))
        children = [child for child in children if child.fitness.valid]
        self.evaluations += sum(child.evaluations for child in children)
        return children

    def individual(self, estimate: Estimate) -> Individual:
        value = estimate.value
        if value == np.inf:
            value = self.goal.decisive(estimate.plan, estimate.losses)[1]
        individual = Individual(estimate.plan, self.goal.alpha(estimate.losses, value))
        self.assign(individual, estimate)
        return individual

    def assign(self, individual: Individual, estimate: Estimate) -> None:
        """Give an individual this plan, and its fitness: the quantile plus the penalty."""
        individual.become(estimate.plan)
        individual.estimate, individual.guide = estimate, None
        if self.params.repair_alpha or self.goal.weighted:
            individual.alpha = self.goal.alpha(estimate.losses, estimate.value)
        fitness = estimate.value
        if not self.goal.weighted and (not self.params.repair_alpha or fitness == np.inf):
            quantile = self.goal.levels.quantile(estimate.losses, individual.alpha)
            fitness = quantile + self.params.penalty * self.goal.violation(
                estimate.plan, individual.alpha, quantile
            )
        individual.fitness.values = (fitness,)

    def _improve(self, child: Individual) -> None:
        relative = child.estimate
        assert relative is not None
        child.evaluations = 1
        if self.params.local_search:
            estimate = self.local_search.improve(child, relative, np.random.default_rng(child.seed))
        else:
            estimate = self.assessor.assess(child.plan, relative.late, relative.saving, child.seed)
        self.assign(child, estimate)


def _local_search(assessor: Assessor, params: GeneticParams) -> LocalSearch | WeightedSearch:
    if isinstance(assessor.goal, WeightedGoal):
        return WeightedSearch(assessor, assessor.goal)
    return LocalSearch(assessor, params.penalty)
