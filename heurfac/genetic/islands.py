"""Several populations, each on a worker of its own, that pass their best plans round a ring."""

import copy
from collections.abc import Iterator
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from heurfac.genetic.algorithm import MemeticAlgorithm
from heurfac.genetic.hall_of_fame import FINALISTS
from heurfac.genetic.individual import Individual, plan_key
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.genetic.run import begin, polish
from heurfac.genetic.stopping import Monitor
from heurfac.model.errors import warn
from heurfac.model.goal import NO_STANDING, Goal, Standing
from heurfac.model.records import Listener
from heurfac.recourse.estimate import Estimate
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.sample import Sample
from heurfac.runtime.clock import Clock
from heurfac.runtime.cluster import Cluster, ClusterLost, WorkerDied, connect, seconds_until
from heurfac.runtime.workers import Workers

EPOCH = 5  # Generations between migrations.
LATE_SECONDS = 0.4  # How long past the search's end a cluster's answers are waited for.
RETURN_SHARE = 0.06  # Of a time limit: kept for islands to finish a step and send back their plans.


class _Shared(NamedTuple):
    """What all islands have in common. It travels to a cluster once."""

    sample: Sample
    goal: Goal
    params: GeneticParams


class _Epoch(NamedTuple):
    """Islands hold no state between epochs, so the work of a lost worker can be done again anywhere."""

    population: list[Individual]
    founding: bool
    stop: StopRules
    seed: int


class _Island(NamedTuple):
    population: list[Individual]
    best: Estimate
    evaluations: int


def evolve_islands(
    evaluator: Evaluator,
    incumbent: Incumbent,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    progress: Listener | None,
    count: int | None,
    scheduler: str | None,
) -> Outcome:
    shared = _Shared(evaluator.sample, incumbent.goal, params)
    with connect(scheduler) if scheduler else nullcontext() as cluster:
        home, starters = begin(evaluator, incumbent, params, seed)
        home.clock.shorten(_return_seconds(home.clock) if cluster else 0.0)
        monitor = Monitor(incumbent.goal, stop, home.clock, progress)
        threads = cluster.threads if cluster else evaluator.workers.jobs
        ring = _Ring([starters] * (count or threads), home.hall_of_fame.finalists(), home.evaluations)
        try:
            while not monitor.reason:
                epochs = ring.epochs(stop, seed)
                if cluster:
                    ring.advance(_on_cluster(cluster, shared, epochs, home.clock))
                else:
                    ring.advance(_in_threads(evaluator.workers, shared, epochs, home.clock))
                monitor.record(ring.generation, ring.evaluations, ring.best)
        except (ClusterLost, WorkerDied) as error:
            warn(f"{error} This is the best plan found until then.")
            monitor.reason = "cluster_lost"
    polish(evaluator, incumbent, ring.finalists, seed, stop)
    return Outcome(incumbent, monitor.reason, evaluations=ring.evaluations, history=monitor.history())


class _Ring:
    def __init__(
        self, populations: list[list[Individual]], finalists: list[Estimate], evaluations: int
    ) -> None:
        self.populations, self.finalists, self.evaluations = populations, finalists, evaluations
        self.generation = self._steps = 0

    @property
    def best(self) -> Standing:
        return self.finalists[0].standing if self.finalists[0].confirmed else NO_STANDING

    def epochs(self, stop: StopRules, seed: int) -> list[_Epoch]:
        self._steps = EPOCH if stop.generations is None else min(EPOCH, stop.generations - self.generation)
        each = max(stop.evaluations_left(self.evaluations) // len(self.populations), 1)
        rules = StopRules(self._steps, target=stop.target, evaluations=stop.evaluations and each)
        seeds = np.random.SeedSequence([seed, self.generation]).generate_state(len(self.populations))
        return [
            _Epoch(population, not self.generation, rules, int(own_seed))
            for population, own_seed in zip(self.populations, seeds, strict=True)
        ]

    def advance(self, answers: Iterator[tuple[int, _Island | None]]) -> None:
        """Take in the islands that answer, and let each one's fittest migrate to the next."""
        islands: dict[int, _Island] = {}
        try:
            for k, island in answers:
                if island:
                    islands[k] = island
        finally:  # What arrived before a cluster was lost still counts.
            for k, island in sorted(islands.items()):
                self.populations[k] = island.population
                self.evaluations += island.evaluations
                self._enter(island.best)
        before = self.populations
        self.populations = [population + before[k - 1][:1] for k, population in enumerate(before)]
        self.generation += self._steps

    def _enter(self, estimate: Estimate) -> None:
        distinct: dict[bytes, Estimate] = {}
        for one in sorted([*self.finalists, estimate], key=lambda one: (not one.confirmed, one.standing)):
            distinct.setdefault(plan_key(one.plan), one)
        self.finalists = list(distinct.values())[:FINALISTS]


def _in_threads(
    workers: Workers, shared: _Shared, epochs: list[_Epoch], clock: Clock
) -> Iterator[tuple[int, _Island | None]]:
    return enumerate(workers.map(lambda epoch: _live(shared, epoch, clock), epochs, seconds=np.inf))


def _on_cluster(
    cluster: Cluster, shared: _Shared, epochs: list[_Epoch], clock: Clock
) -> Iterator[tuple[int, _Island | None]]:
    """An epoch gets a deadline, for a large problem may take a good part of its time to arrive."""
    waiting = clock.overtime.part(clock.left + _return_seconds(clock) + LATE_SECONDS)
    tasks = ((shared, epoch, cluster.deadline(clock.left)) for epoch in epochs if not clock.expired)
    for k, answer in cluster.map(_live_remotely, tasks, lambda: waiting.expired or clock.interrupted):
        if isinstance(answer, WorkerDied):
            raise answer
        yield k, answer
    if cluster.abandoned and not clock.interrupted:
        warn(
            f"{cluster.abandoned} of {len(epochs)} islands did not answer within the time limit, so their "
            "last generations are lost. A worker compiles on its first use: run again, or allow more time."
        )


def _return_seconds(clock: Clock) -> float:
    return RETURN_SHARE * clock.limit if clock.limited else 0.0


def _live_remotely(shared: _Shared, epoch: _Epoch, deadline: float) -> _Island | None:
    return _live(shared, epoch, Clock(seconds_until(deadline)))


def _live(shared: _Shared, epoch: _Epoch, clock: Clock) -> _Island | None:
    if clock.expired:
        return None
    algorithm = MemeticAlgorithm(
        Evaluator(shared.sample, clock=clock), shared.goal, shared.params, epoch.seed
    )
    population = algorithm.admit(copy.deepcopy(epoch.population))
    population = algorithm.run(population, Monitor(shared.goal, epoch.stop, clock), epoch.founding)
    return _Island(population, algorithm.hall_of_fame.finalists()[0], algorithm.evaluations)
