"""Add/drop/swap descent on the plan. Moves are priced with each scenario's recourse held fixed."""

from heurfac.engines.choice.kernels.gains import Gains, price_swaps
from heurfac.engines.choice.kernels.plan import toggle, visit
from heurfac.engines.kernels.objective import Objective, allowed_misses, score
from heurfac.engines.kernels.random import below
from heurfac.engines.kernels.window import Window, spending
from heurfac.engines.ranked.kernels.table import Table
from heurfac.model.checks import Array
from heurfac.runtime.jit import inlined, inner, wide


@inner
def descend(
    table: Table, gains: Gains, window: Window, objective: Objective, current: float, work: int
) -> float:
    """Take improving moves until there is none, or `work` is reached. Return the score."""
    sites = len(window.plan)
    while gains.work[0] < work:
        paid, count = spending(window, table.first_cost)
        _price_flips(table, gains, window, objective, paid, current)
        drop, begin = wide(-1), below(gains, sites)
        move = _best_move(table, gains, window, objective, drop, paid, count, current)
        for step in range(sites if move < 0 else 0):
            drop = begin + step if begin + step < sites else begin + step - sites
            if window.plan[drop] and gains.stale[drop] and window.movable[drop]:
                gains.stale[drop] = False
                _price_swaps(table, gains, window, objective, drop, paid, current)
                move = _best_move(table, gains, window, objective, drop, paid, count, current)
                if move >= 0:
                    break
        if move < 0:
            break
        toggle(table, gains, window, move)
        if drop >= 0:
            toggle(table, gains, window, drop)
        previous, current = current, visit(table, gains, window, objective)
        if current > previous - objective.tolerance:  # The new recourse took the quantile below its floor.
            break
    return current


@inlined
def _tally(window: Window, objective: Objective, s: int, amounts: Array, room: float) -> None:
    """Add a scenario to `misses`, by which hopeless moves are passed over without a sort.

    For a quantile that is the probability of using up the room; for a weighted mean, the mean overrun.
    """
    misses, probability, weight = window.misses, window.probability[s], window.weight[s]
    if len(objective.curve):
        for i in range(len(misses)):
            misses[i] += weight * (amounts[i] - room)
    else:
        for i in range(len(misses)):
            misses[i] += probability if amounts[i] >= room else 0.0


@inner
def _price_flips(
    table: Table, gains: Gains, window: Window, objective: Objective, paid: float, current: float
) -> None:
    """Fill `change` and `misses` for every flip."""
    plan, misses, first_cost, late_cost = window.plan, window.misses, table.first_cost, table.late_cost
    for i in range(len(plan)):
        misses[i] = 0.0
    for s in range(len(window.column)):
        change, gain, is_open = window.change[s], gains.gain[s], gains.is_open[s]
        for i in range(len(plan)):
            late, now, earned = late_cost[i], first_cost[i], gain[i]
            added = now - (late if is_open[i] else earned)
            dropped = (late if late < -earned else -earned) - now
            change[i] = dropped if plan[i] else added
        _tally(window, objective, s, change, current - paid - gains.loss[s])
    gains.work[0] += (len(plan) + 20) * (len(window.column) + 2)


@inner
def _price_swaps(
    table: Table, gains: Gains, window: Window, objective: Objective, drop: int, paid: float, current: float
) -> None:
    """Fill `swapped` and `misses` for every swap that drops this site."""
    misses, extra, late_cost = window.misses, gains.extra, table.late_cost[drop]
    for i in range(len(misses)):
        misses[i] = 0.0
    for s in range(len(window.column)):
        price_swaps(table, gains, s, drop)
        change, swapped = window.change[s], window.swapped[s]
        loss, earned = gains.loss[s] + paid - table.first_cost[drop], -gains.gain[s, drop]
        for i in range(len(misses)):
            lost = earned - extra[i]
            swapped[i] = loss + change[i] + (lost if lost < late_cost else late_cost)
        for i in range(len(extra)):
            extra[i] = 0.0
        _tally(window, objective, s, swapped, current)
    gains.work[0] += (len(misses) // 2 + 20) * (len(window.column) + 2)


@inner
def _best_move(
    table: Table,
    gains: Gains,
    window: Window,
    objective: Objective,
    drop: int,
    paid: float,
    count: int,
    current: float,
) -> int:
    """The best site to flip, or to swap in for `drop`; -1 if none improves on `current`."""
    column, misses, plan = window.column, window.misses, window.plan
    allowed = allowed_misses(objective, window.probability)
    if len(objective.curve):  # The weights in a window may sum to less than 1.
        allowed = current - objective.tolerance
        for weight in window.weight:
            allowed -= weight * current
    if drop >= 0:
        paid, count = paid - table.first_cost[drop], count - 1
    best, least = -1, current - objective.tolerance
    for i in range(len(plan)):
        if misses[i] > allowed or not window.movable[i] or (plan[i] and drop >= 0):
            continue
        cost = paid - table.first_cost[i] if plan[i] else paid + table.first_cost[i]
        if not plan[i] and (count >= objective.max_open or cost > objective.budget):
            continue
        if plan[i] and count <= objective.min_open:
            continue
        for s in range(len(column)):
            flipped = gains.loss[s] + paid + window.change[s, i]
            column[s] = window.swapped[s, i] if drop >= 0 else flipped
        scored = score(gains, column, window.order, window.probability, objective, cost)
        if scored < least:
            best, least = i, scored
    return best
