"""What a first run's helper compiles: the kernels that the run needs last. See runtime/helper.py."""

import os
import sys
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from heurfac.api.request import Request
from heurfac.engines.local_search import Lists, Start
from heurfac.exact.oracle.plans import Plans
from heurfac.methods.options import OWN
from heurfac.model.criteria import Mean
from heurfac.problem.generators import generate
from heurfac.problem.problem import Problem
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import Sample, to_sample
from heurfac.runtime.clock import Clock
from heurfac.runtime.helper import begin_helping, helped_by
from heurfac.search.window import plain_objective

UNLIMITED = "unlimited"  # In place of the overflow, where sites have no capacities.


def compiling_ahead(problem: Problem, evaluator: Evaluator, request: Request) -> AbstractContextManager[None]:
    sample, method = evaluator.sample, request.kind
    if request.plan is not None or method in ("milp", OWN):
        return nullcontext()
    is_small = sample.limits.free.sum() <= sample.proof_sites.always
    part = "oracle" if method == "exact" or (is_small and method in ("auto", "dichotomy")) else "search"
    return helped_by(__name__, [part, problem.overflow or UNLIMITED], evaluator.workers)


def _tiny_sample(overflow: str) -> Sample:
    """A kernel is compiled for the types of its arguments, which are the same at any size."""
    problem = generate("regional-4-8-2-1")
    if overflow != UNLIMITED:
        problem = problem.replace(capacity=np.full(4, 100.0), overflow=overflow)
    return to_sample(problem)


def _search(sample: Sample) -> None:
    """The local search, and partition crossover. Meanwhile the run compiles what prices its first plan."""
    from heurfac.genetic.partition.kernels import choose, make_choice

    plan, probability = sample.limits.free, sample.levels.probability
    late, state = np.zeros((2, sample.sites), bool), np.zeros((2, sample.engine.state_size))
    start = Start(plan, plan, plan, np.arange(2), probability, late, state)
    objective = plain_objective(sample, sample.goal(Mean()), np.ones(1))
    sample.engine.local_search(start, Clock(), np.random.default_rng(0)).run(objective, 0.0, 1000)
    if sample.engine.moves is not None:
        changes, clashes = np.zeros((1, 4)), Lists.of([np.zeros(0, int)])
        choose(make_choice(changes[0], 1, 0), changes, clashes, probability[np.arange(2)], objective, 0)


def _oracle(sample: Sample) -> None:
    """The table of all plans' losses."""
    Plans(Evaluator(sample)).losses(np.arange(1))


def _help(part: str, overflow: str) -> None:
    sample = _tiny_sample(overflow)
    {"search": _search, "oracle": _oracle}[part](sample)
    # Every result says who is served from where.
    sample.engine.allocation(sample.limits.free, np.zeros((2, sample.sites), bool), np.arange(2))


if __name__ == "__main__":
    begin_helping()
    _help(*sys.argv[1:])
    os._exit(0)  # The run may be waiting, and nothing needs tidying.
