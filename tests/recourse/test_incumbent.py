import numpy as np
import pytest

import heurfac as hf
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent
from heurfac.recourse.sample import to_sample

# Sites 0 and 3 are twins. Town 2 wants very little, and only the dear site 2 reaches it.
COSTS = np.where(np.vstack([np.eye(3), np.eye(3)[0]]), 1, np.inf)
PROBLEM = hf.Problem(first_cost=[1, 1, 500, 1], costs=COSTS, demand=[[100, 100, 1e-6]])


def held_after(*plans, problem=PROBLEM):
    evaluator = Evaluator(to_sample(problem))
    incumbent = Incumbent(evaluator.sample.goal(hf.FixedLevel(1)))
    for plan in plans:
        incumbent.offer(evaluator.bare_policy(np.array(list(plan)) == "1"))
    return "".join(map(str, incumbent.policy.plan.astype(int)))


def test_plans_rank_by_violation_first_and_by_value_second():
    ever_better = ["0000", "0010", "1100", "1111", "1110"]
    for k in range(1, len(ever_better)):
        assert held_after(*ever_better[k - 1 : k + 1]) == held_after(*ever_better[k::-1]) == ever_better[k]


def test_the_later_offer_wins_a_tie():
    assert held_after("1110", "0111") == "0111"
    assert held_after("1000", "0010") == "0010"  # A stranded customer counts the same, whatever their demand.


def test_work_on_one_plan_is_pooled():
    problem = hf.Problem(first_cost=[1], second_cost=[2], margin=[[1]], demand=[[5], [7]])
    evaluator = Evaluator(to_sample(problem))
    incumbent = Incumbent(evaluator.sample.goal(hf.Mean()))
    for scenario in 0, 1:
        policy = evaluator.bare_policy(np.zeros(1, bool))
        evaluator.search(policy, np.array([scenario]))
        incumbent.offer(policy)
    assert (incumbent.policy.losses.tolist(), incumbent.value) == ([-3, -5], -4)


@pytest.mark.parametrize("site_cost", [1, 100])
def test_opening_everything_is_priced_only_if_it_could_win(site_cost, monkeypatch):
    fields = {"preferences": [[0], [1]], "margin": np.full((2, 2), 5), "demand": [[1, 1]]}
    evaluator = Evaluator(to_sample(hf.Problem(first_cost=[site_cost] * 2, **fields)))
    incumbent = Incumbent(evaluator.sample.goal(hf.FixedLevel(1)), evaluator.bare_policy(np.zeros(2, bool)))
    priced, price = [], Evaluator.bare_policy
    monkeypatch.setattr(
        Evaluator, "bare_policy", lambda *given: priced.append(given[1].all()) or price(*given)
    )
    incumbent.offer_safe_plans(evaluator, 0)
    assert (any(priced), incumbent.value) == ((True, -8) if site_cost == 1 else (False, 0))
