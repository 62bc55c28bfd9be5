"""Branch and bound on one scenario, with a price on each site's capacity.

A customer pays their site's price for each unit that it serves, and an open site is paid it for each unit of
its capacity. What is left is a problem without capacities, whose bound is valid at any prices.
"""

from typing import NamedTuple

import numpy as np

from heurfac.engines.capacitated.kernels.loads import load, true_loss
from heurfac.engines.capacitated.kernels.state import Capacities, Loads
from heurfac.engines.kernels.window import copy_row
from heurfac.engines.proofs import PROVED, REFUTED, UNFINISHED
from heurfac.engines.ranked.kernels.cuts import Index, Pool, gather_cuts
from heurfac.engines.ranked.kernels.prices import Cuts, Options, improve_prices, lagrangian
from heurfac.engines.ranked.kernels.proof import (
    LAST_BOUND,
    OPEN,
    STEPS,
    WORK,
    Path,
    Prices,
    gather,
    keep_prices,
    move_on,
    round_sites,
)
from heurfac.engines.ranked.kernels.table import Table, scenario_rows, tempering_of, worth
from heurfac.model.checks import Array
from heurfac.model.limits import LOAD_ROUNDING
from heurfac.runtime.jit import inner, ix, kernel, wide
from heurfac.runtime.structs import struct

CAPACITY_STEP = 0.3  # Of a capacity's price, against the steps of the other prices on its site.


@struct
class Charges(NamedTuple):
    """For each of the options in play, and then for each site."""

    site: Array  # whose capacity it uses; "no site" if that is not known
    units: Array
    income: Array  # before the charge
    unserved: Array  # the income if the site turns the customer away
    cost: Array  # site -> before it is paid for its capacity
    step: Array  # site -> of its price; 0 if it has none
    load: Array  # scratch


def make_charges(table: Table) -> Charges:
    entries, sites = len(table.site), len(table.first_cost)
    (units, income, unserved), (step, load) = np.empty((3, entries)), np.empty((2, sites))
    return Charges(np.empty(entries, np.int64), units, income, unserved, np.empty(sites - 1), step, load)


@kernel
def prove_capacities(
    exact: Table,
    caps: Capacities,
    loads: Loads,
    charges: Charges,
    table: Table,
    scenario: int,
    prices: Prices,
    pool: Pool,
    options: Options,
    cuts: Cuts,
    index: Index,
    path: Path,
    target: float,
    slack: float,
    work: int,
) -> int:
    """Go on until `work` is reached. A bound closes a node only if it passes the target by `slack`.

    The bound is on `table`, which is tempered, and a solution is priced on the `exact` one.
    """
    copy_row(options.cost, charges.cost)
    verdict = UNFINISHED
    while path.counts[WORK] < work and verdict == UNFINISHED:
        bound, free = gather(table, scenario, prices, options, path)
        gather_cuts(pool, options, path.entry, cuts, index)
        if bound == np.inf or not _gather_charges(table, caps, scenario, options, path, charges):
            bound = np.inf
        else:
            bound = _bound(caps, charges, prices.capacity, options, cuts, path)
        if free and bound < target + slack:
            for _ in range(STEPS):
                improve_prices(options, cuts, wide(1))
                _step_prices(caps, charges, prices.capacity, options)
            bound = _bound(caps, charges, prices.capacity, options, cuts, path)
            keep_prices(table, prices, pool, options, cuts, index, path, bound < target + slack)
        copy_row(charges.cost, options.cost)
        path.marks[LAST_BOUND] = bound
        if bound < target + slack and _rounded_loss(exact, caps, loads, scenario, options, path) < target:
            verdict = REFUTED
        elif not move_on(options, cuts, path, bound, free, target, slack):
            verdict = PROVED
    return verdict


@inner
def _gather_charges(
    table: Table, caps: Capacities, scenario: int, options: Options, path: Path, charges: Charges
) -> bool:
    """Return False if those who must be served, and have no choice left, already overload a site."""
    value, demand = scenario_rows(table, scenario)
    none, tempering, settled, wanted = (
        len(options.cost),
        tempering_of(table, scenario),
        charges.load,
        charges.step,
    )
    for i in range(none + 1):
        settled[i], wanted[i] = 0.0, 0.0
    for j in range(len(demand)):
        first, last, e = options.start[j], options.start[j + 1] - 1, wide(table.start[j])
        while path.state[table.site[ix(e)]] != OPEN:
            e += 1
        unserved = value[table.start[j + 1] - 1]
        for k in range(first, last + 1):
            i = options.site[k] if k < last else none if path.entry[last] else table.site[ix(e)]
            charges.site[k], charges.units[k], charges.income[k] = i, demand[j], options.income[k]
            charges.unserved[k] = (
                -np.inf if unserved == -np.inf else demand[j] * worth(unserved, demand[j], tempering)
            )
            wanted[i] += demand[j]
        settled[table.site[ix(e)]] += demand[j] if first == last and unserved == -np.inf else 0.0
    for i in range(none):
        if settled[i] > caps.capacity[i] * (1 + LOAD_ROUNDING):
            return False
    _choose_steps(caps, options, charges)
    return True


@inner
def _choose_steps(caps: Capacities, options: Options, charges: Charges) -> None:
    """`step` comes in as the demand that might go to each site. A site that could take all needs no price."""
    none, pull = len(options.cost), charges.load
    for i in range(none + 1):
        pull[i] = 0.0
    for j in range(len(options.level)):
        for k in range(options.start[j], options.start[j + 1]):
            pull[charges.site[k]] += options.price_step[j]
    for i in range(none):
        wanted, capacity = charges.step[i], caps.capacity[i]
        charges.step[i] = (
            CAPACITY_STEP * pull[i] / (wanted * (capacity or wanted)) if wanted > capacity else 0.0
        )
    charges.step[none] = 0.0


@inner
def _charge(caps: Capacities, charges: Charges, price: Array, options: Options) -> None:
    """Write the costs and incomes at these prices."""
    for i in range(len(options.cost)):
        cost = charges.cost[i] - (
            price[i] * caps.capacity[i] * (1 + LOAD_ROUNDING) if charges.step[i] else 0.0
        )
        options.reduced[i] += cost - options.cost[i]
        options.cost[i] = cost
    for k in range(options.start[-1]):
        i = charges.site[k]
        paid = price[i] * charges.units[k] if charges.step[i] else 0.0
        options.income[k] = max(charges.income[k] - paid, charges.unserved[k])


@inner
def _bound(
    caps: Capacities, charges: Charges, price: Array, options: Options, cuts: Cuts, path: Path
) -> float:
    _charge(caps, charges, price, options)
    bound = lagrangian(options, cuts)
    for i in range(len(options.cost)):
        bound += options.cost[i] if path.state[i] == OPEN else 0.0
    return bound


@inner
def _step_prices(caps: Capacities, charges: Charges, price: Array, options: Options) -> None:
    """A price rises while the shares that a site serves exceed as much of its capacity as is open."""
    load = charges.load
    for i in range(len(load)):
        load[i] = 0.0
    for j in range(len(options.level)):
        left, last = 1.0, options.start[j + 1] - 1
        for k in range(options.start[j], last + 1):
            share = options.leading[k] if k < last else left
            load[charges.site[k]] += (
                share * charges.units[k] if options.income[k] > charges.unserved[k] else 0.0
            )
            left -= share
    for i in range(len(price)):
        if charges.step[i]:
            price[i] = max(price[i] + charges.step[i] * (load[i] - caps.capacity[i] * options.ahead[i]), 0.0)
    _charge(caps, charges, price, options)


@inner
def _rounded_loss(
    exact: Table, caps: Capacities, loads: Loads, scenario: int, options: Options, path: Path
) -> float:
    """The true loss of the sites that the bound's solution mostly opens."""
    cost, row = round_sites(options.opened, options.cost, path), wide(0)
    copy_row(path.solution, loads.is_open[row])
    load(exact, caps, loads, row, scenario)
    return cost + true_loss(loads, row)
