"""What the tables say about each pair of a site and a customer, for only the pairs that exist."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from heurfac.model.checks import Array


@dataclass(frozen=True, eq=False)
class Links:
    shape: tuple[int, int]  # sites x customers
    site: Array
    customer: Array
    columns: dict[str, Array]

    @classmethod
    def existing(
        cls, shape: tuple[int, int], site: Array, customer: Array, columns: dict[str, Array]
    ) -> Links:
        """A blank or an infinite cell means that the customer never goes there."""
        exists = np.logical_and.reduce([values < np.inf for values in columns.values()])
        return cls(shape, site, customer, columns).select(exists)

    def select(self, marked: Array) -> Links:
        if marked.all():
            return self
        columns = {name: values[marked] for name, values in self.columns.items()}
        return Links(self.shape, self.site[marked], self.customer[marked], columns)

    def in_order(self) -> Links:
        """By customer and site, where nearly all pairs exist. Placing them spares the ranking a long sort."""
        sites, customers = self.shape
        if sites * customers > 4 * len(self.site):
            return self
        places = np.full((customers, sites), -1, np.int32)
        places[self.customer, self.site] = np.arange(len(self.site), dtype=np.int32)
        listed = places >= 0
        customer, site = (
            np.broadcast_to(one, listed.shape)[listed] for one in np.indices(listed.shape, np.int32, True)
        )
        order = places[listed]
        return Links(
            self.shape, site, customer, {name: values[order] for name, values in self.columns.items()}
        )

    def joined(self, other: Links) -> Links:
        """The pairs that both have, with the columns of both. The other's win."""
        keys, other_keys = (one.customer.astype(np.int64) * self.shape[0] + one.site for one in (self, other))
        _, own, others = np.intersect1d(keys, other_keys, assume_unique=True, return_indices=True)
        columns = {name: values[own] for name, values in self.columns.items()}
        columns |= {name: values[others] for name, values in other.columns.items()}
        return Links(self.shape, self.site[own], self.customer[own], columns)

    def dense(self, column: str) -> Array:
        matrix = np.zeros(self.shape)
        matrix[self.site, self.customer] = self.columns.get(column, 0)
        return matrix
