"""Several populations, each on a worker of its own, that pass their best plans round a ring."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from heurfac.genetic.individual import Estimate, Individual
from heurfac.genetic.loop import FINALISTS, Evolution
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.genetic.run import polish, reserve
from heurfac.model.goal import Goal
from heurfac.model.problem import Problem
from heurfac.model.result import Progress
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.runtime.clock import Clock
from heurfac.runtime.cluster import cluster

EPOCH = 5  # Generations between migrations.


class _Island(NamedTuple):
    population: list[Individual]
    best: Estimate
    evaluations: int


def evolve_islands(
    evaluator: Evaluator,
    goal: Goal,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    given: Sequence[Policy],
    progress: Callable[[Progress], None] | None,
    count: int | None,
    scheduler: str | None,
) -> Outcome:
    """Islands hold no state between epochs, so the work of a lost worker can be done again anywhere."""
    from joblib import Parallel, delayed

    problem, clock = evaluator.problem, evaluator.clock.until(evaluator.clock.limit)
    clock.limit -= reserve(evaluator, np.arange(evaluator.sites) % 6 == 0)
    history: list[Progress] = []
    finalists: dict[bytes, Estimate] = {}
    with cluster(scheduler, [problem]) if scheduler else nullcontext(evaluator.workers.jobs) as threads:
        populations: list[list[Individual]] = [[] for _ in range(count or threads)]
        generation = idle = evaluations = 0
        best, reason = np.inf, None
        while not reason:
            steps = EPOCH if stop.generations is None else min(EPOCH, stop.generations - generation)
            seeds = np.random.SeedSequence([seed, generation]).generate_state(len(populations)).tolist()
            rules = StopRules(generations=steps, target=stop.target)
            deadline = time.time() + clock.left
            islands = Parallel(threads, prefer="threads", batch_size=1)(
                delayed(_epoch)(problem, goal, params, rules, own_seed, population, given, deadline)
                for own_seed, population in zip(seeds, populations, strict=True)
            )
            populations = [
                island.population + islands[k - 1].population[:1] for k, island in enumerate(islands)
            ]
            pool = sorted(
                [*finalists.values(), *(island.best for island in islands)],
                key=lambda one: (not one.confirmed, one.value),
            )
            finalists = {one.plan.tobytes(): one for one in reversed(pool[:FINALISTS])}
            idle = 0 if pool[0].value < best - goal.tolerance else idle + steps
            best, generation = pool[0].value, generation + steps
            evaluations += sum(island.evaluations for island in islands)
            history.append(Progress(generation, clock.seconds, evaluations, best if best < np.inf else None))
            if progress is not None:
                progress(history[-1])
            reason = clock.reason if clock.expired else stop.reason(generation, idle, best - goal.tolerance)
    policy = polish(evaluator, goal, pool[:FINALISTS], seed)
    return Outcome(policy, reason, evaluations=evaluations, history=history)


def _epoch(
    problem: Problem,
    goal: Goal,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    population: list[Individual],
    given: Sequence[Policy],
    deadline: float,
) -> _Island:
    evolution = Evolution(Evaluator(problem, clock=Clock(deadline - time.time())), goal, params, seed)
    starters = evolution.resume(population) if population else evolution.begin(given)
    evolution.run(starters, stop, None, founders=not population)
    return _Island(evolution.population, evolution.finalists()[0], evolution.evaluations)
