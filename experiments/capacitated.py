"""Capacities: the published instances with strict preferences, and a large one with scenarios."""

import csv
from collections.abc import Iterator
from functools import partial

import numpy as np
from common import (
    UNTUNED_SEEDS,
    Options,
    Row,
    check,
    gap_percent,
    published_values,
    run_parts,
    saved,
    solve,
    write_table,
)
from instances.generated import copies, family, rerouted, with_capacities
from instances.published import with_preferences

import heurfac as hf

SAME = 1e-6  # Percent. The published values have four decimals.


def _published_row(options: Options, listed: Row) -> Row:
    """A run ends as soon as it reaches a proven optimum. The checker re-costs every plan."""
    name, value, proven = listed["problem"], float(listed["total_cost"]), listed["proven_optimal"] == "yes"
    problem = saved(options, name, partial(with_preferences, options.data, name))
    target = ["--target", value * (1 + SAME / 100)] if proven else []
    run = solve(problem, "--time-limit", 60 if "-300-" in name else 20, "--details", *target)
    check(problem, run.result)
    cost = run.result["total_cost"]
    figures = {"published": value, "ours": cost, "gap %": gap_percent(cost, value), "seconds": run.seconds}
    return {"problem": name, "proven": proven} | figures | {"open": " ".join(run.result["open"])}


def published(options: Options) -> None:
    listed = published_values(options, "capacitated")
    rows = [_published_row(options, row) for row in listed[: 1 if options.quick else None]]
    write_table(options, "published", [{key: row[key] for key in row if key != "open"} for row in rows])
    records = [[row["problem"], f"{row['ours']:.4f}", row["open"]] for row in rows if row["gap %"] < -SAME]
    with (options.out / "capacitated_records.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([["problem", "total_cost", "open"], *records])


def scenarios(options: Options) -> None:
    """Every capacity is a fiftieth of the mean total demand."""
    free = hf.generate(name := "regional-8-20-10-1" if options.quick else "regional-300-2000-500-1")
    capacity = np.full(len(free.sites), free.demand.sum(axis=1).mean() / 50)
    path = saved(options, name, lambda: family(name) | {"capacity": capacity, "overflow": np.array("lost")})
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


def ten_copies(options: Options) -> None:
    """Ten separate copies of a problem can reach ten times the value of one. A minute for each run."""
    untuned = [f"patchy-300-2000-500-{seed}" for seed in UNTUNED_SEEDS]
    names, seconds = (["patchy-8-20-10-1"], 2) if options.quick else (untuned, 60)
    rows = [row for name in names for row in _ten_against_one(options, name, seconds)]
    write_table(options, "ten_copies", rows)


def _ten_against_one(options: Options, name: str, seconds: float) -> Iterator[Row]:
    for overflow, build in ("lost", with_capacities), ("rerouted", rerouted):
        problem = build(family(name), holding=1 / 7)
        paths = [saved(options, f"{name}-{overflow}-x{n}", partial(copies, problem, n)) for n in (1, 10)]
        for goal in "--alpha=0.9", "--criterion=mean":
            one, ten = (solve(path, goal, "--time-limit", seconds) for path in paths)
            yield {
                "problem": name,
                "overflow": overflow,
                "goal": goal,
                "one": one.result["objective"],
                "ten": ten.result["objective"],
                "gap %": gap_percent(ten.result["objective"], 10 * one.result["objective"]),
                "unsearched": ten.result["untouched_scenarios"],
                "seconds": ten.seconds,
            }


def costs(options: Options) -> None:
    """Everyone is served, at a unit cost of 1.3 less the margin."""
    problem = family("regional-8-20-10-1" if options.quick else "regional-1000-10000-500-1")
    problem["cost"] = 1.3 - problem.pop("margin")
    run = solve(saved(options, "costs", lambda: problem), "--time-limit", 100)
    figures = {key: run.result[key] for key in ("total_cost", "service_level", "untouched_scenarios")}
    write_table(options, "costs", [figures | {"seconds": run.seconds, "GB": run.gigabytes}])


if __name__ == "__main__":
    run_parts("capacitated", __doc__, [published, scenarios, ten_copies, costs])
