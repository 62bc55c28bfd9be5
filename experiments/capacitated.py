"""Capacities: the published instances with strict preferences, and a large one with scenarios."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import WHERE_DATA_IS, Options, Row, gap_percent, run_parts, solve, write_table

import heurfac as hf

SAME = 1e-6  # Percent. The published values have four decimals.


def _tool(options: Options, name: str, *arguments: object) -> None:
    command = [sys.executable, options.data / "tools" / name, *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _published_row(options: Options, listed: Row) -> Row:
    """A run ends as soon as it reaches a proven optimum. The outside checker re-costs every plan."""
    name, value, proven = listed["problem"], float(listed["total_cost"]), listed["proven_optimal"] == "yes"
    problem, result = options.out / "problem.npz", options.out / "result.json"
    _tool(options, "make_capacitated.py", name, problem)
    target = ["--target", value * (1 + SAME / 100)] if proven else []
    run = solve(problem, "--time-limit", 60 if "-300-" in name else 20, "--details", *target)
    result.write_text(json.dumps(run.result))
    _tool(options, "check.py", problem, result)
    cost = run.result["total_cost"]
    figures = {"published": value, "ours": cost, "gap %": gap_percent(cost, value), "seconds": run.seconds}
    return {"problem": name, "proven": proven} | figures | {"open": " ".join(run.result["open"])}


def published(options: Options) -> None:
    if options.data is None:
        print(f"published is skipped: {WHERE_DATA_IS}")
        return
    with (options.data / "data" / "capacitated" / "values.csv").open() as file:
        listed = list(csv.DictReader(file))
    rows = [_published_row(options, row) for row in listed[: 1 if options.quick else None]]
    write_table(options, "published", [{key: row[key] for key in row if key != "open"} for row in rows])
    records = [[row["problem"], f"{row['ours']:.4f}", row["open"]] for row in rows if row["gap %"] < -SAME]
    with (options.out / "capacitated_records.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["problem", "total_cost", "open"], *records])


def _saved(problem: hf.Problem, path: Path, **changes: np.ndarray) -> Path:
    arrays = {name: getattr(problem, name) for name in ("first_cost", "second_cost", "preferences", "demand")}
    np.savez(path, **arrays, **changes)
    return path


def scenarios(options: Options) -> None:
    """Every capacity is a fiftieth of the mean total demand."""
    free = hf.generate("regional-8-20-10-1" if options.quick else "regional-300-2000-500-1")
    capacity = np.full(len(free.sites), free.demand.sum(axis=1).mean() / 50)
    path = _saved(free, options.out / "problem.npz", margin=free.margin, capacity=capacity)
    blind = hf.solve(free, hf.FixedLevel(0.9), generations=5).open
    runs = {
        "the plan made without capacities": hf.evaluate(hf.read(path), blind, hf.FixedLevel(0.9)).to_dict()
    }
    for seed in range(1 if options.quick else 5):
        runs[f"seed {seed}"] = solve(path, "--alpha", 0.9, "--time-limit", 60, "--seed", seed).result
    rows = [
        {
            "plan": name,
            "quantile": run["quantile"],
            "sites": len(run["open"]),
            "unserved %": 100 * run["unserved_share"],
        }
        for name, run in runs.items()
    ]
    write_table(options, "scenarios", rows)


def costs(options: Options) -> None:
    """Everyone is served, at a unit cost of 1.3 less the margin."""
    base = hf.generate("regional-8-20-10-1" if options.quick else "regional-1000-10000-500-1")
    run = solve(_saved(base, options.out / "problem.npz", cost=1.3 - base.margin), "--time-limit", 100)
    figures = {key: run.result[key] for key in ("total_cost", "service_level", "untouched_scenarios")}
    write_table(options, "costs", [figures | {"seconds": run.seconds, "GB": run.gigabytes}])


if __name__ == "__main__":
    run_parts("capacitated", __doc__, [published, scenarios, costs])
