"""The part of the MILP that turns the scenarios' losses into its objective. Brackets cite the paper."""

import numpy as np

from heurfac.engines.milp import Losses
from heurfac.exact.milp.amounts import Amounts
from heurfac.model.checks import Array
from heurfac.model.criteria import CVaR, V, W
from heurfac.model.goal import Goal
from heurfac.model.levels import least_level, rank
from heurfac.model.linear import LinearModel


def add_average(model: LinearModel, goal: Goal, amounts: Amounts, labels: list[str], losses: Losses) -> None:
    """The mean; or CVaR, as a threshold plus the mean excess over it (Rockafellar and Uryasev)."""
    probability = goal.levels.probability[amounts.scenarios]
    model.objective = int(model.variables.add(goal.criterion.name, [], -np.inf, np.inf))
    if not isinstance(goal.criterion, CVaR):
        row = model.constrain("average", [], (-1, model.objective), most=probability @ losses.income)
        losses.add_to(model, row, probability[:, None])
        return
    threshold = model.variables.add("threshold", [], -np.inf, np.inf)
    excess = model.variables.add("excess", [labels], 0, np.inf)
    most = np.where(amounts.rich, np.inf, losses.income)
    rows = model.constrain("loss", [labels], (-1, threshold), (-1, excess), most=most)
    losses.add_to(model, rows[:, None])
    tail = probability / (1 - goal.least_alpha)
    model.constrain("average", [], (-1, model.objective), (1, threshold), (tail, excess), most=0)


class QuantileRows:
    """(19), (20), and W or V. `big` frees a scenario that does not count. No loss is below its bound."""

    def __init__(
        self,
        model: LinearModel,
        goal: Goal,
        amounts: Amounts,
        labels: list[str],
        losses: Losses,
        big: Array,
        bounds: Array | None,
    ) -> None:
        self.model, self.goal, self.amounts, self.labels = model, goal, amounts, labels
        axes, always = [self.labels], len(self.labels) == 1 or goal.least_alpha == 1
        self.counts = model.variables.add("counts", axes, always, 1, integer=True)
        least = -np.inf if bounds is None else goal.relaxed_value(bounds) / amounts.unit
        self.t = model.variables.add("quantile", [], least, np.inf)
        model.objective = int(self.t)
        most = np.where(amounts.rich, np.inf, big + losses.income)
        losses.add_to(
            model, model.constrain("loss", axes, (-1, self.t), (big, self.counts), most=most)[:, None]
        )
        if bounds is not None:
            lift = np.maximum(bounds[amounts.scenarios] / amounts.unit - least, 0)
            model.constrain("scenario_bound", axes, (1, self.t), (-lift, self.counts), least=least)
            self._mixing(least, lift)

    def _mixing(self, least: float, lift: Array) -> None:
        """All mixing inequalities on the rows above at once, by an extended formulation.

        From the highest bound down, `reaches` is 1 once a scenario counts. The steps below it then add up.
        """
        if not lift.any():
            return
        model, order = self.model, np.argsort(-lift, kind="stable")[: np.count_nonzero(lift)]
        labels = [self.labels[v] for v in order]
        reaches, steps = model.variables.add("reaches", [labels], 0, 1), -np.diff(lift[order], append=0)
        model.constrain("reaches_if", [labels], (1, reaches), (-1, self.counts[order]), least=0)
        model.constrain("reaches_next", [labels[1:]], (1, reaches[1:]), (-1, reaches[:-1]), least=0)
        model.add(model.constrain("mixing", [], (1, self.t), least=least), -steps, reaches)

    def add_level(self, u: Array) -> None:
        """The probability is counted in scenarios, which keeps its coefficients near 1."""
        model, goal, count = self.model, self.goal, len(self.labels)
        weight, least = (
            goal.levels.probability[self.amounts.scenarios] * count,
            least_level(goal.least_alpha) * count,
        )
        if goal.levels.equal:
            weight, least = np.ones(count), rank(np.arange(1, count + 1) / count, goal.least_alpha) + 1
        model.constrain("reliability", [], (weight, self.counts), least=least)
        if isinstance(goal.criterion, W):
            self._w(weight)
        elif isinstance(goal.criterion, V):
            self._v(weight, u)

    @property
    def _low(self) -> float:
        assert self.goal.low is not None
        return self.goal.low / self.amounts.unit

    def _w(self, weight: Array) -> None:
        """(25): (t - low) / 2 >= (1 - alpha)(sum f - low)."""
        model, span = self.model, self.goal.limits.first_cost.sum() / self.amounts.unit - self._low
        alpha = model.variables.add("alpha", [], 0.5, 1)
        model.constrain("alpha_reached", [], (weight, self.counts), (-len(weight), alpha), least=0)
        model.constrain("W", [], (0.5, self.t), (span, alpha), least=span + self._low / 2)

    def _v(self, weight: Array, u: Array) -> None:
        """alpha s >= f.u - low, with s = t + f.u - 2 low. Alpha, a sum of binaries, makes it linear."""
        model, count, binaries, labels = self.model, len(weight), self.counts, self.labels
        first_cost, low = self.amounts.first_cost, self._low
        if self.goal.levels.equal:  # The number of scenarios that count, written in binary.
            weight = 2.0 ** np.arange(count.bit_length())
            labels = [f"b{k}" for k in range(len(weight))]
            binaries = model.variables.add("level_bit", [labels], 0, 1, integer=True)
            model.add(model.constrain("level_bits", [], (weight, binaries), least=0, most=0), -1, self.counts)
        most = 2 * (first_cost.sum() - min(low, 0))
        stake = model.variables.add("stake", [], 0, most)
        model.add(model.constrain("stake_is", [], (1, stake), (-1, self.t), most=-2 * low), -first_cost, u)
        product = model.variables.add("product", [labels], 0, most)
        model.constrain("product_off", [labels], (1, product), (-most, binaries), most=0)
        model.constrain("product_on", [labels], (1, product), (-1, stake), most=0)
        model.add(model.constrain("V", [], (weight / count, product), least=-low), -first_cost, u)
