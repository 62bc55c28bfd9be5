"""Many weighted scenarios, merged into a few that the local search can afford.

Without recourse their weighted mean would do. But a late opening pays only where demand is high, and it
depends on the demand nearby alone. So each site's catchment sorts the scenarios for itself, from lean to
rich, and merged scenario k holds every catchment's k-th band. Each customer keeps their mean demand.
"""

from itertools import pairwise

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.recourse.kernels.layout import Table

EDGES = np.array([0, 0.35, 0.62, 0.8, 0.91, 0.97, 1])  # Finer among the rich, where recourse happens.
BAND_PROBABILITY = np.diff(EDGES)


def merged(table: Table, weights: Array, plan: Array) -> Table:
    scenarios, catchment = np.flatnonzero(weights), catchments(table, plan)
    weights = weights[scenarios] / weights.sum()
    span = frozen(np.full(len(BAND_PROBABILITY), table.span[scenarios].max()))
    if len(table.value) == 1:
        return table._replace(demand=_bands(table.demand, scenarios, weights, catchment), span=span)
    by_entry = np.repeat(catchment, np.diff(table.start))
    return table._replace(value=_bands(table.value, scenarios, weights, by_entry), span=span)


def catchments(table: Table, plan: Array) -> Array:
    """Each customer's site in the plan; if there is none, their favourite."""
    begin = table.start[:-1]
    entries = np.flatnonzero(np.append(plan, True)[table.site])
    site = table.site[entries[np.searchsorted(entries, begin)]]
    return np.where(site < len(plan), site, table.site[begin])


def members(catchment: Array, sites: int = 0) -> list[Array]:
    """For each site, the places where `catchment` names it."""
    ends = np.cumsum(np.bincount(catchment, minlength=sites)).tolist()
    order = np.argsort(catchment, kind="stable")
    return [order[start:end] for start, end in pairwise([0, *ends])]


def _bands(rows: Array, scenarios: Array, weights: Array, catchment: Array) -> Array:
    bands = np.empty((len(BAND_PROBABILITY), rows.shape[1]))
    for columns in filter(len, members(catchment)):
        block = rows[np.ix_(scenarios, columns)]
        lean_first = np.argsort(block.sum(axis=1))
        reached = np.append(0, np.cumsum(weights[lean_first]))
        shares = np.diff(reached.clip(EDGES[:-1, None], EDGES[1:, None])) / BAND_PROBABILITY[:, None]
        bands[:, columns] = np.einsum("kv,vj->kj", shares, block[lean_first])  # BLAS would start threads.
    return frozen(bands)
