import numpy as np
import pytest
import reference
import service_reference as literal
from cases import seeds

import heurfac as hf
from heurfac.engines.local_search import Lists
from heurfac.genetic.evaluation import Evaluation
from heurfac.genetic.partition.crossover import Recombination
from heurfac.recourse.estimate import Estimator
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.sample import to_sample

TOWNS, LEVEL = 6, hf.FixedLevel(0.8)


def towns(seed, **limits):
    """Each town has one customer and two sites. Nothing opens late, and towns do not affect each other."""
    rng, margin = np.random.default_rng(seed), np.zeros((2 * TOWNS, TOWNS))
    margin[np.arange(2 * TOWNS), np.arange(2 * TOWNS) // 2] = np.tile([1, 2], TOWNS)
    return hf.Problem(
        first_cost=np.tile([5.0, 16.0], TOWNS) * rng.uniform(0.8, 1.2, 2 * TOWNS),
        second_cost=np.full(2 * TOWNS, 1e3),
        margin=margin,
        demand=rng.uniform(5, 25, (20, TOWNS)),
        **limits,
    )


def recombination_of(problem, plan):
    evaluator = Evaluator(to_sample(problem))
    goal = evaluator.sample.goal(LEVEL)
    start = Estimator(evaluator, goal).assess(plan, None, seed=0)
    return Recombination(evaluator, goal, start, LEVEL.alpha, width=problem.scenarios)


@pytest.mark.parametrize("budget", [None, 60])
@pytest.mark.parametrize("seed", seeds(1, 5))
def test_the_best_mix_is_the_best_allowed_choice_between_two_plans_in_every_town(seed, budget):
    problem, small = towns(seed, budget=budget), np.tile([True, False], TOWNS)
    recombination = recombination_of(problem, small)
    assert recombination.take([~small]) == TOWNS and recombination.take([~small]) == 0
    mix = recombination.best_mix(2.0, np.random.default_rng(seed))
    values = {
        tuple(u): reference.value(problem, LEVEL, u, losses)
        for u, losses in zip(*reference.loss_table(problem), strict=True)
        if (u[::2] != u[1::2]).all() and reference.allowed(problem, u)
    }
    assert tuple(mix) == min(values, key=values.get)


@pytest.mark.parametrize(("capacity", "best_share"), [(None, 0.9), (700, 0.6)])
def test_a_component_is_priced_at_a_loss_that_its_plan_can_earn(capacity, best_share):
    problem, rng = hf.generate("hotspot-8-24-8-1"), np.random.default_rng(0)
    if capacity:
        problem = problem.replace(capacity=np.full(8, capacity), overflow="lost")
    plan, *donors = rng.random((6, 8)) < 0.4
    recombination = recombination_of(problem, plan)
    least = {tuple(u): losses for u, losses in literal.plan_losses(problem)}
    assert recombination.take(donors) > 3
    errors = [
        (recombination.row + change)[:-2]
        - least[tuple(plan ^ np.isin(range(8), component.sites))][recombination.scenarios]
        for component, change in zip(recombination.components.values(), recombination.changes, strict=True)
    ]
    assert np.min(errors) > -1e-6 and np.mean(np.abs(errors) < 1e-6) > best_share


@pytest.mark.parametrize("count", [30, 700])
def test_with_capacities_a_mix_of_any_size_has_its_late_openings_adapted(count):
    """Each customer has a site of their own, which pays even at the late price. Every site is dropped."""
    problem = hf.Problem(
        first_cost=np.ones(count),
        second_cost=np.full(count, 2.0),
        margin=np.eye(count),
        demand=np.full((1, count), 9.0),
        capacity=np.full(count, 5.0),
        overflow="lost",
    )
    moves, plan = to_sample(problem).engine.moves, np.ones(count, bool)
    flips = Lists.of([np.arange(count), np.arange(1)])
    losses = moves.flipped_losses(plan, np.arange(1), np.zeros((1, count), bool), flips)
    assert losses.tolist() == [[(2 - 5) * count, 2 - 5 * count]]


def test_the_children_of_a_wave_that_time_cut_short_are_still_mixed(monkeypatch):
    develop, take, taken = Evaluation.map, Recombination.take, []

    def until_time_ends(evaluation, function, children):
        children = develop(evaluation, function, children)
        evaluation.evaluator.clock.shorten(1000)
        return children

    monkeypatch.setattr(Evaluation, "map", until_time_ends)
    monkeypatch.setattr(Recombination, "take", lambda *given: taken.append(take(*given)) or taken[-1])
    result = hf.solve(hf.generate("hotspot-300-900-100-1"), LEVEL, time_limit=1000)
    assert result.stopped_by == "time_limit" and sum(taken) > 0


@pytest.mark.slow
def test_it_gives_the_same_plan_on_any_number_of_cores_within_the_limits():
    problem = hf.generate("hotspot-300-900-100-1").replace(min_open=36, max_open=36)
    params = hf.GeneticParams(population=5)
    one, two = (hf.solve(problem, LEVEL, generations=0, params=params, jobs=jobs) for jobs in (1, 2))
    alone = hf.solve(problem, LEVEL, generations=0, params=hf.GeneticParams(population=5, crossover=0))
    assert one.open == two.open and len(one.open) == 36
    assert one.quantile < alone.quantile
