"""Add/drop/swap descent on the plan. Moves are priced with each scenario's recourse held fixed."""

from heurfac.genetic.kernels.score import Aim, allowed_misses, score
from heurfac.genetic.kernels.window import Window, spending, toggle, visit
from heurfac.model.checks import Array
from heurfac.recourse.kernels.chance import below
from heurfac.recourse.kernels.gains import price_swaps
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.runtime.jit import inlined, inner, wide


@inner
def descend(table: Table, slots: Slots, window: Window, aim: Aim, current: float, work: int) -> float:
    """Take improving moves until there is none, or `work` is reached. Return the score."""
    sites = len(window.plan)
    while slots.work[0] < work:
        paid, count = spending(table, window)
        _price_flips(table, slots, window, aim, paid, current)
        drop, begin = wide(-1), below(slots, sites)
        move = _best_move(table, slots, window, aim, drop, paid, count, current)
        for step in range(sites if move < 0 else 0):
            drop = begin + step if begin + step < sites else begin + step - sites
            if window.plan[drop] and slots.stale[drop] and window.movable[drop]:
                slots.stale[drop] = False
                _price_swaps(table, slots, window, aim, drop, paid, current)
                move = _best_move(table, slots, window, aim, drop, paid, count, current)
                if move >= 0:
                    break
        if move < 0:
            break
        toggle(table, slots, window, move)
        if drop >= 0:
            toggle(table, slots, window, drop)
        previous, current = current, visit(table, slots, window, aim)
        if current > previous - aim.tolerance:  # The new recourse took the quantile below its floor.
            break
    return current


@inlined
def _tally(window: Window, aim: Aim, s: int, amounts: Array, room: float) -> None:
    """Add a scenario to `misses`, by which hopeless moves are passed over without a sort.

    For a quantile that is the probability of using up the room; for a weighted mean, the mean overrun.
    """
    misses, probability, weight = window.misses, window.probability[s], window.weight[s]
    if len(aim.curve):
        for i in range(len(misses)):
            misses[i] += weight * (amounts[i] - room)
    else:
        for i in range(len(misses)):
            misses[i] += probability if amounts[i] >= room else 0.0


@inner
def _price_flips(table: Table, slots: Slots, window: Window, aim: Aim, paid: float, current: float) -> None:
    """Fill `change` and `misses` for every flip."""
    plan, misses, first_cost, late_cost = window.plan, window.misses, table.first_cost, table.late_cost
    for i in range(len(plan)):
        misses[i] = 0.0
    for s in range(len(window.column)):
        change, gain, is_open = window.change[s], slots.gain[s], slots.is_open[s]
        for i in range(len(plan)):
            late, now, earned = late_cost[i], first_cost[i], gain[i]
            added = now - (late if is_open[i] else earned)
            dropped = (late if late < -earned else -earned) - now
            change[i] = dropped if plan[i] else added
        _tally(window, aim, s, change, current - paid - slots.loss[s])
    slots.work[0] += (len(plan) + 20) * (len(window.column) + 2)


@inner
def _price_swaps(
    table: Table, slots: Slots, window: Window, aim: Aim, drop: int, paid: float, current: float
) -> None:
    """Fill `swapped` and `misses` for every swap that drops this site."""
    misses, extra, late_cost = window.misses, slots.extra, table.late_cost[drop]
    for i in range(len(misses)):
        misses[i] = 0.0
    for s in range(len(window.column)):
        price_swaps(table, slots, s, drop)
        change, swapped = window.change[s], window.swapped[s]
        loss, earned = slots.loss[s] + paid - table.first_cost[drop], -slots.gain[s, drop]
        for i in range(len(misses)):
            lost = earned - extra[i]
            swapped[i] = loss + change[i] + (lost if lost < late_cost else late_cost)
        for i in range(len(extra)):
            extra[i] = 0.0
        _tally(window, aim, s, swapped, current)
    slots.work[0] += (len(misses) // 2 + 20) * (len(window.column) + 2)


@inner
def _best_move(
    table: Table, slots: Slots, window: Window, aim: Aim, drop: int, paid: float, count: int, current: float
) -> int:
    """The best site to flip, or to swap in for `drop`; -1 if none improves on `current`."""
    column, misses, plan = window.column, window.misses, window.plan
    allowed = allowed_misses(aim, window.probability)
    if len(aim.curve):  # The weights in a window may sum to less than 1.
        allowed = current - aim.tolerance
        for weight in window.weight:
            allowed -= weight * current
    if drop >= 0:
        paid, count = paid - table.first_cost[drop], count - 1
    best, least = -1, current - aim.tolerance
    for i in range(len(plan)):
        if misses[i] > allowed or not window.movable[i] or (plan[i] and drop >= 0):
            continue
        cost = paid - table.first_cost[i] if plan[i] else paid + table.first_cost[i]
        if not plan[i] and (count >= aim.max_open or cost > aim.budget):
            continue
        if plan[i] and count <= aim.min_open:
            continue
        for s in range(len(column)):
            flipped = slots.loss[s] + paid + window.change[s, i]
            column[s] = window.swapped[s, i] if drop >= 0 else flipped
        scored = score(slots, column, window.order, window.probability, aim, cost)
        if scored < least:
            best, least = i, scored
    return best
