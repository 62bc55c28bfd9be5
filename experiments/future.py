"""Which plan does best on demand that it has not seen, and whether its promise holds."""

import itertools
import warnings

import numpy as np
from common import FAMILIES, Options, Row, Unseen, gap_percent, run_parts, study, write_table

import heurfac as hf

LEVEL = hf.FixedLevel(0.9)
SHORT = {"method": "ga", "population": 4, "offspring": 4, "generations": 1}
KEPT = 0.6  # The share of its distance from the mean that a shrunk scenario keeps.
CASES = {  # What each is given to solve, and its keys in the study.
    "aim future": ("sample", {"alpha": LEVEL.alpha, "aim": "future"}),
    "sample's optimum": ("sample", {"alpha": LEVEL.alpha, "generations": 4}),
    "average demand": ("average", {"alpha": LEVEL.alpha, "generations": 4}),
    "shrunk": ("shrunk", {"alpha": LEVEL.alpha, "generations": 4}),
    "mean": ("sample", {"criterion": "mean"}),
    "CVaR": ("sample", {"criterion": "cvar", "alpha": LEVEL.alpha}),
}


def regret(options: Options) -> None:
    """The quantile on unseen scenarios, in percent above that of the best plan of any run on that map."""
    size, counts, seeds, judges = (
        ("8-20", [20], 1, 40) if options.quick else ("100-500", [100, 500], 5, 10_000)
    )
    rows = []
    for family in FAMILIES[: 1 if options.quick else None]:
        whole = hf.read(f"{family}-{size}-1")
        unseen = Unseen(whole, LEVEL, judges)
        runs = {count: _runs(options, f"{family}-{count}", whole, count, seeds) for count in counts}
        best = min(unseen.quantile(run["open"]) for run in itertools.chain(*runs.values()))
        for count in counts:
            row: Row = {"family": family, "scenarios": count}
            for case in CASES:
                values = [unseen.quantile(run["open"]) for run in runs[count] if run["case"] == case]
                row[case] = gap_percent(float(np.mean(values)), best)
            rows.append(row)
    overall = {case: float(np.mean([row[case] for row in rows])) for case in CASES}
    write_table(options, "regret", [*rows, {"family": "all"} | overall])


def _runs(options: Options, name: str, whole: hf.Problem, count: int, seeds: int) -> list[Row]:
    problems = {}
    for seed in range(seeds):
        sample = problems[f"sample-{seed}"] = whole.replace(demand=whole.sample(count, seed).demand)
        mean = sample.demand.mean(axis=0)
        problems[f"average-{seed}"] = sample.replace(demand=[mean])
        problems[f"shrunk-{seed}"] = sample.replace(demand=mean + KEPT * (sample.demand - mean))
    cases = {case: keys | {"problem": f"{given}-{{seed}}"} for case, (given, keys) in CASES.items()}
    description = SHORT | {"seeds": range(seeds), "cases": cases}
    return study(options, name, description, problems).rows


def promises(options: Options) -> None:
    """In percent: how often unseen scenarios keep a 90% promise, and the interval holds the true quantile."""
    paper, repeats = hf.read("paper"), 2 if options.quick else 1000
    given = [paper.replace(incomes=paper.sample(50, seed).incomes) for seed in range(repeats)]
    rows = [_promise_row("paper, 50 scenarios", given, Unseen(paper, LEVEL, 100 * repeats))]
    if not options.quick:
        whole = hf.read("hotspot-100-500-16000-1")
        given = [whole.replace(demand=part) for part in np.split(whole.demand[:6000], 60)]
        unseen = Unseen(whole.replace(demand=whole.demand[6000:]), LEVEL)
        rows.append(_promise_row("hotspot-100-500, 100 scenarios", given, unseen))
    write_table(options, "promises", rows)


def _promise_row(name: str, samples: list[hf.Problem], unseen: Unseen) -> Row:
    """These are plain solves, since a study does not keep the interval."""
    held, in_sample, covered = [], [], []
    for seed, sample in enumerate(samples):
        result = hf.solve(sample, LEVEL, aim="future", seed=seed, generations=1, jobs=1)
        future = result.future
        held.append(unseen.share_within(result.open, future.quantile))
        in_sample.append(unseen.share_within(result.open, result.quantile))
        if future.low is not None:
            covered.append(future.low <= unseen.quantile(result.open) <= future.high)
    shares = {"promise held": held, "in-sample figure held": in_sample, "interval covered": covered}
    row = {key: 100 * float(np.mean(values)) for key, values in shares.items() if values}
    return {"problem": name, "samples": len(samples)} | row


if __name__ == "__main__":
    warnings.simplefilter("ignore", hf.InputWarning)
    run_parts("future", __doc__, [regret, promises])
