"""Each MILP solver behind the one interface, and the oracle's word on the relaxation."""

import importlib.util
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
import reference
from cases import SAMPLES, awkward, close, criteria, seeds

import heurfac as hf
from heurfac.exact.milp.solvers import launch
from heurfac.exact.oracle import plans

needs_gurobi = pytest.mark.skipif(not importlib.util.find_spec("gurobipy"), reason="gurobipy is optional")
OTHERS = ["scip", pytest.param("gurobi", marks=[needs_gurobi, pytest.mark.slow])]
LEVEL = hf.FixedLevel(0.9)


@pytest.mark.parametrize("solver", OTHERS)
@pytest.mark.parametrize("seed", seeds(1, 3))
def test_a_solver_finds_the_references_optimum(seed, solver):
    problem = awkward(seed + 1, sites=4, scenarios=7)
    criterion = criteria(problem, seed)[(seed + 1) % 3]
    result = hf.solve(problem, criterion, method="milp", solver=solver)
    relaxed = reference.optimum(problem, criterion, result.best_case_loss, reference.relaxed_value)
    assert result.milp.objective == pytest.approx(relaxed, rel=1e-5)
    assert result.lower_bound == pytest.approx(relaxed, rel=1e-4)
    reference.assert_earned(problem, criterion, result)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["highs", *OTHERS])
def test_a_gap_counts_the_sites_that_are_open_and_leaves_24_unknown(solver):
    problem = hf.read("paper").replace(status={"2": "open"})
    flags = {"samples": 30, "method": "milp", "formulation": "paper", "solver": solver, "initial": "ga"}
    result, best = hf.solve(problem, gap=300, **flags), hf.solve(problem, samples=30)
    assert 0 < result.gap_percent <= 300 and result.milp.tight is None
    assert result.lower_bound <= best.relaxation.objective <= result.milp.objective + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("solver", OTHERS)
def test_a_time_out_keeps_the_warm_start(solver, monkeypatch):
    best = hf.solve(hf.read("paper"), LEVEL, samples=30)
    monkeypatch.setattr(launch, "SOLVER_SHARE", 0.0)
    flags = {"method": "milp", "solver": solver, "initial": best.open, "time_limit": 600}
    result = hf.solve(hf.read("paper"), LEVEL, samples=30, **flags)
    assert result.milp.objective == pytest.approx(best.objective)


@pytest.mark.slow
def test_ctrl_c_keeps_the_solution_and_the_bound_so_far(monkeypatch, tmp_path):
    def interrupt_once_both_are_known(_):
        for answer in map(launch._answer, Path(tmp_path).iterdir()):
            if answer.values is not None and answer.bound is not None:
                os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(launch, "status", interrupt_once_both_are_known)
    result = hf.solve(hf.read("paper"), samples=150, method="milp", solver="scip")
    assert (result.stopped_by, result.milp.tight) == ("interrupt", None)
    assert result.lower_bound < hf.solve(result.problem).relaxation.objective <= result.milp.objective


@needs_gurobi
@pytest.mark.slow
def test_a_size_limited_licence_gets_one_line(cli):
    run = cli("solve", "paper", "--samples=150", "--method=milp", "--solver=gurobi", "--time-limit=20")
    if run.status == 0:
        pytest.skip("this licence has no limit")
    assert run.err.count("\n") == 1 and "size-limited" in run.err


def test_a_solver_that_is_missing_or_unused_is_refused(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    run = cli("solve", "paper", "--method=milp", "--solver=scip")
    assert run.status == 2 and run.err.count("\n") == 1 and '".[scip]"' in run.err
    assert "means nothing to method auto" in cli("solve", "paper", "--solver=highs").err


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_the_oracle_reports_the_optimum_of_the_relaxation(seed, monkeypatch):
    problem = awkward(seed, sites=6)
    if seed % 2:  # So that plans are ruled out before they are priced.
        monkeypatch.setattr(plans, "TABLE_ROWS", 4)
    for criterion in hf.W(), hf.V():
        result = hf.solve(problem, criterion, method="exact")
        relaxed = reference.optimum(problem, criterion, result.best_case_loss, reference.relaxed_value)
        assert result.relaxation.objective == close(relaxed, problem)
        assert result.relaxation.tight == (result.objective == close(relaxed, problem))
    assert hf.solve(problem, LEVEL, method="exact").relaxation is None


def test_a_relaxation_that_is_not_tight_is_stored_and_told():
    # At level 0.8 W's floor is -6. The relaxation lifts t to it; the true quantile moves on to -1.
    problem = hf.Problem(first_cost=[0], margin=[[1]], demand=np.c_[[9, 9, 9, 8, 1]], best_case_loss=-10)
    for result in hf.solve(problem), hf.read_result(SAMPLES / "v1" / "result-relaxation.json"):
        assert result.to_dict()["relaxation"] == {"objective": pytest.approx(-6), "tight": False}
        assert "(24) does not hold" in str(result)
