import numpy as np

import heurfac as hf
from heurfac.genetic.individual import Individual
from heurfac.recourse.estimate import Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.search.aggregation import QuantileAggregation
from heurfac.search.quantile import QuantileSearch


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


def test_later_rounds_never_leave_a_founder_worse_than_its_first(monkeypatch):
    evaluator = Evaluator(to_sample(hf.generate("hotspot-60-300-600-2")))
    estimator = Estimator(evaluator, evaluator.sample.goal(hf.FixedLevel(0.9)))
    nothing, everything = np.zeros(60, bool), estimator.assess(np.ones(60, bool), None, 0)
    monkeypatch.setattr(QuantileAggregation, "later_rounds", lambda *_: [everything])
    founder, search = Individual(nothing, 0.9), QuantileSearch(estimator, 2.0)
    kept = search._first_search(founder, everything, np.random.default_rng(0))
    first, later = founder.drafts
    assert later.all() and (kept.plan == first).all() and kept.value < everything.value
