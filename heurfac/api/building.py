"""A method's outcome in the user's terms, claiming no more than was shown."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from heurfac.analysis.operation import distance_figures, observe, unserved_share
from heurfac.api.infeasible import NoPlan, why_infeasible
from heurfac.api.question import BestCase, Question
from heurfac.api.result import Result
from heurfac.io.feasible import refuse_impossible
from heurfac.model.checks import Array, frozen
from heurfac.model.errors import InputError, warn
from heurfac.problem import one_off
from heurfac.problem.distances import has_distances
from heurfac.problem.problem import choices_of, earnings_of
from heurfac.recourse.incumbent import Outcome
from heurfac.recourse.policy import Policy
from heurfac.report.text.summary import untouched_note

EXPLAINING_SECONDS = 3.0  # For finding a limit that would work.


def build_result(question: Question, outcome: Outcome, method: str, seed: int) -> Result:
    problem, goal, policy = question.problem, question.goal, outcome.policy
    clock, value = question.evaluator.clock, goal.value(policy.plan, policy.losses)
    if value == math.inf:
        raise _no_plan(question, outcome, method)
    sunk, choices = question.offset(policy.plan), choices_of(problem)
    has_one_off = problem.setup_cost is not None or problem.closing_cost is not None
    rents = problem.first_cost + one_off.spread(problem, one_off.setup_costs(problem))
    closing = one_off.spread(problem, one_off.closing_costs(problem))
    alpha, losses, milp = goal.alpha(policy.losses, value), policy.losses + sunk, outcome.milp
    untouched, relaxed = int(policy.untouched[goal.levels.counted].sum()), outcome.relaxation
    if milp and milp.objective is not None:
        milp = replace(milp, objective=milp.objective + sunk)
    result = Result(
        sites=problem.sites,
        u=tuple(policy.plan.astype(int).tolist()),
        criterion=goal.criterion.name,
        alpha=alpha,
        objective=value + sunk,
        quantile=goal.levels.quantile(losses, alpha) if goal.weighted else value + sunk,
        mean=goal.levels.mean(losses),
        tail_mean=goal.levels.tail_mean(losses, alpha),
        first_cost=float(rents[policy.plan].sum() + closing[~policy.plan].sum()),
        sum_of_first_costs=float(rents.sum()),
        one_off_cost=float(one_off.paid_once(problem, policy.plan).sum()) if has_one_off else None,
        changes=problem.changes,
        total_cost=value + sunk if earnings_of(problem).minimises_cost else None,
        method=method,
        seed=seed,
        seconds=clock.used,
        stopped_by=clock.reason if untouched else outcome.stopped_by,
        evaluations=outcome.evaluations,
        exact_recourse=policy.exact,
        untouched_scenarios=untouched,
        losses=frozen(losses),
        late=frozen(policy.recourse()),
        weights=problem.weights,
        scenario_ids=problem.scenario_ids or range(1, len(losses) + 1),
        # The search's own figures lack the surcharges of the plans that it passed through.
        history=() if choices.surcharges.any() else tuple(row.plus(sunk) for row in outcome.history),
        milp=milp,
        relaxation=relaxed and replace(relaxed, objective=relaxed.objective + sunk),
        problem=problem,
        **_operation(question, policy, losses),
        **_best_case(question.best),
        **_proof(question, outcome, value, method),
    )
    if untouched:
        warn(untouched_note(result))
    return result


def _no_plan(question: Question, outcome: Outcome, method: str) -> NoPlan:
    problem, evaluator = question.problem, question.evaluator
    try:
        refuse_impossible(problem, min(EXPLAINING_SECONDS, evaluator.clock.overtime.left) or 1e-3)
    except InputError as error:
        return NoPlan(str(error), proven=True)
    reason = why_infeasible(problem, evaluator.sample, question.goal, outcome, method)
    return NoPlan(reason, proven=outcome.lower_bound == math.inf)


def _best_case(best: BestCase | None) -> dict[str, Any]:
    return {
        "best_case_loss": best.loss if best else None,
        "best_case_source": best.source if best else None,
        "best_case_exact": best.exact if best else False,
        "best_case_bound": best.bound if best else None,
    }


def _proof(question: Question, outcome: Outcome, value: float, method: str) -> dict[str, Any]:
    goal, bound = question.goal, outcome.lower_bound
    settled = goal.fixed or outcome.incumbent.settled or outcome.policy.exact  # Or the value may yet rise.
    if bound is not None and bound > value + 2 * goal.tolerance(value):
        if settled:
            warn(
                f"A bound of {bound + question.sunk:.12g} was found, yet the plan does better. That is a "
                "fault in heurfac or its solver: please report it. The figures hold, but no bound is given."
            )
        bound = None if settled else value
    optimal = bool(settled and goal.proves(bound, value))
    if method == "branch" and question.best and question.best.source != "given" and not goal.fixed:
        optimal = optimal and question.best.exact
    if bound is not None:
        bound = value if optimal else min(bound, value)  # They differ by rounding at most.
        if not goal.resolves(bound):  # Rounding could hide a plan that is this much better.
            bound -= 2 * goal.tolerance(bound)
        bound = float(bound + question.sunk)
    optimal = optimal and not choices_of(question.problem).surcharges[~outcome.policy.plan].any()
    return {"optimal": optimal, "lower_bound": bound}


def _operation(question: Question, policy: Policy, losses: Array) -> dict[str, Any]:
    """Only for the problems in which it is not plain who is served, or that have distances."""
    problem = question.problem
    varying_costs = earnings_of(problem).minimises_cost and problem.scenarios != 1
    may_be_short = problem.capacity is not None or problem.unserved_cost is not None or varying_costs
    if not (
        may_be_short or has_distances(problem) or problem.single_source or problem.availability is not None
    ):
        return {}
    found = observe(problem, question.evaluator, policy.plan, policy.recourse(), policy.state, losses)
    figures = {"operation": found, "assignment": found.assignment, **distance_figures(problem, found)}
    if may_be_short or problem.availability is not None:
        figures |= {"unserved_share": unserved_share(found), "service_level": found.service_level}
    if problem.capacity is None:
        return figures
    by_site = {
        "load": np.bincount(found.flows.site, found.flows.units, len(problem.sites)).astype(float),
        "full_chance": found.full,
        "capacity_value": found.worth,
        "turned_away": None if problem.overflow == "rerouted" else found.turned_away,
    }
    for name, amounts in by_site.items():
        figures[name] = None if amounts is None else dict(zip(problem.sites, amounts.tolist(), strict=True))
    return figures
