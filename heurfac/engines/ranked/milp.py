"""The MILP's rows for customers who choose: as the paper writes them, and strengthened.

Numbers in brackets are the paper's equations.
"""

from typing import Any, NamedTuple

import numpy as np

from heurfac.engines.milp import Labels, Losses
from heurfac.engines.ranked.kernels.table import Table
from heurfac.engines.ranked.table import pairs_of, scenario_part
from heurfac.engines.ranked.tempering import tempered_incomes
from heurfac.model.checks import Array
from heurfac.model.linear import Axes, LinearModel


class Share(NamedTuple):
    """For each scenario and pair: a constant, plus the sum over `terms` of coefficients x variables."""

    terms: list[tuple[Any, Array]]
    constant: Array


def choice_size(table: Table, formulation: str) -> tuple[float, float]:
    lengths = np.diff(table.start) - 2.0
    return lengths.sum(), (lengths * (lengths / 2 + 7 if formulation == "paper" else 11)).sum()


class ChoiceRows:
    """Amounts are tempered as far as the table says."""

    def __init__(self, table: Table, scenarios: Array, formulation: str) -> None:
        rankings, value, unserved = pairs_of(table)
        self.strong, self.lengths = formulation == "strong", rankings.lengths
        self.customer, self.rank, self.site = rankings.customer(), rankings.rank(), rankings.site
        self.demand = np.broadcast_to(scenario_part(table.demand, scenarios), (len(scenarios), len(unserved)))
        self.must = (unserved == -np.inf) & (self.demand > 0)
        incomes = self.demand[:, self.customer] * scenario_part(value, scenarios)
        incomes = np.hstack([incomes, self.demand * np.where(unserved > -np.inf, unserved, 0)])
        tamed = tempered_incomes(table, incomes, scenarios)
        served, without = np.hsplit(tamed, [len(self.site)])
        self.is_tamed = bool((tamed != incomes).any())
        self.income = served - without[:, self.customer]  # What serving brings, beyond not serving.
        self.must_serve, self.shortage = bool(self.must.any()), -without.sum(axis=1)
        self.spans = self.shortage + self._by_customer(np.maximum, np.abs(self.income)).sum(axis=1)

    def add(self, model: LinearModel, labels: Labels, u: Array, late: Array) -> Losses:
        pairs = [
            f"{labels.customers[j]}_at_{labels.sites[i]}"
            for j, i in zip(self.customer, self.site, strict=True)
        ]
        self.served = served = self._serve(model, labels, [labels.scenarios, pairs], u, late)
        terms = [(-coefficients * self.income, variables) for coefficients, variables in served.terms]
        return Losses(terms, self.income @ served.constant - self.shortage)

    def serve_everyone(self, model: LinearModel, labels: Labels, counts: Array | None) -> None:
        least = (counts is None) - np.bincount(self.customer, self.served.constant, len(labels.customers))
        axes = [labels.scenarios, labels.customers]
        rows = model.constrain("must_serve", axes, least=np.where(self.must, least, -np.inf))
        for coefficients, variables in self.served.terms:
            model.add(rows[:, self.customer], coefficients, variables)
        if counts is not None:
            model.add(rows, -1, counts[:, None])

    def worst_losses(self, spending: float, sites: int) -> Array:
        least = self._by_customer(np.minimum, self.income)
        worst = spending - np.where(self._always_served(sites), least, np.minimum(least, 0)).sum(axis=1)
        return np.maximum(worst, 0) + self.shortage  # The empty plan loses at most the shortage.

    def assignment(self, chosen: Array) -> Array | None:
        return None

    def _always_served(self, sites: int) -> Array:
        """Of the customers who have a pair: those whom any plan but the empty one serves."""
        return self.lengths[self.lengths > 0] == sites

    def _by_customer(self, extreme: np.ufunc, amounts: Array) -> Array:
        return (
            extreme.reduceat(amounts, np.flatnonzero(self.rank == 0), axis=1) if len(self.rank) else amounts
        )

    def _serve(self, model: LinearModel, labels: Labels, axes: Axes, u: Array, late: Array) -> Share:
        """Return the share of each customer's demand that each of their sites serves."""
        if self.strong:
            return self._passing(model, axes, u[self.site], late[:, self.site])
        return self._assignments(model, labels, axes, u[self.site], late[:, self.site])

    def _within(
        self, capacity: Array, model: LinearModel, labels: Labels, served: Array, u: Array, late: Array
    ) -> Share:
        """For an engine with capacities: the shares that a site serves must fit in it."""
        limited = capacity < np.inf
        room, unit = (
            np.where(limited, capacity, 0),
            np.where(limited & (capacity > 0), capacity, 1),
        )
        rows = model.constrain(
            "capacity", [labels.scenarios, labels.sites], most=np.where(limited, 0, np.inf)
        )
        model.add(rows[:, self.site], self.demand[:, self.customer] / unit[..., self.site], served)
        for opened in u, late:
            model.add(rows, -room / unit, opened)
        return Share([(1.0, served)], np.zeros(len(self.site)))

    def _assignments(self, model: LinearModel, labels: Labels, axes: Axes, u: Array, late: Array) -> Share:
        """(2) to (4), with a binary for each pair."""
        serve = model.variables.add("serve", axes, 0, 1, integer=True)
        once = model.constrain("once", [labels.scenarios, labels.customers], most=1)
        model.add(once[:, self.customer], 1, serve)
        model.constrain("is_open", axes, (1, serve), (-1, u), (-1, late), most=0)
        prefers = model.constrain("prefers", axes, (1, u), (1, late), most=1)
        for lower in range(1, self.lengths.max()):
            pairs = np.flatnonzero(self.rank >= lower)
            model.add(prefers[:, pairs - lower], 1, serve[:, pairs])
        return Share([(1.0, serve)], np.zeros(len(self.site)))

    def _passing(self, model: LinearModel, axes: Axes, u: Array, late: Array) -> Share:
        """A continuous variable per pair: does the customer pass this site by? It keeps (4) sparse."""
        first, passes = self.rank == 0, model.variables.add("passes", axes, 0, 1)
        arrives = np.roll(passes, 1, axis=1)  # At a first choice that is the constant 1 instead.
        model.constrain(
            "is_open", axes, (~first, arrives), (-1, passes), (-1, u), (-1, late), most=-1.0 * first
        )
        model.constrain("prefers", axes, (1, passes), (1, u), (1, late), most=1)
        model.constrain("in_order", axes, (1, passes), (-1.0 * ~first, arrives), most=first)
        return Share([(1.0 * ~first, arrives), (-1.0, passes)], 1.0 * first)
