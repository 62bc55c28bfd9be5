"""One run of the genetic algorithm, from the first plan to a polished answer."""

from collections.abc import Callable

from heurfac.genetic.algorithm import MemeticAlgorithm
from heurfac.genetic.individual import Individual
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.genetic.stopping import Monitor
from heurfac.model.records import Progress
from heurfac.recourse.estimate import Estimate
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.polish import cheap_seconds, complete, dear_seconds

# The most of a time limit that is kept for the polish's cheap search, and for its dear one.
CHEAP_RESERVE, DEAR_RESERVE = 0.6, 0.12
HANDOVER_SECONDS = 0.15


def evolve(
    evaluator: Evaluator,
    incumbent: Incumbent,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    algorithm, starters = begin(evaluator, incumbent, params, seed)
    monitor = Monitor(incumbent.goal, stop, algorithm.clock, progress)
    algorithm.run(starters, monitor)
    polish(evaluator, incumbent, algorithm.hall_of_fame.finalists(), seed)
    reason = monitor.reason or "exhausted"
    return Outcome(incumbent, reason, evaluations=algorithm.evaluations, history=monitor.history())


def begin(
    evaluator: Evaluator, incumbent: Incumbent, params: GeneticParams, seed: int
) -> tuple[MemeticAlgorithm, list[Individual]]:
    """The algorithm's clock leaves the time to polish a plan like its first, and to hand it over."""
    algorithm = MemeticAlgorithm(evaluator.for_part(1), incumbent.goal, params, seed)
    starters = algorithm.begin(incumbent.policy if incumbent else None)
    first, left = starters[0].estimate, evaluator.clock.left
    assert first is not None
    cheap = cheap_seconds(evaluator, first.policy()) if evaluator.clock.limited else 0.0
    dear = dear_seconds(evaluator, first.plan) + HANDOVER_SECONDS
    algorithm.clock.shorten(min(cheap, CHEAP_RESERVE * left) + min(dear, DEAR_RESERVE * left))
    return algorithm, starters


def polish(evaluator: Evaluator, incumbent: Incumbent, finalists: list[Estimate], seed: int) -> None:
    """Complete the best finalist. Under W and V better recourse can cost it a rank: then try the next."""
    goal = incumbent.goal
    for place, finalist in enumerate(finalists):
        if place and (evaluator.clock.expired or not goal.outranks(finalist.standing, incumbent.standing)):
            break
        policy = finalist.policy()
        complete(evaluator, goal, policy, seed)
        incumbent.offer(policy)
