"""Gap and time of every method by sites, scenarios and kind of demand, at level 0.9 and on one core each."""

import re
import warnings
from collections import Counter
from typing import Any

from common import FAMILIES, Options, Row, gap_percent, panels, run_parts, study, write_table

SECONDS, PROOF_SECONDS = 10, 30
METHODS = {
    "GA": {"method": "ga", "stagnation": 15},
    "plain GA": {"method": "plain", "stagnation": 100},
    "branch": {"method": "branch"},
    "oracle": {"method": "exact"},
    "MILP strong": {"method": "milp"},
    "MILP as written": {"method": "milp", "formulation": "paper"},
}


def sites(options: Options) -> None:
    sizes = [4, 6] if options.quick else [5, 10, 15, 20, 24, 40, 100]
    _compare(
        options, "sites", {size: f"regional-{size}-{3 * size}-{5 if options.quick else 30}" for size in sizes}
    )


def scenarios(options: Options) -> None:
    sizes = [4, 8] if options.quick else [10, 100, 300, 1000, 10_000]
    _compare(
        options, "scenarios", {size: f"regional-{4 if options.quick else 10}-30-{size}" for size in sizes}
    )


def families(options: Options) -> None:
    """The GA against the optima that branch and bound proves."""
    sizes, count = ([6], 5) if options.quick else ([30, 60, 100], 100)
    names = [f"{family}-{size}-{4 * size}-{count}" for family in FAMILIES for size in sizes]
    methods = {name: METHODS[name] for name in ("GA", "branch")}
    found, rows = _study(options, "families", names, methods, PROOF_SECONDS), []
    for name in names:
        ours, proofs = (_runs(found, name, method) for method in methods)
        pairs = zip(ours, proofs, strict=True)
        gaps = [ga["quantile"] - proof["quantile"] for ga, proof in pairs if proof["optimal"]]
        rows.append(
            {"problem": name}
            | {method: _cell(found, name, method) for method in methods}
            | {"optima that the GA found": f"{sum(gap < 1e-6 for gap in gaps)} of {len(gaps)}"}
            | {"largest certified gap, %": max(map(_certified_gap, proofs))}
        )
    write_table(options, "families", rows)


def _certified_gap(run: Row) -> float:
    return -gap_percent(run["lower_bound"], run["objective"])


def warm_start(options: Options) -> None:
    """The gap that each exact method certifies when all start from the GA's plan."""
    sizes, count = ([4], 5) if options.quick else ([10, 15, 20, 40], 30)
    problems = [f"regional-{size}-{3 * size}-{count}-1" for size in sizes]
    cases = {name: METHODS[name] for name in ("branch", "MILP strong", "MILP as written")}
    description = {"alpha": 0.9, "initial": "ga", "time_limit": SECONDS, "grid": {"problem": problems}}
    runs = study(options, "warm_start", description | {"cases": cases}).rows
    rows = [
        {"sites": size} | {run["case"]: _outcome(run) for run in runs if run["problem"] == problem}
        for size, problem in zip(sizes, problems, strict=True)
    ]
    write_table(options, "warm_start", rows)


def _outcome(run: Row) -> str:
    gap = "no bound" if run["lower_bound"] is None else f"{_certified_gap(run):.3g}%"
    return f"{'proven' if run['optimal'] else gap}, {run['seconds']:.2g} s"


def _study(options: Options, title: str, names: list[str], methods: Row, seconds: float) -> Any:
    description = {"alpha": 0.9, "time_limit": seconds, "seeds": [1] if options.quick else [1, 2, 3]}
    description |= {"grid": {"problem": [f"{name}-{{seed}}" for name in names]}, "cases": methods}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* failed; ")  # A refusal is one of the outcomes that we measure.
        return study(options, title, description)


def _compare(options: Options, axis: str, problems: dict[int, str]) -> None:
    found = _study(options, axis, list(problems.values()), METHODS, SECONDS)
    figure, (gaps, times) = panels(2)
    for method in METHODS:
        summaries = {size: _summary(found, name, method) for size, name in problems.items()}
        answered = {size: row for size, row in summaries.items() if not row["failed"]}
        gaps.plot(list(answered), [row["gap_percent"] for row in answered.values()], "o-", label=method)
        times.plot(list(answered), [row["seconds"] for row in answered.values()], "o-")
    gaps.set_yscale("symlog", linthresh=0.1)
    gaps.set(xscale="log", xlabel=axis, ylabel="mean gap, %")
    times.set(xscale="log", yscale="log", xlabel=axis, ylabel="mean seconds")
    gaps.legend(fontsize="small")
    figure.savefig(options.out / f"{axis}.png")
    rows = [
        {axis: size, "gap to": _summary(found, name, "GA")["gap_to"]}
        | {method: _cell(found, name, method) for method in METHODS}
        for size, name in problems.items()
    ]
    write_table(options, axis, rows)


def _summary(found: Any, name: str, method: str) -> Row:
    return next(row for row in found.summary if (row["problem"], row["case"]) == (f"{name}-{{seed}}", method))


def _runs(found: Any, name: str, method: str) -> list[Row]:
    runs = (row for row in found.rows if row["problem"].startswith(f"{name}-") and row["case"] == method)
    return sorted(runs, key=lambda row: row["seed"])


def _cell(found: Any, name: str, method: str) -> str:
    """The mean gap and time of the runs that gave a plan, then how the runs ended."""
    row = _summary(found, name, method)
    means = [f"{row['gap_percent']:.2f}%", f"{row['seconds']:.2g} s"] if row["failed"] < row["runs"] else []
    endings = Counter(map(_ending, _runs(found, name, method)))
    return ", ".join([*means, *(f"{count} {ending}" for ending, count in endings.items() if ending)])


def _ending(run: Row) -> str:
    if run["status"] == "failed":  # A refusal has a plain message. Any other error is named first.
        return "failed" if re.match(r"\w+: ", run["error"]) else "refused"
    if run["status"] == "no solution":
        return "timed out without a plan"
    if run["optimal"]:
        return "proven"
    return "timed out" if run["stopped_by"] == "time_limit" else ""


if __name__ == "__main__":
    run_parts("heuristic_against_exact", __doc__, [sites, scenarios, families, warm_start])
