"""Change a flow's arcs, and keep or undo the changes."""

import numpy as np

from heurfac.engines.flow.kernels.network import (
    CHANGED,
    COST,
    CUSTOMER,
    ENTRY,
    FREED,
    LOAD,
    LOGGED,
    NEXT,
    PREVIOUS,
    PRICE,
    REACH,
    REGRET,
    SHORT,
    SIBLING,
    SITE,
    UNITS,
    USED,
    Flows,
    Network,
)
from heurfac.engines.kernels.window import copy_row
from heurfac.runtime.jit import inlined, inner, ix, wide


@inner
def touch(flows: Flows, row: int, i: int) -> None:
    """Call this before changing site i."""
    if not flows.is_changed[row, i]:
        flows.is_changed[row, i], flows.changed[row, flows.counts[row, CHANGED]] = True, i
        flows.counts[row, CHANGED] += 1
        for part in range(3):
            flows.old_sites[row, i, part] = flows.sites[row, i, part]


@inlined
def _arc_of(flows: Flows, row: int, j: int, entry: int) -> int:
    a = wide(flows.customer_arc[row, j])
    while a >= 0 and flows.arcs[row, ix(a), ENTRY] != entry:
        a = wide(flows.arcs[row, ix(a), SIBLING])
    return a


@inner
def _link(network: Network, flows: Flows, row: int, j: int, entry: int) -> int:
    arcs, counts, i = flows.arcs[row], flows.counts[row], wide(network.site[entry])
    a = counts[FREED]
    if a >= 0:
        counts[FREED] = arcs[a, NEXT]
    else:
        a, counts[USED] = counts[USED], counts[USED] + 1
    after = flows.site_arc[row, i]
    arcs[a, ENTRY], arcs[a, CUSTOMER], arcs[a, SITE] = entry, j, i
    arcs[a, NEXT], arcs[a, PREVIOUS], arcs[a, SIBLING] = after, -1, flows.customer_arc[row, j]
    if after >= 0:
        arcs[after, PREVIOUS] = a
    flows.site_arc[row, i] = flows.customer_arc[row, j] = a
    flows.amounts[row, a, UNITS], flows.amounts[row, a, COST] = 0.0, network.cost[entry]
    return a


@inner
def _unlink(flows: Flows, row: int, a: int) -> None:
    arcs, j = flows.arcs[row], flows.arcs[row, a, CUSTOMER]
    before, after, elder = arcs[a, PREVIOUS], arcs[a, NEXT], flows.customer_arc[row, j]
    if before >= 0:
        arcs[before, NEXT] = after
    else:
        flows.site_arc[row, arcs[a, SITE]] = after
    if after >= 0:
        arcs[after, PREVIOUS] = before
    if elder == a:
        flows.customer_arc[row, j] = arcs[a, SIBLING]
    else:
        while arcs[elder, SIBLING] != a:
            elder = arcs[elder, SIBLING]
        arcs[elder, SIBLING] = arcs[a, SIBLING]
    arcs[a, NEXT], flows.counts[row, FREED] = flows.counts[row, FREED], a


@inner
def add_units(network: Network, flows: Flows, row: int, j: int, entry: int, units: float) -> None:
    """Of customer j, at this entry. They may be negative."""
    a, i, k = _arc_of(flows, row, j, entry), wide(network.site[entry]), flows.counts[row, LOGGED]
    a = a if a >= 0 else _link(network, flows, row, j, entry)
    if k < flows.logged.shape[1]:
        flows.logged[row, k, 0], flows.logged[row, k, 1] = entry, j
        flows.logged_units[row, k] = flows.amounts[row, a, UNITS]
    flows.counts[row, LOGGED] += 1
    flows.amounts[row, a, UNITS] += units
    if flows.amounts[row, a, UNITS] <= 0:
        _unlink(flows, row, a)
    touch(flows, row, i)
    site, totals = flows.sites[row, i], flows.totals[row]
    site[LOAD], site[REGRET] = (
        site[LOAD] + units,
        max(site[REGRET], network.cost[entry] if units > 0 else 0.0),
    )
    totals[REACH] = max(totals[REACH], site[REGRET] + site[PRICE] if units > 0 else 0.0)
    totals[SHORT] += units if network.value[entry] == -np.inf else 0.0
    flows.work[0] += 25


@inner
def commit(flows: Flows, row: int) -> None:
    for i in flows.changed[row, : flows.counts[row, CHANGED]]:
        flows.is_changed[row, i] = False
    copy_row(flows.totals[row], flows.old_totals[row])
    flows.counts[row, LOGGED] = flows.counts[row, CHANGED] = 0


@inner
def undo(network: Network, flows: Flows, row: int) -> None:
    """Go back to the last commit."""
    for k in range(flows.counts[row, LOGGED] - 1, -1, -1):
        entry, j = wide(flows.logged[row, k, 0]), wide(flows.logged[row, k, 1])
        a = _arc_of(flows, row, j, entry)
        a = a if a >= 0 else _link(network, flows, row, j, entry)
        flows.amounts[row, a, UNITS] = flows.logged_units[row, k]
        if not flows.logged_units[row, k]:
            _unlink(flows, row, a)
    for i in flows.changed[row, : flows.counts[row, CHANGED]]:
        for part in range(3):
            flows.sites[row, i, part] = flows.old_sites[row, i, part]
        flows.is_open[row, i] = flows.sites[row, i, PRICE] < np.inf
    copy_row(flows.old_totals[row], flows.totals[row])
    flows.work[0] += 30 + 12 * flows.counts[row, LOGGED]
    commit(flows, row)


@inner
def can_undo(flows: Flows, row: int) -> bool:
    """Whether the log has room for one more step: a site that opens or closes, or a path."""
    return flows.counts[row, LOGGED] + 4 * (len(flows.seen) + flows.items.shape[1]) < flows.logged.shape[1]
