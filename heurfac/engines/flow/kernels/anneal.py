"""Simulated annealing on a plan and its recourse together. A move repairs each scenario's flow."""

import numpy as np

from heurfac.engines.flow.kernels.arcs import undo
from heurfac.engines.flow.kernels.network import Flows, Network
from heurfac.engines.flow.kernels.recourse import random_late_move, site_near, spacing_of
from heurfac.engines.flow.kernels.sites import keep, load_late, search_loss, try_flips
from heurfac.engines.flow.kernels.sizes import is_listed, open_sibling, with_resizes
from heurfac.engines.kernels.objective import Objective, score
from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.kernels.window import Window, record, spending
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, kernel, wide

LATE_HEAT = 0.3  # The recourse's temperature, against the plan's.
MOST_FLIPS, MOST_PATCH = 5, 10  # In one move, and in one that copies the guide.
GROWTH = 0.45  # The chance that a move takes in one more site.
FAR = 0.25  # The share of a move's sites that are not neighbours. Capacity can be made up anywhere.
ALLOWANCE = 0.2  # In sites' usual costs: how much worse a move may look in one scenario than in all.


@kernel
def fill_flows(network: Network, flows: Flows, window: Window, scenarios: Array, prices: Array) -> None:
    for s in range(len(scenarios)):
        load_late(network, flows, s, scenarios[s], window.plan, window.best_late[s], prices[s])


@kernel
def anneal(
    network: Network,
    flows: Flows,
    window: Window,
    objective: Objective,
    lists: Array,
    relinking: float,
    work: int,
) -> None:
    """Move until `work` is reached. A share `relinking` of the moves copy a patch of the guide."""
    rows, plan, patch, changed = len(window.column), window.plan, window.patch, True
    while True:
        if changed:
            paid, count = spending(window, network.first_cost)
            current, spacing = _visit(network, flows, window, objective, paid), spacing_of(flows, wide(0))
            members, others = _list_sites(window, lists)
        if flows.work[0] >= work or not members + others:
            return
        flows.work[0] += 120
        size = _borrow(network, flows, window, spacing) if uniform(flows) < relinking else 0
        size = size or _propose(network, flows, window, lists[0, :members], lists[1, :others], spacing)
        size = with_resizes(network, plan, patch, size)
        cost, opened, changed = paid, count, False
        for i in patch[:size]:
            cost, opened = (
                cost + (-1 if plan[i] else 1) * network.first_cost[i],
                opened + (-1 if plan[i] else 1),
            )
        room = -objective.temperature * np.log(1 - uniform(flows)) - objective.tolerance
        if size and objective.min_open <= opened <= objective.max_open and cost <= objective.budget:
            changed = _try(network, flows, window, objective, lists[2], size, paid, cost, current, room)
        if objective.has_recourse and uniform(flows) < 0.3:
            row, temperature = below(flows, rows), LATE_HEAT * objective.temperature
            changed |= random_late_move(network, flows, row, plan, lists[2], spacing, temperature)


@inner
def _list_sites(window: Window, lists: Array) -> tuple[int, int]:
    """List the movable sites in the plan, and those out of it. Return their numbers."""
    members, others = 0, 0
    for i in range(len(window.plan)):
        if window.movable[i] and window.plan[i]:
            lists[0, members], members = i, members + 1
        elif window.movable[i]:
            lists[1, others], others = i, others + 1
    return members, others


@inner
def _add(window: Window, size: int, i: int) -> int:
    """Put site i in the patch, if it may be flipped and is not there yet. Return the patch's size."""
    if i >= len(window.plan) or not window.movable[i] or is_listed(window.patch, size, i):
        return size
    window.patch[size] = i
    return size + 1


@inner
def _propose(
    network: Network,
    flows: Flows,
    window: Window,
    members: Array,
    others: Array,
    spacing: int,
) -> int:
    """Fill the patch with a flip, a swap, or a few of them, mostly in one neighbourhood."""
    size, dropping = wide(0), uniform(flows) < 0.5
    for step in range(MOST_FLIPS):
        among = members if (dropping and len(members)) or not len(others) else others
        i = among[below(flows, len(among))]
        for _ in range(3 * spacing if size and uniform(flows) > FAR else 0):
            k = site_near(network, flows, window.patch[below(flows, size)], spacing)
            flows.work[0] += 25
            if k < len(window.plan) and window.plan[k] == dropping:
                i = k
                break
        size, dropping = _add(window, size, i), dropping != (uniform(flows) < 0.8)
        if uniform(flows) > (GROWTH if step else 0.9):
            break
    return size


@inner
def _borrow(network: Network, flows: Flows, window: Window, spacing: int) -> int:
    """Fill the patch with neighbouring sites in which the guide differs."""
    plan, guide, size, most = window.plan, window.guide, wide(0), 2 + below(flows, MOST_PATCH - 1)
    begin = below(flows, len(plan))
    for step in range(len(plan)):
        if plan[(begin + step) % len(plan)] != guide[(begin + step) % len(plan)]:
            size = _add(window, size, (begin + step) % len(plan))
            break
    for _ in range(6 * most * spacing if size else 0):
        i = site_near(network, flows, window.patch[below(flows, size)], spacing)
        if size < most and i < len(plan) and plan[i] != guide[i]:
            size = _add(window, size, i)
        flows.work[0] += 25
    return size


@inner
def _try(
    network: Network,
    flows: Flows,
    window: Window,
    objective: Objective,
    flips: Array,
    size: int,
    paid: float,
    cost: float,
    current: float,
    room: float,
) -> bool:
    """Make the move in one scenario after another, those that count first. Keep it if it pays."""
    rows, column, order = len(window.column), window.column, window.order
    first, done, weighed, excess = _first_row(flows, window, objective), 0, 0.0, 0.0
    allowance = ALLOWANCE * network.site_cost if rows > 1 else 0.0
    while done < rows:
        place = (first - done) % rows
        s = order[place]
        before, weight, ceiling = paid + search_loss(network, flows, s), window.weight[s], np.inf
        if weight:  # The mean so far may be a little too high, but the whole must not.
            weighed += weight
            slack = 3 * allowance * np.sqrt(weight * weighed * max(1 - weighed, 0.0))
            ceiling = before + room + (slack - excess) / weight
        elif not len(objective.curve) and place <= first:
            ceiling = current + room + allowance
        if not _flip_patch(network, flows, window, flips, size, s, ceiling - cost):
            break
        column[s], done = cost + search_loss(network, flows, s), done + 1
        excess += weight * (column[s] - before - room)
    for k in range(done):
        flips[k + MOST_PATCH] = order[(first - k) % rows]  # Scoring reorders them.
    pays = done == rows and score(flows, column, order, window.probability, objective, cost) < current + room
    for i in window.patch[: size if pays else 0]:
        window.plan[i] ^= True
    for s in flips[MOST_PATCH : MOST_PATCH + done]:
        if pays:
            keep(network, flows, s, window.plan)
        else:
            undo(network, flows, s)
    if done == rows and not pays:
        _visit(network, flows, window, objective, paid)
    return pays


@inner
def _first_row(flows: Flows, window: Window, objective: Objective) -> int:
    """The place, in the order of the losses, of the quantile; or of a random scenario that has weight."""
    level, chosen, place = objective.below, uniform(flows), 0
    while place + 1 < len(window.order):
        level, chosen = (
            level + window.probability[window.order[place]],
            chosen - window.weight[window.order[place]],
        )
        if chosen < 0 if len(objective.curve) else level >= objective.level:
            break
        place += 1
    return place


@inner
def _flip_patch(
    network: Network, flows: Flows, window: Window, flips: Array, size: int, s: int, ceiling: float
) -> bool:
    """The sites that the plan drops stay open late, if that is better than closing them."""
    count, saved, keeping = 0, 0.0, 0.0
    for i in window.patch[:size]:
        if window.plan[i]:
            keeping += network.late_cost[i]
        elif flows.is_open[s, i]:
            saved += network.late_cost[i]
        else:
            flips[count], count = i, count + 1
            other = open_sibling(network, flows.is_open[s], i)
            if other >= 0 and window.plan[other]:  # It is resized, so it cannot stay.
                keeping = np.inf
            elif other >= 0:
                flips[count], count, saved = other, count + 1, saved + network.late_cost[other]
    added, kept = count, search_loss(network, flows, s) + keeping - saved
    for i in window.patch[:size]:
        flips[count], count = i, count + window.plan[i]
    if try_flips(network, flows, s, flips[:count], -saved, min(ceiling, kept) if count > added else ceiling):
        return True
    return (
        count > added
        and kept < ceiling
        and try_flips(network, flows, s, flips[:added], keeping - saved, np.inf)
    )


@inner
def _visit(network: Network, flows: Flows, window: Window, objective: Objective, paid: float) -> float:
    """Record the plan if its value is the best, and score it."""
    for s in range(len(window.column)):
        window.column[s] = paid + search_loss(network, flows, s)
    flows.work[0] += 3 * len(window.plan)
    return record(flows, window, objective, paid, flows.is_open)
