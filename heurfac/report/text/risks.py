"""The sections "If a site is lost" and "Which failures hurt most", as rows of text."""

import math
from typing import NamedTuple

from heurfac.model.phrases import counted
from heurfac.problem.problem import Problem
from heurfac.report.text.comparison import Row, Table
from heurfac.report.text.terms import Terms, measure, share
from heurfac.result.findings import Findings
from heurfac.result.operation import Operation


class Risk(NamedTuple):
    notes: list[str]
    table: Table


def if_lost(result: Findings, problem: Problem, operation: Operation, terms: Terms) -> Risk | None:
    from heurfac.analysis.lost_sites import lost_sites  # It loads the compiler.

    if result.untouched_scenarios or not result.open:
        return None
    found, demand = lost_sites(result, problem), operation.flows.units.sum() + operation.unserved.sum()
    is_whole, average = found.scenarios == result.scenarios, "average " * (result.scenarios > 1)
    has_measure = is_whole and result.scenarios > 1 and result.criterion != "mean"

    def change(extra: float) -> str:
        return terms.change(extra) if math.isfinite(extra) else "no price"

    rows = []
    for site, mean, value, unserved in found.sites:
        missing = (
            f"{terms.units(unserved)} ({share(unserved / demand)})" if unserved > 1e-9 * demand else "none"
        )
        rows.append(
            Row([terms.site(result.sites[site]), change(mean), *[change(value)] * has_measure, missing])
        )
    notes = ["Each row takes one site out of every scenario. Its cost is still paid."]
    if problem.second_cost.min() < math.inf:
        notes.append(
            f"Others open late where that pays{'' if found.exact else ', as far as a search found'}."
        )
    if any(one.mean == math.inf for one in found.sites):
        notes.append("Demand that must be served, and is not, has no price.")
    if not is_whole:
        notes.append(
            f"These are estimates, from {counted(found.scenarios, 'scenario')} that stand for the rest."
        )
    if len(rows) < len(result.open):
        notes.append(f"Only the {len(rows)} busiest sites are tried.")
    header = [f"Change in {name}" for name in (f"{average}{terms.noun}", *[measure(result)] * has_measure)]
    return Risk(notes, Table(["Site lost", *header, "More demand unserved"], rows))


def worst_failures(result: Findings, problem: Problem, terms: Terms) -> Risk | None:
    from heurfac.analysis.failures import failures  # It loads the compiler.

    if result.untouched_scenarios or (found := failures(result, problem)) is None:
        return None
    strands = any(one.stranding for one in found.sites)
    rows = []
    for one in found.sites:
        amounts = [
            "no price" if one.stranding == 1 else terms.change(loss)
            for loss in (one.extra_loss, one.expected_loss)
        ]
        rows.append(
            Row(
                [
                    terms.site(result.sites[one.site]),
                    share(one.chance),
                    *amounts,
                    *[share(one.stranding)] * strands,
                ]
            )
        )
    notes = [
        "Each row compares the scenarios in which a site of the plan is out, wholly or in part, with the"
    ]
    notes.append("same ones if it were not. Other outages stay, so the rows need not add up.")
    if strands:
        notes.append("Outages that leave out demand that must be served are counted, and have no price.")
    if found.is_thinned or not found.exact:
        notes.append("These are estimates.")
    header = [
        "Site",
        "Out in",
        f"Change in {terms.noun} then",
        "On average",
        *["Strands demand in"] * strands,
    ]
    return Risk(notes, Table(header, rows))
