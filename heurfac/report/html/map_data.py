"""What the page's script needs to draw the interactive map. Every figure arrives as finished text."""

from typing import Any

import numpy as np

from heurfac.analysis.scenario import Scenario
from heurfac.model.checks import Array
from heurfac.model.phrases import money
from heurfac.problem.problem import Problem
from heurfac.report.html import coasts
from heurfac.report.html.rendering import installed
from heurfac.report.text.terms import share, terms_of
from heurfac.result.findings import Findings, late_shares

MOST_SITES, MOST_CUSTOMERS = 2_000, 10_000
PLANE_SIZE = 100  # Plain x and y are scaled to this, whatever their unit.


def map_data(
    result: Findings, problem: Problem, scenarios: list[Scenario], remarks: dict[int, list[str]]
) -> dict[str, Any]:
    """Points are [x, y] or [longitude, latitude]. `remarks` are further lines for some sites' hovers."""
    site_points, customer_points = _points(problem)
    chance = np.zeros(len(result.u)) if result.untouched_scenarios else late_shares(result)
    needed = np.array(result.u, bool) | np.any([scenario.late for scenario in scenarios], axis=0)
    sites = _thinned(needed, MOST_SITES, chance)
    customers = _thinned(np.zeros(len(customer_points), bool), MOST_CUSTOMERS)
    drawn = np.vstack([site_points[sites], customer_points[customers]])
    return {
        "geographic": problem.geographic,
        "backdrop": coasts.backdrop(drawn) if problem.geographic and installed(coasts.PACKAGE) else None,
        "sites": [
            {
                "id": result.sites[i],
                "point": site_points[i].tolist(),
                "role": "now" if result.u[i] else "maybe" if chance[i] else "never",
                "lines": [*_site_lines(result, problem, i, chance[i]), *remarks.get(i, [])],
            }
            for i in sites.tolist()
        ],
        "customers": [problem.customers[j] for j in customers],
        "customer_points": customer_points[customers].tolist(),
        "scenarios": [_scenario(result, scenario, sites, customers) for scenario in scenarios],
        "thinned": _thinning_note(problem, len(sites), len(customers)),
    }


def _points(problem: Problem) -> list[Array]:
    assert problem.site_points is not None
    given = [problem.site_points, *([] if problem.customer_points is None else [problem.customer_points])]
    points = np.vstack(given).astype(float)
    if not problem.geographic:
        points = (points - points.min(axis=0)) * PLANE_SIZE / (np.ptp(points, axis=0).max() or 1)
    elif np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0]) - 1:  # They lie closer across the date line.
        points[:, 0] %= 360
    return np.split(points.round(5 if problem.geographic else 3), [len(problem.sites)])


def _thinned(needed: Array, most: int, priority: Array | float = 0.0) -> Array:
    """All that are needed, then those of high priority, and then a random choice that never varies."""
    shuffled = np.random.default_rng(0).random(len(needed))
    order = np.lexsort((shuffled, -(2 * needed + priority)))
    return np.sort(order[: max(most, needed.sum())])


def _site_lines(result: Findings, problem: Problem, i: int, chance: float) -> list[str]:
    first, second = money(problem.first_cost[i]), problem.second_cost[i]
    if result.u[i]:
        return [f"{'Already open' if problem.status[i] == 'open' else 'Opens now'}, for {first}"]
    if problem.status[i] == "closed":
        return ["Closed: it may not open"]
    if chance:
        return [f"Opens later in {share(chance)} of these scenarios, for {money(second)}"]
    return [f"Not opened now; that would cost {first}"]


def _scenario(result: Findings, scenario: Scenario, sites: Array, customers: Array) -> dict[str, Any]:
    """Sites are named by their place among those drawn."""
    terms, counts, income = terms_of(result), scenario.site_customers, scenario.site_incomes
    label = "Income" if terms.sign < 0 else "Cost of serving"
    is_open = np.array(result.u, bool) | scenario.late
    goes_to = np.where(scenario.served, np.searchsorted(sites, scenario.choice), -1)
    splits = scenario.splits
    drawn = np.isin(splits.customer, customers)
    also = np.searchsorted(customers, splits.customer[drawn]), np.searchsorted(sites, splits.site[drawn])
    return {
        "splits": np.column_stack(also).tolist(),  # A customer, and another site that serves a part of them.
        "open": {
            place: [f"Customers in this scenario: {counts[i]:,}", f"{label}: {terms.amount(-income[i])}"]
            for place, i in enumerate(sites.tolist())
            if is_open[i]
        },
        "goes_to": goes_to[customers].tolist(),
    }


def _thinning_note(problem: Problem, sites: int, customers: int) -> str:
    parts = []
    if sites < len(problem.sites):
        parts.append(f"{sites:,} of the {len(problem.sites):,} sites, with all that are open")
    if 0 < customers < len(problem.customers):
        parts.append(f"a random {customers:,} of the {len(problem.customers):,} customers")
    return f"The map shows {', and '.join(parts)}. The figures count all of them." if parts else ""
