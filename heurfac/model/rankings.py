"""Customers' rankings, laid end to end. A *pair* is one place in one customer's ranking."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heurfac.model.checks import Array


@dataclass(frozen=True, eq=False)
class Rankings:
    start: Array  # customer -> first pair; one more entry ends the last customer
    site: Array  # pair -> site

    @classmethod
    def of_lengths(cls, lengths: Array, site: Array) -> Rankings:
        return cls(np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]), site)

    @property
    def customers(self) -> int:
        return len(self.start) - 1

    @property
    def lengths(self) -> Array:
        return np.diff(self.start)

    def per_pair(self, by_customer: Array) -> Array:
        """Each customer's entry, once for each of their pairs."""
        return np.repeat(by_customer, self.lengths)

    def customer(self) -> Array:
        return self.per_pair(np.arange(self.customers))

    def rank(self) -> Array:
        return np.arange(len(self.site)) - self.per_pair(self.start[:-1])

    def first(self, marked: Array) -> Array:
        """Each customer's first marked pair, or -1."""
        pairs = np.append(np.flatnonzero(marked), len(marked))
        found = pairs[np.searchsorted(pairs, self.start[:-1])]
        return np.where(found < self.start[1:], found, -1)

    def last(self, marked: Array) -> Array:
        """Each customer's last marked pair, or -1."""
        pairs = np.append(-1, np.flatnonzero(marked))
        found = pairs[np.searchsorted(pairs, self.start[1:]) - 1]
        return np.where(found >= self.start[:-1], found, -1)

    def up_to(self, pairs: Array) -> Array:
        """Mark each customer's pairs as far as this one."""
        return np.arange(len(self.site)) <= self.per_pair(pairs)

    def select(self, marked: Array) -> Rankings:
        pairs = np.flatnonzero(marked)
        return Rankings(np.searchsorted(pairs, self.start), self.site[pairs])

    def blocks(self, pairs: int) -> Iterator[tuple[slice, Rankings]]:
        """Runs of customers with about this many pairs, and their rankings."""
        cuts = np.searchsorted(self.start, np.arange(pairs, len(self.site), pairs))
        cuts = np.unique(np.concatenate([[0], cuts, [self.customers]])).tolist()
        for begin, end in itertools.pairwise(cuts):
            start = self.start[begin : end + 1]
            yield slice(begin, end), Rankings(start - start[0], self.site[start[0] : start[-1]])


def members(catchment: Array, sites: int = 0) -> list[Array]:
    """For each site, the places where `catchment` names it."""
    ends = np.cumsum(np.bincount(catchment, minlength=sites)).tolist()
    order = np.argsort(catchment, kind="stable")
    return [order[start:end] for start, end in itertools.pairwise([0, *ends])]
