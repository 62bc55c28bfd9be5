"""A margin or a cost for only some pairs of a site and a customer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from heurfac.model.checks import LARGEST, Array, frozen
from heurfac.model.errors import InputError
from heurfac.model.rankings import Rankings
from heurfac.problem.preferences import ranked_pairs


@dataclass(frozen=True, eq=False)
class PairAmounts:
    """`values` has an amount for each pair of `rankings`. Any other pair reads as `absent`."""

    rankings: Rankings
    values: Array
    sites: int
    absent: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.sites, self.rankings.customers

    def dense(self, first: int = 0, end: int | None = None) -> Array:
        """Sites x customers, or its rows from `first` to `end`."""
        site, end = self.rankings.site, min(end or self.sites, self.sites)
        pairs = np.flatnonzero((site >= first) & (site < end))
        matrix = np.full((end - first, self.rankings.customers), self.absent)
        matrix[site[pairs] - first, self.rankings.customer()[pairs]] = self.values[pairs]
        return matrix

    def best_first(self, is_cost: bool) -> PairAmounts:
        """The same amounts, with each customer's pairs from the best to the worst."""
        key, held = self.values if is_cost else -self.values, self.rankings
        rankings, order = ranked_pairs(held.site, held.customer(), key, held.customers)
        if (order == np.arange(len(order))).all():
            return self
        return PairAmounts(rankings, frozen(self.values[order]), self.sites, self.absent)

    def along(self, rankings: Rankings, absent: float | None = None) -> Array:
        """The amount of each pair of these rankings."""
        if rankings is self.rankings:
            return self.values
        held, wanted = (one.customer() * self.sites + one.site for one in (self.rankings, rankings))
        return _looked_up(held, self.values, wanted, self.absent if absent is None else absent)


def amounts_at(amounts: Array | PairAmounts, site: Array, customer: Array) -> Array:
    """The amounts of these pairs. It is quick for a few sites' pairs, however many there are in all."""
    if not isinstance(amounts, PairAmounts):
        return amounts[site, customer]
    held, is_wanted = amounts.rankings, np.zeros(amounts.sites, bool)
    if site is held.site:
        return amounts.values
    is_wanted[site] = True
    pairs = np.flatnonzero(is_wanted[held.site])
    keys = (np.searchsorted(held.start, pairs, "right") - 1) * amounts.sites + held.site[pairs]
    return _looked_up(
        keys, amounts.values[pairs], customer.astype(np.int64) * amounts.sites + site, amounts.absent
    )


def _looked_up(held: Array, values: Array, wanted: Array, absent: float) -> Array:
    order = np.argsort(held)
    keys, values = np.append(held[order], -1), np.append(values[order], 0)
    place = np.searchsorted(keys[:-1], wanted)
    return np.where(keys[place] == wanted, values[place], absent)


def is_sparse(given: Any) -> bool:
    return type(given).__module__.startswith("scipy.sparse")


def from_sparse(name: str, matrix: Any) -> PairAmounts:
    """The stored pairs of a scipy.sparse array of margins or costs, each customer's best first."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf" or not all(matrix.shape):
        raise InputError(
            f"{name} must hold real numbers, with a row for each site and a column per customer."
        )
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    is_cost, values = name == "costs", entries.data.astype(float)
    exists = ~(is_cost & (values == np.inf))
    site, customer, values = entries.row[exists], entries.col[exists], values[exists]
    if (bad := ~(np.abs(values) <= LARGEST)).any():
        k = bad.argmax()
        raise InputError(
            f"{name}[{site[k]}, {customer[k]}] is {values[k]:g}. It must be finite, and below {LARGEST:g}."
        )
    rankings, order = ranked_pairs(site, customer, values if is_cost else -values, matrix.shape[1])
    return PairAmounts(rankings, frozen(values[order]), matrix.shape[0], np.inf if is_cost else 0.0)
