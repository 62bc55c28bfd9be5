"""The benchmark's parts that race to a value: the baseline's, our best known one, or a published one."""

import math
import statistics
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import (
    FAMILIES,
    UNTUNED_SEEDS,
    Options,
    Row,
    check,
    gap_percent,
    problem_file,
    published_values,
    read_table,
    solve,
    timed,
    write_table,
)

HERE = Path(__file__).parent


def baseline(options: Options) -> None:
    """One core each, two processes at a time."""
    sizes = [f"{family}-600-5000-{count}" for family in FAMILIES for count in (500, 5000)]
    untuned = [f"{size}-{seed}" for size in sizes for seed in UNTUNED_SEEDS]
    names = ["regional-30-60-40-1"] if options.quick else untuned
    theirs, ours = (1, 2) if options.quick else (200, 60)
    seeds = range(1 if options.quick else 3)
    script, cache = HERE / "reference" / "baseline.py", {"NUMBA_CACHE_DIR": str(options.out / "cache")}
    timed(
        script,
        problem_file(options, "regional-9-9-9-1"),
        "--alpha=0.9",
        "--time-limit=0.1",
        environment=cache,
    )

    def compare(path: Path) -> Row:
        rival = timed(script, path, "--alpha=0.9", "--time-limit", theirs, environment=cache)
        flags, value = (path, "--alpha=0.9", "--jobs=1", "--time-limit", ours), rival.result["quantile"]
        runs = [solve(*flags, f"--target={value + 1e-9 * abs(value)}", "--seed", seed) for seed in seeds]
        matched = [run.seconds if run.result["quantile"] <= value + 1e-4 else math.inf for run in runs]
        seconds = statistics.median(matched)
        return {"problem": path.stem, "baseline": value, "baseline, s": rival.seconds} | {
            "s to match": seconds,
            "worst seed, s": max(matched),
            "ratio": rival.seconds / seconds,
        }

    with ThreadPoolExecutor(options.jobs) as pool:
        write_table(
            options, "baseline", list(pool.map(compare, [problem_file(options, name) for name in names]))
        )


def best_known(options: Options) -> None:
    """A run stops early once it has the known value."""
    rows = []
    for known in read_table(HERE / "best_plans.csv")[: 1 if options.quick else None]:
        path, goal = problem_file(options, known["problem"]), known["goal"].split()
        value = float(known["objective"])
        low = [f"--best-case-loss={known['best_case_loss']}"] if known.get("best_case_loss") else []
        flags = path, *goal, *low, "--time-limit", known["seconds"], f"--target={value + 1e-4}", "--details"
        runs = [solve(*flags, "--jobs=2", "--seed", seed) for seed in range(1 if options.quick else 5)]
        values = [run.result["objective"] for run in runs]
        best = runs[values.index(min(values))].result
        check(path, best)
        rows.append(
            {"problem": path.stem, "goal": goal[1], "limit": known["seconds"], "known": value}
            | {"matched": sum(found <= value + 1e-4 for found in values), "best": min(values)}
            | {"worst gap, %": gap_percent(max(values), value)}
            | {"median s": statistics.median(run.seconds for run in runs)}
            | {"a better plan": ";".join(best["open"]) if min(values) < value - 1e-3 else None}
        )
    write_table(options, "best_known", rows)


def or_library(options: Options) -> None:
    """Branch and bound proves the published optima."""
    rows = []
    listed = [known for known in published_values(options, "uflp") if known["set"] == "orlib"]
    for known in listed[: 1 if options.quick else None]:
        run = solve(options.data / "uflp" / known["file"], "--method=branch", "--time-limit=10", "--jobs=2")
        gap = gap_percent(run.result["total_cost"], float(known["total_cost"]))
        rows.append({"file": known["file"], "proven": run.result["optimal"], "gap": gap, "s": run.seconds})
    write_table(options, "or_library", rows)


def uncapacitated(options: Options) -> None:
    """10 s each. A run stops early at a proven optimum, which it could not improve on."""
    sets, files = defaultdict(list), []
    for known in published_values(options, "uflp")[: 1 if options.quick else None]:
        value = float(known["total_cost"])
        target = [f"--target={value * (1 + 1e-9)}"] if known["proven_optimal"] == "yes" else []
        run = solve(
            options.data / "uflp" / known["file"], "--method=ga", "--time-limit=10", "--jobs=2", *target
        )
        cost = run.result["total_cost"]
        files.append(
            {
                "file": known["file"],
                "known": value,
                "found": cost,
                "gap": gap_percent(cost, value),
                "seconds": run.seconds,
            }
        )
        sets[known["set"]].append(files[-1])
    write_table(options, "uncapacitated_files", files)
    rows = [
        {"set": name, "files": len(runs), "matched or beaten": sum(run["gap"] < 1e-6 for run in runs)}
        | {
            "mean gap, %": statistics.mean(run["gap"] for run in runs),
            "longest, s": max(run["seconds"] for run in runs),
        }
        for name, runs in sets.items()
    ]
    write_table(options, "uncapacitated", rows)
