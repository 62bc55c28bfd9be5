"""The arrays that the kernels for capacities work on."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.ranked.kernels.table import STRANDING, Table
from heurfac.engines.ranked.tempering import finite_spans
from heurfac.model.checks import Array, frozen
from heurfac.runtime.structs import struct

# A scenario's totals: late costs less revenue; the priced shortage; its units; and the sites that have one.
# A *shortage* is demand that must be served, and is not.
LOSS, FINE, SHORT, SHORT_SITES = range(4)
# A site's: the demand that comes; the income turned away; its shortage; the best unit that it turns away.
LOAD, SHED, UNMET, MARGINAL = range(4)
MOVED, CHANGED, FLIPPED = range(3)  # The lengths of the three logs.
UNMOVED = 65535
MOST_FLIPS = 512  # Between two commits.


@struct
class Capacities(NamedTuple):
    """Each site's *queue*: the customers whom it may turn away, the least lucrative first.

    Those who must be served are in no queue. For them "no site" is a site of capacity 0, at which each counts
    as at least a customer of mean demand: a small order needs serving no less than a large one.
    """

    capacity: Array
    uses: Array  # entry -> whether it takes up capacity
    place: Array  # entry -> its place in the caps, or a spare one
    word_start: Array  # site -> its first word of 64 places
    customer: Array  # place -> customer
    entry: Array  # place -> entry
    site_cost: float
    must_serve: bool  # whether a scenario can have a shortage
    forfeit: float  # more than any plan can lose; a search adds it for a shortage


@struct
class Loads(NamedTuple):
    """Scenarios being worked on, a row each. Changes are logged, so that a move can be tried and undone."""

    scenario: Array
    totals: Array
    is_open: Array
    first: Array  # customer -> rank of the favourite open site
    reach: Array  # site -> no client who ranks it lower goes there or past it
    sites: Array
    present: Array  # a bit for each place: whether that customer goes there
    demand: Array  # in all
    price: Array  # site -> the fine for a unit of shortage; shared by all rows
    slack: float  # the share of all demand that running totals may be off by
    lengths: Array
    moved: Array  # log of customers
    old_first: Array
    changed: Array  # log of sites
    is_changed: Array
    old_sites: Array
    flipped: Array  # log of flips
    old_totals: Array
    touched: Array  # scratch: positions in Table.client
    random: Array
    work: Array


def make_capacities(table: Table, capacity: Array, site_cost: float) -> Capacities:
    """For a tempered table."""
    sites, lengths, value = len(capacity), np.diff(table.start), table.value[0]
    unserved = np.repeat(value[table.start[1:] - 1], lengths)
    must = unserved == -np.inf
    queued = np.flatnonzero(~must & (value > unserved) & np.append(capacity < np.inf, False)[table.site])
    queued = queued[np.lexsort((value[queued] - unserved[queued], table.site[queued]))]
    counts = np.bincount(table.site[queued], minlength=sites + 1)
    word_start = np.append(0, np.cumsum(-(-counts // 64)))
    place = np.full(len(value), 64 * word_start[-1])
    place[queued] = np.arange(len(queued)) + np.repeat(
        64 * word_start[:-1] - counts.cumsum() + counts, counts
    )
    entry, customer = np.zeros((2, 64 * word_start[-1] + 64), int)
    entry[place[queued]], customer[place[queued]] = (
        queued,
        np.repeat(np.arange(len(lengths)), lengths)[queued],
    )
    everything = np.arange(len(table.span))
    opening = np.maximum(table.first_cost, np.where(table.late_cost < np.inf, table.late_cost, 0))
    return Capacities(
        frozen(np.append(capacity, 0.0)),
        frozen(must | (value > unserved)),
        frozen(place.astype(np.uint32)),
        frozen(word_start.astype(np.uint32)),
        frozen(customer.astype(np.uint32)),
        frozen(entry.astype(np.uint32)),
        site_cost,
        table.must_serve,
        float(
            max(table.tempering[:, STRANDING].max(), 2 * finite_spans(table, everything).max())
            + opening.sum()
            + site_cost
        ),
    )


def make_loads(table: Table, caps: Capacities, rows: int, seed: int = 0, slack: float = 0.0) -> Loads:
    sites, customers = len(table.first_cost), len(table.start) - 1
    return Loads(
        scenario=np.zeros(rows, np.int64),
        totals=np.zeros((rows, 4)),
        is_open=np.empty((rows, sites), np.bool_),
        first=np.empty((rows, customers), np.uint16),
        reach=np.empty((rows, sites), np.uint16),
        sites=np.empty((rows, sites, 4)),
        present=np.empty((rows, len(caps.entry) // 64), np.uint64),
        demand=np.zeros(rows),
        price=np.zeros(sites),
        slack=slack,
        lengths=np.zeros((rows, 3), np.int64),
        moved=np.empty((rows, customers), np.uint32),
        old_first=np.full((rows, customers), UNMOVED, np.uint16),
        changed=np.empty((rows, sites), np.uint32),
        is_changed=np.zeros((rows, sites), np.bool_),
        old_sites=np.empty((rows, sites, 4)),
        flipped=np.empty((rows, MOST_FLIPS), np.uint32),
        old_totals=np.zeros((rows, 4)),
        touched=np.empty(customers + 1, np.uint32),
        random=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
    )
