"""Two questions that the paper leaves open: how often (24) holds, and how many scenarios are enough."""

import functools
import itertools
import warnings
from collections.abc import Iterator

import numpy as np
from common import FAMILIES, Options, Row, Unseen, gap_percent, run_parts, study, write_table
from scipy.stats import binomtest

import heurfac as hf

LEVEL, POINT = 0.9, 0.01


def samples(options: Options, title: str, settings: Row) -> Iterator[tuple[str, int, list[Row]]]:
    """For each problem and size, the optima of many samples. The oracle proves each."""
    designs = {"paper": ([20, 100, 500, 2000], 400)}
    designs |= {f"{family}-8-24-1": ([20, 100, 500, 2000], 100) for family in (*FAMILIES, "uniform")}
    for name, (sizes, seeds) in ({"regional-4-6-1": ([100], 4)} if options.quick else designs).items():
        description = {"problem": name, "method": "exact", "seeds": range(seeds), "grid": {"samples": sizes}}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Too few scenarios")  # That is what we measure.
            rows = study(options, f"{title}-{name}", description | settings).rows
        for size, runs in itertools.groupby(rows, lambda row: row["samples"]):
            yield name, size, list(runs)


def condition_24(options: Options) -> None:
    """Under W. Where (24) fails, the relaxation's optimum lies below the true one."""
    rows = []
    for name, size, runs in samples(options, "condition", {"criterion": "W"}):
        holds = binomtest(sum(run["relaxation_tight"] for run in runs), len(runs))
        gaps = [-gap_percent(run["relaxation_objective"], run["objective"]) for run in runs]
        rows.append(
            {"problem": name, "N": size, "samples": len(runs), "(24) holds": float(holds.statistic)}
            | dict(zip(("95% from", "to"), map(float, holds.proportion_ci()), strict=True))
            | {"largest gap, %": max(gaps)}
        )
    write_table(options, "condition_24", rows)


@functools.cache
def _future(name: str, count: int) -> tuple[Unseen, float]:
    """Unseen scenarios of one problem, and the best quantile that any plan has on them."""
    unseen = Unseen(hf.read(name), hf.FixedLevel(LEVEL), count)
    return unseen, hf.solve(unseen.problem, hf.FixedLevel(LEVEL), method="exact", jobs=1).objective


def enough_scenarios(options: Options) -> None:
    """How often the promised quantile holds in unseen scenarios, and the plan's regret there."""
    rows = []
    for name, size, runs in samples(options, "enough", {"alpha": LEVEL}):
        unseen, best = _future(name, 500 if options.quick else 50_000)
        held = np.array([unseen.share_within(run["open"], run["quantile"]) for run in runs])
        regrets = [gap_percent(unseen.quantile(run["open"]), best) for run in runs]
        rows.append(
            {"problem": name, "N": size, "samples": len(runs), "mean held": float(held.mean())}
            | dict(zip(("5%", "95%"), np.quantile(held, [0.05, 0.95]).tolist(), strict=True))
            | {"within a point": float(np.mean(abs(held - LEVEL) <= POINT))}
            | {"mean regret, %": float(np.mean(regrets)), "95% regret": float(np.quantile(regrets, 0.95))}
        )
    write_table(options, "enough_scenarios", rows)


if __name__ == "__main__":
    run_parts("open_questions", __doc__, [condition_24, enough_scenarios])
