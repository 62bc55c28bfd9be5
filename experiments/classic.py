"""Where the firm assigns the demand: published optima, proofs, the MILP solvers, and large samples."""

import csv
import json
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from common import FAMILIES, Options, Row, Timed, gap_percent, run_parts, solve, timed, write_table

CRITERIA = {"cvar": ["--criterion=cvar"], "mean": ["--criterion=mean"]}


def _listed(options: Options, *sets: str) -> list[Row]:
    if options.data is None:
        print("Skipped the published instances: give --data.")
        return []
    with (options.data / "data" / "classic" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in sets]
    return rows[: 1 if options.quick else None]


def _problem(options: Options, name: str) -> Path:
    path = options.out / f"{name}.npz"
    if not path.exists():
        subprocess.run([sys.executable, options.data / "tools" / "make_classic.py", name, path], check=True)
    return path


def _checked(options: Options, name: str, *flags: Any) -> Timed:
    """A run whose plan the outside checker has re-costed."""
    problem, result = _problem(options, name), options.out / "result.json"
    run = solve(problem, "--details", *flags)
    result.write_text(json.dumps(run.result))
    check = [sys.executable, options.data / "tools" / "check.py", problem, result]
    subprocess.run(check, check=True, stdout=subprocess.DEVNULL)
    return run


def _target(listed: Row) -> float:
    return float(listed["value"]) * (1 + 1e-9) + 0.011  # Some values are cut off after two decimals.


def optima(options: Options) -> None:
    """Five seeds of the default method, each of which ends once it has the optimum."""
    rows = []
    for listed in _listed(options, "orlib", "avella-boccia"):
        flags = "--time-limit", 10 if listed["name"].startswith("i500") else 5, "--target", _target(listed)
        runs = [_checked(options, listed["name"], *flags, "--seed", seed) for seed in range(5)]
        values = [run.result["objective"] for run in runs]
        rows.append(
            {
                "problem": listed["name"],
                "seeds at the optimum": sum(value <= _target(listed) for value in values),
                "worst gap %": gap_percent(max(values), float(listed["value"])),
                "median seconds": statistics.median(run.seconds for run in runs),
            }
        )
    write_table(options, "optima", rows)


def proofs(options: Options) -> None:
    limits, rows = {"orlib": 10, "avella-boccia": 60, "cvar": 10, "mean": 20}, []
    for listed in _listed(options, *limits):
        flags = [*CRITERIA.get(listed["set"], []), "--method=branch", "--time-limit", limits[listed["set"]]]
        flags += ["--min-open", listed["min_open"]] if listed["min_open"] else []
        rows.append(_proof_row(options, listed["name"], *flags) | {"published": float(listed["value"])})
    for name in () if options.quick or not rows else ("f100-c100-s512-r3-1", "f100-c100-s512-r10-1"):
        rows.append(_proof_row(options, name, "--criterion=mean", "--method=branch", "--time-limit=120"))
    write_table(options, "proofs", rows)


def _proof_row(options: Options, name: str, *flags: Any) -> Row:
    run = _checked(options, name, *flags)
    figures = {key: run.result[key] for key in ("objective", "optimal", "gap_percent")}
    return {"problem": name} | figures | {"seconds": run.seconds}


def solvers(options: Options) -> None:
    """One core each: the seconds until the optimum is first met. A solver gets 20 times ours, and no more."""
    rows = []
    for listed in _listed(options, "orlib", "avella-boccia"):
        if "-" in listed["name"] or listed["name"].startswith("i"):
            ours = _checked(
                options, listed["name"], "--jobs=1", "--time-limit=30", "--target", _target(listed)
            )
            row = {
                "problem": listed["name"],
                "ours": ours.seconds,
                "reached": ours.result["stopped_by"] == "target",
            }
            for solver in "highs", "scip":
                given = solver, _problem(options, listed["name"]), _target(listed), 20 * ours.seconds
                rival = timed(Path(__file__).with_name("classic_milp.py"), *given)
                row[solver] = rival.seconds if rival.result["reached"] else None
            rows.append(row)
    write_table(options, "solvers", rows)


def samples(options: Options) -> None:
    """Profit problems with late openings, at level 0.9, against the plan for average demand."""
    sizes = [("10-20-10", 2, 1)] if options.quick else [("300-2000-500", 60, 5), ("1000-10000-200", 300, 1)]
    rows = []
    for size, seconds, seeds in sizes if options.data else []:
        for name in (f"{family}-{size}-1" for family in FAMILIES[: 3 if seeds > 1 else 1]):
            flags = "--alpha=0.9", "--time-limit", seconds
            runs = [_checked(options, name, *flags, "--seed", seed) for seed in range(seeds)]
            values = [run.result["objective"] for run in runs]
            rows.append(
                {
                    "problem": name,
                    "best": min(values),
                    "worst": max(values),
                    "for average demand": _average_plan_value(options, name),
                    "unsearched": max(run.result["untouched_scenarios"] for run in runs),
                    "seconds": max(run.seconds for run in runs),
                    "GB": max(run.gigabytes for run in runs),
                }
            )
    write_table(options, "samples", rows)


def _average_plan_value(options: Options, name: str) -> float:
    import heurfac as hf

    problem, level = hf.read(_problem(options, name)), hf.FixedLevel(0.9)
    average = problem.replace(demand=problem.demand.mean(axis=0)[None], second_cost=None)
    return hf.evaluate(problem, hf.solve(average, level, generations=0).open, level).objective


if __name__ == "__main__":
    run_parts("classic", __doc__, [optima, proofs, solvers, samples])
