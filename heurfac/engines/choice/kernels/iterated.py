"""Iterated local search on the plan: kick it in one neighbourhood, descend, and keep or undo."""

import numpy as np

from heurfac.engines.choice.kernels.descent import descend
from heurfac.engines.choice.kernels.gains import Gains, rival
from heurfac.engines.choice.kernels.plan import restore, save, toggle, visit
from heurfac.engines.kernels.objective import Objective
from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.kernels.window import Window, spending
from heurfac.engines.ranked.kernels.table import Table
from heurfac.runtime.jit import inlined, inner, kernel, wide


@kernel
def iterate(
    table: Table, gains: Gains, window: Window, objective: Objective, relinking: float, work: int
) -> None:
    """Search until `work` is reached. A share `relinking` of the kicks copy a patch of the guide.

    If that share is 1, the search ends once it has tried all that the guide suggests.
    """
    current = descend(table, gains, window, objective, visit(table, gains, window, objective), work)
    save(gains, window)
    while gains.work[0] < work:
        gains.work[0] += 300 + 2 * len(window.plan)
        site = _relink(table, gains, window) if uniform(gains) < relinking else -1
        if site < 0 and relinking < 1:
            site = _kick(table, gains, window)
        if site < 0:
            return
        if not _obey_limits(table, gains, window, objective, site):
            restore(gains, window)
            continue
        window.movable[site] = False  # Or the descent would just undo the kick.
        scored = descend(table, gains, window, objective, visit(table, gains, window, objective), work)
        window.movable[site] = True
        if scored < current - objective.temperature * np.log(1 - uniform(gains)):
            gains.stale[site] = True
            current = descend(table, gains, window, objective, scored, work)
            save(gains, window)
        else:
            restore(gains, window)
        if relinking >= 1:
            window.guide[site] = window.plan[site]


@inner
def _pick(gains: Gains, window: Window, in_plan: bool, spared: int) -> int:
    """A random movable site in or out of the plan; -1 if there is none."""
    count = 0
    for i in range(len(window.plan)):
        window.patch[count] = i
        count += window.movable[i] and window.plan[i] == in_plan and i != spared
    return window.patch[below(gains, count)] if count else -1


@inlined
def _kick(table: Table, gains: Gains, window: Window) -> int:
    """Flip a site and a few of its rivals. Return the site."""
    row, dropping, nobody = below(gains, len(window.column)), uniform(gains) < 0.35, wide(-1)
    site = _pick(gains, window, dropping, nobody)
    if site < 0:
        site = _pick(gains, window, not dropping, nobody)
    if site < 0:
        return site
    if not window.plan[site]:
        gain, cost = gains.gain[row], table.first_cost
        for _ in range(below(gains, 5)):  # Most closed sites are hopeless, so take the best of a few.
            other = below(gains, len(window.plan))
            better = abs(gain[other]) - cost[other] > abs(gain[site]) - cost[site]
            if better and window.movable[other] and not window.plan[other]:
                site = other
    toggle(table, gains, window, site)
    other = site
    for _ in range(below(gains, 4)):
        other = rival(table, gains, row, other, uniform(gains) < 0.6)
        if other != site and window.movable[other]:
            toggle(table, gains, window, other)
    return site


@inlined
def _relink(table: Table, gains: Gains, window: Window) -> int:
    """Copy the guide on a connected patch of the sites where it differs. Return one of them, or -1."""
    plan, guide, patch, count = window.plan, window.guide, window.patch, 0
    for i in range(len(plan)):
        patch[count] = i
        count += plan[i] != guide[i] and window.movable[i]
    if not count:
        return -1
    patch[0] = patch[below(gains, count)]
    toggle(table, gains, window, patch[0])
    row, done, size, most = below(gains, len(window.column)), 0, 1, 2 + below(gains, 16)
    while done < size:
        for attempt in range(30):
            other = rival(table, gains, row, patch[done], attempt % 3 == 0)
            if size < most and plan[other] != guide[other] and window.movable[other]:
                toggle(table, gains, window, other)
                patch[size], size = other, size + 1
        done += 1
    gains.work[0] += 600 * size
    return patch[0]


@inlined
def _obey_limits(table: Table, gains: Gains, window: Window, objective: Objective, kicked: int) -> bool:
    """Close or open other sites, nearby if possible. Return whether the plan is allowed."""
    for _ in range(len(window.plan) + 1):
        paid, count = spending(window, table.first_cost)
        closing = count > objective.max_open or paid > objective.budget
        if not closing and count >= objective.min_open:
            return True
        site = rival(table, gains, below(gains, len(window.column)), kicked, closing)
        if site == kicked or window.plan[site] != closing or not window.movable[site] or uniform(gains) < 0.3:
            site = _pick(gains, window, closing, kicked)
        if site < 0:
            break
        toggle(table, gains, window, site)
    return False
