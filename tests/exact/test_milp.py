import highspy
import numpy as np
import pytest
import reference
from cases import awkward, close, criteria, seeds, tiered

import heurfac as hf
from heurfac.exact.milp.solvers import launch


def near(value, problem):
    """Equal within a MILP solver's tolerances."""
    return pytest.approx(value, rel=1e-5, abs=1e-5 * problem.first_cost.sum())


@pytest.mark.parametrize("formulation", ["strong", "paper"])
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_the_milp_the_oracle_and_the_relaxed_value_agree(seed, formulation):
    problem = awkward(seed + 100 * (formulation == "paper"), sites=2 + seed % 3, scenarios=7)
    for criterion in criteria(problem, seed)[:3]:
        result = hf.solve(problem, criterion, method="milp", formulation=formulation)
        best = hf.solve(problem, criterion, method="exact")
        relaxed = reference.optimum(problem, criterion, best.best_case_loss, reference.relaxed_value)
        assert result.milp.objective == near(relaxed, problem)
        assert result.lower_bound <= best.quantile + 1e-9 * abs(best.quantile)
        assert result.optimal == (result.quantile == near(relaxed, problem))
        assert result.optimal or criterion.name != "fixed"
        reference.assert_earned(problem, criterion, result)


def rivals(*losses):
    """Free sites of which one may open, each with its own losses. W's floor is -10 + 20 (1 - alpha)."""
    incomes = -np.transpose(losses)[:, :, None]
    sites = range(len(losses))
    return hf.Problem(
        first_cost=[0] * len(losses),
        preferences=[list(sites)],
        incomes=incomes,
        max_open=1,
        best_case_loss=-10,
    )


@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_where_24_fails_the_plans_true_value_is_reported(formulation):
    # At level 0.8 the floor is -6. The relaxation lifts t to it; the true quantile moves on to -1.
    result = hf.solve(rivals([-9, -9, -9, -8, -1]), hf.W(), method="milp", formulation=formulation)
    assert result.milp.objective == pytest.approx(-6)
    assert (result.milp.tight, result.optimal, result.quantile, result.alpha) == (False, False, -1, 1)
    assert result.lower_bound == pytest.approx(-6, abs=1e-4)


def test_the_relaxation_can_pick_another_plan_than_the_oracle():
    problem = rivals([-9, -9, -9, -8, -1], [-9, -9, -9, -5, -1])
    milp, oracle = hf.solve(problem, method="milp"), hf.solve(problem, method="exact")
    assert (milp.open, milp.quantile, milp.optimal) == (["0"], -1, False)
    assert (oracle.open, oracle.quantile) == (["1"], -5)
    assert hf.solve(problem, method="milp", initial=["1"]).quantile == -5


@pytest.mark.parametrize("formulation", ["strong", "paper"])
def test_a_cost_only_problem_serves_everyone(formulation):
    problem = hf.Problem(first_cost=[10, 10, 10], costs=[[1, np.inf, 4], [np.inf, 2, 9], [7, 8, 9]])
    result = hf.solve(problem, method="milp", formulation=formulation)
    assert (result.total_cost, result.optimal) == (27, True)


def test_a_time_out_without_a_solution_says_so(cli):
    run = cli("solve", "paper", "--method", "milp", "--time-limit", 1e-6, "--json")
    assert "no solution" in run.err
    assert (run.data["milp"]["objective"], run.data["optimal"], run.data["stopped_by"]) == (
        None,
        False,
        "time_limit",
    )


def test_the_solver_prints_nothing_into_json(cli):
    assert cli("solve", "paper", "--samples", 10, "--method", "milp", "--json").data["milp"].keys() >= {
        "objective",
        "tight",
    }


def test_what_cannot_be_modelled_is_refused():
    with pytest.raises(hf.InputError, match=r"[\d,]+ variables and [\d,]+ nonzeros"):
        hf.solve(hf.generate("regional-100-500-500-1"), method="milp")
    with pytest.raises(hf.InputError, match="dichotomy"):
        hf.solve(hf.read("paper"), hf.General(lambda u, alpha, quantile: 1), method="milp")


@pytest.mark.parametrize("seed", seeds(6, 15))
def test_dichotomy_gives_a_feasible_upper_bound_for_any_g(seed):
    problem = awkward(seed, sites=4)
    for criterion in criteria(problem, seed):
        result, best = (hf.solve(problem, criterion, method=method) for method in ("dichotomy", "exact"))
        reference.assert_earned(problem, criterion, result)
        assert result.quantile > best.quantile or result.quantile == close(best.quantile, problem)


@pytest.mark.parametrize("formulation", tiered(1, [None, "strong"]))
def test_dichotomy_is_no_worse_than_the_least_level_whose_solution_meets_w(formulation):
    problem = hf.read("paper").sample(12, seed=1)
    fixed = [hf.solve(problem, hf.FixedLevel(k / 12)) for k in range(6, 13)]
    least = next(one for one in fixed if (one.quantile + 31) / 2 >= (1 - one.alpha) * 41)
    assert hf.solve(problem, method="dichotomy", formulation=formulation).quantile <= least.quantile + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "goal"), [("m.mps", "--criterion=V"), ("m.lp", "--criterion=W"), ("m.lp", "--alpha=0.8")]
)
@pytest.mark.parametrize("formulation", tiered(1, ["strong", "paper"]))
def test_an_exported_model_solves_to_the_same_value(cli, tmp_path, name, goal, formulation):
    flags = goal, "--samples=10", f"--formulation={formulation}"
    assert cli("export", "paper", tmp_path / name, *flags).status == 0
    objective = cli("solve", "paper", "--method=milp", "--json", *flags).data["milp"]["objective"]
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(objective, rel=2e-4)
    assert {"open_3", "late_s10_4", "quantile"} <= set(highs.getLp().col_names_)


def test_an_lp_file_has_the_headings_that_every_solver_knows(tmp_path):
    hf.export_milp(hf.read("paper"), tmp_path / "m.lp", samples=3)
    lines = set((tmp_path / "m.lp").read_text().splitlines())
    assert "Binary" in lines and not lines & {"bin", "gen", "semi"}


@pytest.mark.parametrize("money", [1e9, 1e-6])
def test_an_export_of_awkward_amounts_warns_and_a_unit_mends_it(tmp_path, money):
    problem, level = awkward(1, sites=3, scenarios=5, money=money), hf.FixedLevel(0.8)
    with pytest.warns(hf.InputWarning, match="Export with unit"):
        hf.export_milp(problem, tmp_path / "m.mps", level)
    hf.export_milp(problem, tmp_path / "m.mps", level, unit=money)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.mps"))
    highs.run()
    assert highs.getObjectiveValue() * money == near(reference.optimum(problem, level), problem)


def test_an_initial_plan_is_the_solvers_first_incumbent(monkeypatch):
    problem, level = hf.generate("regional-20-60-30-1"), hf.FixedLevel(0.9)
    best = hf.solve(problem, level, method="exact")
    monkeypatch.setattr(launch, "SOLVER_SHARE", 0.0)  # No time to search.
    result = hf.solve(problem, level, method="milp", initial=best.open, time_limit=600)
    assert result.milp.objective == near(best.quantile, problem) and result.stopped_by == "time_limit"
    assert result.milp.tight is None  # Condition (24) speaks of an optimum, which is not known.
