"""A result as tables under the user's ids, with enough detail to check the quantile by hand.

A table is a dict of columns. Later columns come after the earlier ones, which programs may count on.
"""

import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from heurfac.analysis.scenario import Scenario, decisive
from heurfac.analysis.split import Split, split
from heurfac.io.files import write_csv
from heurfac.model.checks import Array
from heurfac.model.levels import Levels
from heurfac.problem import one_off
from heurfac.problem.distances import distances_of, has_distances
from heurfac.problem.problem import Problem, earnings_of, origin_of
from heurfac.report.files.workbook import write_workbook
from heurfac.report.text.board import moves
from heurfac.report.text.terms import terms_for
from heurfac.result.findings import BY_SITE, Findings, finite
from heurfac.result.operation import Operation

WORKBOOK_ROWS = 50_000  # Past this a workbook is slow to write, and the CSV files have to do.
Columns = dict[str, list[Any]]


def tables(result: Findings, problem: Problem) -> dict[str, Columns]:
    scenario, networks = decisive(result, problem), networks_of(result, problem)
    chance = dict.fromkeys(result.sites) if result.untouched_scenarios else result.late_chance
    found: dict[str, Columns] = {
        "plan": plan(result, problem),
        "late_openings": {"site": list(result.sites), "chance": list(chance.values())},
        "losses": _losses(result, scenario),
        "assignments": _assignments(problem, scenario),
        "breakdown": breakdown(problem, scenario),
    }
    if problem.overflow == "rerouted":
        found["flows"] = _flows(problem, scenario)
    if not result.untouched_scenarios:
        found |= {"sourcing": _sourcing(problem, networks["Plan"]), "cost_split": _split(problem, networks)}
    if result.alternatives:
        found["alternatives"] = _alternatives(result)
    return {name: with_names(table, problem) for name, table in found.items()}


def networks_of(result: Findings, problem: Problem) -> dict[str, Operation]:
    """By their heading. Today's is left out if the plan is the same."""
    from heurfac.analysis.operation import operation_of  # It loads the compiler.

    today = result.today.operation if result.today and result.today.open != result.open else None
    return ({"Today": today} if today else {}) | {"Plan": operation_of(result, problem)}


def with_names(table: Columns, problem: Problem) -> Columns:
    for kind, names in ("customer", problem.customer_names), ("site", problem.site_names):
        if names and kind in table:
            table = table | {f"{kind}_name": [names.get(one) for one in table[kind]]}
    if (sizes := origin_of(problem).sizes) and "site" in table:
        pairs = [sizes.get(site, (site, None)) for site in table["site"]]
        table = table | {
            "site_place": [place for place, _ in pairs],
            "site_size": [size for _, size in pairs],
        }
    return table


def plan(result: Findings, problem: Problem) -> Columns:
    table: Columns = {"site": list(result.sites), "open": list(result.u)}
    table |= {"first_cost": problem.first_cost.tolist(), "status": list(problem.status)} | loads(
        result, problem
    )
    if result.today:
        verbs = {site: verb for verb, sites in moves(result).items() for site in sites}
        table["decision"] = [verbs.get(site) for site in result.sites]
    if result.one_off_cost is not None:
        table["one_off_cost"] = one_off.paid_once(problem, np.array(result.u, bool)).tolist()
    return table


def loads(result: Findings, problem: Problem) -> Columns:
    """By site, as far as they are known. There are none without capacities."""
    if problem.capacity is None or result.load is None or result.untouched_scenarios:
        return {}
    known = {name: list(figures.values()) for name in BY_SITE if (figures := getattr(result, name))}
    return {"capacity": list(map(finite, problem.capacity.tolist())), **known}


def breakdown(problem: Problem, scenario: Scenario) -> Columns:
    """A row for each site that costs something, and one for penalties. `loss` sums to the scenario's."""
    is_cost, plan = earnings_of(problem).minimises_cost, scenario.plan
    cost = np.where(scenario.late, problem.second_cost, problem.first_cost * plan)
    setup, closing = (
        one_off.setup_costs(problem) * (plan | scenario.late),
        one_off.closing_costs(problem) * ~plan,
    )
    cost = cost + one_off.spread(problem, setup + closing)
    sites = np.flatnonzero(plan | scenario.late | (closing > 0))
    ids = [problem.sites[i] for i in sites]
    opened = np.select([plan, scenario.late], ["now", "late"], "closed")[sites].tolist()
    counts, cost, income = scenario.site_customers[sites], cost[sites], scenario.site_incomes[sites]
    if penalty := scenario.penalty.sum():  # A customer who is served in part counts at their site.
        ids, opened = [*ids, ""], [*opened, "unserved"]
        counts = np.append(counts, np.count_nonzero(scenario.penalty[~scenario.served]))
        cost, income = np.append(cost, 0.0), np.append(income, -penalty)
    table = {"site": ids, "opened": opened, "customers": counts.tolist(), "opening_cost": cost.tolist()}
    table |= {"serving_cost": (0.0 - income).tolist()} if is_cost else {"income": (0.0 + income).tolist()}
    return table | {"loss": (cost - income).tolist()}


def write_tables(result: Findings, problem: Problem, folder: Path) -> None:
    named = tables(result, problem)
    for name, table in named.items():
        write_csv(folder / f"{name}.csv", list(table), zip(*table.values(), strict=True))
    rows = sum(len(next(iter(table.values()))) for table in named.values())
    if importlib.util.find_spec("openpyxl") and rows <= WORKBOOK_ROWS:
        write_workbook(named, terms_for(problem), folder / "result.xlsx")


def _losses(result: Findings, scenario: Scenario) -> Columns:
    return {
        "scenario": list(result.scenario_ids),
        "probability": Levels(result.scenarios, result.weights).probability.tolist(),
        "loss": list(map(finite, result.losses.tolist())),
        "sets_quantile": [int(v == scenario.number) for v in range(result.scenarios)],
        "opened_late": ["; ".join(sites) for sites in result.recourse],
    }


def _assignments(problem: Problem, scenario: Scenario) -> Columns:
    table = _lanes(problem, np.arange(len(problem.customers)), scenario.choice)
    distance = {name: table.pop(name) for name in table.keys() & {"distance"}}
    table["served"] = scenario.served.astype(int).tolist()
    form, earned = earnings_of(problem).form, scenario.income - scenario.penalty + 0.0
    if form == "margin":
        table["demand"] = scenario.demand.tolist()
        table["margin"] = np.where(scenario.choice < 0, np.array(None), scenario.unit_income).tolist()
    table |= {"cost": (0 - earned).tolist()} if form == "costs" else {"income": earned.tolist()}
    if problem.capacity is not None:
        table["units_served"] = scenario.units.tolist()
    return table | distance


def _flows(problem: Problem, scenario: Scenario) -> Columns:
    customer, site, units, income = (part[np.lexsort(scenario.flows[1::-1])] for part in scenario.flows)
    money = {"cost": 0 - income} if earnings_of(problem).minimises_cost else {"income": income}
    return _lanes(problem, customer, site, units=units, share=units / scenario.demand[customer], **money)


def _sourcing(problem: Problem, operation: Operation) -> Columns:
    """Each customer's sites over all scenarios, the largest first. A row without a site is unserved."""
    flows, short = operation.flows, np.flatnonzero(operation.unserved)
    customer, site = np.append(flows.customer, short), np.append(flows.site, np.full(len(short), -1))
    units = np.append(flows.units, operation.unserved[short])
    order, share = np.lexsort((-units, site < 0, customer)), units / np.bincount(customer, units)[customer]
    return _lanes(problem, customer[order], site[order], units=units[order], share=share[order])


def _lanes(problem: Problem, customer: Array, site: Array, **amounts: Array) -> Columns:
    """A site of -1 is none."""
    table: Columns = {
        "customer": [problem.customers[j] for j in customer],
        "site": [problem.sites[i] if i >= 0 else None for i in site],
    }
    table |= {name: column.tolist() for name, column in amounts.items()}
    if has_distances(problem):
        distance = np.full(len(site), np.inf)
        distance[site >= 0] = distances_of(problem, site[site >= 0], customer[site >= 0])
        table["distance"] = list(map(finite, distance.tolist()))
    return table


def _split(problem: Problem, networks: dict[str, Operation]) -> Columns:
    losses = {name.lower(): list(split(problem, networks[name])) for name in reversed(networks)}
    return {"part": list(Split._fields), **{f"{name}_loss": parts for name, parts in losses.items()}}


def _alternatives(result: Findings) -> Columns:
    others = result.alternatives or ()
    return {
        "rank": list(range(1, len(others) + 1)),
        "objective": [one.objective for one in others],
        "extra_loss": [one.objective - result.objective for one in others],
        "sites": [len(one.open) for one in others],
        "open": ["; ".join(one.open) for one in others],
    }
