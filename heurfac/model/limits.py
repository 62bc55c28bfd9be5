"""Which first-stage plans are allowed."""

from dataclasses import dataclass

import numpy as np

from heurfac.model.checks import Array

LOAD_ROUNDING = 1e-12  # So that a demand of 0.1 + 0.2 fits into a capacity of 0.3.
STATUSES = ("candidate", "open", "closed")


@dataclass(frozen=True, eq=False)
class Limits:
    """The cost of the sites that are already open is `sunk`, and is in neither `first_cost` nor `budget`."""

    first_cost: Array
    required: Array
    barred: Array
    min_open: int
    max_open: int
    budget: float
    sunk: float

    @property
    def free(self) -> Array:
        return ~(self.required | self.barred)

    def fits(self, plan: Array) -> bool:
        return self.min_open <= plan.sum() and self._affords(plan)

    def repair(self, plan: Array, rng: np.random.Generator) -> Array:
        """Return an allowed plan: obey each site's status, then close or open sites at random."""
        plan = (plan | self.required) & ~self.barred
        if not self._affords(self.topped_up(plan)):
            for site in rng.permutation(np.flatnonzero(plan & self.free)):
                plan[site] = False
                if self._affords(self.topped_up(plan)):
                    break
        if plan.sum() < self.min_open:
            for site in rng.permutation(np.flatnonzero(~plan & self.free)):
                plan[site] = plan.sum() < self.min_open
                plan[site] &= self._affords(self.topped_up(plan))
        return plan

    def topped_up(self, plan: Array) -> Array:
        """With the cheapest sites that bring it to `min_open`."""
        if plan.sum() >= self.min_open:
            return plan
        plan, closed = plan.copy(), np.flatnonzero(~plan & self.free)
        plan[closed[np.argsort(self.first_cost[closed], kind="stable")[: self.min_open - plan.sum()]]] = True
        return plan

    def filled(self, order: Array) -> Array:
        """An allowed plan with as many sites as fit, taken in this order."""
        if self.fits(~self.barred):
            return ~self.barred
        plan = self.required.copy()
        for site in order[self.free[order]]:
            plan[site] = True
            plan[site] = self._affords(self.topped_up(plan))
        return self.topped_up(plan)

    def _affords(self, plan: Array) -> bool:
        return bool(plan.sum() <= self.max_open and self.first_cost[plan].sum() <= self.budget)
