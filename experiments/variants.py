"""Where the firm assigns: one site for each customer, sites that fail, and sites in several sizes."""

import numpy as np
from classic_runs import Runs, listed
from common import Options, gap_percent, run_parts
from instances.generated import family, in_sizes, rerouted
from instances.published import mean_over_all_failures

SIZES = (0.5, 1.0, 2.0)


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
        value = mean_over_all_failures(options.data, row["name"], np.array(run.result["u"], bool))
        rows.append(
            {"problem": row["name"], "gap %": gap_percent(value, row["value"]), "seconds": run.seconds}
        )
    runs.finish(rows)


def sizes(options: Options) -> None:
    """At level 0.9: five seeds that may choose each site's size, and one run for each size alone."""
    name, seconds = ("regional-10-20-10-1", 2) if options.quick else ("regional-100-500-200-1", 30)
    offers = {"all sizes": SIZES} | {f"size {size}": (size,) for size in SIZES}
    cases = [(label, seed) for label in offers for seed in range(5 if label == "all sizes" else 1)]
    runs, rows = Runs(options, "sizes", lambda label: in_sizes(rerouted(family(name)), offers[label])), []
    for label, seed in cases:
        run = runs.solve(label, "--alpha=0.9", "--time-limit", seconds, "--seed", seed)
        rows.append(
            {"problem": label, "seed": seed, "value": run.result["objective"], "seconds": run.seconds}
        )
    runs.finish(rows)


if __name__ == "__main__":
    run_parts("variants", __doc__, [single_source, failures, sizes])
