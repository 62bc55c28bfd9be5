"""The losses of every open set at once. engines/kernels/subsets.py numbers the sets."""

import numpy as np

from heurfac.engines.choice.kernels.costing import second_stage_loss
from heurfac.engines.kernels.subsets import ALWAYS, NEVER, transform
from heurfac.engines.ranked.kernels.table import Table, scenario_rows
from heurfac.model.checks import Array
from heurfac.runtime.jit import flag, inner, ix, kernel, wide

BAND_DIGITS = 46  # Of a float's 53. The rest leave room for the transform's partial sums.


@inner
def _band(amount: float, coarse: float, fine: float) -> float:
    """The amount's binary digits from `coarse` down to `fine`. With `fine` infinite: -1 if it is too."""
    if fine == np.inf or amount == -np.inf:
        return -1.0 if fine == -amount else 0.0
    if coarse < np.inf:
        amount -= np.trunc(amount / coarse) * coarse
    return np.trunc(amount / fine) * fine if fine else amount


@inner
def _sum_band(
    table: Table, scenario: int, bit: Array, costs: Array, vector: Array, coarse: float, fine: float
) -> None:
    """Each step down a ranking changes the income if all the sites before it are closed."""
    value, demand = scenario_rows(table, scenario)
    whole = coarse == np.inf and not fine and not table.must_serve
    for k in range(len(vector)):
        vector[k] = 0.0
    for j in range(len(demand)):
        closed, before = 0, 0.0
        for e in range(table.start[j], table.start[j + 1] if demand[j] else table.start[j]):
            place = bit[table.site[e]]
            if place != NEVER:
                income = demand[j] * value[e] if whole else _band(demand[j] * value[e], coarse, fine)
                vector[ix(closed)] -= income - before
                if place == ALWAYS:
                    break
                closed, before = closed | 1 << place, income
    transform(vector, costs, flag(False))


@inner
def minus_revenue(table: Table, scenario: int, bit: Array, costs: Array, vector: Array, spare: Array) -> None:
    """Minus the revenue of every set; infinity where someone who must be served is not.

    The transform adds and takes away every income, so a huge one would leave its rounding error in all sets.
    Huge amounts are therefore summed apart, in bands of so few digits that nothing rounds.
    """
    span, coarse, into = table.span[scenario], np.inf, vector
    while coarse:
        fine = 2.0 ** (np.ceil(np.log2(span)) - BAND_DIGITS) if span > table.plain else 0.0
        _sum_band(table, scenario, bit, costs, into, coarse, fine)
        for k in range(len(vector) if coarse < np.inf else 0):
            vector[k] += spare[k]
        span, coarse, into = fine * len(table.start), fine, spare
    if table.must_serve:
        _sum_band(table, scenario, bit, costs, spare, np.inf, np.inf)
        for k in range(len(vector)):
            vector[k] = np.inf if spare[k] else vector[k]


@kernel
def tabulate_plans(
    table: Table, bit: Array, costs: Array, vectors: Array, scenarios: Array, plans: Array, out: Array
) -> None:
    """Write out[p, v]: the loss of each listed plan, but for its first cost, under the best recourse."""
    vector = vectors[0]
    for v in scenarios:
        minus_revenue(table, v, bit, costs, vector, vectors[1])
        transform(vector, costs, flag(True))
        for p in range(len(plans)):
            out[p, v] = vector[plans[p]]


@kernel
def count_misses(
    table: Table,
    bit: Array,
    costs: Array,
    vectors: Array,
    scenarios: Array,
    weight: Array,
    room: Array,
    misses: Array,
) -> None:
    """Add each scenario's weight to the misses of every plan whose second stage loses more than `room`."""
    vector = vectors[0]
    for v in scenarios:
        minus_revenue(table, v, bit, costs, vector, vectors[1])
        transform(vector, costs, flag(True))
        units = weight[v]
        for p in range(len(vector)):
            misses[p] += units if vector[p] > room[p] else np.uint32(0)


@kernel
def add_losses(
    table: Table, bit: Array, costs: Array, vectors: Array, scenarios: Array, weight: Array, totals: Array
) -> None:
    """Add each scenario's weight times its second-stage loss to the total of every plan."""
    vector = vectors[0]
    for v in scenarios:
        minus_revenue(table, v, bit, costs, vector, vectors[1])
        transform(vector, costs, flag(True))
        for p in range(len(vector)):
            totals[p] += weight[v] * vector[p]


@inner
def _shortlist(table: Table, scenario: int, plan: Array, bit: Array, most: Array) -> int:
    """Number the sites that could pay for opening late, whatever else opens. Return how many."""
    value, demand = scenario_rows(table, scenario)
    for i in range(len(plan)):
        bit[i] = ALWAYS if plan[i] else 0 if table.late_cost[i] < np.inf else NEVER
    bit[len(plan)] = ALWAYS
    while True:
        for i in range(len(plan)):
            most[i] = 0.0
        for j in range(len(demand)):
            base = end = wide(table.start[j])
            while bit[table.site[ix(end)]] != ALWAYS:
                end += 1
            worst = value[ix(end)]  # The least that this customer brings in without the site.
            for e in range(end - 1, base - 1, -1):
                i = table.site[ix(e)]
                if bit[i] != NEVER and demand[j]:
                    most[i] += demand[j] * max(value[ix(e)] - worst, 0.0)
                    worst = min(worst, value[ix(e)])
        count, dropped = 0, False
        for i in range(len(plan)):
            if bit[i] >= 0 and most[i] <= table.late_cost[i]:
                bit[i], dropped = NEVER, True
            elif bit[i] >= 0:
                bit[i], count = count, count + 1
        if not dropped:
            return count


@inner
def _cheapest(vector: Array, bits: int, costs: Array) -> int:
    """The index of the least entry, with the open sites' costs added. Ties leave sites closed."""
    low_bits = min(bits, 6)
    best, least = 0, np.inf
    shared = costs[len(costs) - 64 :]  # The cost of every pattern of the low bits.
    for k in range(1 << low_bits):
        shared[k] = 0.0
        for b in range(low_bits):
            shared[k] += 0.0 if k >> b & 1 else costs[b]
    for begin in range(0, len(vector), 1 << low_bits):
        cost = 0.0
        for b in range(low_bits, bits):
            cost += 0.0 if begin >> b & 1 else costs[b]
        for k in range(1 << low_bits):
            if vector[ix(begin + k)] + shared[k] + cost <= least:
                best, least = begin + k, vector[ix(begin + k)] + shared[k] + cost
    return best


@kernel
def best_recourse(
    table: Table,
    bit: Array,
    scratch: Array,
    vectors: Array,
    plan: Array,
    late: Array,
    losses: Array,
    scenarios: Array,
) -> None:
    """Write the best recourse of scenarios[k] in row k, and its loss but for the plan's cost.

    The loss is NaN where the shortlist is too long for `vectors`.
    """
    for k in range(len(scenarios)):
        v = scenarios[k]
        bits = _shortlist(table, v, plan, bit, scratch)
        if bits > 40 or 1 << bits > vectors.shape[1]:
            losses[k] = np.nan
            continue
        for i in range(len(plan)):
            if bit[i] >= 0:
                scratch[bit[i]] = table.late_cost[i]
        vector = vectors[0][: 1 << bits]
        minus_revenue(table, v, bit, scratch[:bits], vector, vectors[1][: 1 << bits])
        closed = _cheapest(vector, bits, scratch)
        for i in range(len(plan)):
            late[k, i] = bit[i] >= 0 and not closed >> bit[i] & 1
        losses[k] = second_stage_loss(table, v, plan, late[k], bit)
