"""The arrays that kernels work on. A site index of m means "no site": it is always open and earns 0."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array


class Table(NamedTuple):
    """The sample, read-only. An *entry* is one place in one customer's ranking.

    Each ranking is cut after its last positive income and ends with "no site" twice, so a walk always
    finds a first and a second choice. The income of entry e, of customer j, in scenario v is
    value[v, e] * demand[v, j], where an array with a single row serves every scenario.
    """

    start: Array  # customer -> first entry
    site: Array  # entry -> site
    value: Array
    demand: Array
    fan_start: Array  # site -> its part of the next two arrays
    fan: Array  # the customers who rank the site, keenest first
    fan_rank: Array  # where they rank it
    first_cost: Array
    late_cost: Array  # infinite where a site cannot open late


class Slots(NamedTuple):
    """Scenarios being worked on, a row each, with all that is needed to price a move at once."""

    scenario: Array
    loss: Array  # late costs - revenue
    is_open: Array
    gain: Array  # site -> the change in revenue if it is flipped
    toll: Array  # site -> the change in late costs saved; -inf if the recourse may not flip it
    first: Array  # customer -> rank of the favourite open site
    second: Array  # customer -> rank of the next
    reach: Array  # site -> no fan who ranks it lower has it among or before those two
    unsettled: Array  # site -> its customers changed since its late swaps were priced
    stale: Array  # the same for first-stage swaps; shared by all rows
    extra: Array  # scratch: site -> correction to a swap's gain
    touched: Array  # scratch: positions in Table.fan
    random: Array  # the generator's state
    work: Array  # effort so far, in steps of about a nanosecond; unlike time, it repeats exactly


def make_slots(table: Table, rows: int, seed: int) -> Slots:
    sites, customers = len(table.first_cost), len(table.start) - 1
    return Slots(
        scenario=np.zeros(rows, np.int64),
        loss=np.zeros(rows),
        is_open=np.empty((rows, sites), np.bool_),
        gain=np.empty((rows, sites)),
        toll=np.empty((rows, sites)),
        first=np.empty((rows, customers), np.uint16),
        second=np.empty((rows, customers), np.uint16),
        reach=np.empty((rows, sites), np.uint16),
        unsettled=np.empty((rows, sites), np.bool_),
        stale=np.ones(sites, np.bool_),
        extra=np.empty(sites),
        touched=np.empty(customers + 1, np.uint32),
        random=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
    )
