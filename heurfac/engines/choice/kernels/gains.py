"""Keep the gain of every add and drop up to date, visiting only the customers that a flip touches."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.kernels.random import below, uniform
from heurfac.engines.kernels.window import copy_row
from heurfac.engines.ranked.kernels.table import Table, late_cost, scenario_rows, tempering_of, worth
from heurfac.model.checks import Array
from heurfac.model.thresholds import SCANNED_SITES
from heurfac.runtime.jit import inner, ix, summing, wide
from heurfac.runtime.structs import struct

LISTED = 1e-300  # Stands for a correction of 0, so that its site is not listed twice.
ANY_RANK = 2**16 - 1


@struct
class Gains(NamedTuple):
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
    random: Array
    work: Array


def make_gains(table: Table, rows: int, seed: int) -> Gains:
    sites, customers = len(table.first_cost), len(table.start) - 1
    return Gains(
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


@inner
def copy_gains(gains: Gains, source: int, target: int) -> None:
    gains.scenario[target], gains.loss[target] = gains.scenario[source], gains.loss[source]
    copy_row(gains.is_open[source], gains.is_open[target])
    copy_row(gains.gain[source], gains.gain[target])
    copy_row(gains.cost_saved[source], gains.cost_saved[target])
    copy_row(gains.first[source], gains.first[target])
    copy_row(gains.second[source], gains.second[target])
    copy_row(gains.reach[source], gains.reach[target])
    copy_row(gains.unsettled[source], gains.unsettled[target])
    gains.work[0] += 50 + gains.first.shape[1] // 8 + gains.gain.shape[1] // 2


@inner
def load(table: Table, gains: Gains, row: int, scenario: int, plan: Array, late: Array) -> None:
    """Price a scenario from scratch, with the sites of `plan` and `late` open."""
    value, demand = scenario_rows(table, scenario)
    site, is_open, gain, reach = table.site, gains.is_open[row], gains.gain[row], gains.reach[row]
    none, loss, steps, tempering = len(plan), 0.0, 0, tempering_of(table, scenario)
    for i in range(none):
        cost = np.inf if plan[i] else late_cost(table, scenario, i)
        is_late = late[i] and cost < np.inf
        is_open[i] = plan[i] or is_late
        gains.cost_saved[row, i] = cost if is_late else -cost
        gains.unsettled[row, i], gain[i], reach[i] = True, 0.0, 0
        loss += cost if is_late else 0.0
    is_open[none], gains.cost_saved[row, none], gain[none], reach[none] = True, -np.inf, 0.0, 0
    for j in range(len(demand)):
        base, size = wide(table.start[j]), demand[j]
        first = _next_open(site, is_open, reach, base, base)
        second = _next_open(site, is_open, reach, base, first + 1)
        now = worth(value[ix(first)], size, tempering)
        for e in range(base, first):
            gain[site[ix(e)]] += size * (worth(value[ix(e)], size, tempering) - now)
        gain[site[ix(first)]] += size * (worth(value[ix(second)], size, tempering) - now)
        gains.first[row, j], gains.second[row, j] = first - base, second - base
        loss -= size * now
        steps += 30 + 2 * (second - base)
    gains.scenario[row], gains.loss[row] = scenario, loss
    gains.work[0] += steps


@inner
def load_closed(table: Table, gains: Gains, row: int, scenario: int, plan: Array, unit_gain: Array) -> None:
    """Like `load`, but quicker, for a table that is cut at the plan while nothing is open late.

    Every ranked site is then closed, so nobody's ranking needs walking. `unit_gain` has what a unit brings
    above "no site", for each place in `table.client`.
    """
    demand, start, none, revenue = scenario_rows(table, scenario)[1], table.start, len(plan), 0.0
    for i in range(none + 1):
        begin, end = table.client_start[i], table.client_start[min(i + 1, none)]
        gains.gain[row, i] = _dot(unit_gain, demand, table.client, begin, end)
        gains.is_open[row, i] = is_open = i == none or plan[i]
        gains.cost_saved[row, i] = -np.inf if is_open else -late_cost(table, scenario, i)
        gains.unsettled[row, i], gains.reach[row, i] = True, ANY_RANK
    firsts, seconds = gains.first[row], gains.second[row]
    for j in range(len(demand)):
        firsts[j], seconds[j] = start[j + 1] - start[j] - 2, start[j + 1] - start[j] - 1
        revenue += demand[j] * table.value[0, start[j + 1] - 1]
    gains.scenario[row], gains.loss[row] = scenario, -revenue
    gains.work[0] += len(unit_gain) + 2 * len(demand)


@summing
def _dot(amounts: Array, demand: Array, customers: Array, begin: int, end: int) -> float:
    total = 0.0
    for k in range(begin, end):
        total += amounts[ix(k)] * demand[customers[ix(k)]]
    return total


@inner
def _next_open(site: Array, is_open: Array, reach: Array, base: int, entry: int) -> int:
    while True:
        i = site[ix(entry)]
        reach[i] = max(reach[i], np.uint16(entry - base))
        if is_open[i]:
            return entry
        entry += 1


@inner
def _collect(table: Table, gains: Gains, row: int, i: int, limit: Array) -> int:
    """List in `touched` the clients who rank site i no lower than their `limit`."""
    client, client_rank, touched, reach = table.client, table.client_rank, gains.touched, gains.reach[row, i]
    begin, end = wide(table.client_start[i]), wide(table.client_start[i + 1])
    count, k = 0, begin
    while k < end and client_rank[ix(k)] <= reach:
        touched[ix(count)] = k  # Written either way: a branch here would be mispredicted.
        count += client_rank[ix(k)] <= limit[client[ix(k)]]
        k += 1
    gains.work[0] += 40 + k - begin
    return count


@inner
def flip(table: Table, gains: Gains, row: int, i: int) -> None:
    """Open or close site i, and count the change in revenue. Its cost is the caller's to count."""
    value, demand = scenario_rows(table, gains.scenario[row])
    tempering = tempering_of(table, gains.scenario[row])
    site, is_open, gain = table.site, gains.is_open[row], gains.gain[row]
    firsts, seconds, reach = gains.first[row], gains.second[row], gains.reach[row]
    unsettled, stale = gains.unsettled[row], gains.stale
    change, opening, steps = gain[i], not is_open[i], 0
    is_open[i] = opening
    for t in range(_collect(table, gains, row, i, seconds)):
        j = table.client[gains.touched[t]]
        base, size = wide(table.start[j]), demand[j]
        here, first, second = base + table.client_rank[gains.touched[t]], base + firsts[j], base + seconds[j]
        # Of the three best sites with i open, `upper` and `lower` are the two that stay.
        upper, lower = first, second
        if not opening:
            upper = second if here == first else first
            lower = _next_open(site, is_open, reach, base, second + 1)
        signed = -size if opening else size
        stays = site[ix(upper)]
        if here < upper:
            now = worth(value[ix(upper)], size, tempering)
            shift = signed * (worth(value[ix(here)], size, tempering) - now)
            for e in range(base, here):
                gain[site[ix(e)]] += shift
            for e in range(here + 1, upper):
                gain[site[ix(e)]] += signed * (worth(value[ix(e)], size, tempering) - now)
            gain[stays] += signed * (worth(value[ix(lower)], size, tempering) - now)
        else:
            then = worth(value[ix(lower)], size, tempering)
            gain[stays] += signed * (then - worth(value[ix(here)], size, tempering))
        firsts[j] = (min(here, upper) if opening else upper) - base
        seconds[j] = (max(here, upper) if opening else lower) - base
        unsettled[stays] = stale[stays] = True
        steps += 20 + upper - base
    gain[i] = -change
    unsettled[i] = stale[i] = True
    gains.loss[row] -= change
    gains.work[0] += steps


@inner
def price_swaps(table: Table, gains: Gains, row: int, i: int) -> int:
    """Fill `extra`: closing i and opening k changes revenue by gain[i] + gain[k] + extra[k].

    Return how many `rivals` it lists: the sites whose `extra` the caller must set back to 0.
    """
    value, demand = scenario_rows(table, gains.scenario[row])
    tempering = tempering_of(table, gains.scenario[row])
    site, extra, rivals, count, steps = table.site, gains.extra, gains.rivals, 0, 0
    listing = len(extra) > SCANNED_SITES  # With fewer it is quicker to leave every site in the list.
    for t in range(_collect(table, gains, row, i, gains.first[row])):
        j = table.client[gains.touched[t]]
        base, size = wide(table.start[j]), demand[j]
        first, second = base + gains.first[row, j], base + gains.second[row, j]
        then = worth(value[ix(second)], size, tempering)
        for e in range(base, second if listing else base):
            k = site[ix(e)]
            rivals[ix(count)] = k  # Written either way, and kept if the site is new.
            count += extra[k] == 0
            extra[k] += size * (worth(value[ix(max(e, first))], size, tempering) - then)
            extra[k] = extra[k] or LISTED
        if not listing:
            kept = size * (worth(value[ix(first)], size, tempering) - then)
            for e in range(base, first):
                extra[site[ix(e)]] += kept
            for e in range(first + 1, second):
                extra[site[ix(e)]] += size * (worth(value[ix(e)], size, tempering) - then)
        steps += 20 + second - base
    gains.work[0] += steps + (0 if listing else len(extra) // 2)
    return count if listing else len(extra)


@inner
def rival(table: Table, gains: Gains, row: int, i: int, is_open: bool) -> int:
    """A site, open or closed as asked, that competes with i for a customer. It is i if none turns up."""
    begin, none = wide(table.client_start[i]), len(gains.extra) - 1
    clients = wide(table.client_start[i + 1]) - begin
    keen = min(clients, 6 * gains.first.shape[1] // none + 6)
    for _ in range(6 if clients else 0):
        j = table.client[begin + below(gains, keen)]
        if is_open:
            rank = wide(gains.first[row, j] if uniform(gains) < 0.5 else gains.second[row, j])
        else:
            rank = below(gains, wide(gains.second[row, j]))
        k = wide(table.site[table.start[j] + rank])
        if k != i and k != none and gains.is_open[row, k] == is_open:
            return k
    return i
