"""The money in a MILP. A solver's tolerances are absolute, so its amounts must be of like size."""

import math
from typing import NamedTuple

import numpy as np

from heurfac.engines.milp import MilpRows
from heurfac.model.checks import Array
from heurfac.model.criteria import Mean
from heurfac.model.goal import Goal
from heurfac.recourse.sample import Sample

USUAL_LOSS = 1000  # In units.
RICH = 1e4  # A scenario that can earn this many times the usual revenue is taken to lie below any quantile.


class Amounts(NamedTuple):
    """The sites' costs are counted in `unit`s. The second stage's `rows` are in money."""

    unit: float
    scenarios: Array
    rows: MilpRows
    first_cost: Array
    late_cost: Array  # infinite where a site cannot open late
    rich: Array  # scenario -> whether its loss is left unlimited

    def in_units(self, money: Array) -> Array:
        """For amounts with a row for each scenario."""
        return (money.T * np.where(self.rich, 0.0, 1 / self.unit)).T


def true_amounts(sample: Sample, formulation: str, unit: float) -> Amounts:
    rows = sample.engine.milp_rows(sample.levels.counted, formulation, tame=False)
    return _amounts(sample, rows, np.zeros(len(rows.spans), bool), math.inf, unit)


def tamed_amounts(sample: Sample, formulation: str, goal: Goal) -> Amounts:
    """Huge amounts are cut down so that no loss rises. A bound on this model is a bound on the true one."""
    rows = sample.engine.milp_rows(sample.levels.counted, formulation, tame=True)
    usual = goal.scale.revenue + sample.site_cost
    rich = -sample.least_losses()[sample.levels.counted] > RICH * usual
    rich &= not isinstance(goal.criterion, Mean) and not rows.must_serve  # There every scenario counts.
    dearest = 4 * (
        rows.spans[~rich].max() + sample.sites * sample.site_cost
    )  # Still too dear to choose freely.
    unit = 2.0 ** round(math.log2(usual / USUAL_LOSS))  # A power of two divides without rounding.
    return _amounts(sample, rows, rich, dearest, unit)


def _amounts(sample: Sample, rows: MilpRows, rich: Array, dearest: float, unit: float) -> Amounts:
    # A site dearer than this can never pay for opening late, and would only spoil the scaling.
    worth = math.inf if rows.must_serve or rows.is_tamed else 2 * rows.spans.max()
    late_cost = np.where(sample.late_cost < worth, np.minimum(sample.late_cost, dearest), np.inf)
    first_cost = np.minimum(sample.limits.first_cost, dearest)
    return Amounts(unit, sample.levels.counted, rows, first_cost / unit, late_cost / unit, rich)
