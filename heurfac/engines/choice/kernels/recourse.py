"""Heuristic recourse: add/drop/swap descent, and kicks to leave its local optima."""

import numpy as np

from heurfac.engines.choice.kernels.gains import (
    Gains,
    copy_gains,
    flip,
    load,
    load_closed,
    price_swaps,
    rival,
)
from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.ranked.kernels.table import (
    CEILING,
    RUNNING_ROUNDING,
    Table,
    running_span,
    scenario_rows,
    tempering_of,
)
from heurfac.model.checks import Array
from heurfac.model.thresholds import PLAN_SITES_PER_LATE, SCANNED_SITES
from heurfac.runtime.jit import inlined, inner, kernel, wide

NEARLY_BEST = 0.7  # With many sites, one scan takes all the flips that are nearly the best.
MOVES_PER_SITE = 20  # No real descent is this long. It ends one that rounding leads in a circle.


@inner
def flip_late(table: Table, gains: Gains, row: int, i: int) -> None:
    gains.loss[row] -= gains.cost_saved[row, i]
    gains.cost_saved[row, i] = -gains.cost_saved[row, i]
    flip(table, gains, row, i)


@inner
def settle(table: Table, gains: Gains, row: int) -> None:
    """Descend until no late add, drop or swap gains more than rounding could."""
    tolerance = RUNNING_ROUNDING * running_span(table, gains.scenario[row])
    gain, cost_saved, enough = gains.gain[row], gains.cost_saved[row], np.inf
    for _ in range(MOVES_PER_SITE * len(gain)):
        best, most, flipped = wide(-1), tolerance, False
        for i in range(len(gain)):
            if gain[i] + cost_saved[i] > most:
                if gain[i] + cost_saved[i] > enough:
                    flip_late(table, gains, row, i)
                    flipped = True
                else:
                    best, most = i, gain[i] + cost_saved[i]
        gains.work[0] += len(gain)
        enough = max(NEARLY_BEST * most, tolerance) if best >= 0 and len(gain) > SCANNED_SITES else np.inf
        if best >= 0:
            if gain[best] + cost_saved[best] > tolerance:
                flip_late(table, gains, row, best)
        elif not flipped and not _swap(table, gains, row, tolerance):
            return


@inlined
def _swap(table: Table, gains: Gains, row: int, tolerance: float) -> bool:
    """Give each late site whose customers have changed its best swap. Return whether any gained."""
    gain, cost_saved, extra, rivals = gains.gain[row], gains.cost_saved[row], gains.extra, gains.rivals
    is_open, unsettled, gained = gains.is_open[row], gains.unsettled[row], False
    for i in range(len(gain)):
        if unsettled[i] and is_open[i] and cost_saved[i] >= 0:
            unsettled[i] = False
            best, most = wide(-1), tolerance - gain[i] - cost_saved[i]
            for k in rivals[: price_swaps(table, gains, row, i)]:
                if gain[k] + cost_saved[k] + extra[k] > most and not is_open[k]:
                    best, most = wide(k), gain[k] + cost_saved[k] + extra[k]
                extra[k] = 0.0
            if best >= 0:
                flip_late(table, gains, row, best)
                flip_late(table, gains, row, i)
                gained = True
    gains.work[0] += len(gain)
    return gained


@inner
def _pick_late(gains: Gains, row: int) -> int:
    """A site for a kick to flip: one that is open late, or the best of a few closed ones. Else -1."""
    gain, cost_saved, is_open = gains.gain[row], gains.cost_saved[row], gains.is_open[row]
    sites, best, most = len(gain) - 1, wide(-1), -np.inf
    if uniform(gains) < 0.3:
        seen = 0
        for i in range(sites):
            if cost_saved[i] >= 0 and is_open[i]:
                seen += 1
                best = i if below(gains, seen) == 0 else best
        if best >= 0:
            return best
    wanted = 1 + below(gains, 4)
    for _ in range(30):
        i = below(gains, sites)
        if cost_saved[i] > -np.inf and not is_open[i]:
            if gain[i] + cost_saved[i] > most:
                best, most = i, gain[i] + cost_saved[i]
            wanted -= 1
            if wanted == 0:
                break
    return best


@inlined
def _kick(table: Table, gains: Gains, row: int, spare: int) -> None:
    """Flip a few sites and descend again, keeping what is better. Row `spare` holds the best so far."""
    cost_saved, i = gains.cost_saved[row], _pick_late(gains, row)
    if i < 0:
        return
    flip_late(table, gains, row, i)
    for _ in range(below(gains, 4)):
        k = rival(table, gains, row, i, uniform(gains) < 0.6)
        if k != i and cost_saved[k] > -np.inf:
            flip_late(table, gains, row, k)
    held, cost_saved[i] = cost_saved[i], -np.inf  # Or the descent would just undo the kick.
    settle(table, gains, row)
    cost_saved[i] = held
    settle(table, gains, row)
    if gains.loss[row] < gains.loss[spare] - RUNNING_ROUNDING * running_span(table, gains.scenario[row]):
        copy_gains(gains, row, spare)
    else:
        copy_gains(gains, spare, row)


@inner
def _read_off(table: Table, gains: Gains, row: int, plan: Array, late: Array) -> float:
    """Write the slot's recourse, and return its loss, added up afresh."""
    value, demand = scenario_rows(table, gains.scenario[row])
    loss, revenue = 0.0, 0.0
    for i in range(len(plan)):
        late[i] = gains.is_open[row, i] and not plan[i]
        loss += table.late_cost[i] if late[i] else 0.0
    for j in range(len(demand)):
        revenue += demand[j] * value[table.start[j] + gains.first[row, j]] if demand[j] else 0.0
    return loss - revenue


@inlined
def _begin(
    table: Table, unit_gain: Array, gains: Gains, row: int, scenario: int, plan: Array, late: Array
) -> None:
    """Load a scenario. Where few sites are open late, it is quicker to open those one by one."""
    surplus = 0
    for i in range(len(plan)):
        surplus += 1 if plan[i] else -PLAN_SITES_PER_LATE * late[i]
    if len(unit_gain) and surplus > 0 and table.span[scenario] <= tempering_of(table, scenario)[CEILING]:
        load_closed(table, gains, row, scenario, plan, unit_gain)
        for i in range(len(plan)):
            if late[i] and gains.cost_saved[row, i] > -np.inf:
                flip_late(table, gains, row, i)
    else:
        load(table, gains, row, scenario, plan, late)


@kernel
def search_recourse(
    table: Table,
    unit_gain: Array,
    gains: Gains,
    plan: Array,
    late: Array,
    losses: Array,
    scenarios: Array,
    kicks: int,
    seed: int,
    cursor: Array,
    work: int,
) -> None:
    """Improve row k of `late` for scenarios[k], and write its true loss but for the plan's cost.

    It pauses once `work` is reached. `cursor` holds k, and the kicks done there or -1 if it is not begun.
    `unit_gain` is that of `load_closed`, or else empty.
    """
    row, spare = wide(0), wide(1)
    while cursor[0] < len(scenarios) and gains.work[0] < work:
        k = cursor[0]
        if cursor[1] < 0:
            gains.random[0] = seed + scenarios[k]  # The same answer however scenarios are shared out.
            _begin(table, unit_gain, gains, row, scenarios[k], plan, late[k])
            settle(table, gains, row)
            if kicks:
                copy_gains(gains, row, spare)
            cursor[1] = 0
        while cursor[1] < kicks and gains.work[0] < work:
            _kick(table, gains, row, spare)
            cursor[1] += 1
        losses[k] = _read_off(table, gains, row, plan, late[k])
        if cursor[1] == kicks:
            cursor[0], cursor[1] = k + 1, -1
