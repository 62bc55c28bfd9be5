"""The paper's table for criterion W, by every method, and what happens as the sample grows."""

import itertools
from collections import Counter

import numpy as np
from common import Options, Row, run_parts, study, write_table

# Ivanov and Akmaeva (2021), problem (22) by Gurobi on an i5-6300U: level, value, seconds, (24) holds.
PUBLISHED = {
    100: (0.7261, -8.5407, 10, True),
    200: (0.7300, -8.8600, 105, False),
    300: (0.7327, -9.0808, 313, True),
    400: (0.7325, -8.9716, 1658, True),
    500: (0.7320, -8.8900, 6789, True),
}
LARGER = [1000, 10_000, 100_000, 1_000_000]
SCIP = {"method": "milp", "solver": "scip", "time_limit": 600}


def table(options: Options) -> None:
    """One sample of each size. The MILP gets only the published sizes."""
    small, larger = ([10], [1000]) if options.quick else (list(PUBLISHED), LARGER)
    groups = {
        "own": (small + larger, {"oracle": {"method": "exact"}, "GA": {"method": "ga"}}),
        "warm": (small, {"SCIP from the GA's plan": SCIP | {"initial": "ga"}}),
        "cold": (sorted({small[0], small[-1]}), {"SCIP alone": SCIP}),
    }
    rows = [
        {
            "N": size,
            "method": "published",
            "plan": "3",
            "level": level,
            "value": value,
            "(24)": tight,
            "seconds": seconds,
        }
        for size, (level, value, seconds, tight) in PUBLISHED.items()
    ]
    for name, (sizes, cases) in groups.items():
        description = {"problem": "paper", "seeds": [1], "grid": {"samples": sizes}, "cases": cases}
        rows += map(_row, study(options, f"table-{name}", description).rows)
    write_table(options, "table", sorted(rows, key=lambda row: row["N"]))


def _row(run: Row) -> Row:
    row = {"N": run["samples"], "method": run["case"]}
    if run["status"] != "ok":
        return row | {"plan": run["status"], "seconds": run["seconds"]}
    row |= {"plan": " ".join(run["open"]) or "none", "level": run["alpha"], "value": run["quantile"]}
    source = "relaxation" if run["method_used"] == "exact" else "milp"  # Each speaks of the optimum of (22).
    row |= {"(24)": run[f"{source}_tight"], "seconds": run["seconds"], "(22)": run[f"{source}_objective"]}
    return row | {"bound": run["lower_bound"]}


def convergence(options: Options) -> None:
    """The paper's samples are not published, so show the spread over samples. By Theorem 2 it shrinks."""
    small, large = [*PUBLISHED, *LARGER[:2]], LARGER[2:]
    designs = [([100, 1000], 5)] if options.quick else [(small, 200), (large, 20)]
    found, rows = [], []
    for sizes, seeds in designs:
        description = {"problem": "paper", "seeds": range(seeds), "grid": {"samples": sizes}}
        found += study(options, f"spread-from-{sizes[0]}", description).rows
    for size, group in itertools.groupby(found, lambda run: run["samples"]):
        runs = list(group)
        low, middle, high = np.quantile([run["quantile"] for run in runs], [0.025, 0.5, 0.975]).tolist()
        plans = Counter(tuple(run["open"]) for run in runs)
        rows.append(
            {"N": size, "samples": len(runs), "2.5%": low, "median": middle, "97.5%": high}
            | {
                "level": float(np.mean([run["alpha"] for run in runs])),
                "share site 3": plans["3",] / len(runs),
            }
        )
    write_table(options, "convergence", rows)


if __name__ == "__main__":
    run_parts("paper_table", __doc__, [table, convergence])
