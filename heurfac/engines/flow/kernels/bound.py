"""A Lagrangian bound on the weighted loss of some scenarios, for all plans at once.

Give each customer a *worth* for a unit in each scenario, and drop the rule that they are served just once.
Each site then fills its capacity with the customers whose worth most exceeds their cost: a knapsack. It opens
now, or late, if that gain exceeds what opening costs. Any worths give a bound (Görtz and Klose, 2012), which
is linear in the plan: a Benders cut. The volume algorithm (Barahona and Anbil, 2000) looks for the best.
"""

from typing import NamedTuple

import numpy as np

from heurfac.engines.flow.kernels.knapsack import fill
from heurfac.engines.flow.kernels.network import Network, capacity_of
from heurfac.engines.kernels.window import copy_row
from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.runtime.jit import inner, ix, wide
from heurfac.runtime.structs import struct

FREE, IN, OUT = range(3)
BOUND, STEP = range(2)  # `marks`: the bound, and the share of a full step that is taken.
SPARE_PAIRS = 3  # So many more than are in use are laid out for each customer.
BOUND_ROUNDING = 1e-13  # As a share of all that a bound adds up.
MOST_AVERAGING = 0.15  # The weight of a new subgradient.
FIRST_STEP = 0.2  # At a new node, as a share of the step that would reach the target.
OVERSHOOT = 0.01  # In sites' usual costs. Steps aim this far past the target, or they would never arrive.


@struct
class Dual(NamedTuple):
    scenarios: Array
    weight: Array
    first_cost: Array
    late_cost: Array
    state: Array  # site -> FREE, IN the plan, or OUT of it
    rules: Array  # Plans keep to rules . plan >= needs: the limits, and enough capacity.
    needs: Array
    multipliers: Array  # of the rules
    worth: Array  # scenarios x customers: the best so far
    direction: Array  # the same shape: the mean of the subgradients
    opened: Array  # site -> the mean of how far it is in the plan
    reduced: Array  # site -> at the best worths, how much the bound rises if it is in the plan
    marks: Array
    trial: Array  # scratch, like `worth`
    subgradient: Array
    sites: Array  # scratch: a trial's `opened` and `reduced`; the latter without the rules; a sort's keys
    order: Array  # scratch, per site
    limit: Array  # customer -> the cost of their first pair that is not laid out
    pair_start: Array  # site -> its part of the next two arrays
    pair_customer: Array
    pair_cost: Array
    knapsacks: Array  # scratch: scenarios x sites x what `fill` returns
    items: Array
    work: Array


@inner
def lay_out(network: Network, dual: Dual) -> bool:
    """List by site the pairs that these worths can use. Return False if someone has no site left."""
    start, none, is_feasible = dual.pair_start, len(dual.state), True
    start[:] = 0
    for writing in range(2):
        for j in range(len(dual.limit)):
            most, wanted = 0.0, 0.0
            for k in range(len(dual.scenarios)):
                most, wanted = max(most, dual.worth[k, j]), wanted + network.demand[dual.scenarios[k], j]
            e, spare, count = wide(network.start[j]), SPARE_PAIRS, 0
            while network.site[ix(e)] < none and spare + count // 8 > 0:
                i = network.site[ix(e)]
                if dual.state[i] != OUT or dual.late_cost[i] < np.inf:
                    if writing:
                        dual.pair_customer[start[i + 1]], dual.pair_cost[start[i + 1]] = (
                            j,
                            network.cost[ix(e)],
                        )
                    start[i + 2 - writing] += 1
                    spare, count = spare - (network.cost[ix(e)] >= most), count + 1
                e += 1
            while (
                network.site[ix(e)] < none
                and dual.state[network.site[ix(e)]] == OUT
                and dual.late_cost[network.site[ix(e)]] == np.inf
            ):
                e += 1
            dual.limit[j] = network.cost[ix(e)]
            is_feasible &= count > 0 or not wanted or network.value[ix(e)] > -np.inf
            dual.work[0] += 10 + 3 * (e - wide(network.start[j])) + len(dual.scenarios)
        for i in range(0 if writing else none):
            start[i + 2] += start[i + 1]
    return is_feasible


@inner
def _fill_sites(network: Network, dual: Dual) -> tuple[float, float]:
    """Each site's knapsacks, and its slope. Return the cut's constant, and the size of what was added up."""
    gain, size, slope, floor, total = dual.items[0], dual.items[1], dual.sites[2], 0.0, 0.0
    copy_row(dual.first_cost, slope)
    for k in range(len(dual.scenarios)):
        demand, worth, weight = network.demand[dual.scenarios[k]], dual.trial[k], dual.weight[k]
        for j in range(len(demand)):
            best = network.value[network.start[j]] if demand[j] else 0.0
            floor += weight * demand[j] * (worth[j] - best)
            total += weight * demand[j] * (worth[j] + abs(best))
        for i in range(len(slope)):
            count = 0
            for p in range(dual.pair_start[i], dual.pair_start[i + 1]):
                j = dual.pair_customer[ix(p)]
                gain[ix(count)], size[ix(count)] = worth[j] - dual.pair_cost[ix(p)], demand[j]
                count += (gain[ix(count)] > 0) & (demand[j] > 0)
            room = capacity_of(network, dual.scenarios[k], i) * (1 + LOAD_ROUNDING)
            found = fill(gain, size, count, room) if count else (0.0, 0.0, 0.0)
            dual.knapsacks[k, i, 0], dual.knapsacks[k, i, 1], dual.knapsacks[k, i, 2] = found
            late = min(dual.late_cost[i] - found[0], 0.0)
            slope[i] -= weight * (found[0] + late)
            floor, total = floor + weight * late, total + weight * found[0]
            dual.work[0] += 5 + 6 * count
    dual.work[0] += 3 * len(dual.scenarios) * (dual.pair_start[len(slope)] + 4 * len(dual.limit))
    return floor, total


@inner
def _price_rule(dual: Dual, r: int) -> bool:
    """Give rule r its best multiplier, and open the sites to suit. Return False if no plan keeps to it."""
    opened, reduced, keys, rule, order = (
        dual.sites[0],
        dual.sites[1],
        dual.sites[3],
        dual.rules[r],
        dual.order,
    )
    missing, count, size = dual.needs[r], 0, 0.0
    for i in range(len(opened)):
        reduced[i] += dual.multipliers[r] * rule[i]
        opened[i] = dual.state[i] == IN or (dual.state[i] == FREE and reduced[i] < 0)
        missing, size = missing - opened[i] * rule[i], size + opened[i] * abs(rule[i])
        if dual.state[i] == FREE and rule[i] and (rule[i] > 0) != (opened[i] > 0) and reduced[i] < np.inf:
            keys[count], order[count], count = reduced[i] / rule[i], i, count + 1
    multiplier = 0.0
    while missing > 1e-12 * size:  # Flip the site that comes cheapest for what it adds.
        if not count:
            return False
        best = 0
        for k in range(count):
            best = k if keys[ix(k)] < keys[ix(best)] else best
        i, multiplier, count = order[best], keys[best], count - 1
        keys[best], order[best] = keys[count], order[count]
        opened[i] += np.sign(rule[i]) * min(missing / abs(rule[i]), 1.0)
        missing, size = missing - abs(rule[i]), size + abs(rule[i])
        dual.work[0] += count
    dual.multipliers[r] = multiplier
    for i in range(len(opened)):
        reduced[i] -= multiplier * rule[i]
    return True


@inner
def _price_sizes(network: Network, dual: Dual, last: int) -> float:
    """Charge each size of one place so much that only the best opens. Return the charge, which is refunded.

    It is minus infinity if two sizes are in the plan.
    """
    reduced, best, second, chosen, i, count = dual.sites[1], np.inf, np.inf, 0, last, 0
    while not count or i != last:
        offer = reduced[i] if dual.state[i] == FREE else np.inf
        best, second = min(best, offer), min(second, max(best, offer))
        i, count, chosen = network.sibling[i], count + 1, chosen + (dual.state[i] == IN)
    charge = -(best + min(second, 0.0)) / 2 if not chosen and best < 0 and second < -0.01 * best else 0.0
    for _ in range(count):
        reduced[i] += np.inf if chosen and dual.state[i] == FREE else charge
        i = network.sibling[i]
    return charge if chosen < 2 else -np.inf


@inner
def _evaluate(network: Network, dual: Dual) -> float:
    """The bound at the `trial` worths."""
    floor, total = _fill_sites(network, dual)
    reduced, slope, bound = dual.sites[1], dual.sites[2], floor
    for i in range(len(slope)):
        reduced[i] = slope[i]
        for r in range(len(dual.needs)):
            reduced[i] -= dual.multipliers[r] * dual.rules[r, i]
    for i in range(len(slope)):
        if network.sibling[i] < i:  # The last of a ring.
            charge = _price_sizes(network, dual, i)
            bound, total = bound - charge, total + abs(charge)
    if bound == np.inf:
        return bound
    for r in range(len(dual.needs)):
        if not _price_rule(dual, r):
            return np.inf
        bound, total = (
            bound + dual.multipliers[r] * dual.needs[r],
            total + dual.multipliers[r] * abs(dual.needs[r]),
        )
    for i in range(len(slope)):
        if dual.state[i] == IN or (dual.state[i] == FREE and reduced[i] < 0):
            bound, total = bound + reduced[i], total + dual.first_cost[i]
    dual.work[0] += 300 + 12 * len(slope) * len(dual.needs)
    return bound - BOUND_ROUNDING * total


@inner
def _find_subgradient(network: Network, dual: Dual) -> None:
    """The share of each customer that the trial leaves unserved; negative if it serves them twice."""
    for k in range(len(dual.scenarios)):
        worth, missing = dual.trial[k], dual.subgradient[k]
        missing[:] = 1.0
        for i in range(len(dual.state)):
            gain, price, share = dual.knapsacks[k, i, 0], dual.knapsacks[k, i, 1], dual.knapsacks[k, i, 2]
            opened = 1.0 if gain > dual.late_cost[i] else dual.sites[0, i]
            for p in range(dual.pair_start[i], dual.pair_start[i + 1] if opened and gain else 0):
                j = dual.pair_customer[ix(p)]
                margin = worth[j] - dual.pair_cost[ix(p)]
                missing[j] -= opened if margin > price else opened * share if margin == price else 0.0
        for j in range(len(worth)):  # At its limit a worth cannot rise.
            missing[j] = min(missing[j], 0.0) if worth[j] >= dual.limit[j] else missing[j]


@inner
def _average(network: Network, dual: Dual, most: float) -> tuple[float, bool]:
    """Mix the subgradient into the direction. Return its new squared length, and whether the two agreed."""
    new, both, old = 0.0, 0.0, 0.0
    for k in range(len(dual.scenarios)):
        demand, fresh, mean = network.demand[dual.scenarios[k]], dual.subgradient[k], dual.direction[k]
        for j in range(len(demand)):
            size = dual.weight[k] * demand[j]
            new, both, old = (
                new + size * fresh[j] ** 2,
                both + size * fresh[j] * mean[j],
                old + size * mean[j] ** 2,
            )
    share = (old - both) / (new - 2 * both + old) if new - 2 * both + old > 0 else most  # The shortest mix.
    share = 1.0 if most == 1 else min(max(share, most / 5), most)
    for k in range(len(dual.scenarios)):
        for j in range(len(dual.limit)):
            dual.direction[k, j] += share * (dual.subgradient[k, j] - dual.direction[k, j])
    for i in range(len(dual.opened)):
        dual.opened[i] += share * (dual.sites[0, i] - dual.opened[i])
    return share**2 * new + 2 * share * (1 - share) * both + (1 - share) ** 2 * old, both >= 0


@inner
def ascend(network: Network, dual: Dual, target: float, steps: int, is_new: bool) -> None:
    """Raise the bound for so many steps, or until it reaches the target."""
    marks, length, step = dual.marks, 0.0, 0.0
    marks[BOUND] = -np.inf
    for count in range(steps):
        for k in range(len(dual.scenarios)):
            for j in range(len(dual.limit)):
                dual.trial[k, j] = min(
                    max(dual.worth[k, j] + step * dual.direction[k, j], 0.0), dual.limit[j]
                )
        bound = _evaluate(network, dual)
        is_better = bound > marks[BOUND]
        if is_better:
            marks[BOUND] = bound
            copy_row(dual.sites[1], dual.reduced)
            for k in range(len(dual.scenarios)):
                copy_row(dual.trial[k], dual.worth[k])
        if bound >= target:
            return
        _find_subgradient(network, dual)
        length, agrees = _average(network, dual, 1.0 if is_new and not count else MOST_AVERAGING)
        if count:
            marks[STEP] = min(
                max(marks[STEP] * (1.3 if agrees else 1.0) if is_better else marks[STEP] * 0.93, 1e-4), 2.0
            )
        if not length:
            return
        gap = min(target - marks[BOUND], abs(marks[BOUND]) + network.site_cost)
        step = marks[STEP] * (gap + OVERSHOOT * network.site_cost) / length
