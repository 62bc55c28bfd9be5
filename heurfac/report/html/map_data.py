"""What the page's script needs to draw the interactive map. Every figure arrives as finished text."""

from typing import Any

import numpy as np

from heurfac.analysis.scenario import Scenario
from heurfac.model.checks import Array
from heurfac.problem.problem import Problem, choices_of
from heurfac.report.html import coasts
from heurfac.report.html.rendering import installed
from heurfac.report.text.board import moves
from heurfac.report.text.terms import Terms, share, short_name
from heurfac.result.findings import Findings, late_shares

MOST_SITES, MOST_CUSTOMERS = 2_000, 10_000
PLANE_SIZE = 100  # Plain x and y are scaled to this, whatever their unit.
UNSERVED, NO_DEMAND = -1, -2  # In place of a customer's site.
_ROLES = {"keep": "now", "open": "new", "close": "closed"}


def map_data(
    result: Findings,
    problem: Problem,
    terms: Terms,
    plays: dict[str, list[Scenario]],
    remarks: dict[int, list[str]],
) -> dict[str, Any]:
    """Points are [x, y] or [longitude, latitude]. `remarks` are further lines for some sites' hovers."""
    site_points, customer_points = _points(problem)
    chance = np.zeros(len(result.u)) if result.untouched_scenarios else late_shares(result)
    scenarios = [scenario for own in plays.values() for scenario in own]
    needed = np.any([one.plan | one.late for one in scenarios], axis=0)
    sites = _thinned(needed, MOST_SITES, chance)
    drawn_sites, sites = len(sites), sites[_worth_a_marker(problem, needed | (chance > 0))[sites]]
    customers = _thinned(np.zeros(len(customer_points), bool), MOST_CUSTOMERS)
    drawn, today = np.vstack([site_points[sites], customer_points[customers]]), scenarios[0].plan
    verbs = {site: verb for verb, own in moves(result).items() for site in own} if "Today" in plays else {}
    views = {name: [_scenario(terms, one, sites, customers) for one in own] for name, own in plays.items()}
    return {
        "geographic": problem.geographic,
        "backdrop": coasts.backdrop(drawn) if problem.geographic and installed(coasts.PACKAGE) else None,
        "sites": [
            {
                "id": terms.site(site),
                "name": short_name(problem, site),
                "point": site_points[i].tolist(),
                "role": _ROLES.get(verbs.get(site, ""))
                or ("now" if result.u[i] else "maybe" if chance[i] else "never"),
                "today": bool(today[i]),
                "lines": [
                    *_site_lines(result, problem, terms, i, chance[i], verbs.get(site)),
                    *remarks.get(i, []),
                ],
            }
            for i, site in ((i, result.sites[i]) for i in sites.tolist())
        ],
        "customers": [_customer(problem, j) for j in customers],
        "customer_points": customer_points[customers].tolist(),
        "scenarios": views["Plan"],
        "today": views.get("Today", []),
        "opens_late": any(scenario.late.any() for scenario in scenarios),
        "thinned": _thinning_note(problem, drawn_sites, len(customers)),
    }


def _worth_a_marker(problem: Problem, is_used: Array) -> Array:
    """The sizes of a place lie on one spot. Those that are used get a marker, or else the first."""
    limits = choices_of(problem).limits()
    return is_used | ((limits.places == np.arange(len(is_used))) & ~limits.excluded_by(is_used))


def _customer(problem: Problem, j: int) -> str:
    name = problem.customer_names.get(problem.customers[j])
    return problem.customers[j] if name is None else f"{name} ({problem.customers[j]})"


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


def _site_lines(
    result: Findings, problem: Problem, terms: Terms, i: int, chance: float, verb: str | None
) -> list[str]:
    first = terms.money(problem.first_cost[i]) + terms.per
    late = f"Opens later in {share(chance)} of these scenarios, for {terms.money(problem.second_cost[i])}"
    if verb == "close":
        return [f"The plan closes it. It costs {first}", *[late] * bool(chance)]
    if result.u[i]:
        is_given = problem.status[i] == "open" and verb is None
        how = "Stays open" if verb == "keep" or problem.status[i] == "existing" else "Opens now"
        return [f"{'Already open' if is_given else how}, for {first}"]
    if problem.status[i] == "closed":
        return ["Closed: it may not open"]
    return [late if chance else f"Not opened now; that would cost {first}"]


def _scenario(terms: Terms, scenario: Scenario, sites: Array, customers: Array) -> dict[str, Any]:
    """Sites are named by their place among those drawn."""
    counts, income = scenario.site_customers, scenario.site_incomes
    label = "Income" if terms.sign < 0 else "Cost of serving"
    is_open = scenario.plan | scenario.late
    goes_to = np.where(scenario.served, np.searchsorted(sites, scenario.choice), UNSERVED)
    goes_to[~scenario.served & (scenario.demand == 0)] = NO_DEMAND
    splits = scenario.splits
    drawn = np.isin(splits.customer, customers)
    also = np.searchsorted(customers, splits.customer[drawn]), np.searchsorted(sites, splits.site[drawn])
    return {
        "splits": np.column_stack(also).tolist(),  # A customer, and another site that serves a part of them.
        "open": {
            place: [
                f"Customers in this scenario: {counts[i]:,}",
                f"{label}: {terms.amount(-income[i])}",
                *_outage(scenario, i),
            ]
            for place, i in enumerate(sites.tolist())
            if is_open[i]
        },
        "goes_to": goes_to[customers].tolist(),
    }


def _outage(scenario: Scenario, i: int) -> list[str]:
    part = 1.0 if scenario.availability is None else scenario.availability[i]
    return (
        [] if part == 1 else [f"It has only {share(part)} of its capacity" if part else "It is out of action"]
    )


def _thinning_note(problem: Problem, sites: int, customers: int) -> str:
    parts = []
    if sites < len(problem.sites):
        parts.append(f"{sites:,} of the {len(problem.sites):,} sites, with all that are open")
    if 0 < customers < len(problem.customers):
        parts.append(f"a random {customers:,} of the {len(problem.customers):,} customers")
    return f"The map shows {', and '.join(parts)}. The figures count all of them." if parts else ""
