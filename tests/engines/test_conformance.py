"""What every engine must do, against the model read literally. A new engine needs one line in `ENGINES`."""

import functools
import itertools
import math

import numpy as np
import pytest
import reference
import service_reference as literal
from cases import POOR, seeds

import heurfac as hf
from heurfac.engines.choose import engine_class
from heurfac.engines.proofs import PROVED, REFUTED
from heurfac.exact.oracle import enumeration
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock
from heurfac.runtime.workers import Workers

pytestmark = pytest.mark.filterwarnings("ignore:(Too few|No site|No customer|second_cost)")


def capacities(rng, demand, sites):
    room = rng.uniform(0.45, 1.05, sites) * np.quantile(demand.sum(axis=1), 0.9)
    return {"capacity": np.where(np.arange(sites) % 5 == 4, np.inf, room * np.r_[0.5, np.ones(sites - 1)])}


# The name of each engine's class, and the arguments that call for it.
ENGINES = {
    "ChoiceEngine": lambda *_: {},
    "CapacitatedEngine": lambda *given: capacities(*given) | {"overflow": "lost"},
    "FlowEngine": lambda rng, demand, sites: capacities(rng, 0.8 * demand, sites) | {"overflow": "rerouted"},
}
each_engine = pytest.mark.parametrize("name", ENGINES)


@functools.cache
def demanding(name, seed, sites=6):
    """Demand spans six orders of magnitude, with zeros. Most customers must be served, by few sites."""
    rng = np.random.default_rng([seed, sites, 19])
    customers, count = rng.integers(4, 9), rng.integers(3, 9)
    demand = 10 ** rng.uniform(-3, 3, (count, customers)) * (rng.random((count, customers)) < 0.8)
    if seed % 4 == 3:  # Whole scenarios differ too.
        demand = demand**0.3 * 10 ** rng.uniform(-3, 3, (count, 1))
    first = rng.uniform(1, 9, sites) * 10 ** rng.uniform(0, 2)
    lengths = rng.integers(1, 4 if seed % 3 else sites + 1, customers)
    fields = {
        "first_cost": first,
        "second_cost": np.where(rng.random(sites) < 0.2, np.inf, first * rng.uniform(1.05, 3, sites)),
        "preferences": [rng.permutation(sites)[:length].tolist() for length in lengths],
        "demand": demand,
        "costs" if seed % 2 else "margin": rng.uniform(-0.5, 4, (sites, customers)),
        "unserved_cost": np.where(rng.random(customers) < 0.7, np.inf, rng.choice([0, 2, 1e7], customers)),
    }
    if seed % 5 == 0:
        fields["weights"] = np.append(rng.integers(0, 4, count - 1), 1)
    if seed % 3 == 1:
        fields["max_open"] = int(rng.integers(1, sites))
    problem = hf.Problem(**fields, **ENGINES[name](rng, demand, sites))
    assert engine_class(problem).__name__ == name
    return problem


@functools.cache
def least_losses(problem):
    return {tuple(u): losses for u, losses in literal.plan_losses(problem)}


def optimum(problem, criterion):
    return min(reference.value(problem, criterion, u, losses) for u, losses in least_losses(problem).items())


def earned(problem, plan, late):
    paid = problem.first_cost[plan].sum() + np.where(late, problem.second_cost, 0).sum(axis=1)
    return paid + [literal.running_loss(problem, plan | row, v) for v, row in enumerate(late)]


def near(losses):
    return pytest.approx(losses, rel=1e-9, abs=1e-7)


def some_plans(problem, count=3):
    plans = list(least_losses(problem))
    return [np.array(plan) for plan in plans[:: len(plans) // count + 1]]


def goals(seed):
    """Each with the criterion that the reference reads it as."""
    level = hf.FixedLevel([0.75, 0.5, 1.0][seed % 3])
    general = hf.General(lambda u, alpha, quantile: alpha - level.alpha)
    average = hf.CVaR(0.6) if seed % 2 else hf.Mean()
    return [(level, level), (average, average), (general, level)]


@pytest.fixture(params=["listed", "searched"])
def recourse(request, monkeypatch, name):
    """Small problems have every set of late openings tried. Make them take the large problems' path too."""
    monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)
    if request.param == "searched":
        kind = engine_class(demanding(name, 0))
        monkeypatch.setattr(kind, "proof_sites", kind.proof_sites._replace(quick=0, lucky=0, always=0))
    return request.param


@each_engine
@pytest.mark.parametrize("seed", seeds(8, 60))
def test_any_recourse_is_priced_and_allocated_as_the_reference_does(name, seed):
    problem, rng = demanding(name, seed), np.random.default_rng(seed)
    evaluator = Evaluator(to_sample(problem))
    for plan in some_plans(problem):
        bare = evaluator.bare_policy(plan)
        late = (rng.random(bare.late.shape) < 0.5) & ~plan & np.isfinite(problem.second_cost)
        found = evaluator.priced(plan, evaluator.everything, late, bare.state)
        for rows in bare, found:
            assert rows.losses == near(earned(problem, plan, rows.late))
            assert ((rows.violations > 0) == (rows.losses == np.inf)).all()
        flows = evaluator.sample.engine.allocation(plan, late, evaluator.everything)
        penalty = (np.where(flows.unserved > 0, problem.unserved_cost, 0) * flows.unserved).sum(axis=1)
        paid = problem.first_cost[plan].sum() + np.where(late, problem.second_cost, 0).sum(axis=1)
        assert paid + penalty - (flows.units * flows.unit_income).sum(axis=1) == near(found.losses)
        assert flows.units.sum(axis=1) + flows.unserved.sum(axis=1) == near(problem.demand.sum(axis=1))
        room = np.where(plan | late, np.inf if problem.capacity is None else problem.capacity, 0)
        assert (flows.loads(len(plan)) <= room * (1 + 1e-9)).all()


@each_engine
@pytest.mark.parametrize("seed", seeds(6, 40))
def test_recourse_is_proven_and_searched_to_the_references(name, seed):
    problem = demanding(name, seed, sites=8)
    evaluator = Evaluator(to_sample(problem))
    for plan in some_plans(problem):
        least = least_losses(problem)[tuple(plan)]
        proven, descended, shaken = (evaluator.bare_policy(plan) for _ in range(3))
        evaluator.prove(proven, evaluator.everything, 8)
        evaluator.search(descended, evaluator.everything)
        evaluator.search(shaken, evaluator.everything, kicks=300)
        assert proven.exact and proven.losses == near(least)
        for policy in proven, descended, shaken:
            assert policy.losses == near(earned(problem, plan, policy.recourse()))
        everything = np.tile(~plan & np.isfinite(problem.second_cost), (problem.scenarios, 1))
        assert (descended.losses[earned(problem, plan, everything) < np.inf] < np.inf).all()
        assert np.isclose(shaken.losses, least, rtol=1e-3).mean() >= 0.6


@each_engine
@pytest.mark.parametrize("seed", seeds(1, 10))
def test_the_public_evaluator_gives_the_references_losses(name, seed):
    problem = demanding(name, seed, sites=4)
    if optimum(problem, hf.FixedLevel(0.1)) < np.inf:
        table = hf.Evaluator(problem, hf.FixedLevel(0.1)).losses(list(least_losses(problem)))
        assert table == near(np.array(list(least_losses(problem).values())))


@each_engine
@pytest.mark.parametrize("seed", seeds(4, 20))
def test_a_subset_of_the_scenarios_keeps_their_losses(name, seed):
    problem, chosen = demanding(name, seed).replace(weights=None), np.array([2, 0])
    for plan, least in itertools.islice(least_losses(demanding(name, seed)).items(), 0, None, 9):
        part = Evaluator(to_sample(problem).subset(chosen))
        policy = part.bare_policy(np.array(plan))
        part.prove(policy, part.everything, 6)
        assert policy.losses == near(least[chosen])


@each_engine
@pytest.mark.parametrize("seed", seeds(6, 60))
def test_a_scenario_is_proved_just_below_its_least_loss_and_refuted_just_above(name, seed):
    problem = demanding(name, seed, sites=8)
    plan = some_plans(problem)[seed % 2]
    relaxation = to_sample(problem).engine.relaxation(~plan)
    cost = np.where(plan, problem.first_cost, problem.second_cost)
    for v, least in enumerate(least_losses(problem)[tuple(plan)]):
        margin = 1e-8 * (abs(least) + 100) if least < np.inf else 0
        for target, verdict in (least - margin, PROVED), (least + margin, REFUTED if margin else PROVED):
            proof = relaxation.proof(v, cost, plan, target, 0.0)
            proof.advance(np.inf, Clock())
            proof.pause()
            assert proof.verdict == verdict and proof.bound <= least + 1e-12 * abs(least)


def solved(problem, criterion, best, **arguments):
    """A feasible problem is never refused, and no refusal claims a proof that it lacks."""
    try:
        result = hf.solve(problem, criterion, jobs=1, **arguments)
    except hf.InputError as refusal:
        assert best == math.inf, refusal
        assert arguments["method"] == "ga" or "not proven" not in str(refusal)
        return None
    assert reference.allowed(problem, result.u) and not any("fault" in line for line in result.warnings)
    assert result.losses == near(earned(problem, np.array(result.u, bool), result.late))
    return result


@each_engine
@pytest.mark.parametrize("seed", seeds(1, 40))
def test_the_oracle_the_ga_and_the_tree_reach_the_optimum(name, seed, recourse):
    problem = demanding(name, seed)
    for criterion, plain in goals(seed):
        best = optimum(problem, plain)
        for arguments in {"method": "exact"}, {"method": "ga"}, POOR:
            if result := solved(problem, criterion, best, **arguments):
                is_heuristic = arguments["method"] == "ga"
                assert result.objective == pytest.approx(best, rel=1e-2 if is_heuristic else 1e-9, abs=1e-7)
                assert result.optimal != is_heuristic or abs(best) > 1e6
                assert is_heuristic or result.stopped_by == "complete"


@each_engine
@pytest.mark.parametrize("seed", seeds(2, 40))
def test_the_bound_of_a_poor_plan_is_the_optimum(name, seed, recourse):
    problem = demanding(name, seed)
    for criterion, plain in goals(seed):
        values = {u: reference.value(problem, plain, u, row) for u, row in least_losses(problem).items()}
        if feasible := [u for u in values if values[u] < np.inf]:
            worst = np.flatnonzero(max(feasible, key=values.get))
            assert hf.evaluate(problem, worst, criterion, bound=True).lower_bound == near(
                min(values.values())
            )


@each_engine
@pytest.mark.parametrize("seed", seeds(3, 20))
def test_the_search_on_the_mean_lists_every_plan_below_its_target(name, seed):
    problem = demanding(name, seed)
    sample, means = to_sample(problem), plan_means(problem)
    finite = sorted(mean for mean in means.values() if mean < math.inf) or [0.0]
    search = plan_search(sample, Workers(1 + seed % 2))
    for target in np.nextafter(finite[:4:3], math.inf):
        search.restart()
        listed = {tuple(plan) for plan in iter_plans(search, target)}
        assert listed >= {plan for plan, mean in means.items() if mean < target}
        assert search.bound <= min(means.values())


@pytest.mark.parametrize("limits", [{}, {"max_open": 2}, {"budget": 200}, {"min_open": 6}], ids=str)
def test_once_the_scenarios_agree_the_bound_on_the_mean_is_far_above_foresight(limits):
    problem = hf.generate("hotspot-12-40-20-1").replace(**limits)
    best = hf.solve(problem, hf.Mean(), method="exact").objective
    alone = [problem.replace(demand=demand[None]) for demand in problem.demand]
    foresight = np.mean([hf.solve(one, hf.Mean(), method="exact").objective for one in alone])
    search = plan_search(to_sample(problem), Workers(1))
    assert len(list(iter_plans(search, best + 1e-6))) <= 4
    assert best - 0.5 * (best - foresight) < search.bound <= best


def plan_means(problem):
    return {u: reference.value(problem, hf.Mean(), u, losses) for u, losses in least_losses(problem).items()}


def plan_search(sample, workers):
    relaxation, levels = sample.engine.relaxation(~sample.limits.barred), sample.levels
    return relaxation.plan_search(sample.limits, levels.probability, levels.counted, workers)


def iter_plans(search, target):
    while (plan := search.next_plan(target, Clock())) is not None:
        yield plan


@each_engine
@pytest.mark.parametrize("seed", seeds(1, 12))
def test_the_milp_bounds_the_optimum(name, seed):
    problem = demanding(name, seed, sites=4)
    for (criterion, _), formulation in zip(
        goals(seed), ("strong", "paper")[:: 1 - seed % 2 * 2], strict=False
    ):
        best = optimum(problem, criterion)
        if result := solved(problem, criterion, best, method="milp", formulation=formulation):
            assert result.lower_bound is None or result.lower_bound <= best + 1e-9 * abs(best)
            is_tamed = 1e7 in problem.unserved_cost  # Then the model only bounds the losses.
            assert (is_tamed and not result.optimal) or result.objective == pytest.approx(best, rel=1e-4)


@each_engine
@pytest.mark.parametrize("seed", seeds(0, 12))
def test_past_the_oracle_the_tree_ends_in_a_proof_that_the_ga_cannot_beat(name, seed):
    """Too many sites to list the plans or the late openings, so the plain references cannot help."""
    problem = demanding(name, seed, sites=26).replace(max_open=None)
    for criterion, _ in goals(seed)[:2]:
        try:
            proven = hf.solve(problem, criterion, jobs=1, **POOR)
        except hf.InputError as refusal:
            assert "not proven" not in str(refusal)
            continue
        found = solved(problem, criterion, proven.objective, method="ga", generations=0)
        assert proven.stopped_by == "complete" and proven.lower_bound == near(proven.objective)
        # Two searches may reach the same flows by other routes, and so round the last digit differently.
        assert proven.lower_bound <= found.objective + 1e-12 * abs(found.objective)
