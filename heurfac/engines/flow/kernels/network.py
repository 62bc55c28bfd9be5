"""The arrays that the flow kernels work on. A site index of m means "no site", which is never full.

Costs are *regrets*: what a unit loses at a site, against its customer's best. So none is negative.
"""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.runtime.jit import inner
from heurfac.runtime.structs import struct

# A row's totals. DUAL is a lower bound on the cost of serving, and equals it once the flow is repaired.
DUAL, LATE, SHORT, ROOM, REACH, DEMAND = range(6)
PRICE, LOAD, REGRET, CAPACITY = range(4)  # A site's. Its price is infinite while it is closed.
ENTRY, CUSTOMER, SITE, NEXT, PREVIOUS, SIBLING = range(6)  # An arc's. NEXT is in its site's list.
UNITS, COST = range(2)  # An arc's too.
FREED, USED, LOGGED, CHANGED = range(4)  # A row's counts: the first free arc, and three lengths.
CHOICES = 6


@struct
class Network(NamedTuple):
    """Read-only. An *entry* is a pair. Each customer's come cheapest first, and end with "no site"."""

    start: Array  # customer -> first entry
    site: Array  # entry -> site
    cost: Array
    value: Array  # entry -> a unit's true income; minus infinity at "no site" for those who must be served
    client_start: Array  # site -> its part of the next three arrays, cheapest first
    client: Array
    client_entry: Array
    client_cost: Array
    demand: Array  # scenarios x customers
    capacity: Array  # scenarios x sites, or one row for all scenarios
    sibling: Array  # site -> the next size of the same place, in a ring; itself if it has one size
    first_cost: Array
    late_cost: Array
    site_cost: float
    shortage_cost: float  # of a unit that must be served: so high that the flow serves all that it can
    trusted_price: float  # a higher one would leave its rounding in the others, so no flow starts from it
    forfeit: float  # more than any plan can lose; a search adds it for a shortage


@struct
class Flows(NamedTuple):
    """Scenarios being worked on, a row each. An *arc* is an entry that carries some units.

    Each unit goes to a site at which its cost plus the site's price is least. The flow is the cheapest once
    no site is overloaded, and only full sites have a price. Changes are logged, so that a move can be undone.
    """

    scenario: Array
    totals: Array
    old_totals: Array
    sites: Array
    old_sites: Array
    is_open: Array
    site_arc: Array  # site -> its first arc, or -1
    customer_arc: Array  # the same for a customer
    arcs: Array
    amounts: Array
    counts: Array
    changed: Array  # log of sites
    is_changed: Array
    logged: Array  # log of entries, each with its customer
    logged_units: Array
    distance: Array  # scratch: site -> its distance in a search for a path; infinite between uses
    via: Array  # scratch: site -> the arc by which the path reaches it, and that customer's other entry
    seen: Array  # scratch: the sites that have a distance
    items: Array  # scratch: a knapsack's gains and sizes
    choices: Array  # scratch: customer -> a few sites, and then their costs
    choice_costs: Array
    balancing: Array  # scratch: three numbers for each site
    is_taken: Array  # scratch, per customer
    random: Array
    work: Array


@inner
def capacity_of(network: Network, scenario: int, i: int) -> float:
    return network.capacity[min(scenario, len(network.capacity) - 1), i]


def make_flows(network: Network, rows: int = 1, seed: int = 0) -> Flows:
    """One row always has arcs enough. Many have fewer, and give up a move that needs more."""
    sites, customers = len(network.sibling), len(network.start) - 1
    arcs = min(len(network.site), len(network.site) if rows == 1 else 2 * (sites + customers)) + 3 * sites
    log = 8 * (sites + customers) + 1000
    return Flows(
        scenario=np.zeros(rows, np.int64),
        totals=np.empty((rows, 6)),
        old_totals=np.empty((rows, 6)),
        sites=np.empty((rows, sites, 4)),
        old_sites=np.empty((rows, sites, 3)),
        is_open=np.ones((rows, sites), np.bool_),
        site_arc=np.empty((rows, sites), np.int32),
        customer_arc=np.empty((rows, customers), np.int32),
        arcs=np.empty((rows, arcs, 6), np.int32),
        amounts=np.empty((rows, arcs, 2)),
        counts=np.zeros((rows, 4), np.int64),
        changed=np.empty((rows, sites), np.int64),
        is_changed=np.zeros((rows, sites), np.bool_),
        logged=np.empty((rows, log, 2), np.int32),
        logged_units=np.empty((rows, log)),
        distance=np.full(sites, np.inf),
        via=np.empty((sites, 2), np.int64),
        seen=np.empty(sites, np.int64),
        items=np.empty((2, customers + 1)),
        choices=np.empty((customers, CHOICES), np.uint32),
        choice_costs=np.empty((customers, CHOICES)),
        balancing=np.empty((3, sites)),
        is_taken=np.empty(customers, np.bool_),
        random=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
    )
