import numpy as np
import pytest
import reference
from cases import awkward, criteria
from heurfac.exact.scenario_tree import Relaxation, ScenarioTree

import heurfac as hf
from heurfac.exact import bounds, enumeration
from heurfac.problem.convert import best_case_sample, to_sample
from heurfac.recourse.evaluator import Evaluator


def foresight(problem):
    return Evaluator(best_case_sample(problem, to_sample(problem))[0])


@pytest.fixture
def by_prices(monkeypatch):
    """Small problems would get their bound from enumeration. Make them take the large problems' path."""
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_exceeds_the_optimum(seed, by_prices):
    problem = awkward(seed, sites=2 + seed % 11)
    for criterion in criteria(problem, seed):
        best = hf.solve(problem, criterion, method="exact").quantile
        # From a poor plan, so that its own value does not cap the bound.
        assert hf.evaluate(problem, [], criterion, bound=True).lower_bound <= best + 1e-11 * abs(best)


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("name", ["regional-18-60-1-1", "regional-20-40-1-2", "uniform-14-20-1-3"])
def test_branching_closes_on_a_scenarios_optimum_from_below(name, cut):
    problem = hf.generate(name)
    least, nothing = hf.solve(problem, method="exact").best_case_loss, np.zeros(len(problem.sites), bool)
    # Where every site is taken to be open, rankings are cut after ten.
    relaxation = Relaxation(foresight(problem), nothing, nothing | cut)
    tree = ScenarioTree(relaxation, 0, -np.inf, 0.0)
    for _ in range(300):
        tree.raise_to(tree.ceiling, visits=10)
    assert min(tree.ceiling, least) * (1 + 1e-4) <= tree.bound <= least * (1 - 1e-12)


def test_a_limit_on_sites_tightens_the_bound(by_prices):
    problem = hf.generate("regional-20-60-1-1").replace(second_cost=None)
    free, limited = (
        hf.solve(one, hf.FixedLevel(1), bound=True) for one in (problem, problem.replace(max_open=2))
    )
    assert free.quantile < limited.lower_bound <= hf.solve(limited.problem, method="exact").quantile


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_on_the_best_case_lies_below_the_true_one(seed, by_prices):
    problem = awkward(seed, sites=10)
    true = reference.best_case(problem)
    bound = bounds.best_case_bound(foresight(problem), 0.0, np.zeros(10, bool))
    assert 1.05 * true - 1e-9 <= bound <= true


def test_the_output_shows_both_gaps(cli):
    flags = "solve", "regional-40-100-100-2", "--bound", "--generations=2"
    data = cli(*flags, "--json").data
    assert data["gap_percent"] == pytest.approx(100 * (data["lower_bound"] / data["quantile"] - 1))
    assert 0 < data["gap_percent"] < 10
    assert 1.01 * data["best_case_loss"] < data["best_case_bound"] <= data["best_case_loss"]
    assert f"Certified gap {np.ceil(100 * data['gap_percent']) / 100:.2f}%" in cli(*flags).out


def test_a_small_problem_gets_its_optimum_as_the_bound():
    paper = hf.read("paper")
    assert hf.evaluate(paper, ["1"], bound=True).lower_bound == pytest.approx(hf.solve(paper).quantile)
    assert hf.solve(paper, method="ga", bound=True).optimal
