"""One run of the genetic algorithm, from the first plan to a polished answer."""

from collections.abc import Callable, Sequence

import numpy as np

from heurfac.genetic.individual import Estimate
from heurfac.genetic.loop import Evolution
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.result import Progress
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.recourse.polish import complete, completion_seconds

RESERVE = 0.12  # The most of a time limit that is kept for the polish.


def evolve(
    evaluator: Evaluator,
    goal: Goal,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    given: Sequence[Policy] = (),
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    clock = evaluator.clock
    searching = clock.until(clock.limit)
    evolution = Evolution(evaluator.using(clock=searching), goal, params, seed)
    starters = evolution.begin(given)
    searching.limit -= reserve(evaluator, starters[0].plan)
    reason = evolution.run(starters, stop, progress)
    policy = polish(evaluator, goal, evolution.finalists(), seed)
    return Outcome(policy, reason, evaluations=evolution.evaluations, history=evolution.history())


def reserve(evaluator: Evaluator, plan: Array) -> float:
    """The seconds to keep for polishing a plan like this one, and for handing it over."""
    return min(completion_seconds(evaluator, plan) + 0.15, RESERVE * evaluator.clock.left)


def polish(evaluator: Evaluator, goal: Goal, finalists: list[Estimate], seed: int) -> Policy:
    """Complete the best finalist. Under W and V better recourse can cost it a rank: then try the next."""
    best, least = None, np.inf
    for finalist in finalists:
        if best is not None and (finalist.value >= least - goal.tolerance or evaluator.clock.expired):
            break
        policy = Policy(finalist.plan, finalist.late.copy(), finalist.losses.copy())
        complete(evaluator, goal, policy, seed)
        value = goal.value(policy.plan, policy.losses)
        if best is None or value < least:
            best, least = policy, value
    assert best is not None
    return best
