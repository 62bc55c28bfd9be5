"""One run of the genetic algorithm, from the first plan to a polished answer."""

from collections.abc import Callable

from heurfac.genetic.estimate import Assessor, Estimate
from heurfac.genetic.loop import Evolution
from heurfac.genetic.monitor import Monitor
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.model.goal import Goal
from heurfac.model.records import Progress
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.recourse.polish import better_of, cheap_seconds, complete, dear_seconds

# The most of a time limit that is kept for the polish's cheap search, and for its dear one.
CHEAP_RESERVE, DEAR_RESERVE = 0.6, 0.12
HANDOVER_SECONDS = 0.15


def evolve(
    evaluator: Evaluator,
    goal: Goal,
    params: GeneticParams,
    stop: StopRules,
    seed: int,
    start: Policy | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    searcher = evaluator.on(evaluator.sample.tempered()).for_part(1)
    evolution = Evolution(searcher, goal, params, seed)
    starters = evolution.begin(first_estimate(evaluator, goal, start))
    searcher.clock.shorten(reserve(evaluator, starters[0].estimate))
    monitor = Monitor(goal, stop, searcher.clock, progress)
    evolution.run(starters, monitor)
    policy = polish(evaluator, goal, evolution.champions.finalists(), seed)
    reason = monitor.reason or "exhausted"
    return Outcome(policy, reason, evaluations=evolution.improver.evaluations, history=monitor.history())


def first_estimate(evaluator: Evaluator, goal: Goal, start: Policy | None) -> Estimate | None:
    """A given policy, in the amounts that the search sees."""
    if start is None:
        return None
    searcher = evaluator.on(evaluator.sample.tempered())
    return Assessor(searcher, goal).adopt(start if evaluator.sample.is_tempered else searcher.recosted(start))


def reserve(evaluator: Evaluator, like: Estimate | None) -> float:
    """The seconds to keep for polishing a plan like this one, and for handing it over."""
    assert like is not None
    left = evaluator.clock.left
    cheap = cheap_seconds(evaluator, like.policy()) if evaluator.clock.limited else 0.0
    dear = dear_seconds(evaluator, like.plan) + HANDOVER_SECONDS
    return min(cheap, CHEAP_RESERVE * left) + min(dear, DEAR_RESERVE * left)


def polish(evaluator: Evaluator, goal: Goal, finalists: list[Estimate], seed: int) -> Policy:
    """Complete the best finalist. Under W and V better recourse can cost it a rank: then try the next."""

    def completed(finalist: Estimate) -> Policy:
        policy = finalist.policy()
        policy = policy if evaluator.sample.is_tempered else evaluator.recosted(policy)
        complete(evaluator, goal, policy, seed)
        return policy

    best = completed(finalists[0])
    for finalist in finalists[1:]:
        if evaluator.clock.expired or not goal.beats(finalist.value, goal.value(best.plan, best.losses)):
            break
        best = better_of(goal, best, completed(finalist))
    return best
