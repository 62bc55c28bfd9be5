"""Solve the MILP, and trust none of it until the evaluator has re-costed its plan."""

import numpy as np

from heurfac.exact.milp.amounts import USUAL_LOSS, tamed_amounts
from heurfac.exact.milp.formulation import Formulation
from heurfac.exact.milp.solvers.choice import Solver
from heurfac.exact.milp.solvers.launch import run_solver
from heurfac.model.checks import Array
from heurfac.model.errors import warn
from heurfac.model.goal import RESOLUTION, Goal
from heurfac.model.records import MilpReport
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent, Outcome
from heurfac.recourse.policy import SEARCHED, Policy
from heurfac.recourse.polish import complete, touch_all

TOLERANCE = 1e-6  # Relative. A solver takes a number this close to an integer for one.
PRECISION = 0.01  # As a share of that, how far rounding can raise its bound.
TRUSTED = 1e5 * USUAL_LOSS  # With a larger coefficient, that tolerance is a tenth of a usual loss.
BUILDING = 0.3  # The share of the time for the bounds that strengthen the model.


def solve_milp(evaluator: Evaluator, incumbent: Incumbent, kind: str, solver: Solver, seed: int) -> Outcome:
    goal, clock = incumbent.goal, evaluator.clock
    formulation = Formulation(
        evaluator.for_part(BUILDING), goal, kind, tamed_amounts(evaluator.sample, kind, goal)
    )
    model, unit, own_objective = formulation.model, formulation.unit, formulation.model.objective
    sunk = formulation.count_sunk() if solver.gap else 0.0  # A gap is a share of the user's objective.
    start = _warm_start(formulation, goal, incumbent.policy) if incumbent.value < np.inf else None
    answer = run_solver(model, clock, solver, formulation.u, start, evaluator.workers.jobs)
    report = MilpReport(kind, None, None)
    bound = None if answer.bound is None else (answer.bound - sunk) * unit
    if answer.values is not None:
        policy = _repriced(evaluator, formulation, answer.values > 0.5, seed)
        objective = float(answer.values[own_objective]) * unit
        # Condition (24) speaks of the model's optimum, so before that is known it is neither true nor false.
        is_closed = not solver.gap or (bound is not None and objective - bound <= _slack(objective, unit))
        is_known = answer.complete and is_closed
        tight = _is_tight(formulation, answer.values > 0.5, policy, objective) if is_known else None
        report = MilpReport(kind, objective, tight)
        incumbent.offer(policy)
    elif answer.bound != np.inf:
        warn("The MILP solver found no solution in time.")
    incumbent.offer_safe_plans(evaluator, seed)
    is_trusted = np.abs(model.matrix().data).max() <= TRUSTED
    bound = _checked(bound, goal, incumbent.value, unit) if bound is not None and is_trusted else None
    reason = "complete" if answer.complete else clock.reason
    return Outcome(incumbent, reason, bound, int(answer.values is not None), milp=report)


def _repriced(evaluator: Evaluator, formulation: Formulation, chosen: Array, seed: int) -> Policy:
    goal, scenarios = formulation.goal, formulation.scenarios
    policy = evaluator.bare_policy(goal.limits.repair(chosen[formulation.u], np.random.default_rng(seed)))
    touch_all(evaluator, goal, policy)
    late, assignment = chosen[formulation.late] & ~policy.plan, formulation.amounts.rows.assignment(chosen)
    state = policy.state[scenarios] if assignment is None else evaluator.sample.engine.state_of(assignment)
    policy.offer(scenarios, evaluator.priced(policy.plan, scenarios, late, state), SEARCHED)
    complete(evaluator, goal, policy, seed)
    return policy


def _is_tight(formulation: Formulation, chosen: Array, policy: Policy, objective: float) -> bool:
    largest = formulation.goal.value(policy.plan, policy.losses)
    if formulation.counts is not None:
        largest = policy.losses[formulation.scenarios[chosen[formulation.counts]]].max()
    return bool(abs(objective - largest) <= _slack(objective, formulation.unit))


def _warm_start(formulation: Formulation, goal: Goal, start: Policy) -> Array:
    """The decisions of a policy. The other variables are NaN, and follow from them."""
    values, scenarios = np.full(formulation.model.variables.count, np.nan), formulation.scenarios
    values[formulation.u], values[formulation.late] = start.plan, start.recourse()[scenarios]
    if formulation.counts is not None:
        values[formulation.counts] = start.losses[scenarios] <= goal.value(start.plan, start.losses)
    return values


def _slack(amount: float, unit: float) -> float:
    return TOLERANCE * max(abs(amount), USUAL_LOSS * unit / 10)


def _checked(bound: float, goal: Goal, value: float, unit: float) -> float | None:
    """Allow for the solver's tolerance. A bound within it of the plan's value meets that value."""
    if bound == np.inf:
        return bound
    slack = _slack(bound, unit)
    if not goal.fixed and goal.low is not None and min(bound, value) <= goal.low + slack:
        return None  # The model cannot see a plan that beats a best case which is set too high.
    fine = 10 * RESOLUTION * goal.scale.site_cost
    meets = -min(slack, fine) <= bound - value <= slack and PRECISION * slack <= fine
    return value if meets else bound - slack
