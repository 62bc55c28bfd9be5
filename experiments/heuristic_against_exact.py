"""Gap and time of every method as sites and scenarios grow, at level 0.9 and on one core each."""

import warnings

from common import Options, Row, panels, run_parts, study, write_table

SECONDS = 10
METHODS = {
    "GA": {"method": "ga", "stagnation": 15},
    "plain GA": {"method": "plain", "stagnation": 100},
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


def _compare(options: Options, axis: str, problems: dict[int, str]) -> None:
    size_of = {f"{name}-{{seed}}": size for size, name in problems.items()}
    description = {"alpha": 0.9, "time_limit": SECONDS, "seeds": [1] if options.quick else [1, 2, 3]}
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", ".* failed; "
        )  # Being refused is one of the outcomes that we measure.
        summary = study(
            options, axis, description | {"grid": {"problem": list(size_of)}, "cases": METHODS}
        ).summary
    figure, (gaps, times) = panels(2)
    rows = {size: {axis: size} for size in problems}
    for method in METHODS:
        own = {size_of[row["problem"]]: row for row in summary if row["case"] == method}
        for size, row in own.items():
            rows[size] |= {"gap to": row["gap_to"]} if method == "GA" else {}
            rows[size][method] = _cell(row)
        answered = {size: row for size, row in own.items() if not row["failed"]}
        gaps.plot(list(answered), [row["gap_percent"] for row in answered.values()], "o-", label=method)
        times.plot(list(answered), [row["seconds"] for row in answered.values()], "o-")
    gaps.set_yscale("symlog", linthresh=0.1)
    gaps.set(xscale="log", xlabel=axis, ylabel="mean gap, %")
    times.set(xscale="log", yscale="log", xlabel=axis, ylabel="mean seconds")
    gaps.legend(fontsize="small")
    figure.savefig(options.out / f"{axis}.png")
    write_table(options, axis, list(rows.values()))


def _cell(row: Row) -> str:
    """Mean gap and time of the runs that gave a plan, and how many of all runs proved it optimal."""
    if row["failed"] == row["runs"]:
        return "no plan"
    notes = [f"{row['proven_optimal']} proven"] * bool(row["proven_optimal"]) + [
        f"{row['failed']} no plan"
    ] * bool(row["failed"])
    return ", ".join([f"{row['gap_percent']:.2f}%", f"{row['seconds']:.2g} s", *notes])


if __name__ == "__main__":
    run_parts("heuristic_against_exact", __doc__, [sites, scenarios])
