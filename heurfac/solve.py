"""The entry points. They check arguments and wire the parts together.

The parts are imported where they are used: numba and DEAP take a second to load, and `--help` needs neither.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from heurfac.genetic.params import DEFAULT_SECONDS, DEFAULT_STAGNATION, GeneticParams, StopRules
from heurfac.model.checks import Array, one_of, real, whole
from heurfac.model.criteria import Criterion, FixedLevel, W
from heurfac.model.errors import InputError, InputWarning
from heurfac.model.problem import DEFAULT_SAMPLES, Problem
from heurfac.model.result import Progress, Result
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

if TYPE_CHECKING:
    from heurfac.recourse.policy import Outcome
    from heurfac.recourse.setting import Setting

METHODS = ("auto", "ga", "exact", "milp", "dichotomy")
FORMULATIONS = ("strong", "paper")
SEARCH_SHARE = 0.4  # Of a time limit, when a bound is to follow.
BOUND_SECONDS = 30.0  # For a bound, when there is no time limit.


def solve(
    problem: Problem,
    criterion: Criterion | None = None,
    *,
    method: str = "auto",
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    jobs: int | None = None,
    initial: Iterable[Any] | None = None,
    params: GeneticParams | None = None,
    formulation: str | None = None,
    bound: bool = False,
    islands: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the plan, and under W (the default) or V the level too. docs/api.md describes every argument."""
    _check_method(method, formulation, params)
    if islands is not None or scheduler is not None:
        method = _island_method(method, islands)
    stop, clock = StopRules(generations, stagnation, target), make_clock(time_limit)
    problem = sampled(problem, samples, seed)
    start = None if initial is None else allowed_plan(problem, initial, "The initial sites")
    from heurfac.exact.enumeration import is_quick
    from heurfac.exact.methods import Method

    if method == "auto":
        method = "exact" if params is None and is_quick(problem, clock.left) else "ga"
    searching = clock.share(SEARCH_SHARE) if bound and method != "exact" else clock
    if method == "ga" and generations is None and stagnation is None and (bound or time_limit is None):
        stop = StopRules(None, DEFAULT_STAGNATION, target)
        searching = clock.until(DEFAULT_SECONDS) if time_limit is None else searching
    chosen = Method(
        method, int(seed), stop, params or GeneticParams(), formulation, progress, islands, scheduler
    )
    chosen.check_size(problem)
    with clock.catching_signals():
        setting = prepare(problem, criterion, seed, jobs, searching)
        outcome = chosen.run(setting.evaluator, setting.goal, start)
        return _finish(setting, outcome, method, clock if bound else None)


def evaluate(
    problem: Problem,
    open: Iterable[Any],
    criterion: Criterion | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    bound: bool = False,
) -> Result:
    """Score a plan of your own, given as site ids. Sites that are already open are added to it."""
    clock = make_clock(time_limit)
    problem = sampled(problem, samples, seed)
    plan = allowed_plan(problem, open, "The sites to open")
    from heurfac.recourse.policy import Outcome
    from heurfac.recourse.polish import evaluate_plan

    scoring = clock.share(SEARCH_SHARE) if bound else clock
    with clock.catching_signals():
        setting = prepare(problem, criterion, seed, jobs, scoring)
        policy = evaluate_plan(setting.evaluator, setting.goal, plan, seed)
        outcome = Outcome(policy, scoring.reason if scoring.expired else "complete", evaluations=1)
        return _finish(setting, outcome, "evaluate", clock if bound else None)


def make_clock(time_limit: float | None) -> Clock:
    if time_limit is not None and real("time_limit", time_limit) <= 0:
        raise InputError(f"time_limit must be above 0 seconds, not {time_limit:g}.")
    return Clock.for_call(time_limit)


def sampled(problem: Problem, samples: int | None, seed: int) -> Problem:
    """Given scenarios are used whole; a distribution is drawn from."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be a Problem, not {type(problem).__name__}. Read files with heurfac.read."
        )
    whole("seed", seed)
    if problem.scenarios is None:
        return problem.sample(DEFAULT_SAMPLES if samples is None else samples, seed)
    if samples is not None and whole("samples", samples, 1) != problem.scenarios:
        message = f"samples is ignored: the {problem.scenarios:,} given scenarios are used whole."
        warnings.warn(message, InputWarning, stacklevel=3)
    return problem


def allowed_plan(problem: Problem, sites: Iterable[Any], what: str) -> Array:
    plan = problem._plan(sites) | problem._limits.required
    problem._limits.check(plan, what)
    return plan


def prepare(
    problem: Problem, criterion: Criterion | None, seed: int, jobs: int | None, clock: Clock
) -> Setting:
    from heurfac.recourse.evaluator import Evaluator
    from heurfac.recourse.setting import Setting

    if not isinstance(criterion, Criterion | None):
        raise InputError(f"criterion must be FixedLevel(alpha), W(), V() or General(G), not {criterion!r}.")
    if problem.costs is not None:  # One certain scenario leaves no level to choose.
        criterion = criterion if isinstance(criterion, FixedLevel) else FixedLevel(1)
    return Setting.of(Evaluator(problem, Workers.checked(jobs), clock), criterion or W(), int(seed))


def _check_method(method: str, formulation: str | None, params: GeneticParams | None) -> None:
    one_of("method", method, METHODS)
    if formulation is not None:
        one_of("formulation", formulation, FORMULATIONS)
    if not isinstance(params, GeneticParams | None):
        raise InputError(f"params must be a GeneticParams, not {type(params).__name__}.")


def _island_method(method: str, islands: int | None) -> str:
    if islands is not None:
        whole("islands", islands, 1)
    if method not in ("auto", "ga"):
        raise InputError(f"Only method ga runs as islands or on a cluster, not {method}.")
    return "ga"


def _finish(setting: Setting, outcome: Outcome, method: str, bound_clock: Clock | None) -> Result:
    setting.check_best_case(outcome.policy)
    if bound_clock is not None:
        from heurfac.exact.methods import certify

        if bound_clock.limit == math.inf:
            bound_clock = bound_clock.until(bound_clock.used + BOUND_SECONDS)
        setting.evaluator = setting.evaluator.using(clock=bound_clock)
        certify(setting, outcome)
    return setting.result(outcome, method)
