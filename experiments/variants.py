"""Where the firm assigns: one site for each customer, sites that fail, and sites in several sizes."""

import runpy
import sys

import numpy as np
from classic_runs import Runs, listed
from common import Options, gap_percent, run_parts

import heurfac as hf

SIZES = (0.5, 1.0, 2.0)
ECONOMY_OF_SCALE = 0.7  # A site's costs grow as its size to this power.


def single_source(options: Options) -> None:
    """Each run ends once it has the optimum. The MILP solvers get the same time limit."""
    runs, rows = Runs(options, "single_source"), []
    for row in listed(options, "single-source"):
        limit = 60 if row["name"].startswith("yang") else 10
        ours = runs.solve(row["name"], "--time-limit", limit, "--target", row["target"])
        figures = {"gap %": gap_percent(ours.result["objective"], row["value"]), "ours": ours.seconds}
        rows.append({"problem": row["name"]} | figures | runs.solver_seconds(row, limit))
    runs.finish(rows)


def failures(options: Options) -> None:
    """A plan for a sample of outages is judged by its exact mean over all outages."""
    runs, rows = Runs(options, "failures"), []
    for row in listed(options, "failures"):
        run = runs.solve(row["name"], "--criterion=mean", "--time-limit=18")
        sys.path.append(str(tools := options.data / "tools"))
        failure_value = runpy.run_path(tools / "make_classic.py")["failure_value"]
        value = failure_value(row["name"], np.array(run.result["u"], bool))
        rows.append(
            {"problem": row["name"], "gap %": gap_percent(value, row["value"]), "seconds": run.seconds}
        )
    runs.finish(rows)


def sizes(options: Options) -> None:
    """At level 0.9: five seeds that may choose each site's size, and one run for each size alone."""
    name, seconds = ("regional-10-20-10-1", 2) if options.quick else ("regional-100-500-200-1", 30)
    cases = [(SIZES, seed) for seed in range(5)] + [((size,), 0) for size in SIZES]
    runs, rows = Runs(options, "sizes"), []
    for offered, seed in cases if options.data else []:
        label = f"{name} in sizes {' '.join(map(str, offered))}"
        np.savez(options.out / f"{label}.npz", **_in_sizes(hf.generate(name), offered))
        run = runs.solve(label, "--alpha=0.9", "--time-limit", seconds, "--seed", seed)
        rows.append(
            {"problem": label, "seed": seed, "value": run.result["objective"], "seconds": run.seconds}
        )
    runs.finish(rows)


def _in_sizes(problem: hf.Problem, offered: tuple[float, ...]) -> dict[str, np.ndarray]:
    """At size 1, a fifth of the places hold the mean demand."""
    places = len(problem.sites)
    place, size = np.repeat(np.arange(places), len(offered)), np.tile(offered, places)
    capacity = (
        np.random.default_rng(1).uniform(0.6, 1.4, places) * problem.demand.sum(axis=1).mean() * 5 / places
    )
    return {
        "first_cost": problem.first_cost[place] * size**ECONOMY_OF_SCALE,
        "second_cost": problem.second_cost[place] * size**ECONOMY_OF_SCALE,
        "capacity": capacity[place] * size,
        "group": place,
        "margin": problem.margin[place],
        "preferences": np.argsort(-problem.margin[place].T, axis=1, kind="stable"),
        "demand": problem.demand,
        "overflow": np.array("rerouted"),
    }


if __name__ == "__main__":
    run_parts("variants", __doc__, [single_source, failures, sizes])
