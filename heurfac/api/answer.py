"""The one path from a request to a result. Python, the command line and studies all take it."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any

from heurfac.api.building import build_result
from heurfac.api.comparing import compared, search_clock
from heurfac.api.evaluator import given_evaluator
from heurfac.api.future import assess_future, search_share
from heurfac.api.helping import compiling_ahead
from heurfac.api.joining import answer_in_parts
from heurfac.api.question import Question, make_evaluator
from heurfac.api.request import Request, given_plan, sampled
from heurfac.api.result import Result
from heurfac.exact.oracle import enumeration
from heurfac.genetic.params import DEFAULT_SECONDS, DEFAULT_STAGNATION, GeneticParams, StopRules
from heurfac.io.check import input_warnings
from heurfac.io.never import uses_of_never
from heurfac.methods.options import BRANCH_FIRST, OWN, Options
from heurfac.methods.table import TABLE, run_after_search, run_method
from heurfac.model.checks import Array
from heurfac.model.errors import InputError, noting_warnings, warn
from heurfac.model.goal import Goal
from heurfac.model.goals import aimed
from heurfac.model.records import Listener
from heurfac.problem.one_off import has_today, open_today
from heurfac.problem.problem import Problem, choices_of, trend
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Outcome
from heurfac.recourse.sample import Sample
from heurfac.result.findings import Future
from heurfac.runtime.clock import Clock

SEARCHED_START = "ga"  # As `initial`: the plan of a short search.
SEARCH_SHARE = 0.4  # Of a time limit, when a bound is to follow.
# A fold's search is brief. A plan short of the best only makes the promise more cautious.
FOLD_STOP = StopRules(generations=1)
FOLD_SIZES: dict[str, Any] = {"population": 4, "offspring": 4}
BOUND_SECONDS = 30.0  # For a bound, when there is no time limit.
LAST_RESORT_SECONDS = 10.0  # For the exact methods to find a feasible plan where the search found none.


def answer(problem: Problem, request: Request, clock: Clock) -> Result:
    with noting_warnings() as given:
        problem = sampled(problem, request.samples, request.seed, request.aim, clock.limit)
        warn(*request.ignored)
        if request.aim == "future":
            warn(*trend(problem))
        result = answer_in_parts(problem, request, search_clock(problem, request, clock), _answer)
        result = compared(
            result, problem, request, clock, lambda plan: _answer(problem, request.scoring(plan), clock)
        )
        warn(*uses_of_never(problem, result.u))
    return replace(
        result, warnings=tuple(dict.fromkeys([*input_warnings(problem, request.criterion), *given]))
    )


def _answer(problem: Problem, request: Request, clock: Clock) -> Result:
    start = _start(problem, request)
    evaluator = make_evaluator(problem, request.jobs, clock, request.formulation)
    clock, options = evaluator.clock, _options(request, evaluator.sample.limits.sunk)
    TABLE["ga" if request.kind == "auto" else request.kind].check_size(evaluator.sample, options)
    with clock.listening(), compiling_ahead(problem, evaluator, request):
        question = Question(
            problem, request.criterion, evaluator.for_part(SEARCH_SHARE if _bound_follows(request) else 1)
        )
        if request.method == "branch":
            question.bound_best_case(evaluator.sample.limits.required, clock, may_correct=True)
        method, outcome, first = _search(question, request, options, start, clock)
        question.check_best_case(outcome.policy.losses, outcome.policy.exact)
        future = _future(question, request, options, method, outcome) if request.aim == "future" else None
        if _bound_follows(request):
            time = clock if clock.limited else clock.part(BOUND_SECONDS)
            _certify(question, outcome, time, may_improve=method == "ga" and request.aim == "sample")
        result = build_result(question, outcome, request.name if method == OWN else method, options.seed)
    initial = None if first is None or request.initial is None else tuple(compress(problem.sites, first))
    return replace(result, initial=initial, future=future)


def _search(
    question: Question, request: Request, options: Options, start: Array | str | None, clock: Clock
) -> tuple[str, Outcome, Array | None]:
    """Return the method that ran, its outcome, and the plan that it started from."""
    goal = aimed(question.goal, request.aim)
    method = _method(question.evaluator.sample, goal, request, clock)
    if method in ("ga", BRANCH_FIRST) and _needs_a_stop(request, clock):
        options = replace(options, stop=replace(options.stop, stagnation=DEFAULT_STAGNATION))
    searcher = question.evaluator.against(_search_clock(method, request, question.evaluator.clock, clock))
    if request.aim == "future":
        searcher = searcher.for_part(search_share(question))
    if isinstance(start, str):
        outcome, start = run_after_search(method, searcher, goal, options)
    else:
        outcome = run_method(method, searcher, goal, options, start)
    if goal is not question.goal and outcome.lower_bound != math.inf:
        outcome.lower_bound = None  # What was proven of the smoothed value says nothing of the criterion's.
    if request.method == "auto" and method == "ga" and outcome.incumbent.standing.violation:
        _certify(question, outcome, clock.part(LAST_RESORT_SECONDS), may_improve=True)
    return "branch" if method == BRANCH_FIRST else method, outcome, start


def _future(
    question: Question, request: Request, options: Options, method: str, outcome: Outcome
) -> Future | None:
    goal, policy, evaluator = question.goal, outcome.policy, question.evaluator
    value = goal.value(policy.plan, policy.losses)
    if value == math.inf:
        return None
    stop = replace(FOLD_STOP, evaluations=request.evaluations)
    brief = Options(options.seed, stop, replace(options.params, **FOLD_SIZES), function=options.function)

    def planner(fold: Evaluator, fold_goal: Goal) -> Array:
        return run_method(method, fold, fold_goal, brief, None).policy.plan

    if not evaluator.clock.limited:
        evaluator = evaluator.against(evaluator.clock.part(DEFAULT_SECONDS / 2))
    alpha, chooser = goal.alpha(policy.losses, value), None if method == "evaluate" else planner
    return assess_future(question, evaluator, policy.plan, alpha, options.seed, chooser)


def _start(problem: Problem, request: Request) -> Array | str | None:
    if request.plan is not None:
        return given_plan(problem, request.plan)
    if request.initial is None:
        return None if request.kind == OWN else _today(problem)
    sites = [request.initial] if isinstance(request.initial, str) else list(request.initial)
    if sites == [SEARCHED_START] and SEARCHED_START not in problem.sites:
        return SEARCHED_START
    return choices_of(problem).allowed(sites, "The initial sites")


def _today(problem: Problem) -> Array | None:
    """Where it is allowed, so that a search that is cut short does not advise a move for the worse."""
    if has_today(problem):
        with suppress(InputError):
            return choices_of(problem).allowed(compress(problem.sites, open_today(problem)), "Today's sites")
    return None


def _method(sample: Sample, goal: Goal, request: Request, clock: Clock) -> str:
    if request.plan is not None:
        return "evaluate"
    if request.kind != "auto":
        return request.kind
    if request.params or request.has_islands or request.evaluations:
        return "ga"
    if enumeration.is_quick(sample, goal, clock.left):
        return "exact"
    is_plain = (
        sample.scenarios == 1 and goal.fixed and (request.generations, request.stagnation) == (None, None)
    )
    return BRANCH_FIRST if is_plain and sample.engine.branches_quickly else "ga"


def _bound_follows(request: Request) -> bool:
    return request.bound and request.method != "branch"


def _needs_a_stop(request: Request, clock: Clock) -> bool:
    """A search uses all of a time limit, unless a bound is waiting for its share."""
    has_rule = (request.generations, request.stagnation, request.evaluations) != (None, None, None)
    return not has_rule and (request.bound or not clock.limited)


def _search_clock(method: str, request: Request, share: Clock, whole: Clock) -> Clock:
    if method == "exact":  # It is its own bound.
        return whole
    if method in ("ga", BRANCH_FIRST) and not whole.limited and _needs_a_stop(request, whole):
        return whole.part(DEFAULT_SECONDS - whole.used)
    return share


def _options(request: Request, sunk: float) -> Options:
    target = None if request.target is None else request.target - sunk
    budget = request.evaluations if request.kind in ("auto", "ga", OWN) else None
    return Options(
        int(request.seed),
        StopRules(request.generations, request.stagnation, target, budget),
        request.params or GeneticParams(),
        request.formulation,
        _with_sunk(request.progress, sunk),
        request.islands,
        request.scheduler,
        request.gap or 0.0,
        request.solver,
        given_evaluator(request.method) if callable(request.method) else None,
    )


def _with_sunk(progress: Listener | None, sunk: float) -> Listener | None:
    return None if progress is None else lambda row: progress(row.plus(sunk))


def _certify(question: Question, outcome: Outcome, clock: Clock, may_improve: bool) -> None:
    from heurfac.methods.certify import certify

    question.bound_best_case(outcome.policy.plan, clock, may_correct=False)
    certify(question.evaluator.against(clock), question.goal, outcome, may_improve)
