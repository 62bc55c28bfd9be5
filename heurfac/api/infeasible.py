"""Why no plan has a finite value, in numbers."""

import math

import numpy as np

from heurfac.model.criteria import GivenLevel
from heurfac.model.errors import InputError
from heurfac.model.goal import Goal
from heurfac.model.phrases import counted, percent
from heurfac.problem.problem import Problem
from heurfac.recourse.incumbent import Outcome
from heurfac.recourse.sample import Sample


class NoPlan(InputError):
    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


def why_infeasible(problem: Problem, sample: Sample, goal: Goal, outcome: Outcome, method: str) -> str:
    policy = outcome.policy
    reached = goal.levels.share(policy.losses < math.inf)
    if reached == 1 and not isinstance(goal.criterion, GivenLevel):
        return "G is negative at every level, even 1, for every plan tried. Loosen G."
    lines = [f"Everyone must be served, but {_verdict(outcome, method)}."]
    if sample.scenarios > 1:
        needed = percent(goal.feasible_level)
        lines.append(f"The best service level reached is {percent(reached)}, and {needed} is needed.")
    worst = int(goal.levels.counted[np.argmax(policy.sort_keys[goal.levels.counted])])
    lines.append(sample.engine.why_short(problem, policy.plan, policy.recourse()[worst], worst))
    return " ".join([*lines, _remedy(problem, sample, method)])


def _remedy(problem: Problem, sample: Sample, method: str) -> str:
    """Only what binds is worth changing."""
    limits, steps = sample.limits, []
    if method == "evaluate":
        steps.append("open other sites")
    elif limits.max_open < (~limits.barred).sum():
        steps.append(f"raise max_open, which is {limits.max_open}")
    if method != "evaluate" and limits.budget < limits.first_cost[~limits.barred].sum():
        steps.append("raise the budget")
    if "closed" in problem.status:
        steps.append("let a closed site open")
    if problem.capacity is not None:
        steps.append("add capacity")
        if problem.overflow != "rerouted":
            steps.append('set overflow = "rerouted" if you can send a full site\'s customers elsewhere')
    text = "; ".join([*steps, "or set unserved_cost."]) if steps else "set unserved_cost."
    return text[0].upper() + text[1:]


def _verdict(outcome: Outcome, method: str) -> str:
    if outcome.lower_bound == math.inf:
        return "no plan within the limits does that, which is proven"
    if method == "evaluate":
        return "this plan does not" + (
            "" if outcome.policy.exact else ", with any late openings that were tried"
        )
    return (
        f"no plan that was tried does that, though it is not proven impossible (method {method} tried "
        f"{counted(outcome.evaluations, 'plan')}, and opening as many sites as the limits allow; method "
        "branch goes on to a proof)"
    )
