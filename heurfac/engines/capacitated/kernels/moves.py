"""Price many changes of one plan, each by making it and undoing it."""

from heurfac.engines.capacitated.kernels.loads import flip, open_sites, search_loss, shed, undo
from heurfac.engines.capacitated.kernels.recourse import flip_late
from heurfac.engines.capacitated.kernels.state import CHANGED, FLIPPED, LOSS, MOST_FLIPS, Capacities, Loads
from heurfac.engines.local_search import Lists
from heurfac.engines.ranked.kernels.table import Table
from heurfac.model.checks import Array
from heurfac.runtime.jit import inlined, kernel, wide


@kernel
def price_capacitated_flips(
    table: Table,
    caps: Capacities,
    loads: Loads,
    plan: Array,
    scenarios: Array,
    late: Array,
    flips: Lists,
    losses: Array,
) -> None:
    """losses[s, k] is a scenario's loss if the plan flips list k, but for the plan's cost."""
    row = wide(0)
    for s in range(len(scenarios)):
        open_sites(table, caps, loads, row, scenarios[s], plan, late[s])
        for k in range(len(flips.start) - 1):
            sites = flips.item[flips.start[k] : flips.start[k + 1]]
            _change_plan(table, caps, loads, row, plan, sites)
            losses[s, k] = _adapt_recourse(table, caps, loads, row, plan)
            undo(table, caps, loads, row)
            for i in sites:
                plan[i] = not plan[i]


@inlined
def _change_plan(table: Table, caps: Capacities, loads: Loads, row: int, plan: Array, sites: Array) -> None:
    for i in sites:
        plan[i] = not plan[i]
        if plan[i] and loads.is_open[row, i]:  # It was open late.
            loads.totals[row, LOSS] -= table.late_cost[i]
        else:
            flip(table, caps, loads, row, i)
    shed(table, caps, loads, row)


@inlined
def _adapt_recourse(table: Table, caps: Capacities, loads: Loads, row: int, plan: Array) -> float:
    """Try the other late choice at each site whose load has changed. Return the loss."""
    least = search_loss(caps, loads, row)
    for k in range(loads.lengths[row, CHANGED]):
        i = wide(loads.changed[row, k])
        for _ in range(2 if loads.lengths[row, FLIPPED] < MOST_FLIPS - 1 else 0):  # The second flips it back.
            if not flip_late(table, caps, loads, row, plan, i):
                break
            shed(table, caps, loads, row)
            if search_loss(caps, loads, row) < least:
                least = search_loss(caps, loads, row)
                break
    return least
