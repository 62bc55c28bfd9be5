"""The public Evaluator, and functions that search with it."""

import itertools
import math

import numpy as np
import pytest
import reference
import service_reference
from cases import awkward, close, criteria, seeds

import heurfac as hf
from heurfac.runtime import workers
from heurfac.runtime.clock import Clock

LEVEL = hf.FixedLevel(0.9)
MEDIUM = "regional-30-60-40-1"


def obeys_status(problem, u):
    status = np.array(problem.status)
    return u[status == "open"].all() and not u[status == "closed"].any()


@pytest.mark.parametrize("seed", seeds(4, 25))
def test_it_equals_the_reference_on_all_plans(seed):
    problem = awkward(seed, sites=3 + seed % 4)
    plans, losses = reference.loss_table(problem)
    obeys = [obeys_status(problem, u) for u in plans]
    for criterion in [*criteria(problem, seed), hf.Mean(), hf.CVaR(0.7)]:
        evaluator, low = hf.Evaluator(problem, criterion), reference.best_case(problem)
        values = [
            reference.value(problem, criterion, u, row, low) if reference.allowed(problem, u) else math.inf
            for u, row in zip(plans, losses, strict=True)
        ]
        assert evaluator.exact and evaluator.objectives(plans.astype(int)) == close(values, problem)
        assert evaluator.losses(plans) == close(np.where(np.c_[obeys], losses, np.inf), problem)
        assert evaluator.evaluations == 2 * len(plans)


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
@pytest.mark.parametrize("seed", seeds(1, 12))
def test_it_equals_the_reference_with_capacities_and_shortages(seed):
    problem = service_reference.serviced(seed, sites=4)
    try:
        evaluator = hf.Evaluator(problem, hf.FixedLevel(0.5))
    except hf.InputError:
        assert service_reference.optimum(problem, hf.FixedLevel(0.5)) == math.inf
        return
    for u, losses in service_reference.plan_losses(problem):
        if reference.allowed(problem, u):
            assert evaluator.losses(u)[0] == close(losses, problem)
            value = reference.value(problem, hf.FixedLevel(0.5), u, losses)
            assert evaluator.objectives(u)[0] == close(value, problem)


@pytest.mark.parametrize("criterion", [LEVEL, hf.W(), hf.V(), hf.CVaR(0.8), hf.Mean()], ids=lambda c: c.name)
def test_objectives_skip_only_scenarios_that_cannot_matter(criterion, monkeypatch):
    problem = hf.generate("regional-30-60-200-1").replace(best_case_loss=-5000)
    plans = np.random.default_rng(0).random((6, 30)) < 0.2
    one, other = (hf.Evaluator(problem, criterion, jobs=jobs) for jobs in (1, 2))
    monkeypatch.setattr(workers, "WORTH_THREADS", -1)
    pairs = zip(plans, one.losses(plans), strict=True)
    values = [reference.value(problem, criterion, u, losses, -5000) for u, losses in pairs]
    assert not one.exact and other.objectives(plans) == pytest.approx(values)


def test_heuristic_losses_are_near_those_of_a_thorough_search():
    problem = hf.generate(MEDIUM)
    evaluator, plan = hf.Evaluator(problem, LEVEL), np.array(hf.solve(problem, LEVEL, generations=0).u)
    for site in range(4):
        plan[site] ^= 1
        thorough = hf.evaluate(problem, np.flatnonzero(plan), LEVEL).losses
        excess = evaluator.losses(plan)[0] - thorough
        assert excess.min() > -1e-6 and excess.mean() < 0.005 * abs(thorough.mean())


def test_it_draws_the_sample_that_solve_does():
    result = hf.solve(hf.read("paper"), samples=40, seed=3)
    evaluator = hf.Evaluator(hf.read("paper"), samples=40, seed=3)
    assert evaluator.losses([result.u])[0] == pytest.approx(result.losses)
    assert evaluator.objectives(result.u) == pytest.approx([result.objective])
    assert (evaluator.sites, evaluator.time_left, evaluator.losses([]).shape) == (4, math.inf, (0, 40))


@pytest.mark.parametrize(
    ("plans", "words"),
    [
        ([[0, 1]], r"shape \(1, 2\)"),
        ([[0, 1, 2, 3]], "holds 2"),
        ([[0, 0.5, 0, np.nan]], "holds 0.5"),
        ([["1", "2", "3", "4"]], "holds '1'"),
        ([[0, 1, 0, 0], [1]], "differ in length"),
        (None, "shape"),
    ],
)
def test_what_is_no_plan_is_refused(plans, words):
    with pytest.raises(hf.InputError, match=words):
        hf.Evaluator(hf.read("paper"), samples=5).objectives(plans)


def try_all(evaluator, rng):
    evaluator.objectives(list(itertools.product([0, 1], repeat=evaluator.sites)))


def endless(evaluator, rng):
    while True:
        try:
            evaluator.objectives(rng.random((7, evaluator.sites)) < 0.2)
        except Exception:
            continue


@pytest.mark.parametrize("seed", seeds(2, 8))
def test_a_function_answers_with_the_best_plan_that_it_priced(seed):
    problem = awkward(seed, sites=5)
    for criterion in criteria(problem, seed):
        result = hf.solve(problem, criterion, method=try_all)
        assert result.objective == close(
            reference.optimum(problem, criterion, result.best_case_loss), problem
        )
        assert (result.method, result.evaluations, result.stopped_by) == ("try_all", 32, "returned")
        assert not result.optimal
        reference.assert_earned(problem, criterion, result)


def test_each_stop_rule_ends_a_function_that_would_go_on():
    def stopped(**rule):
        return hf.solve(hf.generate(MEDIUM), LEVEL, method=endless, **rule)

    result = stopped(evaluations=30)
    assert (result.stopped_by, result.evaluations, result.history[-1].evaluations) == ("evaluations", 30, 30)
    assert result.objective <= result.history[-1].best + 1e-9 and stopped(evaluations=30).u == result.u
    assert stopped(target=result.history[-1].best).stopped_by == "target"
    assert stopped(progress=lambda row: row.generation == 2).evaluations == 21
    assert stopped(time_limit=0.2).stopped_by == "time_limit"


def test_a_function_can_aim_at_the_future_and_start_from_a_plan():
    paper, seen = hf.read("paper"), []
    ours, theirs = (hf.solve(paper, LEVEL, aim="future", samples=60, method=m) for m in ("exact", try_all))
    assert (theirs.open, theirs.future) == (ours.open, ours.future)
    hf.solve(paper, method=lambda evaluator, rng: seen.append(evaluator.best_plan), initial=["2"])
    assert seen[0].tolist() == [0, 1, 0, 0]


def test_a_function_that_cannot_work_is_told_why():
    paper = hf.read("paper")
    with pytest.raises(hf.InputError, match="priced no plan"):
        hf.solve(paper, method=lambda evaluator, rng: [0, 0, 1, 0])
    with pytest.raises(hf.InputError, match=r"function\(evaluator, rng\)"):
        hf.solve(paper, method=lambda evaluator: None)
    with pytest.raises(ZeroDivisionError):
        hf.solve(paper, method=lambda evaluator, rng: 1 / 0)
    with pytest.warns(hf.InputWarning, match="generations is ignored"):
        hf.solve(paper, method=try_all, generations=3)


def test_evaluations_are_a_budget_for_the_genetic_algorithm(cli):
    plain = cli("solve", MEDIUM, "--alpha=0.9", "--preset=plain", "--evaluations=75", "--json").data
    assert (plain["evaluations"], plain["stopped_by"]) == (75, "evaluations")
    for islands in None, 2:
        result = hf.solve(hf.generate(MEDIUM), LEVEL, evaluations=3000, islands=islands)
        assert result.stopped_by == "evaluations" and result.evaluations >= 3000
    assert "evaluations is ignored" in cli("solve", "paper", "--method=exact", "--evaluations=5").err


def test_only_true_from_a_callback_stops_the_search():
    for reply, reason in (True, "progress"), (12, "generations"):
        result = hf.solve(hf.generate(MEDIUM), LEVEL, generations=1, progress=lambda _, reply=reply: reply)
        assert result.stopped_by == reason


def test_seconds_leave_out_compiling(monkeypatch):
    def compiles(evaluator, rng):
        monkeypatch.setattr(Clock, "compiling", Clock.compiling + 1e6)
        try_all(evaluator, rng)

    result = hf.solve(hf.read("paper"), method=compiles)
    assert result.seconds < 0 and result.history[0].seconds < 0


def test_initial_ga_is_a_short_search_unless_a_site_has_that_id(cli):
    data = cli("solve", "paper", "--method=exact", "--initial", "ga", "--json").data
    assert data["initial"] == data["open"] and data["evaluations"] > 16
    named = hf.Problem(sites=["ga", "b"], first_cost=[9, 1], incomes=[[[1], [5]]], preferences=[[0, 1]])
    assert hf.solve(named, LEVEL, initial="ga").initial == ("ga",)
