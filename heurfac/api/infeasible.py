"""Why no plan has a finite value, in numbers."""

import math

import numpy as np

from heurfac.api.question import Question
from heurfac.model.criteria import GivenLevel
from heurfac.model.phrases import counted, percent
from heurfac.recourse.incumbent import Outcome


def why_infeasible(question: Question, outcome: Outcome, method: str) -> str:
    sample, goal, policy = question.evaluator.sample, question.goal, outcome.policy
    reached = goal.levels.share(policy.losses < math.inf)
    if reached == 1 and not isinstance(goal.criterion, GivenLevel):
        return "G is negative at every level, even 1, for every plan tried. Loosen G."
    lines = [f"Everyone must be served, but {_verdict(outcome, method)}."]
    if sample.scenarios > 1:
        needed = percent(goal.feasible_level)
        lines.append(f"The best service level reached is {percent(reached)}, and {needed} is needed.")
    worst = int(goal.levels.counted[np.argmax(policy.sort_keys[goal.levels.counted])])
    lines.append(sample.engine.why_short(question.problem, policy.plan, policy.recourse()[worst], worst))
    return " ".join([*lines, "Let more sites open, or set unserved_cost."])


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
