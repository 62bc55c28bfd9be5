"""One irrelevant amount grows by up to 1e15, and no answer moves."""

import itertools

import numpy as np
import pytest
import reference
from cases import awkward, tiered

import heurfac as hf
from heurfac.exact.oracle import enumeration, plans

FACTORS = [1e6, 1e9, 1e12, 1e15]
LEVEL = hf.FixedLevel(0.8)
METHODS = {
    "exact": {"method": "exact"},
    "pruned": {"method": "exact"},
    "ga": {"method": "ga"},
    "bound": {"method": "ga", "bound": True},
    "strong": {"method": "milp"},
    "paper": {"method": "milp", "formulation": "paper"},
    "branch": {"method": "branch", "generations": 0, "params": hf.GeneticParams.plain(population=1)},
    "dichotomy": {"method": "dichotomy"},
}


def far_pair(seed, factor):
    rng = np.random.default_rng(seed)
    distance = 10 * np.linalg.norm(rng.random((6, 1, 2)) - rng.random((25, 2)), axis=2)
    first, far = rng.uniform(5, 15, 6), distance > np.maximum(6, distance.min(axis=0))
    costs = np.where(far, factor * distance, distance)
    sets = np.array(list(itertools.product([False, True], repeat=6)))[1:]
    return hf.Problem(first_cost=first, costs=costs), min(
        first[u].sum() + costs[u].min(0).sum() for u in sets
    )


def small(seed):
    return hf.generate(f"regional-5-8-10-{seed}")


def late_cost(seed, factor):
    problem, dear = small(seed), np.arange(5) % 2 == 0
    never = problem.replace(second_cost=np.where(dear, np.inf, problem.second_cost))
    huge = problem.replace(second_cost=np.where(dear, factor, 1) * problem.second_cost)
    return huge, reference.optimum(never, LEVEL)


def first_cost(seed, factor):
    problem, scale = small(seed), np.r_[factor, np.ones(4)]
    huge = problem.replace(first_cost=scale * problem.first_cost, second_cost=scale * problem.second_cost)
    return huge, reference.optimum(problem.replace(status={"0": "closed"}), LEVEL)


def scenario(seed, factor):
    """Rich, or of weight 0. Either way it cannot be the quantile."""
    problem = small(seed).replace(weights=np.r_[seed % 2, np.ones(9)])
    huge = problem.replace(demand=np.r_[factor, np.ones(9)][:, None] * problem.demand)
    return huge, reference.optimum(huge, LEVEL)


@pytest.fixture(params=tiered(6, sorted(METHODS, key=lambda name: METHODS[name]["method"] == "milp")))
def arguments(request, monkeypatch):
    if request.param == "pruned":
        monkeypatch.setattr(plans, "TABLE_ROWS", 3)
    if request.param == "bound":  # Small problems would get their bound from enumeration.
        monkeypatch.setattr(enumeration, "is_quick", lambda *_: False)
    return METHODS[request.param]


def seeds_for(arguments):
    return range(0, 4, 3) if arguments["method"] == "milp" else range(8)  # Each MILP starts a process.


@pytest.mark.parametrize("kind", tiered(2, [far_pair, late_cost, first_cost, scenario]))
def test_the_optimum_does_not_move(kind, arguments):
    for seed in seeds_for(arguments):
        problem, best = kind(seed, FACTORS[seed % 4])
        result = hf.solve(problem, LEVEL, **arguments)
        assert result.quantile == pytest.approx(best, rel=1e-9), seed
        assert result.lower_bound is None or result.lower_bound <= best + 1e-9 * abs(best)
        assert result.optimal or arguments["method"] != "exact"


def test_a_dear_site_that_is_already_open_changes_no_plan(arguments):
    for seed in seeds_for(arguments):
        problem, cost = small(seed).replace(status={"0": "open"}, second_cost=None), FACTORS[seed % 4]
        free, dear = (problem.replace(first_cost=np.r_[one, problem.first_cost[1:]]) for one in (0, cost))
        result, best = hf.solve(dear, LEVEL, **arguments), reference.optimum(free, LEVEL)
        assert hf.evaluate(free, result.open, LEVEL).quantile == pytest.approx(best, rel=1e-9)
        assert result.lower_bound is None or result.lower_bound <= (best + cost) * (1 + 1e-15)


def test_nothing_is_called_optimal_where_rounding_could_hide_a_better_plan():
    problem = small(1)
    swamped = problem.replace(demand=problem.demand * np.r_[1e17, np.ones(7)])
    result = hf.solve(swamped, LEVEL, method="exact")
    assert not result.optimal and result.lower_bound < result.quantile


def test_a_level_never_exceeds_one():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        weights, demand = rng.random(12) * (np.arange(12) != seed % 12), rng.uniform(10, 11, (12, 1))
        problem = hf.Problem(first_cost=[5, 50], margin=[[1], [1]], demand=demand, weights=weights)
        assert hf.solve(problem).alpha == 1


def test_most_random_problems_need_a_real_plan():
    problems = [awkward(seed, sites=2 + seed % 6).replace(status=None) for seed in range(60)]
    assert np.mean([any(hf.solve(problem, LEVEL).u) for problem in problems]) > 2 / 3
