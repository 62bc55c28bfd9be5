"""Heuristic recourse: add/drop/swap descent, and kicks to leave its local optima."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.kernels.chance import below, rival, uniform
from heurfac.recourse.kernels.gains import copy_slot, flip, load, price_swaps
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.runtime.jit import inner, kernel, wide


@inner
def flip_late(table: Table, slots: Slots, row: int, i: int) -> None:
    slots.loss[row] -= slots.toll[row, i]
    slots.toll[row, i] = -slots.toll[row, i]
    flip(table, slots, row, i)


@inner
def settle(table: Table, slots: Slots, row: int, tolerance: float) -> None:
    """Descend until no late add, drop or swap gains more than the tolerance."""
    gain, toll = slots.gain[row], slots.toll[row]
    while True:
        best, most = -1, tolerance
        for i in range(len(gain)):
            if gain[i] + toll[i] > most:
                best, most = i, gain[i] + toll[i]
        slots.work[0] += len(gain)
        if best >= 0:
            flip_late(table, slots, row, best)
        elif not _swap(table, slots, row, tolerance):
            return


@inner
def _swap(table: Table, slots: Slots, row: int, tolerance: float) -> bool:
    gain, toll, extra = slots.gain[row], slots.toll[row], slots.extra
    is_open, unsettled = slots.is_open[row], slots.unsettled[row]
    for i in range(len(gain)):
        if toll[i] >= 0 and unsettled[i] and is_open[i]:
            unsettled[i] = False
            price_swaps(table, slots, row, i)
            best, most = -1, tolerance - gain[i] - toll[i]
            for k in range(len(gain)):
                if gain[k] + toll[k] + extra[k] > most and not is_open[k]:
                    best, most = k, gain[k] + toll[k] + extra[k]
            slots.work[0] += len(gain)
            if best >= 0:
                flip_late(table, slots, row, best)
                flip_late(table, slots, row, i)
                return True
    return False


@inner
def _pick_late(slots: Slots, row: int) -> int:
    """A site for a kick to flip: one that is open late, or the best of a few closed ones. Else -1."""
    gain, toll, is_open = slots.gain[row], slots.toll[row], slots.is_open[row]
    sites, best, most = len(gain) - 1, -1, -np.inf
    if uniform(slots) < 0.3:
        seen = 0
        for i in range(sites):
            if toll[i] >= 0 and is_open[i]:
                seen += 1
                best = i if below(slots, seen) == 0 else best
        if best >= 0:
            return best
    wanted = 1 + below(slots, 4)
    for _ in range(30):
        i = below(slots, sites)
        if toll[i] > -np.inf and not is_open[i]:
            if gain[i] + toll[i] > most:
                best, most = i, gain[i] + toll[i]
            wanted -= 1
            if wanted == 0:
                break
    return best


@inner
def shake(table: Table, slots: Slots, row: int, spare: int, kicks: int, tolerance: float) -> None:
    """Kick and descend again, keeping what is better. Row `spare` holds the best so far."""
    toll = slots.toll[row]
    copy_slot(slots, row, spare)
    for _ in range(kicks):
        i = _pick_late(slots, row)
        if i < 0:
            continue
        flip_late(table, slots, row, i)
        for _ in range(below(slots, 4)):
            k = rival(table, slots, row, i, uniform(slots) < 0.6)
            if k != i and toll[k] > -np.inf:
                flip_late(table, slots, row, k)
        held, toll[i] = toll[i], -np.inf  # Or the descent would just undo the kick.
        settle(table, slots, row, tolerance)
        toll[i] = held
        settle(table, slots, row, tolerance)
        if slots.loss[row] < slots.loss[spare] - tolerance:
            copy_slot(slots, row, spare)
        else:
            copy_slot(slots, spare, row)


@kernel
def search_recourse(
    table: Table,
    slots: Slots,
    plan: Array,
    late: Array,
    losses: Array,
    scenarios: Array,
    paid: float,
    kicks: int,
    tolerance: float,
) -> None:
    """Improve `late` for these scenarios, starting from what it holds, and write their losses."""
    row, spare, seed = wide(0), wide(1), slots.random[0]
    for v in scenarios:
        slots.random[0] = seed + np.uint64(v)  # The same answer however scenarios are shared out.
        load(table, slots, row, v, plan, late[v])
        settle(table, slots, row, tolerance)
        if kicks:
            shake(table, slots, row, spare, kicks, tolerance)
        for i in range(len(plan)):
            late[v, i] = slots.is_open[row, i] and not plan[i]
        losses[v] = paid + slots.loss[row]
