import numpy as np
import pytest

import heurfac as hf


def ladder(count, weights=None, **fields):
    """One free site, whose losses are -count, ..., -2, -1."""
    incomes = np.arange(count, 0, -1.0).reshape(-1, 1, 1)
    return hf.Problem(first_cost=[0], preferences=[[0]], incomes=incomes, weights=weights, **fields)


@pytest.mark.parametrize("weights", [None, np.full(100, 0.01), np.full(100, 0.333)])
def test_every_percent_gives_its_own_rank(weights):
    problem = ladder(100, weights)
    for rank in range(1, 101):
        assert hf.evaluate(problem, ["0"], hf.FixedLevel(rank / 100)).quantile == rank - 101


def test_unequal_weights_reach_a_level_despite_rounding():
    assert hf.evaluate(ladder(3, [0.7, 0.1, 0.2]), ["0"], hf.FixedLevel(0.8)).quantile == -2


def test_a_scenario_of_weight_zero_counts_for_nothing():
    result = hf.solve(ladder(4, [0, 1, 1, 0]), hf.W())
    assert (result.best_case_loss, result.quantile, result.alpha) == (-3, -2, 1)


def test_a_constraint_met_exactly_is_met():
    # At level 0.8 the loss is -6, and (-6 + 10) / 2 equals (1 - 0.8) * 10.
    problem = ladder(10).replace(incomes=np.array([9, 9, 9, 9, 9, 9, 9, 6, 2, 1.0]).reshape(-1, 1, 1))
    result = hf.evaluate(problem.replace(best_case_loss=-10), ["0"], hf.W())
    assert (result.alpha, result.quantile) == (0.8, -6)


def test_the_tail_mean_splits_the_scenario_at_the_quantile():
    result = hf.evaluate(ladder(4), ["0"], hf.FixedLevel(0.6))
    assert result.mean == -2.5
    assert result.tail_mean == pytest.approx((0.15 * -2 + 0.25 * -1) / 0.4)


@pytest.mark.parametrize("alpha", [0, 90, -1, float("nan"), "0.9", True])
def test_a_level_must_be_a_probability(alpha):
    with pytest.raises(hf.InputError, match="alpha"):
        hf.FixedLevel(alpha)


def test_a_constraint_that_no_level_meets_is_explained():
    with pytest.raises(hf.InputError, match="G is negative at every level"):
        hf.solve(ladder(5), hf.General(lambda u, alpha, quantile: -1))
