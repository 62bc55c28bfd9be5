"""Timed runs where the firm assigns the demand, whose plans the checker then re-costs."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from common import Options, Row, Timed, check, published_values, saved, solve, timed, write_table
from instances.published import Arrays, classic

SOLVERS = ("highs", "scip")
CHECKED = ("u", "recourse", "assignment", "criterion", "alpha", "quantile", "objective")


def listed(options: Options, *sets: str) -> list[Row]:
    """The published values, each with the `target` that counts as reaching it."""
    rows = [row for row in published_values(options, "classic") if row["set"] in sets]
    for row in rows:
        row["value"] = float(row["value"])
        row["target"] = row["value"] * (1 + 1e-9) + 0.011  # Some values are cut off after two decimals.
    return rows[: 1 if options.quick else None]


class Runs:
    """One table's runs. Checking waits until the last is over, so that it disturbs no timing."""

    def __init__(self, options: Options, table: str, build: Callable[[str], Arrays] | None = None) -> None:
        """`build` makes a problem from its name. By default the name is that of a published one."""
        self.options, self.table, self.build = options, table, build or partial(classic, options.data)
        self._plans: dict[tuple[Path, str], None] = {}

    def problem(self, name: str) -> Path:
        return saved(self.options, name, partial(self.build, name))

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
            checked = len(list(pool.map(lambda plan: check(plan[0], json.loads(plan[1])), self._plans)))
        print(f"The checker accepts all {checked} different results.", flush=True)
