"""Timed runs on the classic instances, whose plans the outside checker then re-costs."""

import csv
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from common import WHERE_DATA_IS, Options, Row, Timed, solve, timed, write_table

SOLVERS = ("highs", "scip")
CHECKED = ("u", "recourse", "assignment", "criterion", "alpha", "quantile", "objective")


def listed(options: Options, *sets: str) -> list[Row]:
    """The published values, each with the `target` that counts as reaching it."""
    if options.data is None:
        print(f"Skipped a part: {WHERE_DATA_IS}")
        return []
    with (options.data / "data" / "classic" / "values.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["set"] in sets]
    for row in rows:
        row["value"] = float(row["value"])
        row["target"] = row["value"] * (1 + 1e-9) + 0.011  # Some values are cut off after two decimals.
    return rows[: 1 if options.quick else None]


class Runs:
    """One table's runs. Checking waits until the last is over, so that it disturbs no timing."""

    def __init__(self, options: Options, table: str) -> None:
        self.options, self.table = options, table
        self._plans: dict[tuple[Path, str], None] = {}

    def problem(self, name: str) -> Path:
        path = self.options.out / f"{name}.npz"
        if not path.exists():
            self._tool("make_classic.py", name, path)
        return path

    def solve(self, name: str, *flags: Any) -> Timed:
        run = solve(self.problem(name), "--details", *flags)
        self._plans[self.problem(name), json.dumps({key: run.result.get(key) for key in CHECKED})] = None
        return run

    def solver_seconds(self, row: Row, limit: float) -> dict[str, float | None]:
        """How long each MILP solver takes to meet the row's value, on a core each. None if it does not."""

        def seconds(solver: str) -> float | None:
            run = timed(Path(__file__).with_name("classic_milp.py"), solver, problem, row["target"], limit)
            return run.seconds if run.result["reached"] else None

        problem = self.problem(row["name"])
        with ThreadPoolExecutor(self.options.jobs) as pool:
            return dict(zip(SOLVERS, pool.map(seconds, SOLVERS), strict=True))

    def finish(self, rows: list[Row]) -> None:
        if not rows:
            return
        write_table(self.options, self.table, rows)
        with ThreadPoolExecutor(self.options.jobs) as pool:
            checked = len(list(pool.map(self._check, enumerate(self._plans))))
        print(f"The checker accepts all {checked} different results.", flush=True)

    def _check(self, numbered: tuple[int, tuple[Path, str]]) -> None:
        number, (problem, result) = numbered
        path = self.options.out / f"{self.table}-{problem.stem}-{number}.json"
        path.write_text(result)
        self._tool("check.py", problem, path)
        path.unlink()

    def _tool(self, name: str, *arguments: Any) -> None:
        command = [sys.executable, self.options.data / "tools" / name, *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
