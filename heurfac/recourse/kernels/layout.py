"""The arrays that kernels work on. A site index of m means "no site": it is always open."""

from typing import NamedTuple, Protocol

import numpy as np

from heurfac.model.checks import Array


class Table(NamedTuple):
    """The sample, read-only. An *entry* is one place in one customer's ranking.

    Each ranking ends with "no site" twice, so a walk always finds a first and a second choice. The income
    of entry e, of customer j, in scenario v is value[v, e] * demand[v, j], where an array with a single row
    serves every scenario. At "no site" the value is minus infinity if the customer must be served.
    """

    start: Array  # customer -> first entry
    site: Array  # entry -> site
    value: Array
    demand: Array
    span: Array  # scenario -> the most that its finite incomes can sum to, in size
    client_start: Array  # site -> its part of the next two arrays
    client: Array  # the customers who rank the site, keenest first
    client_rank: Array  # where they rank it
    first_cost: Array
    late_cost: Array  # infinite where a site cannot open late
    plain: float  # a span up to this needs no care in adding up
    must_serve: bool  # some value is minus infinity


class Slots(NamedTuple):
    """Scenarios being worked on, a row each, with all that is needed to price a move at once."""

    scenario: Array
    loss: Array  # late costs - revenue
    is_open: Array
    gain: Array  # site -> the change in revenue if it is flipped
    cost_saved: Array  # site -> the change in late costs saved; -inf if the recourse may not flip it
    first: Array  # customer -> rank of the favourite open site
    second: Array  # customer -> rank of the next
    reach: Array  # site -> no client who ranks it lower has it among or before those two
    unsettled: Array  # site -> its customers changed since its late swaps were priced
    stale: Array  # the same for first-stage swaps; shared by all rows
    extra: Array  # scratch, 0 between uses: site -> correction to a swap's gain
    rivals: Array  # scratch: the sites that have one
    touched: Array  # scratch: positions in Table.client
    random: Array  # the generator's state
    work: Array  # effort so far, in steps of about a nanosecond; unlike time, it repeats exactly


class Effort(Protocol):
    """What every search's state has."""

    @property
    def random(self) -> Array: ...

    @property
    def work(self) -> Array: ...


def make_slots(table: Table, rows: int, seed: int) -> Slots:
    sites, customers = len(table.first_cost), len(table.start) - 1
    return Slots(
        scenario=np.zeros(rows, np.int64),
        loss=np.zeros(rows),
        is_open=np.empty((rows, sites), np.bool_),
        gain=np.empty((rows, sites)),
        cost_saved=np.empty((rows, sites)),
        first=np.empty((rows, customers), np.uint16),
        second=np.empty((rows, customers), np.uint16),
        reach=np.empty((rows, sites), np.uint16),
        unsettled=np.empty((rows, sites), np.bool_),
        stale=np.ones(sites, np.bool_),
        extra=np.zeros(sites),
        rivals=np.arange(sites + 1, dtype=np.uint32),
        touched=np.empty(customers + 1, np.uint32),
        random=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
    )
