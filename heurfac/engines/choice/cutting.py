"""Smaller tables that give the same losses. They fit the processor's cache far better."""

from typing import NamedTuple

import numpy as np

from heurfac.engines.choice.kernels.cutting import copy_cuts, measure_cuts
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.pairs import Pairs
from heurfac.engines.ranked.table import make_table, pairs_of
from heurfac.model.checks import Array, frozen
from heurfac.model.limits import Limits
from heurfac.model.thresholds import CUTTING_CUSTOMERS, TIED_ENDS_KEPT

CUTS_KEPT = 8
NO_GAINS = frozen(np.zeros(0))


class _Cut(NamedTuple):
    source: Array  # the values of the table that was cut
    fields: dict[str, Array]
    unit_gain: Array


def without_tied_ends(table: Table, limits: Limits) -> Table:
    """Whoever must be served and accepts every site pays no more than at their last, so long as any is open.

    That becomes their price for "no site", and the sites at that price go. One customer who always has
    demand keeps their ranking, to object if nothing is open.
    """
    if not table.must_serve:
        return table
    rankings, income, unserved = pairs_of(table)
    easy = (unserved == -np.inf) & (rankings.lengths == (~limits.barred).sum()) & (rankings.lengths > 0)
    objectors = np.flatnonzero(easy & table.demand.all(axis=0))
    if not len(objectors):
        return table
    easy[objectors[0]] = False
    unserved[easy] = income[0, rankings.start[1:][easy] - 1]
    kept = rankings.up_to(rankings.last(income[0] != rankings.per_pair(unserved)))
    if kept.mean() > TIED_ENDS_KEPT:
        return table
    pairs = Pairs(rankings.select(kept), income[:, kept], unserved)
    short = make_table(pairs, table.demand, table.first_cost[:-1], table.late_cost[:-1], 0.0)
    return short._replace(tempering=table.tempering, plain=table.plain)


class RecentCuts:
    """Tables for the recourse of one plan. Nobody passes one of its sites, so that is their "no site"."""

    def __init__(self) -> None:
        self._kept: dict[bytes, _Cut] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """They need not travel to a cluster."""
        return RecentCuts, ()

    def table_for(self, table: Table, plan: Array) -> tuple[Table, Array]:
        """The table, and the `unit_gain` that `search_recourse` takes."""
        if len(table.start) <= CUTTING_CUSTOMERS or len(table.value) > 1 or not plan.any():
            return table, NO_GAINS
        key, kept = plan.tobytes(), self._kept
        if key not in kept or kept[key].source is not table.value:
            # Threads share the latest ones, so the dict is replaced and never changed.
            kept = self._kept = dict([*kept.items()][1 - CUTS_KEPT :]) | {key: _cut_at(table, plan)}
        return table._replace(**kept[key].fields), kept[key].unit_gain  # type: ignore[arg-type]


def _cut_at(table: Table, plan: Array) -> _Cut:
    customers = np.arange(len(table.start) - 1)
    lengths, used = np.empty(len(customers), np.int64), np.empty(len(plan), bool)
    measure_cuts(table, customers, plan, ~plan, 1, lengths, used)
    fields = cut_rankings(table, customers, np.maximum(lengths, 0), plan, np.arange(len(plan)), len(plan))
    start, value, client = fields["start"], fields["value"][0], fields["client"]
    if value.min() == -np.inf:  # The plan leaves out someone who must be served.
        return _Cut(table.value, fields, NO_GAINS)
    unit_gain = value[start[client] + fields["client_rank"]] - value[start[client + 1] - 1]
    return _Cut(table.value, fields, frozen(unit_gain))


def cut_rankings(
    table: Table, customers: Array, lengths: Array, plan: Array, number: Array, sites: int
) -> dict[str, Array]:
    """The fields of a table with these customers' rankings, cut to these lengths."""
    start = np.append(0, np.cumsum(lengths + 2)).astype(np.uint32)
    arrays = {
        "start": start,
        "site": np.empty(start[-1], np.uint32),
        "value": np.empty((1, start[-1])),
        "client_start": np.zeros(sites + 1, np.uint32),
        "client": np.empty(lengths.sum(), np.uint32),
        "client_rank": np.empty(lengths.sum(), np.uint16),
    }
    part = table._replace(**arrays)  # type: ignore[arg-type]
    copy_cuts(table, customers, plan, number, part, np.empty(len(customers) + sites, np.int64))
    return {name: frozen(array) for name, array in arrays.items()}
