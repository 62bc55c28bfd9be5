"""From the user's problem to the network that the flow kernels work on."""

import numpy as np

from heurfac.engines.flow.kernels.network import Network
from heurfac.engines.flow.sizes import sibling_rings
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.pairs import Pairs, income_blocks
from heurfac.engines.ranked.table import best_unit_incomes
from heurfac.engines.ranked.tempering import RAREST
from heurfac.model.checks import Array, frozen
from heurfac.model.limits import Limits
from heurfac.model.rankings import Rankings
from heurfac.problem.earnings import Earnings

TRUSTED_PRICE = 1e4  # In a unit's usual costs.


def cheapest_first(earnings: Earnings, limits: Limits) -> Pairs:
    """The pairs that are better than not serving. The order of the user's rankings means nothing here."""
    unserved, lengths, sites, incomes = earnings.unserved_income, [], [], []
    for customers, block, income in income_blocks(earnings):
        kept = np.flatnonzero(~limits.barred[block.site] & (income[0] > block.per_pair(unserved[customers])))
        customer, value = block.customer()[kept], income[0, kept]
        if ((np.diff(value) > 0) & (np.diff(customer) == 0)).any():
            kept = kept[np.lexsort((-value, customer))]
        lengths.append(np.bincount(customer, minlength=block.customers))
        sites.append(block.site[kept])
        incomes.append(income[:, kept])
    return Pairs(
        Rankings.of_lengths(np.concatenate(lengths), np.concatenate(sites)), np.hstack(incomes), unserved
    )


def make_network(table: Table, capacity: Array, limits: Limits, site_cost: float) -> Network:
    sites, value, lengths = capacity.shape[1], table.value[0], np.diff(table.start)
    best = np.repeat(best_unit_incomes(table)[0], lengths)
    finite = (best - value)[value > -np.inf]
    usual = float(np.quantile(finite[finite > 0][:: len(finite) // 10_000 + 1], 0.1)) if finite.any() else 1.0
    # No path among the sites costs as much, so a flow leaves out no unit that it could serve.
    shortage_cost = 8 * (sites + 1) * max(finite.max(initial=0), usual)
    cost = np.where(value > -np.inf, best - value, shortage_cost)
    entry = np.flatnonzero(table.site < sites)
    entry = entry[np.argsort(cost[entry], kind="stable")]
    entry = entry[np.argsort(table.site[entry].astype(np.uint16), kind="stable")]
    opening = np.append(table.first_cost, table.late_cost[table.late_cost < np.inf])
    return Network(
        start=table.start,
        site=table.site,
        cost=frozen(cost),
        value=value,
        client_start=table.client_start,
        client=frozen(np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)[entry]),
        client_entry=frozen(entry.astype(np.uint32)),
        client_cost=frozen(cost[entry]),
        demand=table.demand,
        capacity=frozen(np.pad(capacity, ((0, 0), (0, 1)), constant_values=np.inf)),
        sibling=sibling_rings(limits),
        first_cost=table.first_cost,
        late_cost=table.late_cost,
        site_cost=site_cost,
        shortage_cost=float(shortage_cost),
        trusted_price=float(min(TRUSTED_PRICE * usual, shortage_cost / 8)),
        forfeit=float(
            min(len(table.span), RAREST) * 4 * (table.span.max() + sites * (opening.max() + site_cost))
        ),
    )
