"""Costs with scenarios, shortages, capacities and min_open, by every method."""

import csv
import math
import subprocess
import sys

import numpy as np
import pytest
import reference
import service_reference as literal
from cases import seeds
from service_reference import serviced

import heurfac as hf
from heurfac.exact.oracle import enumeration, plans

LEVEL = hf.FixedLevel(0.9)


def criteria(problem, seed):
    chosen = [hf.FixedLevel([0.9, 0.55, 1.0, 0.7][seed % 4]), [hf.Mean(), hf.CVaR(0.63)][seed // 2 % 2]]
    return chosen + ([hf.W(), hf.V()] if problem.costs is None and problem.unserved_cost is None else [])


def assert_finds(problem, criterion, **arguments):
    low = None
    if criterion.name in ("W", "V"):
        free = problem.replace(min_open=None, max_open=None, budget=None)
        counted = slice(None) if problem.weights is None else problem.weights > 0
        low = min(losses[counted].min() for _, losses in literal.plan_losses(free))
    best = literal.optimum(problem, criterion, low)
    if best == math.inf:
        with pytest.raises(hf.InputError, match=r"must be served|No plan is feasible"):
            hf.solve(problem, criterion, **arguments)
        return None
    result = hf.solve(problem, criterion, **arguments)
    assert result.objective == pytest.approx(best, abs=1e-9) and reference.allowed(problem, result.u)
    assert result.losses == pytest.approx(literal.earned_losses(problem, result), abs=1e-9)
    return result


@pytest.mark.parametrize("seed", seeds(2, 42))
def test_the_oracle_and_the_ga_equal_the_literal_model(seed, monkeypatch):
    monkeypatch.setattr(plans, "TABLE_ROWS", 5 if seed % 5 == 0 else 1000)
    problem = serviced(seed, sites=2 + seed % 5)
    for criterion in criteria(problem, seed):
        proven = assert_finds(problem, criterion, method="exact")
        assert proven is None or proven.optimal
        assert_finds(problem, criterion, method="ga")


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_the_milp_equals_the_literal_model(seed):
    problem = serviced(seed + 100, sites=2 + seed % 3, scenarios=5)
    for criterion, kind in zip(
        criteria(problem, seed), ("strong", "paper")[:: 1 if seed % 4 < 2 else -1], strict=False
    ):
        result = assert_finds(problem, criterion, method="milp", formulation=kind)
        assert result is None or result.optimal


@pytest.mark.parametrize("seed", seeds(6, 30))
def test_the_bound_of_the_worst_plan_is_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)
    problem = serviced(seed + 200, sites=3 + seed % 3)
    for criterion in criteria(problem, seed)[:2]:
        values = {
            tuple(u): reference.value(problem, criterion, u, row) for u, row in literal.plan_losses(problem)
        }
        if feasible := [u for u in values if values[u] < math.inf]:
            result = hf.evaluate(
                problem, np.flatnonzero(max(feasible, key=values.get)), criterion, bound=True
            )
            assert result.lower_bound == pytest.approx(min(values.values()), abs=1e-9)


@pytest.mark.parametrize("seed", seeds(1, 12))
def test_the_search_finds_the_oracles_optimum_where_it_cannot_try_every_plan(seed):
    base = hf.generate(f"regional-12-30-12-{seed}")
    problem = base.replace(capacity=np.full(12, base.demand.sum(axis=1).mean() / 4), min_open=seed % 3 * 2)
    if seed % 2:
        problem = problem.replace(margin=None, costs=1.3 - base.margin, capacity=1.6 * problem.capacity)
    criterion = hf.Mean() if seed % 4 in (1, 2) else hf.FixedLevel(0.75)
    found, best = (hf.solve(problem, criterion, method=method, stagnation=6) for method in ("ga", "exact"))
    assert found.objective == pytest.approx(best.objective)


def test_exactly_p_sites():
    problem = hf.generate("regional-16-40-20-1").replace(min_open=9, max_open=9)
    found, best = (hf.solve(problem, LEVEL, method=method, generations=3) for method in ("ga", "exact"))
    assert sum(found.u) == 9 and found.quantile == pytest.approx(best.quantile)


def test_with_ample_capacity_the_answer_is_the_uncapacitated_one():
    problem = hf.generate("regional-12-30-20-1")
    free = hf.solve(problem, LEVEL)
    for room in [np.inf] * 12, ((problem.margin > 0) @ problem.demand.T).max(axis=1) + 1:
        ample = hf.solve(problem.replace(capacity=room), LEVEL)
        assert ample.losses == pytest.approx(free.losses) and not any(ample.full_chance.values())


def test_a_problem_without_capacities_compiles_none_of_their_kernels():
    script = (
        "import heurfac as hf, numba, gc; hf.solve(hf.generate('regional-25-20-9-1'), generations=1)\n"
        "used = [one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher)]\n"
        "print(*{one.py_func.__module__.split('.')[2] for one in used if one.signatures})"
    )
    used = set(subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split())
    assert "choice" in used and not used & {"capacitated", "flow"}


TWO_SITES = {"sites": ["a", "b"], "first_cost": [1, 1], "preferences": [["a", "b"], ["a", "b"]]}


def test_a_full_site_serves_its_best_customers_and_reroutes_nobody(tmp_path):
    problem = hf.Problem(
        **TWO_SITES, margin=[[2, 5], [4, 4]], demand=[[6, 6], [1, 1]], capacity=[8, 99], unserved_cost=1
    )
    result = hf.evaluate(problem, ["a", "b"], hf.FixedLevel(1))
    assert result.losses.tolist() == [2 - 6 * 5 - 2 * 2 + 4, 2 - 7]
    assert (result.load, result.full_chance) == ({"a": 5, "b": 0}, {"a": 0.5, "b": 0})
    assert (result.service_level, result.unserved_share) == (0.5, pytest.approx(4 / 14))
    assert "not rerouted" in str(result)
    hf.write(hf.evaluate(problem, ["a", "b"], hf.FixedLevel(0.5)), tmp_path)
    with (tmp_path / "breakdown.csv").open() as file:
        assert [float(row["loss"]) for row in csv.DictReader(file)] == [1 - 34, 1, 4]
    assert "not rerouted" in (tmp_path / "report.html").read_text("utf-8")


def test_a_level_is_a_service_level_and_infinite_losses_are_stored_as_null(cli, tmp_path):
    demand = [[1, 1]] * 9 + [[9, 9]]
    arrays = {
        "first_cost": [1, 5],
        "second_cost": [np.inf] * 2,
        "preferences": [[0, 1]] * 2,
        "demand": demand,
    }
    np.savez(tmp_path / "p.npz", **arrays, cost=np.ones((2, 2)), capacity=[2, 20])
    data = cli("solve", tmp_path / "p.npz", "--json", "--details", "--out", tmp_path / "out").data
    assert (data["open"], data["alpha"], data["total_cost"], data["service_level"]) == (["0"], 0.9, 3, 0.9)
    assert (data["losses"][-1], data["mean"], data["tail_mean"]) == (None, None, None)
    assert hf.read_result(tmp_path / "out").to_dict(details=True) == data
    assert cli("solve", tmp_path / "p.npz", "--criterion=mean", "--json").data["open"] == ["1"]
    assert cli("solve", tmp_path / "p.npz", "--unserved-cost=1.8", "--criterion=mean", "--json").data[
        "open"
    ] == ["0"]
    swept = cli("sweep", tmp_path / "p.npz", "--levels", 0.9, 1, "--json", "--out", tmp_path / "levels").data
    assert ([point["open"] for point in swept["levels"]], swept["W"]) == ([["0"], ["1"]], None)
    for flags in ["--validate=5"], ["--aim=future"], ["--bound"]:
        assert cli("solve", tmp_path / "p.npz", *flags, "--out", tmp_path / "more").status == 0


@pytest.mark.parametrize(
    ("demand", "capacity", "cause"),
    [
        ([6, 6], [7, 4], "proven: a total demand of 12 .* capacity of 11"),
        ([9, 1], [8, 7], "proven: customer 0 wants up to 9, .* takes 8"),
        ([6, 6], [7, 7], "which is proven.* demand of 12 chooses site .*capacity is 7"),
    ],
)
def test_an_infeasible_problem_is_explained_in_numbers(demand, capacity, cause):
    with pytest.raises(hf.InputError, match=cause):
        hf.solve(hf.Problem(**TWO_SITES, costs=np.ones((2, 2)), demand=[demand], capacity=capacity))


def test_a_search_does_not_claim_that_it_proved_infeasibility():
    problem = hf.Problem(**TWO_SITES, costs=np.ones((2, 2)), demand=[[6, 6], [1, 1]], capacity=[7, 7])
    with pytest.raises(hf.InputError, match=r"not proven impossible.*reached is 50%, and 90% is needed"):
        hf.solve(problem, method="ga")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"capacity": [-1, 1]}, r"capacity\[0\] is -1"),
        ({"capacity": [1, np.nan]}, r"capacity\[1\] is nan"),
        ({"unserved_cost": -2}, "unserved_cost is -2"),
        ({"unserved_cost": [1, np.nan]}, r"unserved_cost\[1\] is nan"),
        (
            {"capacity": [1, 1], "incomes": np.ones((1, 2, 2)), "margin": None, "demand": None},
            "capacity counts units",
        ),
        ({"min_open": 3}, "only 2 may open"),
        ({"min_open": 2, "max_open": 1}, "max_open is 1"),
        ({"min_open": 2, "budget": 1.5}, "cost 2, but the budget"),
    ],
)
def test_bad_values_are_refused_by_name(change, cause):
    with pytest.raises(hf.InputError, match=cause):
        hf.Problem(**TWO_SITES | {"margin": np.ones((2, 2)), "demand": [[1, 1]]} | change)


def test_w_is_refused_where_shortage_has_a_cost():
    with pytest.raises(hf.InputError, match="W takes the cost of the sites for the worst"):
        hf.solve(hf.generate("regional-4-5-6-1").replace(unserved_cost=1), hf.W())


def test_a_study_varies_the_capacities(tmp_path):
    problem = hf.generate("regional-6-20-10-1").replace(capacity=[200] * 6)
    study = {"problem": "p", "alpha": 0.9, "min_open": 2, "grid": {"capacity_factor": [0.5, 2]}}
    rows = hf.run_study(study, tmp_path, problems={"p": problem}, jobs=1).rows
    direct = [hf.solve(problem.replace(capacity=[room] * 6, min_open=2), LEVEL) for room in (100, 400)]
    assert [row["quantile"] for row in rows] == [one.quantile for one in direct]
    assert [row["unserved_share"] for row in rows] == [one.unserved_share for one in direct]
