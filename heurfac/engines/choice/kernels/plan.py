"""Change the plan in every scenario of a window.

Scenario s of K sits in row s of the gains. Row K + s holds its state before the last kick.
"""

import numpy as np

from heurfac.engines.choice.kernels.gains import Gains, copy_gains, flip, load
from heurfac.engines.choice.kernels.recourse import settle
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.kernels.window import Window, copy_row, record, spending
from heurfac.engines.local_search import Lists
from heurfac.engines.ranked.kernels.table import Table, late_cost
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, kernel, wide


@kernel
def fill(table: Table, gains: Gains, window: Window, scenarios: Array) -> None:
    for s in range(len(scenarios)):
        load(table, gains, s, scenarios[s], window.plan, window.best_late[s])


@inner
def save(gains: Gains, window: Window) -> None:
    copy_row(window.plan, window.saved_plan)
    for s in range(len(window.column)):
        copy_gains(gains, s, len(window.column) + s)


@inner
def restore(gains: Gains, window: Window) -> None:
    copy_row(window.saved_plan, window.plan)
    for s in range(len(window.column)):
        copy_gains(gains, len(window.column) + s, s)
    for i in range(len(gains.stale)):
        gains.stale[i] = False


@inner
def toggle(table: Table, gains: Gains, window: Window, i: int) -> None:
    """Add site i to the plan or drop it. A dropped site stays open late wherever that pays."""
    adding = not window.plan[i]
    window.plan[i], gains.stale[i] = adding, True
    for s in range(len(window.column)):
        cost = late_cost(table, gains.scenario[s], i)
        if adding:
            gains.cost_saved[s, i] = -np.inf
            if gains.is_open[s, i]:
                gains.loss[s] -= cost
            else:
                flip(table, gains, s, i)
        elif -gains.gain[s, i] > cost:
            gains.cost_saved[s, i], gains.unsettled[s, i] = cost, True
            gains.loss[s] += cost
        else:
            gains.cost_saved[s, i] = -cost
            flip(table, gains, s, i)


@inner
def visit(table: Table, gains: Gains, window: Window, objective: Objective) -> float:
    """Let the recourse answer the plan, record the plan if its true value is the best, and score it."""
    paid, column = spending(window, table.first_cost)[0], window.column
    for s in range(len(column)):
        if objective.has_recourse:
            settle(table, gains, s)
        column[s] = gains.loss[s] + paid
    return record(gains, window, objective, paid, gains.is_open)


@kernel
def price_flips(
    table: Table, gains: Gains, window: Window, scenarios: Array, late: Array, flips: Lists, losses: Array
) -> None:
    """losses[s, k] is a scenario's loss if the plan flips list k, but for the plan's cost."""
    for s in range(len(scenarios)):
        load(table, gains, wide(0), scenarios[s], window.plan, late[s])
        settle(table, gains, wide(0))
        save(gains, window)
        for k in range(len(flips.start) - 1):
            for dropping in range(2):  # Adding comes first, so that no customer has far to look.
                for i in flips.item[flips.start[k] : flips.start[k + 1]]:
                    if window.saved_plan[i] == dropping:
                        toggle(table, gains, window, i)
            settle(table, gains, wide(0))
            losses[s, k] = gains.loss[0]
            restore(gains, window)
