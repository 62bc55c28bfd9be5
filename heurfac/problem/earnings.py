"""The three ways to state what customers bring, read as one: an income for a unit, times a demand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from heurfac.model.checks import Array, fits_in_memory, frozen, numbers, shaped
from heurfac.model.errors import InputError
from heurfac.model.rankings import Rankings
from heurfac.problem.distributions import Distribution, as_distribution
from heurfac.problem.pairs import PairAmounts, from_sparse, is_sparse
from heurfac.problem.preferences import checked_rankings, padded, ranked_by

ARGUMENTS = ("preferences", "incomes", "margin", "demand", "costs")


@dataclass(frozen=True, eq=False)
class Earnings:
    form: str  # "incomes", "margin" or "costs"
    sites: int
    rankings: Rankings
    width: int  # of `Problem.preferences`
    amounts: Array | PairAmounts | None  # the margins or the costs
    varying: Array | Distribution | None  # the incomes or the demand, by scenario
    source: Distribution | None  # what the scenarios are, or were, drawn from
    price: float | Array | None = None  # where margins are a price less a cost: one, or by customer
    unserved_cost: Array | None = None
    # Where a reader made `amounts` the costs of a whole demand: the costs of a unit, and that demand.
    per_unit: dict[str, Any] = field(default_factory=dict)

    @property
    def varying_name(self) -> str:
        return "incomes" if self.form == "incomes" else "demand"

    @property
    def axes(self) -> dict[str, int]:
        """Those of one scenario."""
        customers = {"customers": self.rankings.customers}
        return {"sites": self.sites, **customers} if self.form == "incomes" else customers

    @property
    def scenarios(self) -> int | None:
        if isinstance(self.varying, Distribution):
            return None
        return 1 if self.varying is None else len(self.varying)

    @property
    def minimises_cost(self) -> bool:
        return self.form == "costs"

    @property
    def unserved_income(self) -> Array:
        """What a unit brings if it is not served: minus infinity where it must be."""
        if self.unserved_cost is not None:
            return 0.0 - self.unserved_cost
        return np.full(self.rankings.customers, -np.inf if self.minimises_cost else 0.0)

    @property
    def has_shortage_costs(self) -> bool:
        return bool(self.unserved_income.any())

    @property
    def demand(self) -> Array:
        """Scenarios x customers, or one row for all scenarios."""
        if self.form == "incomes" or self.varying is None:
            return np.ones((1, self.rankings.customers))
        return np.asarray(self.varying)

    def unit_incomes(self, pairs: Array | slice, customer: Array, scenarios: slice = slice(None)) -> Array:
        """Scenarios x pairs, or one row for all scenarios. A cost counts as a negative income."""
        site = self.rankings.site[pairs]
        if self.amounts is None:
            return np.asarray(self.varying)[scenarios, site, customer]
        amounts = (
            self._ranked[pairs] if isinstance(self.amounts, PairAmounts) else self.amounts[site, customer]
        )
        return -amounts[None] if self.minimises_cost else amounts[None]

    @cached_property
    def _ranked(self) -> Array:
        assert isinstance(self.amounts, PairAmounts)
        return self.amounts.along(self.rankings)

    @cached_property
    def dense_amounts(self) -> Array | None:
        if not isinstance(self.amounts, PairAmounts):
            return self.amounts
        size = 8 * self.sites * self.rankings.customers
        fits_in_memory(f"{self.form}, as sites x customers,", size, "Solving does not need it.")
        return frozen(self.amounts.dense())

    @cached_property
    def preferences(self) -> Array:
        size = 5 * self.width * self.rankings.customers
        fits_in_memory("preferences, as a matrix,", size, "Solving does not need it.")
        return frozen(padded(self.rankings, self.width))

    def prices(self, customer: Array) -> Array:
        assert self.price is not None
        return np.broadcast_to(self.price, self.rankings.customers)[customer]

    def but(self, **changes: Any) -> Earnings:
        return replace(self, **changes)

    def in_units(self) -> Earnings:
        """With the costs of a unit, where they were made those of a whole demand."""
        if not self.per_unit:
            return self
        return replace(self, amounts=self.per_unit["costs"], varying=self.per_unit["demand"], per_unit={})

    def with_amounts(self, change: Callable[[Array, Array, Array], Array]) -> Earnings:
        """`change` takes the pairs' amounts, sites and customers. A pair that does not exist stays so."""
        old = self.amounts
        assert old is not None
        if isinstance(old, PairAmounts):
            values = frozen(change(old.values, old.rankings.site, old.rankings.customer()))
            return replace(self, amounts=replace(old, values=numbers(self.form, values, negative=True)))
        exists = np.isfinite(old)
        site, customer = np.arange(self.sites)[:, None], np.arange(self.rankings.customers)[None]
        return replace(
            self, amounts=frozen(np.where(exists, change(np.where(exists, old, 0), site, customer), old))
        )

    def ranked_anew(self) -> Earnings:
        """With each customer's best amount first."""
        assert self.amounts is not None
        if isinstance(self.amounts, PairAmounts):
            amounts = self.amounts.best_first(self.minimises_cost)
            return replace(self, rankings=amounts.rankings, amounts=amounts)
        return replace(self, rankings=_best_first(self.form, self.amounts, ("",) * self.sites)[0])

    def arguments(self) -> dict[str, Any]:
        """What would build these earnings again, with nothing expanded."""
        given = {"preferences": self, self.form: self.amounts, self.varying_name: self.varying}
        return dict.fromkeys(ARGUMENTS) | given | {"unserved_cost": self.unserved_cost}


def checked_earnings(
    sites: tuple[str, ...], preferences: Any, incomes: Any, margin: Any, demand: Any, costs: Any
) -> Earnings:
    forms = {"incomes": incomes, "margin": margin, "costs": costs}
    given = [name for name, value in forms.items() if value is not None]
    if len(given) != 1 or (costs is None and (margin is None) != (demand is None)):
        raise InputError("Give exactly one of: incomes; margin with demand; costs, with or without demand.")
    form = given[0]
    if preferences is None and form == "incomes":
        raise InputError("Give preferences with incomes: one list of sites per customer.")
    ranked = None if preferences is None else _rankings(preferences, sites)
    amounts = None
    if form != "incomes":
        amounts = _amounts(form, forms[form], len(sites), ranked[0] if ranked else None)
        ranked = ranked or _best_first(form, amounts, sites)
    assert ranked is not None
    varying = incomes if form == "incomes" else demand
    source = as_distribution(varying)
    earnings = Earnings(form, len(sites), *ranked, amounts, source, source)
    if source is not None or varying is None:
        return earnings
    name = earnings.varying_name
    varying = shaped(
        name, numbers(name, varying, negative=name == "incomes"), scenarios=None, **earnings.axes
    )
    return Earnings(form, len(sites), *ranked, amounts, varying, None)


def _rankings(given: Any, sites: tuple[str, ...]) -> tuple[Rankings, int]:
    if isinstance(given, Earnings):
        same = given.sites <= len(sites)
        return (given.rankings, given.width) if same else checked_rankings(given.preferences, sites)
    return (given, len(sites)) if isinstance(given, Rankings) else checked_rankings(given, sites)


def _amounts(name: str, given: Any, sites: int, rankings: Rankings | None) -> Array | PairAmounts:
    axes = {"sites": sites, "customers": None if rankings is None else rankings.customers}
    if not (is_sparse(given) or isinstance(given, PairAmounts)):
        return shaped(name, numbers(name, given, negative=True, infinite=name == "costs"), **axes)
    amounts = from_sparse(name, given) if is_sparse(given) else given
    shaped(name, np.broadcast_to(0, amounts.shape), **axes)
    if is_sparse(given) and rankings and (absent := np.isnan(amounts.along(rankings, np.nan))).any():
        pair = absent.argmax()
        raise InputError(
            f"preferences[{rankings.customer()[pair]}] ranks the site at position {rankings.site[pair]}, but "
            f"{name} stores nothing for that pair. Store a value, even 0, or leave it out of the ranking."
        )
    return amounts


def _best_first(form: str, amounts: Array | PairAmounts, sites: tuple[str, ...]) -> tuple[Rankings, int]:
    if isinstance(amounts, PairAmounts):
        amounts = amounts.best_first(form == "costs")
        return amounts.rankings, max(int(amounts.rankings.lengths.max()), 1)
    return checked_rankings(ranked_by(amounts if form == "costs" else -amounts), sites)
