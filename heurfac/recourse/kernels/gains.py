"""Keep the gain of every add and drop up to date, visiting only the customers that a flip touches."""

import numpy as np

from heurfac.model.checks import Array
from heurfac.recourse.kernels.layout import Slots, Table
from heurfac.runtime.jit import inner, ix, wide

MANY_SITES = 400  # With more, a pass over all sites costs more than a move does.
LISTED = 1e-300  # Stands for a correction of 0, so that its site is not listed twice.


@inner
def scenario_rows(table: Table, scenario: int) -> tuple[Array, Array]:
    return table.value[min(scenario, len(table.value) - 1)], table.demand[
        min(scenario, len(table.demand) - 1)
    ]


@inner
def late_cost(table: Table, scenario: int, i: int) -> float:
    """Infinite if the site could never pay: adding and taking away a huge cost would spoil a total."""
    return table.late_cost[i] if table.late_cost[i] <= 2 * table.span[scenario] else np.inf


@inner
def copy_row(source: Array, target: Array) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner
def copy_slot(slots: Slots, source: int, target: int) -> None:
    slots.scenario[target], slots.loss[target] = slots.scenario[source], slots.loss[source]
    copy_row(slots.is_open[source], slots.is_open[target])
    copy_row(slots.gain[source], slots.gain[target])
    copy_row(slots.cost_saved[source], slots.cost_saved[target])
    copy_row(slots.first[source], slots.first[target])
    copy_row(slots.second[source], slots.second[target])
    copy_row(slots.reach[source], slots.reach[target])
    copy_row(slots.unsettled[source], slots.unsettled[target])
    slots.work[0] += 50 + slots.first.shape[1] // 8 + slots.gain.shape[1] // 2


@inner
def load(table: Table, slots: Slots, row: int, scenario: int, plan: Array, late: Array) -> None:
    """Price a scenario from scratch, with the sites of `plan` and `late` open."""
    value, demand = scenario_rows(table, scenario)
    site, is_open, gain, reach = table.site, slots.is_open[row], slots.gain[row], slots.reach[row]
    none, loss, steps = len(plan), 0.0, 0
    for i in range(none):
        cost = np.inf if plan[i] else late_cost(table, scenario, i)
        is_late = late[i] and cost < np.inf
        is_open[i] = plan[i] or is_late
        slots.cost_saved[row, i] = cost if is_late else -cost
        slots.unsettled[row, i], gain[i], reach[i] = True, 0.0, 0
        loss += cost if is_late else 0.0
    is_open[none], slots.cost_saved[row, none], gain[none], reach[none] = True, -np.inf, 0.0, 0
    for j in range(len(demand)):
        base = wide(table.start[j])
        first = _next_open(site, is_open, reach, base, base)
        second = _next_open(site, is_open, reach, base, first + 1)
        now = value[ix(first)]
        for e in range(base, first):
            gain[site[ix(e)]] += demand[j] * (value[ix(e)] - now)
        gain[site[ix(first)]] += demand[j] * (value[ix(second)] - now)
        slots.first[row, j], slots.second[row, j] = first - base, second - base
        loss -= demand[j] * now
        steps += 30 + 2 * (second - base)
    slots.scenario[row], slots.loss[row] = scenario, loss
    slots.work[0] += steps


@inner
def _next_open(site: Array, is_open: Array, reach: Array, base: int, entry: int) -> int:
    while True:
        i = site[ix(entry)]
        reach[i] = max(reach[i], np.uint16(entry - base))
        if is_open[i]:
            return entry
        entry += 1


@inner
def _collect(table: Table, slots: Slots, row: int, i: int, limit: Array) -> int:
    """List in `touched` the clients who rank site i no lower than their `limit`."""
    client, client_rank, touched, reach = table.client, table.client_rank, slots.touched, slots.reach[row, i]
    begin, end = wide(table.client_start[i]), wide(table.client_start[i + 1])
    count, k = 0, begin
    while k < end and client_rank[ix(k)] <= reach:
        touched[ix(count)] = k  # Written either way: a branch here would be mispredicted.
        count += client_rank[ix(k)] <= limit[client[ix(k)]]
        k += 1
    slots.work[0] += 40 + k - begin
    return count


@inner
def flip(table: Table, slots: Slots, row: int, i: int) -> None:
    """Open or close site i, and count the change in revenue. Its cost is the caller's to count."""
    value, demand = scenario_rows(table, slots.scenario[row])
    site, is_open, gain = table.site, slots.is_open[row], slots.gain[row]
    firsts, seconds, reach = slots.first[row], slots.second[row], slots.reach[row]
    unsettled, stale = slots.unsettled[row], slots.stale
    change, opening, steps = gain[i], not is_open[i], 0
    is_open[i] = opening
    for t in range(_collect(table, slots, row, i, seconds)):
        j = table.client[slots.touched[t]]
        base, size = wide(table.start[j]), demand[j]
        here, first, second = base + table.client_rank[slots.touched[t]], base + firsts[j], base + seconds[j]
        # Of the three best sites with i open, `upper` and `lower` are the two that stay.
        upper, lower = first, second
        if not opening:
            upper = second if here == first else first
            lower = _next_open(site, is_open, reach, base, second + 1)
        signed = -size if opening else size
        stays = site[ix(upper)]
        if here < upper:
            now = value[ix(upper)]
            shift = signed * (value[ix(here)] - now)
            for e in range(base, here):
                gain[site[ix(e)]] += shift
            for e in range(here + 1, upper):
                gain[site[ix(e)]] += signed * (value[ix(e)] - now)
            gain[stays] += signed * (value[ix(lower)] - now)
        else:
            gain[stays] += signed * (value[ix(lower)] - value[ix(here)])
        firsts[j] = (min(here, upper) if opening else upper) - base
        seconds[j] = (max(here, upper) if opening else lower) - base
        unsettled[stays] = stale[stays] = True
        steps += 20 + upper - base
    gain[i] = -change
    unsettled[i] = stale[i] = True
    slots.loss[row] -= change
    slots.work[0] += steps


@inner
def price_swaps(table: Table, slots: Slots, row: int, i: int) -> int:
    """Fill `extra`: closing i and opening k changes revenue by gain[i] + gain[k] + extra[k].

    Return how many `rivals` it lists: the sites whose `extra` the caller must set back to 0.
    """
    value, demand = scenario_rows(table, slots.scenario[row])
    site, extra, rivals, count, steps = table.site, slots.extra, slots.rivals, 0, 0
    listing = len(extra) > MANY_SITES  # With fewer it is quicker to leave every site in the list.
    for t in range(_collect(table, slots, row, i, slots.first[row])):
        j = table.client[slots.touched[t]]
        base, size = wide(table.start[j]), demand[j]
        first, second = base + slots.first[row, j], base + slots.second[row, j]
        then = value[ix(second)]
        for e in range(base, second if listing else base):
            k = site[ix(e)]
            rivals[ix(count)] = k  # Written either way, and kept if the site is new.
            count += extra[k] == 0
            extra[k] += size * (value[ix(max(e, first))] - then)
            extra[k] = extra[k] or LISTED
        if not listing:
            kept = size * (value[ix(first)] - then)
            for e in range(base, first):
                extra[site[ix(e)]] += kept
            for e in range(first + 1, second):
                extra[site[ix(e)]] += size * (value[ix(e)] - then)
        steps += 20 + second - base
    slots.work[0] += steps + (0 if listing else len(extra) // 2)
    return count if listing else len(extra)
