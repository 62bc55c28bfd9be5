"""Solving and scoring. The solvers are imported on use, so that `--help` need not wait for numba."""

from collections.abc import Callable, Iterable
from typing import Any

from heurfac.api.request import Request
from heurfac.api.result import Result
from heurfac.genetic.params import GeneticParams
from heurfac.model.criteria import Criterion
from heurfac.model.records import Listener
from heurfac.problem.problem import Problem
from heurfac.runtime.clock import Clock


def solve(
    problem: Problem,
    criterion: Criterion | None = None,
    *,
    aim: str = "sample",
    method: str | Callable[..., Any] = "auto",
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    generations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    evaluations: int | None = None,
    jobs: int | None = None,
    initial: Iterable[Any] | None = None,
    params: GeneticParams | None = None,
    formulation: str | None = None,
    solver: str | None = None,
    bound: bool = False,
    gap: float | None = None,
    islands: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    alternatives: int | None = None,
) -> Result:
    """Find the plan, and under W (the default) or V the level too. docs/api.md describes every argument."""
    request = Request(
        criterion=criterion,
        aim=aim,
        method=method,
        samples=samples,
        seed=seed,
        generations=generations,
        stagnation=stagnation,
        target=target,
        evaluations=evaluations,
        jobs=jobs,
        initial=initial,
        params=params,
        formulation=formulation,
        solver=solver,
        bound=bound,
        gap=gap,
        islands=islands,
        scheduler=scheduler,
        progress=progress,
        alternatives=alternatives,
    )
    return respond(problem, request, Clock.checked(time_limit))


def evaluate(
    problem: Problem,
    open: Iterable[Any],
    criterion: Criterion | None = None,
    *,
    aim: str = "sample",
    samples: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int | None = None,
    bound: bool = False,
    alternatives: int | None = None,
) -> Result:
    """Score a plan of your own, given as site ids. Sites that are already open are added to it."""
    request = Request(
        criterion=criterion,
        aim=aim,
        plan=open,
        samples=samples,
        seed=seed,
        jobs=jobs,
        bound=bound,
        alternatives=alternatives,
    )
    return respond(problem, request, Clock.checked(time_limit))


def respond(problem: Problem, request: Request, clock: Clock) -> Result:
    from heurfac.api.answer import answer

    return answer(problem, request, clock)
