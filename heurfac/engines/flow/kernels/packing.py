"""Single sourcing, exactly: depth-first branch and bound on the customers' options."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.flow.kernels.network import CAPACITY, PRICE, Flows, Network
from heurfac.engines.flow.kernels.options import (
    BEST,
    FLOW,
    TOLERANCE,
    Options,
    begin_assignment,
    end_assignment,
    list_options,
)
from heurfac.engines.flow.kernels.sites import load_late, shortage, true_loss
from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.runtime.jit import inner, ix, kernel, wide
from heurfac.runtime.structs import struct

NEW = -1  # As a depth: the search has not begun.


@struct
class Packing(NamedTuple):
    """The customers who have their site, in order. Each other's entry of `Options.chosen` is -1."""

    depth: Array
    trail: Array
    old_room: Array  # place on the trail -> the room at that customer's site before they came
    spent: Array  # place on the trail -> the reduced costs of those before it
    wanted: Array  # scratch: site -> the demand that could still come


def make_packing(network: Network) -> Packing:
    customers, sites = len(network.start) - 1, len(network.sibling)
    old_room, spent = np.zeros((2, customers + 1))
    return Packing(np.full(1, NEW), np.empty(customers, np.int64), old_room, spent, np.empty(sites))


@kernel
def pack(
    network: Network,
    flows: Flows,
    options: Options,
    path: Packing,
    scenario: int,
    is_open: Array,
    state: Array,
    ceiling: float,
    work: int,
) -> tuple[bool, float]:
    """Look for assignments that lose less than the ceiling, until `work` is reached.

    Return whether all were seen, and the loss of the best one met, which is written in `state`.
    """
    row, marks, known = wide(0), options.marks, state[len(is_open) :]
    if path.depth[0] == NEW:
        load_late(network, flows, row, scenario, is_open, is_open, state[: len(is_open)])
        begin_assignment(network, flows, options, known)
        if not shortage(flows, row):
            marks[BEST] = min(marks[BEST], marks[FLOW] + ceiling - true_loss(network, flows, row))
            if list_options(network, flows, options, marks[BEST] - marks[FLOW], len(is_open) + 1):
                options.chosen[:], path.depth[0] = -1, 0
    demand, is_done = network.demand[scenario], path.depth[0] == NEW
    while not is_done and flows.work[0] < work:
        j, bound = _next_customer(flows, options, path, demand)
        if bound < marks[BEST] - marks[TOLERANCE]:
            if j < 0:
                _record(options, demand)
            else:
                path.trail[path.depth[0]], path.depth[0] = j, path.depth[0] + 1
        is_done = not _advance(options, path, demand)
    return is_done, end_assignment(network, flows, options, known)


@inner
def _next_customer(flows: Flows, options: Options, path: Packing, demand: Array) -> tuple[int, float]:
    """The one who has most to lose by waiting, or -1 if none is left; and a bound on the cost from here."""
    spent, gap = path.spent[path.depth[0]], options.marks[BEST] - options.marks[FLOW]
    best, most, largest, bound, waiting = -1, -1.0, 0.0, options.marks[FLOW] + spent, 0.0
    path.wanted[:] = 0.0
    for j in range(len(demand)):
        if options.chosen[j] < 0 and demand[j]:
            least, second = np.inf, np.inf
            for o in range(options.start[j], options.start[j + 1]):
                i, reduced = ix(options.site[ix(o)]), options.reduced[ix(o)]
                if demand[j] <= options.room[i] and spent + reduced < gap:
                    path.wanted[i] += demand[j]
                    least, second = min(least, reduced), min(second, max(least, reduced))
            if least == np.inf:
                return j, np.inf
            bound, waiting, regret = bound + least, waiting + demand[j], second - least
            if regret > most or (regret == most and demand[j] > largest):
                best, most, largest = j, regret, demand[j]
    usable = 0.0
    for i in range(len(options.room)):
        usable += min(options.room[i], path.wanted[i])
        if flows.is_open[0, i] and flows.sites[0, i, PRICE]:
            idle = options.room[i] - path.wanted[i] - 2 * LOAD_ROUNDING * flows.sites[0, i, CAPACITY]
            bound += flows.sites[0, i, PRICE] * max(idle, 0.0)
    flows.work[0] += 30 + 3 * (options.start[len(demand)] + len(demand) + len(options.room))
    return best, bound if usable >= waiting * (1 - LOAD_ROUNDING) else np.inf


@inner
def _advance(options: Options, path: Packing, demand: Array) -> bool:
    """Give the last customer their next option that fits, or else go back. Return whether any is left."""
    while path.depth[0]:
        k = path.depth[0] - 1
        j = path.trail[k]
        old = options.chosen[j]
        if old >= 0:
            options.room[options.site[old]] = path.old_room[k]
        for o in range(max(old + 1, options.start[j]), options.start[j + 1]):
            if demand[j] <= options.room[options.site[o]]:
                options.chosen[j], path.old_room[k] = o, options.room[options.site[o]]
                options.room[options.site[o]] -= demand[j]
                path.spent[k + 1] = path.spent[k] + options.reduced[o]
                return True
        options.chosen[j], path.depth[0] = -1, k
    return False


@inner
def _record(options: Options, demand: Array) -> None:
    cost = 0.0
    for j in range(len(demand)):
        cost += options.cost[options.chosen[j]] if demand[j] else 0.0
    if cost < options.marks[BEST]:
        options.marks[BEST] = cost
        for j in range(len(demand)):
            options.best[j] = options.entry[options.chosen[j]] if demand[j] else options.best[j]
