"""Which first-stage plans are allowed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heurfac.model.checks import Array

LOAD_ROUNDING = 1e-12  # So that a demand of 0.1 + 0.2 fits into a capacity of 0.3.
STATUSES = ("candidate", "open", "closed")


@dataclass(frozen=True, eq=False)
class Limits:
    """The cost of the sites that are already open is `sunk`, and is in neither `first_cost` nor `budget`.

    The sizes of one place form a *group*, of which at most one is ever open. -1 stands for no group.
    """

    first_cost: Array
    required: Array
    barred: Array
    min_open: int
    max_open: int
    budget: float
    sunk: float
    group: Array | None = None

    @property
    def free(self) -> Array:
        return ~(self.required | self.barred)

    @cached_property
    def groups(self) -> list[Array]:
        """The sites of each group that has several."""
        if self.group is None:
            return []
        order = np.argsort(self.group, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(self.group[order])) + 1)
        return [part for part in parts if len(part) > 1 and self.group[part[0]] >= 0]

    @cached_property
    def rules(self) -> list[tuple[Array, float]]:
        """The limits that can bind, each as a row and a need: an allowed plan has row . plan >= need."""
        ones, rules = np.ones(len(self.first_cost)), []
        if self.budget < self.first_cost.sum():
            rules.append((-np.minimum(self.first_cost, 2 * self.budget + 1), -self.budget))
        if self.max_open < len(ones):
            rules.append((-ones, -float(self.max_open)))
        return rules + ([(ones, float(self.min_open))] if self.min_open else [])

    def fits(self, plan: Array) -> bool:
        return self.min_open <= plan.sum() and self._affords(plan) and not self.clashing(plan).any()

    def clashing(self, plan: Array) -> Array:
        """The sites of the plan that share a group with another."""
        return plan & (self._others_open(plan) > 0)

    def excluded_by(self, plan: Array) -> Array:
        """The sites that cannot open, since the plan has another of their group."""
        return ~plan & (self._others_open(plan) > 0)

    def one_of_each(self, sites: Array) -> Array:
        """This list of sites, without those whose group came up earlier in it."""
        return sites[np.sort(np.unique(self.places[sites], return_index=True)[1])] if self.groups else sites

    def repair(self, plan: Array, rng: np.random.Generator) -> Array:
        """Return an allowed plan: obey each site's status, then close or open sites at random."""
        plan = (plan | self.required) & ~self.barred
        if len(clashing := np.flatnonzero(self.clashing(plan))):
            plan[np.setdiff1d(clashing, self.one_of_each(rng.permutation(clashing)))] = False
        if not self._affords(self.topped_up(plan)):
            for site in rng.permutation(np.flatnonzero(plan & self.free)):
                plan[site] = False
                if self._affords(self.topped_up(plan)):
                    break
        if plan.sum() < self.min_open:
            for site in rng.permutation(np.flatnonzero(~plan & self.free)):
                if plan.sum() < self.min_open:
                    self._open_if_allowed(plan, site)
        return self.topped_up(plan)

    def topped_up(self, plan: Array) -> Array:
        """With the cheapest sites that bring it to `min_open`."""
        if plan.sum() >= self.min_open:
            return plan
        plan, closed = plan.copy(), np.flatnonzero(~plan & self.free & ~self.excluded_by(plan))
        cheapest = self.one_of_each(closed[np.argsort(self.first_cost[closed], kind="stable")])
        plan[cheapest[: self.min_open - plan.sum()]] = True
        return plan

    def filled(self, order: Array) -> Array:
        """An allowed plan with as many sites as fit, taken in this order."""
        if self.fits(~self.barred):
            return ~self.barred
        plan = self.required.copy()
        for site in order[self.free[order]]:
            self._open_if_allowed(plan, site)
        return self.topped_up(plan)

    @cached_property
    def places(self) -> Array:
        """Site -> the first site of its group, or itself."""
        places = np.arange(len(self.first_cost))
        for sites in self.groups:
            places[sites] = sites[0]
        return places

    def _others_open(self, plan: Array) -> Array:
        if not self.groups:
            return np.zeros(len(plan), int)
        return np.bincount(self.places[plan], minlength=len(plan))[self.places] - plan

    def _open_if_allowed(self, plan: Array, site: int) -> None:
        plan[site] = not self.excluded_by(plan)[site]
        plan[site] &= self._affords(self.topped_up(plan))

    def _affords(self, plan: Array) -> bool:
        return bool(plan.sum() <= self.max_open and self.first_cost[plan].sum() <= self.budget)
