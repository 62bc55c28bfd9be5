"""The genetic loop: select, vary, improve, survive."""

import itertools

import numpy as np

from heurfac.genetic.breeder import Breeder
from heurfac.genetic.champions import Champions
from heurfac.genetic.estimate import Estimate
from heurfac.genetic.graft import Grafter
from heurfac.genetic.improver import Improver
from heurfac.genetic.individual import Individual
from heurfac.genetic.monitor import Monitor, Streak
from heurfac.genetic.params import GeneticParams
from heurfac.genetic.survival import survive
from heurfac.genetic.toolbox import make_toolbox, seeded_globals
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator

TARGET_BATCHES = (2, 2, 4)  # Children between two looks at the target. The last size repeats.
FIRST_WAVE = 4  # Founders. They are slow, so the first graft does not wait for the rest.
RESTART_AFTER = 12  # Generations without a fitter individual, after which the population is founded anew.


class Evolution:
    def __init__(self, evaluator: Evaluator, goal: Goal, params: GeneticParams, seed: int) -> None:
        self.goal, self.params, self.rng = goal, params, np.random.default_rng([seed, 1])
        self.breeder = Breeder(evaluator, goal, params, self.rng)
        self.improver = Improver(evaluator, goal, params)
        self.champions = Champions(self.improver)
        self.grafter = Grafter(evaluator, goal, params, self.rng)
        self.toolbox = make_toolbox(goal, params, self.rng)

    def run(self, population: list[Individual], monitor: Monitor, founding: bool = True) -> list[Individual]:
        """Evolve until the monitor has a reason to stop. Return the last population, fittest first."""
        elders, fittest = population, Streak(self.goal)
        waves = self.founding_waves(population[0]) if founding else []
        for generation in itertools.count():
            population = survive(self.joined(elders, waves, monitor) or population, self.params)
            fittest.note(population[0].fitness.values[0])
            monitor.record(generation, self.improver.evaluations, self.champions.best)
            if monitor.reason or self.breeder.exhausted:
                break
            if self.params.diversity and fittest.idle >= RESTART_AFTER:
                elders, waves, fittest = [], self.founding_waves(population[0]), Streak(self.goal)
            else:
                elders, waves = population, [self.offspring(population)]
        return population

    def founding_waves(self, relative: Individual) -> list[list[Individual]]:
        founders = self.breeder.founders(relative)
        if founders and self.grafter.suits(founders[0].plan):
            return [founders[:FIRST_WAVE], founders[FIRST_WAVE:]]
        return [founders]

    def offspring(self, population: list[Individual]) -> list[Individual]:
        """Select and vary."""
        toolbox = self.toolbox
        children: list[Individual] = []
        with seeded_globals(self.params, int(self.rng.integers(2**62))):
            while len(children) < self.params.offspring:
                pair = list(map(toolbox.clone, toolbox.select(population, min(2, len(population)))))
                if len(pair) == 2 and self.rng.random() < self.params.crossover:
                    pair = toolbox.mate(*pair)
                for child in pair:
                    (child,) = toolbox.mutate(child)
                    (child,) = toolbox.mutate_alpha(child)
                    del child.fitness.values
                    children.append(child)
        return children[: self.params.offspring]

    def joined(
        self, elders: list[Individual], waves: list[list[Individual]], monitor: Monitor
    ) -> list[Individual]:
        """The elders, the improved children, and what grafting makes of them all after each wave."""
        everyone, may_graft = list(elders), any(waves) and self.grafter.suits(waves[0][0].plan)
        for wave in waves:
            improved = self.improve(wave, monitor)
            everyone += improved
            if improved and may_graft:
                everyone += self.graft(everyone, monitor)
        return everyone

    def graft(self, individuals: list[Individual], monitor: Monitor) -> list[Individual]:
        """The last of the ever better plans that grafting makes of the fittest, if there is one."""
        fittest, *others = sorted(individuals, key=lambda one: one.fitness, reverse=True)
        estimates, grafted = self.grafter.grafts(fittest, [one.plan for one in others]), []
        while not monitor.meets_target(self.champions.best) and (estimate := next(estimates, None)):
            child = self.improver.individual(estimate)
            child.width = fittest.width
            grafted = self.admit([child])
        return grafted

    def improve(self, children: list[Individual], monitor: Monitor) -> list[Individual]:
        """With a target they go a few at a time, so that no work follows once it is met."""
        for child in children:
            self.breeder.prepare(child)
        sizes = (len(children),) if monitor.stop.target is None else TARGET_BATCHES
        improved = []
        for size in itertools.chain(sizes, itertools.repeat(sizes[-1])):
            if not children or monitor.meets_target(self.champions.best):
                break
            improved += self.admit(self.improver.improved(children[:size]))
            children = children[size:]
        return improved

    def admit(self, individuals: list[Individual]) -> list[Individual]:
        for individual in individuals:
            self.breeder.remember(individual.plan)
        self.champions.consider(individuals)
        return individuals

    def begin(self, start: Estimate | None) -> list[Individual]:
        """Take in the given plan, or else first plans of our own, so that there is always an answer."""
        estimates = [start] if start else self.breeder.first_estimates()
        return self.admit([self.improver.individual(estimate) for estimate in estimates])
