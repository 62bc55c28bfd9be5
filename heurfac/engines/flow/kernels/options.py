"""Single sourcing: the sites from which each customer could be served whole, given the cheapest flow.

The flow's prices give each such *option* a reduced cost. An assignment costs as much as the flow, plus its
options' reduced costs, plus the price of all room that it leaves. So a dear option can be left out.
"""

from typing import NamedTuple

import numpy as np

from heurfac.engines.flow.kernels.network import (
    CAPACITY,
    COST,
    ENTRY,
    PRICE,
    SIBLING,
    SITE,
    UNITS,
    Flows,
    Network,
)
from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.runtime.jit import inner, ix, wide
from heurfac.runtime.structs import struct

FLOW, BEST, TOLERANCE = range(3)  # `marks`: the flow's cost, the best assignment's, and their rounding.
COST_ROUNDING = 1e-13


@struct
class Options(NamedTuple):
    """For the flow in row 0. Costs are regrets, as in the network, but of a customer's whole demand."""

    start: Array  # customer -> their first option; the least reduced cost comes first
    entry: Array
    site: Array
    cost: Array
    reduced: Array
    chosen: Array  # customer -> option
    room: Array  # site -> what is left of its capacity; negative if it is overloaded
    best: Array  # customer -> their entry in the best assignment so far
    trial: Array  # scratch, like `best`
    marks: Array


def make_options(network: Network) -> Options:
    customers, entries = len(network.start) - 1, len(network.site)
    entry, site = np.empty((2, entries), np.int64)
    cost, reduced = np.empty((2, entries))
    chosen, best, trial = np.empty((3, customers), np.int64)
    start, room = np.empty(customers + 1, np.int64), np.empty(len(network.sibling))
    return Options(start, entry, site, cost, reduced, chosen, room, best, trial, np.empty(3))


@inner
def empty_sites(flows: Flows, options: Options) -> None:
    for i in range(len(options.room)):
        options.room[i] = flows.sites[0, i, CAPACITY] * (1 + LOAD_ROUNDING) if flows.is_open[0, i] else 0.0


@inner
def offer_trial(network: Network, flows: Flows, options: Options) -> None:
    """Keep `trial` if it is the best so far. Whoever does not fit at their site there goes unserved."""
    demand, cost = network.demand[flows.scenario[0]], 0.0
    empty_sites(flows, options)
    for j in range(len(demand)):
        if not demand[j] or demand[j] > options.room[network.site[options.trial[j]]]:
            options.trial[j] = wide(network.start[j + 1]) - 2
        e = options.trial[j]
        options.room[network.site[e]] -= demand[j]
        cost += np.inf if demand[j] and network.value[e] == -np.inf else demand[j] * network.cost[e]
    if cost <= options.marks[BEST]:
        options.marks[BEST] = cost
        for j in range(len(demand)):
            options.best[j] = options.trial[j]
    flows.work[0] += 8 * len(demand)


@inner
def begin_assignment(network: Network, flows: Flows, options: Options, known: Array) -> None:
    """Take the better of two: the `known` sites, counted from 1; and the flow, with its splits mended."""
    demand, marks, size = network.demand[flows.scenario[0]], options.marks, 0.0
    marks[FLOW], marks[BEST] = 0.0, np.inf
    for j in range(len(demand)):
        e, none = wide(network.start[j]), wide(network.start[j + 1]) - 2
        while e < none and network.site[e] + 1 != known[j] and known[j]:
            e += 1
        options.trial[j] = e if known[j] else none
    offer_trial(network, flows, options)
    empty_sites(flows, options)
    for j in range(len(demand)):
        a, options.trial[j] = wide(flows.customer_arc[0, j]), -1
        if a >= 0 and flows.arcs[0, a, SIBLING] < 0:
            options.trial[j] = flows.arcs[0, a, ENTRY]
            options.room[flows.arcs[0, a, SITE]] -= demand[j]
        while a >= 0:
            units, cost = flows.amounts[0, a, UNITS], flows.amounts[0, a, COST]
            marks[FLOW] += units * cost
            size += units * (cost + flows.sites[0, flows.arcs[0, a, SITE], PRICE])
            a = wide(flows.arcs[0, a, SIBLING])
    for j in range(len(demand)):
        if options.trial[j] < 0:
            e = wide(network.start[j])
            while demand[j] > options.room[network.site[e]]:
                e += 1
            options.trial[j] = e
            options.room[network.site[e]] -= demand[j]
    marks[TOLERANCE] = COST_ROUNDING * (size + network.site_cost)
    offer_trial(network, flows, options)


@inner
def end_assignment(network: Network, flows: Flows, options: Options, known: Array) -> float:
    """Write the best assignment's sites, counted from 1 with 0 for none. Return its true loss."""
    demand, loss = network.demand[flows.scenario[0]], 0.0
    for j in range(len(demand)):
        known[j] = (network.site[options.best[j]] + 1) % len(options.room)
        loss -= demand[j] * network.value[options.best[j]] if demand[j] else 0.0
    return loss


@inner
def list_options(network: Network, flows: Flows, options: Options, limit: float, most: int) -> bool:
    """For each customer the best, and then up to `most` in all whose reduced cost is below the limit.

    Return False if someone who must be served fits nowhere.
    """
    demand, sites, count = network.demand[flows.scenario[0]], flows.sites[0], 0
    empty_sites(flows, options)
    for j in range(len(demand)):
        options.start[j] = first = count
        a = wide(flows.customer_arc[0, j])
        if a < 0:
            continue
        paying = flows.amounts[0, a, COST] + sites[flows.arcs[0, a, SITE], PRICE]
        for e in range(wide(network.start[j]), wide(network.start[j + 1]) - 1):
            i, cost = wide(network.site[ix(e)]), demand[j] * network.cost[ix(e)]
            if count > first and cost - demand[j] * paying >= max(limit, options.reduced[first]):
                break
            if demand[j] <= options.room[i] and network.value[ix(e)] > -np.inf:
                reduced = max(cost + demand[j] * (sites[i, PRICE] - paying), 0.0)
                _insert(options, first, count, e, i, cost, reduced)
                count = min(count + 1, first + most)
            flows.work[0] += 4
        if count == first:
            return False
        while count > first + 1 and options.reduced[count - 1] >= limit:
            count -= 1
    options.start[len(demand)] = count
    flows.work[0] += 10 * (count + len(demand))
    return True


@inner
def _insert(options: Options, first: int, k: int, entry: int, site: int, cost: float, reduced: float) -> None:
    """Among the options from `first` to k, in the order of their reduced costs."""
    while k > first and options.reduced[k - 1] > reduced:
        options.entry[k], options.site[k] = options.entry[k - 1], options.site[k - 1]
        options.cost[k], options.reduced[k] = options.cost[k - 1], options.reduced[k - 1]
        k -= 1
    options.entry[k], options.site[k], options.cost[k], options.reduced[k] = entry, site, cost, reduced
