"""A plan that a local search works on, and the best that it has met."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.kernels.objective import Objective, score, value, weight_up_to
from heurfac.engines.kernels.random import SearchState
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner
from heurfac.runtime.structs import struct

BEST, VISITED = range(2)


@struct
class Window(NamedTuple):
    """The *window* is the K scenarios that a search watches, such as those near the quantile."""

    probability: Array
    weight: Array  # for a weighted mean: what each scenario counts for under the present plan
    plan: Array
    saved_plan: Array
    movable: Array
    guide: Array  # another plan, which moves borrow from
    best_plan: Array
    best_late: Array
    record: Array  # the best plan's value, and the number of plans visited
    change: Array  # scratch, K x sites: the change in loss if the plan flips the site
    swapped: Array  # scratch, K x sites: the loss after a swap
    misses: Array  # scratch, per site
    column: Array  # scratch: the K losses of one plan
    order: Array  # scratch: their order
    patch: Array  # scratch: a list of sites


def make_window(probability: Array, plan: Array, movable: Array, guide: Array, late: Array) -> Window:
    size, sites = len(probability), len(plan)
    return Window(
        probability=probability,
        weight=np.zeros(size),
        plan=plan.copy(),
        saved_plan=plan.copy(),
        movable=movable.copy(),
        guide=guide.copy(),
        best_plan=plan.copy(),
        best_late=np.ascontiguousarray(late & ~plan),
        record=np.array([np.inf, 0.0]),
        change=np.empty((size, sites)),
        swapped=np.empty((size, sites)),
        misses=np.empty(sites),
        column=np.empty(size),
        order=np.arange(size),
        patch=np.empty(sites, np.int64),
    )


@inner
def copy_row(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def spending(window: Window, first_cost: Array) -> tuple[float, int]:
    """The plan's first cost and its number of sites."""
    paid, count = 0.0, 0
    for i in range(len(window.plan)):
        if window.plan[i]:
            paid, count = paid + first_cost[i], count + 1
    return paid, count


@inner
def record(state: SearchState, window: Window, objective: Objective, paid: float, is_open: Array) -> float:
    """Score the losses in `column`, and keep the plan and its open sites if its true value is the best."""
    column, order, probability = window.column, window.order, window.probability
    scored = score(state, column, order, probability, objective, paid)
    true_value = scored if len(objective.curve) else value(column, order, probability, objective, paid)
    window.record[VISITED] += 1
    if len(objective.curve):
        _weigh(window, objective)
    if true_value < window.record[BEST] - objective.tolerance:
        window.record[BEST] = true_value
        copy_row(window.plan, window.best_plan)
        for s in range(len(column)):
            copy_row(is_open[s, :-1], window.best_late[s])
    return scored


@inner
def _weigh(window: Window, objective: Objective) -> None:
    level = objective.below
    for s in window.order:
        window.weight[s] = weight_up_to(objective, level + window.probability[s]) - weight_up_to(
            objective, level
        )
        level += window.probability[s]
