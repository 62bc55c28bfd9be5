"""Heuristic recourse: add/drop/swap descent, and kicks to leave its local optima."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.kernels.chance import below, rival, uniform
from heurfac.recourse.kernels.gains import MANY_SITES, copy_slot, flip, load, price_swaps, scenario_rows
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.runtime.jit import inlined, inner, kernel, wide

RUNNING_ROUNDING = 1e-13  # The error of a running total, as a share of its scenario's span.
NEARLY_BEST = 0.7  # With many sites, one scan takes all the flips that are nearly the best.
MOVES_PER_SITE = 20  # No real descent is this long. It ends one that rounding leads in a circle.


@inner
def flip_late(table: Table, slots: Slots, row: int, i: int) -> None:
    slots.loss[row] -= slots.cost_saved[row, i]
    slots.cost_saved[row, i] = -slots.cost_saved[row, i]
    flip(table, slots, row, i)


@inner
def settle(table: Table, slots: Slots, row: int) -> None:
    """Descend until no late add, drop or swap gains more than rounding could."""
    tolerance = RUNNING_ROUNDING * table.span[slots.scenario[row]]
    gain, cost_saved, enough = slots.gain[row], slots.cost_saved[row], np.inf
    for _ in range(MOVES_PER_SITE * len(gain)):
        best, most, flipped = wide(-1), tolerance, False
        for i in range(len(gain)):
            if gain[i] + cost_saved[i] > most:
                if gain[i] + cost_saved[i] > enough:
                    flip_late(table, slots, row, i)
                    flipped = True
                else:
                    best, most = i, gain[i] + cost_saved[i]
        slots.work[0] += len(gain)
        enough = max(NEARLY_BEST * most, tolerance) if best >= 0 and len(gain) > MANY_SITES else np.inf
        if best >= 0:
            if gain[best] + cost_saved[best] > tolerance:
                flip_late(table, slots, row, best)
        elif not flipped and not _swap(table, slots, row, tolerance):
            return


@inlined
def _swap(table: Table, slots: Slots, row: int, tolerance: float) -> bool:
    """Give each late site whose customers have changed its best swap. Return whether any gained."""
    gain, cost_saved, extra, rivals = slots.gain[row], slots.cost_saved[row], slots.extra, slots.rivals
    is_open, unsettled, gained = slots.is_open[row], slots.unsettled[row], False
    for i in range(len(gain)):
        if unsettled[i] and is_open[i] and cost_saved[i] >= 0:
            unsettled[i] = False
            best, most = wide(-1), tolerance - gain[i] - cost_saved[i]
            for k in rivals[: price_swaps(table, slots, row, i)]:
                if gain[k] + cost_saved[k] + extra[k] > most and not is_open[k]:
                    best, most = wide(k), gain[k] + cost_saved[k] + extra[k]
                extra[k] = 0.0
            if best >= 0:
                flip_late(table, slots, row, best)
                flip_late(table, slots, row, i)
                gained = True
    slots.work[0] += len(gain)
    return gained


@inner
def _pick_late(slots: Slots, row: int) -> int:
    """A site for a kick to flip: one that is open late, or the best of a few closed ones. Else -1."""
    gain, cost_saved, is_open = slots.gain[row], slots.cost_saved[row], slots.is_open[row]
    sites, best, most = len(gain) - 1, wide(-1), -np.inf
    if uniform(slots) < 0.3:
        seen = 0
        for i in range(sites):
            if cost_saved[i] >= 0 and is_open[i]:
                seen += 1
                best = i if below(slots, seen) == 0 else best
        if best >= 0:
            return best
    wanted = 1 + below(slots, 4)
    for _ in range(30):
        i = below(slots, sites)
        if cost_saved[i] > -np.inf and not is_open[i]:
            if gain[i] + cost_saved[i] > most:
                best, most = i, gain[i] + cost_saved[i]
            wanted -= 1
            if wanted == 0:
                break
    return best


@inlined
def _kick(table: Table, slots: Slots, row: int, spare: int) -> None:
    """Flip a few sites and descend again, keeping what is better. Row `spare` holds the best so far."""
    cost_saved, i = slots.cost_saved[row], _pick_late(slots, row)
    if i < 0:
        return
    flip_late(table, slots, row, i)
    for _ in range(below(slots, 4)):
        k = rival(table, slots, row, i, uniform(slots) < 0.6)
        if k != i and cost_saved[k] > -np.inf:
            flip_late(table, slots, row, k)
    held, cost_saved[i] = cost_saved[i], -np.inf  # Or the descent would just undo the kick.
    settle(table, slots, row)
    cost_saved[i] = held
    settle(table, slots, row)
    if slots.loss[row] < slots.loss[spare] - RUNNING_ROUNDING * table.span[slots.scenario[row]]:
        copy_slot(slots, row, spare)
    else:
        copy_slot(slots, spare, row)


@inner
def _read_off(table: Table, slots: Slots, row: int, plan: Array, late: Array) -> float:
    """Write the slot's recourse, and return its loss, added up afresh."""
    value, demand = scenario_rows(table, slots.scenario[row])
    loss, revenue = 0.0, 0.0
    for i in range(len(plan)):
        late[i] = slots.is_open[row, i] and not plan[i]
        loss += table.late_cost[i] if late[i] else 0.0
    for j in range(len(demand)):
        revenue += demand[j] * value[table.start[j] + slots.first[row, j]]
    return loss - revenue


@kernel
def search_recourse(
    table: Table,
    slots: Slots,
    plan: Array,
    late: Array,
    losses: Array,
    scenarios: Array,
    kicks: int,
    seed: int,
    cursor: Array,
    work: int,
) -> None:
    """Improve row k of `late` for scenarios[k], and write its loss but for the plan's cost.

    It pauses once `work` is reached. `cursor` holds k, and the kicks done there or -1 if it is not begun.
    """
    row, spare = wide(0), wide(1)
    while cursor[0] < len(scenarios) and slots.work[0] < work:
        k = cursor[0]
        if cursor[1] < 0:
            slots.random[0] = seed + scenarios[k]  # The same answer however scenarios are shared out.
            load(table, slots, row, scenarios[k], plan, late[k])
            settle(table, slots, row)
            if kicks:
                copy_slot(slots, row, spare)
            cursor[1] = 0
        while cursor[1] < kicks and slots.work[0] < work:
            _kick(table, slots, row, spare)
            cursor[1] += 1
        losses[k] = _read_off(table, slots, row, plan, late[k])
        if cursor[1] == kicks:
            cursor[0], cursor[1] = k + 1, -1
