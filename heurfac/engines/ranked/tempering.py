"""Amounts that local search and linear programming can add up.

People write 1e12 for "never", and a customer who must be served loses infinitely much without a site. Either
would swamp a running total. So those solvers *temper* such a loss: they count it as just large enough to
outweigh all ordinary amounts of its scenario, however small the customer's demand. That only ever lowers a
loss, so a bound on tempered amounts is a bound on the true ones. No tempered amount leaves the engine.
"""

import numpy as np

from heurfac.engines.ranked.kernels.table import DEAREST, HUGE_TERMS, STRANDING, Table
from heurfac.engines.ranked.table import best_unit_incomes, scenario_part
from heurfac.model.checks import Array, frozen

GAP = 4  # An amount means "never" if it is this many times all smaller ones together.
NEVER_RATIO = 1000  # Such amounts keep their ratios to one another, up to this.
RAREST = 1000  # Under a mean, stranding someone in one of this many scenarios must still outweigh all else.
MOST_STRANDING = 1e5  # In ceilings. More would leave too few digits for the ordinary amounts.


def tempered(table: Table, site_cost: float) -> Table:
    if len(table.value) > 1 or table.value.min() >= 0:
        return table
    value, begin, lengths = table.value[0], table.start[:-1].astype(int), np.diff(table.start)
    usual = _usual_demand(table)
    regret = (np.repeat(best_unit_incomes(table)[0], lengths) - value) * np.repeat(usual, lengths)
    limit, opening = GAP * _ordinary_total(table, regret), np.append(table.first_cost, table.late_cost)
    largest = np.maximum.reduceat(np.where(regret <= limit, np.abs(value), 0), begin)
    ceiling, usual_ceiling = (
        2 * (2 * demand @ largest + opening[opening <= limit].sum() + site_cost)
        for demand in (table.demand, usual)
    )
    shrink, ratio = _shrinking(-value * np.repeat(usual, lengths) / usual_ceiling)
    stranding = np.clip(
        min(len(ceiling), RAREST) * ceiling.max(), 2 * ratio * ceiling, MOST_STRANDING * ceiling
    )
    columns = np.broadcast_arrays(ceiling, ratio * ceiling, shrink, stranding * table.must_serve)
    return table._replace(tempering=frozen(np.column_stack(columns)))


def tempered_incomes(table: Table, incomes: Array, scenarios: Array) -> Array:
    """The kernels' `worth`, for finite incomes with a row for each of these scenarios."""
    ceiling, dearest, shrink, _ = scenario_part(table.tempering, scenarios).T[:, :, None]
    return np.maximum(incomes, np.clip(shrink * incomes, -dearest, -ceiling))


def finite_spans(table: Table, scenarios: Array) -> Array:
    """The kernels' `finite_span`, for many scenarios."""
    return np.minimum(
        table.span[scenarios], HUGE_TERMS * scenario_part(table.tempering, scenarios)[:, DEAREST]
    )


def running_spans(table: Table, scenarios: Array) -> Array:
    return (
        finite_spans(table, scenarios) + HUGE_TERMS * scenario_part(table.tempering, scenarios)[:, STRANDING]
    )


def _shrinking(losses: Array) -> tuple[float, float]:
    """For losses in ceilings: the factor for those above 1, and how large it may leave them."""
    huge = losses[(losses > 1) & (losses < np.inf)]
    if not len(huge):
        return 1.0, 1.0
    shrink = min(1 / huge.min(), NEVER_RATIO / huge.max())
    return shrink, 2 * shrink * huge.max()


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
