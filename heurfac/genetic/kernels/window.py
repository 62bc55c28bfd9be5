"""A plan with its recourse in a *window* of scenarios: those near the quantile, which alone decide it."""

from typing import NamedTuple

import numpy as np

from heurfac.genetic.kernels.score import Aim, score, value, weight_up_to
from heurfac.model.checks import Array
from heurfac.recourse.kernels.gains import copy_row, copy_slot, flip, late_cost, load
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.recourse.kernels.search import settle
from heurfac.runtime.jit import inner, kernel


class Window(NamedTuple):
    """Scenario s of K sits in slot s. Slot K + s holds its state before the last kick."""

    probability: Array
    weight: Array  # for a weighted mean: what each scenario counts for under the present plan
    plan: Array
    saved_plan: Array
    movable: Array
    guide: Array  # another plan, which kicks borrow from
    best_plan: Array
    best_late: Array
    record: Array  # the best plan's value, and the number of plans visited
    change: Array  # scratch, K x sites: the change in loss if the plan flips the site
    swapped: Array  # scratch, K x sites: the loss after a swap
    misses: Array  # scratch, per site
    column: Array  # scratch: the K losses of one plan
    order: Array  # scratch: their order
    patch: Array  # scratch: a list of sites


def make_window(probability: Array, plan: Array, movable: Array, guide: Array) -> Window:
    size, sites = len(probability), len(plan)
    return Window(
        probability=probability,
        weight=np.zeros(size),
        plan=plan.copy(),
        saved_plan=plan.copy(),
        movable=movable.copy(),
        guide=guide.copy(),
        best_plan=plan.copy(),
        best_late=np.zeros((size, sites), bool),
        record=np.array([np.inf, 0.0]),
        change=np.empty((size, sites)),
        swapped=np.empty((size, sites)),
        misses=np.empty(sites),
        column=np.empty(size),
        order=np.arange(size),
        patch=np.empty(sites, np.int64),
    )


@kernel
def fill(table: Table, slots: Slots, window: Window, scenarios: Array, late: Array) -> None:
    for s in range(len(scenarios)):
        load(table, slots, s, scenarios[s], window.plan, late[scenarios[s]])
        copy_row(late[scenarios[s]], window.best_late[s])


@inner
def save(slots: Slots, window: Window) -> None:
    copy_row(window.plan, window.saved_plan)
    for s in range(len(window.column)):
        copy_slot(slots, s, len(window.column) + s)


@inner
def restore(slots: Slots, window: Window) -> None:
    copy_row(window.saved_plan, window.plan)
    for s in range(len(window.column)):
        copy_slot(slots, len(window.column) + s, s)
    for i in range(len(slots.stale)):
        slots.stale[i] = False


@inner
def toggle(table: Table, slots: Slots, window: Window, i: int) -> None:
    """Add site i to the plan or drop it. A dropped site stays open late wherever that pays."""
    adding = not window.plan[i]
    window.plan[i], slots.stale[i] = adding, True
    for s in range(len(window.column)):
        cost = late_cost(table, slots.scenario[s], i)
        if adding:
            slots.cost_saved[s, i] = -np.inf
            if slots.is_open[s, i]:
                slots.loss[s] -= cost
            else:
                flip(table, slots, s, i)
        elif -slots.gain[s, i] > cost:
            slots.cost_saved[s, i], slots.unsettled[s, i] = cost, True
            slots.loss[s] += cost
        else:
            slots.cost_saved[s, i] = -cost
            flip(table, slots, s, i)


@inner
def spending(table: Table, window: Window) -> tuple[float, int]:
    """The plan's first cost and its number of sites."""
    paid, count = 0.0, 0
    for i in range(len(window.plan)):
        if window.plan[i]:
            paid, count = paid + table.first_cost[i], count + 1
    return paid, count


@inner
def visit(table: Table, slots: Slots, window: Window, aim: Aim) -> float:
    """Let the recourse answer the plan, record the plan if its true value is the best, and score it."""
    paid, column = spending(table, window)[0], window.column
    for s in range(len(column)):
        if aim.has_recourse:
            settle(table, slots, s)
        column[s] = slots.loss[s] + paid
    scored = score(slots, column, window.order, window.probability, aim, paid)
    true_value = scored if len(aim.curve) else value(column, window.order, window.probability, aim, paid)
    if len(aim.curve):
        _weigh(window, aim)
    window.record[1] += 1
    if true_value < window.record[0] - aim.tolerance:
        _record(slots, window, true_value)
    return scored


@inner
def _weigh(window: Window, aim: Aim) -> None:
    level = aim.below
    for s in window.order:
        window.weight[s] = weight_up_to(aim, level + window.probability[s]) - weight_up_to(aim, level)
        level += window.probability[s]


@inner
def _record(slots: Slots, window: Window, true_value: float) -> None:
    window.record[0] = true_value
    copy_row(window.plan, window.best_plan)
    for s in range(len(window.column)):
        copy_row(slots.is_open[s, :-1], window.best_late[s])
