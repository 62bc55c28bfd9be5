"""Which first-stage plans are allowed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from heurfac.model.checks import Array
from heurfac.model.errors import InputError, some, suggest

STATUSES = ("candidate", "open", "closed")


@dataclass(frozen=True, eq=False)
class Limits:
    """Sites that are already open pay their first cost, and count towards both limits."""

    sites: tuple[str, ...]
    first_cost: Array
    required: Array
    barred: Array
    max_open: int
    budget: float  # Widened by a rounding error, so that 0.1 + 0.2 fits into 0.3.

    @classmethod
    def of(
        cls,
        first_cost: Array,
        sites: tuple[str, ...],
        status: tuple[str, ...],
        max_open: int | None,
        budget: float | None,
    ) -> Limits:
        for site, word in zip(sites, status, strict=True):
            if word not in STATUSES:
                hint = suggest(str(word), STATUSES) or " Use candidate, open or closed."
                raise InputError(f"Site {site!r} has the status {word!r}.{hint}")
        limits = cls(
            sites,
            first_cost,
            required=np.array(status) == "open",
            barred=np.array(status) == "closed",
            max_open=len(sites) if max_open is None else min(max_open, len(sites)),
            budget=math.inf if budget is None else budget * (1 + 1e-12),
        )
        limits.check(limits.required, "The sites that are already open")
        return limits

    @property
    def free(self) -> Array:
        return ~(self.required | self.barred)

    def fits(self, plan: Array) -> bool:
        return bool(plan.sum() <= self.max_open and self.first_cost[plan].sum() <= self.budget)

    def check(self, plan: Array, what: str) -> None:
        """Explain, with its numbers, why a plan is not allowed."""
        if (plan & self.barred).any():
            raise InputError(f"{what} include closed ones: {self._names(plan & self.barred)}.")
        if plan.sum() > self.max_open:
            raise InputError(
                f"{what} number {plan.sum()} ({self._names(plan)}), but max_open is {self.max_open}. "
                "Raise the limit or open fewer."
            )
        if not self.fits(plan):
            raise InputError(
                f"{what} ({self._names(plan)}) cost {self.first_cost[plan].sum():,.10g}, "
                f"but the budget is {self.budget:,.10g}. Raise the budget or open fewer."
            )

    def repair(self, plan: Array, rng: np.random.Generator) -> Array:
        """Return an allowed plan: obey each site's status, then close sites at random."""
        plan = (plan | self.required) & ~self.barred
        if not self.fits(plan):
            for site in rng.permutation(np.flatnonzero(plan & self.free)):
                plan[site] = False
                if self.fits(plan):
                    break
        return plan

    def _names(self, plan: Array) -> str:
        return some(self.sites[i] for i in np.flatnonzero(plan))
