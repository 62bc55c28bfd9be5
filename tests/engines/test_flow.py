"""Where the firm assigns the demand. test_conformance.py has what every engine must do."""

import csv
import json
import math
import re
import subprocess
import sys

import highspy
import numpy as np
import pytest
import reference
import service_reference as literal
from cases import POOR, SAMPLES, SHARED, needs_shared, seeds

import heurfac as hf
from heurfac.methods import branch_first

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning", "error:.*fault in heurfac")
LEVEL = hf.FixedLevel(0.8)
# Site a is nearer to both, and holds 8. So x, who would lose least by it, sends what does not fit to b.
PAIR = hf.Problem(
    sites=["a", "b"],
    customers=["x", "y"],
    first_cost=[10, 10],
    costs=[[1, 1], [3, 6]],
    demand=[[6, 6], [2, 2]],
    capacity=[8, 20],
    overflow="rerouted",
    site_points=[[0, 0], [3, 0]],
    customer_points=[[1, 1], [-1, 1]],
)


def rerouted(name, sites_needed=3, **changes):
    problem = hf.generate(name)
    room = np.random.default_rng(0).uniform(0.6, 1.4, len(problem.sites)) * problem.demand.sum(axis=1).mean()
    return problem.replace(capacity=room / sites_needed, overflow="rerouted", **changes)


@pytest.mark.parametrize("seed", seeds(2, 30))
def test_every_method_equals_the_linear_programme_under_every_criterion(seed):
    problem = literal.serviced(seed + 300, sites=2 + seed % 4, scenarios=5).replace(overflow="rerouted")
    if seed % 4 == 0:
        problem = problem.replace(unserved_cost=None)
    criteria = [hf.FixedLevel([0.8, 0.6, 1][seed % 3]), hf.Mean(), hf.CVaR(0.63)]
    low, plans = None, list(literal.plan_losses(problem))
    if problem.costs is None and problem.unserved_cost is None:
        free = problem.replace(min_open=None, max_open=None, budget=None)
        counted = slice(None) if problem.weights is None else problem.weights > 0
        low = min(losses[counted].min() for _, losses in literal.plan_losses(free))
        criteria += [hf.W(), hf.V()]
    for k, criterion in enumerate(criteria):
        best = min(reference.value(problem, criterion, u, losses, low) for u, losses in plans)
        for arguments in {"method": "exact"}, {"method": "ga"}, POOR, *[{"method": "milp"}] * (k == seed % 3):
            if best == math.inf:
                with pytest.raises(hf.InputError, match=r"must be served|No plan is feasible"):
                    hf.solve(problem, criterion, **arguments)
                continue
            result = hf.solve(problem, criterion, **arguments)
            assert result.objective == pytest.approx(best, abs=1e-7)
            assert result.optimal != (arguments["method"] == "ga")
            assert result.losses == pytest.approx(literal.earned_losses(problem, result), abs=1e-7)


@pytest.mark.parametrize("family", ["regional", "hotspot"])
@pytest.mark.parametrize("must_serve", [False, True])
def test_with_many_customers_the_flow_is_still_the_linear_programmes(family, must_serve):
    problem = rerouted(f"{family}-30-400-4-1", sites_needed=9)
    problem = problem.replace(margin=None, costs=1.3 - problem.margin) if must_serve else problem
    result = hf.evaluate(problem, range(7), LEVEL)
    assert result.late.any() and result.losses == pytest.approx(
        literal.earned_losses(problem, result), rel=1e-9
    )


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_where_it_cannot_list_the_plans_the_search_and_the_tree_find_the_oracles_optimum(seed):
    problem = rerouted(f"patchy-12-25-{[1, 20][seed % 2]}-{seed}", max_open=[None, 3][seed // 4 % 2])
    if seed % 4 < 2:
        problem = problem.replace(margin=None, costs=1.3 - problem.margin, second_cost=None, max_open=None)
        problem = problem.replace(capacity=2 * problem.capacity)
    criterion = [LEVEL, hf.Mean(), hf.CVaR(0.7)][seed % 3]
    best = hf.solve(problem, criterion, method="exact").objective
    for arguments in {"method": "ga", "stagnation": 4}, POOR:
        assert hf.solve(problem, criterion, **arguments).objective == pytest.approx(best)


def test_the_milp_cannot_double_a_sites_capacity_by_opening_it_again_late():
    problem = PAIR.replace(first_cost=[1, 100], second_cost=[2, 200], demand=[[6, 6]])
    result = hf.solve(problem, method="milp")
    assert result.optimal and result.milp.objective == pytest.approx(101 + 8 + 4 * 3)


def test_with_ample_capacity_the_answer_is_that_without_capacities():
    problem = hf.generate("regional-10-30-20-1").replace(preferences=None)  # Everyone likes the best margin.
    free = hf.solve(problem, LEVEL)
    for room in None, [1e9] * 10:
        ample = hf.solve(problem.replace(capacity=room, overflow="rerouted"), LEVEL, method="exact")
        assert ample.losses == pytest.approx(free.losses) and not any((ample.capacity_value or {}).values())


def test_a_result_says_what_each_site_serves_and_what_more_room_is_worth(tmp_path):
    result = hf.solve(PAIR, hf.FixedLevel(1))
    assert result.losses.tolist() == [20 + 8 + 4 * 3, 20 + 4]
    assert (result.load, result.full_chance) == ({"a": 6, "b": 2}, {"a": 0.5, "b": 0})
    assert result.capacity_value == pytest.approx({"a": 1, "b": 0}) and "not rerouted" not in str(result)
    folder = hf.write(result, tmp_path)
    with (folder / "flows.csv").open() as file:
        flows = [
            (row["customer"], row["site"], float(row["units"]), float(row["cost"]))
            for row in csv.DictReader(file)
        ]
    assert flows == [("x", "a", 2, 2), ("x", "b", 4, 12), ("y", "a", 6, 6)]
    page = (folder / "report.html").read_text("utf-8")
    drawn = json.loads(re.search(r'id="map-data"[^>]*>(.*?)</script>', page, re.DOTALL)[1])["scenarios"][0]
    assert (drawn["goes_to"], drawn["splits"]) == ([1, 0], [[0, 0]]) and "not rerouted" not in page
    assert hf.read_result(folder).capacity_value == result.capacity_value
    hf.write(hf.solve(PAIR.replace(overflow="lost"), hf.FixedLevel(1)), tmp_path)
    assert not (folder / "flows.csv").exists()


@pytest.mark.parametrize("seed", range(8))
def test_a_price_is_what_a_little_more_capacity_saves_even_where_many_prices_fit(seed):
    rng = np.random.default_rng(seed)
    whole = {
        "margin": rng.integers(1, 9, (4, 8)),
        "demand": rng.integers(1, 3, (3, 8)),
        "first_cost": [1] * 4,
    }
    problem = hf.Problem(**whole, capacity=rng.integers(2, 5, 4), overflow="rerouted")
    result = hf.evaluate(problem, range(4), hf.Mean())
    for i, more in enumerate(np.eye(4) / 2):
        larger = problem.replace(capacity=problem.capacity + more)
        saved = result.mean - np.mean(literal.earned_losses(larger, result))
        assert result.capacity_value[str(i)] == pytest.approx(2 * saved, abs=1e-6)


def test_a_minimum_cut_names_the_customers_and_the_sites_that_conflict():
    costs = [[1, 1, np.inf, 1], [np.inf, 2, 1, 2], [np.inf, np.inf, np.inf, 3]]
    ids = {"sites": list("abc"), "customers": list("wxyz"), "overflow": "rerouted"}
    problem = hf.Problem(**ids, first_cost=[1] * 3, costs=costs, demand=[[4, 4, 4, 4]], capacity=[5, 6, 99])
    with pytest.raises(
        hf.InputError, match=r"proven.* customers w, x, y must get 12 .* sites a, b, .* of 11 in"
    ):
        hf.solve(problem)
    with pytest.raises(
        hf.InputError, match=r"this plan does not.* customers w, x, y, z must get 16 .* of 13 in"
    ):
        hf.evaluate(problem.replace(capacity=[6, 7, 99]), ["a", "b"])


def test_ranks_beside_rerouted_and_capacities_without_overflow_get_a_warning():
    for change, words in (
        ({"preferences": [[1, 0]] * 2}, "only say which pairs"),
        ({"overflow": None}, '"rerouted"'),
    ):
        assert any(words in line for line in hf.solve(PAIR.replace(**change), hf.FixedLevel(1)).warnings)
    assert not hf.solve(PAIR, hf.FixedLevel(1)).warnings
    with pytest.raises(hf.InputError, match="Rerouting counts units"):
        hf.read("paper").replace(overflow="rerouted")


@pytest.mark.slow
def test_it_works_with_the_other_commands(tmp_path):
    problem = rerouted("regional-6-15-40-1")
    best = hf.solve(problem, LEVEL)
    assert hf.sweep(problem, [0.8]).levels[0].quantile == pytest.approx(best.quantile)
    assert hf.solve(problem, LEVEL, islands=2, generations=1).quantile == pytest.approx(best.quantile)
    assert hf.solve(problem, LEVEL, method="ga", bound=True).optimal
    assert hf.validate(best, problem).validation.quantile == pytest.approx(best.quantile)
    assert hf.solve(problem, LEVEL, aim="future").future.quantile >= best.quantile - 1e-6
    rows = hf.run_study({"problem": "p", "alpha": 0.8}, tmp_path, problems={"p": problem}, jobs=1).rows
    assert rows[0]["quantile"] == pytest.approx(best.quantile)
    hf.export_milp(PAIR, tmp_path / "model.lp", hf.Mean())
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx((40 + 24) / 2)


def test_a_stored_problem_and_its_result_open():
    stored = hf.read_result(SAMPLES / "v1" / "result-rerouted.json")
    again = hf.solve(hf.read(SAMPLES / "v1" / "rerouted.npz"), hf.FixedLevel(1))
    assert again.losses.tolist() == stored.losses.tolist() == [40, 24]
    assert list(again.capacity_value.values()) == pytest.approx(list(stored.capacity_value.values()))


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    "name", ["cap44", "cap124", "capb-6000", "i300_11", "cap62-S500-1", "f25-c50-s64-r10-2"]
)
def test_published_optima_are_proven_from_a_random_plan(name, tmp_path):
    with (SHARED / "data" / "classic" / "values.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["name"] == name)
    subprocess.run(
        [sys.executable, "-B", SHARED / "tools" / "make_classic.py", name, tmp_path / "p.npz"], check=True
    )
    problem = hf.read(tmp_path / "p.npz").replace(min_open=int(row["min_open"] or 0))
    result = hf.solve(problem, hf.CVaR(0.9) if row["set"] == "cvar" else hf.Mean(), **POOR)
    assert result.optimal and result.objective == pytest.approx(float(row["value"]), abs=0.011)


def test_for_one_scenario_the_default_is_a_proof_that_repeats():
    problem = rerouted("patchy-30-60-1-1", sites_needed=8, second_cost=None)
    one, two = (hf.solve(problem, LEVEL, jobs=jobs) for jobs in (1, 2))
    assert (one.method, one.optimal, one.u) == ("branch", True, two.u)
    assert hf.solve(problem, LEVEL, target=0.9 * one.objective).stopped_by == "target"


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_where_that_tree_does_not_end_the_search_gives_the_plan_and_the_tree_the_bound(monkeypatch, jobs):
    problem = rerouted("patchy-30-60-1-1", sites_needed=8, second_cost=None)
    best = hf.solve(problem, LEVEL).objective
    monkeypatch.setattr(branch_first, "TREE_SECONDS", 0)
    result = hf.solve(problem, LEVEL, jobs=jobs)
    assert (result.stopped_by, result.optimal) == ("stagnation", False)
    assert result.objective == pytest.approx(best) and result.lower_bound < best


@pytest.mark.slow
def test_under_the_mean_the_first_plan_of_a_large_problem_is_nearly_as_good_as_a_searched_one():
    problem = rerouted("patchy-120-500-330-4", sites_needed=25)
    first, searched = (hf.solve(problem, hf.Mean(), method="ga", evaluations=count) for count in (1, 2))
    assert first.evaluations == 1 < searched.evaluations
    assert first.objective == pytest.approx(searched.objective, rel=0.01)
