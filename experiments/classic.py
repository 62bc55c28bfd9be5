"""Where the firm assigns the demand: published optima, proofs, the MILP solvers, and large samples."""

import statistics
from pathlib import Path
from typing import Any

from classic_runs import Runs, listed
from common import FAMILIES, Options, Row, gap_percent, run_parts
from instances.generated import family, rerouted

import heurfac as hf

PROOF_SECONDS = {"orlib": 10, "avella-boccia": 60, "cvar": 10, "mean": 20}
SOLVER_PATIENCE = 20  # A MILP solver gets so many times our seconds.


def optima(options: Options) -> None:
    """Five seeds of the default method, each of which ends once it has the optimum."""
    runs, rows = Runs(options, "optima"), []
    for row in listed(options, "orlib", "avella-boccia"):
        flags = "--time-limit", 10 if row["name"].startswith("i500") else 5, "--target", row["target"]
        seeds = [runs.solve(row["name"], *flags, "--seed", seed) for seed in range(5)]
        values = [run.result["objective"] for run in seeds]
        rows.append(
            {
                "problem": row["name"],
                "seeds at the optimum": sum(value <= row["target"] for value in values),
                "worst gap %": gap_percent(max(values), row["value"]),
                "median seconds": statistics.median(run.seconds for run in seeds),
                "most seconds": max(run.seconds for run in seeds),
            }
        )
    runs.finish(rows)


def proofs(options: Options) -> None:
    def prove(name: str, *flags: Any) -> Row:
        run = runs.solve(name, "--method=branch", *flags)
        figures = {key: run.result[key] for key in ("objective", "optimal", "gap_percent")}
        return {"problem": name} | figures | {"seconds": run.seconds}

    runs, rows = Runs(options, "proofs"), []
    for row in listed(options, *PROOF_SECONDS):
        flags = ["--time-limit", PROOF_SECONDS[row["set"]]]
        flags += ["--criterion", row["set"]] if row["set"] in ("cvar", "mean") else []
        flags += ["--min-open", row["min_open"]] if row["min_open"] else []
        if not row["name"].startswith("i500"):
            rows.append(prove(row["name"], *flags) | {"published": row["value"]})
    if rows and not options.quick:
        names = "f100-c100-s512-r3-1", "f100-c100-s512-r10-1"
        rows += [prove(name, "--criterion=mean", "--time-limit=120", "--gap=0.25") for name in names]
    runs.finish(rows)


def solvers(options: Options) -> None:
    """One core each: the seconds until the optimum is first met."""
    runs, rows = Runs(options, "solvers"), []
    for row in listed(options, "orlib", "avella-boccia"):
        if row["name"].startswith(("capa", "capb", "capc", "i")):
            ours = runs.solve(row["name"], "--jobs=1", "--time-limit=15", "--target", row["target"])
            reached = ours.result["objective"] <= row["target"]
            rivals = runs.solver_seconds(row, SOLVER_PATIENCE * ours.seconds) if reached else {}
            rows.append({"problem": row["name"], "ours": ours.seconds if reached else None} | rivals)
    runs.finish(rows)


def samples(options: Options) -> None:
    """Profit problems with late openings, at level 0.9, against the plan for average demand."""
    names = [f"{kind}-{'10-20-10' if options.quick else '300-2000-500'}-1" for kind in FAMILIES]
    _at_level(options, "samples", names, *((2, 1) if options.quick else (60, 5)))


def large(options: Options) -> None:
    _at_level(options, "large", [] if options.quick else ["regional-1000-10000-200-1"], 280, 1)


def _at_level(options: Options, table: str, names: list[str], seconds: float, count: int) -> None:
    runs, rows = Runs(options, table, lambda name: rerouted(family(name))), []
    for name in names:
        seeds = [runs.solve(name, "--alpha=0.9", "--time-limit", seconds, "--seed", k) for k in range(count)]
        values = [run.result["objective"] for run in seeds]
        rows.append(
            {
                "problem": name,
                "best": min(values),
                "worst": max(values),
                "for average demand": _average_plan_value(runs.problem(name)),
                "unsearched": max(run.result["untouched_scenarios"] for run in seeds),
                "seconds": max(run.seconds for run in seeds),
                "GB": max(run.gigabytes for run in seeds),
            }
        )
    runs.finish(rows)


def _average_plan_value(path: Path) -> float:
    """The best plan for the mean demand, which may then open sites late as any other."""
    problem, level = hf.read(path), hf.FixedLevel(0.9)
    average = problem.replace(demand=problem.demand.mean(axis=0)[None], second_cost=None)
    return hf.evaluate(problem, hf.solve(average, level, time_limit=10).open, level).objective


if __name__ == "__main__":
    run_parts("classic", __doc__, [optima, proofs, solvers, samples, large])
