import gc

import numpy as np
import pytest
import reference
from cases import POOR, SHARED, awkward, close, criteria, needs_shared, seeds, tiered
from service_reference import optimum, serviced

import heurfac as hf
from heurfac.engines.proofs import PROVED, REFUTED
from heurfac.exact.branch import bounds
from heurfac.exact.branch.nodes import Node
from heurfac.exact.branch.tree import Tree
from heurfac.exact.oracle import enumeration
from heurfac.recourse.best_case import best_case_sample
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock

LEVEL = hf.FixedLevel(0.9)


@pytest.fixture
def by_prices(monkeypatch):
    """Small problems would get their bound from enumeration. Make them take the large problems' path."""
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)


@pytest.mark.parametrize("seed", seeds(4, 30))
def test_the_bound_reaches_the_optimum_and_no_further(seed, by_prices):
    problem = awkward(seed, sites=2 + seed % 7)
    for criterion in criteria(problem, seed):
        result = hf.evaluate(problem, [], criterion, bound=True)  # A poor plan, far above the bound.
        best = reference.optimum(problem, criterion, result.best_case_loss)
        assert result.lower_bound <= best + 1e-11 * abs(best) and result.lower_bound == close(best, problem)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_from_a_poor_plan_it_proves_the_oracles_optimum(seed):
    problem = awkward(seed, sites=1 + seed % 12)
    for criterion in [*criteria(problem, seed)[: 4 if seed % 12 < 6 else 3], hf.Mean(), hf.CVaR(0.7)]:
        found, best = hf.solve(problem, criterion, **POOR), hf.solve(problem, criterion, method="exact")
        assert found.optimal and found.objective == close(best.objective, problem)
        reference.assert_earned(problem, criterion, found)


@pytest.mark.parametrize(
    "name",
    tiered(1, ["hotspot-18-50-30-2", "regional-22-40-12-1", "patchy-18-50-30-3", "uniform-14-20-20-4"]),
)
def test_it_proves_larger_optima_too(name):
    problem = hf.generate(name)
    for criterion, limit in (LEVEL, None), (hf.W(), None), (hf.V(), 3):
        limited = problem.replace(max_open=limit)
        found, best = hf.solve(limited, criterion, **POOR), hf.solve(limited, criterion, method="exact")
        assert found.optimal and found.quantile == close(best.quantile, problem)


@pytest.mark.parametrize("seed", seeds(12, 30))
def test_with_costs_and_capacities_it_proves_the_optimum(seed):
    problem, level = serviced(seed, sites=3 + seed % 4), hf.FixedLevel(0.7)
    if (best := optimum(problem, level)) < np.inf:
        found = hf.solve(problem, level, **POOR)
        assert found.optimal and found.objective == pytest.approx(best)


@pytest.mark.parametrize("name", ["regional-18-60-1-1", "regional-20-40-1-2", "uniform-14-20-1-3"])
def test_a_scenario_is_proved_just_below_its_optimum_and_refuted_just_above(name):
    problem = hf.generate(name)
    least, nothing = hf.solve(problem, method="exact").best_case_loss, np.zeros(len(problem.sites), bool)
    verdicts = []
    for target in least * (1 + 1e-10), least * (1 - 1e-10):
        proof = (
            to_sample(problem).engine.relaxation(~nothing).proof(0, problem.first_cost, nothing, target, 0.0)
        )
        proof.advance(np.inf, Clock())
        verdicts.append(proof.verdict)
        assert proof.bound <= least
    assert verdicts == [PROVED, REFUTED]


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_cuts_between_customers_never_hide_the_optimum(seed):
    problem = hf.generate(f"uniform-12-30-1-{seed}")
    least, nothing = reference.best_case(problem), np.zeros(12, bool)
    relaxation = to_sample(problem).engine.relaxation(~nothing)
    below = relaxation.proof(0, problem.first_cost, nothing, least * (1 + 1e-10), 0.0)
    below.advance(np.inf, Clock())
    assert below.verdict == PROVED and below._pool.price.any()
    below.pause()  # The next proof starts with these cuts, made at other nodes.
    above = relaxation.proof(0, problem.first_cost, nothing, least * (1 - 1e-10), 0.0)
    above.advance(np.inf, Clock())
    assert above.verdict == REFUTED and above.bound <= least


@pytest.mark.parametrize("seed", range(10))
def test_the_best_case_is_found_and_proven(seed):
    problem = awkward(seed, sites=10)
    foresight = Evaluator(best_case_sample(problem, to_sample(problem))[0])
    bound, least, proven = bounds.least_loss_bounds(foresight, np.zeros(10, bool))
    assert proven and bound <= least == close(reference.best_case(problem), problem)


@pytest.mark.slow
def test_past_the_oracle_the_plan_its_recourse_and_the_best_case_are_proven(cli):
    data = cli("solve", "regional-40-100-40-2", "--method=branch", "--json").data
    assert data["optimal"] and data["exact_recourse"] and data["best_case_exact"]


def test_it_stops_at_the_gap(cli):
    flags = "solve", "uniform-26-40-20-2", "--alpha=0.9", "--method=branch", "--gap=30"
    data = cli(*flags, "--json").data
    assert data["gap_percent"] == pytest.approx(100 * (data["lower_bound"] / data["quantile"] - 1))
    assert 0 < data["gap_percent"] <= 30 + 1e-9 and data["stopped_by"] == "complete"
    assert f"Certified gap {np.ceil(100 * data['gap_percent']) / 100:.2f}%" in cli(*flags).out
    assert "method branch" in cli("solve", "paper", "--gap=1").err


@pytest.mark.parametrize("limit", [None, 100_000])
def test_a_target_out_of_reach_does_not_stall_the_bound(limit, monkeypatch):
    """On a made-up clock, trees are free up to a wall and endless beyond. Ctrl-C comes after an hour."""
    seconds, walls = [0.0], []

    def reach(tree, target, clock):
        if not walls:
            first = tree.goal.relaxed_value(tree.root.bounds)
            walls.extend([first, first + (target - first) / 2])
        tree.target = target
        seconds[0] += 1 if target <= walls[1] else min(clock.left, 3600)
        if seconds[0] >= 3600:
            clock.interrupt()
        return target <= walls[1]

    monkeypatch.setattr("heurfac.runtime.clock.now", lambda: seconds[0])
    monkeypatch.setattr(Tree, "reach", reach)
    found = hf.solve(hf.generate("hotspot-18-50-30-2"), LEVEL, time_limit=limit, jobs=1, **POOR)
    first, wall = walls
    assert found.stopped_by == "interrupt"
    assert first + 0.9 * (wall - first) < found.lower_bound <= wall


@pytest.mark.slow
@needs_shared
def test_the_or_library_optima_are_proven():
    for path in sorted((SHARED / "data" / "uflp").glob("cap[17]*.txt")):
        assert hf.solve(hf.read(path), **POOR).optimal, path.name


def test_a_small_problem_gets_its_optimum_as_the_bound():
    paper = hf.read("paper")
    assert hf.evaluate(paper, ["1"], bound=True).lower_bound == pytest.approx(hf.solve(paper).quantile)
    assert hf.solve(paper, method="ga", bound=True).optimal


def test_closed_nodes_are_freed_without_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        found = hf.solve(hf.generate("hotspot-18-50-30-2"), LEVEL, **POOR)
        alive = sum(type(one) is Node for one in gc.get_objects())
    finally:
        gc.enable()
    assert found.evaluations > 20 and alive < 10


def test_a_bound_above_the_plan_is_reported_as_a_fault_and_not_hidden(monkeypatch, by_prices):
    monkeypatch.setattr(Tree, "reach", lambda tree, target, _: setattr(tree, "target", target + 1) or True)
    with pytest.warns(hf.InputWarning, match="fault in heurfac"):
        result = hf.solve(hf.generate("regional-8-20-20-1"), LEVEL, method="branch")
    assert (result.lower_bound, result.optimal) == (None, False) and "fault in heurfac" in result.warnings[-1]


@pytest.mark.slow
def test_the_clinics_are_proven():
    found, best = (
        hf.solve(hf.read("clinics"), hf.FixedLevel(0.95), method=one) for one in ("branch", "exact")
    )
    assert found.optimal and found.objective == pytest.approx(best.objective)
