import datetime

import numpy as np
import pytest
import reference
from cases import awkward, criteria, seeds
from scipy import stats

import heurfac as hf
from heurfac.api import answer
from heurfac.model.goals import aimed
from heurfac.model.promise import binomial_cdf
from heurfac.problem.history import time_order
from heurfac.recourse.sample import to_sample

PAPER, LEVEL = hf.read("paper"), hf.FixedLevel(0.9)
WEEKS = [str(datetime.date(2022, 1, 3) + datetime.timedelta(weeks=k)) for k in range(60)]


def given(count, seed):
    return PAPER.replace(incomes=PAPER.sample(count, seed).incomes)


@pytest.mark.slow
def test_the_papers_example_gets_its_true_answer(cli):
    data = cli("solve", "paper", "--aim=future", "--json").data
    assert (data["open"], data["future"]["source"], data["optimal"]) == (["3"], "fresh draws", False)
    assert [data["quantile"], data["future"]["quantile"]] == pytest.approx([-9.01, -9.01], abs=0.05)
    assert data["future"]["quantile"] != data["quantile"]


@pytest.mark.slow
def test_a_promise_from_fifty_scenarios_holds_on_average():
    truth, losses, held = PAPER.sample(20_000, seed=999), {}, []
    for seed in range(150):
        result = hf.solve(given(50, seed), LEVEL, aim="future")
        if result.u not in losses:
            losses[result.u] = hf.evaluate(truth, result.open, LEVEL).losses
        held.append(np.mean(losses[result.u] <= result.future.quantile))
    assert result.future.source == "cross-validation" and 0.89 <= np.mean(held) <= 0.93


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
@pytest.mark.parametrize("seed", seeds(2, 6))
def test_the_ga_and_the_oracle_agree_on_the_smoothed_value_and_report_earned_figures(seed):
    problem = awkward(seed, sites=2 + seed % 6)
    for criterion in criteria(problem, seed):
        found, best = (
            hf.solve(problem, criterion, aim="future", method=method) for method in ("ga", "exact")
        )
        reference.assert_earned(problem, criterion, found)
        sample = to_sample(problem)
        low = None if best.best_case_loss is None else best.best_case_loss - sample.limits.sunk
        goal = aimed(sample.goal(criterion, low), "future")
        values = [goal.value(np.array(one.u, bool), one.losses - sample.limits.sunk) for one in (found, best)]
        assert values[0] == pytest.approx(values[1], rel=1e-9, abs=1e-9 * problem.first_cost.sum())


@pytest.mark.parametrize(("criterion", "true"), [(LEVEL, -5.72), (hf.W(), -9.01), (hf.V(), -10.56)])
@pytest.mark.slow
def test_the_smoothed_value_converges_to_the_true_one(criterion, true):
    sample = PAPER.sample(200_000)
    goal, losses = aimed(to_sample(sample).goal(criterion, -31), "future"), hf.evaluate(sample, ["3"]).losses
    assert goal.value(np.arange(4) == 2, losses) == pytest.approx(true, abs=0.12)


def test_under_w_no_plan_gains_by_worse_losses():
    sample, plan, rng = PAPER.sample(40), np.arange(4) == 2, np.random.default_rng(0)
    sharp, losses = to_sample(sample).goal(hf.W(), -31), hf.evaluate(sample, ["3"]).losses
    rising = losses + np.linspace(0, 8, 300)[:, None] * rng.uniform(0.5, 1, 40)
    values = [[goal.value(plan, row) for row in rising] for goal in (sharp, aimed(sharp, "future"))]
    assert [(np.diff(row) > 0).all() for row in values] == [False, True]


def test_no_fold_sees_the_scenarios_that_score_it_and_a_history_is_cut_into_runs(monkeypatch):
    order = np.random.default_rng(0).permutation(60)
    problem = hf.generate("regional-5-8-60-1").replace(scenario_ids=np.array(WEEKS)[order])
    unseen, run_method = [], answer.run_method

    def spy(method, evaluator, *rest):
        seen = np.isin(problem.demand[:, 0], evaluator.sample.engine.table.demand[:, 0])
        unseen.append((sorted(order[~seen]), rest[-1]))
        return run_method(method, evaluator, *rest)

    monkeypatch.setattr(answer, "run_method", spy)
    hf.solve(problem, LEVEL, aim="future", initial=["1"])
    assert unseen[1:] == [(list(range(first, first + 12)), None) for first in range(0, 60, 12)]


@pytest.mark.parametrize(
    "ids",
    [
        ["2023-W09", "2023-W10", "2024-W01"],
        ["2023Q4", "2024Q1", "2024Q2"],
        ["2023-12-31", "2024-01-02 08:00", "20240110"],
        ["31.01.2024", "01.02.2024", "13.02.2024"],
        ["1/31/2024", "2/1/2024", "2/13/2024"],
        ["Nov 2023", "December 2023", "Jan 2024"],
        ["2019", "2020", "2021"],
    ],
)
def test_dates_are_put_in_order(ids):
    assert time_order(ids[::-1]).tolist() == [2, 1, 0]


def test_other_ids_are_no_history():
    assert [time_order(ids) for ids in (None, ["low", "high"], ["1", "2"], ["2020", "peak"])] == [None] * 4


def test_a_trend_is_warned_of_and_blocks_are_runs():
    steady = hf.generate("regional-5-8-60-1").replace(scenario_ids=WEEKS)
    held = [WEEKS.index(week) for week in steady.split(16, blocks=True)[1].scenario_ids]
    assert len(held) == 16 and (np.diff(held) > 1).sum() <= 2
    growing = steady.replace(demand=steady.demand * np.linspace(1, 3, 60)[:, None]).replace(
        scenario_ids=WEEKS
    )
    with pytest.warns(hf.InputWarning, match="Demand rises by"):
        assert "Demand rises" in hf.solve(growing, LEVEL, aim="future").warnings[-1]


def test_too_few_scenarios_promise_nothing():
    with pytest.warns(hf.InputWarning, match="takes 9 equally likely"):
        result = hf.solve(given(8, 0), LEVEL, aim="future")
    assert result.future.quantile is None and "Nothing can be promised" in str(result)


def test_the_default_speaks_only_of_its_sample(cli):
    text = cli("solve", "depots", "--alpha=0.9").out
    assert "In 90% of these 156 scenarios" in text and "--aim future" in text and "probability" not in text


@pytest.mark.parametrize("words", [("solve", "paper", "--method=milp"), ("export", "paper", "m.lp")])
def test_a_milp_is_refused_with_the_reason(cli, words):
    run = cli(*words, "--aim=future")
    assert run.status == 2 and "smoothed quantile" in run.err


@pytest.mark.slow
def test_evaluate_the_sweep_and_studies_take_the_aim(tmp_path):
    assert hf.evaluate(PAPER, ["3"], LEVEL, aim="future").future.quantile == pytest.approx(-5.72, abs=0.1)
    found = hf.sweep(PAPER, [0.8, 0.97], aim="future")
    assert ([point.open for point in found.levels], found.optimal) == ([["3"], ["1"]], False)
    study = {"problem": "paper", "samples": 500, "aim": "future"}
    assert hf.run_study(study, tmp_path, jobs=1).rows[0]["future_quantile"] == pytest.approx(-9, abs=0.7)


def test_the_binomial_distribution_is_scipys():
    for count, chance in (1, 0.5), (37, 0.9), (5000, 0.999):
        assert binomial_cdf(count, chance) == pytest.approx(stats.binom.cdf(range(count + 1), count, chance))


def test_weights_put_on_a_drawn_sample_are_heeded():
    sample = hf.read("paper").sample(2000)
    total = sample.incomes.sum(axis=(1, 2))
    lean = sample.replace(weights=1.0 * (total < np.median(total)))
    result = hf.solve(lean, hf.FixedLevel(0.9), aim="future")
    assert result.future.source == "cross-validation"
    assert np.average(result.losses <= result.future.quantile, weights=lean.weights) > 0.87
    with pytest.raises(hf.InputError, match="weighted scenarios cannot be drawn afresh"):
        hf.validate(result, 100)
