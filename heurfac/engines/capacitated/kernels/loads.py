"""Keep every site's load and overflow up to date, visiting only the customers that a flip moves."""

import numpy as np

from heurfac.engines.capacitated.kernels.state import (
    CHANGED,
    FINE,
    FLIPPED,
    LOAD,
    LOSS,
    MARGINAL,
    MOVED,
    SHED,
    SHORT,
    SHORT_SITES,
    UNMET,
    UNMOVED,
    Capacities,
    Loads,
)
from heurfac.engines.ranked.kernels.table import Table, scenario_rows, tempering_of, worth
from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.runtime.jit import inlined, inner, ix, lowest_bit, wide

# A violation counts each site that is short, and the share of all demand that is, with these weights.
PER_SHORT_SITE, PER_SHORTAGE = 0.05, 10.0


@inlined
def _toggle(present: Array, place: int) -> None:
    present[ix(place) >> ix(6)] ^= ix(1) << (ix(place) & ix(63))


@inlined
def _load_of(caps: Capacities, entry: int, demand: float, least: float) -> float:
    return max(demand, least) * caps.uses[entry] if demand else 0.0


@inner
def load(table: Table, caps: Capacities, loads: Loads, row: int, scenario: int) -> None:
    """Cost a scenario from scratch for the sites in `is_open`. Their own costs are the caller's to count."""
    _choose(table, caps, loads, row)
    meet_demand(table, caps, loads, row, scenario)


@inlined
def _choose(table: Table, caps: Capacities, loads: Loads, row: int) -> None:
    """Send each customer to their favourite open site. That is the same in every scenario."""
    is_open, first, reach, present = (
        loads.is_open[row],
        loads.first[row],
        loads.reach[row],
        loads.present[row],
    )
    for i in range(len(reach)):
        reach[i] = 0
    for word in range(len(present)):
        present[word] = 0
    steps = 0
    for j in range(len(first)):
        base = e = wide(table.start[j])
        while True:
            i = table.site[ix(e)]
            reach[i] = max(reach[i], np.uint16(e - base))
            if is_open[i]:
                break
            e += 1
        first[j], steps = e - base, steps + e - base
        _toggle(present, caps.place[ix(e)])
    loads.work[0] += steps


@inner
def meet_demand(table: Table, caps: Capacities, loads: Loads, row: int, scenario: int) -> None:
    """Like `load`, where the row's customers have already chosen their sites."""
    value, demand = scenario_rows(table, scenario)
    is_open, first, sites = loads.is_open[row], loads.first[row], loads.sites[row]
    for i in range(len(is_open)):
        sites[i, LOAD], sites[i, SHED], sites[i, UNMET] = 0.0, 0.0, 0.0
        loads.changed[row, i] = i
    revenue, total, tempering = 0.0, 0.0, tempering_of(table, scenario)
    for size in demand:
        total += size
    mean, steps = total / len(demand), 10 * len(is_open) + 15 * len(demand)
    for j in range(len(demand)):
        e = ix(wide(table.start[j]) + first[j])
        i = table.site[e]
        sites[i, LOAD] += _load_of(caps, e, demand[j], mean if i == len(is_open) - 1 else 0.0)
        revenue += demand[j] * worth(value[e], demand[j], tempering) if value[e] > -np.inf else 0.0
    totals = loads.totals[row]
    totals[LOSS], totals[FINE], totals[SHORT], totals[SHORT_SITES] = -revenue, 0.0, 0.0, 0.0
    loads.scenario[row], loads.demand[row], loads.lengths[row, CHANGED] = scenario, total, len(is_open)
    loads.work[0] += steps
    shed(table, caps, loads, row)
    commit(loads, row)


@inner
def shed(table: Table, caps: Capacities, loads: Loads, row: int) -> None:
    """Let each site whose load has changed turn away what it cannot take."""
    value, demand = scenario_rows(table, loads.scenario[row])
    tempering = tempering_of(table, loads.scenario[row])
    sites, present, totals, steps = loads.sites[row], loads.present[row], loads.totals[row], 10
    for k in range(loads.lengths[row, CHANGED]):
        i = loads.changed[row, k]
        over, lost, marginal = sites[i, LOAD] - caps.capacity[i], 0.0, 0.0
        rounding = LOAD_ROUNDING * caps.capacity[i] + loads.slack * loads.demand[row]
        word = wide(caps.word_start[i])
        while over > rounding and word < caps.word_start[i + 1]:
            bits = present[ix(word)]
            while bits and over > rounding:
                place = ix(64 * word + lowest_bit(bits))
                j, bits = caps.customer[place], bits & (bits - ix(1))
                units = min(over, demand[j])
                marginal = value[caps.entry[place]] - value[table.start[j + 1] - 1]
                lost -= units * worth(-marginal, units, tempering)
                over, steps = over - units, steps + 10
            word += 1
        unmet = over if over > rounding else 0.0
        totals[LOSS] += lost - sites[i, SHED]
        totals[FINE] += loads.price[i] * (unmet - sites[i, UNMET])
        totals[SHORT] += unmet - sites[i, UNMET]
        totals[SHORT_SITES] += wide(unmet > 0) - wide(sites[i, UNMET] > 0)
        sites[i, SHED], sites[i, UNMET], sites[i, MARGINAL], steps = lost, unmet, marginal, steps + 12
    loads.work[0] += steps


@inner
def flip(table: Table, caps: Capacities, loads: Loads, row: int, i: int) -> None:
    """Open or close site i, and move its customers. The totals are true again after `shed`."""
    value, demand = scenario_rows(table, loads.scenario[row])
    tempering = tempering_of(table, loads.scenario[row])
    site, client, client_rank, touched = table.site, table.client, table.client_rank, loads.touched
    is_open, first, reach, lengths = (
        loads.is_open[row],
        loads.first[row],
        loads.reach[row],
        loads.lengths[row],
    )
    sites, present, old_first, is_changed = (
        loads.sites[row],
        loads.present[row],
        loads.old_first[row],
        loads.is_changed[row],
    )
    opening = is_open[i] = not is_open[i]
    loads.flipped[row, lengths[FLIPPED]] = i
    lengths[FLIPPED] += 1
    begin, end, deepest = wide(table.client_start[i]), wide(table.client_start[i + 1]), reach[i]
    count, k, gained, mean = 0, begin, 0.0, loads.demand[row] / len(demand)
    while k < end and client_rank[ix(k)] <= deepest:
        touched[ix(count)] = k  # Written either way: a branch here would be mispredicted.
        count += client_rank[ix(k)] <= first[client[ix(k)]]
        k += 1
    steps = 40 + k - begin
    for t in range(count):
        j = client[touched[t]]
        base = wide(table.start[j])
        old, new = base + first[j], base + client_rank[touched[t]]
        while not opening and not is_open[site[ix(new)]]:
            new, steps = new + 1, steps + 2
            reach[site[ix(new)]] = max(reach[site[ix(new)]], np.uint16(new - base))
        if old_first[j] == UNMOVED:
            old_first[j], loads.moved[row, lengths[MOVED]] = first[j], j
            lengths[MOVED] += 1
        first[j] = new - base
        for e, sign in (ix(old), -1.0), (ix(new), 1.0):
            there = site[e]
            gained += sign * demand[j] * worth(value[e], demand[j], tempering)
            if not is_changed[there]:
                is_changed[there], loads.changed[row, lengths[CHANGED]] = True, there
                lengths[CHANGED] += 1
                for part in range(4):
                    loads.old_sites[row, there, part] = sites[there, part]
            sites[there, LOAD] += sign * _load_of(
                caps, e, demand[j], mean if there == len(is_open) - 1 else 0.0
            )
            _toggle(present, caps.place[e])
    loads.totals[row, LOSS] -= gained
    loads.work[0] += steps + 35 * count


@inner
def most_gain(table: Table, loads: Loads, row: int, i: int) -> float:
    """A cheap limit on the income that opening site i would add.

    At best it serves all who come. And the room that they leave goes to the best unit now turned away.
    """
    if loads.totals[row, SHORT_SITES]:
        return np.inf
    value, demand = scenario_rows(table, loads.scenario[row])
    first, sites, deepest = loads.first[row], loads.sites[row], loads.reach[row, i]
    begin, end = wide(table.client_start[i]), wide(table.client_start[i + 1])
    k, gain = begin, 0.0
    while k < end and table.client_rank[ix(k)] <= deepest:
        j, rank = table.client[ix(k)], table.client_rank[ix(k)]
        if rank < first[j]:
            old, new = ix(table.start[j] + first[j]), ix(table.start[j] + rank)
            gain += demand[j] * (value[new] - value[old] + sites[table.site[old], MARGINAL])
        k += 1
    loads.work[0] += 20 + 4 * (k - begin)
    return gain


@inner
def commit(loads: Loads, row: int) -> None:
    lengths = loads.lengths[row]
    for k in range(lengths[MOVED]):
        loads.old_first[row, loads.moved[row, k]] = UNMOVED
    for k in range(lengths[CHANGED]):
        loads.is_changed[row, loads.changed[row, k]] = False
    for part in range(4):
        loads.old_totals[row, part] = loads.totals[row, part]
    lengths[MOVED] = lengths[CHANGED] = lengths[FLIPPED] = 0


@inner
def undo(table: Table, caps: Capacities, loads: Loads, row: int) -> None:
    """Go back to the last commit."""
    lengths, first, old_first, present = (
        loads.lengths[row],
        loads.first[row],
        loads.old_first[row],
        loads.present[row],
    )
    for k in range(lengths[MOVED]):
        j = loads.moved[row, k]
        _toggle(present, caps.place[table.start[j] + first[j]])
        _toggle(present, caps.place[table.start[j] + old_first[j]])
        first[j], old_first[j] = old_first[j], UNMOVED
    for k in range(lengths[CHANGED]):
        i = loads.changed[row, k]
        loads.is_changed[row, i] = False
        for part in range(4):
            loads.sites[row, i, part] = loads.old_sites[row, i, part]
    for k in range(lengths[FLIPPED]):
        loads.is_open[row, loads.flipped[row, k]] ^= True
    for part in range(4):
        loads.totals[row, part] = loads.old_totals[row, part]
    loads.work[0] += 30 + 10 * lengths[MOVED]
    lengths[MOVED] = lengths[CHANGED] = lengths[FLIPPED] = 0


@inner
def violation(loads: Loads, row: int) -> float:
    totals = loads.totals[row]
    if not totals[SHORT_SITES]:
        return 0.0
    return 1 + PER_SHORT_SITE * totals[SHORT_SITES] + PER_SHORTAGE * totals[SHORT] / loads.demand[row]


@inner
def true_loss(loads: Loads, row: int) -> float:
    return np.inf if loads.totals[row, SHORT_SITES] else loads.totals[row, LOSS]


@inner
def search_loss(caps: Capacities, loads: Loads, row: int) -> float:
    """One number that orders by violation first and loss second."""
    return loads.totals[row, LOSS] + caps.forfeit * violation(loads, row)


@inner
def open_sites(
    table: Table, caps: Capacities, loads: Loads, row: int, scenario: int, plan: Array, late: Array
) -> float:
    """Load a scenario with these sites open. Count the late ones' costs, and return them."""
    cost = 0.0
    for i in range(len(plan)):
        is_late = late[i] and not plan[i] and table.late_cost[i] < np.inf
        loads.is_open[row, i] = plan[i] or is_late
        cost += table.late_cost[i] if is_late else 0.0
    loads.is_open[row, len(plan)] = True
    load(table, caps, loads, row, scenario)
    loads.totals[row, LOSS] += cost
    commit(loads, row)
    return cost
