import csv
import os
import random
import signal

import numpy as np
import pytest
import reference
from cases import SHARED, awkward, close, criteria, needs_shared, seeds, tiered
from deap import base, tools

import heurfac as hf
from heurfac.genetic.evaluation import Evaluation
from heurfac.genetic.individual import Fitness, Individual
from heurfac.genetic.partition.crossover import PartitionCrossover
from heurfac.genetic.survival import survive
from heurfac.runtime import workers
from heurfac.search.quantile import QuantileSearch

MEDIUM = hf.generate("regional-30-60-40-1")


@pytest.mark.parametrize("seed", seeds(1, 3))
@pytest.mark.parametrize("sites", tiered(6, range(1, 15)))
def test_the_ga_finds_the_oracles_optimum(sites, seed):
    problem = awkward(seed, sites)
    for criterion in criteria(problem, seed + sites):
        result = hf.solve(problem, criterion, method="ga", seed=seed)
        assert result.quantile == close(hf.solve(problem, criterion, method="exact").quantile, problem)
        assert result.exact_recourse
        reference.assert_earned(problem, criterion, result)


@pytest.mark.parametrize("seed", seeds(1, 10))
@pytest.mark.parametrize("family", tiered(2, ["regional", "patchy", "hotspot", "uniform"]))
def test_where_it_cannot_list_the_plans_it_still_finds_the_oracles_optimum(family, seed):
    problem = hf.generate(f"{family}-{15 + seed % 3}-30-40-{seed}").replace(max_open=[None, 3][seed // 2 % 2])
    criterion = [hf.FixedLevel(0.85), hf.W(), hf.CVaR(0.7), hf.V(), hf.Mean()][(seed + len(family)) % 5]
    found, best = (hf.solve(problem, criterion, method=method, stagnation=8) for method in ("ga", "exact"))
    assert found.stopped_by == "stagnation" and found.objective == close(best.objective, problem)


@pytest.mark.parametrize("switch", ["local_search", "repair_alpha", "remove_clones", "diversity", "plain"])
@pytest.mark.parametrize("criterion", tiered(1, [hf.W(), hf.V()]))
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


def solved_with(**operators):
    toolbox = base.Toolbox()
    for name, operator in operators.items():
        toolbox.register(name, operator)
    return hf.solve(
        MEDIUM.replace(max_open=9),
        hf.FixedLevel(0.9),
        generations=3,
        params=hf.GeneticParams(toolbox=toolbox),
    )


def test_the_users_map_gives_the_same_answer():
    batches = []

    def backwards(function, children):
        batches.append(len(children))
        return [function(child) for child in children[::-1]][::-1]

    ours, theirs = solved_with(), solved_with(map=backwards)
    assert batches == [12] * 4 and (ours.u, ours.evaluations) == (theirs.u, theirs.evaluations)


def test_the_users_improve_replaces_the_local_search_and_is_held_to_the_limits():
    best = solved_with()
    assert solved_with(improve=lambda one: (one,)).objective > best.objective
    assert solved_with(improve=lambda one: (list(best.u),)).u == best.u
    assert sum(solved_with(improve=lambda one: ([1] * 30,)).u) <= 9
    with pytest.raises(hf.InputError, match=r"improve must return a tuple .* \(individual,\)"):
        solved_with(improve=lambda one: one)


def test_the_users_evaluate_decides_who_breeds_but_not_what_is_reported():
    parents = []

    def select(population, k):
        parents.extend((one.fitness.values, sum(one)) for one in population)
        return tools.selBest(population, k)

    result = solved_with(evaluate=lambda one: (float(sum(one)),), select=select)
    assert parents and all(values == (count,) for values, count in parents)
    reference.assert_earned(MEDIUM, hf.FixedLevel(0.9), result)


def test_fitness_ranks_by_violation_first():
    def fitness(violation, loss):
        one = Fitness((loss,))
        one.violation = violation
        return one

    worst_first = [fitness(2, -9), fitness(1, np.inf), fitness(0, 5), fitness(0, 3)]
    assert [id(one) for one in sorted(worst_first[2:] + worst_first[1::-1])] == list(map(id, worst_first))
    assert worst_first[2] > worst_first[0] and worst_first[2] >= fitness(0, 5)


@pytest.mark.parametrize("params", [hf.GeneticParams(population=2), hf.GeneticParams.plain(population=2)])
def test_the_fittest_survive(params):
    candidates = [Individual(np.arange(4) == k, 0.9) for k in range(4)]
    for candidate, loss in zip(candidates, [3, 1, 4, 2], strict=True):
        candidate.fitness.values = (loss,)
    assert [one.fitness.values[0] for one in survive(candidates, params)] == [1, 2]


@pytest.mark.parametrize("size", ["population", "offspring"])
def test_a_population_that_cannot_fit_in_memory_is_refused_at_once(size):
    with pytest.raises(hf.InputError, match="A generation of 1,000,000,012 individuals"):
        hf.solve(MEDIUM, params=hf.GeneticParams(**{size: 10**9}))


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


@pytest.mark.slow
@needs_shared
def test_the_or_library_optima_are_reached():
    with (SHARED / "data" / "uflp" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in ("orlib", "bilde_krarup")]
    assert len(rows) == 17
    for row in rows:
        result = hf.solve(hf.read(SHARED / "data" / "uflp" / row["file"]), method="ga", generations=2)
        assert result.total_cost == pytest.approx(float(row["total_cost"]), rel=1e-9), row["file"]


@pytest.mark.slow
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


def test_no_child_is_begun_once_one_has_met_the_target(monkeypatch):
    monkeypatch.setattr(workers, "WORTH_THREADS", -1)
    problem, plans = hf.generate("hotspot-60-200-100-1"), []
    improve = Evaluation.improve

    def noted(evaluation, child):
        plans.append(improve(evaluation, child)[0].plan)
        return (child,)

    monkeypatch.setattr(Evaluation, "improve", noted)
    hf.solve(problem, hf.FixedLevel(0.9), method="ga", generations=0, jobs=1)
    first = [site for site, is_open in zip(problem.sites, plans[0], strict=True) if is_open]
    target = hf.evaluate(problem, first, hf.FixedLevel(0.9)).objective
    plans.clear()
    alone = hf.solve(problem, hf.FixedLevel(0.9), method="ga", target=target, jobs=1)
    assert len(plans) == 1 and alone.stopped_by == "target" and alone.objective <= target + 1e-6
    together = hf.solve(problem, hf.FixedLevel(0.9), method="ga", target=target, jobs=2)
    assert (together.u, together.evaluations) == (alone.u, alone.evaluations)


@pytest.mark.parametrize("crossover", [0.9, 0])
def test_where_the_window_is_crowded_partition_crossover_gets_the_founders_drafts(crossover, monkeypatch):
    problem, donors, searches = hf.generate("hotspot-300-600-300-1"), [], []
    children, search = PartitionCrossover.children, QuantileSearch._search
    monkeypatch.setattr(
        PartitionCrossover, "children", lambda *given: donors.extend(given[2]) or children(*given)
    )
    monkeypatch.setattr(QuantileSearch, "_search", lambda *given: searches.append(1) or search(*given))
    params = hf.GeneticParams(population=2, crossover=crossover)
    hf.solve(problem, hf.FixedLevel(0.9), params=params, generations=0, jobs=1)
    if crossover:
        assert len({plan.tobytes() for plan in donors}) > 4 and not searches
    else:  # Without it, each founder needs a search of its own.
        assert len(searches) >= 2 and not donors
