"""Many weighted scenarios, merged into a few that the local search can afford.

Without recourse their weighted mean would do. But a late opening pays only where demand is high, and it
depends on the demand nearby alone. So each site's catchment sorts the scenarios for itself, from lean to
rich, and merged scenario k holds every catchment's k-th band. Each customer keeps their mean demand.
"""

import numpy as np

from heurfac.engines.ranked.kernels.bands import sum_bands, sum_catchments
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import scenario_part
from heurfac.model.checks import Array, frozen

EDGES = np.array([0, 0.35, 0.62, 0.8, 0.91, 0.97, 1])  # Finer among the rich, where recourse happens.
BAND_PROBABILITY = np.diff(EDGES)


def merged_rows(table: Table, weights: Array, plan: Array) -> Array:
    """The bands of whichever varies: the demand, or else the values."""
    scenarios, catchment = np.flatnonzero(weights), catchments(table, plan)
    weights = weights[scenarios] / weights.sum()
    if len(table.value) == 1:
        return _bands(table.demand, scenarios, weights, catchment)
    return _bands(table.value, scenarios, weights, np.repeat(catchment, np.diff(table.start)))


def with_bands(table: Table, bands: Array, weights: Array) -> Table:
    scenarios = np.flatnonzero(weights)
    span = np.full(len(bands), table.span[scenarios].max())
    tempering = scenario_part(table.tempering, scenarios).max(axis=0, keepdims=True)
    table = table._replace(span=frozen(span), tempering=frozen(tempering))
    return table._replace(demand=bands) if len(table.value) == 1 else table._replace(value=bands)


def catchments(table: Table, plan: Array) -> Array:
    """Each customer's site in the plan; if there is none, their favourite."""
    begin = table.start[:-1]
    entries = np.flatnonzero(np.append(plan, True)[table.site])
    site = table.site[entries[np.searchsorted(entries, begin)]]
    return np.where(site < len(plan), site, table.site[begin])


def _bands(rows: Array, scenarios: Array, weights: Array, catchment: Array) -> Array:
    sites, catchment = np.unique(catchment, return_inverse=True)
    totals = np.zeros((len(scenarios), len(sites)))
    sum_catchments(rows, scenarios, catchment, totals)
    lean_first, ends = np.argsort(totals, axis=0), np.empty_like(totals)
    np.put_along_axis(ends, lean_first, np.cumsum(weights[lean_first], axis=0), axis=0)
    bands = np.zeros((len(BAND_PROBABILITY), rows.shape[1]))
    sum_bands(rows, scenarios, catchment, ends - weights[:, None], ends, EDGES, bands)
    return frozen(bands / BAND_PROBABILITY[:, None])
