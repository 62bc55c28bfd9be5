"""Compile every kernel ahead of its first use.

A kernel compiles when it is first called. So each step here solves a small problem that calls a group of
them, and several processes share the steps. A test checks that no kernel is left out.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from heurfac.api.solve import evaluate, solve
from heurfac.genetic.params import GeneticParams
from heurfac.model.criteria import FixedLevel, Mean
from heurfac.problem.generators import generate
from heurfac.problem.problem import Problem, earnings_of
from heurfac.runtime.workers import Workers, parallel

LEVEL = FixedLevel(0.8)
BRIEFLY: dict[str, Any] = {"generations": 0, "params": GeneticParams(population=2), "jobs": 1}


def compile_kernels(jobs: int | None = None) -> Iterator[str]:
    """Start the steps, and give each one's name as it ends."""
    from joblib import delayed

    processes = min(Workers.checked(jobs).jobs, len(STEPS))
    pool = parallel(processes, "loky", return_as="generator_unordered", pre_dispatch="all")
    return pool(delayed(_run)(name) for name in STEPS)


def _run(name: str) -> str:
    logger = logging.getLogger("heurfac")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):  # Such as that so few scenarios say little.
            STEPS[name]()
    finally:
        logger.disabled = was_disabled
    return name


def _with_capacities(name: str, overflow: str, **fields: Any) -> Problem:
    problem = generate(name)
    capacity = np.full(len(problem.sites), earnings_of(problem).demand.sum(axis=1).mean() / 4)
    return problem.replace(capacity=capacity, overflow=overflow, **fields)


def _rerouted_search() -> None:
    solve(_with_capacities("regional-20-30-4-1", "rerouted"), LEVEL, method="ga", **BRIEFLY)
    solve(_with_capacities("regional-20-30-1-1", "rerouted", second_cost=None), LEVEL, jobs=1)
    solve(_with_capacities("regional-4-8-4-1", "rerouted"), LEVEL, method="exact", jobs=1)


def _single_sourcing() -> None:
    problem = _with_capacities("regional-4-8-4-1", "rerouted", single_source=True)
    solve(problem, LEVEL, method="exact", jobs=1)


def _choice_search() -> None:
    """So many cheap sites that a plan opens dozens, and is improved a patch at a time."""
    problem = generate("regional-510-600-4-1")
    solve(problem.replace(first_cost=problem.first_cost / 4), LEVEL, method="ga", **BRIEFLY)


def _choice_proofs() -> None:
    problem = generate("regional-15-20-700-1")  # Too many plans and scenarios for one table.
    for criterion in LEVEL, Mean():
        solve(problem, criterion, method="exact", jobs=1)
    solve(generate("regional-12-20-4-1"), LEVEL, method="branch", **BRIEFLY)
    # In one scenario of ten, the only site that could serve the second customer cannot open.
    fields: dict[str, Any] = {"costs": np.ones((2, 2)), "preferences": [[0], [1]], "second_cost": [2, np.inf]}
    evaluate(Problem(first_cost=[1, 1], demand=[[1, 0]] * 9 + [[1, 1]], **fields), [], LEVEL, jobs=1)


def _lost_overflow() -> None:
    many = _with_capacities("regional-120-300-4-1", "lost")  # Enough for founders to differ, and be crossed.
    solve(many.replace(first_cost=many.first_cost / 10), LEVEL, method="ga", **BRIEFLY)
    solve(_with_capacities("regional-20-30-4-1", "lost"), LEVEL, method="branch", gap=20, **BRIEFLY)
    solve(_with_capacities("regional-4-8-4-1", "lost"), LEVEL, method="exact", jobs=1)


# The longest come first, so that the processes end together.
STEPS: dict[str, Callable[[], None]] = {
    "capacities where the firm assigns": _rerouted_search,
    "the search where customers choose": _choice_search,
    "the proofs where customers choose": _choice_proofs,
    "capacities where customers choose": _lost_overflow,
    "single sourcing": _single_sourcing,
}
