"""A result as tables under the user's ids, with enough detail to check the quantile by hand."""

import importlib.util
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from heurfac.io.files import write_csv
from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, earnings_of
from heurfac.report.findings import Findings

WORKBOOK_ROWS = 50_000  # Past this a workbook is slow to write, and the CSV files have to do.
Rows = tuple[list[str], list[list[Any]]]


class Decisive(NamedTuple):
    """The scenario whose loss is the quantile."""

    scenario: int
    late: Array
    choice: Array  # customer -> favourite open site, or -1
    unit_income: Array  # customer -> what a unit would earn there; a cost is negative
    demand: Array
    served: Array

    @property
    def income(self) -> Array:
        return self.unit_income * self.demand


def decisive(result: Findings, problem: Problem) -> Decisive:
    counted = Levels(result.scenarios, result.weights).counted
    v = int(counted[np.argmin(np.abs(result.losses[counted] - result.quantile))])
    earnings, is_open = earnings_of(problem), np.array(result.u, bool) | result.late[v]
    pair = earnings.rankings.first(is_open[earnings.rankings.site])
    going = np.flatnonzero(pair >= 0)
    choice, unit_income = np.full(len(pair), -1), np.zeros(len(pair))
    choice[going] = earnings.rankings.site[pair[going]]
    unit_income[going] = earnings.unit_incomes(pair[going], going, slice(v, v + 1))[0]
    demand = earnings.demand[min(v, len(earnings.demand) - 1)]
    served = (choice >= 0) & (unit_income * demand >= earnings.unserved_income)
    return Decisive(v, result.late[v], choice, unit_income, demand, served)


def tables(result: Findings, problem: Problem) -> dict[str, Rows]:
    scenario = decisive(result, problem)
    chance = dict.fromkeys(result.sites) if result.untouched_scenarios else result.late_chance
    probability = Levels(result.scenarios, result.weights).probability.tolist()
    plan = zip(result.sites, result.u, problem.first_cost.tolist(), problem.status, strict=True)
    losses = zip(result.scenario_ids, probability, result.losses.tolist(), result.recourse, strict=True)
    return {
        "plan": (["site", "open", "first_cost", "status"], list(map(list, plan))),
        "late_openings": (["site", "chance"], [[site, chance[site]] for site in result.sites]),
        "losses": (
            ["scenario", "probability", "loss", "sets_quantile", "opened_late"],
            [[*row[:3], int(v == scenario.scenario), "; ".join(row[3])] for v, row in enumerate(losses)],
        ),
        "assignments": _assignments(problem, scenario),
        "breakdown": breakdown(result, problem, scenario),
    }


def _assignments(problem: Problem, scenario: Decisive) -> Rows:
    columns = {
        "customer": problem.customers,
        "site": [problem.sites[i] if i >= 0 else None for i in scenario.choice],
        "served": scenario.served.astype(int).tolist(),
    }
    form, earned = earnings_of(problem).form, np.where(scenario.served, scenario.income, 0)
    if form == "margin":
        columns["demand"] = scenario.demand.tolist()
        columns["margin"] = np.where(scenario.choice < 0, np.array(None), scenario.unit_income).tolist()
    columns |= {"cost": (0 - earned).tolist()} if form == "costs" else {"income": earned.tolist()}
    return list(columns), list(map(list, zip(*columns.values(), strict=True)))


def breakdown(result: Findings, problem: Problem, scenario: Decisive) -> Rows:
    """A row for each open site. The last column sums to the quantile."""
    served, sign = scenario.served, 1 if result.total_cost is None else -1
    counts = np.bincount(scenario.choice[served], minlength=len(result.u))
    income = np.bincount(scenario.choice[served], scenario.income[served], len(result.u))
    rows = []
    for i in np.flatnonzero(np.array(result.u, bool) | scenario.late):
        when, cost = ("now", problem.first_cost[i]) if result.u[i] else ("late", problem.second_cost[i])
        rows.append(
            [result.sites[i], when, int(counts[i]), *map(float, (cost, sign * income[i], cost - income[i]))]
        )
    return [
        "site",
        "opened",
        "customers",
        "opening_cost",
        "income" if sign > 0 else "serving_cost",
        "loss",
    ], rows


def write_tables(result: Findings, problem: Problem, folder: Path) -> None:
    named = tables(result, problem)
    for name, (header, rows) in named.items():
        write_csv(folder / f"{name}.csv", header, rows)
    if importlib.util.find_spec("openpyxl") and sum(len(rows) for _, rows in named.values()) <= WORKBOOK_ROWS:
        _write_workbook(named, folder / "result.xlsx")


def _write_workbook(named: dict[str, Rows], path: Path) -> None:
    """Unlike CSV, a workbook can say that 007 and =1+1 are text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def typed(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", value))
        cell.data_type, cell.quotePrefix = "s", True
        return cell

    book = Workbook(write_only=True)
    for name, (header, rows) in named.items():
        sheet = book.create_sheet(name)
        for row in header, *rows:
            sheet.append([typed(sheet, value) for value in row])
    book.save(path)
