"""A result as tables under the user's ids, with enough detail to check the quantile by hand."""

import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.analysis.scenario import Scenario, decisive
from heurfac.io.files import write_csv
from heurfac.model.levels import Levels
from heurfac.problem.problem import Problem, earnings_of
from heurfac.report.files.workbook import write_workbook
from heurfac.result.findings import Findings, finite

WORKBOOK_ROWS = 50_000  # Past this a workbook is slow to write, and the CSV files have to do.
LOAD_COLUMNS = ("capacity", "load", "full_chance", "capacity_value")
Rows = tuple[list[str], list[list[Any]]]


def tables(result: Findings, problem: Problem) -> dict[str, Rows]:
    scenario = decisive(result, problem)
    chance = dict.fromkeys(result.sites) if result.untouched_scenarios else result.late_chance
    probability = Levels(result.scenarios, result.weights).probability.tolist()
    plan = zip(result.sites, result.u, problem.first_cost.tolist(), problem.status, strict=True)
    losses = zip(
        result.scenario_ids, probability, map(finite, result.losses.tolist()), result.recourse, strict=True
    )
    return {
        "plan": _with_loads(
            result, problem, (["site", "open", "first_cost", "status"], list(map(list, plan)))
        ),
        "late_openings": (["site", "chance"], [[site, chance[site]] for site in result.sites]),
        "losses": (
            ["scenario", "probability", "loss", "sets_quantile", "opened_late"],
            [[*row[:3], int(v == scenario.number), "; ".join(row[3])] for v, row in enumerate(losses)],
        ),
        "assignments": _assignments(problem, scenario),
        "breakdown": breakdown(result, problem, scenario),
    } | ({"flows": _flows(result, problem, scenario)} if problem.overflow == "rerouted" else {})


def loads(result: Findings, problem: Problem) -> list[tuple[Any, ...]]:
    """Each site's id, and its `LOAD_COLUMNS` as far as they are known. There are none without capacities."""
    known = [one.values() for one in (result.load, result.full_chance, result.capacity_value) if one]
    if problem.capacity is None or not known or result.untouched_scenarios:
        return []
    return list(zip(result.sites, problem.capacity.tolist(), *known, strict=True))


def _with_loads(result: Findings, problem: Problem, plan: Rows) -> Rows:
    if not (figures := loads(result, problem)):
        return plan
    rows = [[*row, finite(own[1]), *own[2:]] for row, own in zip(plan[1], figures, strict=True)]
    return [*plan[0], *LOAD_COLUMNS[: len(figures[0]) - 1]], rows


def _flows(result: Findings, problem: Problem, scenario: Scenario) -> Rows:
    flows, is_cost = scenario.flows, result.total_cost is not None
    order = np.lexsort((flows.site, flows.customer))
    columns = (
        flows.customer,
        flows.site,
        flows.units,
        flows.units / scenario.demand[flows.customer],
        flows.income,
    )
    rows = [
        [problem.customers[j], problem.sites[i], units, share, 0 - income if is_cost else income]
        for j, i, units, share, income in zip(*(column[order].tolist() for column in columns), strict=True)
    ]
    return ["customer", "site", "units", "share", "cost" if is_cost else "income"], rows


def _assignments(problem: Problem, scenario: Scenario) -> Rows:
    columns = {
        "customer": problem.customers,
        "site": [problem.sites[i] if i >= 0 else None for i in scenario.choice],
        "served": scenario.served.astype(int).tolist(),
    }
    form, earned = earnings_of(problem).form, scenario.income - scenario.penalty + 0.0
    if form == "margin":
        columns["demand"] = scenario.demand.tolist()
        columns["margin"] = np.where(scenario.choice < 0, np.array(None), scenario.unit_income).tolist()
    columns |= {"cost": (0 - earned).tolist()} if form == "costs" else {"income": earned.tolist()}
    if problem.capacity is not None:
        columns["units_served"] = scenario.units.tolist()
    return list(columns), list(map(list, zip(*columns.values(), strict=True)))


def breakdown(result: Findings, problem: Problem, scenario: Scenario) -> Rows:
    """A row for each open site, and one for any penalties. The last column sums to the scenario's loss."""
    sign = 1 if result.total_cost is None else -1
    counts, income = scenario.site_customers, scenario.site_incomes
    rows = []
    for i in np.flatnonzero(np.array(result.u, bool) | scenario.late):
        when, cost = ("now", problem.first_cost[i]) if result.u[i] else ("late", problem.second_cost[i])
        rows.append(
            [result.sites[i], when, int(counts[i]), *map(float, (cost, sign * income[i], cost - income[i]))]
        )
    if penalty := float(scenario.penalty.sum()):
        rows.append(["", "unserved", int(np.count_nonzero(scenario.penalty)), 0.0, -sign * penalty, penalty])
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
        write_workbook(named, folder / "result.xlsx")
