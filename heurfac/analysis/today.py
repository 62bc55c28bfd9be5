"""Today's network, priced as the plan was, whether or not it keeps to the limits."""

import math
from itertools import compress

from heurfac.analysis.judge import Judge, without_limits
from heurfac.analysis.operation import distance_figures, operation_of, unserved_share
from heurfac.model.checks import Array
from heurfac.model.criteria import Criterion
from heurfac.model.errors import warn
from heurfac.model.levels import Levels
from heurfac.model.phrases import counted, money, some
from heurfac.problem import one_off
from heurfac.problem.problem import Problem, choices_of, origin_of
from heurfac.problem.wording import site_labels
from heurfac.recourse.polish import complete
from heurfac.result.findings import Findings, Today
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers


def price_today(
    result: Findings, problem: Problem, criterion: Criterion | None, workers: Workers, clock: Clock
) -> Today | None:
    """It may open sites late, as any plan may. None if time ends first."""
    plan = one_off.open_today(problem)
    if tuple(plan) == result.u:
        operation, value, exact = operation_of(result, problem), result.objective, result.exact_recourse
    else:
        judge = Judge(result, without_limits(problem), criterion, workers)
        policy, most = judge.started(plan), judge.sample.proof_sites.most if result.method == "exact" else 0
        complete(judge.evaluator.against(clock), judge.goal, policy, result.seed, most)
        if policy.untouched[judge.goal.levels.counted].any():
            warn("Time ended before today's network was priced, so there is no comparison. Allow more time.")
            return None
        operation, value, exact = judge.observed(policy), judge.value(plan, policy.losses), policy.exact
    mean, breaches = Levels(result.scenarios, result.weights).mean(operation.losses), _breaches(problem, plan)
    saving = _saving(result, problem, mean)
    return Today(
        open=list(compress(problem.sites, plan)),
        objective=value,
        mean=mean,
        exact_recourse=exact,
        within_limits=not breaches,
        breaches=breaches,
        feasible=mean < math.inf,
        unserved_share=unserved_share(operation),
        **distance_figures(problem, operation),
        saving=saving,
        payback_years=_payback(result, problem, saving),
        operation=operation,
    )


def _saving(result: Findings, problem: Problem, mean: float) -> float | None:
    """In an average scenario, before the one-off cost."""
    if result.untouched_scenarios or math.inf in (mean, result.mean):
        return None
    return mean - result.mean + one_off.spread(problem, result.one_off_cost or 0.0)


def _payback(result: Findings, problem: Problem, saving: float | None) -> float | None:
    if not result.one_off_cost or saving is None or saving <= 0 or problem.period is None:
        return None
    return result.one_off_cost / (saving * one_off.IN_A_YEAR[problem.period])


def _breaches(problem: Problem, plan: Array) -> list[str]:
    """Each reads on from "Today's network"."""
    choices, count = choices_of(problem), int(plan.sum())
    limits, found = choices.limits(), []
    labels = site_labels(problem.site_names, origin_of(problem).sizes)
    sites = [labels.get(site, site) for site in problem.sites]
    unmet = [" or ".join(compress(sites, sizes)) for sizes in choices.unsettled if not plan[sizes].any()]
    if lacking := some([*compress(sites, limits.required & ~plan), *unmet]):
        found.append(f"lacks {lacking}, which must open")
    if barred := some(compress(sites, limits.barred & plan)):
        found.append(f"has {barred}, which must close")
    if not limits.min_open <= count <= limits.max_open:
        limit = (
            f"at least {limits.min_open} must"
            if count < limits.min_open
            else f"at most {limits.max_open} may"
        )
        found.append(f"has {counted(count, 'site')}, and {limit} be open")
    rent = math.fsum(problem.first_cost[plan])
    if problem.budget is not None and rent > problem.budget * (1 + 1e-12):
        found.append(f"costs {money(rent)}, and the budget is {money(problem.budget)}")
    return found
