"""Price many changes of one plan, each by making it and undoing it. A large one is priced afresh."""

from heurfac.engines.capacitated.kernels.loads import flip, open_sites, search_loss, shed, undo
from heurfac.engines.capacitated.kernels.recourse import descend, flip_late
from heurfac.engines.capacitated.kernels.state import CHANGED, FLIPPED, LOSS, MOST_FLIPS, Capacities, Loads
from heurfac.engines.engine import CALL_WORK
from heurfac.engines.local_search import Lists
from heurfac.engines.ranked.kernels.table import Table
from heurfac.model.checks import Array
from heurfac.runtime.jit import inlined, inner, kernel, wide

MOST_UNDONE = MOST_FLIPS // 16  # Flips of the plan. More would leave the log no room for the late ones.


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
        _settle(table, caps, loads, row, scenarios[s], plan, late[s])
        for k in range(len(flips.start) - 1):
            sites = flips.item[flips.start[k] : flips.start[k + 1]]
            _toggle(plan, sites)
            if len(sites) <= MOST_UNDONE:
                _follow_plan(table, caps, loads, row, plan, sites)
                losses[s, k] = _adapt_recourse(table, caps, loads, row, plan)
                _toggle(plan, sites)
                undo(table, caps, loads, row)
            else:
                losses[s, k] = _settle(table, caps, loads, row, scenarios[s], plan, late[s])
                _toggle(plan, sites)
                _settle(table, caps, loads, row, scenarios[s], plan, late[s])


@inner
def _settle(
    table: Table, caps: Capacities, loads: Loads, row: int, scenario: int, plan: Array, late: Array
) -> float:
    """Load a scenario and improve its late openings, which may be another plan's. Return the loss."""
    open_sites(table, caps, loads, row, scenario, plan, late)
    loads.random[0] = scenario  # Prices from separate calls are compared, so each must start alike.
    return descend(table, caps, loads, row, plan, loads.work[0] + CALL_WORK)


@inlined
def _toggle(plan: Array, sites: Array) -> None:
    for i in sites:
        plan[i] = not plan[i]


@inlined
def _follow_plan(table: Table, caps: Capacities, loads: Loads, row: int, plan: Array, sites: Array) -> None:
    """Move the customers of these sites, which the plan has just flipped."""
    for i in sites:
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
