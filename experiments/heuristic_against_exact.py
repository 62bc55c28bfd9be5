"""Gap and time of every method by sites, scenarios and kind of demand, at level 0.9 and on one core each.

Each part is a study, whose folder has the figures and the paired tests.
"""

import warnings
from typing import Any

from common import FAMILIES, Options, Row, gap_percent, run_parts, study, write_table

SECONDS, PROOF_SECONDS = 5, 30
METHODS = {
    "GA": {"method": "ga", "stagnation": 15},
    "plain GA": {"method": "plain", "stagnation": 100},
    "branch": {"method": "branch"},
    "oracle": {"method": "exact"},
    "MILP strong": {"method": "milp"},
    "MILP as written": {"method": "milp", "formulation": "paper"},
}


def sites(options: Options) -> None:
    sizes, count = ([4, 6], 5) if options.quick else ([5, 10, 20, 100], 30)
    problems = [f"regional-{size}-{3 * size}-{count}-{{seed}}" for size in sizes]
    found = _race(options, "sites", {"grid": {"problem": problems}, "cases": METHODS})
    write_table(options, "sites", _by_case(found.summary, "problem"))


def scenarios(options: Options) -> None:
    size, counts = (4, [4, 8]) if options.quick else (10, [10, 100, 1000])
    description = {"problem": f"regional-{size}-30-{{seed}}", "grid": {"samples": counts}, "cases": METHODS}
    write_table(options, "scenarios", _by_case(_race(options, "scenarios", description).summary, "samples"))


def families(options: Options) -> None:
    """The GA against the optima that branch and bound proves."""
    sizes, count = ([6], 5) if options.quick else ([30, 60, 100], 100)
    problems = [f"{family}-{size}-{4 * size}-{count}-{{seed}}" for family in FAMILIES for size in sizes]
    description = {"grid": {"problem": problems}, "cases": {name: METHODS[name] for name in ("GA", "branch")}}
    found = _race(options, "families", description | {"time_limit": PROOF_SECONDS})
    write_table(options, "families", _by_case(found.summary, "problem"))
    unproven = [run for run in found.rows if run["case"] == "branch" and not run["optimal"]]
    if rows := [{"problem": run["problem"], "certified gap": _outcome(run)} for run in unproven]:
        write_table(options, "unproven", rows)


def warm_start(options: Options) -> None:
    """The gap that each exact method certifies when all start from the GA's plan."""
    sizes, count = ([4], 5) if options.quick else ([10, 15, 20, 40], 30)
    problems = [f"regional-{size}-{3 * size}-{count}-1" for size in sizes]
    cases = {name: METHODS[name] for name in ("branch", "MILP strong", "MILP as written")}
    description = {"initial": "ga", "seeds": [0], "grid": {"problem": problems}, "cases": cases}
    runs = _race(options, "warm_start", description).rows
    rows = [
        {"sites": size} | {run["case"]: _outcome(run) for run in runs if run["problem"] == problem}
        for size, problem in zip(sizes, problems, strict=True)
    ]
    write_table(options, "warm_start", rows)


def _race(options: Options, name: str, description: Row) -> Any:
    usual = {"alpha": 0.9, "time_limit": SECONDS, "seeds": [1] if options.quick else [1, 2, 3]}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* failed; ")  # A refusal is one of the outcomes that we measure.
        return study(options, name, usual | description)


def _by_case(summary: list[Row], key: str) -> list[Row]:
    """A row for each value of the key, and a column for each case."""
    return [
        {key: value} | {row["case"]: _cell(row) for row in summary if row[key] == value}
        for value in dict.fromkeys(row[key] for row in summary)
    ]


def _cell(row: Row) -> str:
    """The means are over the runs that gave a plan. The study's results.csv says why another gave none."""
    if row["failed"] == row["runs"]:
        return "no plan"
    means = f"{row['seconds']:.2g} s, {row['gap_percent']:.2f}% above the {row['gap_to']}"
    return f"{means}, {row['proven_optimal']} proven" + f", {row['failed']} without a plan" * bool(
        row["failed"]
    )


def _outcome(run: Row) -> str:
    if run["lower_bound"] is None:
        return f"no bound, {run['seconds']:.2g} s"
    gap = -gap_percent(run["lower_bound"], run["objective"])
    return f"{'proven' if run['optimal'] else f'{gap:.3g}%'}, {run['seconds']:.2g} s"


if __name__ == "__main__":
    run_parts("heuristic_against_exact", __doc__, [sites, scenarios, families, warm_start])
