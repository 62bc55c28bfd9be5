import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from cases import SHARED, needs_shared
from scipy import stats

import heurfac as hf

GOOD = {
    "first_cost": [1, 2],
    "second_cost": [3, 4],
    "preferences": [[0, 1], [1], [1, 0]],
    "margin": [[1, 2, 3], [3, 2, 1]],
    "demand": [[1, 1, 1], [2, 0, 2]],
}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"first_cost": [1, np.nan]}, r"first_cost\[1\] is nan"),
        ({"first_cost": [1, -2]}, "must not be negative"),
        ({"first_cost": ["a", "b"]}, "real numbers"),
        ({"second_cost": [3]}, r"second_cost has shape \(1,\)"),
        ({"margin": [[1, 2], [3, 4]]}, "2 sites, 3 customers"),
        ({"margin": [[1, 2, np.inf], [3, 2, 1]]}, "finite"),
        ({"demand": [[1, -1, 1]]}, r"demand\[0, 1\] is -1"),
        ({"demand": None}, "exactly one of"),
        ({"preferences": [[0, 0], [1], [0]]}, "ranks site '0' twice"),
        ({"preferences": [[0, 2], [1], [0]]}, "from 0 to 1"),
        ({"preferences": [[-1, 0], [1], [0]]}, "Padding"),
        ({"weights": [1, -1]}, r"weights\[1\]"),
        ({"weights": [0, 0]}, "All weights are 0"),
        ({"sites": ["a", "a"]}, "more than once"),
        ({"status": {"0": "opne"}}, "Did you mean 'open'"),
        ({"status": ["open", "open"], "max_open": 1}, r"number 2 \(0, 1\), but max_open is 1"),
        ({"status": ["open", "open"], "budget": 2.5}, "cost 3, but the budget is 2.5"),
        ({"demand": hf.Uniform(0, [1, 2])}, "Could not draw"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(hf.InputError, match=cause):
        hf.Problem(**(GOOD | change))


def test_a_problem_cannot_be_changed_from_outside():
    demand = np.ones((2, 3))
    problem = hf.Problem(**(GOOD | {"demand": demand}))
    demand[0, 0] = 9
    assert problem.demand[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.demand[0, 0] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.budget = 3
    assert (problem.replace(budget=3).budget, problem.budget) == (3, None)


def test_a_cheap_second_stage_is_accepted_with_a_warning():
    with pytest.warns(hf.InputWarning, match="waiting costs nothing"):
        problem = hf.Problem(**(GOOD | {"second_cost": [0.5, 4]}))
    assert hf.solve(problem).best_case_loss == pytest.approx(0.5 - 8)


@pytest.mark.parametrize(
    ("demand", "source", "top"),
    [
        (hf.Uniform(1, [2, 3, 4]), "distribution", [2, 3, 4]),
        (stats.uniform(0, 5), "distribution", [5, 5, 5]),
        (hf.RegionalShocks([1, 2, 3], ["n", "n", "s"], shock=0.5, noise=0), "distribution", [1.5, 3, 4.5]),
        (hf.Sampler(lambda rng, count: rng.random((count, 3)), upper=1), "distribution", [1, 1, 1]),
        (stats.gamma(2), "scenarios", None),
        (stats.dirichlet([1, 2, 3]), "scenarios", None),
        (lambda rng, count: rng.poisson(3, (count, 3)), "scenarios", None),
    ],
)
def test_distributions_repeat_by_seed_and_set_the_best_case(demand, source, top):
    problem = hf.Problem(**(GOOD | {"demand": demand}))
    sample = problem.sample(50, seed=3)
    assert np.array_equal(sample.demand, problem.sample(50, seed=3).demand)
    assert not np.array_equal(sample.demand, problem.sample(50, seed=4).demand)
    result = hf.solve(problem, samples=50, seed=3)
    given = hf.Problem(**(GOOD | {"demand": sample.demand if top is None else [top]}))
    assert (result.best_case_source, result.best_case_exact) == (source, True)
    assert result.best_case_loss == pytest.approx(hf.solve(given).best_case_loss)


def test_regional_shocks_move_a_region_together():
    shocks = hf.RegionalShocks([1, 1, 1], [0, 0, 1], noise=0.01, correlation=0.4)
    correlation = np.corrcoef(hf.Problem(**(GOOD | {"demand": shocks})).sample(20_000).demand.T)
    assert correlation[0, 1] > 0.99
    assert correlation[0, 2] == pytest.approx(0.4, abs=0.03)


def test_a_sample_too_large_for_memory_is_refused():
    with pytest.raises(hf.InputError, match="GB of memory"):
        hf.read("paper").sample(10**13)


def test_split_shares_out_every_scenario_once():
    problem = hf.generate("regional-5-8-30-1")
    rest, held = problem.split(10, seed=2)
    assert (rest.scenarios, held.scenarios) == (20, 10)
    assert sorted(np.append(rest.demand[:, 0], held.demand[:, 0])) == sorted(problem.demand[:, 0])
    with pytest.raises(hf.InputError, match="Cannot hold 30 scenarios out of 30"):
        problem.split(30)


@needs_shared
@pytest.mark.parametrize("name", ["regional-30-70-20-4", "uniform-9-14-11-2"])
def test_a_generated_name_means_the_same_as_in_the_outside_generator(name, tmp_path):
    subprocess.run(
        [sys.executable, SHARED / "tools" / "make_problem.py", name, tmp_path / "p.npz"], check=True
    )
    ours = hf.generate(name)
    for key, array in np.load(tmp_path / "p.npz").items():
        np.testing.assert_allclose(
            getattr(ours, key.replace("income", "incomes")), array, rtol=1e-12, atol=1e-15
        )


def test_replacing_one_status_keeps_the_others():
    problem = hf.Problem(
        sites=list("ABC"), first_cost=[9, 1, 1], margin=[[2]] * 3, demand=[[20]], status={"A": "open"}
    )
    assert problem.replace(status={"B": "closed"}).status == ("open", "closed", "candidate")
    assert problem.replace(status={"A": "candidate"}).status == problem.replace(status=None).status


def test_changed_demand_keeps_its_weeks_if_there_are_as_many():
    problem = hf.read("depots")
    assert problem.replace(demand=1.2 * problem.demand).scenario_ids == problem.scenario_ids is not None
    assert problem.replace(demand=problem.demand[:5]).scenario_ids is None


def test_a_read_only_view_is_copied_if_its_owner_can_change():
    owner = np.ones((3, 2))
    view = owner[1:]
    view.flags.writeable = False
    problem = hf.Problem(
        first_cost=[1], second_cost=[2], margin=[[1, 1]], demand=view, preferences=[[0], [0]]
    )
    owner[:] = 5
    assert (problem.demand == 1).all()
