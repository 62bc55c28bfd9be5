"""Amounts that local search and linear programming can add up.

People write 1e12 for "never", and a customer who must be served loses infinitely much without a site. Either
would swamp a running total. So those solvers see a *tempered* copy, where such an amount is a penalty just
large enough to outweigh all ordinary ones. It only ever lowers a loss, so a bound on the copy is a bound on
the truth. Whatever is reported is costed on the true amounts.
"""

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.model.limits import Limits
from heurfac.recourse.kernels.layout import Table
from heurfac.recourse.table import Pairs, best_incomes, pairs_of, totals

GAP = 4  # An amount means "never" if it is this many times all smaller ones together.
NEVER_RATIO = 1000  # Such amounts keep their ratios to one another, up to this.


def needs_tempering(table: Table) -> bool:
    return len(table.value) == 1 and table.value.min() < 0


def tempered_values(table: Table) -> Array:
    """A row like those of `table.value`."""
    value, begin, lengths = table.value[0], table.start[:-1].astype(int), np.diff(table.start)
    best, demand = np.repeat(best_incomes(table)[0], lengths), np.repeat(_usual_demand(table), lengths)
    regret = (best - value) * demand
    ordinary = _ordinary_total(table, regret)
    never, penalty = (regret > GAP * ordinary) & (regret < np.inf), np.zeros(len(value))
    if never.any():
        penalty[never] = 2 * ordinary * np.minimum(regret[never] / regret[never].min(), NEVER_RATIO)
    penalty[regret == np.inf] = 2 * (ordinary + np.maximum.reduceat(penalty, begin).sum())
    return np.where(penalty > 0, best - penalty / demand, value)


def tempered_pairs(table: Table, limits: Limits) -> Pairs:
    """The tempered copy, with its rankings as short as they can be."""
    rankings, income, unserved = pairs_of(table._replace(value=tempered_values(table)[None]))
    unserved_true = table.value[0, table.start[1:] - 1]
    # Whoever accepts every site is served by any plan but the empty one, and needs no penalty of their own.
    easy = rankings.lengths == (~limits.barred).sum()
    if not limits.required.any() and easy.any():
        objector = np.argmax(np.where(easy & (unserved_true == -np.inf), table.demand.min(axis=0), -1))
        easy[objector] = False  # Someone must object to the empty plan, in every scenario.
        easy &= table.demand[:, objector].all()
    easy |= rankings.first(limits.required[rankings.site]) >= 0
    easy &= unserved_true == -np.inf
    unserved[easy] = income[0, rankings.start[1:][easy] - 1]
    kept = rankings.up_to(rankings.last(income[0] != rankings.per_pair(unserved)))
    return Pairs(rankings.select(kept), income[:, kept], unserved)


def tempered_in_place(table: Table) -> Table:
    """For capacities, whose search prices a shortage by itself. It counts as the customer's worst site."""
    if not needs_tempering(table):
        return table
    begin, must = table.start[:-1].astype(int), np.isinf(table.value[0])
    value = np.where(must, np.inf, tempered_values(table))
    value = np.where(must, np.repeat(np.minimum.reduceat(value, begin), np.diff(table.start)), value)
    value = np.nan_to_num(value, posinf=0.0)[None]
    span = totals(np.maximum.reduceat(np.abs(value), begin, 1), table.demand)
    return table._replace(value=frozen(value), span=frozen(span), must_serve=False)


def _usual_demand(table: Table) -> Array:
    """The median of each customer's demand, in the scenarios in which they have any."""
    ordered, absent = np.sort(table.demand, axis=0), (table.demand == 0).sum(axis=0)
    usual = ordered[(absent + len(ordered) - 1) // 2, np.arange(len(absent))]
    return np.where(usual > 0, usual, 1.0)


def _ordinary_total(table: Table, regret: Array) -> float:
    """The sum of all amounts up to the first wide gap above what it takes to serve any one customer."""
    begin, opening = table.start[:-1].astype(int), np.concatenate([table.first_cost, table.late_cost])
    cheapest = np.minimum(table.first_cost, table.late_cost)
    serving = np.minimum.reduceat(regret + cheapest[table.site], begin)
    total = float(serving.max(where=serving < np.inf, initial=0))
    if not total:
        amounts = np.concatenate([opening, regret])
        total = float(amounts.min(where=amounts > 0, initial=np.inf))
        total = total if total < np.inf else 1.0
    while True:
        worst = np.maximum.reduceat(np.where(regret <= GAP * total, regret, 0), begin)
        wider = float(opening[opening <= GAP * total].sum() + worst.sum())
        if wider <= total:
            return total
        total = wider
