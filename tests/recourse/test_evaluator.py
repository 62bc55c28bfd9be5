import numpy as np
import pytest
import reference
from cases import awkward, close

import heurfac as hf
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample


@pytest.mark.parametrize("seed", range(40))
def test_losses_equal_the_constraints_read_literally(seed):
    problem = awkward(seed, sites=1 + seed % 5, scenarios=6)
    plans, table = reference.loss_table(problem)
    for u, tabulated in list(zip(plans, table, strict=True))[seed % 3 :: 3]:
        if reference.allowed(problem, u):
            literal = reference.literal_losses(problem, u)
            result = hf.evaluate(problem, np.flatnonzero(u), hf.FixedLevel(0.8))
            assert result.exact_recourse
            assert result.losses == close(literal, problem)
            assert tabulated == close(literal, problem)
            reference.assert_earned(problem, hf.FixedLevel(0.8), result)


@pytest.mark.parametrize("seed", range(20))
def test_the_best_case_ignores_status_and_limits(seed):
    problem = awkward(seed, sites=1 + seed % 7)
    result = hf.solve(problem, hf.W())
    assert result.best_case_exact
    assert result.best_case_loss == close(reference.best_case(problem), problem)


def test_opening_a_site_can_lower_revenue():
    problem = hf.Problem(first_cost=[0, 0], preferences=[[0, 1]], incomes=[[[-1], [5]]])
    assert hf.evaluate(problem, ["1"]).quantile == -5
    assert hf.evaluate(problem, ["0", "1"]).quantile == 0


@pytest.mark.parametrize("seed", range(15))
def test_the_search_keeps_true_running_totals_and_finds_the_best_recourse(seed):
    problem = awkward(seed, sites=12).replace(status=None)
    evaluator, plan = Evaluator(to_sample(problem)), np.arange(12) == seed % 12
    searched, proven = evaluator.bare_policy(plan), evaluator.bare_policy(plan)
    evaluator.search(searched, evaluator.everything, kicks=300)
    evaluator.prove(proven, evaluator.everything, 12)
    pairs = zip(searched.late, reference.incomes_of(problem), strict=True)
    assert searched.losses == close([reference.policy_loss(problem, plan, *pair) for pair in pairs], problem)
    assert searched.losses == close(proven.losses, problem)


def test_recourse_is_exact_at_twenty_free_sites_and_marked_heuristic_past_them():
    problem = hf.generate("uniform-26-30-4-1")
    assert hf.evaluate(problem, range(6), hf.FixedLevel(1)).exact_recourse
    result = hf.evaluate(problem, [], hf.FixedLevel(1))
    assert not result.exact_recourse
    reference.assert_earned(problem, hf.FixedLevel(1), result)


def test_a_plan_that_breaks_a_limit_is_refused():
    with pytest.raises(hf.InputError, match="cost 7, but the budget is 5"):
        hf.evaluate(hf.read("paper").replace(budget=5), ["3", "4"])


def test_a_policy_keeps_the_recourse_that_violates_less():
    problem = hf.Problem(first_cost=[1, 1], second_cost=[2, None], costs=[[1, np.inf], [np.inf, 1]])
    evaluator = Evaluator(to_sample(problem))
    policy = evaluator.bare_policy(np.zeros(2, bool))
    assert policy.violations.tolist() == [2]
    evaluator.search(policy, evaluator.everything)
    assert (policy.violations.tolist(), policy.late.tolist()) == ([1], [[True, False]])


def test_a_search_opens_a_site_for_the_smallest_order_as_for_a_large_one():
    """The last resort would open each customer's cheapest site. The search finds the one that serves both."""
    costs, demand = [[1, np.inf], [np.inf, 1], [1, 1]], [[1e-9, 1e-9], [100, 100]]
    evaluator = Evaluator(
        to_sample(hf.Problem(first_cost=[1] * 3, second_cost=[4, 4, 5], costs=costs, demand=demand))
    )
    policy = evaluator.bare_policy(np.zeros(3, bool))
    evaluator.search(policy, evaluator.everything)
    assert policy.late.tolist() == [[False, False, True]] * 2
