"""One site for each customer, sites in several sizes, and sites that fail: each alone, and all together."""

import functools
import math

import numpy as np
import pytest
import reference
import service_reference as literal
from cases import POOR, seeds

import heurfac as hf
from heurfac.engines.flow import engine as flow_engine
from heurfac.engines.flow import single_source
from heurfac.engines.proofs import PROVED, REFUTED
from heurfac.exact.oracle import enumeration
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning", "error:.*fault in heurfac")
each_variant = pytest.mark.parametrize("variant", ["single", "sizes", "outages", "single sizes outages"])


@functools.cache
def varied(variant, seed, sites=5, scenarios=4):
    rng = np.random.default_rng([seed, sites, 24])
    problem = literal.serviced(seed + 600, sites, scenarios)
    room = rng.uniform(0.25, 0.8, sites) * problem.demand.sum(axis=1).max()
    changes = {"overflow": "rerouted", "single_source": "single" in variant}
    changes["capacity"] = np.where(rng.random(sites) < 0.1, np.inf, room.round() if seed % 3 else room)
    if "sizes" in variant:
        changes |= {"group": rng.permutation(np.arange(sites) % (sites // 2 + 1)) - 1, "budget": None}
        changes["min_open"] = problem.min_open and min(problem.min_open, 2)
    if "outages" in variant:
        changes["availability"] = rng.choice([0, 0.5, 1, 1, 1], (scenarios, sites))
    return problem.replace(**changes)


@functools.cache
def least_losses(problem):
    return {tuple(u): losses for u, losses in literal.plan_losses(problem)}


def optimum(problem, criterion):
    return min(reference.value(problem, criterion, u, losses) for u, losses in least_losses(problem).items())


def earned(problem, engine, policy):
    """By the reference, from the policy's own late openings and assignment."""
    late, plan, losses = policy.recourse(), policy.plan, []
    assignment = engine.allocation(plan, late, np.arange(len(late)), policy.state).site
    for v, row in enumerate(late):
        serving = literal.running_loss(problem, plan | row, v)
        if problem.single_source and serving < math.inf:
            serving = literal.assigned_loss(problem, plan | row, v, assignment[v])
        losses.append(problem.first_cost[plan].sum() + problem.second_cost[row].sum() + serving)
    return losses


def near(losses):
    return pytest.approx(losses, rel=1e-9, abs=1e-7)


@each_variant
@pytest.mark.parametrize("seed", seeds(0, 10))
def test_every_method_equals_brute_force(variant, seed):
    problem = varied(variant, seed)
    for k, criterion in enumerate([hf.FixedLevel([0.75, 0.5, 1][seed % 3]), hf.Mean(), hf.CVaR(0.6)]):
        best = optimum(problem, criterion)
        for arguments in {"method": "exact"}, {"method": "ga"}, POOR, *[{"method": "milp"}] * (k == seed % 3):
            if best == math.inf:
                with pytest.raises(hf.InputError, match=r"must be served|No plan is feasible") as refusal:
                    hf.solve(problem, criterion, **arguments)
                assert arguments["method"] == "ga" or "not proven" not in str(refusal.value)
                continue
            result = hf.solve(problem, criterion, **arguments)
            assert result.objective == near(best) and result.optimal != (arguments["method"] == "ga")
            assert result.exact_recourse and result.losses == near(least_losses(problem)[result.u])


@each_variant
@pytest.mark.parametrize("seed", seeds(0, 4))
def test_a_level_that_the_solve_chooses_is_the_references_too(variant, seed):
    problem = varied(variant, 2 * seed).replace(unserved_cost=None, min_open=None, max_open=None, budget=None)
    counted = slice(None) if problem.weights is None else problem.weights > 0
    low = min(losses[counted].min() for losses in least_losses(problem).values())
    for criterion in hf.W(), hf.V():
        best = literal.optimum(problem, criterion, low)
        for arguments in {"method": "exact"}, POOR:
            assert hf.solve(problem, criterion, **arguments).objective == near(best)


@each_variant
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_searched_recourse_earns_its_losses_and_proven_recourse_is_the_least(variant, seed):
    problem = varied(variant, seed, sites=6)
    evaluator, plans = Evaluator(to_sample(problem)), list(least_losses(problem))
    for plan in map(np.array, plans[:: len(plans) // 3 + 1]):
        bare, shaken, proven = (evaluator.bare_policy(plan) for _ in range(3))
        evaluator.search(shaken, evaluator.everything, kicks=200)
        evaluator.prove(proven, evaluator.everything, 6)
        for policy in bare, shaken, proven:
            assert policy.losses == near(earned(problem, evaluator.sample.engine, policy))
            assert ((policy.violations > 0) == (policy.losses == np.inf)).all()
        least = least_losses(problem)[tuple(plan)]
        assert proven.exact and proven.losses == near(least)
        assert np.isclose(shaken.losses, least, rtol=1e-3).mean() >= 0.75


@each_variant
@pytest.mark.parametrize("seed", seeds(1, 8))
def test_a_scenario_is_proved_just_below_its_least_loss_and_refuted_just_above(variant, seed):
    problem = varied(variant, seed, sites=6)
    for plan in map(np.array, list(least_losses(problem))[:2]):
        relaxation = to_sample(problem).engine.relaxation(~plan)
        cost = np.where(plan, problem.first_cost, problem.second_cost)
        for v, least in enumerate(least_losses(problem)[tuple(plan)]):
            for target, verdict in (
                (least - 1e-6, PROVED),
                (least + 1e-6, REFUTED if least < np.inf else PROVED),
            ):
                proof = relaxation.proof(v, cost, plan, target, 0.0)
                proof.advance(np.inf, Clock())
                assert proof.verdict == verdict and proof.bound <= least + 1e-9


def mapped(variant, seed, scenarios):
    """Too many sites to list the plans: four places in three sizes, or twelve places."""
    problem, rng = hf.generate(f"patchy-12-14-{scenarios}-{seed}"), np.random.default_rng(seed)
    changes = {"overflow": "rerouted", "single_source": "single" in variant, "preferences": None}
    changes["capacity"] = rng.uniform(0.2, 0.6, 12) * problem.demand.sum(axis=1).mean()
    if "sizes" in variant:
        size, place = np.tile([0.6, 1, 1.7], 4), np.arange(12) // 3
        changes |= {
            "group": place,
            "margin": problem.margin[place],
            "capacity": changes["capacity"][place] * size,
        }
        changes |= {name: getattr(problem, name)[place] * size**0.7 for name in ("first_cost", "second_cost")}
    if "outages" in variant:
        changes["availability"] = 1.0 * (rng.random((scenarios, 12)) > 0.15)
    if seed % 2:
        changes |= {"costs": 1.3 - changes.get("margin", problem.margin), "margin": None, "second_cost": None}
        changes["unserved_cost"] = 5
    return problem.replace(**changes)


@each_variant
@pytest.mark.parametrize("seed", seeds(0, 4))
def test_where_it_cannot_list_the_plans_the_search_reaches_what_the_tree_proves(variant, seed, monkeypatch):
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)
    problem, criterion = mapped(variant, seed, [6, 1][seed // 2]), [hf.FixedLevel(0.8), hf.Mean()][seed % 2]
    proven, found = (
        hf.solve(problem, criterion, **POOR),
        hf.solve(problem, criterion, method="ga", stagnation=4),
    )
    assert proven.optimal and found.objective == pytest.approx(proven.objective, rel=1e-3)
    assert hf.solve(problem, criterion, method="milp").objective == pytest.approx(proven.objective, rel=1e-6)


def test_among_many_customers_an_assignment_is_called_exact_only_once_it_is_proven(monkeypatch):
    problem = hf.generate("regional-6-60-3-1").replace(
        second_cost=None, overflow="rerouted", single_source=True
    )
    tight = problem.replace(capacity=np.full(6, problem.demand.sum(axis=1).mean() / 7))
    split = hf.evaluate(tight.replace(single_source=False), range(6), hf.Mean())
    assert hf.evaluate(problem, range(6), hf.Mean()).exact_recourse  # Nothing is full, so no flow is split.
    monkeypatch.setattr(single_source, "LUCKY_WORK", 1)
    whole = hf.evaluate(tight, range(6), hf.Mean())
    assert not whole.exact_recourse and (whole.losses > split.losses).all()
    assert whole.losses == pytest.approx(split.losses, rel=0.05)
    with pytest.raises(hf.InputError, match="stops at 24 customers"):
        hf.solve(tight, hf.Mean(), method="exact")


def test_what_cannot_be_served_whole_or_in_one_size_is_explained():
    fields = {
        "first_cost": [1, 1],
        "costs": np.ones((2, 3)),
        "customers": list("xyz"),
        "overflow": "rerouted",
    }
    with pytest.raises(hf.InputError, match=r"proven: customer y wants up to 7, .* takes 6"):
        hf.solve(hf.Problem(**fields, demand=[[1, 7, 1]], capacity=[6, 6], single_source=True))
    with pytest.raises(hf.InputError, match=r"proven.* whole from one site"):
        hf.solve(hf.Problem(**fields, demand=[[4, 4, 4]], capacity=[6, 6], single_source=True))
    with pytest.raises(hf.InputError, match=r"proven.* largest size.* must get 9 .* capacity of 7"):
        hf.solve(hf.Problem(**fields, demand=[[3, 3, 3]], capacity=[6, 7], group=[0, 0]))
    with pytest.raises(hf.InputError, match="sizes of one site"):
        hf.evaluate(hf.Problem(**fields, group=[0, 0]), [0, 1])


def test_scenarios_that_are_the_same_at_the_open_sites_are_costed_once(monkeypatch):
    costed, price_rows = [], flow_engine.price_rows
    monkeypatch.setattr(
        flow_engine, "price_rows", lambda *given: (costed.extend(given[2]), price_rows(*given))
    )
    fields = {
        "first_cost": [1] * 9,
        "costs": np.arange(9.0)[:, None],
        "unserved_cost": 20,
        "overflow": "rerouted",
    }
    problem = hf.Problem(**fields, failure_chance=0.3).sample(200)
    losses = Evaluator(to_sample(problem)).bare_losses(np.arange(9) < 2)
    first, second = problem.availability[:, :2].T
    assert len(costed) == 4 and losses.tolist() == np.where(first, 2, np.where(second, 3, 22)).tolist()
