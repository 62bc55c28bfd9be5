"""The benchmarks' own checker and problem builders, against the model read literally."""

import importlib.util

import numpy as np
import pytest
import service_reference as literal
from cases import ROOT

import heurfac as hf

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")


def load(path):
    spec = importlib.util.spec_from_file_location(path, ROOT / "experiments" / f"{path}.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


checker, generated = load("reference/checker"), load("instances/generated")
VARIANTS = {
    "plain": lambda arrays: arrays,
    "lost": lambda arrays: generated.with_capacities(arrays, 0.9),
    "rerouted": lambda arrays: generated.rerouted(arrays, 0.9),
    "single": lambda arrays: generated.rerouted(arrays, 0.9) | {"single_source": np.array(True)},
    "sizes": lambda arrays: generated.in_sizes(generated.rerouted(arrays, 0.9), (0.5, 2)),
}


def read(arrays):
    np.savez("problem.npz", **arrays)
    return hf.read("problem.npz")


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("criterion", [hf.FixedLevel(0.7), hf.W(), hf.V(), hf.Mean(), hf.CVaR(0.7)], ids=str)
def test_the_checker_accepts_what_a_plan_earns_and_nothing_else(variant, criterion):
    arrays = VARIANTS[variant](generated.family("patchy-4-8-6-1"))
    problem = read(arrays)
    result = hf.evaluate(problem, ["0"], criterion)
    opened = np.array(result.u, bool) | result.late
    late_costs = np.where(result.late, problem.second_cost, 0).sum(axis=1)
    running = [literal.running_loss(problem, row, v) for v, row in enumerate(opened)]
    assert result.losses == pytest.approx(problem.first_cost[0] + late_costs + running)
    stated = result.to_dict(details=True)
    assert checker.check(arrays, stated) == pytest.approx(result.objective)
    for change in {"objective": result.objective - 0.01}, {"recourse": stated["recourse"][1:]}:
        with pytest.raises(checker.WrongResult):
            checker.check(arrays, stated | change)


@pytest.mark.parametrize("variant", ["plain", "lost", "rerouted"])
def test_copies_of_a_plan_lose_that_many_times_as_much(variant):
    one = VARIANTS[variant](generated.family("patchy-4-8-6-1"))
    alone = hf.evaluate(read(one), ["1"], hf.Mean()).losses
    assert hf.evaluate(read(generated.copies(one, 3)), ["1", "5", "9"], hf.Mean()).losses == pytest.approx(
        3 * alone
    )
