"""What a result is compared with: today's network, and the next best plans."""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress

from heurfac.analysis.alternatives import best_nearby, best_of_all
from heurfac.analysis.judge import Judge
from heurfac.analysis.today import price_today
from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.exact.oracle import enumeration
from heurfac.model.criteria import Criterion, General
from heurfac.model.errors import warn
from heurfac.problem.one_off import has_today
from heurfac.problem.problem import Problem
from heurfac.result.findings import Alternative
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

TODAY_SHARE, ALTERNATIVES_SHARE = 0.1, 0.3  # Of a time limit.
Scorer = Callable[[list[str]], Result]  # It evaluates the plan of these sites.


def search_clock(problem: Problem, request: Request, clock: Clock) -> Clock:
    """The plan's own time."""
    kept = TODAY_SHARE * has_today(problem) + ALTERNATIVES_SHARE * bool(request.alternatives)
    return clock.part((1 - kept) * clock.left)


def compared(result: Result, problem: Problem, request: Request, clock: Clock, score: Scorer) -> Result:
    with clock.listening():
        if request.alternatives == 0:
            result = replace(result, alternatives=())
        if request.alternatives:
            share = ALTERNATIVES_SHARE / (ALTERNATIVES_SHARE + TODAY_SHARE * has_today(problem))
            result = _with_alternatives(result, problem, request, clock.part(share * clock.left), score)
        if has_today(problem):
            today = price_today(result, problem, _own_rule(request), Workers.checked(request.jobs), clock)
            result = replace(result, today=today)
    return replace(result, seconds=clock.used) if request.alternatives or has_today(problem) else result


def better_of(result: Result, scored: Result) -> Result:
    """A plan that was only scored may beat the search's. It then takes over that search's record."""
    if scored.objective >= result.objective:
        return result
    record = ("method", "stopped_by", "evaluations", "history", "initial", "lower_bound")
    return replace(scored, **{name: getattr(result, name) for name in record})


def _own_rule(request: Request) -> Criterion | None:
    """The result names any other criterion."""
    return request.criterion if isinstance(request.criterion, General) else None


def _with_alternatives(
    result: Result, problem: Problem, request: Request, clock: Clock, score: Scorer
) -> Result:
    criterion = _own_rule(request) if result.criterion == "general" else None
    judge, count = Judge(result, problem, criterion, Workers.checked(request.jobs)), request.alternatives or 0
    judge.evaluator = judge.evaluator.against(clock)
    lists_all = result.method == "exact" or enumeration.is_quick(judge.sample, judge.goal, clock.left)
    listed = best_of_all(judge, count) if lists_all else None
    found = best_nearby(judge, count) if listed is None else listed
    if listed is None and clock.expired:
        warn("Time ended in the search for alternatives, so better ones may exist. Allow more time.")
    plans = [Alternative(list(compress(problem.sites, plan)), value) for value, plan in found]
    seeks_best = request.plan is None and request.aim == "sample" and not result.optimal
    if seeks_best and plans and judge.goal.beats(plans[0].objective, result.objective):
        first, result = result, better_of(result, score(plans[0].open))
        if result is not first:
            plans = sorted(
                [*plans[1:], Alternative(first.open, first.objective)], key=lambda one: one.objective
            )
    return replace(result, alternatives=tuple(plans), alternatives_exact=listed is not None)
