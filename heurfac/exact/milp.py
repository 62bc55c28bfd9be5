"""Solve the MILP, and trust none of it until the evaluator has re-costed its plan."""

import numpy as np

from heurfac.exact.amounts import USUAL_LOSS, tamed_amounts
from heurfac.exact.formulation import Formulation
from heurfac.exact.highs import run_highs
from heurfac.model.checks import Array
from heurfac.model.errors import warn
from heurfac.model.goal import RESOLUTION, Goal
from heurfac.model.records import MilpReport
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import SEARCHED, Outcome, Policy
from heurfac.recourse.polish import complete, evaluate_plan, touch_all

TOLERANCE = 1e-6  # Relative. HiGHS takes a number this close to an integer for one.
PRECISION = 0.01  # As a share of that, how far rounding can raise its bound.
TRUSTED = 1e5 * USUAL_LOSS  # With a larger coefficient, that tolerance is a tenth of a usual loss.
BUILDING = 0.3  # The share of the time for the bounds that strengthen the model.


def solve_milp(
    evaluator: Evaluator, goal: Goal, kind: str, seed: int, start: Policy | None = None
) -> Outcome:
    clock, rng, amounts = evaluator.clock, np.random.default_rng(seed), tamed_amounts(evaluator.sample, goal)
    formulation = Formulation(evaluator.for_part(BUILDING), goal, kind, amounts)
    answer = run_highs(
        formulation.model, clock, None if start is None else _warm_start(formulation, goal, start)
    )
    reason = "complete" if answer.complete else clock.reason
    if answer.values is None:
        if answer.bound != np.inf:
            warn("The MILP solver found no solution in time.")
        # Open nothing new; or, where everyone must be served, all that the limits allow.
        plan = goal.limits.repair(np.full(evaluator.sample.sites, amounts.must_serve.any()), rng)
        policy, report = evaluate_plan(evaluator, goal, plan, seed), MilpReport(kind, None, None)
    else:
        chosen, scenarios = answer.values > 0.5, formulation.scenarios
        policy = evaluator.bare_policy(goal.limits.repair(chosen[formulation.u], rng))
        late = chosen[formulation.late] & ~policy.plan
        touch_all(evaluator, goal, policy)
        policy.offer(scenarios, late, evaluator.losses(policy.plan, late, scenarios), SEARCHED)
        complete(evaluator, goal, policy, seed)
        objective = float(answer.values[formulation.model.objective]) * amounts.unit
        largest = goal.value(policy.plan, policy.losses)
        if formulation.counts is not None:
            largest = policy.losses[scenarios[chosen[formulation.counts]]].max()
        report = MilpReport(
            kind, objective, bool(abs(objective - largest) <= _slack(objective, amounts.unit))
        )
    bound = answer.bound if answer.bound == np.inf == goal.value(policy.plan, policy.losses) else None
    if (
        answer.bound is not None
        and answer.bound < np.inf
        and np.abs(formulation.model.matrix().data).max() <= TRUSTED
    ):
        bound = _checked(answer.bound * amounts.unit, goal, policy, amounts.unit)
    return Outcome(policy, reason, bound, int(answer.values is not None), milp=report)


def _warm_start(formulation: Formulation, goal: Goal, start: Policy) -> Array:
    """The decisions of a policy. The other variables are NaN, and follow from them."""
    values, scenarios = np.full(formulation.model.variables.count, np.nan), formulation.scenarios
    values[formulation.u], values[formulation.late] = start.plan, start.recourse()[scenarios]
    if formulation.counts is not None:
        values[formulation.counts] = start.losses[scenarios] <= goal.value(start.plan, start.losses)
    return values


def _slack(amount: float, unit: float) -> float:
    return TOLERANCE * max(abs(amount), USUAL_LOSS * unit / 10)


def _checked(bound: float, goal: Goal, policy: Policy, unit: float) -> float | None:
    """A bound within tolerance of the plan's value meets it. One that the plan beats is wrong."""
    value, slack = goal.value(policy.plan, policy.losses), _slack(bound, unit)
    if bound > value + slack:
        return None
    if not goal.fixed and goal.low is not None and bound <= goal.low + slack < value + slack:
        return None  # The model cannot see a plan that beats a best case which is set too high.
    fine = 10 * RESOLUTION * goal.scale.site_cost
    meets = bound >= value - min(slack, fine) and PRECISION * slack <= fine
    return value if meets else bound - slack
