"""Simulated annealing on a plan and its recourse together, under capacities.

Feasible plans can be scattered, so the search may pass through shortages. It pays a fine for them, at a price
for each site that rises while the site is short and falls otherwise.
"""

import numpy as np

from heurfac.engines.capacitated.kernels.loads import commit, flip, open_sites, search_loss, shed, undo
from heurfac.engines.capacitated.kernels.recourse import keen_client, random_late_move, site_near, site_of
from heurfac.engines.capacitated.kernels.state import FINE, LOSS, SHORT_SITES, UNMET, Capacities, Loads
from heurfac.engines.kernels.objective import Objective, score
from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.kernels.window import Window, record, spending
from heurfac.engines.ranked.kernels.table import Table, late_cost
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, kernel, wide

LATE_HEAT = 0.5  # The recourse's temperature, against the plan's.
MOST_FLIPS, MOST_PATCH = 6, 12  # In one move, and in one that copies the guide.
GROWTH = 0.25  # The chance that a move goes on to another customer.
FOCUS = 0.3  # The share of moves that start at a shortage, if there is one.
PRICE_PERIOD = 50  # Moves between changes of the prices.
RISE = 1.01  # Of a short site's price. Faster prices only make the search thrash.
SHORT_SITES_AIMED_AT = 1.2  # Open sites' prices fall so as to keep about this many short.
CLOSED_SHARE, CLOSED_PACE = 0.8, 0.0002  # A closed site's price drifts to this share of the open ones'.


@kernel
def fill_loads(table: Table, caps: Capacities, loads: Loads, window: Window, scenarios: Array) -> None:
    for s in range(len(scenarios)):
        open_sites(table, caps, loads, s, scenarios[s], window.plan, window.best_late[s])


@kernel
def anneal(
    table: Table,
    caps: Capacities,
    loads: Loads,
    window: Window,
    objective: Objective,
    relinking: float,
    least_price: float,
    work: int,
) -> None:
    """Move until `work` is reached. A share `relinking` of the moves copy a patch of the guide."""
    rows, moves, best_gain = len(window.column), 0, 0.0
    paid, count = spending(window, table.first_cost)
    current = _visit(caps, loads, window, objective, paid)
    while loads.work[0] < work:
        loads.work[0] += 150
        moves += 1
        row = below(loads, rows)
        size = _borrow(table, loads, window, row) if uniform(loads) < relinking else 0
        size = size or _propose(table, loads, window, row)
        cost, opened = paid, count
        for i in window.patch[:size]:
            cost += -table.first_cost[i] if window.plan[i] else table.first_cost[i]
            opened += -1 if window.plan[i] else 1
        changed = False
        room = -objective.temperature * np.log(1 - uniform(loads))
        # Most moves cost more than any has ever gained. Now and then one is tried all the same.
        hopeful = cost - paid - room < loads.totals[row, FINE] + best_gain or moves % 16 == 0
        if (
            size
            and hopeful
            and objective.min_open <= opened <= objective.max_open
            and cost <= objective.budget
        ):
            tried = _try(table, caps, loads, window, objective, size, row, room + paid - cost)
            best_gain = max(0.9999 * best_gain, loads.old_totals[row, LOSS] - loads.totals[row, LOSS])
            changed = tried == rows and _score(loads, window, objective, cost) < current + room
            for k in range(tried):
                if changed:
                    commit(loads, (row + k) % rows)
                else:
                    undo(table, caps, loads, (row + k) % rows)
            for i in window.patch[: size if changed else 0]:
                window.plan[i] ^= True
            paid, count = (cost, opened) if changed else (paid, count)
        for _ in range(1 + rows // 8 if objective.has_recourse else 0):
            changed |= _move_late(table, caps, loads, window, objective)
        if moves % PRICE_PERIOD == 0 and caps.must_serve:
            _adjust_prices(loads, window, objective, least_price)
            changed = True
        if changed:
            current = _visit(caps, loads, window, objective, paid)


@inner
def _add(window: Window, size: int, i: int) -> int:
    """Put site i in the patch, if it may be flipped and is not there yet. Return the patch's size."""
    if i >= len(window.plan) or not window.movable[i]:
        return size
    for k in range(size):
        if window.patch[k] == i:
            return size
    window.patch[size] = i
    return size + 1


@inner
def _propose(table: Table, loads: Loads, window: Window, row: int) -> int:
    """Fill the patch with a flip, a swap, or a few of them in one neighbourhood."""
    j, kind, size = below(loads, loads.first.shape[1]), uniform(loads), wide(0)
    if loads.totals[row, SHORT_SITES] and uniform(loads) < FOCUS:
        j = _near_a_shortage(table, loads, row)
    if kind < 0.1:  # Any site, since no customer leads to one that is open for nothing.
        size = _add(window, size, below(loads, len(window.plan)))
        return size if kind < 0.05 else _add(window, size, site_of(table, loads, row, j))
    if kind < 0.93:
        size = _add(window, size, site_of(table, loads, row, j))
    if kind > 0.15:
        size = _add(window, size, site_near(table, loads, row, j))
    while size and size < MOST_FLIPS and uniform(loads) < GROWTH:
        j, kind = keen_client(table, loads, row, window.patch[below(loads, size)]), uniform(loads)
        if kind < 0.7:
            size = _add(window, size, _next_site(table, loads, window, size, row, j))
        if kind > 0.3:
            size = _add(window, size, site_near(table, loads, row, j))
    return size


@inner
def _near_a_shortage(table: Table, loads: Loads, row: int) -> int:
    """A customer of a site that is short; or any, if only those without a site are."""
    sites, skipped = len(loads.price) - 1, below(loads, int(loads.totals[row, SHORT_SITES]))
    loads.work[0] += sites // 2
    for i in range(sites):
        if loads.sites[row, i, UNMET]:
            if not skipped:
                return keen_client(table, loads, row, i)
            skipped -= 1
    return below(loads, loads.first.shape[1])


@inner
def _next_site(table: Table, loads: Loads, window: Window, size: int, row: int, j: int) -> int:
    """Customer j's favourite among the open sites that are not in the patch."""
    e = wide(table.start[j]) + loads.first[row, j]
    while True:
        free = loads.is_open[row, table.site[e]]
        for k in range(size):
            free &= window.patch[k] != table.site[e]
        if free:
            return wide(table.site[e])
        e += 1


@inner
def _borrow(table: Table, loads: Loads, window: Window, row: int) -> int:
    """Fill the patch with neighbouring sites in which the guide differs."""
    plan, guide, size, most = window.plan, window.guide, wide(0), 2 + below(loads, MOST_PATCH - 1)
    for _ in range(8 * most):
        j = (
            keen_client(table, loads, row, window.patch[below(loads, size)])
            if size
            else below(loads, loads.first.shape[1])
        )
        e = wide(table.start[j])
        while table.site[e] < len(plan) and not (plan[table.site[e]] and guide[table.site[e]]):
            i, e = wide(table.site[e]), e + 1
            if plan[i] != guide[i] and size < most:
                size = _add(window, size, i)
                if uniform(loads) < 0.5:
                    break
        loads.work[0] += 60
        if size == most:
            break
    return size


@inner
def _try(
    table: Table,
    caps: Capacities,
    loads: Loads,
    window: Window,
    objective: Objective,
    size: int,
    row: int,
    room: float,
) -> int:
    """Flip the patch in one scenario after another, from `row` on, until it plainly loses too much."""
    rows, total, squares = len(window.column), 0.0, 0.0
    for k in range(1, rows + 1):
        s = (row + k - 1) % rows
        before = loads.totals[s, LOSS] + loads.totals[s, FINE]
        _flip_patch(table, caps, loads, window, objective, size, s)
        change = loads.totals[s, LOSS] + loads.totals[s, FINE] - before
        total, squares = total + change, squares + change * change
        if 1 < k < rows and total / k - room > 2 * np.sqrt(max(squares - total * total / k, 0) / (k - 1) / k):
            return k
    return rows


@inner
def _flip_patch(
    table: Table, caps: Capacities, loads: Loads, window: Window, objective: Objective, size: int, s: int
) -> None:
    """The sites that the plan drops stay open late, if that is better than closing them."""
    totals, keeping = loads.totals[s], 0.0
    for i in window.patch[:size]:
        if window.plan[i]:
            keeping += late_cost(table, loads.scenario[s], i)
        elif loads.is_open[s, i]:
            totals[LOSS] -= table.late_cost[i]
        else:
            flip(table, caps, loads, s, i)
    kept = np.inf
    if keeping < np.inf:
        shed(table, caps, loads, s)
        kept = totals[LOSS] + totals[FINE] + keeping
    for closing in range(2 if keeping else 0):
        for i in window.patch[:size]:
            if window.plan[i]:
                flip(table, caps, loads, s, i)
        shed(table, caps, loads, s)
        if closing:
            totals[LOSS] += keeping
        elif totals[LOSS] + totals[FINE] <= kept:
            break


@inner
def _move_late(table: Table, caps: Capacities, loads: Loads, window: Window, objective: Objective) -> bool:
    s = below(loads, len(window.column))
    before = loads.totals[s, LOSS] + loads.totals[s, FINE]
    random_late_move(table, caps, loads, s, window.plan)
    change = loads.totals[s, LOSS] + loads.totals[s, FINE] - before
    if change and change < -LATE_HEAT * objective.temperature * np.log(1 - uniform(loads)):
        commit(loads, s)
        return True
    undo(table, caps, loads, s)
    return False


@inner
def _score(loads: Loads, window: Window, objective: Objective, paid: float) -> float:
    for s in range(len(window.column)):
        window.column[s] = paid + loads.totals[s, LOSS] + loads.totals[s, FINE]
    return score(loads, window.column, window.order, window.probability, objective, paid)


@inner
def _visit(caps: Capacities, loads: Loads, window: Window, objective: Objective, paid: float) -> float:
    """Record the plan if its true value is the best, and score it."""
    column, short = window.column, False
    for s in range(len(column)):
        column[s] = paid + search_loss(caps, loads, s)
        short |= loads.totals[s, SHORT_SITES] > 0
    scored = record(loads, window, objective, paid, loads.is_open)
    return _score(loads, window, objective, paid) if short else scored


@inner
def _adjust_prices(loads: Loads, window: Window, objective: Objective, least: float) -> None:
    price, level, total, count = loads.price, objective.below, 0.0, 0
    for i in range(len(window.plan)):
        if window.plan[i]:
            total, count = total + price[i], count + 1
    fall, usual = RISE ** (-SHORT_SITES_AIMED_AT / (count + 1)), max(total / max(count, 1), least)
    for i in range(len(price)):
        if i == len(window.plan) or window.plan[i]:
            price[i] = max(price[i] * fall, least)
        else:
            price[i] += CLOSED_PACE * (CLOSED_SHARE * usual - price[i])
    for s in window.order:  # Shortages above the quantile are tolerated, and raise no price.
        for i in range(len(price) if loads.totals[s, SHORT_SITES] and level < objective.level else 0):
            price[i] = min(price[i] * RISE, 1e6 * least) if loads.sites[s, i, UNMET] else price[i]
        level += window.probability[s]
    for s in range(len(window.column)):
        fine = 0.0
        for i in range(len(price) if loads.totals[s, SHORT_SITES] else 0):
            fine += price[i] * loads.sites[s, i, UNMET]
        loads.totals[s, FINE] = loads.old_totals[s, FINE] = fine
    loads.work[0] += 3 * len(price) * len(window.column)
