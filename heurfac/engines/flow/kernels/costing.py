"""True losses: of given recourse, of every set of sites, and of the best recourse."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.flow.kernels.arcs import touch
from heurfac.engines.flow.kernels.network import (
    CAPACITY,
    DUAL,
    ENTRY,
    LATE,
    PRICE,
    SIBLING,
    UNITS,
    Flows,
    Network,
    capacity_of,
)
from heurfac.engines.flow.kernels.paths import repair
from heurfac.engines.flow.kernels.sites import load_late, most_gain, read_off, true_loss, violation
from heurfac.engines.flow.kernels.sizes import open_sibling
from heurfac.engines.kernels.subsets import ALWAYS
from heurfac.engines.kernels.window import copy_row
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, kernel, wide
from heurfac.runtime.structs import struct

UNDECIDED, OPENED, SHUT = range(3)  # A site, in the search for the best recourse.
MORE_CAPACITY = 1e-8  # As a share. A price is what so little more capacity would save.


@kernel
def price_flows(
    network: Network,
    flows: Flows,
    plan: Array,
    late: Array,
    prices: Array,
    losses: Array,
    violations: Array,
    scenarios: Array,
) -> None:
    """Row k of each array belongs to scenarios[k]. Its prices are a start, and become the flow's own."""
    row = wide(0)
    for k in range(len(scenarios)):
        load_late(network, flows, row, scenarios[k], plan, late[k], prices[k])
        read_off(flows, row, plan, late[k], prices[k])
        losses[k] = flows.totals[row, LATE] + true_loss(network, flows, row)
        violations[k] = violation(network, flows) if losses[k] == np.inf else 0.0


@kernel
def list_flows(
    network: Network,
    flows: Flows,
    is_open: Array,
    prices: Array,
    scenarios: Array,
    found: Array,
) -> int:
    """Write each arc's customer, entry and units in found[:, k], and the least prices. Return the most arcs.

    Where sites are just full, many prices fit. With a little more capacity, only the least do.
    """
    row, most = wide(0), 0
    for k in range(len(scenarios)):
        load_late(network, flows, row, scenarios[k], is_open[k], is_open[k], prices[k])
        count = 0
        for j in range(flows.customer_arc.shape[1]):
            a = flows.customer_arc[row, j]
            while a >= 0:
                if count < found.shape[2]:
                    found[0, k, count], found[1, k, count] = j, flows.arcs[row, a, ENTRY]
                    found[2, k, count] = flows.amounts[row, a, UNITS]
                a, count = flows.arcs[row, a, SIBLING], count + 1
        for i in range(is_open.shape[1]):
            touch(flows, row, i)
            flows.sites[row, i, CAPACITY] *= 1 + MORE_CAPACITY
        repair(network, flows, row, np.inf)
        for i in range(is_open.shape[1]):
            prices[k, i] = flows.sites[row, i, PRICE] if is_open[k, i] else 0.0
        most = max(most, count)
    return most


@kernel
def cost_sets(
    network: Network,
    flows: Flows,
    scenario: int,
    bit: Array,
    begin: int,
    vector: Array,
    plan: Array,
    prices: Array,
) -> None:
    """The cost of serving from the sets from number `begin` on. `plan` and `prices` are scratch."""
    row, needed = wide(0), 0.0
    for j in range(network.demand.shape[1]):
        needed += network.demand[scenario, j] if network.value[network.start[j + 1] - 1] == -np.inf else 0.0
    for k in range(len(vector)):
        room = 0.0
        for i in range(len(plan)):
            plan[i] = bit[i] == ALWAYS or (bit[i] >= 0 and not (begin + k) >> bit[i] & 1)
            room += capacity_of(network, scenario, i) if plan[i] else 0.0
        vector[k], has_clash = np.inf, False
        for i in range(len(plan)):
            has_clash |= plan[i] and open_sibling(network, plan, i) >= 0
        if room >= needed * (1 - 1e-9) and not has_clash:
            load_late(network, flows, row, scenario, plan, plan, prices)
            vector[k] = true_loss(network, flows, row)
            read_off(flows, row, plan, plan, prices)


@struct
class Branching(NamedTuple):
    """A depth-first search for one scenario's best recourse."""

    state: Array  # site -> UNDECIDED, OPENED or SHUT
    trail: Array  # the sites that were decided, in order
    depth: Array
    opened: Array  # scratch: the late sites of the present node
    prices: Array
    least: Array  # the loss of the best recourse so far


def make_branching(prices: Array) -> Branching:
    state, trail, opened = (
        np.zeros(len(prices), np.int8),
        np.empty(len(prices), np.int64),
        np.empty(len(prices), bool),
    )
    return Branching(state, trail, np.zeros(1, np.int64), opened, prices, np.full(1, np.inf))


@kernel
def prove_recourse(
    network: Network,
    flows: Flows,
    path: Branching,
    scenario: int,
    plan: Array,
    late: Array,
    most_sites: int,
    work: int,
) -> int:
    """Keep the best recourse in `late`. Return 1 once proven, 0 at `work`, or -1 if too many sites could pay.

    At a node, no undecided site can save more than its knapsack at the present prices.
    """
    row, state = wide(0), path.state
    while flows.work[0] < work:
        for i in range(len(plan)):
            path.opened[i] = state[i] == OPENED
        load_late(network, flows, row, scenario, plan, path.opened, path.prices)
        read_off(flows, row, plan, path.opened, path.prices)
        loss = flows.totals[row, LATE] + true_loss(network, flows, row)
        if loss < path.least[0]:
            path.least[0] = loss
            copy_row(path.opened, late)
        best, saving, paying = _best_addition(network, flows, state, plan, loss < np.inf)
        if not path.depth[0] and paying > most_sites:
            return -1
        bound = min(loss, flows.totals[row, DUAL] + flows.totals[row, LATE]) - saving * (1 + 1e-9)
        if paying and bound < path.least[0]:
            state[best], path.trail[path.depth[0]] = OPENED, best
            path.depth[0] += 1
            continue
        while path.depth[0] and state[path.trail[path.depth[0] - 1]] == SHUT:
            path.depth[0] -= 1
            state[path.trail[path.depth[0]]] = UNDECIDED
        if not path.depth[0]:
            return 1
        state[path.trail[path.depth[0] - 1]] = SHUT
    return 0


@inner
def _best_addition(
    network: Network, flows: Flows, state: Array, plan: Array, is_feasible: bool
) -> tuple[int, float, int]:
    """The undecided site that could save most, the most that all could save, and how many could pay."""
    best, most, saving, paying = -1, -np.inf, 0.0, 0
    for i in range(len(plan)):
        can_open = network.late_cost[i] < np.inf and open_sibling(network, flows.is_open[0], i) < 0
        if state[i] == UNDECIDED and not plan[i] and can_open:
            gain = most_gain(network, flows, wide(0), i)[0]
            if gain > (network.late_cost[i] if is_feasible else 0.0):
                gain -= network.late_cost[i]
                saving, paying = saving + max(gain, 0.0), paying + 1
                if gain > most:
                    best, most = i, gain
    return best, saving, paying
