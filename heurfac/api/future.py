"""What a plan will lose in unseen scenarios, judged only by scenarios that had no part in choosing it."""

import math
from collections.abc import Callable

import numpy as np

from heurfac.api.drawing import chunks
from heurfac.api.question import Question
from heurfac.model.checks import Array
from heurfac.model.errors import warn
from heurfac.model.goal import Goal
from heurfac.model.goals import aimed
from heurfac.model.levels import Levels
from heurfac.model.promise import TAIL, interval, promise
from heurfac.problem.history import time_order
from heurfac.problem.problem import can_draw
from heurfac.problem.restating import restated
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.polish import evaluate_evenly
from heurfac.recourse.sample import to_sample
from heurfac.result.findings import Future
from heurfac.runtime.status import status

FOLDS = 5
FOLD_SEARCH_SHARE = 0.8  # Of a fold's time. The rest scores its plan.
FOLD_TAIL = 0.004  # The folds' plans differ from the answer, so their interval must be wider to hold in 95%.
LEAST_FRESH = 5000  # Otherwise twice the sample: scoring one plan costs less than choosing it.
FRESH_CHUNKS = 8  # At least so many, so that little is lost when time ends in one.
KICKS = 10  # For each unseen scenario. More effort could only lower its loss, so the promise is cautious.

Planner = Callable[[Evaluator, Goal], Array]


def search_share(question: Question) -> float:
    """The share of the time that the plan itself gets."""
    return 0.75 if can_draw(question.problem) else 0.5


def assess_future(
    question: Question, evaluator: Evaluator, plan: Array, alpha: float, seed: int, planner: Planner | None
) -> Future:
    """`planner` chooses a plan as this one was chosen. It is None for a plan that the user gave."""
    problem, weights, likeness = question.problem, None, 0.0
    if can_draw(problem):
        source, losses = "fresh draws", _fresh_losses(question, evaluator, plan, seed)
    else:
        history, counting = time_order(problem.scenario_ids), question.goal.levels.probability > 0
        order = np.random.default_rng([seed, 5]).permutation(len(counting)) if history is None else history
        order = order[counting[order]]
        source, losses = "cross-validation", _held_out_losses(question, evaluator, order, plan, planner)
        weights = question.goal.levels.probability[order[: len(losses)]]
        likeness = 0.0 if history is None else _likeness(losses, alpha)
    return _future(losses, weights, alpha, likeness, source)


def _fresh_losses(question: Question, evaluator: Evaluator, plan: Array, seed: int) -> Array:
    count, parts = max(2 * evaluator.sample.scenarios, LEAST_FRESH), [np.zeros(0)]
    rng = np.random.default_rng([seed, 4])  # A stream apart from the sample's and the validation's.
    for chunk in chunks(question.problem, count, rng, math.ceil(count / FRESH_CHUNKS)):
        status(f"scoring the plan on fresh draws: {sum(map(len, parts)):,} of {count:,}")
        policy = evaluate_evenly(evaluator.on(to_sample(restated(chunk))), plan, KICKS)
        parts.append(policy.losses[~policy.untouched] + question.offset(plan))
        if evaluator.clock.expired:
            break
    return np.concatenate(parts)


def _held_out_losses(
    question: Question, evaluator: Evaluator, order: Array, plan: Array, planner: Planner | None
) -> Array:
    """Each run of `order` is scored by a plan that was made, from the start, on all the others."""
    sample, goal, parts = evaluator.sample, question.goal, [np.zeros(0)]
    folds = np.array_split(order, min(FOLDS, len(order))) if planner else [order]
    for k, held in enumerate(folds):
        part = evaluator.for_part(1 / (len(folds) - k))
        if evaluator.clock.expired or (planner and len(folds) == 1):
            break
        if planner:
            status(f"cross-validating: fold {k + 1} of {len(folds)}")
            rest = sample.subset(np.setdiff1d(order, held))
            searcher = part.on(rest).for_part(FOLD_SEARCH_SHARE)
            plan = planner(searcher, aimed(rest.goal(goal.criterion, goal.low), "future"))
        policy = evaluate_evenly(
            evaluator.on(sample.subset(held)).against(evaluator.clock.overtime), plan, KICKS
        )
        if policy.untouched.any():
            break
        parts.append(policy.losses + question.offset(plan))
    return np.concatenate(parts)


def _likeness(losses: Array, alpha: float) -> float:
    """How much likelier a bad period is after a bad one, as a correlation."""
    bad = losses > Levels(len(losses)).quantile(losses, alpha) if len(losses) else np.zeros(0)
    if not bad.any():
        return 0.0
    centred = bad - bad.mean()
    return float(np.clip(centred[1:] @ centred[:-1] / (centred @ centred), 0, 0.9))


def _future(losses: Array, weights: Array | None, alpha: float, likeness: float, source: str) -> Future:
    quantile = None
    ends: tuple[float | None, float | None] = None, None
    if len(losses):
        levels = Levels(len(losses), weights)
        quantile = promise(losses, levels, alpha)
        ends = (
            interval(losses, alpha, likeness, TAIL if source == "fresh draws" else FOLD_TAIL)
            if levels.equal
            else ends
        )
    if quantile is None:
        warn(_too_few(len(losses), alpha))
    elif quantile == math.inf:
        message = f"Someone goes unserved in over {1 - alpha:.1%} of unseen scenarios."
        warn(message)
    low, high = (None, None) if ends[1] == math.inf else ends
    finite = quantile if quantile != math.inf else None
    return Future(quantile=finite, low=low, high=high, source=source, samples=len(losses))


def _too_few(count: int, alpha: float) -> str:
    if alpha == 1:
        return "No number of scenarios can promise the worst case (level 1) for unseen ones. Lower the level."
    return (
        f"Too few scenarios to promise level {alpha:.4g} for unseen ones: {count:,} could be "
        f"scored, and it takes {math.ceil(alpha / (1 - alpha) - 1e-9):,} equally likely ones. Give more "
        "scenarios or more time, or lower the level."
    )
