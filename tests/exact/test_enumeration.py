import numpy as np
import pytest
import reference
from cases import awkward, close, criteria, seeds, tiered

import heurfac as hf
from heurfac.exact.oracle import plans


@pytest.mark.parametrize("seed", seeds(14, 40))
def test_the_oracle_equals_brute_force(seed):
    problem = awkward(seed, sites=1 + seed % 7)
    for criterion in criteria(problem, seed):
        result = hf.solve(problem, criterion, method="exact")
        assert result.optimal and result.exact_recourse and result.lower_bound == result.quantile
        assert result.quantile == close(reference.optimum(problem, criterion, result.best_case_loss), problem)
        reference.assert_earned(problem, criterion, result)


@pytest.mark.parametrize("seed", seeds(8, 25))
def test_pruning_by_misses_keeps_the_optimum(seed, monkeypatch):
    problem = awkward(seed, sites=9)
    whole = [hf.solve(problem, criterion, method="exact") for criterion in criteria(problem, seed)]
    monkeypatch.setattr(plans, "TABLE_CELLS", 4 * problem.scenarios)
    for criterion, expected in zip(criteria(problem, seed), whole, strict=True):
        result = hf.solve(problem, criterion, method="exact")
        assert (result.u, result.optimal) == (expected.u, True)


@pytest.mark.parametrize("seed", range(15))
def test_rescaling_money_changes_no_plan(seed):
    for criterion in hf.FixedLevel(0.9), hf.W(), hf.V():
        results = [hf.solve(awkward(seed, 6, money=unit), criterion) for unit in (1, 1e-6, 1e9)]
        assert len({(result.u, result.alpha) for result in results}) == 1


@pytest.mark.parametrize("method", tiered(1, ["exact", "ga"]))
@pytest.mark.parametrize(
    ("criterion", "site", "alpha", "quantile"),
    [
        (hf.W(), "3", 0.732, -9.01),
        (hf.V(), "3", 0.625, -10.56),
        (hf.FixedLevel(0.9), "3", 0.9, -5.72),
        (hf.FixedLevel(0.95), "1", 0.95, -4.28),
    ],
)
def test_the_papers_example(method, criterion, site, alpha, quantile):
    result = hf.solve(hf.read("paper"), criterion, method=method, samples=100_000)
    assert result.open == [site]
    assert result.alpha == pytest.approx(alpha, abs=0.003)
    assert result.quantile == pytest.approx(quantile, abs=0.07)
    assert result.best_case_loss == (None if criterion.name == "fixed" else -31)


def test_too_many_sites_are_refused_with_the_alternative():
    problem = hf.generate("regional-25-10-5-1")
    with pytest.raises(hf.InputError, match=r"24 candidate sites.*has 25.*method ga"):
        hf.solve(problem, method="exact")
    assert hf.solve(problem.replace(status=["closed"] * 15 + ["candidate"] * 10), method="exact").optimal


def test_auto_picks_the_oracle_only_for_small_problems():
    assert hf.solve(hf.generate("regional-10-20-50-1")).method == "exact"
    assert hf.solve(hf.generate("regional-23-20-200-1"), generations=0).method == "ga"


def test_an_oracle_out_of_time_claims_nothing():
    problem = hf.generate("regional-22-10-20-1")
    result = hf.solve(problem, hf.FixedLevel(0.9), method="exact", time_limit=1e-6)
    assert (result.optimal, result.lower_bound, result.stopped_by) == (False, None, "time_limit")
    reference.assert_earned(problem, hf.FixedLevel(0.9), result)


def test_everyone_is_served_in_a_cost_only_problem():
    problem = hf.Problem(first_cost=[10, 10, 10], costs=[[1, np.inf, 4], [np.inf, 2, 9], [7, 8, 9]])
    assert (hf.solve(problem).open, hf.solve(problem).total_cost) == (["0", "1"], 27)
    assert hf.solve(problem.replace(max_open=1)).total_cost == 34
    with pytest.raises(hf.InputError, match="Everyone must be served"):
        hf.evaluate(problem, ["0"])


@pytest.mark.parametrize("criterion", [hf.W(), hf.V()])
def test_plans_are_ruled_out_under_w_and_v_past_twenty_sites(criterion, monkeypatch):
    tabulated, losses = [], plans.Plans.losses
    monkeypatch.setattr(plans.Plans, "losses", lambda *given: tabulated.append(1) or losses(*given))
    assert hf.solve(hf.generate("regional-21-30-30-1"), criterion, method="exact").optimal
    assert len(tabulated) == 1
