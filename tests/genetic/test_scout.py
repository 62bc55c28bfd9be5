import numpy as np

import heurfac as hf
from heurfac.genetic.estimate import Assessor
from heurfac.genetic.scout import Scout
from heurfac.problem.convert import to_sample
from heurfac.recourse.evaluator import Evaluator


def test_later_rounds_improve_a_plan_that_suits_only_the_first_rounds_scenarios():
    evaluator = Evaluator(to_sample(hf.generate("hotspot-60-300-600-2")))
    assessor = Assessor(evaluator, evaluator.sample.goal(hf.FixedLevel(0.9)))
    nothing, gains = np.zeros(60, bool), []
    for seed in range(4):
        scout = Scout(assessor, 0.9, np.random.default_rng(seed))
        plan = scout.explored(nothing, evaluator.bare_losses(~nothing))
        start = assessor.assess(plan, np.zeros((600, 60), bool), np.zeros(600), seed)
        gains.append(start.value - scout.balanced(start, seed).value)
    assert min(gains) >= 0 and np.mean(gains) > 0
