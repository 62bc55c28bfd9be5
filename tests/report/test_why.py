"""The figures of "Why this plan", against the model read literally."""

import itertools

import numpy as np
import pytest
import reference
from cases import awkward, close

import heurfac as hf
from heurfac.analysis import rivals
from heurfac.engines.choice.engine import ChoiceEngine
from heurfac.recourse.sample import to_sample
from heurfac.report.html import page

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
CRITERIA = [hf.FixedLevel(0.8), hf.W(), hf.V(), hf.Mean(), hf.CVaR(0.7)]


def moved(u, drop, add):
    return np.array([(chosen and i != drop) or i == add for i, chosen in enumerate(u)], bool)


def true_changes(problem, criterion, result):
    """Every allowed move, and what it adds to the loss under the best recourse."""
    losses = {tuple(u): row for u, row in zip(*reference.loss_table(problem), strict=True)}
    drops, adds = ([-1, *np.flatnonzero(np.array(result.u) == state)] for state in (1, 0))
    plans = {move: moved(result.u, *move) for move in itertools.product(drops, adds) if move != (-1, -1)}
    low = result.best_case_loss
    return {
        move: reference.value(problem, criterion, u, losses[tuple(u)], low) - result.objective
        for move, u in plans.items()
        if reference.allowed(problem, u)
    }


@pytest.mark.parametrize("seed", range(30))
def test_on_a_small_problem_every_figure_is_the_true_one(seed):
    problem, criterion = awkward(seed, 6), CRITERIA[seed // 6]
    result = hf.solve(problem, criterion)
    truth, found = true_changes(problem, criterion, result), rivals.Comparison(result, problem).reasons()
    assert (found.basis, found.shortlisted) == ("proven", False)
    for move, verdict in found.rivals:
        assert verdict.extra_loss == close(truth[move], problem)
    assert set(found.drops) == {drop for drop, add in truth if add < 0}
    assert set(found.replacements) == {drop for drop, add in truth if min(drop, add) >= 0}
    for site, rival in found.replacements.items():
        best = min(change for (drop, add), change in truth.items() if drop == site and add >= 0)
        assert rival.verdict.extra_loss == close(best, problem)
    entrants = {add for _, add in truth if add >= 0}
    nearest = sorted(min(change for (_, add), change in truth.items() if add == site) for site in entrants)
    assert [miss.verdict.extra_loss for miss in found.misses] == close(nearest[:5], problem)


@pytest.mark.parametrize("seed", range(20))
def test_a_moves_price_is_earned_by_the_late_openings_that_it_assumes(seed):
    problem = awkward(seed, 6, scenarios=3)
    result = hf.solve(problem, hf.FixedLevel(0.5))
    sample, plan, status = to_sample(problem), np.array(result.u, bool), np.array(problem.status)
    prices, spare = sample.engine.neighbours(plan), np.flatnonzero(~plan & (status != "closed"))
    for v, income in enumerate(reference.incomes_of(problem)):
        table = prices.losses(v, result.late[v]) + sample.limits.sunk
        for (row, drop), add in itertools.product(enumerate([*prices.chosen, -1]), [*spare, -1]):
            if drop >= 0 and status[drop] == "open":
                continue
            u, fillers = moved(plan, drop, add), [-1, drop, *(spare if drop >= 0 > add else [])]
            options = [moved(result.late[v], -1, filler) & ~u for filler in fillers]
            earned = min(reference.policy_loss(problem, u, late, income) for late in options)
            assert table[row, add] == close(earned, problem)


def test_a_move_that_strands_a_customer_has_no_finite_price():
    problem = hf.Problem(first_cost=[3, 4, 9], costs=[[1, np.inf], [9, 2], [2, np.inf]])
    table = to_sample(problem).engine.neighbours(np.array([True, True, False])).losses(0, np.zeros(3, bool))
    assert table[:, 2:] == pytest.approx(np.array([[17, 15], [np.inf, np.inf], [19, 10]]))


@pytest.fixture
def sizeable(monkeypatch):
    monkeypatch.setattr(page, "_charts", lambda _: [])  # Slow, and not looked at here.
    problem = hf.generate("regional-12-40-60-1")
    return hf.solve(problem, hf.FixedLevel(0.8)), problem


def test_estimates_are_labelled_and_never_flatter_a_rival(sizeable, report, monkeypatch):
    monkeypatch.setattr(rivals, "RIVAL_SECONDS", 0)
    truth = true_changes(sizeable[1], hf.FixedLevel(0.8), sizeable[0])
    found = rivals.Comparison(*sizeable).reasons()
    assert len(found.drops) == len(found.replacements) == sum(sizeable[0].u) > 1
    assert all(verdict.extra_loss >= truth[move] - 1e-9 for move, verdict in found.rivals)
    assert found.misses[0].verdict.extra_loss == pytest.approx(min(truth[m] for m in truth if m[1] >= 0), 0.2)
    assert "If dropped (estimate)" in report(sizeable[0]).text


def test_searched_rivals_say_so_and_agree_with_proofs_here(sizeable, report, monkeypatch):
    proven = rivals.Comparison(*sizeable).reasons()
    monkeypatch.setattr(ChoiceEngine, "proof_sites", ChoiceEngine.proof_sites._replace(always=0))
    searched = rivals.Comparison(*sizeable).reasons()
    for site, rival in proven.drops.items():
        assert searched.drops[site].verdict == pytest.approx(rival.verdict)
    assert "searched for, without proof" in report(sizeable[0]).text


def test_past_its_limit_on_work_it_thins_the_scenarios_and_then_gives_up(sizeable, report, monkeypatch):
    monkeypatch.setattr(rivals, "RIVAL_SECONDS", 0)
    whole = rivals.Comparison(*sizeable).reasons()
    cells = to_sample(sizeable[1]).engine.neighbours(np.array(sizeable[0].u, bool)).cells
    monkeypatch.setattr(rivals, "MOST_CELLS", 20 * cells)
    thinned = rivals.Comparison(*sizeable).reasons()
    totals = [sum(rival.verdict.extra_loss for rival in one.drops.values()) for one in (thinned, whole)]
    assert totals[0] != totals[1] and totals[0] == pytest.approx(totals[1], 0.5)
    monkeypatch.setattr(rivals, "MOST_CELLS", 1)
    assert "too many sites" in report(sizeable[0]).text
