import csv
import os
import random
import signal

import numpy as np
import pytest
import reference
from cases import SHARED, awkward, close, criteria, needs_shared
from deap import base, tools

import heurfac as hf
from heurfac.runtime import workers

MEDIUM = hf.generate("regional-30-60-40-1")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("sites", range(1, 15))
def test_the_ga_finds_the_oracles_optimum(sites, seed):
    problem = awkward(seed, sites)
    for criterion in criteria(problem, seed + sites):
        result = hf.solve(problem, criterion, method="ga", seed=seed)
        assert result.quantile == close(hf.solve(problem, criterion, method="exact").quantile, problem)
        assert result.exact_recourse
        reference.assert_earned(problem, criterion, result)


@pytest.mark.parametrize("switch", ["local_search", "repair_alpha", "remove_clones", "diversity", "plain"])
@pytest.mark.parametrize("criterion", [hf.W(), hf.V()])
def test_the_answer_is_feasible_whatever_is_switched_off(switch, criterion):
    params = hf.GeneticParams.plain(penalty=0) if switch == "plain" else hf.GeneticParams(**{switch: False})
    problem = hf.generate("regional-24-20-20-2").replace(max_open=3, status={"0": "open", "1": "closed"})
    result = hf.solve(problem, criterion, params=params, generations=3)
    assert (result.method, result.optimal) == ("ga", False)
    reference.assert_earned(problem, criterion, result)


def test_the_result_does_not_depend_on_the_number_of_jobs(monkeypatch):
    monkeypatch.setattr(workers, "WORTH_THREADS", -1)
    one, three = (hf.solve(MEDIUM, hf.W(), seed=5, generations=4, jobs=jobs) for jobs in (1, 3))
    assert one.to_dict(details=True) | {"seconds": 0} == three.to_dict(details=True) | {"seconds": 0}


def test_stock_operators_run_repeatably_and_leave_the_global_generators_alone():
    calls = []

    def mate(first, second):
        calls.append(random.random())
        return tools.cxTwoPoint(first, second)

    toolbox = base.Toolbox()
    toolbox.register("mate", mate)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
    toolbox.register("select", tools.selTournament, tournsize=3)
    before = random.getstate(), np.random.get_state()[1].tolist()
    runs = [hf.solve(MEDIUM, generations=2, params=hf.GeneticParams(toolbox=toolbox)) for _ in range(2)]
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before
    assert calls and calls[: len(calls) // 2] == calls[len(calls) // 2 :]
    assert runs[0].evaluations == runs[1].evaluations


def test_an_operator_under_an_unknown_name_is_refused():
    toolbox = base.Toolbox()
    toolbox.register("crossover", tools.cxTwoPoint)
    with pytest.raises(hf.InputError, match="'crossover'"):
        hf.solve(MEDIUM, params=hf.GeneticParams(toolbox=toolbox))


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"generations": 2, "stagnation": 50}, "generations"),
        ({"generations": 500, "stagnation": 2}, "stagnation"),
        ({"generations": 500, "target": 0}, "target"),
        ({"generations": 500, "time_limit": 1e-6}, "time_limit"),
        ({}, "stagnation"),
    ],
)
def test_the_first_stop_rule_that_holds_ends_the_search(rules, reason):
    result = hf.solve(MEDIUM, hf.FixedLevel(0.9), **rules)
    assert result.stopped_by == reason
    assert result.history[-1].generation < 500
    assert np.sort(result.losses)[35] == result.quantile


def test_ctrl_c_returns_the_best_plan_so_far():
    number = signal.SIGINT
    seen, handler = [], signal.getsignal(number)

    def interrupt(progress):
        seen.append(progress.best)
        if progress.generation == 1:
            os.kill(os.getpid(), number)
            os.kill(os.getpid(), number)  # As `timeout` does: to the process, and to its group.

    result = hf.solve(MEDIUM, hf.FixedLevel(0.9), generations=10**6, progress=interrupt)
    assert result.stopped_by == "interrupt"
    assert result.quantile <= seen[-1] + 1e-9
    assert signal.getsignal(number) is handler


@pytest.mark.parametrize("criterion", [hf.FixedLevel(0.9), hf.W(), hf.V()])
def test_the_answer_is_never_worse_than_the_initial_plan(criterion):
    good = hf.solve(MEDIUM, criterion, generations=3).open
    weak = hf.GeneticParams.plain(population=2, offspring=2)
    result = hf.solve(MEDIUM, criterion, params=weak, generations=0, initial=good)
    assert result.quantile <= hf.evaluate(MEDIUM, good, criterion).quantile


@needs_shared
def test_the_or_library_optima_are_reached():
    with (SHARED / "data" / "uflp" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in ("orlib", "bilde_krarup")]
    assert len(rows) == 17
    for row in rows:
        result = hf.solve(hf.read(SHARED / "data" / "uflp" / row["file"]), method="ga", generations=2)
        assert result.total_cost == pytest.approx(float(row["total_cost"]), rel=1e-9), row["file"]


def test_stock_operators_repeat_on_islands_in_threads():
    toolbox = base.Toolbox()
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
    params = hf.GeneticParams.plain(toolbox=toolbox, population=8, offspring=8)
    runs = [hf.solve(MEDIUM, params=params, generations=10, islands=4, jobs=jobs) for jobs in (1, 4, 4)]
    assert len({(run.u, run.evaluations) for run in runs}) == 1


@pytest.mark.parametrize("name", ["selRoulette", "selStochasticUniversalSampling"])
def test_a_selection_that_maximises_is_named_and_cannot_hang(name):
    toolbox = base.Toolbox()
    toolbox.register("select", getattr(tools, name))
    with pytest.warns(hf.InputWarning, match=name):
        assert hf.solve(MEDIUM, generations=2, params=hf.GeneticParams(toolbox=toolbox)).quantile < 0


def test_the_losses_do_not_depend_on_the_number_of_jobs(monkeypatch):
    monkeypatch.setattr(workers, "WORTH_THREADS", -1)
    rng = np.random.default_rng(0)
    incomes = rng.uniform(0, 10, (600, 24, 12)) * (np.arange(24) < 13)[:, None]
    incomes[300] = rng.uniform(0, 10, (24, 12))  # The one scenario that is too hard to prove.
    ranking = np.argsort(rng.random((12, 24)), axis=1)
    problem = hf.Problem(first_cost=[1] * 24, second_cost=[1.3] * 24, preferences=ranking, incomes=incomes)
    one, eight = (hf.evaluate(problem, [], hf.FixedLevel(0.9), jobs=jobs).losses for jobs in (1, 8))
    assert (one == eight).all()
