"""Turn a plan into a reported answer: exact recourse where that is affordable, else the best we can find."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import EXACT_SITES, Evaluator
from heurfac.recourse.policy import Policy

LUCKY_SITES = 14  # A larger problem is proven too if no scenario has more sites worth opening late.
EVERYWHERE_KICKS = 60
SHAKEN_SCENARIOS = 5000  # Further from the quantile than this, descent alone has to do.


def thorough_kicks(evaluator: Evaluator) -> int:
    """Kicks enough to try most sites several times."""
    return 600 + 3 * evaluator.sites


def pivot(goal: Goal, policy: Policy) -> float:
    """The loss around which effort pays: the plan's value, or its greatest loss if it has none."""
    value = goal.value(policy.plan, policy.losses)
    return value if value < np.inf else goal.levels.quantile(policy.losses, 1)


def sharpen(evaluator: Evaluator, goal: Goal, policy: Policy, kicks: int, seed: int) -> Array:
    """Shake the scenario at the quantile, and those above it that could fall past it. Mark them."""
    losses, reach = policy.losses, goal.tolerance
    shaken = goal.levels.probability == 0
    while not evaluator.clock.expired:
        above = losses - pivot(goal, policy)
        chosen = np.flatnonzero(~shaken & (above >= -goal.tolerance) & (above <= reach))
        if not len(chosen):
            break
        if len(chosen) == 1 and len(losses) > 1:  # Its neighbours tell how much a shake can gain.
            near = np.argsort(np.where(shaken, np.inf, np.abs(above)))[: 2 + len(losses) // 500]
            chosen = np.union1d(chosen, near[~shaken[near]])
        before = losses[chosen]
        evaluator.search(policy, chosen, kicks, seed)
        shaken[chosen] = True
        reach = max(reach, 1.5 * (before - losses[chosen]).max())
    return shaken


def complete(
    evaluator: Evaluator, goal: Goal, policy: Policy, seed: int, most_sites: int = EXACT_SITES
) -> None:
    """Prove every scenario's recourse if that is affordable, else improve it while time lasts. Re-cost it."""
    nearest = np.argsort(np.abs(policy.losses - pivot(goal, policy)))
    free = evaluator.free_sites(policy.plan)
    needed = evaluator.using(clock=evaluator.clock.finishing())  # Kicks are a luxury, and get no grace.
    proven = needed.prove(policy, nearest, most_sites if free <= most_sites else LUCKY_SITES)
    policy.exact = len(proven) == len(nearest) or not free
    if not policy.exact and len(needed.search(policy, nearest)) == len(nearest):
        sharpen(evaluator, goal, policy, thorough_kicks(evaluator), seed)
        evaluator.search(policy, nearest[:SHAKEN_SCENARIOS], EVERYWHERE_KICKS, seed + 1)
    evaluator.recost(policy)


def completion_seconds(evaluator: Evaluator, plan: Array) -> float:
    """A rough cost of `complete`, for keeping time in reserve."""
    free, count = evaluator.free_sites(plan), evaluator.scenarios
    if not free:
        return 0.0
    if free <= EXACT_SITES:
        return count * evaluator.prove_seconds(plan, min(free, 12))
    shaking = 8 * evaluator.search_seconds(plan, thorough_kicks(evaluator))
    return (shaking + count * evaluator.search_seconds(plan, kicks=5)) / evaluator.workers.jobs / 2


def evaluate_plan(
    evaluator: Evaluator, goal: Goal, plan: Array, seed: int, most_sites: int = EXACT_SITES
) -> Policy:
    policy = evaluator.bare_policy(plan)
    complete(evaluator, goal, policy, seed, most_sites)
    return policy


def evaluate_evenly(evaluator: Evaluator, plan: Array) -> Policy:
    """The same effort for every scenario, so that independent scenarios give independent losses."""
    policy, free = evaluator.bare_policy(plan), evaluator.free_sites(plan)
    policy.exact = free <= EXACT_SITES
    if not policy.exact:
        evaluator.search(policy, evaluator.everything, 2 * EVERYWHERE_KICKS)
    elif free:
        evaluator.prove(policy, evaluator.everything, EXACT_SITES)
    return policy
