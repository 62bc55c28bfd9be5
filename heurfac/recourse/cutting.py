"""Smaller tables that give the same losses near one plan. They fit the processor's cache far better."""

import numpy as np

from heurfac.model.checks import Array, frozen
from heurfac.recourse.kernels.cutting import copy_cuts, measure_cuts
from heurfac.recourse.kernels.layout import Table


def cut_at(table: Table, plan: Array) -> Table:
    """For the recourse of this plan. Nobody passes one of its sites, so that site becomes their "no site"."""
    customers = np.arange(len(table.start) - 1)
    lengths, used = np.empty(len(customers), np.int64), np.empty(len(plan), bool)
    measure_cuts(table, customers, plan, ~plan, 1, lengths, used)
    return copied(table, customers, np.maximum(lengths, 0), plan, np.arange(len(plan)), len(plan))


def copied(table: Table, customers: Array, lengths: Array, plan: Array, number: Array, sites: int) -> Table:
    """These customers' rankings, cut to these lengths. Demand and costs are still those of `table`."""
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
    for array in arrays.values():
        frozen(array)
    return part
