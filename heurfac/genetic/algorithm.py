"""The loop of the *memetic algorithm*: a genetic algorithm in which every child gets a local search."""

import itertools
import math
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial

import numpy as np

from heurfac.genetic.evaluation import Evaluation
from heurfac.genetic.hall_of_fame import HallOfFame
from heurfac.genetic.individual import Individual
from heurfac.genetic.initialisation import Initialiser
from heurfac.genetic.params import GeneticParams
from heurfac.genetic.partition.crossover import PartitionCrossover
from heurfac.genetic.stopping import Monitor, Stagnation
from heurfac.genetic.survival import survive
from heurfac.genetic.toolbox import make_toolbox, seeded_globals
from heurfac.model.goal import Goal
from heurfac.recourse.estimate import Estimate
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy

TARGET_BATCHES = (2, 2, 4)  # Children between two looks at the target. The last size repeats.
WAVE_SHARE = 0.1  # Of the time left, after which no more of a wave of dear children are begun.
WAVE_ENDS = (2, 4)  # Founders are slow, so partition crossover already runs after so many.
RESTART_AFTER = 12  # Generations without a fitter individual, after which the population is founded anew.


class MemeticAlgorithm:
    def __init__(self, evaluator: Evaluator, goal: Goal, params: GeneticParams, seed: int) -> None:
        self.goal, self.params, self.rng = goal, params, np.random.default_rng([seed, 1])
        self.clock, self._priced = evaluator.clock, 0
        self.evaluation = Evaluation(evaluator, goal, params)
        self.toolbox = make_toolbox(self.evaluation, self.rng)
        self.initialiser = Initialiser(evaluator, goal, params, self.rng)
        # It has a clock of its own, so that it can still mix the children of a wave that time cut short.
        self.crossover = PartitionCrossover(evaluator.for_part(1), goal, params, self.rng)
        self.hall_of_fame = HallOfFame(evaluator, goal)

    @property
    def evaluations(self) -> int:
        """The plans priced so far: whole, or as a step of a local search or of partition crossover."""
        return self._priced + self.crossover.evaluations

    def begin(self, start: Policy | None) -> list[Individual]:
        """Take in the given plan, or else first plans of our own, so that there is always an answer."""
        estimates = self.initialiser.first_estimates(start)
        self._priced += len(estimates)
        return self.admit([self.individual(one) for one in estimates])

    def stop_early(self, seconds: float, last_crossing: float) -> None:
        """Leave so many seconds of the clock. A last partition crossover may take `last_crossing` of them."""
        self.clock.shorten(seconds)
        self.crossover.evaluator.clock.shorten(seconds - last_crossing)

    def run(self, population: list[Individual], monitor: Monitor, founding: bool = True) -> list[Individual]:
        """Evolve until the monitor has a reason to stop. Return the last population, fittest first."""
        elders, fittest = population, Stagnation(self.goal)
        self.evaluation.tries_all = self.initialiser.will_try_all(monitor.stop)
        self.evaluation.target = monitor.stop.target
        waves = self.founders(population[0]) if founding else []
        for generation in itertools.count():
            population = survive(self.joined(elders, waves, monitor) or population, self.params)
            fittest.note(population[0].fitness.standing)
            monitor.record(generation, self.evaluations, self.hall_of_fame.best)
            if monitor.reason or self.initialiser.exhausted:
                break
            if self.params.diversity and fittest.idle >= RESTART_AFTER:
                elders, waves, fittest = [], self.founders(population[0]), Stagnation(self.goal)
            else:
                elders, waves = population, [self.offspring(population)]
        return population

    def founders(self, relative: Individual) -> list[list[Individual]]:
        """The first population, in one wave or several."""
        founders = self.initialiser.founders(relative)
        if any(self.crossover.suits(one.plan) for one in (relative, *founders)):
            for founder in founders[: WAVE_ENDS[0]]:
                founder.is_urgent = not self.goal.limits.rules  # A limit forbids most mixes of drafts.
            return [founders[begin:end] for begin, end in itertools.pairwise([0, *WAVE_ENDS, None])]
        return [founders]

    def offspring(self, population: list[Individual]) -> list[Individual]:
        """Select and vary."""
        toolbox, seed = self.toolbox, int(self.rng.integers(2**62))
        children: list[Individual] = []
        with nullcontext() if self.params.toolbox is None else seeded_globals(seed):
            while len(children) < self.params.offspring and not self.clock.expired:
                pair = list(map(toolbox.clone, toolbox.select(population, min(2, len(population)))))
                if len(pair) == 2 and self.rng.random() < self.params.crossover:
                    pair = toolbox.mate(*pair)
                for child in pair:
                    (child,) = toolbox.mutate(child)
                    (child,) = toolbox.mutate_alpha(child)
                    del child.fitness.values
                    children.append(child)
        return children[: self.params.offspring]

    def developed(self, children: list[Individual]) -> list[Individual]:
        """Improve and evaluate. Return those that there was time for."""
        develop = partial(self.evaluation.develop, self.toolbox.improve, self.toolbox.evaluate)
        children = [child for child in self.toolbox.map(develop, children) if child.fitness.valid]
        self._priced += sum(child.evaluations for child in children)
        return self.admit(children)

    def joined(
        self, elders: list[Individual], waves: list[list[Individual]], monitor: Monitor
    ) -> list[Individual]:
        """The elders, the developed children, and what partition crossover makes of all after each wave."""
        everyone = list(elders)
        for wave in waves:
            children = [child for batch in self._batches(wave, monitor) for child in self.developed(batch)]
            everyone += children
            if any(self.crossover.suits(child.plan) for child in children):
                everyone += self.crossed(everyone, monitor)
        return everyone

    def crossed(self, individuals: list[Individual], monitor: Monitor) -> list[Individual]:
        """The last of the ever better plans that partition crossover makes of the fittest, if any."""
        fittest, *others = sorted(individuals, key=lambda one: one.fitness, reverse=True)
        donors = [*(one.plan for one in others), *(plan for one in individuals for plan in one.drafts)]
        estimates, last = self.crossover.children(fittest, donors), []
        while not self._is_done(monitor) and (estimate := next(estimates, None)):
            child = self.individual(estimate)
            child.width = fittest.width
            last = self.admit([child])
        return last

    def admit(self, individuals: list[Individual]) -> list[Individual]:
        for individual in individuals:
            self.initialiser.remember(individual.plan)
        for individual, confirmed in self.hall_of_fame.consider(individuals):
            self._assign(individual, confirmed)
        return individuals

    def individual(self, estimate: Estimate) -> Individual:
        level = self.goal.alpha(estimate.sort_keys, self.goal.decisive(estimate.plan, estimate.sort_keys)[1])
        return self._assign(Individual(estimate.plan, level), estimate)

    def _is_done(self, monitor: Monitor) -> bool:
        is_spent = not monitor.stop.evaluations_left(self.evaluations)
        return is_spent or monitor.meets_target(self.hall_of_fame.best.value)

    def _assign(self, individual: Individual, estimate: Estimate) -> Individual:
        self.evaluation.take(individual, estimate)
        individual.set_fitness(self.toolbox.evaluate(individual))
        return individual

    def _batches(self, children: list[Individual], monitor: Monitor) -> Iterator[list[Individual]]:
        """With a target or a budget the children go a few at a time, so that no work follows its end.

        So they do where plans are dear to price. A slow wave is then cut short, so that others can follow.
        """
        prepared = self.initialiser.prepared
        children = [
            prepared(one) for one in children if not (self.clock.expired or self.initialiser.exhausted)
        ]
        stop, is_dear = monitor.stop, not self.evaluation.evaluator.sample.engine.has_cheap_bare
        is_watched = is_dear or stop.target is not None or stop.evaluations is not None
        sizes = TARGET_BATCHES if is_watched else (len(children),)
        wave = self.clock.part(WAVE_SHARE * self.clock.left if is_dear else math.inf)
        for size in itertools.chain(sizes, itertools.repeat(sizes[-1])):
            if not children or self._is_done(monitor) or wave.expired:
                break
            size = min(size, stop.evaluations_left(self.evaluations))
            yield children[:size]
            children = children[size:]
