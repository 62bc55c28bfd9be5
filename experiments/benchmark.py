"""The benchmark. Every run is a whole process, so start-up counts. Run nothing else meanwhile."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import files
import known_values
import numpy as np
import resources
import scale
from common import Options, gap_percent, problem_file, run_parts, solve, write_table

RIVALS = {
    "default GA": "",
    "plain GA": "--preset plain",
    "local search": "--param population=1 --param offspring=1 --param crossover=0 --param diversity=false",
}
ABLATIONS = {
    "no local search": "--param local_search=false",
    "no crossover": "--param crossover=0",
    "with bit flips": "--param mutation=1",
    "no level repair": "--param repair_alpha=false",
    "clones kept": "--param remove_clones=false",
    "no diversity": "--param diversity=false",
}
CASES = [  # Problem, criterion or level, seconds, seeds.
    ("regional-600-5000-500-2", "W", 8, 2),
    ("patchy-300-2000-500-2", "V", 6, 2),
    ("hotspot-300-2000-500-2", "0.9", 8, 2),
    ("1031GapBS.txt", "cost", 5, 2),
]
LONG_CASES = [  # Hard ones, with the time for dozens of generations and for restarts.
    ("hotspot-200-1000-300-2", "W", 20, 4),
    ("regional-300-2000-500-2", "W", 20, 4),
    ("1031GapBS.txt", "cost", 20, 4),
]
QUICK_CASES = [("regional-30-60-40-1", "W", 1.5, 1)]


def rivals(options: Options) -> None:
    """The default GA, its rivals and its ablations, at equal wall time on one core each."""
    _compare(options, "rivals", RIVALS | ({} if options.quick else ABLATIONS), CASES)


def long_ablation(options: Options) -> None:
    """The ingredients that could only pay in a long run."""
    names = ["no diversity"] if options.quick else ["no level repair", "clones kept", "no diversity"]
    _compare(
        options, "long_ablation", {"default GA": ""} | {name: ABLATIONS[name] for name in names}, LONG_CASES
    )


def _compare(options: Options, title: str, methods: dict[str, str], cases: list[Any]) -> None:
    """Each method's mean gap to the best run of any."""
    solve("regional-25-30-20-1", "--generations", 0, "--bound", "--time-limit", 2)  # Compiles the kernels.
    rows = [{"method": name} for name in methods]
    for name, goal, seconds, seeds in QUICK_CASES if options.quick else cases:
        if goal != "cost" or options.data:
            flags = [*_question(options, name, goal), "--method=ga", "--jobs=1", "--time-limit", seconds]
            values = _race(options, flags, methods, seeds)
            for row, found in zip(rows, values, strict=True):
                row[f"{name}, {goal}, {seconds} s"] = gap_percent(float(found.mean()), float(values.min()))
    write_table(options, title, rows)


def _question(options: Options, name: str, goal: str) -> list[Any]:
    if goal == "cost":
        return [options.data / "uflp" / name]
    path = problem_file(options, name)
    if goal not in ("W", "V"):
        return [path, "--alpha", goal]
    low = solve(path, "--generations=0").result["best_case_loss"]  # All runs must answer the same question.
    return [path, "--criterion", goal, f"--best-case-loss={low}"]


def _race(options: Options, flags: list[Any], methods: dict[str, str], seeds: int) -> Any:
    """Methods x seeds. The methods take turns, so that a slow minute of the machine hits all alike."""
    turns = itertools.product(range(seeds), methods.values())
    with ThreadPoolExecutor(options.jobs) as pool:
        runs = list(pool.map(lambda turn: solve(*flags, "--seed", turn[0], *turn[1].split()), turns))
    return np.reshape([run.result["quantile"] for run in runs], (seeds, -1)).T


if __name__ == "__main__":
    parts = [rivals, long_ablation, known_values.baseline, known_values.best_known]
    parts += [known_values.uncapacitated, known_values.or_library]
    parts += [resources.start_up, resources.cores, resources.growth, files.tables, files.reports]
    parts += [resources.oracle, resources.million, resources.future]
    parts += [resources.bounds, resources.mean_bounds]
    parts += [scale.large, scale.large_cluster, scale.large_cores, scale.large_growth]
    run_parts("benchmark", __doc__, parts)
