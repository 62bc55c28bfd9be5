"""One scenario of one network, as templates/scenarios.html shows it."""

import math
from typing import Any

import numpy as np

from heurfac.analysis.scenario import Scenario
from heurfac.model.levels import Levels
from heurfac.model.phrases import counted
from heurfac.problem.problem import Problem
from heurfac.report.files.tables import breakdown
from heurfac.report.text.rounding import adding_up, places
from heurfac.report.text.terms import Terms, share
from heurfac.result.findings import Findings

WHEN = ("now", "late", "closed", "unserved")  # The order of the rows.


def scenario_view(
    result: Findings,
    problem: Problem,
    terms: Terms,
    scenario: Scenario,
    names: dict[int, str],
    is_today: bool,
) -> dict[str, Any]:
    v, levels = scenario.number, Levels(result.scenarios, result.weights)
    is_ranked = not (result.untouched_scenarios or is_today)
    return {
        "name": names[v],
        "id": result.scenario_ids[v],
        "loss": scenario.loss,
        "comes_first": v == next(iter(names)),
        "worse": share(levels.share(result.losses > result.losses[v])) if is_ranked else None,
        "rows": _rows(problem, terms, scenario),
        "unserved": int((~scenario.served & (scenario.demand > 0)).sum()),
        "shortfall": f"{_outages(problem, scenario, terms)} {_shortfall(scenario, terms)}".strip(),
    }


def _rows(problem: Problem, terms: Terms, scenario: Scenario) -> list[list[str]]:
    """The total comes first. The figures add up, down and across, as they are printed."""
    found = breakdown(problem, scenario)
    losses = np.array([found["opening_cost"], found["loss"]], float).T
    losses = np.where(np.isfinite(losses), losses, 0.0)  # What must be served, and is not, has no price.
    order = np.lexsort((losses[:, 1], np.array([WHEN.index(when) for when in found["opened"]])))
    losses[:, 1] -= losses[:, 0]
    decimals = places(max(np.abs(losses.sum(axis=0)).max(), abs(losses.sum())))
    totals = adding_up(losses.sum(axis=0), decimals)  # First, or many small roundings would move them.
    losses = np.transpose([adding_up(losses[:, k], decimals, totals[k]) for k in (0, 1)])

    def row(site: str, when: str, customers: int, opening: float, serving: float) -> list[str]:
        amounts = opening, terms.of(serving), terms.of(opening + serving)
        return [site, when, f"{customers:,}", *(terms.fixed(amount, decimals) for amount in amounts)]

    rows = [
        row(terms.site(found["site"][k]), found["opened"][k], found["customers"][k], *losses[k])
        for k in order
    ]
    return [row("In all", "", sum(found["customers"]), *losses.sum(axis=0)), *rows]


def _outages(problem: Problem, scenario: Scenario, terms: Terms) -> str:
    if scenario.availability is None:
        return ""
    out = np.flatnonzero((scenario.availability < 1) & (scenario.plan | scenario.late))
    return (
        f"Out of action, wholly or in part: {terms.sites(problem.sites[i] for i in out)}." if len(out) else ""
    )


def _shortfall(scenario: Scenario, terms: Terms) -> str:
    missing = np.where(scenario.units < scenario.demand * (1 - 1e-9), scenario.demand - scenario.units, 0)
    whole, part = (int(np.count_nonzero(missing[served])) for served in (~scenario.served, scenario.served))
    sentences = [f"Not served: {counted(whole, 'customer')}."] * bool(whole)
    if part:
        short = terms.units(missing[scenario.served].sum())
        sentences.append(f"Served in part: {counted(part, 'customer')}, {short} short.")
    return " ".join(
        [*sentences, *["That has no price, so the table leaves it out."] * math.isinf(scenario.loss)]
    )
