"""A plan with its recourse in a *window* of scenarios: those near the quantile, which alone decide it."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.kernels.gains import copy_row, copy_slot, flip, load
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.recourse.kernels.search import settle
from heurfac.runtime.jit import inner, kernel


class Window(NamedTuple):
    """Scenario s of K sits in slot s. Slot K + s holds its state before the last kick."""

    probability: Array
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


class Aim(NamedTuple):
    """What the search minimises, and within which limits."""

    below: float  # probability of the scenarios left out below the window
    level: float
    floor_start: float
    floor_base: float
    floor_slope: float
    floor_odds: float
    penalty: float
    softness: float  # losses this close to the quantile count too
    temperature: float  # the usual size of a worsening that is accepted
    max_open: int
    budget: float
    offset: float
    tolerance: float
    has_recourse: bool


def make_window(probability: Array, plan: Array, movable: Array, guide: Array) -> Window:
    size, sites = len(probability), len(plan)
    return Window(
        probability=probability,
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
    adding, late_cost = not window.plan[i], table.late_cost[i]
    window.plan[i], slots.stale[i] = adding, True
    for s in range(len(window.column)):
        if adding:
            slots.toll[s, i] = -np.inf
            if slots.is_open[s, i]:
                slots.loss[s] -= late_cost
            else:
                flip(table, slots, s, i)
        elif -slots.gain[s, i] > late_cost:
            slots.toll[s, i], slots.unsettled[s, i] = late_cost, True
            slots.loss[s] += late_cost
        else:
            slots.toll[s, i] = -late_cost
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
def _floor(aim: Aim, level: float, paid: float) -> float:
    if level >= 1 - 1e-12 or aim.floor_base == -np.inf:
        return -np.inf
    return aim.floor_base + (1 - level) * (aim.floor_slope + aim.floor_odds * (paid - aim.floor_base) / level)


@inner
def _sort(column: Array, order: Array) -> None:
    """Shell sort: it needs no buffer, and the last order is nearly right."""
    gap = len(order) // 16 + 1
    while gap:
        for k in range(gap, len(order)):
            s = order[k]
            while k >= gap and column[order[k - gap]] > column[s]:
                order[k] = order[k - gap]
                k -= gap
            order[k] = s
        gap = 0 if gap == 1 else max(gap // 3, 1)


@inner
def score(slots: Slots, window: Window, aim: Aim, paid: float) -> float:
    """The penalised quantile of `column`, smoothed so that a search does not stick on its ridges."""
    column, order = window.column, window.order
    _sort(column, order)
    slots.work[0] += 20 + len(order) * (15 + len(order) // 8)
    k, level = 0, aim.below + window.probability[order[0]]
    while level < aim.level and k + 1 < len(order):
        k += 1
        level += window.probability[order[k]]
    quantile, softness, total = column[order[k]], aim.softness, 1.0
    while k > 0 and quantile - column[order[k - 1]] < 10 * softness:
        k -= 1
        total += np.exp((column[order[k]] - quantile) / softness)
    if total > 1:
        quantile += softness * np.log(total)
    short = _floor(aim, level, paid) - quantile
    if abs(short) < 10 * softness:
        short = softness * np.log1p(np.exp(short / softness))
    return quantile + aim.penalty * short if short > aim.tolerance else quantile


@inner
def visit(table: Table, slots: Slots, window: Window, aim: Aim) -> float:
    """Let the recourse answer the plan, record the plan if its true value is the best, and score it."""
    paid, column = spending(table, window)[0], window.column
    for s in range(len(column)):
        if aim.has_recourse:
            settle(table, slots, s, aim.tolerance)
        column[s] = slots.loss[s] + paid + aim.offset
    scored, level = score(slots, window, aim, paid), aim.below
    window.record[1] += 1
    for s in window.order:
        level += window.probability[s]
        if level >= aim.floor_start - 1e-12 and column[s] >= _floor(aim, level, paid) - aim.tolerance:
            if column[s] < window.record[0] - aim.tolerance:
                _record(slots, window, column[s])
            break
    return scored


@inner
def _record(slots: Slots, window: Window, value: float) -> None:
    window.record[0] = value
    copy_row(window.plan, window.best_plan)
    for s in range(len(window.column)):
        copy_row(slots.is_open[s, :-1], window.best_late[s])
