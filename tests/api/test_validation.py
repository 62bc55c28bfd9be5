import numpy as np
import pytest
from scipy import stats

import heurfac as hf
from heurfac.api import drawing
from heurfac.model import promise

PAPER = hf.read("paper")
pytestmark = pytest.mark.filterwarnings("ignore:The in-sample figure")


@pytest.mark.slow
def test_the_interval_covers_the_true_quantile_at_its_nominal_rate():
    level, true = hf.FixedLevel(0.9), -5.72  # By enumeration on four million scenarios.
    checks = [
        hf.validate(hf.evaluate(PAPER, ["3"], level, samples=20, seed=seed), 300).validation
        for seed in range(400)
    ]
    assert 0.93 <= np.mean([check.low <= true <= check.high for check in checks]) <= 0.99


@pytest.mark.parametrize("alpha", [0.5, 0.55, 0.9, 0.95, 0.1])
def test_the_intervals_ranks_have_at_least_95_percent_between_them(alpha):
    needed = promise.samples_needed(alpha)
    assert promise.interval(np.arange(needed - 1.0), alpha) == (None, None)
    for count in needed, needed + 1, 100, 1001:
        low, high = promise.interval(np.arange(1.0, count + 1), alpha)
        assert stats.binom.cdf(high - 1, count, alpha) - stats.binom.cdf(low - 1, count, alpha) >= 0.95


def test_too_few_scenarios_get_the_number_needed(cli):
    run = cli("solve", "paper", "--alpha", 0.95, "--validate", 50, "--json")
    assert "needs 72" in run.err
    assert (run.data["validation"]["low"], run.data["validation"]["samples_needed"]) == (None, 72)


def test_held_out_scenarios_are_scored_as_evaluate_scores_them(cli, monkeypatch):
    monkeypatch.setattr(drawing, "CHUNK_CELLS", 200)
    name, level = "regional-8-20-100-1", hf.FixedLevel(0.8)
    data = cli("solve", name, "--alpha", 0.8, "--validate", 40, "--seed", 3, "--json").data
    rest, held = hf.generate(name).split(40, seed=3)
    fresh, check = hf.evaluate(held, data["open"], level), data["validation"]
    assert (data["scenarios"], check["samples"]) == (60, 40)
    assert data["quantile"] == hf.solve(rest, level).quantile
    assert [check["quantile"], check["mean"], check["tail_mean"]] == pytest.approx(
        [fresh.quantile, fresh.mean, fresh.tail_mean]
    )
    assert check["coverage"] == np.mean(fresh.losses <= data["quantile"])

    average = hf.solve(rest.replace(demand=[rest.demand.mean(axis=0)]), level).open
    assert check["gain_over_average_plan"] == pytest.approx(
        hf.evaluate(held, average, level).quantile - fresh.quantile
    )
    rigid = hf.evaluate(
        held.replace(second_cost=None), hf.solve(rest.replace(second_cost=None), level).open, level
    )
    assert check["gain_over_no_second_stage"] == pytest.approx(rigid.quantile - fresh.quantile)


def test_fresh_draws_are_not_the_sample_again():
    result = hf.validate(hf.solve(PAPER, samples=500), 500)
    assert result.validation.mean != pytest.approx(result.mean)


def test_an_optimistic_figure_is_called_so():
    result = hf.solve(PAPER, hf.FixedLevel(0.99), samples=10)
    with pytest.warns(hf.InputWarning, match="optimistic.*Solve with about"):
        checked = hf.validate(result, 5000)
    assert checked.validation.optimistic and checked.validation.suggested_samples > 10
    assert "optimistic" in str(checked)


def test_weighted_scenarios_get_no_interval():
    rest, held = hf.generate("regional-5-8-200-1").replace(weights=np.arange(1, 201)).split(150)
    with pytest.warns(hf.InputWarning, match="Weighted"):
        assert hf.validate(hf.solve(rest), held).validation.low is None


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
def test_rounding_is_no_gain_over_a_rival():
    result = hf.solve(hf.read("patchy-8-24-1"), hf.FixedLevel(0.9), samples=200)
    assert hf.validate(result, 2000).validation.gain_over_no_second_stage == 0
