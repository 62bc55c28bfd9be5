"""Which plan does best on demand that it has not seen, and whether its promise holds."""

import functools
import itertools
import warnings
from collections.abc import Callable
from unittest import mock

import numpy as np
from common import Options, Row, gap_percent, run_parts, write_table
from joblib import Parallel, delayed

import heurfac as hf
from heurfac.api.question import make_evaluator
from heurfac.genetic.params import StopRules
from heurfac.genetic.run import evolve
from heurfac.model import weighted
from heurfac.model.criteria import Criterion
from heurfac.model.goals import aimed
from heurfac.model.levels import Levels
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.incumbent import Incumbent
from heurfac.recourse.polish import evaluate_evenly
from heurfac.recourse.sample import to_sample
from heurfac.runtime.clock import Clock

LEVEL = hf.FixedLevel(0.9)
FAMILIES = ("regional", "patchy", "hotspot")
Plan = tuple[int, ...]


class World:
    """One map: a pool to take samples from, and unseen scenarios to judge plans by."""

    def __init__(self, family: str, size: str, pool: int, unseen: int) -> None:
        self.whole = hf.generate(f"{family}-{size}-{pool + unseen}-1")
        self.pool, self.unseen = pool, Evaluator(to_sample(self.part(pool, unseen)))
        self.losses = functools.cache(self._losses)

    def part(self, first: int, count: int) -> hf.Problem:
        return self.whole.replace(demand=self.whole.demand[first : first + count])

    def _losses(self, plan: Plan) -> np.ndarray:
        return evaluate_evenly(self.unseen, np.array(plan, bool), kicks=2).losses

    def quantile(self, plan: Plan) -> float:
        return Levels(self.unseen.sample.scenarios).quantile(self.losses(plan), LEVEL.alpha)


def plan_only(problem: hf.Problem, criterion: Criterion, aim: str = "sample") -> Plan:
    """A short search on one core, without the cross-validation that `solve` would add."""
    evaluator, params = make_evaluator(problem, 1, Clock()), hf.GeneticParams(population=4, offspring=4)
    goal = aimed(evaluator.sample.goal(criterion), aim)
    return tuple(
        evolve(evaluator, Incumbent(goal), params, StopRules(generations=1), seed=0).policy.plan.astype(int)
    )


def smoothed(problem: hf.Problem, sharpness: float = weighted.SHARPNESS) -> Plan:
    with mock.patch.object(weighted, "SHARPNESS", sharpness):
        return plan_only(problem, LEVEL, "future")


def sample_optimum(problem: hf.Problem) -> Plan:
    return hf.solve(problem, LEVEL, generations=4, jobs=1).u


def shrunk(problem: hf.Problem, kept: float) -> hf.Problem:
    return problem.replace(demand=kept * problem.demand + (1 - kept) * problem.demand.mean(axis=0))


def bagged(problem: hf.Problem) -> Plan:
    """Of the optima of seven resamples, the one most like the others."""
    rows = np.random.default_rng(0).integers(problem.scenarios, size=(7, problem.scenarios))
    plans = np.array([plan_only(problem.replace(demand=problem.demand[row]), LEVEL) for row in rows])
    return tuple(plans[np.abs(plans - plans.mean(axis=0)).sum(axis=1).argmin()])


RIVALS: dict[str, Callable[[hf.Problem], Plan]] = {
    "aim future": smoothed,
    "sample's optimum": sample_optimum,
    "average demand": lambda problem: sample_optimum(problem.replace(demand=[problem.demand.mean(axis=0)])),
    "mean": lambda problem: plan_only(problem, hf.Mean()),
    "CVaR": lambda problem: plan_only(problem, hf.CVaR(0.9)),
}
REMEDIES: dict[str, Callable[[hf.Problem], Plan]] = {
    "aim future": smoothed,
    "wider bell": lambda problem: smoothed(problem, weighted.SHARPNESS / 2.5),
    "narrower bell": lambda problem: smoothed(problem, weighted.SHARPNESS * 2.5),
    "bagging": bagged,
    "shrinking": lambda problem: sample_optimum(shrunk(problem, 0.6)),
    "shrinking and bell": lambda problem: smoothed(shrunk(problem, 0.8)),
}


def _regrets(
    family: str, size: str, planners: dict[str, Callable[[hf.Problem], Plan]], quick: bool
) -> list[Row]:
    """In percent above the plan that is made from the whole pool."""
    world = World(family, size, *((60, 40) if quick else (5000, 10_000)))
    reference, rows = world.quantile(smoothed(world.part(0, world.pool))), []
    for count in [20] if quick else [100, 500]:
        samples = [world.part(k * count, count) for k in range(1 if quick else 5)]
        row: Row = {"family": family, "size": size, "scenarios": count}
        for name, planner in planners.items():
            row[name] = float(
                np.mean([gap_percent(world.quantile(planner(one)), reference) for one in samples])
            )
        rows.append(row)
    return rows


def _compare(options: Options, name: str, sizes: list[str], planners: dict[str, Callable[..., Plan]]) -> None:
    worlds = [("hotspot", "8-20")] if options.quick else itertools.product(FAMILIES, sizes)
    tasks = (delayed(_regrets)(*world, planners, options.quick) for world in worlds)
    rows = list(itertools.chain(*Parallel(1 if options.quick else options.jobs)(tasks)))
    overall = {planner: float(np.mean([row[planner] for row in rows])) for planner in planners}
    write_table(options, name, [*rows, {"family": "all"} | overall])


def regret(options: Options) -> None:
    _compare(options, "regret", ["100-500", "300-2000"], RIVALS)


def remedies(options: Options) -> None:
    _compare(options, "remedies", ["100-500"], REMEDIES)


def _promise_row(name: str, samples: list[hf.Problem], unseen: Callable[[Plan], np.ndarray]) -> Row:
    held, in_sample, covered = [], [], []
    for seed, sample in enumerate(samples):
        result = hf.solve(sample, LEVEL, aim="future", seed=seed, generations=1, jobs=1)
        losses, future = unseen(result.u), result.future
        held.append(np.mean(losses <= future.quantile))
        in_sample.append(np.mean(losses <= result.quantile))
        if future.low is not None:
            covered.append(future.low <= Levels(len(losses)).quantile(losses, LEVEL.alpha) <= future.high)
    shares = {"promise held": held, "in-sample figure held": in_sample, "interval covered": covered}
    row = {key: 100 * float(np.mean(values)) for key, values in shares.items() if values}
    return {"problem": name, "samples": len(samples)} | row


def promises(options: Options) -> None:
    """In percent: how often unseen scenarios keep a 90% promise, and the interval holds the true quantile."""
    paper, repeats = hf.read("paper"), 2 if options.quick else 1000
    truth = paper.sample(100 * repeats, seed=10**6)
    losses = functools.cache(
        lambda plan: hf.evaluate(truth, itertools.compress(paper.sites, plan), LEVEL).losses
    )
    given = [paper.replace(incomes=paper.sample(50, seed).incomes) for seed in range(repeats)]
    rows = [_promise_row("paper, 50 scenarios", given, losses)]
    if not options.quick:
        world = World("hotspot", "100-500", 6000, 10_000)
        given = [world.part(first, 100) for first in range(0, world.pool, 100)]
        rows.append(_promise_row("hotspot-100-500, 100 scenarios", given, world.losses))
    write_table(options, "promises", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", hf.InputWarning)
    run_parts("future", __doc__, [regret, remedies, promises])
