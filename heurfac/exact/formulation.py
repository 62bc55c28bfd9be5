"""The MILP: as the paper writes it, and strengthened. Numbers in brackets are the paper's equations."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from heurfac.exact.amounts import Amounts
from heurfac.exact.bounds import scenario_bounds
from heurfac.exact.criterion_rows import Losses, QuantileRows, add_average
from heurfac.exact.linear import Axes, LinearModel
from heurfac.model.checks import Array
from heurfac.model.criteria import General
from heurfac.model.errors import InputError
from heurfac.model.goal import Goal
from heurfac.recourse.best_case import least_loss
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import Sample
from heurfac.recourse.tempering import needs_tempering

MOST_NONZEROS = 20_000_000
Names = tuple[Sequence[object], Sequence[object]]  # Of the sites, and of the customers.


class Share(NamedTuple):
    """For each scenario and pair: a constant, plus the sum over `terms` of coefficients x variables."""

    terms: list[tuple[Any, Array]]
    constant: Array


def check_size(sample: Sample, formulation: str) -> None:
    lengths = np.diff(sample.table.start) - 2.0
    each = (lengths * (lengths / 2 + 7 if formulation == "paper" else 11)).sum()
    nonzeros = sample.scenarios * (each + 2 * sample.sites)
    if nonzeros > MOST_NONZEROS:
        variables = sample.scenarios * (lengths.sum() + sample.sites + 1)
        raise InputError(
            f"The MILP would have about {variables:,.0f} variables and {nonzeros:,.0f} nonzeros, "
            f"and the limit is {MOST_NONZEROS:,} nonzeros. Use method ga, and ask for a bound."
        )


class Formulation:
    def __init__(
        self, evaluator: Evaluator, goal: Goal, kind: str, amounts: Amounts, names: Names | None = None
    ) -> None:
        if isinstance(goal.criterion, General):
            raise InputError(
                "A G of your own cannot be written as a MILP. Use method dichotomy, exact or ga."
            )
        self.evaluator, self.goal, self.amounts, self.strong = evaluator, goal, amounts, kind == "strong"
        self.model, self.unit, self.scenarios = LinearModel(), amounts.unit, amounts.scenarios
        self._first_cost, self._income, rankings = amounts.first_cost, amounts.income, amounts.rankings
        self._customer, self._rank = rankings.customer(), rankings.rank()
        self._site, self._lengths = rankings.site, rankings.lengths
        self._name(names or (range(evaluator.sample.sites), range(rankings.customers)))
        self._first_stage()
        served = self._second_stage()
        self.counts = self._objective(served)
        if amounts.must_serve.any():
            self._serve_everyone(served)

    def _name(self, names: Names) -> None:
        self._sites, self._customers = map(_labels, names)
        self._scenarios = [f"s{v + 1}" for v in self.scenarios]
        pairs = zip(self._customer, self._site, strict=True)
        self._pairs = [f"{self._customers[j]}_at_{self._sites[i]}" for j, i in pairs]

    def _first_stage(self) -> None:
        model, limits = self.model, self.goal.limits
        possible = ~limits.barred & (limits.first_cost <= limits.budget)
        self.u = model.variables.add("open", [self._sites], limits.required, possible, integer=True)
        if limits.max_open < len(self._sites):
            model.constrain("max_open", [], (1, self.u), most=limits.max_open)
        if limits.min_open:
            model.constrain("min_open", [], (1, self.u), least=limits.min_open)
        if limits.budget < limits.first_cost[possible].sum():
            costs = np.where(possible, limits.first_cost, 0) / self.unit
            model.constrain("budget", [], (costs, self.u), most=limits.budget / self.unit)

    def _second_stage(self) -> Share:
        """Return the share of each customer's demand that each of their sites serves."""
        possible, axes = np.isfinite(self.amounts.late_cost), [self._scenarios, self._sites]
        self._late_cost = np.where(possible, self.amounts.late_cost, 0)
        self.late = self.model.variables.add("late", axes, 0, possible, integer=True)
        choices, axes = self._passing if self.strong else self._assignments, [self._scenarios, self._pairs]
        goes = choices(axes, self.u[self._site], self.late[:, self._site])
        return goes if self.amounts.capacity is None else self._within(self.amounts.capacity, axes, goes)

    def _assignments(self, axes: Axes, u: Array, late: Array) -> Share:
        """(2) to (4), with a binary for each pair."""
        model = self.model
        serve = model.variables.add("serve", axes, 0, 1, integer=True)
        once = model.constrain("once", [self._scenarios, self._customers], most=1)
        model.add(once[:, self._customer], 1, serve)
        model.constrain("is_open", axes, (1, serve), (-1, u), (-1, late), most=0)
        prefers = model.constrain("prefers", axes, (1, u), (1, late), most=1)
        for lower in range(1, self._lengths.max()):
            pairs = np.flatnonzero(self._rank >= lower)
            model.add(prefers[:, pairs - lower], 1, serve[:, pairs])
        return Share([(1.0, serve)], np.zeros(len(self._site)))

    def _passing(self, axes: Axes, u: Array, late: Array) -> Share:
        """A continuous variable per pair: does the customer pass this site by? It keeps (4) sparse."""
        model, first = self.model, self._rank == 0
        passes = model.variables.add("passes", axes, 0, 1)
        arrives = np.roll(passes, 1, axis=1)  # At a first choice that is the constant 1 instead.
        model.constrain(
            "is_open", axes, (~first, arrives), (-1, passes), (-1, u), (-1, late), most=-1.0 * first
        )
        model.constrain("prefers", axes, (1, passes), (1, u), (1, late), most=1)
        model.constrain("in_order", axes, (1, passes), (-1.0 * ~first, arrives), most=first)
        return Share([(1.0 * ~first, arrives), (-1.0, passes)], 1.0 * first)

    def _within(self, capacity: Array, axes: Axes, goes: Share) -> Share:
        """A site serves any part of those who come, up to its capacity."""
        model, demand = self.model, self.amounts.demand[:, self._customer]
        served = model.variables.add("served", axes, 0, 1)
        rows = model.constrain("comes", axes, (1, served), most=goes.constant)
        for coefficients, variables in goes.terms:
            model.add(rows, -coefficients, variables)
        limited = capacity < np.inf
        room, unit = np.where(limited, capacity, 0), np.where(limited & (capacity > 0), capacity, 1)
        rows = model.constrain("capacity", [self._scenarios, self._sites], most=np.where(limited, 0, np.inf))
        model.add(rows[:, self._site], demand / unit[self._site], served)
        for opened in self.u, self.late:
            model.add(rows, -room / unit, opened)
        return Share([(1.0, served)], np.zeros(len(self._site)))

    def _objective(self, served: Share) -> Array | None:
        """Return the variables that say which scenarios count towards a quantile."""
        terms = [(self._first_cost, self.u), (self._late_cost, self.late)]
        terms += [(-coefficients * self._income, variables) for coefficients, variables in served.terms]
        losses = Losses(self._scenarios, terms, self._income @ served.constant - self.amounts.shortage)
        if self.goal.weighted:
            add_average(self.model, self.goal, self.amounts, losses)
            return None
        rows = QuantileRows(self.model, self.goal, self.amounts, losses, *self._big_m())
        rows.add_level(self.u)
        return rows.counts

    def _serve_everyone(self, served: Share) -> None:
        """In the scenarios that count."""
        model, must = self.model, self.amounts.must_serve
        least = (self.counts is None) - np.bincount(self._customer, served.constant, len(self._customers))
        rows = model.constrain(
            "must_serve", [self._scenarios, self._customers], least=np.where(must, least, -np.inf)
        )
        for coefficients, variables in served.terms:
            model.add(rows[:, self._customer], coefficients, variables)
        if self.counts is not None:
            model.add(rows, -1, self.counts[:, None])

    def _big_m(self) -> tuple[Array, Array | None]:
        """How far each loss can exceed the quantile; and a bound on each loss, for the strong model."""
        if len(self.scenarios) == 1 or (self.amounts.must_serve.any() and self.goal.least_alpha == 1):
            return np.zeros(1), None
        if not self.strong:
            worst = self._first_cost.sum() + self.amounts.shortage
            return np.maximum(worst - self._best_case() / self.unit, 0), None
        bounds = scenario_bounds(self.evaluator)
        return np.maximum(self._worst_losses() - self.goal.relaxed_value(bounds) / self.unit, 0), bounds

    def _best_case(self) -> float:
        """The paper's big-M needs `low`. One that is not proven gives way to a plain bound."""
        sample, ordinary = self.evaluator.sample, self.scenarios[~self.amounts.rich]
        plain = float(sample.least_losses()[ordinary].min())
        if self.amounts.rich.any() or needs_tempering(sample.table):
            return plain
        foresight = sample.with_late_cost(np.minimum(sample.limits.first_cost, sample.late_cost))
        loss, exact = least_loss(self.evaluator.on(foresight))
        return loss if exact else plain

    def _worst_losses(self) -> Array:
        """No allowed plan loses more: it costs at most this, and its customers bring at least their least."""
        limits = self.goal.limits
        spending = min(
            np.sort(self._first_cost[~limits.barred])[::-1][: limits.max_open].sum(),
            limits.budget / self.unit,
        )
        if not len(self._site):
            return spending + self.amounts.shortage
        least = np.minimum.reduceat(self._income, np.flatnonzero(self._rank == 0), axis=1)
        always_served = self._lengths[self._lengths > 0] == (~limits.barred).sum()
        always_served &= self.amounts.capacity is None
        worst = spending - np.where(always_served, least, np.minimum(least, 0)).sum(axis=1)
        return np.maximum(worst, 0) + self.amounts.shortage  # The empty plan loses at most the shortage.


def _labels(ids: Sequence[object]) -> list[str]:
    """Ids as names that any solver reads. If that makes two alike, all get their position too."""
    labels = [re.sub("[^A-Za-z0-9]+", "_", str(label))[:40] for label in ids]
    return labels if len(set(labels)) == len(labels) else [f"{label}_{k}" for k, label in enumerate(labels)]
