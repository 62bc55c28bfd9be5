"""Single sourcing by simulated annealing on ejection chains (after Yagiura, Ibaraki and Glover, 2004).

A chain moves one customer. If that overloads a site, the customer who is cheapest to move leaves it, and if
not, the best one takes the room that was freed; and so on. Overloads are allowed, at a penalty that rises
while they last.
"""

from typing import NamedTuple

import numpy as np

from heurfac.engines.flow.kernels.network import DEMAND, LATE, PRICE, Flows, Network
from heurfac.engines.flow.kernels.options import (
    BEST,
    FLOW,
    TOLERANCE,
    Options,
    begin_assignment,
    empty_sites,
    end_assignment,
    list_options,
    offer_trial,
)
from heurfac.engines.flow.kernels.sites import load_late, read_off, shortage, violation
from heurfac.engines.kernels.random import below, uniform
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix, kernel, wide
from heurfac.runtime.structs import struct

LONGEST_CHAIN = 7
MOST_OPTIONS = 6  # For each customer.
FIRST_ROUND, ROUND_GROWTH = 4, 1.5  # In chains for each open site; and from one round to the next.
PERSISTENCE = 3000  # So many more chains are tried while no assignment serves everyone.
HEAT = 0.15  # Where a round may start, as a share of what one site adds to the gap above the flow.
RISE, FALL = 1.3, 0.8  # Of the penalties.
ADAPTATIONS, MOST_BETWEEN = 40, 100  # Changes of the penalties in a round; and the most chains between two.
# A round lists the options whose reduced cost is within a share of the gap. Mostly it is near this least one.
NARROWEST = 0.06
COST, OVERLOADED = range(2)  # `totals`


@struct
class Chains(NamedTuple):
    customer: Array  # option -> whose it is
    site_start: Array  # site -> its part of the next array
    site_option: Array  # the options of customers who have more than one
    penalty: Array  # site -> for a unit of overload, beyond its price
    left: Array  # the options that the present chain has left, in order
    moved: Array  # customer -> whether it has moved them
    totals: Array


def make_chains(network: Network) -> Chains:
    customers, sites = len(network.start) - 1, len(network.sibling)
    customer, site_option = np.empty((2, MOST_OPTIONS * customers), np.int64)
    left, moved = np.empty(LONGEST_CHAIN, np.int64), np.zeros(customers, bool)
    return Chains(
        customer, np.empty(sites + 2, np.int64), site_option, np.empty(sites), left, moved, np.empty(2)
    )


@kernel
def assign(
    network: Network,
    flows: Flows,
    options: Options,
    chains: Chains,
    effort: int,
    seed: int,
    plan: Array,
    late: Array,
    state: Array,
    losses: Array,
    violations: Array,
    scenarios: Array,
) -> None:
    """Row k of each array belongs to scenarios[k]. Its state is a start, and gets the best assignment met.

    `effort` is a number of chains, beyond those of a first short round.
    """
    row, marks = wide(0), options.marks
    for k in range(len(scenarios)):
        prices, known = state[k, : len(plan)], state[k, len(plan) :]
        load_late(network, flows, row, scenarios[k], plan, late[k], prices)
        read_off(flows, row, plan, late[k], prices)
        begin_assignment(network, flows, options, known)
        flows.random[0], opened = seed, 0
        for is_open in flows.is_open[row]:
            opened += is_open
        done, length = 0, FIRST_ROUND * opened + effort // 16
        while opened and marks[BEST] > marks[FLOW] + marks[TOLERANCE] and not shortage(flows, row):
            if not _anneal(network, flows, options, chains, length, opened, not done):
                break
            done, length = done + length, int(ROUND_GROWTH * length)
            if done >= effort + (PERSISTENCE if marks[BEST] == np.inf else 0):
                break
        losses[k] = flows.totals[row, LATE] + end_assignment(network, flows, options, known)
        violations[k] = _violation(network, flows, options) if losses[k] == np.inf else 0.0


@inner
def _violation(network: Network, flows: Flows, options: Options) -> float:
    """Where only whole customers do not fit, it is below that of any flow that leaves someone out."""
    if shortage(flows, wide(0)):
        return violation(network, flows)
    demand, missing = network.demand[flows.scenario[0]], 0.0
    for j in range(len(demand)):
        missing += demand[j] if network.value[options.best[j]] == -np.inf else 0.0
    return (1 + missing / flows.totals[0, DEMAND]) / 2


@inner
def _anneal(
    network: Network, flows: Flows, options: Options, chains: Chains, length: int, opened: int, is_first: bool
) -> bool:
    """One round of so many chains. Return False if there is nothing to try."""
    demand, marks = network.demand[flows.scenario[0]], options.marks
    gap = marks[BEST] - marks[FLOW]
    limit = gap * (NARROWEST + (1 - NARROWEST) * uniform(flows) ** 3)
    if not list_options(network, flows, options, limit, wide(MOST_OPTIONS)):
        return False
    count = _set_out(flows, options, chains, demand, not is_first and gap < np.inf)
    if not count:
        return gap < np.inf
    usual = _usual_step(flows, options, chains, count)
    heat = min(HEAT * gap / opened, usual) * (0.2 + 0.8 * uniform(flows))
    chains.penalty[:] = usual * len(demand) / flows.totals[0, DEMAND]
    for step in range(length):
        if not step % min(length // ADAPTATIONS + 2, MOST_BETWEEN):
            _adapt(options, chains)
        allowance = -heat * (1 - 0.8 * step / length) * np.log(1 - uniform(flows))
        _try_chain(network, flows, options, chains, chains.site_option[below(flows, count)], allowance)
    return True


@inner
def _set_out(flows: Flows, options: Options, chains: Chains, demand: Array, from_best: bool) -> int:
    """Choose the options of the best assignment, or the flow's. List the options by site, and count them."""
    start, totals = chains.site_start, chains.totals
    start[:], totals[:] = 0, 0.0
    empty_sites(flows, options)
    for writing in range(2):
        for j in range(len(demand)):
            first, end = options.start[j], options.start[j + 1]
            options.chosen[j] = first
            for o in range(first, end):
                chains.customer[o], i = j, options.site[o]
                options.chosen[j] = (
                    o if from_best and options.entry[o] == options.best[j] else options.chosen[j]
                )
                if writing and end - first > 1:
                    chains.site_option[start[i + 1]] = o
                start[i + 2 - writing] += end - first > 1
            if writing and end > first:
                totals[COST] += options.cost[options.chosen[j]]
                options.room[options.site[options.chosen[j]]] -= demand[j]
        for i in range(0 if writing else len(options.room)):
            start[i + 2] += start[i + 1]
    for room in options.room:
        totals[OVERLOADED] += room < 0
    return start[len(options.room)]


@inner
def _usual_step(flows: Flows, options: Options, chains: Chains, count: int) -> float:
    """What moving a customer usually costs."""
    total = 0.0
    for o in chains.site_option[:count]:
        total += abs(options.cost[o] - options.cost[options.start[chains.customer[o]]])
    flows.work[0] += 30 * count
    return max(total / count, 1e3 * options.marks[TOLERANCE])


@inner
def _adapt(options: Options, chains: Chains) -> None:
    for i in range(len(options.room)):
        factor = RISE if options.room[i] < 0 else 1.0 if chains.totals[OVERLOADED] else FALL
        chains.penalty[i] = min(max(chains.penalty[i] * factor, 1e-4 * options.marks[TOLERANCE]), 1e200)


@inner
def _change(flows: Flows, options: Options, chains: Chains, demand: Array, o: int) -> float:
    """What it would cost, with the penalties, to choose option o."""
    j = ix(chains.customer[ix(o)])
    old = ix(options.chosen[j])
    here, there, units = ix(options.site[old]), ix(options.site[ix(o)]), demand[j]
    relieved, added = (
        min(max(-options.room[here], 0.0), units),
        min(max(units - options.room[there], 0.0), units),
    )
    change = options.cost[ix(o)] - options.cost[old]
    change += added * (chains.penalty[there] + flows.sites[0, there, PRICE])
    return change - relieved * (chains.penalty[here] + flows.sites[0, here, PRICE])


@inner
def _move(options: Options, chains: Chains, demand: Array, o: int) -> None:
    j, room = chains.customer[o], options.room
    old, options.chosen[j] = options.chosen[j], o
    here, there = options.site[old], options.site[o]
    before = (room[here] < 0) + (room[there] < 0)
    room[here], room[there] = room[here] + demand[j], room[there] - demand[j]
    chains.totals[OVERLOADED] += (room[here] < 0) + (room[there] < 0) - before
    chains.totals[COST] += options.cost[o] - options.cost[old]


@inner
def _next_link(flows: Flows, options: Options, chains: Chains, demand: Array, i: int, leaving: bool) -> int:
    """The cheapest option that takes a customer from site i, or brings one to it; or -1."""
    best, least, tried = -1, np.inf, 0
    for place in range(chains.site_start[i], chains.site_start[i + 1]):
        at = chains.site_option[ix(place)]
        j = ix(chains.customer[ix(at)])
        if (options.chosen[j] == at) == leaving and not chains.moved[j]:
            for o in range(
                options.start[j] if leaving else at, options.start[j + ix(1)] if leaving else at + 1
            ):
                if o != options.chosen[j]:
                    change, tried = _change(flows, options, chains, demand, o), tried + 1
                    best, least = o if change < least else best, min(change, least)
    flows.work[0] += 20 + 6 * tried + 3 * (chains.site_start[i + 1] - chains.site_start[i])
    return best


@inner
def _try_chain(
    network: Network, flows: Flows, options: Options, chains: Chains, o: int, allowance: float
) -> None:
    """Begin with option o. Keep as much of the chain as is best, if that costs less than the allowance."""
    demand, marks, totals = network.demand[flows.scenario[0]], options.marks, chains.totals
    flows.work[0] += 60
    if o == options.chosen[chains.customer[o]]:
        return
    length, kept, change, freed = 0, 0, 0.0, options.site[options.chosen[chains.customer[o]]]
    while o >= 0:
        j = chains.customer[o]
        chains.left[length], chains.moved[j], length = options.chosen[j], True, length + 1
        change += _change(flows, options, chains, demand, o)
        _move(options, chains, demand, o)
        if change < allowance:
            kept, allowance = length, change
        if not totals[OVERLOADED] and totals[COST] < marks[BEST] - marks[TOLERANCE]:
            _record(network, flows, options, chains)
        if options.site[o] == freed:
            freed = options.site[chains.left[length - 1]]
        leaving = options.room[options.site[o]] < 0
        i = options.site[o] if leaving else freed
        o = _next_link(flows, options, chains, demand, i, leaving) if length < LONGEST_CHAIN else -1
    for k in range(length - 1, -1, -1):
        chains.moved[chains.customer[chains.left[k]]] = False
        if k >= kept:
            _move(options, chains, demand, chains.left[k])


@inner
def _record(network: Network, flows: Flows, options: Options, chains: Chains) -> None:
    """Running totals gather rounding, so the assignment is costed afresh, and the totals with it."""
    demand = network.demand[flows.scenario[0]]
    for j in range(len(demand)):
        options.trial[j] = options.entry[options.chosen[j]] if demand[j] else 0
    offer_trial(network, flows, options)
    empty_sites(flows, options)
    chains.totals[:] = 0.0
    for j in range(len(demand)):
        if demand[j]:
            options.room[options.site[options.chosen[j]]] -= demand[j]
            chains.totals[COST] += options.cost[options.chosen[j]]
    for room in options.room:
        chains.totals[OVERLOADED] += room < 0
