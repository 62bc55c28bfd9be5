"""Iterated local search on the plan: kick it in one neighbourhood, descend, and keep or undo."""

import numpy as np

from heurfac.genetic.kernels.descent import descend
from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.kernels.window import Window, restore, save, spending, toggle, visit
from heurfac.recourse.kernels.chance import below, rival, uniform
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.runtime.jit import inlined, inner, kernel, wide


@kernel
def walk(table: Table, slots: Slots, window: Window, aim: Aim, relinking: float, work: int) -> None:
    """Search until `work` is reached. A share `relinking` of the kicks copy a patch of the guide.

    If that share is 1, the walk ends once it has tried all that the guide suggests.
    """
    current = descend(table, slots, window, aim, visit(table, slots, window, aim), work)
    save(slots, window)
    while slots.work[0] < work:
        slots.work[0] += 300 + 2 * len(window.plan)
        site = _relink(table, slots, window) if uniform(slots) < relinking else -1
        if site < 0 and relinking < 1:
            site = _kick(table, slots, window)
        if site < 0:
            return
        if not _obey_limits(table, slots, window, aim, site):
            restore(slots, window)
            continue
        window.movable[site] = False  # Or the descent would just undo the kick.
        scored = descend(table, slots, window, aim, visit(table, slots, window, aim), work)
        window.movable[site] = True
        if scored < current - aim.temperature * np.log(1 - uniform(slots)):
            slots.stale[site] = True
            current = descend(table, slots, window, aim, scored, work)
            save(slots, window)
        else:
            restore(slots, window)
        if relinking >= 1:
            window.guide[site] = window.plan[site]


@inner
def _pick(slots: Slots, window: Window, in_plan: bool, spared: int) -> int:
    """A random movable site in or out of the plan; -1 if there is none."""
    count = 0
    for i in range(len(window.plan)):
        window.patch[count] = i
        count += window.movable[i] and window.plan[i] == in_plan and i != spared
    return window.patch[below(slots, count)] if count else -1


@inlined
def _kick(table: Table, slots: Slots, window: Window) -> int:
    """Flip a site and a few of its rivals. Return the site."""
    row, dropping, nobody = below(slots, len(window.column)), uniform(slots) < 0.35, wide(-1)
    site = _pick(slots, window, dropping, nobody)
    if site < 0:
        site = _pick(slots, window, not dropping, nobody)
    if site < 0:
        return site
    if not window.plan[site]:
        gain, cost = slots.gain[row], table.first_cost
        for _ in range(below(slots, 5)):  # Most closed sites are hopeless, so take the best of a few.
            other = below(slots, len(window.plan))
            better = abs(gain[other]) - cost[other] > abs(gain[site]) - cost[site]
            if better and window.movable[other] and not window.plan[other]:
                site = other
    toggle(table, slots, window, site)
    other = site
    for _ in range(below(slots, 4)):
        other = rival(table, slots, row, other, uniform(slots) < 0.6)
        if other != site and window.movable[other]:
            toggle(table, slots, window, other)
    return site


@inlined
def _relink(table: Table, slots: Slots, window: Window) -> int:
    """Copy the guide on a connected patch of the sites where it differs. Return one of them, or -1."""
    plan, guide, patch, count = window.plan, window.guide, window.patch, 0
    for i in range(len(plan)):
        patch[count] = i
        count += plan[i] != guide[i] and window.movable[i]
    if not count:
        return -1
    patch[0] = patch[below(slots, count)]
    toggle(table, slots, window, patch[0])
    row, done, size, most = below(slots, len(window.column)), 0, 1, 2 + below(slots, 16)
    while done < size:
        for attempt in range(30):
            other = rival(table, slots, row, patch[done], attempt % 3 == 0)
            if size < most and plan[other] != guide[other] and window.movable[other]:
                toggle(table, slots, window, other)
                patch[size], size = other, size + 1
        done += 1
    slots.work[0] += 600 * size
    return patch[0]


@inlined
def _obey_limits(table: Table, slots: Slots, window: Window, aim: Aim, kicked: int) -> bool:
    """Close or open other sites, nearby if possible. Return whether the plan is allowed."""
    for _ in range(len(window.plan) + 1):
        paid, count = spending(table, window)
        closing = count > aim.max_open or paid > aim.budget
        if not closing and count >= aim.min_open:
            return True
        site = rival(table, slots, below(slots, len(window.column)), kicked, closing)
        if site == kicked or window.plan[site] != closing or not window.movable[site] or uniform(slots) < 0.3:
            site = _pick(slots, window, closing, kicked)
        if site < 0:
            break
        toggle(table, slots, window, site)
    return False
