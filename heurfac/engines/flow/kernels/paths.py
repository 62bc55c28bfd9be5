"""Repair a flow by shortest paths among the open sites (Dijkstra's method, on reduced costs).

A step from one site to another moves a customer. An overloaded site raises its price until a path leads to
one with room. A site that has a price and room lowers it, until a path brings it customers or the price is 0.
Either raises the dual bound, so a move that cannot pay is given up early.
"""

import numpy as np

from heurfac.engines.flow.kernels.arcs import add_units, can_undo, touch
from heurfac.engines.flow.kernels.network import (
    CAPACITY,
    CHANGED,
    COST,
    CUSTOMER,
    DEMAND,
    DUAL,
    ENTRY,
    LOAD,
    NEXT,
    PRICE,
    REACH,
    REGRET,
    SIBLING,
    SITE,
    UNITS,
    USED,
    Flows,
    Network,
)
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.runtime.jit import inner, ix, wide

DEMAND_ROUNDING = 1e-14  # The error of a site's running load, as a share of all demand.


@inner
def _overload(flows: Flows, row: int, i: int) -> float:
    """Negative if the site has room, and 0 if it is full up to rounding."""
    over = flows.sites[row, i, LOAD] - flows.sites[row, i, CAPACITY]
    rounding = LOAD_ROUNDING * flows.sites[row, i, LOAD] + DEMAND_ROUNDING * flows.totals[row, DEMAND]
    return over if abs(over) > rounding else 0.0


@inner
def _nearest(flows: Flows, settled: int, count: int) -> int:
    """Move the nearest site that is not settled to that place in `seen`, and return it."""
    seen, distance, best = flows.seen, flows.distance, settled
    for k in range(settled + 1, count):
        best = k if distance[ix(seen[ix(k)])] < distance[ix(seen[ix(best)])] else best
    seen[settled], seen[best] = seen[best], seen[settled]
    flows.work[0] += 15 + count - settled
    return seen[settled]


@inner
def _path_out(network: Network, flows: Flows, row: int, source: int, limit: float) -> tuple[int, float, int]:
    """The nearest site with room within the limit, or -1; its distance; and how many sites were seen."""
    sites, arcs, amounts, distance = flows.sites[row], flows.arcs[row], flows.amounts[row], flows.distance
    flows.seen[0], distance[source], count, settled, end, steps = source, 0.0, 1, 0, -1, 0
    while settled < count:
        i = _nearest(flows, settled, count)
        here, a, settled = distance[i], wide(flows.site_arc[row, i]), settled + 1
        if here >= limit:
            break
        while a >= 0:
            j, base = ix(arcs[ix(a), CUSTOMER]), here - amounts[ix(a), COST] - sites[i, PRICE]
            e, last = wide(network.start[j]), wide(network.start[j + ix(1)]) - 1
            steps += 12 - e
            while e < last and base + network.cost[ix(e)] < limit:
                k = network.site[ix(e)]
                there = max(base + network.cost[ix(e)] + sites[k, PRICE], here)
                if there < min(distance[k], limit):
                    if distance[k] == np.inf:
                        flows.seen[count], count = k, count + 1
                    distance[k], flows.via[k, 0], flows.via[k, 1] = there, a, e
                    if _overload(flows, row, wide(k)) < 0:
                        end, limit = wide(k), there
                e += 1
            a, steps = wide(arcs[ix(a), NEXT]), steps + e
    flows.work[0] += 3 * steps // 2
    return end, limit, count


@inner
def _path_in(network: Network, flows: Flows, row: int, sink: int, limit: float) -> tuple[int, float, int]:
    """The same, backwards: the site whose price is the first to reach 0 as prices fall around the sink."""
    sites, arcs, amounts, distance = flows.sites[row], flows.arcs[row], flows.amounts[row], flows.distance
    flows.seen[0], distance[sink], count, settled, end, steps = sink, 0.0, 1, 0, -1, 0
    if sites[sink, PRICE] < limit:
        end, limit = sink, sites[sink, PRICE]
    while settled < count:
        i = _nearest(flows, settled, count)
        here, settled = distance[i], settled + 1
        if here >= limit:
            break
        base, reach = here + sites[i, PRICE], flows.totals[row, REACH]
        for c in range(wide(network.client_start[i]), wide(network.client_start[i + 1])):
            offer, a = base + network.client_cost[ix(c)], wide(flows.customer_arc[row, network.client[ix(c)]])
            if offer - reach >= limit:
                break
            while a >= 0:
                k = ix(arcs[ix(a), SITE])
                there = max(offer - amounts[ix(a), COST] - sites[k, PRICE], here)
                if there < min(distance[k], limit):
                    if distance[k] == np.inf:
                        flows.seen[count], count = k, count + 1
                    distance[k], flows.via[k, 0], flows.via[k, 1] = there, a, network.client_entry[ix(c)]
                    if there + sites[k, PRICE] < limit:
                        end, limit = wide(k), there + sites[k, PRICE]
                a = wide(arcs[ix(a), SIBLING])
            steps += 4
    flows.work[0] += steps
    return end, limit, count


@inner
def _move_prices(flows: Flows, row: int, count: int, length: float, sign: float) -> None:
    """Each site that is nearer than `length` makes up the difference. This also clears the distances."""
    totals = flows.totals[row]
    for i in flows.seen[:count]:
        site = flows.sites[row, i]
        change, flows.distance[i] = max(sign * max(length - flows.distance[i], 0.0), -site[PRICE]), np.inf
        if change:
            touch(flows, row, i)
            site[PRICE] += change
            totals[DUAL] += change * (site[LOAD] - site[CAPACITY])
            totals[REACH] = max(totals[REACH], site[REGRET] + site[PRICE])


@inner
def _augment(
    network: Network, flows: Flows, row: int, root: int, end: int, units: float, outwards: bool
) -> None:
    """Move customers along the path between the root and its end: so many units, or all that an arc has."""
    for moving in range(2):
        k = end
        while k != root:
            a, entry = flows.via[k, 0], flows.via[k, 1]
            j, old = wide(flows.arcs[row, a, CUSTOMER]), wide(flows.arcs[row, a, ENTRY])
            k, carried = wide(network.site[old if outwards else entry]), flows.amounts[row, a, UNITS]
            units = units if moving else min(units, carried)
            if moving:
                moved = carried if carried <= units * (1 + 1e-13) else units  # So that no crumbs are left.
                add_units(network, flows, row, j, entry, moved)
                add_units(network, flows, row, j, old, -moved)


@inner
def repair(network: Network, flows: Flows, row: int, ceiling: float) -> bool:
    """Make the flow the cheapest. With a finite ceiling on its cost, give up if that cannot be met."""
    counts, totals = flows.counts[row], flows.totals[row]
    for sign in 1.0, -1.0:  # Overloads first. Mending the others then makes no new ones.
        place = 0
        while place < counts[CHANGED]:
            i = flows.changed[row, place]
            over = sign * _overload(flows, row, i) if flows.is_open[row, i] else 0.0
            if over <= 0 or (sign < 0 and not flows.sites[row, i, PRICE]):
                place += 1
                continue
            is_cramped = counts[USED] + 2 * len(flows.seen) > flows.arcs.shape[1]
            if totals[DUAL] >= ceiling or is_cramped or (ceiling < np.inf and not can_undo(flows, row)):
                return False
            limit = (ceiling - totals[DUAL]) / over
            if sign > 0:
                end, length, count = _path_out(network, flows, row, i, limit)
            else:
                end, length, count = _path_in(network, flows, row, i, limit)
            _move_prices(flows, row, count, length if end >= 0 else 0.0, sign)
            if end < 0:
                return False
            if sign > 0:
                over = min(over, -_overload(flows, row, end))
            elif flows.sites[row, end, PRICE]:  # It is only rounding.
                touch(flows, row, end)
                flows.sites[row, end, PRICE] = 0.0
            _augment(network, flows, row, i, end, over, sign > 0)
    return totals[DUAL] < ceiling
