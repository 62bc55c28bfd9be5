"""The benchmark's parts that need the outside data. Without --data they are skipped."""

import csv
import functools
import json
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import Options, Row, Timed, gap_percent, problem_file, solve, timed, write_table


def _needs_data(part: Callable[[Options], None]) -> Callable[[Options], None]:
    @functools.wraps(part)
    def guarded(options: Options) -> None:
        if options.data:
            part(options)
        else:
            print(f"{part.__name__} is skipped: it needs --data.")

    return guarded


def _read(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def _check(options: Options, problem: Path, run: Timed, name: str) -> None:
    """Keep the result, and have the outside checker re-cost it."""
    path = options.out / f"{name}.json"
    path.write_text(json.dumps(run.result))
    command = [sys.executable, options.data / "tools" / "check.py", problem, path]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


@_needs_data
def baseline(options: Options) -> None:
    """One core each, two processes at a time."""
    names = (
        ["regional-30-60-40-1"]
        if options.quick
        else [f"regional-600-5000-500-{seed}" for seed in (1, 2, 3, 4)]
    )
    theirs, ours = (1, 2) if options.quick else (200, 10)
    script, cache = options.data / "tools" / "baseline.py", {"NUMBA_CACHE_DIR": str(options.out / "cache")}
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
        full = [solve(*flags, "--seed", seed) for seed in range(1 if options.quick else 3)]
        matching = solve(*flags, f"--target={value + 1e-9 * abs(value)}")
        return {
            "problem": path.stem,
            "baseline": value,
            "baseline, s": rival.seconds,
            "heurfac, worst seed": max(run.result["quantile"] for run in full),
            "heurfac, s": max(run.seconds for run in full),
            "s to match": matching.seconds if matching.result["stopped_by"] == "target" else None,
        }

    with ThreadPoolExecutor(options.jobs) as pool:
        write_table(
            options, "baseline", list(pool.map(compare, [problem_file(options, name) for name in names]))
        )


@_needs_data
def best_known(options: Options) -> None:
    rows = []
    for known in _read(options.data / "data" / "best_known.csv")[: 1 if options.quick else None]:
        path, value, goal = (
            problem_file(options, known["problem"]),
            float(known["quantile"]),
            known["goal"].split(),
        )
        low = [f"--best-case-loss={known['best_case_loss']}"] if known["best_case_loss"] else []
        flags = path, *goal, *low, "--time-limit", known["seconds"], "--jobs=2", "--details"
        runs = [solve(*flags, "--seed", seed) for seed in range(1 if options.quick else 5)]
        best, worst = (pick(runs, key=lambda run: run.result["quantile"]) for pick in (min, max))
        _check(options, path, best, f"{path.stem}-{goal[1]}")
        rows.append(
            {"problem": path.stem, "goal": goal[1], "limit": known["seconds"], "known": value}
            | {
                "matched": sum(run.result["quantile"] <= value + 1e-4 for run in runs),
                "best": best.result["quantile"],
            }
            | {"worst gap, %": gap_percent(worst.result["quantile"], value)}
            | {"seconds": max(run.seconds for run in runs), "GB": max(run.gigabytes for run in runs)}
        )
    write_table(options, "best_known", rows)


@_needs_data
def uncapacitated(options: Options) -> None:
    """10 s each. A run stops early at a proven optimum, which it could not improve on."""
    folder, sets, files = options.data / "data" / "uflp", defaultdict(list), []
    for known in _read(folder / "values.csv")[: 1 if options.quick else None]:
        value = float(known["total_cost"])
        target = [f"--target={value * (1 + 1e-9)}"] if known["proven_optimal"] == "yes" else []
        run = solve(folder / known["file"], "--method=ga", "--time-limit=10", "--jobs=2", *target)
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
