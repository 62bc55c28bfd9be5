"""Turn a plan into a reported answer: exact recourse where that is affordable, else the best we can find."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.recourse.evaluator import EXACT_SITES, Evaluator, Policy

LUCKY_SITES = 14  # A larger problem is proven too if no scenario has more sites worth opening late.
EVERYWHERE_KICKS = 60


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


def complete(evaluator: Evaluator, goal: Goal, policy: Policy, seed: int, spared: Array | None = None) -> None:
    """Settle every scenario but the `spared` ones as far as the clock allows, and re-cost them all."""
    nearest = np.argsort(np.abs(policy.losses - pivot(goal, policy)), kind="stable")
    small = evaluator.free_sites(policy.plan) <= EXACT_SITES
    proven = evaluator.prove(policy, nearest, EXACT_SITES if small else LUCKY_SITES)
    policy.exact = len(proven) == len(nearest) or not evaluator.free_sites(policy.plan)
    if not policy.exact:
        rest = nearest if spared is None else nearest[~spared[nearest]]
        if len(evaluator.search(policy, rest, 0, seed)) == len(rest):
            if spared is None:
                sharpen(evaluator, goal, policy, thorough_kicks(evaluator), seed)
            evaluator.search(policy, rest, EVERYWHERE_KICKS, seed + 1)
    evaluator.recost(policy)


def evaluate_plan(evaluator: Evaluator, goal: Goal, plan: Array, seed: int) -> Policy:
    policy = evaluator.bare_policy(plan)
    complete(evaluator, goal, policy, seed)
    return policy
