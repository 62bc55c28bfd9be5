"""A method's outcome in the user's terms, claiming no more than was shown."""

import math
from dataclasses import replace
from typing import Any

from heurfac.analysis.service import service
from heurfac.api.infeasible import why_infeasible
from heurfac.api.question import BestCase, Question
from heurfac.api.result import Result
from heurfac.io.feasible import refuse_impossible
from heurfac.model.checks import frozen
from heurfac.model.errors import InputError, warn
from heurfac.problem.problem import earnings_of
from heurfac.recourse.incumbent import Outcome
from heurfac.report.text.summary import untouched_note

EXPLAINING_SECONDS = 3.0  # For finding a limit that would work.


def build_result(question: Question, outcome: Outcome, method: str, seed: int) -> Result:
    problem, goal, policy, sunk = question.problem, question.goal, outcome.policy, question.sunk
    clock, value = question.evaluator.clock, goal.value(policy.plan, policy.losses)
    if value == math.inf:
        refuse_impossible(problem, min(EXPLAINING_SECONDS, clock.overtime.left) or 1e-3)
        raise InputError(why_infeasible(question, outcome, method))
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
        first_cost=float(problem.first_cost[policy.plan].sum()),
        sum_of_first_costs=float(problem.first_cost.sum()),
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
        history=tuple(row.plus(sunk) for row in outcome.history),
        milp=milp,
        relaxation=relaxed and replace(relaxed, objective=relaxed.objective + sunk),
        problem=problem,
        **_service(question, outcome),
        **_best_case(question.best),
        **_proof(question, outcome, value, method),
    )
    if untouched:
        warn(untouched_note(result))
    return result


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
    return {"optimal": optimal, "lower_bound": bound}


def _service(question: Question, outcome: Outcome) -> dict[str, Any]:
    """Only for the problems in which it is not plain who is served."""
    problem = question.problem
    varying_costs = earnings_of(problem).minimises_cost and problem.scenarios != 1
    if problem.capacity is None and problem.unserved_cost is None and not varying_costs:
        return {}
    found = service(question.evaluator.sample, outcome.policy, problem.capacity)
    figures: dict[str, Any] = {"unserved_share": found.unserved_share, "service_level": found.level}
    if problem.capacity is not None:
        figures["load"] = dict(zip(problem.sites, found.load.tolist(), strict=True))
        figures["full_chance"] = dict(zip(problem.sites, found.full.tolist(), strict=True))
        if found.worth is not None:
            figures["capacity_value"] = dict(zip(problem.sites, found.worth.tolist(), strict=True))
    return figures
