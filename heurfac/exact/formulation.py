"""The MILP: as the paper writes it, and strengthened. Numbers in brackets are the paper's equations."""

import re
from collections.abc import Sequence

import numpy as np

from heurfac.exact.amounts import Amounts
from heurfac.exact.bounds import scenario_bounds
from heurfac.exact.linear import Axes, LinearModel
from heurfac.model.checks import Array
from heurfac.model.criteria import General, V, W
from heurfac.model.errors import InputError
from heurfac.model.goal import Goal
from heurfac.model.levels import least_level, rank
from heurfac.recourse.best_case import least_loss
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import Sample

MOST_NONZEROS = 20_000_000
Names = tuple[Sequence[object], Sequence[object]]  # Of the sites, and of the customers.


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
        self._loss_limit(*self._second_stage())
        self._level()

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
        if limits.budget < limits.first_cost[possible].sum():
            costs = np.where(possible, limits.first_cost, 0) / self.unit
            model.constrain("budget", [], (costs, self.u), most=limits.budget / self.unit)

    def _second_stage(self) -> tuple[Array, Array, Array]:
        """Return the revenue of each scenario as coefficients, their variables, and a constant."""
        possible, axes = np.isfinite(self.amounts.late_cost), [self._scenarios, self._sites]
        self._late_cost = np.where(possible, self.amounts.late_cost, 0)
        self.late = self.model.variables.add("late", axes, 0, possible, integer=True)
        choices = self._passing if self.strong else self._assignments
        return choices([self._scenarios, self._pairs], self.u[self._site], self.late[:, self._site])

    def _assignments(self, axes: Axes, u: Array, late: Array) -> tuple[Array, Array, Array]:
        """(2) to (4), with a binary for each pair."""
        model = self.model
        serve = model.variables.add("serve", axes, 0, 1, integer=True)
        everyone = 1 if self.amounts.must_serve else -np.inf
        once = model.constrain("once", [self._scenarios, self._customers], least=everyone, most=1)
        model.add(once[:, self._customer], 1, serve)
        model.constrain("is_open", axes, (1, serve), (-1, u), (-1, late), most=0)
        prefers = model.constrain("prefers", axes, (1, u), (1, late), most=1)
        for lower in range(1, self._lengths.max()):
            pairs = np.flatnonzero(self._rank >= lower)
            model.add(prefers[:, pairs - lower], 1, serve[:, pairs])
        return self._income, serve, np.zeros(len(self.scenarios))

    def _passing(self, axes: Axes, u: Array, late: Array) -> tuple[Array, Array, Array]:
        """A continuous variable per pair: does the customer pass this site by? It keeps (4) sparse."""
        model = self.model
        first, last = self._rank == 0, self._rank == self._lengths[self._customer] - 1
        passes = model.variables.add("passes", axes, 0, ~(last & self.amounts.must_serve))
        arrives = np.roll(passes, 1, axis=1)  # At a first choice that is the constant 1 instead.
        model.constrain(
            "is_open", axes, (~first, arrives), (-1, passes), (-1, u), (-1, late), most=-1.0 * first
        )
        model.constrain("prefers", axes, (1, passes), (1, u), (1, late), most=1)
        model.constrain("in_order", axes, (1, passes), (-1.0 * ~first, arrives), most=first)
        following = np.where(last, 0, np.roll(self._income, -1, axis=1))
        return following - self._income, passes, self._income[:, first].sum(axis=1)

    def _loss_limit(self, income: Array, variables: Array, constant: Array) -> None:
        """(19): in the scenarios that count, the loss is at most t."""
        model, axes = self.model, [self._scenarios]
        always = len(self.scenarios) == 1 or self.goal.least_alpha == 1
        self.counts = model.variables.add("counts", axes, always, 1, integer=True)
        self._least, self._greatest = -np.inf, float(self._first_cost.sum())
        if self.amounts.must_serve:
            big = np.zeros(1)
        elif self.strong:
            bounds = scenario_bounds(self.evaluator)
            self._least = self.goal.relaxed_value(bounds) / self.unit
            big = np.maximum(self._worst_losses() - self._least, 0)
        else:
            big = np.full(len(self.scenarios), self._greatest - self._best_case() / self.unit)
        self.t = model.variables.add("quantile", [], self._least, np.inf)
        model.objective = int(self.t)
        most = np.where(self.amounts.rich, np.inf, big + constant)
        rows = model.constrain("loss", axes, (-1, self.t), (big, self.counts), most=most)[:, None]
        for coefficients, term in (
            (self._first_cost, self.u),
            (self._late_cost, self.late),
            (-income, variables),
        ):
            model.add(rows, coefficients, term)
        if self._least > -np.inf:
            lift = np.maximum(bounds[self.scenarios] / self.unit - self._least, 0)
            model.constrain("scenario_bound", axes, (1, self.t), (-lift, self.counts), least=self._least)

    def _best_case(self) -> float:
        """The paper's big-M needs `low`. One that is not proven gives way to a plain bound."""
        sample, ordinary = self.evaluator.sample, self.scenarios[~self.amounts.rich]
        plain = float(sample.least_losses()[ordinary].min())
        if self.amounts.rich.any():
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
            return np.full(len(self.scenarios), spending)
        least = np.minimum.reduceat(self._income, np.flatnonzero(self._rank == 0), axis=1)
        always_served = self._lengths[self._lengths > 0] == (~limits.barred).sum()
        worst = spending - least[:, always_served].sum(axis=1)
        return np.maximum(worst, 0)  # The empty plan loses at most 0.

    def _level(self) -> None:
        """(20), and W or V. The probability is counted in scenarios, which keeps its coefficients near 1."""
        model, goal, count = self.model, self.goal, len(self.scenarios)
        weight = np.ones(count) if goal.levels.equal else goal.levels.probability[self.scenarios] * count
        least = least_level(goal.least_alpha) * count
        if goal.levels.equal:
            least = rank(np.arange(1, count + 1) / count, goal.least_alpha) + 1
        model.constrain("reliability", [], (weight, self.counts), least=least)
        if isinstance(goal.criterion, W | V):
            assert goal.low is not None
            (self._w if isinstance(goal.criterion, W) else self._v)(weight, goal.low / self.unit)

    def _w(self, weight: Array, low: float) -> None:
        """(25): (t - low) / 2 >= (1 - alpha)(sum f - low)."""
        model, span = self.model, self.goal.limits.first_cost.sum() / self.unit - low
        alpha = model.variables.add("alpha", [], 0.5, 1)
        model.constrain("alpha_reached", [], (weight, self.counts), (-len(weight), alpha), least=0)
        model.constrain("W", [], (0.5, self.t), (span, alpha), least=span + low / 2)

    def _v(self, weight: Array, low: float) -> None:
        """alpha s >= f.u - low, with s = t + f.u - 2 low. Alpha, a sum of binaries, makes it linear."""
        model, count, binaries = self.model, len(weight), self.counts
        labels = self._scenarios
        if self.goal.levels.equal:  # The number of scenarios that count, written in binary.
            weight, labels = (
                2.0 ** np.arange(count.bit_length()),
                [f"b{k}" for k in range(count.bit_length())],
            )
            binaries = model.variables.add("level_bit", [labels], 0, 1, integer=True)
            model.add(model.constrain("level_bits", [], (weight, binaries), least=0, most=0), -1, self.counts)
        most = 2 * (self._greatest - min(low, 0))
        stake = model.variables.add("stake", [], 0, most)
        model.add(
            model.constrain("stake_is", [], (1, stake), (-1, self.t), most=-2 * low),
            -self._first_cost,
            self.u,
        )
        product = model.variables.add("product", [labels], 0, most)
        model.constrain("product_off", [labels], (1, product), (-most, binaries), most=0)
        model.constrain("product_on", [labels], (1, product), (-1, stake), most=0)
        model.add(model.constrain("V", [], (weight / count, product), least=-low), -self._first_cost, self.u)


def _labels(ids: Sequence[object]) -> list[str]:
    """Ids as names that any solver reads. If that makes two alike, all get their position too."""
    labels = [re.sub("[^A-Za-z0-9]+", "_", str(label))[:40] for label in ids]
    return labels if len(set(labels)) == len(labels) else [f"{label}_{k}" for k, label in enumerate(labels)]
