"""A walk on merged scenarios: cheap, and a good guess at where the best plans lie."""

import numpy as np

from heurfac.genetic.kernels.score import Aim
from heurfac.genetic.merging import BAND_PROBABILITY, merged
from heurfac.genetic.walker import RELINKING, TEMPERATURE_POWERS, child_work, make_walker
from heurfac.model.checks import Array
from heurfac.model.weighted import Curve
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.kernels.layout import Table

STAGES = ((0.6, 1.0), (0.4, 0.1))  # Shares of the work, and of the temperature.


def explore(
    evaluator: Evaluator,
    table: Table,
    aim: Aim,
    weights: Array,
    plan: Array,
    guide: Array | None,
    rng: np.random.Generator,
    effort: float = 1.0,
) -> Array:
    """The best plan found for the mean loss under these weights."""
    sample, bands = evaluator.sample, np.arange(len(BAND_PROBABILITY))
    walker = make_walker(merged(table, weights, plan), plan, BAND_PROBABILITY, evaluator, rng)
    walker.begin(plan, guide, bands, np.zeros((len(bands), sample.sites), bool))
    aim = aim._replace(curve_start=0.0, curve=Curve.above(0.0).cumulative)
    temperature = sample.site_cost * 10 ** rng.uniform(*TEMPERATURE_POWERS)
    for share, cooling in STAGES:
        relinking = 0.0 if guide is None else RELINKING
        work = effort * share * child_work(sample)
        walker.walk(aim._replace(temperature=cooling * temperature), relinking, work)
    return walker.window.best_plan
