"""Plans in the user's terms: from site ids to a mask, and why one is not allowed."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from heurfac.model.checks import Array, frozen, numbers, reject, shaped
from heurfac.model.errors import InputError
from heurfac.model.limits import STATUSES as SOLVERS_STATUSES
from heurfac.model.limits import Limits
from heurfac.model.phrases import some, suggest

BUDGET_ROUNDING = 1e-12  # So that 0.1 + 0.2 fits into 0.3.
MOST_RISE = 1000  # In times the dearest site. Raising all costs by more would drown their differences.
STATUSES = (*SOLVERS_STATUSES, "existing")  # To the solvers an existing site is a candidate.


class Choices(NamedTuple):
    """A plan costs `closing` plus its sites' `first_cost`. Those already open count towards the limits.

    `closing` is what closing all of today's sites would cost, and keeping one earns its part back. So a first
    cost here is negative where closing a site costs more than its rent. The solvers take no such cost. If the
    number of open sites is fixed, they see every cost raised alike. Otherwise they see 0, and a plan that
    closes the site owes a *surcharge* that they do not know of.
    """

    sites: tuple[str, ...]
    first_cost: Array
    status: tuple[str, ...]
    min_open: int | None
    max_open: int | None
    budget: float | None
    group: Array | None = None
    closing: float = 0.0
    needed: tuple[Array, ...] = ()  # Each marks sites of which one must open. The solvers miss that too.

    def limits(self) -> Limits:
        required, barred = (np.array(self.status) == word for word in ("open", "closed"))
        count, (rise, surcharges) = len(self.sites), self._restatement()
        sunk = math.fsum([self.closing, *self.first_cost[required], *-surcharges])
        sunk -= rise * ((self.min_open or 0) - int(required.sum()))
        budget = math.inf
        if self.budget is not None:
            budget = (self.budget - sunk) * (1 + BUDGET_ROUNDING) + (2 * math.ulp(sunk) if sunk else 0)
        most = count if self.max_open is None else min(self.max_open, count)
        costs = np.where(required, 0.0, np.maximum(self.first_cost + rise, 0))
        limits = Limits(costs, required, barred, self.min_open or 0, most, budget, sunk, self.group)
        return dataclasses.replace(limits, barred=barred | limits.excluded_by(required))

    @property
    def surcharges(self) -> Array:
        """Site -> what a plan without it costs beyond what the solvers see."""
        return self._restatement()[1]

    def unseen(self, plans: Array) -> Array:
        """What each plan costs beyond what the solvers see."""
        rise, surcharges = self._restatement()
        return ~plans @ surcharges + rise * ((self.min_open or 0) - plans.sum(axis=-1))

    def cost(self, plans: Array) -> Array:
        return self.closing + plans @ self.first_cost

    @property
    def unsettled(self) -> list[Array]:
        """Those of `needed` that no site's status satisfies."""
        return [sites for sites in self.needed if "open" not in itertools.compress(self.status, sites)]

    def admits(self, plans: Array) -> Array:
        """Whether each keeps to what the solvers do not see."""
        meets = [(plans & sites).any(axis=-1) for sites in self.needed]
        return np.all([*meets, self.affords(plans) | (not self.closing)], axis=0)

    def affords(self, plans: Array) -> Array:
        """Whether each keeps to the budget, surcharges and all."""
        limits = self.limits()
        return plans @ limits.first_cost + self.unseen(plans) <= limits.budget

    def check(self) -> None:
        """Refuse limits that no plan can meet, with a value that would work."""
        limits = self.limits()
        self._replace(min_open=None)._refuse_breach(limits.required, "The sites that are already open")
        most = min(limits.max_open, len(limits.one_of_each(np.flatnonzero(~limits.barred))))
        if limits.min_open > most:
            cause = f"max_open is {most}" if most == self.max_open else f"only {most} may open"
            raise InputError(f"min_open is {self.min_open}, but {cause}. Lower it to {most} or less.")
        for sizes in self.unsettled:
            if limits.barred[sizes].all() or limits.required.sum() + len(self.unsettled) > limits.max_open:
                cause = "all are closed" if limits.barred[sizes].all() else f"max_open is {self.max_open}"
                raise InputError(f"One of {self._names(sizes)} must open, but {cause}.")
        cheapest = limits.topped_up(limits.required)
        self._refuse_breach(cheapest, f"The cheapest {self.min_open} sites, which min_open asks for,")

    def allowed(self, sites: Iterable[Any], what: str) -> Array:
        """These sites and those already open. Explain, with its numbers, why a plan is not allowed."""
        plan = mask_of(sites, self.sites) | self.limits().required
        self._refuse_breach(plan, what)
        for sizes in self.needed:
            if not (plan & sizes).any():
                raise InputError(f"{what} include none of {self._names(sizes)}, of which one must open.")
        if self.surcharges.any() and not self.affords(plan):
            raise self._over_budget(plan, what)
        return plan

    def _restatement(self) -> tuple[float, Array]:
        """By how much every cost is raised, and the surcharges."""
        if not self.closing:
            return 0.0, np.zeros(len(self.sites))
        shortfall = np.where(np.isin(self.status, ("open", "closed")), 0, np.maximum(-self.first_cost, 0))
        is_fixed = self.min_open is not None and self.min_open == self.max_open
        if is_fixed and shortfall.max() <= MOST_RISE * self.first_cost.max():
            return float(shortfall.max()), np.zeros(len(self.sites))
        return 0.0, shortfall

    def _refuse_breach(self, plan: Array, what: str) -> None:
        limits = self.limits()
        if (both := limits.clashing(plan)).any():
            raise InputError(
                f"{what} include sizes of one site, of which only one can be open: {self._names(both)}."
            )
        if (plan & limits.barred).any():
            raise InputError(f"{what} include closed ones: {self._names(plan & limits.barred)}.")
        if plan.sum() > limits.max_open:
            raise InputError(
                f"{what} number {plan.sum()} ({self._names(plan)}), but max_open is {self.max_open}. "
                "Raise the limit or open fewer."
            )
        if plan.sum() < limits.min_open:
            raise InputError(f"{what} number {plan.sum()}, but min_open is {self.min_open}. Open more.")
        if not limits.fits(plan):
            raise self._over_budget(plan, what)

    def _over_budget(self, plan: Array, what: str) -> InputError:
        closing = ", with the share of the closing costs" if self.closing else ""
        subject = f"{what} ({self._names(plan)}) cost" if plan.any() else "Opening no site costs"
        return InputError(
            f"{subject} {self.cost(plan):,.10g}{closing}, "
            f"but the budget is {self.budget:,.10g}. Raise the budget{'' if closing else ' or open fewer'}."
        )

    def _names(self, plan: Array) -> str:
        return some(self.sites[i] for i in np.flatnonzero(plan))


def mask_of(chosen: Iterable[Any], sites: tuple[str, ...]) -> Array:
    position = {site: i for i, site in enumerate(sites)}
    plan = np.zeros(len(sites), bool)
    for site in map(str, [chosen] if isinstance(chosen, str) else chosen):
        if site not in position:
            hint = suggest(site, sites) or f" The sites are {some(sites)}."
            raise InputError(f"There is no site {site!r}.{hint}")
        if plan[position[site]]:
            raise InputError(f"Site {site!r} is listed twice. Give each site's id once, not a 0/1 vector.")
        plan[position[site]] = True
    return plan


def checked_group(given: Any, sites: int) -> Array | None:
    if given is None:
        return None
    group = shaped("group", numbers("group", given, negative=True), sites=sites)
    bad = (group != group.round()) | (group < -1) | (group > 2**53)
    reject("group", group, bad, "It must be a whole number from 0 up, or -1 for a site in no group.")
    return frozen(group.astype(np.int64))


def checked_status(given: Sequence[str] | dict[str, str] | None, sites: tuple[str, ...]) -> tuple[str, ...]:
    if given is None or isinstance(given, dict):
        named = {str(site): word for site, word in (given or {}).items()}
        mask_of(named, sites)
        status = tuple(named.get(site, "candidate") for site in sites)
    else:
        status = tuple(shaped("status", np.asarray(given, str), sites=len(sites)).tolist())
    for site, word in zip(sites, status, strict=True):
        if word not in STATUSES:
            hint = suggest(str(word), STATUSES) or " Use candidate, existing, open or closed."
            raise InputError(f"Site {site!r} has the status {word!r}.{hint}")
    return status
