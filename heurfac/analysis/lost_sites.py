"""Each open site lost in turn. Its rent is still paid, and other sites may open late in its place."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heurfac.analysis.judge import Judge, without_limits
from heurfac.analysis.operation import operation_of
from heurfac.model.checks import Array
from heurfac.model.criteria import FixedLevel
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, earnings_of, only, unweighted
from heurfac.result.findings import Findings

SECONDS = 3.0  # Of work, as judged by the problem's size, so that a report can be repeated.
MOST_SITES = 100  # The busiest.
SECONDS_PER_CUSTOMER = 1e-7  # To follow one in one scenario.


class Loss(NamedTuple):
    """Each figure is what the loss of the site adds."""

    site: int
    mean: float  # infinite if someone who must be served then is not
    value: float  # by the criterion, at the plan's level
    unserved: float  # units, on average


class Losses(NamedTuple):
    sites: list[Loss]  # the worst first
    scenarios: int  # Fewer than all may stand for the rest.
    exact: bool


def lost_sites(result: Findings, problem: Problem) -> Losses:
    flows = operation_of(result, problem).flows
    load, chosen = np.bincount(flows.site, flows.units, len(result.u)), np.flatnonzero(result.u)
    chosen = chosen[np.argsort(-load[chosen], kind="stable")[:MOST_SITES]]
    judge = _judge(result, without_limits(problem), len(chosen) + 1)
    basis, whole = judge.affordable(len(chosen) + 1, SECONDS) or "searched", judge.evaluator

    def figures(lost: Array) -> tuple[float, float, float, bool]:
        late_cost = np.where(lost | judge.limits.excluded_by(lost), np.inf, judge.sample.late_cost)
        judge.evaluator = whole.on(judge.sample.with_late_cost(late_cost))
        policy = judge.solved(judge.plan & ~lost, basis)
        losses, unserved = policy.losses + whole.paid(lost), float(judge.observed(policy).unserved.sum())
        return judge.goal.levels.mean(losses), judge.goal.value(judge.plan, losses), unserved, policy.exact

    *before, exact = figures(np.zeros(len(load), bool))
    found = []
    for site in chosen.tolist():
        *after, is_exact = figures(np.arange(len(load)) == site)
        found.append(
            Loss(
                site, *(new - old if new < math.inf else new for new, old in zip(after, before, strict=True))
            )
        )
        exact &= is_exact
    return Losses(
        sorted(found, key=lambda one: (-one.mean, -one.unserved)), judge.sample.scenarios, bool(exact)
    )


def _judge(result: Findings, problem: Problem, plans: int) -> Judge:
    """On all scenarios if that is affordable, and else on some that are evenly spread from good to bad."""
    criterion = None if result.criterion in ("mean", "cvar") else FixedLevel(result.alpha)
    judge = Judge(result, problem, criterion)
    each = judge.evaluator.search_seconds(judge.plan)
    count = max(
        int(SECONDS / plans / (each + SECONDS_PER_CUSTOMER * earnings_of(problem).rankings.customers)), 1
    )
    if count >= result.scenarios:
        return judge
    order, levels = Levels(result.scenarios, result.weights).order(result.losses)
    some = order[np.searchsorted(levels, (np.arange(count) + 0.5) / count)]
    return Judge(replace(result, late=result.late[some]), unweighted(only(problem, some)), criterion)
