"""The genetic loop."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext

import numpy as np
from deap import tools

from heurfac.genetic.assess import Assessor
from heurfac.genetic.individual import Estimate, Individual
from heurfac.genetic.nursery import Nursery
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.genetic.survival import survive
from heurfac.genetic.toolbox import make_toolbox, seeded_globals
from heurfac.model.goal import Goal
from heurfac.model.result import Progress
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy

RESTART_AFTER = 12  # Generations without a better individual in the population.
SPACING = 0.1  # Survivors differ in at least this share of the sites that a plan opens.
FINALISTS = 4


class Evolution:
    """One run. It ends when a stop rule holds or the evaluator's clock expires."""

    def __init__(self, evaluator: Evaluator, goal: Goal, params: GeneticParams, seed: int) -> None:
        self.evaluator, self.goal, self.params = evaluator, goal, params
        self.rng = np.random.default_rng([seed, 1])
        self.nursery = Nursery(evaluator, goal, params, self.rng)
        self.assessor = Assessor(evaluator, goal)
        self.toolbox = make_toolbox(self.nursery, params, self.rng)
        self.hall = tools.HallOfFame(FINALISTS)  # Confirmed and feasible, so fitness is the true value.
        self.logbook = tools.Logbook()
        self.logbook.header = ["generation", "seconds", "evaluations", "best", "mean"]
        self.evaluations = 0
        self._batch_seconds = 1e-9 * self.nursery.local_search.work * params.population * params.local_search

    @property
    def best(self) -> float:
        return self.hall[0].value if self.hall else np.inf

    def begin(self, given: Sequence[Policy] = ()) -> list[Individual]:
        """Take in the given policies, or else first plans of our own, so that there is always an answer."""
        estimates = [self.assessor.adopt(policy) for policy in given] or self.nursery.first_estimates()
        starters = [self.nursery.individual(estimate) for estimate in estimates]
        self._fallback = min(estimates, key=lambda estimate: estimate.value)
        self._honour(starters)
        return starters

    def resume(self, population: list[Individual]) -> list[Individual]:
        """Take in a population that an earlier run left."""
        population = sorted(map(self.toolbox.clone, population), key=lambda one: one.fitness.values)
        assert population[0].estimate is not None
        self._fallback = population[0].estimate
        self._honour(population)
        return population

    def finalists(self) -> list[Estimate]:
        """The best first. A plan that time cut off before it was confirmed gets a last, quick look."""
        finalists = [one.estimate for one in self.hall]
        if self._fallback.value < self.best or not finalists:
            hurried = self.evaluator.using(clock=self.evaluator.clock.finishing().share(0.5))
            late_comer = Assessor(hurried, self.goal).confirm(self._fallback, kicks=0, seed=0)
            finalists += [late_comer] if late_comer.confirmed or not finalists else []
        return sorted(finalists, key=lambda estimate: estimate.value)

    def history(self) -> list[Progress]:
        """The generations that improved on the one before, and the last."""
        rows = [Progress(*map(row.get, Progress._fields)) for row in self.logbook]
        return [row for k, row in enumerate(rows) if k in (0, len(rows) - 1) or row.best != rows[k - 1].best]

    def run(
        self,
        starters: list[Individual],
        stop: StopRules,
        progress: Callable[[Progress], None] | None,
        founders: bool = True,
    ) -> str:
        """Return the name of the rule that ended the run."""
        clock, population = self.evaluator.clock, starters
        children = self._founders(starters, self.params.population * founders)
        generation = idle = stuck = 0
        while True:
            best, fittest = self.best, population[0].fitness.values[0] if population else np.inf
            population = self.population = self._survivors(population + self._evaluated(children))
            idle = 0 if self.best < best - self.goal.tolerance else idle + 1
            stuck = 0 if population[0].fitness.values[0] < fittest - self.goal.tolerance else stuck + 1
            self._log(generation, population, progress)
            reason = stop.reason(generation, idle, self.best - self.goal.tolerance)
            if reason or clock.expired or self.nursery.exhausted:
                return clock.reason if clock.expired else reason or "exhausted"
            generation += 1
            if self.params.diversity and stuck >= RESTART_AFTER:
                population, children = [], self._founders(population, self.params.population)
            else:
                children = self._offspring(population)

    def _founders(self, relatives: list[Individual], count: int) -> list[Individual]:
        model = relatives[0]
        assert model.estimate is not None
        clock = self.evaluator.clock
        return [self.nursery.founder(model.estimate, model.alpha) for _ in range(count) if not clock.expired]

    def _offspring(self, population: list[Individual]) -> list[Individual]:
        toolbox = self.toolbox
        children: list[Individual] = []
        seed = int(self.rng.integers(2**62))
        with nullcontext() if self.params.toolbox is None else seeded_globals(seed):
            while len(children) < self.params.offspring:
                pair = [
                    toolbox.clone(parent) for parent in toolbox.select(population, min(2, len(population)))
                ]
                if len(pair) == 2 and self.rng.random() < self.params.crossover:
                    pair = toolbox.mate(*pair)
                for child in pair:
                    (child,) = toolbox.mutate(child)
                    (child,) = toolbox.mutate_alpha(child)
                    del child.fitness.values
                    children.append(child)
        return children[: self.params.offspring]

    def _evaluated(self, children: list[Individual]) -> list[Individual]:
        clock, spent = self.evaluator.clock, []

        def evaluate(child: Individual) -> None:
            if not clock.expired:
                began = clock.used
                child.fitness.values = self.toolbox.evaluate(child)
                spent.append(clock.used - began)

        for child in children:
            self.nursery.prepare(child)
        self.evaluator.workers.map(evaluate, children, self._batch_seconds)
        self._batch_seconds = sum(spent)
        children = [child for child in children if child.fitness.valid]
        for child in children:
            self.nursery.remember(child.plan)
            self.evaluations += child.evaluations
        self._honour(children)
        return children

    def _honour(self, individuals: list[Individual]) -> None:
        """Confirm those that seem to beat the best so far, and enter them in the hall of fame."""
        for individual in sorted(individuals, key=lambda one: one.value):
            if individual.value >= self.best - self.goal.tolerance:
                break
            assert individual.estimate is not None
            estimate = self.assessor.confirm(
                individual.estimate, 100 + self.evaluator.sites // 2, individual.seed
            )
            if estimate.confirmed:
                individual.fitness.values = self.nursery.adopt(individual, estimate)
                self._fallback = estimate
                self.enter(estimate)
            else:
                self._fallback = individual.estimate
                break

    def enter(self, estimate: Estimate) -> None:
        if estimate.value < np.inf:
            champion = Individual(estimate.plan, self.goal.alpha(estimate.losses, estimate.value))
            champion.estimate, champion.fitness.values = estimate, (estimate.value,)
            if champion in self.hall:
                self.hall.remove(list(self.hall).index(champion))
            self.hall.update([champion])

    def _survivors(self, candidates: list[Individual]) -> list[Individual]:
        if not candidates:
            return [self.nursery.individual(self._fallback)]
        spacing = SPACING * np.mean([sum(one) for one in candidates])
        return survive(candidates, params=self.params, spacing=spacing)

    def _log(
        self, generation: int, population: list[Individual], progress: Callable[[Progress], None] | None
    ) -> None:
        self.logbook.record(
            generation=generation,
            seconds=self.evaluator.clock.seconds,
            evaluations=self.evaluations,
            best=self.best if self.hall else None,
            mean=float(np.mean([one.fitness.values[0] for one in population])),
        )
        if progress is not None:
            progress(Progress(*map(self.logbook[-1].get, Progress._fields)))
