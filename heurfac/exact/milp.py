"""Solve the MILP, and trust none of it until the evaluator has re-costed its plan."""

import warnings

import numpy as np

from heurfac.exact.formulation import Formulation
from heurfac.exact.highs import run_highs
from heurfac.model.checks import Array
from heurfac.model.errors import InputWarning
from heurfac.model.goal import Goal
from heurfac.model.result import MilpReport
from heurfac.recourse.best_case import EXACT_SITES
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import Outcome, Policy
from heurfac.recourse.polish import complete, evaluate_plan

TOLERANCE = 1e-6  # Relative. HiGHS takes a number this close to an integer for one.


def solve_milp(evaluator: Evaluator, goal: Goal, kind: str, seed: int) -> Outcome:
    clock, limits = evaluator.clock, evaluator.problem._limits
    formulation = Formulation(evaluator.using(clock=clock.share(0.3)), goal, kind)
    answer, unit = run_highs(formulation.model, clock), formulation.unit
    reason = "complete" if answer.complete else clock.reason
    bound = None if answer.bound is None else answer.bound * unit
    if answer.values is None:
        warnings.warn("The MILP solver found no solution in time.", InputWarning, stacklevel=2)
        policy = evaluate_plan(evaluator, goal, _fallback(evaluator), seed)
        return Outcome(policy, reason, bound, milp=MilpReport(kind, None, None))
    chosen = answer.values > 0.5
    policy = evaluator.bare_policy(limits.repair(chosen[formulation.u], np.random.default_rng(seed)))
    policy.late[formulation.scenarios] = chosen[formulation.late]
    evaluator.recost(policy)
    complete(evaluator, goal, policy, seed)
    objective = float(answer.values[formulation.t]) * unit
    slack = TOLERANCE * max(abs(objective), 100 * unit)
    unproven = evaluator.problem.best_case_loss is not None or evaluator.sites > EXACT_SITES
    if unproven and not goal.fixed and goal.low is not None and objective <= goal.low + slack:
        bound = None  # The model cannot see a plan that beats a best case which is set too high.
    largest = policy.losses[formulation.scenarios[chosen[formulation.counts]]].max()
    report = MilpReport(kind, objective, bool(abs(objective - largest) <= slack))
    return Outcome(policy, reason, _checked(bound, goal, policy, slack), 1, milp=report)


def _checked(bound: float | None, goal: Goal, policy: Policy, slack: float) -> float | None:
    """A bound within tolerance of the plan's value meets it. One that the plan beats is wrong."""
    value = goal.value(policy.plan, policy.losses)
    if bound is None or bound > value + slack:
        return None
    return value if bound >= value - slack else bound - slack


def _fallback(evaluator: Evaluator) -> Array:
    """Open nothing new; or, where everyone must be served, all that the limits allow."""
    limits = evaluator.problem._limits
    return limits.repair(
        np.full(evaluator.sites, evaluator.problem.costs is not None), np.random.default_rng(0)
    )
