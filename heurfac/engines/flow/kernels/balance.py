"""Rough prices for a start. A path moves one customer at a time, and these steps move them all at once."""

import numpy as np

from heurfac.engines.flow.kernels.network import CAPACITY, CHOICES, DEMAND, PRICE, Flows, Network
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix, wide

MOST_STEPS = 60
# A site's step grows while its price keeps going one way, and is cut when that turns.
GROWTH, CUT = 1.25, 0.5
NEAR_ENOUGH = 0.8  # Customers in the wrong place, for each open site.


@inner
def balance(network: Network, flows: Flows, row: int) -> None:
    """Raise the prices of overloaded sites and lower the others, each by a step of its own."""
    demand, sites = network.demand[flows.scenario[row]], flows.sites[row]
    price, load, step = flows.balancing[0], flows.balancing[1], flows.balancing[2]
    first_step, count = _list_choices(network, flows, row), 0
    for i in range(len(price)):
        price[i], step[i], count = sites[i, PRICE], 0.0, count + flows.is_open[row, i]
    for _ in range(0 if _are_exact(flows, price) else MOST_STEPS):
        load[:] = 0.0
        for j in range(len(demand)):
            best, least = flows.choices[j, 0], flows.choice_costs[j, 0] + price[flows.choices[j, 0]]
            for k in range(1, CHOICES):
                offer = flows.choice_costs[j, k] + price[flows.choices[j, k]]
                best, least = flows.choices[j, k] if offer < least else best, min(offer, least)
            load[best] += demand[j]
        misplaced = 0.0
        for i in range(len(price) - 1):
            over = load[i] - sites[i, CAPACITY]
            misplaced += abs(over) if flows.is_open[row, i] and (over > 0 or price[i]) else 0.0
        flows.work[0] += 10 * len(demand) + 5 * len(price)
        if misplaced * len(demand) <= NEAR_ENOUGH * count * flows.totals[row, DEMAND]:
            break
        for i in range(len(price) - 1):
            way = np.sign(load[i] - sites[i, CAPACITY])
            if flows.is_open[row, i] and (way > 0 or price[i]):
                size = abs(step[i]) * (GROWTH if way * step[i] > 0 else CUT) or first_step
                price[i], step[i] = min(max(price[i] + way * size, 0.0), network.trusted_price), way * size
    for i in range(len(price)):
        sites[i, PRICE] = price[i]


@inner
def _are_exact(flows: Flows, price: Array) -> bool:
    """The prices of a finished flow leave a customer torn between two sites, for each site that has one."""
    torn, priced = 0, 0
    for j in range(len(flows.choices)):
        least, second = np.inf, np.inf
        for k in range(CHOICES):
            offer = flows.choice_costs[j, k] + price[flows.choices[j, k]]
            least, second = min(least, offer), min(second, max(least, offer))
            if flows.choices[j, k] == len(price) - 1:
                break
        torn += second - least < 1e-10 * least
    for one in price:
        priced += 0 < one < np.inf
    return torn >= priced > 0


@inner
def _list_choices(network: Network, flows: Flows, row: int) -> float:
    """Each customer's cheapest open sites, and then "no site". Return a fair first step."""
    gaps, count = 0.0, 0
    for j in range(len(flows.choices)):
        e, last = wide(network.start[j]), wide(network.start[j + 1]) - 2
        for k in range(CHOICES):
            e = e if k < CHOICES - 1 else last
            while not flows.is_open[row, network.site[ix(e)]]:
                e += 1
            flows.choices[j, k], flows.choice_costs[j, k] = network.site[ix(e)], network.cost[ix(e)]
            e = min(e + 1, last)
        gap = flows.choice_costs[j, 1] - flows.choice_costs[j, 0]
        if gap < network.trusted_price:
            gaps, count = gaps + gap, count + 1
    flows.work[0] += 80 * len(flows.choices)
    return 0.1 * gaps / max(count, 1)
