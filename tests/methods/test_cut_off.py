"""Every method is stopped at many points, by a clock that ticks each time that it is read."""

import itertools

import numpy as np
import pytest
import reference
from cases import tiered

import heurfac as hf
from heurfac.api.question import make_evaluator
from heurfac.exact.oracle import enumeration, plans
from heurfac.recourse import evaluator
from heurfac.runtime import clock

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
LEVEL = hf.FixedLevel(0.8)
TICK = 0.01
METHODS = {
    "exact": {"method": "exact"},
    "ga": {"method": "ga", "generations": 3},
    "islands": {"islands": 3, "generations": 2},
    "bound": {"method": "ga", "generations": 1, "bound": True},
    "branch": {"method": "branch", "generations": 0, "params": hf.GeneticParams.plain(population=1)},
    "dichotomy": {"method": "dichotomy"},
    "milp": {"method": "milp"},
}


@pytest.fixture(autouse=True)
def ticking(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(clock, "now", lambda: TICK * next(ticks))
    monkeypatch.setattr(clock.Clock, "compiling", 0.0)
    monkeypatch.setattr(clock.Clock, "used", clock.Clock.seconds)
    monkeypatch.setattr(evaluator, "CALL_SECONDS", 1e-9)  # A look at the clock for every scenario.


def cheap_recourse(sites, scenarios, seed=0):
    """Most of the profit comes from late openings, so losing them shows."""
    rng = np.random.default_rng(seed)
    cost, incomes = rng.uniform(1.5, 4.5, sites), rng.uniform(0, 10, (scenarios, sites, 8))
    ranking = np.argsort(rng.random((8, sites)), axis=1)
    return hf.Problem(first_cost=cost, second_cost=cost * 1.3, preferences=ranking, incomes=incomes)


@pytest.mark.parametrize("criterion", [LEVEL, hf.W()], ids=["fixed", "W"])
@pytest.mark.parametrize("name", tiered(1, METHODS))
def test_an_answer_cut_short_is_earned_and_honestly_labelled(name, criterion, monkeypatch):
    monkeypatch.setattr(plans, "TABLE_ROWS", 16)
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)
    problem = cheap_recourse(7, 10)
    problem = problem.replace(best_case_loss=reference.best_case(problem))
    best = reference.optimum(problem, criterion, problem.best_case_loss)
    start = hf.evaluate(problem, ["2"], criterion).quantile
    endings = set()
    limits = np.geomspace(TICK / 2, 1, 4) if name == "milp" else [*np.geomspace(TICK / 2, 60, 25), 1e6]
    for limit in limits:
        result = hf.solve(problem, criterion, time_limit=limit, initial=["2"], jobs=1, **METHODS[name])
        reference.assert_earned(problem, criterion, result)
        assert result.quantile <= start + 1e-9
        assert not result.optimal or result.quantile == pytest.approx(best)
        assert result.lower_bound is None or result.lower_bound <= best + 1e-9
        if result.exact_recourse:
            assert result.losses == pytest.approx(hf.evaluate(problem, result.open).losses)
        endings.add(result.stopped_by)
    assert "time_limit" in endings and (len(endings) > 1 or name == "milp")


@pytest.mark.slow
def test_scenarios_that_time_left_untouched_are_counted_and_not_spoken_for():
    problem, counts = cheap_recourse(12, 200), []
    for limit in np.geomspace(0.1, 30, 12):
        result = hf.evaluate(problem, [], LEVEL, time_limit=limit, jobs=1)
        reference.assert_earned(problem, LEVEL, result)
        counts.append(result.untouched_scenarios)
        assert counts[-1] == (~result.late.any(axis=1)).sum()
        assert ("Average " in str(result)) == ("May open later" in str(result)) == (counts[-1] == 0)
        assert ("Time ended" in str(result)) == (counts[-1] > 0)
    assert counts == sorted(counts, reverse=True) and counts[0] > 0 == counts[-1]


@pytest.mark.slow
def test_every_scenario_is_searched_before_any_is_proven():
    problem = cheap_recourse(20, 100)
    found = [hf.evaluate(problem, [], LEVEL, time_limit=limit, jobs=1) for limit in np.linspace(3, 9, 4)]
    assert any(not result.exact_recourse for result in found)
    assert all(not result.untouched_scenarios for result in found)


def test_a_sweep_that_runs_out_of_time_says_so():
    found = hf.sweep(cheap_recourse(26, 10), time_limit=2, jobs=1)
    assert (found.stopped_by, found.optimal) == ("time_limit", False)
    assert "ran out of time" in str(found)


def test_where_the_firm_assigns_all_work_ends_early_enough_to_build_the_result():
    problem = hf.generate("regional-20-2000-500-1").replace(capacity=np.full(20, 1e4), overflow="rerouted")
    whole, shared = clock.Clock(60), make_evaluator(problem, 1, clock.Clock(60))
    pricing = problem.scenarios * shared.sample.engine.sets_seconds(0)
    assert pricing > 0.5
    assert whole.left - shared.clock.left == pytest.approx(pricing, abs=0.1)
    assert whole.overtime.left - shared.for_part(0.5).clock.overtime.left == pytest.approx(pricing, abs=0.1)


@pytest.mark.slow
def test_where_the_firm_assigns_and_time_is_short_every_scenario_gets_a_share_of_it():
    problem = hf.generate("patchy-1500-10000-4-1").replace(capacity=np.full(1500, 3e3), overflow="rerouted")
    plan, losses = np.arange(1500) % 20 == 0, []
    for limit in 0.3, None:
        pricer = make_evaluator(problem, 1, clock.Clock(limit))
        policy = pricer.bare_policy(plan)
        bare = policy.losses.copy()
        pricer.search(policy, pricer.everything)
        assert (policy.losses < bare).all()
        losses.append(policy.losses.sum())
    assert losses[1] < losses[0]
