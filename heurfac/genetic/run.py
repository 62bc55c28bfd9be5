"""One run of the genetic algorithm, from the first plan to a polished answer."""

from dataclasses import replace

import numpy as np

from heurfac.genetic.algorithm import MemeticAlgorithm
from heurfac.genetic.individual import Individual
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.genetic.stopping import Monitor
from heurfac.model.records import Listener
from heurfac.recourse.estimate import Estimate
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.policy import UNTOUCHED, Policy
from heurfac.recourse.polish import cheap_seconds, complete, dear_seconds

# The most of a time limit that is kept for the polish's cheap search, and for its dear one.
CHEAP_RESERVE, DEAR_RESERVE = 0.6, 0.12
HANDOVER_SECONDS = 0.15
LAST_CROSSING = 0.5  # The share of the dear search's time that a last partition crossover may take.


def evolve(
    evaluator: Evaluator,
    incumbent: Incumbent,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    progress: Listener | None = None,
) -> Outcome:
    algorithm, starters = begin(evaluator, incumbent, params, seed)
    monitor = Monitor(incumbent.goal, stop, algorithm.clock, progress)
    algorithm.run(starters, monitor)
    polish(evaluator, incumbent, algorithm.hall_of_fame.finalists(), seed, stop)
    reason = monitor.reason or "exhausted"
    return Outcome(incumbent, reason, evaluations=algorithm.evaluations, history=monitor.history())


def begin(
    evaluator: Evaluator, incumbent: Incumbent, params: GeneticParams, seed: int
) -> tuple[MemeticAlgorithm, list[Individual]]:
    """The algorithm's clock leaves the time to polish a plan like its first, and to hand it over."""
    algorithm = MemeticAlgorithm(evaluator.for_part(1), incumbent.goal, params, seed)
    starters = algorithm.begin(incumbent.policy if incumbent else None)
    first = starters[0].estimate
    assert first is not None
    # Where plans are dear to price, the hall of fame's last look keeps that time for itself.
    like = _like_a_child(first.policy()) if evaluator.sample.engine.has_cheap_bare else first.policy()
    algorithm.stop_early(polish_seconds(evaluator, like), LAST_CROSSING * _dear_reserve(evaluator, like))
    return algorithm, starters


def _like_a_child(policy: Policy) -> Policy:
    """The first plan may have had every scenario searched, but a child leaves most of them to the polish."""
    if policy.untouched.any() or policy.exact:
        return policy
    return replace(policy, late=np.zeros_like(policy.late), effort=np.full_like(policy.effort, UNTOUCHED))


def polish_seconds(evaluator: Evaluator, policy: Policy) -> float:
    """What a search should leave of its time, if its answer will be like this policy."""
    left = evaluator.clock.left
    cheap = cheap_seconds(evaluator, policy) if evaluator.clock.limited else 0.0
    return min(cheap, CHEAP_RESERVE * left) + _dear_reserve(evaluator, policy)


def _dear_reserve(evaluator: Evaluator, policy: Policy) -> float:
    return min(dear_seconds(evaluator, policy.plan) + HANDOVER_SECONDS, DEAR_RESERVE * evaluator.clock.left)


def polish(
    evaluator: Evaluator, incumbent: Incumbent, finalists: list[Estimate], seed: int, stop: StopRules
) -> None:
    """Complete the best finalist. Under W and V better recourse can cost it a rank: then try the next."""
    goal, enough = incumbent.goal, -np.inf if stop.target is None else stop.target
    for place, finalist in enumerate(finalists):
        if place and (evaluator.clock.expired or not goal.outranks(finalist.standing, incumbent.standing)):
            break
        policy = finalist.policy()
        complete(evaluator, goal, policy, seed, enough=enough)
        incumbent.offer(policy)
