"""The mean and CVaR, by every method, against the definitions read literally."""

import highspy
import numpy as np
import pytest
import reference
from cases import awkward, close, seeds

import heurfac as hf
from heurfac.exact.branch.tree import Tree
from heurfac.exact.oracle import enumeration, plans
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent
from heurfac.recourse.sample import to_sample


def averages(seed):
    """Most of these levels split a scenario."""
    return [hf.Mean(), hf.CVaR([0.9, 0.55, 0.37, 1.0, 0.75][seed % 5])]


@pytest.mark.parametrize("seed", seeds(4, 16))
def test_the_oracle_and_the_ga_equal_brute_force(seed, monkeypatch):
    problem = awkward(seed, sites=1 + seed % 8)
    monkeypatch.setattr(plans, "TABLE_ROWS", 5 if seed % 2 else 1000)  # So that plans are ruled out too.
    for criterion in averages(seed):
        best = reference.optimum(problem, criterion)
        for method in "exact", "ga":
            result = hf.solve(problem, criterion, method=method)
            assert result.objective == close(best, problem)
            assert result.objective == close(
                result.mean if criterion.name == "mean" else result.tail_mean, problem
            )
            assert result.optimal == (method == "exact")
            reference.assert_earned(problem, criterion, result)


@pytest.mark.parametrize(
    "name", ["regional-14-40-60-1", "patchy-14-40-60-2", "hotspot-14-40-60-3", "uniform-13-20-30-4"]
)
def test_the_search_on_merged_scenarios_finds_the_optimum(name):
    problem = hf.generate(name)
    for criterion in hf.Mean(), hf.CVaR(0.8):
        found, best = (
            hf.solve(problem, criterion, method=method, generations=3) for method in ("ga", "exact")
        )
        assert found.objective == close(best.objective, problem)


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_both_milps_equal_brute_force(seed):
    problem = awkward(seed, sites=2 + seed % 3, scenarios=7)
    for criterion, formulation in zip(
        averages(seed), ("strong", "paper")[:: 1 if seed % 2 else -1], strict=True
    ):
        result = hf.solve(problem, criterion, method="milp", formulation=formulation)
        assert result.optimal and result.objective == close(reference.optimum(problem, criterion), problem)


@pytest.mark.parametrize("seed", seeds(6, 20))
def test_no_bound_exceeds_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)
    problem = awkward(seed, sites=2 + seed % 7)
    for criterion in averages(seed):
        best = reference.optimum(problem, criterion)
        assert hf.evaluate(problem, [], criterion, bound=True).lower_bound <= best + 1e-11 * abs(best)


def test_a_node_asks_of_its_scenarios_bounds_whose_mean_is_the_target():
    evaluator = Evaluator(to_sample(hf.generate("regional-6-12-10-1")))
    for criterion in hf.Mean(), hf.CVaR(0.75):
        goal = evaluator.sample.goal(criterion)
        everything = np.ones(6, bool)
        incumbent = Incumbent(goal, evaluator.bare_policy(everything))
        tree = Tree(evaluator, incumbent, evaluator.sample.engine.relaxation(everything), lambda: None)
        tree.plant()
        target = tree.hope - 10
        assert goal.relaxed_value(tree._requirements(tree.root, target).clip(-1e9)) == pytest.approx(target)


@pytest.mark.parametrize("name", ["mean", "cvar"])
def test_an_export_solves_to_the_objective(cli, tmp_path, name):
    flags = "--criterion", name, "--alpha=0.75", "--samples=10"
    cli("export", "paper", tmp_path / "m.lp", *flags)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    data = cli("solve", "paper", "--json", *flags).data
    assert (data["criterion"], data["alpha"]) == (name, 0.75)
    assert highs.getObjectiveValue() == pytest.approx(data["objective"], rel=2e-4)


@pytest.mark.slow
def test_a_study_compares_runs_by_their_objective(tmp_path):
    study = {
        "problem": "paper",
        "samples": 30,
        "grid": {"criterion": ["mean", "cvar"], "method": ["ga", "exact"]},
    }
    found = hf.run_study(study, tmp_path, jobs=1)
    assert [row["objective"] for row in found.rows] == pytest.approx(
        [row["mean" if row["criterion"] == "mean" else "tail_mean"] for row in found.rows]
    )
    assert {(row["gap_percent"], row["gap_to"]) for row in found.summary} == {(0, "proven optimum")}
