"""Which first-stage plans are allowed."""

from dataclasses import dataclass

import numpy as np

from heurfac.model.checks import Array

STATUSES = ("candidate", "open", "closed")


@dataclass(frozen=True, eq=False)
class Limits:
    """The cost of the sites that are already open is `sunk`, and is in neither `first_cost` nor `budget`."""

    first_cost: Array
    required: Array
    barred: Array
    max_open: int
    budget: float
    sunk: float

    @property
    def free(self) -> Array:
        return ~(self.required | self.barred)

    def fits(self, plan: Array) -> bool:
        return bool(plan.sum() <= self.max_open and self.first_cost[plan].sum() <= self.budget)

    def repair(self, plan: Array, rng: np.random.Generator) -> Array:
        """Return an allowed plan: obey each site's status, then close sites at random."""
        plan = (plan | self.required) & ~self.barred
        if not self.fits(plan):
            for site in rng.permutation(np.flatnonzero(plan & self.free)):
                plan[site] = False
                if self.fits(plan):
                    break
        return plan
