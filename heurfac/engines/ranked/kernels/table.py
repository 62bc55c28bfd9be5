"""The ranked pairs, as kernels see them. A site index of m means "no site": it is always open."""

from typing import NamedTuple

import numpy as np

from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, ix, kernel, wide
from heurfac.runtime.structs import struct

RUNNING_ROUNDING = 1e-13  # The error of a running total, as a share of its scenario's `running_span`.
HUGE_TERMS = 10  # A running total is taken to hold about this many tempered amounts at once.

# The columns of `Table.tempering`. A loss beyond the CEILING is multiplied by SHRINK, but kept from there to
# DEAREST. STRANDING stands for the infinite loss of leaving out someone who must be served.
CEILING, DEAREST, SHRINK, STRANDING = range(4)
Tempering = tuple[float, float, float, float]


@struct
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
    tempering: Array  # scenario -> how `worth` cuts huge losses down; tempering.py says why
    client_start: Array  # site -> its part of the next two arrays
    client: Array  # the customers who rank the site, keenest first
    client_rank: Array  # where they rank it
    first_cost: Array
    late_cost: Array  # infinite where a site cannot open late
    plain: float  # a span up to this needs no care in adding up
    must_serve: bool  # some value is minus infinity


@inner
def scenario_rows(table: Table, scenario: int) -> tuple[Array, Array]:
    value, demand = table.value, table.demand
    return value[min(scenario, len(value) - 1)], demand[min(scenario, len(demand) - 1)]


@inner
def tempering_of(table: Table, scenario: int) -> Tempering:
    row = table.tempering[min(scenario, len(table.tempering) - 1)]
    return row[CEILING], row[DEAREST], row[SHRINK], row[STRANDING]


@inner
def worth(value: float, units: float, tempering: Tempering) -> float:
    """The value of one of so many units, once their whole income is tempered. It is never lower."""
    if units * value >= -tempering[CEILING]:
        return value
    if not units:  # Nobody needs serving who wants nothing.
        return 0.0
    if value == -np.inf:
        return -tempering[STRANDING] / units
    shrunk = min(max(tempering[SHRINK] * units * value, -tempering[DEAREST]), -tempering[CEILING])
    return shrunk / units


@inner
def finite_span(table: Table, scenario: int) -> float:
    """About the most that tempered incomes sum to, while everyone is served."""
    return min(table.span[scenario], HUGE_TERMS * tempering_of(table, scenario)[DEAREST])


@inner
def running_span(table: Table, scenario: int) -> float:
    return finite_span(table, scenario) + HUGE_TERMS * tempering_of(table, scenario)[STRANDING]


@inner
def late_cost(table: Table, scenario: int, i: int) -> float:
    """Infinite if the site could never pay: adding and taking away a huge cost would spoil a total."""
    return table.late_cost[i] if table.late_cost[i] <= 2 * running_span(table, scenario) else np.inf


@inner
def favourite(table: Table, j: int, is_open: Array) -> int:
    """The first of customer j's entries whose site is open."""
    e = wide(table.start[j])
    while not is_open[table.site[ix(e)]]:
        e += 1
    return e


@kernel
def allocate(
    table: Table, is_open: Array, scenarios: Array, site: Array, units: Array, income: Array, short: Array
) -> None:
    """Send each customer to their favourite, which serves them if that pays. Row k is for scenarios[k]."""
    for k in range(len(scenarios)):
        value, demand = scenario_rows(table, scenarios[k])
        for j in range(len(demand)):
            e, unserved = ix(favourite(table, j, is_open[k])), value[table.start[j + 1] - 1]
            site[k, j] = wide(table.site[e]) if table.site[e] < is_open.shape[1] - 1 else -1
            units[k, j], income[k, j] = (demand[j], value[e]) if value[e] > unserved else (0.0, 0.0)
            short[k] |= unserved < 0 and units[k, j] < demand[j]
