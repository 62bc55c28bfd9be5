"""Set a flow up, and open and close its sites."""

import numpy as np

from heurfac.engines.flow.kernels.arcs import add_units, can_undo, commit, touch, undo
from heurfac.engines.flow.kernels.balance import balance
from heurfac.engines.flow.kernels.knapsack import fill
from heurfac.engines.flow.kernels.network import (
    CAPACITY,
    CHANGED,
    COST,
    CUSTOMER,
    DEMAND,
    DUAL,
    ENTRY,
    FREED,
    LATE,
    LOAD,
    PRICE,
    REACH,
    REGRET,
    ROOM,
    SHORT,
    SIBLING,
    SITE,
    UNITS,
    USED,
    Flows,
    Network,
    capacity_of,
)
from heurfac.engines.flow.kernels.paths import repair
from heurfac.engines.flow.kernels.sizes import open_sibling
from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.model.thresholds import BALANCED_CUSTOMERS
from heurfac.runtime.jit import inner, ix, wide

SHORT_ROUNDING = 1e-13  # Of a running shortage, as a share of all demand.
BIG_DROP = 1e6  # In sites' usual costs. After a loss falls so far, rounding would be left in the prices.


@inner
def _cheapest(network: Network, flows: Flows, row: int, j: int) -> tuple[int, float]:
    """Customer j's entry whose cost plus price is least, and that sum."""
    best = wide(network.start[j + 1]) - 2
    e, least = wide(network.start[j]), network.cost[best]
    while network.cost[ix(e)] < least:
        offer = network.cost[ix(e)] + flows.sites[row, network.site[ix(e)], PRICE]
        if offer < least:
            best, least = e, offer
        e += 1
    flows.work[0] += 10 + 2 * (e - wide(network.start[j]))
    return best, least


@inner
def load(network: Network, flows: Flows, row: int, scenario: int, plan: Array, prices: Array) -> None:
    """Find the cheapest flow to the sites in `is_open`, starting from these prices."""
    demand, sites, totals, counts = (
        network.demand[scenario],
        flows.sites[row],
        flows.totals[row],
        flows.counts[row],
    )
    flows.scenario[row], counts[FREED], counts[USED], counts[CHANGED], totals[:] = scenario, -1, 0, 0, 0.0
    for j in range(len(demand)):
        totals[DEMAND] += demand[j]
        totals[ROOM] -= demand[j] if network.value[network.start[j + 1] - 1] == -np.inf else 0.0
    for i in range(len(sites)):
        price = prices[i] if i < len(plan) and prices[i] < network.trusted_price else 0.0
        sites[i, CAPACITY] = capacity = capacity_of(network, scenario, i)
        price = 0.0 if capacity >= totals[DEMAND] else price if capacity else 2 * network.shortage_cost
        sites[i, PRICE], sites[i, LOAD], sites[i, REGRET] = (
            price if flows.is_open[row, i] else np.inf,
            0.0,
            0.0,
        )
        flows.site_arc[row, i], flows.is_changed[row, i] = -1, False
    if len(demand) > BALANCED_CUSTOMERS:
        balance(network, flows, row)
    for i in range(len(plan)):
        if flows.is_open[row, i]:
            touch(flows, row, i)
            totals[DUAL] -= sites[i, PRICE] * flows.sites[row, i, CAPACITY] if sites[i, PRICE] else 0.0
            totals[ROOM] += min(flows.sites[row, i, CAPACITY], totals[DEMAND])
            totals[LATE] += 0.0 if plan[i] else network.late_cost[i]
    for j in range(len(demand)):
        flows.customer_arc[row, j] = -1
        if demand[j]:
            entry, least = _cheapest(network, flows, row, j)
            add_units(network, flows, row, j, entry, demand[j])
            best = network.value[network.start[j]]
            totals[DUAL] += demand[j] * (least - (best if best > -np.inf else 0.0))
    flows.work[0] += 100 + 6 * len(sites)
    repair(network, flows, row, np.inf)
    commit(flows, row)


@inner
def load_late(
    network: Network, flows: Flows, row: int, scenario: int, plan: Array, late: Array, prices: Array
) -> None:
    """The same for a plan, with those of the late sites that can open beside it."""
    for i in range(len(plan)):
        flows.is_open[row, i] = plan[i]
    for i in range(len(plan)):
        if late[i] and network.late_cost[i] < np.inf and open_sibling(network, flows.is_open[row], i) < 0:
            flows.is_open[row, i] = True
    load(network, flows, row, scenario, plan, prices)


@inner
def read_off(flows: Flows, row: int, plan: Array, late: Array, prices: Array) -> None:
    for i in range(len(plan)):
        late[i] = flows.is_open[row, i] and not plan[i]
        prices[i] = flows.sites[row, i, PRICE] if flows.is_open[row, i] else 0.0


@inner
def true_loss(network: Network, flows: Flows, row: int) -> float:
    """From the arcs and the true incomes, with no running total. It leaves the sites' costs out."""
    loss = 0.0
    for j in range(flows.customer_arc.shape[1]):
        a = flows.customer_arc[row, j]
        while a >= 0:
            loss -= flows.amounts[row, a, UNITS] * network.value[flows.arcs[row, a, ENTRY]]
            a = flows.arcs[row, a, SIBLING]
    return loss


@inner
def shortage(flows: Flows, row: int) -> float:
    """0 if everyone is served who must be, and else above 1. Serving the last small order counts for much."""
    units = flows.totals[row, SHORT] / (SHORT_ROUNDING * flows.totals[row, DEMAND])
    return 1 + np.log(units) if units > 1 else 0.0


@inner
def violation(network: Network, flows: Flows) -> float:
    """Of row 0, which is infeasible: its shortage, and 1 for each customer who has no working site at all."""
    count, demand = 0, network.demand[flows.scenario[0]]
    for j in range(len(demand)):
        e = wide(network.start[j])
        while not (flows.is_open[0, network.site[e]] and flows.sites[0, network.site[e], CAPACITY]):
            e += 1
        count += demand[j] > 0 and network.value[e] == -np.inf
    return max(shortage(flows, wide(0)), 1.0) + count


@inner
def search_loss(network: Network, flows: Flows, row: int) -> float:
    """One number that orders by shortage first and loss second."""
    return flows.totals[row, DUAL] + flows.totals[row, LATE] + network.forfeit * shortage(flows, row)


@inner
def paying(flows: Flows, row: int, a: int) -> float:
    """An arc's cost, with its site's price."""
    return flows.amounts[row, ix(a), COST] + flows.sites[row, ix(flows.arcs[row, ix(a), SITE]), PRICE]


@inner
def most_gain(network: Network, flows: Flows, row: int, i: int) -> tuple[float, float]:
    """The most that opening site i could save, at the present prices; and the price that it would have."""
    demand, gain, size, count = network.demand[flows.scenario[row]], flows.items[0], flows.items[1], 0
    c, end = wide(network.client_start[i]), wide(network.client_start[i + 1])
    while c < end and network.client_cost[ix(c)] < flows.totals[row, REACH]:
        j = network.client[ix(c)]
        if demand[j]:
            gain[ix(count)] = (
                paying(flows, row, wide(flows.customer_arc[row, j])) - network.client_cost[ix(c)]
            )
            size[ix(count)] = demand[j]
            count += gain[ix(count)] > 0
        c += 1
    flows.work[0] += 40 + 3 * (c - wide(network.client_start[i])) + 8 * count
    return fill(gain, size, count, flows.sites[row, i, CAPACITY])[:2]


@inner
def open_site(network: Network, flows: Flows, row: int, i: int, ceiling: float) -> bool:
    """It takes the customers who gain most, as far as they fit, unless the ceiling is out of reach."""
    (gain, price), totals = most_gain(network, flows, row, i), flows.totals[row]
    if totals[DUAL] - gain >= ceiling or not can_undo(flows, row):
        return False
    touch(flows, row, i)
    flows.is_open[row, i], flows.sites[row, i, PRICE], reach = True, price, totals[REACH]
    totals[DUAL], totals[ROOM] = (
        totals[DUAL] - gain,
        totals[ROOM] + min(flows.sites[row, i, CAPACITY], totals[DEMAND]),
    )
    for c in range(wide(network.client_start[i]), wide(network.client_start[i + 1])):
        j, cost = wide(network.client[ix(c)]), network.client_cost[ix(c)]
        if cost + price >= reach:
            break
        units, a = network.demand[flows.scenario[row], ix(j)], wide(flows.customer_arc[row, ix(j)])
        if a >= 0 and paying(flows, row, a) - cost > price:
            while a >= 0:
                add_units(
                    network, flows, row, j, wide(flows.arcs[row, a, ENTRY]), -flows.amounts[row, a, UNITS]
                )
                a = wide(flows.customer_arc[row, j])
            add_units(network, flows, row, j, wide(network.client_entry[ix(c)]), units)
        flows.work[0] += 3
    return True


@inner
def close_site(network: Network, flows: Flows, row: int, i: int, ceiling: float) -> bool:
    """Its customers go to their next cheapest. Return False as soon as the ceiling is out of reach."""
    totals, price = flows.totals[row], flows.sites[row, i, PRICE]
    totals[ROOM] -= min(flows.sites[row, i, CAPACITY], totals[DEMAND])
    if (totals[ROOM] < -LOAD_ROUNDING * totals[DEMAND] and ceiling < network.forfeit / 2) or not can_undo(
        flows, row
    ):
        return False
    touch(flows, row, i)
    flows.is_open[row, i], flows.sites[row, i, PRICE], flows.sites[row, i, REGRET] = False, np.inf, 0.0
    totals[DUAL] += price * flows.sites[row, i, CAPACITY] if price else 0.0
    while flows.site_arc[row, i] >= 0 and totals[DUAL] < ceiling:
        a = flows.site_arc[row, i]
        j, old, units = (
            wide(flows.arcs[row, a, CUSTOMER]),
            wide(flows.arcs[row, a, ENTRY]),
            flows.amounts[row, a, UNITS],
        )
        entry, least = _cheapest(network, flows, row, j)
        totals[DUAL] += units * max(least - network.cost[old] - price, 0.0)
        add_units(network, flows, row, j, old, -units)
        add_units(network, flows, row, j, entry, units)
    flows.sites[row, i, LOAD] = 0.0
    return totals[DUAL] < ceiling


@inner
def try_flips(
    network: Network, flows: Flows, row: int, flips: Array, late_cost: float, ceiling: float
) -> bool:
    """Flip these sites, at this change in late costs. Undo it unless the loss ends below the ceiling."""
    flows.totals[row, LATE] += late_cost
    limit, is_hopeful, adding = min(ceiling - flows.totals[row, LATE], 1e300), True, 0
    for i in flips:
        adding += not flows.is_open[row, i]
    dropped = 0  # A bit for each of the flips.
    for k in range(len(flips)):  # Opening comes first, so that no customer has far to look.
        if flows.is_open[row, flips[k]]:
            dropped |= 1 << k
        elif is_hopeful:
            adding -= 1
            is_hopeful = open_site(network, flows, row, flips[k], np.inf if adding else limit)
    for k in range(len(flips)):
        if dropped >> k & 1 and is_hopeful:
            is_hopeful = close_site(network, flows, row, flips[k], limit)
    if is_hopeful and repair(network, flows, row, limit) and search_loss(network, flows, row) < ceiling:
        return True
    undo(network, flows, row)
    return False


@inner
def keep(network: Network, flows: Flows, row: int, plan: Array) -> None:
    """Commit a move that led to this plan."""
    before = flows.old_totals[row]
    drop = before[DUAL] + before[LATE] - flows.totals[row, DUAL] - flows.totals[row, LATE]
    commit(flows, row)
    if drop > BIG_DROP * network.site_cost:
        load(network, flows, row, flows.scenario[row], plan, flows.distance)  # Infinite prices count as none.
