"""Why no plan has a finite value, in numbers."""

import math

import numpy as np

from heurfac.api.question import Question
from heurfac.model.criteria import GivenLevel
from heurfac.model.errors import InputError
from heurfac.model.phrases import percent, some
from heurfac.recourse.policy import Outcome
from heurfac.recourse.table import pairs_of


def refuse_hopeless(question: Question) -> None:
    """Two counts prove at once, for many problems with capacities, that no plan can be feasible."""
    sample, goal = question.evaluator.sample, question.goal
    if sample.queues is None or not sample.table.must_serve:
        return
    rankings, _, unserved = pairs_of(sample.table)
    capacity, must = np.where(sample.limits.barred, 0, sample.queues.capacity[:-1]), unserved == -np.inf
    level = 1.0 if goal.weighted else goal.least_alpha
    where = "" if sample.scenarios == 1 else f" (at level {level:g} of the scenarios)"
    largest = np.zeros(sample.customers)
    np.maximum.at(largest, rankings.customer(), capacity[rankings.site])
    excess = np.where(must, sample.table.demand - largest * (1 + 1e-12), -np.inf)
    if goal.levels.quantile(excess.max(axis=1), level) > 0:
        j = int(np.argmax(goal.levels.probability @ (excess > 0)))
        raise InputError(
            f"No plan is feasible{where}, and that is proven: customer {question.problem.customers[j]} "
            f"wants up to {sample.table.demand[:, j].max():,.10g}, and the largest site that they would go "
            f"to takes {largest[j]:,.10g}. Raise a capacity, or set unserved_cost."
        )
    never_late = np.sort(capacity[np.isinf(sample.late_cost)])[::-1]
    total = never_late[: sample.limits.max_open].sum() + capacity[np.isfinite(sample.late_cost)].sum()
    demand = goal.levels.quantile(sample.table.demand @ must, level)
    if demand > total * (1 + 1e-12):
        raise InputError(
            f"No plan is feasible, and that is proven: a total demand of {demand:,.10g} must be "
            f"served{where}, and the sites that may open have a total capacity of {total:,.10g}. "
            "Add capacity, or set unserved_cost."
        )


def why_infeasible(question: Question, outcome: Outcome) -> str:
    sample, goal, policy = question.evaluator.sample, question.goal, outcome.policy
    reached = goal.levels.share(policy.losses < math.inf)
    if reached == 1 and not isinstance(goal.criterion, GivenLevel):
        return "G is negative at every level, even 1, for every plan tried. Loosen G."
    proven = outcome.lower_bound == math.inf
    verdict = (
        "no plan within the limits does that, which is proven"
        if proven
        else "no plan that was tried does that, though it is not proven impossible"
    )
    lines = [f"Everyone must be served, but {verdict}."]
    if sample.scenarios > 1:
        needed = 1.0 if goal.weighted else goal.least_alpha
        lines.append(
            f"The best service level reached is {percent(reached)}, and {percent(needed)} is needed."
        )
    counted = goal.levels.counted
    lines.append(_shortage(question, outcome, int(counted[np.argmax(policy.losses[counted])])))
    return " ".join([*lines, "Let more sites open, or set unserved_cost."])


def _shortage(question: Question, outcome: Outcome, scenario: int) -> str:
    sample, policy = question.evaluator.sample, outcome.policy
    rankings, _, unserved = pairs_of(sample.table)
    demand = np.where(unserved == -np.inf, sample.table.demand[scenario], 0)
    pair = rankings.first((policy.plan | policy.recourse()[scenario])[rankings.site])
    left_out = np.flatnonzero((pair < 0) & (demand > 0))
    if len(left_out) or sample.queues is None:
        return f"One plan leaves out: {some(question.problem.customers[j] for j in left_out)}."
    load = np.bincount(rankings.site[pair[pair >= 0]], demand[pair >= 0], sample.sites)
    i = int(np.argmax(load - sample.queues.capacity[:-1]))
    return (
        f"In one plan a demand of {load[i]:,.6g} chooses site {question.problem.sites[i]}, whose capacity "
        f"is {sample.queues.capacity[i]:,.10g}; overflow is not rerouted."
    )
