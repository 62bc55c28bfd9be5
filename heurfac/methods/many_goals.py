"""The best plan for each of many goals, from one pool of plans."""

from heurfac.exact.oracle.enumeration import best_for_each, needed_seconds
from heurfac.genetic.params import GeneticParams, StopRules
from heurfac.methods.options import Options
from heurfac.methods.table import TABLE
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent
from heurfac.recourse.policy import Policy
from heurfac.runtime.status import status

MOST_EXACT_CELLS = 1e8  # Plans x scenarios.
EXACT_SHARE = 0.7  # Of the time. The rest is for searching, should enumeration not finish.
LEAST_SHARE = 0.08  # Of the time left. A shorter search is not worth starting.
SMALL = GeneticParams(population=4, offspring=4)  # Each search starts near its answer.

Found = list[tuple[Array, Array]]  # For each goal: a plan, and its losses.


def by_enumeration(evaluator: Evaluator, goals: list[Goal]) -> Found | None:
    """One table of sorted losses answers every goal. None if that would take too long."""
    sample, part = evaluator.sample, evaluator.for_part(EXACT_SHARE)
    seconds = needed_seconds(sample, goals[0])
    if seconds > max(part.clock.left, 0.05):
        return None
    plans = 2 ** int(sample.limits.free.sum())
    if plans > max(MOST_EXACT_CELLS / sample.scenarios, 64) or 1e-8 * plans * len(goals) > part.clock.left:
        return None
    return best_for_each(part, goals)


def by_search(evaluator: Evaluator, goals: list[Goal], seed: int) -> Found:
    """Each short search starts from its goal's best plan so far. Its answer competes for all goals."""
    best: list[Policy] = []
    for turn, goal in enumerate(goals):
        if best and evaluator.clock.expired:
            break
        status(f"searching level {turn + 1} of {len(goals)}")
        part = evaluator.for_part(max(1 / (len(goals) - turn), LEAST_SHARE))
        options = Options(seed + turn, StopRules(stagnation=6 if turn < 2 else 2), SMALL)
        found = TABLE["ga"].run(part, Incumbent(goal, best[turn] if best else None), options).policy
        best = [
            _better(one, old, found) for one, old in zip(goals, best or [found] * len(goals), strict=True)
        ]
    return [(policy.plan, policy.losses) for policy in best]


def _better(goal: Goal, old: Policy, new: Policy) -> Policy:
    """Goals share policies, so neither may be changed."""
    return new if goal.outranks(new.standing_under(goal), old.standing_under(goal)) else old
