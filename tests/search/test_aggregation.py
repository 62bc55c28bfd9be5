import numpy as np

import heurfac as hf
from heurfac.recourse.estimate import Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.search.aggregation import QuantileAggregation


def test_later_rounds_improve_a_plan_that_suits_only_the_first_rounds_scenarios():
    evaluator = Evaluator(to_sample(hf.generate("hotspot-60-300-600-2")))
    estimator = Estimator(evaluator, evaluator.sample.goal(hf.FixedLevel(0.9)))
    nothing, gains = np.zeros(60, bool), []
    for seed in range(4):
        aggregation = QuantileAggregation(estimator, 0.9, np.random.default_rng(seed))
        plan = aggregation.improved(nothing, evaluator.bare_policy(~nothing))
        start = estimator.assess(plan, None, seed)
        gains.append(start.value - min(one.value for one in aggregation.later_rounds(start, seed)))
    assert np.mean(gains) > 0
