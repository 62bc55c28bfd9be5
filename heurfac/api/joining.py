"""One result from the solves that parts.py asks for."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from heurfac.api.comparing import better_of
from heurfac.api.infeasible import NoPlan
from heurfac.api.parts import (
    PART_SHARE,
    Found,
    best_of_parts,
    identity,
    needs_parts,
    refuse_parts,
)
from heurfac.api.question import settled
from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.model.criteria import General
from heurfac.model.errors import holding_warnings, warn
from heurfac.problem.problem import Problem, choices_of
from heurfac.runtime.clock import Clock

Answer = Callable[[Problem, Request, Clock], Result]


def answer_in_parts(problem: Problem, request: Request, clock: Clock, answer: Answer) -> Result:
    if isinstance(request.criterion, General) or callable(request.method):
        refuse_parts(problem, f"A {'method' if callable(request.method) else 'G'} of your own")
    if request.plan is not None or not needs_parts(problem):
        return answer(problem, request, clock)
    request = replace(request, criterion=settled(problem, request.criterion))  # One for all the parts.
    solved: dict[object, Found] = {}

    def solve(part: Problem) -> Found:
        if identity(part) not in solved:
            own = replace(request, initial=None) if solved else request
            solved[identity(part)] = _found(part, own, clock.part(PART_SHARE * clock.left), answer)
        return solved[identity(part)]

    best = best_of_parts(problem, solve, clock)
    first = solved[identity(problem)].answer
    if best.found is None:
        raise first if isinstance(first, NoPlan) else _no_plan(problem, best.bound == math.inf)
    result, warnings = best.found.answer
    warn(*warnings)
    results = [one.answer[0] for one in solved.values() if one.plan is not None]
    result = replace(
        result,
        problem=problem,
        optimal=best.optimal,
        lower_bound=result.objective if best.optimal else best.bound if best.bound > -math.inf else None,
        stopped_by=result.stopped_by if best.finished else clock.reason,
        evaluations=sum(one.evaluations for one in results),
        seconds=clock.used,
        initial=results[0].initial,
    )
    if result.initial is None or result.optimal or request.aim != "sample":
        return result
    try:  # The first search had to beat the initial plan, but did not see all that its own plan costs.
        return better_of(result, answer(problem, request.scoring(result.initial), clock))
    except NoPlan:
        return result


def _found(part: Problem, request: Request, clock: Clock, answer: Answer) -> Found:
    try:
        with holding_warnings() as warnings:
            result = answer(part, request, clock)
    except NoPlan as error:
        return Found(None, math.inf, math.inf if error.proven else -math.inf, error)
    bound = -math.inf if result.lower_bound is None else result.lower_bound
    return Found(np.array(result.u, bool), result.objective, bound, (result, warnings))


def _no_plan(problem: Problem, proven: bool) -> NoPlan:
    verdict = "No plan serves everyone who must be served and" if proven else "No plan was found that"
    if choices_of(problem).unsettled:
        return NoPlan(f"{verdict} opens the sites asked for within the limits. Loosen those.", proven)
    return NoPlan(f"{verdict} keeps to the budget, with its share of the closing costs. Raise it.", proven)
