"""Turn a plan into a reported answer: first the cheap search in every scenario, then the dear one."""

from dataclasses import replace

import numpy as np

from heurfac.engines.engine import CALL_SECONDS
from heurfac.model.checks import Array
from heurfac.model.goal import Goal
from heurfac.model.thresholds import HOPELESS_PROOF_SITES, QUICK_PROOF_SECONDS
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import PROVEN, Policy
from heurfac.runtime.status import status
from heurfac.runtime.workers import SERIAL

PROBES = 4  # Scenarios that tell how the rest will go.

EVERYWHERE_KICKS = 60
CROWD = 16  # Where more scenarios need shaking, they share the kicks that this many would get.
SHAKEN_SCENARIOS = 1000  # Further from the quantile than this, descent alone has to do.
SHAKEN_FOR_A_MEAN = 5000


def thorough_kicks(evaluator: Evaluator) -> int:
    """Kicks enough to try most sites several times. On a huge map each costs so much that fewer must do."""
    return 600 + 3 * min(evaluator.sample.sites, 1000)


def distances(goal: Goal, policy: Policy) -> Array:
    """How far each scenario's loss lies above those that decide the value; negative if below."""
    keys = policy.sort_keys
    return keys - keys.clip(*goal.decisive(policy.plan, keys))


def sharpen(evaluator: Evaluator, goal: Goal, policy: Policy, kicks: int, seed: int) -> None:
    """Shake the scenarios that decide the value, and those above them that could fall past them."""
    reach, shaken = 0.0, goal.levels.probability == 0
    spared = shaken.sum()
    while not evaluator.clock.expired:
        losses = policy.sort_keys
        low, high = goal.decisive(policy.plan, losses)
        above, tolerance = losses - losses.clip(low, high), goal.tolerance(low)
        chosen = np.flatnonzero(~shaken & (above >= -tolerance) & (above <= reach + tolerance))
        if not len(chosen):
            break
        if len(chosen) == 1 and len(losses) > 1:  # Its neighbours tell how much a shake can gain.
            near = np.argsort(np.where(shaken, np.inf, np.abs(above)))[: 2 + len(losses) // 500]
            chosen = np.union1d(chosen, near[~shaken[near]])
        before = losses[chosen]
        shaken[chosen] = True
        if not (share := kicks * CROWD // max(int(shaken.sum() - spared), CROWD)):
            break
        evaluator.search(policy, chosen, share, seed)
        reach = max(reach, 1.5 * (before - policy.sort_keys[chosen]).max())


def touch_all(evaluator: Evaluator, goal: Goal, policy: Policy) -> None:
    """The cheap search, in every scenario that has had none. No answer is fair without it."""
    evaluator, scenarios = evaluator.against(evaluator.clock.overtime), _nearest_first(goal, policy)
    scenarios, free = scenarios[policy.untouched[scenarios]], evaluator.free_sites(policy.plan)
    sites = evaluator.sample.proof_sites
    seconds = len(scenarios) * evaluator.prove_seconds(min(free, sites.most))
    if free <= sites.quick or (free <= sites.always and seconds <= QUICK_PROOF_SECONDS):
        evaluator.prove(policy, scenarios, free)
    else:
        evaluator.search(policy, scenarios)


def complete(
    evaluator: Evaluator, goal: Goal, policy: Policy, seed: int, most_sites: int = 0, enough: float = -np.inf
) -> None:
    """Prove every scenario's recourse if that is affordable, else improve it unless its value is `enough`."""
    status("searching every scenario's late openings")
    touch_all(evaluator, goal, policy)
    if policy.exact:
        return
    nearest, most_sites = _nearest_first(goal, policy), most_sites or evaluator.sample.proof_sites.always
    if evaluator.free_sites(policy.plan) <= most_sites:
        evaluator.prove(policy, nearest, most_sites)
        return
    if goal.just_below(goal.value(policy.plan, policy.losses)) <= enough:
        return
    if evaluator.free_sites(policy.plan) <= HOPELESS_PROOF_SITES or not policy.late[nearest[:PROBES]].any():
        evaluator.prove(policy, nearest[:PROBES], evaluator.sample.proof_sites.lucky)
    if (policy.effort[nearest[:PROBES]] == PROVEN).all():
        evaluator.prove(policy, nearest, evaluator.sample.proof_sites.lucky)
    if not policy.exact:
        sharpen(evaluator, goal, policy, thorough_kicks(evaluator), seed)
        shaken = nearest[: SHAKEN_FOR_A_MEAN if goal.weighted else SHAKEN_SCENARIOS]
        evaluator.search(policy, shaken, EVERYWHERE_KICKS, seed + 1)


def cheap_seconds(evaluator: Evaluator, policy: Policy) -> float:
    """What `touch_all` would take, from timing a few scenarios. They are searched in the policy."""
    untouched, clock = np.flatnonzero(policy.untouched), evaluator.clock
    each = evaluator.search_seconds(policy.plan)
    if len(untouched) * each > CALL_SECONDS:
        probes, began = untouched[:: len(untouched) // PROBES + 1], clock.used
        replace(evaluator, workers=SERIAL).search(policy, probes)
        each = (clock.used - began) / len(probes)
    return evaluator.sample.scenarios * each / evaluator.workers.jobs if len(untouched) else 0.0


def dear_seconds(evaluator: Evaluator, plan: Array) -> float:
    """A rough cost of the most useful part of what `complete` does after the cheap search."""
    free = evaluator.free_sites(plan)
    if not free and evaluator.sample.engine.prices_exactly:
        return 0.0
    if free <= evaluator.sample.proof_sites.always:
        return evaluator.sample.scenarios * evaluator.prove_seconds(min(free, 12))
    shaking = 8 * evaluator.search_seconds(plan, thorough_kicks(evaluator))
    everywhere = evaluator.sample.scenarios * evaluator.search_seconds(plan, kicks=5)
    return (shaking + everywhere) / evaluator.workers.jobs / 2


def evaluate_plan(evaluator: Evaluator, goal: Goal, plan: Array, seed: int, most_sites: int = 0) -> Policy:
    policy = evaluator.bare_policy(plan)
    complete(evaluator, goal, policy, seed, most_sites)
    return policy


def evaluate_evenly(evaluator: Evaluator, plan: Array, kicks: int = 2 * EVERYWHERE_KICKS) -> Policy:
    """The same effort for every scenario, so that independent scenarios give independent losses."""
    policy, free = evaluator.bare_policy(plan), evaluator.free_sites(plan)
    sites = evaluator.sample.proof_sites
    if free <= (sites.always if kicks >= EVERYWHERE_KICKS else sites.quick):
        evaluator.prove(policy, evaluator.everything, free)
    else:
        evaluator.search(policy, evaluator.everything, kicks)
    return policy


def _nearest_first(goal: Goal, policy: Policy) -> Array:
    return np.argsort(np.abs(distances(goal, policy)), kind="stable")
