"""The MILP: the first stage, the engine's second stage in each scenario, and the criterion."""

import re
from collections.abc import Sequence

import numpy as np

from heurfac.engines.milp import Labels, Losses
from heurfac.exact.branch.bounds import scenario_bounds
from heurfac.exact.milp.amounts import Amounts
from heurfac.exact.milp.criterion_rows import QuantileRows, add_average
from heurfac.model.checks import Array
from heurfac.model.criteria import General
from heurfac.model.errors import InputError
from heurfac.model.goal import Goal
from heurfac.model.linear import LinearModel
from heurfac.recourse.best_case import least_loss
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import Sample

MOST_NONZEROS = 20_000_000
Names = tuple[Sequence[object], Sequence[object]]  # Of the sites, and of the customers.


def check_size(sample: Sample, formulation: str) -> None:
    variables, nonzeros = sample.engine.milp_size(formulation)
    variables, nonzeros = (
        sample.scenarios * (variables + sample.sites + 1),
        sample.scenarios * (nonzeros + 2 * sample.sites),
    )
    if nonzeros > MOST_NONZEROS:
        raise InputError(
            f"The MILP would have about {variables:,.0f} variables and {nonzeros:,.0f} nonzeros, "
            f"and the limit is {MOST_NONZEROS:,} nonzeros. Use method ga, and ask for a bound."
        )


class Formulation:
    """`counts` has the variables that say which scenarios count towards a quantile."""

    def __init__(
        self, evaluator: Evaluator, goal: Goal, kind: str, amounts: Amounts, names: Names | None = None
    ) -> None:
        if isinstance(goal.criterion, General):
            raise InputError(
                "A G of your own cannot be written as a MILP. Use method dichotomy, exact or ga."
            )
        self.evaluator, self.goal, self.amounts, self.strong = evaluator, goal, amounts, kind == "strong"
        self.model, self.unit, self.scenarios = LinearModel(), amounts.unit, amounts.scenarios
        sites, customers = names or (range(evaluator.sample.sites), range(evaluator.sample.engine.customers))
        self.labels = Labels(_labels(sites), _labels(customers), [f"s{v + 1}" for v in self.scenarios])
        self._first_stage()
        self.counts = self._criterion(self._second_stage())
        if amounts.rows.must_serve:
            amounts.rows.serve_everyone(self.model, self.labels, self.counts)

    def count_sunk(self) -> float:
        """Put the cost of the sites that are already open into the objective. Return it, in units."""
        model, goal = self.model, self.goal
        if sunk := goal.limits.sunk / self.unit:
            name = goal.criterion.name if goal.weighted else "quantile"
            whole = model.variables.add(f"{name}_with_open_sites", [], -np.inf, np.inf)
            model.constrain("open_sites", [], (1, whole), (-1, model.objective), least=sunk, most=sunk)
            model.objective = int(whole)
        return sunk

    def _first_stage(self) -> None:
        model, limits = self.model, self.goal.limits
        possible = ~limits.barred & (limits.first_cost <= limits.budget)
        self.u = model.variables.add("open", [self.labels.sites], limits.required, possible, integer=True)
        if limits.max_open < len(self.labels.sites):
            model.constrain("max_open", [], (1, self.u), most=limits.max_open)
        if limits.min_open:
            model.constrain("min_open", [], (1, self.u), least=limits.min_open)
        if limits.budget < limits.first_cost[possible].sum():
            costs = np.where(possible, limits.first_cost, 0) / self.unit
            model.constrain("budget", [], (costs, self.u), most=limits.budget / self.unit)

    def _second_stage(self) -> Losses:
        amounts, labels, possible = self.amounts, self.labels, np.isfinite(self.amounts.late_cost)
        self.late = self.model.variables.add(
            "late", [labels.scenarios, labels.sites], 0, possible, integer=True
        )
        serving = amounts.rows.add(self.model, labels, self.u, self.late)
        terms = [(amounts.first_cost, self.u), (np.where(possible, amounts.late_cost, 0), self.late)]
        terms += [(amounts.in_units(coefficients), variables) for coefficients, variables in serving.terms]
        return Losses(terms, amounts.in_units(serving.income))

    def _criterion(self, losses: Losses) -> Array | None:
        given = self.model, self.goal, self.amounts, self.labels.scenarios, losses
        if self.goal.weighted:
            add_average(*given)
            return None
        rows = QuantileRows(*given, *self._big_m())
        rows.add_level(self.u)
        return rows.counts

    def _big_m(self) -> tuple[Array, Array | None]:
        """How far each loss can exceed the quantile; and a bound on each loss, for the strong model."""
        amounts = self.amounts
        if len(self.scenarios) == 1 or (amounts.rows.must_serve and self.goal.least_alpha == 1):
            return np.zeros(1), None
        if not self.strong:
            worst = amounts.first_cost.sum() + amounts.in_units(amounts.rows.shortage)
            return np.maximum(worst - self._best_case() / self.unit, 0), None
        worst, bounds = self._worst_losses(), scenario_bounds(self.evaluator)
        bounds[self.scenarios] = np.minimum(bounds[self.scenarios], worst)  # A true bound may be infinite.
        return amounts.in_units(np.maximum(worst - self.goal.relaxed_value(bounds), 0)), bounds

    def _best_case(self) -> float:
        """The paper's big-M needs `low`. One that is not proven gives way to a plain bound."""
        sample, rows = self.evaluator.sample, self.amounts.rows
        plain = float(sample.least_losses()[self.scenarios[~self.amounts.rich]].min())
        if self.amounts.rich.any() or rows.must_serve or rows.is_tamed:
            return plain
        foresight = sample.with_late_cost(np.minimum(sample.limits.first_cost, sample.late_cost))
        loss, exact = least_loss(self.evaluator.on(foresight))
        return loss if exact else plain

    def _worst_losses(self) -> Array:
        limits = self.goal.limits
        dearest = np.sort(self.amounts.first_cost[~limits.barred])[::-1][: limits.max_open].sum() * self.unit
        return self.amounts.rows.worst_losses(min(dearest, limits.budget), int((~limits.barred).sum()))


def _labels(ids: Sequence[object]) -> list[str]:
    """Ids as names that any solver reads. If that makes two alike, all get their position too."""
    labels = [re.sub("[^A-Za-z0-9]+", "_", str(label))[:40] for label in ids]
    return labels if len(set(labels)) == len(labels) else [f"{label}_{k}" for k, label in enumerate(labels)]
