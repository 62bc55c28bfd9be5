"""Lay ranked pairs out for the kernels."""

import numpy as np

from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.pairs import Pairs
from heurfac.model.checks import Array, frozen
from heurfac.model.rankings import Rankings

# Sums of up to this many times the cost of all sites round too little to matter.
PLAIN_SUMS = 256
UNTEMPERED = frozen(np.array([[np.inf, np.inf, 1.0, 0.0]]))


def make_table(pairs: Pairs, demand: Array, first_cost: Array, late_cost: Array, site_cost: float) -> Table:
    rankings, sites = pairs.rankings, len(first_cost)
    customer, rank = rankings.customer(), rankings.rank().astype(np.uint16)
    start, entry = rankings.start + 2 * np.arange(len(rankings.start)), np.arange(len(rank)) + 2 * customer
    site = np.full(start[-1], sites, np.uint32)
    site[entry] = rankings.site
    value = np.empty((len(pairs.income), start[-1]))
    value[:, entry] = pairs.income
    value[:, start[1:] - 1] = value[:, start[1:] - 2] = pairs.unserved

    order = np.argsort(rank, kind="stable")  # 16-bit keys get a radix sort.
    order = order[np.argsort(rankings.site[order].astype(np.uint16), kind="stable")]
    must_serve = bool(np.isinf(pairs.unserved).any())
    finite = np.where(np.isinf(value), 0, value) if must_serve else value
    largest = np.maximum(*(sign * f.reduceat(finite, start[:-1], 1) for sign, f in _EXTREMES))
    arrays = {
        "start": start.astype(np.uint32),
        "site": site,
        "value": value,
        "demand": demand,
        "span": totals(largest, demand),
        "client_start": np.append(0, np.cumsum(np.bincount(rankings.site, minlength=sites))).astype(
            np.uint32
        ),
        "client": customer[order].astype(np.uint32),
        "client_rank": rank[order],
        "first_cost": np.append(first_cost, 0.0),
        "late_cost": np.append(late_cost, np.inf),
    }
    return Table(
        **{name: frozen(np.ascontiguousarray(array)) for name, array in arrays.items()},
        tempering=UNTEMPERED,
        plain=PLAIN_SUMS * sites * site_cost,
        must_serve=must_serve,
    )


_EXTREMES = ((1, np.maximum), (-1, np.minimum))


def pairs_of(table: Table) -> Pairs:
    """The inverse of `make_table`."""
    listed = table.site < len(table.first_cost) - 1
    rankings = Rankings.of_lengths(np.diff(table.start.astype(int)) - 2, table.site[listed].astype(int))
    return Pairs(rankings, table.value[:, listed], table.value[0, table.start[1:] - 1])


def best_unit_incomes(table: Table) -> Array:
    """What a unit of each customer brings at most: scenarios x customers, or one row for all."""
    best = np.maximum.reduceat(table.value, table.start[:-1].astype(int), axis=1)
    return np.where(best > -np.inf, best, 0.0)  # Someone whom no site can serve must also want nothing.


def finite_values(table: Table, value: Array) -> Array:
    """A row of values in which having no site, for those who must be served, counts as their worst site."""
    if not table.must_serve:
        return value
    worst = np.minimum.reduceat(np.where(value > -np.inf, value, np.inf), table.start[:-1].astype(int))
    return np.where(
        value > -np.inf, value, np.repeat(np.where(worst < np.inf, worst, 0), np.diff(table.start))
    )


def totals(per_unit: Array, demand: Array) -> Array:
    """Each scenario's sum over the customers. One of the two has a single row."""
    return demand @ per_unit[0] if len(per_unit) == 1 else per_unit @ demand[0]


def scenario_part(rows: Array, scenarios: Array | slice) -> Array:
    """A single row serves every scenario."""
    return rows if len(rows) == 1 else frozen(rows[scenarios])


def some_scenarios(table: Table, scenarios: Array | slice) -> Table:
    varying = "value", "demand", "span", "tempering"
    return table._replace(**{name: scenario_part(getattr(table, name), scenarios) for name in varying})  # type: ignore[arg-type]
