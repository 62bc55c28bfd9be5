"""Heuristic recourse under capacities. Only a limit on a gain is known in advance, so moves are tried."""

import numpy as np

from heurfac.engines.capacitated.kernels.loads import (
    commit,
    flip,
    most_gain,
    open_sites,
    search_loss,
    shed,
    undo,
)
from heurfac.engines.capacitated.kernels.state import LOSS, Capacities, Loads
from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.ranked.kernels.table import RUNNING_ROUNDING, Table, finite_span, late_cost
from heurfac.model.checks import Array
from heurfac.runtime.jit import inlined, inner, ix, kernel, wide

SWAP_TRIES = 8  # For each late site, in a round of descent.
MOST_ROUNDS = 30
MOVES_PER_KICK = 12
HEAT = 0.08  # Where annealing starts, in sites' usual costs.


@inlined
def _nearest_rank(loads: Loads, row: int, j: int) -> int:
    """That of customer j's site, or of their site at the last commit if they liked that better."""
    return wide(min(loads.first[row, j], loads.old_first[row, j]))


@inner
def keen_client(table: Table, loads: Loads, row: int, i: int) -> int:
    """A customer who goes to site i, or nearly would."""
    begin = wide(table.client_start[i])
    clients, j = wide(table.client_start[i + 1]) - begin, below(loads, loads.first.shape[1])
    keen = min(clients, 8 * loads.first.shape[1] // len(loads.price) + 8)
    for _ in range(3 if clients else 0):
        k = ix(begin + below(loads, keen))
        j = wide(table.client[k])
        if table.client_rank[k] <= _nearest_rank(loads, row, j):
            break
    return j


@inner
def site_near(table: Table, loads: Loads, row: int, j: int) -> int:
    """A site that customer j ranks above their own, or not far below it. It may be "no site"."""
    base = wide(table.start[j])
    depth = min(2 * _nearest_rank(loads, row, j) + 6, wide(table.start[j + 1]) - base - 2)
    return wide(table.site[ix(base + below(loads, depth))])


@inner
def site_of(table: Table, loads: Loads, row: int, j: int) -> int:
    return wide(table.site[table.start[j] + loads.first[row, j]])


@inner
def flip_late(table: Table, caps: Capacities, loads: Loads, row: int, plan: Array, i: int) -> bool:
    """Flip site i if the recourse may."""
    if i >= len(plan) or plan[i]:
        return False
    if not loads.is_open[row, i] and late_cost(table, loads.scenario[row], i) > caps.forfeit:
        return False
    loads.totals[row, LOSS] += -table.late_cost[i] if loads.is_open[row, i] else table.late_cost[i]
    flip(table, caps, loads, row, i)
    return True


@inner
def random_late_move(table: Table, caps: Capacities, loads: Loads, row: int, plan: Array) -> None:
    """Add, drop or swap late sites around a random customer."""
    j = below(loads, loads.first.shape[1])
    own, other = site_of(table, loads, row, j), site_near(table, loads, row, j)
    dropped = uniform(loads) < 0.85 and flip_late(table, caps, loads, row, plan, own)
    if other != own and (not dropped or uniform(loads) < 0.85):
        flip_late(table, caps, loads, row, plan, other)
    if uniform(loads) < 0.3 and other < len(plan):
        j = keen_client(table, loads, row, other)
        flip_late(table, caps, loads, row, plan, site_near(table, loads, row, j))
    shed(table, caps, loads, row)


@inner
def _keep_if_below(table: Table, caps: Capacities, loads: Loads, row: int, ceiling: float) -> float:
    """Commit or undo. Return the loss."""
    if search_loss(caps, loads, row) < ceiling:
        commit(loads, row)
    else:
        undo(table, caps, loads, row)
    return search_loss(caps, loads, row)


@inner
def _open_if_below(
    table: Table, caps: Capacities, loads: Loads, row: int, plan: Array, i: int, ceiling: float
) -> bool:
    """Open site i late, unless that cannot bring the loss below the ceiling. Return whether it did."""
    if i >= len(plan) or loads.is_open[row, i] or table.late_cost[i] == np.inf:
        return False
    is_hopeful = (
        search_loss(caps, loads, row) + table.late_cost[i] - most_gain(table, loads, row, i) < ceiling
    )
    if not (is_hopeful and flip_late(table, caps, loads, row, plan, i)):
        return False
    shed(table, caps, loads, row)
    return True


@inlined
def _replace(
    table: Table, caps: Capacities, loads: Loads, row: int, plan: Array, i: int, ceiling: float
) -> None:
    """Site i has just closed. Until the loss is below the ceiling, try neighbours in its place."""
    shed(table, caps, loads, row)
    for _ in range(SWAP_TRIES):
        if search_loss(caps, loads, row) < ceiling:
            break
        other = site_near(table, loads, row, keen_client(table, loads, row, i))
        is_tried = other != i and _open_if_below(table, caps, loads, row, plan, other, ceiling)
        if is_tried and search_loss(caps, loads, row) >= ceiling:
            flip_late(table, caps, loads, row, plan, other)
            shed(table, caps, loads, row)


@inner
def descend(table: Table, caps: Capacities, loads: Loads, row: int, plan: Array, work: int) -> float:
    tolerance = RUNNING_ROUNDING * finite_span(table, loads.scenario[row])
    loss = search_loss(caps, loads, row)
    for _ in range(MOST_ROUNDS):
        before = loss
        for i in range(len(plan)):
            if loads.work[0] > work or plan[i]:
                continue
            if _open_if_below(table, caps, loads, row, plan, i, loss - tolerance):
                loss = _keep_if_below(table, caps, loads, row, loss - tolerance)
            if loads.is_open[row, i] and flip_late(table, caps, loads, row, plan, i):
                _replace(table, caps, loads, row, plan, i, loss - tolerance)
                loss = _keep_if_below(table, caps, loads, row, loss - tolerance)
        if loss > before - tolerance - 1e-3 * caps.site_cost:
            break
    return loss


@inner
def _read_off(loads: Loads, row: int, plan: Array, late: Array) -> None:
    for i in range(len(plan)):
        late[i] = loads.is_open[row, i] and not plan[i]


@kernel
def improve_recourse(
    table: Table,
    caps: Capacities,
    loads: Loads,
    scenario: int,
    plan: Array,
    late: Array,
    kicks: int,
    work: int,
) -> None:
    """Improve `late` by descent; with kicks, then anneal and descend again. It ends early at `work`."""
    row, moves = wide(0), MOVES_PER_KICK * kicks
    open_sites(table, caps, loads, row, scenario, plan, late)
    loss = least = descend(table, caps, loads, row, plan, work)
    _read_off(loads, row, plan, late)
    for move in range(moves):
        random_late_move(table, caps, loads, row, plan)
        temperature = HEAT * caps.site_cost * (1 - move / moves)
        loss = _keep_if_below(table, caps, loads, row, loss - temperature * np.log(1 - uniform(loads)))
        if loss < least:
            least = loss
            _read_off(loads, row, plan, late)
    if moves and loss > least and descend(table, caps, loads, row, plan, work) < least:
        _read_off(loads, row, plan, late)
