"""What the experiments share: their flags, their tables, unseen scenarios, and timing a whole process."""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from reference import checker

import heurfac as hf

Row = dict[str, Any]
Options = argparse.Namespace
FAMILIES = ("regional", "patchy", "hotspot")
UNTUNED_SEEDS = (2, 3, 4)  # The search was tuned on seed 1, so figures are reported on these.
UNSEEN_SEED = 10**6  # No run has it.

WHERE_DATA_IS = "it needs --data, a folder of published instances. docs/benchmarks.md says where to get them."


def run_parts(name: str, description: str | None, parts: list[Callable[[Options], None]]) -> None:
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--out", type=Path, help=f"default: results/{name}")
    parser.add_argument("--only", nargs="+", choices=by_name, help="run only these parts")
    parser.add_argument("--jobs", type=int, default=2, help="runs side by side, a core each (default: 2)")
    parser.add_argument("--data", type=Path, help="the folder of the published instances")
    options = parser.parse_args()
    if options.data and (options.data / "data").is_dir():
        options.data /= "data"
    options.out = options.out or Path("results", name + "-quick" * options.quick)
    options.out.mkdir(parents=True, exist_ok=True)
    for part in options.only or by_name:
        by_name[part](options)


def study(
    options: Options, name: str, description: Row, problems: dict[str, hf.Problem] | None = None
) -> Any:
    """An interrupted experiment resumes from its folder. Delete the folder to measure afresh."""
    return hf.run_study(description, options.out / name, problems=problems, jobs=options.jobs)


def write_table(options: Options, name: str, rows: list[Row]) -> None:
    """Write CSV and Markdown, and print the latter."""
    if not rows:
        return
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with (options.out / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)
    lines = [
        columns,
        ["---"] * len(columns),
        *([_shown(row.get(column)) for column in columns] for row in rows),
    ]
    text = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    (options.out / f"{name}.md").write_text(text, encoding="utf-8")
    print(f"\n{name}\n{text}", flush=True)


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return f"{value:,.1f}" if abs(value) >= 100 else f"{round(value, 3) + 0.0:.4g}"


class Unseen:
    """Scenarios that no run has met, by which to judge a plan. A plan is a list of site ids."""

    def __init__(self, problem: hf.Problem, level: hf.FixedLevel, count: int | None = None) -> None:
        """Without `count`, the problem's own scenarios are the unseen ones."""
        self.problem, self._level = problem.sample(count, UNSEEN_SEED) if count else problem, level
        self._evaluator = hf.Evaluator(self.problem, level, jobs=1)
        self._losses: dict[tuple[str, ...], np.ndarray] = {}

    def losses(self, plan: Sequence[str]) -> np.ndarray:
        if tuple(plan) not in self._losses:
            self._losses[tuple(plan)] = self._evaluator.losses(np.isin(self.problem.sites, plan))[0]
        return self._losses[tuple(plan)]

    def quantile(self, plan: Sequence[str]) -> float:
        losses = np.sort(self.losses(plan))
        return float(losses[math.ceil(round(self._level.alpha * len(losses), 6)) - 1])

    def share_within(self, plan: Sequence[str], promise: float) -> float:
        return float(np.mean(self.losses(plan) <= promise))


@dataclass(frozen=True)
class Timed:
    printed: bytes
    seconds: float
    gigabytes: float

    @cached_property
    def result(self) -> Row:
        """What the process printed, read as JSON."""
        return json.loads(self.printed)


def timed(*command: Any, environment: dict[str, str] | None = None) -> Timed:
    """Run Python with these arguments. Start-up and exit are counted."""
    began, words = time.perf_counter(), [sys.executable, *map(str, command)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, env=os.environ | (environment or {})) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(words)} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Timed(printed, time.perf_counter() - began, peak / 1e9)


def solve(*flags: Any, environment: dict[str, str] | None = None) -> Timed:
    return timed("-m", "heurfac", "solve", *flags, "--json", environment=environment)


def problem_file(options: Options, name: str) -> Path:
    """A generated problem as a file, so that no timed run pays for generating it."""
    path = options.out / "problems" / f"{name}.npz"
    if not path.exists():
        command = [sys.executable, "-m", "heurfac", "example", name, path.parent]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return path


def saved(options: Options, name: str, build: Callable[[], dict[str, np.ndarray]]) -> Path:
    """These arrays as a problem file. They are built only once."""
    path = options.out / "problems" / f"{name}.npz"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        np.savez(path, **build())
    return path


def check(problem: Path, result: Row) -> None:
    """Raise an error unless the plan earns what the result states. The result needs `--details`."""
    checker.check(dict(np.load(problem)), result)


def read_table(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def published_values(options: Options, folder: str) -> list[Row]:
    """The rows of that folder's values.csv; none without --data."""
    if options.data is None:
        print(f"Skipped a part: {WHERE_DATA_IS}")
        return []
    return read_table(options.data / folder / "values.csv")


def gap_percent(value: float, best: float) -> float:
    return 100 * (value - best) / abs(best)
