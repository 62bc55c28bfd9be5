"""The best-case loss, `low`: the least loss of any plan in any outcome. Status and limits do not count."""

from dataclasses import dataclass

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.distributions import Distribution
from heurfac.model.problem import Problem
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Policy
from heurfac.recourse.polish import LUCKY_SITES

EXACT_SITES = 24
CONTENDERS = 64  # Scenarios that the heuristic solves, taken in the order of a rough estimate.


@dataclass(frozen=True)
class BestCase:
    loss: float
    source: str  # "given", "distribution" or "scenarios"
    exact: bool
    bound: float | None = None  # The true best case is not below this.


def best_case(evaluator: Evaluator) -> BestCase:
    problem = evaluator.problem
    if problem.best_case_loss is not None:
        return BestCase(problem.best_case_loss, "given", False)
    foresight, source = best_case_evaluator(evaluator)
    loss, exact = _least_loss(foresight)
    return BestCase(loss, source, exact)


def best_case_evaluator(evaluator: Evaluator) -> tuple[Evaluator, str]:
    """The outcomes that `low` ranges over, with every site opening late at its lesser cost."""
    problem, source = evaluator.problem, "scenarios"
    top = _at_upper_bound(problem, problem._source) if problem._source else None
    if top is not None:
        evaluator, source = Evaluator(top, evaluator.workers, evaluator.clock), "distribution"
    return evaluator.with_foresight(np.minimum(problem.first_cost, problem.second_cost)), source


def _at_upper_bound(problem: Problem, distribution: Distribution) -> Problem | None:
    upper = distribution.upper()
    if upper is None:
        return None
    name, axes = problem._random_part()
    return problem._varied(**{name: np.broadcast_to(upper, (1, *axes.values())).copy()}, weights=None)


def _least_loss(foresight: Evaluator) -> tuple[float, bool]:
    policy = foresight.bare_policy(np.zeros(foresight.sites, bool))
    counted = foresight.levels.counted
    if foresight.sites > LUCKY_SITES:
        _search(foresight, policy, counted)
    if foresight.sites > EXACT_SITES:
        return float(policy.losses[counted].min()), False
    doubtful = counted[loss_bounds(foresight)[counted] <= policy.losses[counted].min()]
    proven = foresight.prove(policy, doubtful[np.argsort(policy.losses[doubtful])], EXACT_SITES)
    if len(proven) < len(doubtful) and foresight.sites <= LUCKY_SITES:
        _search(foresight, policy, counted)
    foresight.recost(policy)
    return float(policy.losses[counted].min()), len(proven) == len(doubtful)


def _search(foresight: Evaluator, policy: Policy, counted: Array) -> None:
    """Solve the richest scenario, rank all by its solution, and give ever fewer ever more effort."""
    richest = counted[[np.argmin(loss_bounds(foresight)[counted])]]
    foresight.using(clock=foresight.clock.grace(1)).search(policy, richest)
    opened = policy.late[richest[0]].copy()
    policy.late[:] = opened
    cost = foresight.table.late_cost[:-1][opened].sum() - foresight.problem.first_cost[opened].sum()
    policy.losses[:] = foresight.bare_losses(opened) + cost
    sites = foresight.sites
    for count, kicks in (CONTENDERS, 0), (8, 50 + sites // 2), (2, 500 + 5 * sites):
        leaders = counted[np.argsort(policy.losses[counted], kind="stable")[:count]]
        foresight.search(policy, leaders, kicks, seed=kicks)


def loss_bounds(foresight: Evaluator) -> Array:
    """No loss is below minus the revenue of every customer at their most lucrative site."""
    table = foresight.table
    best = np.maximum.reduceat(table.value, table.start[:-1].astype(int), axis=1)
    return foresight.offset - (table.demand @ best[0] if len(best) == 1 else best @ table.demand[0])
